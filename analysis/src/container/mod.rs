//! Wrappers: finding a file's tracks, and the NAL units of one with their byte offsets. AV1's OBUs count as those.
//!
//! A demuxer reports damage and carries on where it can; only a file with no way in is refused.

mod annex_b;
pub(crate) mod avi;
pub(crate) mod capture;
mod clear;
pub(crate) mod codes;
mod detect;
pub(crate) mod dhav;
pub(crate) mod fields;
pub(crate) mod flv;
mod foreign;
mod framing;
mod implied;
pub(crate) mod ivf;
mod labels;
pub(crate) mod lack;
mod lengths;
pub(crate) mod matroska;
pub(crate) mod mp4;
pub(crate) mod mxf;
pub(crate) mod obu;
mod packet_stream;
pub(crate) mod pes;
mod private;
pub(crate) mod program_stream;
mod recognise;
mod sample;
mod stamp;
mod storage;
pub(crate) mod superframes;
mod track;
pub(crate) mod transport;
mod trial;

use std::io;
use std::ops::Range;
use std::sync::Arc;

use blockscope_core::model::CodecId;

use crate::registry;

pub use capture::Flow;
pub(crate) use codes::is_codec_name;
pub(crate) use framing::Framing;
pub(crate) use labels::{Claims, Grid, Labels};
pub use labels::{DolbyVision, Item, ItemRole};
pub(crate) use recognise::open;
pub(crate) use stamp::{Edit, Stamp};
pub(crate) use storage::{Layout, Location, NalBytes, Scattered};
pub(crate) use track::refusal;
pub use track::{Track, TrackKind};

/// Above the largest picture that level 6.3 allows in the Main 10 profiles.
const MAX_NAL_BYTES: usize = 256 << 20;
pub(crate) const MAX_TRACKS: usize = 1024;

fn formats() -> String {
    let codecs = registry::listed("and");
    format!(
        "Blockscope reads {codecs}, raw or in MP4, HEIF, Matroska, MPEG-TS, MPEG-PS, MXF, FLV, AVI, IVF, DHAV or a packet capture"
    )
}

/// Why a file cannot be opened.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OpenError {
    /// The file could not be read.
    #[error("cannot read it: {0}")]
    Io(#[from] io::Error),
    /// Its content is of no known format.
    #[error("{}; {}", lack::UNKNOWN_FORMAT, formats())]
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
    /// An MPEG program stream.
    ProgramStream,
    /// Audio Video Interleave.
    Avi,
    /// A recorder's file of DHAV frames.
    Dhav,
    /// NAL units behind length fields, with nothing around them.
    LengthPrefixed,
    /// One that Blockscope does not know, in which it found NAL units by their start codes.
    Unknown,
    /// Uncompressed pictures behind a header. Only the window opens this and the next alone.
    Y4m,
    /// Uncompressed pictures and nothing else.
    RawYuv,
    /// A packet capture in libpcap's format.
    Pcap,
    /// A packet capture in the format of blocks that succeeds it.
    Pcapng,
    /// RTP packets as rtptools and Wireshark dump them.
    Rtpdump,
    /// Frames behind their sizes and timestamps.
    Ivf,
    /// The Material Exchange Format.
    Mxf,
    /// A raw AV1 stream of OBUs that give their own sizes.
    Obu,
    /// A raw AV1 stream in the format of its Annex B, where lengths come before the OBUs.
    LengthDelimited,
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
            Self::ProgramStream => "MPEG-PS",
            Self::Avi => "AVI",
            Self::Dhav => "DHAV",
            Self::LengthPrefixed => "length-prefixed",
            Self::Unknown => "unknown",
            Self::Y4m => "Y4M",
            Self::RawYuv => "raw YUV",
            Self::Pcap => "pcap",
            Self::Pcapng => "pcapng",
            Self::Rtpdump => "rtpdump",
            Self::Ivf => "IVF",
            Self::Mxf => "MXF",
            Self::Obu => "OBU",
            Self::LengthDelimited => "length-delimited OBU",
        }
    }
}

/// Takes what a demuxer finds, in stream order.
pub(crate) trait Sink {
    fn nal(&mut self, at: Location, bytes: &[u8]);

    /// A NAL unit that is not one run of the file's bytes.
    fn scattered_nal(&mut self, storage: Scattered, bytes: &[u8]);

    /// What the wrapper says about the pictures from the next NAL unit on.
    fn labels(&mut self, labels: &Arc<Labels>);

    /// The times of the picture that begins with one of the next NAL units.
    fn stamp(&mut self, stamp: Stamp);

    /// A fault of the wrapper's clock, which costs no picture.
    fn timing_fault(&mut self, offset: u64, message: String);

    fn fault(&mut self, offset: u64, message: String);

    /// A fault that is reported only the first time that it has this message.
    fn fault_once(&mut self, offset: u64, message: String);

    /// A track that the list made at opening lacks, or that takes over from the open one.
    fn further_track(&mut self, offset: u64, track: &Track) {
        let Track { number, codec_name, .. } = track;
        self.fault_once(offset, format!("from here the file has other video ({codec_name}): it is track {number}"));
    }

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
    pub(crate) codec: CodecId,
    pub(crate) demuxer: Box<dyn Demuxer>,
    /// The images and metadata of a HEIF file.
    pub(crate) items: Vec<Item>,
    /// Those of a packet capture.
    pub(crate) flows: Vec<Flow>,
    pub(crate) preference: Preference,
    /// The faults that opening met, with their offsets.
    pub(crate) notes: Vec<(u64, String)>,
}

/// What a wrapper asks to have decoded and shown, which holds unless the user chooses.
#[derive(Clone, Copy, Default)]
pub(crate) struct Preference {
    pub(crate) operating_point: u8,
    pub(crate) layer: Option<u8>,
}

impl Opened {
    /// Adds a finding that comes before all others.
    fn noting(self, offset: u64, message: String) -> Self {
        let mut notes = self.notes;
        notes.insert(0, (offset, message));
        Self { notes, ..self }
    }
}
