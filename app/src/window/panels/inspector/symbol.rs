//! One of AV1's symbols, with the CDF that it was read with.

use blockscope_core::index::NalId;
use blockscope_core::trace::CodedElement;
use egui::Ui;

use crate::window::command::Env;
use crate::window::document::Request;
use crate::window::terms::NalPlace;
use crate::window::text;
use crate::window::widgets::{self, Column, Row, Table};

const COLUMNS: [Column; 4] =
    [Column::number("Value", 48.0), Column::number("CDF", 64.0), Column::number("Chance", 64.0), Column::wide("")];

/// The probability of a value, in percent; nothing for a literal.
pub(super) fn chance(cdf: &[u16], value: usize) -> String {
    let Some(&up_to) = cdf.get(value) else { return String::new() };
    let below = value.checked_sub(1).map_or(0, |before| cdf[before]);
    format!("{:.1}%", f32::from(up_to - below) / 327.68)
}

pub(super) fn show(ui: &mut Ui, env: Env, element: &CodedElement, cdf: &[u16], obu: Option<NalId>) {
    widgets::section(ui, &format!("{} = {}, in {:.2} bits", element.name, element.value, element.bits));
    ui.label(format!("Before it: SymbolRange {}, SymbolValue {}", element.range, element.offset));
    if let Some(nal) = obu {
        let place = format!("The decoder had read {} bits of OBU {nal}", text::grouped(element.bit));
        if ui.link(place).on_hover_text("Show the bytes").clicked() {
            env.commands.send(Request::ShowNal(NalPlace { nal, bit: Some(element.bit) }));
        }
    }
    if cdf.is_empty() {
        return widgets::note(ui, "It is a literal: each bit is as likely 0 as 1.");
    }
    let read = element.value as usize;
    Table { name: "cdf", columns: &COLUMNS, rows: cdf.len(), follow: Some(read) }.show(ui, |value| {
        let mark = if value == read { "✓ read" } else { "" };
        let cells = vec![value.to_string(), cdf[value].to_string(), chance(cdf, value), mark.to_owned()];
        Row { cells, selected: value == read, ..Row::default() }
    });
}
