//! Mixing two predictions (7.11.3.1, 7.11.3.10, 7.11.3.14). The rows of all inputs follow each other without a gap.

use blockscope_core::kernels::BlockMut;

use super::{BIAS, headroom};
use crate::model::rounded;
use crate::tables::masks::OVERLAP;

/// Masks count 64ths.
const MASK_BITS: u32 = 6;

#[inline(always)]
fn mix(first: i32, second: i32, weight: u8) -> i32 {
    i32::from(weight) * first + (64 - i32::from(weight)) * second
}

#[inline(always)]
fn fine_pair([first, second]: [&[i16]; 2], weight_at: impl Fn(usize) -> u8, bit_depth: u8, mut out: BlockMut) {
    let (w, shift, max) = (out.w, MASK_BITS + headroom(bit_depth), (1 << bit_depth) - 1);
    for y in 0..out.h {
        let pairs = first[y * w..][..w].iter().zip(&second[y * w..][..w]);
        for (x, (out, (&first, &second))) in out.row(y).iter_mut().zip(pairs).enumerate() {
            let sum = mix(first.into(), second.into(), weight_at(y * w + x)) + (BIAS << MASK_BITS);
            *out = rounded(sum, shift).clamp(0, max) as u16;
        }
    }
}

/// `weight` is the first's, in sixteenths.
pub(super) fn weighted(predictions: [&[i16]; 2], weight: u8, bit_depth: u8, out: BlockMut) {
    fine_pair(predictions, |_| 4 * weight, bit_depth, out);
}

pub(super) fn masked(predictions: [&[i16]; 2], mask: &[u8], bit_depth: u8, out: BlockMut) {
    fine_pair(predictions, |i| mask[i], bit_depth, out);
}

/// `weight_at` gives the weight of what is there, by column and row.
#[inline(always)]
fn into_samples(other: &[u16], weight_at: impl Fn(usize, usize) -> u8, mut out: BlockMut) {
    let w = out.w;
    for y in 0..out.h {
        for (x, (out, &other)) in out.row(y).iter_mut().zip(&other[y * w..][..w]).enumerate() {
            *out = rounded(mix((*out).into(), other.into(), weight_at(x, y)), MASK_BITS) as u16;
        }
    }
}

/// The intra prediction is in `out`.
pub(super) fn with_intra(inter: &[u16], mask: &[u8], out: BlockMut) {
    let w = out.w;
    into_samples(inter, |x, y| mask[y * w + x], out);
}

pub(super) fn overlap(neighbours: &[u16], is_from_above: bool, out: BlockMut) {
    let (w, h) = (out.w, out.h);
    match is_from_above {
        true => into_samples(neighbours, |_, y| OVERLAP[h + y], out),
        false => into_samples(neighbours, |x, _| OVERLAP[w + x], out),
    }
}
