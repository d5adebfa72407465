//! How a partition's vectors are predicted or inferred.

use blockscope_core::trace::{
    CollocatedBlock, MotionDerivation, MotionOrigin, VectorDerivation, VectorNeighbour, VectorRule,
};
use blockscope_core::{ListMotion, Rect};

use super::names as macroblock_names;
use crate::draw::diagram::choices;
use crate::draw::diagram::sheet::Sheet;
use crate::draw::subject::Subject;
use crate::draw::{Area, Figure, Pos, Theme, names};

const MARKER: f32 = 22.0;
const SIDE: f32 = 64.0;
const LINE: f32 = 30.0;

pub(super) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    let Some((derivation, origin)) = subject.derivation().zip(subject.partition().map(|it| it.origin)) else {
        return Vec::new();
    };
    let collocated = derivation.collocated.map(|block| collocated(&block, derivation, origin, theme));
    let vectors = derivation.vectors.iter().map(|vector| of_list(subject, vector, origin, theme));
    collocated.into_iter().chain(vectors).chain(choices::inferred_motion(subject, theme)).collect()
}

fn with_reference(motion: ListMotion) -> String {
    format!("{}, ref_idx {}", names::vector(motion.mv), motion.ref_idx)
}

fn of_list(subject: &Subject, vector: &VectorDerivation, origin: MotionOrigin, theme: Theme) -> Figure {
    let what = match origin {
        MotionOrigin::Coded => "prediction",
        MotionOrigin::PSkip => "of P_Skip",
        MotionOrigin::SpatialDirect => "of spatial direct",
        _ => "of temporal direct",
    };
    let mut sheet = Sheet::new(format!("{:?} vector {what}", vector.list), theme);
    if !vector.neighbours.is_empty() {
        neighbourhood(&mut sheet, subject, vector);
    }
    if origin == MotionOrigin::SpatialDirect
        && vector.predicted.is_some()
        && vector.neighbours.iter().any(|it| it.motion.is_some())
    {
        sheet.fact("Reference", "The lowest ref_idx of the macroblock's neighbours");
    }
    sheet.fact("Rule", macroblock_names::rule(vector));
    let Some(predicted) = vector.predicted else { return sheet.finish() };
    if let Some(difference) = vector.difference {
        sheet.fact("Predicted", names::vector(predicted.mv));
        sheet.fact("Difference", names::vector(difference));
    }
    let mv = predicted.mv + vector.difference.unwrap_or_default();
    let used = subject.prediction().and_then(|block| block.motion.list(vector.list));
    let reference = used.map(|used| format!(": {}", subject.reference_name(vector.list, used.ref_idx)));
    let field = subject.partition().and_then(|partition| partition.reference_fields[vector.list.index()]);
    let field = field.map(|parity| format!(", {} field", parity.name())).unwrap_or_default();
    sheet.fact("Vector", with_reference(ListMotion { mv, ..predicted }) + &reference.unwrap_or_default() + &field);
    sheet.finish()
}

fn neighbourhood(sheet: &mut Sheet, subject: &Subject, vector: &VectorDerivation) {
    let area = subject.predicted_area();
    let room = sheet.row(4.0 * LINE + 4.0);
    let side = |length: i32| (SIDE * length as f32 / area.w.max(area.h) as f32).max(MARKER + 10.0);
    let block =
        Area::around(Pos::new(MARKER + 4.0 + SIDE / 2.0, room.centre().y + MARKER / 2.0), side(area.w), side(area.h));
    sheet.card(block);
    sheet.outline(block, 2.0, sheet.theme.text());
    sheet.text(block.centre(), sheet.weak().centred(), format!("{}×{}", area.w, area.h));
    let (left, above) = (block.x - MARKER - 2.0, block.y - MARKER - 2.0);
    let corners = [(left, block.y), (block.x, above), (block.right() + 2.0, above), (left, above)];
    for (i, (neighbour, (x, y))) in vector.neighbours.iter().zip(corners).enumerate() {
        let VectorNeighbour { name, at, fate, motion, .. } = *neighbour;
        let (colour, fate) = macroblock_names::fate(fate);
        let marker = Area::new(x, y, MARKER, MARKER);
        let line = Area::new(SIDE + 2.0 * MARKER + 18.0, room.y + LINE * i as f32, 190.0, LINE);
        sheet.badge(marker, &name.to_string(), colour);
        sheet.badge(Area::new(line.x, line.y + 5.0, 20.0, 18.0), &name.to_string(), colour);
        let decides = macroblock_names::decides(vector, name);
        let (style, tick) = if decides { (sheet.small().bold(), " ✓") } else { (sheet.small(), "") };
        sheet.text(
            Pos::new(line.x + 26.0, line.y + if motion.is_some() { 8.0 } else { 14.0 }),
            style,
            format!("{fate}{tick}"),
        );
        if let Some(motion) = motion {
            sheet.text(Pos::new(line.x + 26.0, line.y + 21.0), sheet.weak(), with_reference(motion));
        }
        for spot in [marker, line] {
            let highlights = subject.block_at(at).into_iter().chain([Rect::new(at.x & -4, at.y & -4, 4, 4)]);
            sheet.spot(spot, format!("{name} at {}: {fate}", names::point(at)), highlights.collect(), None);
        }
    }
}

fn collocated(block: &CollocatedBlock, derivation: &MotionDerivation, origin: MotionOrigin, theme: Theme) -> Figure {
    let mut sheet = Sheet::new(format!("Collocated block in POC {}", names::number(block.poc)), theme);
    let row = sheet.fact("Block", names::block(block.area));
    sheet.spot(row, "In the first picture of L1", vec![block.area], None);
    sheet.fact("Its motion", block.motion.map_or("None: it is intra".to_owned(), with_reference));
    match (origin, block.scaling) {
        (MotionOrigin::SpatialDirect, _) => {
            let zeroes = derivation.vectors.iter().any(|vector| vector.rule == VectorRule::CollocatedStill);
            sheet.fact("Effect", if zeroes { "It makes the vectors with ref_idx 0 zero" } else { "None" });
            sheet.note(
                "A vector with ref_idx 0 becomes zero if this block hardly moves: it has ref_idx 0 too, no component \
                 above 1, and lies in a short-term picture.",
            );
        }
        (_, Some([tb, td, factor])) => {
            sheet.fact("POC distances", names::number(format_args!("tb {tb}, td {td}")));
            sheet.fact("DistScaleFactor", names::number(format_args!("{factor}/256")));
            sheet.note("L0 is its vector times that factor, into its own reference. L1 is L0 less its vector.");
        }
        _ => sheet.note("L0 is its vector unscaled and L1 is zero: its reference is long-term, or at its own time."),
    }
    sheet.finish()
}
