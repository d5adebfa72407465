//! The segment of each block (5.11.8, 5.11.9, 5.11.19, 5.11.21).

use std::sync::Arc;

use blockscope_core::{Error, Rect};

use super::Reader;
use crate::model::{Block, Picture};

pub(super) struct SegmentMap<'a> {
    /// By cell; empty unless the frame sends a map.
    ids: Vec<u8>,
    /// PrevSegmentIds; `None` where all are 0.
    previous: Option<&'a Arc<[u8]>>,
    cells: Rect,
    /// The latest `seg_id_predicted` by column, and by row of the superblock.
    predicted_above: Vec<bool>,
    predicted_left: [bool; 32],
}

impl<'a> SegmentMap<'a> {
    pub(super) fn new(picture: &Picture<'a>) -> Self {
        let (header, cells) = (picture.header, picture.cells);
        let primary = header.primary_reference.map(usize::from).filter(|_| header.segmentation.enabled);
        let primary = primary.filter(|&index| header.references[index].size.cells() == header.size.cells());
        let previous = primary.and_then(|index| picture.saved[index]?.segment_ids.as_ref());
        Self {
            ids: vec![0; if header.segmentation.updates_map { cells.area() as usize } else { 0 }],
            previous: previous.filter(|ids| ids.len() == cells.area() as usize),
            cells,
            predicted_above: vec![false; (cells.w as usize).next_multiple_of(32)],
            predicted_left: [false; 32],
        }
    }

    pub(super) fn begin_tile(&mut self) {
        self.predicted_above.fill(false);
    }

    pub(super) fn begin_row(&mut self) {
        self.predicted_left.fill(false);
    }

    /// Where the block's rows lie in a map.
    #[inline]
    fn runs(&self, block: &Block) -> impl Iterator<Item = std::ops::Range<usize>> + use<> {
        let (Rect { x, y, w, h }, stride) = (block.cells().intersection(self.cells).unwrap_or_default(), self.cells.w);
        (y..y + h).map(move |y| (y * stride + x) as usize..(y * stride + x + w) as usize)
    }

    /// The least id that the block's cells had.
    fn predicted(&self, block: &Block) -> u8 {
        self.previous.and_then(|ids| self.runs(block).flat_map(|run| &ids[run]).min()).copied().unwrap_or(0)
    }

    fn note_predicted(&mut self, block: &Block, is_predicted: bool) {
        let Rect { x, y, w, h } = block.cells();
        self.predicted_above[x as usize..][..w as usize].fill(is_predicted);
        self.predicted_left[y as usize % 32..][..h as usize].fill(is_predicted);
    }

    #[inline]
    pub(super) fn store(&mut self, block: &Block) {
        if !self.ids.is_empty() {
            self.runs(block).for_each(|run| self.ids[run].fill(block.segment_id));
        }
    }

    pub(super) fn finish(self) -> Option<Arc<[u8]>> {
        if self.ids.is_empty() { self.previous.cloned() } else { Some(self.ids.into()) }
    }
}

impl Reader<'_> {
    pub(super) fn read_segment(&mut self) {
        let (segmentation, map) = (&self.header.segmentation, &mut self.segments);
        let mut is_predicted = !segmentation.updates_map;
        if segmentation.is_predicted_in_time {
            let (above, left) = (
                map.predicted_above[usize::from(self.block.column)],
                map.predicted_left[usize::from(self.block.row % 32)],
            );
            let cdf = &mut self.cdfs.modes.seg_id_predicted[usize::from(above) + usize::from(left)];
            is_predicted = !self.block.skip && self.symbols.flag("seg_id_predicted", cdf);
            map.note_predicted(&self.block, is_predicted);
        }
        self.block.segment_id = if is_predicted { map.predicted(&self.block) } else { self.read_segment_id() };
    }

    /// By the neighbours in the frame.
    fn read_segment_id(&mut self) -> u8 {
        let (above, left) = (self.above.map(|block| block.segment_id), self.left.map(|block| block.segment_id));
        let (predicted, context) = match above.zip(left) {
            None => (above.or(left).unwrap_or(0), 0),
            Some((above, left)) => {
                let corner = self.grid.at(self.block.at().x - 1, self.block.at().y - 1).segment_id;
                let equal_pairs =
                    [corner == above, corner == left, above == left].into_iter().filter(|&equal| equal).count();
                (if corner == above { above } else { left }, equal_pairs.min(2))
            }
        };
        if self.block.skip {
            return predicted;
        }
        let last = i32::from(self.header.segmentation.last_active);
        let code = self.symbols.symbol("segment_id", &mut self.cdfs.modes.segment_id[context]);
        let id = deinterleaved(code.into(), predicted.into(), last);
        if !(0..=last).contains(&id) {
            self.breach.get_or_insert_with(|| Error::invalid(format!("segment_id comes to {id}, outside 0..{last}")));
        }
        id.clamp(0, last) as u8
    }
}

/// `neg_deinterleave`: codes take turns above and below the prediction, until the nearer end of the ids is reached.
fn deinterleaved(code: i32, predicted: i32, last: i32) -> i32 {
    match () {
        _ if predicted == 0 => code,
        _ if code > 2 * (last - predicted) && 2 * predicted > last => last - code,
        _ if code > 2 * predicted && 2 * predicted <= last => code,
        _ if code % 2 == 1 => predicted + (code + 1) / 2,
        _ => predicted - code / 2,
    }
}
