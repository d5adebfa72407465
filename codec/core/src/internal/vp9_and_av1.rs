//! Steps that are the same in VP9 and AV1.

/// The inverse transform of a lossless block, by rows. A conforming stream keeps all its values far inside 32 bits.
pub fn walsh_hadamard(coefficients: [[i32; 4]; 4]) -> [[i32; 4]; 4] {
    let line = |line: [i32; 4]| {
        let [a, c, d, b] = line.map(std::num::Wrapping);
        let (a, d) = (a + c, d - b);
        let half = (a - d) >> 1;
        let (b, c) = (half - b, half - c);
        [a - b, b, c, d + c].map(|value| value.0)
    };
    let rows = coefficients.map(|row| line(row.map(|value| value >> 2)));
    let columns = [0, 1, 2, 3].map(|x| line(rows.map(|row| row[x])));
    [0, 1, 2, 3].map(|y| columns.map(|column| column[y]))
}

/// The loop filter that changes at most two samples on each side. They are p0, q0, p1 and q1.
#[inline(always)]
pub fn narrow_filter([p0, q0, p1, q1]: [i32; 4], has_high_variance: bool, bit_depth: u8) -> [i32; 4] {
    let (half, max) = (1 << (bit_depth - 1), (1 << bit_depth) - 1);
    let limited = |value: i32| value.clamp(-half, half - 1);
    let base = limited(if has_high_variance { limited(p1 - q1) } else { 0 } + 3 * (q0 - p0));
    let (of_q, of_p) = (limited(base + 4) >> 3, limited(base + 3) >> 3);
    let outer = if has_high_variance { 0 } else { (of_q + 1) >> 1 };
    [p0 + of_p, q0 - of_q, p1 + outer, q1 - outer].map(|value| value.clamp(0, max))
}

/// The loop filter's `limit`, `blimit` and `thresh` at a level above 0, for samples of 8 bits.
#[inline(always)]
pub fn filter_limits(level: u8, sharpness: u8) -> [u8; 3] {
    let limit = if sharpness == 0 { level } else { (level >> sharpness.div_ceil(4)).clamp(1, 9 - sharpness) };
    [limit, 2 * (level + 2) + limit, level >> 4]
}
