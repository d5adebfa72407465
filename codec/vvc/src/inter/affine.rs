//! The prediction of affine units, with PROF (8.5.5.9, 8.5.6.4).

use blockscope_core::kernels::inter::Weights;
use blockscope_core::kernels::{Block, BlockMut};
use blockscope_core::trace::{AffineDetail, AffineField, AffineMotion, ChromaAverage, Tool};
use blockscope_core::{Component, MotionVector, Rect, RefList};

use super::Predictor;
use super::block::{Reader, lists_of};
use super::fetch::Filter;
use super::precision::Precision;
use super::subblock::{Offsets, Subblock};
use crate::model::{AffineModel, BlockMotion};
use crate::motion::affine::LinearField;
use crate::motion::vectors;

/// The sub-block motions of an affine unit.
#[derive(Clone, Copy)]
pub(super) struct AffineUnit<'a> {
    pub(super) area: Rect,
    pub(super) model: &'a AffineModel,
    /// One per 4x4 luma block, in raster order.
    pub(super) cells: &'a [BlockMotion],
}

impl AffineUnit<'_> {
    /// Each 4x4 chroma block's luma area, and the first and last luma cell in it.
    #[inline]
    fn chroma_blocks(&self, (sx, sy): (u8, u8)) -> impl Iterator<Item = (Rect, [usize; 2])> + use<> {
        let (area, columns) = (self.area, self.area.w / 4);
        (0..area.h / 4).step_by(1 << sy).flat_map(move |row| {
            (0..columns).step_by(1 << sx).map(move |column| {
                let first = row * columns + column;
                let last = first + i32::from(sy) * columns + i32::from(sx);
                (Rect::new(area.x + 4 * column, area.y + 4 * row, 4 << sx, 4 << sy), [first as usize, last as usize])
            })
        })
    }

    #[inline]
    fn chroma_average(&self, sources: [usize; 2], list: RefList) -> ChromaAverage {
        let sum = self.cells[sources[0]].mv[list.index()] + self.cells[sources[1]].mv[list.index()];
        ChromaAverage { sources: sources.map(|cell| cell as u32), sum, result: vectors::reduced(sum, 1) }
    }
}

impl Reader<'_> {
    fn why_no_prof(&self, unit: &AffineUnit, field: &LinearField, list: RefList) -> Option<&'static str> {
        if self.headers.header.prof_disabled {
            Some("PROF is off for this picture")
        } else if field.falls_back(unit.model.is_bi()) {
            Some("The unit falls back to one vector")
        } else if [field.across, field.down] == [MotionVector::ZERO; 2] {
            Some("All control points are equal")
        } else {
            self.source(&unit.cells[0], list)
                .active
                .rpr_constraints_active
                .then_some("The reference has another size or scaling window")
        }
    }
}

impl<T: Precision> Predictor<'_, '_, T> {
    pub(super) fn affine(&mut self, unit: &AffineUnit) {
        let (area, first) = (unit.area, &unit.cells[0]);
        let (w, bit_depth) = (area.w as usize, self.reader.headers.sps.bit_depth);
        for (list, buffer) in RefList::BOTH.into_iter().zip(&mut *self.buffers) {
            let Some(field) = unit.model.field(list, area) else { continue };
            let offsets = self.reader.why_no_prof(unit, &field, list).is_none().then(|| Offsets::new(&field));
            let mut out = BlockMut::packed(buffer, w, area.h as usize);
            let is_scaled = self.reader.source(first, list).active.is_scaled();
            for (i, cell) in unit.cells.iter().enumerate() {
                let (x, y) = (4 * i % w, 4 * i / w * 4);
                let target = self.reader.target(
                    Component::Y,
                    Rect::new(area.x + x as i32, area.y + y as i32, 4, 4),
                    Filter::Affine,
                );
                if is_scaled {
                    self.reader.interpolate(&target, cell, list, out.part(x, y, 4, 4));
                } else {
                    let (displaced, samples) =
                        self.reader.fetch(&target, cell, list, |displaced| displaced.widest_window(6));
                    T::run(
                        16,
                        Subblock {
                            samples,
                            phase: displaced.phase,
                            offsets: offsets.as_ref(),
                            bit_depth,
                            out: out.part(x, y, 4, 4),
                        },
                    );
                }
            }
        }
        let weights = self.reader.weights(first, Component::Y, false).unwrap_or(Weights::AVERAGE);
        let predictions = lists_of(first).map(|list| Block::new(&self.buffers[list.index()], w));
        T::blend(predictions, weights, bit_depth, self.canvas.block(Component::Y, area));

        let format = self.reader.headers.sps.chroma_format;
        for &component in &format.components()[1..] {
            let weights = self.reader.weights(first, component, false);
            for (part, sources) in unit.chroma_blocks(format.shifts(component)) {
                let motion =
                    BlockMotion { mv: RefList::BOTH.map(|list| unit.chroma_average(sources, list).result), ..*first };
                self.reader.predict(
                    &self.reader.target(component, part, Filter::Regular),
                    &motion,
                    weights,
                    self.buffers,
                    self.canvas,
                );
            }
        }
        if self.reader.report.is_some() {
            self.report_affine(unit);
        }
    }

    fn report_affine(&mut self, unit: &AffineUnit) {
        let (format, is_bi) = (self.reader.headers.sps.chroma_format, unit.model.is_bi());
        let mut motion = AffineMotion::default();
        for list in RefList::BOTH {
            let Some(field) = unit.model.field(list, unit.area) else { continue };
            let no_prof = self.reader.why_no_prof(unit, &field, list);
            let Some(report) = &mut self.reader.report else { return };
            let averages = || {
                unit.chroma_blocks(format.shifts(Component::Cb))
                    .filter(|_| format.has_chroma())
                    .map(|(_, sources)| unit.chroma_average(sources, list))
            };
            let traced = motion.lists[list.index()].insert(AffineField {
                ref_idx: unit.model.ref_idx[list.index()] as u8,
                control_points: unit.model.control_points(list).to_vec(),
                luma: unit.cells.iter().map(|cell| cell.mv[list.index()]).collect(),
                chroma: averages().map(|average| average.result).collect(),
                fallback: field.falls_back(is_bi),
                prof: no_prof.is_none(),
            });
            report.tools.note(Tool::AffineFallback, traced.fallback);
            report.tools.note(Tool::Prof, traced.prof);
            if let Some(detail) = &mut report.detail {
                detail.affine.push(AffineDetail {
                    list,
                    boxes: field.bounding_boxes(is_bi).collect(),
                    chroma: averages().collect(),
                    no_prof,
                });
            }
        }
        if let Some(report) = &mut self.reader.report {
            report.affine = Some(Box::new(motion));
        }
    }
}
