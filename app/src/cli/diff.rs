use std::io::{self, Write};
use std::path::PathBuf;

use blockscope_analysis::internal::encodes::{Diff, Entry, told_apart};
use serde_json::{Value, json};

use super::csv::Csv;
use super::report::{self, harmless};
use super::{Choice, Input, Outcome};

const EXAMPLES: &str = "\
It reads headers only, and the streams may have any sizes and codecs. The status is 0 whether or not they differ.

Examples:
  blockscope diff fast.265 slow.265
  blockscope diff a/out.mp4 b/out.mp4 --json";

/// A longer value takes a line of its own.
const COLUMN: usize = 30;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// The second stream
    other: PathBuf,
    /// Also list what is equal
    #[arg(long)]
    all: bool,
    /// Print one JSON object
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Print CSV
    #[arg(long)]
    csv: bool,
}

pub(super) fn run(Args { input, other, all, json, csv }: Args) -> Outcome {
    let other = Input::new(other, Choice::default());
    let (a, b) = (input.open(None)?, other.open(None)?);
    let diff = Diff::of([&a.stream, &b.stream]);
    let entries: Vec<_> = diff.entries.iter().filter(|entry| all || entry.differs()).collect();
    let paths = [input.file.as_path(), &other.file];
    let names = paths.map(|path| told_apart(path, paths));
    let status = a.reporter.finish().max(b.reporter.finish());
    let mut out = report::stdout();
    if json {
        let entries: Value = entries.into_iter().map(Entry::json).collect();
        let record = json!({ "a": names[0], "b": names[1], "notes": diff.notes, "entries": entries });
        super::json::write_readable(&mut out, &record)?;
    } else if csv {
        let mut csv = Csv::default();
        csv.begin(&mut out, &["section", "name", "a", "b"])?;
        entries.iter().try_for_each(|entry| csv.write(&mut out, &entry.json()))?;
    } else {
        write_text(&mut out, &names, &entries)?;
        diff.notes.iter().try_for_each(|note| writeln!(out, "\n{note}"))?;
    }
    out.flush()?;
    Ok(status)
}

fn write_text(out: &mut impl Write, [a, b]: &[String; 2], entries: &[&Entry]) -> io::Result<()> {
    writeln!(out, "A: {}\nB: {}", harmless(a), harmless(b))?;
    if entries.is_empty() {
        writeln!(out, "\nThey do not differ in their formats, tools, encoder settings or headers.")?;
    }
    for section in entries.chunk_by(|a, b| a.section == b.section) {
        let width = section.iter().map(|entry| entry.name.chars().count()).max().unwrap_or(0).clamp(20, 60);
        writeln!(out, "\n{:width$}    {:COLUMN$}  B", section[0].section.names().1, "A")?;
        for Entry { name, values, .. } in section {
            let [a, b] = values.each_ref().map(|value| if value.is_empty() { "-".into() } else { harmless(value) });
            let between =
                if a.chars().count() > COLUMN { format!("\n{:1$}", "", width + 4 + COLUMN) } else { String::new() };
            writeln!(out, "  {:width$}  {a:COLUMN$}{between}  {b}", harmless(name))?;
        }
    }
    Ok(())
}
