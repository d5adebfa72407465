//! The selected unit's numbers as a large grid.

use blockscope_analysis::internal::family::distinct_lists;
use blockscope_analysis::internal::numbers::{self, Grid, Quantity};
use blockscope_analysis::internal::words;
use blockscope_core::{Component, Rect};
use egui::{Align2, Role, ScrollArea, Sense, StrokeKind, Ui, Vec2, WidgetInfo, vec2};

use crate::window::command::Env;
use crate::window::document::{Document, Request};
use crate::window::theme::{self, tokens};
use crate::window::{text, widgets};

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
        let numbers = document.pictures.detailed.as_ref().zip(document.inspected()).map(|(detailed, staged)| {
            let (other, at) = (document.frame_beside_inspected(), selection.at);
            numbers::Numbers {
                coded: detailed.entry(),
                detailed: &detailed.picture,
                staged: &staged.picture,
                other,
                at,
            }
        });
        self.choices(ui, env, numbers);
        let Some(numbers) = numbers else { return };
        let Some(grid) = numbers.grid(self.component, self.quantity) else {
            return widgets::placeholder(ui, self.why_none(document, numbers));
        };
        let crops = self.quantity.is_sparse() && !self.whole;
        let Some(shown) = (if crops { grid.occupied() } else { Some(grid.area) }) else {
            return widgets::placeholder(ui, format!("All {}×{} values are zero.", grid.area.w, grid.area.h));
        };
        let size = format!("{}×{}", grid.area.w, grid.area.h);
        let part = if shown == grid.area { "all".to_owned() } else { format!("{}×{} of", shown.w, shown.h) };
        let remark = self.remark(numbers, &grid);
        widgets::note(ui, format!("Showing {part} {size} values.{remark} Right-click to copy."));
        let response = ui.interact(ui.available_rect_before_wrap(), ui.scope_id().with("numbers"), Sense::hover());
        response.widget_info(|| WidgetInfo::labeled(Role::Grid, true, "Numbers"));
        widgets::copyable(
            &response,
            "Copy the grid",
            || grid.with_rulers(shown, self.hex),
            |ui| widgets::copy_entry(ui, "Copy all values, without positions", || grid.bare(self.hex)),
        );
        self.paint(ui, &grid, shown);
    }

    fn why_none(&self, document: &Document, numbers: numbers::Numbers) -> String {
        match self.quantity {
            Quantity::Other | Quantity::Difference => why_no_other(document),
            Quantity::Stage(_) => "This picture does not go through that stage.".to_owned(),
            _ if !numbers.coded.blocks(numbers.detailed).describe(self.component) => {
                "The colour planes are coded apart, and only the first is traced.".to_owned()
            }
            Quantity::List(_) if distinct_lists(numbers.coded.standard()).len() == 1 => {
                "Only a compound block has two predictions to show apart.".to_owned()
            }
            Quantity::List(list) => format!("The block does not predict from {list:?}."),
            _ => String::new(),
        }
    }

    fn remark(&self, numbers: numbers::Numbers, grid: &Grid) -> String {
        let marked = grid.marked();
        match self.quantity {
            Quantity::Stage(stage) if stage.is_filter() => match marked {
                0 => " This filter changed none of them.".to_owned(),
                1 => " This filter changed the one that is marked.".to_owned(),
                _ => format!(" This filter changed the {} that are marked.", text::grouped(marked)),
            },
            Quantity::List(_) => {
                " These are the samples before weighting and refinement, at the standard's precision.".into()
            }
            Quantity::Other | Quantity::Difference => {
                let what =
                    if self.quantity == Quantity::Other { "" } else { " Each value is this file's minus the other's." };
                let stage = numbers.stage_like_other(self.component).map(|stage| stage.label());
                let hint = stage.map(|stage| format!(" The other file has the samples of “{stage}”."));
                let differ = match marked {
                    0 => "No sample differs".to_owned(),
                    _ => text::counted(marked, "sample differs", "samples differ"),
                };
                format!("{what} {differ}.{}", hint.unwrap_or_default())
            }
            _ if self.quantity.is_sparse() => match marked {
                0 => " All are zero.".to_owned(),
                _ => format!(" {} not zero.", text::counted(marked, "value is", "values are")),
            },
            _ => String::new(),
        }
    }

    fn choices(&mut self, ui: &mut Ui, Env { document, commands, .. }: Env, numbers: Option<numbers::Numbers>) {
        let planes: Vec<_> = document.planes().into_iter().flatten().collect();
        self.component = if planes.contains(&self.component) { self.component } else { Component::Y };
        let codec = document.inspected().map_or(document.stream().codec_id(), |it| it.entry().header().codec());
        let quantities: Vec<_> = Quantity::all(codec.stages(), document.others.file.is_some()).collect();
        self.quantity = if quantities.contains(&self.quantity) { self.quantity } else { Quantity::default() };
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().button_padding.x = 5.0;
            ui.spacing_mut().interact_size.x = 20.0;
            widgets::choice(ui, &mut self.component, planes.into_iter().map(|plane| (plane, plane.name())));
            ui.separator();
            widgets::choice(
                ui,
                &mut self.quantity,
                quantities.into_iter().map(|it| (it, words::heading(codec.standard(), it.names().1))),
            );
            ui.separator();
            ui.checkbox(&mut self.hex, "Hex");
            if self.quantity.is_sparse() {
                ui.checkbox(&mut self.whole, "Zeros")
                    .on_hover_text("Also show the rows and columns that hold only zeros");
            }
            let copy = ui.button("Copy all").on_hover_text("Every stage of every component of this block, as text");
            if let Some(numbers) = numbers.filter(|_| copy.clicked()) {
                ui.copy_text(numbers.text(self.hex));
                commands.send(Request::Tell("Copied all stages of the block.".to_owned()));
            }
        });
    }

    /// Only the cells in sight are laid out, and the rulers stay in place.
    fn paint(&self, ui: &mut Ui, grid: &Grid, shown: Rect) {
        let tokens = tokens(ui);
        let font = theme::regular(theme::SMALL_TEXT);
        let cells = || grid.cells.iter().filter(|cell| cell.value.is_some());
        let ends = [cells().min_by_key(|cell| cell.value), cells().max_by_key(|cell| cell.value)];
        let ends = ends.into_iter().flatten().map(|cell| cell.written(self.hex).len());
        let marks_faults = matches!(self.quantity, Quantity::Other | Quantity::Difference);
        let mark = if marks_faults { tokens.error.gamma_multiply(0.45) } else { tokens.selected };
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
                let number @ numbers::Cell { value, is_marked } = grid.at(x, y);
                if is_marked {
                    painter.rect_filled(egui::Rect::from_min_size(corner(x, y), cell).shrink(0.5), 0, mark);
                }
                let plain = if value == Some(0) { tokens.weak } else { tokens.text };
                write(corner(x, y), number.written(self.hex), if is_marked { tokens.strong } else { plain });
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

/// B's samples are converted to fit A, but A's are not to fit B.
fn why_no_other(document: &Document) -> String {
    let both = document.both_decoded().filter(|_| document.inspects_other_file());
    let unlike = match both.map(|both| both.map(|it| it.picture.frame.format)) {
        Some([a, b]) if (a.luma_bit_depth, a.chroma_bit_depth) != (b.luma_bit_depth, b.chroma_bit_depth) => "bit depth",
        Some([a, b]) if a.chroma != b.chroma => "chroma format",
        Some([a, b]) if a.crop != b.crop => "size or cropping",
        _ => return "The other file has no picture that fits this one.".to_owned(),
    };
    format!("A and B differ in {unlike}, so their samples are compared only while A is inspected.")
}
