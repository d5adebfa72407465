//! The frames of DHAV. No standard describes them, so the fields' names are Blockscope's.

use std::io;
use std::ops::Range;

use super::node::{Node, Value};
use super::parser::{Names, Parser, SHORT_HEAD_BYTES};
use super::walk::{Framing, Step, Walk};
use crate::container::dhav::Header;
use crate::source::Reader;

const TRAILER_BYTES: u64 = 8;
const FRAME_TYPES: &Names = &[(0xfd, "key frame"), (0xfc, "inter frame"), (0xf0, "audio"), (0xf1, "auxiliary data")];

#[derive(Clone)]
pub(super) struct Frames;

impl Framing for Frames {
    fn plural(&self) -> &'static str {
        "frames"
    }

    fn length(&self, head: &[u8]) -> Option<u64> {
        Header::read(head).map(|header| header.length)
    }
}

impl Walk for Frames {
    fn step(&mut self, reader: &mut Reader, room: Range<u64>) -> io::Result<Step> {
        self.frame(reader, room)
    }

    fn describe(&self, reader: &mut Reader, bytes: Range<u64>) -> io::Result<Node> {
        let trailer = reader.bytes(bytes.end.saturating_sub(TRAILER_BYTES), TRAILER_BYTES as usize)?;
        let stated = trailer.strip_prefix(b"dhav").and_then(|rest| Some(u32::from_le_bytes(*rest.first_chunk()?)));
        let mut p = Parser::at(reader, bytes, SHORT_HEAD_BYTES)?.little_endian();
        p.name("frame");
        p.read("signature:c");
        let (_, kind) = p.named("type", 8, FRAME_TYPES);
        p.read("subtype:8 channel:8 part:8 sequence_number:32 length:32");
        p.tell(format!("channel {}", p.get("channel")));
        p.tell(kind);
        p.field("date", 32, |packed| {
            // From the top: the year after 2000 in 6 bits, then 4, 5, 5, 6 and 6 bits.
            let [year, month, day, hour, minute, second] =
                [(26, 63), (22, 15), (17, 31), (12, 31), (6, 63), (0, 63)].map(|(shift, mask)| packed >> shift & mask);
            Value::Text(format!("{}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}", 2000 + year))
        });
        p.read("milliseconds:16 extension_length:8 checksum:x8");
        p.sized("extensions", p.get("extension_length"), extensions);
        p.data("payload", p.left().saturating_sub(if stated.is_some() { TRAILER_BYTES } else { 0 }));
        match stated {
            Some(length) => p.bytes_as("trailer", TRAILER_BYTES, |_| Value::Unsigned(length.into())),
            None => p.fault("it has no trailer"),
        }
        Ok(p.finish())
    }
}

/// They have no lengths, so the first that is not known ends them.
fn extensions(p: &mut Parser) {
    p.repeat_until(3, |p| {
        let (name, layout) = match p.ahead() {
            [0x80, ..] => ("size", "type:x8 reserved:8 width_in_eights:8 height_in_eights:8"),
            [0x81, ..] => ("video", "type:x8 reserved:8 codec:8 frame_rate:8"),
            [0x82, ..] => ("size", "type:x8 reserved:24 width:16 height:16"),
            [0x83, ..] => ("audio", "type:x8 channels:8 codec:8 sample_rate_index:8"),
            [0x88, ..] => ("check", "type:x8 data:b56"),
            _ => return,
        };
        p.entry(name, |p| p.read(layout));
    });
}
