//! A stream held against a second stream, a Y4M file or raw YUV, output picture by output picture.

mod bjontegaard;
mod difference;
pub(crate) mod edits;
mod extent;
mod fitting;
pub(crate) mod ladder;
pub(crate) mod map;
pub(crate) mod measurement;
mod meter;
mod metrics;
mod opening;
pub(crate) mod origin;
mod pairs;
mod quality;
pub(crate) mod scaling;
pub(crate) mod scores;
pub(crate) mod units;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use blockscope_core::Frame;
use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::PictureId;

pub use bjontegaard::Bjontegaard;
pub use difference::{DifferingBlock, PictureDifference};
use edits::Trims;
pub use metrics::{SquaredError, ssim};
use pairs::Pair;
pub use quality::{Peak, Quality};
pub use scaling::Upscale;

use crate::source::Source;
use crate::yuv::{OutputFormat, PixelFormat, YuvFile, clipped};
use crate::{Finding, Index, OpenError, OpenOptions, Session, Stream, Sweep};

/// A stream and its counterpart. Their pictures have the same size and sampling, or are scaled to have.
pub struct Comparison {
    stream: Arc<Stream>,
    other: Other,
    offset: i32,
    trims: Trims,
    filter: Upscale,
    is_scaled: bool,
    is_reshaped: bool,
    /// FFmpeg was stopped one picture after the last that the stream needs.
    is_decoded_in_part: bool,
    notes: Vec<String>,
}

/// How to read the counterpart of a [`Comparison`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct SourceOptions {
    /// The track and layer of a coded stream.
    pub stream: OpenOptions,
    /// Of a raw file. By default it is what the name says or the stream has.
    pub format: Option<PixelFormat>,
    /// Of a raw file, in place of its format's.
    pub depth: Option<u8>,
    /// Of a raw file. Without `upscale`, it has to be the stream's.
    pub size: Option<(u32, u32)>,
    /// Its picture that stands beside the stream's first. Below zero, the stream begins earlier.
    pub offset: i32,
    /// Lets sizes and samplings differ. Errors are then measured at the larger size and the stream's sampling.
    pub upscale: Option<Upscale>,
    /// Leaves out the pictures that either file's edit list hides. `offset` then counts those that are shown.
    pub follows_edit_lists: bool,
    /// See [`crate::Opener::outside_folder`].
    pub outside_folder: bool,
}

enum Other {
    Stream(Arc<Stream>),
    Samples(YuvFile),
}

impl Other {
    /// In output pictures.
    fn len(&self) -> usize {
        match self {
            Self::Stream(other) => other.index().output_order().len(),
            Self::Samples(file) => file.len(),
        }
    }
}

/// One step of [`Comparison::pictures`].
pub struct ComparedPicture {
    /// Its errors against the counterpart.
    pub difference: PictureDifference,
    /// What decoding met in the stream and in its counterpart.
    pub findings: [Vec<Finding>; 2],
}

fn output_formats(index: &Index) -> Vec<OutputFormat> {
    index.output_order().iter().map(|&id| OutputFormat::of(&index.pictures[id as usize].info.format)).collect()
}

impl Comparison {
    /// Reads the headers of both files to the end, which can take a while. A file that is neither
    /// Y4M nor a coded stream counts as raw YUV in the stream's format. The error explains any mismatch.
    pub fn open(stream: &Arc<Stream>, other: &Path, options: OpenOptions) -> Result<Arc<Self>, OpenError> {
        Self::open_with(stream, other, &SourceOptions { stream: options, ..SourceOptions::default() })
    }

    /// Like [`Self::open`]. It decodes the first pictures, to see whether a file of samples fits.
    /// A file that is nothing else is given to `ffmpeg`, if that is installed.
    pub fn open_with(stream: &Arc<Stream>, other: &Path, options: &SourceOptions) -> Result<Arc<Self>, OpenError> {
        let name = other.file_name().unwrap_or(other.as_os_str()).to_string_lossy();
        Self::of_source(stream, &name, Source::open(other)?, options)
    }

    /// For each place that both have, the stream's format and its counterpart's.
    fn formats(&self) -> Vec<[OutputFormat; 2]> {
        let own = output_formats(&self.stream.index());
        let others = self.other_stream().map(|other| output_formats(&other.index())).unwrap_or_default();
        let pair = |(place, position): (usize, usize)| match &self.other {
            Other::Stream(_) => [own[place], others[position]],
            Other::Samples(file) => [own[place], file.format_beside(own[place])],
        };
        self.shared().zip(self.other_places(&self.shared())).map(pair).collect()
    }

    /// Whether any picture has another size than its counterpart.
    pub fn is_scaled(&self) -> bool {
        self.is_scaled
    }

    /// Whether any picture has another size or chroma sampling than its counterpart.
    pub fn is_reshaped(&self) -> bool {
        self.is_reshaped
    }

    /// A sentence about the counterpart, if the two differ in their numbers of pictures.
    pub(crate) fn length_note(&self) -> Option<String> {
        let [own, others] = self.lengths();
        let count = if self.is_decoded_in_part { "more".to_owned() } else { others.to_string() };
        let shared = self.shared().len();
        (own != others).then(|| match self.offset.saturating_sub(self.trims.offset()) {
            0.. => format!("it has {count} pictures and the stream {own}; comparing the first {shared}"),
            _ => format!("at this offset it does not end with the stream; comparing {shared} of its {own} pictures"),
        })
    }

    pub(crate) fn stream(&self) -> &Arc<Stream> {
        &self.stream
    }

    /// What the user should know about the counterpart: that it is scaled, or would fit better if shifted.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The stream's places in output order that have a counterpart.
    fn shared(&self) -> Range<usize> {
        let [own, other] = self.lengths().map(|length| length + self.trims.starts[0]);
        let others_first = (self.trims.starts[1] as i64 - i64::from(self.offset)).max(0) as usize;
        others_first.max(self.trims.starts[0])..own.min(other)
    }

    /// The number of output pictures of the stream and of its counterpart from its offset on. The shorter one counts.
    pub fn lengths(&self) -> [usize; 2] {
        let Trims { starts: [start, _], ends } = self.trims;
        let own = self.stream.index().output_order().len().saturating_sub(ends[0]);
        let other = self.other.len().saturating_sub(ends[1]).saturating_add_signed(-(self.offset as isize));
        [own, other].map(|end| end.saturating_sub(start))
    }

    /// Whether the counterpart is a file of samples that ends inside a picture.
    pub fn other_is_cut(&self) -> bool {
        matches!(&self.other, Other::Samples(file) if file.is_cut)
    }

    /// The counterpart, if it is a coded stream. A viewer starts a second [`Session`] on it.
    pub fn other_stream(&self) -> Option<&Arc<Stream>> {
        match &self.other {
            Other::Stream(other) => Some(other),
            Other::Samples(_) => None,
        }
    }

    /// The picture of [`Self::other_stream`] that has the same place in output order.
    pub fn counterpart(&self, id: PictureId) -> Option<PictureId> {
        self.other_stream()?.index().output_order().get(self.position(id)?).copied()
    }

    pub(crate) fn position(&self, id: PictureId) -> Option<usize> {
        let index = self.stream.index();
        let position = index.picture(id).filter(|picture| picture.info.layer == index.layer())?.output_position?;
        Some(position as usize)
            .filter(|position| self.shared().contains(position))?
            .checked_add_signed(self.offset as isize)
    }

    /// The counterpart's samples laid out like `picture`; outside the conformance window both are equal.
    /// For a coded stream, pass the decoded [`Self::counterpart`]; otherwise this reads the file.
    /// It is for showing: samples beyond the bit depth are clipped, and another size is scaled to the picture's.
    pub fn other_frame(
        &self,
        picture: &DecodedPicture,
        counterpart: Option<&DecodedPicture>,
    ) -> Result<Frame, OpenError> {
        let mut frame = self.read_other(self.position(picture.id), &picture.frame, counterpart)?;
        if frame.format != picture.frame.format {
            frame = self.stream.in_pool(|| self.filter.apply(&frame, picture.frame.clone()));
        }
        Ok(clipped(frame))
    }

    /// Decodes and compares all pictures that both files have, in output order.
    pub fn pictures(self: &Arc<Self>) -> impl Iterator<Item = Result<ComparedPicture, OpenError>> + use<> {
        let compared = |pair: Pair| ComparedPicture { difference: pair.difference().0, findings: pair.findings };
        self.pairs(self.shared()).map(move |pair| pair.map(compared))
    }
}

impl Session {
    /// [`Comparison::pictures`] as a sweep. It ends early at a picture that cannot be read, for
    /// which [`Comparison::other_frame`] gives the reason.
    pub fn sweep_comparison(&self, comparison: &Arc<Comparison>) -> Sweep<PictureDifference> {
        let comparison = comparison.clone();
        self.sweep_with(move |_| {
            comparison.pictures().map_while(Result::ok).map(|step| (step.difference.picture, step.difference))
        })
    }
}
