//! The list of NAL units, with a filter.

use std::sync::atomic::AtomicBool;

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

const COLUMNS: [Column; 3] = [Column::number("#", 54.0), Column::wide("Type"), Column::number("Bytes", 62.0)];

pub(super) struct NalUnits {
    filter: Filter,
    /// For a filter and a number of indexed units.
    matching: Job<(Filter, usize), Vec<NalId>>,
}

#[derive(Clone, Default, PartialEq)]
struct Filter {
    /// Any of these words is to be part of the type's name or of the contents'.
    words: String,
    hide_slices: bool,
}

impl Filter {
    fn apply(&self, index: &Index) -> Vec<NalId> {
        let words = self.words.to_uppercase();
        let words: Vec<_> = words.split([' ', ',']).filter(|word| !word.is_empty()).collect();
        let named = |nal: &Nal| {
            let contents = index.contents_of(nal).unwrap_or_default().to_uppercase();
            words.is_empty() || words.iter().any(|word| nal.header.type_name.contains(word) || contents.contains(word))
        };
        let passes = |nal: &Nal| !(self.hide_slices && nal.header.is_vcl) && named(nal);
        (0..).zip(index.nals.iter()).filter(|(_, nal)| passes(nal)).map(|(id, _)| id).collect()
    }
}

impl NalUnits {
    pub(super) fn new(workers: &Workers) -> Self {
        Self { filter: Filter::default(), matching: Job::new(workers) }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env) {
        let index = env.document.index();
        ui.add_space(2.0);
        widgets::search_field(
            ui,
            &mut self.filter.words,
            "Filter by type, such as: sps sei",
            ui.available_width() - 8.0,
        );
        let matching = self.matching.latest((self.filter.clone(), index.nals.len()), |(filter, _)| {
            let filter = filter.clone();
            let index = index.clone();
            move |_: &AtomicBool| Some(filter.apply(&index))
        });
        let matching = matching.unwrap_or_default();
        ui.horizontal(|ui| {
            ui.checkbox(&mut self.filter.hide_slices, "Hide slices");
            widgets::note(ui, format!("{} of {}", text::grouped(matching.len()), text::grouped(index.nals.len())));
        });

        let current = env.document.current_nal().map(|place| place.nal);
        let accent = tokens(ui).accent;
        let follow = current.and_then(|current| matching.binary_search(&current).ok());
        let table = Table { name: "NAL units", columns: &COLUMNS, rows: matching.len(), follow };
        let clicked = table.show(ui, |row| {
            let nal = &index.nals[matching[row] as usize];
            let name = nal.header.type_name.trim_end_matches("_NUT");
            let contents = index.contents_of(nal);
            let name = contents
                .map_or(name.to_owned(), |contents| format!("{}: {contents}", name.rsplit('_').next().unwrap_or(name)));
            Row {
                cells: vec![matching[row].to_string(), name, text::grouped(nal.size)],
                selected: follow == Some(row),
                colour: (!nal.header.is_vcl).then_some(accent),
                tooltip: Some(describe(nal) + &contents.map(|contents| format!("\n{contents}")).unwrap_or_default()),
                ..Row::default()
            }
        });
        if let Some(row) = clicked {
            env.commands.send(Request::ShowNal(NalPlace { nal: matching[row], bit: None }));
        }
    }
}

pub(crate) fn describe(nal: &Nal) -> String {
    let header = nal.header;
    let offset = text::grouped(nal.offset);
    let picture = nal.picture.map(|id| format!(", picture {id}")).unwrap_or_default();
    format!("{} at byte {offset}, layer {}, T{}{picture}", header.type_name, header.layer, header.temporal_id)
}
