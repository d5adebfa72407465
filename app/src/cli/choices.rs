use std::io::{self, Write};
use std::path::PathBuf;

use blockscope_analysis::OpenOptions;
use blockscope_analysis::compare::Comparison;
use blockscope_analysis::internal::choices::{Choices, Gains, Kind, table_json};
use serde_json::Value;

use super::source::Layout;
use super::{Failure, Input, Outcome, Pictures, Position, Reporter, Status, input, interrupt, report};

const EXAMPLES: &str = "\
Each row is one way to code a block among its real neighbours, and costs its squared error plus lambda times its bits.
Real encoders also weigh perception and the pictures to come, so a cheaper row need not be a better one.

Examples:
  blockscope choices clip.265 --source clip.y4m --picture 2 --at 96,48
  blockscope choices clip.265 --source clip.y4m --picture 0..16 --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// What was encoded: a Y4M file, raw YUV or a stream
    #[arg(long, value_name = "FILE")]
    source: PathBuf,
    #[command(flatten)]
    pictures: Pictures,
    /// List all rows of the block at this luma position [default: sum what the best rows of all blocks save]
    #[arg(long, value_name = "X,Y")]
    at: Option<Position>,
    /// Multiply lambda by this; above 1, bits count for more
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0)]
    lambda_scale: f64,
    /// Print one JSON object
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Print CSV: the block's rows, or a row per picture
    #[arg(long)]
    csv: bool,
    #[command(flatten)]
    layout: Layout,
}

pub(super) fn run(Args { input, source, pictures, at, lambda_scale, json, csv, layout }: Args) -> Outcome {
    input::guard_from_standard_output(&source)?;
    let opened = input.open(pictures.range)?;
    let pictures = input.pictures(&opened.index, pictures.range)?;
    let choices = Choices::new(&opened.stream, pictures, at.map(|at| at.0), lambda_scale)
        .map_err(|refusal| Failure::at(&input.file, refusal))?;
    let comparison = Comparison::open_with(&opened.stream, &source, &layout.options(OpenOptions::default()))
        .map_err(|error| Failure::at(&source, error))?;
    let mut reporter = opened.reporter;
    let mut other_reporter = Reporter::new(&source);
    comparison.other_stream().inspect(|other| other_reporter.speak_of(other));
    comparison.other_stream().inspect(|other| other_reporter.findings(other.index().findings.iter()));
    comparison.notes().iter().for_each(|note| other_reporter.warn(note));
    if comparison.other_is_cut() {
        other_reporter.fault("it ends inside a picture: it is cut short, or its pictures have another size");
    }

    let index = opened.stream.index();
    let mut total = Gains::default();
    let mut entries = Vec::new();
    let mut table = None;
    reporter.begin("Trying other choices", choices.steps());
    let outcome = choices.run(&comparison, |explored| {
        reporter.findings(&explored.findings[0]);
        other_reporter.findings(&explored.findings[1]);
        entries.push(explored.json(&index));
        match &explored.tables {
            Ok(tables) => {
                total.add(tables);
                table = tables.first().filter(|_| at.is_some()).map(|table| table_json(explored.picture, table));
            }
            Err(reason) => reporter.warn(format_args!("picture {} is not tried: {reason}", explored.picture)),
        }
        reporter.step();
        !interrupt::is_pending()
    });
    outcome.map_err(|error| Failure::at(&source, error))?;
    let status = Status::faulty_if([reporter.finish(), other_reporter.finish()].contains(&Status::Faulty));
    if total.blocks == 0 {
        return Err(Failure::at(&input.file, "no block could be tried").in_faulty_stream());
    }

    let out = &mut report::stdout();
    match table {
        Some(table) if json => writeln!(out, "{table}")?,
        Some(table) if csv => write_rows_csv(&table, out)?,
        Some(table) => write_table(&table, out)?,
        None if json => writeln!(out, "{}", total.json_with(entries))?,
        None if csv => {
            write_csv(&entries, &["picture", "poc", "type", "blocks", "cost", "gain_percent", "untried"], out)?
        }
        None => write_gains(&total, &entries, out)?,
    }
    out.flush()?;
    Ok(status)
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_default()
}

fn write_rows_csv(table: &Value, out: &mut impl Write) -> io::Result<()> {
    let rows = [items(&table["rows"]), items(&table["untried"])].concat();
    write_csv(&rows, &["name", "real", "kind", "bits", "sse_y", "sse", "cost", "reason"], out)
}

fn write_csv(rows: &[Value], keys: &[&str], out: &mut impl Write) -> io::Result<()> {
    let cell = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) if text.contains([',', '"']) => format!("\"{}\"", text.replace('"', "\"\"")),
        Value::String(text) => text.clone(),
        number => number.to_string(),
    };
    writeln!(out, "{}", keys.join(","))?;
    rows.iter()
        .try_for_each(|row| writeln!(out, "{}", keys.iter().map(|&key| cell(&row[key])).collect::<Vec<_>>().join(",")))
}

fn block(area: &Value) -> String {
    format!("{}x{} at {},{}", area["w"], area["h"], area["x"], area["y"])
}

fn write_table(table: &Value, out: &mut impl Write) -> io::Result<()> {
    let lambda = number(&table["lambda"]);
    writeln!(out, "Picture {}, block {}, QP {}, lambda {lambda:.2}\n", table["picture"], block(table), table["qp"])?;
    writeln!(out, "{:>12} {:>9} {:>12} {:>12}", "Cost", "Bits", "SSE of Y", "SSE")?;
    for row in items(&table["rows"]) {
        let [cost, bits, sse_y, sse] = ["cost", "bits", "sse_y", "sse"].map(|key| number(&row[key]));
        let mark = if row["real"] == true { '*' } else { ' ' };
        writeln!(out, "{cost:12.1} {bits:9.2} {sse_y:12.0} {sse:12.0} {mark} {}", text(&row["name"]))?;
    }
    if !items(&table["untried"]).is_empty() {
        writeln!(out, "\nNot tried:")?;
    }
    items(&table["untried"]).iter().try_for_each(|it| writeln!(out, "  {}: {}", text(&it["name"]), text(&it["reason"])))
}

fn change(from: Kind, to: Kind) -> String {
    let from = match from {
        Kind::Skip => "skipped blocks",
        Kind::Merge => "merged blocks",
        Kind::Vectors => "blocks with coded vectors",
        Kind::Pcm => "PCM blocks",
        Kind::Ibc => "IBC blocks",
        Kind::Palette => "palette blocks",
        _ => "intra blocks",
    };
    let to = match to {
        Kind::Skip => "as a skip",
        Kind::Merge => "as a merge",
        Kind::Vectors => "with a vector from the search",
        Kind::Intra | Kind::Pcm | Kind::Ibc | Kind::Palette => "with an intra mode from the search",
        Kind::Levels | Kind::Qp => "with other levels",
        Kind::Split => "split in four",
        Kind::Joined => "as one with their siblings",
        Kind::SecondEncode => "as in the second encode",
    };
    format!("{from}, {to}")
}

fn write_gains(total: &Gains, pictures: &[Value], out: &mut impl Write) -> io::Result<()> {
    let blocks = report::counted(total.blocks, "block");
    writeln!(out, "The cheapest rows would save {:.2}% of the cost of {blocks}.\n", total.percent())?;
    writeln!(out, "{:>7} {:>8}  Change", "Saving", "Blocks")?;
    for ((from, to), gain) in total.changes() {
        writeln!(out, "{:6.2}% {:8}  {}", total.percent_of(gain.saving), gain.blocks, change(from, to))?;
    }
    writeln!(out, "\n{:>7} {:>6} {:>4} {:>7}  The block that saves most", "Picture", "POC", "Type", "Saving")?;
    for picture in pictures {
        write!(out, "{:7} {:6} {:>4}", number(&picture["picture"]), number(&picture["poc"]), text(&picture["type"]))?;
        let largest = picture.get("largest").map(|it| format!("  {}: {}", block(it), text(&it["better"])));
        match picture["untried"].as_str() {
            Some(reason) => writeln!(out, " {:7}  Not tried: {reason}", "")?,
            None => writeln!(out, " {:6.2}%{}", number(&picture["gain_percent"]), largest.unwrap_or_default())?,
        }
    }
    Ok(())
}
