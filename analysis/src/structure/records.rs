//! Decoder configuration records and framed NAL units (ISO/IEC 14496-15), which several wrappers carry.

use std::io;
use std::ops::Range;

use blockscope_core::model::CodecId;

use super::node::{Node, Value};
use super::parser::{Names, Parser, name_in, number_in};
use super::walk::{Step, Walk, head_of};
use crate::container::mp4::boxes::Code;
use crate::container::obu;
use crate::index::push_guarded;
use crate::registry;
use crate::source::Reader;

/// How a sample frames its NAL units.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct NalFormat {
    codec: CodecId,
    /// 0 for OBUs, which give their own sizes.
    length_bytes: u64,
}

fn codec_of(record_box: Code) -> Option<CodecId> {
    registry::codecs().find(|codec| codec.standard().carriage.record_box == record_box)
}

/// From the body of a box, if that holds a record of a known codec.
pub(super) fn nal_format(code: Code, body: &[u8]) -> Option<NalFormat> {
    let codec = codec_of(code)?;
    let carriage = codec.standard().carriage;
    let length_bytes = (carriage.read_record)(body.get(carriage.record_box_head..)?).length_bytes;
    let length_bytes = length_bytes.or((&code == b"av1C").then_some(0))? as u64;
    Some(NalFormat { codec, length_bytes })
}

/// The name of the type of the NAL unit that begins so.
fn type_name(codec: CodecId, nal: &[u8]) -> &'static str {
    const HEADER_BYTES: usize = 2;
    let header = &nal[..nal.len().min(HEADER_BYTES)];
    push_guarded(&mut *(codec.standard().indexer)(), (0, header), &mut Vec::new(), None).type_name
}

/// The NAL units of a sample.
#[derive(Clone)]
pub(super) struct NalUnits(pub(super) NalFormat);

impl Walk for NalUnits {
    fn step(&mut self, reader: &mut Reader, room: Range<u64>) -> io::Result<Step> {
        if self.0.length_bytes == 0 {
            let length = obu::length_of(head_of(reader, room.clone())?);
            return Ok(Step::unit(length.map_or(room.end, |length| room.start + length), Some("OBUs")));
        }
        let length = head_of(reader, room.clone())?.get(..self.0.length_bytes as usize).map_or(0, number_in);
        let end = room.start + self.0.length_bytes + length;
        // A start code in place of a length looks like a unit of one byte, but no length that fits follows it.
        let is_start_code = length == 1 && self.0.length_bytes == 4 && end < room.end && {
            let next = number_in(reader.bytes(end, 4)?);
            next == 0 || end + 4 + next > room.end
        };
        Ok(Step::unit(if length == 0 || is_start_code { room.end } else { end }, Some("NAL units")))
    }

    fn describe(&self, reader: &mut Reader, bytes: Range<u64>) -> io::Result<Node> {
        let mut p = Parser::at(reader, bytes, 32)?;
        if self.0.length_bytes == 0 {
            p.name("OBU");
            p.tell(type_name(self.0.codec, p.ahead()));
            p.rest("open_bitstream_unit");
            return Ok(p.finish());
        }
        let length = p.ahead().get(..self.0.length_bytes as usize).map_or(0, number_in);
        if length == 0 || self.0.length_bytes + length < p.left() {
            p.name("other bytes");
            p.tell(if length == 0 { "no NAL unit lies here" } else { "start codes in place of lengths" });
            return Ok(p.finish());
        }
        p.name("NAL unit");
        p.number("NALUnitLength", 8 * self.0.length_bytes);
        p.tell(type_name(self.0.codec, p.ahead()));
        p.rest("NALUnit");
        Ok(p.finish())
    }
}

/// Reads the body of a box, if it is one that holds a record.
pub(super) fn read_box(p: &mut Parser, code: Code) {
    p.read_if(matches!(&code, b"vvcC" | b"vpcC" | b"esds" | b"iods"), "version:8 flags:x24");
    read(p, code);
}

/// Reads the record that a box of this type would hold.
pub(super) fn read(p: &mut Parser, code: Code) {
    match &code {
        // Some muxers store a byte stream in its place.
        b"avcC" | b"hvcC" if p.ahead().starts_with(&[0, 0]) => p.tell("start codes in place of a record"),
        b"avcC" => avc(p),
        b"hvcC" => hevc(p),
        b"lhvC" => {
            p.read("configurationVersion:8 reserved:4 min_spatial_segmentation_idc:12 reserved:6 parallelismType:2");
            p.read("reserved:2 numTemporalLayers:3 temporalIdNested:1 lengthSizeMinusOne:2");
            hevc_arrays(p);
        }
        b"vvcC" => vvc(p),
        b"av1C" => {
            p.read("marker:1 version:7 seq_profile:3 seq_level_idx_0:5 seq_tier_0:1 high_bitdepth:1 twelve_bit:1");
            p.read("monochrome:1 chroma_subsampling_x:1 chroma_subsampling_y:1 chroma_sample_position:2 reserved:3");
            p.read("initial_presentation_delay_present:1 initial_presentation_delay_minus_one:4");
            p.rest("configOBUs");
        }
        b"vpcC" => {
            p.read("profile:8 level:8 bitDepth:4 chromaSubsampling:3 videoFullRangeFlag:1 colourPrimaries:8");
            p.read_if(p.left() >= 4, "transferCharacteristics:8 matrixCoefficients:8 codecInitializationDataSize:16");
        }
        b"dvcC" | b"dvvC" | b"dvwC" => {
            p.read(DOLBY_VISION);
            p.read("dv_bl_signal_compatibility_id:4 reserved:4");
            p.rest("reserved");
        }
        b"esds" | b"iods" => descriptors(p),
        b"dOps" => {
            p.read("Version:8 OutputChannelCount:8 PreSkip:16 InputSampleRate:32 OutputGain:q16");
            p.read("ChannelMappingFamily:8");
        }
        b"dac3" => p.read("fscod:2 bsid:5 bsmod:3 acmod:3 lfeon:1 bit_rate_code:5 reserved:5"),
        b"dec3" => {
            p.read("data_rate:13 num_ind_sub:3");
            p.repeat(p.get("num_ind_sub") + 1, |p| {
                p.read("fscod:2 bsid:5 reserved:1 asvc:1 bsmod:3 acmod:3 lfeon:1 reserved:3 num_dep_sub:4");
                p.read(if p.has("num_dep_sub") { "chan_loc:9" } else { "reserved:1" });
            });
        }
        _ => {}
    }
}

/// What the box and the descriptor have in common.
pub(super) const DOLBY_VISION: &str = "dv_version_major:8 dv_version_minor:8 dv_profile:7 dv_level:6 \
    rpu_present_flag:1 el_present_flag:1 bl_present_flag:1";

/// So many NAL units behind lengths, under the names that the record gives the two.
fn units(p: &mut Parser, count: u64, record_box: &Code, [length, unit]: [&'static str; 2]) {
    p.repeat(count, |p| {
        let bytes = p.number(length, 16);
        if bytes > 0 {
            let name = codec_of(*record_box).map_or("", |codec| type_name(codec, p.ahead()));
            p.data(unit, bytes);
            p.mean(name);
        }
    });
}

fn avc(p: &mut Parser) {
    p.read("configurationVersion:8 AVCProfileIndication:8 profile_compatibility:x8 AVCLevelIndication:8");
    p.read("reserved:6 lengthSizeMinusOne:2 reserved:3");
    let count = p.number("numOfSequenceParameterSets", 5);
    units(p, count, b"avcC", ["sequenceParameterSetLength", "sequenceParameterSetNALUnit"]);
    let count = p.number("numOfPictureParameterSets", 8);
    units(p, count, b"avcC", ["pictureParameterSetLength", "pictureParameterSetNALUnit"]);
    // Many muxers leave out what the High profiles add.
    if p.left() >= 4 && !matches!(p.get("AVCProfileIndication"), 66 | 77 | 88) {
        p.read("reserved:6 chroma_format:2 reserved:5 bit_depth_luma_minus8:3 reserved:5 bit_depth_chroma_minus8:3");
        let count = p.number("numOfSequenceParameterSetExt", 8);
        units(p, count, b"avcC", ["sequenceParameterSetExtLength", "sequenceParameterSetExtNALUnit"]);
    }
}

fn hevc(p: &mut Parser) {
    p.read("configurationVersion:8 general_profile_space:2 general_tier_flag:1 general_profile_idc:5");
    p.read("general_profile_compatibility_flags:x32 general_constraint_indicator_flags:x48 general_level_idc:8");
    p.read("reserved:4 min_spatial_segmentation_idc:12 reserved:6 parallelismType:2 reserved:6 chroma_format_idc:2");
    p.read("reserved:5 bit_depth_luma_minus8:3 reserved:5 bit_depth_chroma_minus8:3 avgFrameRate:16");
    p.read("constantFrameRate:2 numTemporalLayers:3 temporalIdNested:1 lengthSizeMinusOne:2");
    hevc_arrays(p);
}

fn hevc_arrays(p: &mut Parser) {
    let count = p.number("numOfArrays", 8);
    p.repeat(count, |p| {
        p.group("array", |p| {
            p.read("array_completeness:1 reserved:1 NAL_unit_type:6 numNalus:16");
            p.tell(format!("NAL_unit_type {}", p.get("NAL_unit_type")));
            units(p, p.get("numNalus"), b"hvcC", ["nalUnitLength", "nalUnit"]);
        });
    });
}

fn vvc(p: &mut Parser) {
    /// These come alone, so their arrays have no count.
    const OPI_AND_DCI: [u64; 2] = [12, 13];
    p.read("reserved:5 LengthSizeMinusOne:2 ptl_present_flag:1");
    if p.has("ptl_present_flag") {
        p.read("ols_idx:9 num_sublayers:3 constant_frame_rate:2 chroma_format_idc:2 bit_depth_minus8:3 reserved:5");
        let sublayers = p.get("num_sublayers");
        p.group("VvcPTLRecord", |p| vvc_profile(p, sublayers));
        p.read("max_picture_width:16 max_picture_height:16 avg_frame_rate:16");
    }
    let count = p.number("num_of_arrays", 8);
    p.repeat(count, |p| {
        p.group("array", |p| {
            p.read("array_completeness:1 reserved:2 NAL_unit_type:5");
            p.tell(format!("NAL_unit_type {}", p.get("NAL_unit_type")));
            let count = if OPI_AND_DCI.contains(&p.get("NAL_unit_type")) { 1 } else { p.number("num_nalus", 16) };
            units(p, count, b"vvcC", ["nal_unit_length", "nal_unit"]);
        });
    });
}

fn vvc_profile(p: &mut Parser, sublayers: u64) {
    p.read("reserved:2 num_bytes_constraint_info:6 general_profile_idc:7 general_tier_flag:1 general_level_idc:8");
    if let Some(further) = p.get("num_bytes_constraint_info").checked_sub(1) {
        p.read("ptl_frame_only_constraint_flag:1 ptl_multi_layer_enabled_flag:1 general_constraint_info:x6");
        p.data("general_constraint_info", further);
    }
    if sublayers > 1 {
        let levels = (1..sublayers).map(|_| p.number("ptl_sublayer_level_present_flag", 1)).sum();
        p.number("reserved", 9 - sublayers);
        p.repeat(levels, |p| p.read("sublayer_level_idc:8"));
    }
    let count = p.number("ptl_num_sub_profiles", 8);
    p.repeat(count, |p| p.read("general_sub_profile_idc:x32"));
}

/// The descriptors of ISO/IEC 14496-1.
fn descriptors(p: &mut Parser) {
    const NAMES: &Names = &[
        (0x03, "ES_Descriptor"),
        (0x04, "DecoderConfigDescriptor"),
        (0x05, "DecoderSpecificInfo"),
        (0x06, "SLConfigDescriptor"),
        (0x0e, "ES_ID_Inc"),
        (0x10, "MP4_IOD"),
    ];
    p.repeat_until(1, |p| {
        // The size has seven bits in each of up to four bytes, and their top bits say that another follows.
        let Some((&tag, rest)) = p.ahead().split_first() else { return };
        let size_bytes = rest.iter().take(3).take_while(|&&byte| byte >= 0x80).count() + 1;
        let size = rest.iter().take(size_bytes).fold(0, |size, byte| size << 7 | u64::from(byte & 0x7f));
        let name = name_in(NAMES, tag.into()).unwrap_or("descriptor");
        p.sized(name, 1 + size_bytes as u64 + size, |p| {
            p.read("tag:x8");
            p.field("sizeOfInstance", 8 * size_bytes as u64, |_| Value::Unsigned(size));
            descriptor(p, tag);
        });
    });
}

fn descriptor(p: &mut Parser, tag: u8) {
    match tag {
        0x03 => {
            p.read("ES_ID:16 streamDependenceFlag:1 URL_Flag:1 OCRstreamFlag:1 streamPriority:5");
            p.read_if(p.has("streamDependenceFlag"), "dependsOn_ES_ID:16");
            p.read_if(p.has("URL_Flag"), "URLlength:8");
            p.text("URLstring", p.get("URLlength"));
            p.read_if(p.has("OCRstreamFlag"), "OCR_ES_Id:16");
            descriptors(p);
        }
        0x04 => {
            p.read("objectTypeIndication:x8 streamType:6 upStream:1 reserved:1 bufferSizeDB:24 maxBitrate:32");
            p.read("avgBitrate:32");
            descriptors(p);
        }
        0x06 => p.read("predefined:8"),
        0x0e => p.read("Track_ID:32"),
        _ => {}
    }
}
