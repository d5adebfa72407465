//! The options for a source, and the measuring of a stream against one.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use blockscope_analysis::compare::{Comparison, Peak, SourceOptions, Upscale};
use blockscope_analysis::internal::quality::{self, Measurement, Measures, Metric, UPSCALE_HINT};
use blockscope_analysis::statistics::USUAL_FRAME_RATE;
use blockscope_analysis::yuv::PixelFormat;
use blockscope_analysis::{OpenOptions, Stream};

use super::export::one_of;
use super::gate::Gate;
use super::{Failure, Opened, Reporter, Status, input};

#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "The source")]
pub(super) struct Layout {
    /// Of raw YUV, such as yuv420p, yuv422p10le, nv12, p010, uyvy422, y210 or v210 [default: what its name says, or the stream's]
    #[arg(long, value_name = "NAME")]
    source_format: Option<PixelFormat>,
    /// The bits of a raw sample, in place of its format's
    #[arg(long, value_name = "BITS", value_parser = clap::value_parser!(u8).range(8..=16))]
    source_depth: Option<u8>,
    /// Of raw YUV [default: the stream's, or what its name says]
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    source_size: Option<(u32, u32)>,
    /// The source's picture at which the stream begins
    #[arg(long, value_name = "N", default_value_t = 0, allow_negative_numbers = true)]
    source_offset: i32,
    /// Leave out the pictures that either file's edit list hides
    #[arg(long)]
    pub(super) edit_lists: bool,
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "The source")]
pub(super) struct Reading {
    /// Measure by these too, separated by commas: vmaf, vmaf-4k, vmaf-neg, xpsnr, ms-ssim, psnr-yuv
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = None::<&str>)]
    pub(super) metrics: Vec<Metric>,
    /// Enlarge the smaller pictures with this filter, and convert the source's chroma sampling
    #[arg(long, value_name = "FILTER", value_parser = one_of([Upscale::Bicubic, Upscale::Lanczos].map(|it| (it.name(), "", it))))]
    pub(super) upscale: Option<Upscale>,
    #[command(flatten)]
    pub(super) layout: Layout,
    /// The peak of PSNR at 10 bits: 1023 as in FFmpeg, or 1020 as in VTM and HM
    #[arg(long, default_value = "ffmpeg", value_parser = one_of([("ffmpeg", "", Peak::Largest), ("vtm", "", Peak::Shifted)]))]
    pub(super) peak: Peak,
}

fn parse_size(text: &str) -> Result<(u32, u32), &'static str> {
    text.split_once('x')
        .and_then(|(w, h)| w.parse().ok().zip(h.parse().ok()))
        .ok_or("expected a size such as 1920x1080")
}

impl Layout {
    pub(super) fn options(self, stream: OpenOptions) -> SourceOptions {
        let mut options = SourceOptions::default();
        options.stream = stream;
        options.format = self.source_format;
        options.depth = self.source_depth;
        options.size = self.source_size;
        options.offset = self.source_offset;
        options.follows_edit_lists = self.edit_lists;
        options
    }
}

impl Reading {
    pub(super) fn options(&self, stream: OpenOptions) -> SourceOptions {
        let mut options = self.layout.options(stream);
        options.upscale = self.upscale;
        options
    }

    /// With the metrics that a gate asks about.
    pub(super) fn measures(&self, gate: &Gate) -> Measures {
        let metrics = self.metrics.iter().copied().chain(gate.subjects().filter_map(|key| key.parse().ok()));
        Measures { peak: self.peak, ..Measures::by(metrics.collect()) }
    }
}

/// Holds a stream against another file. The reporter is that file's, and has told what shows before any decoding.
pub(super) fn open(
    stream: &Arc<Stream>,
    path: &Path,
    options: &SourceOptions,
) -> Result<(Arc<Comparison>, Reporter), Failure> {
    open_offering(stream, path, options, "")
}

/// The same for a subcommand that has `--upscale`.
pub(super) fn open_scalable(
    stream: &Arc<Stream>,
    path: &Path,
    options: &SourceOptions,
) -> Result<(Arc<Comparison>, Reporter), Failure> {
    open_offering(stream, path, options, "; --upscale bicubic or --upscale lanczos scales them to fit")
}

/// `upscaling` ends a refusal that upscaling would lift.
fn open_offering(
    stream: &Arc<Stream>,
    path: &Path,
    options: &SourceOptions,
    upscaling: &str,
) -> Result<(Arc<Comparison>, Reporter), Failure> {
    input::guard_from_standard_output(path)?;
    let mut options = *options;
    options.outside_folder = input::MAY_LEAVE_FOLDER.load(Ordering::Relaxed);
    let options = &options;
    let comparison = match input::copy_if_piped(path)? {
        Some((name, file)) => quality::compare_with_file(stream, (&name, file), options),
        None => Comparison::open_with(stream, path, options),
    };
    let comparison =
        comparison.map_err(|error| Failure::at(path, error.to_string().replace(UPSCALE_HINT, upscaling)))?;
    let mut reporter = Reporter::new(path);
    if let Some(other) = comparison.other_stream() {
        reporter.speak_of(other);
        reporter.findings(other.index().findings.iter());
    }
    comparison.notes().iter().for_each(|note| reporter.warn(format_args!("against {}, {note}", stream.name())));
    if comparison.other_is_cut() {
        let [_, last] = comparison.lengths();
        reporter
            .fault(format_args!("it ends inside picture {last}: it is cut short, or its pictures have another size"));
    }
    Ok((comparison, reporter))
}

pub(super) struct Measured {
    pub(super) measurement: Measurement,
    pub(super) status: Status,
}

impl Measured {
    pub(super) fn new(
        opened: Opened,
        other: &Path,
        options: &SourceOptions,
        measures: &Measures,
    ) -> Result<Self, Failure> {
        let Opened { stream, mut reporter, .. } = opened;
        let (comparison, mut other_reporter) = open_scalable(&stream, other, options)?;
        quality::length_note(&comparison).inspect(|note| other_reporter.warn(note));
        let [own, others] = comparison.lengths();
        reporter.begin("Comparing", measures.places.as_ref().map_or(own.min(others), Vec::len));
        let measurement = Measurement::of(&comparison, measures, |step| {
            reporter.findings(&step.findings[0]);
            other_reporter.findings(&step.findings[1]);
            reporter.step();
            true
        });
        let measurement = measurement.map_err(|error| Failure::at(other, error))?;
        Ok(Self { measurement, status: reporter.finish().max(other_reporter.finish()) })
    }
}

/// One rate for all encodes of a source, so that their bit rates can be compared.
pub(super) fn common_frame_rate<'a>(encodes: impl IntoIterator<Item = &'a Measurement>) -> f64 {
    encodes.into_iter().find_map(|encode| encode.stream().frame_rate()).unwrap_or_else(|| {
        super::report::say(format_args!("no file gives a frame rate; bit rates assume {USUAL_FRAME_RATE} per second"));
        USUAL_FRAME_RATE
    })
}
