//! The coding quadtree and the coding unit (7.3.8.4 and 7.3.8.5).

use blockscope_core::arithmetic::ArithmeticDecoder;
use blockscope_core::index::SliceType;
use blockscope_core::trace::{PredictionMode, Tool};
use blockscope_core::{Component, Point, Rect, Result};

use super::intra_unit::UnitModes;
use super::recorder::Recorder;
use super::{CodedUnit, CtuReader};
use crate::model::{Block, Partition, Place};
use crate::tables::Context;

/// The coding unit that is being read.
pub(super) struct Unit {
    pub(super) area: Rect,
    pub(super) log2_size: u8,
    pub(super) bypass: bool,
    pub(super) skip: bool,
    pub(super) intra: bool,
    pub(super) pcm: bool,
    pub(super) partition: Partition,
    pub(super) modes: UnitModes,
    /// Indexes the trace's `details`, if the unit's samples and levels are wanted there.
    pub(super) detail: Option<u32>,
}

impl CtuReader<'_, '_> {
    /// Runs a hook, if anything is being traced.
    #[inline(always)]
    pub(super) fn record(&mut self, hook: impl FnOnce(&mut Recorder, &ArithmeticDecoder)) {
        if let Some(recorder) = &mut self.recorder {
            hook(recorder, &self.cabac.engine);
        }
    }

    pub(super) fn coding_quadtree(&mut self, at: Point, log2_size: u8) -> Result<()> {
        let area = Rect::new(at.x, at.y, 1 << log2_size, 1 << log2_size);
        let bounds = self.grid.bounds();
        let splits = log2_size > self.sps.sizes.log2_min_unit
            && (area.right() > bounds.w || area.bottom() > bounds.h || {
                let increment = self.count_neighbours(at, |block| block.log2_unit < log2_size);
                self.cabac.flag("split_cu_flag", Context::SPLIT_CU, increment)
            });
        if !splits {
            return self.coding_unit(area, log2_size);
        }
        for i in 0..4 {
            let part = Partition::Quarters.block(area, i).origin();
            if part.x < bounds.w && part.y < bounds.h {
                self.coding_quadtree(part, log2_size - 1)?;
            }
        }
        Ok(())
    }

    /// Of the blocks on the left and above, how many are available and like this.
    #[inline(always)]
    fn count_neighbours(&self, at: Point, counts: impl Fn(&Block) -> bool) -> u8 {
        let count = |at| u8::from(self.grid.available(at).is_some_and(&counts));
        count(Point::new(at.x - 1, at.y)) + count(Point::new(at.x, at.y - 1))
    }

    fn coding_unit(&mut self, area: Rect, log2_size: u8) -> Result<()> {
        self.begin_groups(area.origin());
        let predicted_qp = self.quantiser.qp;
        let earlier_transforms = self.backlog.transforms.len();
        let unit = &mut self.unit_header(area, log2_size);
        let has_residual = if unit.intra { self.intra_unit(unit)? } else { self.inter_unit(unit)? };
        if has_residual {
            self.transform_tree(unit)?;
        }
        if self.quantiser.qp != predicted_qp {
            let qp = self.quantiser.qp as i8;
            self.grid.last_blocks(unit.partition.count()).iter_mut().for_each(|block| block.qp = qp);
        }
        if self.is_unfiltered(unit) {
            self.plan.unfiltered.push(area);
        }
        let transforms = (self.backlog.transforms.len() - earlier_transforms) as u8;
        let place = Place::luma(area.origin(), log2_size);
        self.backlog.units.push(CodedUnit { place, partition: unit.partition, intra: unit.intra, transforms });
        if self.recorder.is_some() {
            self.record_unit(unit);
        }
        Ok(())
    }

    #[inline]
    fn unit_header(&mut self, area: Rect, log2_size: u8) -> Unit {
        let detail = self.recorder.as_mut().and_then(|recorder| recorder.begin_unit(area, &self.cabac.engine));
        let bypass =
            self.pps.transquant_bypass && self.cabac.flag("cu_transquant_bypass_flag", Context::TRANSQUANT_BYPASS, 0);
        let may_be_inter = self.slice.header.slice_type != SliceType::I;
        let skip = may_be_inter && {
            let increment = self.count_neighbours(area.origin(), |block| block.skip);
            self.cabac.flag("cu_skip_flag", Context::SKIP, increment)
        };
        let intra = !skip && (!may_be_inter || self.cabac.flag("pred_mode_flag", Context::PRED_MODE, 0));
        let may_split = !skip && (!intra || log2_size == self.sps.sizes.log2_min_unit);
        let partition = if may_split { self.part_mode(intra, log2_size) } else { Partition::Whole };
        Unit { area, log2_size, bypass, skip, intra, pcm: false, partition, modes: UnitModes::NONE, detail }
    }

    fn part_mode(&mut self, intra: bool, log2_size: u8) -> Partition {
        let cabac = &mut self.cabac;
        let is_smallest = log2_size == self.sps.sizes.log2_min_unit;
        let partition = if cabac.bin(Context::PART_MODE, 0) {
            Partition::Whole
        } else if intra {
            Partition::Quarters
        } else {
            let is_rows = cabac.bin(Context::PART_MODE, 1);
            let is_uneven = !is_smallest && self.sps.amp && !cabac.bin(Context::PART_MODE, 3);
            let quarters = if is_uneven { 1 + 2 * u8::from(cabac.bypass()) } else { 2 };
            match is_rows {
                true => Partition::Rows(quarters),
                false if is_smallest && log2_size > 3 && !cabac.bin(Context::PART_MODE, 2) => Partition::Quarters,
                false => Partition::Columns(quarters),
            }
        };
        if cabac.is_logging() {
            cabac.element("part_mode", if intra { partition.part_mode().min(1) } else { partition.part_mode() });
        }
        partition
    }

    #[inline]
    fn is_unfiltered(&self, unit: &Unit) -> bool {
        unit.bypass || unit.pcm && self.sps.pcm.is_some_and(|pcm| pcm.unfiltered)
    }

    /// What all prediction blocks of a unit have in common.
    #[inline]
    pub(super) fn block_of(&self, unit: &Unit) -> Block {
        let log2_unit = unit.log2_size;
        let unfiltered = self.is_unfiltered(unit);
        Block { intra: unit.intra, qp: self.quantiser.qp as i8, log2_unit, skip: unit.skip, unfiltered, ..Block::BLANK }
    }

    fn record_unit(&mut self, unit: &Unit) {
        let qps = self.pps.qp_delta_depth.is_some() || self.slice.header.unit_chroma_qp_offsets;
        let qps = qps.then(|| Component::ALL.map(|component| self.scaling_qp(component) as i8));
        let is_unfiltered = self.is_unfiltered(unit);
        let Some(recorder) = &mut self.recorder else { return };
        // A block without levels may come before the difference that gives the whole unit its QP.
        if let Some(qps) = qps {
            let blocks = &mut recorder.trace.transforms[recorder.unit.transforms.start as usize..];
            blocks.iter_mut().for_each(|block| block.qp = qps[block.component.index()]);
        }
        if is_unfiltered && recorder.detail.is_some() {
            recorder.annex.unfiltered_units.insert(recorder.trace.units.len());
        }
        let record = &mut recorder.unit;
        record.mode = if unit.intra { PredictionMode::Intra } else { PredictionMode::Inter };
        (record.skip, record.qp, record.slice) = (unit.skip, self.quantiser.qp as i8, self.slice.index);
        record.tools.note(Tool::Skip, unit.skip);
        record.tools.note(Tool::Pcm, unit.pcm);
        record.tools.note(Tool::Lossless, unit.bypass);
        record.tools.note(Tool::IntraNxN, unit.intra && unit.partition == Partition::Quarters);
        record.tools.note(Tool::Amp, unit.partition.part_mode() >= 4);
        record.predictions.end += if unit.intra { 0 } else { unit.partition.count() as u32 };
        let syntax = self.cabac.log.as_mut().map(|log| log.take());
        recorder.end_unit(syntax.unwrap_or_default(), &self.cabac.engine);
    }
}
