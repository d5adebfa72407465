//! The picture header (7.3.2.8). What a slice may override is in its own header.

use super::{PartitionConstraints, VirtualBoundaries};

#[derive(Clone, Debug, Default)]
pub(crate) struct PictureHeader {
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
    pub(crate) mmvd_fullpel_only: bool,
    pub(crate) mvd_l1_zero: bool,
    pub(crate) bdof_disabled: bool,
    pub(crate) dmvr_disabled: bool,
    pub(crate) prof_disabled: bool,
    pub(crate) joint_cbcr_sign: bool,
    /// MaxNumSubblockMergeCand: 0 to 5.
    pub(crate) max_num_subblock_merge_cand: u8,
}

/// The sizes of quantisation groups in one kind of slice.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Subdivisions {
    /// CuQpDeltaSubdiv.
    pub(crate) cu_qp_delta: u8,
    /// CuChromaQpOffsetSubdiv.
    pub(crate) cu_chroma_qp_offset: u8,
}
