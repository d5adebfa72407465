//! Display management: the signal's colours, and the blocks of each level.

use self::Kind::*;
use crate::facts::Fact;
use crate::internal::pq::pq_to_nits;
use crate::syntax::{ANY, SyntaxReader};
use crate::{Error, Result};

/// How an element is coded, and what it stands for.
#[derive(Clone, Copy)]
enum Kind {
    /// So many bits.
    Plain(u32),
    Signed(u32),
    /// Light as twelve bits of PQ.
    Pq,
    /// Light as 16 bits, with so many steps to a cd/m².
    Nits(u32),
    /// A CIE 1931 coordinate.
    Chromaticity,
    /// A byte for each of six hues.
    ByHue,
    /// No element: a block may end here.
    MayEnd,
}

type Elements = &'static [(&'static str, Kind)];

const SIGNAL: Elements = &[
    ("signal_eotf", Plain(16)),
    ("signal_eotf_param0", Plain(16)),
    ("signal_eotf_param1", Plain(16)),
    ("signal_eotf_param2", Plain(32)),
    ("signal_bit_depth", Plain(5)),
    ("signal_color_space", Plain(2)),
    ("signal_chroma_format", Plain(2)),
    ("signal_full_range_flag", Plain(2)),
    ("source_min_pq", Pq),
    ("source_max_pq", Pq),
    ("source_diagonal", Plain(10)),
];

const TRIMS: Elements = &[
    ("trim_slope", Plain(12)),
    ("trim_offset", Plain(12)),
    ("trim_power", Plain(12)),
    ("trim_chroma_weight", Plain(12)),
    ("trim_saturation_gain", Plain(12)),
];

/// What a level is for, and its elements in parts.
#[rustfmt::skip]
fn level(number: u32) -> Option<(&'static str, &'static [Elements])> {
    Some(match number {
        1 => ("the picture's brightness", &[&[("min_pq", Pq), ("max_pq", Pq), ("avg_pq", Pq)]]),
        2 => ("trims for a display", &[&[("target_max_pq", Pq)], TRIMS, &[("ms_weight", Signed(13))]]),
        3 => ("offsets to level 1", &[&[
            ("min_pq_offset", Plain(12)), ("max_pq_offset", Plain(12)), ("avg_pq_offset", Plain(12)),
        ]]),
        4 => ("temporal filtering", &[&[("anchor_pq", Pq), ("anchor_power", Plain(12))]]),
        5 => ("the active area", &[&[
            ("active_area_left_offset", Plain(13)), ("active_area_right_offset", Plain(13)),
            ("active_area_top_offset", Plain(13)), ("active_area_bottom_offset", Plain(13)),
        ]]),
        6 => ("static HDR10 metadata", &[&[
            ("max_display_mastering_luminance", Nits(1)), ("min_display_mastering_luminance", Nits(10_000)),
            ("max_content_light_level", Nits(1)), ("max_frame_average_light_level", Nits(1)),
        ]]),
        8 => ("trims for a display", &[&[("target_display_index", Plain(8))], TRIMS, &[
            ("ms_weight", Plain(12)), ("", MayEnd),
            ("target_mid_contrast", Plain(12)), ("", MayEnd),
            ("clip_trim", Plain(12)), ("", MayEnd),
            ("saturation_vector_field", ByHue), ("", MayEnd),
            ("hue_vector_field", ByHue),
        ]]),
        9 => ("the mastering display", &[&[
            ("source_primary_index", Plain(8)), ("", MayEnd),
            ("source_primary_red_x", Chromaticity), ("source_primary_red_y", Chromaticity),
            ("source_primary_green_x", Chromaticity), ("source_primary_green_y", Chromaticity),
            ("source_primary_blue_x", Chromaticity), ("source_primary_blue_y", Chromaticity),
            ("source_primary_white_x", Chromaticity), ("source_primary_white_y", Chromaticity),
        ]]),
        10 => ("a target display", &[&[
            ("target_display_index", Plain(8)), ("target_max_pq", Pq), ("target_min_pq", Pq),
            ("target_primary_index", Plain(8)), ("", MayEnd),
            ("target_primary_red_x", Chromaticity), ("target_primary_red_y", Chromaticity),
            ("target_primary_green_x", Chromaticity), ("target_primary_green_y", Chromaticity),
            ("target_primary_blue_x", Chromaticity), ("target_primary_blue_y", Chromaticity),
            ("target_primary_white_x", Chromaticity), ("target_primary_white_y", Chromaticity),
        ]]),
        11 => ("the kind of content", &[&[
            ("content_type", Plain(8)), ("reserved_3bits", Plain(3)), ("reference_mode_flag", Plain(1)),
            ("whitepoint", Plain(4)), ("reserved_16bits", Plain(16)),
        ]]),
        254 => ("the version of display management", &[&[("dm_mode", Plain(8)), ("dm_version_index", Plain(8))]]),
        255 => ("debugging", &[&[("dm_run_mode", Plain(8)), ("dm_run_version", Plain(8)), ("dm_debug", Plain(32))]]),
        _ => return None,
    })
}

/// The values of the blocks that are charted.
#[derive(Default)]
struct Charted {
    /// Level 1.
    brightness: Option<[u32; 3]>,
    /// From level 6.
    max_content: u32,
}

/// Gives the picture's brightness, if that is sent.
pub(super) fn read(reader: &mut SyntaxReader, is_compressed: bool) -> Result<Option<Fact>> {
    reader.ue("affected_dm_metadata_id", ANY)?;
    reader.ue("current_dm_metadata_id", ANY)?;
    reader.ue("scene_refresh_flag", ANY)?;
    if !is_compressed {
        read_matrix(reader, "ycc_to_rgb_coef", 13)?;
        (0..3).try_for_each(|i| reader.u(("ycc_to_rgb_offset", i), 32).map(drop))?;
        read_matrix(reader, "rgb_to_lms_coef", 14)?;
        read_elements(reader, &[SIGNAL], usize::MAX)?;
    }
    let mut charted = Charted::default();
    read_blocks(reader, &mut charted)?;
    // Version 4 of content mapping adds a second list, which no flag announces. Some encoders put other bytes there.
    if reader.bits_left() >= 16 {
        _ = reader.attempt(|reader| read_blocks(reader, &mut Charted::default()));
    }
    let max_content = charted.max_content as u16;
    let nits = charted.brightness.map(|codes| codes.map(nits_of));
    Ok(nits.map(|[minimum, maximum, average]| Fact::DolbyVisionLevels { minimum, maximum, average, max_content }))
}

fn nits_of(code: u32) -> f32 {
    pq_to_nits(code as f32 / 4095.0)
}

fn read_matrix(reader: &mut SyntaxReader, name: &'static str, fraction_bits: u32) -> Result<()> {
    for i in 0..9 {
        let entry = reader.i((name, i), 16)?;
        reader.meaning(format_args!("{:.6}", f64::from(entry) / f64::from(1 << fraction_bits)));
    }
    Ok(())
}

fn read_blocks(reader: &mut SyntaxReader, charted: &mut Charted) -> Result<()> {
    let count = reader.ue("num_ext_blocks", 0..=254)?;
    reader.align_with_zeros("dm_alignment_zero_bit")?;
    (0..count as usize).try_for_each(|i| reader.structure(("ext_metadata_block", i), |it| read_block(it, charted)))
}

fn read_block(reader: &mut SyntaxReader, charted: &mut Charted) -> Result<()> {
    let bytes = reader.ue("ext_block_length", 0..=1023)? as usize;
    let number = reader.u("ext_block_level", 8)?;
    let (purpose, parts) = level(number).unwrap_or(("a level that is not read", &[]));
    reader.meaning(purpose);
    let end = reader.position() + 8 * bytes;
    let values = read_elements(reader, parts, end)?;
    let Some(left) = end.checked_sub(reader.position()) else {
        return Err(Error::invalid(format!("a block of level {number} does not fit its {bytes} bytes")));
    };
    match (number, &values[..]) {
        (1, &[minimum, maximum, average]) => charted.brightness = Some([minimum, maximum, average]),
        (6, &[_, _, max_content, _]) => charted.max_content = max_content,
        _ => {}
    }
    reader.run("ext_dm_data_byte", 8, left / 8)?;
    reader.run("ext_dm_alignment_zero_bit", 1, left % 8)
}

/// Gives the values of those that stand for light. `end` is the bit at which the block ends.
fn read_elements(reader: &mut SyntaxReader, parts: &[Elements], end: usize) -> Result<Vec<u32>> {
    let mut lights = Vec::new();
    for &(name, kind) in parts.iter().copied().flatten() {
        match kind {
            // Less than a byte is the block's alignment.
            MayEnd if reader.position() + 8 > end => break,
            MayEnd => {}
            Plain(bits) => drop(reader.u(name, bits)?),
            Signed(bits) => drop(reader.i(name, bits)?),
            Pq => {
                let code = reader.u(name, 12)?;
                let nits = nits_of(code);
                let decimals = if nits < 1.0 { 4 } else { 1 };
                reader.meaning(format_args!("{nits:.decimals$} cd/m²"));
                lights.push(code);
            }
            Nits(steps) => {
                let value = reader.u(name, 16)?;
                reader.meaning(format_args!("{} cd/m²", f64::from(value) / f64::from(steps)));
                lights.push(value);
            }
            Chromaticity => {
                let steps = reader.i(name, 16)?;
                reader.meaning(format_args!("{:.4}", f64::from(steps) / f64::from(i16::MAX)));
            }
            ByHue => reader.run(name, 8, 6)?,
        }
    }
    Ok(lights)
}
