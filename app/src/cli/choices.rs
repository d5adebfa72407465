use std::io::{self, Write};
use std::path::PathBuf;

use blockscope_analysis::OpenOptions;
use blockscope_analysis::compare::Comparison;
use blockscope_analysis::internal::choices::{Choices, Explored, Gains, Kind};
use serde_json::Value;

use super::source::{self, Layout};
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
    /// With --at: the block of the chroma tree, where there are two
    #[arg(long, requires = "at")]
    chroma_tree: bool,
    /// With --at: another encode of the source, in any codec, whose choice at that place becomes a row
    #[arg(long, value_name = "FILE", requires = "at")]
    second: Option<PathBuf>,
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

pub(super) fn run(args: Args) -> Outcome {
    let Args { input, source, pictures, at, chroma_tree, second, lambda_scale, json, csv, layout } = args;
    let opened = input.open(pictures.range)?;
    let pictures = input.pictures(&opened.index, pictures.range)?;
    let choices = Choices::new(&opened.stream, pictures, at.map(|at| at.0), lambda_scale);
    let mut choices = choices.map_err(|refusal| Failure::at(&input.file, refusal))?.in_chroma_tree(chroma_tree);
    let mut status = Status::Clean;
    if let Some(path) = &second {
        input::guard_from_standard_output(path)?;
        let failed = |error| Failure::at(path, error);
        let second = Comparison::open(&opened.stream, path, OpenOptions::default()).map_err(failed)?;
        let mut reporter = Reporter::new(path);
        second.other_stream().inspect(|other| reporter.findings(other.index().findings.iter()));
        choices = choices.beside(second).map_err(failed)?;
        status = reporter.finish();
    }
    let (comparison, mut other_reporter) =
        source::open(&opened.stream, &source, &layout.options(OpenOptions::default()))?;
    let mut reporter = opened.reporter;
    reporter.begin(TRYING, choices.steps());
    let report = choices.report(&comparison, |explored| tell(explored, &mut reporter, &mut other_reporter));
    let report = report.map_err(|error| Failure::at(&source, error))?;
    let status = status.max(reporter.finish()).max(other_reporter.finish());
    if report.total.blocks == 0 {
        return Err(Failure::at(&input.file, "no block could be tried").in_faulty_stream());
    }

    let out = &mut report::stdout();
    match &report.block {
        _ if json => writeln!(out, "{}", report.into_json().map_err(Failure::new)?)?,
        Some(Ok(table)) if csv => write_rows_csv(table, out)?,
        Some(Ok(table)) => write_table(table, out)?,
        _ if csv => {
            write_csv(&report.pictures, &["picture", "poc", "type", "blocks", "cost", "gain_percent", "untried"], out)?
        }
        _ => write_gains(&report.total, &report.pictures, out)?,
    }
    out.flush()?;
    Ok(status)
}

/// What stands before the progress bar.
pub(super) const TRYING: &str = "Trying other choices";

/// Reports one picture of the stream and of its source, and says whether to go on.
pub(super) fn tell(explored: &Explored, reporter: &mut Reporter, of_source: &mut Reporter) -> bool {
    reporter.findings(&explored.findings[0]);
    of_source.findings(&explored.findings[1]);
    if let Err(reason) = &explored.tables {
        reporter.warn(format_args!("picture {} is not tried: {reason}", explored.picture));
    }
    reporter.step();
    !interrupt::is_pending()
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
    let tree = if area["chroma_tree"] == true { " of the chroma tree" } else { "" };
    format!("{}x{} at {},{}{tree}", area["w"], area["h"], area["x"], area["y"])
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
    write_error_split(&table["error_split"], out)?;
    if !items(&table["untried"]).is_empty() {
        writeln!(out, "\nNot tried:")?;
    }
    items(&table["untried"]).iter().try_for_each(|it| writeln!(out, "  {}: {}", text(&it["name"]), text(&it["reason"])))
}

fn write_error_split(split: &Value, out: &mut impl Write) -> io::Result<()> {
    if let Some(reason) = split["untried"].as_str() {
        return writeln!(out, "\nThe real error is not split: {reason}.");
    }
    let [reference, prediction, residual] = ["reference", "prediction", "residual"].map(|key| number(&split[key]));
    writeln!(out, "\nThe real error:")?;
    writeln!(out, "{reference:12.0}  the reference had")?;
    writeln!(out, "{prediction:+12.0}  by the prediction")?;
    writeln!(out, "{residual:+12.0}  by the quantised residual")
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
