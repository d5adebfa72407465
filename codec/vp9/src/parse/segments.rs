//! Each block's segment.

use blockscope_core::Rect;

use super::Reader;
use super::trees::SEGMENT_ID;
use crate::model::Picture;

/// By cell, in raster order.
pub(super) struct SegmentMap<'a> {
    /// Without it, all are 0.
    previous: Option<&'a [u8]>,
    /// It is empty unless the frame updates the map.
    pub(super) own: Vec<u8>,
    columns: usize,
}

impl<'a> SegmentMap<'a> {
    pub(super) fn new(picture: &Picture<'a>) -> Self {
        let (header, count) = (picture.header, picture.cells.area() as usize);
        let previous = header.sources.segments.and_then(|id| picture.saved_by(id)).map(|saved| &saved.segment_ids[..]);
        let own = vec![0; if header.segmentation.update_map { count } else { 0 }];
        Self { previous: previous.filter(|map| map.len() == count), own, columns: picture.cells.w as usize }
    }

    fn rows(&self, cells: Rect) -> impl Iterator<Item = std::ops::Range<usize>> + use<> {
        let columns = self.columns;
        let start = move |y: i32| y as usize * columns + cells.x as usize;
        (cells.y..cells.bottom()).map(move |y| start(y)..start(y) + cells.w as usize)
    }

    /// The lowest of those that the cells had.
    fn predicted(&self, cells: Rect) -> u8 {
        self.previous.and_then(|map| self.rows(cells).flat_map(|row| &map[row]).min()).map_or(0, |&id| id)
    }
}

impl Reader<'_> {
    /// `cells` are those of the block inside the frame.
    pub(super) fn read_segment_id(&mut self, cells: Rect) {
        let segmentation = &self.header.segmentation;
        if segmentation.temporal_update && !self.header.frame_type.is_intra() {
            let probability = segmentation.pred_probs[self.count_neighbours(|it| it.seg_id_predicted)];
            self.block.seg_id_predicted = self.symbols.fixed_flag("seg_id_predicted", probability);
        }
        self.block.segment_id = match segmentation.update_map && !self.block.seg_id_predicted {
            true => self.symbols.fixed_symbol("segment_id", SEGMENT_ID, &segmentation.tree_probs),
            false => self.segments.predicted(cells),
        };
        if segmentation.update_map {
            self.segments.rows(cells).for_each(|row| self.segments.own[row].fill(self.block.segment_id));
        }
    }
}
