//! Quantisation groups and the derivation of QPs (8.7.1).

use blockscope_core::index::SliceType;
use blockscope_core::{Error, Point, Result};

use super::Parser;
use super::splits::Node;
use crate::headers::ChromaQpOffsets;
use crate::model::{Channel, Unit};
use crate::tables::contexts::*;

pub(super) struct QpState {
    /// QpY of the latest luma unit.
    luma: i32,
    /// A quantisation group has begun whose QP is not predicted yet.
    new_group: bool,
    delta_coded: bool,
    chroma_offsets: ChromaQpOffsets,
    chroma_offsets_coded: bool,
}

impl QpState {
    pub(super) fn new(slice_qp: i32) -> Self {
        Self {
            luma: slice_qp,
            new_group: false,
            delta_coded: false,
            chroma_offsets: [0; 3],
            chroma_offsets_coded: false,
        }
    }
}

impl Parser<'_, '_> {
    /// The finest `cbSubdiv` of quantisation groups, and of chroma offset groups.
    pub(super) fn group_subdivisions(&self) -> [u8; 2] {
        let header = &self.headers.header;
        let limits =
            if self.slice.slice_type == SliceType::I { header.intra_subdivisions } else { header.inter_subdivisions };
        [limits.cu_qp_delta, limits.cu_chroma_qp_offset]
    }

    #[inline]
    pub(super) fn open_quantisation_groups(&mut self, node: &Node) {
        let [luma, chroma] = self.group_subdivisions();
        if self.headers.pps.cu_qp_delta_enabled && node.opens_groups[0] && node.subdivision <= luma {
            (self.qp.new_group, self.qp.delta_coded) = (true, false);
        }
        if self.slice.cu_chroma_qp_offset_enabled && node.opens_groups[1] && node.subdivision <= chroma {
            (self.qp.chroma_offsets, self.qp.chroma_offsets_coded) = ([0; 3], false);
        }
    }

    /// Predicts the QP when a luma unit at `origin` is the first of its group.
    #[inline]
    pub(super) fn predict_qp(&mut self, origin: Point) {
        if !std::mem::take(&mut self.qp.new_group) {
            return;
        }
        let ctu = self.around.ctu;
        let [left, above] =
            self.around.adjacent(self.out, Channel::Luma, origin).map(|unit| unit.map(|unit| i32::from(unit.qp)));
        self.qp.luma = match above {
            Some(above) if origin == ctu.origin() && left.is_none() => above,
            _ => {
                let left = left.filter(|_| origin.x > ctu.x).unwrap_or(self.qp.luma);
                let above = above.filter(|_| origin.y > ctu.y).unwrap_or(self.qp.luma);
                (left + above + 1) >> 1
            }
        };
    }

    /// Reads the group's QP difference, unless it has been read.
    pub(super) fn qp_delta(&mut self) -> Result<()> {
        if !self.headers.pps.cu_qp_delta_enabled || std::mem::replace(&mut self.qp.delta_coded, true) {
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
        if !self.slice.cu_chroma_qp_offset_enabled || std::mem::replace(&mut self.qp.chroma_offsets_coded, true) {
            return;
        }
        let list = &self.headers.pps.chroma_qp_offset_list;
        if self.cabac.flag("cu_chroma_qp_offset_flag", CU_CHROMA_QP_OFFSET_FLAG, 0) {
            let index =
                self.cabac.unary("cu_chroma_qp_offset_idx", list.len() as u8 - 1, CU_CHROMA_QP_OFFSET_IDX, |_| Some(0));
            self.qp.chroma_offsets = list[usize::from(index)];
        }
    }

    #[inline]
    pub(super) fn settle_qps(&self, unit: &mut Unit) {
        unit.qp = if unit.tree.has_luma() {
            self.qp.luma as i8
        } else {
            self.out.unit_at(Channel::Luma, unit.area.centre()).qp
        };
        let offset = self.sps.qp_bd_offset();
        unit.chroma_qp = std::array::from_fn(|i| {
            let offsets = i32::from(self.slice.chroma_qp_offsets[i]) + i32::from(self.qp.chroma_offsets[i]);
            ((self.sps.chroma_qp.map(i, unit.qp.into()) + offsets).clamp(-offset, 63) + offset) as i8
        });
    }
}
