//! JSON that people can read too.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::Value;

use super::report::is_active;

/// Values that are no longer than this stay on one line.
const LINE_BYTES: usize = 100;

/// Writes a value with indentation, but keeps small values and rows of numbers on one line.
pub(super) fn write_readable(out: &mut impl Write, value: &Value) -> io::Result<()> {
    write_indented(out, value, 0)?;
    writeln!(out)
}

/// JSON leaves the control characters above 31 as they are, and terminals obey some of them.
pub(super) fn compact(value: &Value) -> String {
    let mut text = String::new();
    for c in value.to_string().chars() {
        if is_active(c) { text += &format!("\\u{:04x}", c as u32) } else { text.push(c) }
    }
    text
}

fn write_indented(out: &mut impl Write, value: &Value, indent: usize) -> io::Result<()> {
    let compact = compact(value);
    let (entries, brackets): (Vec<_>, _) = match value {
        _ if compact.len() <= LINE_BYTES => (Vec::new(), ""),
        Value::Object(keys) => (keys.iter().map(|(key, value)| (Some(key), value)).collect(), "{}"),
        Value::Array(items) if compact.contains('{') => (items.iter().map(|value| (None, value)).collect(), "[]"),
        _ => (Vec::new(), ""),
    };
    let Some((open, close)) = brackets.split_at_checked(1) else { return out.write_all(compact.as_bytes()) };
    for (i, (key, value)) in entries.into_iter().enumerate() {
        write!(out, "{}\n{:indent$}  ", if i == 0 { open } else { "," }, "")?;
        key.map_or(Ok(()), |key| write!(out, "{}: ", Value::from(key.as_str())))?;
        write_indented(out, value, indent + 2)?;
    }
    write!(out, "\n{:indent$}{close}", "")
}

/// An array that is written as its rows arrive, one on each line.
#[derive(Default)]
pub(super) struct Rows {
    begun: bool,
}

impl Rows {
    pub(super) fn write(&mut self, out: &mut impl Write, row: &impl Serialize) -> io::Result<()> {
        out.write_all(if std::mem::replace(&mut self.begun, true) { b",\n  " } else { b"[\n  " })?;
        Ok(serde_json::to_writer(out, row)?)
    }

    pub(super) fn finish(self, out: &mut impl Write) -> io::Result<()> {
        out.write_all(if self.begun { b"\n]" } else { b"[]" })
    }
}

/// Writes an object's keys and then one more, whose value the caller writes before closing the brace.
pub(super) fn write_open_object(out: &mut impl Write, object: &Value, last_key: &str) -> io::Result<()> {
    out.write_all(b"{\n")?;
    for (key, value) in object.as_object().into_iter().flatten() {
        writeln!(out, "{}: {},", Value::from(key.as_str()), compact(value))?;
    }
    write!(out, "{}: ", Value::from(last_key))
}
