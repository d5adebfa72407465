//! The film grain characteristics message.

use super::Dialect;
use crate::Result;
use crate::syntax::SyntaxReader;
use crate::vui::read_colour;

/// The name of an element that HEVC begins with `film_grain_` and H.274 with `fg_`.
macro_rules! grain {
    ($dialect:expr, $name:literal) => {
        if $dialect == Dialect::Vvc { concat!("fg_", $name) } else { concat!("film_grain_", $name) }
    };
}

pub(super) fn read(reader: &mut SyntaxReader, dialect: Dialect) -> Result<()> {
    if reader.flag(grain!(dialect, "characteristics_cancel_flag"))? {
        return Ok(());
    }
    let model = reader.u(grain!(dialect, "model_id"), 2)?;
    reader.enumeration(model, &["frequency filtering", "auto-regression"]);
    if reader.flag(prefixed!(dialect, "fg_", "separate_colour_description_present_flag"))? {
        reader.u(grain!(dialect, "bit_depth_luma_minus8"), 3)?;
        reader.u(grain!(dialect, "bit_depth_chroma_minus8"), 3)?;
        let full_range = reader.flag(grain!(dialect, "full_range_flag"))?;
        let primaries = grain!(dialect, "colour_primaries");
        let matrix = grain!(dialect, "matrix_coeffs");
        read_colour(reader, [primaries, grain!(dialect, "transfer_characteristics"), matrix], full_range)?;
    }
    let blending = reader.u(prefixed!(dialect, "fg_", "blending_mode_id"), 2)?;
    reader.enumeration(blending, &["additive", "multiplicative"]);
    reader.u(prefixed!(dialect, "fg_", "log2_scale_factor"), 4)?;
    let mut present = [false; 3];
    for (c, present) in present.iter_mut().enumerate() {
        *present = reader.flag((prefixed!(dialect, "fg_", "comp_model_present_flag"), c))?;
    }
    (0..3).filter(|&c| present[c]).try_for_each(|c| read_component_model(reader, dialect, c))?;
    if dialect == Dialect::Avc {
        return reader.ue("film_grain_characteristics_repetition_period", 0..=16_384).map(drop);
    }
    reader.flag(grain!(dialect, "characteristics_persistence_flag")).map(drop)
}

fn read_component_model(reader: &mut SyntaxReader, dialect: Dialect, c: usize) -> Result<()> {
    let intervals = reader.u((prefixed!(dialect, "fg_", "num_intensity_intervals_minus1"), c), 8)? + 1;
    let values = reader.u_in((prefixed!(dialect, "fg_", "num_model_values_minus1"), c), 3, 0..=5)? + 1;
    for i in 0..intervals as usize {
        reader.u((prefixed!(dialect, "fg_", "intensity_interval_lower_bound"), c, i), 8)?;
        reader.u((prefixed!(dialect, "fg_", "intensity_interval_upper_bound"), c, i), 8)?;
        for j in 0..values as usize {
            reader.se((prefixed!(dialect, "fg_", "comp_model_value"), c, i, j), -0xffff..=0xffff)?;
        }
    }
    Ok(())
}
