use blockscope_core::standard::Feature;

use super::{Group, Overlay, tally};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::{Legend, Scene, Topic, names};

pub(super) const OVERLAY: Overlay =
    Overlay::new("merge", "Merge sources", "Where each merge block's chosen candidate came from", Group::Inter, draw)
        .claiming(&[Claim::Tint, Claim::Label])
        .explained_by(Topic::Candidates)
        .needing(Feature::Merge);

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    for block in scene.visible_predictions(canvas) {
        if let Some((index, source)) = block.merge {
            canvas.label(block.area, || format!("{}: #{index}", names::source_tag(source)));
        }
    }
    let blocks = scene.trace.predictions.iter();
    let sources = blocks.filter_map(|block| Some((block.area, names::source_category(block.merge?.1))));
    tally::tint(OVERLAY.label, canvas, scene.info.format.bounds(), sources)
}
