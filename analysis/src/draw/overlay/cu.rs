use blockscope_core::trace::Tree;

use super::{Group, Overlay, grid};
use crate::draw::canvas::Canvas;
use crate::draw::palette::WHITE;
use crate::draw::{Legend, Scene, Swatch};

pub(super) const OVERLAY: Overlay =
    Overlay::new("cu", "Coding units", "The borders of the coding units", Group::Partitioning, draw);

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    // Fainter when zoomed out, where the lines would otherwise outshine the picture.
    let colour = WHITE.with_alpha((110.0 + 40.0 * canvas.viewport.zoom).min(220.0) as u8);
    let units = scene.visible_units(canvas).filter(|unit| unit.tree.has_luma());
    let thinned = grid::draw(canvas, scene.info.format.bounds(), 1.0, colour, units.map(|unit| unit.area));
    let chroma = scene.trace.units.iter().filter(|unit| unit.tree == Tree::Chroma).count();
    Legend::new(OVERLAY.label)
        .key(Swatch::Line, WHITE, format!("{} units", scene.trace.units.len() - chroma))
        .note_if(chroma > 0, format!("Chroma trees: {chroma} more, not drawn."))
        .notes(thinned)
}
