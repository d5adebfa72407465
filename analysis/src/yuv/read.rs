use std::sync::Arc;

use blockscope_core::{ChromaFormat, Component, Frame};
use memchr::memchr;

use super::layout::Packing;
use super::{OutputFormat, PixelFormat, window};
use crate::OpenError;
use crate::source::{Reader, Source};

const Y4M_MAGIC: &[u8] = b"YUV4MPEG2 ";
const MAX_LINE_BYTES: usize = 1024;

/// A file of uncompressed pictures that stands beside a stream.
pub(crate) struct YuvFile {
    source: Arc<Source>,
    /// Where each picture's samples begin.
    pub(super) offsets: Vec<u64>,
    /// The file ends inside the picture after those.
    pub(crate) is_cut: bool,
    /// `None` where each picture is as `decode` writes it.
    pub(crate) layout: Option<PixelFormat>,
    /// `None` where each picture has the size of the stream's.
    pub(crate) size: Option<(u32, u32)>,
    pub(crate) frame_rate: Option<f64>,
    /// Its header says so.
    pub(super) is_full_range: bool,
}

/// A sample at another depth, as the reference software makes it: shifted up, or rounded down and clipped.
pub(crate) fn rescaled(sample: u16, from: u8, to: u8) -> u16 {
    let sample = u32::from(sample);
    match from.checked_sub(to) {
        Some(shift @ 1..) => ((sample + (1 << (shift - 1))) >> shift).min((1 << to) - 1) as u16,
        _ => (sample << (to - from)).min(u16::MAX.into()) as u16,
    }
}

impl YuvFile {
    /// `None` if it is not a Y4M file.
    pub(crate) fn y4m(source: &Arc<Source>) -> Result<Option<Self>, OpenError> {
        let mut reader = Reader::new(source);
        let head = reader.bytes(0, MAX_LINE_BYTES)?;
        if !head.starts_with(Y4M_MAGIC) {
            return Ok(None);
        }
        let line = &head[..memchr(b'\n', head).unwrap_or(head.len())];
        let text = String::from_utf8_lossy(line);
        let format = parse_y4m_header(&text)
            .ok_or_else(|| OpenError::refused(format!("cannot read the Y4M header {:?}", text.trim())))?;
        let rate = text.split(' ').find_map(|field| field.strip_prefix('F')?.split_once(':'));
        let rate =
            rate.and_then(|(pictures, seconds)| Some(pictures.parse::<f64>().ok()? / seconds.parse::<f64>().ok()?));
        let is_full_range = text.split_ascii_whitespace().any(|field| field == "XCOLORRANGE=FULL");
        let mut position = line.len() as u64 + 1;
        let mut offsets = Vec::new();
        while let Some(length) = frame_line_length(reader.bytes(position, MAX_LINE_BYTES)?) {
            position += length as u64 + format.frame_bytes();
            offsets.extend((position <= source.len()).then(|| position - format.frame_bytes()));
        }
        Ok(Some(Self {
            source: source.clone(),
            offsets,
            is_cut: position > source.len(),
            layout: Some(PixelFormat::of(format)),
            size: Some(format.size()),
            frame_rate: rate.filter(|rate| rate.is_normal() && *rate > 0.0),
            is_full_range,
        }))
    }

    /// Takes the file for pictures of the stream's formats, and for more of the last after those.
    pub(crate) fn raw(
        source: &Arc<Source>,
        formats: &[OutputFormat],
        layout: Option<PixelFormat>,
    ) -> Result<Self, OpenError> {
        let mut position = 0;
        let mut offsets = Vec::new();
        for format in formats.iter().chain(formats.last().into_iter().cycle()) {
            let bytes = layout.map_or(format.frame_bytes(), |layout| layout.frame_bytes(*format));
            let format = layout.map_or(*format, |layout| format.stored_as(layout));
            if position + bytes <= source.len() {
                offsets.push(position);
                position += bytes;
            } else if position == source.len() || (1..formats.len()).contains(&offsets.len()) {
                // A decoder that crashed leaves less than the stream has, but never more.
                break;
            } else {
                return Err(OpenError::refused(format!(
                    "as raw YUV, its {} bytes are not a whole number of {format} pictures of {bytes} bytes each",
                    source.len()
                )));
            }
        }
        Ok(Self {
            source: source.clone(),
            offsets,
            is_cut: position < source.len(),
            layout,
            size: None,
            frame_rate: None,
            is_full_range: false,
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.offsets.len()
    }

    /// The format of its picture that stands beside one of the stream.
    pub(crate) fn format_beside(&self, own: OutputFormat) -> OutputFormat {
        let (width, height) = self.size.unwrap_or(own.size());
        OutputFormat { width, height, ..self.layout.map_or(own, |layout| own.stored_as(layout)) }
    }

    /// Puts a picture into the conformance window of `frame`, which has its size, at the frame's depth.
    /// Chroma of another sampling is left as it was.
    pub(crate) fn fill(&self, position: usize, mut frame: Frame) -> Result<Frame, OpenError> {
        let like = frame.format;
        let wanted = OutputFormat::of(&like);
        let format = self.format_beside(wanted);
        let is_interleaved = self.layout.is_some_and(|layout| layout.packing == Packing::Interleaved);
        let mut bytes = Vec::new();
        let count = self.layout.map_or(format.frame_bytes(), |layout| layout.frame_bytes(format));
        self.source.append_to(&mut bytes, self.offsets[position], count as usize)?;
        if let Some(packed) = self.layout.and_then(PixelFormat::packed) {
            bytes = packed.to_planar(&bytes, format.width as usize);
        }
        let width = format.sample_bytes();
        if self.layout.is_some_and(|layout| layout.packing == Packing::HalfHeight) {
            bytes = with_chroma_rows_twice(&bytes, format.width as usize * width, format.height as usize);
        }
        let mut start = 0;
        let mut too_large = 0;
        for &component in if format.chroma == wanted.chroma { format.chroma.components() } else { &[Component::Y] } {
            let area = window(&like, component);
            let from = if component.is_luma() { format.luma_bit_depth } else { format.chroma_bit_depth };
            let to = like.bit_depth(component);
            let padding = if is_interleaved { 8 * width as u8 - from } else { 0 };
            let step = if is_interleaved && !component.is_luma() { 2 * width } else { width };
            let mut take = |sample: &mut u16, stored: u16| {
                too_large += usize::from(component.is_luma() && u32::from(stored >> padding) >> from != 0);
                *sample = rescaled(stored >> padding, from, to);
            };
            let (sx, sy) = format.chroma.shifts(component);
            let [columns, rows] =
                [format.width.div_ceil(1 << sx), format.height.div_ceil(1 << sy)].map(|it| it as usize);
            let stored_rows = bytes[start..].chunks((columns * step).max(1));
            for (row, stored) in frame.plane_mut(component).rows_mut(area).zip(stored_rows) {
                // The two planar layouts have loops of their own, which the compiler vectorises.
                match (width, step) {
                    (1, 1) if from == 8 && to >= 8 => {
                        row.iter_mut().zip(stored).for_each(|(sample, &byte)| *sample = u16::from(byte) << (to - 8));
                    }
                    (2, 2) => {
                        let stored = stored.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair));
                        row.iter_mut().zip(stored).for_each(|(sample, stored)| take(sample, stored));
                    }
                    _ => {
                        let value =
                            |it: &[u8]| if width == 1 { it[0].into() } else { u16::from_le_bytes([it[0], it[1]]) };
                        row.iter_mut().zip(stored.chunks(step)).for_each(|(sample, it)| take(sample, value(it)));
                    }
                }
            }
            start += if step == width { columns * rows * width } else { width };
        }
        // Some samples out of range are a decoder's bug; most of the first picture is another format.
        if position == 0 && too_large > like.crop.area() as usize / 2 {
            let depth = format.luma_bit_depth;
            return Err(OpenError::refused(format!(
                "most of its samples have more than {depth} bits, so it is not {format}"
            )));
        }
        Ok(frame)
    }
}

fn with_chroma_rows_twice(bytes: &[u8], row_bytes: usize, height: usize) -> Vec<u8> {
    let (luma, chroma) = bytes.split_at(row_bytes * height);
    let planes = chroma.chunks((row_bytes * height.div_ceil(2)).max(1));
    let rows = planes.flat_map(|plane| (0..height).map(move |y| &plane[y / 2 * row_bytes..][..row_bytes]));
    [luma].into_iter().chain(rows).flatten().copied().collect()
}

fn frame_line_length(bytes: &[u8]) -> Option<usize> {
    Some(memchr(b'\n', bytes).filter(|_| bytes.starts_with(b"FRAME"))? + 1)
}

fn parse_y4m_header(line: &str) -> Option<OutputFormat> {
    let field = |letter: char| line.split(' ').skip(1).find_map(|field| field.strip_prefix(letter));
    let colour_space = field('C').unwrap_or("420");
    let samplings = [
        ("mono", ChromaFormat::Monochrome),
        ("420", ChromaFormat::Yuv420),
        ("422", ChromaFormat::Yuv422),
        ("444", ChromaFormat::Yuv444),
    ];
    let (rest, chroma) =
        samplings.into_iter().find_map(|(name, chroma)| Some((colour_space.strip_prefix(name)?, chroma)))?;
    let depth = match rest {
        "" | "jpeg" | "mpeg2" | "paldv" => 8,
        _ => rest.trim_start_matches('p').parse().ok().filter(|depth| (8..=16).contains(depth))?,
    };
    let side = |letter| field(letter)?.parse::<u16>().ok().map(u32::from);
    Some(OutputFormat { width: side('W')?, height: side('H')?, chroma, luma_bit_depth: depth, chroma_bit_depth: depth })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_headers_that_ffmpeg_writes() {
        let parsed = |line| parse_y4m_header(line).map(|format| format.to_string());
        let eight_bit = "YUV4MPEG2 W352 H288 F30000:1001 Ip A128:117 C420mpeg2 XYSCSS=420MPEG2";
        assert_eq!(parsed(eight_bit).as_deref(), Some("352x288 4:2:0 8-bit"));
        assert_eq!(
            parsed("YUV4MPEG2 W64 H32 F25:1 Ip A1:1 C422p10 XYSCSS=422P10").as_deref(),
            Some("64x32 4:2:2 10-bit")
        );
        assert_eq!(parsed("YUV4MPEG2 W64 H32 Cmono12").as_deref(), Some("64x32 4:0:0 12-bit"));
        assert_eq!(parsed("YUV4MPEG2 W64 H32 C444alpha"), None);
    }
}
