//! The body of a video tag, in the original form and in that of Enhanced RTMP.

use crate::container::codes::name_of_four_cc;
use crate::container::detect;
use crate::container::fields::Fields;
use crate::registry;

const KEY_FRAME: u8 = 1;
const COMMAND_FRAME: u8 = 5;
const SEQUENCE_START: u8 = 0;
const CODED_FRAMES: u8 = 1;
const SEQUENCE_END: u8 = 2;
const CODED_FRAMES_WITHOUT_DELAY: u8 = 3;
const METADATA: u8 = 4;
const MULTITRACK: u8 = 6;
const MODIFIER: u8 = 7;
const ONE_TRACK: u8 = 0;
const MANY_CODECS: u8 = 2;

/// What a tag holds for one track.
pub(super) struct Part<'a> {
    pub(super) track: u8,
    /// The codec that the tag claims.
    pub(super) label: String,
    pub(super) packet: Packet,
    pub(super) body: Fields<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Packet {
    Configuration,
    Picture {
        delay_milliseconds: i32,
    },
    /// It holds no video.
    Other,
    Unknown(u8),
}

impl<'a> Part<'a> {
    fn new(track: u8, label: String, packet_type: u8, mut body: Fields<'a>) -> Option<Self> {
        // Only the codecs of NAL units reorder their samples.
        let has_delay = registry::named(&label).and_then(registry::framing).is_none();
        let packet = match packet_type {
            SEQUENCE_START => Packet::Configuration,
            CODED_FRAMES if !has_delay => Packet::Picture { delay_milliseconds: 0 },
            CODED_FRAMES => Packet::Picture { delay_milliseconds: (body.number(3)? as i32) << 8 >> 8 },
            CODED_FRAMES_WITHOUT_DELAY => Packet::Picture { delay_milliseconds: 0 },
            SEQUENCE_END | METADATA => Packet::Other,
            other => Packet::Unknown(other),
        };
        Some(Self { track, label, packet, body })
    }
}

pub(super) fn is_key_frame(mut tag: Fields) -> Option<bool> {
    Some(tag.u8()? >> 4 & 7 == KEY_FRAME)
}

/// Adds a tag's parts; `None` if its headers end early.
pub(super) fn read<'a>(mut tag: Fields<'a>, parts: &mut Vec<Part<'a>>) -> Option<()> {
    let first = tag.u8()?;
    let is_command = first >> 4 & 7 == COMMAND_FRAME;
    if first < 0x80 {
        parts.extend(if is_command { None } else { Some(read_original(first & 15, tag)?) });
        return Some(());
    }
    let mut packet_type = first & 15;
    while packet_type == MODIFIER {
        let size = match tag.u8()? {
            255 => usize::from(tag.u16()?),
            short => usize::from(short),
        };
        tag.take(size + 1)?;
        packet_type = tag.u8()? & 15;
    }
    if is_command {
        return Some(());
    }
    if packet_type != MULTITRACK {
        parts.push(Part::new(0, name_of_four_cc(tag.code()?), packet_type, tag)?);
        return Some(());
    }
    let types = tag.u8()?;
    let arrangement = types >> 4;
    let common = if arrangement == MANY_CODECS { None } else { Some(tag.code()?) };
    while !tag.bytes.is_empty() {
        let label = name_of_four_cc(common.or_else(|| tag.code())?);
        let track = tag.u8()?;
        let size = if arrangement == ONE_TRACK { u64::MAX } else { tag.number(3)? };
        parts.push(Part::new(track, label, types & 15, tag.take_up_to(size))?);
    }
    Some(())
}

fn read_original(codec_id: u8, mut tag: Fields) -> Option<Part> {
    let label = match codec_id {
        2 => return Part::new(0, "Sorenson H.263".into(), CODED_FRAMES_WITHOUT_DELAY, tag),
        4 | 5 => return Part::new(0, "VP6".into(), CODED_FRAMES_WITHOUT_DELAY, tag),
        id => detect::labelled(|it| it.flv_id == Some(id)).map_or(format!("FLV codec {id}"), |it| it.name().into()),
    };
    // Unofficial IDs have the header of H.264's, with a delay in every packet.
    let packet_type = tag.u8()?;
    Part::new(0, label, packet_type, if packet_type == CODED_FRAMES { tag } else { tag.after(3)? })
}
