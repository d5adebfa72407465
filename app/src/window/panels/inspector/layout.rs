//! How figures share the inspector's width.

use blockscope_analysis::draw::Figure;
use egui::Ui;

use crate::window::widgets::PreparedFigure;

const FIGURE_GAP: f32 = 20.0;

/// Figures grow with the panel, until another column of them fits.
pub(super) fn figure_scale(width: f32) -> f32 {
    let width = width - 14.0 + FIGURE_GAP;
    let columns = (width / (Figure::WIDTH + FIGURE_GAP)).floor().max(1.0);
    (((width / columns - FIGURE_GAP) / Figure::WIDTH * 16.0).floor() / 16.0).clamp(1.0, 1.5)
}

/// Each figure is shown, with its number, under the shortest column.
pub(super) fn in_columns<'a>(
    ui: &mut Ui,
    figures: impl Iterator<Item = &'a PreparedFigure> + Clone,
    mut show: impl FnMut(&mut Ui, usize, &PreparedFigure),
) {
    let width = figures.clone().map(|figure| figure.size().x).fold(Figure::WIDTH, f32::max);
    ui.spacing_mut().item_spacing.x = FIGURE_GAP;
    let count = (((ui.available_width() + FIGURE_GAP) / (width + FIGURE_GAP)) as usize).max(1);
    ui.columns(count, |columns| {
        for (i, figure) in figures.enumerate() {
            let shortest = columns.iter_mut().min_by_key(|column| column.cursor().top() as i32);
            shortest.into_iter().for_each(|ui| show(ui, i, figure));
        }
    });
}
