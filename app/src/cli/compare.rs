use std::io::{self, Write};
use std::path::PathBuf;

use blockscope_analysis::OpenOptions;
use blockscope_analysis::compare::{DifferingBlock, SourceOptions};
use blockscope_analysis::draw::{Chart, Theme};
use blockscope_analysis::internal::family::has_film_grain;
use blockscope_analysis::internal::quality::{
    Measurement, Measures, Metric, Metrics, Scored, Scores, chart_of_one, comparison_rows, comparison_summary,
};
use blockscope_analysis::internal::timing::{Frames, by_frames};
use blockscope_analysis::internal::words;
use blockscope_core::Rect;
use blockscope_core::standard::Feature;

use super::gate::{Figure, Gate, Value};
use super::json::Rows;
use super::source::{Measured, Reading, common_frame_rate};
use super::{Choice, Failure, Input, Outcome, PictureRange, Pictures, Status, report};

const EXAMPLES: &str = "\
Pictures are paired in output order, and another bit depth is scaled to the stream's. Without --source, the options for the
source are about the other file. A difference is not a fault: without --require, the exit status is 0 either way.

Examples:
  blockscope compare clip.266 my-decoder.yuv --require identical
  blockscope compare encoded.mp4 source.y4m --metrics vmaf,xpsnr --csv > quality.csv
  blockscope compare 720p.mp4 master.mov --upscale bicubic --require 'vmaf>=90' --require 'min.vmaf>=80'
  blockscope compare x265.mp4 vvenc.266 --source source.yuv --source-format nv12";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// What to compare it with: a stream, Y4M, raw YUV or what ffmpeg reads; - for standard input
    other: PathBuf,
    #[command(flatten)]
    pictures: Pictures,
    /// The track of the other file
    #[arg(long, value_name = "N")]
    other_track: Option<usize>,
    /// The layer of the other file
    #[arg(long, value_name = "N")]
    other_layer: Option<u8>,
    /// Add AV1's film grain to both files, as a player does
    #[arg(long)]
    film_grain: bool,
    /// Print CSV, a row per output picture
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Also save the chart of PSNR, or of the first of --metrics, as a .svg, .png or .csv file
    #[arg(long, value_name = "OUT")]
    chart: Option<PathBuf>,
    /// Take both files for encodes of this source, and measure each against it
    #[arg(long, value_name = "FILE")]
    source: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    gate: Gate,
}

pub(super) fn run(mut args: Args) -> Outcome {
    args.input.choice.adds_film_grain = args.film_grain;
    args.chart.as_deref().map(super::chart::check_name).transpose()?;
    if [Some(&args.input.file), Some(&args.other), args.source.as_ref()]
        .iter()
        .flatten()
        .filter(|it| it.as_os_str() == "-")
        .count()
        > 1
    {
        return Err(Failure::new("only one of the files can be standard input"));
    }
    let (measurements, statuses): (Vec<_>, Vec<_>) =
        measure(&args)?.into_iter().map(|it| (it.measurement, it.status)).unzip();
    let (between, encodes) = (&measurements[0], &measurements[1..]);
    let mut streams = [between.stream()].into_iter().chain(between.comparison.other_stream());
    if args.film_grain && !streams.any(|stream| stream.standard().has(Feature::FilmGrain)) {
        let codec = between.stream().standard().usual_name;
        report::say(format_args!("--film-grain adds nothing: film grain is no part of decoding {codec}"));
    }
    let needs_rate = !encodes.is_empty() || args.gate.subjects().any(|key| key == "bit_rate");
    let frame_rate = if needs_rate { common_frame_rate(&measurements) } else { 0.0 };

    if let Some(path) = &args.chart {
        let chart = chart(between, encodes, args.reading.metrics.first().copied().unwrap_or_default());
        let stream = between.stream();
        let chart = by_frames(chart, &stream.index(), &Frames::of_stream(stream));
        let inputs: Vec<_> =
            [&args.other].into_iter().chain(&args.source).map(PathBuf::as_path).chain(args.input.files()).collect();
        super::interrupt::saving(|| chart.save(path, Theme::Dark, 1.0, &inputs))?;
    }
    let mut out = args.gate.stdout();
    match (args.csv, args.json) {
        (true, _) => write_csv(&mut out, between, encodes)?,
        (_, true) => write_json(&mut out, between, encodes, frame_rate)?,
        _ => {
            write_text(&mut out, between, args.film_grain)?;
            write_encodes(&mut out, encodes, frame_rate)?;
        }
    }
    out.flush()?;
    let verdict = args.gate.judge(&figures(between, encodes, frame_rate))?;
    let judged = if encodes.is_empty() { &measurements[..] } else { encodes };
    Ok(statuses
        .into_iter()
        .fold(verdict.max(args.gate.judge_gaps(judged.iter().filter_map(Measurement::gap))), Status::max))
}

/// The two files against each other, and then each against any source.
fn measure(args: &Args) -> Result<Vec<Measured>, Failure> {
    let (track, layer, adds_film_grain) = (args.other_track, args.other_layer, args.film_grain);
    let choice = Choice { track, layer, adds_film_grain, ..Choice::default() };
    let opened = args.input.open(None)?;
    args.input.check_range(&opened.index, args.pictures.range)?;
    let measures =
        args.reading.measures(&args.gate).of_pictures(&opened.stream, args.pictures.range.map(PictureRange::ids));
    let Some(source) = &args.source else {
        return Ok(vec![Measured::new(opened, &args.other, &args.reading.options(choice.into()), &measures)?]);
    };
    let mut options = SourceOptions::default();
    (options.stream, options.upscale) = (choice.into(), args.reading.upscale);
    options.follows_edit_lists = args.reading.layout.edit_lists;
    let plain = Measures { metrics: Metrics::default(), ..measures.clone() };
    let mut measured = vec![Measured::new(opened, &args.other, &options, &plain)?];
    for input in [&args.input, &Input::new(args.other.clone(), choice)] {
        measured.push(Measured::new(
            input.open(None)?,
            source,
            &args.reading.options(OpenOptions::default()),
            &measures,
        )?);
    }
    Ok(measured)
}

fn chart(between: &Measurement, encodes: &[Measurement], metric: Metric) -> Chart {
    let value = |picture: Option<&Scored>| picture.and_then(|it| it.scores.get(metric)).unwrap_or(f64::NAN);
    match encodes {
        [a, b] => {
            let rows = a.pictures.iter().map(|it| (it.difference.picture, [Some(it), b.at(it.output)].map(value)));
            let title = if metric == Metric::PsnrY { "PSNR of Y in dB" } else { metric.label() };
            Chart::of_two(title, &rows.collect::<Vec<_>>())
        }
        _ if metric == Metric::PsnrY => {
            Chart::of_psnr(&between.pictures.iter().map(|it| it.difference.clone()).collect::<Vec<_>>())
        }
        _ => chart_of_one(
            metric,
            &between.pictures.iter().map(|it| (it.difference.picture, value(Some(it)))).collect::<Vec<_>>(),
        ),
    }
}

/// With a source, a plain key is about both encodes, and `a.` or `b.` before it about one.
fn figures(between: &Measurement, encodes: &[Measurement], frame_rate: f64) -> Vec<Figure> {
    let [own, others] = between.comparison.lengths();
    let why_not = match between.first_difference() {
        Some(first) => format!("picture {} differs", first.difference.picture),
        None if between.comparison.is_scaled() => "the sizes differ".to_owned(),
        None if !between.is_exact() => "the other file had to be rounded or converted".to_owned(),
        None => "the numbers of pictures differ".to_owned(),
    };
    let truth = Value::Truth((between.is_identical() && between.is_exact()).then_some(()).ok_or(why_not));
    let mut figures = vec![
        Figure { key: "identical".to_owned(), whose: String::new(), value: truth },
        Figure::number("pictures_a", "", Some(own as f64)),
        Figure::number("pictures_b", "", Some(others as f64)),
    ];
    let subjects = match encodes {
        [a, b] => vec![(a, "", "of A"), (b, "", "of B"), (a, "a.", ""), (b, "b.", "")],
        _ => vec![(between, "", "")],
    };
    for (measurement, prefix, whose) in subjects {
        figures.push(Figure::number(format!("{prefix}bit_rate"), whose, Some(measurement.bit_rate(frame_rate))));
        let [overall, mean] = [Scores::overall, Scores::mean].map(|pool| pool(measurement.scores()));
        for metric in measurement.metrics.iter() {
            let key = metric.key();
            for (pool, scores) in [("", overall), ("overall.", overall), ("mean.", mean)] {
                figures.push(Figure::number(format!("{prefix}{pool}{key}"), whose, scores.get(metric)));
            }
            let values =
                measurement.pictures.iter().filter_map(|it| Some((it.scores.get(metric)?, it.difference.picture)));
            let worst = values.min_by(|a, b| a.0.total_cmp(&b.0));
            let place = worst.map(|(_, id)| format!("{whose} (picture {id})")).unwrap_or_default();
            figures.push(Figure::number(format!("{prefix}min.{key}"), place.trim(), worst.map(|it| it.0)));
        }
    }
    figures
}

fn cells(metrics: impl Iterator<Item = Metric>, value: impl Fn(Metric) -> Option<f64>) -> impl Iterator<Item = String> {
    metrics
        .map(move |metric| value(metric).map(|value| format!("{value:.*}", metric.decimals() + 2)).unwrap_or_default())
}

fn padded(metrics: Metrics, value: impl Fn(Metric) -> Option<f64>) -> String {
    cells(metrics.iter(), value).map(|cell| format!("{cell:>10}")).collect()
}

fn headings(metrics: Metrics) -> String {
    metrics.iter().map(|metric| format!("{:>10}", metric.label())).collect()
}

fn poc(measurement: &Measurement, picture: &Scored) -> i32 {
    measurement.stream().index().pictures[picture.difference.picture as usize].info.poc
}

fn write_encodes(out: &mut impl Write, encodes: &[Measurement], frame_rate: f64) -> io::Result<()> {
    let [a, b] = encodes else { return Ok(()) };
    writeln!(out, "\nAgainst the source:\n           kbit/s{}", headings(a.metrics))?;
    let [(rate_a, of_a), (rate_b, of_b)] =
        [a, b].map(|it| (it.bit_rate(frame_rate) / 1e3, Scores::overall(it.scores())));
    for (letter, encode, rate, scores) in [("A", a, rate_a, of_a), ("B", b, rate_b, of_b)] {
        let name = report::harmless(encode.stream().name());
        writeln!(out, "{letter:5}{rate:12.2}{}  {name}", padded(a.metrics, |metric| scores.get(metric)))?;
    }
    let gain = |metric| Some(of_b.get(metric)? - of_a.get(metric)?).filter(|gain| !gain.is_nan());
    writeln!(out, "B - A{:+11.1}%{}", 100.0 * (rate_b / rate_a - 1.0), padded(a.metrics, gain))
}

fn write_text(out: &mut impl Write, between: &Measurement, adds_film_grain: bool) -> io::Result<()> {
    let Measurement { metrics, pictures, .. } = between;
    let order = words::term(between.stream().standard(), "POC");
    writeln!(out, " output picture {:>7}{}", words::short(between.stream().standard(), "POC"), headings(*metrics))?;
    for row in pictures {
        let scores = padded(*metrics, |metric| row.scores.get(metric));
        writeln!(out, "{:7} {:7} {:7}{scores}", row.output, row.difference.picture, poc(between, row))?;
    }
    let overall = Scores::overall(between.scores());
    writeln!(out, "{:>23}{}\n", "overall", padded(*metrics, |metric| overall.get(metric)))?;
    let first = between.first_difference().and_then(|it| Some((it, it.difference.first?, it.origin?)));
    let Some((first, DifferingBlock { area, component, sample, values: [own, other], .. }, origin)) = first else {
        let count = report::counted(pictures.len(), "picture");
        return match between.comparison.is_scaled() {
            true => writeln!(out, "Measured in {count}, after upscaling."),
            false => writeln!(out, "All samples are equal in {count}."),
        };
    };
    let id = first.difference.picture;
    let place = format!("picture {id} ({order} {}, output {})", poc(between, first), first.output);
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
    if has_film_grain(&between.stream().index().pictures[id as usize]) {
        let note = match adds_film_grain {
            true => "Film grain is added here, so the other file must have it too.",
            false => "Film grain is left out here. If the other file has it, add --film-grain.",
        };
        writeln!(out, "{note}")?;
    }
    if origin.unit.is_none() {
        return Ok(());
    }
    let part =
        origin.partition.filter(|&part| part != area).map(|part| format!("It is in the partition {}. ", block(part)));
    writeln!(out, "{}To inspect it: --picture {id} --at {},{}", part.unwrap_or_default(), origin.at.x, origin.at.y)
}

/// The further metrics come last, so that the other columns keep their places.
fn write_csv(out: &mut impl Write, between: &Measurement, encodes: &[Measurement]) -> io::Result<()> {
    let usual = || Metrics::default().iter();
    let sides = || ["a_", "b_"].into_iter().zip(encodes);
    let further = || sides().chain([("", between)]);
    let mut header = "output,picture,poc,psnr_y,psnr_u,psnr_v,ssim_y,first_x,first_y,first_w,first_h".to_owned();
    for (side, _) in sides() {
        header.extend(["bits"].into_iter().chain(usual().map(Metric::key)).map(|key| format!(",{side}{key}")));
    }
    for (side, measurement) in further() {
        header.extend(measurement.metrics.further().map(|metric| format!(",{side}{}", metric.key())));
    }
    writeln!(out, "{header}")?;
    for row in &between.pictures {
        let mut line = vec![format!("{},{},{}", row.output, row.difference.picture, poc(between, row))];
        line.extend(cells(usual(), |metric| row.scores.get(metric)));
        let block = row.difference.first.map(|first| first.area);
        line.push(block.map_or(",,,".into(), |area| format!("{},{},{},{}", area.x, area.y, area.w, area.h)));
        for encode in encodes {
            line.push(encode.at(row.output).map(|own| encode.bits_of(own).to_string()).unwrap_or_default());
            line.extend(cells(usual(), |metric| encode.at(row.output)?.scores.get(metric)));
        }
        for (_, measurement) in further() {
            line.extend(cells(measurement.metrics.further(), |metric| measurement.at(row.output)?.scores.get(metric)));
        }
        writeln!(out, "{}", line.join(","))?;
    }
    Ok(())
}

fn write_json(out: &mut impl Write, between: &Measurement, encodes: &[Measurement], frame_rate: f64) -> io::Result<()> {
    super::json::write_open_object(out, &comparison_summary(between, encodes, frame_rate), "pictures")?;
    let mut array = Rows::default();
    comparison_rows(between).try_for_each(|row| array.write(out, &row))?;
    array.finish(out)?;
    writeln!(out, "\n}}")
}
