//! What is drawn on the picture around a selected block.

use blockscope_core::trace::Footprint;

use super::canvas::Canvas;
use super::palette::{self, SELECTION, WHITE};
use super::{Area, Legend, Pos, Scene, Selection, Swatch, Topic};

pub(super) fn selection(scene: &Scene, selection: Selection, _topics: &[Topic], canvas: &mut Canvas) -> Vec<Legend> {
    if let Some(unit) = scene.trace.units.get(selection.unit) {
        canvas.outline(unit.area, 2.0, SELECTION);
    }
    Vec::new()
}

/// Marks, on a reference picture, what a block of another picture reads.
pub(super) fn footprint(footprint: &Footprint, canvas: &mut Canvas) -> Legend {
    let colour = palette::of_list(footprint.list);
    for &piece in &footprint.pieces {
        canvas.fill(piece, colour.with_alpha(70));
        canvas.outline(piece, 2.0, colour);
        canvas.reserve(piece);
    }
    canvas.outline(footprint.block, 1.0, WHITE);
    for (i, &piece) in footprint.pieces.iter().enumerate() {
        let part = if footprint.pieces.len() > 1 { format!(" piece {}", i + 1) } else { String::new() };
        let top = Pos::new(Area::from(piece).centre().x, piece.y as f32);
        canvas.tag(top, Pos::new(0.0, -1.0), &format!("{:?}{part}: {}×{}", footprint.list, piece.w, piece.h), colour);
    }
    Legend::new("Footprint")
        .key(Swatch::Outline, WHITE, "The displaced block")
        .key(Swatch::Fill, colour, format!("Luma samples read ({})", footprint.filter))
        .note_if(footprint.wraps, "It wraps around the picture's edge.")
}
