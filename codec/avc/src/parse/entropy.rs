//! The syntax elements of slice data, whichever way they are coded.

use blockscope_core::index::SliceType;
use blockscope_core::trace::CodedElement;
use blockscope_core::{Error, Result};

use super::neighbours::Side;
use crate::model::{Category, Level, Mv};

/// One `residual_block()`.
#[derive(Clone, Copy)]
pub(super) struct BlockSyntax {
    pub(super) category: Category,
    pub(super) plane: usize,
    /// The raster position of each of its levels.
    pub(super) scan: &'static [u8],
    /// Its column and row among the 4x4 blocks of its plane.
    pub(super) at: (u8, u8),
    pub(super) is_field: bool,
    /// nC, or the `ctxIdxInc` of `coded_block_flag`: `None` if that flag is not sent.
    pub(super) context: Option<u8>,
}

/// An `increment` is the `ctxIdxInc` of an element's first bin.
pub(super) trait Entropy {
    const IS_CABAC: bool;

    fn is_skipped(&mut self, slice_type: SliceType, increment: u8) -> Result<bool>;
    /// After a macroblock, or in an MBAFF frame a pair: whether the slice ends.
    fn is_at_end(&mut self) -> bool;
    fn field_flag(&mut self, increment: u8) -> bool;
    fn mb_type(&mut self, slice_type: SliceType, increment: u8) -> Result<u8>;
    fn sub_mb_type(&mut self, slice_type: SliceType) -> Result<u8>;
    fn transform_size_flag(&mut self, increment: u8) -> bool;
    /// `None` for the predicted mode. `names` are those of the flag and of the remainder.
    fn intra_remainder(&mut self, names: [&'static str; 2], predicted: u8) -> Option<u8>;
    fn chroma_mode(&mut self, increment: u8) -> Result<u8>;
    fn ref_idx(&mut self, list: usize, max: u32, increment: u8) -> Result<i8>;
    /// `sums` are those of the neighbours' absolute differences.
    fn mvd(&mut self, list: usize, sums: [u8; 2]) -> Result<Mv>;
    fn block_pattern(&mut self, sides: [&Side; 2], is_intra: bool, has_chroma: bool) -> Result<u8>;
    fn qp_delta(&mut self, follows_change: bool) -> i32;
    /// Appends the levels that are not zero.
    fn block(&mut self, block: BlockSyntax, levels: &mut Vec<Level>) -> Result<u8>;
    /// Appends the samples of each plane, given as their number and their depth.
    fn pcm_samples(&mut self, planes: &[(usize, u8)], levels: &mut Vec<Level>) -> Result<()>;

    fn has_overrun(&self) -> bool;
    /// The bytes of the NAL unit that the slice has taken, once it has ended.
    fn bytes_taken(&self) -> usize;
    /// In bits from the start of the NAL unit.
    fn code_length(&self) -> f64;
    fn start_log(&mut self);
    /// Ends the log, and gives its elements and what some of them mean.
    fn take_log(&mut self) -> (Vec<CodedElement>, Vec<(usize, String)>);
}

pub(super) const REF_IDX: [&str; 2] = ["ref_idx_l0", "ref_idx_l1"];
pub(super) const MVD: [[&str; 2]; 2] = [["mvd_l0[0]", "mvd_l0[1]"], ["mvd_l1[0]", "mvd_l1[1]"]];

/// No level of any bit depth reaches this.
pub(super) const LEVEL_LIMIT: u32 = 1 << 22;

#[cold]
pub(super) fn out_of_range(name: &str) -> Error {
    Error::invalid(format!("{name} is out of range"))
}
