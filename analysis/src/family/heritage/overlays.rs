//! Segments and transform types, over the picture.

use blockscope_core::Rect;
use blockscope_core::trace::{TransformBlock, TransformKind};

use super::words::EIGHT;
use crate::draw::canvas::Canvas;
use crate::draw::names::{self, Category};
use crate::draw::overlay::tally::{self, Tally};
use crate::draw::palette::WHITE;
use crate::draw::{Legend, Scene, Swatch};

/// `features` words those of a segment. It is `None` while segmentation is off.
pub(crate) fn segments(scene: &Scene, canvas: &mut Canvas, features: Option<impl Fn(u8) -> String>) -> Legend {
    let mut legend = Legend::new("Segments");
    let Some((features, segment_of)) = features.zip(scene.family().segment_of()) else {
        return legend.note("Segmentation is off in this frame.");
    };
    let placed = |block| Some((segment_of(scene.picture, block)? % 8, scene.inside(block.area())));
    let blocks: Vec<(u8, Rect)> = scene.blocks().iter().filter_map(placed).collect();
    for &(id, area) in &blocks {
        canvas.tint(area, EIGHT[usize::from(id)]);
        canvas.label(area, || id.to_string());
    }
    for (id, samples) in Tally::of(blocks.iter().map(|&(id, area)| (id, area.area()))).into_sums() {
        let (features, share) = (features(id), tally::share(samples, scene.bounds()));
        legend = legend.key(Swatch::Fill, EIGHT[usize::from(id)], format!("{id}: {features} · {share}"));
    }
    legend.note_if(blocks.is_empty(), "None in this picture.")
}

/// Whether it holds levels, and is of the plane that the overlays follow.
pub(crate) fn is_shown(scene: &Scene, block: &TransformBlock) -> bool {
    block.coded && block.component == scene.adjustments.plane
}

/// `categories` has one for each of the frame's transform blocks.
pub(crate) fn tx_types(
    scene: &Scene,
    canvas: &mut Canvas,
    categories: impl Iterator<Item = Category> + Clone,
) -> Legend {
    let blocks = scene.trace.transforms.iter().zip(categories).filter(|(block, _)| is_shown(scene, block));
    for (block, _) in blocks.clone() {
        canvas.label(block.area, || names::transform(scene.standard(), block.transform));
        canvas.seam(block.area);
    }
    let categories = blocks.map(|(block, category)| match block.transform[0] {
        TransformKind::Bypass => (block.area, (WHITE, "Walsh-Hadamard")),
        _ => (block.area, category),
    });
    tally::tint(&format!("Transform types, {}", scene.plane_name()), canvas, scene.bounds(), categories)
        .note("Uncoloured blocks hold no levels.")
}
