//! The tags of FLV, with those of Enhanced RTMP, and the AMF0 values of its script data.

use std::io;
use std::ops::Range;

use super::node::{Node, Value, seconds, text_of};
use super::parser::{MAX_HEAD_BYTES, Names, Parser, number_in};
use super::records;
use super::walk::{Framing, Step, Walk};
use crate::registry;
use crate::source::Reader;

const AUDIO: u64 = 8;
const VIDEO: u64 = 9;
const SCRIPT: u64 = 18;
const TAG_HEADER_BYTES: u64 = 11;
/// `PreviousTagSize`, which is shown with the tag whose size it is.
const TRAILER_BYTES: u64 = 4;
const TAG_TYPES: &Names = &[(AUDIO, "audio"), (VIDEO, "video"), (SCRIPT, "script data")];
const FRAME_TYPES: &Names =
    &[(1, "key frame"), (2, "inter frame"), (3, "disposable inter frame"), (4, "generated key frame"), (5, "command")];
const COMMAND: u64 = 5;
const CODECS: &Names =
    &[(2, "Sorenson H.263"), (3, "Screen video"), (4, "VP6"), (5, "VP6 with alpha"), (7, "AVC"), (12, "HEVC")];
const SOUND_FORMATS: &Names = &[
    (0, "PCM"),
    (1, "ADPCM"),
    (2, "MP3"),
    (3, "PCM, little-endian"),
    (6, "Nellymoser"),
    (7, "G.711 A-law"),
    (8, "G.711 mu-law"),
    (9, "ExHeader"),
    (10, "AAC"),
    (11, "Speex"),
];
const SEQUENCE_START: u64 = 0;
const CODED_FRAMES: u64 = 1;
const METADATA: u64 = 4;
const MULTITRACK: u64 = 6;
const MODIFIER: u64 = 7;
const PACKET_TYPES: &Names = &[
    (SEQUENCE_START, "SequenceStart"),
    (CODED_FRAMES, "CodedFrames"),
    (2, "SequenceEnd"),
    (3, "CodedFramesX"),
    (METADATA, "Metadata"),
    (5, "MPEG2TSSequenceStart"),
    (MULTITRACK, "Multitrack"),
    (MODIFIER, "ModEx"),
];

#[derive(Clone)]
pub(super) struct Tags;

impl Framing for Tags {
    fn plural(&self) -> &'static str {
        "tags"
    }

    fn length(&self, head: &[u8]) -> Option<u64> {
        match head {
            [b'F', b'L', b'V', 1, _, 0, 0, high, low, ..] => Some(number_in(&[*high, *low]).max(9) + TRAILER_BYTES),
            // The type may have the bit that says that the tag is encrypted.
            [kind, a, b, c, _, _, _, _, 0, 0, 0, ..] if matches!(u64::from(kind & !0x20), AUDIO | VIDEO | SCRIPT) => {
                Some(TAG_HEADER_BYTES + number_in(&[*a, *b, *c]) + TRAILER_BYTES)
            }
            _ => None,
        }
    }

    fn is_series(&self, head: &[u8]) -> bool {
        !head.starts_with(b"FLV")
    }
}

impl Walk for Tags {
    fn step(&mut self, reader: &mut Reader, room: Range<u64>) -> io::Result<Step> {
        self.frame(reader, room)
    }

    fn describe(&self, reader: &mut Reader, bytes: Range<u64>) -> io::Result<Node> {
        let size = bytes.end - bytes.start;
        let trailer = number_in(reader.bytes(bytes.end.saturating_sub(TRAILER_BYTES), TRAILER_BYTES as usize)?);
        let mut p = Parser::at(reader, bytes, MAX_HEAD_BYTES)?;
        if p.ahead().starts_with(b"FLV") {
            p.name("FLV header");
            p.read("Signature:t24 Version:8 reserved:5 TypeFlagsAudio:1 reserved:1 TypeFlagsVideo:1 DataOffset:32");
            p.data("data", p.left().saturating_sub(TRAILER_BYTES));
        } else {
            tag(&mut p);
        }
        p.bytes_as("PreviousTagSize", TRAILER_BYTES, |_| Value::Unsigned(trailer));
        if p.has("TagType") && trailer + TRAILER_BYTES != size {
            p.mean("not this tag's size");
        }
        Ok(p.finish())
    }
}

fn tag(p: &mut Parser) {
    p.read("reserved:2 Filter:1");
    let (kind, name) = p.named("TagType", 5, TAG_TYPES);
    p.name(format!("{name} tag"));
    p.read("DataSize:24 Timestamp:24 TimestampExtended:8 StreamID:24");
    p.tell(seconds((p.get("TimestampExtended") << 24 | p.get("Timestamp")) as f64, 1000));
    let size = p.get("DataSize");
    let mut gist = String::new();
    match kind {
        _ if p.has("Filter") => p.data("EncryptedBody", size),
        AUDIO => p.sized("AUDIODATA", size, |p| gist = audio(p)),
        VIDEO => p.sized("VIDEODATA", size, |p| gist = video(p)),
        _ => p.sized("SCRIPTDATA", size, |p| gist = script(p)),
    }
    p.tell(gist);
}

fn audio(p: &mut Parser) -> String {
    let (format, name) = p.named("SoundFormat", 4, SOUND_FORMATS);
    p.read(if format == 9 { "AudioPacketType:4" } else { "SoundRate:2 SoundSize:1 SoundType:1" });
    p.read_if(format == 9 && p.get("AudioPacketType") < 5, "AudioFourCC:c");
    p.read_if(format == 10, "AACPacketType:8");
    name.into()
}

fn video(p: &mut Parser) -> String {
    let is_enhanced = p.number("IsExVideoHeader", 1) == 1;
    let (frame_type, frame) = p.named("FrameType", 3, FRAME_TYPES);
    if is_enhanced {
        return format!("{frame}, {}", enhanced_video(p, frame_type == COMMAND));
    }
    let (id, codec) = p.named("CodecID", 4, CODECS);
    let known = registry::codecs().map(|it| it.standard().carriage).find(|it| it.flv_id == Some(id as u8));
    if let Some(carriage) = known.filter(|_| frame_type != COMMAND) {
        let types = &[(0, "sequence header"), (1, "NAL units"), (2, "end of sequence")];
        let (packet_type, name) = p.named("AVCPacketType", 8, types);
        p.read("CompositionTime:s24");
        if packet_type == SEQUENCE_START {
            p.sized("configuration record", p.left(), |p| records::read(p, carriage.record_box));
        }
        if packet_type != CODED_FRAMES {
            return format!("{codec}, {name}");
        }
    }
    format!("{frame}, {codec}")
}

fn enhanced_video(p: &mut Parser, is_command: bool) -> &'static str {
    const ONE_TRACK: u64 = 0;
    const MANY_CODECS: u64 = 2;
    let mut packet = p.named("VideoPacketType", 4, PACKET_TYPES);
    while packet.0 == MODIFIER {
        let short = p.number("modExDataSize", 8);
        let size = if short == 255 { p.number("modExDataSize", 16) } else { short };
        p.data("modExData", size + 1);
        p.read("VideoPacketModExType:4");
        packet = p.named("VideoPacketType", 4, PACKET_TYPES);
    }
    if is_command && packet.0 != METADATA {
        p.read("VideoCommand:8");
    } else if packet.0 != MULTITRACK {
        let code = p.code("VideoFourCC");
        video_body(p, packet.0, code);
    } else {
        let arrangement = p.number("AvMultitrackType", 4);
        packet = p.named("VideoPacketType", 4, PACKET_TYPES);
        let common = (arrangement != MANY_CODECS).then(|| p.code("VideoFourCC"));
        p.repeat_until(0, |p| {
            let code = common.unwrap_or_else(|| p.code("VideoFourCC"));
            p.read("videoTrackId:8");
            let size = if arrangement == ONE_TRACK { p.left() } else { p.number("sizeOfVideoTrack", 24) };
            p.sized("track", size, |p| video_body(p, packet.0, code));
        });
    }
    packet.1
}

fn video_body(p: &mut Parser, packet_type: u64, code: [u8; 4]) {
    // The code of a record's box is that of its codec, with a C at the end.
    let record_box = if &code == b"av01" { *b"av1C" } else { [code[0], code[1], code[2], b'C'] };
    match packet_type {
        SEQUENCE_START => p.sized("configuration record", p.left(), |p| records::read(p, record_box)),
        CODED_FRAMES => p.read_if(matches!(&code, b"avc1" | b"hvc1" | b"vvc1"), "CompositionTimeOffset:s24"),
        METADATA => _ = script(p),
        _ => {}
    }
}

/// A name and a value. Gives the name.
fn script(p: &mut Parser) -> String {
    value(p, "Name".into(), 0);
    let name = p.latest();
    p.repeat_until(0, |p| value(p, "Value".into(), 0));
    name
}

/// An AMF0 value after a key of so many bytes, as one field or one child.
fn value(p: &mut Parser, name: String, key_bytes: usize) {
    const OBJECT_END: [u8; 3] = [0, 0, 9];
    let Some((&marker, body)) = p.ahead().get(key_bytes..).and_then(<[u8]>::split_first) else { return };
    let head = key_bytes as u64 + 1;
    let number = |bytes: usize| body.get(..bytes).map_or(0, number_in);
    let string = |length_bytes: usize| {
        let text = body.get(length_bytes..).unwrap_or_default();
        let length = number(length_bytes);
        (length_bytes as u64 + length, Value::Text(text_of(&text[..text.len().min(length as usize)])))
    };
    let (bytes, scalar) = match marker {
        0 => (8, Value::Real(f64::from_bits(number(8)))),
        1 => (1, Value::Unsigned(number(1))),
        2 => string(2),
        5 | 6 => (0, Value::Text("null".into())),
        7 => (2, Value::Unsigned(number(2))),
        11 => (10, Value::Real(f64::from_bits(number(8)))),
        12 => string(4),
        3 | 8 => {
            return p.group(name, |p| {
                p.header(head);
                p.read_if(marker == 8, "ECMAArrayLength:32");
                p.repeat(u64::MAX, |p| {
                    let Some((length, rest)) = p.ahead().split_first_chunk::<2>() else { return };
                    if let Some(key) =
                        rest.get(..number_in(length) as usize).filter(|_| !p.ahead().starts_with(&OBJECT_END))
                    {
                        value(p, text_of(key), 2 + key.len());
                    }
                });
                p.read_if(p.ahead().starts_with(&OBJECT_END), "ObjectEndMarker:x24");
            });
        }
        10 => {
            return p.group(name, |p| {
                p.header(head);
                let count = p.number("StrictArrayLength", 32);
                p.repeat(count, |p| value(p, "element".into(), 0));
            });
        }
        _ => return,
    };
    p.bytes_as(name, head + bytes, |_| scalar);
}
