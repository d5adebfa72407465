use blockscope_core::trace::{CodingUnit, InterKind, Tool};

use super::{Group, Overlay, tally};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::{Legend, Scene, names};

pub(super) const OVERLAY: Overlay =
    Overlay::new("mode", "Prediction modes", "How each block is predicted", Group::Coding, draw)
        .claiming(&[Claim::Tint, Claim::Label]);

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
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
