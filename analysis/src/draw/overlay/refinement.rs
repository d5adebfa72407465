use blockscope_core::index::Codec;
use blockscope_core::internal::design::NO_PROFILE;
use blockscope_core::trace::{PredictionUnit, RefinedSubblock, Tool};
use blockscope_core::{Motion, MotionVector, RefList};

use super::{Feature, Group, Overlay};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::names::Category;
use crate::draw::palette::{self, BLUE, GREEN, GREY, Ramp, WHITE};
use crate::draw::{Area, Legend, Scene, Swatch, Topic, names};

pub(super) const OVERLAY: Overlay = Overlay::new(
    "refinement",
    "Refinement (DMVR)",
    "How far and which way DMVR moved each sub-block's vectors",
    Group::Inter,
    draw,
)
.claiming(&[Claim::Tint, Claim::Label])
.needing(Feature::WhatIfs)
// A stream that is not standard may refine in any codec.
.only(|info| info.sequence.codec == Codec::Vvc || info.sequence.profile == NO_PROFILE)
.explained_by(Topic::Refinement);

/// The pixels that each sub-block's arrows get to themselves.
const SPACING: f32 = 24.0;

const MOVED: Category = (GREEN, "Moved");
const STAYED: Category = (BLUE, "Searched, stayed");
const EARLY_EXIT: Category = (GREY, "Early exit");

/// DMVR's longest offset, in luma samples: two each way.
const FARTHEST: f32 = 2.0 * std::f32::consts::SQRT_2;

/// With the square root, since most offsets are fractions of a sample.
fn share(samples: f32) -> f32 {
    0.2 + 0.8 * (samples / FARTHEST).sqrt().min(1.0)
}

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let has_room = canvas.px(SPACING) <= 16.0;
    for (block, subblock) in subblocks(scene, scene.visible_predictions(canvas)) {
        let (_, deltas) = moves(scene, block, subblock);
        let offsets = deltas.map(|delta| scene.displacement(delta));
        let (outcome, longest) = (outcome(subblock, deltas), offsets[0].length().max(offsets[1].length()));
        let has_moved = outcome == MOVED;
        canvas.tint(subblock.area, if has_moved { Ramp::Heat.at(share(longest)) } else { outcome.0 });
        canvas.seam(subblock.area);
        if has_moved && has_room && canvas.sees(subblock.area) {
            let before = Area::from(subblock.area).centre();
            // Two samples reach the sub-block's border.
            let magnified = subblock.area.w.min(subblock.area.h) as f32 / 4.0;
            for (list, offset) in
                RefList::BOTH.into_iter().zip(offsets).filter(|&(list, _)| scene.adjustments.shows(list))
            {
                canvas.arrow_as(Swatch::ArrowFromBar, before, before + offset * magnified, 1.5, palette::of_list(list));
            }
            if canvas.room(subblock.area) >= 80.0 {
                canvas.label(subblock.area, || offsets_in_words(deltas));
            }
        }
    }
    let all = &scene.trace.refinements;
    let mut legend = Legend::new(OVERLAY.label);
    if all.is_empty() {
        return legend.note("None in this picture.");
    }
    let outcomes =
        subblocks(scene, scene.trace.predictions.iter()).map(|(block, it)| outcome(it, moves(scene, block, it).1));
    let outcomes: Vec<_> = outcomes.collect();
    for (colour, name) in [MOVED, STAYED, EARLY_EXIT] {
        let count = outcomes.iter().filter(|outcome| outcome.1 == name).count();
        let label = format!("{name} · {}", names::counted(count, "sub-block"));
        let colour = if name == MOVED.1 { Ramp::Heat.at(share(1.0)) } else { colour };
        legend = legend.key_if(count > 0, Swatch::Fill, colour, label);
    }
    let units = scene.trace.units.iter().filter(|unit| unit.tools.has(Tool::Dmvr)).count();
    let total = format!("That makes {} in {}.", names::counted(all.len(), "sub-block"), names::counted(units, "unit"));
    let key = |legend: Legend, list| {
        let label = format!("{list:?} from before to after, magnified");
        legend.key_if(has_room && scene.adjustments.shows(list), Swatch::ArrowFromBar, palette::of_list(list), label)
    };
    let ticks = [(0.25, "¼"), (1.0, "1"), (2.0, "2")].map(|(samples, name)| (share(samples), name.to_owned()));
    let legend = RefList::BOTH.into_iter().fold(legend.scale(Ramp::Heat, ticks), key);
    legend
        .note(format!("The scale is in luma samples, and labels are in 1/{}.", scene.info.sequence.mv_units))
        .note(total)
        .note_if(!scene.picture.annex().designed_refinements.is_empty(), "The stream's own design has refined them.")
        .note_if(!has_room, "Zoom in for its direction.")
}

fn subblocks<'a>(
    scene: &Scene<'a>,
    blocks: impl Iterator<Item = &'a PredictionUnit>,
) -> impl Iterator<Item = (&'a PredictionUnit, &'a RefinedSubblock)> {
    let all = &scene.trace.refinements;
    blocks.flat_map(move |block| block.refinements.of(all).iter().map(move |subblock| (block, subblock)))
}

/// The motion from which a sub-block is refined, and what each list moves by.
pub(crate) fn moves(scene: &Scene, block: &PredictionUnit, subblock: &RefinedSubblock) -> (Motion, [MotionVector; 2]) {
    let index = scene.trace.predictions.element_offset(block).unwrap_or(usize::MAX);
    scene.picture.annex().refinement(index, block.motion, subblock)
}

/// L0's, and L1's unless that is its opposite.
pub(crate) fn offsets_in_words([l0, l1]: [MotionVector; 2]) -> String {
    if l1 == -l0 { names::vector(l0) } else { format!("{} {}", names::vector(l0), names::vector(l1)) }
}

pub(crate) fn outcome(subblock: &RefinedSubblock, deltas: [MotionVector; 2]) -> Category {
    match (subblock.early_exit, deltas == [MotionVector::ZERO; 2]) {
        (true, _) => EARLY_EXIT,
        (false, true) => STAYED,
        (false, false) => MOVED,
    }
}

/// An offset is at most two samples, and mostly a fraction of one.
pub(crate) fn magnification(canvas: &Canvas) -> i32 {
    (canvas.grid_step(SPACING) / 4).max(4)
}

pub(crate) fn with_keys(legend: Legend, factor: i32) -> Legend {
    legend
        .key(Swatch::Pin, WHITE.with_alpha(170), "Vector before")
        .key(Swatch::ArrowFromBar, palette::of_list(RefList::L0), format!("L0 after, offset ×{factor}"))
        .key(Swatch::ArrowFromBar, palette::of_list(RefList::L1), format!("L1 after, offset ×{factor}"))
}

/// Each list's vector as a thin line, and from its end the magnified offset.
pub(crate) fn arrows(scene: &Scene, block: &PredictionUnit, subblock: &RefinedSubblock, canvas: &mut Canvas) {
    let centre = Area::from(subblock.area).centre();
    let (start, deltas) = moves(scene, block, subblock);
    for ((list, motion), delta) in start.lists().zip(deltas) {
        let offset = scene.displacement(delta) * magnification(canvas) as f32;
        let before = centre + scene.displacement(motion.mv);
        canvas.line(centre, before, 1.0, WHITE.with_alpha(170));
        canvas.arrow_as(Swatch::ArrowFromBar, before, before + offset, 1.8, palette::of_list(list));
    }
    canvas.symbol(Swatch::Dot, centre, 2.0, WHITE);
}
