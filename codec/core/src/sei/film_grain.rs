//! The film grain characteristics message.

use crate::Result;
use crate::index::Codec;
use crate::syntax::SyntaxReader;
use crate::vui::read_colour;

/// The name of an element that HEVC begins with `film_grain_` and H.274 with `fg_`.
macro_rules! grain {
    ($codec:expr, $name:literal) => {
        if $codec == Codec::Vvc { concat!("fg_", $name) } else { concat!("film_grain_", $name) }
    };
}

pub(super) fn read(reader: &mut SyntaxReader, codec: Codec) -> Result<()> {
    if reader.flag(grain!(codec, "characteristics_cancel_flag"))? {
        return Ok(());
    }
    let model = reader.u(grain!(codec, "model_id"), 2)?;
    reader.enumeration(model, &["frequency filtering", "auto-regression"]);
    if reader.flag(prefixed!(codec, "fg_", "separate_colour_description_present_flag"))? {
        reader.u(grain!(codec, "bit_depth_luma_minus8"), 3)?;
        reader.u(grain!(codec, "bit_depth_chroma_minus8"), 3)?;
        let full_range = reader.flag(grain!(codec, "full_range_flag"))?;
        let primaries = grain!(codec, "colour_primaries");
        let matrix = grain!(codec, "matrix_coeffs");
        read_colour(reader, [primaries, grain!(codec, "transfer_characteristics"), matrix], full_range)?;
    }
    let blending = reader.u(prefixed!(codec, "fg_", "blending_mode_id"), 2)?;
    reader.enumeration(blending, &["additive", "multiplicative"]);
    reader.u(prefixed!(codec, "fg_", "log2_scale_factor"), 4)?;
    let mut present = [false; 3];
    for (c, present) in present.iter_mut().enumerate() {
        *present = reader.flag((prefixed!(codec, "fg_", "comp_model_present_flag"), c))?;
    }
    (0..3).filter(|&c| present[c]).try_for_each(|c| read_component_model(reader, codec, c))?;
    reader.flag(grain!(codec, "characteristics_persistence_flag")).map(drop)
}

fn read_component_model(reader: &mut SyntaxReader, codec: Codec, c: usize) -> Result<()> {
    let intervals = reader.u((prefixed!(codec, "fg_", "num_intensity_intervals_minus1"), c), 8)? + 1;
    let values = reader.u_in((prefixed!(codec, "fg_", "num_model_values_minus1"), c), 3, 0..=5)? + 1;
    for i in 0..intervals as usize {
        reader.u((prefixed!(codec, "fg_", "intensity_interval_lower_bound"), c, i), 8)?;
        reader.u((prefixed!(codec, "fg_", "intensity_interval_upper_bound"), c, i), 8)?;
        for j in 0..values as usize {
            reader.se((prefixed!(codec, "fg_", "comp_model_value"), c, i, j), -0xffff..=0xffff)?;
        }
    }
    Ok(())
}
