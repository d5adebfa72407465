//! The list of NAL units, with a filter.

use std::sync::atomic::AtomicBool;

use blockscope_analysis::internal::family::has_temporal_ids;
use blockscope_analysis::internal::words;
use blockscope_analysis::{Index, Nal};
use blockscope_core::index::NalId;
use egui::Ui;

use crate::window::command::Env;
use crate::window::document::Request;
use crate::window::job::{Job, Workers};
use crate::window::terms::NalPlace;
use crate::window::text;
use crate::window::theme::tokens;
use crate::window::widgets::{self, Column, Row, Table};

/// The width of a column whose largest number is this.
fn width_for(largest: &str) -> f32 {
    (7.2 * largest.len() as f32 + 11.0).max(40.0)
}

/// Only a stream with layers has a column for them.
fn columns(index: &Index, &Matching { has_layers, ref widest_poc, .. }: &Matching) -> Vec<Column> {
    let last_offset = index.nals.len().checked_sub(1).and_then(|last| index.nals.get(last)).map_or(0, |nal| nal.offset);
    let mut columns = vec![Column::number("#", width_for(&index.nals.len().to_string())), Column::wide("Type")];
    columns.extend(has_layers.then_some(Column::number("Layer", 44.0)));
    columns.extend([
        Column::number(words::short_heading(index.standard(), "POC"), width_for(widest_poc).max(44.0)),
        Column::number("Offset", width_for(&text::grouped(last_offset)).max(50.0)),
        Column::number("Bytes", width_for(&text::grouped(last_offset.min(9_999_999))).max(50.0)),
    ]);
    columns
}

pub(super) struct NalUnits {
    filter: Filter,
    /// For a filter and a number of indexed units.
    matching: Job<(Filter, usize), Matching>,
}

#[derive(Default)]
struct Matching {
    units: Vec<NalId>,
    /// Of the whole stream, whether or not its further layers are decoded.
    has_layers: bool,
    widest_poc: String,
}

#[derive(Clone, Default, PartialEq)]
struct Filter {
    /// Any of these words is to be part of the type's name or of the contents'.
    words: String,
    hide_slices: bool,
}

impl Filter {
    fn apply(&self, index: &Index) -> Matching {
        let words = self.words.to_uppercase();
        let words: Vec<_> = words.split([' ', ',']).filter(|word| !word.is_empty()).collect();
        let named = |nal: &Nal| {
            let contents = index.contents_of(nal).unwrap_or_default().to_uppercase();
            words.is_empty() || words.iter().any(|word| nal.header.type_name.contains(word) || contents.contains(word))
        };
        let passes = |nal: &Nal| !(self.hide_slices && nal.header.is_vcl) && named(nal);
        Matching {
            units: (0..).zip(index.nals.iter()).filter(|(_, nal)| passes(nal)).map(|(id, _)| id).collect(),
            has_layers: index.nals.iter().any(|nal| nal.header.layer != 0),
            widest_poc: index
                .pictures
                .iter()
                .map(|it| it.info.poc.to_string())
                .max_by_key(String::len)
                .unwrap_or_default(),
        }
    }
}

impl NalUnits {
    pub(super) fn new(workers: &Workers) -> Self {
        Self { filter: Filter::default(), matching: Job::new(workers) }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env) {
        let index = env.document.index();
        ui.add_space(2.0);
        let filter = self.filter.clone();
        let matching = self.matching.latest((filter.clone(), index.nals.len()), |(filter, _)| {
            let filter = filter.clone();
            let index = index.clone();
            move |_: &AtomicBool| Some(filter.apply(&index))
        });
        let matching = matching.unwrap_or_default();
        let columns = columns(index, &matching);
        let Matching { units: matching, has_layers, .. } = &*matching;
        ui.horizontal(|ui| {
            let width = (ui.available_width() - 210.0).max(90.0);
            let hint = format!("Filter by type, such as: {}", words::unit_types(index.standard()));
            widgets::search_field(ui, &mut self.filter.words, &hint, width);
            ui.checkbox(&mut self.filter.hide_slices, format!("Hide {}", env.term("slices")));
            let count = format!("{} of {}", text::grouped(matching.len()), text::grouped(index.nals.len()));
            ui.add(egui::Label::new(egui::RichText::new(count).small().weak()).truncate());
        });
        if self.filter != filter {
            ui.request_repaint();
        }

        let current = env.document.current_nal().map(|place| place.nal);
        let accent = tokens(ui).accent;
        let follow = current.and_then(|current| matching.binary_search(&current).ok());
        let table = Table { name: "NAL units", columns: &columns, rows: matching.len(), follow };
        let clicked = table.show(ui, |row| {
            let nal = &index.nals[matching[row] as usize];
            let name = nal.header.type_name.trim_end_matches("_NUT").trim_start_matches("OBU_");
            let contents = index.contents_of(nal);
            let name = contents
                .map_or(name.to_owned(), |contents| format!("{}: {contents}", name.rsplit('_').next().unwrap_or(name)));
            let poc = nal.picture.and_then(|id| index.picture(id)).map(|picture| picture.info.poc.to_string());
            let mut cells = vec![matching[row].to_string(), name];
            cells.extend(has_layers.then(|| nal.header.layer.to_string()));
            cells.extend([poc.unwrap_or_default(), text::grouped(nal.offset), text::grouped(nal.size)]);
            Row {
                cells,
                selected: follow == Some(row),
                colour: (!nal.header.is_vcl).then_some(accent),
                tooltip: Some(
                    describe(env, nal) + &contents.map(|contents| format!("\n{contents}")).unwrap_or_default(),
                ),
                ..Row::default()
            }
        });
        if let Some(row) = clicked {
            env.commands.send(Request::ShowNal(NalPlace { nal: matching[row], bit: None }));
        }
    }
}

pub(crate) fn describe(env: Env, nal: &Nal) -> String {
    let header = nal.header;
    let offset = text::grouped(nal.offset);
    let picture = nal.picture.map(|id| format!(", picture {id}")).unwrap_or_default();
    let tid = if has_temporal_ids(env.document.stream().standard()) {
        format!(", T{}", header.temporal_id)
    } else {
        String::new()
    };
    format!("{} at byte {offset}, layer {}{tid}{picture}", header.type_name, header.layer)
}
