use blockscope_core::standard::Feature;
use blockscope_core::trace::{Neighbour, Tool};

use super::{Group, Overlay, grid};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::palette::{REGION, fate};
use crate::draw::{Legend, Scene, Swatch, Topic, names, scene};

pub(super) const OVERLAY: Overlay = Overlay::new(
    "mer",
    "Merge regions",
    "Merge estimation regions, and the blocks that lost a neighbour to theirs",
    Group::Inter,
    draw,
)
.claiming(&[Claim::Label])
.explained_by(Topic::Candidates)
.needing(Feature::Merge);

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let size = 1 << scene.info.log2_merge_region;
    let picture = scene.info.format.bounds();
    if size <= 4 {
        return Legend::new(OVERLAY.label).note("Regions are 4×4, so no block can lose a neighbour.");
    }
    // Whole multiples of the region where it is too small to see.
    let step = canvas.grid_step(8.0).max(size);
    let ctus = scene.visible_ctus(canvas).filter(|_| step <= scene.info.sequence.ctu_size as i32);
    let regions = ctus.flat_map(|ctu| scene::cells(ctu.area, step, step));
    grid::draw(canvas, picture, 1.0, REGION.with_alpha(200), regions.filter_map(|cell| cell.intersection(picture)));
    canvas.next_layer();
    for block in scene.visible_predictions(canvas).filter(|block| block.lost_neighbours != 0) {
        canvas.emphasise(block.area, fate::BARRED);
        canvas.label(block.area, || {
            let lost = Neighbour::SPATIAL.iter().enumerate().filter(|(bit, _)| block.lost_neighbours >> bit & 1 == 1);
            lost.map(|(_, neighbour)| format!("−{}", neighbour.name())).collect::<Vec<_>>().join(" ")
        });
    }
    let blocks = scene.trace.predictions.iter().filter(|block| block.lost_neighbours != 0).count();
    let units = scene.trace.units.iter().filter(|unit| unit.tools.has(Tool::LostNeighbour)).count();
    // An HEVC unit can have several prediction blocks.
    let parts = if blocks == units { String::new() } else { format!(" ({blocks} prediction blocks)") };
    Legend::new(OVERLAY.label)
        .key(Swatch::Line, REGION, format!("Regions of {size}×{size}"))
        .key(Swatch::Outline, fate::BARRED, format!("Lost a neighbour · {}{parts}", names::counted(units, "unit")))
        .note_if(step > size, "Not every region border shows at this zoom.")
}
