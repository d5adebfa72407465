//! Quantisation groups and the derivation of QPs (8.7.1).

use blockscope_core::Point;

use super::{Channel, Node, ParsedPicture, Surroundings, TreeRules, Unit};

#[derive(Clone, Copy)]
pub struct QpState {
    /// QpY of the latest luma unit.
    pub luma: i32,
    /// A quantisation group has begun whose QP is not predicted yet.
    new_group: bool,
    /// The current groups have not sent these yet.
    pub awaits_delta: bool,
    pub awaits_chroma_offsets: bool,
    /// The entry of the PPS's list of chroma offsets that is in force.
    pub chroma_offsets: Option<u8>,
}

impl QpState {
    pub fn new(TreeRules { headers, slice, .. }: TreeRules) -> Self {
        Self {
            luma: slice.qp,
            new_group: false,
            awaits_delta: headers.pps.cu_qp_delta_enabled,
            awaits_chroma_offsets: slice.cu_chroma_qp_offset_enabled,
            chroma_offsets: None,
        }
    }

    #[inline]
    pub fn open_groups(&mut self, rules: TreeRules, node: &Node) {
        let [luma, chroma] = rules.group_subdivisions();
        if rules.headers.pps.cu_qp_delta_enabled && node.opens_groups[0] && node.subdivision <= luma {
            (self.new_group, self.awaits_delta) = (true, true);
        }
        if rules.slice.cu_chroma_qp_offset_enabled && node.opens_groups[1] && node.subdivision <= chroma {
            (self.chroma_offsets, self.awaits_chroma_offsets) = (None, true);
        }
    }

    /// Predicts the QP when a luma unit at `origin` is the first of its group.
    #[inline]
    pub fn predict(&mut self, around: &Surroundings, parsed: &ParsedPicture, origin: Point) {
        if !std::mem::take(&mut self.new_group) {
            return;
        }
        let ctu = around.ctu;
        let [left, above] =
            around.adjacent(parsed, Channel::Luma, origin).map(|unit| unit.map(|unit| i32::from(unit.qp)));
        self.luma = match above {
            Some(above) if origin == ctu.origin() && left.is_none() => above,
            _ => {
                let left = left.filter(|_| origin.x > ctu.x).unwrap_or(self.luma);
                let above = above.filter(|_| origin.y > ctu.y).unwrap_or(self.luma);
                (left + above + 1) >> 1
            }
        };
    }

    /// Gives a unit the QPs that are in force.
    #[inline]
    pub fn settle(&self, TreeRules { headers, sps, slice }: TreeRules, parsed: &ParsedPicture, unit: &mut Unit) {
        unit.qp =
            if unit.tree.has_luma() { self.luma as i8 } else { parsed.unit_at(Channel::Luma, unit.area.centre()).qp };
        unit.chroma_offsets = self.chroma_offsets;
        let own = self.chroma_offsets.map_or([0; 3], |entry| headers.pps.chroma_qp_offset_list[usize::from(entry)]);
        let offset = sps.qp_bd_offset();
        unit.chroma_qp = std::array::from_fn(|i| {
            let offsets = i32::from(slice.chroma_qp_offsets[i]) + i32::from(own[i]);
            ((sps.chroma_qp.map(i, unit.qp.into()) + offsets).clamp(-offset, 63) + offset) as i8
        });
    }
}
