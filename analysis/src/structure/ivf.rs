//! The frames of IVF. No standard describes them, so the fields' names are Blockscope's.

use std::io;
use std::ops::Range;

use super::node::{Node, seconds};
use super::parser::{Parser, SHORT_HEAD_BYTES};
use super::walk::{Step, Walk, head_of};
use crate::container::codes::name_of_four_cc;
use crate::container::ivf::{Frame, Header};
use crate::source::Reader;

#[derive(Clone, Default)]
pub(super) struct Frames {
    /// A timestamp counts units of `scale` / `rate` seconds.
    rate: u32,
    scale: u32,
    is_at_header: bool,
}

impl Walk for Frames {
    fn step(&mut self, reader: &mut Reader, room: Range<u64>) -> io::Result<Step> {
        let header = Header::read(head_of(reader, room.clone())?);
        self.is_at_header = header.is_some();
        if let Some(header) = header {
            (self.rate, self.scale) = (header.rate, header.scale);
            return Ok(Step::unit(room.start + header.bytes, None));
        }
        Ok(match Frame::at(reader, room.start)?.filter(|_| room.start > 0) {
            Some(frame) => Step::unit(frame.data.end, Some("frames")),
            // A frame has no signature by which to find the next.
            None => Step::unread(reader.find(room.start + 1, b"DKIF")?.unwrap_or(room.end), "frames"),
        })
    }

    fn describe(&self, reader: &mut Reader, bytes: Range<u64>) -> io::Result<Node> {
        let mut p = Parser::at(reader, bytes, SHORT_HEAD_BYTES)?.little_endian();
        if self.is_at_header {
            p.name("file header");
            p.read("signature:c version:16 header_size:16");
            let codec = p.code("codec");
            p.read("width:16 height:16 rate:32 scale:32 frame_count:32");
            p.tell(format!("{}, {}x{}", name_of_four_cc(codec), p.get("width"), p.get("height")));
            p.rest("reserved");
        } else {
            p.name("frame");
            p.read("size:32");
            let ticks = p.signed("timestamp", 64);
            p.tell(seconds(ticks as f64 * f64::from(self.scale), self.rate.into()));
            p.rest("payload");
        }
        Ok(p.finish())
    }
}
