//! Prediction modes and the deblocking filters that ran, over the picture.

use blockscope_core::trace::{CodingUnit, EdgeFilter, InterKind, Tool};

use crate::draw::canvas::Canvas;
use crate::draw::overlay::{deblock, tally};
use crate::draw::{Legend, Scene, Swatch, names};

pub(super) fn modes(title: &str, scene: &Scene, canvas: &mut Canvas) -> Legend {
    // The prediction blocks of an HEVC unit may differ in kind.
    let blocks = |unit: &'_ CodingUnit| {
        let predictions = unit.predictions.of(&scene.trace.predictions);
        let whole = predictions.is_empty().then_some((unit.area, None));
        predictions.iter().map(|block| (block.area, Some(block.kind))).chain(whole)
    };
    for unit in scene.visible_units(canvas).filter(|unit| unit.tree.has_luma()) {
        blocks(unit).for_each(|(area, kind)| canvas.label(area, || label(unit, kind)));
    }
    let units = scene.trace.units.iter().filter(|unit| unit.tree.has_luma());
    let categories = units.flat_map(|unit| blocks(unit).map(|(area, kind)| (area, names::unit_category(unit, kind))));
    let legend = tally::tint(title, canvas, scene.info.format.bounds(), categories);
    let note = "Each block counts once: as IBC or affine before skip, and as skip before merge.";
    legend.note_if(!scene.trace.predictions.is_empty(), note)
}

fn label(unit: &CodingUnit, kind: Option<InterKind>) -> String {
    let intra_tools = [Tool::Mip, Tool::Isp, Tool::Mrl, Tool::Bdpcm, Tool::Pcm, Tool::IntraNxN];
    match kind {
        Some(InterKind::Merge) if unit.skip => "Skip".to_owned(),
        Some(kind) if unit.skip => format!("{}: skip", names::inter_kind(kind)),
        Some(kind) => names::inter_kind(kind).to_owned(),
        None => {
            let tool = intra_tools.into_iter().find(|&tool| unit.tools.has(tool));
            tool.map_or(names::prediction_mode(unit.mode), Tool::label).to_owned()
        }
    }
}

pub(super) fn edges(scene: &Scene, canvas: &mut Canvas) -> Legend {
    const FILTERS: [EdgeFilter; 4] = [EdgeFilter::None, EdgeFilter::Weak, EdgeFilter::Strong, EdgeFilter::Long];
    let mut counts = [0; FILTERS.len()];
    for edge in &scene.trace.filters.edges {
        counts[edge.filter as usize] += usize::from(edge.component.is_luma());
        deblock::segment(edge, names::edge_filter(edge.filter).0, edge.strength > 1, canvas);
    }
    let mut legend = Legend::new(deblock::TITLE);
    for (filter, count) in FILTERS.into_iter().zip(counts).filter(|&(_, count)| count > 0) {
        let (colour, name) = names::edge_filter(filter);
        legend = legend.key(Swatch::Dashes, colour, format!("{name} · {}", names::counted(count, "segment")));
    }
    let note = "A segment is 4 samples of an edge with a boundary strength above 0.";
    deblock::complete(legend, scene, Some(note), "Thick edges have boundary strength 2, and thin ones 1.", canvas)
}
