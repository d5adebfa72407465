//! The sections of a transport stream's tables.

use super::descriptors;
use super::packets::pid_words;
use super::pes::TICKS_PER_SECOND;
use crate::container::pes::known_type;
use crate::container::transport::programs::crc;
use crate::structure::node::{Value, date, seconds};
use crate::structure::parser::{Names, Parser, name_in};

pub(super) const PAT: u8 = 0x00;
pub(super) const PMT: u8 = 0x02;
pub(super) const STUFFING: u8 = 0xff;
const TDT: u8 = 0x70;
const TOT: u8 = 0x73;
const SPLICE_INFO: u8 = 0xfc;
const CRC_BYTES: u64 = 4;
/// The PIDs below this are set aside for tables.
pub(super) const FIRST_FREE_PID: u16 = 0x20;

/// Those that no demuxer needs to know.
const OTHER_STREAM_TYPES: &Names = &[
    (0x05, "private sections"),
    (0x06, "private PES data"),
    (0x0b, "DSM-CC messages"),
    (0x0c, "DSM-CC stream descriptors"),
    (0x0d, "DSM-CC sections"),
    (0x15, "metadata"),
    (0x1c, "MPEG-4 audio"),
    (0x21, "JPEG 2000"),
    (0x2d, "MPEG-H audio"),
    (0x86, "SCTE 35"),
];
const RUNNING_STATUS: &Names =
    &[(1, "not running"), (2, "starts in a few seconds"), (3, "pausing"), (4, "running"), (5, "off the air")];
const SPLICE_COMMANDS: &Names = &[
    (0, "splice_null"),
    (4, "splice_schedule"),
    (5, "splice_insert"),
    (6, "time_signal"),
    (7, "bandwidth_reservation"),
    (0xff, "private_command"),
];

pub(super) fn table_name(table: u8) -> &'static str {
    match table {
        PAT => "PAT",
        0x01 => "CAT",
        PMT => "PMT",
        0x03 => "TSDT",
        0x3a..=0x3f => "DSM-CC",
        0x40 | 0x41 => "NIT",
        0x42 | 0x46 => "SDT",
        0x4a => "BAT",
        0x4e..=0x6f => "EIT",
        TDT => "TDT",
        0x71 => "RST",
        TOT => "TOT",
        0x74 => "AIT",
        0x7e => "DIT",
        0x7f => "SIT",
        0xc7 => "MGT",
        0xc8 | 0xc9 => "VCT",
        0xcd => "STT",
        SPLICE_INFO => "SCTE 35",
        _ => "private section",
    }
}

pub(super) fn type_name(stream_type: u8) -> Option<&'static str> {
    known_type(stream_type).map(|(_, name)| name).or(name_in(OTHER_STREAM_TYPES, stream_type.into()))
}

pub(super) fn stream_type(p: &mut Parser) {
    let stream_type = p.hex("stream_type", 8);
    let name = type_name(stream_type as u8);
    p.mean(name.unwrap_or_default());
    p.tell(name.map_or_else(|| format!("stream type {stream_type:#04x}"), str::to_owned));
}

/// Of the whole section that begins so.
pub(super) fn length_of(section: &[u8]) -> Option<usize> {
    let &[_, high, low] = section.first_chunk()?;
    Some(3 + usize::from(u16::from_be_bytes([high & 15, low])))
}

/// Whether the payload of a packet that starts a unit looks like sections, with no PAT to go by.
pub(super) fn begins_in(pid: u16, payload: &[u8]) -> bool {
    let first = payload.split_first().and_then(|(&pointer, rest)| rest.get(pointer.into()..));
    let is_known = |table| table_name(table) != table_name(STUFFING);
    matches!(first, Some(&[table, flags, ..]) if pid < FIRST_FREE_PID || is_known(table) && flags & 0x30 == 0x30)
}

pub(super) fn is_long(section: &[u8]) -> bool {
    matches!(section, [_, 0x80..=0xff, ..])
}

fn has_crc(section: &[u8]) -> bool {
    is_long(section) || matches!(section, [TOT | SPLICE_INFO, ..])
}

pub(super) fn fails_crc(section: &[u8]) -> bool {
    has_crc(section) && crc(section) != 0
}

/// Reads a whole section.
pub(super) fn read(p: &mut Parser) {
    let section = p.ahead();
    let table = p.hex("table_id", 8) as u8;
    p.read("section_syntax_indicator:1 private_indicator:1 reserved:2 section_length:12");
    if fails_crc(section) {
        p.fault("its CRC_32 does not match");
    }
    if is_long(section) {
        let extension = match table_name(table) {
            "PAT" | "SDT" => "transport_stream_id",
            "PMT" => "program_number",
            "NIT" => "network_id",
            "BAT" => "bouquet_id",
            "EIT" => "service_id",
            _ => "table_id_extension",
        };
        let number = p.number(extension, 16);
        p.read("reserved:2 version_number:5 current_next_indicator:1 section_number:8 last_section_number:8");
        p.tell(format!("{extension} {number}, version {}", p.get("version_number")));
    }
    read_body(p, table);
    if has_crc(section) {
        p.data("data", p.left().saturating_sub(CRC_BYTES));
        p.read("CRC_32:x32");
    }
}

fn each(p: &mut Parser, name: &'static str, read: impl Fn(&mut Parser)) {
    p.repeat_until(CRC_BYTES, |p| p.group(name, &read));
}

fn read_body(p: &mut Parser, table: u8) {
    match table_name(table) {
        "PAT" => each(p, "program", |p| {
            p.read("program_number:16 reserved:3");
            p.read(if p.has("program_number") { "program_map_PID:13" } else { "network_PID:13" });
            p.make_entry();
        }),
        "CAT" | "TSDT" => descriptors::read_all(p, p.left().saturating_sub(CRC_BYTES)),
        "PMT" => {
            p.read("reserved:3 PCR_PID:13 reserved:4");
            descriptors::read_loop(p, "program_info_length", 12);
            each(p, "stream", |p| {
                stream_type(p);
                p.read("reserved:3 elementary_PID:13 reserved:4");
                p.tell(pid_words(p.get("elementary_PID")));
                descriptors::read_loop(p, "ES_info_length", 12);
            });
        }
        name @ ("NIT" | "BAT") => {
            p.read("reserved:4");
            let length = if name == "NIT" { "network_descriptors_length" } else { "bouquet_descriptors_length" };
            descriptors::read_loop(p, length, 12);
            p.read("reserved:4 transport_stream_loop_length:12");
            each(p, "transport stream", |p| {
                p.read("transport_stream_id:16 original_network_id:16 reserved:4");
                descriptors::read_loop(p, "transport_descriptors_length", 12);
            });
        }
        "SDT" => {
            p.read("original_network_id:16 reserved:8");
            each(p, "service", |p| {
                p.read("service_id:16 reserved:6 EIT_schedule_flag:1 EIT_present_following_flag:1");
                p.tell(format!("service_id {}", p.get("service_id")));
                status_and_descriptors(p);
            });
        }
        "EIT" => {
            p.read("transport_stream_id:16 original_network_id:16 segment_last_section_number:8 last_table_id:x8");
            each(p, "event", |p| {
                p.read("event_id:16");
                time(p, "start_time");
                p.field("duration", 24, |digits| Value::Text(clock(digits)));
                status_and_descriptors(p);
            });
        }
        "TDT" => time(p, "UTC_time"),
        "TOT" => {
            time(p, "UTC_time");
            p.read("reserved:4");
            descriptors::read_loop(p, "descriptors_loop_length", 12);
        }
        "SCTE 35" => splice_info(p),
        _ => {}
    }
}

fn status_and_descriptors(p: &mut Parser) {
    p.named("running_status", 3, RUNNING_STATUS);
    p.read("free_CA_mode:1");
    descriptors::read_loop(p, "descriptors_loop_length", 12);
}

/// Hours, minutes and seconds in six decimal digits of four bits.
fn clock(digits: u64) -> String {
    format!("{:02x}:{:02x}:{:02x}", digits >> 16 & 0xff, digits >> 8 & 0xff, digits & 0xff)
}

/// A Modified Julian Date and a time of day.
fn time(p: &mut Parser, name: &'static str) {
    const DAY_OF_1970: i64 = 40_587;
    p.field(name, 40, |bits| {
        let midnight = date(((bits >> 24) as i64 - DAY_OF_1970) * 86_400);
        Value::Text(midnight.replace("00:00:00", &clock(bits)))
    });
    p.tell(p.latest());
}

/// A cue of ANSI/SCTE 35.
fn splice_info(p: &mut Parser) {
    p.read("protocol_version:8 encrypted_packet:1 encryption_algorithm:6 pts_adjustment:33 cw_index:8 tier:x12");
    p.read("splice_command_length:12");
    if p.has("encrypted_packet") {
        return;
    }
    let (command, name) = p.named("splice_command_type", 8, SPLICE_COMMANDS);
    p.tell(name);
    match command {
        0 | 7 => {}
        5 => splice_insert(p),
        6 => splice_time(p),
        _ => return,
    }
    let length = p.number("descriptor_loop_length", 16);
    p.data("splice_descriptors", length);
}

fn splice_insert(p: &mut Parser) {
    p.read("splice_event_id:32 splice_event_cancel_indicator:1 reserved:7");
    if p.has("splice_event_cancel_indicator") {
        return;
    }
    p.read("out_of_network_indicator:1 program_splice_flag:1 duration_flag:1 splice_immediate_flag:1 reserved:4");
    let has_components = !p.has("program_splice_flag");
    let times = if has_components { p.number("component_count", 8) } else { 1 };
    p.repeat(times, |p| {
        p.read_if(has_components, "component_tag:8");
        if !p.has("splice_immediate_flag") {
            splice_time(p);
        }
    });
    if p.has("duration_flag") {
        p.read("auto_return:1 reserved:6 duration:33");
        p.mean(seconds(p.get("duration") as f64, TICKS_PER_SECOND));
    }
    p.read("unique_program_id:16 avail_num:8 avails_expected:8");
}

fn splice_time(p: &mut Parser) {
    if p.number("time_specified_flag", 1) == 0 {
        return p.read("reserved:7");
    }
    p.read("reserved:6 pts_time:33");
    p.mean(seconds(p.get("pts_time") as f64, TICKS_PER_SECOND));
}
