//! All the scaling lists in force.

use blockscope_core::trace::{ListOrigin, SampleBlock, ScalingList, ScalingListSet};

use super::heat_map::{HeatMap, Shading};
use super::sheet::Sheet;
use crate::draw::palette::{ORANGE, Ramp};
use crate::draw::{Area, Colour, Figure, Link, Pos, Swatch, Theme, names};

/// Between cards; the copy arrows run there.
const GAP: f32 = 22.0;
const HEADER: f32 = 32.0;

pub(super) fn square(side: u8, values: &[u8]) -> SampleBlock {
    SampleBlock { w: side.into(), h: side.into(), values: values.iter().map(|&value| value.into()).collect() }
}

/// One scale for all lists of a set, so that they can be compared.
fn shading(set: &ScalingListSet) -> Shading {
    let values: Vec<i32> =
        set.lists.iter().flat_map(|list| list.coded.iter().chain(&list.dc)).map(|&v| v.into()).collect();
    Shading::spanning(Ramp::Level, &values)
}

/// Every coded list as a card that links to it, in rows of 6, 3 or 2 as `width` allows.
pub fn scaling_lists(set: &ScalingListSet, selected: Option<u8>, theme: Theme, width: f32) -> Figure {
    let shading = shading(set);
    // Three digits need more room than two.
    let smallest_cell = if matches!(shading, Shading::Range(_, _, ..100)) { 14.0 } else { 17.0 };
    let columns =
        [6, 3].into_iter().find(|&columns| columns as f32 * (8.0 * smallest_cell + GAP) + 4.0 <= width).unwrap_or(2);
    let card_width = (((width - 4.0) / columns as f32 - GAP) / 8.0).floor().clamp(smallest_cell, 22.0) * 8.0;
    let title = format!("Scaling lists of {}", set.source);
    let mut sheet = Sheet::with_width(title, theme, columns as f32 * (card_width + GAP) + 4.0);
    let mut cards: Vec<(&ScalingList, Area)> = Vec::new();
    for row in set.lists.chunk_by(|a, b| a.block_size == b.block_size).flat_map(|size| size.chunks(columns)) {
        let cell = (card_width / f32::from(row[0].side.max(1))).min(24.0);
        let room = sheet.row(HEADER + cell * f32::from(row[0].side) + GAP);
        for (column, list) in row.iter().enumerate() {
            let area = Area::new(GAP + column as f32 * (card_width + GAP), room.y + 4.0, card_width, room.h - GAP);
            if selected == Some(list.id) {
                sheet.focus(area.grown(3.0));
            }
            card(&mut sheet, set, list, area, cell, shading);
            cards.push((list, Area { w: cell * f32::from(list.side), ..area }));
        }
    }
    for (i, (list, to)) in cards.iter().enumerate() {
        let (ListOrigin::CopyOf(source) | ListOrigin::PredictedFrom(Some(source))) = list.origin else { continue };
        if let Some((_, from)) = cards.iter().find(|(other, _)| other.id == source && source != list.id) {
            let colour = if matches!(list.origin, ListOrigin::CopyOf(_)) { theme.accent() } else { theme.ink(ORANGE) };
            if from.y == to.y && cards[i.saturating_sub(1)].0.id == source {
                let y = to.y + HEADER + 28.0;
                sheet.arrow(Pos::new(from.right() + 2.0, y), Pos::new(to.x - 2.0, y), 1.6, colour);
            } else {
                // Each row of cards has its own lane down, and each column its own across.
                connect(&mut sheet, *from, *to, [i / columns % 3, i % 3], colour);
            }
        }
    }
    if let Shading::Range(ramp, lowest, highest) = shading {
        let room = sheet.row(28.0);
        sheet.scale(Area::new(GAP, room.y, card_width, 8.0), ramp, [lowest, highest].map(|value| value.to_string()));
    }
    sheet.finish()
}

fn card(sheet: &mut Sheet, set: &ScalingListSet, list: &ScalingList, area: Area, cell: f32, shading: Shading) {
    let origin = names::list_origin(set, list);
    sheet.text(
        area.origin().moved(0.0, 7.0),
        sheet.small().bold(),
        format!("{}: {}", list.id, names::scaling_list(list)),
    );
    let dc = list.dc.map(|dc| format!(", DC {dc}")).unwrap_or_default();
    sheet.text(
        area.origin().moved(0.0, 21.0),
        sheet.weak(),
        origin.replace("predicted", "pred.").replace("differences", "diff.") + &dc,
    );
    HeatMap { block: &square(list.side, &list.coded), shading, name: "" }.draw(
        sheet,
        area.origin().moved(0.0, HEADER),
        cell,
    );
    let tooltip = format!("List {}: {origin}, {} bits\nClick for its full matrix and chain", list.id, list.bits);
    sheet.spot(area, tooltip, Vec::new(), Some(Link::ScalingList(list.id)));
}

/// An arrow through the gaps between the cards, into the left side of `to`.
fn connect(sheet: &mut Sheet, from: Area, to: Area, [down, lane]: [usize; 2], colour: Colour) {
    let tip = Pos::new(to.x - 2.0, to.y + HEADER + 12.0);
    let (column, row) = (to.x - GAP + 4.0 + 3.0 * down as f32, from.bottom() + 7.0 + 3.0 * lane as f32);
    let start = Pos::new(from.x + 12.0 + 6.0 * lane as f32, from.bottom() + 1.0);
    let corners = [start, Pos::new(start.x, row), Pos::new(column, row), Pos::new(column, tip.y)];
    corners.windows(2).for_each(|ends| sheet.line(ends[0], ends[1], 1.0, colour));
    sheet.symbol(Swatch::Dot, start, 3.0, colour);
    sheet.arrow(corners[3], tip, 1.4, colour);
}
