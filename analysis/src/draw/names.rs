//! The words for the trace's values.

use blockscope_core::trace::PredictionMode;

pub const fn prediction_mode(mode: PredictionMode) -> &'static str {
    match mode {
        PredictionMode::Intra => "Intra",
        PredictionMode::Inter => "Inter",
        PredictionMode::Ibc => "IBC",
        PredictionMode::Palette => "Palette",
    }
}
