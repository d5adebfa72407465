//! A block's prediction under rules that are not the standard's: those of a what-if, or of the stream's own design.

use blockscope_core::decode::Stage;
use blockscope_core::internal::design::{self, Memo, Refiner, Template};
use blockscope_core::kernels::BlockMut;
use blockscope_core::kernels::inter::{BIAS, FromWindow, headroom};
use blockscope_core::trace::Footprint;
use blockscope_core::what_if::{BiBlock, ReferenceRules, Refinable, Refined, RefinementRules};
use blockscope_core::{ChromaFormat, Component, Frame, MotionVector, PictureFormat, Rect, RefList};

use super::recorder::note_lists;
use super::{NARROW, Padded, Reading, Scratch, Source, WIDE, is_narrow};
use crate::model::{BandSamples, BlockMotion, DesignedBlock, InterBlock, Picture, Searched, Slice};

pub(super) type Clues<'a> = design::Clues<'a, BlockMotion>;

/// One of the parts that cover a block, with the luma that a search has read for it in each list.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub(super) block: InterBlock,
    searched: [Option<Rect>; 2],
}

/// How a block is predicted.
#[derive(Clone)]
pub(super) struct Parts {
    pub(super) parts: Vec<Part>,
    pub(super) reading: Reading,
}

impl Parts {
    /// With its own motion, or with the motion that some searches start from and what they have found.
    pub(super) fn new(
        picture: &Picture,
        rules: &ReferenceRules,
        block: InterBlock,
        searched: Option<(BlockMotion, &[Refined])>,
    ) -> Self {
        let reading = Reading::under(rules, block.area, picture.format.bounds(), searched.is_some());
        let Some((start, searches)) = searched else {
            return Self { parts: vec![Part { block, searched: [None; 2] }], reading };
        };
        let part = |refined: &Refined| {
            let (area, mut motion) = (refined.search.area, start);
            for (list, index, mv) in start.lists() {
                motion.set(list, index, (MotionVector::from(mv) + refined.search.deltas[list.index()]).into());
            }
            Part {
                block: InterBlock { area, motion, ..block },
                searched: RefList::BOTH.map(|list| refined.window(list, area)),
            }
        };
        Self { parts: searches.iter().map(part).collect(), reading }
    }

    /// The luma that a part's search has read in a list and its prediction does not.
    fn also_searched(&self, part: &Part, list: RefList, chroma: ChromaFormat) -> u32 {
        let Some(searched) = part.searched[list.index()] else { return 0 };
        let source = Source::new(part.block.area, part.block.motion.mv(list), Component::Y, chroma, self.reading);
        (searched.area() - searched.intersection(source.needed()).map_or(0, Rect::area)) as u32
    }

    pub(super) fn samples_read(&self, chroma: ChromaFormat) -> u32 {
        let searched = |part| RefList::BOTH.map(|list| self.also_searched(part, list, chroma)).iter().sum::<u32>();
        self.parts.iter().map(|part| part.block.samples_read(chroma, self.reading) + searched(part)).sum()
    }

    /// Whether any sample comes from the other side.
    pub(super) fn wraps(&self, chroma: ChromaFormat) -> bool {
        self.parts.iter().any(|Part { block, .. }| {
            let wraps = |mv, &component| Source::new(block.area, mv, component, chroma, self.reading).wraps();
            block.motion.lists().any(|(_, _, mv)| chroma.components().iter().any(|component| wraps(mv, component)))
        })
    }

    /// One for each list, whatever the parts.
    pub(super) fn footprints(&self, format: &PictureFormat) -> Vec<Footprint> {
        let mut all: Vec<Footprint> = Vec::new();
        for part in &self.parts {
            for mut own in part.block.footprints(format, self.reading) {
                own.luma_samples_read += self.also_searched(part, own.list, format.chroma);
                let Some(known) = all.iter_mut().find(|known| known.list == own.list) else {
                    all.push(own);
                    continue;
                };
                (known.block, known.wraps) = (known.block.hull(own.block), known.wraps || own.wraps);
                known.luma_samples_read += own.luma_samples_read;
                for piece in own.pieces {
                    match known.pieces.iter_mut().find(|other| !known.wraps || other.intersection(piece).is_some()) {
                        Some(other) => *other = other.hull(piece),
                        None => known.pieces.push(piece),
                    }
                }
            }
        }
        all
    }
}

struct BlockRefiner<'a> {
    slice: &'a Slice<'a>,
    area: Rect,
    reading: Reading,
    padded: Padded,
}

impl Refiner for BlockRefiner<'_> {
    type Motion = BlockMotion;

    fn describe(&self, motion: &BlockMotion) -> Option<Refinable> {
        let reference = |list| Some(self.slice.reference(list, motion.reference(list)?));
        let references = [reference(RefList::L0)?, reference(RefList::L1)?];
        let block = BiBlock {
            area: self.area,
            mv: RefList::BOTH.map(|list| motion.mv(list).into()),
            mv_units: 4,
            distances: references.map(|reference| reference.distance),
            ranks: references.map(|reference| reference.rank),
        };
        let places = references.map(|own| self.slice.lists[0].iter().position(|other| other.distance == own.distance));
        Some(Refinable::new(block, places, self.reading.luma_taps()))
    }

    fn sample(&mut self, motion: &BlockMotion, list: RefList, mv: MotionVector, area: Rect, samples: &mut Vec<i32>) {
        let frame = self.slice.reference(list, motion.reference(list).unwrap_or(0)).frame;
        let source = Source::new(area, mv.into(), Component::Y, frame.format.chroma, self.reading);
        let interpolate = if frame.format.luma_bit_depth <= 12 { at_10_bits::<i16> } else { at_10_bits::<i32> };
        interpolate(frame, area, source, &mut self.padded, samples);
    }
}

/// Appends the luma prediction of an area of at most 16x16.
fn at_10_bits<T: FromWindow>(frame: &Frame, area: Rect, source: Source, padded: &mut Padded, samples: &mut Vec<i32>) {
    let depth = frame.format.luma_bit_depth;
    let (w, h) = (area.w as usize, area.h as usize);
    let mut values = [T::default(); 16 * 16];
    T::interpolate_window(
        source.fetch(frame.plane(Component::Y), padded),
        source.taps,
        depth,
        BlockMut::packed(&mut values, w, h),
    );
    let shift = u32::from(depth) + headroom(depth) - 10;
    samples.extend(values[..w * h].iter().map(|&value| (value.into() + BIAS + (1 << (shift - 1))) >> shift));
}

/// The refinement that HEVC itself does not have. `None` for a block that the rules pass over.
pub(super) fn search(
    picture: &Picture,
    (rules, references): (&RefinementRules, &ReferenceRules),
    (block, is_merged): (InterBlock, bool),
    clues: Clues,
    memo: Option<&mut Memo>,
) -> Option<Searched> {
    (is_merged || !rules.keeps_to_merged()).then_some(())?;
    let (slice, area) = (&picture.slices[block.slice as usize], block.area);
    let reading = Reading::under(references, area, picture.format.bounds(), true);
    Searched::run(
        rules,
        &mut BlockRefiner { slice, area, reading, padded: Padded::default() },
        block.motion,
        clues,
        memo,
    )
}

/// In a stream whose design bears on inter prediction. If that goes by templates, the block's neighbours are reconstructed.
pub(crate) fn predict_designed(
    picture: &Picture,
    designed: &DesignedBlock,
    memo: Option<&mut Memo>,
    band_samples: &mut BandSamples,
) {
    let (design, block) = (&picture.sps.design, designed.block);
    let references = &design.references.unwrap_or_default();
    let searched = design.refinement.filter(|_| block.motion.lists().count() == 2).and_then(|rules| {
        let sample = |x, y| band_samples.block(Component::Y, x, y).values[0];
        let template = rules.needs_template().then(|| Template::new(block.area, picture.format.luma_bit_depth, sample));
        let merged = designed.merged.as_ref().map(|(entries, index)| (&entries[..], *index));
        // What a search finds may then depend on the whole block too.
        let memo = memo.filter(|_| design.references.is_none());
        search(
            picture,
            (&rules, references),
            (block, merged.is_some()),
            Clues { merged, template: template.as_ref() },
            memo,
        )
    });
    let parts = Parts::new(picture, references, block, searched.as_ref().map(|it| (it.motion, &it.searches[..])));
    predict_parts(picture, &parts, picture.format.chroma.components(), band_samples);
    if let Some(sample_recorder) = &picture.sample_recorder {
        sample_recorder.copy_luma_area(Stage::Prediction, band_samples, block.area);
        parts.parts.iter().for_each(|part| note_lists(picture, &part.block, parts.reading, sample_recorder));
        searched.into_iter().for_each(|searched| sample_recorder.searched(block.area, searched));
    }
}

/// Luma alone, with no refinement.
pub(crate) fn predict_plainly(picture: &Picture, block: InterBlock, band_samples: &mut BandSamples) {
    let parts = Parts::new(picture, &picture.sps.design.references.unwrap_or_default(), block, None);
    predict_parts(picture, &parts, &[Component::Y], band_samples);
}

fn predict_parts(picture: &Picture, parts: &Parts, components: &[Component], band_samples: &mut BandSamples) {
    if is_narrow(&picture.format) {
        NARROW.take().get_or_insert_default().predict_parts(picture, parts, components, band_samples);
    } else {
        WIDE.take().get_or_insert_default().predict_parts(picture, parts, components, band_samples);
    }
}

impl<T: FromWindow> Scratch<T> {
    fn predict_parts(
        &mut self,
        picture: &Picture,
        parts: &Parts,
        components: &[Component],
        band_samples: &mut BandSamples,
    ) {
        for Part { block, .. } in &parts.parts {
            for &component in components {
                let out =
                    band_samples.block_mut(component, block.area.subsampled(picture.format.chroma.shifts(component)));
                self.predict_part(picture, block, component, parts.reading, out);
            }
        }
    }

    pub(super) fn predict_part(
        &mut self,
        picture: &Picture,
        block: &InterBlock,
        component: Component,
        reading: Reading,
        out: BlockMut,
    ) {
        self.predict(picture, block, block.origins(&picture.slices[block.slice as usize]), component, reading, out);
    }
}
