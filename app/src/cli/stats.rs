use std::io::{self, Write};
use std::sync::Arc;

use blockscope_analysis::Index;
use blockscope_analysis::internal::quality::StatsTotals;
use blockscope_analysis::internal::{probabilities, words};
use blockscope_analysis::records::{StatsRow, WhatIfTotals, what_if_settings};
use blockscope_analysis::statistics::ModeClass;
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::standard::Standard;
use blockscope_core::trace::Tool;
use serde_json::{Map, Value};

use super::csv::Csv;
use super::gate::{Figure, Gate};
use super::json::{Rows, compact};
use super::{Failure, Input, Outcome, Pictures, WhatIfs};

const EXAMPLES: &str = "\
Examples:
  blockscope stats clip.mp4
  blockscope stats clip.266 --csv > clip.csv
  blockscope stats clip.266 --json | jq 'max_by(.bits).picture'
  blockscope stats clip.mp4 --totals --require 'qp_max<=45' --require 'I.bits_percent<30'";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    pictures: Pictures,
    /// Print CSV, with a column for the share of the area that each mode and tool has
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Print a JSON array, with units, area and bits for each mode, tool and block size
    #[arg(long)]
    json: bool,
    /// Add sums for each picture type and for all. JSON is then {"pictures", "totals"}, and CSV has the sums alone
    #[arg(long)]
    totals: bool,
    /// Add to the JSON of each VP9 frame its probabilities: as loaded, as used and as adapted, with the counts
    #[arg(long = "probabilities", requires = "json")]
    with_probabilities: bool,
    #[command(flatten)]
    what_if: WhatIfs,
    #[command(flatten)]
    gate: Gate,
}

pub(super) fn run(
    Args { input, pictures: Pictures { range }, csv, json, totals, with_probabilities, what_if, gate }: Args,
) -> Outcome {
    let mut opened = input.open(range)?;
    opened.reporter.yield_to_results();
    let mut out = gate.stdout();
    let mut rows = Rows::default();
    let mut first = true;
    let what_if = what_if.for_stream(&opened)?;
    let trace = TraceRequest { what_if, ..TraceRequest::picture_level() };
    if with_probabilities && !opened.index.pictures.iter().take(1).all(probabilities::are_in) {
        let codec = opened.stream.standard().usual_name;
        return Err(Failure::at(&input.file, format_args!("--probabilities is for VP9, and this is {codec}")));
    }
    let row = move |index: &Index, decoded: Arc<DecodedPicture>| {
        (StatsRow::new(index, &decoded, what_if), with_probabilities.then(|| probabilities::record(&decoded)))
    };
    let pictures = input.pictures(&opened.index, range)?;
    let mut sums = StatsTotals::default();
    if json && totals {
        write!(out, "{{\n\"pictures\": ")?;
    }
    opened.trace(pictures, &trace, row, |(row, probabilities)| {
        sums.add(&row);
        let first = std::mem::take(&mut first);
        match (csv, json) {
            (true, _) if totals => {}
            (true, _) => row.write_csv(&mut out, first)?,
            (_, true) => {
                let mut record = row.json();
                record.extend(probabilities.map(|it| ("probabilities".to_owned(), it.into())));
                rows.write(&mut out, &record)?
            }
            _ => write_text(&row, &mut out, first)?,
        }
        Ok(())
    })?;
    let sums = sums.rows();
    if json {
        rows.finish(&mut out)?;
    }
    match (csv, json, totals) {
        (true, _, true) => {
            let mut csv = Csv::default();
            sums.iter().try_for_each(|row| csv.write(&mut out, &row.clone().into()))?
        }
        (_, true, true) => {
            let by_type = sums.iter().map(|row| format!("  {}: {}", row["type"], compact(&row.clone().into())));
            writeln!(out, ",\n\"totals\": {{\n{}\n}}\n}}", by_type.collect::<Vec<_>>().join(",\n"))?
        }
        (_, true, false) => writeln!(out)?,
        (_, _, true) => write_totals(&sums, opened.stream.standard(), &mut out)?,
        _ => {}
    }
    out.flush()?;
    Ok(opened.reporter.finish().max(gate.judge(&figures(&sums))?))
}

fn type_of(sums: &Map<String, Value>) -> &str {
    sums["type"].as_str().unwrap_or_default()
}

/// A plain key is about all pictures, and `I.`, `P.` or `B.` before it about one type.
fn figures(sums: &[Map<String, Value>]) -> Vec<Figure> {
    let mut figures = Vec::new();
    for (prefix, kind) in [("", "all"), ("I.", "I"), ("P.", "P"), ("B.", "B")] {
        let row = sums.iter().find(|row| type_of(row) == kind);
        for key in sums.iter().take(1).flat_map(Map::keys).filter(|key| *key != "type") {
            // A type that does not occur has no pictures and no bits, but no QP either.
            let absent = (["pictures", "bits", "bits_percent"].contains(&key.as_str())).then_some(0.0);
            figures.push(Figure::number(format!("{prefix}{key}"), "", row.map_or(absent, |row| row[key].as_f64())));
        }
    }
    figures
}

fn write_totals(sums: &[Map<String, Value>], standard: &Standard, out: &mut impl Write) -> io::Result<()> {
    let qp = words::short(standard, "QP");
    writeln!(out, "\n   type pictures         bits   share  per picture {qp:>5}  intra  inter   skip")?;
    for row in sums {
        let keys = ["pictures", "bits", "bits_percent", "bits_per_picture", "qp"];
        let [pictures, bits, share, each, qp] = keys.map(|key| row[key].as_f64().unwrap_or(f64::NAN));
        write!(out, "{:>7} {pictures:8} {bits:12} {share:6.1}% {each:12.0} {qp:5.1}", type_of(row))?;
        for mode in ["intra", "inter", "skip"] {
            write!(out, " {:5.1}%", row[&format!("mode_{mode}_percent")].as_f64().unwrap_or(0.0))?;
        }
        writeln!(out)?;
    }
    Ok(())
}

fn write_text(row: &StatsRow, out: &mut impl Write, with_header: bool) -> io::Result<()> {
    if with_header && !row.what_if.is_off() {
        writeln!(out, "What if {} (not normative)\n", what_if_settings(&row.what_if).join(", "))?;
    }
    if with_header {
        let [poc, qp, units] = ["POC", "QP", "units"].map(|usual| words::short(row.picture.standard(), usual));
        writeln!(
            out,
            "picture {poc:>7} type      bits {qp:>5} {units:>7}  intra  inter   skip  tools with the most area"
        )?;
    }
    let info = &row.picture.info;
    let stats = &row.stats;
    let qp = stats.qp.map_or("-".into(), |qp| format!("{:.1}", qp.mean));
    let kind = format!("{:?}", info.slice_type);
    write!(out, "{:7} {:7} {kind:>4} {:9} {qp:>5} {:7}", info.id, info.poc, info.bytes * 8, stats.total.units)?;
    for class in [ModeClass::Intra, ModeClass::Inter, ModeClass::Skip] {
        write!(out, " {:5.1}%", row.percent(stats.mode(class)))?;
    }
    let mut tools: Vec<_> = stats.tools.iter().filter(|(tool, _)| *tool != Tool::Skip).collect();
    tools.sort_by_key(|(_, share)| std::cmp::Reverse(share.area));
    let tools = tools.iter().take(4).map(|(tool, share)| format!("{} {:.0}%", tool.key(), row.percent(*share)));
    writeln!(out, "  {}", tools.collect::<Vec<_>>().join(", "))?;
    row.totals.iter().try_for_each(|WhatIfTotals { mechanism, counts }| {
        let shown = |count: Option<u64>| count.map_or("impossible".into(), |count| count.to_string());
        let counts: Vec<_> = counts.iter().map(|&(name, count)| format!("{name} {}", shown(count))).collect();
        writeln!(out, "{:17}what if, {}", "", format!("{mechanism}: {}", counts.join(", ")).replace('_', " "))
    })
}
