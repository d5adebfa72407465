//! The options for a source, and the measuring of a stream against one.

use std::path::Path;
use std::sync::Arc;

use blockscope_analysis::compare::{Comparison, Peak, PictureDifference, SourceOptions};
use blockscope_analysis::internal::{self, Origin};
use blockscope_analysis::statistics::USUAL_FRAME_RATE;
use blockscope_analysis::yuv::PixelFormat;
use blockscope_analysis::{OpenOptions, Stream};

use super::export::one_of;
use super::{Failure, Opened, Reporter, Status};

#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "The source")]
pub(super) struct Layout {
    /// Of raw YUV, such as yuv420p, yuv422p10le, nv12 or p010 [default: what its name says, or the stream's]
    #[arg(long, value_name = "NAME")]
    source_format: Option<PixelFormat>,
    /// The bits of a raw sample, in place of its format's
    #[arg(long, value_name = "BITS", value_parser = clap::value_parser!(u8).range(8..=16))]
    source_depth: Option<u8>,
    /// Of raw YUV; it must be the stream's
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    source_size: Option<(u32, u32)>,
    /// The source's picture at which the stream begins
    #[arg(long, value_name = "N", default_value_t = 0, allow_negative_numbers = true)]
    source_offset: i32,
}

#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "The source")]
pub(super) struct Reading {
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
        options
    }
}

/// Holds a stream against another file. The reporter is that file's, and has told what shows before any decoding.
pub(super) fn open(
    stream: &Arc<Stream>,
    path: &Path,
    options: &SourceOptions,
) -> Result<(Arc<Comparison>, Reporter), Failure> {
    super::input::guard_from_standard_output(path)?;
    let comparison = Comparison::open_with(stream, path, options).map_err(|error| Failure::at(path, error))?;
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
    pub(super) stream: Arc<Stream>,
    /// In output order.
    pub(super) differences: Vec<PictureDifference>,
    /// For each of those, where its first differing sample comes from.
    pub(super) origins: Vec<Option<Origin>>,
    pub(super) lengths: [usize; 2],
    pub(super) status: Status,
}

impl Measured {
    pub(super) fn new(opened: Opened, other: &Path, options: &SourceOptions) -> Result<Self, Failure> {
        let Opened { stream, mut reporter, .. } = opened;
        let (comparison, mut other_reporter) = open(&stream, other, options)?;
        let lengths @ [own, others] = comparison.lengths();
        if own != others {
            other_reporter.warn(format_args!(
                "it has {others} pictures and the stream {own}; comparing the first {}",
                own.min(others)
            ));
        }
        reporter.begin("Comparing", own.min(others));
        let (mut differences, mut origins) = (Vec::new(), Vec::new());
        for step in internal::traced_pictures(&comparison) {
            let (step, origin) = step.map_err(|error| Failure::at(other, error))?;
            reporter.findings(&step.findings[0]);
            other_reporter.findings(&step.findings[1]);
            differences.push(step.difference);
            origins.push(origin);
            reporter.step();
        }
        let status = Status::faulty_if([reporter.finish(), other_reporter.finish()].contains(&Status::Faulty));
        Ok(Self { stream, differences, origins, lengths, status })
    }
}

/// One rate for all encodes of a source, so that their bit rates can be compared.
pub(super) fn common_frame_rate<'a>(encodes: impl IntoIterator<Item = &'a Measured>) -> f64 {
    encodes.into_iter().find_map(|encode| encode.stream.frame_rate()).unwrap_or_else(|| {
        super::report::say(format_args!("no file gives a frame rate; bit rates assume {USUAL_FRAME_RATE} per second"));
        USUAL_FRAME_RATE
    })
}
