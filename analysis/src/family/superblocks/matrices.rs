//! Quantiser steps and matrices.

use blockscope_av1::internal::{Size, tx_type_name};
use blockscope_core::Component;
use blockscope_core::trace::{FlatReason, SampleBlock, ScalingUse, TransformBlock};

use crate::draw::diagram::heat_map::{self, HeatMap, Shading};
use crate::draw::diagram::sheet::Sheet;
use crate::draw::palette::Ramp;
use crate::draw::subject::Subject;
use crate::draw::{Figure, Scene, Theme};

/// The level that stands for no matrix.
const FLAT: u8 = 15;

pub(super) fn name(scaling: ScalingUse) -> String {
    match scaling {
        ScalingUse::List(level) => format!("Level {level}"),
        ScalingUse::Flat(FlatReason::Bypass) => "Flat: lossless".to_owned(),
        ScalingUse::Flat(FlatReason::TransformSkip) => "Flat: an identity transform".to_owned(),
        ScalingUse::Flat(_) => "Flat".to_owned(),
    }
}

pub(super) fn facts(sheet: &mut Sheet, subject: &Subject, block: &TransformBlock) {
    let (Some(modes), Some(header)) = (subject.modes(), subject.scene.frame_header()) else { return };
    let [dc, ac] = header.quantiser.steps(block.component.index(), modes.q_index, header.sequence.bit_depth);
    sheet.fact("Matrix", format!("{}, in 1/32", name(block.scaling)));
    sheet.fact("Steps", format!("DC {dc}, AC {ac}, at qindex {}", modes.q_index));
    let row = sheet.fact("Transform", tx_type_name(block.transform));
    sheet.tooltip(row, "Of two, the vertical one is named first. V_ and H_ leave the other way as it is.");
}

/// The square quantiser matrices of each plane that has any.
pub fn quantiser_matrices(scene: &Scene, theme: Theme) -> Vec<Figure> {
    let levels = scene.frame_header().and_then(|header| header.quantiser.matrix_levels).unwrap_or([FLAT; 3]);
    let planes = scene.info.format.chroma.components().iter().zip(levels).filter(|&(_, level)| level < FLAT);
    planes.map(|(&component, level)| of_plane(component, level, theme)).collect()
}

fn of_plane(component: Component, level: u8, theme: Theme) -> Figure {
    let mut sheet = Sheet::new(format!("{}: level {level}", component.name()), theme);
    for sizes in [[(2, "4×4"), (3, "8×8")], [(4, "16×16"), (5, "32×32")]] {
        let blocks = sizes.map(|(log2, name)| {
            let weights = Size::new(log2, log2).quantiser_matrix(level, !component.is_luma());
            (SampleBlock::from_fn(1 << log2, 1 << log2, |x, y| weights[(y << log2) + x].into()), name)
        });
        let maps = blocks.each_ref().map(|(block, name)| HeatMap {
            block,
            shading: Shading::spanning(Ramp::Level, &block.values),
            name,
        });
        heat_map::side_by_side(&mut sheet, &maps);
    }
    sheet.note("Each weight scales a coefficient's step, in 1/32. A lower level is steeper.");
    sheet.finish()
}
