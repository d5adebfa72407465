use blockscope_core::trace::{PredictionUnit, Tool};
use blockscope_core::{Component, RefList};

use super::{Group, Overlay, is_vvc, mv};
use crate::draw::canvas::Canvas;
use crate::draw::palette::{self, CHROMA_VECTOR, PINK, VERMILION};
use crate::draw::{Area, Legend, Pos, Scene, Swatch, Topic, names};

pub(super) const OVERLAY: Overlay = Overlay::new(
    "affine",
    "Affine motion",
    "Control points, and the luma and chroma vector fields",
    Group::Inter,
    draw,
)
.only(is_vvc)
.explained_by(Topic::Affine);

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let blocks: Vec<_> = scene.visible_predictions(canvas).filter(|block| block.affine.is_some()).collect();
    for block in &blocks {
        let falls_back = scene.affine_fields(block).any(|(_, field)| field.fallback);
        canvas.emphasise(block.area, if falls_back { VERMILION } else { PINK });
    }
    canvas.next_layer();
    blocks.iter().for_each(|block| fields(scene, block, canvas));
    canvas.next_layer();
    blocks.iter().for_each(|block| control_points(scene, block, canvas));

    let count = |tool| scene.trace.units.iter().filter(|unit| unit.tools.has(tool)).count();
    let (units, fallbacks) = (count(Tool::Affine), count(Tool::AffineFallback));
    if units == 0 {
        return Legend::new(OVERLAY.label).note("None in this picture.");
    }
    let legend = Legend::new(OVERLAY.label)
        .key(Swatch::Outline, PINK, format!("Affine · {}", names::counted(units - fallbacks.min(units), "unit")))
        .key_if(fallbacks > 0, Swatch::Outline, VERMILION, format!("Fallback · {}", names::counted(fallbacks, "unit")));
    with_keys(legend, scene, canvas)
}

fn step(canvas: &Canvas) -> i32 {
    canvas.grid_step(18.0)
}

/// Chroma vectors lie between the luma ones, so they need more room.
fn shows_chroma(scene: &Scene, canvas: &Canvas) -> bool {
    scene.info.format.chroma.has_chroma() && step(canvas) <= 8
}

pub(in crate::draw) fn with_keys(legend: Legend, scene: &Scene, canvas: &Canvas) -> Legend {
    let [l0, l1] = RefList::BOTH.map(palette::of_list);
    legend
        .key(Swatch::Diamond, l0, "Control point, with its vector")
        .key(Swatch::Arrow, l0, "L0 luma sub-block, to scale")
        .key(Swatch::Arrow, l1, "L1 luma sub-block")
        .key_if(shows_chroma(scene, canvas), Swatch::Arrow, CHROMA_VECTOR, "Chroma sub-block")
        .note_if(step(canvas) > 4, "Zoom in for every sub-block.")
}

pub(in crate::draw) fn fields(scene: &Scene, block: &PredictionUnit, canvas: &mut Canvas) {
    mv::arrows(scene, block, step(canvas), 1.0, canvas);
    if !shows_chroma(scene, canvas) {
        return;
    }
    for (_, field) in scene.affine_fields(block) {
        for (cell, &mv) in scene.affine_cells(block.area, Component::Cb).zip(&field.chroma) {
            if canvas.picks(cell, step(canvas)) {
                let from = Area::from(cell).centre();
                canvas.arrow(from, from + scene.displacement(mv), 1.0, CHROMA_VECTOR);
            }
        }
    }
}

/// The corners that hold the control points, in their order.
pub(in crate::draw) fn corners(block: Area) -> [Pos; 3] {
    [block.origin(), block.origin().moved(block.w, 0.0), block.origin().moved(0.0, block.h)]
}

pub(in crate::draw) fn control_points(scene: &Scene, block: &PredictionUnit, canvas: &mut Canvas) {
    let room = canvas.room(block.area);
    if room < 20.0 {
        return;
    }
    for (list, field) in scene.affine_fields(block) {
        for (corner, &mv) in corners(block.area.into()).into_iter().zip(&field.control_points) {
            canvas.arrow(corner, corner + scene.displacement(mv), 2.0, palette::of_list(list));
            canvas.symbol(Swatch::Diamond, corner, (room / 10.0).clamp(3.0, 5.0), palette::of_list(list));
        }
    }
}
