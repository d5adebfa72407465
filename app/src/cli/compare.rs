use std::io::{self, Write};
use std::path::PathBuf;

use blockscope_analysis::compare::{DifferingBlock, Peak, PictureDifference, Quality, SourceOptions};
use blockscope_analysis::draw::{Chart, Theme};
use blockscope_analysis::internal::Origin;
use blockscope_analysis::records::joined;
use blockscope_analysis::{Index, OpenOptions};
use blockscope_core::Rect;
use blockscope_core::index::PictureInfo;
use serde_json::{Value, json};

use super::json::Rows;
use super::source::{Measured, Reading, common_frame_rate};
use super::{Choice, Input, Outcome, Status, report};

const EXAMPLES: &str = "\
Pictures are paired in output order, and another bit depth is scaled to the stream's. Without --source, the options for the
source are about the other file. A difference is not a fault: the exit status is 0 either way.

Examples:
  blockscope compare clip.266 my-decoder.yuv
  blockscope compare encoded.mp4 source.y4m --csv > quality.csv
  blockscope compare x265.mp4 vvenc.266 --source source.yuv --source-format nv12";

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
    /// Take both files for encodes of this source, and measure each against it
    #[arg(long, value_name = "FILE")]
    source: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
}

/// `psnr_y`, `psnr_u`, `psnr_v` and `ssim_y`.
type Scores = [Option<f64>; 4];

struct Row<'a> {
    output: usize,
    info: &'a PictureInfo,
    first: Option<(DifferingBlock, Origin)>,
    scores: Scores,
}

/// A stream against one other file.
struct Table<'a> {
    name: &'a str,
    rows: Vec<Row<'a>>,
    quality: Quality,
}

impl<'a> Table<'a> {
    fn new(measured: &'a Measured, index: &'a Index, peak: Peak) -> Self {
        let row = |(difference, &origin): (&PictureDifference, _)| {
            let picture = &index.pictures[difference.picture as usize];
            let [y, u, v] = difference.errors.map(|error| error.map(|error| peak.psnr(error)));
            let output = picture.output_position.unwrap_or(0) as usize;
            Row {
                output,
                info: &picture.info,
                first: difference.first.zip(origin),
                scores: [y, u, v, Some(difference.ssim_y)],
            }
        };
        let quality = Quality::of(&measured.stream, measured.differences.iter(), peak);
        let rows = measured.differences.iter().zip(&measured.origins).map(row).collect();
        Self { name: measured.stream.name(), rows, quality }
    }

    /// The PSNR of the mean squared error, and the mean of the PSNRs; both with the mean SSIM.
    fn totals(&self) -> [Scores; 2] {
        [self.quality.psnr, self.quality.mean_psnr].map(|[y, u, v]| [y, u, v, self.quality.ssim_y])
    }

    fn at(&self, output: usize) -> Option<&Row<'a>> {
        self.rows.get(output.checked_sub(self.rows.first()?.output)?)
    }
}

pub(super) fn run(args: Args) -> Outcome {
    args.chart.as_deref().map(super::chart::check_name).transpose()?;
    let choice = Choice { track: args.other_track, layer: args.other_layer };
    let mut options = SourceOptions::default();
    options.stream = choice.into();
    let options = if args.source.is_some() { options } else { args.reading.layout.options(choice.into()) };
    let mut measured = vec![Measured::new(args.input.open(None)?, &args.other, &options)?];
    if let Some(source) = &args.source {
        for input in [&args.input, &Input { file: args.other.clone(), choice }] {
            measured.push(Measured::new(
                input.open(None)?,
                source,
                &args.reading.layout.options(OpenOptions::default()),
            )?);
        }
    }
    let indexes: Vec<_> = measured.iter().map(|it| it.stream.index()).collect();
    let tables: Vec<_> =
        measured.iter().zip(&indexes).map(|(it, index)| Table::new(it, index, args.reading.peak)).collect();
    let (between, encodes) = (&tables[0], &tables[1..]);
    let frame_rate = if encodes.is_empty() { 0.0 } else { common_frame_rate(&measured) };

    if let Some(path) = &args.chart {
        let chart = match encodes {
            [a, b] => {
                let psnr = |row: Option<&Row>| row.and_then(|row| row.scores[0]).unwrap_or(f64::NAN);
                let rows = a.rows.iter().map(|row| (row.info.id, [Some(row), b.at(row.output)].map(psnr)));
                Chart::of_two("PSNR of Y in dB", &rows.collect::<Vec<_>>())
            }
            _ => Chart::of_psnr(&measured[0].differences),
        };
        let inputs: Vec<_> =
            [&args.input.file, &args.other].into_iter().chain(&args.source).map(PathBuf::as_path).collect();
        super::interrupt::saving(|| chart.save(path, Theme::Dark, 1.0, &inputs))?;
    }
    let mut out = report::stdout();
    match (args.csv, args.json) {
        (true, _) => write_csv(&mut out, between, encodes)?,
        (_, true) => write_json(&mut out, between, measured[0].lengths, encodes, frame_rate)?,
        _ => {
            write_text(&mut out, between)?;
            write_encodes(&mut out, encodes, frame_rate)?;
        }
    }
    out.flush()?;
    Ok(Status::faulty_if(measured.iter().any(|it| it.status == Status::Faulty)))
}

/// The first in decoding order, with its place in output order.
fn first_difference<'a>(rows: &'a [Row]) -> Option<(usize, &'a PictureInfo, (DifferingBlock, Origin))> {
    let differing = rows.iter().filter_map(|row| Some((row.output, row.info, row.first?)));
    differing.min_by_key(|(_, info, _)| info.id)
}

fn cells(scores: Scores) -> [String; 4] {
    std::array::from_fn(|i| scores[i].map(|score| format!("{score:.*}", if i < 3 { 4 } else { 6 })).unwrap_or_default())
}

fn padded(scores: Scores) -> String {
    cells(scores).map(|cell| format!("{cell:>10}")).concat()
}

fn write_encodes(out: &mut impl Write, encodes: &[Table], frame_rate: f64) -> io::Result<()> {
    let [a, b] = encodes else { return Ok(()) };
    writeln!(out, "\nAgainst the source:\n           kbit/s    PSNR Y    PSNR U    PSNR V    SSIM Y")?;
    let [rate_a, rate_b] = [a, b].map(|it| it.quality.bits_per_picture * frame_rate / 1e3);
    for (letter, table, rate) in [("A", a, rate_a), ("B", b, rate_b)] {
        writeln!(out, "{letter:5}{rate:12.2}{}  {}", padded(table.totals()[0]), report::harmless(table.name))?;
    }
    let gains = std::array::from_fn(|i| Some(b.totals()[0][i]? - a.totals()[0][i]?).filter(|gain| !gain.is_nan()));
    writeln!(out, "B - A{:+11.1}%{}", 100.0 * (rate_b / rate_a - 1.0), padded(gains))
}

fn write_text(out: &mut impl Write, table @ Table { rows, .. }: &Table) -> io::Result<()> {
    writeln!(out, " output picture     POC    PSNR Y    PSNR U    PSNR V    SSIM Y")?;
    for row in rows {
        writeln!(out, "{:7} {:7} {:7}{}", row.output, row.info.id, row.info.poc, padded(row.scores))?;
    }
    writeln!(out, "{:>23}{}\n", "overall", padded(table.totals()[0]))?;
    let Some((output, info, (DifferingBlock { area, component, sample, values: [own, other], .. }, origin))) =
        first_difference(rows)
    else {
        return writeln!(out, "All samples are equal in {}.", report::counted(rows.len(), "picture"));
    };
    let place = format!("picture {} (POC {}, output {output})", info.id, info.poc);
    let block = |area: Rect| format!("{}x{} at ({}, {})", area.w, area.h, area.x, area.y);
    let field = origin.field.map(|parity| format!(", {} field", parity.name())).unwrap_or_default();
    writeln!(out, "First differing block: {place}, {}{field}", block(area))?;
    writeln!(
        out,
        "{} sample ({}, {}) is {own} here and {other} in the other file.",
        component.name(),
        sample.x,
        sample.y
    )?;
    if origin.unit.is_none() {
        return Ok(());
    }
    let part =
        origin.partition.filter(|&part| part != area).map(|part| format!("It is in the partition {}. ", block(part)));
    writeln!(
        out,
        "{}To inspect it: --picture {} --at {},{}",
        part.unwrap_or_default(),
        info.id,
        origin.at.x,
        origin.at.y
    )
}

fn write_csv(out: &mut impl Write, between: &Table, encodes: &[Table]) -> io::Result<()> {
    let more = ["a", "b"].map(|it| format!(",{it}_bits,{it}_psnr_y,{it}_psnr_u,{it}_psnr_v,{it}_ssim_y"));
    let more = more[..encodes.len()].concat();
    writeln!(out, "output,picture,poc,psnr_y,psnr_u,psnr_v,ssim_y,first_x,first_y,first_w,first_h{more}")?;
    for row in &between.rows {
        let block = row.first.map(|(first, _)| first.area);
        let block = block.map_or(",,,".into(), |area| format!("{},{},{},{}", area.x, area.y, area.w, area.h));
        let of_encode = |row: &Row| format!(",{},{}", row.info.bytes * 8, cells(row.scores).join(","));
        let more: String = encodes.iter().map(|it| it.at(row.output).map_or(",,,,,".to_owned(), of_encode)).collect();
        writeln!(out, "{},{},{},{},{block}{more}", row.output, row.info.id, row.info.poc, cells(row.scores).join(","))?;
    }
    Ok(())
}

/// JSON has no infinity, so an infinite PSNR becomes null.
fn named(scores: Scores) -> Value {
    let named = ["psnr_y", "psnr_u", "psnr_v", "ssim_y"].into_iter().zip(scores);
    named.filter_map(|(name, score)| Some((name, (score? * 1e6).round() / 1e6))).collect()
}

fn write_json(
    out: &mut impl Write,
    between: &Table,
    [own, others]: [usize; 2],
    encodes: &[Table],
    frame_rate: f64,
) -> io::Result<()> {
    let place = |output: usize, info: &PictureInfo| json!({ "output": output, "picture": info.id, "poc": info.poc });
    let record = |row: &Row| joined(place(row.output, row.info), named(row.scores));
    let traced = |(block, origin): (DifferingBlock, Origin)| joined(block, origin);
    let first = first_difference(&between.rows).map(|(output, info, first)| joined(place(output, info), traced(first)));
    let mut summary = json!({
        "identical": first.is_none() && own == others, "pictures_a": own, "pictures_b": others,
        "first_difference": first, "overall": named(between.totals()[0]),
    });
    let encode = |table: &Table| {
        let [overall, mean] = table.totals().map(named);
        let pictures: Vec<_> =
            table.rows.iter().map(|row| joined(record(row), json!({ "bits": row.info.bytes * 8 }))).collect();
        let bit_rate = (table.quality.bits_per_picture * frame_rate).round();
        json!({ "file": table.name, "bit_rate": bit_rate, "frame_rate": frame_rate, "overall": overall, "mean": mean, "pictures": pictures })
    };
    if !encodes.is_empty() {
        summary["encodes"] = encodes.iter().map(encode).collect();
    }
    super::json::write_open_object(out, &summary, "pictures")?;
    let mut array = Rows::default();
    for row in &between.rows {
        array.write(out, &joined(record(row), row.first.map(|first| json!({ "first_difference": traced(first) }))))?;
    }
    array.finish(out)?;
    writeln!(out, "\n}}")
}
