//! A transport stream's PIDs with their rates and errors.

use blockscope_analysis::internal::structure::Survey;
use egui::Ui;

use crate::window::text;
use crate::window::theme::tokens;
use crate::window::widgets::{self, Column, Row, Table};

const COLUMNS: [Column; 8] = [
    Column::text("PID", 105.0),
    Column::wide("Content"),
    Column::number("Program", 60.0),
    Column::number("Packets", 80.0),
    Column::number("Rate", 85.0),
    Column::number("Continuity errors", 110.0),
    Column::number("Transport errors", 105.0),
    Column::number("CRC errors", 75.0),
];

/// Returns the offset of the packet that was clicked: a PID's first, or one with an error.
pub(super) fn show(ui: &mut Ui, survey: &Survey) -> Option<u64> {
    widgets::note(ui, text::sentence(&survey.summary()));
    let errors: Vec<_> = survey.pids.iter().flat_map(|pid| pid.errors.iter().map(|error| (pid.pid, error))).collect();
    let error_colour = tokens(ui).error;
    let name = |pid: u16| format!("{pid} ({pid:#x})");
    let table = Table { name: "pids", columns: &COLUMNS, rows: survey.pids.len() + errors.len(), follow: None };
    let clicked = table.show(ui, |row| {
        let Some(pid) = survey.pids.get(row) else {
            let (pid, (offset, message)) = errors[row - survey.pids.len()];
            let cells = vec![name(pid), format!("⚠ Byte {}: {message}", text::grouped(*offset))];
            return Row { cells, colour: Some(error_colour), ..Row::default() };
        };
        let program = pid.program.map(|program| program.to_string()).unwrap_or_default();
        let rate = pid.rate.map(|rate| text::quantity(rate, "bit/s")).unwrap_or_default();
        let mut cells = vec![name(pid.pid), pid.description(), program, text::grouped(pid.packets), rate];
        cells.extend([pid.continuity_errors, pid.transport_errors, pid.crc_errors].map(text::grouped));
        Row { cells, colour: (pid.error_count() > 0).then_some(error_colour), ..Row::default() }
    })?;
    match survey.pids.get(clicked) {
        Some(pid) => (pid.packets > 0).then_some(pid.offset),
        None => Some(errors[clicked - survey.pids.len()].1.0),
    }
}
