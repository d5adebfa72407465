//! Wrappers: finding a file's tracks, and the NAL units of one with their byte offsets.
//!
//! A demuxer reports damage and carries on where it can; only a file with no way in is refused.

mod annex_b;
mod detect;
mod track;

use std::io;
use std::ops::Range;
use std::sync::Arc;

use blockscope_core::index::Codec;

pub use track::{Track, TrackKind};

use crate::source::{Reader, Source};

/// Above the largest picture that level 6.3 allows in the Main 10 profiles.
const MAX_NAL_BYTES: usize = 256 << 20;

/// Why a file cannot be opened.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OpenError {
    #[error("cannot read it: {0}")]
    Io(#[from] io::Error),
    #[error("not an HEVC or VVC stream, nor an MP4, HEIF, Matroska, MPEG-TS or FLV file")]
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wrapper {
    AnnexB,
    Mp4,
    Heif,
    Matroska,
    TransportStream,
    Flv,
}

impl Wrapper {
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
}

impl Layout {
    /// A NAL unit's bytes, and the parts of the file that they come from.
    pub(crate) fn read(
        self,
        source: &Arc<Source>,
        at: Location,
        size: usize,
    ) -> io::Result<(Vec<u8>, Vec<Range<u64>>)> {
        match self {
            Self::Contiguous => {
                let mut bytes = Vec::new();
                source.append_to(&mut bytes, at.offset, size)?;
                Ok((bytes, std::iter::once(at.offset..at.offset + size as u64).collect()))
            }
        }
    }
}

/// Takes what a demuxer finds, in stream order.
pub(crate) trait Sink {
    fn nal(&mut self, at: Location, bytes: &[u8]);

    /// The presentation time of the picture that begins with one of the next NAL units.
    fn time(&mut self, seconds: f64);

    fn fault(&mut self, offset: u64, message: String);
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
    annex_b::open(Reader::new(source), track)
}
