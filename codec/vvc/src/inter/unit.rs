//! The inter prediction of one coding unit (8.5.6.1).

use blockscope_core::trace::Tool;
use blockscope_core::{Rect, RefList};

use super::Predictor;
use super::affine::AffineUnit;
use super::block::BCW_WEIGHTS;
use super::fetch::Filter;
use super::precision::Precision;
use super::refined::Refinement;
use crate::headers::Sps;
use crate::model::{BlockMotion, InterSyntax, MotionField, MotionModel, Unit, UnitMotion};
use crate::motion::references;

/// What an inter unit is predicted from.
#[derive(Clone, Copy)]
pub(super) enum Motions<'a> {
    One(&'a BlockMotion),
    Geometric {
        partition: u8,
        parts: &'a [BlockMotion],
    },
    /// One per 8x8 block.
    Temporal(&'a [BlockMotion]),
    Affine(AffineUnit<'a>),
}

impl<'a> Motions<'a> {
    #[inline]
    pub(super) fn of(unit: &Unit, index: usize, field: &'a MotionField, sps: &'a Sps) -> Self {
        let area = unit.area;
        let UnitMotion { model, first, .. } = field.units[index];
        let cells = field.cells_of(index, area);
        match (model, unit.inter) {
            (MotionModel::Affine(model), _) => Self::Affine(AffineUnit {
                area,
                model: &field.affine[model as usize],
                cells,
                rules: sps.affine_rules(),
            }),
            (_, InterSyntax::Gpm { partition, .. }) => {
                Self::Geometric { partition, parts: &field.cells[first as usize - 2..][..2] }
            }
            (MotionModel::SubblockTemporal, _) => Self::Temporal(cells),
            _ => Self::One(&cells[0]),
        }
    }
}

#[inline]
pub(super) fn filter_of(motion: &BlockMotion) -> Filter {
    if motion.smooth_half_sample { Filter::Smooth } else { Filter::Regular }
}

impl<T: Precision> Predictor<'_, '_, T> {
    pub(super) fn unit(&mut self, unit: &Unit, motions: Motions) {
        let area = unit.area;
        match motions {
            Motions::Affine(affine) => self.affine(&affine),
            Motions::Geometric { partition, parts } => self.geometric(area, partition, parts),
            Motions::Temporal(cells) => self.temporal_subblocks(area, cells),
            Motions::One(motion) => match self.reader.refinements(unit, motion) {
                (false, false) => self.translational(area, motion),
                (dmvr, bdof) => self.refined(area, motion, filter_of(motion), |this, part| {
                    if dmvr { this.search(part, motion, bdof) } else { Refinement { deltas: Default::default(), bdof } }
                }),
            },
        }
        if self.reader.record.is_some() {
            self.record(unit, motions);
        }
    }

    #[inline]
    fn translational(&mut self, area: Rect, motion: &BlockMotion) {
        for &component in self.reader.headers.sps.chroma_format.components() {
            self.reader.predict(
                &self.reader.target(component, area, filter_of(motion)),
                motion,
                self.buffers,
                self.region,
            );
        }
    }

    fn temporal_subblocks(&mut self, area: Rect, cells: &[BlockMotion]) {
        // Equal neighbours can be predicted as one, unless resampling rounds at each or their reads are described.
        // The record still counts the reads of each, as the standard has them.
        let record = if self.reader.only_counts_reads() {
            cells.chunk_by(PartialEq::eq).for_each(|run| self.count_subblock_reads(&run[0], run.len() as u32));
            self.reader.record.take()
        } else {
            None
        };
        let may_join = self.reader.record.is_none()
            && !self.reader.sources.iter().flatten().any(|source| source.active.is_scaled());
        let columns = area.w as usize / 8;
        let mut y = 0;
        while let Some(row) = cells.get(y * columns..(y + 1) * columns) {
            let rows = 1 + cells[(y + 1) * columns..]
                .chunks_exact(columns)
                .take_while(|&next| may_join && next == row)
                .count();
            let mut x = area.x;
            for run in row.chunk_by(|a, b| may_join && a == b) {
                let part = Rect::new(x, area.y + 8 * y as i32, 8 * run.len() as i32, 8 * rows as i32);
                self.translational(part, &run[0]);
                x = part.right();
            }
            y += rows;
        }
        self.reader.record = self.reader.record.take().or(record);
    }

    fn count_subblock_reads(&mut self, motion: &BlockMotion, subblocks: u32) {
        for &component in self.reader.headers.sps.chroma_format.components() {
            let target = self.reader.target(component, Rect::new(0, 0, 8, 8), filter_of(motion));
            for list in RefList::BOTH.into_iter().filter(|&list| motion.uses(list)) {
                self.reader.count_reads(&target, &[motion.mv[list.index()]], subblocks);
            }
        }
    }

    /// Stores motion for later pictures.
    #[inline]
    pub(super) fn keep(&mut self, area: Rect, motion: &BlockMotion) {
        if let Some((rows, codes)) = &mut self.store {
            rows.put(area, motion, codes);
        }
    }

    #[inline]
    pub(super) fn keep_unit(&mut self, area: Rect, index: usize, field: &MotionField) {
        let cells = field.cells_of(index, area);
        let cell_shift = field.units[index].cell_shift;
        if let [only] = cells {
            return self.keep(area, only);
        }
        let Some((rows, codes)) = &mut self.store else { return };
        for y in (area.y & 4..area.h).step_by(8) {
            let row = &cells[((y >> cell_shift) * (area.w >> cell_shift)) as usize..];
            for x in (area.x & 4..area.w).step_by(8) {
                rows.put(Rect::new(area.x + x, area.y + y, 4, 4), &row[(x >> cell_shift) as usize], codes);
            }
        }
    }

    pub(super) fn record(&mut self, unit: &Unit, motions: Motions) {
        let reader = &mut self.reader;
        // GPM has weights of its own.
        let (weighted, only): (&[BlockMotion], _) = match motions {
            Motions::One(motion) => (std::slice::from_ref(motion), Some(motion)),
            Motions::Affine(affine) => (&affine.cells[..1], None),
            Motions::Temporal(cells) => (cells, None),
            Motions::Geometric { .. } => (&[], None),
        };
        let bcw = weighted.first().map_or(0, |first| if reader.is_ciip { 0 } else { first.bcw });
        let is_detailed = reader.record.as_ref().is_some_and(|record| record.detail.is_some());
        let not_refined = is_detailed.then(|| reader.why_not_refined(unit, only));
        let Some(record) = &mut reader.record else { return };
        record.tools.note(Tool::Bcw, bcw > 0);
        record.tools.note(
            Tool::Weighted,
            weighted.iter().any(|cell| cell.bcw == 0 && references::has_signalled_weights(reader.slice, cell.ref_idx)),
        );
        if let Some((detail, not_refined)) = record.detail.as_mut().zip(not_refined) {
            detail.not_refined = not_refined;
            let second = BCW_WEIGHTS[usize::from(bcw)];
            detail.facts.extend((bcw > 0).then(|| ("BCW weights", format!("{}/8 L0, {second}/8 L1", 8 - second))));
        }
    }
}
