//! The matrices of a scaling list APS (7.3.2.20).

use blockscope_core::trace::ScalingListSet;

pub(crate) const SCALING_LISTS: usize = 28;

#[derive(Clone, Debug)]
pub(crate) struct ScalingData {
    /// ScalingMatrixRec by id. Each holds its rows one after another, [`Self::side`] entries long.
    pub(crate) matrices: [[u8; 64]; SCALING_LISTS],
    /// ScalingMatrixDcRec, for ids from 14.
    pub(crate) dc: [u8; SCALING_LISTS - 14],
    /// How the lists were coded.
    pub(crate) trace: ScalingListSet,
}

impl ScalingData {
    /// The side of the coded matrix with this id.
    pub(crate) const fn side(id: usize) -> usize {
        match id {
            0..2 => 2,
            2..8 => 4,
            _ => 8,
        }
    }
}
