//! Metadata OBUs (5.8).

use blockscope_core::Result;
use blockscope_core::facts::{Fact, LightLevel, MasteringDisplay};
use blockscope_core::internal::read_itu_t_t35;
use blockscope_core::syntax::{Name, SyntaxReader};

use super::codes::{read_leb128, read_trailing_bits};

/// `scalability_mode_idc` of a structure that is spelt out.
const SCALABILITY_SS: u32 = 14;

pub(crate) fn read_metadata(reader: &mut SyntaxReader) -> Result<()> {
    let (name, read): (_, fn(&mut SyntaxReader) -> Result<()>) = match read_leb128(reader, "metadata_type")? {
        1 => ("metadata_hdr_cll", read_light_level),
        2 => ("metadata_hdr_mdcv", read_mastering_display),
        3 => ("metadata_scalability", read_scalability),
        4 => ("metadata_itut_t35", |reader| reader.payload(reader.bits_before_trailing() / 8, read_itu_t_t35)),
        5 => ("metadata_timecode", read_timecode),
        6..=31 => return read_unknown(reader, "private metadata"),
        _ => return read_unknown(reader, "reserved metadata"),
    };
    reader.meaning(name);
    reader.fact(Fact::Holds(name));
    reader.structure(name, read)?;
    read_trailing_bits(reader)
}

fn read_unknown(reader: &mut SyntaxReader, name: &'static str) -> Result<()> {
    reader.meaning(name);
    reader.fact(Fact::Holds(name));
    reader.run("metadata_byte", 8, reader.rest().len())
}

fn read_light_level(reader: &mut SyntaxReader) -> Result<()> {
    let level = LightLevel::new(reader.u("max_cll", 16)? as u16, reader.u("max_fall", 16)? as u16);
    reader.fact(Fact::LightLevel(level));
    Ok(())
}

/// Unlike the SEI message, it has binary fractions, and begins with red.
fn read_mastering_display(reader: &mut SyntaxReader) -> Result<()> {
    let mut fraction = |name: Name, bits, fraction_bits: u32| {
        let value = f64::from(reader.u(name, bits)?) / f64::from(1 << fraction_bits);
        reader.meaning(format_args!("{value:.4}"));
        Result::Ok(value)
    };
    let mut primaries = [[0.0; 2]; 3];
    for (i, primary) in primaries.iter_mut().enumerate() {
        for (value, name) in primary.iter_mut().zip(["primary_chromaticity_x", "primary_chromaticity_y"]) {
            *value = fraction((name, i).into(), 16, 16)?;
        }
    }
    let white = [
        fraction("white_point_chromaticity_x".into(), 16, 16)?,
        fraction("white_point_chromaticity_y".into(), 16, 16)?,
    ];
    let (max, min) = (fraction("luminance_max".into(), 32, 8)?, fraction("luminance_min".into(), 32, 14)?);
    let [red, green, blue] = primaries;
    reader.fact(Fact::MasteringDisplay(MasteringDisplay::new([green, blue, red, white], max, min)));
    Ok(())
}

fn read_scalability(reader: &mut SyntaxReader) -> Result<()> {
    if reader.u("scalability_mode_idc", 8)? != SCALABILITY_SS {
        return Ok(());
    }
    let layers = reader.u("spatial_layers_cnt_minus_1", 2)? as usize + 1;
    let has_sizes = reader.flag("spatial_layer_dimensions_present_flag")?;
    let has_references = reader.flag("spatial_layer_description_present_flag")?;
    let has_group = reader.flag("temporal_group_description_present_flag")?;
    reader.u("scalability_structure_reserved_3bits", 3)?;
    for i in (0..layers).filter(|_| has_sizes) {
        reader.u(("spatial_layer_max_width", i), 16)?;
        reader.u(("spatial_layer_max_height", i), 16)?;
    }
    reader.run("spatial_layer_ref_id", 8, if has_references { layers } else { 0 })?;
    for i in 0..if has_group { reader.u("temporal_group_size", 8)? as usize } else { 0 } {
        reader.u(("temporal_group_temporal_id", i), 3)?;
        reader.flag(("temporal_group_temporal_switching_up_point_flag", i))?;
        reader.flag(("temporal_group_spatial_switching_up_point_flag", i))?;
        for j in 0..reader.u(("temporal_group_ref_cnt", i), 3)? as usize {
            reader.u(("temporal_group_ref_pic_diff", i, j), 8)?;
        }
    }
    Ok(())
}

fn read_timecode(reader: &mut SyntaxReader) -> Result<()> {
    reader.u("counting_type", 5)?;
    let is_full = reader.flag("full_timestamp_flag")?;
    reader.flag("discontinuity_flag")?;
    reader.flag("cnt_dropped_flag")?;
    reader.u("n_frames", 9)?;
    for (flag, name, bits) in
        [("seconds_flag", "seconds_value", 6), ("minutes_flag", "minutes_value", 6), ("hours_flag", "hours_value", 5)]
    {
        if !is_full && !reader.flag(flag)? {
            break;
        }
        reader.u(name, bits)?;
    }
    match reader.u("time_offset_length", 5)? {
        0 => Ok(()),
        bits => reader.u("time_offset_value", bits).map(drop),
    }
}
