//! The selected unit's numbers as a large grid.

mod grid;
#[cfg(test)]
mod tests;

use blockscope_core::{Component, Rect};
use egui::{Align2, Role, ScrollArea, Sense, StrokeKind, Ui, Vec2, WidgetInfo, vec2};
use grid::{Grid, Quantity};

use crate::window::command::Env;
use crate::window::theme::{self, tokens};
use crate::window::widgets;

const ROW: f32 = 17.0;
const RULER: Vec2 = vec2(40.0, ROW);

#[derive(Default)]
pub(super) struct Numbers {
    component: Component,
    quantity: Quantity,
    hex: bool,
    whole: bool,
}

impl Numbers {
    pub(super) fn show(&mut self, ui: &mut Ui, env: Env) {
        let document = env.document;
        let Some(selection) = document.inspection.selection else {
            return widgets::placeholder(ui, "Click a block to see its levels, coefficients and samples.");
        };
        self.choices(ui, env);
        let decodes = document.pictures.detailed.as_ref().zip(document.inspected());
        let grid = decodes
            .and_then(|(detailed, staged)| Grid::new(detailed, staged, selection.at, self.component, self.quantity));
        let Some(grid) = grid else { return };
        let is_untraced = decodes.is_some_and(|(detailed, _)| !detailed.blocks().describe(self.component));
        if is_untraced && !matches!(self.quantity, Quantity::Stage(_)) {
            return widgets::placeholder(ui, "The colour planes are coded apart, and only the first is traced.");
        }
        let crops = self.quantity.is_sparse() && !self.whole;
        let Some(shown) = (if crops { grid.occupied() } else { Some(grid.area) }) else {
            return widgets::placeholder(ui, format!("All {}×{} are zero.", grid.area.w, grid.area.h));
        };
        let marked = grid.cells.iter().filter(|cell| cell.1).count();
        let remark = match self.quantity {
            Quantity::Stage(stage) if stage.is_filter() => {
                format!(" This step changed the {marked} that are marked.")
            }
            _ if self.quantity.is_sparse() => format!(" {marked} are not zero."),
            _ => String::new(),
        };
        let part = if shown == grid.area { String::new() } else { format!("{}×{} of ", shown.w, shown.h) };
        widgets::note(ui, format!("{part}{}×{}.{remark} Right-click to copy.", grid.area.w, grid.area.h));
        let response = ui.interact(ui.available_rect_before_wrap(), ui.scope_id().with("numbers"), Sense::hover());
        response.widget_info(|| WidgetInfo::labeled(Role::Grid, true, "Numbers"));
        widgets::copyable(
            &response,
            "Copy the grid",
            || self.with_rulers(&grid, shown),
            |ui| {
                widgets::copy_entry(ui, "Copy all values, without positions", || self.bare(&grid));
            },
        );
        self.paint(ui, &grid, shown);
    }

    fn choices(&mut self, ui: &mut Ui, env: Env) {
        let planes: Vec<_> = env.document.planes().into_iter().flatten().collect();
        self.component = if planes.contains(&self.component) { self.component } else { Component::Y };
        let stages = env.document.stream().codec_id().stages().iter();
        let stages = stages.map(|&stage| (Quantity::Stage(stage), stage.label()));
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().button_padding.x = 5.0;
            ui.spacing_mut().interact_size.x = 20.0;
            widgets::choice(ui, &mut self.component, planes.into_iter().map(|plane| (plane, plane.name())));
            ui.separator();
            widgets::choice(
                ui,
                &mut self.quantity,
                [(Quantity::Levels, "Levels"), (Quantity::Scaled, "Scaled")].into_iter().chain(stages),
            );
            ui.separator();
            ui.checkbox(&mut self.hex, "Hex");
            if self.quantity.is_sparse() {
                ui.checkbox(&mut self.whole, "Zeros").on_hover_text("Also the rows and columns that hold only zeros");
            }
        });
    }

    /// As on screen: the first line names the columns, and each further line begins with its row.
    fn with_rulers(&self, grid: &Grid, part: Rect) -> String {
        let line = |first: String, cell: &dyn Fn(i32) -> String| {
            widgets::tsv_line(std::iter::once(first).chain((part.x..part.right()).map(cell))) + "\n"
        };
        let row = |y| line(grid.row(y).to_string(), &|x| self.written(grid.at(x, y).0));
        std::iter::once(line("y \\ x".into(), &|x| x.to_string())).chain((part.y..part.bottom()).map(row)).collect()
    }

    fn bare(&self, grid: &Grid) -> String {
        let line = |row: &[(i32, bool)]| widgets::tsv_line(row.iter().map(|cell| self.written(cell.0))) + "\n";
        grid.cells.chunks(grid.area.w as usize).map(line).collect()
    }

    fn written(&self, value: i32) -> String {
        if self.hex {
            format!("{}{:x}", if value < 0 { "-" } else { "" }, value.unsigned_abs())
        } else {
            value.to_string()
        }
    }

    /// Only the cells in sight are laid out, and the rulers stay in place.
    fn paint(&self, ui: &mut Ui, grid: &Grid, shown: Rect) {
        let tokens = tokens(ui);
        let font = theme::regular(theme::SMALL_TEXT);
        let values = || grid.cells.iter().map(|cell| cell.0);
        let ends = [values().min(), values().max()].into_iter().flatten().map(|value| self.written(value).len());
        let digits = ends.chain([shown.right().to_string().len(), 3]).max().unwrap_or(3);
        let cell = vec2(7.2 * digits as f32 + 9.0, ROW).round();
        ScrollArea::both().id_salt("grid").auto_shrink(false).min_scrolled_height(0.0).show_viewport(ui, |ui, view| {
            let (_, all) = ui.allocate_space(RULER + cell * vec2(shown.w as f32, shown.h as f32));
            let corner = |x: i32, y: i32| all.min + RULER + cell * vec2((x - shown.x) as f32, (y - shown.y) as f32);
            let (first, last) = (view.min.to_vec2() / cell, view.max.to_vec2() / cell);
            let columns = shown.x + first.x as i32..shown.right().min(shown.x + last.x as i32 + 1);
            let rows = shown.y + first.y as i32..shown.bottom().min(shown.y + last.y as i32 + 1);
            let painter = ui.painter();
            let write = |at: egui::Pos2, text: String, ink| {
                painter.text(at + vec2(cell.x - 4.0, ROW / 2.0), Align2::RIGHT_CENTER, text, font.clone(), ink);
            };
            for (x, y) in rows.clone().flat_map(|y| columns.clone().map(move |x| (x, y))) {
                let (value, is_marked) = grid.at(x, y);
                if is_marked {
                    painter.rect_filled(egui::Rect::from_min_size(corner(x, y), cell).shrink(0.5), 0, tokens.selected);
                }
                let plain = if value == 0 { tokens.weak } else { tokens.text };
                write(corner(x, y), self.written(value), if is_marked { tokens.strong } else { plain });
            }
            for block in grid.blocks.iter().filter_map(|block| block.intersection(shown)) {
                let rect = egui::Rect::from_min_max(corner(block.x, block.y), corner(block.right(), block.bottom()));
                painter.rect_stroke(rect, 0, (1.0, tokens.weak), StrokeKind::Inside);
            }
            let sight = view.translate(all.min.to_vec2());
            painter.rect_filled(sight.with_max_x(sight.left() + RULER.x), 0, tokens.panel);
            rows.for_each(|y| {
                write(
                    egui::pos2(sight.left() + RULER.x - cell.x, corner(0, y).y),
                    grid.row(y).to_string(),
                    tokens.accent,
                )
            });
            painter.rect_filled(sight.with_max_y(sight.top() + RULER.y), 0, tokens.panel);
            columns.for_each(|x| write(egui::pos2(corner(x, 0).x, sight.top()), x.to_string(), tokens.accent));
        });
    }
}
