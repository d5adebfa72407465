//! One of VP9's symbols, with the decisions that spell it.

use blockscope_analysis::internal::probabilities::{Decision, decisions};
use blockscope_core::index::NalId;
use blockscope_core::trace::CodedElement;
use egui::Ui;

use crate::window::command::Env;
use crate::window::document::Request;
use crate::window::terms::NalPlace;
use crate::window::text;
use crate::window::widgets::{self, Column, Row, Table};

const COLUMNS: [Column; 4] =
    [Column::number("Bit", 26.0), Column::number("P(0)", 38.0), Column::number("Chance", 56.0), Column::wide("From")];

fn percent(chance: f64) -> String {
    if chance < 0.0005 { "<0.1%".to_owned() } else { format!("{:.1}%", 100.0 * chance) }
}

/// The probability of its value.
pub(super) fn chance(element: &CodedElement) -> String {
    percent(decisions(element).iter().map(Decision::chance).product())
}

pub(super) fn show(ui: &mut Ui, env: Env, element: &CodedElement, frame: Option<NalId>) {
    widgets::section(ui, &format!("{} = {}, in {:.2} bits", element.name, element.value, element.bits));
    ui.label(format!("Before it: BoolRange {}, BoolValue {}", element.range, element.offset));
    if let Some(nal) = frame {
        let place = format!("BoolValue began at bit {} of unit {nal}", text::grouped(element.bit));
        if ui.link(place).on_hover_text("Show the bytes").clicked() {
            env.commands.send(Request::ShowNal(NalPlace { nal, bit: Some(element.bit) }));
        }
    }
    let decisions = decisions(element);
    // Its first decision says where the others are too, and the rows have little room.
    if let Some(Decision { table: Some(table), place, .. }) = decisions.first() {
        widgets::note(ui, format!("P(0) is in 1/256. The first is from {table}: {place}."));
    }
    Table { name: "decisions", columns: &COLUMNS, rows: decisions.len(), follow: None }.show(ui, |row| {
        let decision @ Decision { value, probability, table, index, place, .. } = &decisions[row];
        let subscripts: String = index.iter().map(|subscript| format!("[{subscript}]")).collect();
        let source = table.map_or(text::sentence(place), |table| format!("{table}{subscripts}"));
        Row {
            cells: vec![value.to_string(), probability.to_string(), percent(decision.chance()), source],
            ..Row::default()
        }
    });
}
