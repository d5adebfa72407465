//! Deblocking parameters, which a picture or slice header may override.

use blockscope_core::Result;
use blockscope_core::syntax::SyntaxReader;

use super::{Pps, read_offset};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Deblocking {
    pub(crate) disabled: bool,
    /// By component.
    pub(crate) beta_offset_div2: [i8; 3],
    pub(crate) tc_offset_div2: [i8; 3],
}

/// The names of each component's two offsets.
macro_rules! deblocking_names {
    ($prefix:literal) => {
        [
            [concat!($prefix, "_luma_beta_offset_div2"), concat!($prefix, "_luma_tc_offset_div2")],
            [concat!($prefix, "_cb_beta_offset_div2"), concat!($prefix, "_cb_tc_offset_div2")],
            [concat!($prefix, "_cr_beta_offset_div2"), concat!($prefix, "_cr_tc_offset_div2")],
        ]
    };
}
pub(in crate::headers) use deblocking_names;

type OffsetNames = [[&'static str; 2]; 3];

impl Deblocking {
    /// Chroma takes luma's offsets unless it has its `own`.
    pub(super) fn read_offsets(r: &mut SyntaxReader, names: OffsetNames, own_chroma: bool) -> Result<Self> {
        let mut deblocking = Self::default();
        for (component, [beta, tc]) in names.into_iter().enumerate().take(if own_chroma { 3 } else { 1 }) {
            deblocking.beta_offset_div2[component..].fill(read_offset(r, beta)?);
            deblocking.tc_offset_div2[component..].fill(read_offset(r, tc)?);
        }
        Ok(deblocking)
    }

    /// To override a PPS that disables the filter is to enable it.
    pub(in crate::headers) fn read_override(
        r: &mut SyntaxReader,
        disabled: &'static str,
        names: OffsetNames,
        pps: &Pps,
    ) -> Result<Self> {
        if !pps.deblocking.disabled && r.flag(disabled)? {
            return Ok(Self { disabled: true, ..pps.deblocking });
        }
        Self::read_offsets(r, names, pps.header_syntax.chroma_tool_offsets_present)
    }
}
