//! The syntax elements of the selected block or of its CTU, and the bins of one of them.

use blockscope_analysis::draw::Selection;
use blockscope_core::index::NalId;
use blockscope_core::trace::{Bin, CodedElement};
use egui::{Panel, Ui};

use crate::window::command::Env;
use crate::window::document::Decoded;
use crate::window::document::Request;
use crate::window::terms::NalPlace;
use crate::window::widgets::{self, Column, Row, Table};
use crate::window::{text, theme};

const ELEMENT_COLUMNS: [Column; 4] =
    [Column::wide("Element"), Column::number("Value", 44.0), Column::text("Bins", 52.0), Column::number("Bits", 46.0)];
const BIN_COLUMNS: [Column; 5] = [
    Column::number("Bin", 34.0),
    Column::wide("Coding"),
    Column::number("ctxInc", 56.0),
    Column::number("State", 56.0),
    Column::number("valMps", 56.0),
];

pub(super) fn show(
    ui: &mut Ui,
    env: Env,
    decoded: &Decoded,
    selection: Selection,
    open: &mut Option<(Selection, usize)>,
) {
    let trace = decoded.trace();
    let Some(of_unit) = trace.detail(selection.unit).map(|detail| &detail.syntax) else { return };
    let of_ctu = decoded.picture.annex().ctu_syntax.get(&trace.ctu_index_of(selection.unit));
    let elements = if shows_ctu(ui, open) { of_ctu.map_or(&[][..], Vec::as_slice) } else { of_unit };
    let chosen = open.filter(|(block, _)| block.unit == selection.unit).map(|(_, element)| element);
    if let Some(element) = chosen.and_then(|element| elements.get(element)) {
        let nal = decoded.info().slices.get(trace.units[selection.unit].slice as usize).map(|slice| slice.nal);
        let panel = Panel::bottom("bins").exact_size(190.0).resizable(false).frame(theme::panel_frame(ui, 0, 2));
        panel.show(ui, |ui| bins(ui, env, element, nal));
    }
    let bits: f32 = elements.iter().fold(0.0, |sum, element| sum + element.bits);
    let count = text::counted(elements.len(), "element", "elements");
    widgets::note(ui, format!("{count}, {bits:.2} bits. Click one for its bins and the CABAC state."));
    let table = Table { name: "elements", columns: &ELEMENT_COLUMNS, rows: elements.len(), follow: chosen };
    let clicked = table.show(ui, |row| {
        let CodedElement { name, value, bits, bins, .. } = &elements[row];
        let bins = bins.iter().map(|bin| if bin.value { '1' } else { '0' }).collect();
        let cells = vec![(*name).to_owned(), value.to_string(), bins, format!("{bits:.2}")];
        Row { cells, selected: chosen == Some(row), ..Row::default() }
    });
    if let Some(row) = clicked {
        *open = (chosen != Some(row)).then_some((selection, row));
    }
}

/// Offers the choice between the unit's elements and those of its CTU.
fn shows_ctu(ui: &mut Ui, open: &mut Option<(Selection, usize)>) -> bool {
    let id = ui.scope_id().with("syntax of the CTU");
    let before = ui.data(|data| data.get_temp(id)).unwrap_or(false);
    let mut of_ctu = before;
    ui.horizontal(|ui| {
        ui.selectable_value(&mut of_ctu, false, "This unit")
            .on_hover_text("With the split flags since the unit before");
        ui.selectable_value(&mut of_ctu, true, "Its CTU")
            .on_hover_text("Filter parameters, and what ends a slice, tile or row");
    });
    if of_ctu != before {
        ui.data_mut(|data| data.insert_temp(id, of_ctu));
        *open = None;
    }
    of_ctu
}

fn bins(ui: &mut Ui, env: Env, element: &CodedElement, nal: Option<NalId>) {
    widgets::section(ui, &format!("{} = {}", element.name, element.value));
    ui.label(format!("Before it: ivlCurrRange {}, ivlOffset {}", element.range, element.offset));
    if let Some(nal) = nal {
        let place = format!("The engine had read {} bits of NAL unit {nal}", text::grouped(element.bit));
        if ui.link(place).on_hover_text("Show the bytes").clicked() {
            env.commands.send(Request::ShowNal(NalPlace { nal, bit: Some(element.bit) }));
        }
    }
    Table { name: "bins", columns: &BIN_COLUMNS, rows: element.bins.len(), follow: None }.show(ui, |row| {
        let Bin { value, context } = element.bins[row];
        let coding = if context.is_some() { "Context" } else { "Bypass or terminating" };
        let numbers = context.into_iter().flat_map(|it| [it.increment, it.state, it.most_probable.into()]);
        let cells = [u8::from(value).to_string(), coding.to_owned()].into_iter().chain(numbers.map(|n| n.to_string()));
        Row { cells: cells.collect(), ..Row::default() }
    });
}
