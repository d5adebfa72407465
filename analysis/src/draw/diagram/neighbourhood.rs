//! The positions that a candidate list looks at, and the fate of each.

use blockscope_core::Rect;
use blockscope_core::trace::{CandidateList, Fate, Neighbour, Probe, ProbeRole};

use super::sheet::Sheet;
use crate::draw::palette::REGION;
use crate::draw::subject::Subject;
use crate::draw::{Area, Pos, Swatch, names};

const MARKER: f32 = 22.0;
/// The ring around the block in which the markers stand.
const MARGIN: f32 = MARKER + 7.0;
const LONGEST_SIDE: f32 = 100.0;
const LINE: f32 = 19.0;

/// `log2_region` is that of the merge estimation regions that the list was made with.
pub(super) fn draw(sheet: &mut Sheet, subject: &Subject, list: &CandidateList, log2_region: u8) {
    let theme = sheet.theme;
    let area = subject.list_area(list);
    // Two markers must fit along a side, so a thin block is drawn thicker than it is.
    let side = |length: i32| (LONGEST_SIDE * length as f32 / area.w.max(area.h) as f32).max(2.0 * MARKER + 4.0).round();
    let room = sheet.row((side(area.h) + 2.0 * MARGIN).max(LINE * list.probes.len() as f32) + 2.0);
    let block = Area::around(Pos::new(1.0 + MARGIN + LONGEST_SIDE / 2.0, room.centre().y), side(area.w), side(area.h));
    sheet.card(block);
    let region = subject.region(list, log2_region);
    if let Some(region) = region {
        let shown = stretched(region, area, block);
        sheet.fill(shown, REGION.with_alpha(36));
        sheet.outline(shown, 1.0, theme.ink(REGION));
    }
    sheet.outline(block, 2.0, theme.text());
    sheet.text(Pos::new(block.centre().x, block.y + 11.0), sheet.weak().centred(), format!("{}×{}", area.w, area.h));

    let table_top = room.centre().y - LINE * list.probes.len() as f32 / 2.0;
    for (i, probe) in list.probes.iter().enumerate() {
        let name = probe.neighbour.name();
        let colour = names::fate_category(probe.fate).0;
        let marker = marker(probe.neighbour, block);
        let line = Area::new(LONGEST_SIDE + 2.0 * MARGIN + 10.0, table_top + LINE * i as f32, 150.0, LINE);
        let outcome = subject.outcome(list, probe);
        sheet.badge(marker, name, colour);
        fate_line(sheet, line, probe.neighbour, probe.fate, &outcome);
        for spot in [marker, line] {
            sheet.spot(spot, tooltip(subject, probe, &outcome), subject.probe_areas(probe).collect(), None);
        }
    }
    if let Some(region) = region {
        sheet.row(3.0);
        sheet.keys(&[(
            Swatch::Outline,
            theme.ink(REGION),
            &format!("Merge estimation region, {}", names::block(region)),
        )]);
    }
    if let Some(name) = subject.collocated_name(list) {
        sheet.note(&format!("C0 and C1 lie in the collocated picture, {name}."));
    }
    if list.shared {
        sheet.note("All blocks of this 8×8 unit share one list.");
    }
}

/// Each look at the positions of a list, if it takes several.
pub(super) fn roles(sheet: &mut Sheet, subject: &Subject, list: &CandidateList) {
    let mut roles: Vec<&ProbeRole> = subject.roles(list).collect();
    // HEVC goes through one group in both roles before the next.
    let order: Vec<_> = roles.iter().map(|role| role.role).collect();
    roles.sort_by_key(|role| order.iter().position(|&first| first == role.role));
    for pass in roles.chunk_by(|a, b| a.role == b.role) {
        sheet.note(names::role(pass[0].role));
        for pair in pass.chunks(2) {
            let row = sheet.row(LINE);
            for (role, x) in pair.iter().zip([0.0, row.w / 2.0]) {
                let outcome = names::outcome(list, role.neighbour, role.fate, &role.entries().collect::<Vec<_>>());
                let line = Area { x, w: row.w / 2.0, ..row };
                fate_line(sheet, line, role.neighbour, role.fate, &outcome);
                if let Some(probe) = list.probes.iter().find(|probe| probe.neighbour == role.neighbour) {
                    sheet.spot(line, tooltip(subject, probe, &outcome), subject.probe_areas(probe).collect(), None);
                }
            }
        }
    }
}

fn fate_line(sheet: &mut Sheet, line: Area, neighbour: Neighbour, fate: Fate, outcome: &str) {
    sheet.badge(Area { w: 22.0, ..line }.grown(-1.0), neighbour.name(), names::fate_category(fate).0);
    let style = if outcome.ends_with('✓') { sheet.small().bold() } else { sheet.small() };
    sheet.text(Pos::new(line.x + 27.0, line.centre().y), style, outcome);
}

/// Where a picture area falls when `area` is drawn as `block`; all that lies outside shrinks into the margin.
fn stretched(region: Rect, area: Rect, block: Area) -> Area {
    let along = |edge: i32, start: i32, length: i32, drawn_start: f32, drawn_length: f32| match edge - start {
        ..0 => drawn_start - MARGIN,
        offset if offset > length => drawn_start + drawn_length + MARGIN,
        offset => drawn_start + drawn_length * offset as f32 / length as f32,
    };
    let [left, right] = [region.x, region.right()].map(|x| along(x, area.x, area.w, block.x, block.w));
    let [top, bottom] = [region.y, region.bottom()].map(|y| along(y, area.y, area.h, block.y, block.h));
    Area::new(left, top, right - left, bottom - top)
}

/// By name, not by position: SbTMVP and what-ifs move positions far from the block.
fn marker(neighbour: Neighbour, block: Area) -> Area {
    let places = |start: f32, end: f32| {
        let half = MARKER / 2.0;
        [start - half - 2.0, start + half + 1.0, end - half - 1.0, end + half + 2.0]
    };
    let [left_of, first_column, last_column, right_of] = places(block.x, block.right());
    let [above, first_row, last_row, below] = places(block.y, block.bottom());
    let (x, y) = match neighbour {
        Neighbour::A0 => (left_of, below),
        Neighbour::A1 => (left_of, last_row),
        Neighbour::A2 => (left_of, first_row),
        Neighbour::B0 => (right_of, above),
        Neighbour::B1 => (last_column, above),
        Neighbour::B2 => (left_of, above),
        Neighbour::B3 => (first_column, above),
        Neighbour::C0 => (right_of, below),
        Neighbour::C1 => (block.centre().x, block.centre().y + 8.0),
    };
    Area::around(Pos::new(x, y), MARKER, MARKER)
}

fn tooltip(subject: &Subject, probe: &Probe, outcome: &str) -> String {
    let mut text = format!("{} at {}: {outcome}", probe.neighbour.name(), names::point(probe.at));
    if let Some(cell) = probe.snapped {
        text += &format!("\nIn the cell at {} of the motion storage grid", names::point(cell));
    }
    for (list, motion) in probe.motion.iter().flat_map(|motion| motion.lists()) {
        // A collocated block's index is into its own picture's lists.
        let reference = match probe.neighbour.is_collocated() {
            true => String::new(),
            false => format!(" to {}", subject.reference_name(list, motion.ref_idx)),
        };
        text += &format!("\n{list:?} {}{reference}", names::vector(motion.mv));
    }
    text
}
