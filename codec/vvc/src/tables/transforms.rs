//! The transform matrices (8.7.4.5), built from their distinct magnitudes.

/// The first column of the 64-point DCT-II from its second row on: about 90.5 * cos(k * pi / 128).
#[rustfmt::skip]
const COSINES: [i8; 63] = [
    91, 90, 90, 90, 90, 90, 90, 89, 88, 88, 87, 87, 86, 85, 84, 83, 83, 82, 81, 80, 79,
    78, 77, 75, 73, 73, 71, 70, 69, 67, 65, 64, 62, 61, 59, 57, 56, 54, 52, 50, 48, 46,
    44, 43, 41, 38, 37, 36, 33, 31, 28, 25, 24, 22, 20, 18, 15, 13, 11, 9, 7, 4, 2,
];

/// The first row of the DST-VII of 4, 8, 16 and 32 points.
const SINES: [&[i8]; 4] = [
    &[29, 55, 74, 84],
    &[17, 32, 46, 60, 71, 78, 85, 86],
    &[8, 17, 25, 33, 40, 48, 55, 62, 68, 73, 77, 81, 85, 87, 88, 88],
    &[
        4, 9, 13, 17, 21, 26, 30, 34, 38, 42, 46, 50, 53, 56, 60, 63, 66, 68, 72, 74, 77, 78, 80, 82, 84, 85, 86, 87,
        88, 89, 90, 90,
    ],
];

/// Sample `n` of basis function `k` of the DCT-II of `size` points.
pub const fn dct2(size: usize, k: usize, n: usize) -> i8 {
    if k == 0 {
        return 64;
    }
    let angle = k * (2 * n + 1) * (64 / size) % 256;
    let angle = if angle > 128 { 256 - angle } else { angle };
    if angle < 64 { COSINES[angle - 1] } else { -COSINES[127 - angle] }
}

/// Sample `n` of basis function `k` of the DST-VII of `size` points.
pub const fn dst7(size: usize, k: usize, n: usize) -> i8 {
    let half_turn = 2 * size + 1;
    let angle = (2 * k + 1) * (n + 1);
    let folded = if angle % half_turn > size { half_turn - angle % half_turn } else { angle % half_turn };
    let magnitude = if folded == 0 { 0 } else { SINES[size.ilog2() as usize - 2][folded - 1] };
    if (angle / half_turn).is_multiple_of(2) { magnitude } else { -magnitude }
}

/// The DCT-VIII is the DST-VII mirrored, with every other function negated.
pub const fn dct8(size: usize, k: usize, n: usize) -> i8 {
    let mirrored = dst7(size, k, size - 1 - n);
    if k.is_multiple_of(2) { mirrored } else { -mirrored }
}
