//! Rows of JSON values as CSV.

use std::io::{self, Write};

use serde_json::Value;

use super::report::harmless;

/// A table whose columns are the keys of its first row.
#[derive(Default)]
pub(super) struct Csv {
    has_header: bool,
}

impl Csv {
    /// For a table that has these columns even if it has no rows.
    pub(super) fn begin(&mut self, out: &mut impl Write, columns: &[&str]) -> io::Result<()> {
        if std::mem::replace(&mut self.has_header, true) { Ok(()) } else { writeln!(out, "{}", columns.join(",")) }
    }

    /// The row is an object.
    pub(super) fn write(&mut self, out: &mut impl Write, row: &Value) -> io::Result<()> {
        let (columns, cells): (Vec<_>, Vec<_>) =
            row.as_object().into_iter().flatten().map(|(key, value)| (key.as_str(), cell(value))).unzip();
        self.begin(out, &columns)?;
        writeln!(out, "{}", cells.join(","))
    }
}

/// A list has spaces between its items.
fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join(" "),
        Value::String(text) => {
            // A spreadsheet would take such text for a formula.
            let guard = if text.len() > 1 && text.starts_with(['=', '+', '-', '@']) { "'" } else { "" };
            let text = format!("{guard}{}", harmless(text));
            if text.contains([',', '"', ';']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
        }
        _ => value.to_string(),
    }
}
