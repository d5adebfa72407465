//! Tells what the packets of one payload type carry. Their content counts above any session description.

use std::collections::BTreeSet;
use std::io;

use blockscope_core::model::CodecId;
use memchr::memmem;

use super::flows::Packet;
use super::placed::Placed;
use super::sdp::Format;
use super::units::{Assembly, Found};
use crate::container::codes::{ENCRYPTED, INTERLEAVED};
use crate::container::detect::Votes;
use crate::container::{Framing, TrackKind, program_stream, transport};
use crate::registry;
use crate::rtp_payload::{Fragment, Payload, PayloadFormat};
use crate::source::Reader;

/// So many packets are looked at for signs of all kinds, and so many for parameter sets.
const PROBED: usize = 256;
const SEARCHED: usize = 16_384;

pub(super) enum Content {
    Units(CodecId, &'static PayloadFormat),
    TransportStream,
    ProgramStream,
    /// Something that is not read, and its name.
    Foreign(TrackKind, String),
}

/// `packets` are those with a payload.
pub(super) fn identify(reader: &mut Reader, packets: &[&Packet], described: Option<&Format>) -> io::Result<Content> {
    let payloads = packets.iter().take(PROBED).map(|packet| Placed::read(reader, &packet.places));
    let payloads = payloads.map(|payload| Ok(payload?.bytes)).collect::<io::Result<Vec<_>>>()?;
    let most = |has: &dyn Fn(&[u8]) -> bool| 2 * payloads.iter().filter(|it| has(it)).count() > payloads.len();
    if most(&transport::has_packets) {
        return Ok(Content::TransportStream);
    }
    if payloads.iter().any(|payload| payload.starts_with(b"\0\0\x01\xba") && program_stream::begins(payload)) {
        return Ok(Content::ProgramStream);
    }
    let name = described.and_then(|format| format.name.as_deref());
    let is_named = |format: &PayloadFormat| name.is_some_and(|name| name.eq_ignore_ascii_case(format.name));
    // Sound has a packet for each timestamp.
    let is_video = packets.windows(2).take(PROBED).any(|pair| pair[0].timestamp == pair[1].timestamp);
    let is_random = looks_random(&payloads);
    let mut best = None;
    for (codec, format) in registry::payload_formats() {
        let asks = |(parameter, lowest)| described.and_then(|it| it.number(parameter)) >= Some(lowest);
        let is_asked = is_named(format) && format.interleaving.is_some_and(asks);
        let likelihood = match registry::framing(codec) {
            Some(framing) => likelihood_of_framed(reader, packets, framing, Assembly::new(codec, format))?,
            None => likelihood(reader, packets, codec, format)?,
        };
        let may_have_numbers = format.interleaving.is_some() && likelihood > Likelihood::None;
        let has_numbers = may_have_numbers && has_order_numbers(&payloads, codec, format);
        if !is_random && (is_asked || has_numbers || is_video && has_interleaved_types(&payloads, format)) {
            return Ok(Content::Foreign(TrackKind::Video, format!("{} {INTERLEAVED}", codec.name())));
        }
        let is_trusted = is_named(format) && !is_random && described.is_some_and(|it| !it.is_encrypted);
        let rank = (
            likelihood == Likelihood::Certain,
            is_trusted || is_named(format) && likelihood > Likelihood::None,
            likelihood,
        );
        if (rank.1 || likelihood >= Likelihood::Likely) && best.as_ref().is_none_or(|(other, _)| rank > *other) {
            best = Some((rank, Content::Units(codec, format)));
        }
    }
    if let Some((_, content)) = best {
        return Ok(content);
    }
    let payload_type = packets.first().map_or(0, |first| first.payload_type);
    let known = described.and_then(|it| Some((it.kind, it.name.as_deref()?)));
    let known = known.or_else(|| static_type(payload_type)).or_else(|| signed(&payloads));
    let guessed = if is_video { TrackKind::Video } else { TrackKind::Other };
    let is_encrypted = described.is_some_and(|it| it.is_encrypted) || is_random && is_video;
    Ok(match known {
        Some((kind @ TrackKind::Video, name)) if is_encrypted || is_random => {
            Content::Foreign(kind, format!("{name}, {ENCRYPTED} with SRTP"))
        }
        Some((kind, name)) => Content::Foreign(kind, name.into()),
        None if is_encrypted => Content::Foreign(guessed, format!("{ENCRYPTED} with SRTP")),
        None if is_random => {
            Content::Foreign(guessed, format!("payload type {payload_type}, perhaps {ENCRYPTED} with SRTP"))
        }
        None => Content::Foreign(guessed, format!("RTP's payload type {payload_type}, of no known codec")),
    })
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likelihood {
    None,
    /// The NAL unit headers are the codec's, as the first bytes of sound can be too.
    Possible,
    /// And units come whole from fragments.
    Likely,
    /// There are parameter sets.
    Certain,
}

fn likelihood(
    reader: &mut Reader,
    packets: &[&Packet],
    codec: CodecId,
    format: &'static PayloadFormat,
) -> io::Result<Likelihood> {
    const NO_CODECS: [u8; 2] = [0xff; 2];
    let mut votes = Votes::default();
    let mut assembly = Assembly::new(codec, format);
    for (row, packet) in packets.iter().enumerate().take(SEARCHED) {
        let mut count = |found| match found {
            Found::Unit(unit, _) => votes.count_nal(&unit.bytes),
            Found::Malformed(_) => votes.count_nal(&NO_CODECS),
            Found::Orphan(_) => {}
        };
        if packets[..row].last().is_some_and(|previous| packet.gap_after(previous).is_some()) {
            assembly.interrupt(&mut count);
        }
        assembly.take(&Placed::read(reader, &packet.places)?, packet.is_cut, &mut count);
        if votes.is_settled() || row >= PROBED && !votes.allows(codec) {
            break;
        }
    }
    Ok(match (votes.certain(), votes.likely() == Some(codec.name())) {
        (Some(name), _) if name == codec.name() => Likelihood::Certain,
        (None, true) if assembly.joined > 0 => Likelihood::Likely,
        (None, _) if votes.allows(codec) => Likelihood::Possible,
        _ => Likelihood::None,
    })
}

/// The headers of such units say too little, so only a parameter set among usual ones counts.
fn likelihood_of_framed(
    reader: &mut Reader,
    packets: &[&Packet],
    framing: &Framing,
    mut assembly: Assembly,
) -> io::Result<Likelihood> {
    let (mut usual, mut other, mut has_set) = (0, 0, false);
    for (row, packet) in packets.iter().enumerate().take(SEARCHED) {
        assembly.take(&Placed::read(reader, &packet.places)?, packet.is_cut, &mut |found| match found {
            Found::Unit(unit, _) if (framing.is_usual)(&unit.bytes) => {
                usual += 1;
                has_set = has_set || (framing.is_sound_set)(&unit.bytes);
            }
            // The index of a sample is no frame, and says nothing either way.
            Found::Unit(unit, _) if framing.index_for.is_some() && unit.bytes.first() == unit.bytes.last() => {}
            _ => other += 1,
        });
        if row >= PROBED && (has_set || 4 * other > usual) {
            break;
        }
    }
    Ok(if has_set && 4 * other <= usual { Likelihood::Certain } else { Likelihood::None })
}

/// Whether the packets are of the types that only the interleaved mode has, or fragments.
fn has_interleaved_types(payloads: &[Vec<u8>], format: &PayloadFormat) -> bool {
    let contents: Vec<_> = payloads.iter().map(|payload| (format.read)(payload)).collect();
    let others = contents.iter().filter(|it| matches!(it, Payload::Units(_) | Payload::Unread(_))).count();
    10 * others < contents.len() && contents.iter().any(|it| matches!(it, Payload::Interleaved))
}

/// Whether the packets from a parameter set on have a counter behind their headers: a decoding order number.
fn has_order_numbers(payloads: &[Vec<u8>], codec: CodecId, format: &PayloadFormat) -> bool {
    const RUN: usize = 4;
    const NEAR: u16 = 32;
    let is_aggregation = |payload: &[u8]| matches!((format.read)(payload), Payload::Units(units) if units.first().is_some_and(|first| first.start > 0));
    let may_hold_sets =
        |payload: &&Vec<u8>| (codec.standard().carriage.is_parameter_set)(payload) || is_aggregation(payload);
    let numbers = payloads.iter().skip_while(|payload| !may_hold_sets(payload)).filter_map(|payload| {
        let at = match (format.read)(payload) {
            Payload::Fragment(Fragment { is_first, body, .. }) => is_first.then_some(body)?,
            _ => 2,
        };
        payload.get(at..)?.first_chunk().map(|&bytes| u16::from_be_bytes(bytes))
    });
    let numbers: Vec<_> = numbers.take(RUN).collect();
    let steps: BTreeSet<_> = numbers.iter().map(|number| number.wrapping_sub(numbers[0]) as i16).collect();
    // The size of an aggregation packet's first unit stands in the same place, and then the sizes add up.
    let adds_up = |payload: &Vec<u8>| matches!((format.read)(payload), Payload::Units(units) if units.len() > 1 && units.last().is_some_and(|last| last.end == payload.len()));
    steps.len() == RUN && steps.iter().all(|step| step.unsigned_abs() <= NEAR) && !payloads.iter().any(adds_up)
}

/// Every payload format begins with a header that has few values, unless SRTP has encrypted it.
fn looks_random(payloads: &[Vec<u8>]) -> bool {
    let firsts: Vec<_> = payloads.iter().filter_map(|payload| payload.first()).take(32).collect();
    let distinct: BTreeSet<_> = firsts.iter().collect();
    distinct.len() >= 8 && 4 * distinct.len() >= 3 * firsts.len()
}

/// RFC 3551, 6.
fn static_type(payload_type: u8) -> Option<(TrackKind, &'static str)> {
    Some(match payload_type {
        0 | 8 => (TrackKind::Audio, "G.711"),
        9 => (TrackKind::Audio, "G.722"),
        10 | 11 => (TrackKind::Audio, "PCM"),
        14 => (TrackKind::Audio, "MPEG audio"),
        3..=7 | 12..=18 => (TrackKind::Audio, "speech"),
        26 => (TrackKind::Video, "JPEG"),
        31 => (TrackKind::Video, "H.261"),
        32 => (TrackKind::Video, crate::container::foreign::MPEG_2),
        33 => (TrackKind::Video, "MPEG-TS"),
        34 => (TrackKind::Video, "H.263"),
        _ => return None,
    })
}

/// The codecs whose key frames have a fixed code near their start.
fn signed(payloads: &[Vec<u8>]) -> Option<(TrackKind, &'static str)> {
    const CODES: [(&[u8], &str); 2] = [(b"\x9d\x01\x2a", "VP8"), (b"\x49\x83\x42", "VP9")];
    let has = |code: &[u8]| payloads.iter().any(|it| memmem::find(&it[..it.len().min(32)], code).is_some());
    CODES.into_iter().find(|(code, _)| has(code)).map(|(_, name)| (TrackKind::Video, name))
}
