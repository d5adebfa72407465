//! The QP difference and the chroma offsets of a quantisation group.

use blockscope_core::{Error, Result};

use super::Parser;
use crate::tables::contexts::*;

impl Parser<'_, '_> {
    /// Reads the group's QP difference, unless it has been read.
    pub(super) fn qp_delta(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.qp.awaits_delta) {
            return Ok(());
        }
        let cabac = &mut self.cabac;
        let mut delta = i32::from(cabac.unary_bins(5, CU_QP_DELTA_ABS, |bin| Some(bin.min(1))));
        if delta == 5 {
            delta += cabac.exp_golomb_bins(0, 8, 0) as i32;
        }
        if cabac.element("cu_qp_delta_abs", delta) != 0 && cabac.bypass_flag("cu_qp_delta_sign_flag") {
            delta = -delta;
        }
        let offset = self.sps.qp_bd_offset();
        let limit = 32 + offset / 2;
        if !(-limit..limit).contains(&delta) {
            return Err(Error::invalid(format!("CuQpDeltaVal is {delta}, outside {}..{}", -limit, limit - 1)));
        }
        self.qp.luma = (self.qp.luma + delta + offset).rem_euclid(64 + offset) - offset;
        Ok(())
    }

    /// Reads the group's chroma offsets, unless they have been read.
    pub(super) fn chroma_qp_offsets(&mut self) {
        if !std::mem::take(&mut self.qp.awaits_chroma_offsets) {
            return;
        }
        let list = &self.headers.pps.chroma_qp_offset_list;
        if self.cabac.flag("cu_chroma_qp_offset_flag", CU_CHROMA_QP_OFFSET_FLAG, 0) {
            let index =
                self.cabac.unary("cu_chroma_qp_offset_idx", list.len() as u8 - 1, CU_CHROMA_QP_OFFSET_IDX, |_| Some(0));
            self.qp.chroma_offsets = Some(index);
        }
    }
}
