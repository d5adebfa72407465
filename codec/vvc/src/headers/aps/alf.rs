//! The filters of an ALF APS (7.3.2.18).

/// NumAlfFilters.
pub(crate) const ALF_CLASSES: usize = 25;

/// One half of a symmetric filter, without its centre, in the standard's tap order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AlfTaps<const N: usize> {
    pub(crate) coefficients: [i8; N],
    /// 0 to 3; all 0 without clipping.
    pub(crate) clip_indices: [u8; N],
}

#[derive(Clone, Debug, Default)]
pub(crate) struct AlfData {
    pub(crate) id: u8,
    /// By class: empty, or [`ALF_CLASSES`] long.
    pub(crate) luma: Vec<AlfTaps<12>>,
    /// Up to 8 alternatives.
    pub(crate) chroma: Vec<AlfTaps<6>>,
    /// CcAlfApsCoeffCb and CcAlfApsCoeffCr: up to 4 filters each.
    pub(crate) cross_component: [Vec<[i8; 7]>; 2],
}
