use blockscope_core::trace::{SaoKind, Span};

/// A CTU whose syntax was read without fault.
#[derive(Clone, Copy, Debug, Default)]
pub struct ParsedCtu {
    /// Indexes the picture's slices.
    pub slice: u16,
    pub units: Span,
    /// By component; `None` where SAO is off.
    pub sao: [Option<Sao>; 3],
    /// Where that is merged from: 0 is the left, and 1 above.
    pub sao_merge: Option<u8>,
    pub alf: AlfChoice,
}

#[derive(Clone, Copy, Debug)]
pub struct Sao {
    pub kind: SaoKind,
    /// `SaoOffsetVal[1..=4]`: signed, and scaled to the bit depth.
    pub offsets: [i16; 4],
}

/// The filters that a CTU selects; `None` where one is off. All indices are in range.
#[derive(Clone, Copy, Debug, Default)]
pub struct AlfChoice {
    /// `AlfCtbFiltSetIdxY`: below 16 a fixed set, from there the slice's luma APSs.
    pub luma: Option<u8>,
    /// For Cb and Cr, `alf_ctb_filter_alt_idx`.
    pub chroma: [Option<u8>; 2],
    /// For Cb and Cr, the CC-ALF filter from 0.
    pub cross_component: [Option<u8>; 2],
}
