use std::io::Write;
use std::path::PathBuf;

use blockscope_analysis::OpenOptions;
use blockscope_analysis::compare::{Bjontegaard, Quality};
use blockscope_analysis::draw::export::{Format, Page};
use blockscope_analysis::draw::{Theme, panel};
use serde_json::{Value, json};

use super::export::theme_names;
use super::source::{Measured, Reading, common_frame_rate};
use super::{Choice, Failure, Input, Outcome, Status, report};

const EXAMPLES: &str = "\
The method is the piecewise cubic one of JVET's test conditions, on the mean of the pictures' PSNRs.
A negative BD-rate means that the test needs fewer bits.

Example:
  blockscope bd-rate --source clip.y4m --anchor x265-*.mp4 --test vvenc-*.266 -o curves.svg";

/// Of all PSNRs; with less in common, a BD-rate says little.
const LEAST_OVERLAP: f64 = 0.5;
const PLANES: [&str; 3] = ["y", "u", "v"];

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// What all were encoded from: Y4M, raw YUV or a stream
    #[arg(long, value_name = "FILE")]
    source: PathBuf,
    /// The encodes to hold the test against, usually four
    #[arg(long, value_name = "FILE", required = true, num_args = 1..)]
    anchor: Vec<PathBuf>,
    /// The encodes under test
    #[arg(long, value_name = "FILE", required = true, num_args = 1..)]
    test: Vec<PathBuf>,
    /// Also draw the curves as a .svg or .png file
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The colours of the curves' image
    #[arg(long, default_value = "dark", value_parser = theme_names())]
    theme: Theme,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

pub(super) fn run(args: Args) -> Outcome {
    args.output.as_deref().map(Format::of).transpose().map_err(Failure::new)?;
    let files = || args.anchor.iter().chain(&args.test);
    let measure = |file: &PathBuf| {
        let opened = Input { file: file.clone(), choice: Choice::default() }.open(None)?;
        Measured::new(opened, &args.source, &args.reading.layout.options(OpenOptions::default()))
    };
    let measured = files().map(measure).collect::<Result<Vec<_>, _>>()?;
    if let Some((file, other)) = files().zip(&measured).find(|(_, it)| it.lengths[0] != measured[0].lengths[0]) {
        let [own, first] = [other, &measured[0]].map(|it| it.lengths[0]);
        return Err(Failure::at(file, format_args!("it has {own} pictures, but the first anchor has {first}")));
    }
    let frame_rate = common_frame_rate(&measured);
    let points: Vec<_> = measured
        .iter()
        .map(|it| (it.stream.name(), Quality::of(&it.stream, it.differences.iter(), args.reading.peak)))
        .collect();
    let ladders: [_; 2] = points.split_at(args.anchor.len()).into();
    let curves = |plane: usize| {
        let point = |(_, it): &(&str, Quality)| Some((it.bits_per_picture * frame_rate, it.mean_psnr[plane]?));
        ladders.map(|ladder| ladder.iter().filter_map(point).collect::<Vec<_>>())
    };
    let planes = (0..3).take_while(|&plane| points[0].1.mean_psnr[plane].is_some());
    let deltas: Vec<_> = planes.map(curves).map(|[anchor, test]| Bjontegaard::of(&anchor, &test)).collect();

    // The curves are drawn also when they cannot be compared, since they show why.
    if let Some(path) = &args.output {
        let verdict = deltas[0].as_ref().map(|it| format!(": BD-rate {:+.2}%", it.rate_percent)).unwrap_or_default();
        let named: Vec<_> = ["Anchor", "Test"].map(String::from).into_iter().zip(curves(0)).collect();
        let figure = panel::rate_curves(&format!("PSNR of Y{verdict}"), &named, (720.0, 440.0), args.theme);
        let inputs: Vec<_> = files().chain([&args.source]).map(PathBuf::as_path).collect();
        super::interrupt::saving(|| Page::of_figures(&[figure], args.theme).save(path, 1.0, &inputs))?;
    }
    let luma = deltas[0].as_ref().map_err(Failure::new)?;
    if luma.overlap < LEAST_OVERLAP {
        report::say(format_args!("the curves share only {:.0}% of their PSNRs", 100.0 * luma.overlap));
    }
    let mut result = json!({ "frame_rate": frame_rate, "bd_rate": {}, "bd_psnr": {} });
    let mut lines = format!("{:6}{:>12}{:>10}{:>10}{:>10}\n", "", "kbit/s", "PSNR Y", "PSNR U", "PSNR V");
    for (name, ladder) in ["anchor", "test"].into_iter().zip(ladders) {
        result[name] = ladder.iter().map(|(file, quality)| record(file, quality, frame_rate)).collect();
        for (file, it) in ladder {
            let psnrs: String = it.mean_psnr.iter().flatten().map(|psnr| format!("{psnr:10.4}")).collect();
            lines += &format!(
                "{name:6}{:12.2}{psnrs}  {}\n",
                it.bits_per_picture * frame_rate / 1e3,
                report::harmless(file)
            );
        }
    }
    for (plane, delta) in PLANES.into_iter().zip(&deltas) {
        result["bd_rate"][plane] = json!(delta.as_ref().ok().map(|it| it.rate_percent));
        result["bd_psnr"][plane] = json!(delta.as_ref().ok().and_then(|it| it.psnr));
        match delta {
            Ok(it) => {
                let psnr =
                    it.psnr.map_or("none, for the rates do not overlap".to_owned(), |psnr| format!("{psnr:+.4} dB"));
                lines += &format!("\n{}: BD-rate {:+.4}%, BD-PSNR {psnr}", plane.to_uppercase(), it.rate_percent);
            }
            Err(why) => report::say(format_args!("{} has no BD-rate: {why}", plane.to_uppercase())),
        }
    }
    let mut out = report::stdout();
    if args.json {
        super::json::write_readable(&mut out, &result)?
    } else {
        writeln!(out, "{lines}")?
    }
    out.flush()?;
    Ok(Status::faulty_if(measured.iter().any(|it| it.status == Status::Faulty)))
}

fn record(file: &str, quality: &Quality, frame_rate: f64) -> Value {
    let [y, u, v] = quality.mean_psnr;
    json!({ "file": file, "bit_rate": quality.bits_per_picture * frame_rate, "psnr_y": y, "psnr_u": u, "psnr_v": v, "ssim_y": quality.ssim_y })
}
