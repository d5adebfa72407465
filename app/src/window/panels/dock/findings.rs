//! All that is wrong with the file. A click goes to the place, and opens or closes a cause that repeats.

use std::sync::Arc;

use blockscope_analysis::Finding;
use blockscope_analysis::internal::{self, repeats};
use egui::Ui;

use crate::window::command::Env;
use crate::window::document::Request;
use crate::window::text;
use crate::window::theme::tokens;
use crate::window::widgets::{self, Column, Row, Table};

const COLUMNS: [Column; 5] = [
    Column::number("Byte", 100.0),
    Column::number("Picture", 66.0),
    Column::text("CTU", 130.0),
    Column::number("Times", 60.0),
    Column::wide("Finding"),
];

/// The table's rows, which are worked out once for each list of findings.
#[derive(Clone)]
struct Folded {
    findings: Arc<Vec<Finding>>,
    /// The places of the findings that share each line.
    lines: Arc<Vec<Vec<usize>>>,
    /// The line whose further findings are listed below it.
    open: Option<usize>,
}

impl Folded {
    fn of(findings: &Arc<Vec<Finding>>, known: Option<Self>) -> Self {
        if let Some(known) = known.as_ref().filter(|known| Arc::ptr_eq(&known.findings, findings)) {
            return known.clone();
        }
        let lines = repeats::fold(findings.iter());
        // The list grows while the file is checked, and what the user opened stays open.
        let opened = known.and_then(|known| Some(known.findings[known.lines[known.open?][0]].clone()));
        let open = lines.iter().position(|places| Some(&findings[places[0]]) == opened.as_ref());
        Self { findings: findings.clone(), lines: lines.into(), open }
    }

    fn further_rows(&self) -> usize {
        self.open.map_or(0, |line| self.lines[line].len() - 1)
    }

    /// A row's line, and its place among that line's findings.
    fn at(&self, row: usize) -> (usize, usize) {
        match self.open.filter(|&open| row > open) {
            Some(open) if row <= open + self.further_rows() => (open, row - open),
            Some(_) => (row - self.further_rows(), 0),
            None => (row, 0),
        }
    }

    fn row_of(&self, finding: usize) -> Option<usize> {
        let mut lines = self.lines.iter().enumerate();
        let (line, nth) = lines.find_map(|(line, places)| Some((line, places.binary_search(&finding).ok()?)))?;
        Some(match self.open {
            Some(open) if open == line => line + nth,
            Some(open) if open < line => line + self.further_rows(),
            _ => line,
        })
    }
}

pub(super) fn show(ui: &mut Ui, env: Env) {
    let survey = &env.document.survey;
    let findings = &survey.findings;
    if let Some(reports) = survey.reports.as_ref().filter(|reports| !reports.is_complete()) {
        let done = reports.done();
        let all = env.document.index().pictures.len();
        let checked = format!("{} of {} pictures checked", text::grouped(done), text::grouped(all));
        ui.horizontal(|ui| widgets::progress(ui, &checked, done as f32 / all.max(1) as f32));
    } else if let Some(conformance) = survey.conformance.as_ref().filter(|_| survey.is_complete && findings.is_empty())
    {
        let verdict = egui::RichText::new(format!("✓ Nothing wrong found. {}", hashes(conformance.hashed)))
            .color(tokens(ui).good);
        ui.centered_and_justified(|ui| ui.label(verdict));
    }
    if findings.is_empty() {
        return;
    }
    let mut columns = COLUMNS;
    columns[2] = Column::text(internal::ctu_heading(env.document.stream().codec_id()), 130.0);
    let weak = tokens(ui).weak;
    let id = egui::Id::unique("folded findings");
    let mut folded = Folded::of(findings, ui.data(|data| data.get_temp(id)));
    let follow = env.document.navigation.finding.and_then(|finding| folded.row_of(finding));
    let table = Table { name: "findings", columns: &columns, rows: folded.lines.len() + folded.further_rows(), follow };
    let clicked = table.show(ui, |row| {
        let (line, nth) = folded.at(row);
        let places = &folded.lines[line];
        let finding = &findings[places[nth]];
        let is_head = nth == 0 && places.len() > 1;
        let sign = if folded.open == Some(line) { "−" } else { "+" };
        let place = [
            finding.offset.map(text::grouped),
            finding.picture.map(|id| id.to_string()),
            finding.ctu.map(|(address, at)| format!("{address} at ({}, {})", at.x, at.y)),
            is_head.then(|| format!("{sign} {}", text::grouped(places.len()))),
        ];
        let cells = place.into_iter().map(Option::unwrap_or_default).chain([text::sentence(&finding.message)]);
        let colour = (nth > 0).then_some(weak);
        Row { cells: cells.collect(), selected: follow == Some(row), colour, ..Row::default() }
    });
    if let Some((line, nth)) = clicked.map(|row| folded.at(row)) {
        env.commands.send(Request::ShowFinding(findings[folded.lines[line][nth]].clone()));
        if nth == 0 && folded.lines[line].len() > 1 {
            folded.open = (folded.open != Some(line)).then_some(line);
        }
    }
    ui.data_mut(|data| data.insert_temp(id, folded));
}

fn hashes(hashed: usize) -> String {
    match hashed {
        0 => "The stream has no picture hashes to check.".to_owned(),
        count => format!("{}.", text::counted(count, "picture matches its hash", "pictures match their hashes")),
    }
}
