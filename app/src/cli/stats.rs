use std::io::{self, Write};
use std::sync::Arc;

use blockscope_analysis::Index;
use blockscope_analysis::records::{StatsRow, WhatIfTotals, what_if_settings};
use blockscope_analysis::statistics::ModeClass;
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::trace::Tool;

use super::json::Rows;
use super::{Input, Outcome, Pictures, WhatIfs, report};

const EXAMPLES: &str = "\
Examples:
  blockscope stats clip.mp4
  blockscope stats clip.266 --csv > clip.csv
  blockscope stats clip.266 --json | jq 'max_by(.bits).picture'";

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
    #[command(flatten)]
    what_if: WhatIfs,
}

pub(super) fn run(Args { input, pictures: Pictures { range }, csv, json, what_if }: Args) -> Outcome {
    let mut opened = input.open(range)?;
    opened.reporter.yield_to_results();
    let mut out = report::stdout();
    let mut rows = Rows::default();
    let mut first = true;
    let what_if = what_if.for_stream(&opened)?;
    let trace = TraceRequest { what_if, ..TraceRequest::picture_level() };
    let row = move |index: &Index, decoded: Arc<DecodedPicture>| StatsRow::new(index, &decoded, what_if);
    opened.trace(input.pictures(&opened.index, range)?, &trace, row, |row| {
        let first = std::mem::take(&mut first);
        match (csv, json) {
            (true, _) => row.write_csv(&mut out, first)?,
            (_, true) => rows.write(&mut out, &row.json())?,
            _ => write_text(&row, &mut out, first)?,
        }
        Ok(())
    })?;
    if json {
        rows.finish(&mut out)?;
        writeln!(out)?;
    }
    out.flush()?;
    Ok(opened.reporter.finish())
}

fn write_text(row: &StatsRow, out: &mut impl Write, with_header: bool) -> io::Result<()> {
    if with_header && !row.what_if.is_off() {
        writeln!(out, "What if {} (not normative)\n", what_if_settings(&row.what_if).join(", "))?;
    }
    if with_header {
        writeln!(out, "picture     POC type      bits    QP   units  intra  inter   skip  tools with the most area")?;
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
