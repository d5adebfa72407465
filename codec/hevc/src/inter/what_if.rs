//! The what-ifs that need inter prediction. They predict blocks again, beside the finished picture.

use blockscope_core::decode::BlockDepth;
use blockscope_core::kernels::BlockMut;
use blockscope_core::kernels::inter::{BIAS, Intermediate, headroom};
use blockscope_core::trace::{PictureTrace, SampleBlock};
use blockscope_core::what_if::{Alternative, BiBlock, Outcome, PredictionPair, ReferenceRules, RefinementRules};
use blockscope_core::{Component, Frame, MotionVector, Rect, RefList};
use rayon::prelude::*;

use super::{InterBlock, Scratch, Source};
use crate::motion::{BlockMotion, Mv};
use crate::picture::Picture;

/// Adds the refinement and reference alternatives to the trace, and predictions to those of merging.
pub(crate) fn try_what_ifs(picture: &Picture, decoded: &Frame, trace: &mut PictureTrace) {
    let (request, known) = (picture.input.trace, std::mem::take(&mut trace.alternatives));
    let blocks = |unit: usize| {
        let slice = trace.units[unit].slice;
        let predictions = trace.units[unit].predictions.of(&trace.predictions);
        predictions.iter().map(move |block| InterBlock { area: block.area, motion: block.motion.into(), slice })
    };
    let of_unit = |scratch: &mut Box<Scratch<i32>>, unit: usize| {
        let start = known.partition_point(|alternative| alternative.unit < unit);
        let mut alternatives: Vec<_> = known[start..].iter().take_while(|known| known.unit == unit).cloned().collect();
        let depth = request.depth_at(trace.units[unit].area);
        for block in blocks(unit).filter(|_| !picture.input.is_cancelled()) {
            let mut experiment = Experiment { picture, unit, block, depth, scratch };
            alternatives.iter_mut().filter(|known| known.area == block.area).for_each(|known| experiment.merge(known));
            alternatives.extend(request.what_if.refinement.and_then(|rules| experiment.refinement(&rules, decoded)));
            alternatives.extend(request.what_if.references.map(|rules| experiment.references(rules)));
        }
        alternatives
    };
    let alternatives = (0..trace.units.len()).into_par_iter().map_init(Box::default, of_unit).flatten_iter().collect();
    trace.alternatives = alternatives;
}

/// One prediction block under the what-ifs.
struct Experiment<'a> {
    picture: &'a Picture<'a>,
    unit: usize,
    block: InterBlock,
    depth: Option<BlockDepth>,
    scratch: &'a mut Scratch<i32>,
}

impl Experiment<'_> {
    fn merge(&mut self, alternative: &mut Alternative) {
        if let Outcome::Merge { list: Some(list), .. } = &alternative.outcome {
            let motion =
                BlockMotion::from(list.candidates[usize::from(list.chosen[0])].motion).limited_for(self.block.area);
            alternative.predictions =
                self.predictions(&[InterBlock { motion, ..self.block }], ReferenceRules::default());
        }
    }

    fn refinement(&mut self, rules: &RefinementRules, decoded: &Frame) -> Option<Alternative> {
        let (InterBlock { area, motion, .. }, slice) = (self.block, &self.picture.slices[self.block.slice as usize]);
        let indexes = [motion.reference(RefList::L0)?, motion.reference(RefList::L1)?];
        let references = RefList::BOTH.map(|list| slice.reference(list, indexes[list.index()]));
        let block = BiBlock {
            area,
            mv: RefList::BOTH.map(|list| motion.mv(list).into()),
            mv_units: 4,
            distances: references.map(|reference| reference.distance),
            ranks: references.map(|reference| reference.rank),
        };
        let padded = &mut self.scratch.padded;
        let mut searches = rules.search(&block, decoded, &mut |list, mv, area, samples| {
            let frame = references[list.index()].frame;
            let sample = if frame.format.luma_bit_depth <= 12 { sample_luma::<i16> } else { sample_luma::<i32> };
            sample(frame, area, mv.into(), padded, samples);
        });
        let moved = searches.iter().map(|search| {
            let mut motion = motion;
            for (i, list) in RefList::BOTH.into_iter().enumerate() {
                motion.set(list, indexes[i], (block.mv[i] + search.deltas[i]).into());
            }
            InterBlock { area: search.area, motion, ..self.block }
        });
        let predictions = self.predictions(&moved.collect::<Vec<_>>(), ReferenceRules::default());
        let changed = searches.iter().any(|search| search.deltas != [MotionVector::ZERO; 2]);
        let positions_tried = searches.iter().map(|search| search.positions_tried).sum();
        searches.retain(|_| self.depth.is_some());
        Some(Alternative {
            unit: self.unit,
            area,
            changed,
            outcome: Outcome::Refinement { positions_tried, searches },
            predictions,
        })
    }

    fn references(&mut self, rules: ReferenceRules) -> Alternative {
        let (block, format) = (self.block, &self.picture.format);
        let [real_samples_read, samples_read] =
            [ReferenceRules::default(), rules].map(|rules| block.samples_read(format.chroma, rules));
        let wraps = |mv, component| {
            let bounds = format.bounds().subsampled(format.chroma.shifts(component));
            Source::new(block.area, mv, component, format.chroma, rules).wraps(bounds)
        };
        let wraps = block.motion.lists().any(|(_, _, mv)| format.chroma.components().iter().any(|&c| wraps(mv, c)));
        let footprints = if self.depth.is_some() { block.footprints(format, rules) } else { Vec::new() };
        Alternative {
            unit: self.unit,
            area: block.area,
            changed: wraps || samples_read != real_samples_read,
            outcome: Outcome::References { real_samples_read, samples_read, footprints },
            predictions: self.predictions(&[block], rules),
        }
    }

    /// The real prediction beside that of `parts`, which cover the block; nothing unless samples are wanted.
    fn predictions(&mut self, parts: &[InterBlock], rules: ReferenceRules) -> Vec<PredictionPair> {
        let (real, chroma) = ([self.block], self.picture.format.chroma);
        let components =
            chroma.components().iter().take(if self.depth == Some(BlockDepth::Everything) { 3 } else { 0 });
        let pair = |&component: &Component| PredictionPair {
            component,
            block: real[0].area.subsampled(chroma.shifts(component)),
            real: self.predict(&real, component, ReferenceRules::default()),
            other: self.predict(parts, component, rules),
        };
        components.map(pair).collect()
    }

    fn predict(&mut self, parts: &[InterBlock], component: Component, rules: ReferenceRules) -> SampleBlock {
        let (picture, shifts) = (self.picture, self.picture.format.chroma.shifts(component));
        let whole = self.block.area.subsampled(shifts);
        let (w, h) = (whole.w as usize, whole.h as usize);
        let mut samples = vec![0; w * h];
        for part in parts {
            let (area, origins) = (part.area.subsampled(shifts), part.origins(&picture.slices[part.slice as usize]));
            let start = (area.y - whole.y) as usize * w + (area.x - whole.x) as usize;
            let out = BlockMut::new(&mut samples[start..], w, area.w as usize, area.h as usize);
            self.scratch.predict(picture, part, origins, component, rules, out);
        }
        SampleBlock::from_fn(w, h, |x, y| samples[y * w + x].into())
    }
}

/// Appends the 10-bit luma prediction of an area of at most 16x16.
fn sample_luma<T: Intermediate>(frame: &Frame, area: Rect, mv: Mv, padded: &mut Vec<u16>, samples: &mut Vec<i32>) {
    let (depth, w, h) = (frame.format.luma_bit_depth, area.w as usize, area.h as usize);
    let source = Source::new(area, mv, Component::Y, frame.format.chroma, ReferenceRules::default());
    let mut values = [T::default(); 16 * 16];
    T::interpolate(
        source.fetch(frame.plane(Component::Y), padded),
        source.taps,
        depth,
        BlockMut::packed(&mut values, w, h),
    );
    let shift = u32::from(depth) + headroom(depth) - 10;
    samples.extend(values[..w * h].iter().map(|&value| (value.into() + BIAS + (1 << (shift - 1))) >> shift));
}
