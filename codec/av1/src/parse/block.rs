//! A block, and the mode info that all blocks have (5.11.5 to 5.11.14, 5.11.18, 5.11.20, 5.11.56).

use blockscope_core::{Point, Rect, Result};

use super::Reader;
use super::recorder::Purpose;
use super::symbols::Symbols;
use crate::headers::SegmentFeature;
use crate::model::{Block, Cdf, SavedMv, Size};

/// REFMVS_LIMIT: longer vectors are not kept for later frames.
const LONGEST_SAVED: u16 = 4095;

impl Reader<'_> {
    pub(super) fn read_block(&mut self, at: Point, size: Size) -> Result<()> {
        let (sx, sy) = self.picture.chroma_shifts;
        // Of the blocks that share chroma, the last has it.
        let is_last = |log2_length: u8, position: i32, shift: u8| log2_length > 2 || shift == 0 || position % 2 == 1;
        let has_chroma =
            self.sequence.chroma.has_chroma() & is_last(size.log2_w, at.x, sx) & is_last(size.log2_h, at.y, sy);
        self.block = Block { column: at.x as u16, row: at.y as u16, size, has_chroma, ..Block::BLANK };
        self.above = (at.y > self.grid.tile.y).then(|| *self.grid.at(at.x, at.y - 1));
        self.left = (at.x > self.grid.tile.x).then(|| *self.grid.at(at.x - 1, at.y));
        self.record_start_of_block();
        self.read_common_modes();
        match self.block.is_inter {
            true if self.header.allow_intrabc => self.read_intrabc(),
            true => self.read_inter_modes(),
            false => self.read_intra_modes(),
        }
        self.charge(Purpose::Mode);
        self.read_tx_sizes();
        self.grid.add(&self.block);
        self.segments.store(&self.block);
        self.save_motion();
        if self.picture.makes_samples {
            self.note_cdef_block();
        }
        self.plan_inter_prediction();
        self.read_residual()?;
        self.record_end_of_block();
        Ok(())
    }

    #[inline(always)]
    pub(super) fn segment_feature(&self, feature: SegmentFeature) -> Option<i16> {
        self.header.segmentation.feature(self.block.segment_id, feature)
    }

    /// All up to whether the block is inter.
    #[inline]
    fn read_common_modes(&mut self) {
        let segmentation = &self.header.segmentation;
        if segmentation.enabled && (segmentation.precedes_skip || !segmentation.updates_map) {
            self.read_segment();
        }
        self.read_skip();
        if segmentation.updates_map && !segmentation.precedes_skip {
            self.read_segment();
        }
        self.block.is_lossless = self.header.lossless[usize::from(self.block.segment_id % 8)];
        self.read_cdef_index();
        if std::mem::take(&mut self.tile.awaits_deltas) {
            self.read_deltas();
        }
        self.block.q_index = segmentation.q_index(self.block.segment_id, self.tile.q_index);
        self.block.is_inter = self.read_is_inter();
    }

    #[inline]
    fn read_skip(&mut self) {
        let is_forced = self.segment_feature(SegmentFeature::Skip).is_some();
        let has_own_motion =
            [SegmentFeature::RefFrame, SegmentFeature::GlobalMv].map(|it| self.segment_feature(it)) != [None; 2];
        if self.header.skip_mode_references.is_some()
            && self.block.size.log2_shorter() >= 3
            && !is_forced
            && !has_own_motion
        {
            let context = self.neighbours(|block| block.skip_mode.into());
            self.block.skip_mode = self.symbols.flag("skip_mode", &mut self.cdfs.modes.skip_mode[context]);
        }
        let context = self.neighbours(|block| block.skip.into());
        self.block.skip =
            self.block.skip_mode || is_forced || self.symbols.flag("skip", &mut self.cdfs.modes.skip[context]);
    }

    #[inline]
    fn read_is_inter(&mut self) -> bool {
        if self.header.frame_type.is_intra() {
            return self.header.allow_intrabc && self.symbols.flag("use_intrabc", &mut self.cdfs.modes.use_intrabc);
        }
        if let Some(ref_frame) = self.segment_feature(SegmentFeature::RefFrame) {
            return ref_frame != 0;
        }
        let context = match (self.neighbours(|_| 1), self.neighbours(|block| (!block.is_inter).into())) {
            (2, 2) => 3,
            (2, intra) => intra,
            (_, intra) => 2 * intra,
        };
        self.block.skip_mode
            || self.segment_feature(SegmentFeature::GlobalMv).is_some()
            || self.symbols.flag("is_inter", &mut self.cdfs.modes.is_inter[context])
    }

    /// The place of the block's first 64x64 samples in a superblock of 128x128.
    #[inline(always)]
    fn quarter(&self) -> usize {
        usize::from(self.block.row / 16 % 2 * 2 + self.block.column / 16 % 2)
    }

    /// A block of more than 64x64 samples needs it only in its first quarter, since no other block lies in the rest.
    #[inline]
    fn read_cdef_index(&mut self) {
        if let Some(cdef) = self.header.cdef.as_ref().filter(|_| !self.block.skip)
            && self.tile.cdef_indices[self.quarter()].is_none()
        {
            self.tile.cdef_indices[self.quarter()] = Some(self.symbols.literal("cdef_idx", cdef.bits) as u8);
        }
    }

    /// `cdef_idx`, if the block is one that CDEF filters.
    #[inline(always)]
    pub(super) fn cdef_index(&self) -> Option<u8> {
        self.tile.cdef_indices[self.quarter()].filter(|_| !self.block.skip)
    }

    #[inline]
    fn note_cdef_block(&mut self) {
        let Some(index) = self.cdef_index() else { return };
        let (cells, stride) = (self.visible_cells(), self.picture.cells.w as usize / 2);
        for y in cells.y / 2..(cells.bottom() + 1) / 2 {
            let row = &mut self.plan.cdef[(y - self.plan.area.y / 8) as usize * stride..];
            row[cells.x as usize / 2..(cells.right() as usize).div_ceil(2)].fill(Some(index));
        }
    }

    /// The block's cells inside the frame.
    #[inline(always)]
    pub(super) fn visible_cells(&self) -> Rect {
        let (cells, frame) = (self.block.cells(), self.picture.cells);
        Rect { w: cells.w.min(frame.w - cells.x), h: cells.h.min(frame.h - cells.y), ..cells }
    }

    fn read_deltas(&mut self) {
        let Some(log2_step) = self.header.quantiser.log2_delta_step else { return };
        if self.block.skip && self.block.size == Size::square(self.sequence.log2_superblock) {
            return;
        }
        let names = ["delta_q_abs", "delta_q_rem_bits", "delta_q_abs_bits", "delta_q_sign_bit"];
        match read_delta(&mut self.symbols, &mut self.cdfs.modes.delta_q, names) {
            0 => {}
            delta => self.tile.q_index = (i32::from(self.tile.q_index) + (delta << log2_step)).clamp(1, 255) as u8,
        }
        let filter = &self.header.loop_filter;
        let Some(log2_step) = filter.log2_delta_step else { return };
        let names = ["delta_lf_abs", "delta_lf_rem_bits", "delta_lf_abs_bits", "delta_lf_sign_bit"];
        let (cdfs, deltas) = (&mut self.cdfs.modes.delta_lf, &mut self.tile.level_deltas);
        let mut changed = |value: i8, cdf: &mut Cdf| {
            (i32::from(value) + (read_delta(&mut self.symbols, cdf, names) << log2_step)).clamp(-63, 63) as i8
        };
        if filter.has_delta_per_level {
            (0..=self.picture.planes().end).for_each(|i| deltas[i] = changed(deltas[i], &mut cdfs[i]));
        } else {
            *deltas = [changed(deltas[0], &mut cdfs[4]); 4];
        }
    }

    /// Keeps a vector for each 8x8 samples whose last cell is the block's (7.19).
    #[inline]
    fn save_motion(&mut self) {
        if self.saved_motion.is_empty() || !self.block.is_inter {
            return;
        }
        let backward = |list: usize| {
            let (ref_frame, mv) = (self.block.ref_frame[list], self.block.mv[list]);
            let reference = &self.header.references[ref_frame.index()];
            (ref_frame.is_frame() && reference.distance < 0 && mv.reach() <= LONGEST_SAVED)
                .then_some((mv, reference.age))
        };
        let Some((mv, distance @ 1..=31)) = backward(1).or_else(|| backward(0)) else { return };
        let (cells, stride) = (self.visible_cells(), self.picture.cells.w as usize / 2);
        for y in cells.y / 2..cells.bottom() / 2 {
            let row = &mut self.saved_motion[y as usize * stride..];
            row[cells.x as usize / 2..cells.right() as usize / 2].fill(SavedMv { mv, distance: distance as u8 });
        }
    }
}

fn read_delta(symbols: &mut Symbols, cdf: &mut Cdf, [small, length, rest, sign]: [&'static str; 4]) -> i32 {
    let mut magnitude = i32::from(symbols.symbol(small, cdf));
    if magnitude == 3 {
        let bits = symbols.literal(length, 3) + 1;
        magnitude = symbols.literal(rest, bits) as i32 + (1 << bits) + 1;
    }
    if magnitude != 0 && symbols.bit(sign) { -magnitude } else { magnitude }
}
