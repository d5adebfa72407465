//! The separable interpolation filter, for a reference of the frame's own size. Each pass gives whole samples.
#![allow(unsafe_code)]

use blockscope_core::kernels::{Block, BlockMut, Kernel, Sample, Vector, prefetch_address};

use crate::model::rounded;

/// The taps add up to 128.
const TAP_BITS: u32 = 7;
const MAX_SIDE: usize = 64;

/// Across and down; `None` at a whole sample.
pub(super) type Taps = [Option<&'static [i16; 8]>; 2];

/// Sides are powers of two from 4.
pub(super) struct Interpolation<'a, 'b, S> {
    /// With three samples before and four after, each way that has taps. After the last row, 16 more must be readable.
    pub(super) window: Block<'a, S>,
    pub(super) taps: Taps,
    /// The result is the mean with what `out` has.
    pub(super) averages: bool,
    pub(super) bit_depth: u8,
    pub(super) out: BlockMut<'b, S>,
}

#[inline(always)]
pub(super) fn filtered<S: Sample>(taps: &[i16; 8], sample: impl Fn(usize) -> S, bit_depth: u8) -> S {
    let mut sum = 0;
    for (k, &tap) in taps.iter().enumerate() {
        sum += i32::from(tap) * sample(k).signed();
    }
    S::of(rounded(sum, TAP_BITS).max(0).min((1 << bit_depth) - 1) as u16)
}

impl<S: Sample> Kernel for Interpolation<'_, '_, S> {
    const MIN_LANES: usize = 4;
    const MAX_LANES: usize = 16;

    fn plain(mut self) {
        let (w, [across, down]) = (self.out.w, self.taps);
        let (mut ring, extra_rows) = ([[S::default(); MAX_SIDE]; 8], if down.is_some() { 7 } else { 0 });
        for y in 0..self.out.h + extra_rows {
            let row = self.window.row(y, w + if across.is_some() { 7 } else { 0 });
            match across {
                None => ring[y % 8][..w].copy_from_slice(row),
                Some(taps) => {
                    let pairs = ring[y % 8].iter_mut().zip(row.windows(8));
                    pairs.for_each(|(out, samples)| *out = filtered(taps, |k| samples[k], self.bit_depth));
                }
            }
            let Some(top) = y.checked_sub(extra_rows) else { continue };
            for (x, out) in self.out.row(top).iter_mut().enumerate().take(MAX_SIDE) {
                let sample =
                    down.map_or(ring[y % 8][x], |taps| filtered(taps, |k| ring[(top + k) % 8][x], self.bit_depth));
                *out = if self.averages { S::of((out.value() + sample.value()).div_ceil(2)) } else { sample };
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let (w, h, [across, down]) = (self.out.w, self.out.h, self.taps);
        assert!(w.is_multiple_of(V::LANES) && h.is_multiple_of(2));
        let from = self.window.checked_pointer(w + 16, h + if down.is_some() { 7 } else { 0 });
        let (to, strides) = (self.out.checked_pointer(), [self.window.stride, self.out.stride]);
        // SAFETY: the caller vouches for `V`, and both blocks were just checked.
        unsafe {
            let max = V::splat16((1 << self.bit_depth) - 1);
            let mut strip = Strip { from, to, strides, h, averages: self.averages, max };
            if across.is_none() && down.is_none() {
                return strip.copy(w);
            }
            for _ in 0..w / V::LANES {
                match (across, down) {
                    (Some(across), Some(down)) => strip.both_ways(Factors::new(across), Factors::new(down)),
                    (Some(across), None) => strip.across(Factors::new(across)),
                    (None, Some(down)) => strip.down(Factors::new(down)),
                    (None, None) => {}
                }
                (strip.from, strip.to) = (strip.from.add(V::LANES), strip.to.add(V::LANES));
            }
        }
    }
}

/// The taps in pairs: of bytes for bytes, and of words for words.
#[derive(Clone, Copy)]
struct Factors<V, S>([V; 4], std::marker::PhantomData<S>);

/// Each lane's sample with the next one. Pairs of bytes fill one vector, and pairs of words two.
type Pairs<V> = [V; 2];

impl<V: Vector, S: Sample> Factors<V, S> {
    /// # Safety
    /// The processor has `V`.
    #[inline(always)]
    unsafe fn new(taps: &[i16; 8]) -> Self {
        // SAFETY: the caller's promise.
        let all = unsafe { V::repeat(*taps) };
        let mut pairs = [all; 4];
        for (k, pair) in (0..).zip(&mut pairs) {
            *pair = match S::IS_BYTE {
                true => all.shuffle_bytes(all.constant16(0x0200 + 0x0404 * k)),
                false => all.pick16([2 * k, 2 * k + 1, 2 * k, 2 * k + 1, 2 * k, 2 * k + 1, 2 * k, 2 * k + 1]),
            };
        }
        Self(pairs, std::marker::PhantomData)
    }

    /// The rounded sum of four pairs, which is not clipped yet.
    #[inline(always)]
    fn apply(self, [a, b, c, d]: [Pairs<V>; 4]) -> V {
        let [first, second, third, fourth] = self.0;
        if S::IS_BYTE {
            // Each half has one of the two large taps and so fits. Their sum saturates only far above 255.
            let one = a[0].multiply_bytes(first).add16(c[0].multiply_bytes(third));
            let other = b[0].multiply_bytes(second).add16(d[0].multiply_bytes(fourth));
            return one.saturating_add16(other).rounding_shr16(TAP_BITS);
        }
        let mut halves = [first; 2];
        for (i, half) in halves.iter_mut().enumerate() {
            let one = a[i].multiply_pairs(first).add32(b[i].multiply_pairs(second));
            let other = c[i].multiply_pairs(third).add32(d[i].multiply_pairs(fourth));
            // SAFETY: there is a value of this type.
            *half = one.add32(other).add32(unsafe { V::splat32(1 << (TAP_BITS - 1)) }).shr32(TAP_BITS);
        }
        halves[0].pack32(halves[1])
    }
}

/// As many columns as there are lanes.
struct Strip<V, S> {
    from: *const S,
    to: *mut S,
    strides: [usize; 2],
    h: usize,
    averages: bool,
    max: V,
}

/// All methods need a window with 16 samples beyond the strip, and with the rows that their taps reach.
impl<V: Vector, S: Sample> Strip<V, S> {
    #[inline(always)]
    unsafe fn row(&self, y: usize) -> *const S {
        // SAFETY: the window has the row.
        let row = unsafe { self.from.add(y * self.strides[0]) };
        // The blocks on the right probably move alike.
        prefetch_address(row.wrapping_add(S::CACHE_LINE * 2));
        row
    }

    /// Of the whole width, which is more than a strip.
    #[inline(always)]
    unsafe fn copy(&self, w: usize) {
        // SAFETY: both blocks have `w` columns, which is a multiple of each step.
        unsafe {
            for y in 0..self.h {
                let (from, to) = (self.row(y), self.to.add(y * self.strides[1]));
                if S::IS_BYTE && w == V::LANES {
                    let samples = V::load_packed(from.cast());
                    if self.averages { samples.mean8(V::load_packed(to.cast())) } else { samples }
                        .store_packed(to.cast());
                    continue;
                }
                let step = 2 * V::LANES / size_of::<S>();
                for x in (0..w / step).map(|i| i * step) {
                    let samples = V::load(from.add(x));
                    match self.averages {
                        true if S::IS_BYTE => samples.mean8(V::load(to.add(x))).store(to.add(x)),
                        true => samples.mean16(V::load(to.add(x))).store(to.add(x)),
                        false => samples.store(to.add(x)),
                    }
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn put(&self, y: usize, sums: V) {
        // SAFETY: the output has the row.
        unsafe {
            let to = self.to.add(y * self.strides[1]);
            if S::IS_BYTE {
                let samples = sums.packed();
                if self.averages { samples.mean8(V::load_packed(to.cast())) } else { samples }.store_packed(to.cast());
            } else {
                let samples = sums.clamp16(V::splat16(0), self.max);
                if self.averages { samples.mean16(V::load(to)) } else { samples }.store(to);
            }
        }
    }

    #[inline(always)]
    unsafe fn sums_across(&self, y: usize, factors: Factors<V, S>) -> V {
        // SAFETY: the window has the row.
        unsafe {
            let (row, mut pairs) = (self.row(y), [[self.max; 2]; 4]);
            for (k, pair) in pairs.iter_mut().enumerate() {
                *pair = if S::IS_BYTE {
                    let places = V::repeat([0x100, 0x201, 0x302, 0x403, 0x504, 0x605, 0x706, 0x807]);
                    [V::load_overlapping(row.cast()).shuffle_bytes(places.add16(V::splat16(0x202 * k as i16))); 2]
                } else {
                    V::load(row.add(2 * k)).zip16(V::load(row.add(2 * k + 1)))
                };
            }
            factors.apply(pairs)
        }
    }

    #[inline(always)]
    unsafe fn across(&self, factors: Factors<V, S>) {
        for y in 0..self.h {
            // SAFETY: both blocks have the row.
            unsafe { self.put(y, self.sums_across(y, factors)) }
        }
    }

    #[inline(always)]
    unsafe fn down(&self, factors: Factors<V, S>) {
        // SAFETY: the caller's promise.
        unsafe { self.slide(None, factors) }
    }

    #[inline(always)]
    unsafe fn both_ways(&self, across: Factors<V, S>, down: Factors<V, S>) {
        // SAFETY: the caller's promise.
        unsafe { self.slide(Some(across), down) }
    }

    /// A row as samples, after any first pass. Bytes lie in the low half of each group.
    #[inline(always)]
    unsafe fn samples(&self, y: usize, across: Option<Factors<V, S>>) -> V {
        // SAFETY: the window has the row.
        unsafe {
            match across {
                Some(factors) => {
                    let sums = self.sums_across(y, factors);
                    if S::IS_BYTE { sums.pack_bytes(sums) } else { sums.clamp16(V::splat16(0), self.max) }
                }
                None if S::IS_BYTE => V::load_overlapping(self.row(y).cast()),
                None => V::load(self.row(y)),
            }
        }
    }

    /// Goes down by two rows at a time. Even and odd outputs each keep their last three pairs of rows.
    #[inline(always)]
    unsafe fn slide(&self, across: Option<Factors<V, S>>, down: Factors<V, S>) {
        // SAFETY: the window has seven rows more than the output, whose height is even.
        unsafe {
            let mut last = self.samples(0, across);
            let mut kept = [[[last; 2]; 3]; 2];
            for y in 0..6 {
                let next = self.samples(y + 1, across);
                kept[y % 2][y / 2] = paired::<V, S>(std::mem::replace(&mut last, next), next);
            }
            for top in (0..self.h / 2).map(|i| 2 * i) {
                for (i, kept) in kept.iter_mut().enumerate() {
                    let next = self.samples(top + i + 7, across);
                    let ([a, b, c], d) = (*kept, paired::<V, S>(std::mem::replace(&mut last, next), next));
                    self.put(top + i, down.apply([a, b, c, d]));
                    *kept = [b, c, d];
                }
            }
        }
    }
}

#[inline(always)]
fn paired<V: Vector, S: Sample>(upper: V, lower: V) -> Pairs<V> {
    if S::IS_BYTE { [upper.zip8(lower)[0]; 2] } else { upper.zip16(lower) }
}
