//! The packets of a transport stream. Each is read by itself, so that any can be shown at once.

use std::io;
use std::ops::Range;

use super::{pes, sections};
use crate::container::transport::packets::PACKET_BYTES;
use crate::source::Reader;
use crate::structure::node::{Node, seconds};
use crate::structure::parser::Parser;
use crate::structure::walk::{Framing, Step, Walk};

pub(super) const NULL_PID: u16 = 0x1fff;
const CLOCK_HZ: u64 = 27_000_000;
pub(in crate::structure) const SYNC: u8 = 0x47;

/// How the packets lie in a file.
#[derive(Clone, Copy)]
pub(in crate::structure) struct Spacing {
    /// From one to the next.
    pub(super) stride: u64,
    /// The bytes before each sync byte: Blu-ray's arrival time.
    pub(super) lead: u64,
}

impl Spacing {
    pub(in crate::structure) fn new(first_sync: u64, stride: u64) -> Self {
        Self { stride, lead: if stride == 192 && first_sync >= 4 { 4 } else { 0 } }
    }
}

impl Framing for Spacing {
    fn plural(&self) -> &'static str {
        "packets"
    }

    fn length(&self, head: &[u8]) -> Option<u64> {
        (head.get(self.lead as usize) == Some(&SYNC)).then_some(self.stride)
    }

    /// One sync byte may be chance, so it takes two.
    fn is_boundary(&self, reader: &mut Reader, at: u64, room_end: u64) -> io::Result<bool> {
        let ahead = reader.bytes(at + self.lead, self.stride as usize + 1)?;
        Ok(at <= room_end && ahead.iter().step_by(self.stride as usize).all(|&byte| byte == SYNC))
    }
}

impl Walk for Spacing {
    fn step(&mut self, reader: &mut Reader, room: Range<u64>) -> io::Result<Step> {
        match reader.bytes(room.start + self.lead, self.stride as usize + 1)? {
            [SYNC, .., SYNC] => Ok(Step::unit(room.start + self.stride, Some(self.plural()))),
            _ => self.frame(reader, room),
        }
    }

    fn describe(&self, reader: &mut Reader, bytes: Range<u64>) -> io::Result<Node> {
        let mut p = Parser::at(reader, bytes, self.stride)?;
        p.read_if(self.lead > 0, "copy_permission_indicator:2 arrival_time_stamp:30");
        read_packet(&mut p);
        p.rest("parity");
        Ok(p.finish())
    }
}

pub(super) fn pid_words(pid: u64) -> String {
    format!("PID {pid} ({pid:#x})")
}

/// Reads the 188 bytes of a packet.
pub(in crate::structure) fn read_packet(p: &mut Parser) {
    let end = p.offset() + p.left().min(PACKET_BYTES as u64);
    p.name("transport_packet");
    p.read("sync_byte:x8 transport_error_indicator:1 payload_unit_start_indicator:1 transport_priority:1 PID:13");
    p.read("transport_scrambling_control:2 adaptation_field_control:2 continuity_counter:4");
    let pid = p.get("PID") as u16;
    p.tell(pid_words(pid.into()));
    let is_broken = p.has("transport_error_indicator");
    if is_broken {
        p.fault("it has transport_error_indicator: it arrived damaged");
    }
    let control = p.get("adaptation_field_control");
    let mut gist = String::new();
    if control & 2 != 0 && !is_broken {
        let length = p.ahead().first().map_or(0, |&length| 1 + u64::from(length));
        let room = end - p.offset();
        if length > room {
            p.fault("its adaptation field is longer than the packet");
        }
        p.sized("adaptation_field", length.min(room), |p| gist = adaptation_field(p));
    }
    let payload = end - p.offset();
    match p.ahead() {
        _ if pid == NULL_PID => p.tell("null packet"),
        _ if p.has("transport_scrambling_control") => p.tell("scrambled"),
        _ if is_broken || control & 1 == 0 || !p.has("payload_unit_start_indicator") => {}
        [0, 0, 1, _, _, _, _, _, more, ..] if 9 + u64::from(*more) > payload => p.tell("a PES header begins"),
        [0, 0, 1, ..] if payload >= 9 => {
            let mut gist = String::new();
            p.group("PES header", |p| {
                gist = pes::read_header(p);
                p.tell(&gist);
            });
            p.tell(gist);
        }
        ahead if sections::begins_in(pid, ahead) => read_sections(p, end),
        _ => {}
    }
    p.tell(gist);
    p.data("payload", end.saturating_sub(p.offset()));
}

fn read_sections(p: &mut Parser, end: u64) {
    let pointer = p.number("pointer_field", 8);
    p.data("end of a section", pointer.min(end.saturating_sub(p.offset())));
    p.repeat(u64::MAX, |p| {
        let room = end.saturating_sub(p.offset());
        let ahead = &p.ahead()[..p.ahead().len().min(room as usize)];
        let Some(&table) = ahead.first().filter(|&&table| table != sections::STUFFING) else { return };
        let name = sections::table_name(table);
        p.tell(name);
        match sections::length_of(ahead).filter(|&length| length <= ahead.len()) {
            Some(length) => p.sized(name, length as u64, sections::read),
            None => {
                p.data("start of a section", room);
                p.mean("it goes on in later packets");
            }
        }
    });
    p.data("stuffing", end.saturating_sub(p.offset()));
}

/// Gives a few words on it.
fn adaptation_field(p: &mut Parser) -> String {
    if p.number("adaptation_field_length", 8) == 0 {
        return String::new();
    }
    p.read("discontinuity_indicator:1 random_access_indicator:1 elementary_stream_priority_indicator:1 PCR_flag:1");
    p.read("OPCR_flag:1 splicing_point_flag:1 transport_private_data_flag:1 adaptation_field_extension_flag:1");
    let mut gist = Vec::new();
    if p.has("PCR_flag") {
        p.read("program_clock_reference_base:33 reserved:6 program_clock_reference_extension:9");
        let ticks = 300 * p.get("program_clock_reference_base") + p.get("program_clock_reference_extension");
        gist.push(format!("PCR {}", seconds(ticks as f64, CLOCK_HZ)));
    }
    gist.extend(p.has("random_access_indicator").then(|| "random access".into()));
    gist.extend(p.has("discontinuity_indicator").then(|| "discontinuity".into()));
    let original = "original_program_clock_reference_base:33 reserved:6 original_program_clock_reference_extension:9";
    p.read_if(p.has("OPCR_flag"), original);
    p.read_if(p.has("splicing_point_flag"), "splice_countdown:s8");
    p.read_if(p.has("transport_private_data_flag"), "transport_private_data_length:8");
    p.data("private_data", p.get("transport_private_data_length"));
    p.read_if(p.has("adaptation_field_extension_flag"), "adaptation_field_extension_length:8");
    p.data("adaptation_field_extension", p.get("adaptation_field_extension_length"));
    p.rest("stuffing");
    p.tell(gist.join(", "));
    gist.join(", ")
}
