use std::io::{self, Write};
use std::path::{Path, PathBuf};

use blockscope_analysis::OpenOptions;
use blockscope_analysis::draw::Theme;
use blockscope_analysis::draw::export::{Format, Page};
use blockscope_analysis::internal::quality::{
    Clip, Ladder, Measurement, Measures, Metric, Metrics, delta_key, doubts, judged_by, ladder_curves, ladders_json,
    mean_delta,
};
use blockscope_analysis::records::joined;
use serde_json::json;

use super::csv::Csv;
use super::export::theme_names;
use super::gate::{Figure, Gate};
use super::ladders::{ClipFiles, Clips};
use super::source::{Measured, Reading, common_frame_rate};
use super::{Choice, Failure, Input, Outcome, Status, report};

const EXAMPLES: &str = "\
The method is the piecewise cubic one of JVET's test conditions, on the mean of the pictures' scores.
A ladder of several sizes counts by its convex hull. A negative BD-rate means that the test needs fewer bits.

Examples:
  blockscope bd-rate --source clip.y4m --anchor x265-*.mp4 --test vvenc-*.266 -o curves.svg
  blockscope bd-rate --metrics vmaf --upscale bicubic --require 'bd_rate.vmaf<0' \\
      --source a.mov --ladder x264 a-x264-*.mp4 --ladder x265 a-x265-*.mp4 \\
      --source b.mov --ladder x264 b-x264-*.mp4 --ladder x265 b-x265-*.mp4";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    clips: Clips,
    /// Also draw the curves as a .svg or .png file
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The colours of the curves' image
    #[arg(long, default_value = "dark", value_parser = theme_names())]
    theme: Theme,
    /// Print CSV, a row per encode
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    gate: Gate,
}

pub(super) fn run(args: Args) -> Outcome {
    args.output.as_deref().map(Format::of).transpose().map_err(Failure::new)?;
    let measures = args.reading.measures(&args.gate);
    let measured = args.clips.0.iter().map(|files| measure(files, &args, &measures));
    let (clips, statuses): (Vec<_>, Vec<_>) = measured.collect::<Result<_, _>>()?;
    let metrics = judged_by(&clips, measures.metrics);
    let leading: Vec<_> = [Metric::PsnrY].into_iter().chain(measures.metrics.further()).collect();

    // The curves are drawn also when they cannot be compared, since they show why.
    if let Some(path) = &args.output {
        let figures = clips.iter().flat_map(|clip| leading.iter().map(move |&metric| (clip, metric)));
        let draw = |(clip, metric): (&Clip, _)| {
            ladder_curves(&title(clip, metric, clips.len() > 1), &clip.ladders, metric, (720.0, 440.0), args.theme)
        };
        let page = Page::of_figures(&figures.map(draw).collect::<Vec<_>>(), args.theme);
        let inputs: Vec<&Path> = args.clips.0.iter().flat_map(ClipFiles::all).collect();
        super::interrupt::saving(|| page.save(path, 1.0, &inputs))?;
    }
    require_rates(&clips, &leading)?;
    doubts(&clips, measures.metrics).iter().for_each(report::say);
    let mut out = args.gate.stdout();
    match (args.csv, args.json) {
        (true, _) => write_csv(&mut out, &clips, measures.metrics)?,
        (_, true) => super::json::write_readable(&mut out, &ladders_json(&clips, measures.metrics))?,
        _ => write_text(&mut out, &clips, &metrics, measures.metrics)?,
    }
    out.flush()?;
    Ok(statuses.into_iter().fold(args.gate.judge(&figures(&clips, &metrics))?, Status::max))
}

fn measure(
    files: &ClipFiles,
    Args { reading, gate, .. }: &Args,
    measures: &Measures,
) -> Result<(Clip, Status), Failure> {
    let mut all: Vec<Measurement> = Vec::new();
    let mut status = Status::Clean;
    for file in files.ladders.iter().flat_map(|(_, files)| files) {
        let opened = Input::new(file.clone(), Choice::default()).open(None)?;
        let own = opened.index.output_order().len();
        if let Some(first) = all.first().map(|it| it.comparison.lengths()[0]).filter(|&first| first != own) {
            return Err(Failure::at(file, format_args!("it has {own} pictures, but the first anchor has {first}")));
        }
        let measured = Measured::new(opened, &files.source, &reading.options(OpenOptions::default()), measures)?;
        status = status.max(measured.status).max(gate.judge_gaps(measured.measurement.gap()));
        all.push(measured.measurement);
    }
    let frame_rate = common_frame_rate(&all);
    let ladders = files.ladders.iter().map(|(name, files)| (name.as_str(), files.len()));
    Ok((Clip::of(&files.source, ladders, &all, frame_rate), status))
}

/// `Y`, `YUV` or `VMAF`.
fn short(metric: Metric) -> &'static str {
    metric.label().trim_start_matches("PSNR ")
}

fn title(Clip { source, ladders, .. }: &Clip, metric: Metric, names_source: bool) -> String {
    let verdict = |ladder: &Ladder| {
        let name = if ladders.len() > 2 { format!(" for {}", ladder.name) } else { String::new() };
        Some(format!("{:+.2}%{name}", ladder.against(&ladders[0], metric).ok()?.rate_percent))
    };
    let verdicts = ladders[1..].iter().filter_map(verdict).collect::<Vec<_>>().join(", ");
    let source = if names_source { format!("{source}, ") } else { String::new() };
    let metric = metric.label().replace("PSNR Y", "PSNR of Y");
    if verdicts.is_empty() { source + &metric } else { format!("{source}{metric}: BD-rate {verdicts}") }
}

/// Fails if a ladder has a BD-rate by none of these metrics.
fn require_rates(clips: &[Clip], leading: &[Metric]) -> Result<(), Failure> {
    for Clip { source, ladders, .. } in clips {
        for ladder in &ladders[1..] {
            let delta = |metric| ladder.against(&ladders[0], metric);
            if leading.iter().all(|&metric| delta(metric).is_err()) {
                let place = if clips.len() > 1 { format!("{source}: ") } else { String::new() };
                delta(Metric::PsnrY).map_err(|why| Failure::new(format_args!("{place}{why}")))?;
            }
        }
    }
    Ok(())
}

fn write_text(out: &mut impl Write, clips: &[Clip], metrics: &[Metric], asked: Metrics) -> io::Result<()> {
    let names: Vec<_> = clips[0].ladders.iter().map(|ladder| report::harmless(&ladder.name)).collect();
    let width = names.iter().map(|name| name.chars().count()).fold(6, usize::max);
    let columns: Vec<_> = metrics.iter().copied().filter(|&it| it != Metric::Ssim && asked.has(it)).collect();
    for clip in clips {
        if clips.len() > 1 {
            writeln!(out, "== {}", report::harmless(&clip.source))?;
        }
        let labels: String = columns.iter().map(|metric| format!("{:>10}", metric.label())).collect();
        writeln!(out, "{:width$}{:>12}{labels}", "", "kbit/s")?;
        for (ladder, name) in clip.ladders.iter().zip(&names) {
            for rung in &ladder.rungs {
                let has_hull = ladder.sizes().len() > 1;
                let cell = |&metric: &Metric| {
                    let mark = if has_hull && ladder.counts(rung, metric) { "*" } else { "" };
                    Some(format!("{:>10}", format!("{mark}{:.4}", rung.scores.get(metric)?)))
                };
                let cells: String = columns.iter().filter_map(cell).collect();
                let size = if has_hull { format!(" ({}x{})", rung.size.0, rung.size.1) } else { String::new() };
                writeln!(
                    out,
                    "{name:width$}{:12.2}{cells}  {}{size}",
                    rung.bit_rate / 1e3,
                    report::harmless(&rung.name)
                )?;
            }
        }
        if clip.ladders.iter().any(|ladder| ladder.sizes().len() > 1) {
            writeln!(out, "* is on the convex hull")?;
        }
        write_deltas(out, std::slice::from_ref(clip), metrics, &names)?;
        if clips.len() > 1 {
            writeln!(out)?;
        }
    }
    if clips.len() > 1 {
        writeln!(out, "== The mean of {} clips", clips.len())?;
        write_deltas(out, clips, metrics, &names)?;
    }
    Ok(())
}

fn write_deltas(out: &mut impl Write, clips: &[Clip], metrics: &[Metric], names: &[String]) -> io::Result<()> {
    for (ladder, name) in names.iter().enumerate().skip(1) {
        writeln!(out)?;
        if names != ["anchor", "test"] {
            writeln!(out, "{name} against {}", names[0])?;
        }
        for &metric in metrics {
            let [Some(rate), gain] = mean_delta(clips, ladder, metric) else { continue };
            let gain = gain.map_or("and the rates do not overlap".to_owned(), |gain| metric.worded_delta(gain, 4));
            writeln!(out, "{}: BD-rate {rate:+.4}%, {gain}", short(metric))?;
        }
    }
    Ok(())
}

/// Each encode's row ends with its ladder's BD-rates.
fn write_csv(out: &mut impl Write, clips: &[Clip], metrics: Metrics) -> io::Result<()> {
    let mut csv = Csv::default();
    let all = ladders_json(clips, metrics);
    let items = |list: &serde_json::Value| list.as_array().cloned().unwrap_or_default();
    for clip in items(&all["clips"]) {
        for ladder in items(&clip["ladders"]) {
            let keys = all["bd_rate"].as_object().into_iter().flat_map(|rates| rates.keys());
            let rates: serde_json::Value =
                keys.map(|key| (format!("bd_rate_{key}"), ladder["bd_rate"][key].clone())).collect();
            for encode in items(&ladder["encodes"]) {
                let place = json!({ "source": clip["source"], "ladder": ladder["name"] });
                csv.write(out, &joined(joined(place, encode), &rates))?;
            }
        }
    }
    Ok(())
}

/// The means over the clips, for every ladder and under each one's name.
fn figures(clips: &[Clip], metrics: &[Metric]) -> Vec<Figure> {
    let mut figures = Vec::new();
    for (ladder, Ladder { name, .. }) in clips[0].ladders.iter().enumerate().skip(1) {
        for &metric in metrics {
            let key = delta_key(metric);
            let groups = ["bd_rate", if key == metric.key() { "bd_quality" } else { "bd_psnr" }];
            for (group, value) in groups.into_iter().zip(mean_delta(clips, ladder, metric)) {
                figures.push(Figure::number(format!("{group}.{key}"), &format!("of {name}"), value));
                figures.push(Figure::number(format!("{name}.{group}.{key}"), "", value));
                // A plane's PSNR also goes by the key that it has everywhere else.
                let alias = format!("{group}.{}", metric.key());
                figures.extend((key != metric.key()).then(|| Figure::number(alias, &format!("of {name}"), value)));
            }
        }
    }
    figures
}
