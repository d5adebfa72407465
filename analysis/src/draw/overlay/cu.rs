use super::{Group, Overlay, grid, tally};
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
    let all = scene.trace.units.len();
    let luma = scene.trace.units.iter().filter(|unit| unit.tree.has_luma()).count();
    Legend::new(OVERLAY.label)
        .key(Swatch::Line, WHITE, tally::units_in("luma", luma, all))
        .note_if(luma < all, "Chroma trees are not drawn.")
        .notes(thinned)
}
