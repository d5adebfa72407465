//! The packs and packets of a program stream.

use std::io;
use std::ops::Range;

use super::{descriptors, pes, sections};
use crate::container::program_stream::{next_system_code, pack_length};
use crate::source::Reader;
use crate::structure::node::{Node, Value, seconds};
use crate::structure::parser::{MAX_HEAD_BYTES, Parser, number_in};
use crate::structure::walk::{Framing, Step, Walk, head_of};

const END_CODE: u8 = 0xb9;
const PACK: u8 = 0xba;
const SYSTEM_HEADER: u8 = 0xbb;
/// The header that one maker of recorders puts before its streams.
const PREAMBLE: (&[u8], u64) = (b"IMKH", 40);

#[derive(Clone)]
pub(in crate::structure) struct Packs;

impl Framing for Packs {
    fn plural(&self) -> &'static str {
        "packets"
    }

    fn length(&self, head: &[u8]) -> Option<u64> {
        match head {
            [0, 0, 1, END_CODE, ..] => Some(4),
            [0, 0, 1, SYSTEM_HEADER..=0xff, high, low, ..] => Some(6 + number_in(&[*high, *low])),
            _ if head.starts_with(PREAMBLE.0) => Some(PREAMBLE.1),
            _ => pack_length(head).map(|length| length as u64),
        }
    }
}

impl Walk for Packs {
    fn step(&mut self, reader: &mut Reader, room: Range<u64>) -> io::Result<Step> {
        // Some cameras give a long picture no length, as only transport streams may.
        if let [0, 0, 1, 0xe0..=0xef, 0, 0, ..] = head_of(reader, room.clone())? {
            return Ok(Step::unit(next_system_code(reader, room.start + 6)?, Some(self.plural())));
        }
        let step = self.frame(reader, room.clone())?;
        let length = step.end - room.start;
        let is_padding = step.expected.is_some()
            && length <= MAX_HEAD_BYTES
            && reader.bytes(room.start, length as usize)?.iter().all(|&byte| byte == 0);
        Ok(if is_padding { Step::unit(step.end, Some(self.plural())) } else { step })
    }

    fn describe(&self, reader: &mut Reader, bytes: Range<u64>) -> io::Result<Node> {
        let mut p = Parser::at(reader, bytes, MAX_HEAD_BYTES)?;
        match p.ahead() {
            [0, 0, 1, END_CODE, ..] => {
                p.name("end code");
                p.read("MPEG_program_end_code:x32");
            }
            [0, 0, 1, PACK, ..] => pack_header(&mut p),
            [0, 0, 1, SYSTEM_HEADER, ..] => system_header(&mut p),
            [0, 0, 1, ..] => packet(&mut p),
            [0, ..] => p.name("zero bytes"),
            _ => p.name("recorder's header"),
        }
        Ok(p.finish())
    }
}

fn pack_header(p: &mut Parser) {
    p.name("pack_header");
    p.read("pack_start_code:x32");
    if let [0x20..=0x2f, ..] = p.ahead() {
        let time = pes::stamp(p, "system_clock_reference");
        p.tell(time);
        p.read("marker_bit:1 mux_rate:22 marker_bit:1");
        return;
    }
    p.read("reserved:2");
    // Marker bits part it into 3, 15 and 15 bits.
    let base = |bits: u64| (bits >> 32 & 7) << 30 | (bits >> 16 & 0x7fff) << 15 | bits & 0x7fff;
    let ticks = base(p.field("system_clock_reference_base", 35, |bits| Value::Unsigned(base(bits))));
    p.tell(format!("SCR {}", seconds(ticks as f64, pes::TICKS_PER_SECOND)));
    p.read("marker_bit:1 system_clock_reference_extension:9 marker_bit:1 program_mux_rate:22");
    p.mean(format!("{} bit/s", 400 * p.get("program_mux_rate")));
    p.read("marker_bit:2 reserved:5 pack_stuffing_length:3");
    p.rest("stuffing");
}

fn system_header(p: &mut Parser) {
    p.name("system_header");
    p.read("system_header_start_code:x32 header_length:16 marker_bit:1 rate_bound:22 marker_bit:1 audio_bound:6");
    p.read("fixed_flag:1 CSPS_flag:1 system_audio_lock_flag:1 system_video_lock_flag:1 marker_bit:1 video_bound:5");
    p.read("packet_rate_restriction_flag:1 reserved:7");
    let layout = "stream_id:x8 reserved:2 P-STD_buffer_bound_scale:1 P-STD_buffer_size_bound:13";
    p.repeat_until(2, |p| p.entry("stream", |p| p.read(layout)));
}

fn packet(p: &mut Parser) {
    p.name("PES_packet");
    let gist = pes::read_header(p);
    p.tell(gist);
    match p.get("stream_id") {
        pes::PADDING => p.rest("padding"),
        pes::STREAM_MAP => stream_map(p),
        _ => p.rest("PES_packet_data"),
    }
}

fn stream_map(p: &mut Parser) {
    p.read("current_next_indicator:1 single_extension_stream_flag:1 reserved:1 program_stream_map_version:5");
    p.read("reserved:7 marker_bit:1");
    descriptors::read_loop(p, "program_stream_info_length", 16);
    p.read("elementary_stream_map_length:16");
    p.repeat_until(4, |p| {
        p.group("stream", |p| {
            sections::stream_type(p);
            p.read("elementary_stream_id:x8");
            descriptors::read_loop(p, "elementary_stream_info_length", 16);
        });
    });
    p.read("CRC_32:x32");
}
