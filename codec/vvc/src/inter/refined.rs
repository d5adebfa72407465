//! Units that the decoder refines: when DMVR and BDOF apply (8.5.1, 8.5.6.1), and their sub-block loop.

use blockscope_core::decode::BlockDepth;
use blockscope_core::kernels::BlockMut;
use blockscope_core::trace::{RefinedSubblock, Tool};
use blockscope_core::{Component, MotionVector, Rect, RefList};

use super::Predictor;
use super::bdof::{self, Bdof};
use super::block::{Reader, Target};
use super::dmvr::{self, Search};
use super::fetch::Filter;
use super::precision::Precision;
use crate::headers::{ActiveReference, PictureHeaders};
use crate::model::{BlockMotion, InterSyntax, Unit};
use crate::motion::{references, vectors};

/// A condition, with what to say when it fails.
type Condition = (bool, &'static str);

/// False only if DMVR runs nowhere in the picture: it is off, or no two references mirror each other.
pub(crate) fn may_refine_vectors(headers: &PictureHeaders) -> bool {
    let distance = |active: &ActiveReference| headers.poc.wrapping_sub(active.reference.poc);
    let has_pair = |[l0, l1]: &[Box<[ActiveReference]>; 2]| {
        l0.iter().any(|first| l1.iter().any(|second| distance(first) == distance(second).wrapping_neg()))
    };
    headers.sps.design.refinement.is_some()
        || !headers.header.dmvr_disabled && headers.slices.iter().any(|slice| has_pair(&slice.references))
}

impl Reader<'_> {
    /// What DMVR and BDOF both need of any unit.
    #[inline(always)]
    fn unit_conditions(unit: &Unit) -> [Condition; 2] {
        [
            (
                unit.area.w.min(unit.area.h) >= 8 && unit.area.area() >= 128,
                "The block has a side under 8, or under 128 samples",
            ),
            (!unit.is_ciip(), "CIIP blends it with intra prediction"),
        ]
    }

    /// What both need of its two references.
    #[inline(always)]
    fn reference_conditions(&self, unit: &Unit, motion: &BlockMotion) -> [Condition; 5] {
        let [first, second] = RefList::BOTH.map(|list| self.source(motion, list).active);
        let poc = self.headers.poc;
        [
            (
                poc.wrapping_sub(first.reference.poc) == second.reference.poc.wrapping_sub(poc),
                "The references are not equally far on opposite sides",
            ),
            (!first.reference.long_term && !second.reference.long_term, "A reference is long-term"),
            // CIIP inherits an index, but makes no use of it.
            (motion.bcw == 0 || unit.is_ciip(), "BCW weights the two predictions unequally"),
            (!references::has_signalled_weights(self.slice, motion.ref_idx), "Weighted prediction applies"),
            (
                !first.rpr_constraints_active && !second.rpr_constraints_active,
                "A reference has another size or scaling window",
            ),
        ]
    }

    #[inline(always)]
    fn dmvr_conditions(&self, unit: &Unit) -> [Condition; 5] {
        [
            (!self.headers.header.dmvr_disabled, "DMVR is off for this picture"),
            (!matches!(unit.inter, InterSyntax::Amvp { .. }), "The vectors are signalled, not merged"),
            (!matches!(unit.inter, InterSyntax::Mmvd { .. }), "MMVD has signalled an offset"),
            (!matches!(unit.inter, InterSyntax::SubblockMerge { .. }), "The block has sub-block motion"),
            (!matches!(unit.inter, InterSyntax::Gpm { .. }), "GPM predicts each part from one list"),
        ]
    }

    /// Whether DMVR would apply to a unit with one motion, if the picture allowed it.
    pub(super) fn suits_dmvr(&self, unit: &Unit, motion: &BlockMotion) -> bool {
        let [_is_enabled, own @ ..] = self.dmvr_conditions(unit);
        let hold = |conditions: &[Condition]| conditions.iter().all(|&(holds, _)| holds);
        motion.is_bi()
            && hold(&own)
            && hold(&Self::unit_conditions(unit))
            && hold(&self.reference_conditions(unit, motion))
    }

    /// Whether DMVR and BDOF apply to a unit with one motion.
    #[inline]
    pub(super) fn refinements(&self, unit: &Unit, motion: &BlockMotion) -> (bool, bool) {
        let hold = |conditions: &[Condition]| conditions.iter().all(|&(holds, _)| holds);
        if !motion.is_bi() || !hold(&Self::unit_conditions(unit)) || !hold(&self.reference_conditions(unit, motion)) {
            return (false, false);
        }
        let is_symmetric = matches!(unit.inter, InterSyntax::Amvp { symmetric: true, .. });
        (hold(&self.dmvr_conditions(unit)), !self.headers.header.bdof_disabled && !is_symmetric)
    }

    /// Every condition of DMVR that a unit fails; `motion` is its only one, if it has that.
    pub(super) fn why_not_refined(&self, unit: &Unit, motion: Option<&BlockMotion>) -> Vec<&'static str> {
        let mut conditions = self.dmvr_conditions(unit).to_vec();
        conditions.extend(Self::unit_conditions(unit));
        match motion {
            Some(motion) if motion.is_bi() => conditions.extend(self.reference_conditions(unit, motion)),
            Some(_) => conditions.push((false, "The block predicts from one list")),
            None => {}
        }
        conditions.into_iter().filter(|&(holds, _)| !holds).map(|(_, failure)| failure).collect()
    }
}

/// How one sub-block is refined.
#[derive(Clone, Copy)]
pub(super) struct Refinement {
    /// What each list's vector moves by.
    pub(super) deltas: [MotionVector; 2],
    pub(super) bdof: bool,
}

impl<T: Precision> Predictor<'_, '_, T> {
    /// Predicts a unit in sub-blocks, each refined as `refine` says.
    #[inline(always)]
    pub(super) fn refined(
        &mut self,
        area: Rect,
        motion: &BlockMotion,
        filter: Filter,
        mut refine: impl FnMut(&mut Self, Rect) -> Refinement,
    ) {
        let (w, h) = (area.w.min(16), area.h.min(16));
        let components = self.reader.headers.sps.chroma_format.components();
        for y in (area.y..area.bottom()).step_by(16) {
            // Neighbouring sub-blocks that keep the unit's vectors share one chroma prediction.
            let mut unmoved_from = area.x;
            for x in (area.x..area.right()).step_by(16) {
                let part = Rect::new(x, y, w, h);
                let Refinement { deltas, bdof } = refine(self, part);
                let mut refined = *motion;
                let mut unrefined = None;
                if deltas != [MotionVector::ZERO; 2] {
                    refined.mv = [motion.mv[0] + deltas[0], motion.mv[1] + deltas[1]].map(vectors::clipped);
                    // Only another design moves a vector further than the padding is meant for.
                    unrefined = deltas.iter().all(|delta| delta.x.abs().max(delta.y.abs()) <= 32).then_some(motion.mv);
                    self.keep(part, &refined);
                    self.chroma_run(Rect::new(unmoved_from, y, x - unmoved_from, h), motion, None, components);
                    self.chroma_run(part, &refined, unrefined, components);
                    unmoved_from = x + w;
                }
                let luma = Target { unrefined, ..self.reader.target(Component::Y, part, filter) };
                if bdof {
                    self.with_optical_flow(&luma, &refined);
                } else {
                    self.reader.predict(&luma, &refined, self.buffers, self.region);
                }
            }
            self.chroma_run(Rect::new(unmoved_from, y, area.right() - unmoved_from, h), motion, None, components);
        }
    }

    #[inline]
    fn chroma_run(
        &mut self,
        area: Rect,
        motion: &BlockMotion,
        unrefined: Option<[MotionVector; 2]>,
        components: &[Component],
    ) {
        for &component in components[1..].iter().filter(|_| area.w > 0) {
            let target =
                |reader: &Reader, area| Target { unrefined, ..reader.target(component, area, Filter::Regular) };
            let record = self.reader.record.take_if(|_| area.w > 16);
            self.reader.predict(&target(&self.reader, area), motion, self.buffers, self.region);
            // The record counts the reads of each sub-block, as the standard has them.
            let Some(record) = record else { continue };
            self.reader.record = Some(record);
            self.reader.note_lists(&target(&self.reader, area), motion);
            for x in (area.x..area.right()).step_by(16) {
                let part = target(&self.reader, Rect { x, w: 16, ..area });
                RefList::BOTH.into_iter().for_each(|list| _ = self.reader.displace(&part, motion, list));
            }
        }
    }

    /// The bilinear prediction from one list that DMVR compares.
    #[inline]
    pub(super) fn make_patch(&mut self, area: Rect, motion: &BlockMotion, list: RefList) {
        let reader = &mut self.reader;
        let mv = motion.mv[list.index()];
        let patch = &mut self.patches[list.index()];
        let samples = reader.source(motion, list).samples(Component::Y, dmvr::window(area, mv), None, reader.spare);
        T::run(dmvr::LANES, dmvr::Bilinear { samples, mv, area, bit_depth: reader.headers.sps.bit_depth, patch });
    }

    #[inline]
    pub(super) fn search(&mut self, area: Rect, motion: &BlockMotion, may_use_bdof: bool) -> Refinement {
        RefList::BOTH.into_iter().for_each(|list| self.make_patch(area, motion, list));
        let search = Search::run(self.patches, area);
        let delta = search.best.offset();
        let bdof = may_use_bdof && search.best.cost >= search.map.bdof_threshold();
        if let Some(record) = &mut self.reader.record {
            record.tools.note(Tool::Dmvr, true);
            if !search.map.ends_early() {
                record.searched = motion.mv.map(|mv| Some(dmvr::searched_window(area, mv)));
            }
            self.refinements.push(RefinedSubblock { area, delta, early_exit: search.map.ends_early(), bdof });
            if let Some(detail) = record.detail.as_mut().filter(|detail| detail.depth == BlockDepth::Everything) {
                detail.searches.push(search.traced(self.patches));
            }
        }
        Refinement { deltas: [delta, -delta], bdof }
    }

    #[inline]
    fn with_optical_flow(&mut self, target: &Target, motion: &BlockMotion) {
        let (w, h) = (target.block.w as usize, target.block.h as usize);
        let bit_depth = self.reader.headers.sps.bit_depth;
        self.reader.note_lists(target, motion);
        self.reader.set_ring(true);
        self.reader.record.iter_mut().for_each(|record| record.tools.note(Tool::Bdof, true));
        if !self.reader.makes_samples {
            RefList::BOTH.into_iter().for_each(|list| _ = self.reader.displace(target, motion, list));
            return self.reader.set_ring(false);
        }
        for (list, framed) in RefList::BOTH.into_iter().zip(&mut *self.framed) {
            let (displaced, samples) = self.reader.fetch(target, motion, list, |displaced| displaced.widest_window(8));
            // The frame holds the nearest whole samples, unfiltered.
            let nearest = samples.at(2 + displaced.phase.0 / 8, 2 + displaced.phase.1 / 8);
            T::run(w, bdof::Frame { nearest, bit_depth, w, h, out: framed });
            let window = displaced.within_widest(samples, 8);
            T::interpolate(
                window,
                displaced.taps,
                bit_depth,
                BlockMut::new(&mut framed[bdof::INSIDE..], bdof::STRIDE, w, h),
            );
        }
        self.reader.set_ring(false);
        T::run(w, Bdof { predictions: self.framed, bit_depth, out: self.region.block(Component::Y, target.block) });
    }
}
