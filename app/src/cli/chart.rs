use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use blockscope_analysis::conformance::{self, Delivery};
use blockscope_analysis::draw::export::Format;
use blockscope_analysis::draw::{Chart, ChartKind, Theme};
use blockscope_analysis::internal::brightness;
use blockscope_analysis::internal::family::note_on_unshown;
use blockscope_analysis::internal::timing::{Frames, SlidingRates, by_frames, chart_of_rates};
use blockscope_analysis::statistics::USUAL_FRAME_RATE;
use blockscope_analysis::{Index, Picture, PictureStats};
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;
use blockscope_core::standard::Feature;

use super::export::{one_of, theme_names};
use super::{Failure, Input, Opened, Outcome, Pictures, interrupt, report};

const EXAMPLES: &str = "\
Examples:
  blockscope chart clip.mp4 --kind bit-rate -o rate.svg
  blockscope chart clip.266 --kind tools --picture 0..32 -o tools.png --theme light
  blockscope chart clip.266 --kind qp > qp.csv";

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Pictures(ChartKind),
    Buffer,
    Brightness,
}

const KINDS: [(&str, &str, Kind); 11] = [
    ("bits", "The bits of each picture's slices or tile groups", Kind::Pictures(ChartKind::Bits)),
    ("bit-rate", "Their rate over the last second", Kind::Pictures(ChartKind::BitRate)),
    ("qp", "The least, mean and highest QP or qindex", Kind::Pictures(ChartKind::Qp)),
    ("bits-by-kind", "Partitioning, modes, motion and residuals", Kind::Pictures(ChartKind::BitsByKind)),
    ("modes", "Each prediction mode's share of area and bits", Kind::Pictures(ChartKind::Modes)),
    ("tools", "Each tool's share", Kind::Pictures(ChartKind::Tools)),
    ("sizes", "Each block size's share", Kind::Pictures(ChartKind::Sizes)),
    ("durations", "How long each picture is shown", Kind::Pictures(ChartKind::Durations)),
    ("times", "PTS and DTS against the PCR, or else against each other", Kind::Pictures(ChartKind::Times)),
    ("buffer", "The coded picture buffer under the first declared schedule", Kind::Buffer),
    ("brightness", "What HDR10+ and Dolby Vision say of each picture, and MaxCLL, in cd/m²", Kind::Brightness),
];

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    pictures: Pictures,
    /// What to chart
    #[arg(long, default_value = "bits", value_parser = one_of(KINDS))]
    kind: Kind,
    /// List the pictures in decoding order, not in output order
    #[arg(long)]
    decoding_order: bool,
    /// A .csv, .svg or .png file [default: CSV on standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Print CSV, as without -o
    #[arg(long, conflicts_with = "output")]
    csv: bool,
    /// The colours of an image
    #[arg(long, default_value = "dark", value_parser = theme_names())]
    theme: Theme,
}

pub(super) fn run(args: Args) -> Outcome {
    args.output.as_deref().map(check_name).transpose()?;
    let mut opened = args.input.open(args.pictures.range.filter(|_| args.decoding_order))?;
    let chart = match args.kind {
        Kind::Pictures(kind) => of_pictures(kind, &args, &mut opened)?,
        Kind::Brightness if !brightness::is_stated(&opened.index) => {
            return Err(Failure::at(&args.input.file, "it has neither HDR10+ nor level 1 of Dolby Vision"));
        }
        Kind::Brightness => {
            let ids = along_axis(&args, &opened.index, &args.input.pictures(&opened.index, args.pictures.range)?);
            Chart::of_brightness(&opened.index, &ids)
        }
        Kind::Buffer => {
            let schedule = conformance::declared_schedules(&opened.stream).first().copied();
            let lack = match opened.stream.standard().has(Feature::Superblocks) {
                true => "only the buffers of VVC, HEVC and H.264 are charted; `verify` checks this stream's rates",
                false => "it declares no coded picture buffer",
            };
            let schedule = schedule.ok_or_else(|| Failure::at(&args.input.file, lack))?;
            let mut removals = conformance::simulate(&opened.stream, Delivery::Declared(schedule)).removals;
            removals.retain(|removal| args.pictures.range.is_none_or(|range| range.ids().contains(&removal.picture)));
            Chart::of_buffer(&removals)
        }
    };
    let chart = match args.decoding_order || args.kind == Kind::Buffer {
        true => chart,
        false => by_frames(chart, &opened.index, &Frames::of_stream(&opened.stream)),
    };
    match &args.output {
        Some(path) => interrupt::saving(|| chart.save(path, args.theme, 1.0, &args.input.files()))?,
        None => {
            let mut out = report::stdout();
            out.write_all(chart.table(',').as_bytes())?;
            out.flush()?;
        }
    }
    Ok(opened.reporter.finish())
}

pub(super) fn check_name(path: &Path) -> Result<(), Failure> {
    let is_known = Chart::is_table(path) || Format::of(path).is_ok();
    is_known.then_some(()).ok_or_else(|| Failure::at(path, "a chart's name must end in .csv, .svg or .png"))
}

/// `ids` ascend.
fn along_axis(args: &Args, index: &Index, ids: &[PictureId]) -> Vec<PictureId> {
    match args.decoding_order {
        true => ids.to_vec(),
        false => index.output_order().iter().copied().filter(|id| ids.binary_search(id).is_ok()).collect(),
    }
}

fn of_pictures(kind: ChartKind, args: &Args, opened: &mut Opened) -> Result<Chart, Failure> {
    let index = opened.index.clone();
    let decoded = args.input.pictures(&index, args.pictures.range)?;
    let ids = along_axis(args, &index, &decoded);
    if let Some(note) = note_on_unshown(&index, &decoded).filter(|_| !args.decoding_order && kind != ChartKind::BitRate)
    {
        opened.reporter.warn(format_args!("{note}; --decoding-order charts every frame"));
    }
    let mut stats = HashMap::new();
    if kind.needs_stats() {
        let count = |_: &Index, picture: Arc<DecodedPicture>| {
            picture.trace.is_some().then(|| (picture.id, PictureStats::of_picture(&picture)))
        };
        opened.trace(decoded, &TraceRequest::picture_level(), count, |counted| {
            stats.extend(counted);
            Ok(())
        })?;
    }
    let frame_rate = opened.stream.frame_rate();
    if frame_rate.is_none() && kind == ChartKind::BitRate {
        opened.reporter.warn(format_args!("it gives no frame rate; the chart assumes {USUAL_FRAME_RATE} per second"));
    }
    let pictures: Vec<_> = ids.iter().filter_map(|&id| index.picture(id)).collect();
    let lacks = |time: fn(&&Picture) -> Option<f64>| pictures.iter().all(|picture| time(picture).is_none());
    let lacking = match kind {
        ChartKind::Durations if lacks(|it| it.time.or(it.decoding_time())) => Some("times"),
        ChartKind::Times if lacks(|it| it.time) => Some("presentation times"),
        ChartKind::Times if lacks(|it| it.decoding_time()) => Some("decoding times"),
        _ => None,
    };
    lacking.map_or(Ok(()), |times| {
        Err(Failure::at(&args.input.file, format_args!("its wrapper has no {times} to chart")))
    })?;
    let frame_rate = frame_rate.unwrap_or(USUAL_FRAME_RATE);
    if kind == ChartKind::BitRate
        && let Some(rates) =
            SlidingRates::of_temporal_units(&index, index.layer(), (&pictures, !args.decoding_order), frame_rate)
    {
        return Ok(chart_of_rates(&pictures, &rates));
    }
    Ok(Chart::of_pictures(kind, &pictures, frame_rate, |id| stats.get(&id).cloned()))
}
