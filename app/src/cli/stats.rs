use std::io::{self, Write};
use std::sync::Arc;

use blockscope_analysis::records::rounded;
use blockscope_analysis::statistics::{ModeClass, Share};
use blockscope_analysis::{Index, Picture, PictureStats};
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::trace::Tool;
use serde_json::{Map, Value, json};

use super::json::Rows;
use super::{Input, Outcome, PictureRange, report};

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
    /// Coded pictures in decoding order from 0; a range includes both ends [default: all]
    #[arg(long, value_name = "N|A..B")]
    picture: Option<PictureRange>,
    /// Print CSV, with a column for the share of the area that each mode and tool has
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Print a JSON array, with units, area and bits for each mode, tool and block size
    #[arg(long)]
    json: bool,
}

struct Row {
    picture: Picture,
    stats: PictureStats,
}

pub(super) fn run(Args { input, picture: range, csv, json }: Args) -> Outcome {
    let mut opened = input.open(range)?;
    opened.reporter.yield_to_results();
    let (mut out, mut rows, mut first) = (report::stdout(), Rows::default(), true);
    opened.decode(input.pictures(&opened.index, range), &TraceRequest::picture_level(), Row::new, |row| {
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
    fn new(index: &Index, decoded: Arc<DecodedPicture>) -> Self {
        let stats = decoded.trace.as_ref().map(|trace| PictureStats::of(trace, decoded.frame.format.chroma));
        Self { picture: index.pictures[decoded.id as usize].clone(), stats: stats.unwrap_or_default() }
    }

    /// The columns that CSV and JSON share.
    fn columns(&self) -> Vec<(String, Value)> {
        let (info, stats) = (&self.picture.info, &self.stats);
        let columns = [
            ("picture", json!(info.id)),
            ("poc", json!(info.poc)),
            ("layer", json!(info.layer)),
            ("temporal_id", json!(info.temporal_id)),
            ("type", json!(info.slice_type)),
            ("bits", json!(info.bytes * 8)),
            ("data_bits", json!(rounded(stats.data_bits))),
            ("partitioning_bits", json!(rounded(stats.bits.partitioning))),
            ("mode_bits", json!(rounded(stats.bits.mode))),
            ("motion_bits", json!(rounded(stats.bits.motion))),
            ("residual_bits", json!(rounded(stats.bits.residual))),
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
        self.columns().into_iter().filter(|(_, value)| !value.is_null()).chain(shares).collect()
    }

    fn write_csv(&self, out: &mut impl Write, with_header: bool) -> io::Result<()> {
        let modes = ModeClass::ALL.map(|class| ("mode", class.key(), self.stats.mode(class)));
        let tools = Tool::ALL.iter().map(|&tool| ("tool", tool.key(), self.stats.tool(tool)));
        let shares = modes.into_iter().chain(tools).map(|(group, key, share)| {
            (format!("{group}_{}_percent", key.replace('-', "_")), json!(rounded(self.percent(share))))
        });
        let (names, values): (Vec<_>, Vec<_>) = self.columns().into_iter().chain(shares).unzip();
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
        if with_header {
            writeln!(
                out,
                "picture     POC type      bits    QP   units  intra  inter   skip  tools with the most area"
            )?;
        }
        let (info, stats) = (&self.picture.info, &self.stats);
        let qp = stats.qp.map_or("-".into(), |qp| format!("{:.1}", qp.mean));
        let kind = format!("{:?}", info.slice_type);
        write!(out, "{:7} {:7} {kind:>4} {:9} {qp:>5} {:7}", info.id, info.poc, info.bytes * 8, stats.total.units)?;
        for class in [ModeClass::Intra, ModeClass::Inter, ModeClass::Skip] {
            write!(out, " {:5.1}%", self.percent(stats.mode(class)))?;
        }
        let mut tools: Vec<_> = stats.tools.iter().filter(|(tool, _)| *tool != Tool::Skip).collect();
        tools.sort_by_key(|(_, share)| std::cmp::Reverse(share.area));
        let tools = tools.iter().take(4).map(|(tool, share)| format!("{} {:.0}%", tool.key(), self.percent(*share)));
        writeln!(out, "  {}", tools.collect::<Vec<_>>().join(", "))
    }
}
