//! The costs of a search, as a square of cells.

use super::heat_map::Shading;
use super::sheet::Sheet;
use crate::draw::font::Style;
use crate::draw::palette::{BLACK, Ramp, WHITE};
use crate::draw::{Area, Pos};

/// A square of costs, `None` where none was computed, with the offsets along its sides.
pub(super) struct CostMap<'a> {
    pub(super) costs: &'a [Option<u32>],
    /// The offsets of the columns and rows, as text.
    pub(super) axis: Vec<String>,
    /// The column and row.
    pub(super) winner: (usize, usize),
}

impl CostMap<'_> {
    /// Returns the winner's cell.
    pub(super) fn draw(&self, sheet: &mut Sheet) -> Area {
        let side = self.axis.len().max(1);
        let cell = (250.0 / side as f32).floor().min(46.0);
        let header = sheet.row(16.0);
        let room = sheet.row(cell * side as f32 + 3.0);
        let left = ((room.w - cell * side as f32) / 2.0).round();
        let place =
            |column: usize, row: usize| Area::new(left + cell * column as f32, room.y + cell * row as f32, cell, cell);
        let known: Vec<_> = self.costs.iter().flatten().map(|&cost| cost.min(i32::MAX as u32) as i32).collect();
        let shading = Shading::spanning(Ramp::Level, &known);
        for (i, offset) in self.axis.iter().enumerate() {
            sheet.text(Pos::new(place(i, 0).centre().x, header.centre().y), sheet.weak().centred(), offset);
            sheet.text(Pos::new(left - 6.0, place(0, i).centre().y), sheet.weak().right(), offset);
        }
        for (i, cost) in self.costs.iter().enumerate().take(side * side) {
            let area = place(i % side, i / side);
            let offset = format!("Offset ({}, {})", self.axis[i % side], self.axis[i / side]);
            let colour = cost.map_or(sheet.theme.surface(), |cost| shading.colour(cost as i32, sheet.theme));
            sheet.fill(area.grown(-0.5), colour);
            sheet.tooltip(area, cost.map_or(format!("{offset}: not tried"), |cost| format!("{offset}: {cost}")));
            if let Some(text) = cost.map(|cost| cost.to_string()) {
                let size = ((cell - 4.0) / Style::new(1.0, colour).width(&text)).min(11.0);
                sheet.text(
                    if (i % side, i / side) == self.winner {
                        Pos::new(area.centre().x, area.y + 10.0)
                    } else {
                        area.centre()
                    },
                    Style::new(size, colour.contrasting()).centred(),
                    text,
                );
            }
        }
        let winner = place(self.winner.0, self.winner.1);
        sheet.outline(winner, 4.0, BLACK);
        sheet.outline(winner, 2.0, WHITE);
        winner
    }
}
