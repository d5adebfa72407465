//! The rows from the cheapest, and those that cannot be tried.

use blockscope_encode::choices::{Kind, SECOND_ENCODE, Table};

use super::{Ranked, RowFigure, RowSheet, amount};
use crate::draw::diagram::sheet::Sheet;
use crate::draw::font::Style;
use crate::draw::palette::GREEN;
use crate::draw::{Area, Figure, Pos, Swatch, Theme};

/// Besides the real row and that of a second encode.
const FIRST_FEW: usize = 6;
const NAME_COLUMN: f32 = 16.0;
const NAME_WIDTH: f32 = 160.0;
/// The right ends of bits, error and cost.
const COLUMNS: [f32; 3] = [216.0, 268.0, 317.0];

pub(super) fn figure(table: &Table, rows: &[Ranked], lists_all: bool, theme: Theme) -> RowFigure {
    let mut page = RowSheet::new("Ways to code it, cheapest first", theme);
    let header = page.sheet.row(16.0);
    for (title, right) in ["Bits", "Error", "Cost"].into_iter().zip(COLUMNS) {
        page.sheet.text(Pos::new(right, header.centre().y), page.sheet.weak().right(), title);
    }
    // Where no level pays, these are the real row once more.
    let is_copy = |it: &Ranked| matches!(it.row.kind, Kind::Levels | Kind::Qp) && it.cost == it.real_cost;
    let last = rows.iter().filter(|it| !is_copy(it)).nth(FIRST_FEW - 1).map_or(rows.len(), |it| it.rank);
    let matters =
        |it: &&Ranked| lists_all || it.rank <= last && !is_copy(it) || it.is_real || it.row.kind == Kind::SecondEncode;
    let mut next = 0;
    for ranked in rows.iter().filter(matters) {
        leave_out(&mut page.sheet, ranked.rank - next);
        let area = line(&mut page.sheet, ranked);
        page.spot(area, ranked);
        next = ranked.rank + 1;
    }
    leave_out(&mut page.sheet, rows.len() - next);
    if let Some((name, reason)) = table.untried.iter().find(|(name, _)| *name == SECOND_ENCODE) {
        page.sheet.note(&format!("{name} is not tried, because {reason}."));
    }
    if !table.searches.is_empty() {
        page.sheet.note("The vectors in this table are in whole luma samples.");
    }
    page.finish()
}

fn leave_out(sheet: &mut Sheet, count: usize) {
    if count > 0 {
        sheet.paragraph(NAME_COLUMN, sheet.weak(), &format!("… {count} more"));
    }
}

fn line(sheet: &mut Sheet, ranked: &Ranked) -> Area {
    let theme = sheet.theme;
    let style = sheet.small();
    let lines = style.wrap(&ranked.name(), NAME_WIDTH);
    let area = sheet.row(style.line_height() * lines.len() as f32 + 4.0);
    if ranked.is_real {
        sheet.fill(area, theme.accent().with_alpha(50));
    } else if ranked.rank.is_multiple_of(2) {
        sheet.fill(area, theme.surface());
    }
    let y = area.y + 2.0 + style.line_height() / 2.0;
    match ranked.is_real {
        true => sheet.symbol(Swatch::Diamond, Pos::new(8.0, y), 4.0, theme.text()),
        false => sheet.symbol(Swatch::Dot, Pos::new(8.0, y), 4.0, theme.ink(ranked.category().0)),
    }
    for (i, line) in lines.into_iter().enumerate() {
        sheet.text(Pos::new(NAME_COLUMN, y + style.line_height() * i as f32), style, line);
    }
    let outcome = ranked.row.outcome;
    let bits = if outcome.bits < 999.95 { format!("{:.1}", outcome.bits) } else { amount(outcome.bits) };
    let cost = if ranked.is_real { amount(ranked.cost) } else { ranked.change() };
    let cells = [(bits, style), (amount(outcome.sse), style), (cost, change_style(ranked, theme))];
    for ((text, style), right) in cells.into_iter().zip(COLUMNS) {
        sheet.text(Pos::new(right, y), style.right(), text);
    }
    area
}

/// What is cheaper than the real choice stands out.
pub(super) fn change_style(ranked: &Ranked, theme: Theme) -> Style {
    if ranked.is_cheaper() { Style::new(11.0, theme.ink(GREEN)).bold() } else { Style::new(11.0, theme.text()) }
}

pub(super) fn untried(table: &Table, theme: Theme) -> Option<Figure> {
    let mut sheet = Sheet::new("Not tried", theme);
    for (name, reason) in &table.untried {
        sheet.paragraph(0.0, sheet.small(), name);
        sheet.paragraph(10.0, sheet.weak(), &format!("because {reason}"));
        sheet.row(3.0);
    }
    (!table.untried.is_empty()).then(|| sheet.finish())
}
