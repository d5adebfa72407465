//! The blocks of two encodes at the selected position, in two columns.

use blockscope_analysis::draw::Selection;
use blockscope_analysis::internal::encodes::block_table;
use blockscope_analysis::internal::superblocks::is_before_upscaling;
use blockscope_analysis::internal::unit_error;
use blockscope_core::Component;
use blockscope_core::model::StageId;
use egui::Ui;

use crate::window::command::Env;
use crate::window::document::Anchor;
use crate::window::{text, widgets};

pub(super) fn show(ui: &mut Ui, Env { document, .. }: Env, selection: Selection) {
    let Some((encodes, pair)) = document.others.encodes.as_ref().zip(document.both_decoded()) else { return };
    let Some((anchor, selected)) = document.navigation.place.anchor.zip(document.block()) else { return };
    let [Some(a), Some(b)] = pair.map(|it| it.block_at(Anchor { at: selection.at, ..anchor })) else { return };
    let units = [a, b];
    let psnr = |i: usize| {
        let frames = [&pair[i].picture.frame, &encodes.sources.as_ref()?.0[i]];
        let error = unit_error(selected, frames, Component::Y)?;
        Some(format!("{:.2} dB", error.psnr()))
    };
    let mut rows = block_table([0, 1].map(|i| (&*pair[i].index, pair[i].entry(), units[i], selection.at)));
    // Such a block has no samples of its own in the finished frame.
    let is_upscaled = pair.iter().any(|it| is_before_upscaling(&it.picture, StageId::RECONSTRUCTION));
    rows.extend(psnr(0).zip(psnr(1)).filter(|_| !is_upscaled).map(|both| ("PSNR of Y", both.into())));
    widgets::section(ui, "Both encodes here");
    widgets::two_columns(ui, "both blocks", &rows);
    if encodes.sources.is_some() && !is_upscaled {
        widgets::note(ui, format!("Both PSNRs are measured over {}.", text::block(selected.area())));
    }
}
