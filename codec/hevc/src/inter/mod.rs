//! Inter sample prediction (8.5.3.3).

use blockscope_core::decode::Stage;
use blockscope_core::kernels::inter::{Intermediate, Taps, Weights, fetch};
use blockscope_core::kernels::{Block, BlockMut, prefetch};
use blockscope_core::trace::Footprint;
use blockscope_core::{ChromaFormat, Component, PictureFormat, Plane, Rect, RefList};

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
    #[inline]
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

    #[inline]
    fn fetch<'a>(&self, plane: &'a Plane, padded: &'a mut Vec<u16>) -> Block<'a> {
        fetch(plane, self.window(), Rect::new(0, 0, plane.width() as i32, plane.height() as i32), padded)
    }
}

impl InterBlock {
    /// The list and index of both references, or of the only one twice.
    #[inline]
    fn references(&self) -> [(RefList, usize); 2] {
        let [first, second] = RefList::BOTH.map(|list| self.motion.reference(list).map(|index| (list, index)));
        [first.or(second), second.or(first)].map(|reference| reference.unwrap_or((RefList::L0, 0)))
    }

    /// Its explicit weights, unless they come to the same as the default ones.
    #[inline]
    pub(crate) fn weights(&self, slice: &Slice, component: Component) -> Option<Weights> {
        slice.header.weights.as_ref()?.weights(self.references(), component)
    }
}

#[derive(Default)]
struct Scratch {
    padded: Vec<u16>,
    narrow: Vec<i16>,
    wide: Vec<i32>,
}

/// The samples of the largest block.
const MAX_AREA: usize = 64 * 64;

pub(crate) fn predict(picture: &Picture, blocks: &[InterBlock], canvas: &mut Canvas) {
    static SCRATCH: Pool<Scratch> = Pool::keeping(16);
    let Scratch { padded, narrow, wide } = &mut *SCRATCH.take();
    for (i, block) in blocks.iter().enumerate() {
        for &component in picture.format.chroma.components() {
            if let Some(next) = blocks.get(i + 1) {
                prefetch_sources(picture, next, component);
            }
            let out = canvas.block_mut(component, block.area.subsampled(picture.format.chroma.shifts(component)));
            if picture.format.bit_depth(component) <= 12 {
                predict_component(picture, block, component, padded, narrow, out);
            } else {
                predict_component(picture, block, component, padded, wide, out);
            }
        }
        if let Some(observer) = &picture.observer {
            observer.copy_luma_area(Stage::Prediction, canvas, block.area);
        }
    }
}

#[inline]
fn predict_component<T: Intermediate>(
    picture: &Picture,
    block: &InterBlock,
    component: Component,
    padded: &mut Vec<u16>,
    values: &mut Vec<T>,
    out: BlockMut,
) {
    let (slice, depth, w, h) =
        (&picture.slices[block.slice as usize], picture.format.bit_depth(component), out.w, out.h);
    let [first, second] = block.references().map(|(list, index)| (slice.reference(list, index), block.motion.mv(list)));
    // Averaging a prediction with itself changes nothing.
    let is_single = first.0.identity == second.0.identity && first.1 == second.1;
    let [first, second] = [first, second].map(|(reference, mv)| {
        (reference.frame.plane(component), Source::new(block.area, mv, component, picture.format.chroma))
    });
    values.resize(2 * MAX_AREA, T::default());
    let (a, b) = values.split_at_mut(MAX_AREA);
    let mut interpolate = |(plane, source): (&Plane, Source), values: &mut [T]| {
        T::interpolate(source.fetch(plane, padded), source.taps, depth, BlockMut::packed(values, w, h));
    };
    if !is_single {
        interpolate(first, a);
    }
    let other = (!is_single).then_some(Block::new(a, w));
    match block.weights(slice, component) {
        None => T::predict(second.1.fetch(second.0, padded), second.1.taps, other, depth, out),
        Some(weights) => {
            interpolate(second, b);
            T::blend([other.unwrap_or(Block::new(b, w)), Block::new(b, w)], weights, depth, out);
        }
    }
}

/// Rows of a reference lie too far apart for the processor to see them coming.
#[inline]
fn prefetch_sources(picture: &Picture, block: &InterBlock, component: Component) {
    let slice = &picture.slices[block.slice as usize];
    for (list, index, mv) in block.motion.lists() {
        let plane = slice.reference(list, index).frame.plane(component);
        let window = Source::new(block.area, mv, component, picture.format.chroma).window();
        let start = (window.y as isize * plane.stride() as isize + window.x as isize) as usize;
        for y in 0..window.h as usize {
            for x in (0..window.w as usize + 31).step_by(32) {
                prefetch(plane.samples(), start.wrapping_add(y * plane.stride() + x));
            }
        }
    }
}
