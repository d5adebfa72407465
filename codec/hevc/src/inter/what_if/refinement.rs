//! A refinement of a bi-predicted block, which HEVC itself does not have.

use blockscope_core::kernels::BlockMut;
use blockscope_core::kernels::inter::{BIAS, Intermediate, headroom};
use blockscope_core::what_if::{Alternative, BiBlock, Outcome, Refinable, Refined, TemplateStart};
use blockscope_core::{Component, Frame, MotionVector, Rect, RefList};

use super::{Experiment, Part};
use crate::inter::{Reading, Source};
use crate::model::{BlockMotion, InterBlock};

pub(super) struct OtherRefinement {
    /// With the motion that the searches start from.
    block: InterBlock,
    pub(super) start: Option<TemplateStart>,
    searches: Vec<Refined>,
}

impl OtherRefinement {
    pub(super) fn parts(&self) -> Vec<Part> {
        let part = |refined: &Refined| {
            let area = refined.search.area;
            let mut motion = self.block.motion;
            for (list, index, mv) in self.block.motion.lists() {
                motion.set(list, index, (MotionVector::from(mv) + refined.search.deltas[list.index()]).into());
            }
            Part {
                block: InterBlock { area, motion, ..self.block },
                searched: RefList::BOTH.map(|list| refined.window(list, area)),
            }
        };
        self.searches.iter().map(part).collect()
    }
}

impl Experiment<'_> {
    /// `None` without a what-if for it, or two lists.
    pub(super) fn search(&mut self, signalled: BlockMotion) -> Option<OtherRefinement> {
        let picture = self.picture;
        let area = self.block.area;
        let reading = self.reading(true);
        let rules = picture.input.trace.what_if.refinement?;
        let slice = &picture.slices[self.block.slice as usize];
        let references = |motion: &BlockMotion| {
            let reference = |list| Some(slice.reference(list, motion.reference(list)?));
            Some([reference(RefList::L0)?, reference(RefList::L1)?])
        };
        let vectors = |motion: &BlockMotion| RefList::BOTH.map(|list| motion.mv(list).into());
        let mut motion = signalled;
        let mut start = None;
        let padded = &mut self.scratch.padded;
        references(&signalled)?;
        if let Some(((merging, index), unfiltered)) =
            self.merging.zip(self.unfiltered).filter(|_| rules.starts_from_template())
        {
            let chosen = start.insert(TemplateStart::choose(&merging.entries[0], index, |entry| {
                let references = references(entry)?;
                Some(TemplateStart::cost(area, vectors(entry), unfiltered, &mut |list, mv, area, samples| {
                    sample(references[list.index()].frame, area, mv, reading, padded, samples)
                }))
            }));
            motion = if chosen.same { motion } else { merging.entries[0][usize::from(chosen.chosen)] };
        }
        let references = references(&motion)?;
        let block = BiBlock {
            area,
            mv: vectors(&motion),
            mv_units: 4,
            distances: references.map(|reference| reference.distance),
            ranks: references.map(|reference| reference.rank),
        };
        let places = references.map(|own| slice.lists[0].iter().position(|other| other.distance == own.distance));
        let searches = rules.refine(
            &Refinable::new(block, places, reading.luma_taps()),
            self.unfiltered,
            &mut |list, mv, area, samples| sample(references[list.index()].frame, area, mv, reading, padded, samples),
        );
        Some(OtherRefinement { block: InterBlock { motion, ..self.block }, start, searches })
    }

    pub(super) fn refinement(&mut self, refinement: &OtherRefinement) -> Alternative {
        let searches = || refinement.searches.iter().map(|refined| &refined.search);
        let outcome = Outcome::Refinement {
            positions_tried: searches().map(|search| search.positions_tried).sum(),
            searches: searches().filter(|_| self.depth.is_some()).cloned().collect(),
        };
        Alternative {
            unit: self.unit,
            area: self.block.area,
            changed: refinement.block.motion != self.block.motion
                || searches().any(|search| search.deltas != [MotionVector::ZERO; 2]),
            outcome,
            predictions: self.predictions(&refinement.parts(), Reading::default()),
        }
    }
}

/// Appends the 10-bit luma prediction of an area of at most 16x16.
fn sample(
    frame: &Frame,
    area: Rect,
    mv: MotionVector,
    reading: Reading,
    padded: &mut Vec<u16>,
    samples: &mut Vec<i32>,
) {
    let source = Source::new(area, mv.into(), Component::Y, frame.format.chroma, reading);
    let interpolate = if frame.format.luma_bit_depth <= 12 { interpolate::<i16> } else { interpolate::<i32> };
    interpolate(frame, area, source, padded, samples);
}

fn interpolate<T: Intermediate>(
    frame: &Frame,
    area: Rect,
    source: Source,
    padded: &mut Vec<u16>,
    samples: &mut Vec<i32>,
) {
    let depth = frame.format.luma_bit_depth;
    let (w, h) = (area.w as usize, area.h as usize);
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
