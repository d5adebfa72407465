//! The blocks of levels that a macroblock sends, in the order of `residual()` (7.3.5.3).
//!
//! The trace lists only transform blocks. The syntax also has a run for each empty one in a coded quarter, and for DC levels.

use blockscope_core::model::Block;
use blockscope_core::trace::Tool;
use blockscope_core::{ChromaFormat, Component, Rect};

use super::detail::macroblock;
use crate::draw::Scene;
use crate::family::structures::LevelBlock;

/// The square blocks of an area, in raster order.
fn squares(area: Rect, side: i32) -> impl Iterator<Item = Rect> {
    let columns = area.w / side;
    (0..area.area() / (side * side))
        .map(move |i| Rect::new(area.x + i % columns * side, area.y + i / columns * side, side, side))
}

pub(super) fn blocks(scene: &Scene, block: Block) -> Vec<LevelBlock> {
    let Some(pattern) = macroblock(block).map(|macroblock| macroblock.coded_block_pattern) else { return Vec::new() };
    if block.uses(Tool::Pcm) {
        return Vec::new();
    }
    let syntax = scene.trace.detail(block.index()).map_or(&[][..], |detail| &detail.syntax);
    let is_cavlc = syntax.iter().any(|element| element.name == "coeff_token");
    let chroma = scene.info.format.chroma;
    let like_luma = if chroma == ChromaFormat::Yuv444 && scene.blocks().describe(Component::Cb) { 3 } else { 1 };
    let mut blocks = Vec::new();
    let mut add = |component, area, is_dc| blocks.push(LevelBlock { component, area, is_dc });
    for &component in &Component::ALL[..like_luma] {
        if block.uses(Tool::Intra16x16) {
            add(component, block.area(), true);
        }
        for (_, quarter) in squares(block.area(), 8).enumerate().filter(|(i, _)| pattern >> i & 1 == 1) {
            if block.uses(Tool::Transform8x8) {
                // CAVLC sends an 8x8 block as four runs, each with every fourth level.
                (0..if is_cavlc { 4 } else { 1 }).for_each(|_| add(component, quarter, false));
            } else {
                squares(quarter, 4).for_each(|area| add(component, area, false));
            }
        }
    }
    let area = block.area().subsampled(chroma.shifts(Component::Cb));
    let chroma_pattern = if matches!(chroma, ChromaFormat::Yuv420 | ChromaFormat::Yuv422) { pattern >> 4 } else { 0 };
    if chroma_pattern > 0 {
        Component::CHROMA.into_iter().for_each(|component| add(component, area, true));
    }
    for component in Component::CHROMA.into_iter().filter(|_| chroma_pattern > 1) {
        squares(area, 4).for_each(|area| add(component, area, false));
    }
    blocks
}
