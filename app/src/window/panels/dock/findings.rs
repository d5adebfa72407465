//! All that is wrong with the file. A click goes to the place.

use egui::Ui;

use crate::window::command::Env;
use crate::window::document::Request;
use crate::window::text;
use crate::window::theme::tokens;
use crate::window::widgets::{self, Column, Row, Table};

const COLUMNS: [Column; 4] = [
    Column::number("Byte", 100.0),
    Column::number("Picture", 66.0),
    Column::text("CTU", 130.0),
    Column::wide("Finding"),
];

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
    if env.document.stream().standard().has(blockscope_core::standard::Feature::Macroblocks) {
        columns[2] = Column::text("Macroblock", 130.0);
    }
    let table = Table { name: "findings", columns: &columns, rows: findings.len(), follow: env.document.finding };
    let clicked = table.show(ui, |row| {
        let finding = &findings[row];
        let place = [
            finding.offset.map(text::grouped),
            finding.picture.map(|id| id.to_string()),
            finding.ctu.map(|(address, at)| format!("{address} at ({}, {})", at.x, at.y)),
        ];
        let cells = place.into_iter().map(Option::unwrap_or_default).chain([text::sentence(&finding.message)]);
        Row { cells: cells.collect(), selected: env.document.finding == Some(row), ..Row::default() }
    });
    if let Some(row) = clicked {
        env.commands.send(Request::ShowFinding(findings[row].clone()));
    }
}

fn hashes(hashed: usize) -> String {
    match hashed {
        0 => "The stream has no picture hashes to check.".to_owned(),
        count => format!("{}.", text::counted(count, "picture matches its hash", "pictures match their hashes")),
    }
}
