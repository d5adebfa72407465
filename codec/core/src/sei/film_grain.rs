//! The film grain characteristics message.

use super::Vocabulary;
use crate::Result;
use crate::syntax::SyntaxReader;
use crate::vui::read_colour;

/// The name of an element that HEVC begins with `film_grain_` and H.274 with `fg_`.
macro_rules! grain {
    ($words:expr, $name:literal) => {
        if $words.has_prefixes { concat!("fg_", $name) } else { concat!("film_grain_", $name) }
    };
}

/// What each of a model's values is, by `model_id`.
const MODEL_VALUES: [[&str; 6]; 2] = [
    [
        "standard deviation",
        "horizontal high cut-off",
        "vertical high cut-off",
        "horizontal low cut-off",
        "vertical low cut-off",
        "correlation with the previous component",
    ],
    [
        "standard deviation",
        "correlation with the left and upper samples",
        "correlation with the previous component",
        "correlation with the diagonal samples",
        "aspect ratio",
        "correlation with the samples two to the left and above",
    ],
];

pub(super) fn read(reader: &mut SyntaxReader, words: &Vocabulary) -> Result<()> {
    if reader.flag(grain!(words, "characteristics_cancel_flag"))? {
        return Ok(());
    }
    let model = reader.u(grain!(words, "model_id"), 2)?;
    reader.enumeration(model, &["frequency filtering", "auto-regression"]);
    if reader.flag(prefixed!(words, "fg_", "separate_colour_description_present_flag"))? {
        reader.u(grain!(words, "bit_depth_luma_minus8"), 3)?;
        reader.u(grain!(words, "bit_depth_chroma_minus8"), 3)?;
        let full_range = reader.flag(grain!(words, "full_range_flag"))?;
        let primaries = grain!(words, "colour_primaries");
        let matrix = grain!(words, "matrix_coeffs");
        read_colour(reader, [primaries, grain!(words, "transfer_characteristics"), matrix], full_range)?;
    }
    let blending = reader.u(prefixed!(words, "fg_", "blending_mode_id"), 2)?;
    reader.enumeration(blending, &["additive", "multiplicative"]);
    reader.u(prefixed!(words, "fg_", "log2_scale_factor"), 4)?;
    let mut present = [false; 3];
    for (c, present) in present.iter_mut().enumerate() {
        *present = reader.flag((prefixed!(words, "fg_", "comp_model_present_flag"), c))?;
    }
    (0..3).filter(|&c| present[c]).try_for_each(|c| read_component_model(reader, words, model, c))?;
    if words.has_repetition_periods {
        return reader.ue("film_grain_characteristics_repetition_period", 0..=16_384).map(drop);
    }
    reader.flag(grain!(words, "characteristics_persistence_flag")).map(drop)
}

fn read_component_model(reader: &mut SyntaxReader, words: &Vocabulary, model: u32, c: usize) -> Result<()> {
    let intervals = reader.u((prefixed!(words, "fg_", "num_intensity_intervals_minus1"), c), 8)? + 1;
    let values = reader.u_in((prefixed!(words, "fg_", "num_model_values_minus1"), c), 3, 0..=5)? + 1;
    for i in 0..intervals as usize {
        reader.u((prefixed!(words, "fg_", "intensity_interval_lower_bound"), c, i), 8)?;
        reader.u((prefixed!(words, "fg_", "intensity_interval_upper_bound"), c, i), 8)?;
        for j in 0..values as usize {
            reader.se((prefixed!(words, "fg_", "comp_model_value"), c, i, j), -0xffff..=0xffff)?;
            MODEL_VALUES.get(model as usize).into_iter().for_each(|names| reader.meaning(names[j]));
        }
    }
    Ok(())
}
