//! The descriptors in tables and stream maps.

use crate::structure::node::{Value, text_of};
use crate::structure::parser::{Names, Parser, name_in};
use crate::structure::records::DOLBY_VISION;

#[rustfmt::skip]
const NAMES: &Names = &[
    (0x02, "video_stream"), (0x03, "audio_stream"), (0x04, "hierarchy"), (0x05, "registration"),
    (0x06, "data_stream_alignment"), (0x07, "target_background_grid"), (0x08, "video_window"), (0x09, "CA"),
    (0x0a, "ISO_639_language"), (0x0b, "system_clock"), (0x0c, "multiplex_buffer_utilization"), (0x0d, "copyright"),
    (0x0e, "maximum_bitrate"), (0x0f, "private_data_indicator"), (0x10, "smoothing_buffer"), (0x11, "STD"),
    (0x1b, "MPEG-4_video"), (0x1c, "MPEG-4_audio"), (0x25, "metadata_pointer"), (0x26, "metadata"),
    (0x28, "AVC_video"), (0x2a, "AVC_timing_and_HRD"), (0x2b, "MPEG-2_AAC_audio"), (0x38, "HEVC_video"),
    (0x39, "VVC_video"), (0x3f, "Extension"), (0x40, "network_name"), (0x41, "service_list"),
    (0x43, "satellite_delivery_system"), (0x44, "cable_delivery_system"), (0x47, "bouquet_name"), (0x48, "service"),
    (0x4a, "linkage"), (0x4d, "short_event"), (0x4e, "extended_event"), (0x50, "component"),
    (0x52, "stream_identifier"), (0x53, "CA_identifier"), (0x54, "content"), (0x55, "parental_rating"),
    (0x56, "teletext"), (0x58, "local_time_offset"), (0x59, "subtitling"), (0x5a, "terrestrial_delivery_system"),
    (0x5f, "private_data_specifier"), (0x65, "scrambling"), (0x66, "data_broadcast_id"), (0x6a, "AC-3"),
    (0x6f, "application_signalling"), (0x7a, "enhanced_AC-3"), (0x7b, "DTS"), (0x7c, "AAC"), (0x7f, "extension"),
    (0x81, "AC-3_audio_stream"), (0x86, "caption_service"), (0x8a, "cue_identifier"), (0xb0, "DOVI_video_stream"),
];
/// Tags from here on mean what their owner says, so a body that does not fit is no fault.
const FIRST_PRIVATE_TAG: u8 = 0x80;

/// A length field of so many bits, and the descriptors that it covers.
pub(super) fn read_loop(p: &mut Parser, name: &'static str, bits: u64) {
    let length = p.number(name, bits);
    read_all(p, length);
}

pub(super) fn read_all(p: &mut Parser, length: u64) {
    let end = p.offset() + length;
    p.repeat(length, |p| {
        let Some(&[tag, length]) = p.ahead().first_chunk().filter(|_| p.offset() < end) else { return };
        // Program streams have no DVB descriptors, and recorders use those tags for their own.
        let is_foreign = p.has("PES_packet_length") && tag >= 0x40;
        let name = name_in(NAMES, tag.into()).filter(|_| !is_foreign);
        p.sized(name.map_or("descriptor".into(), |name| format!("{name}_descriptor")), 2 + u64::from(length), |p| {
            p.read("descriptor_tag:x8 descriptor_length:8");
            if name.is_some() && (tag < FIRST_PRIVATE_TAG || length >= 4) {
                read_body(p, tag);
            }
        });
    });
    if p.offset() != end {
        p.fault("its descriptors do not fill the length that it gives them");
    }
}

/// DVB's text may begin with the number of its character table. All are read as UTF-8.
fn text(p: &mut Parser, name: &'static str, bytes: u64) {
    p.bytes_as(name, bytes, |text| match text {
        [0x10, _, _, rest @ ..] | [..0x20, rest @ ..] | rest => Value::Text(text_of(rest)),
    });
    if bytes > 0 {
        p.tell(p.latest());
    }
}

fn counted_text(p: &mut Parser, length: &'static str, name: &'static str) {
    let bytes = p.number(length, 8);
    text(p, name, bytes);
}

fn language(p: &mut Parser) {
    let code = p.text("ISO_639_language_code", 3);
    p.tell(code);
}

fn languages(p: &mut Parser, layout: &'static str) {
    p.repeat_until(0, |p| {
        language(p);
        p.read(layout);
    });
}

fn read_body(p: &mut Parser, tag: u8) {
    match tag {
        0x02 => {
            p.read("multiple_frame_rate_flag:1 frame_rate_code:4 MPEG_1_only_flag:1 constrained_parameter_flag:1");
            p.read("still_picture_flag:1");
            let more = "profile_and_level_indication:x8 chroma_format:2 frame_rate_extension_flag:1 reserved:5";
            p.read_if(p.left() >= 2, more);
        }
        0x03 => p.read("free_format_flag:1 ID:1 layer:2 variable_rate_audio_indicator:1 reserved:3"),
        0x05 | 0x0f => {
            p.code(if tag == 0x05 { "format_identifier" } else { "private_data_indicator" });
            p.tell(p.latest());
        }
        0x06 => p.read("alignment_type:8"),
        0x09 => p.read("CA_system_ID:x16 reserved:3 CA_PID:13"),
        0x0a => languages(p, "audio_type:8"),
        0x0e => {
            p.read("reserved:2 maximum_bitrate:22");
            p.tell(format!("{} bit/s", 400 * p.get("maximum_bitrate")));
        }
        0x10 => p.read("reserved:2 sb_leak_rate:22 reserved:2 sb_size:22"),
        0x28 => {
            p.read("profile_idc:8 constraint_set_flags:x6 AVC_compatible_flags:2 level_idc:8 AVC_still_present:1");
            p.read("AVC_24_hour_picture_flag:1 Frame_Packing_SEI_not_present_flag:1 reserved:5");
        }
        0x38 => {
            p.read("profile_space:2 tier_flag:1 profile_idc:5 profile_compatibility_indication:x32");
            p.read("progressive_source_flag:1 interlaced_source_flag:1 non_packed_constraint_flag:1");
            p.read("frame_only_constraint_flag:1 copied_44bits:x44 level_idc:8 temporal_layer_subset_flag:1");
            p.read("HEVC_still_present_flag:1 HEVC_24hr_picture_present_flag:1 sub_pic_hrd_params_not_present_flag:1");
            p.read("reserved:2 HDR_WCG_idc:2");
            p.read_if(p.has("temporal_layer_subset_flag"), "temporal_id_min:3 reserved:5 temporal_id_max:3 reserved:5");
        }
        0x39 => {
            p.read("profile_idc:7 tier_flag:1 num_sub_profiles:8");
            p.repeat(p.get("num_sub_profiles"), |p| p.read("sub_profile_idc:x32"));
            p.read("progressive_source_flag:1 interlaced_source_flag:1 non_packed_constraint_flag:1");
            p.read("frame_only_constraint_flag:1 reserved:4 level_idc:8 temporal_layer_subset_flag:1");
            p.read("VVC_still_present_flag:1 VVC_24hr_picture_present_flag:1 reserved:5 HDR_WCG_idc:2 reserved:2");
            p.read("video_properties_tag:4");
        }
        0x3f | 0x7f => p.read("descriptor_tag_extension:x8"),
        0x40 => text(p, "network_name", p.left()),
        0x41 => p.repeat_until(0, |p| p.read("service_id:16 service_type:x8")),
        0x47 => text(p, "bouquet_name", p.left()),
        0x48 => {
            p.read("service_type:x8");
            counted_text(p, "service_provider_name_length", "service_provider_name");
            counted_text(p, "service_name_length", "service_name");
        }
        0x4d => {
            language(p);
            counted_text(p, "event_name_length", "event_name");
            counted_text(p, "text_length", "text");
        }
        0x50 => {
            p.read("stream_content_ext:4 stream_content:4 component_type:x8 component_tag:8");
            language(p);
            text(p, "text", p.left());
        }
        0x52 => p.read("component_tag:8"),
        0x56 => languages(p, "teletext_type:5 teletext_magazine_number:3 teletext_page_number:x8"),
        0x59 => languages(p, "subtitling_type:x8 composition_page_id:16 ancillary_page_id:16"),
        0x5f => p.read("private_data_specifier:x32"),
        0x65 => p.read("scrambling_mode:x8"),
        0x66 => p.read("data_broadcast_id:x16"),
        0xb0 => p.read(DOLBY_VISION),
        _ => {}
    }
}
