use blockscope_core::model::{Block, Part};
use blockscope_core::trace::PredictionMode;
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
    for part in scene.visible_blocks(canvas).flat_map(Block::parts) {
        if canvas.picks(part.area(), step) {
            arrows(scene, part, step, 1.2, canvas);
        }
    }
    let parts = || scene.blocks().iter().flat_map(Block::parts);
    let has_parts = parts().next().is_some();
    let has_inter = parts().any(|part| !is_ibc(part));
    let factor = scene.adjustments.vector_scale;
    let scale = if factor == 1.0 { "to scale".to_owned() } else { format!("×{}", (factor * 100.0).round() / 100.0) };
    let key = |legend: Legend, list| {
        let is_shown = has_inter && scene.adjustments.shows(list);
        legend.key_if(is_shown, Swatch::Arrow, palette::of_list(list), format!("{}, {scale}", scene.list_name(list)))
    };
    RefList::BOTH
        .into_iter()
        .fold(Legend::new(OVERLAY.label), key)
        .key_if(parts().any(is_ibc), Swatch::Arrow, YELLOW, "IBC block vector")
        .note_if(!has_parts, "None in this picture.")
        .notes(thinning(step, 4).filter(|_| has_parts))
}

fn is_ibc(part: Part) -> bool {
    part.block().mode() == PredictionMode::Ibc
}

/// All of a block's vectors before refinement; of its sub-blocks, one in each cell of `step` samples.
pub(crate) fn arrows(scene: &Scene, part: Part, step: i32, width: f32, canvas: &mut Canvas) {
    let factor = scene.adjustments.vector_scale;
    let block = part.prediction();
    let draw = |canvas: &mut Canvas, from: Pos, motion: Motion| {
        for (list, motion) in motion.lists().filter(|&(list, _)| is_ibc(part) || scene.adjustments.shows(list)) {
            let colour = if is_ibc(part) { YELLOW } else { palette::of_list(list) };
            canvas.arrow(from, from + Scene::frame_displacement(part, motion.mv) * factor, width, colour);
        }
    };
    let subblocks = block.subblocks.of(&scene.trace.subblocks);
    if let Some(split) = &block.gpm {
        for ([x, y], motion) in split.anchors.into_iter().zip(split.motion) {
            draw(canvas, Pos::from(block.area.origin()).moved(x, y), motion);
        }
    } else if !part.has_several_motions() {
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

/// Visits each area of a block that has one motion, with that of the chosen list, or else of L0, or else of L1.
pub(super) fn for_each_motion(scene: &Scene, block: Block, mut visit: impl FnMut(Moving)) {
    let by_order = scene.family().has_order_counts();
    for part in block.parts().filter(|&part| !is_ibc(part)) {
        part.for_each_motion(|area, motion| {
            if let Some((list, motion)) = motion.lists().find(|&(list, _)| scene.adjustments.shows(list)) {
                let distance = part.reference(list, motion.ref_idx).and_then(|it| match by_order {
                    true => Some(it.poc.saturating_sub(block.order_count())),
                    false => Some(it.picture?.wrapping_sub(scene.info.id) as i32),
                });
                visit(Moving { part, area, motion, distance });
            }
        });
    }
}

pub(super) struct Moving<'a> {
    pub(super) part: Part<'a>,
    pub(super) area: Rect,
    pub(super) motion: ListMotion,
    /// The reference's order count less the block's, or without those the same of their pictures' numbers.
    pub(super) distance: Option<i32>,
}

/// What a legend says about the list that [`for_each_motion`] takes.
pub(super) fn list_note(scene: &Scene) -> String {
    match scene.adjustments.list {
        Some(list) => format!("It shows {} only.", scene.list_name(list)),
        None if scene.family().has_one_list() => "Of two references, it shows the first.".to_owned(),
        None => "It shows L0, or L1 where L0 is not used.".to_owned(),
    }
}
