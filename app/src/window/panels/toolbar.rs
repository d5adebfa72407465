//! The menus, the transport, and the choice of stage and plane.

use blockscope_core::Component;
use egui::{Align, Button, ComboBox, Layout, RichText, Ui};

use crate::window::command::{Command, Commands, Env};
use crate::window::document::Presentation;
use crate::window::document::Request;
use crate::window::settings::Settings;
use crate::window::terms::{Action, Direction, Source};
use crate::window::theme::{self, tokens};
use crate::window::tours::TOURS;
use crate::window::widgets::{self, Icon, icon_button};
use crate::window::{keys, text};

/// `env` is `None` on the start page.
pub(crate) fn show(ui: &mut Ui, settings: &Settings, commands: &Commands, env: Option<Env>) {
    ui.horizontal(|ui| {
        ui.scope(|ui| {
            ui.spacing_mut().item_spacing.x = 0.0;
            ui.visuals_mut().widgets.inactive.weak_bg_fill = egui::Color32::TRANSPARENT;
            menus(ui, settings, commands, env);
        });
        let Some(env) = env else { return };
        ui.separator();
        transport(ui, env);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            panel_switches(ui, env);
            ui.separator();
            planes(ui, env);
            stages(ui, env);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| position(ui, env));
        });
    });
}

fn menu(ui: &mut Ui, title: &str, entries: impl FnOnce(&mut Ui)) {
    ui.menu_button(title, |ui| {
        ui.set_min_width(220.0);
        ui.spacing_mut().button_padding.x = theme::GAP;
        ui.spacing_mut().item_spacing.y = 0.0;
        let height = ui.content_rect().height() - 60.0;
        egui::ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, entries);
    });
}

fn menus(ui: &mut Ui, settings: &Settings, commands: &Commands, env: Option<Env>) {
    let entries = |ui: &mut Ui, actions: &mut dyn Iterator<Item = Action>| {
        for action in actions.filter(|&action| env.is_none_or(|env| env.offers(action))) {
            let enabled = env.map_or(!action.needs_document(), |env| env.allows(action));
            let label = env.map_or(action.label(), |env| env.heading(action.label()));
            let is_on = is_on(action, settings, env) == Some(true);
            ui.add_enabled_ui(enabled, |ui| widgets::named_entry(ui, commands, action, label, is_on));
        }
    };
    let groups = |ui: &mut Ui, titles: &[&str]| {
        for (i, title) in titles.iter().enumerate() {
            if i > 0 {
                ui.separator();
            }
            entries(ui, &mut keys::actions_of(title));
        }
    };
    menu(ui, "File", |ui| {
        entries(ui, &mut [Action::Open].into_iter());
        other_sources(ui, settings, commands);
        ui.separator();
        entries(ui, &mut keys::actions_of("File").filter(|action| *action != Action::Open));
    });
    if env.is_some() {
        menu(ui, "Copy", |ui| groups(ui, &["Copy"]));
        menu(ui, "Go", |ui| groups(ui, &["Pictures", "Blocks"]));
        menu(ui, "View", |ui| groups(ui, &["View"]));
        menu(ui, "Overlays", |ui| env.into_iter().for_each(|env| overlays(ui, env)));
        menu(ui, "Panels", |ui| groups(ui, &["Panels"]));
    }
    menu(ui, "Help", |ui| {
        groups(ui, &["Help"]);
        ui.separator();
        for tour in &TOURS {
            let entry = Button::selectable(false, format!("Tour: {}", tour.name));
            if ui.add(entry).on_hover_text(tour.subject).clicked() {
                commands.send(Command::Tour(tour));
            }
        }
    });
}

/// In the order and the words of the sidebar.
fn overlays(ui: &mut Ui, env: Env) {
    let mut group = None;
    for overlay in keys::overlays_by_group().filter(|overlay| env.offers(Action::Overlay(overlay.name))) {
        if group.replace(overlay.group).is_some_and(|before| before != overlay.group) {
            ui.separator();
        }
        let (label, _) = overlay.words(env.document.stream().standard());
        let is_on = env.settings.shows_overlay(overlay.name);
        widgets::named_entry(ui, env.commands, Action::Overlay(overlay.name), label, is_on);
    }
    if group.is_none() {
        ui.weak("This file has no blocks to draw.");
    }
}

fn other_sources(ui: &mut Ui, settings: &Settings, commands: &Commands) {
    let submenu = |ui: &mut Ui, title, sources: Vec<Source>| {
        ui.add_enabled_ui(!sources.is_empty(), |ui| {
            ui.menu_button(title, |ui| {
                ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
                let chosen = sources.into_iter().filter(|source| ui.button(source.name()).clicked());
                chosen.for_each(|source| commands.send(Command::Open(source)));
            })
        });
    };
    submenu(ui, "Open recent", settings.recent.iter().cloned().map(Source::File).collect());
    submenu(ui, "Open a sample", blockscope_assets::ALL_SAMPLES.iter().copied().map(Source::Sample).collect());
}

fn is_on(action: Action, settings: &Settings, env: Option<Env>) -> Option<bool> {
    Some(match action {
        Action::Overlay(name) => settings.shows_overlay(name),
        Action::Sidebar(tab) => settings.sidebar == Some(tab) && !env?.document.displaces_sidebar(),
        Action::Dock(tab) => settings.dock == Some(tab),
        Action::Inspector => settings.inspector,
        Action::EnlargeDock => settings.dock_enlarged,
        Action::KeepColour => settings.keep_colour,
        Action::Legend => settings.legend,
        Action::HideOverlays => env?.document.appearance.overlays_hidden,
        Action::AsPlayer => !env?.document.appearance.presentation.as_coded && env?.allows(action),
        Action::StageChange => env?.document.appearance.presentation.change,
        _ => return None,
    })
}

fn transport(ui: &mut Ui, env: Env) {
    let [previous, next] = Direction::BOTH;
    let play = if env.document.playback.is_playing() { Icon::Pause } else { Icon::Play };
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        widgets::action_icon(ui, env.commands, Action::End(previous), Icon::End(previous));
        widgets::action_icon(ui, env.commands, Action::Picture(previous), Icon::Step(previous));
        widgets::action_icon(ui, env.commands, Action::Play, play);
        widgets::action_icon(ui, env.commands, Action::Picture(next), Icon::Step(next));
        widgets::action_icon(ui, env.commands, Action::End(next), Icon::End(next));
        ui.add_space(theme::GAP);
        for (action, way, places) in [
            (Action::Back, previous, &env.document.navigation.history),
            (Action::Forward, next, &env.document.navigation.future),
        ] {
            ui.add_enabled_ui(!places.is_empty(), |ui| {
                widgets::action_icon(ui, env.commands, action, Icon::Retrace(way))
            });
        }
    });
}

fn position(ui: &mut Ui, env: Env) {
    let Some(picture) = env.document.picture() else { return };
    let frame = env.document.frame_or_absence(picture);
    let font = theme::bold(theme::BODY_TEXT);
    let width = |text: &str| ui.painter().layout_no_wrap(text.to_owned(), font.clone(), tokens(ui).strong).size().x;
    let whole = text::picture_among_layers(picture, env.document.index().layers().len());
    // The inspector repeats the POC and the type, and so they give way first.
    let fits =
        frame.as_ref().is_none_or(|frame| width(&whole) + width(frame) + 2.0 * theme::GAP < ui.available_width());
    let title =
        if fits || env.document.index().layers().len() > 1 { whole } else { format!("Picture {}", picture.info.id) };
    let label = RichText::new(title).font(font).color(tokens(ui).strong);
    let button = Button::new(label).frame_when_inactive(false).truncate();
    if ui.add(button).on_hover_text(Action::GoTo.tooltip(ui)).clicked() {
        env.commands.send(Action::GoTo);
    }
    if let Some(frame) = frame.filter(|_| ui.available_width() > 60.0) {
        let hint = "As a player counts: from 0 in output order, without what an edit list hides";
        ui.add(egui::Label::new(RichText::new(frame).weak()).truncate()).on_hover_text(hint);
    }
}

fn panel_switches(ui: &mut Ui, env: Env) {
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        widgets::action_icon(ui, env.commands, Action::Inspector, Icon::Panel(Direction::Next));
        let sidebar = Action::Sidebar(env.settings.sidebar.unwrap_or_default());
        let hint = format!("Sidebar  ({})", sidebar.keys(ui));
        if icon_button(ui, Icon::Panel(Direction::Previous), "Sidebar").on_hover_text(hint).clicked() {
            env.commands.send(sidebar);
        }
    });
}

/// Laid out from the right.
fn planes(ui: &mut Ui, env: Env) {
    let mut presentation = env.document.appearance.presentation;
    let planes = env.document.planes().into_iter().rev();
    widgets::choice(ui, &mut presentation.plane, planes.map(|plane| (plane, plane.map_or("Colour", Component::name))));
    if presentation != env.document.appearance.presentation {
        env.commands.send(Request::Present(presentation));
    }
}

fn stages(ui: &mut Ui, env: Env) {
    let mut presentation = env.document.appearance.presentation;
    if presentation.has_change() {
        let hint = format!("Only what this stage changed  ({})", Action::StageChange.keys(ui));
        ui.toggle_value(&mut presentation.change, "Change").on_hover_text(hint);
    }
    let chooser = ComboBox::from_id_salt("stage")
        .width(130.0)
        .height(f32::INFINITY)
        .selected_text(Presentation::stage_name(presentation.stage));
    let chooser = chooser.show_ui(ui, |ui| {
        for stage in env.document.stage_choices() {
            ui.selectable_value(&mut presentation.stage, stage, Presentation::stage_name(stage));
        }
    });
    let hint = format!("The stage of decoding to show  ({})", Action::Stage(Direction::Next).keys(ui));
    chooser.response.accessible_name("Stage").on_hover_text(hint);
    if presentation != env.document.appearance.presentation {
        env.commands.send(Request::Present(presentation));
    }
}
