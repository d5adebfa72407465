//! A switch for each overlay that applies to the stream, and the controls that they share.

use blockscope_analysis::draw::Adjustments;
use blockscope_analysis::internal::words;
use egui::{Align, Button, DragValue, Layout, RichText, Slider, Ui};

use crate::window::command::Env;
use crate::window::settings::Controls;
use crate::window::terms::Action;
use crate::window::{keys, widgets};

pub(super) fn show(ui: &mut Ui, env: Env) {
    let header = env.document.picture().map(|picture| picture.header());
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.spacing_mut().interact_size.y = 20.0;
    controls(ui, env);
    let mut group = None;
    for overlay in keys::overlays_by_group().filter(|overlay| header.is_none_or(|header| overlay.suits(header))) {
        if group.replace(overlay.group) != Some(overlay.group) {
            widgets::caption(ui, overlay.group.label());
        }
        let (label, description) = overlay.words(env.document.stream().standard());
        let action = Action::Overlay(overlay.name);
        ui.horizontal(|ui| {
            let switch = ui.checkbox(&mut env.settings.shows_overlay(overlay.name), label);
            widgets::context_menu(&switch, |ui| {
                if ui.button("Show only this").clicked() {
                    env.commands.send(Action::Solo(overlay.name));
                }
                widgets::action_entry(ui, env.commands, Action::ClearOverlays, None);
            });
            if switch.on_hover_text(format!("{description}.\nCtrl+click shows only this.")).clicked() {
                env.commands.send(if ui.input(|input| input.modifiers.command) {
                    Action::Solo(overlay.name)
                } else {
                    action
                });
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.add_space(6.0);
                ui.label(RichText::new(action.keys(ui)).small().weak());
            });
        });
    }
}

fn controls(ui: &mut Ui, env: Env) {
    let id = ui.scope_id().with("adjusting");
    let mut is_open = ui.data(|data| data.get_temp(id)).unwrap_or(false);
    let mut controls = env.settings.controls;
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        is_open ^= ui.add(Button::selectable(is_open, "Adjust").frame_when_inactive(true)).clicked();
        widgets::action_button(ui, env.commands, Action::ClearOverlays, "Clear all");
        if controls != Controls::default() && ui.button("Reset").on_hover_text("Undo all adjustments").clicked() {
            controls = Controls::default();
        }
    });
    ui.data_mut(|data| data.insert_temp(id, is_open));
    if is_open {
        ui.add_space(4.0);
        egui::Grid::new("controls")
            .min_col_width(0.0)
            .spacing([6.0, 4.0])
            .show(ui, |ui| adjust(ui, env, &mut controls));
    }
    if controls != env.settings.controls {
        env.change_settings(|settings| settings.controls = controls);
    }
}

fn adjust(ui: &mut Ui, env: Env, controls: &mut Controls) {
    ui.spacing_mut().slider_width = 78.0;
    ui.spacing_mut().button_padding.x = 6.0;
    let sliders = [
        ("Opacity", Slider::new(&mut controls.opacity, Adjustments::OPACITIES)),
        ("Vectors", Slider::new(&mut controls.vector_scale, Adjustments::VECTOR_SCALES).logarithmic(true).prefix("×")),
    ];
    for (name, slider) in sliders {
        ui.weak(name);
        ui.add(slider.max_decimals(2).clamping(egui::SliderClamping::Edits)).accessible_name(name);
        ui.end_row();
    }
    ui.weak(env.heading("Lists"));
    ui.horizontal(|ui| {
        widgets::choice(
            ui,
            &mut controls.list,
            [(None, "Both"), (Some(0), env.heading("L0")), (Some(1), env.heading("L1"))],
        )
    });
    ui.end_row();
    let mut is_fixed = controls.qp_range.is_some();
    let [mut from, mut to] = controls.qp_range.unwrap_or([22, 42]);
    let (name, (least, most)) = (env.term("QP"), words::quantisers(env.document.stream().standard()).into_inner());
    ui.checkbox(&mut is_fixed, format!("Fix {name}")).on_hover_text(format!("Use one {name} scale for all pictures"));
    ui.horizontal(|ui| {
        is_fixed |= ui
            .add(DragValue::new(&mut from).range(least..=most - 1).clamp_existing_to_range(false))
            .accessible_name(format!("Lowest {name}"))
            .changed();
        ui.weak("to");
        is_fixed |= ui
            .add(DragValue::new(&mut to).range(least + 1..=most).clamp_existing_to_range(false))
            .accessible_name(format!("Highest {name}"))
            .changed();
    });
    controls.qp_range = is_fixed.then_some([from, to.max(from.saturating_add(1))]);
    ui.end_row();
    ui.checkbox(&mut controls.labels, "Labels");
    ui.end_row();
}
