//! One scaling list: as coded, as used, and as sent.

use blockscope_core::internal::design::OTHER_CODING;
use blockscope_core::trace::{ChainStep, ListOrigin, ScalingList, ScalingListSet};

use super::heat_map::{HeatMap, Shading};
use super::matrices::square;
use super::sheet::Sheet;
use crate::draw::font::Style;
use crate::draw::palette::{FAULT, Ramp};
use crate::draw::{Area, Figure, Link, Pos, Swatch, Theme, names};

/// The figures of the list with this id; none if the set lacks it.
pub fn scaling_list(set: &ScalingListSet, id: u8, theme: Theme) -> Vec<Figure> {
    let Some(list) = set.lists.iter().find(|list| list.id == id) else { return Vec::new() };
    [Some(matrices(set, list, theme)), chain(set, list, theme)].into_iter().flatten().collect()
}

fn matrices(set: &ScalingListSet, list: &ScalingList, theme: Theme) -> Figure {
    const SIDE: f32 = 144.0;
    let mut sheet = Sheet::new(format!("List {}: {}", list.id, names::scaling_list(list)), theme);
    let header = sheet.row(18.0);
    let room = sheet.row(SIDE + 4.0);
    let coded = square(list.side, &list.coded);
    let full = square(list.block_size, &list.full);
    let shading = Shading::spanning(Ramp::Level, coded.values.iter().chain(&full.values));
    let mut drawn = room;
    for (x, name, block) in [(1.0, "Coded", &coded), (room.w - SIDE - 2.0, "Full", &full)] {
        sheet.text(
            Pos::new(x + SIDE / 2.0, header.centre().y),
            sheet.small().centred(),
            format!("{name}, {0}×{0}", block.w),
        );
        drawn =
            HeatMap { block, shading, name }.draw(&mut sheet, Pos::new(x, room.y + 2.0), SIDE / block.w.max(1) as f32);
    }
    sheet.arrow(
        Pos::new(SIDE + 6.0, room.centre().y),
        Pos::new(drawn.x - 5.0, room.centre().y),
        1.5,
        theme.weak_text(),
    );
    if let Some(dc) = list.dc {
        let cell = SIDE / f32::from(list.block_size);
        sheet.outline(Area { w: cell, h: cell, ..drawn }.grown(1.0), 2.0, theme.ink(FAULT));
        sheet.keys(&[(Swatch::Outline, theme.ink(FAULT), &format!("DC = {dc} replaces position (0, 0)"))]);
    }
    let row = sheet.fact("Origin", names::list_origin(set, list));
    if let ListOrigin::CopyOf(source) | ListOrigin::PredictedFrom(Some(source)) = list.origin
        && source != list.id
    {
        sheet.spot(row, "Click to see that list", Vec::new(), Some(Link::ScalingList(source)));
    }
    sheet.fact("Cost", names::counted(list.bits as usize, "bit"));
    if names::has_fall_backs(set) && list.chain.is_empty() {
        sheet.note(match list.origin {
            ListOrigin::Default => "It is not sent, and rule A gives the first list of its kind the default.",
            ListOrigin::CopyOf(source) if source == list.id => {
                "It is not sent, and rule B gives the first list of its kind that of the SPS."
            }
            _ => "It is not sent, so it repeats the list of its kind for the plane before.",
        });
    }
    sheet.finish()
}

fn chain(set: &ScalingListSet, list: &ScalingList, theme: Theme) -> Option<Figure> {
    list.chain.first()?;
    let bits: usize = list.chain.iter().map(|step| usize::from(step.bits)).sum();
    let mut sheet = Sheet::new(format!("Chain of {} differences, {bits} bits", list.chain.len()), theme);
    let differences: Vec<_> = list.chain.iter().map(|step| step.difference).collect();
    for (step, cell) in list.chain.iter().zip(difference_cells(&mut sheet, &differences, 34.0)) {
        sheet.text(
            cell.centre().moved(0.0, 16.0),
            Style::new(9.0, theme.weak_text()).centred(),
            format!("{} b", step.bits),
        );
        if step.position.is_none() {
            sheet.outline(cell, 2.0, theme.text());
        }
        sheet.tooltip(cell, describe(step));
    }
    let dc = if list.chain[0].position.is_none() { "The framed one is DC; the rest follow" } else { "They follow" };
    let order = if names::has_fall_backs(set) { "zig-zag" } else { "diagonal" };
    sheet.note(&format!("{dc} in {order} order, each with its bits."));
    if set.source.ends_with(OTHER_CODING) {
        sheet.note("The stream's own design says what they are added to, and may leave positions out.");
    } else if list.origin == ListOrigin::Default {
        sheet.note("A first entry of 0 asks for the default list.");
    } else if list.chain.len() < list.coded.len() && names::has_fall_backs(set) {
        sheet.note("The last one leads to 0, so the entry before it repeats to the end.");
    }
    Some(sheet.finish())
}

/// Differences as rows of coloured cells, `pitch` apart. Returns the cells.
pub(super) fn difference_cells(sheet: &mut Sheet, differences: &[i16], pitch: f32) -> Vec<Area> {
    const PER_ROW: usize = 11;
    let shading = Shading::Signed(differences.iter().map(|&difference| i32::from(difference).abs()).fold(4, i32::max));
    let mut cells = Vec::new();
    for differences in differences.chunks(PER_ROW) {
        let row = sheet.row(pitch);
        let width = (row.w / PER_ROW as f32).floor();
        for (i, &difference) in differences.iter().enumerate() {
            let cell = Area::new(1.0 + width * i as f32, row.y + 1.0, width - 1.0, 19.0);
            let colour = shading.colour(difference.into(), sheet.theme);
            sheet.fill(cell, colour);
            sheet.text(
                cell.centre(),
                Style::new(10.5, colour.contrasting()).centred(),
                names::signed(difference.into()),
            );
            cells.push(cell);
        }
    }
    cells
}

fn describe(step: &ChainStep) -> String {
    let place = step.position.map_or("DC".to_owned(), |(x, y)| format!("({x}, {y})"));
    format!(
        "{place}: {} gives {}, in {}",
        names::signed(step.difference.into()),
        step.value,
        names::counted(step.bits.into(), "bit")
    )
}
