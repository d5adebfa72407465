//! Sample entries, and the boxes that extend them or are properties of images.

use super::Boxes;
use crate::container::codes::name_of_four_cc;
use crate::container::mp4::boxes::Code;
use crate::structure::node::{Value, code_of, counted};
use crate::structure::parser::Parser;

pub(super) fn read(p: &mut Parser, code: Code, boxes: Boxes) {
    p.tell(Some(name_of_four_cc(code)).filter(|name| *name != code_of(code)).unwrap_or_default());
    p.read("reserved:b48 data_reference_index:16");
    match (&boxes.handler, &code) {
        (b"vide" | b"pict" | b"auxv", _) => visual(p),
        (b"soun", _) => audio(p),
        (_, b"tmcd") => p.read("reserved:32 flags:x32 timescale:32 frame_duration:32 number_of_frames:8 reserved:8"),
        (_, b"stpp") => p.read("namespace:z schema_location:z auxiliary_mime_types:z"),
        (_, b"mett") => p.read("content_encoding:z mime_format:z"),
        (_, b"wvtt" | b"mp4s") => {}
        _ => return,
    }
    if p.left() >= 8 {
        p.children(boxes);
    }
}

fn visual(p: &mut Parser) {
    p.read("pre_defined:b128 width:16 height:16 horizresolution:q32 vertresolution:q32 reserved:32 frame_count:16");
    p.read("compressorname_length:8 compressorname:t248 depth:16 pre_defined:s16");
    p.tell(format!("{}x{}", p.get("width"), p.get("height")));
}

fn audio(p: &mut Parser) {
    p.read("entry_version:16 reserved:b48 channelcount:16 samplesize:16 pre_defined:16 reserved:16");
    let rate = p.field("samplerate", 32, |rate| Value::Real(rate as f64 / 65536.0)) >> 16;
    // ISO's version 1 has no further fields, so a box follows at once. QuickTime's has.
    let box_follows = p.ahead().get(4..8).is_some_and(|code| code.iter().all(u8::is_ascii_alphanumeric));
    match p.get("entry_version") {
        1 if !box_follows => p.read("samples_per_packet:32 bytes_per_packet:32 bytes_per_frame:32 bytes_per_sample:32"),
        2 => {
            p.read("sizeOfStructOnly:32 audioSampleRate:f64 numAudioChannels:32 reserved:32 constBitsPerChannel:32");
            return p.read("formatSpecificFlags:x32 constBytesPerAudioPacket:32 constLPCMFramesPerAudioPacket:32");
        }
        _ => {}
    }
    p.tell(format!("{}, {rate} Hz", counted(p.get("channelcount"), "channel")));
}

pub(super) fn read_extension(p: &mut Parser, code: Code) {
    match &code {
        b"btrt" => p.read("bufferSizeDB:32 maxBitrate:32 avgBitrate:32"),
        b"pasp" => {
            p.read("hSpacing:32 vSpacing:32");
            p.tell(format!("{}:{}", p.get("hSpacing"), p.get("vSpacing")));
        }
        b"clap" => {
            p.read("cleanApertureWidthN:32 cleanApertureWidthD:32 cleanApertureHeightN:32 cleanApertureHeightD:32");
            p.read("horizOffN:s32 horizOffD:32 vertOffN:s32 vertOffD:32");
        }
        b"colr" => match &p.code("colour_type") {
            kind @ (b"nclx" | b"nclc") => {
                p.read("colour_primaries:16 transfer_characteristics:16 matrix_coefficients:16");
                p.read_if(kind == b"nclx" && p.left() > 0, "full_range_flag:1 reserved:7");
            }
            _ => p.rest("ICC_profile"),
        },
        b"fiel" => p.read("fields:8 detail:8"),
        b"gama" => p.read("gamma:q32"),
        b"clli" => p.read("max_content_light_level:16 max_pic_average_light_level:16"),
        b"mdcv" => {
            p.repeat(3, |p| p.read("display_primaries_x:16 display_primaries_y:16"));
            p.read("white_point_x:16 white_point_y:16");
            p.read("max_display_mastering_luminance:32 min_display_mastering_luminance:32");
        }
        b"amve" => p.read("ambient_illuminance:32 ambient_light_x:16 ambient_light_y:16"),
        b"ccst" => p.read("version:8 flags:x24 all_ref_pics_intra:1 intra_pred_used:1 max_ref_per_pic:4 reserved:26"),
        b"st3d" => p.read("version:8 flags:x24 stereo_mode:8"),
        b"srat" => p.read("version:8 flags:x24 sampling_rate:32"),
        _ => {}
    }
}
