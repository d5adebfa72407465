//! The blocks of two encodes at the selected position, in two columns.

use blockscope_analysis::draw::{Selection, names};
use blockscope_analysis::internal::unit_error;
use blockscope_core::Component;
use blockscope_core::trace::Tool;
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
        let frames = [&pair[i].picture.frame, &encodes.sources.as_ref()?[i]];
        let error = unit_error(selected, frames, Component::Y)?;
        Some(format!("{:.2} dB", error.psnr()))
    };
    let mut rows = vec![
        ("Block", units.map(|unit| text::block(unit.area()))),
        ("Prediction", units.map(|unit| names::prediction_mode(unit.mode()).to_owned())),
        ("QP", units.map(|unit| if unit.tree().has_luma() { unit.quantiser().to_string() } else { String::new() })),
        ("Bits", units.map(|unit| format!("{:.1}", unit.bits().total()))),
        ("Tools", units.map(|unit| unit.tools().iter().map(Tool::label).collect::<Vec<_>>().join(", "))),
    ];
    rows.extend(psnr(0).zip(psnr(1)).map(|both| ("PSNR of Y", both.into())));
    widgets::section(ui, "Both encodes here");
    widgets::two_columns(ui, "both blocks", &rows);
    if encodes.sources.is_some() {
        widgets::note(ui, format!("Both PSNRs are of {}.", text::block(selected.area())));
    }
}
