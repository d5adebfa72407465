//! Picture order counts (8.2.1).

use blockscope_core::indexing::nearest_poc;

use crate::headers::{OrderCounting, SliceHeader, Sps, Structure};

#[derive(Clone, Default)]
pub(super) struct OrderCounter {
    /// prevPicOrderCntMsb + prevPicOrderCntLsb; `None` before the first picture.
    anchor: Option<i32>,
    frame_num: i32,
    /// FrameNumOffset.
    frame_num_offset: i32,
}

impl OrderCounter {
    /// TopFieldOrderCnt and BottomFieldOrderCnt of the next frame or field. A field has its own in both.
    pub(super) fn next(&mut self, sps: &Sps, slice: &SliceHeader) -> [i32; 2] {
        if slice.idr_id.is_some() {
            *self = Self { anchor: Some(0), ..Self::default() };
        }
        let frames = self.count_frame(sps, slice.frame_num);
        let is_reference = slice.is_reference();
        let (first, to_bottom) = match sps.order_counting {
            OrderCounting::LowBits(bits) => {
                let poc = self.anchor.map_or(slice.poc_lsb, |anchor| nearest_poc(anchor, slice.poc_lsb, bits));
                if is_reference || self.anchor.is_none() {
                    self.anchor = Some(poc);
                }
                (poc, 0)
            }
            OrderCounting::Cycle { non_reference, top_to_bottom, ref offsets, .. } => {
                let sum = |offsets: &[i32]| offsets.iter().fold(0i32, |sum, &offset| sum.wrapping_add(offset));
                let references = frames.saturating_sub(i32::from(!is_reference)).max(0) as usize;
                let expected = references.checked_div(offsets.len()).map_or(0, |cycles| {
                    (cycles as i32).wrapping_mul(sum(offsets)).wrapping_add(sum(&offsets[..references % offsets.len()]))
                });
                (sum(&[expected, if is_reference { 0 } else { non_reference }, slice.poc_deltas[0]]), top_to_bottom)
            }
            OrderCounting::DecodingOrder => (frames.wrapping_mul(2).wrapping_sub(i32::from(!is_reference)), 0),
        };
        let bottom = first.wrapping_add(to_bottom).wrapping_add(slice.poc_deltas[1]);
        match slice.structure {
            Structure::Frame => [first, bottom],
            Structure::Top => [first; 2],
            Structure::Bottom => [bottom; 2],
        }
    }

    /// FrameNumOffset + `frame_num`.
    pub(super) fn count_frame(&mut self, sps: &Sps, frame_num: i32) -> i32 {
        if std::mem::replace(&mut self.frame_num, frame_num) > frame_num {
            self.frame_num_offset = self.frame_num_offset.wrapping_add(1 << sps.frame_num_bits);
        }
        self.frame_num_offset.wrapping_add(frame_num)
    }

    /// Lets the high bits of the next count follow those of a reference that is lost.
    pub(super) fn count_from(&mut self, poc: i32) {
        self.anchor = Some(poc);
    }

    /// After operation 5: gives the picture's new counts.
    pub(super) fn reset(&mut self, poc: [i32; 2]) -> [i32; 2] {
        let poc = poc.map(|count| count.wrapping_sub(poc[0].min(poc[1])));
        *self = Self { anchor: Some(poc[0]), ..Self::default() };
        poc
    }
}
