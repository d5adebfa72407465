use blockscope_core::trace::{PredictionUnit, RefinedSubblock, Tool};
use blockscope_core::{MotionVector, RefList};

use super::{Feature, Group, Overlay, thinning};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::names::Category;
use crate::draw::palette::{self, BLUE, GREEN, GREY, WHITE};
use crate::draw::{Area, Legend, Scene, Swatch, Topic, names};

pub(super) const OVERLAY: Overlay =
    Overlay::new("refinement", "Refinement (DMVR)", "Vectors before and after DMVR", Group::Inter, draw)
        .claiming(&[Claim::Tint, Claim::Label])
        .needing(Feature::Dmvr)
        .explained_by(Topic::Refinement);

/// The pixels that each sub-block's arrows get to themselves.
const SPACING: f32 = 24.0;

const MOVED: Category = (GREEN, "Moved");
const STAYED: Category = (BLUE, "Searched, stayed");
const EARLY_EXIT: Category = (GREY, "Early exit");

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let step = canvas.grid_step(SPACING);
    let factor = magnification(canvas);
    for block in scene.visible_predictions(canvas) {
        for subblock in block.refinements.of(&scene.trace.refinements) {
            canvas.tint(subblock.area, outcome(subblock).0);
            canvas.seam(subblock.area);
            if subblock.delta != MotionVector::ZERO && canvas.picks(subblock.area, step) {
                arrows(scene, block, subblock, canvas);
                if canvas.room(subblock.area) >= 80.0 {
                    canvas.label(subblock.area, || names::vector(subblock.delta));
                }
            }
        }
    }
    let all = &scene.trace.refinements;
    let mut legend = Legend::new(OVERLAY.label);
    if all.is_empty() {
        return legend.note("None in this picture.");
    }
    for (colour, name) in [MOVED, STAYED, EARLY_EXIT] {
        let count = all.iter().filter(|subblock| outcome(subblock).1 == name).count();
        let label = format!("{name} · {}", names::counted(count, "sub-block"));
        legend = legend.key_if(count > 0, Swatch::Fill, colour, label);
    }
    let units = scene.trace.units.iter().filter(|unit| unit.tools.has(Tool::Dmvr)).count();
    let total = format!("In all {} of {}.", names::counted(all.len(), "sub-block"), names::counted(units, "unit"));
    with_keys(legend, factor).note(total).notes(thinning(step, 8))
}

pub(in crate::draw) fn outcome(subblock: &RefinedSubblock) -> Category {
    match (subblock.early_exit, subblock.delta == MotionVector::ZERO) {
        (true, _) => EARLY_EXIT,
        (false, true) => STAYED,
        (false, false) => MOVED,
    }
}

/// An offset is at most two samples, and mostly a fraction of one.
pub(in crate::draw) fn magnification(canvas: &Canvas) -> i32 {
    (canvas.grid_step(SPACING) / 4).max(4)
}

pub(in crate::draw) fn with_keys(legend: Legend, factor: i32) -> Legend {
    legend
        .key(Swatch::Pin, WHITE.with_alpha(170), "Vector before")
        .key(Swatch::ArrowFromBar, palette::of_list(RefList::L0), format!("L0 after, offset ×{factor}"))
        .key(Swatch::ArrowFromBar, palette::of_list(RefList::L1), format!("L1 after, offset ×{factor}"))
}

/// Each list's vector as a thin line, and from its end the magnified offset.
pub(in crate::draw) fn arrows(scene: &Scene, block: &PredictionUnit, subblock: &RefinedSubblock, canvas: &mut Canvas) {
    let centre = Area::from(subblock.area).centre();
    let offset = scene.displacement(subblock.delta) * magnification(canvas) as f32;
    for ((list, motion), sign) in block.motion.lists().zip([1.0, -1.0]) {
        let before = centre + scene.displacement(motion.mv);
        canvas.line(centre, before, 1.0, WHITE.with_alpha(170));
        canvas.arrow_as(Swatch::ArrowFromBar, before, before + offset * sign, 1.8, palette::of_list(list));
    }
    canvas.symbol(Swatch::Dot, centre, 2.0, WHITE);
}
