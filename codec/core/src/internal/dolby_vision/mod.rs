//! The reference processing unit of Dolby Vision, which follows a picture's slices in a NAL unit of its own.
//!
//! Dolby has not published all of its syntax, so the names are those in common use.

mod display;
mod mapping;

use self::mapping::Coding;
use super::crc32;
use crate::facts::{Fact, Metadata};
use crate::syntax::{ANY, SyntaxReader};
use crate::{Error, FaultKind, Result};

/// The first byte of an RPU.
pub const RPU_PREFIX: u32 = 25;
/// The only `rpu_type` whose syntax is known.
const KNOWN_TYPE: u32 = 2;
/// The bits of `rpu_format` that are 0 in the forms which state their bit depths.
const FORM_BITS: u32 = 0x700;
const CRC_BYTES: usize = 4;

/// Whether a part was read, or is of a form that is not known. The element that says so has that as its meaning.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Whole,
    Stopped,
}

fn stop(reader: &mut SyntaxReader, form: &str) -> Result<Reading> {
    reader.meaning(format_args!("{form}, which is not read"));
    Ok(Reading::Stopped)
}

/// Reads from the prefix to the end of the NAL unit. No picture depends on it, so its faults count as those of SEI.
pub fn read_rpu(reader: &mut SyntaxReader) -> Result<()> {
    reader.fact(Fact::Carries(Metadata::DolbyVisionRpu));
    let fault = |error| Error::new(FaultKind::Sei, format!("Dolby Vision RPU: {error}"));
    reader.structure("rpu_data_rbsp", read_checked).map_err(fault)
}

fn read_checked(reader: &mut SyntaxReader) -> Result<()> {
    reader.u("rpu_nal_prefix", 8)?;
    let Some(size) = (reader.bits_before_trailing() / 8).checked_sub(CRC_BYTES) else {
        return Err(Error::invalid("the data ends before rpu_data_crc32"));
    };
    let computed = crc32(&reader.rest()[..size]);
    let mut levels = None;
    let read = reader.payload(size, |reader| {
        let reading = read_data(reader, &mut levels)?;
        if reading == Reading::Stopped {
            return reader.run("rpu_data_bit", 1, reader.bits_left());
        }
        reader.align_with_zeros("rpu_alignment_zero_bit")?;
        reader.run("rpu_data_byte", 8, reader.rest().len())
    });
    // A wrong CRC is the cause of whatever else is wrong.
    let stated = reader.u("rpu_data_crc32", 32)?;
    reader.meaning(if stated == computed { "matches" } else { "does not match" });
    if stated != computed {
        return Err(Error::invalid(format!("its CRC is {computed:#010x}, but rpu_data_crc32 says {stated:#010x}")));
    }
    read?;
    levels.into_iter().for_each(|levels| reader.fact(levels));
    reader.rbsp_trailing_bits()
}

fn read_data(reader: &mut SyntaxReader, levels: &mut Option<Fact>) -> Result<Reading> {
    let Some(header) = reader.structure("rpu_data_header", read_header)? else { return Ok(Reading::Stopped) };
    if header.has_mapping
        && reader.structure("rpu_data_mapping", |reader| mapping::read(reader, header.coding))? == Reading::Stopped
    {
        return Ok(Reading::Stopped);
    }
    if header.has_display_data {
        *levels = reader.structure("vdr_dm_data_payload", |reader| display::read(reader, header.is_compressed))?;
    }
    Ok(Reading::Whole)
}

struct Header {
    coding: Coding,
    has_mapping: bool,
    has_display_data: bool,
    /// The display data leaves out what does not change.
    is_compressed: bool,
}

/// `None` for a form that is not known.
fn read_header(reader: &mut SyntaxReader) -> Result<Option<Header>> {
    let unknown = |reader: &mut SyntaxReader, form| stop(reader, form).map(|_| None);
    if reader.u("rpu_type", 6)? != KNOWN_TYPE {
        return unknown(reader, "another type");
    }
    if reader.u("rpu_format", 11)? & FORM_BITS != 0 {
        return unknown(reader, "a format without bit depths");
    }
    reader.u("vdr_rpu_profile", 4)?;
    reader.u("vdr_rpu_level", 4)?;
    if !reader.flag("vdr_seq_info_present_flag")? {
        return unknown(reader, "an RPU without sequence information");
    }
    reader.flag("chroma_resampling_explicit_filter_flag")?;
    let data_type = reader.u_in("coefficient_data_type", 2, 0..=1)?;
    reader.enumeration(data_type, &["fixed point", "floating point"]);
    let fraction_bits = (data_type == 0).then(|| reader.ue("coefficient_log2_denom", 0..=32)).transpose()?;
    reader.u("vdr_rpu_normalized_idc", 2)?;
    reader.flag("bl_video_full_range_flag")?;
    let base_depth = reader.ue("bl_bit_depth_minus8", 0..=8)? + 8;
    let enhancement_depth = read_enhancement_depth(reader)?;
    reader.ue("vdr_bit_depth_minus8", 0..=8)?;
    reader.flag("spatial_resampling_filter_flag")?;
    let compression = reader.u("dm_compression", 3)?;
    if compression > 1 {
        return unknown(reader, "another compression");
    }
    reader.flag("el_spatial_resampling_filter_flag")?;
    let has_residual = !reader.flag("disable_residual_flag")?;
    let has_display_data = reader.flag("vdr_dm_metadata_present_flag")?;
    let has_mapping = !reader.flag("use_prev_vdr_rpu_flag")?;
    if !has_mapping {
        reader.ue("prev_vdr_rpu_id", ANY)?;
    }
    let coding = Coding { fraction_bits, base_depth, enhancement_depth, has_residual };
    Ok(Some(Header { coding, has_mapping, has_display_data, is_compressed: compression == 1 }))
}

/// Later encoders send `ext_mapping_idc` in the byte above the depth.
fn read_enhancement_depth(reader: &mut SyntaxReader) -> Result<u32> {
    let value = reader.ue("el_bit_depth_minus8", 0..=0xffff)?;
    let (extension, depth) = (value >> 8, (value & 0xff) + 8);
    if extension > 0 {
        reader.meaning(format_args!("{depth} bits, with ext_mapping_idc {extension}"));
    }
    if depth > 16 { Err(Error::invalid(format!("the enhancement layer would have {depth} bits"))) } else { Ok(depth) }
}
