//! The inverse transform for 8-bit samples, where all values on the way fit 16 bits (7.13.3).
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use blockscope_core::kernels::{BlockMut, Kernel, Vector, transpose};

use super::network::{Network, Operation, Step};
use super::transform::{ADST_4, COLUMN_SHIFT, HALF_ROOT, IDENTITY_FACTORS, IN_ORDER};
use crate::model::{Level, LineTransform, Size, TxType, rounded};
use crate::tables::transforms::ROW_SHIFTS;

/// A block on its way. Only its first `columns` and `rows` can differ from zero.
#[repr(align(64))]
pub(super) struct Narrow {
    /// The coefficients by column and by row. All are zero between blocks.
    coefficients: [[i16; 32]; 32],
    /// By rows, after their transform.
    between: [[i16; 64]; 32],
    size: Size,
    lines: [LineTransform; 2],
    columns: usize,
    rows: usize,
}

impl Default for Narrow {
    fn default() -> Self {
        let (size, lines) = (Size { log2_w: 2, log2_h: 2 }, [LineTransform::Dct; 2]);
        Self { coefficients: [[0; 32]; 32], between: [[0; 64]; 32], size, lines, columns: 0, rows: 0 }
    }
}

impl Narrow {
    /// Takes a block's coefficients, and returns the lanes that [`Rows`] can use. [`Columns`] must follow that.
    #[inline(always)]
    pub(super) fn load(&mut self, size: Size, tx_type: TxType, coefficients: impl Iterator<Item = Level>) -> usize {
        (self.size, self.lines) = (size, tx_type.lines());
        let factor = if size.log2_w.abs_diff(size.log2_h) == 1 { HALF_ROOT } else { 1 << 12 };
        let (mut columns, mut rows) = (0, 0);
        for Level { x, y, value } in coefficients {
            let (x, y) = (usize::from(x % 32), usize::from(y % 32));
            self.coefficients[x][y] = rounded(value * factor, 12) as i16;
            (columns, rows) = (columns | x, rows | y);
        }
        [self.columns, self.rows] = [columns, rows].map(|bits| 2 << (bits | 1).ilog2());
        self.rows.max(8)
    }
}

/// Transforms the rows. The plain version of both passes is [`super::transform::Transform`].
pub(super) struct Rows<'a>(pub(super) &'a mut Narrow);

impl Kernel for Rows<'_> {
    const MIN_LANES: usize = 8;
    const MAX_LANES: usize = 16;

    fn plain(self) {
        unreachable!("the narrow transform is only used with vectors");
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        let Narrow { coefficients, between, size, lines: [across, _], columns, rows } = self.0;
        let (w, shift) = (size.w() as usize, u32::from(ROW_SHIFTS[size.tx_number()]));
        let mut lines = Lines::<V>::new();
        for top in (0..*rows).step_by(V::LANES) {
            let (coefficients, between) = (
                coefficients.as_flattened_mut()[top..][..31 * 32 + V::LANES].as_mut_ptr(),
                between[top..][..V::LANES].as_mut_ptr(),
            );
            // SAFETY: the caller vouches for `V`, both pointers have a row for each lane, and the lines that are read have
            // been set.
            unsafe {
                let zero = V::splat16(0);
                for x in 0..*columns {
                    lines.set(x as u8, V::load(coefficients.add(x * 32)));
                    zero.store(coefficients.add(x * 32));
                }
                let places = lines.transform(*across, size.log2_w, *columns, shift);
                for x in (0..w).step_by(8) {
                    let mut columns = [zero; 8];
                    for (i, column) in columns.iter_mut().enumerate() {
                        // Of four columns, the second four are never looked at.
                        *column = lines.rounded(places[(x + i) & (w - 1)]);
                    }
                    for (y, values) in transpose(columns).into_iter().enumerate() {
                        values.store_groups(between.add(y).cast::<i16>().add(x), 8 * 64);
                    }
                }
            }
        }
    }
}

/// Transforms the columns, and adds them to the prediction.
pub(super) struct Columns<'a, 'b>(pub(super) &'a Narrow, pub(super) BlockMut<'b>);

impl Kernel for Columns<'_, '_> {
    const MIN_LANES: usize = 4;
    const MAX_LANES: usize = 16;

    fn plain(self) {
        unreachable!("the narrow transform is only used with vectors");
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        let Self(block, mut out) = self;
        let (first, mut lines) = (out.checked_pointer(), Lines::<V>::new());
        for x in (0..out.w / V::LANES).map(|strip| strip * V::LANES) {
            // SAFETY: the caller vouches for `V`, the output was just checked, and the lines that are read have been set.
            unsafe {
                for (y, row) in block.between[..block.rows].iter().enumerate() {
                    lines.set(y as u8, V::load(row[x..][..V::LANES].as_ptr()));
                }
                let places = lines.transform(block.lines[1], block.size.log2_h, block.rows, COLUMN_SHIFT);
                for (y, &place) in places[..out.h].iter().enumerate() {
                    let out = first.add(y * out.stride + x);
                    V::load(out).add16(lines.rounded(place)).store_clipped(out, V::splat16(255));
                }
            }
        }
    }
}

/// The values of as many lines as there are lanes.
struct Lines<V> {
    values: [MaybeUninit<V>; 64],
    /// What the outputs are still to be shifted by.
    shift: u32,
}

impl<V: Vector> Lines<V> {
    #[inline(always)]
    fn new() -> Self {
        Self { values: [const { MaybeUninit::uninit() }; 64], shift: 0 }
    }

    #[inline(always)]
    fn set(&mut self, place: u8, value: V) {
        self.values[usize::from(place % 64)].write(value);
    }

    /// # Safety
    /// It has been set.
    #[inline(always)]
    unsafe fn get(&self, place: u8) -> V {
        // SAFETY: the caller's promise.
        unsafe { self.values[usize::from(place % 64)].assume_init() }
    }

    /// # Safety
    /// It has been set.
    #[inline(always)]
    unsafe fn rounded(&self, place: u8) -> V {
        // SAFETY: the caller's promise.
        let value = unsafe { self.get(place) };
        if self.shift == 0 { value } else { value.rounding_shr16(self.shift) }
    }

    /// Returns where the outputs are, which are then all set.
    ///
    /// # Safety
    /// The first `used` are set. That is a power of two from 2 to the length.
    #[inline(always)]
    unsafe fn transform(
        &mut self,
        transform: LineTransform,
        log2_length: u8,
        used: usize,
        shift: u32,
    ) -> &'static [u8] {
        self.shift = shift;
        // SAFETY: the caller's promise, and a network reads only its inputs and what it has written.
        unsafe {
            let zero = V::splat16(0);
            if transform == LineTransform::Identity {
                // Before its shift, the product does not fit.
                let (times, rest) = IDENTITY_FACTORS[usize::from(log2_length - 2)];
                let factor = V::splat_pair((times << 12 | rest) as i16, 0);
                for place in 0..1 << log2_length {
                    let value = if usize::from(place) < used { self.get(place) } else { zero };
                    let [low, high] = products(value.zip16(zero), factor);
                    let half = V::splat32(1 << shift >> 1);
                    self.set(place, low.add32(half).shr32(shift).pack32(high.add32(half).shr32(shift)));
                }
                self.shift = 0;
                return &IN_ORDER[..1 << log2_length];
            }
            if transform != LineTransform::Dct && log2_length == 2 {
                let first = self.get(0).zip16(self.get(1));
                let second = if used > 2 { self.get(2).zip16(self.get(3)) } else { [zero; 2] };
                for (place, [a, b, c, d]) in (0..).zip(ADST_4) {
                    let (a, c, half) = (V::splat_pair(a, b), V::splat_pair(c, d), V::splat32(1 << 11));
                    let low = first[0].multiply_pairs(a).add32(second[0].multiply_pairs(c)).add32(half);
                    let high = first[1].multiply_pairs(a).add32(second[1].multiply_pairs(c)).add32(half);
                    self.set(place, low.shr32(12).pack32(high.shr32(12)));
                }
                return if transform == LineTransform::Adst { &IN_ORDER[..4] } else { &[3, 2, 1, 0] };
            }
            let network = Network::of(transform, log2_length, used);
            for Step { a, b, operation } in &network.steps {
                let x = self.get(*a);
                match operation {
                    Operation::Rotate(weights) => {
                        let pairs = x.zip16(self.get(*b));
                        for (place, weights) in [*a, *b].into_iter().zip(weights) {
                            let [low, high] =
                                products(pairs, V::splat32(weights.as_ptr().cast::<i32>().read_unaligned()));
                            self.set(place, low.pack32(high));
                        }
                    }
                    Operation::Spread(weights) => {
                        self.set(*a, x.mul_fraction16(V::splat16(8 * weights[0])));
                        self.set(*b, x.mul_fraction16(V::splat16(8 * weights[1])));
                    }
                    Operation::AddAndSubtract => {
                        let y = self.get(*b);
                        self.set(*a, x.saturating_add16(y));
                        self.set(*b, saturating_difference(x, y));
                    }
                    Operation::Copy => self.set(*b, x),
                    Operation::Negate => self.set(*b, saturating_difference(zero, x)),
                }
            }
            &network.outputs
        }
    }
}

/// With all its bits flipped, a difference is a sum, and saturates as one.
#[inline(always)]
fn saturating_difference<V: Vector>(a: V, b: V) -> V {
    let ones = a.constant16(-1);
    ones.sub16(ones.sub16(a).saturating_add16(b))
}

/// The sums of pairs by weights in 1/4096, in 32 bits.
#[inline(always)]
fn products<V: Vector>([low, high]: [V; 2], weights: V) -> [V; 2] {
    // SAFETY: there is a value of this type.
    let half = unsafe { V::splat32(1 << 11) };
    let low = low.multiply_pairs(weights).add32(half).shr32(12);
    [low, if V::LANES > 4 { high.multiply_pairs(weights).add32(half).shr32(12) } else { low }]
}
