use blockscope_core::standard::Feature;
use blockscope_core::trace::{CodingUnit, InterKind, Tool};

use super::{Group, Overlay, tally};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::{Legend, Scene, macroblock_names, names};

pub(super) const OVERLAY: Overlay =
    Overlay::new("mode", "Prediction modes", "How each block is predicted", Group::Coding, draw)
        .claiming(&[Claim::Tint, Claim::Label])
        .for_macroblocks("Macroblock types", "How each macroblock is predicted");

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    if scene.standard().has(Feature::Macroblocks) {
        return draw_macroblocks(scene, canvas);
    }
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
    let legend = tally::tint(OVERLAY.label, canvas, scene.info.format.bounds(), categories);
    let note = "Each block counts once: as IBC or affine before skip, and as skip before merge.";
    legend.note_if(!scene.trace.predictions.is_empty(), note)
}

fn draw_macroblocks(scene: &Scene, canvas: &mut Canvas) -> Legend {
    for unit in scene.visible_units(canvas) {
        canvas.label(unit.area, || scene.macroblock(unit).map_or("", |macroblock| macroblock.mb_type).to_owned());
    }
    let annex = scene.picture.annex();
    let categories = scene.trace.units.iter().zip(&annex.macroblocks).flat_map(|(unit, macroblock)| {
        // Only the quarters of an 8x8 type may differ.
        let parts = unit.predictions.of(&scene.trace.predictions).iter().zip(unit.predictions.of(&annex.partitions));
        let is_split = macroblock.sub_mb_types.is_some();
        let whole = (!is_split).then(|| (unit.area, parts.clone().next().map(|(_, partition)| partition.origin)));
        let parts = parts.take_while(move |_| is_split).map(|(block, partition)| (block.area, Some(partition.origin)));
        parts.chain(whole).map(|(area, origin)| (area, macroblock_names::category(unit, macroblock, origin)))
    });
    tally::tint(OVERLAY.words(scene.standard()).0, canvas, scene.info.format.bounds(), categories)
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
