//! Inter sample prediction (8.5.3.3).

use blockscope_core::decode::Stage;
use blockscope_core::kernels::inter::{Intermediate, Taps, Weights, fetch};
use blockscope_core::kernels::{Block, BlockMut, prefetch};
use blockscope_core::trace::Footprint;
use blockscope_core::{ChromaFormat, Component, Frame, PictureFormat, Plane, Rect, RefList};

use crate::motion::{BlockMotion, Mv};
use crate::picture::{Canvas, Picture, Pool, Slice};
use crate::tables::{CHROMA_TAPS, LUMA_TAPS};

/// A prediction block.
#[derive(Clone, Copy, Debug)]
pub(crate) struct InterBlock {
    pub(crate) area: Rect,
    pub(crate) motion: BlockMotion,
    /// Indexes the picture's `slices`.
    pub(crate) slice: u32,
}

/// Where one component of a block comes from.
#[derive(Clone, Copy)]
pub(crate) struct Source {
    /// The block, displaced by whole samples.
    block: Rect,
    taps: Taps<'static>,
}

impl Source {
    #[inline(always)]
    pub(crate) fn new(area: Rect, mv: Mv, component: Component, chroma: ChromaFormat) -> Self {
        let (sx, sy) = chroma.shifts(component);
        let (area, x, y) = (area.subsampled((sx, sy)), i32::from(mv.x), i32::from(mv.y));
        let block = Rect { x: area.x + (x >> (2 + sx)), y: area.y + (y >> (2 + sy)), ..area };
        let taps = if component.is_luma() {
            Taps { x: LUMA_TAPS[x as usize % 4], y: LUMA_TAPS[y as usize % 4] }
        } else {
            Taps { x: CHROMA_TAPS[(x << (1 - sx)) as usize % 8], y: CHROMA_TAPS[(y << (1 - sy)) as usize % 8] }
        };
        Self { block, taps }
    }

    /// The samples that are read, before positions outside the picture move to its edge.
    #[inline]
    pub(crate) fn window(&self) -> Rect {
        self.taps.window(self.block)
    }

    /// What the trace shows of a luma source.
    pub(crate) fn footprint(&self, list: RefList, ref_idx: u8, format: &PictureFormat) -> Footprint {
        let (window, bounds) = (self.window(), format.bounds());
        let [left, right] = [window.x, window.right() - 1].map(|x| x.clamp(0, bounds.w - 1));
        let [top, bottom] = [window.y, window.bottom() - 1].map(|y| y.clamp(0, bounds.h - 1));
        Footprint {
            list,
            ref_idx,
            block: self.block,
            pieces: vec![Rect::new(left, top, right - left + 1, bottom - top + 1)],
            wraps: false,
            filter: if window == self.block { "none (whole samples)" } else { "8-tap" },
            luma_samples_read: window.area() as u32,
        }
    }

    #[inline(always)]
    fn fetch<'a>(&self, plane: &'a Plane, padded: &'a mut Vec<u16>) -> Block<'a> {
        fetch(plane, self.window(), Rect::new(0, 0, plane.width() as i32, plane.height() as i32), padded)
    }
}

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

    /// The last picture and vector that it is predicted from, and any that differ before them.
    /// Averaging a prediction with itself would change nothing.
    #[inline(always)]
    fn origins<'a>(&self, slice: &Slice<'a>) -> (Option<(&'a Frame, Mv)>, (&'a Frame, Mv)) {
        let origin = |(list, index)| (slice.reference(list, index).frame, self.motion.mv(list));
        let [first, last] = self.references();
        let (first, last) = (origin(first), origin(last));
        ((!std::ptr::eq(first.0, last.0) || first.1 != last.1).then_some(first), last)
    }
}

#[derive(Default)]
struct Scratch {
    padded: Vec<u16>,
    narrow: Option<Box<Intermediates<i16>>>,
    wide: Option<Box<Intermediates<i32>>>,
}

/// Two predictions of the largest block.
#[repr(align(64))]
struct Intermediates<T>([[T; 64 * 64]; 2]);

impl<T: Intermediate> Default for Intermediates<T> {
    fn default() -> Self {
        Self([[T::default(); _]; 2])
    }
}

/// The luma samples of the blocks whose references are asked for ahead of their use.
const LOOKAHEAD: i32 = 1024;

pub(crate) fn predict(picture: &Picture, blocks: &[InterBlock], canvas: &mut Canvas) {
    static SCRATCH: Pool<Scratch> = Pool::keeping(16);
    let Scratch { padded, narrow, wide } = &mut *SCRATCH.take();
    if picture.format.luma_bit_depth.max(picture.format.chroma_bit_depth) <= 12 {
        predict_with(picture, blocks, canvas, padded, narrow.get_or_insert_default());
    } else {
        predict_with(picture, blocks, canvas, padded, wide.get_or_insert_default());
    }
}

fn predict_with<T: Intermediate>(
    picture: &Picture,
    blocks: &[InterBlock],
    canvas: &mut Canvas,
    padded: &mut Vec<u16>,
    values: &mut Intermediates<T>,
) {
    let (chroma, mut upcoming, mut lead) = (picture.format.chroma, blocks.iter(), 0);
    let mode: i32 = std::env::var("PF").map_or(LOOKAHEAD, |v| v.parse().unwrap());
    for block in blocks {
        lead -= block.area.area();
        while lead < mode
            && mode > 0
            && let Some(next) = upcoming.next()
        {
            prefetch_sources(picture, next);
            lead += next.area.area();
        }
        let slice = &picture.slices[block.slice as usize];
        let (first, last) = block.origins(slice);
        for &component in chroma.components() {
            let source = |(frame, mv)| (Frame::plane(frame, component), Source::new(block.area, mv, component, chroma));
            let out = canvas.block_mut(component, block.area.subsampled(chroma.shifts(component)));
            let (weights, depth) = (block.weights(slice, component), picture.format.bit_depth(component));
            combine(first.map(source), source(last), weights, depth, padded, values, out);
        }
        if let Some(observer) = &picture.observer {
            observer.copy_luma_area(Stage::Prediction, canvas, block.area);
        }
    }
}

/// Predicts one component from one source or two.
#[inline(always)]
fn combine<T: Intermediate>(
    first: Option<(&Plane, Source)>,
    (plane, source): (&Plane, Source),
    weights: Option<Weights>,
    depth: u8,
    padded: &mut Vec<u16>,
    Intermediates([a, b]): &mut Intermediates<T>,
    out: BlockMut,
) {
    let (w, h) = (out.w, out.h);
    if let Some((plane, source)) = first {
        T::interpolate(source.fetch(plane, padded), source.taps, depth, BlockMut::packed(a, w, h));
    }
    let (other, window) = (first.map(|_| Block::new(a, w)), source.fetch(plane, padded));
    let Some(weights) = weights else { return T::predict(window, source.taps, other, depth, out) };
    T::interpolate(window, source.taps, depth, BlockMut::packed(b, w, h));
    T::blend([other.unwrap_or(Block::new(b, w)), Block::new(b, w)], weights, depth, out);
}

/// Rows of a reference lie too far apart for the processor to see them coming.
#[inline]
fn prefetch_sources(picture: &Picture, block: &InterBlock) {
    let (chroma, (first, last)) = (picture.format.chroma, block.origins(&picture.slices[block.slice as usize]));
    for (frame, mv) in first.into_iter().chain([last]) {
        for &component in chroma.components() {
            let (plane, window) = (frame.plane(component), Source::new(block.area, mv, component, chroma).window());
            let (samples, stride) = (plane.samples(), plane.stride());
            // A cache line holds 32 samples.
            let lines = ((window.x & 31) + window.w + 31) as usize / 32;
            let start = (window.y as usize).wrapping_mul(stride).wrapping_add(window.x as usize);
            let rows = |lines: usize| {
                for y in 0..window.h as usize {
                    (0..lines).for_each(|line| prefetch(samples, start.wrapping_add(y * stride + 32 * line)));
                }
            };
            match lines {
                1 => rows(1),
                2 => rows(2),
                3 => rows(3),
                _ => rows(4),
            }
        }
    }
}
