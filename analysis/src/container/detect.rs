//! Naming what has no wrapper that says so: codecs by the bytes after their start codes.

use memchr::memmem;

use super::foreign::OtherCodec;
use crate::standards::Coding;

pub(super) const AVC: &str = Coding::Avc.name();
/// What layered HEVC is called whose base layer is in another track, in another codec, or nowhere.
pub(super) const HEVC_WITHOUT_BASE: &str = "layered HEVC whose base layer is outside the stream";

/// What two bytes would be in one codec.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    Impossible,
    /// Legal, but reserved or of a higher layer.
    Unusual,
    Usual,
    SequenceHeader,
    PictureParameters,
}

type Read = fn(u8, u8) -> Reading;

const CANDIDATES: [(&str, Read); 3] = [(Coding::Vvc.name(), as_vvc), (Coding::Hevc.name(), as_hevc), (AVC, as_avc)];

fn as_vvc(first: u8, second: u8) -> Reading {
    match (first, second >> 3) {
        _ if first > 55 || second & 7 == 0 => Reading::Impossible,
        (_, 15) if second & 7 == 1 => Reading::SequenceHeader,
        (_, 16) => Reading::PictureParameters,
        (0, 0..=3 | 7..=10 | 12..=25) => Reading::Usual,
        _ => Reading::Unusual,
    }
}

fn as_hevc(first: u8, second: u8) -> Reading {
    match first >> 1 {
        _ if first > 127 || second & 7 == 0 => Reading::Impossible,
        _ if first & 1 != 0 || second >> 3 != 0 => Reading::Unusual,
        33 => Reading::SequenceHeader,
        34 => Reading::PictureParameters,
        0..=9 | 16..=21 | 32..=40 | 62 | 63 => Reading::Usual,
        _ => Reading::Unusual,
    }
}

fn as_avc(first: u8, profile: u8) -> Reading {
    match first & 31 {
        kind if kind == 0 || first > 127 => Reading::Impossible,
        7 if first > 31 && [44, 66, 77, 88, 100, 110, 122, 244].contains(&profile) => Reading::SequenceHeader,
        8 if first > 31 => Reading::PictureParameters,
        1 | 5 | 6 | 9 => Reading::Usual,
        10..=12 if matches!((first, profile), (10 | 11, 0) | (12, 0xff)) => Reading::Usual,
        _ => Reading::Unusual,
    }
}

/// The evidence for each of [`CANDIDATES`].
#[derive(Clone, Default)]
pub(super) struct Votes {
    /// By candidate and [`Reading`].
    counts: [[u64; 5]; CANDIDATES.len()],
    pub(super) total: u64,
    /// An HEVC VPS has said that the base layer is not an HEVC layer of this stream.
    lacks_hevc_base: bool,
    other: OtherCodec,
    /// All start codes, also those after the candidates' counts were closed.
    followed: u64,
}

impl Votes {
    /// Once parameter sets have named a codec, only the order of another's start codes can still overrule them.
    pub(super) fn count(&mut self, bytes: &[u8]) {
        let is_closed = self.certain().is_some();
        for nal in memmem::find_iter(bytes, &[0, 0, 1]).map(|code| &bytes[code + 3..]) {
            if let &[first, second, ..] = nal {
                self.other.follow(first, second);
            }
            self.followed += 1;
            if !is_closed {
                self.count_nal(nal);
            }
        }
    }

    /// Whether more of the stream would not change [`Self::certain`].
    pub(super) fn is_settled(&self) -> bool {
        /// A slice of MPEG-2 can look like an SPS, and the next like a PPS, before their order shows.
        const ENOUGH: u64 = 64;
        self.followed.max(self.total) >= ENOUGH && self.certain().is_some()
    }

    pub(super) fn count_nal(&mut self, nal: &[u8]) {
        let &[first, second, ..] = nal else { return };
        self.total += 1;
        self.lacks_hevc_base |= matches!(*nal, [0x40, 1, flags, _, 0xff, 0xff, ..] if flags & 0x0c != 0x0c);
        for (counts, (_, read)) in self.counts.iter_mut().zip(CANDIDATES) {
            counts[read(first, second) as usize] += 1;
        }
    }

    /// Another codec whose start codes these are, or else the best among those whose parameter sets were seen.
    pub(super) fn certain(&self) -> Option<&'static str> {
        self.other.name().or_else(|| self.by_parameter_sets())
    }

    fn by_parameter_sets(&self) -> Option<&'static str> {
        let is_complete = |[impossible, _, _, sequence, picture]: [u64; 5]| {
            sequence > 0 && picture > 0 && impossible * 5 <= self.total
        };
        let lacks_base =
            self.lacks_hevc_base && self.counts[1][Reading::SequenceHeader as usize] == 0 && self.total > 8;
        if lacks_base {
            Some(HEVC_WITHOUT_BASE)
        } else {
            self.best(is_complete).filter(|&name| name != AVC || !self.lacks_hevc_base)
        }
    }

    /// The best codec among those that explain nearly all start codes.
    pub(super) fn likely(&self) -> Option<&'static str> {
        self.best(|[impossible, unusual, ..]| (impossible + unusual) * 10 < self.total)
    }

    fn best(&self, qualifies: impl Fn([u64; 5]) -> bool) -> Option<&'static str> {
        let qualified = self.counts.into_iter().zip(CANDIDATES).filter(|(counts, _)| qualifies(*counts));
        let score = |[_, _, usual, sequence, picture]: [u64; 5]| usual + 8 * (sequence + picture);
        qualified.max_by_key(|(counts, _)| score(*counts)).map(|(_, (name, _))| name)
    }
}

/// True also for nothing but zeros, which may precede a start code.
pub(super) fn begins_with_start_code(bytes: &[u8]) -> bool {
    bytes.iter().position(|&byte| byte != 0).is_none_or(|first| first >= 2 && bytes[first] == 1)
}

/// Whether a codec could have sent this NAL unit header.
pub(super) fn is_possible(codec: Coding, nal: &[u8]) -> bool {
    let (_, read) = CANDIDATES[codec as usize];
    match *nal {
        [first, second, ..] => read(first, second) != Reading::Impossible,
        // The end of a sequence or stream, and a delimiter or filler that lacks its payload.
        [only] => codec == Coding::Avc && (9..=12).contains(&only),
        [] => false,
    }
}

/// Whether ordinary streams of a codec have this NAL unit header.
pub(super) fn is_usual(codec: Coding, nal: &[u8]) -> bool {
    let (_, read) = CANDIDATES[codec as usize];
    matches!(*nal, [first, second, ..] if !matches!(read(first, second), Reading::Impossible | Reading::Unusual))
}

pub(super) fn is_sequence_header(codec: Coding, nal: &[u8]) -> bool {
    let (_, read) = CANDIDATES[codec as usize];
    matches!(*nal, [first, second, ..] if read(first, second) == Reading::SequenceHeader)
}

pub(super) fn codec_named(name: &str) -> Option<Coding> {
    Coding::ALL.into_iter().find(|codec| codec.name() == name)
}
