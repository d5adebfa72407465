//! AV1's open bitstream units: how samples hold them, and the two raw streams that they make.

pub(super) mod length_delimited;
pub(super) mod low_overhead;

use blockscope_av1::internal::{ObuHeader, ObuType, Sequence, contradictions_of_record, header_of, split_obus};
use blockscope_core::syntax::SyntaxReader;

use super::{Demuxer, Framing, OpenError, Opened, Track, TrackKind, Wrapper};

const DELIMITER: &[u8] = &[0x12, 0];
/// With an extension, and a size in its longest form.
const MAX_HEADER_BYTES: usize = 10;
/// In an OBU's first byte.
const HAS_EXTENSION: u8 = 4;
const HAS_SIZE: u8 = 2;
const FORBIDDEN_AND_RESERVED: u8 = 0x81;

pub(crate) static FRAMING: Framing = Framing {
    unit: "OBU",
    split: |sample, take| split_obus(sample).for_each(take),
    is_usual,
    is_sound_set: |obu| Sequence::of_obu(obu).is_some(),
    delimiter: DELIMITER,
    is_delimiter: |obu| obu.first().is_some_and(|&first| ObuType::of(first) == ObuType::TEMPORAL_DELIMITER),
    complete,
    index_for: None,
    raw_header: |_, _| Vec::new(),
    in_raw_stream: |obus, _| obus.into_iter().flat_map(with_size).collect(),
    extension: "obu",
    static_hdr: &["metadata_hdr_cll", "metadata_hdr_mdcv"],
    contradictions: |record, picture| {
        header_of(picture).map(|header| contradictions_of_record(record, &header.sequence)).unwrap_or_default()
    },
};

/// The header that these bytes begin with, and its length.
fn header_at(bytes: &[u8]) -> Option<(ObuHeader, usize)> {
    let (mut header, mut reader) = (ObuHeader::default(), SyntaxReader::new(bytes, None));
    header.read(&mut reader).ok().map(|()| (header, reader.position() / 8))
}

/// The length of the OBU that these bytes begin with, if it gives its size.
pub(crate) fn length_of(bytes: &[u8]) -> Option<u64> {
    let (header, header_bytes) = header_at(bytes)?;
    Some(header_bytes as u64 + u64::from(header.size?))
}

/// Whether a sequence header lies anywhere in these bytes, with another OBU right behind it.
pub(super) fn has_sequence_header(bytes: &[u8]) -> bool {
    memchr::memchr_iter(ObuType::SEQUENCE_HEADER.0 << 3 | HAS_SIZE, bytes).map(|at| &bytes[at..]).any(|obu| {
        let next = length_of(obu).and_then(|length| obu.get(length as usize..));
        next.is_some_and(is_usual) && Sequence::of_obu(obu).is_some()
    })
}

fn is_usual(obu: &[u8]) -> bool {
    obu.first().is_some_and(|&first| first & FORBIDDEN_AND_RESERVED == 0 && matches!(ObuType::of(first).0, 1..=8 | 15))
}

/// Emulation prevention leaves at most two zeros at an end.
fn complete(obu: &mut Vec<u8>, zeros: usize) {
    let kept = obu.len() as u64;
    obu.resize(obu.len() + zeros.min(2), 0);
    let length = length_of(obu).filter(|length| (kept..=obu.len() as u64).contains(length));
    obu.truncate(length.unwrap_or(kept) as usize);
}

/// With the `obu_size` of what it really has, so that a unit which is cut short does not swallow the next.
fn with_size(obu: Vec<u8>) -> Vec<u8> {
    let Some((_, header_bytes)) = header_at(&obu).filter(|_| length_of(&obu) != Some(obu.len() as u64)) else {
        return obu;
    };
    let mut sized = obu[..1 + usize::from(obu[0] & HAS_EXTENSION != 0)].to_vec();
    sized[0] |= HAS_SIZE;
    let mut size = obu.len() - header_bytes;
    while size >= 0x80 {
        sized.push(size as u8 | 0x80);
        size >>= 7;
    }
    sized.push(size as u8);
    sized.extend_from_slice(&obu[header_bytes..]);
    sized
}

fn open_raw(wrapper: Wrapper, track: Option<usize>, demuxer: impl Demuxer + 'static) -> Result<Opened, OpenError> {
    let tracks = vec![Track::new(0, TrackKind::Video, blockscope_av1::STANDARD.name)];
    Opened::choose(wrapper, tracks, track, |_, _| Ok(demuxer))
}
