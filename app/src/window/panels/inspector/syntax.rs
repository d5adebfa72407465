//! The syntax elements of the selected block or of its CTU, and the bins of one of them.

use std::collections::HashSet;
use std::ops::Range;

use blockscope_analysis::draw::Selection;
use blockscope_analysis::internal::{probabilities, structures, superblocks, words};
use blockscope_core::index::NalId;
use blockscope_core::trace::{Bin, CodedElement};
use egui::{Panel, Ui};

use super::{decisions, symbol};
use crate::window::command::Env;
use crate::window::document::Decoded;
use crate::window::document::Request;
use crate::window::terms::NalPlace;
use crate::window::text;
use crate::window::theme::{self, tokens};
use crate::window::widgets::{self, Column, Row, Table};

const ELEMENT_COLUMNS: [Column; 4] =
    [Column::wide("Element"), Column::number("Value", 44.0), Column::text("Bins", 44.0), Column::number("Bits", 52.0)];
const BIN_COLUMNS: [Column; 5] = [
    Column::number("Bin", 34.0),
    Column::wide("Coding"),
    Column::number("ctxInc", 56.0),
    Column::number("State", 56.0),
    Column::number("valMps", 56.0),
];

#[derive(Default)]
pub(super) struct SyntaxTab {
    of_ctu: bool,
    filter: String,
    /// The unit that the rest is about, and whether it is about its CTU.
    subject: Option<(usize, bool)>,
    /// The element whose bins are shown.
    chosen: Option<usize>,
    /// The runs that the user has folded or unfolded. Coefficients begin folded.
    switched: HashSet<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Line {
    Run(usize, bool),
    Element(usize),
}

/// What the elements are read with.
#[derive(Clone, Copy, PartialEq)]
enum Coding<'a> {
    /// CABAC's bins, or code words.
    Bins,
    /// One for each element.
    Cdfs(&'a [Vec<u16>]),
    Decisions,
}

impl SyntaxTab {
    pub(super) fn show(&mut self, ui: &mut Ui, env: Env, decoded: &Decoded, selection: Selection) {
        let trace = decoded.trace();
        let Some(of_unit) = trace.detail(selection.unit).map(|detail| &detail.syntax) else { return };
        let of_ctu = decoded.picture.annex().ctu_syntax.get(&trace.ctu_index_of(selection.unit));
        let codec = decoded.entry().header().codec();
        let scopes = words::syntax_scopes(codec.standard());
        self.of_ctu &= scopes.is_some();
        ui.horizontal(|ui| {
            for ([label, holds], of_ctu) in scopes.into_iter().flatten().zip([false, true]) {
                ui.selectable_value(&mut self.of_ctu, of_ctu, label).on_hover_text(holds);
            }
            widgets::search_field(ui, &mut self.filter, "Filter elements", ui.available_width() - 8.0);
        });
        if self.subject.replace((selection.unit, self.of_ctu)) != self.subject {
            (self.chosen, self.switched) = Default::default();
        }
        let of_ctu = of_ctu.map_or(&[][..], Vec::as_slice);
        let both = scopes.is_none().then(|| [of_unit, of_ctu].concat());
        let elements = both.as_deref().unwrap_or(if self.of_ctu { of_ctu } else { of_unit });
        let cdfs = superblocks::cdfs(&decoded.picture, selection.unit, self.of_ctu);
        let coding = match cdfs {
            Some(cdfs) => Coding::Cdfs(cdfs),
            None if probabilities::are_in(decoded.entry()) => Coding::Decisions,
            None => Coding::Bins,
        };
        if let Some(element) = self.chosen.and_then(|element| elements.get(element)) {
            let mut meanings = decoded.picture.annex().element_meanings.get(&selection.unit).into_iter().flatten();
            let meaning = meanings.find(|(place, _)| Some(*place) == self.chosen).map(|(_, meaning)| meaning.as_str());
            let nal = decoded.info().slices.get(trace.units[selection.unit].slice as usize).map(|slice| slice.nal);
            let panel = Panel::bottom("bins").exact_size(190.0).resizable(false).frame(theme::panel_frame(ui, 0, 2));
            if let Some(cdf) = cdfs.zip(self.chosen).and_then(|(cdfs, chosen)| cdfs.get(chosen)) {
                panel
                    .exact_size(if cdf.is_empty() { 100.0 } else { 210.0 })
                    .show(ui, |ui| symbol::show(ui, env, element, cdf, nal));
            } else if coding == Coding::Decisions {
                panel.exact_size(230.0).show(ui, |ui| decisions::show(ui, env, element, nal));
            } else if is_code_word(element) {
                panel.exact_size(100.0).show(ui, |ui| code_word(ui, env, element, meaning, nal));
            } else {
                panel.show(ui, |ui| bins(ui, env, element, nal));
            }
        }
        let count = text::counted(elements.len(), "element", "elements");
        let more = match elements.first().map(is_code_word) {
            None if let Some(why) = structures::why_empty(codec) => why,
            None if cdfs.is_some() => "",
            Some(_) if cdfs.is_some() => "Click one for its CDF.",
            Some(_) if coding == Coding::Decisions => "Click one for its decisions.",
            Some(true) => "Click one for its code word.",
            _ => "Click one for its bins and the CABAC state.",
        };
        widgets::note(ui, format!("{count}, {:.2} bits. {more}", bits(elements)));
        let runs = structures::runs(codec, elements);
        let places = structures::level_names(&decoded.plain_scene(), selection.unit, &runs);
        self.table(ui, (elements, coding), &runs, &places);
    }

    /// `places` name the runs that hold levels.
    fn table(
        &mut self,
        ui: &mut Ui,
        (elements, coding): (&[CodedElement], Coding),
        runs: &[(&str, Range<usize>)],
        places: &[Option<String>],
    ) {
        let mut columns = ELEMENT_COLUMNS;
        if elements.first().is_some_and(is_code_word) {
            columns[2] = Column::text("Code", 70.0);
        } else if coding != Coding::Bins {
            columns[2] = Column::number("Chance", 56.0);
        }
        let filter = self.filter.trim().to_lowercase();
        let mut lines = Vec::new();
        for (i, (name, range)) in runs.iter().enumerate() {
            let is_open = !filter.is_empty() || structures::holds_levels(name) == self.switched.contains(&i);
            let is_named =
                name.contains(&filter) || places[i].as_ref().is_some_and(|it| it.to_lowercase().contains(&filter));
            let mut matching = range.clone().filter(|&at| is_named || elements[at].name.contains(&filter)).peekable();
            lines.extend(matching.peek().map(|_| Line::Run(i, is_open)));
            lines.extend(is_open.then_some(matching).into_iter().flatten().map(Line::Element));
        }
        let follow = lines.iter().position(|&line| Some(line) == self.chosen.map(Line::Element));
        let accent = tokens(ui).accent;
        let clicked =
            Table { name: "elements", columns: &columns, rows: lines.len(), follow }.show(ui, |row| match lines[row] {
                Line::Run(i, is_open) => {
                    let (name, range) = &runs[i];
                    let sign = if is_open { '−' } else { '+' };
                    let title = match &places[i] {
                        Some(place) => format!("{sign} {name}: {place}"),
                        None if is_open => format!("{sign} {name}"),
                        None => format!("{sign} {name} ({})", range.len()),
                    };
                    let cells =
                        vec![title, String::new(), String::new(), format!("{:.2}", bits(&elements[range.clone()]))];
                    Row { cells, colour: Some(accent), ..Row::default() }
                }
                Line::Element(at) => {
                    let CodedElement { name, value, bits, .. } = &elements[at];
                    let bins = match coding {
                        Coding::Cdfs(cdfs) if let Some(cdf) = cdfs.get(at) => symbol::chance(cdf, *value as usize),
                        Coding::Decisions => decisions::chance(&elements[at]),
                        _ => spelled(&elements[at]),
                    };
                    let cells = vec![(*name).to_owned(), value.to_string(), bins, format!("{bits:.2}")];
                    Row { cells, selected: follow == Some(row), depth: 1, ..Row::default() }
                }
            });
        match clicked.map(|row| lines[row]) {
            Some(Line::Element(at)) => self.chosen = (self.chosen != Some(at)).then_some(at),
            Some(Line::Run(i, _)) if !self.switched.remove(&i) => _ = self.switched.insert(i),
            _ => {}
        }
    }
}

fn bits(elements: &[CodedElement]) -> f32 {
    elements.iter().fold(0.0, |sum, element| sum + element.bits)
}

fn spelled(element: &CodedElement) -> String {
    element.bins.iter().map(|bin| if bin.value { '1' } else { '0' }).collect()
}

fn is_code_word(element: &CodedElement) -> bool {
    element.range == 0
}

fn code_word(ui: &mut Ui, env: Env, element: &CodedElement, meaning: Option<&str>, nal: Option<NalId>) {
    widgets::section(ui, &format!("{} = {}", element.name, element.value));
    if !element.bins.is_empty() {
        ui.label(format!("Code word {}", spelled(element)));
    }
    meaning.into_iter().for_each(|meaning| drop(ui.label(meaning)));
    if let Some(nal) = nal
        && ui
            .link(format!("From bit {} of NAL unit {nal}", text::grouped(element.bit)))
            .on_hover_text("Show the bytes")
            .clicked()
    {
        env.commands.send(Request::ShowNal(NalPlace { nal, bit: Some(element.bit) }));
    }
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
