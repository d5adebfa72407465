//! Uncompressed pictures in files: raw planar YUV, and Y4M.

pub(crate) mod alone;
pub(crate) mod ffmpeg;
pub(crate) mod layout;
mod packed;
mod read;

use std::io::{self, Write};
use std::sync::Arc;

use blockscope_core::decode::{DecodedPicture, Stage};
use blockscope_core::index::SequenceInfo;
use blockscope_core::internal::CHROMA_440;
use blockscope_core::model::StageId;
use blockscope_core::{ChromaFormat, ColourDescription, Component, Frame, PictureFormat, Rect};

pub use layout::PixelFormat;
pub(crate) use layout::{has_raw_extension, size_in_name};
pub(crate) use read::{YuvFile, rescaled};

/// Small enough to stay in the cache between packing and writing.
const CHUNK_BYTES: usize = 128 << 10;

/// The shape of a picture in a file: its conformance window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutputFormat {
    /// In luma samples, after cropping.
    pub width: u32,
    /// In luma samples, after cropping.
    pub height: u32,
    /// The subsampling of the chroma planes.
    pub chroma: ChromaFormat,
    /// Bits per luma sample.
    pub luma_bit_depth: u8,
    /// For 4:0:0, that of luma.
    pub chroma_bit_depth: u8,
}

impl OutputFormat {
    /// The format in which a picture is written.
    pub fn of(format: &PictureFormat) -> Self {
        let &PictureFormat { crop, chroma, luma_bit_depth, .. } = format;
        let chroma_bit_depth = if chroma.has_chroma() { format.chroma_bit_depth } else { luma_bit_depth };
        Self { width: crop.w as u32, height: crop.h as u32, chroma, luma_bit_depth, chroma_bit_depth }
    }

    /// The format in which an [`OutputPicture`] is written.
    pub fn after(format: &PictureFormat, stage: Option<StageId>) -> Self {
        match stage {
            Some(StageId::RESIDUAL) => Self { luma_bit_depth: 16, chroma_bit_depth: 16, ..Self::of(format) },
            _ => Self::of(format),
        }
    }

    pub(crate) fn size(self) -> (u32, u32) {
        (self.width, self.height)
    }

    /// Whether the two differ in no more than their depths.
    pub(crate) fn has_shape_of(self, other: Self) -> bool {
        (self.width, self.height, self.chroma) == (other.width, other.height, other.chroma)
    }

    fn stored_as(self, PixelFormat { chroma, depth, .. }: PixelFormat) -> Self {
        Self { chroma, luma_bit_depth: depth, chroma_bit_depth: depth, ..self }
    }

    fn sample_bytes(self) -> usize {
        if self.luma_bit_depth.max(self.chroma_bit_depth) > 8 { 2 } else { 1 }
    }

    fn frame_bytes(self) -> u64 {
        let samples = self.chroma.components().iter().map(|&component| {
            let (sx, sy) = self.chroma.shifts(component);
            u64::from(self.width.div_ceil(1 << sx)) * u64::from(self.height.div_ceil(1 << sy))
        });
        samples.sum::<u64>() * self.sample_bytes() as u64
    }

    /// The first line of a Y4M file; `None` for unequal bit depths, which Y4M cannot express.
    pub fn y4m_header(
        self,
        (pictures, seconds): (u32, u32),
        aspect: Option<(u16, u16)>,
        colour: ColourDescription,
    ) -> Option<String> {
        let sampling = self.chroma.name().replace(':', "");
        let colour_space = match (self.chroma, self.luma_bit_depth) {
            (_, depth) if depth != self.chroma_bit_depth => return None,
            (ChromaFormat::Monochrome, 8) => "mono".into(),
            (ChromaFormat::Monochrome, depth) => format!("mono{depth}"),
            (ChromaFormat::Yuv420, 8) => match colour.chroma_location {
                1 => "420jpeg".into(),
                2 => "420paldv".into(),
                _ => "420mpeg2".into(),
            },
            (_, 8) => sampling,
            (_, depth) => format!("{sampling}p{depth}"),
        };
        let Self { width, height, .. } = self;
        let (x, y) = aspect.unwrap_or((0, 0));
        let range = if colour.full_range { "FULL" } else { "LIMITED" };
        Some(format!(
            "YUV4MPEG2 W{width} H{height} F{pictures}:{seconds} Ip A{x}:{y} C{colour_space} XCOLORRANGE={range}\n"
        ))
    }
}

impl std::fmt::Display for OutputFormat {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}x{} {} {}-bit", self.width, self.height, self.chroma.name(), self.luma_bit_depth)?;
        if self.chroma_bit_depth != self.luma_bit_depth {
            write!(f, " (chroma {}-bit)", self.chroma_bit_depth)?;
        }
        Ok(())
    }
}

/// The conformance window in a component's own samples.
pub(crate) fn window(format: &PictureFormat, component: Component) -> Rect {
    format.crop.subsampled_up(format.chroma.shifts(component))
}

/// For showing: a file may have samples beyond its bit depth.
pub(crate) fn clipped(mut frame: Frame) -> Frame {
    for &component in frame.format.chroma.components() {
        let peak = u16::MAX >> (16 - frame.format.bit_depth(component));
        frame.plane_mut(component).samples_mut().iter_mut().for_each(|sample| *sample = peak.min(*sample));
    }
    frame
}

/// The samples of a picture that are to be written: the final ones, or those after a stage.
pub struct OutputPicture {
    samples: Samples,
    format: OutputFormat,
    /// Only every other row of chroma is written.
    is_440: bool,
}

enum Samples {
    Final(Arc<DecodedPicture>),
    /// A copy, so that the other stages need not wait for the picture's turn in output order.
    Stage(Box<Frame>),
}

impl OutputPicture {
    /// A filter that the picture does not have leaves the samples of the stage before it.
    pub fn after(picture: Arc<DecodedPicture>, stage: Option<StageId>) -> Self {
        let serves =
            |kept: StageId, wanted: StageId| kept == wanted || (StageId::RECONSTRUCTION..wanted).contains(&kept);
        let kept = picture.stage_frames().rfind(|(kept, _)| stage.is_some_and(|wanted| serves(*kept, wanted)));
        let coded = picture.frame.format;
        let samples = match (kept, stage) {
            (Some((_, frame)), _) => Samples::Stage(Box::new(frame.clone())),
            (None, Some(StageId::RESIDUAL)) => Samples::Stage(Box::new(Frame::filled(coded, Stage::RESIDUAL_ZERO))),
            (None, _) => Samples::Final(picture),
        };
        Self { samples, format: OutputFormat::after(&coded, stage), is_440: false }
    }

    /// A frame of 4:4:0 is held, and otherwise also written, as 4:4:4 with each row of chroma twice. This has it written as
    /// it is coded. It changes nothing in any other sequence.
    pub fn as_coded_in(self, sequence: &SequenceInfo) -> Self {
        Self { is_440: sequence.tools.contains(&CHROMA_440), ..self }
    }

    /// Writes the conformance window, plane after plane.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        write_frame(self.frame(), self.format, self.is_440, out)
    }

    /// The samples, not cropped.
    pub fn frame(&self) -> &Frame {
        match &self.samples {
            Samples::Final(picture) => &picture.frame,
            Samples::Stage(frame) => frame,
        }
    }
}

fn write_frame(frame: &Frame, format: OutputFormat, is_440: bool, out: &mut dyn Write) -> io::Result<()> {
    let mut bytes = Vec::with_capacity(CHUNK_BYTES + format.width as usize * 2);
    for &component in format.chroma.components() {
        let (plane, area) = (frame.plane(component), window(&frame.format, component));
        for y in (area.y..area.bottom()).step_by(if is_440 && !component.is_luma() { 2 } else { 1 }) {
            let columns = plane.offset(area.x, y)..plane.offset(area.right(), y);
            match (format.sample_bytes(), plane.bytes()) {
                (1, Some(stored)) => bytes.extend_from_slice(&stored[columns]),
                (1, None) => bytes.extend(plane.samples()[columns].iter().map(|&sample| sample as u8)),
                _ => bytes.extend(plane.samples()[columns].iter().flat_map(|sample| sample.to_le_bytes())),
            }
            if bytes.len() >= CHUNK_BYTES {
                out.write_all(&bytes)?;
                bytes.clear();
            }
        }
    }
    out.write_all(&bytes)
}
