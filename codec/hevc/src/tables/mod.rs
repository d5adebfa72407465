//! The standard's tables.

mod contexts;
mod scans;

pub use contexts::Context;
pub(crate) use contexts::initial_values;
pub use scans::Scan;

use blockscope_core::ChromaFormat;
use blockscope_core::kernels::inter::tables::{EIGHT_TAPS, FOUR_TAPS};

/// The default 8x8 scaling lists of intra and of inter blocks, by rows.
#[rustfmt::skip]
pub(crate) const DEFAULT_SCALING_LISTS: [[u8; 64]; 2] = [
    [
        16, 16, 16, 16, 17, 18, 21, 24,
        16, 16, 16, 16, 17, 19, 22, 25,
        16, 16, 17, 18, 20, 22, 25, 29,
        16, 16, 18, 21, 24, 27, 31, 36,
        17, 17, 20, 24, 30, 35, 41, 47,
        18, 19, 22, 27, 35, 44, 54, 65,
        21, 22, 25, 31, 41, 54, 70, 88,
        24, 25, 29, 36, 47, 65, 88, 115,
    ],
    [
        16, 16, 16, 16, 17, 18, 20, 24,
        16, 16, 16, 17, 18, 20, 24, 25,
        16, 16, 17, 18, 20, 24, 25, 28,
        16, 17, 18, 20, 24, 25, 28, 33,
        17, 18, 20, 24, 25, 28, 33, 41,
        18, 20, 24, 25, 28, 33, 41, 54,
        20, 24, 25, 28, 33, 41, 54, 71,
        24, 25, 28, 33, 41, 54, 71, 91,
    ],
];

/// `levelScale`.
pub(crate) const LEVEL_SCALES: [u8; 6] = [40, 45, 51, 57, 64, 72];

/// QpC from qPi.
#[inline]
pub(crate) fn chroma_qp(chroma: ChromaFormat, qp: i32) -> i32 {
    const FROM_30: [u8; 14] = [29, 30, 31, 32, 33, 33, 34, 34, 35, 35, 36, 36, 37, 37];
    match (chroma, qp) {
        (ChromaFormat::Yuv420, 30..=43) => FROM_30[qp as usize - 30].into(),
        (ChromaFormat::Yuv420, 44..) => qp - 6,
        _ => qp.min(51),
    }
}

/// The magnitudes in the 32-point transform matrix, by angle in steps of pi / 64.
#[rustfmt::skip]
pub(crate) const COSINES: [i16; 33] = [
    64, 90, 90, 90, 89, 88, 87, 85, 83, 82, 80, 78, 75, 73, 70, 67,
    64, 61, 57, 54, 50, 46, 43, 38, 36, 31, 25, 22, 18, 13, 9, 4, 0,
];

pub(crate) const DST_MATRIX: [[i16; 4]; 4] =
    [[29, 55, 74, 84], [74, 74, 0, -74], [84, -29, -74, 55], [55, -84, 74, -29]];

/// The magnitude of `intraPredAngle`, by a mode's distance from horizontal or vertical.
pub(crate) const INTRA_ANGLES: [i16; 9] = [0, 2, 5, 9, 13, 17, 21, 26, 32];

/// The magnitude of `invAngle`, by the same distance.
pub(crate) const INVERSE_ANGLES: [u16; 9] = [0, 4096, 1638, 910, 630, 482, 390, 315, 256];

/// The chroma mode in 4:2:2, by the mode that other formats would use.
#[rustfmt::skip]
pub(crate) const MODES_422: [u8; 35] = [
    0, 1, 2, 2, 2, 2, 3, 5, 7, 8, 10, 12, 13, 15, 17, 18, 19, 20,
    21, 22, 23, 23, 24, 24, 25, 25, 26, 27, 27, 28, 28, 29, 29, 30, 31,
];

/// `l0CandIdx` and `l1CandIdx` by `combIdx`.
pub(crate) const COMBINED_CANDIDATES: [(u8, u8); 12] =
    [(0, 1), (1, 0), (0, 2), (2, 0), (1, 2), (2, 1), (0, 3), (3, 0), (1, 3), (3, 1), (2, 3), (3, 2)];

/// By quarter-sample position.
pub(crate) static LUMA_TAPS: [&[i8]; 4] = [&[], &EIGHT_TAPS[4], &EIGHT_TAPS[8], &EIGHT_TAPS[12]];

/// By eighth-sample position.
pub(crate) static CHROMA_TAPS: [&[i8]; 8] =
    [&[], &FOUR_TAPS[4], &FOUR_TAPS[8], &FOUR_TAPS[12], &FOUR_TAPS[16], &FOUR_TAPS[20], &FOUR_TAPS[24], &FOUR_TAPS[28]];

/// The deblocking threshold β′ by Q.
#[rustfmt::skip]
pub(crate) const BETAS: [u8; 52] = [
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15,
    16, 17, 18, 20, 22, 24, 26, 28, 30, 32, 34, 36, 38, 40, 42, 44, 46, 48, 50, 52, 54, 56, 58, 60, 62, 64,
];

/// The deblocking threshold tC′ by Q.
#[rustfmt::skip]
pub(crate) const TCS: [u8; 54] = [
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1,
    2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 5, 5, 6, 6, 7, 8, 9, 10, 11, 13, 14, 16, 18, 20, 22, 24,
];
