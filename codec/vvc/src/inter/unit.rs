//! The inter prediction of one coding unit (8.5.6.1).

use blockscope_core::trace::Tool;
use blockscope_core::{Component, Rect};

use super::Predictor;
use super::affine::AffineUnit;
use super::block::BCW_WEIGHTS;
use super::fetch::Filter;
use super::precision::Precision;
use crate::model::{BlockMotion, InterSyntax, MotionField, MotionModel, Unit};
use crate::motion::references;

impl<T: Precision> Predictor<'_, '_, T> {
    pub(super) fn unit(&mut self, unit: &Unit, index: usize, field: &MotionField) {
        let (area, layout) = (unit.area, field.units[index]);
        let count = (area.area() as usize >> (2 * layout.cell_shift)).max(1);
        let cells = &field.cells[layout.first as usize..][..count];
        self.keep_cells(area, cells, layout.cell_shift);
        match (layout.model, unit.inter) {
            (MotionModel::Affine(model), _) => {
                self.affine(&AffineUnit { area, model: &field.affine[model as usize], cells })
            }
            (_, InterSyntax::Gpm { partition, .. }) => {
                self.geometric(area, partition, &field.cells[layout.first as usize - 2..][..2])
            }
            (MotionModel::SubblockTemporal, _) => self.temporal_subblocks(area, cells),
            _ => {
                let filter = if cells[0].smooth_half_sample { Filter::Smooth } else { Filter::Regular };
                match self.reader.refinements(unit, &cells[0]) {
                    (false, false) => self.translational(area, &cells[0], filter, unit.is_ciip()),
                    refinements => self.refined(area, &cells[0], filter, refinements),
                }
            }
        }
        if self.reader.report.is_some() {
            self.report(unit, cells, layout.model);
        }
    }

    #[inline]
    fn translational(&mut self, area: Rect, motion: &BlockMotion, filter: Filter, is_ciip: bool) {
        for &component in self.reader.headers.sps.chroma_format.components() {
            let weights = self.reader.weights(motion, component, is_ciip);
            self.reader.predict(
                &self.reader.target(component, area, filter),
                motion,
                weights,
                self.buffers,
                self.canvas,
            );
        }
    }

    fn temporal_subblocks(&mut self, area: Rect, cells: &[BlockMotion]) {
        // Equal neighbours can be predicted as one, unless resampling rounds at each or their reads are counted.
        let may_join = self.reader.report.is_none()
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
                self.translational(part, &run[0], Filter::Regular, false);
                x = part.right();
            }
            y += rows;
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
    fn keep_cells(&mut self, area: Rect, cells: &[BlockMotion], cell_shift: u8) {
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

    fn report(&mut self, unit: &Unit, cells: &[BlockMotion], model: MotionModel) {
        let reader = &mut self.reader;
        let first = &cells[0];
        let has_weights =
            model != MotionModel::Geometric && reader.weights(first, Component::Y, unit.is_ciip()).is_some();
        let is_detailed = reader.report.as_ref().is_some_and(|report| report.detail.is_some());
        let not_refined =
            is_detailed.then(|| reader.why_not_refined(unit, (model == MotionModel::Uniform).then_some(first)));
        let Some(report) = &mut reader.report else { return };
        report.tools.note(Tool::Bcw, has_weights && first.bcw > 0);
        report.tools.note(
            Tool::Weighted,
            model != MotionModel::Geometric
                && cells
                    .iter()
                    .any(|cell| cell.bcw == 0 && references::has_signalled_weights(reader.slice, cell.ref_idx)),
        );
        if let Some((detail, not_refined)) = report.detail.as_mut().zip(not_refined) {
            detail.not_refined = not_refined;
            if report.tools.has(Tool::Bcw) {
                let second = BCW_WEIGHTS[usize::from(first.bcw)];
                detail.facts.push(("BCW weights", format!("{}/8 L0, {second}/8 L1", 8 - second)));
            }
        }
    }
}
