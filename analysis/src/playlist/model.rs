//! What a playlist says, whatever its format.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::TrackKind;
use crate::joined::Piece;

/// The sound may well go on for so many seconds after the last picture.
pub(crate) const SOUND_AT_END: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Hls,
    Dash,
    /// An initialization segment and its segments, which nothing lists.
    Segments,
}

impl Format {
    pub(crate) fn name(self) -> &'static str {
        ["HLS", "DASH", "segments"][self as usize]
    }

    /// What a finding calls the file.
    pub(crate) fn noun(self) -> &'static str {
        if self == Self::Dash { "the manifest" } else { "the playlist" }
    }
}

pub(crate) struct Playlist {
    pub(crate) format: Format,
    /// It lists segments and no renditions, so the tracks are those of the segments.
    pub(crate) has_own_tracks: bool,
    pub(crate) renditions: Vec<Rendition>,
    /// What is wrong with the text.
    pub(crate) flaws: Vec<String>,
}

impl Playlist {
    pub(super) fn of_one(format: Format, rendition: Rendition) -> Self {
        Self { format, has_own_tracks: true, renditions: vec![rendition], flaws: Vec::new() }
    }
}

/// One encoding of the content: a variant stream of HLS, or a representation of DASH.
pub(crate) struct Rendition {
    pub(crate) name: String,
    pub(crate) kind: TrackKind,
    /// The parameter `codecs` of RFC 6381.
    pub(crate) codecs: Option<String>,
    pub(crate) size: Option<[u32; 2]>,
    pub(crate) frame_rate: Option<f64>,
    pub(crate) bandwidth: Option<Bandwidth>,
    /// A player may switch between the renditions that have the same number, at the start of any segment.
    pub(crate) switching_set: Option<usize>,
    pub(crate) listing: Listing,
}

impl Rendition {
    pub(super) fn new(name: String, kind: TrackKind, listing: Listing) -> Self {
        Self { name, kind, codecs: None, size: None, frame_rate: None, bandwidth: None, switching_set: None, listing }
    }
}

/// In bits per second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Bandwidth {
    /// HLS: over any run of segments that lasts about the target duration, and over all.
    Peak { peak: u64, average: Option<u64> },
    /// DASH: enough to play on from any segment, after buffering for so many seconds.
    Buffered { rate: u64, seconds: f64 },
}

impl Bandwidth {
    pub(crate) fn rate(self) -> u64 {
        let (Self::Peak { peak: rate, .. } | Self::Buffered { rate, .. }) = self;
        rate
    }
}

/// A rendition's segments.
#[derive(Default)]
pub(crate) struct Listing {
    pub(crate) segments: Vec<Listed>,
    /// The further playlist that lists them.
    pub(crate) file: Option<Arc<Path>>,
    /// Why the segments are not known.
    pub(crate) failure: Option<String>,
    pub(crate) longest: Option<Longest>,
    /// Segments may be added, and the first removed.
    pub(crate) is_live: bool,
    pub(crate) flaws: Vec<String>,
}

impl Listing {
    pub(super) fn failed(reason: String) -> Self {
        Self { failure: Some(reason), ..Self::default() }
    }
}

/// The seconds that no segment may exceed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Longest {
    /// `EXT-X-TARGETDURATION`, which holds for rounded durations.
    Target(f64),
    /// `maxSegmentDuration`.
    Exact(f64),
}

/// A segment as it is listed.
pub(crate) struct Listed {
    pub(crate) link: Link,
    pub(crate) initialization: Option<Arc<Link>>,
    pub(crate) duration: Option<Duration>,
    pub(crate) is_discontinuous: bool,
}

impl Listed {
    /// The file that keeps it from being read, and why.
    pub(crate) fn obstacle(&self) -> Option<(&str, &Absence)> {
        let mut links = self.initialization.as_deref().into_iter().chain([&self.link]);
        links.find_map(|link| Some((&*link.name, link.piece.as_ref().err()?)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Duration {
    pub(crate) seconds: f64,
    /// By how many seconds the format lets the real one differ.
    pub(crate) leeway: f64,
}

/// What a name in a playlist leads to.
#[derive(Clone)]
pub(crate) struct Link {
    /// From the playlist's folder, and fit to print.
    pub(crate) name: String,
    pub(crate) piece: Result<Piece, Absence>,
}

/// Why a file is not read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Absence {
    Remote,
    Outside,
    Missing,
    /// The playlist marks it as a gap, so this is no fault.
    Announced,
    /// By this method.
    Encrypted(String),
    Unreadable(String),
}

/// How to let a playlist name any file.
const OUTSIDE_HINT: &str = "allow it with --outside-folder, in the settings, or with outside_folder=True";

impl fmt::Display for Absence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Remote => write!(f, "is a URL, and Blockscope fetches nothing from a network"),
            Self::Outside => write!(f, "is outside the playlist's folder and is not read ({OUTSIDE_HINT})"),
            Self::Missing => write!(f, "is missing"),
            Self::Announced => write!(f, "is marked as a gap"),
            Self::Encrypted(method) => write!(f, "is encrypted ({method}), which Blockscope does not read"),
            Self::Unreadable(cause) => write!(f, "cannot be read: {cause}"),
        }
    }
}
