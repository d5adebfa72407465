use blockscope_core::Rect;
use blockscope_core::model::Block;

use super::{Group, Overlay, grid, tally};
use crate::draw::canvas::Canvas;
use crate::draw::palette::{FIELD, WHITE};
use crate::draw::{Area, Legend, Scene, Swatch, names};

pub(super) const OVERLAY: Overlay =
    Overlay::new("cu", "Coding units", "The borders of the coding units", Group::Partitioning, draw);

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    // Fainter when zoomed out, where the lines would otherwise outshine the picture.
    let colour = WHITE.with_alpha((110.0 + 40.0 * canvas.viewport.zoom).min(220.0) as u8);
    let blocks = scene.visible_blocks(canvas).filter(|block| block.tree().has_luma());
    let is_field = |block: &Block| block.field().is_some();
    let fields = scene.blocks().iter().filter(is_field).count();
    let is_mixed = (1..scene.blocks().len()).contains(&fields);
    let is_striped = is_mixed && !canvas.is_coloured;
    scene
        .visible_blocks(canvas)
        .take_while(|_| is_striped)
        .filter(is_field)
        .for_each(|block| stripe(block.area(), canvas));
    let thinned = grid::draw(canvas, scene.bounds(), 1.0, colour, blocks.map(|block| block.area()));
    let all = scene.blocks().len();
    let luma = scene.blocks().iter().filter(|block| block.tree().has_luma()).count();
    Legend::new(OVERLAY.words(scene.standard()).0)
        .key(Swatch::Line, WHITE, tally::units_in(scene, "luma", luma, all))
        .key_if(is_striped, Swatch::Stripes, FIELD, names::counted(fields, "field macroblock"))
        .note_if(fields > 0, "Of a field pair, the top field's macroblock is drawn above the bottom field's.")
        .note_if(luma < all, "Chroma trees are not drawn.")
        .notes(thinned)
}

/// Lines, because a wash would change the colours below it, such as those of a difference.
fn stripe(block: Rect, canvas: &mut Canvas) {
    let stripes = (canvas.room(block) / 6.0).clamp(1.0, 4.0) as u8;
    let area = Area::from(block);
    let pitch = area.h / f32::from(stripes);
    let h = (pitch / 2.0).min(canvas.px(2.0));
    for stripe in 0..stripes {
        canvas.fill(Area { y: area.y + pitch * (f32::from(stripe) + 0.5) - h / 2.0, h, ..area }, FIELD.with_alpha(220));
    }
}
