//! Inter sample prediction (8.5.3.3).

mod designed;
mod recorder;
mod source;
mod what_if;

pub(crate) use designed::{predict_designed, predict_plainly};
pub(crate) use recorder::record_design;
pub(crate) use source::Reading;
pub(crate) use what_if::{Merging, try_what_ifs};

use blockscope_core::decode::Stage;
use blockscope_core::internal::outgrows_cache;
use blockscope_core::kernels::inter::{FromWindow, Weights};
use blockscope_core::kernels::{Block, BlockMut, Sample, prefetch};
use blockscope_core::trace::Footprint;
use blockscope_core::{ChromaFormat, Component, Frame, PictureFormat, Pool, Rect, RefList};

use crate::headers::WeightTable;
use crate::model::{BandSamples, InterBlock, Mv, Picture, Slice};
use source::{Padded, Source};

impl InterBlock {
    /// The list and index of both references, or of the only one twice.
    #[inline(always)]
    fn references(&self) -> [(RefList, usize); 2] {
        let entry = |list: RefList| match self.motion.reference(list) {
            Some(index) => (list, index),
            None => (list.other(), self.motion.reference(list.other()).unwrap_or(0)),
        };
        [entry(RefList::L0), entry(RefList::L1)]
    }

    /// Its explicit weights, unless they come to the same as the default ones.
    #[inline(always)]
    pub(crate) fn weights(&self, slice: &Slice, component: Component) -> Option<Weights> {
        slice.header.weights.as_ref()?.weights(self.references(), component)
    }

    /// The samples that it reads from reference pictures, in all components.
    #[inline]
    pub(crate) fn samples_read(&self, chroma: ChromaFormat, reading: Reading) -> u32 {
        let read = |mv, component| Source::new(self.area, mv, component, chroma, reading).needed().area() as u32;
        let chroma_planes = 2 * u32::from(chroma.has_chroma());
        self.motion.lists().map(|(_, _, mv)| read(mv, Component::Y) + chroma_planes * read(mv, Component::Cb)).sum()
    }

    pub(crate) fn footprints(&self, format: &PictureFormat, reading: Reading) -> Vec<Footprint> {
        let source = |mv| Source::new(self.area, mv, Component::Y, format.chroma, reading);
        self.motion.lists().map(|(list, index, mv)| source(mv).footprint(list, index as u8, format.bounds())).collect()
    }

    #[inline(always)]
    fn origins<'a>(&self, slice: &Slice<'a>) -> Origins<'a> {
        let origin = |(list, index)| (slice.reference(list, index).frame, self.motion.mv(list));
        let [first, last] = self.references();
        let (first, last) = (origin(first), origin(last));
        // Averaging a prediction with itself would change nothing.
        Origins {
            first: (!std::ptr::eq(first.0, last.0) || first.1 != last.1).then_some(first),
            last,
            weights: slice.header.weights.as_ref(),
        }
    }
}

/// The pictures and vectors that a block is predicted from: one, or two that differ.
#[derive(Clone, Copy)]
struct Origins<'a> {
    first: Option<(&'a Frame, Mv)>,
    last: (&'a Frame, Mv),
    weights: Option<&'a WeightTable>,
}

#[repr(C, align(64))]
struct Scratch<T> {
    /// Two predictions of the largest block.
    values: [[T; 64 * 64]; 2],
    padded: Padded,
}

impl<T: FromWindow> Default for Scratch<T> {
    fn default() -> Self {
        Self { values: [[T::default(); _]; 2], padded: Padded::default() }
    }
}

/// The luma samples of the blocks whose references are asked for ahead of their use.
const LOOKAHEAD: i32 = 1024;

static NARROW: Pool<Option<Box<Scratch<i16>>>> = Pool::keeping(16);
static WIDE: Pool<Option<Box<Scratch<i32>>>> = Pool::keeping(16);

/// Whether intermediate values fit 16 bits.
fn is_narrow(format: &PictureFormat) -> bool {
    format.luma_bit_depth.max(format.chroma_bit_depth) <= 12
}

pub(crate) fn predict(picture: &Picture, blocks: &[InterBlock], band_samples: &mut BandSamples) {
    if is_narrow(&picture.format) {
        NARROW.take().get_or_insert_default().predict_blocks(picture, blocks, band_samples);
    } else {
        WIDE.take().get_or_insert_default().predict_blocks(picture, blocks, band_samples);
    }
}

impl<T: FromWindow> Scratch<T> {
    fn predict_blocks(&mut self, picture: &Picture, blocks: &[InterBlock], band_samples: &mut BandSamples) {
        let chroma = picture.format.chroma;
        let mut upcoming = if outgrows_cache(&picture.format) { blocks.iter() } else { [].iter() };
        let mut lead = 0;
        for block in blocks {
            lead -= block.area.area();
            while lead < LOOKAHEAD
                && let Some(next) = upcoming.next()
            {
                prefetch_sources(picture, next);
                lead += next.area.area();
            }
            let origins = block.origins(&picture.slices[block.slice as usize]);
            // Written out, so that what depends on the component is settled when this is compiled.
            let luma = band_samples.block_mut(Component::Y, block.area);
            self.predict(picture, block, origins, Component::Y, Reading::default(), luma);
            if chroma.has_chroma() {
                let area = block.area.subsampled(chroma.shifts(Component::Cb));
                let cb = band_samples.block_mut(Component::Cb, area);
                self.predict(picture, block, origins, Component::Cb, Reading::default(), cb);
                let cr = band_samples.block_mut(Component::Cr, area);
                self.predict(picture, block, origins, Component::Cr, Reading::default(), cr);
            }
            if let Some(sample_recorder) = &picture.sample_recorder {
                sample_recorder.copy_luma_area(Stage::Prediction, band_samples, block.area);
                recorder::note_lists(picture, block, Reading::default(), sample_recorder);
            }
        }
    }

    #[inline(always)]
    fn predict(
        &mut self,
        picture: &Picture,
        block: &InterBlock,
        origins: Origins,
        component: Component,
        reading: Reading,
        out: BlockMut,
    ) {
        let chroma = picture.format.chroma;
        let depth = picture.format.bit_depth(component);
        let (w, h) = (out.w, out.h);
        let Self { values: [a, b], padded } = self;
        if let Some((frame, mv)) = origins.first {
            let source = Source::new(block.area, mv, component, chroma, reading);
            T::interpolate_window(
                source.fetch(frame.plane(component), padded),
                source.taps,
                depth,
                BlockMut::packed(a, w, h),
            );
        }
        let source = Source::new(block.area, origins.last.1, component, chroma, reading);
        let other = origins.first.map(|_| Block::new(a, w));
        let window = source.fetch(origins.last.0.plane(component), padded);
        let Some(weights) = origins.weights.and_then(|table| table.weights(block.references(), component)) else {
            return T::predict_window(window, source.taps, other, depth, out);
        };
        T::interpolate_window(window, source.taps, depth, BlockMut::packed(b, w, h));
        T::blend([other.unwrap_or(Block::new(b, w)), Block::new(b, w)], weights, depth, out);
    }
}

/// Rows of a reference lie too far apart for the processor to see them coming.
#[inline(always)]
fn prefetch_sources(picture: &Picture, block: &InterBlock) {
    let chroma = picture.format.chroma;
    let Origins { first, last, .. } = block.origins(&picture.slices[block.slice as usize]);
    for (frame, mv) in first.into_iter().chain([last]) {
        for &component in chroma.components() {
            let plane = frame.plane(component);
            let window = Source::new(block.area, mv, component, chroma, Reading::default()).window();
            match plane.bytes() {
                Some(bytes) => prefetch_window(bytes, plane.stride(), window),
                None => prefetch_window(plane.samples(), plane.stride(), window),
            }
        }
    }
}

#[inline(always)]
fn prefetch_window<S: Sample>(samples: &[S], stride: usize, window: Rect) {
    let lines = (window.x as usize % S::CACHE_LINE + window.w as usize).div_ceil(S::CACHE_LINE);
    let start = (window.y as usize).wrapping_mul(stride).wrapping_add(window.x as usize);
    let rows = |lines: usize| {
        for y in 0..window.h as usize {
            (0..lines).for_each(|line| prefetch(samples, start.wrapping_add(y * stride + S::CACHE_LINE * line)));
        }
    };
    match lines {
        1 => rows(1),
        2 => rows(2),
        3 => rows(3),
        _ => rows(4),
    }
}
