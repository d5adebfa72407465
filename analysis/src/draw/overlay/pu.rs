use blockscope_core::Component;
use blockscope_core::model::Part;

use super::{Group, Overlay, grid};
use crate::draw::canvas::Canvas;
use crate::draw::palette::{ORANGE, PINK};
use crate::draw::{Legend, Pos, Scene, Swatch};

pub(super) const OVERLAY: Overlay = Overlay::new(
    "pu",
    "Prediction blocks",
    "Prediction blocks, geometric partitions and motion sub-blocks",
    Group::Partitioning,
    draw,
)
.only_in(|codec| crate::registry::family(codec.standard()).has_parts());

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let trace = scene.trace;
    let picture = scene.info.format.bounds();
    let faint = PINK.with_alpha(110);
    let subblocks = scene.visible_predictions(canvas).flat_map(|block| {
        let temporal = block.subblocks.of(&trace.subblocks).iter().map(|subblock| subblock.area);
        let affine = block.affine.map(|_| scene.affine_cells(block.area, Default::default()));
        temporal.chain(affine.into_iter().flatten())
    });
    let shows_subblocks = canvas.viewport.zoom >= 2.0;
    if shows_subblocks {
        grid::draw(canvas, picture, 1.0, faint, subblocks);
    }
    let blocks = scene.visible_blocks(canvas).filter(|block| block.tree().has_luma()).flat_map(|block| {
        let own = scene.family().intra_parts(scene.picture, block);
        let of_modes = own.is_none().then(|| block.intra_blocks(Component::Y).map(|(area, _)| area));
        let intra = own.into_iter().flatten().chain(of_modes.into_iter().flatten());
        let whole = block.intra_modes(Component::Y).is_empty().then_some(block.area());
        intra.chain(whole).chain(block.parts().map(Part::area))
    });
    let thinned = grid::draw(canvas, picture, 1.0, PINK, blocks);
    for block in scene.visible_predictions(canvas) {
        if let Some(split) = &block.gpm {
            let [from, to] = split.line.map(|[x, y]| Pos::from(block.area.origin()).moved(x, y));
            canvas.line(from, to, 1.5, ORANGE);
        }
    }
    let has_subblocks = !trace.subblocks.is_empty() || !trace.affine.is_empty();
    Legend::new(OVERLAY.words(scene.standard()).0)
        .key(Swatch::Line, PINK, "Block border")
        .key_if(shows_subblocks && has_subblocks, Swatch::Line, faint, "Affine or SbTMVP sub-block")
        .key_if(trace.predictions.iter().any(|block| block.gpm.is_some()), Swatch::Line, ORANGE, "GPM split")
        .notes(thinned)
}
