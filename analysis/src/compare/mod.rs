//! A stream held against a second stream, a Y4M file or raw YUV, output picture by output picture.

mod bjontegaard;
mod difference;
mod extent;
mod fitting;
mod metrics;
pub(crate) mod origin;
mod quality;
pub(crate) mod units;

use std::cell::LazyCell;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use blockscope_core::Frame;
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;

pub use bjontegaard::Bjontegaard;
pub use difference::{DifferingBlock, PictureDifference};
use fitting::Probe;
pub use metrics::{SquaredError, ssim};
use origin::Origin;
pub use quality::{Peak, Quality};

use crate::schedule::Showings;
use crate::source::Source;
use crate::yuv::{OutputFormat, PixelFormat, YuvFile, rescaled, window};
use crate::{Finding, Index, OpenError, OpenOptions, Opener, Session, Stream, Sweep};

/// A stream and its counterpart, whose pictures have the same size and sampling.
pub struct Comparison {
    stream: Arc<Stream>,
    other: Other,
    offset: i32,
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
    /// Of a raw file. It has to be the stream's.
    pub size: Option<(u32, u32)>,
    /// Its picture that stands beside the stream's first. Below zero, the stream begins earlier.
    pub offset: i32,
}

enum Other {
    Stream(Arc<Stream>),
    Samples(YuvFile),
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

fn check_shapes(others: &[OutputFormat], formats: &[OutputFormat]) -> Result<(), OpenError> {
    match others.iter().zip(formats).enumerate().find(|(_, (other, own))| !other.has_shape_of(**own)) {
        Some((n, (other, own))) => {
            Err(OpenError::refused(format!("its output picture {n} is {other}, but the stream's is {own}")))
        }
        None => Ok(()),
    }
}

impl Comparison {
    /// Reads the headers of both files to the end, which can take a while. A file that is neither
    /// Y4M nor a coded stream counts as raw YUV in the stream's format. The error explains any mismatch.
    pub fn open(stream: &Arc<Stream>, other: &Path, options: OpenOptions) -> Result<Arc<Self>, OpenError> {
        Self::open_with(stream, other, &SourceOptions { stream: options, ..SourceOptions::default() })
    }

    /// Like [`Self::open`]. It decodes the first pictures, to see whether a file of samples fits.
    pub fn open_with(stream: &Arc<Stream>, other: &Path, options: &SourceOptions) -> Result<Arc<Self>, OpenError> {
        let formats = output_formats(&stream.index_all());
        let source = Arc::new(Source::open(other)?);
        let probe = LazyCell::new(|| Probe::new(stream, options.offset));
        let name = other.file_name().unwrap_or_default().to_string_lossy();
        let raw = || probe.raw(&source, &name, &formats, options);
        let other = match YuvFile::y4m(&source, &formats)? {
            Some(file) => Other::Samples(file),
            None => Self::stream_or_raw(other, options.stream, &formats, raw)?,
        };
        let shift = match &other {
            Other::Samples(file) => probe.better_offset(file, options.offset),
            Other::Stream(_) => None,
        };
        let shift =
            shift.map(|(offset, gain)| format!("it fits {gain:.1} dB better at an offset of {offset} pictures"));
        Self::new(stream, other, options.offset, shift)
    }

    /// For a counterpart that is open already.
    pub(crate) fn of_streams(stream: &Arc<Stream>, other: Arc<Stream>, offset: i32) -> Result<Arc<Self>, OpenError> {
        check_shapes(&output_formats(&other.index_all()), &output_formats(&stream.index_all()))?;
        Self::new(stream, Other::Stream(other), offset, None)
    }

    fn new(stream: &Arc<Stream>, other: Other, offset: i32, note: Option<String>) -> Result<Arc<Self>, OpenError> {
        let depth_of = |stream: &Stream| output_formats(&stream.index()).first().map(|format| format.luma_bit_depth);
        let depth = match &other {
            Other::Stream(other) => depth_of(other),
            Other::Samples(file) => file.layout.map(|layout| layout.depth),
        };
        let depths = depth.zip(depth_of(stream)).filter(|(from, to)| from != to);
        let scaled = depths.map(|(from, to)| format!("its {from}-bit samples are scaled to {to} bits, as VTM does"));
        let comparison =
            Self { stream: stream.clone(), other, offset, notes: scaled.into_iter().chain(note).collect() };
        if comparison.shared().is_empty() {
            return Err(OpenError::refused("there are no pictures to compare"));
        }
        Ok(Arc::new(comparison))
    }

    fn stream_or_raw(
        path: &Path,
        options: OpenOptions,
        formats: &[OutputFormat],
        raw: impl Fn() -> Result<YuvFile, OpenError>,
    ) -> Result<Other, OpenError> {
        let stream = match Opener::from(options).path(path) {
            Ok(stream) if !stream.index_through(0).pictures.is_empty() => stream,
            // Dark samples can pass for start codes, but never for a picture.
            Ok(_) | Err(OpenError::Unrecognised) => return raw().map(Other::Samples),
            Err(error) => return raw().ok().filter(|file| !file.is_cut).map(Other::Samples).ok_or(error),
        };
        let others = output_formats(&stream.index_all());
        options.chosen_layer().map_or(Ok(()), |layer| stream.index().require_layer(layer))?;
        check_shapes(&others, formats).map(|()| Other::Stream(stream))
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
        let [own, other] = self.lengths();
        self.offset.min(0).unsigned_abs() as usize..own.min(other)
    }

    /// The number of output pictures of the stream and of its counterpart from its offset on. The shorter one counts.
    pub fn lengths(&self) -> [usize; 2] {
        let other = match &self.other {
            Other::Stream(other) => other.index().output_order().len(),
            Other::Samples(file) => file.len(),
        };
        [self.stream.index().output_order().len(), other.saturating_add_signed(-(self.offset as isize))]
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
    /// It is for showing: samples beyond the bit depth are clipped.
    pub fn other_frame(
        &self,
        picture: &DecodedPicture,
        counterpart: Option<&DecodedPicture>,
    ) -> Result<Frame, OpenError> {
        let mut frame = self.unclipped_frame(picture, counterpart)?;
        for &component in frame.format.chroma.components() {
            let peak = u16::MAX >> (16 - frame.format.bit_depth(component));
            frame.plane_mut(component).samples_mut().iter_mut().for_each(|sample| *sample = peak.min(*sample));
        }
        Ok(frame)
    }

    fn unclipped_frame(
        &self,
        picture: &DecodedPicture,
        counterpart: Option<&DecodedPicture>,
    ) -> Result<Frame, OpenError> {
        match (&self.other, self.position(picture.id), counterpart) {
            (Other::Samples(file), Some(position), _) => file.frame(position, &picture.frame),
            (Other::Stream(_), Some(_), Some(counterpart)) => Ok(laid_out_like(&picture.frame, &counterpart.frame)),
            _ => Err(OpenError::refused("the other file has no picture at this place in output order")),
        }
    }

    /// Decodes and compares all pictures that both files have, in output order.
    pub fn pictures(self: &Arc<Self>) -> impl Iterator<Item = Result<ComparedPicture, OpenError>> + use<> {
        self.traced_pictures().map(|step| step.map(|(compared, _)| compared))
    }

    /// Each with the origin of its first differing sample.
    pub(crate) fn traced_pictures(
        self: &Arc<Self>,
    ) -> impl Iterator<Item = Result<(ComparedPicture, Option<Origin>), OpenError>> + use<> {
        let this = self.clone();
        let shared = self.shared();
        let decode = |stream: &Arc<Stream>, trace, offset: i32| {
            let first = shared.start.saturating_add_signed(offset as isize);
            let order: Vec<_> = stream.index().output_order().iter().copied().skip(first).take(shared.len()).collect();
            let mut showings = Showings::of(order.iter().copied());
            stream.decode(order, &trace).flat_map(move |picture| showings.add(picture))
        };
        let mut counterparts = self.other_stream().map(|other| decode(other, TraceRequest::default(), self.offset));
        decode(&self.stream, TraceRequest::picture_level(), 0).map(move |picture| {
            let counterpart = counterparts.as_mut().and_then(Iterator::next);
            let difference = PictureDifference::of(&picture, &this.unclipped_frame(&picture, counterpart.as_deref())?);
            let others =
                this.other_stream().zip(counterpart).map(|(other, picture)| other.index().decoding_findings(&picture));
            let findings = [this.stream.index().decoding_findings(&picture), others.unwrap_or_default()];
            let origin = difference.first.map(|first| Origin::of(&picture, first.component, first.sample));
            Ok((ComparedPicture { difference, findings }, origin))
        })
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

fn laid_out_like(like: &Frame, samples: &Frame) -> Frame {
    let mut frame = like.clone();
    for &component in like.format.chroma.components() {
        let depths = [samples, like].map(|frame| frame.format.bit_depth(component));
        let from = samples.plane(component).rows(window(&samples.format, component));
        for (to, from) in frame.plane_mut(component).rows_mut(window(&like.format, component)).zip(from) {
            to.iter_mut().zip(from).for_each(|(to, &from)| *to = rescaled(from, depths[0], depths[1]));
        }
    }
    frame
}
