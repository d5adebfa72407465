//! What a unit is, what it cost and how the CTU was split to reach it.

use blockscope_core::Motion;
use blockscope_core::trace::{Bits, PredictionMode, PredictionUnit, Split, SplitStep, Tool, Tree};

use super::candidates::{mmvd_offsets, motion_lines};
use super::sheet::{Projection, Sheet};
use crate::draw::palette::{GREEN, GREY, ORANGE, SKY};
use crate::draw::subject::Subject;
use crate::draw::{Area, Figure, Pos, Swatch, Theme, glossary, names};

pub(crate) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    let motion = subject.prediction().map(|block| motion(subject, block, theme));
    let splits = subject.detail().and_then(|detail| split_path(subject, &detail.splits, theme));
    [Some(facts(subject, theme)), motion, Some(bits(subject.unit.bits, theme)), splits].into_iter().flatten().collect()
}

fn facts(subject: &Subject, theme: Theme) -> Figure {
    let unit = subject.unit;
    let info = subject.scene.info;
    let mut sheet = Sheet::new(names::capitalised(subject.scene.standard().unit[0]), theme);
    let tree = match unit.tree {
        Tree::Single => "",
        Tree::Luma => ", luma tree",
        Tree::Chroma => ", chroma tree",
    };
    sheet.fact("Block", format!("{}{tree}", names::block(unit.area)));
    subject.scene.family().prediction_facts(&mut sheet, subject);
    for (name, modes) in
        unit.intra.iter().flat_map(|intra| [("Luma mode", &intra.luma), ("Chroma mode", &intra.chroma)])
    {
        if !modes.is_empty() {
            let standard = subject.scene.standard();
            // In a list, a number before a name would read as a count.
            let name_of = |mode| match names::has_named_modes(standard) && modes.len() > 1 {
                true => names::mode_name(standard, mode).to_owned(),
                false => names::intra_chain(standard, mode),
            };
            let chains: Vec<_> = modes.iter().map(name_of).collect();
            sheet.fact(name, chains.join(", "));
        }
    }
    if unit.tree.has_luma() {
        sheet.fact(subject.scene.term("QpY"), names::number(subject.block.quantiser()));
    }
    if let (Some(slice), Some(ctu)) = (info.slices.get(unit.slice as usize), subject.scene.trace.ctu_of(subject.index))
    {
        let noun = subject.scene.standard().ctu;
        let within = match subject.scene.family().has_slices() {
            true => format!("{} {}", subject.scene.term("slice"), unit.slice),
            false => format!("tile {}", ctu.tile),
        };
        let (name, qp) = (names::capitalised(noun), subject.scene.term("QP"));
        let place = format!("{name} {}, {within} ({:?}, {qp} {})", ctu.address, slice.slice_type, slice.qp);
        let row = sheet.fact(subject.scene.family().words().place, place);
        sheet.spot(row, format!("The {noun} costs {} bits", names::grouped(ctu.bits.into(), 1)), vec![ctu.area], None);
    }
    let tools: Vec<_> = unit.tools.iter().map(Tool::label).collect();
    if !tools.is_empty() {
        let row = sheet.fact("Tools", tools.join(", "));
        let lines = tools.iter().filter_map(|tool| Some(format!("{tool} – {}", glossary::explain(tool)?)));
        sheet.tooltip(row, lines.collect::<Vec<_>>().join("\n"));
    }
    sheet.finish()
}

fn motion(subject: &Subject, block: &PredictionUnit, theme: Theme) -> Figure {
    let part =
        if block.area == subject.unit.area { String::new() } else { format!(" of {}", names::block(block.area)) };
    let mut sheet = Sheet::new(format!("Motion{part}"), theme);
    subject.scene.family().motion_facts(&mut sheet, subject, block);
    let subblock = block.subblocks.of(&subject.scene.trace.subblocks).iter().find(|sub| sub.area.contains(subject.at));
    let motions: Vec<(&str, Motion)> = match (&block.gpm, subblock) {
        (Some(split), _) => ["First part", "Second part"].into_iter().zip(split.motion).collect(),
        (_, Some(subblock)) => vec![("This sub-block", subblock.motion)],
        _ => vec![("Vectors", block.motion)],
    };
    let is_ibc = subject.unit.mode == PredictionMode::Ibc;
    for (name, motion) in motions.into_iter().filter(|(_, motion)| motion.lists().next().is_some()) {
        let top = sheet.row(2.0);
        sheet.text(Pos::new(0.0, top.bottom() + 8.0), sheet.weak(), name);
        motion_lines(&mut sheet, subject, 104.0, motion, is_ibc, true, &[]);
    }
    for (list, field) in subject.scene.affine_fields(block) {
        let points: Vec<_> = field.control_points.iter().copied().map(names::vector).collect();
        sheet.fact(&format!("{list:?}, {}", subject.reference_name(list, field.ref_idx)), points.join(" "));
    }
    for (name, value) in subject.prediction_detail().iter().flat_map(|(_, detail)| &detail.facts) {
        sheet.fact(name, value);
    }
    mmvd_offsets(&mut sheet, subject);
    sheet.note(&format!("Vectors are in 1/{} luma samples.", subject.scene.info.sequence.mv_units));
    sheet.finish()
}

/// Each part rounded to a tenth, up or down, so that they add up to their rounded sum.
fn in_tenths<const N: usize>(parts: [f32; N]) -> [f64; N] {
    let exact = parts.map(|part| 10.0 * f64::from(part));
    let mut tenths = exact.map(f64::floor);
    let lacking = exact.iter().sum::<f64>().round() - tenths.iter().sum::<f64>();
    let mut by_rest: [usize; N] = std::array::from_fn(|i| i);
    by_rest.sort_by(|&a, &b| exact[b].fract().total_cmp(&exact[a].fract()));
    by_rest.into_iter().take(lacking as usize).for_each(|i| tenths[i] += 1.0);
    tenths.map(|tenths| tenths / 10.0)
}

pub(super) fn bits(bits: Bits, theme: Theme) -> Figure {
    let parts = [
        ("Splits", bits.partitioning, GREY),
        ("Mode", bits.mode, GREEN),
        ("Motion", bits.motion, SKY),
        ("Residual", bits.residual, ORANGE),
    ];
    let rounded = in_tenths(parts.map(|(_, part, _)| part));
    let mut sheet = Sheet::new(format!("{} bits", names::grouped(rounded.iter().sum(), 1)), theme);
    let bar = sheet.row(14.0);
    sheet.fill(bar, theme.surface());
    let mut x = 0.0;
    for (name, part, colour) in parts.into_iter().filter(|&(_, part, _)| part > 0.0) {
        let area = Area { x, w: bar.w * part / bits.total(), ..bar };
        sheet.fill(area, colour);
        sheet.tooltip(area, format!("{name}: {} bits", names::grouped(part.into(), 2)));
        x += area.w;
    }
    sheet.row(3.0);
    let label = |((name, part, colour), rounded)| (format!("{name} {} bits", names::grouped(rounded, 1)), part, colour);
    let labels: Vec<_> = parts.into_iter().zip(rounded).map(label).collect();
    let keys = labels
        .iter()
        .filter(|(_, part, _)| *part > 0.0)
        .map(|(label, _, colour)| (Swatch::Square, *colour, label.as_str()));
    sheet.keys(&keys.collect::<Vec<_>>());
    sheet.finish()
}

fn split_path(subject: &Subject, steps: &[SplitStep], theme: Theme) -> Option<Figure> {
    const SIDE: f32 = 128.0;
    let root = steps.first()?.area;
    let mut sheet = Sheet::new("Split path", theme);
    let room = sheet.row((SIDE + 2.0).max(17.0 * steps.len() as f32));
    let map = Projection::fitting(root, Area::new(1.0, room.y + 1.0, SIDE, SIDE));
    sheet.card(map.area(root));
    for (i, step) in steps.iter().enumerate() {
        let node = map.area(step.area);
        let (columns, rows): (&[f32], &[f32]) = match step.split {
            Split::Quad => (&[0.5], &[0.5]),
            Split::BinaryVertical => (&[0.5], &[]),
            Split::BinaryHorizontal => (&[], &[0.5]),
            Split::TernaryVertical => (&[0.25, 0.75], &[]),
            Split::TernaryHorizontal => (&[], &[0.25, 0.75]),
        };
        for x in columns.iter().map(|share| node.x + node.w * share) {
            sheet.line(Pos::new(x, node.y), Pos::new(x, node.bottom()), 1.0, theme.weak_text());
        }
        for y in rows.iter().map(|share| node.y + node.h * share) {
            sheet.line(Pos::new(node.x, y), Pos::new(node.right(), y), 1.0, theme.weak_text());
        }
        let line = Area::new(SIDE + 10.0, room.y + 17.0 * i as f32, room.w - SIDE - 10.0, 17.0);
        let size = format!("{}×{}", step.area.w, step.area.h);
        sheet.text(Pos::new(line.x + 48.0, line.centre().y), sheet.weak().right(), size);
        sheet.text(Pos::new(line.x + 56.0, line.centre().y), sheet.small(), names::split(step.split));
        sheet.spot(
            line,
            format!("{} is split, and the unit lies in its part {}", names::block(step.area), step.part),
            vec![step.area],
            None,
        );
    }
    sheet.focus(map.area(subject.unit.area));
    Some(sheet.finish())
}

#[cfg(test)]
mod tests {
    #[test]
    fn rounded_parts_add_up_to_their_rounded_sum() {
        assert_eq!(super::in_tenths([0.055, 0.0, 0.97]), [0.0, 0.0, 1.0]);
        assert_eq!(super::in_tenths([1.14, 2.13, 3.12]), [1.2, 2.1, 3.1]);
    }
}
