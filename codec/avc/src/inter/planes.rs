//! A block's whole prediction in planes of one size, as one kernel.
#![allow(unsafe_code)]

use std::marker::PhantomData;

use blockscope_core::kernels::{BlockMut, Kernel, Vector};

use super::chroma::{BothPlanes, ChromaFilter};
use super::luma::LumaFilter;
use super::weighting::Weigh;
use super::{Prediction, Source};

/// The planes that are subsampled, or those that are not.
pub(super) struct Planes<'a, 'b, 'strip, const SUBSAMPLED: bool>(pub(super) &'a mut Prediction<'b, 'strip>);

/// Cb and Cr of a block with eight columns of them and no weights.
pub(super) struct NarrowChroma<'a, 'b, 'strip>(pub(super) &'a mut Prediction<'b, 'strip>);

impl Kernel for NarrowChroma<'_, '_, '_> {
    const MIN_LANES: usize = 16;

    fn plain(self) {
        Planes::<true>(self.0).plain();
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        let Prediction { pass, block, ref_pics, ref mut strip, ref mut scratch, .. } = *self.0;
        let sy = pass.shifts(1).1;
        let max = pass.max_sample(1);
        let out = strip.chroma_blocks(block.mb_pos, usize::from(block.y) >> sy, usize::from(block.h) >> sy);
        let [first, second] = &mut scratch.padded;
        // SAFETY: the caller vouches for V.
        unsafe {
            match ref_pics {
                [Some(a), Some(b)] => {
                    let sources = [Source::pair(pass, block, 0, a, first), Source::pair(pass, block, 1, b, second)];
                    BothPlanes { sources, out, max }.vector::<V>();
                }
                [Some(only), None] | [None, Some(only)] => {
                    let sources = [Source::pair(pass, block, ref_pics[1].is_some().into(), only, first)];
                    BothPlanes { sources, out, max }.vector::<V>();
                }
                [None, None] => {}
            }
        }
    }
}

/// Which version of the kernels runs.
trait Version {
    /// # Safety
    /// The processor has the version's vector type, if there is one.
    unsafe fn run(kernel: impl Kernel);
}

struct Plain;

impl Version for Plain {
    unsafe fn run(kernel: impl Kernel) {
        kernel.plain();
    }
}

struct Lanes<V>(PhantomData<V>);

impl<V: Vector> Version for Lanes<V> {
    #[inline(always)]
    unsafe fn run(kernel: impl Kernel) {
        // SAFETY: the caller's promise.
        unsafe { kernel.vector::<V>() }
    }
}

impl<const SUBSAMPLED: bool> Kernel for Planes<'_, '_, '_, SUBSAMPLED> {
    fn plain(self) {
        // SAFETY: it has no vector type.
        unsafe { self.predict::<Plain>() }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        // SAFETY: the caller vouches for V.
        unsafe { self.predict::<Lanes<V>>() }
    }
}

impl<const SUBSAMPLED: bool> Planes<'_, '_, '_, SUBSAMPLED> {
    /// # Safety
    /// As for [`Version::run`].
    #[inline(always)]
    unsafe fn predict<K: Version>(self) {
        let Prediction { pass, block, ref_pics, weightings, ref mut strip, ref mut scratch } = *self.0;
        let (sx, sy) = if SUBSAMPLED { (1, pass.shifts(1).1) } else { (0, 0) };
        let (w, h) = (usize::from(block.w) >> sx, usize::from(block.h) >> sy);
        for plane in if SUBSAMPLED { 1..3 } else { 0..pass.luma_planes() } {
            let weighting = weightings[plane];
            let max = pass.max_sample(plane);
            let mut target = strip.target(plane, block.mb_pos);
            let mut out = target.block_mut(usize::from(block.x) >> sx, usize::from(block.y) >> sy, w, h);
            let mut is_second = false;
            for (list, ref_pic) in ref_pics.iter().enumerate() {
                let Some(ref_pic) = ref_pic else { continue };
                let is_apart = is_second && weighting.is_some();
                let out = if is_apart { BlockMut::packed(&mut scratch.second, w, h) } else { out.part(0, 0, w, h) };
                let source = Source::subsampled(pass, block, list, ref_pic, plane, (sx, sy));
                let fraction = source.fraction;
                let averages = is_second && !is_apart;
                let samples = source.samples(&mut scratch.padded[0][0]);
                // SAFETY: the caller's promise.
                unsafe {
                    match (SUBSAMPLED, fraction) {
                        (false, _) => K::run(LumaFilter { samples, out, fraction, max, averages }),
                        (true, (0, 0)) => K::run(LumaFilter { samples, out, fraction: (0, 0), max, averages }),
                        (true, _) => K::run(ChromaFilter { samples, out, fraction, max, averages }),
                    }
                }
                is_second = true;
            }
            if let Some(weighting) = weighting {
                let second = (ref_pics[0].is_some() && ref_pics[1].is_some()).then_some(&scratch.second[..]);
                // SAFETY: the caller's promise.
                unsafe { K::run(Weigh::new(out, second, weighting, max)) }
            }
        }
    }
}
