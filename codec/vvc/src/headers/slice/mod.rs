//! The slice header (7.3.7).

mod alf;
mod read;
mod weights;

use std::sync::Arc;

use blockscope_core::index::{Reference, SliceType};
use blockscope_core::{Point, RefList};

pub(crate) use self::{alf::*, weights::*};
use super::{ChromaQpOffsets, Deblocking, RefPicLists, SliceExtent};

/// The most active entries of a reference picture list.
pub(crate) const MAX_ACTIVE_REFERENCES: usize = 15;

/// The values in force in a slice, whether the PPS, the picture header or the slice header sent them.
#[derive(Clone, Debug, Default)]
pub struct SliceHeader {
    pub slice_type: SliceType,
    /// `Layout::ctu_addresses` and `Layout::tile_parts` walk it.
    pub extent: SliceExtent,
    /// CurrSubpicIdx: indexes `Layout::subpictures`.
    pub(crate) subpicture: usize,
    /// SliceQpY: -QpBdOffset to 63.
    pub(crate) qp: i32,
    /// The sums of the PPS's and the slice's offsets.
    pub(crate) chroma_qp_offsets: ChromaQpOffsets,
    pub(crate) cu_chroma_qp_offset_enabled: bool,
    pub(crate) cabac_init: bool,
    /// The active entries: none in an I slice, none in list 1 of a P slice, otherwise at least one.
    pub references: [Box<[ActiveReference]>; 2],
    /// An active entry, when temporal motion vector prediction is on and this is not an I slice.
    pub(crate) collocated: Option<Collocated>,
    /// Present when explicit weighted prediction applies to this slice's type.
    pub(crate) weights: Option<Arc<PredWeights>>,
    pub(crate) deblocking: Deblocking,
    pub sao_luma_used: bool,
    pub sao_chroma_used: bool,
    /// Present when ALF is enabled, which it then is for luma.
    pub alf: Option<Arc<SliceAlf>>,
    pub lmcs_used: bool,
    pub explicit_scaling_list_used: bool,
    pub dep_quant_used: bool,
    pub sign_data_hiding_used: bool,
    pub ts_residual_coding_disabled: bool,
    /// `sh_ts_residual_coding_rice_idx_minus1` + 1.
    pub ts_residual_coding_rice_idx: u8,
    pub reverse_last_sig_coeff: bool,
    /// Where the slice data begins in the unescaped NAL unit, in bytes.
    pub data_offset: usize,
    /// The sizes of all substreams but the last, in *escaped* bytes and unchecked. Empty when the SPS sends none.
    pub entry_point_offsets: Box<[u32]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Collocated {
    pub(crate) list: RefList,
    pub(crate) ref_idx: u8,
}

/// An active entry of a reference picture list.
///
/// A picture that exists has the current one's chroma format and bit depth, and the same size unless
/// `rpr_constraints_active`.
#[derive(Clone, Copy, Debug)]
pub struct ActiveReference {
    pub reference: Reference,
    /// RefPicScale, horizontal and vertical: from 1/8 to 2 times [`Self::UNSCALED`].
    pub(crate) scale: [i32; 2],
    /// The corner of the reference picture's scaling window, in luma samples.
    pub(crate) scaling_window_origin: Point,
    pub(crate) rpr_constraints_active: bool,
}

impl ActiveReference {
    pub(crate) const UNSCALED: i32 = 1 << 14;

    /// RefPicIsScaled.
    #[inline]
    pub fn is_scaled(&self) -> bool {
        self.scale != [Self::UNSCALED; 2]
    }
}

/// A slice header with what the index needs to fill in its `references` and `alf`.
#[derive(Clone, Debug)]
pub(crate) struct CodedSliceHeader {
    pub(crate) header: SliceHeader,
    pub(crate) lists: RefPicLists,
    /// NumRefIdxActive: at most each list's length.
    pub(crate) active: [usize; 2],
    pub(crate) alf: Option<AlfChoice>,
}
