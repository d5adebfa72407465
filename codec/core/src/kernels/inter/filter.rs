//! The separable interpolation filter.
#![allow(unsafe_code)]

use std::array::from_fn;
use std::mem::MaybeUninit;

use super::{BIAS, Intermediate, Taps, headroom};
use crate::kernels::vector::prefetch_address;
use crate::kernels::{Block, BlockMut, Kernel, Sample, Vector, strips};

pub(super) enum Output<'a, T> {
    Intermediate(BlockMut<'a, T>),
    /// Rounded to samples, after averaging with any other prediction.
    Samples(BlockMut<'a>, Option<Block<'a, T>>),
}

pub(super) struct Interpolation<'a, 'b, T, S> {
    pub(super) window: Block<'a, S>,
    pub(super) taps: Taps<'a>,
    pub(super) bit_depth: u8,
    pub(super) output: Output<'b, T>,
}

/// Calls a method with the numbers of horizontal and vertical taps as its last generic arguments.
macro_rules! with_lengths {
    ($kernel:ident.$method:ident::<$($vector:ident)?>) => {
        match ($kernel.taps.x.len(), $kernel.taps.y.len()) {
            (0, 0) => $kernel.$method::<$($vector,)? 0, 0>(),
            (4, 0) => $kernel.$method::<$($vector,)? 4, 0>(),
            (0, 4) => $kernel.$method::<$($vector,)? 0, 4>(),
            (4, 4) => $kernel.$method::<$($vector,)? 4, 4>(),
            (6, 0) => $kernel.$method::<$($vector,)? 6, 0>(),
            (0, 6) => $kernel.$method::<$($vector,)? 0, 6>(),
            (6, 6) => $kernel.$method::<$($vector,)? 6, 6>(),
            (8, 0) => $kernel.$method::<$($vector,)? 8, 0>(),
            (0, 8) => $kernel.$method::<$($vector,)? 0, 8>(),
            (8, 8) => $kernel.$method::<$($vector,)? 8, 8>(),
            lengths => unreachable!("no interpolation filter has {lengths:?} taps"),
        }
    };
}

impl<T: Intermediate, S: Sample> Kernel for &mut Interpolation<'_, '_, T, S> {
    fn plain(self) {
        with_lengths!(self.filter_plainly::<>)
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        // SAFETY: the caller vouches for `V`.
        unsafe { with_lengths!(self.filter_vectors::<V>) }
    }
}

/// The rows that the vector version can hold between its passes.
const MAX_HEIGHT: usize = 64;

/// The columns that the plain version filters at a time.
const RUN: usize = 64;

/// One pass over a row. Inlined, or with factors wider than `T`, the compiler would vectorise it badly.
#[inline(never)]
fn weighted_sums<S: Copy, T: Intermediate, const TAPS: usize>(
    mut rows: [&[S]; TAPS],
    taps: [i16; TAPS],
    narrow: impl Fn(S) -> T,
    start: i32,
    shift: u32,
    out: &mut [T],
) {
    rows.iter_mut().for_each(|row| *row = &row[..out.len()]);
    for i in 0..out.len() {
        let mut sum = start;
        for k in 0..TAPS {
            sum += narrow(rows[k][i]).into() * i32::from(taps[k]);
        }
        out[i] = T::truncated(sum >> shift);
    }
}

impl<T: Intermediate, S: Sample> Interpolation<'_, '_, T, S> {
    #[inline(always)]
    pub(super) fn size(&self) -> (usize, usize) {
        match &self.output {
            Output::Intermediate(out) => (out.w, out.h),
            Output::Samples(out, _) => (out.w, out.h),
        }
    }

    fn filter_plainly<const X: usize, const Y: usize>(&mut self) {
        let (w, h) = self.size();
        let headroom = headroom(self.bit_depth);
        let (mut horizontal, mut vertical) = ([0; X], [0; Y]);
        horizontal.iter_mut().zip(self.taps.x).for_each(|(wide, &tap)| *wide = tap.into());
        vertical.iter_mut().zip(self.taps.y).for_each(|(wide, &tap)| *wide = tap.into());
        let (mut ring, mut sums) = ([[T::default(); RUN]; 8], [T::default(); RUN]);
        for x in (0..w).step_by(RUN) {
            let count = RUN.min(w - x);
            for y in 0..h + Y.saturating_sub(1) {
                // The horizontal pass yields intermediate values also where it has no taps.
                let row = self.window.at(x, y).row(0, count + X.saturating_sub(1));
                let out = &mut ring[y % 8][..count];
                let narrow = |sample: S| T::truncated(sample.signed());
                if X == 0 {
                    weighted_sums([row], [1 << headroom], narrow, -BIAS, 0, out);
                } else {
                    weighted_sums(
                        from_fn(|k| &row[k..]),
                        horizontal,
                        narrow,
                        -BIAS << (6 - headroom),
                        6 - headroom,
                        out,
                    );
                }
                if Y == 0 {
                    self.put_row(x, y, out);
                } else if let Some(top) = (y + 1).checked_sub(Y) {
                    weighted_sums(
                        from_fn(|k| &ring[(top + k) % 8][..]),
                        vertical,
                        |value| value,
                        0,
                        6,
                        &mut sums[..count],
                    );
                    self.put_row(x, top, &sums[..count]);
                }
            }
        }
    }

    #[inline(always)]
    fn put_row(&mut self, x: usize, y: usize, values: &[T]) {
        let headroom = headroom(self.bit_depth);
        let max = T::truncated((1 << self.bit_depth) - 1);
        match &mut self.output {
            Output::Intermediate(out) => out.row(y)[x..][..values.len()].copy_from_slice(values),
            Output::Samples(out, other) => {
                let others = other.map_or(values, |other| other.at(x, y).values);
                for ((out, &a), &b) in out.row(y)[x..].iter_mut().zip(values).zip(others) {
                    let average = T::truncated((a.into() + b.into() + 2 * BIAS + (1 << headroom)) >> (headroom + 1));
                    *out = average.max(T::default()).min(max).into() as u16;
                }
            }
        }
    }

    /// # Safety
    /// The processor has `V`.
    #[inline(always)]
    unsafe fn filter_vectors<V: Vector, const X: usize, const Y: usize>(&mut self) {
        assert!(size_of::<T>() == 2 && self.size().1.is_multiple_of(2));
        // SAFETY: the caller's promise.
        unsafe {
            if X + Y == 0 {
                self.move_rows::<V>();
            } else if const { S::IS_BYTE } {
                match const { V::HAS_BYTE_PAIRS } {
                    true => self.filter_strips::<V, X, Y, true>(),
                    false => self.filter_strips::<V, X, Y, false>(),
                }
            } else if const { V::HAS_BYTE_PAIRS && (V::LANES >= 8 || V::LANES + 1 >= X) } && self.bit_depth == 8 {
                self.filter_strips::<V, X, Y, true>();
            } else {
                self.filter_strips::<V, X, Y, false>();
            }
        }
    }

    /// A whole-sample position only waits for memory, so it goes by rows, as that is fetched.
    ///
    /// # Safety
    /// The processor has `V`, and `T` has 16 bits.
    #[inline(always)]
    unsafe fn move_rows<V: Vector>(&mut self) {
        let (w, h) = self.size();
        let (window, stride) = (self.window.checked_pointer(w, h), self.window.stride);
        // SAFETY: the caller's promise. Strips lie within w; the window was just checked, and `Sink::new` checks the output.
        unsafe {
            let sink = Sink::<V>::new(&mut self.output, self.bit_depth);
            let (scale, bias) = (V::splat16(1 << headroom(self.bit_depth)), V::splat16(BIAS as i16));
            let is_copy = sink.rounds && sink.other.is_none();
            for y in (0..h).step_by(2) {
                for x in strips::<V>(w) {
                    for y in [y, y + 1] {
                        prefetch_onward::<V, S>(window.add(y * stride + x));
                        let samples = V::load_samples(window.add(y * stride + x));
                        if is_copy {
                            let samples =
                                if S::IS_BYTE { samples } else { samples.clamp16(sink.range[0], sink.range[1]) };
                            samples.store(sink.out.add(y * sink.stride + x));
                        } else {
                            sink.put(x, y, samples.mul16(scale).sub16(bias));
                        }
                    }
                }
            }
        }
    }

    /// Both passes, down each strip, with the rows that the vertical taps need held in registers where they fit.
    /// With `BYTES`, samples have 8 bits, and the first pass multiplies two of them in each lane.
    ///
    /// # Safety
    /// The processor has `V`, `T` has 16 bits, and the height is even.
    #[inline(always)]
    unsafe fn filter_strips<V: Vector, const X: usize, const Y: usize, const BYTES: bool>(&mut self) {
        let (w, h) = self.size();
        let reach = if S::IS_BYTE && X > 0 { 16 } else { X.saturating_sub(1) };
        let window = self.window.checked_pointer(w + reach, h + Y.saturating_sub(1));
        let stride = self.window.stride;
        let headroom = headroom(self.bit_depth);
        // SAFETY: the caller vouches for `V`. Strips lie within w, and the window was just checked to
        // have the taps' extra columns and rows; `Sink::new` checks the output.
        unsafe {
            let sink = Sink::<V>::new(&mut self.output, self.bit_depth);
            let horizontal = tap_pairs::<V, X>(self.taps.x, BYTES);
            let vertical = tap_pairs::<V, Y>(self.taps.y, BYTES && X == 0);
            let bias = V::splat16(BIAS as i16);
            // Without a horizontal pass, the vertical one starts from plain samples.
            let shift = if X == 0 { 6 - headroom } else { 6 };
            // The taps add up to 64, so the bias can be taken off ahead of them.
            let rows_bias = V::splat16((BIAS >> (6 - shift)) as i16);
            for x in strips::<V>(w) {
                let mut rows =
                    Rows::<V, S, X, BYTES> { next: window.add(x), stride, taps: horizontal, shift: 6 - headroom };
                if Y == 0 {
                    for y in 0..h {
                        sink.put(x, y, rows.next().sub16(bias));
                    }
                    continue;
                }
                if X == 0 && BYTES {
                    // Each row with the next in its high bytes, for the even and for the odd output rows.
                    let mut pairs = [[bias; 4]; 2];
                    let mut last = rows.next();
                    for k in 1..Y / 2 {
                        for pairs in &mut pairs {
                            let row = rows.next();
                            pairs[k] = std::mem::replace(&mut last, row).or(row.shl16(8));
                        }
                    }
                    for y in 0..h / 2 {
                        for (parity, pairs) in pairs.iter_mut().enumerate() {
                            let row = rows.next();
                            *pairs = [pairs[1], pairs[2], pairs[3], pairs[3]];
                            pairs[Y / 2 - 1] = std::mem::replace(&mut last, row).or(row.shl16(8));
                            let mut sum = V::splat16(-BIAS as i16);
                            for k in 0..Y / 2 {
                                sum = sum.add16(pairs[k].multiply_bytes(vertical[k]));
                            }
                            sink.put(x, 2 * y + parity, sum);
                        }
                    }
                    continue;
                }
                let mut last = rows.next().sub16(rows_bias);
                // Only AVX-512 has the registers for the rows of long filters.
                if Y > 4 && V::LANES < 32 && h <= MAX_HEIGHT {
                    let mut pairs = [const { MaybeUninit::<[V; 2]>::uninit() }; MAX_HEIGHT + 6];
                    for pair in &mut pairs[..h + Y - 2] {
                        let row = rows.next().sub16(rows_bias);
                        pair.write(std::mem::replace(&mut last, row).zip16(row));
                    }
                    for (y, pairs) in pairs[..h + Y - 2].assume_init_ref().windows(Y - 1).enumerate() {
                        sink.put(x, y, weigh_rows::<V, Y>(pairs, 2, vertical, shift));
                    }
                    continue;
                }
                // Interleaved pairs of rows, for the even and for the odd output rows.
                let mut pairs = [[[bias; 2]; 4]; 2];
                for k in 1..Y / 2 {
                    for pairs in &mut pairs {
                        let row = rows.next().sub16(rows_bias);
                        pairs[k] = std::mem::replace(&mut last, row).zip16(row);
                    }
                }
                for y in 0..h / 2 {
                    for (parity, pairs) in pairs.iter_mut().enumerate() {
                        let row = rows.next().sub16(rows_bias);
                        *pairs = [pairs[1], pairs[2], pairs[3], pairs[3]];
                        pairs[Y / 2 - 1] = std::mem::replace(&mut last, row).zip16(row);
                        sink.put(x, 2 * y + parity, weigh_rows::<V, Y>(pairs, 1, vertical, shift));
                    }
                }
            }
        }
    }
}

/// The vertical pass, over every `step`th of the interleaved pairs of rows.
#[inline(always)]
fn weigh_rows<V: Vector, const Y: usize>(pairs: &[[V; 2]], step: usize, taps: [V; 4], shift: u32) -> V {
    let (mut low, mut high) = (pairs[0][0].multiply_pairs(taps[0]), pairs[0][1].multiply_pairs(taps[0]));
    for k in 1..Y / 2 {
        low = low.add32(pairs[step * k][0].multiply_pairs(taps[k]));
        high = high.add32(pairs[step * k][1].multiply_pairs(taps[k]));
    }
    let low = low.shr32(shift);
    low.pack32(if V::LANES > 4 { high.shr32(shift) } else { low })
}

/// # Safety
/// The processor has `V`.
#[inline(always)]
unsafe fn tap_pairs<V: Vector, const N: usize>(taps: &[i8], as_bytes: bool) -> [V; 4] {
    // SAFETY: the caller's promise.
    unsafe {
        let mut pairs = [V::splat16(0); 4];
        for k in 0..N / 2 {
            let (even, odd) = (taps[2 * k], taps[2 * k + 1]);
            pairs[k] = match as_bytes {
                true => V::splat16(i16::from_le_bytes([even as u8, odd as u8])),
                false => V::splat_pair(even.into(), odd.into()),
            };
        }
        pairs
    }
}

/// The next CTU probably moves alike. Asked for row by row, its samples come while this block is worked on.
#[inline(always)]
fn prefetch_onward<V: Vector, S>(samples: *const S) {
    if V::LANES >= 4 {
        prefetch_address(samples.wrapping_add(96));
    }
}

/// A strip's rows, after the horizontal pass if it has taps.
struct Rows<V, S, const X: usize, const BYTES: bool> {
    next: *const S,
    stride: usize,
    taps: [V; 4],
    shift: u32,
}

impl<V: Vector, S: Sample, const X: usize, const BYTES: bool> Rows<V, S, X, BYTES> {
    /// By pair of taps and lane: where its two samples are among the row's bytes. Those of wider samples are the first
    /// and the last vector, packed.
    const PLACES: [[i16; 8]; 4] = {
        const fn place<V: Vector, S: Sample>(sample: usize, taps: usize) -> i16 {
            (if S::IS_BYTE || sample < V::LANES && sample < 8 { sample } else { sample + 9 - taps }) as i16
        }
        let mut places = [[0; 8]; 4];
        let mut i = 0;
        while i < 4 * X {
            let first = 2 * (i / 8) + i % 8;
            places[i / 8][i % 8] = place::<V, S>(first, X) | place::<V, S>(first + 1, X) << 8;
            i += 1;
        }
        places
    };

    /// # Safety
    /// Another row is there, with the columns that the taps need.
    #[inline(always)]
    unsafe fn next(&mut self) -> V {
        let row = self.next;
        self.next = row.wrapping_add(self.stride);
        prefetch_onward::<V, S>(row);
        // SAFETY: the caller's promise; `taps` proves `V`.
        unsafe {
            if X == 0 {
                return V::load_samples(row);
            }
            if BYTES {
                let bytes = match S::IS_BYTE {
                    true => V::load_overlapping(row.cast()),
                    false => V::load(row).pack_bytes(V::load(row.add(X - 1))),
                };
                let mut sum = V::splat16(0);
                for k in 0..X / 2 {
                    sum = sum.add16(bytes.shuffle_bytes(V::repeat(Self::PLACES[k])).multiply_bytes(self.taps[k]));
                }
                return sum;
            }
            if S::IS_BYTE {
                let mut sum = V::splat16(0);
                for k in 0..X {
                    // Each tap is in the low or the high half of its pair.
                    let tap = self.taps[k / 2].pick16([k as i16 % 2; 8]);
                    sum = sum.add16(V::load_bytes(row.add(k).cast()).mul16(tap));
                }
                return sum;
            }
            let mut even = V::load(row).multiply_pairs(self.taps[0]);
            let mut odd = V::load(row.add(1)).multiply_pairs(self.taps[0]);
            for k in 1..X / 2 {
                even = even.add32(V::load(row.add(2 * k)).multiply_pairs(self.taps[k]));
                odd = odd.add32(V::load(row.add(2 * k + 1)).multiply_pairs(self.taps[k]));
            }
            even.shr32(self.shift).with_odd_lanes(odd.shl32(16 - self.shift))
        }
    }
}

/// Where the vector version puts intermediate values.
struct Sink<V> {
    out: *mut u16,
    stride: usize,
    rounds: bool,
    other: Option<(*const u16, usize)>,
    scale: V,
    mid_grey: V,
    range: [V; 2],
}

impl<V: Vector> Sink<V> {
    /// # Safety
    /// The processor has `V`, and `T` has 16 bits.
    #[inline(always)]
    unsafe fn new<T>(output: &mut Output<T>, bit_depth: u8) -> Self {
        let (out, stride, rounds, other) = match output {
            Output::Intermediate(out) => (out.checked_pointer().cast(), out.stride, false, None),
            Output::Samples(out, other) => {
                let other = other.as_ref().map(|other| (other.checked_pointer(out.w, out.h).cast(), other.stride));
                (out.checked_pointer(), out.stride, true, other)
            }
        };
        // SAFETY: the caller's promise.
        unsafe {
            let (scale, mid_grey) = (V::splat16(1 << bit_depth), V::splat16(1 << (bit_depth - 1)));
            let range = [V::splat16(0), V::splat16((1 << bit_depth) - 1)];
            Self { out, stride, rounds, other, scale, mid_grey, range }
        }
    }

    /// # Safety
    /// The lanes from (x, y) on lie within the output.
    #[inline(always)]
    unsafe fn put(&self, x: usize, y: usize, mut values: V) {
        // SAFETY: the caller's promise, and the other prediction is as large as the output.
        unsafe {
            if self.rounds {
                let other = match self.other {
                    Some((other, stride)) => V::load(other.add(y * stride + x)),
                    None => values,
                };
                // The sum saturates only far outside the range of samples. The bias comes back as mid-grey.
                let average = values.saturating_add16(other).mul_fraction16(self.scale).add16(self.mid_grey);
                values = average.clamp16(self.range[0], self.range[1]);
            }
            values.store(self.out.add(y * self.stride + x));
        }
    }
}
