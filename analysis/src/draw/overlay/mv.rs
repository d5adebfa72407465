use blockscope_core::trace::{InterKind, PredictionUnit};
use blockscope_core::{Component, Motion, RefList};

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
    Legend::new(OVERLAY.label)
        .key_if(has_inter, Swatch::Arrow, palette::of_list(RefList::L0), "L0, to scale")
        .key_if(has_inter, Swatch::Arrow, palette::of_list(RefList::L1), "L1, to scale")
        .key_if(blocks.iter().any(is_ibc), Swatch::Arrow, YELLOW, "IBC block vector")
        .note_if(blocks.is_empty(), "None in this picture.")
        .notes(thinning(step, 4).filter(|_| !blocks.is_empty()))
}

fn is_ibc(block: &PredictionUnit) -> bool {
    matches!(block.kind, InterKind::IbcMerge | InterKind::IbcAmvp)
}

/// All of a block's vectors before refinement; of its sub-blocks, one in each cell of `step` samples.
pub(in crate::draw) fn arrows(scene: &Scene, block: &PredictionUnit, step: i32, width: f32, canvas: &mut Canvas) {
    let draw = |canvas: &mut Canvas, from: Pos, motion: Motion| {
        for (list, motion) in motion.lists() {
            let colour = if is_ibc(block) { YELLOW } else { palette::of_list(list) };
            canvas.arrow(from, from + scene.displacement(motion.mv), width, colour);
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
    for (list, field) in scene.affine_fields(block) {
        for (cell, &mv) in scene.affine_cells(block.area, Component::Y).zip(&field.luma) {
            if canvas.picks(cell, step) {
                let from = Area::from(cell).centre();
                canvas.arrow(from, from + scene.displacement(mv), width, palette::of_list(list));
            }
        }
    }
}
