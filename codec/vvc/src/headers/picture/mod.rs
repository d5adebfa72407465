//! The picture header (7.3.2.8). What a slice may override is in its own header.

mod read;

use std::sync::Arc;

use super::{
    ActiveSets, AlfChoice, Collocated, Deblocking, PartitionConstraints, PredWeights, RefPicLists, VirtualBoundaries,
};

#[derive(Clone, Debug, Default)]
pub struct PictureHeader {
    /// No later picture predicts from this one.
    pub(crate) non_ref_pic: bool,
    /// The SPS's, unless overridden here.
    pub(crate) partitions: PartitionConstraints,
    pub(crate) intra_subdivisions: Subdivisions,
    pub(crate) inter_subdivisions: Subdivisions,
    /// The SPS's or this header's.
    pub(crate) virtual_boundaries: VirtualBoundaries,
    pub(crate) chroma_residual_scale: bool,
    pub(crate) temporal_mvp_enabled: bool,
    pub mmvd_fullpel_only: bool,
    pub mvd_l1_zero: bool,
    pub(crate) bdof_disabled: bool,
    pub(crate) dmvr_disabled: bool,
    pub(crate) prof_disabled: bool,
    pub joint_cbcr_sign: bool,
    /// MaxNumSubblockMergeCand: 0 to 5.
    pub max_num_subblock_merge_cand: u8,
}

/// The sizes of quantisation groups in one kind of slice.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Subdivisions {
    /// CuQpDeltaSubdiv.
    pub(crate) cu_qp_delta: u8,
    /// CuChromaQpOffsetSubdiv.
    pub(crate) cu_chroma_qp_offset: u8,
}

/// A picture header with all that only the index and slice headers need.
#[derive(Clone, Debug)]
pub(crate) struct CodedPictureHeader {
    pub(crate) sets: ActiveSets,
    pub(crate) header: PictureHeader,
    pub(crate) order: PictureOrder,
    pub(crate) pic_output: bool,
    pub(crate) lmcs_aps_id: Option<u8>,
    pub(crate) scaling_list_aps_id: Option<u8>,
    pub(super) inter_slice_allowed: bool,
    pub(super) intra_slice_allowed: bool,
    pub(super) slices: SliceDefaults,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct PictureOrder {
    pub(crate) poc_lsb: u32,
    /// `ph_poc_msb_cycle_val`.
    pub(crate) poc_msb_cycles: Option<u32>,
    /// How far in POC a GDR picture's recovery point lies.
    pub(crate) recovery_poc_cnt: u32,
}

/// The values of slices that do not send their own.
#[derive(Clone, Debug, Default)]
pub(super) struct SliceDefaults {
    pub(super) alf: Option<AlfChoice>,
    pub(super) lists: RefPicLists,
    pub(super) collocated: Option<Collocated>,
    pub(super) weights: Option<Arc<PredWeights>>,
    pub(super) qp: i32,
    pub(super) sao_luma: bool,
    pub(super) sao_chroma: bool,
    pub(super) deblocking: Deblocking,
}
