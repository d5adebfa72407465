//! The prediction of affine units (8.5.5.9).

use blockscope_core::kernels::inter::Weights;
use blockscope_core::kernels::{Block, BlockMut};
use blockscope_core::trace::{AffineDetail, AffineField, AffineMotion, ChromaAverage, Tool};
use blockscope_core::what_if::AffineRules;
use blockscope_core::{Component, MotionVector, Rect, RefList};

use super::Predictor;
use super::affine_limits::AffineList;
use super::block::{Reader, Target, lists_of};
use super::fetch::Filter;
use super::precision::Precision;
use super::subblock::{Offsets, Subblocks};
use crate::model::{AffineModel, BlockMotion};

/// The sub-block motions of an affine unit.
#[derive(Clone, Copy)]
pub(super) struct AffineUnit<'a> {
    pub(super) area: Rect,
    pub(super) model: &'a AffineModel,
    /// One per 4x4 luma block, in raster order.
    pub(super) cells: &'a [BlockMotion],
    pub(super) rules: &'a AffineRules,
}

impl AffineUnit<'_> {
    /// How each 4x4 chroma block gets its vector, in raster order.
    #[inline]
    fn chroma_averages(&self, (sx, sy): (u8, u8), list: RefList) -> impl Iterator<Item = ChromaAverage> {
        let columns = self.area.w as usize / 4;
        let firsts =
            (0..self.cells.len()).step_by(columns << sy).flat_map(move |row| (row..row + columns).step_by(1 << sx));
        firsts.map(move |first| {
            self.rules.chroma_average(first, columns, (sx, sy), |cell| self.cells[cell].mv[list.index()])
        })
    }
}

impl<'a> Reader<'a> {
    /// `None` for a list that the unit does not use.
    #[inline]
    pub(super) fn affine_list<'u>(&self, unit: &AffineUnit<'u>, list: RefList) -> Option<AffineList<'u>>
    where
        'a: 'u,
    {
        AffineList::new(self.headers, self.slice, unit.rules, unit.area, unit.model, list)
    }

    /// One list's prediction of a block whose 4x4 parts each have a vector.
    fn interpolate_subblocks<T: Precision>(
        &mut self,
        target: &Target,
        shared: &BlockMotion,
        list: RefList,
        vectors: &[MotionVector],
        offsets: Option<&Offsets>,
        buffer: &mut [T],
    ) {
        let source = self.source(shared, list);
        let Target { component, block, filter, .. } = *target;
        let mut out = BlockMut::packed(buffer, block.w as usize, block.h as usize);
        let is_scaled = source.active.is_scaled();
        self.set_ring(offsets.is_some());
        if self.only_counts_reads() {
            self.count_reads(&Target { block: Rect::new(0, 0, 4, 4), ..*target }, vectors, 1);
        } else if is_scaled || self.record.is_some() {
            let corners = (0..block.h).step_by(4).flat_map(|y| (0..block.w).step_by(4).map(move |x| (x, y)));
            for ((x, y), &mv) in corners.zip(vectors) {
                let part = Target { block: Rect::new(block.x + x, block.y + y, 4, 4), ..*target };
                let motion = BlockMotion { mv: [mv; 2], ..*shared };
                if is_scaled {
                    self.interpolate(&part, &motion, list, out.part(x as usize, y as usize, 4, 4));
                } else {
                    self.displace(&part, &motion, list);
                }
            }
        }
        self.set_ring(false);
        if !is_scaled && self.makes_samples {
            T::run(
                8 * vectors.len(),
                Subblocks { source, component, block, vectors, filter, offsets, spare: self.spare, out },
            );
        }
    }
}

impl<T: Precision> Predictor<'_, '_, T> {
    pub(super) fn affine(&mut self, unit: &AffineUnit) {
        let shared = &unit.cells[0];
        let sps = &self.reader.headers.sps;
        for &component in sps.chroma_format.components() {
            let target = self.reader.target(component, unit.area, Filter::Affine);
            for list in RefList::BOTH.into_iter().filter(|&list| shared.uses(list)) {
                let vectors = &mut self.vectors[list.index()];
                let mut offsets = None;
                match component {
                    Component::Y => {
                        vectors.clear();
                        vectors.extend(unit.cells.iter().map(|cell| cell.mv[list.index()]));
                        let refined = self.reader.affine_list(unit, list).filter(|own| own.why_no_prof().is_none());
                        offsets = refined.map(|own| Offsets::new(&own.field));
                    }
                    Component::Cb => {
                        vectors.clear();
                        unit.chroma_averages(sps.chroma_format.shifts(component), list)
                            .for_each(|average| vectors.push(average.result));
                    }
                    Component::Cr => {}
                }
                self.reader.note_list(&target, list, |reader, out| {
                    reader.interpolate_subblocks(&target, shared, list, vectors, None, out.values)
                });
                self.reader.interpolate_subblocks(
                    &target,
                    shared,
                    list,
                    vectors,
                    offsets.as_ref(),
                    &mut self.buffers[list.index()],
                );
            }
            if !self.reader.makes_samples {
                continue;
            }
            let weights = self.reader.weights(shared, component).unwrap_or(Weights::AVERAGE);
            let predictions =
                lists_of(shared).map(|list| Block::new(&self.buffers[list.index()], target.block.w as usize));
            T::blend(predictions, weights, sps.bit_depth, self.region.block(component, target.block));
        }
        if self.reader.record.is_some() {
            self.report_affine(unit);
        }
    }

    fn report_affine(&mut self, unit: &AffineUnit) {
        let format = self.reader.headers.sps.chroma_format;
        let mut motion = AffineMotion::default();
        for list in RefList::BOTH {
            let Some(own) = self.reader.affine_list(unit, list) else { continue };
            let (no_prof, boxes, fallback) = (own.why_no_prof(), own.bounding_boxes(), own.falls_back());
            let Some(record) = &mut self.reader.record else { return };
            let traced = motion.lists[list.index()].insert(AffineField {
                ref_idx: unit.model.ref_idx[list.index()] as u8,
                control_points: unit.model.control_points(list).to_vec(),
                luma: unit.cells.iter().map(|cell| cell.mv[list.index()]).collect(),
                chroma: if format.has_chroma() { self.vectors[list.index()].clone() } else { Vec::new() },
                fallback,
                prof: no_prof.is_none(),
            });
            record.tools.note(Tool::AffineFallback, traced.fallback);
            record.tools.note(Tool::Prof, traced.prof);
            if let Some(detail) = &mut record.detail {
                let chroma =
                    unit.chroma_averages(format.shifts(Component::Cb), list).take(traced.chroma.len()).collect();
                detail.affine.push(AffineDetail { list, boxes: boxes.collect(), chroma, no_prof });
            }
        }
        if let Some(record) = &mut self.reader.record {
            record.affine = Some(Box::new(motion));
        }
    }
}
