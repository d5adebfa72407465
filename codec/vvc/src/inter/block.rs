//! The prediction of one block of one component from one or two references (8.5.6.3, 8.5.6.6).

use blockscope_core::kernels::inter::Weights;
use blockscope_core::kernels::{Block, BlockMut};
use blockscope_core::{Component, MotionVector, Rect, RefList};

use super::fetch::{Displaced, Filter};
use super::precision::Precision;
use super::recorder::{Read, UnitRecord};
use super::reference::Source;
use super::region::Region;
use super::resampled::Resampled;
use crate::headers::{PictureHeaders, SliceHeader};
use crate::model::BlockMotion;
use crate::motion::references;

/// The weight of L1, in eighths, by `bcw_idx`.
pub(super) const BCW_WEIGHTS: [i16; 5] = [4, 5, 3, 10, -2];

/// A block of one component, and how to read its references.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub(super) component: Component,
    /// In the component's samples.
    pub(super) block: Rect,
    pub(super) filter: Filter,
    /// After DMVR: the vectors whose windows are all that may be read.
    pub(super) unrefined: Option<[MotionVector; 2]>,
}

/// Reads a slice's references.
pub(super) struct Reader<'a> {
    pub(super) headers: &'a PictureHeaders,
    pub(super) slice: &'a SliceHeader,
    pub(super) sources: &'a [Vec<Source<'a>>; 2],
    pub(super) spare: &'a mut Vec<u16>,
    pub(super) resampled_rows: &'a mut Vec<i32>,
    pub(super) record: Option<&'a mut UnitRecord>,
    /// The unit is blended with intra prediction, and so leaves BCW out.
    pub(super) is_ciip: bool,
    /// A design's length of the luma filter.
    pub(super) luma_taps: Option<u8>,
    /// If not, reads are only reported.
    pub(super) makes_samples: bool,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    pub(super) fn source(&self, motion: &BlockMotion, list: RefList) -> &'a Source<'a> {
        &self.sources[list.index()][motion.ref_idx[list.index()] as usize]
    }

    #[inline(always)]
    pub(super) fn target(&self, component: Component, area: Rect, filter: Filter) -> Target {
        let filter = self.luma_taps.filter(|_| component.is_luma()).map_or(filter, Filter::Other);
        Target {
            component,
            block: area.subsampled(self.headers.sps.chroma_format.shifts(component)),
            filter,
            unrefined: None,
        }
    }

    /// Where a block lies in an unscaled reference, and the area to which reads are limited.
    #[inline(always)]
    pub(super) fn displace(
        &mut self,
        target: &Target,
        motion: &BlockMotion,
        list: RefList,
    ) -> (Displaced, Option<Rect>) {
        let source = self.source(motion, list);
        let Target { component, block, filter, .. } = *target;
        let displace = |mv| Displaced::new(block, mv, component, source.shifts(component), filter);
        let displaced = displace(motion.mv[list.index()]);
        let limit = target
            .unrefined
            .map(|mv| displace(mv[list.index()]).widest_window(if component.is_luma() { 8 } else { 4 }));
        if let Some(record) = &mut self.record {
            let window = displaced.needed(filter, record.reads_ring);
            let window = limit.and_then(|limit| limit.intersection(window)).unwrap_or(window);
            record.read(&Read {
                source,
                list,
                ref_idx: motion.ref_idx[list.index()],
                component,
                block: displaced.block,
                window,
                filter,
            });
        }
        (displaced, limit)
    }

    /// Whether a record wants no more of the reads than their size, so that [`Self::count_reads`] will do.
    #[inline]
    pub(super) fn only_counts_reads(&self) -> bool {
        let is_plain = |source: &Source| source.wrap.is_off() && !source.active.is_scaled();
        self.record.as_ref().is_some_and(|record| record.detail.is_none())
            && self.sources.iter().flatten().all(is_plain)
    }

    /// Reports `times` reads of a block of the target's size with each vector.
    #[inline(always)]
    pub(super) fn count_reads(&mut self, target: &Target, vectors: &[MotionVector], times: u32) {
        let Target { component, block, filter, .. } = *target;
        let chroma = self.headers.sps.chroma_format;
        if let Some(record) = &mut self.record {
            let shifts = chroma.shifts(component);
            let ring = record.reads_ring;
            let size = |&mv| Displaced::new(block, mv, component, shifts, filter).needed(filter, ring).area() as u32;
            record.samples_read += times * vectors.iter().map(size).sum::<u32>();
        }
    }

    /// Says whether the reads that follow are for BDOF or PROF.
    #[inline(always)]
    pub(super) fn set_ring(&mut self, ring: bool) {
        if let Some(record) = &mut self.record {
            record.reads_ring = ring;
        }
    }

    /// [`Self::displace`], with the samples of the window that `window` picks.
    #[inline(always)]
    pub(super) fn fetch(
        &mut self,
        target: &Target,
        motion: &BlockMotion,
        list: RefList,
        window: impl FnOnce(&Displaced) -> Rect,
    ) -> (Displaced, Block<'_>) {
        let (displaced, limit) = self.displace(target, motion, list);
        (displaced, self.source(motion, list).samples(target.component, window(&displaced), limit, self.spare))
    }

    /// One list's prediction at intermediate precision.
    #[inline]
    pub(super) fn interpolate<T: Precision>(
        &mut self,
        target: &Target,
        motion: &BlockMotion,
        list: RefList,
        out: BlockMut<T>,
    ) {
        let source = self.source(motion, list);
        let bit_depth = self.headers.sps.bit_depth;
        if !source.active.is_scaled() {
            if !self.makes_samples {
                self.displace(target, motion, list);
                return;
            }
            let (displaced, samples) = self.fetch(target, motion, list, Displaced::window);
            return T::interpolate(samples, displaced.taps, bit_depth, out);
        }
        let Target { component, block, filter, .. } = *target;
        let place = Resampled::new(self.headers, source.active, component, block, motion.mv[list.index()], filter);
        if let Some(record) = &mut self.record {
            record.read(&Read {
                source,
                list,
                ref_idx: motion.ref_idx[list.index()],
                component,
                block: place.block(),
                window: place.window,
                filter,
            });
        }
        if self.makes_samples {
            place.interpolate(source, component, self.spare, self.resampled_rows, out);
        }
    }

    /// The weights of a motion, unless it takes the plain average.
    #[inline]
    pub(super) fn weights(&self, motion: &BlockMotion, component: Component) -> Option<Weights> {
        if motion.bcw > 0 {
            let second = BCW_WEIGHTS[usize::from(motion.bcw)];
            return (!self.is_ciip).then_some(Weights {
                log2_denominator: 2,
                factors: [8 - second, second],
                offsets: [0; 2],
            });
        }
        let table =
            self.slice.weights.as_ref().filter(|_| references::has_signalled_weights(self.slice, motion.ref_idx))?;
        let entries = lists_of(motion).map(|list| &table.lists[list.index()][motion.ref_idx[list.index()] as usize]);
        let c = component.index();
        Some(Weights {
            log2_denominator: table.log2_denominators[c],
            factors: entries.map(|entry| entry.weights[c] as i16),
            offsets: entries.map(|entry| entry.offsets[c]),
        })
    }

    /// The finished prediction. `buffers` hold intermediate values.
    #[inline]
    pub(super) fn predict<T: Precision>(
        &mut self,
        target: &Target,
        motion: &BlockMotion,
        buffers: &mut [Vec<T>; 2],
        region: &mut Region,
    ) {
        if !self.makes_samples {
            for list in RefList::BOTH.into_iter().filter(|&list| motion.uses(list)) {
                self.interpolate(target, motion, list, BlockMut::packed(&mut buffers[0], 0, 0));
            }
            return;
        }
        self.note_lists(target, motion);
        let out = region.block(target.component, target.block);
        let bit_depth = self.headers.sps.bit_depth;
        let [first, last] = lists_of(motion);
        let (w, h) = (out.w, out.h);
        let [a, b] = buffers;
        let weights = self.weights(motion, target.component);
        if first != last {
            self.interpolate(target, motion, first, BlockMut::packed(a, w, h));
        }
        if weights.is_none() && !self.source(motion, last).active.is_scaled() {
            let (displaced, samples) = self.fetch(target, motion, last, Displaced::window);
            return T::predict(samples, displaced.taps, (first != last).then(|| Block::new(a, w)), bit_depth, out);
        }
        self.interpolate(target, motion, last, BlockMut::packed(b, w, h));
        let predictions = [if first != last { a } else { &*b }, &*b].map(|values| Block::new(values, w));
        T::blend(predictions, weights.unwrap_or(Weights::AVERAGE), bit_depth, out);
    }
}

/// L0 and L1, or the only list in use twice.
#[inline(always)]
pub(super) fn lists_of(motion: &BlockMotion) -> [RefList; 2] {
    RefList::BOTH.map(|list| if motion.uses(list) { list } else { list.other() })
}
