use super::{Group, Overlay, grid};
use crate::draw::canvas::Canvas;
use crate::draw::palette::CTU_GRID;
use crate::draw::{Legend, Scene, Swatch};
use crate::family::answers::has_block_trees;

pub(super) const OVERLAY: Overlay =
    Overlay::new("ctu", "CTUs", "The grid of coding tree units", Group::Partitioning, draw)
        .only_in(|codec| has_block_trees(codec.standard()));

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let size = scene.info.sequence.ctu_size;
    let width = if size as f32 > canvas.px(96.0) { 2.0 } else { 1.0 };
    let ctus = scene.visible_ctus(canvas).map(|ctu| ctu.area);
    let thinned = grid::draw(canvas, scene.bounds(), width, CTU_GRID, ctus);
    Legend::new(OVERLAY.words(scene.standard()).0)
        .key(Swatch::Line, CTU_GRID, format!("{size}×{size} samples"))
        .notes(thinned)
}
