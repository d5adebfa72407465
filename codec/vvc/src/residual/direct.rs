//! The usual way of a block: both transform passes in 16-bit lanes, straight into the picture.
//!
//! The residual saturates at 16 bits here, which no later step can tell from its true value.
#![allow(unsafe_code)]

use blockscope_core::kernels::transform::load_whole;
use blockscope_core::kernels::{BlockMut, Kernel, Vector};

use super::transform::{Basis, FIRST_SHIFT, MAX_SIDE, Transform};
use super::{Coefficients, MAX_FREQUENCIES, Scratch, combine};

const MAX_PAIRS: usize = MAX_FREQUENCIES / 2;

/// Pairs of 16-bit values, ready to be broadcast.
#[repr(align(64))]
pub(super) struct Pairs {
    /// By pair of rows, then by column.
    coefficients: [[i32; MAX_FREQUENCIES]; MAX_PAIRS],
    /// After the vertical pass: by pair of columns, then by row.
    between: [[i32; MAX_SIDE]; MAX_PAIRS],
}

impl Default for Pairs {
    fn default() -> Self {
        Self { coefficients: [[0; _]; _], between: [[0; _]; _] }
    }
}

/// The other chroma block of a joint residual.
pub(super) struct Joint<'a> {
    pub(super) negated: bool,
    pub(super) halved: bool,
    pub(super) out: BlockMut<'a>,
}

/// Transforms the coefficients, clears them, and adds the residual to the prediction.
pub(super) struct TransformAndAdd<'a> {
    pub(super) transform: Transform,
    pub(super) coefficients: &'a mut Coefficients,
    pub(super) scratch: &'a mut Scratch,
    pub(super) chroma_scale: Option<i32>,
    pub(super) bit_depth: u8,
    pub(super) out: BlockMut<'a>,
    pub(super) joint: Option<Joint<'a>>,
}

impl TransformAndAdd<'_> {
    #[inline]
    pub(super) fn lanes(&self) -> usize {
        let deepest = match self.chroma_scale.map(i16::try_from) {
            None => 12,
            Some(Ok(_)) => 10,
            Some(Err(_)) => 0,
        };
        if self.bit_depth <= deepest && self.transform.is_narrow_and_two_dimensional() { self.out.w } else { 0 }
    }
}

impl Kernel for TransformAndAdd<'_> {
    const MIN_LANES: usize = 4;

    fn plain(self) {
        let length = self.out.w * self.out.h;
        let [_, own, other] = &mut self.scratch.samples;
        let (own, other) = (&mut own[..length], &mut other[..length]);
        self.transform.inverse(self.coefficients, &mut self.scratch.columns, own);
        if let Some(Joint { negated, halved, out }) = self.joint {
            combine::other_chroma(own, negated, halved, other);
            combine::scale_and_add(other, self.chroma_scale, self.bit_depth, out);
        }
        combine::scale_and_add(own, self.chroma_scale, self.bit_depth, self.out);
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let Transform { w, h, shift, .. } = self.transform;
        let pairs = &mut self.scratch.pairs;
        let [horizontal, vertical] = self.transform.bases();
        let (columns, rows) = self.coefficients.used;
        let (column_pairs, row_pairs) = (columns.div_ceil(2).min(MAX_PAIRS), rows.div_ceil(2).min(MAX_PAIRS));
        // SAFETY: the caller vouches for `V`.
        let max = unsafe { V::splat16((1 << self.bit_depth) - 1) };
        take_coefficients(max, self.coefficients, &mut pairs.coefficients[..row_pairs]);
        vertical_pass(max, vertical, h, &pairs.coefficients[..row_pairs], &mut pairs.between[..column_pairs]);

        let adder = Adder { max, scale: self.chroma_scale.map(|scale| scale as i16) };
        assert!((self.out.w, self.out.h) == (w, h) && w.is_multiple_of(V::LANES) && w.max(h) <= MAX_SIDE);
        for x in (0..w / V::LANES).map(|i| i * V::LANES) {
            for y in (0..h.div_ceil(4)).map(|i| 4 * i) {
                let residual =
                    combine_functions::<V, 4, _>(max, horizontal, x, &pairs.between[..column_pairs], y, shift);
                adder.add(residual, x, y, &mut self.out);
                if let Some(joint) = &mut self.joint {
                    let mut other = residual;
                    for row in &mut other {
                        // The least value has no opposite.
                        *row = row.max16(max.constant16(-i16::MAX)).mul16(max.constant16(if joint.negated {
                            -1
                        } else {
                            1
                        }));
                        *row = row.shr16(joint.halved.into());
                    }
                    adder.add(other, x, y, &mut joint.out);
                }
            }
        }
    }
}

/// The 16-bit lanes of a whole register, also for the types that load and store fewer.
#[inline(always)]
fn full_lanes<V: Vector>() -> usize {
    V::LANES.max(8)
}

#[inline(always)]
fn load_full<V: Vector, T>(_proof: V, from: &[T]) -> V {
    assert!(size_of_val(from) >= 2 * full_lanes::<V>());
    // SAFETY: a value of `V` exists, and the length was checked.
    unsafe { load_whole(from.as_ptr().cast()) }
}

#[inline(always)]
fn store_full<V: Vector>(values: V, to: &mut [i32]) {
    assert!(size_of_val(to) >= 2 * full_lanes::<V>());
    // SAFETY: the length was checked.
    unsafe { if V::LANES < 8 { values.store_groups(to.as_mut_ptr(), 0) } else { values.store(to.as_mut_ptr()) } }
}

/// Moves the coefficients into pairs, leaving zeros.
#[inline(always)]
fn take_coefficients<V: Vector>(proof: V, from: &mut Coefficients, to: &mut [[i32; MAX_FREQUENCIES]]) {
    let step = full_lanes::<V>() / 2;
    let (columns, _) = std::mem::take(&mut from.used);
    for x in (0..columns.min(MAX_FREQUENCIES).div_ceil(step)).map(|i| i * step) {
        for ([even, odd], to) in from.rows.as_chunks_mut::<2>().0.iter_mut().zip(&mut *to) {
            store_full(
                load_full(proof, &even[x..]).with_odd_lanes(load_full(proof, &odd[x..]).shl32(16)),
                &mut to[x..],
            );
            store_full(proof.constant16(0), &mut even[x..]);
            store_full(proof.constant16(0), &mut odd[x..]);
        }
    }
}

#[inline(always)]
fn vertical_pass<V: Vector>(
    proof: V,
    basis: &Basis,
    h: usize,
    from: &[[i32; MAX_FREQUENCIES]],
    to: &mut [[i32; MAX_SIDE]],
) {
    let step = full_lanes::<V>();
    for y in (0..h.min(MAX_SIDE).div_ceil(step)).map(|i| i * step) {
        for (pair, to) in to.iter_mut().enumerate() {
            let [even, odd] = combine_functions::<V, 2, _>(proof, basis, y, from, 2 * pair, FIRST_SHIFT);
            let [low, high] = even.zip16(odd);
            let to = to[y..][..step].as_mut_ptr();
            // SAFETY: together the two fill the slice, each taking half of every eight values.
            unsafe {
                low.store_groups(to, 8);
                high.store_groups(to.add(4), 8);
            }
        }
    }
}

/// For `LINES` lines from `line` on, adds up the basis functions from their sample `first` on.
/// `weights` is by pair of functions, then by line.
#[inline(always)]
fn combine_functions<V: Vector, const LINES: usize, const N: usize>(
    proof: V,
    basis: &Basis,
    first: usize,
    weights: &[[i32; N]],
    line: usize,
    shift: u32,
) -> [V; LINES] {
    let line = line.min(N - LINES);
    basis.combine_lines(proof, first, weights.len(), |k, i| weights[k][line + i], shift)
}

struct Adder<V> {
    /// The largest sample value.
    max: V,
    scale: Option<i16>,
}

impl<V: Vector> Adder<V> {
    /// Adds four rows, or two where the block has no more.
    #[inline(always)]
    fn add(&self, mut residual: [V; 4], x: usize, y: usize, out: &mut BlockMut) {
        let max = self.max;
        let zero = self.max.constant16(0);
        if let Some(scale) = self.scale {
            for row in &mut residual {
                let clipped = row.clamp16(max.constant16(-1).sub16(max), max);
                *row = clipped.abs16().shl16(4).mul_fraction16(max.constant16(scale)).times_sign16(clipped);
            }
        }
        let stride = out.stride;
        let rows = if out.h > 2 { 4 } else { 2 };
        let corner = out.part(x, y, V::LANES, rows).checked_pointer();
        for (i, row) in residual.into_iter().enumerate() {
            if i < rows {
                // SAFETY: a value of `V` exists, and the rows were checked.
                unsafe {
                    let samples = corner.add(i * stride);
                    V::load(samples).saturating_add16(row).clamp16(zero, max).store(samples);
                }
            }
        }
    }
}
