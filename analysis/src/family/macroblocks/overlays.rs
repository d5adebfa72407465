//! Macroblock types and the causes of boundary strengths, over the picture.

use blockscope_core::model::Block;
use blockscope_core::trace::EdgeFilter;

use super::detail::macroblock;
use super::names as macroblock_names;
use crate::draw::canvas::Canvas;
use crate::draw::overlay::{deblock, tally};
use crate::draw::{Legend, Scene, Swatch, names};

pub(super) fn types(title: &str, scene: &Scene, canvas: &mut Canvas) -> Legend {
    for block in scene.visible_blocks(canvas) {
        canvas.label(block.area(), || block.type_name().unwrap_or_default().to_owned());
    }
    let categories = scene.blocks().iter().flat_map(|block: Block| {
        // Only the quarters of an 8x8 type may differ.
        let is_split = macroblock(block).is_some_and(|macroblock| macroblock.sub_mb_types.is_some());
        let parts = block.parts().map(|part| (part.area(), part.partition().map(|partition| partition.origin)));
        let whole = (!is_split).then(|| (block.area(), parts.clone().next().and_then(|(_, origin)| origin)));
        let all = parts.take_while(move |_| is_split).chain(whole);
        all.map(move |(area, origin)| (area, macroblock_names::category(block, origin)))
    });
    tally::tint(title, canvas, scene.info.format.bounds(), categories)
}

pub(super) fn edges(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let decisions = &scene.picture.annex().edge_decisions;
    let mut counts = [0; macroblock_names::CAUSES.len()];
    for (edge, decision) in scene.trace.filters.edges.iter().zip(decisions) {
        counts[decision.cause as usize] += usize::from(edge.component.is_luma());
        deblock::segment(edge, macroblock_names::cause(decision.cause).0, edge.filter != EdgeFilter::None, canvas);
    }
    let mut legend = Legend::new(deblock::TITLE);
    for (cause, count) in macroblock_names::CAUSES.into_iter().zip(counts).filter(|&(_, count)| count > 0) {
        let (colour, name) = macroblock_names::cause(cause);
        legend = legend.key(Swatch::Dashes, colour, format!("{name} · {}", names::counted(count, "segment")));
    }
    deblock::complete(legend, scene, None, "Thick edges are filtered; thin ones are too uneven for α and β.", canvas)
}
