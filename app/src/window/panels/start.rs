//! The page that shows while no file is open.

use blockscope_analysis::draw::Overlay;
use blockscope_analysis::internal::choices;
use blockscope_assets::{ALL_SAMPLES, HEVC_HASTY};
use blockscope_core::Point;
use egui::{Align, Button, Label, Layout, Rect, RichText, Role, Sense, TextureHandle, Ui, UiBuilder, WidgetInfo, vec2};

use crate::window::command::{Command, Commands};
use crate::window::settings::Settings;
use crate::window::terms::{Action, InspectorTab, Notice, Source, Start};
use crate::window::theme::{self, tokens};
use crate::window::tours::TOURS;
use crate::window::widgets;

const WIDTH: f32 = 820.0;
const HEIGHT: f32 = 650.0;
const CARD_HEIGHT: f32 = 37.0;
/// In picture 2 of the sample with a source, a block that has much cheaper rows.
const HASTY_BLOCK: Point = Point::new(32, 128);

pub(crate) struct StartPage {
    icon: TextureHandle,
}

impl StartPage {
    pub(crate) fn new(ctx: &egui::Context) -> Self {
        let icon = eframe::icon_data::from_png_bytes(blockscope_assets::ICON).unwrap_or_default();
        Self { icon: ctx.load_texture("icon", egui::ColorImage::from(icon), egui::TextureOptions::LINEAR) }
    }

    pub(crate) fn show(&self, ui: &mut Ui, settings: &Settings, commands: &Commands, notice: Option<&Notice>) {
        let room = ui.available_rect_before_wrap();
        egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            let top = ui.cursor().top() + ((room.height() - HEIGHT) * 0.45).max(theme::GAP);
            let width = WIDTH.min(room.width() - 4.0 * theme::GAP);
            let column = Rect::from_min_size(egui::pos2(room.center().x - width / 2.0, top), vec2(width, HEIGHT));
            ui.scope_builder(UiBuilder::new().max_rect(column), |ui| {
                self.heading(ui, commands);
                ui.add_space(2.0 * theme::GAP);
                open_button(ui, commands);
                ui.add_space(theme::GAP);
                if let Some(notice) = notice {
                    widgets::notice(ui, commands, notice);
                }
                show_me(ui, commands);
                ui.spacing_mut().item_spacing = vec2(3.0 * theme::GAP, 3.0);
                ui.columns_const(|[left, right]| {
                    samples(left, commands);
                    recent(right, settings, commands);
                });
            });
        });
    }

    fn heading(&self, ui: &mut Ui, commands: &Commands) {
        ui.horizontal(|ui| {
            ui.add(egui::Image::new((self.icon.id(), vec2(64.0, 64.0))).alt_text("Icon"));
            ui.vertical(|ui| {
                ui.add_space(2.0);
                ui.label(RichText::new("Blockscope").font(theme::bold(theme::TITLE_TEXT)).color(tokens(ui).strong));
                ui.horizontal(|ui| {
                    ui.weak("See why each block of a VVC, HEVC, H.264, AV1 or VP9 stream was coded as it was.");
                    if ui.link("Show me why").on_hover_text("What else the encoder could have done").clicked() {
                        let overlays = Some(["cu", choices::OVERLAY].into_iter().filter_map(Overlay::named).collect());
                        let start = Start::new(Some(2), Some(HASTY_BLOCK), overlays);
                        let start = Start { tab: Some(InspectorTab::Choices), ..start };
                        commands.send(Command::OpenAt(Source::Sample(HEVC_HASTY), start));
                    }
                });
            });
        });
    }
}

fn open_button(ui: &mut Ui, commands: &Commands) {
    ui.horizontal(|ui| {
        let label = RichText::new("Open a file…").font(theme::bold(theme::BODY_TEXT + 1.0)).color(tokens(ui).panel);
        let button = Button::new((egui::Atom::grow(), label, egui::Atom::grow())).fill(tokens(ui).accent);
        if ui.add(button.min_size(vec2(140.0, 34.0))).on_hover_text(Action::Open.tooltip(ui)).clicked() {
            commands.send(Action::Open);
        }
        ui.weak("or drop one here: a raw stream, MP4, MOV, Matroska, MPEG-TS, FLV, AVI, HEIC and more");
    });
}

/// A guided tour of each mechanism.
fn show_me(ui: &mut Ui, commands: &Commands) {
    widgets::section(ui, "Show me");
    ui.horizontal_wrapped(|ui| {
        for tour in &TOURS {
            if ui.button(tour.name).on_hover_text(tour.subject).clicked() {
                commands.send(Command::Tour(tour));
            }
        }
        ui.weak("Each is a short guided tour.");
    });
}

fn samples(ui: &mut Ui, commands: &Commands) {
    widgets::section(ui, "Samples");
    for &sample in ALL_SAMPLES {
        card(ui, commands, Source::Sample(sample), sample.description);
    }
}

fn recent(ui: &mut Ui, settings: &Settings, commands: &Commands) {
    widgets::section(ui, "Recent files");
    if settings.recent.is_empty() {
        ui.weak("The files that you open will be listed here.");
    }
    for path in settings.recent.iter().take(ALL_SAMPLES.len()) {
        let folder = path.parent().unwrap_or(path).display().to_string();
        card(ui, commands, Source::File(path.clone()), &folder);
    }
}

fn card(ui: &mut Ui, commands: &Commands, source: Source, description: &str) {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), CARD_HEIGHT), Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Open {}", source.name())));
    let tokens = tokens(ui);
    let rim = if response.hovered() || response.has_focus() { tokens.accent } else { tokens.border };
    ui.painter().rect(rect, theme::RADIUS, tokens.raised, (1.0, rim), egui::StrokeKind::Inside);

    let inside = UiBuilder::new().max_rect(rect.shrink2(vec2(12.0, 2.5))).layout(Layout::top_down(Align::Min));
    let ui = &mut ui.new_child(inside);
    ui.spacing_mut().item_spacing.y = 2.0;
    let name = RichText::new(source.name()).font(theme::bold(theme::BODY_TEXT)).color(tokens.strong);
    ui.add(Label::new(name).truncate());
    ui.add(Label::new(RichText::new(description).small().weak()).truncate());
    if response.on_hover_cursor(egui::CursorIcon::PointingHand).clicked() {
        commands.send(Command::Open(source));
    }
}
