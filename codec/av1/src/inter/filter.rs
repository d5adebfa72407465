//! The separable interpolation filter (7.11.3.4), for a reference of the frame's own size.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use blockscope_core::kernels::inter::Taps;
use blockscope_core::kernels::{Block, Kernel, Sample, Vector, prefetch_address};

use super::output::{Output, Sink, headroom};
use crate::model::rounded;

/// The halved taps add up to 64.
pub(super) const TAP_BITS: u32 = 6;
const MAX_SIDE: usize = 128;

/// Sides are powers of two. Each filter has 0, 4, 6 or 8 taps.
pub(super) struct Interpolation<'a, 'b, S> {
    /// The samples of [`Taps::window`]. After the last row of bytes, 16 more must be readable.
    pub(super) window: Block<'a, S>,
    pub(super) taps: Taps<'a>,
    pub(super) bit_depth: u8,
    pub(super) output: Output<'b>,
}

impl<S: Sample> Kernel for Interpolation<'_, '_, S> {
    const MAX_LANES: usize = 16;

    fn plain(mut self) {
        const WHOLE: &[i8] = &[1 << TAP_BITS];
        let [across, down] = [self.taps.x, self.taps.y].map(|taps| if taps.is_empty() { WHOLE } else { taps });
        let ((w, h), first_shift) = (self.output.size(), TAP_BITS - headroom(self.bit_depth));
        let (mut ring, mut sums) = ([[0i16; MAX_SIDE]; 8], [0; MAX_SIDE]);
        let sums = &mut sums[..w];
        for y in 0..h + down.len() - 1 {
            let row = self.window.row(y, w + across.len() - 1);
            sums.fill(0);
            for (k, &tap) in across.iter().enumerate() {
                sums.iter_mut().zip(&row[k..]).for_each(|(sum, sample)| *sum += i32::from(tap) * sample.signed());
            }
            ring[y % 8].iter_mut().zip(&*sums).for_each(|(out, &sum)| *out = rounded(sum, first_shift) as i16);
            let Some(top) = (y + 1).checked_sub(down.len()) else { continue };
            sums.fill(0);
            for (k, &tap) in down.iter().enumerate() {
                let pairs = sums.iter_mut().zip(&ring[(top + k) % 8]);
                pairs.for_each(|(sum, &value)| *sum += i32::from(tap) * i32::from(value));
            }
            self.output.put((0, top), sums, TAP_BITS, self.bit_depth);
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let ((w, h), Taps { x: across, y: down }) = (self.output.size(), self.taps);
        let height = h + down.len().saturating_sub(1);
        assert!(w.is_multiple_of(V::LANES) && h <= MAX_SIDE && down.len() <= 8);
        let reach = if S::IS_BYTE && !across.is_empty() { 16 } else { across.len().saturating_sub(1) };
        let window = self.window.checked_pointer(w + reach, height);
        let mut pairs = [const { MaybeUninit::uninit() }; MAX_SIDE + 6];
        // SAFETY: the caller vouches for `V`. Strips lie within w, the window was just checked to have the taps' extra
        // columns and rows, and `Sink::new` checks the output. `pair_up` fills the pairs that are then read.
        unsafe {
            let sink = Sink::<V>::new(&mut self.output, TAP_BITS, self.bit_depth);
            let first = FirstPass::<V, S> {
                window,
                stride: self.window.stride,
                taps: tap_pairs(across, S::IS_BYTE),
                headroom: headroom(self.bit_depth),
            };
            if down.is_empty() {
                return match across.len() {
                    0 => first.alone::<0>((w, h), &sink),
                    4 => first.alone::<4>((w, h), &sink),
                    6 => first.alone::<6>((w, h), &sink),
                    _ => first.alone::<8>((w, h), &sink),
                };
            }
            if S::IS_BYTE && V::HAS_BYTE_PAIRS && across.is_empty() {
                let taps = tap_pairs(down, true);
                return match down.len() {
                    4 => first.down_only::<4>((w, h), taps, &sink),
                    6 => first.down_only::<6>((w, h), taps, &sink),
                    _ => first.down_only::<8>((w, h), taps, &sink),
                };
            }
            let (pairs, taps) = (&mut pairs[..height - 1], tap_pairs(down, false));
            for x in (0..w / V::LANES).map(|strip| strip * V::LANES) {
                match across.len() {
                    0 => first.pair_up::<0>(x, pairs),
                    4 => first.pair_up::<4>(x, pairs),
                    6 => first.pair_up::<6>(x, pairs),
                    _ => first.pair_up::<8>(x, pairs),
                }
                match down.len() {
                    4 => second_pass::<V, 4>(pairs.assume_init_ref(), taps, x, &sink),
                    6 => second_pass::<V, 6>(pairs.assume_init_ref(), taps, x, &sink),
                    _ => second_pass::<V, 8>(pairs.assume_init_ref(), taps, x, &sink),
                }
            }
        }
    }
}

/// # Safety
/// The processor has `V`.
#[inline(always)]
unsafe fn tap_pairs<V: Vector>(taps: &[i8], as_bytes: bool) -> [V; 4] {
    assert!(matches!(taps.len(), 0 | 4 | 6 | 8));
    // SAFETY: the caller's promise.
    unsafe {
        let mut pairs = [V::splat16(0); 4];
        for (k, pair) in pairs.iter_mut().enumerate() {
            if let Some(&[even, odd]) = taps.get(2 * k..2 * k + 2) {
                *pair = match as_bytes {
                    true => V::splat16(i16::from_le_bytes([even as u8, odd as u8])),
                    false => V::splat_pair(even.into(), odd.into()),
                };
            }
        }
        pairs
    }
}

/// The filter across, which gives rows with the headroom.
struct FirstPass<V, S> {
    window: *const S,
    stride: usize,
    taps: [V; 4],
    headroom: u32,
}

impl<V: Vector, S: Sample> FirstPass<V, S> {
    /// # Safety
    /// The window has the lanes from (x, y) on, with the columns that the taps need.
    #[inline(always)]
    unsafe fn row<const TAPS: usize>(&self, x: usize, y: usize) -> V {
        // SAFETY: the caller's promise; `taps` proves `V`.
        unsafe {
            let row = self.window.add(y * self.stride + x);
            // The blocks on the right probably move alike.
            prefetch_address(row.wrapping_add(96));
            if TAPS == 0 {
                return V::load_samples(row).mul16(V::splat16(1 << self.headroom));
            }
            if S::IS_BYTE {
                let (bytes, mut sum) = (V::load_overlapping(row.cast()), V::splat16(0));
                // Each lane takes the byte at its own place and the next, and then those two further on.
                let mut places = V::repeat([0x100, 0x201, 0x302, 0x403, 0x504, 0x605, 0x706, 0x807]);
                for k in 0..TAPS / 2 {
                    sum = sum.add16(bytes.shuffle_bytes(places).multiply_bytes(self.taps[k]));
                    places = places.add16(V::splat16(0x202));
                }
                return sum.rounding_shr16(2);
            }
            let shift = TAP_BITS - self.headroom;
            let (mut even, mut odd) = (V::splat32(1 << (shift - 1)), V::splat32(1 << (shift - 1)));
            for k in 0..TAPS / 2 {
                even = even.add32(V::load(row.add(2 * k)).multiply_pairs(self.taps[k]));
                odd = odd.add32(V::load(row.add(2 * k + 1)).multiply_pairs(self.taps[k]));
            }
            even.shr32(shift).with_odd_lanes(odd.shl32(16 - shift))
        }
    }

    /// # Safety
    /// The window and the sink have a block of this size.
    #[inline(always)]
    unsafe fn alone<const TAPS: usize>(&self, (w, h): (usize, usize), sink: &Sink<V>) {
        for x in (0..w / V::LANES).map(|strip| strip * V::LANES) {
            for y in 0..h {
                // SAFETY: the caller's promise.
                unsafe { sink.put(x, y, sink.unfiltered(self.row::<TAPS>(x, y))) }
            }
        }
    }

    /// The filter down in its place, for bytes. Each lane multiplies a sample and the one below it.
    ///
    /// # Safety
    /// The window has a block of this size with the rows that the taps need, and the sink has the block.
    #[inline(always)]
    unsafe fn down_only<const TAPS: usize>(&self, (w, h): (usize, usize), taps: [V; 4], sink: &Sink<V>) {
        for x in (0..w / V::LANES).map(|strip| strip * V::LANES) {
            // SAFETY: the caller's promise.
            unsafe {
                let (mut pairs, mut last) = ([taps[0]; 7], V::load_samples(self.window.add(x)));
                for (y, pair) in pairs[1..TAPS - 1].iter_mut().enumerate() {
                    let row = V::load_samples(self.window.add((y + 1) * self.stride + x));
                    *pair = std::mem::replace(&mut last, row).or(row.shl16(8));
                }
                for y in 0..h {
                    let row = self.window.add((y + TAPS - 1) * self.stride + x);
                    prefetch_address(row.wrapping_add(96));
                    let (row, [_, a, b, c, d, e, f]) = (V::load_samples(row), pairs);
                    pairs = [a, b, c, d, e, f, f];
                    pairs[TAPS - 2] = std::mem::replace(&mut last, row).or(row.shl16(8));
                    let mut sum = V::splat16(0);
                    for k in 0..TAPS / 2 {
                        sum = sum.add16(pairs[2 * k].multiply_bytes(taps[k]));
                    }
                    sink.put(x, y, sink.of_bytes(sum));
                }
            }
        }
    }

    /// Interleaves each row of a strip with the next.
    ///
    /// # Safety
    /// The window has one row more than there are pairs.
    #[inline(always)]
    unsafe fn pair_up<const TAPS: usize>(&self, x: usize, pairs: &mut [MaybeUninit<[V; 2]>]) {
        // SAFETY: the caller's promise.
        unsafe {
            let mut last = self.row::<TAPS>(x, 0);
            for (y, pair) in pairs.iter_mut().enumerate() {
                let row = self.row::<TAPS>(x, y + 1);
                pair.write(std::mem::replace(&mut last, row).zip16(row));
            }
        }
    }
}

/// # Safety
/// The sink has the strip, and `TAPS - 2` rows fewer than there are pairs.
#[inline(always)]
unsafe fn second_pass<V: Vector, const TAPS: usize>(pairs: &[[V; 2]], taps: [V; 4], x: usize, sink: &Sink<V>) {
    for (y, pairs) in pairs.windows(TAPS - 1).enumerate() {
        let (mut low, mut high) = (pairs[0][0].multiply_pairs(taps[0]), pairs[0][1].multiply_pairs(taps[0]));
        for k in 1..TAPS / 2 {
            low = low.add32(pairs[2 * k][0].multiply_pairs(taps[k]));
            high = high.add32(pairs[2 * k][1].multiply_pairs(taps[k]));
        }
        // SAFETY: the caller's promise.
        unsafe { sink.put(x, y, sink.rounded([low, high])) }
    }
}
