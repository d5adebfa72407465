use std::io::{self, Write};
use std::path::PathBuf;

use blockscope_analysis::OpenOptions;
use blockscope_analysis::compare::{Comparison, DifferingBlock, PictureDifference, SquaredError};
use blockscope_analysis::draw::{Chart, Theme};
use blockscope_analysis::records::joined;
use blockscope_core::index::PictureInfo;
use serde_json::{Value, json};

use super::json::Rows;
use super::{Failure, Input, Opened, Outcome, Reporter, Status, report};

const EXAMPLES: &str = "\
Pictures are paired in output order. Raw YUV must have the size and sample format that `decode` writes.
A difference is not a fault: the exit status is 0 either way.

Examples:
  blockscope compare clip.266 my-decoder.yuv
  blockscope compare encoded.mp4 source.y4m --csv > quality.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// What to compare it with: a stream, a Y4M file or raw YUV
    other: PathBuf,
    /// The track of the other file
    #[arg(long, value_name = "N")]
    other_track: Option<usize>,
    /// The layer of the other file
    #[arg(long, value_name = "N")]
    other_layer: Option<u8>,
    /// Print CSV, a row per output picture
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Also save the chart of PSNR as a .svg, .png or .csv file
    #[arg(long, value_name = "OUT")]
    chart: Option<PathBuf>,
}

struct Row<'a> {
    info: &'a PictureInfo,
    difference: PictureDifference,
}

pub(super) fn run(args: Args) -> Outcome {
    args.chart.as_deref().map(super::chart::check_name).transpose()?;
    let Opened { stream, index, mut reporter, .. } = args.input.open(None)?;
    let options = OpenOptions { track: args.other_track, layer: args.other_layer };
    let comparison =
        Comparison::open(&stream, &args.other, options).map_err(|error| Failure::at(&args.other, error))?;
    let mut other_reporter = Reporter::new(&args.other);
    comparison.other_stream().inspect(|other| other_reporter.findings(other.index().findings.iter()));
    let [own, others] = comparison.lengths();
    if comparison.other_is_cut() {
        other_reporter
            .fault(format_args!("it ends inside picture {others}: it is cut short, or its pictures have another size"));
    }
    if own != others {
        other_reporter.warn(format_args!(
            "it has {others} pictures and the stream {own}; comparing the first {}",
            own.min(others)
        ));
    }

    reporter.begin("Comparing", own.min(others));
    let mut rows = Vec::new();
    for step in comparison.pictures() {
        let step = step.map_err(|error| Failure::at(&args.other, error))?;
        reporter.findings(&step.findings[0]);
        other_reporter.findings(&step.findings[1]);
        rows.push(Row { info: &index.pictures[step.difference.picture as usize].info, difference: step.difference });
        reporter.step();
    }
    let status = Status::faulty_if([reporter.finish(), other_reporter.finish()].contains(&Status::Faulty));

    if let Some(path) = &args.chart {
        let chart = Chart::of_psnr(&rows.iter().map(|row| row.difference.clone()).collect::<Vec<_>>());
        chart.save(path, Theme::Dark, 1.0, &[&args.input.file, &args.other]).map_err(Failure::new)?;
    }
    let mut out = report::stdout();
    match (args.csv, args.json) {
        (true, _) => write_csv(&mut out, &rows)?,
        (_, true) => write_json(&mut out, &rows, [own, others])?,
        _ => write_text(&mut out, &rows)?,
    }
    out.flush()?;
    Ok(status)
}

/// `psnr_y`, `psnr_u`, `psnr_v` and `ssim_y`.
type Scores = [Option<f64>; 4];

impl Row<'_> {
    fn scores(&self) -> Scores {
        let [y, u, v] = self.difference.errors.map(|error| error.map(SquaredError::psnr));
        [y, u, v, Some(self.difference.ssim_y)]
    }
}

/// The PSNR of the mean squared error over all pictures, and the mean SSIM.
fn overall(rows: &[Row]) -> Scores {
    let mean = |values: Vec<f64>| (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64);
    let psnr = |plane: usize| {
        // Relative to the peak, which may differ from picture to picture.
        let errors = rows.iter().filter_map(|row| Some(10f64.powf(-row.scores()[plane]? / 10.0)));
        mean(errors.collect()).map(|error| -10.0 * error.log10())
    };
    [psnr(0), psnr(1), psnr(2), mean(rows.iter().map(|row| row.difference.ssim_y).collect())]
}

/// The first in decoding order, with its place in output order.
fn first_difference<'a>(rows: &'a [Row]) -> Option<(usize, &'a PictureInfo, DifferingBlock)> {
    let differing = rows.iter().enumerate().filter_map(|(output, row)| Some((output, row.info, row.difference.first?)));
    differing.min_by_key(|(_, info, _)| info.id)
}

fn cells(scores: Scores) -> [String; 4] {
    std::array::from_fn(|i| scores[i].map(|score| format!("{score:.*}", if i < 3 { 4 } else { 6 })).unwrap_or_default())
}

fn write_text(out: &mut impl Write, rows: &[Row]) -> io::Result<()> {
    writeln!(out, " output picture     POC    PSNR Y    PSNR U    PSNR V    SSIM Y")?;
    let padded = |scores| cells(scores).map(|cell| format!("{cell:>10}")).concat();
    for (output, row) in rows.iter().enumerate() {
        writeln!(out, "{output:7} {:7} {:7}{}", row.info.id, row.info.poc, padded(row.scores()))?;
    }
    writeln!(out, "{:>23}{}\n", "overall", padded(overall(rows)))?;
    let Some((output, info, DifferingBlock { area, component, sample, values: [own, other], .. })) =
        first_difference(rows)
    else {
        return writeln!(out, "All samples are equal in {}.", report::counted(rows.len(), "picture"));
    };
    let place = format!("picture {} (POC {}, output {output})", info.id, info.poc);
    writeln!(out, "First differing block: {place}, {}x{} at ({}, {})", area.w, area.h, area.x, area.y)?;
    writeln!(
        out,
        "{} sample ({}, {}) is {own} here and {other} in the other file.",
        component.name(),
        sample.x,
        sample.y
    )
}

fn write_csv(out: &mut impl Write, rows: &[Row]) -> io::Result<()> {
    writeln!(out, "output,picture,poc,psnr_y,psnr_u,psnr_v,ssim_y,first_x,first_y,first_w,first_h")?;
    for (output, row) in rows.iter().enumerate() {
        let block = row.difference.first.map(|first| first.area);
        let block = block.map_or(",,,".into(), |area| format!("{},{},{},{}", area.x, area.y, area.w, area.h));
        writeln!(out, "{output},{},{},{},{block}", row.info.id, row.info.poc, cells(row.scores()).join(","))?;
    }
    Ok(())
}

fn write_json(out: &mut impl Write, rows: &[Row], [own, others]: [usize; 2]) -> io::Result<()> {
    // JSON has no infinity, so an infinite PSNR becomes null.
    let named = |scores: Scores| -> Value {
        let named = ["psnr_y", "psnr_u", "psnr_v", "ssim_y"].into_iter().zip(scores);
        named.filter_map(|(name, score)| Some((name, (score? * 1e6).round() / 1e6))).collect()
    };
    let place = |output: usize, info: &PictureInfo| json!({ "output": output, "picture": info.id, "poc": info.poc });
    let first = first_difference(rows).map(|(output, info, block)| joined(place(output, info), block));
    let summary = json!({ "identical": first.is_none() && own == others, "pictures_a": own, "pictures_b": others, "first_difference": first, "overall": named(overall(rows)) });
    super::json::write_open_object(out, &summary, "pictures")?;
    let mut array = Rows::default();
    for (output, row) in rows.iter().enumerate() {
        let first = row.difference.first.map(|block| json!({ "first_difference": block }));
        array.write(out, &joined(joined(place(output, row.info), named(row.scores())), first))?;
    }
    array.finish(out)?;
    writeln!(out, "\n}}")
}
