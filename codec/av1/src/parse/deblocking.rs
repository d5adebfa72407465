//! A block's filter levels (7.14.4, 7.14.5), and the marking of its edges.

use blockscope_core::Rect;

use super::Reader;
use crate::headers::SegmentFeature;
use crate::model::{EdgeMarker, Picture, Size};

pub(super) fn markers(picture: &Picture) -> [EdgeMarker; 3] {
    std::array::from_fn(|plane| {
        let (size, (sx, sy)) = (&picture.header.size, picture.shifts(plane));
        match picture.makes_samples && picture.header.loop_filter.filters(plane) {
            true => EdgeMarker::new(size.coded_width.div_ceil(4 << sx) as i32, size.height.div_ceil(4 << sy) as i32),
            false => EdgeMarker::default(),
        }
    })
}

impl Reader<'_> {
    /// For luma's vertical and horizontal edges, for Cb and for Cr.
    #[inline]
    pub(super) fn filter_levels(&self) -> [u8; 4] {
        let (filter, block) = (&self.header.loop_filter, &self.block);
        let by_segment = &self.header.segmentation.features[usize::from(block.segment_id % 8)]
            [SegmentFeature::LumaVerticalLevel as usize..];
        let by_mode =
            if block.ref_frame[0].is_frame() { filter.mode_deltas[usize::from(!block.y_mode.is_global())] } else { 0 };
        let by_reference = filter.reference_deltas[block.ref_frame[0].0 as usize % 8];
        let delta = if filter.uses_deltas { i16::from(by_reference) + i16::from(by_mode) } else { 0 };
        std::array::from_fn(|i| {
            let level = (i16::from(filter.levels[i]) + i16::from(self.tile.level_deltas[i])).clamp(0, 63);
            let level = (level + by_segment[i].unwrap_or(0)).clamp(0, 63);
            (level + (delta << (level >> 5))).clamp(0, 63) as u8
        })
    }

    #[inline(always)]
    pub(super) fn mark_edges(&mut self, plane: usize, cells: Rect, size: Size, levels: [u8; 4]) {
        let levels = if plane == 0 { [levels[0], levels[1]] } else { [levels[plane + 1]; 2] };
        self.edge_markers[plane].mark(&mut self.plan.edges[plane], cells, size, levels);
    }
}
