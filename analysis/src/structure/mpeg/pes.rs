//! The header of a PES packet.

use crate::container::pes::time_stamp;
use crate::structure::node::{Value, seconds};
use crate::structure::parser::Parser;

pub(super) const TICKS_PER_SECOND: u64 = 90_000;
pub(super) const STREAM_MAP: u64 = 0xbc;
pub(super) const PADDING: u64 = 0xbe;

pub(super) fn stream_name(id: u64) -> String {
    match id {
        STREAM_MAP => "program_stream_map".into(),
        0xbd => "private_stream_1".into(),
        PADDING => "padding_stream".into(),
        0xbf => "private_stream_2".into(),
        0xc0..=0xdf => format!("audio stream {}", id - 0xc0),
        0xe0..=0xef => format!("video stream {}", id - 0xe0),
        0xf0 => "ECM_stream".into(),
        0xf1 => "EMM_stream".into(),
        0xfc => "metadata stream".into(),
        0xfd => "extended_stream_id".into(),
        0xff => "program_stream_directory".into(),
        _ => format!("stream {id:#x}"),
    }
}

/// A time of 33 bits in five bytes, with its prefix and marker bits. Gives its name and the seconds.
pub(super) fn stamp(p: &mut Parser, name: &'static str) -> String {
    let ticks = p.ahead().first_chunk().copied().map_or(0, time_stamp);
    p.field(name, 40, |_| Value::Unsigned(ticks));
    let time = seconds(ticks as f64, TICKS_PER_SECOND);
    p.mean(&time);
    format!("{name} {time}")
}

/// `flags` is 2 for a PTS, and 3 for a DTS too.
fn stamps(p: &mut Parser, flags: u64) -> Vec<String> {
    ["PTS", "DTS"].into_iter().take(flags.saturating_sub(1) as usize).map(|name| stamp(p, name)).collect()
}

/// Reads up to the payload, and gives a few words on the packet.
pub(super) fn read_header(p: &mut Parser) -> String {
    p.read("packet_start_code_prefix:x24");
    let id = p.hex("stream_id", 8);
    p.mean(stream_name(id));
    p.read("PES_packet_length:16");
    let mut gist = vec![stream_name(id)];
    match p.ahead().first() {
        _ if matches!(id, STREAM_MAP | PADDING | 0xbf | 0xf0..=0xf2 | 0xf8 | 0xff) => {}
        Some(0x80..=0xbf) => gist.extend(read_optional_header(p)),
        Some(_) => gist.extend(read_mpeg_1_header(p)),
        None => {}
    }
    gist.join(", ")
}

fn read_optional_header(p: &mut Parser) -> Vec<String> {
    p.read("reserved:2 PES_scrambling_control:2 PES_priority:1 data_alignment_indicator:1 copyright:1");
    p.read("original_or_copy:1 PTS_DTS_flags:2 ESCR_flag:1 ES_rate_flag:1 DSM_trick_mode_flag:1");
    p.read("additional_copy_info_flag:1 PES_CRC_flag:1 PES_extension_flag:1 PES_header_data_length:8");
    let end = p.offset() + p.get("PES_header_data_length");
    let times = stamps(p, p.get("PTS_DTS_flags"));
    p.read_if(p.has("ESCR_flag"), "ESCR:b48");
    p.read_if(p.has("ES_rate_flag"), "marker_bit:1 ES_rate:22 marker_bit:1");
    p.read_if(p.has("DSM_trick_mode_flag"), "trick_mode_control:3 trick_mode_parameters:5");
    p.read_if(p.has("additional_copy_info_flag"), "marker_bit:1 additional_copy_info:7");
    p.read_if(p.has("PES_CRC_flag"), "previous_PES_packet_CRC:x16");
    if p.has("PES_extension_flag") {
        p.read("PES_private_data_flag:1 pack_header_field_flag:1 program_packet_sequence_counter_flag:1");
        p.read("P-STD_buffer_flag:1 reserved:3 PES_extension_flag_2:1");
        p.read_if(p.has("PES_private_data_flag"), "PES_private_data:b128");
        p.read_if(p.has("pack_header_field_flag"), "pack_field_length:8");
        p.data("pack_header", p.get("pack_field_length"));
        let counter = "marker_bit:1 program_packet_sequence_counter:7 marker_bit:1 MPEG1_MPEG2_identifier:1 \
            original_stuff_length:6";
        p.read_if(p.has("program_packet_sequence_counter_flag"), counter);
        p.read_if(p.has("P-STD_buffer_flag"), "reserved:2 P-STD_buffer_scale:1 P-STD_buffer_size:13");
        p.read_if(p.has("PES_extension_flag_2"), "marker_bit:1 PES_extension_field_length:7");
        p.data("PES_extension_field", p.get("PES_extension_field_length"));
    }
    match end.checked_sub(p.offset()) {
        Some(stuffing) => p.data("stuffing", stuffing),
        None => p.fault("its fields are longer than PES_header_data_length"),
    }
    times
}

fn read_mpeg_1_header(p: &mut Parser) -> Vec<String> {
    p.data("stuffing", p.ahead().iter().take_while(|&&byte| byte == 0xff).count() as u64);
    p.read_if(matches!(p.ahead(), [0x40..=0x7f, ..]), "reserved:2 STD_buffer_scale:1 STD_buffer_size:13");
    let flags = p.ahead().first().map_or(0, |byte| u64::from(byte >> 4));
    p.read_if(flags < 2, "reserved:8");
    stamps(p, flags)
}
