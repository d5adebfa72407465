//! Wrappers: finding a file's tracks, and the NAL units of one with their byte offsets.
//!
//! A demuxer reports damage and carries on where it can; only a file with no way in is refused.

mod annex_b;
mod detect;
mod fields;
mod flv;
mod matroska;
mod mp4;
mod sample;
mod track;
mod transport;

use std::io;
use std::ops::Range;
use std::sync::Arc;

use blockscope_core::index::Codec;

pub use track::{Track, TrackKind};

use crate::source::{Reader, Source};

/// Above the largest picture that level 6.3 allows in the Main 10 profiles.
const MAX_NAL_BYTES: usize = 256 << 20;
const MAX_TRACKS: usize = 1024;
/// The part of a file that tells its wrapper.
const HEAD_BYTES: usize = 64 << 10;

const FORMATS: &str = "Blockscope reads HEVC and VVC, raw or in MP4, HEIF, Matroska, MPEG-TS or FLV";

/// Why a file cannot be opened.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OpenError {
    /// The file could not be read.
    #[error("cannot read it: {0}")]
    Io(#[from] io::Error),
    /// Its content is of no known format.
    #[error("it is not a video format that Blockscope knows; {FORMATS}")]
    Unrecognised,
    /// It holds nothing that Blockscope decodes.
    #[error("{0}")]
    Refused(String),
}

impl OpenError {
    pub(crate) fn refused(reason: impl Into<String>) -> Self {
        Self::Refused(reason.into())
    }
}

/// The format of the file around the NAL units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wrapper {
    /// A raw byte stream with start codes.
    AnnexB,
    /// An ISO base media file: MP4 or QuickTime.
    Mp4,
    /// A HEIF file of still images.
    Heif,
    /// Matroska or WebM.
    Matroska,
    /// An MPEG transport stream.
    TransportStream,
    /// Flash Video.
    Flv,
}

impl Wrapper {
    /// The name on screen and in JSON.
    pub const fn name(self) -> &'static str {
        match self {
            Self::AnnexB => "Annex B",
            Self::Mp4 => "MP4",
            Self::Heif => "HEIF",
            Self::Matroska => "Matroska",
            Self::TransportStream => "MPEG-TS",
            Self::Flv => "FLV",
        }
    }
}

/// Where a NAL unit begins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Location {
    pub(crate) offset: u64,
    /// In a transport stream: how far into its packet that is.
    pub(crate) packet_offset: u8,
}

impl Location {
    const fn at(offset: u64) -> Self {
        Self { offset, packet_offset: 0 }
    }
}

/// How the bytes of a NAL unit follow its first.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Layout {
    Contiguous,
    Packets(transport::Carriage),
}

/// A NAL unit as it is in the stream, with its emulation-prevention bytes.
#[derive(Default)]
pub(crate) struct NalBytes {
    pub(crate) bytes: Vec<u8>,
    /// The parts of the file that they come from.
    pub(crate) places: Vec<Range<u64>>,
}

impl Layout {
    pub(crate) fn read(self, source: &Arc<Source>, at: Location, size: usize) -> io::Result<NalBytes> {
        match self {
            Self::Contiguous => {
                let mut nal = NalBytes::default();
                source.append_to(&mut nal.bytes, at.offset, size)?;
                nal.places.push(at.offset..at.offset + size as u64);
                Ok(nal)
            }
            Self::Packets(carriage) => carriage.read(source, at, size),
        }
    }
}

/// Takes what a demuxer finds, in stream order.
pub(crate) trait Sink {
    fn nal(&mut self, at: Location, bytes: &[u8]);

    /// The presentation time of the picture that begins with one of the next NAL units.
    fn time(&mut self, seconds: f64);

    fn fault(&mut self, offset: u64, message: String);

    /// The demuxer lost its way and passed over `bytes`, where it `expected` something else.
    fn skipped(&mut self, bytes: Range<u64>, expected: &str) {
        self.fault(bytes.start, format!("{} bytes are not {expected} and were skipped", bytes.end - bytes.start));
    }

    fn nal_too_long(&mut self, offset: u64) {
        self.fault(offset, format!("a NAL unit is over the limit of {} MiB", MAX_NAL_BYTES >> 20));
    }
}

pub(crate) trait Demuxer: Send {
    /// Reads a small part of the file. False at its end.
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool>;

    /// About how far into the file it has come.
    fn position(&self) -> u64;

    fn layout(&self) -> Layout {
        Layout::Contiguous
    }
}

/// A file's tracks, and a demuxer for the one that was chosen.
pub(crate) struct Opened {
    pub(crate) wrapper: Wrapper,
    pub(crate) tracks: Vec<Track>,
    pub(crate) track: usize,
    pub(crate) codec: Codec,
    pub(crate) demuxer: Box<dyn Demuxer>,
}

pub(crate) fn open(source: &Arc<Source>, track: Option<usize>) -> Result<Opened, OpenError> {
    if source.len() == 0 {
        return Err(OpenError::refused("the file is empty"));
    }
    let mut head = Vec::new();
    source.append_to(&mut head, 0, HEAD_BYTES)?;
    let reader = Reader::new(source);
    match &head[..] {
        head if mp4::recognises(head) => mp4::open(source, track),
        head if matroska::recognises(head) => matroska::open(reader, track),
        head if flv::recognises(head) => flv::open(reader, track),
        head => match detect::foreign_format(head) {
            Some(name) => Err(OpenError::refused(format!("it is {name}; {FORMATS}"))),
            None => transport::open(source, head, track)?.map_or_else(|| annex_b::open(reader, track), Ok),
        },
    }
}
