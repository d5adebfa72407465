use blockscope_core::trace::{CodingUnit, InterKind, PredictionUnit};
use blockscope_core::{Component, ListMotion, Motion, Rect, RefList};

use super::{Group, Overlay, thinning};
use crate::draw::canvas::Canvas;
use crate::draw::palette::{self, YELLOW};
use crate::draw::{Area, Legend, Pos, Scene, Swatch};

pub(super) const OVERLAY: Overlay = Overlay {
    mutes_picture: false,
    ..Overlay::new("mv", "Motion vectors", "From each block to where its prediction lies", Group::Inter, draw)
};

/// The pixels that each arrow gets to itself.
const SPACING: f32 = 16.0;

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let step = canvas.grid_step(SPACING);
    for block in scene.visible_predictions(canvas) {
        if canvas.picks(block.area, step) {
            arrows(scene, block, step, 1.2, canvas);
        }
    }
    let blocks = &scene.trace.predictions;
    let has_inter = blocks.iter().any(|block| !is_ibc(block));
    let factor = scene.adjustments.vector_scale;
    let scale = if factor == 1.0 { "to scale".to_owned() } else { format!("×{}", (factor * 100.0).round() / 100.0) };
    let key = |legend: Legend, list| {
        let is_shown = has_inter && scene.adjustments.shows(list);
        legend.key_if(is_shown, Swatch::Arrow, palette::of_list(list), format!("{list:?}, {scale}"))
    };
    RefList::BOTH
        .into_iter()
        .fold(Legend::new(OVERLAY.label), key)
        .key_if(blocks.iter().any(is_ibc), Swatch::Arrow, YELLOW, "IBC block vector")
        .note_if(blocks.is_empty(), "None in this picture.")
        .notes(thinning(step, 4).filter(|_| !blocks.is_empty()))
}

fn is_ibc(block: &PredictionUnit) -> bool {
    matches!(block.kind, InterKind::IbcMerge | InterKind::IbcAmvp)
}

/// All of a block's vectors before refinement; of its sub-blocks, one in each cell of `step` samples.
pub(in crate::draw) fn arrows(scene: &Scene, block: &PredictionUnit, step: i32, width: f32, canvas: &mut Canvas) {
    let factor = scene.adjustments.vector_scale;
    let is_field = scene.partition(block).is_some_and(|partition| partition.reference_fields != [None; 2]);
    let draw = |canvas: &mut Canvas, from: Pos, motion: Motion| {
        for (list, motion) in motion.lists().filter(|&(list, _)| is_ibc(block) || scene.adjustments.shows(list)) {
            let colour = if is_ibc(block) { YELLOW } else { palette::of_list(list) };
            canvas.arrow(from, from + scene.frame_displacement(motion.mv, is_field) * factor, width, colour);
        }
    };
    let subblocks = block.subblocks.of(&scene.trace.subblocks);
    if let Some(split) = &block.gpm {
        for ([x, y], motion) in split.anchors.into_iter().zip(split.motion) {
            draw(canvas, Pos::from(block.area.origin()).moved(x, y), motion);
        }
    } else if block.affine.is_none() && subblocks.is_empty() {
        draw(canvas, Area::from(block.area).centre(), block.motion);
    }
    for subblock in subblocks {
        if canvas.picks(subblock.area, step) {
            draw(canvas, Area::from(subblock.area).centre(), subblock.motion);
        }
    }
    for (list, field) in scene.affine_fields(block).filter(|&(list, _)| scene.adjustments.shows(list)) {
        for (cell, &mv) in scene.affine_cells(block.area, Component::Y).zip(&field.luma) {
            if canvas.picks(cell, step) {
                let from = Area::from(cell).centre();
                canvas.arrow(from, from + scene.displacement(mv) * factor, width, palette::of_list(list));
            }
        }
    }
}

/// Visits each part of a unit that has one motion, with that of the chosen list, or else of L0, or else of L1, and
/// with its [`poc_distance`].
pub(super) fn for_each_part(scene: &Scene, unit: &CodingUnit, mut visit: impl FnMut(Rect, ListMotion, Option<i32>)) {
    for block in unit.predictions.of(&scene.trace.predictions).iter().filter(|block| !is_ibc(block)) {
        scene.trace.for_each_motion(block, |area, motion| {
            if let Some((list, motion)) = motion.lists().find(|&(list, _)| scene.adjustments.shows(list)) {
                visit(area, motion, poc_distance(scene, unit, block, list, motion.ref_idx));
            }
        });
    }
}

/// The reference's POC less the picture's; in a field macroblock, those of the fields.
fn poc_distance(scene: &Scene, unit: &CodingUnit, block: &PredictionUnit, list: RefList, ref_idx: u8) -> Option<i32> {
    let reference = scene.info.slices.get(unit.slice as usize)?.references[list.index()].get(usize::from(ref_idx))?;
    let read = scene.partition(block).and_then(|partition| partition.reference_field_pocs[list.index()]);
    let own = scene.macroblock(unit).and_then(|macroblock| macroblock.field_poc);
    Some(read.unwrap_or(reference.poc).saturating_sub(own.unwrap_or(scene.info.poc)))
}

/// What a legend says about the list that [`for_each_part`] takes.
pub(super) fn list_note(scene: &Scene) -> String {
    scene
        .adjustments
        .list
        .map_or("Of L0, or of L1 where L0 is not used.".to_owned(), |list| format!("Of {list:?} only."))
}
