//! A block's whole prediction in planes of one size, as one kernel.
#![allow(unsafe_code)]

use std::marker::PhantomData;

use blockscope_core::kernels::{BlockMut, Kernel, Sample, Vector};

use super::chroma::BothPlanes;
use super::luma::LumaFilter;
use super::weighting::{Weigh, Weights};
use super::{Prediction, Source};

/// The planes that are not subsampled.
pub(super) struct LumaPlanes<'a, 'b, 'strip, S>(pub(super) &'a mut Prediction<'b, 'strip, S>);

/// Cb and Cr where they are.
pub(super) struct ChromaPlanes<'a, 'b, 'strip, S>(pub(super) &'a mut Prediction<'b, 'strip, S>);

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

macro_rules! in_either_version {
    ($($planes:ident: $lanes:literal),*) => {$(
        impl<S: Sample> Kernel for $planes<'_, '_, '_, S> {
            const MIN_LANES: usize = $lanes;
            const MAX_LANES: usize = 16;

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
    )*};
}

in_either_version!(LumaPlanes: 4, ChromaPlanes: 16);

impl<S: Sample> LumaPlanes<'_, '_, '_, S> {
    /// # Safety
    /// As for [`Version::run`].
    #[inline(always)]
    unsafe fn predict<K: Version>(self) {
        let Prediction { pass, block, ref_pics, weightings, ref mut strip, ref mut scratch } = *self.0;
        let (w, h) = (block.w.into(), block.h.into());
        for (plane, &weighting) in weightings.iter().enumerate().take(pass.luma_planes()) {
            let max = pass.max_sample(plane);
            let mut target = strip.target(plane, block.mb_pos);
            let mut out = target.block_mut(block.x.into(), block.y.into(), w, h);
            let mut is_second = false;
            for (list, ref_pic) in ref_pics.iter().enumerate() {
                let Some(ref_pic) = ref_pic else { continue };
                let is_apart = is_second && weighting.is_some();
                let out = if is_apart { BlockMut::packed(&mut scratch.second, w, h) } else { out.part(0, 0, w, h) };
                let source = Source::subsampled(pass, block, list, ref_pic, plane, (0, 0));
                let (samples, fraction) = (source.samples(&mut scratch.padded[0][0]), source.fraction);
                // SAFETY: the caller's promise.
                unsafe { K::run(LumaFilter { samples, out, fraction, max, averages: is_second && !is_apart }) }
                is_second = true;
            }
            if let Some(weighting) = weighting {
                let weights = Weights::new(weighting, ref_pics[0].is_some() && ref_pics[1].is_some());
                // SAFETY: the caller's promise.
                unsafe { K::run(Weigh { out, second: &scratch.second, weights, max }) }
            }
        }
    }
}

impl<S: Sample> ChromaPlanes<'_, '_, '_, S> {
    /// # Safety
    /// As for [`Version::run`].
    #[inline(always)]
    unsafe fn predict<K: Version>(self) {
        let Prediction { pass, block, ref_pics, weightings: &[_, cb, cr], ref mut strip, ref mut scratch } = *self.0;
        let (sy, max) = (pass.shifts(1).1, pass.max_sample(1));
        let [x, y, w, h] = [block.x >> 1, block.y >> sy, block.w >> 1, block.h >> sy].map(usize::from);
        let out = strip.chroma_blocks(block.mb_pos, (x, y), (w, h));
        let [first, second] = &mut scratch.padded;
        // SAFETY: the caller's promise.
        unsafe {
            match ref_pics {
                [Some(a), Some(b)] => {
                    let sources = [Source::pair(pass, block, 0, a, first), Source::pair(pass, block, 1, b, second)];
                    K::run(BothPlanes { sources, weights: Weights::of_chroma([cb, cr], true), out, max });
                }
                [Some(only), None] | [None, Some(only)] => {
                    let sources = [Source::pair(pass, block, ref_pics[1].is_some().into(), only, first)];
                    K::run(BothPlanes { sources, weights: Weights::of_chroma([cb, cr], false), out, max });
                }
                [None, None] => {}
            }
        }
    }
}
