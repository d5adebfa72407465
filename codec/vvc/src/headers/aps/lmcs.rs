//! The curve of an LMCS APS (7.3.2.19).

/// The piecewise linear mapping at the picture's bit depth. OrgCW is `1 << (bit_depth - 4)`.
#[derive(Clone, Debug, Default)]
pub(crate) struct LmcsData {
    /// `lmcs_min_bin_idx` and LmcsMaxBinIdx: `min_bin_idx <= max_bin_idx <= 15`.
    pub(crate) min_bin_idx: usize,
    pub(crate) max_bin_idx: usize,
    /// LmcsPivot: ascending from 0 to at most `1 << bit_depth`.
    pub(crate) pivots: [i32; 17],
    /// ScaleCoeff.
    pub(crate) scales: [i32; 16],
    /// InvScaleCoeff.
    pub(crate) inverse_scales: [i32; 16],
    /// ChromaScaleCoeff.
    pub(crate) chroma_scales: [i32; 16],
}
