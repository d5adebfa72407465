use std::io::{self, Write};
use std::sync::Arc;

use blockscope_analysis::records::{WhatIfTotals, rounded, what_if_settings, what_if_summary};
use blockscope_analysis::statistics::{ModeClass, Share};
use blockscope_analysis::{Index, Picture, PictureStats};
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::trace::{Bits, PictureTrace, Tool};
use blockscope_core::what_if::WhatIf;
use serde_json::{Map, Value, json};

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

struct Row {
    picture: Picture,
    stats: PictureStats,
    what_if: WhatIf,
    totals: Vec<WhatIfTotals>,
}

pub(super) fn run(Args { input, pictures: Pictures { range }, csv, json, what_if }: Args) -> Outcome {
    let mut opened = input.open(range)?;
    opened.reporter.yield_to_results();
    let mut out = report::stdout();
    let mut rows = Rows::default();
    let mut first = true;
    let what_if = what_if.for_stream(&opened)?;
    let trace = TraceRequest { what_if, ..TraceRequest::picture_level() };
    let row = move |index: &Index, decoded: Arc<DecodedPicture>| Row::new(index, &decoded, what_if);
    opened.decode(input.pictures(&opened.index, range)?, &trace, row, |row| {
        let first = std::mem::take(&mut first);
        match (csv, json) {
            (true, _) => row.write_csv(&mut out, first)?,
            (_, true) => rows.write(&mut out, &row.json())?,
            _ => row.write_text(&mut out, first)?,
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

impl Row {
    fn new(index: &Index, decoded: &DecodedPicture, what_if: WhatIf) -> Self {
        let picture = index.pictures[decoded.id as usize].clone();
        let nothing = PictureTrace::default();
        let trace = decoded.trace.as_ref().unwrap_or(&nothing);
        let totals = WhatIfTotals::of(&what_if, &picture, decoded);
        Self { stats: PictureStats::of(trace, decoded.frame.format.chroma), picture, what_if, totals }
    }

    /// The columns that CSV and JSON share.
    fn columns(&self) -> Vec<(String, Value)> {
        let info = &self.picture.info;
        let stats = &self.stats;
        let Bits { partitioning, mode, motion, residual } = stats.bits;
        let data_bits = stats.data_bits.round();
        let parts = [partitioning, mode, motion, residual].map(rounded).iter().sum::<f64>();
        let columns = [
            ("picture", json!(info.id)),
            ("poc", json!(info.poc)),
            ("layer", json!(info.layer)),
            ("temporal_id", json!(info.temporal_id)),
            ("type", json!(info.slice_type)),
            ("bits", json!(info.bytes * 8)),
            ("data_bits", json!(data_bits)),
            ("partitioning_bits", json!(rounded(stats.bits.partitioning))),
            ("mode_bits", json!(rounded(stats.bits.mode))),
            ("motion_bits", json!(rounded(stats.bits.motion))),
            ("residual_bits", json!(rounded(stats.bits.residual))),
            ("other_bits", json!(rounded((data_bits - parts).max(0.0)))),
            ("qp", json!(stats.qp.map(|qp| rounded(qp.mean)))),
            ("qp_min", json!(stats.qp.map(|qp| qp.min))),
            ("qp_max", json!(stats.qp.map(|qp| qp.max))),
            ("units", json!(stats.total.units)),
            ("reads_per_sample", json!(stats.reads_per_sample.map(rounded))),
        ];
        columns.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
    }

    fn percent(&self, share: Share) -> f64 {
        100.0 * f64::from(share.area) / f64::from(self.picture.info.format.bounds().area())
    }

    fn json(&self) -> Map<String, Value> {
        let keyed = |shares: Vec<(String, Share)>| -> Value {
            let used = shares.into_iter().filter(|(_, share)| share.units > 0);
            used.map(|(key, s)| (key, json!({ "units": s.units, "area": s.area, "bits": rounded(s.bits) }))).collect()
        };
        let modes = ModeClass::ALL.iter().map(|&class| (class.key().into(), self.stats.mode(class))).collect();
        let tools = self.stats.tools.iter().map(|&(tool, share)| (tool.key().into(), share)).collect();
        let sizes = self.stats.sizes.iter().map(|&((w, h), share)| (format!("{w}x{h}"), share)).collect();
        let shares =
            [("modes", modes), ("tools", tools), ("sizes", sizes)].map(|(key, shares)| (key.into(), keyed(shares)));
        let what_if = what_if_summary(&self.what_if, &self.totals).map(|summary| ("what_if".into(), summary));
        self.columns().into_iter().filter(|(_, value)| !value.is_null()).chain(shares).chain(what_if).collect()
    }

    fn write_csv(&self, out: &mut impl Write, with_header: bool) -> io::Result<()> {
        let modes = ModeClass::ALL.map(|class| ("mode", class.key(), self.stats.mode(class)));
        let tools = Tool::ALL.iter().map(|&tool| ("tool", tool.key(), self.stats.tool(tool)));
        let shares = modes.into_iter().chain(tools).map(|(group, key, share)| {
            (format!("{group}_{}_percent", key.replace('-', "_")), json!(rounded(self.percent(share))))
        });
        let what_ifs = self.totals.iter().flat_map(|WhatIfTotals { mechanism, counts }| {
            counts.iter().map(move |(name, count)| (format!("what_if_{mechanism}_{name}"), json!(count)))
        });
        let (names, values): (Vec<_>, Vec<_>) = self.columns().into_iter().chain(shares).chain(what_ifs).unzip();
        if with_header {
            writeln!(out, "{}", names.join(","))?;
        }
        let cell = |value: &Value| match value {
            Value::Null => String::new(),
            Value::String(word) => word.clone(),
            number => number.to_string(),
        };
        writeln!(out, "{}", values.iter().map(cell).collect::<Vec<_>>().join(","))
    }

    fn write_text(&self, out: &mut impl Write, with_header: bool) -> io::Result<()> {
        if with_header && !self.what_if.is_off() {
            writeln!(out, "What if {} (not normative)\n", what_if_settings(&self.what_if).join(", "))?;
        }
        if with_header {
            writeln!(
                out,
                "picture     POC type      bits    QP   units  intra  inter   skip  tools with the most area"
            )?;
        }
        let info = &self.picture.info;
        let stats = &self.stats;
        let qp = stats.qp.map_or("-".into(), |qp| format!("{:.1}", qp.mean));
        let kind = format!("{:?}", info.slice_type);
        write!(out, "{:7} {:7} {kind:>4} {:9} {qp:>5} {:7}", info.id, info.poc, info.bytes * 8, stats.total.units)?;
        for class in [ModeClass::Intra, ModeClass::Inter, ModeClass::Skip] {
            write!(out, " {:5.1}%", self.percent(stats.mode(class)))?;
        }
        let mut tools: Vec<_> = stats.tools.iter().filter(|(tool, _)| *tool != Tool::Skip).collect();
        tools.sort_by_key(|(_, share)| std::cmp::Reverse(share.area));
        let tools = tools.iter().take(4).map(|(tool, share)| format!("{} {:.0}%", tool.key(), self.percent(*share)));
        writeln!(out, "  {}", tools.collect::<Vec<_>>().join(", "))?;
        self.totals.iter().try_for_each(|WhatIfTotals { mechanism, counts }| {
            let shown = |count: Option<u64>| count.map_or("impossible".into(), |count| count.to_string());
            let counts: Vec<_> = counts.iter().map(|&(name, count)| format!("{name} {}", shown(count))).collect();
            writeln!(out, "{:17}what if, {}", "", format!("{mechanism}: {}", counts.join(", ")).replace('_', " "))
        })
    }
}
