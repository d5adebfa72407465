use blockscope_core::trace::{SaoKind, Span};

/// A CTU whose syntax was read without fault.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ParsedCtu {
    /// Indexes the picture's slices.
    pub(crate) slice: u16,
    pub(crate) units: Span,
    /// By component; `None` where SAO is off.
    pub(crate) sao: [Option<Sao>; 3],
    /// Where that is merged from: 0 is the left, and 1 above.
    pub(crate) sao_merge: Option<u8>,
    pub(crate) alf: AlfChoice,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sao {
    pub(crate) kind: SaoKind,
    /// `SaoOffsetVal[1..=4]`: signed, and scaled to the bit depth.
    pub(crate) offsets: [i16; 4],
}

/// The filters that a CTU selects; `None` where one is off. All indices are in range.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct AlfChoice {
    /// `AlfCtbFiltSetIdxY`: below 16 a fixed set, from there the slice's luma APSs.
    pub(crate) luma: Option<u8>,
    /// For Cb and Cr, `alf_ctb_filter_alt_idx`.
    pub(crate) chroma: [Option<u8>; 2],
    /// For Cb and Cr, the CC-ALF filter from 0.
    pub(crate) cross_component: [Option<u8>; 2],
}
