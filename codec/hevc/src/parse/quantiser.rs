//! Quantisation parameters (7.3.8.14, 7.3.8.15 and 8.6.1).

use blockscope_core::{Component, Point, Result};

use super::CtuReader;
use super::cabac::MAX_EXP_GOLOMB;
use super::cabac::out_of_range;
use crate::tables::{Context, chroma_qp};

pub(super) struct Quantiser {
    /// QpY of the current unit, and so qPY_PREV when a group begins.
    pub(super) qp: i32,
    /// The current group may still change its QP.
    awaits_delta: bool,
    /// CuQpOffsetCb and CuQpOffsetCr.
    chroma_offsets: [i32; 2],
    awaits_chroma_offsets: bool,
}

impl Quantiser {
    pub(super) fn new(qp: i32) -> Self {
        Self { qp, awaits_delta: false, chroma_offsets: [0; 2], awaits_chroma_offsets: false }
    }

    pub(super) fn begin_segment(&mut self) {
        self.chroma_offsets = [0; 2];
    }
}

impl CtuReader<'_, '_> {
    /// Begins the quantisation groups whose first unit is at this position.
    #[inline]
    pub(super) fn begin_groups(&mut self, at: Point) {
        let log2_ctu = self.sps.sizes.log2_ctu;
        let begins = |depth: u8| (at.x | at.y).trailing_zeros() >= u32::from(log2_ctu - depth);
        if self.pps.qp_delta_depth.is_some_and(begins) {
            let ctu = self.grid.ctu();
            let qp_at =
                |at| if ctu.contains(at) { self.grid.block(self.grid.cell(at)).qp.into() } else { self.quantiser.qp };
            self.quantiser.qp = (qp_at(Point::new(at.x - 1, at.y)) + qp_at(Point::new(at.x, at.y - 1)) + 1) >> 1;
            self.quantiser.awaits_delta = true;
        }
        if self.slice.header.unit_chroma_qp_offsets && begins(self.pps.chroma_offset_depth) {
            self.quantiser.awaits_chroma_offsets = true;
        }
    }

    /// At a transform unit with levels.
    #[inline]
    pub(super) fn delta_qp(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.quantiser.awaits_delta) {
            return Ok(());
        }
        let prefix = self.cabac.unary_bins(5, Context::QP_DELTA, |bin| Some(bin.min(1)));
        let suffix =
            if prefix == 5 { self.cabac.bounded_exp_golomb_bins("cu_qp_delta_abs", 0, MAX_EXP_GOLOMB)? } else { 0 };
        let magnitude = self.cabac.element("cu_qp_delta_abs", i32::from(prefix) + suffix as i32);
        let delta =
            if magnitude > 0 && self.cabac.bypass_flag("cu_qp_delta_sign_flag") { -magnitude } else { magnitude };
        let offset = self.sps.qp_offset(Component::Y);
        if !(-26 - offset / 2..=25 + offset / 2).contains(&delta) {
            return Err(out_of_range("CuQpDeltaVal"));
        }
        // It wraps around at most once, which spares a division.
        let qp = self.quantiser.qp + delta;
        self.quantiser.qp = qp + (52 + offset) * (i32::from(qp < -offset) - i32::from(qp > 51));
        Ok(())
    }

    /// At a transform unit with quantised chroma levels.
    #[inline]
    pub(super) fn chroma_qp_offset(&mut self) {
        if !std::mem::take(&mut self.quantiser.awaits_chroma_offsets) {
            return;
        }
        let list = &self.pps.chroma_offset_list[..];
        self.quantiser.chroma_offsets = match list {
            _ if !self.cabac.flag("cu_chroma_qp_offset_flag", Context::CHROMA_QP_OFFSET, 0) => [0; 2],
            [only] => *only,
            _ => {
                let index = self.cabac.unary_bins(list.len() as u8 - 1, Context::CHROMA_QP_OFFSET_IDX, |_| Some(0));
                list[usize::from(self.cabac.element("cu_chroma_qp_offset_idx", index))]
            }
        };
    }

    /// qP.
    #[inline]
    pub(super) fn scaling_qp(&self, component: Component) -> u8 {
        let qp = self.quantiser.qp;
        let offset = self.sps.qp_offset(component);
        let Some(i) = component.index().checked_sub(1) else { return (qp + offset) as u8 };
        let index =
            (qp + self.slice.header.chroma_qp_offsets[i] + self.quantiser.chroma_offsets[i]).max(-offset).min(57);
        (chroma_qp(self.sps.format.chroma, index) + offset) as u8
    }
}
