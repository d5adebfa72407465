//! The elements of slice data as bins (9.3.2), each with its context (9.3.3.1).

use blockscope_avc::internal::{Element, offsets};
use blockscope_core::index::SliceType;

use super::bits::{BitWriter, code_number};
use super::cabac_levels;
use crate::cabac::Cabac;

/// The bins of the inter types (Table 9-37). The last is the prefix of the intra types.
const P_TYPES: [&str; 5] = ["000", "011", "010", "001", "1"];
#[rustfmt::skip]
const B_TYPES: [&str; 24] = [
    "0", "100", "101", "110000", "110001", "110010", "110011", "110100", "110101", "110110", "110111", "111110",
    "1110000", "1110001", "1110010", "1110011", "1110100", "1110101", "1110110", "1110111", "1111000", "1111001",
    "111111", "111101",
];
/// Table 9-38.
const P_SUB_TYPES: [&str; 4] = ["1", "00", "011", "010"];
const B_SUB_TYPES: [&str; 13] =
    ["0", "100", "101", "11000", "11001", "11010", "11011", "111000", "111001", "111010", "111011", "11110", "11111"];

const I_PCM: u8 = 25;

fn context(first: u16, increment: u8) -> usize {
    usize::from(first) + usize::from(increment)
}

/// `increments` are those of the first bins, and the last of them serves all others.
fn unary(cabac: &mut Cabac, value: u32, max: u32, first: u16, increments: &[u8]) {
    cabac.unary(value, max, |bin| Some(context(first, increments[(bin as usize).min(increments.len() - 1)])));
}

pub(super) fn write(cabac: &mut Cabac, slice_type: SliceType, element: Element) {
    let is_b = slice_type == SliceType::B;
    match element {
        Element::Skip { is_skipped, increment } => {
            cabac.bin(context(if is_b { offsets::SKIP_B } else { offsets::SKIP_P }, increment), is_skipped);
        }
        Element::Field { is_field, increment } => cabac.bin(context(offsets::FIELD, increment), is_field),
        Element::Type { value, intra, increment } => mb_type(cabac, slice_type, value.into(), intra, increment),
        Element::SubType(value) if is_b => {
            type_bins(cabac, B_SUB_TYPES[usize::from(value)], offsets::SUB_TYPE_B, [0, 1], [3, 2]);
        }
        Element::SubType(value) => {
            type_bins(cabac, P_SUB_TYPES[usize::from(value)], offsets::SUB_TYPE_P, [0, 1], [2; 2])
        }
        Element::TransformSize { is_8x8, increment } => cabac.bin(context(offsets::TRANSFORM_SIZE, increment), is_8x8),
        Element::LumaMode(remainder) => {
            cabac.bin(offsets::PREDICTED_MODE.into(), remainder.is_none());
            if let Some(remainder) = remainder {
                (0..3).for_each(|bit| cabac.bin(offsets::REMAINING_MODE.into(), remainder >> bit & 1 == 1));
            }
        }
        Element::ChromaMode { mode, increment } => unary(cabac, mode.into(), 3, offsets::CHROMA_MODE, &[increment, 3]),
        Element::Reference { index, increment, .. } => {
            unary(cabac, index, u32::MAX, offsets::REFERENCE, &[increment, 4, 5]);
        }
        Element::Difference { value, sums } => {
            difference(cabac, value.x, offsets::DIFFERENCES[0], sums[0]);
            difference(cabac, value.y, offsets::DIFFERENCES[1], sums[1]);
        }
        Element::Pattern { value, luma, chroma, .. } => {
            for (quarter, increment) in luma.into_iter().enumerate() {
                cabac.bin(context(offsets::LUMA_PATTERN, increment), value >> quarter & 1 == 1);
            }
            if let Some(increments) = chroma {
                unary(cabac, (value / 16).into(), 2, offsets::CHROMA_PATTERN, &increments);
            }
        }
        Element::QpDelta { value, follows_change } => {
            unary(cabac, code_number(value), u32::MAX, offsets::QP_DELTA, &[follows_change.into(), 2, 3]);
        }
        Element::Levels(block, values) => cabac_levels::write(cabac, block, values),
        Element::Pcm(samples) => {
            let mut bits = BitWriter::new(0, true);
            bits.pcm_samples(samples);
            cabac.terminate(&bits.into_bytes());
        }
    }
}

/// `leading` are the increments of the first two bins. The third has one of `third`, by the second bin, and all
/// later ones have the first of those.
fn type_bins(cabac: &mut Cabac, bins: &str, first: u16, leading: [u8; 2], third: [u8; 2]) {
    let is_set = |i: usize| bins.as_bytes()[i] == b'1';
    for i in 0..bins.len() {
        let increment = if i < 2 { leading[i] } else { third[usize::from(i == 2 && is_set(1))] };
        cabac.bin(context(first, increment), is_set(i));
    }
}

fn mb_type(cabac: &mut Cabac, slice_type: SliceType, value: usize, intra: Option<u8>, increment: u8) {
    let row = |all: &[&'static str]| all[if intra.is_some() { all.len() - 1 } else { value }];
    let (first, increments) = match slice_type {
        SliceType::I => (offsets::MB_TYPE_I, [increment, 3, 4, 5, 6, 7]),
        SliceType::P => {
            type_bins(cabac, row(&P_TYPES), offsets::MB_TYPE_P, [0, 1], [2, 3]);
            (offsets::INTRA_IN_P, [0, 1, 2, 2, 3, 3])
        }
        SliceType::B => {
            type_bins(cabac, row(&B_TYPES), offsets::MB_TYPE_B, [increment, 3], [5, 4]);
            (offsets::INTRA_IN_B, [0, 1, 2, 2, 3, 3])
        }
    };
    let Some(intra) = intra else { return };
    // Table 9-36. The terminating bin of I_PCM is written with its samples.
    cabac.bin(context(first, increments[0]), intra != 0);
    if intra == 0 || intra == I_PCM {
        return;
    }
    cabac.go_on();
    let (has_luma, chroma, mode) = (intra > 12, (intra - 1) / 4 % 3, (intra - 1) % 4);
    cabac.bin(context(first, increments[1]), has_luma);
    unary(cabac, chroma.into(), 2, first, &increments[2..4]);
    cabac.bin(context(first, increments[4]), mode >= 2);
    cabac.bin(context(first, increments[5]), mode % 2 == 1);
}

/// One component of `mvd`, as UEG3 with a prefix of up to 9.
fn difference(cabac: &mut Cabac, value: i32, first: u16, sum: u8) {
    let magnitude = value.unsigned_abs();
    unary(cabac, magnitude, 9, first, &[u8::from(sum > 2) + u8::from(sum > 32), 3, 4, 5, 6]);
    if magnitude >= 9 {
        cabac.exp_golomb(magnitude - 9, 3);
    }
    if value != 0 {
        cabac.bypass(value < 0);
    }
}
