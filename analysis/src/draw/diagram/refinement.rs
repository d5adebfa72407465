//! Decoder-side motion vector refinement of one sub-block.

use blockscope_core::standard::{Feature, Standard};
use blockscope_core::trace::{PredictionUnit, RefinedSubblock, RefinementSearch, SampleBlock};
use blockscope_core::{MotionVector, RefList};

use super::candidates::as_pos;
use super::cost_map::CostMap;
use super::designed_refinement;
use super::heat_map::{self, HeatMap, Shading};
use super::sheet::{Projection, Sheet};
use crate::draw::overlay::refinement::{moves, offsets_in_words, outcome};
use crate::draw::palette::{self, FAULT, Ramp, WHITE};
use crate::draw::subject::Subject;
use crate::draw::{Figure, Pos, Swatch, Theme, names};

pub(crate) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    let Some((block, detail)) = subject.prediction_detail() else { return Vec::new() };
    let Some((subblock, search)) = subject.refinement() else {
        return vec![not_refined(&detail.not_refined, subject.scene.standard(), theme)];
    };
    let mut figures = designed_refinement::figures(subject, subblock, theme);
    figures.extend(search.map(|search| cost_map(subblock, search, theme)));
    figures.push(result(subject, block, subblock, search, theme));
    figures.extend(search.and_then(|search| patches(search, theme)));
    figures.extend((block.area != subblock.area).then(|| overview(subject, block, subblock, theme)));
    figures
}

fn not_refined(reasons: &[&str], standard: &Standard, theme: Theme) -> Figure {
    let mut sheet = Sheet::new("Not refined", theme);
    let name = standard.short_name();
    sheet.say(&match (standard.has(Feature::Dmvr), reasons) {
        (false, [_, ..]) => "The stream's design did not refine this block:".to_owned(),
        (false, _) => format!("{name} has no decoder-side refinement. A what-if can try one on this block."),
        (_, []) => "DMVR refines merge blocks only. A what-if can try it on this one.".to_owned(),
        _ => "DMVR did not run on this block:".to_owned(),
    });
    for reason in reasons {
        let top = sheet.row(4.0);
        sheet.symbol(Swatch::Cross, Pos::new(7.0, top.bottom() + 8.0), 4.5, theme.ink(FAULT));
        sheet.paragraph(20.0, sheet.body(), reason);
    }
    sheet.finish()
}

fn cost_map(subblock: &RefinedSubblock, search: &RefinementSearch, theme: Theme) -> Figure {
    let mut sheet = Sheet::new(format!("SAD map of {}", names::block(subblock.area)), theme);
    let winner = search.winner.map(|offset| (offset + 2).clamp(0, 4));
    let map = CostMap {
        costs: search.costs.as_flattened(),
        axis: (-2..=2).map(names::signed).collect(),
        winner: (winner.x as usize, winner.y as usize),
    };
    let cell = map.draw(&mut sheet);
    if let Some(step) = search.sub_sample_step {
        let tip = cell.centre() + as_pos(step) * (cell.w / 16.0);
        sheet.symbol(Swatch::Dot, cell.centre(), 2.0, WHITE);
        sheet.line(cell.centre(), tip, 1.5, WHITE);
        sheet.symbol(Swatch::Diamond, tip, 3.5, palette::of_list(RefList::L0));
    }
    sheet.gap();
    let centre = search.costs[2][2].unwrap_or(0);
    let threshold = search.early_exit_threshold;
    if subblock.early_exit {
        sheet.fact(
            "Early exit",
            format!("The centre's cost of {centre} is below {threshold}, so no other offset is tried."),
        );
    } else {
        sheet.fact("Winner (framed)", format!("{} samples", names::vector(search.winner)));
        let step = search.sub_sample_step.map(|step| format!("{} / 16", names::vector(step)));
        sheet.fact("Sub-sample ◆", step.as_deref().unwrap_or("None, since the winner lies at the border"));
        sheet.fact("No early exit", format!("The centre's cost of {centre} is not below {threshold}."));
    }
    sheet.note("Each cell is the cost of an offset in L0; L1 moves the opposite way. The centre's cost is reduced by a quarter.");
    sheet.finish()
}

fn result(
    subject: &Subject,
    block: &PredictionUnit,
    subblock: &RefinedSubblock,
    search: Option<&RefinementSearch>,
    theme: Theme,
) -> Figure {
    let mut sheet = Sheet::new("Vectors before and after", theme);
    let units = subject.scene.info.sequence.mv_units;
    let (start, deltas) = moves(&subject.scene, block, subblock);
    for ((list, motion), offset) in start.lists().zip(deltas) {
        let name = format!("{list:?}, {}", subject.reference_name(list, motion.ref_idx));
        let row = sheet.fact(&name, format!("{} → {}", names::vector(motion.mv), names::vector(motion.mv + offset)));
        let link = subject.vector_link(list, motion, true);
        sheet.spot(row, format!("Moved by {} / {units} samples", names::vector(offset)), vec![subblock.area], link);
    }
    if !subject.scene.standard().has(Feature::Dmvr) {
        return sheet.finish();
    }
    let costs = search.and_then(|search| {
        let winner = search.winner + MotionVector::new(2, 2);
        Some(((*search.costs.get(winner.y as usize)?.get(winner.x as usize)?)?, search.bdof_threshold))
    });
    sheet.fact(
        "BDOF",
        match (subblock.bdof, costs) {
            (true, _) => "Ran".to_owned(),
            (false, Some((cost, threshold))) if cost < threshold => {
                format!("Did not run: the cost {cost} is below {threshold}.")
            }
            (false, _) => "Did not run".to_owned(),
        },
    );
    sheet.finish()
}

fn patches(search: &RefinementSearch, theme: Theme) -> Option<Figure> {
    let pairs = [("Before: at the centre", &search.before), ("After: at the winner", &search.after)];
    let pairs: Vec<_> =
        pairs.into_iter().filter(|(_, [l0, l1])| !l0.values.is_empty() && l0.values.len() == l1.values.len()).collect();
    let difference = |[l0, l1]: &[SampleBlock; 2]| {
        SampleBlock::from_fn(l0.w, l0.h, |x, y| l0.values[y * l0.w + x] - l1.values[y * l0.w + x])
    };
    let differences: Vec<_> = pairs.iter().map(|(_, pair)| difference(pair)).collect();
    let grey =
        Shading::spanning(Ramp::Grey, pairs.iter().flat_map(|(_, pair)| pair.iter()).flat_map(|patch| &patch.values));
    let signed = Shading::signed(differences.iter().flat_map(|difference| &difference.values));
    let mut sheet = Sheet::new("Patches compared", theme);
    let shown = if search.winner == MotionVector::ZERO { 1 } else { 2 };
    for ((name, [l0, l1]), difference) in pairs.iter().zip(&differences).take(shown) {
        sheet.paragraph(0.0, sheet.body().bold(), if shown == 1 { "At the centre, which won" } else { name });
        let maps = [("L0", l0, grey), ("L1", l1, grey), ("L0 − L1", difference, signed)];
        heat_map::side_by_side(&mut sheet, &maps.map(|(name, block, shading)| HeatMap { block, shading, name }));
    }
    (!pairs.is_empty()).then(|| sheet.finish())
}

fn overview(subject: &Subject, block: &PredictionUnit, selected: &RefinedSubblock, theme: Theme) -> Figure {
    let mut sheet = Sheet::new("All sub-blocks of the unit", theme);
    let room = sheet.row((block.area.h as f32 * 2.0).clamp(36.0, 220.0) + 4.0);
    let map = Projection::fitting(block.area, room.grown(-2.0));
    let (mut keys, units) = (Vec::new(), subject.scene.info.sequence.mv_units);
    for subblock in block.refinements.of(&subject.scene.trace.refinements) {
        let area = map.area(subblock.area);
        let (_, deltas) = moves(&subject.scene, block, subblock);
        let (colour, name) = outcome(subblock, deltas);
        let colour = if subblock.early_exit { theme.rule() } else { theme.surface().mixed(colour, 0.6) };
        sheet.fill(area.grown(-0.5), colour);
        // Two samples, the most in DMVR, reach the cell's edge.
        let tip = area.centre() + as_pos(subblock.delta) * (area.w.min(area.h) / (4 * units) as f32);
        sheet.arrow(area.centre(), tip, 1.3, theme.text());
        sheet.spot(area, format!("{name}: {} / {units}", offsets_in_words(deltas)), vec![subblock.area], None);
        if !keys.contains(&(Swatch::Square, colour, name)) {
            keys.push((Swatch::Square, colour, name));
        }
    }
    sheet.outline(map.area(selected.area), 2.0, theme.text());
    sheet.keys(&keys);
    sheet.note("Click another sub-block on the picture to see its search.");
    sheet.finish()
}
