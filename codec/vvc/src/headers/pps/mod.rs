//! The picture parameter set (7.3.2.5).

#[derive(Clone, Debug, Default)]
pub(crate) struct Pps {
    pub(crate) pic_width: u32,
    pub(crate) pic_height: u32,
    pub(crate) loop_filter_across_tiles_enabled: bool,
    pub(crate) loop_filter_across_slices_enabled: bool,
    pub(crate) weighted_pred: bool,
    pub(crate) weighted_bipred: bool,
    /// PpsRefWraparoundOffset * MinCbSizeY, in luma samples, when wrap-around is enabled.
    pub(crate) wraparound_offset: Option<i32>,
    /// In luma samples. Its corner may be negative and it may exceed the picture.
    pub(crate) scaling_window: blockscope_core::Rect,
    pub(crate) cu_qp_delta_enabled: bool,
    /// What `cu_chroma_qp_offset_idx` selects from: 1 to 6 entries when the list is enabled.
    pub(crate) chroma_qp_offset_list: Vec<ChromaQpOffsets>,
    /// `pps_cb_qp_offset` and its like alone, as deblocking wants them.
    pub(crate) chroma_qp_offsets: ChromaQpOffsets,
}

/// For Cb, Cr and joint CbCr.
pub(crate) type ChromaQpOffsets = [i8; 3];

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Deblocking {
    pub(crate) disabled: bool,
    /// By component.
    pub(crate) beta_offset_div2: [i8; 3],
    pub(crate) tc_offset_div2: [i8; 3],
}
