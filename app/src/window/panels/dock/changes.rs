//! What differs between the syntax of two NAL units.

use std::collections::HashMap;
use std::io;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::NalSyntax;
use blockscope_core::index::NalId;
use egui::{DragValue, Ui};

use crate::window::command::Env;
use crate::window::job::{Job, Workers};
use crate::window::panels::sidebar::describe_nal;
use crate::window::widgets::{self, Column, Row, Table};

const COLUMNS: [Column; 3] =
    [Column::wide("Syntax element"), Column::number("There", 120.0), Column::number("Here", 120.0)];

/// An element's name, and its values there and here.
type Change = (String, [Option<i64>; 2]);

pub(super) struct Changes {
    /// The unit at hand, and the one that it is held against.
    pair: Option<(NalId, NalId)>,
    job: Job<(NalId, NalId), io::Result<Vec<Change>>>,
}

/// Elements pair up by name, and those that come again by their turn.
fn changes(both: [NalSyntax; 2]) -> Vec<Change> {
    let mut all: Vec<Change> = Vec::new();
    let mut places = HashMap::new();
    for (side, syntax) in both.iter().enumerate().rev() {
        let mut turns = HashMap::<String, usize>::new();
        for element in syntax.elements() {
            let name = element.name.to_string();
            let turn = *turns.entry(name.clone()).and_modify(|turn| *turn += 1).or_default();
            let place = *places.entry((name.clone(), turn)).or_insert(all.len());
            all.extend((place == all.len()).then_some((name, [None; 2])));
            all[place].1[side] = Some(element.value);
        }
    }
    all.retain(|(name, [there, here])| there != here && !name.contains("alignment_"));
    all
}

impl Changes {
    pub(super) fn new(workers: &Workers) -> Self {
        Self { pair: None, job: Job::new(workers) }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env, nal: NalId) {
        let nals = &env.document.index().nals;
        let is_alike = |&other: &NalId| nals[other as usize].header.type_name == nals[nal as usize].header.type_name;
        self.pair.take_if(|(own, _)| *own != nal);
        let nearest = || (0..nal).rev().chain(nal + 1..nals.len() as NalId).find(is_alike).unwrap_or(nal);
        let (_, other) = self.pair.get_or_insert_with(|| (nal, nearest()));
        ui.horizontal(|ui| {
            ui.label(format!("Against {}", env.term("NAL unit")));
            ui.add(DragValue::new(other).range(0..=nals.len() - 1).speed(0.1))
                .accessible_name(format!("The other {}", env.term("NAL unit")));
            ui.weak(nals.get(*other as usize).map(|nal| describe_nal(env, nal)).unwrap_or_default());
        });
        if *other == nal {
            return widgets::placeholder(
                ui,
                format!(
                    "Choose another {} to compare with. The stream may have no other of this type.",
                    env.term("NAL unit")
                ),
            );
        }
        let found = self.job.request(self.pair, |&(here, there)| {
            let stream = env.document.stream().clone();
            move |_: &AtomicBool| {
                Some(stream.nal_syntax(there).and_then(|there| Ok(changes([there, stream.nal_syntax(here)?]))))
            }
        });
        match found.as_deref() {
            Some(Ok(changes)) if changes.is_empty() => widgets::placeholder(ui, "All elements are the same."),
            Some(Ok(changes)) => {
                Table { name: "changes", columns: &COLUMNS, rows: changes.len(), follow: None }.show(ui, |row| {
                    let (name, values) = &changes[row];
                    let values = values.map(|value| value.map_or("absent".to_owned(), |value| value.to_string()));
                    Row { cells: [name.clone()].into_iter().chain(values).collect(), ..Row::default() }
                });
            }
            Some(Err(error)) => widgets::placeholder(ui, format!("Cannot read it: {error}")),
            None => {}
        }
    }
}
