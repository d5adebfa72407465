//! Showing the analysis crate's diagrams, with their hot spots.

use std::sync::Arc;

use blockscope_analysis::draw::{Area, Figure, HotSpot, Shape, Theme};
use blockscope_core::Rect;
use egui::emath::GuiRounding;
use egui::{Align, CursorIcon, Label, Layout, Pos2, RichText, Role, Sense, StrokeKind, Ui, WidgetInfo, vec2};

use super::copy::{copyable, tsv_line};
use super::icon::{Icon, icon_button};
use super::spotlight;
use crate::window::command::{Command, Commands};
use crate::window::document::Request;
use crate::window::paint::Painting;
use crate::window::terms::Redraw;
use crate::window::theme::{self, tokens};

/// The areas of the picture that belong to what the pointer is on.
pub(crate) type Pointed = Vec<Rect>;

/// A figure that is ready to paint.
pub(crate) struct PreparedFigure {
    pub figure: Figure,
    painting: Painting,
    /// Without it, the figure cannot be saved.
    redraw: Option<Redraw>,
}

/// Figures one after the other, each under its title.
pub(crate) fn figures(ui: &mut Ui, commands: &Commands, figures: &[PreparedFigure]) -> Pointed {
    figures.iter().flat_map(|figure| figure.titled(ui, commands, |ui| figure.show_untitled(ui, commands))).collect()
}

impl PreparedFigure {
    pub(crate) fn new(figure: Figure, pixels_per_point: f32) -> Self {
        Self { painting: Painting::new(&figure.shapes, 1.0, pixels_per_point), figure, redraw: None }
    }

    /// What `draw` gives, `scale` times as large.
    pub(crate) fn all(draw: Redraw, theme: Theme, scale: f32, pixels_per_point: f32) -> Vec<Self> {
        let prepare = |(i, figure): (usize, Figure)| {
            let draw = draw.clone();
            let redraw: Redraw = Arc::new(move |theme| draw(theme).into_iter().skip(i).take(1).collect());
            Self { redraw: Some(redraw), ..Self::new(figure.scaled(scale), pixels_per_point) }
        };
        draw(theme).into_iter().enumerate().map(prepare).collect()
    }

    pub(crate) fn size(&self) -> egui::Vec2 {
        vec2(self.figure.width, self.figure.height)
    }

    fn titled<T>(&self, ui: &mut Ui, commands: &Commands, show: impl FnOnce(&mut Ui) -> T) -> T {
        let size = self.size() + vec2(0.0, theme::CONTROL_HEIGHT + theme::GAP);
        let titled = ui.allocate_ui_with_layout(size, Layout::top_down(Align::Min), |ui| {
            ui.spacing_mut().item_spacing.y = 2.0;
            ui.add_space(theme::GAP / 2.0);
            self.title(ui, commands);
            show(ui)
        });
        titled.inner
    }

    fn title(&self, ui: &mut Ui, commands: &Commands) {
        let title = &self.figure.title;
        let size = vec2(self.figure.width, theme::CONTROL_HEIGHT);
        spotlight::shine(ui, title, egui::Rect::from_min_size(ui.cursor().min, size));
        ui.allocate_ui_with_layout(size, Layout::right_to_left(Align::Center), |ui| {
            ui.scope(|ui| {
                ui.visuals_mut().widgets.inactive.fg_stroke.color = tokens(ui).weak;
                let button = icon_button(ui, Icon::Save, &format!("Save {title}")).on_hover_text("Save as an image…");
                if let Some(redraw) = self.redraw.clone().filter(|_| button.clicked()) {
                    commands.send(Command::SaveFigures(title.clone(), redraw));
                }
            });
            let text = RichText::new(title).font(theme::bold(theme::BODY_TEXT)).color(tokens(ui).strong);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(text).truncate()));
        });
    }

    /// A screen reader is given the figure's words.
    pub(crate) fn show_untitled(&self, ui: &mut Ui, commands: &Commands) -> Pointed {
        let (origin, id) = self.paint_copyable(ui, commands);
        let spots = self.figure.spots.iter().enumerate();
        spots.flat_map(|(i, spot)| hot_spot(ui, commands, spot, origin, id.with(i))).collect()
    }

    /// Shows a figure whose spots the caller explains, and returns the one that is pointed at.
    pub(crate) fn point_at(&self, ui: &mut Ui, commands: &Commands) -> Option<usize> {
        self.titled(ui, commands, |ui| {
            let (origin, id) = self.paint_copyable(ui, commands);
            let mut pointed = None;
            for (i, spot) in self.figure.spots.iter().enumerate() {
                let response = ui.interact(placed(spot.area, origin), id.with(i), Sense::CLICK);
                response.widget_info(|| WidgetInfo::labeled(Role::Mark, true, &spot.tooltip));
                pointed = response.hovered().then_some(i).or(pointed);
            }
            let rect = placed(self.figure.spots[pointed?].area, origin);
            ui.painter().rect_stroke(rect, 3, (1.0, tokens(ui).accent), StrokeKind::Inside);
            pointed
        })
    }

    /// With nothing that answers to the pointer.
    pub(crate) fn show_plain(&self, ui: &mut Ui) {
        self.paint(ui);
    }

    fn paint_copyable(&self, ui: &mut Ui, commands: &Commands) -> (Pos2, egui::Id) {
        let (origin, response) = self.paint(ui);
        let text = || self.figure.text_rows().into_iter().map(|row| tsv_line(row) + "\n").collect();
        copyable(&response, "Copy as text", text, |ui| {
            let Some(redraw) = &self.redraw else { return };
            if ui.button("Copy as an image").clicked() {
                commands.send(Command::CopyFigures(redraw.clone()));
            }
            if ui.button("Save as an image…").clicked() {
                commands.send(Command::SaveFigures(self.figure.title.clone(), redraw.clone()));
            }
        });
        (origin, response.id)
    }

    /// Shows a figure whose spots are choices, and returns the one that is clicked.
    pub(crate) fn choose(&self, ui: &mut Ui, current: Option<usize>) -> Option<usize> {
        let (origin, egui::Response { id, .. }) = self.paint(ui);
        let mut clicked = None;
        for (i, HotSpot { area, tooltip, .. }) in self.figure.spots.iter().enumerate() {
            let rect = placed(*area, origin);
            let response = ui.interact(rect, id.with(i), Sense::click());
            response.widget_info(|| WidgetInfo::labeled(Role::Link, true, tooltip));
            if current == Some(i) || response.hovered() {
                ui.painter().rect_filled(rect, 0, tokens(ui).strong.gamma_multiply(0.12));
            }
            clicked = clicked.or(response
                .on_hover_cursor(CursorIcon::PointingHand)
                .on_hover_text(tooltip)
                .clicked()
                .then_some(i));
        }
        clicked
    }

    fn paint(&self, ui: &mut Ui) -> (Pos2, egui::Response) {
        let (rect, response) = ui.allocate_exact_size(self.size(), Sense::hover());
        response.widget_info(|| WidgetInfo::labeled(Role::Figure, true, self.words()));
        let origin = rect.min.round_to_pixels(ui.pixels_per_point());
        if ui.is_rect_visible(rect) {
            self.painting.paint(ui.painter(), origin, 1.0);
        }
        (origin, response)
    }

    fn words(&self) -> String {
        let words = self.figure.shapes.iter().filter_map(|shape| match shape {
            Shape::Text(text) => Some(text.text.as_str()),
            _ => None,
        });
        format!("{}: {}", self.figure.title, words.collect::<Vec<_>>().join(" "))
    }
}

fn placed(Area { x, y, w, h }: Area, origin: Pos2) -> egui::Rect {
    egui::Rect::from_min_size(origin + vec2(x, y), vec2(w, h))
}

fn hot_spot(ui: &Ui, commands: &Commands, spot: &HotSpot, origin: Pos2, id: egui::Id) -> Pointed {
    let rect = placed(spot.area, origin);
    if !ui.is_rect_visible(rect) {
        return Pointed::new();
    }
    let (sense, role) = if spot.link.is_some() { (Sense::click(), Role::Link) } else { (Sense::CLICK, Role::Mark) };
    let response = ui.interact(rect, id, sense);
    response.widget_info(|| WidgetInfo::labeled(role, true, &spot.tooltip));
    if let Some(link) = spot.link.as_ref().filter(|_| response.clicked()) {
        commands.send(Request::Follow(link.clone()));
    }
    if !response.hovered() && !response.has_focus() {
        return Pointed::new();
    }
    if spot.link.is_some() || !spot.highlights.is_empty() {
        ui.painter().rect_stroke(rect, 3, (1.0, tokens(ui).accent), StrokeKind::Inside);
    }
    if spot.link.is_some() {
        ui.set_cursor_icon(CursorIcon::PointingHand);
    }
    if !spot.tooltip.is_empty() {
        response.on_hover_text(&spot.tooltip);
    }
    spot.highlights.clone()
}
