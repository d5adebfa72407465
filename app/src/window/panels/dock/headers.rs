//! A NAL unit's syntax as a searchable tree, linked both ways with its bytes.

use std::collections::HashSet;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::NalSyntax;
use blockscope_core::index::NalId;
use blockscope_core::syntax::SyntaxItem;
use egui::{Panel, Ui};

use super::changes::Changes;
use super::hex;
use super::occurrences::Occurrences;
use crate::window::command::Env;
use crate::window::document::Request;
use crate::window::job::{Job, Workers};
use crate::window::panels::sidebar::describe_nal;
use crate::window::terms::{Direction, NalPlace};
use crate::window::text;
use crate::window::theme::{self, tokens};
use crate::window::widgets::{self, Column, Icon, Row, Table};

const COLUMNS: [Column; 4] = [
    Column::wide("Syntax element"),
    Column::text("Value", 170.0),
    Column::number("Bit", 50.0),
    Column::number("Bits", 40.0),
];

#[derive(Clone, Copy, PartialEq)]
enum Page {
    Unit,
    Stream,
    Changes,
}

pub(super) struct Headers {
    page: Page,
    occurrences: Occurrences,
    changes: Changes,
    /// The parameter sets that a unit rests on.
    sets: Job<NalId, Vec<NalId>>,
    syntax: Job<NalId, std::io::Result<NalSyntax>>,
    search: String,
    /// The place that the rest was set up for.
    place: Option<NalPlace>,
    /// Indexes into the NAL unit's items.
    folded: HashSet<usize>,
    chosen: Option<usize>,
    /// Chosen in the hex view, or by a link.
    byte: Option<usize>,
}

/// A row of the tree.
#[derive(Debug, PartialEq)]
struct Line {
    item: usize,
    depth: usize,
}

/// The rows that show: with a search, the matching elements under their structures; else all but the folded.
fn lines(items: &[SyntaxItem], search: &str, folded: &HashSet<usize>) -> Vec<Line> {
    let mut lines = Vec::new();
    let mut path = Vec::new();
    let mut listed = 0;
    for (item, content) in items.iter().enumerate() {
        let matches = match content {
            SyntaxItem::Close => {
                path.pop();
                listed = listed.min(path.len());
                continue;
            }
            SyntaxItem::Open(_) => search.is_empty(),
            SyntaxItem::Element(element) => {
                let meant = element.meaning.as_ref().is_some_and(|meaning| meaning.to_lowercase().contains(search));
                meant || element.name.base.to_lowercase().contains(search.split('[').next().unwrap_or_default())
            }
        };
        if matches && (!search.is_empty() || !path.iter().any(|open| folded.contains(open))) {
            lines.extend(path.iter().enumerate().skip(listed).map(|(depth, &item)| Line { item, depth }));
            lines.push(Line { item, depth: path.len() });
            listed = path.len() + usize::from(matches!(content, SyntaxItem::Open(_)));
        }
        path.extend(matches!(content, SyntaxItem::Open(_)).then_some(item));
    }
    lines
}

impl Headers {
    pub(super) fn new(workers: &Workers) -> Self {
        Self {
            page: Page::Unit,
            occurrences: Occurrences::new(workers),
            changes: Changes::new(workers),
            sets: Job::new(workers),
            syntax: Job::new(workers),
            search: String::new(),
            place: None,
            folded: HashSet::new(),
            chosen: None,
            byte: None,
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env) {
        let Some(place) = env.document.current_nal() else {
            return widgets::placeholder(ui, format!("There is no {}.", env.term("NAL unit")));
        };
        self.heading(ui, env, place.nal);
        match self.page {
            Page::Unit => self.show_unit(ui, env, place),
            Page::Changes => self.changes.show(ui, env, place.nal),
            Page::Stream => {
                if let Some(place) = self.occurrences.show(ui, env, &self.search.trim().to_lowercase()) {
                    self.page = Page::Unit;
                    env.commands.send(Request::ShowNal(place));
                }
            }
        }
    }

    /// Links to the unit's parameter sets, and to the course of the chosen element.
    fn links(&mut self, ui: &mut Ui, env: Env, syntax: &NalSyntax) {
        let sets = self.sets.request(Some(syntax.id), |&nal| {
            let stream = env.document.stream().clone();
            move |_: &AtomicBool| stream.parameter_sets_of(nal).ok()
        });
        ui.spacing_mut().interact_size.y = 16.0;
        ui.horizontal(|ui| {
            let Some(sets) = sets else { return };
            widgets::note(
                ui,
                if sets.is_empty() { "This unit refers to no parameter set." } else { "This unit refers to" },
            );
            for (&nal, set) in sets.iter().filter_map(|id| Some((id, env.document.index().nals.get(*id as usize)?))) {
                let name = set.header.type_name.trim_end_matches("_NUT").trim_start_matches("PREFIX_");
                if ui
                    .link(egui::RichText::new(format!("{name} #{nal}")).small())
                    .on_hover_text(describe_nal(env, set))
                    .clicked()
                {
                    env.commands.send(Request::ShowNal(NalPlace { nal, bit: None }));
                }
            }
            if let Some(SyntaxItem::Element(element)) = self.chosen.and_then(|item| syntax.items.get(item)) {
                ui.separator();
                if ui.link(egui::RichText::new(format!("Follow {} over time", element.name)).small()).clicked() {
                    self.page = Page::Stream;
                    self.search = element.name.to_string();
                }
            }
        });
    }

    fn show_unit(&mut self, ui: &mut Ui, env: Env, place: NalPlace) {
        let syntax = self.syntax.request(Some(place.nal), |&nal| {
            let stream = env.document.stream().clone();
            move |_: &AtomicBool| Some(stream.nal_syntax(nal))
        });
        let syntax = match syntax.as_deref() {
            Some(Ok(syntax)) => syntax,
            Some(Err(error)) => return widgets::placeholder(ui, format!("Cannot read it: {error}")),
            None => return,
        };
        if self.place.replace(place) != Some(place) {
            self.choose_byte(syntax, place.bit.map(|bit| syntax.byte_of_bit(bit)));
            let begins_there = |item: &SyntaxItem| matches!(item, SyntaxItem::Element(it) if Some(it.bit) == place.bit);
            self.chosen = syntax.items.iter().position(begins_there).or(self.chosen);
        }
        ui.scope(|ui| self.links(ui, env, syntax));
        for error in &syntax.errors {
            ui.colored_label(tokens(ui).error, format!("⚠ {}", text::sentence(error)));
        }
        let marked = match self.chosen.and_then(|item| syntax.items.get(item)) {
            Some(SyntaxItem::Element(element)) => Some(syntax.bytes_of(element)),
            _ => self.byte.map(|byte| byte..byte + 1),
        };
        let (width, per_row) = hex::fit(ui, ui.available_width() * 0.45);
        let bytes = Panel::right("hex").exact_size(width + 12.0).resizable(false).frame(theme::panel_frame(ui, 6, 0));
        if let Some(byte) = bytes.show(ui, |ui| hex::show(ui, syntax, per_row, marked)).inner {
            self.choose_byte(syntax, Some(byte));
            self.search.clear();
        }
        self.tree(ui, syntax);
    }

    fn choose_byte(&mut self, syntax: &NalSyntax, byte: Option<usize>) {
        self.byte = byte;
        self.chosen = byte.and_then(|byte| syntax.element_at(byte));
        self.folded.clear();
    }

    fn heading(&mut self, ui: &mut Ui, env: Env, nal: NalId) {
        let nals = &env.document.index().nals;
        ui.horizontal(|ui| {
            widgets::search_field(ui, &mut self.search, "Search elements", 170.0);
            widgets::choice(
                ui,
                &mut self.page,
                [(Page::Unit, "This unit"), (Page::Stream, "Whole stream"), (Page::Changes, "Changes")],
            );
            for (direction, name) in
                Direction::BOTH.into_iter().zip(["Previous NAL unit", "Next NAL unit"].map(|name| env.heading(name)))
            {
                let clicked = widgets::icon_button(ui, Icon::Walk(direction), name).on_hover_text(name).clicked();
                if let Some(next) = direction.step(nal as usize, nals.len()).filter(|_| clicked) {
                    env.commands.send(Request::ShowNal(NalPlace { nal: next as NalId, bit: None }));
                }
                ui.add_space(-theme::GAP);
            }
            ui.add_space(theme::GAP);
            ui.strong(format!("{} {nal}", env.term("NAL unit")));
            let description = nals.get(nal as usize).map(|nal| describe_nal(env, nal)).unwrap_or_default();
            ui.add(egui::Label::new(egui::RichText::new(description).weak()).truncate());
        });
    }

    fn tree(&mut self, ui: &mut Ui, syntax: &NalSyntax) {
        let lines = lines(&syntax.items, &self.search.trim().to_lowercase(), &self.folded);
        if lines.is_empty() {
            return widgets::placeholder(ui, "No element of this unit matches.");
        }
        let follow = lines.iter().position(|line| Some(line.item) == self.chosen);
        let accent = tokens(ui).accent;
        let clicked = Table { name: "syntax", columns: &COLUMNS, rows: lines.len(), follow }.show(ui, |row| {
            let Line { item, depth } = lines[row];
            let (cells, colour) = match &syntax.items[item] {
                SyntaxItem::Element(element) => {
                    let meaning = element.meaning.as_ref().map(|meaning| format!("  {meaning}")).unwrap_or_default();
                    let value = format!("{}{meaning}", element.value);
                    (vec![element.name.to_string(), value, element.bit.to_string(), element.bits.to_string()], None)
                }
                SyntaxItem::Open(name) => {
                    (vec![format!("{} {name}", if self.folded.contains(&item) { '+' } else { '−' })], Some(accent))
                }
                SyntaxItem::Close => (Vec::new(), None),
            };
            Row { cells, colour, depth, selected: follow == Some(row), tooltip: None }
        });
        let Some(item) = clicked.map(|row| lines[row].item) else { return };
        if matches!(syntax.items[item], SyntaxItem::Element(_)) {
            self.chosen = Some(item);
            self.byte = None;
        } else if !self.folded.remove(&item) {
            self.folded.insert(item);
        }
    }
}

#[cfg(test)]
mod tests {
    use blockscope_core::syntax::SyntaxElement;

    use super::*;

    fn shown(search: &str, folded: &[usize]) -> Vec<(usize, usize)> {
        let element = |name: &'static str| {
            SyntaxItem::Element(SyntaxElement { name: name.into(), value: 0, bit: 0, bits: 1, meaning: None })
        };
        let open = |name: &'static str| SyntaxItem::Open(name.into());
        let items = [
            open("sps"),
            element("id"),
            open("ptl"),
            element("level"),
            SyntaxItem::Close,
            element("width"),
            SyntaxItem::Close,
        ];
        lines(&items, search, &folded.iter().copied().collect()).iter().map(|line| (line.item, line.depth)).collect()
    }

    #[test]
    fn folding_hides_what_is_inside() {
        assert_eq!(shown("", &[]), [(0, 0), (1, 1), (2, 1), (3, 2), (5, 1)]);
        assert_eq!(shown("", &[2]), [(0, 0), (1, 1), (2, 1), (5, 1)]);
        assert_eq!(shown("", &[0]), [(0, 0)]);
    }

    #[test]
    fn a_search_keeps_the_structures_around_its_matches() {
        assert_eq!(shown("lev", &[0]), [(0, 0), (2, 1), (3, 2)]);
        assert_eq!(shown("id", &[]), [(0, 0), (1, 1), (5, 1)]);
    }
}
