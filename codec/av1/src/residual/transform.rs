//! The inverse transform of a block (7.13.3), at any bit depth. It works on eight lines at a time.

use super::network::{Network, Operation, Step};
use crate::model::{Level, LineTransform, Size, TxType, rounded};
use crate::tables::transforms::ROW_SHIFTS;

/// The values at one place of eight lines.
type Lanes = [i32; 8];
type Lines = [Lanes; 64];

/// 4096 over the root of two.
pub(super) const HALF_ROOT: i32 = 2896;
pub(super) const COLUMN_SHIFT: u32 = 4;

/// By length from 4: whole times, and the rest in 1/4096. Together they are the root of half the length.
pub(super) const IDENTITY_FACTORS: [(i32, i32); 4] = [(1, 1697), (2, 0), (2, 3394), (4, 0)];

static IN_ORDER: [u8; 32] = {
    let (mut places, mut i) = ([0; 32], 0);
    while i < 32 {
        places[i] = i as u8;
        i += 1;
    }
    places
};

#[inline(always)]
fn each(value_at: impl Fn(usize) -> i32) -> Lanes {
    let mut lanes = [0; 8];
    (0..8).for_each(|i| lanes[i] = value_at(i));
    lanes
}

/// The sum of some values by weights in 1/4096.
#[inline(always)]
fn weighed<const N: usize>(values: [Lanes; N], weights: [i16; N]) -> Lanes {
    each(|i| rounded((0..N).fold(0, |sum: i32, k| sum.wrapping_add(values[k][i].wrapping_mul(weights[k].into()))), 12))
}

pub(super) struct Transform {
    /// The rows in groups of eight.
    rows: Box<[Lines; 4]>,
    /// The same of the columns.
    columns: Box<[Lines; 8]>,
}

impl Default for Transform {
    fn default() -> Self {
        Self { rows: Box::new([[[0; 8]; 64]; 4]), columns: Box::new([[[0; 8]; 64]; 8]) }
    }
}

impl Transform {
    /// Writes the residual by rows.
    #[inline(always)]
    pub(super) fn run(
        &mut self,
        size: Size,
        tx_type: TxType,
        bit_depth: u8,
        coefficients: impl Iterator<Item = Level>,
        out: &mut [i32],
    ) {
        let (w, h, [across, down]) = (size.w() as usize, size.h() as usize, tx_type.lines());
        self.rows[..h.min(32).div_ceil(8)].iter_mut().for_each(|lines| lines[..w.min(32)].fill([0; 8]));
        let (mut columns, mut rows) = (1, 1);
        let is_two_to_one = size.log2_w.abs_diff(size.log2_h) == 1;
        for Level { x, y, value } in coefficients {
            let (x, y) = (usize::from(x), usize::from(y));
            self.rows[y / 8][x][y % 8] = if is_two_to_one { rounded(value * HALF_ROOT, 12) } else { value };
            (columns, rows) = (columns.max(x + 1), rows.max(y + 1));
        }
        let (row_max, column_max) = ((1 << (bit_depth + 7)) - 1, (1 << (bit_depth + 5).max(15)) - 1);
        let row_shift = ROW_SHIFTS[size.tx_number()].into();
        let groups = w.div_ceil(8);
        self.columns[..groups].iter_mut().for_each(|lines| lines[..h.min(32)].fill([0; 8]));
        for (first, lines) in (0..rows).step_by(8).zip(self.rows.iter_mut()) {
            for (x, &place) in transform_lines(lines, across, size.log2_w, columns, row_max).iter().enumerate() {
                let lanes =
                    each(|i| rounded(lines[usize::from(place % 64)][i], row_shift).clamp(!column_max, column_max));
                (0..8).for_each(|i| self.columns[x / 8][(first + i) % 64][x % 8] = lanes[i]);
            }
        }
        for (group, lines) in self.columns[..groups].iter_mut().enumerate() {
            for (row, &place) in
                out.chunks_exact_mut(w).zip(transform_lines(lines, down, size.log2_h, rows, column_max))
            {
                let lanes = each(|i| rounded(lines[usize::from(place % 64)][i], COLUMN_SHIFT));
                match w {
                    4 => row.copy_from_slice(&lanes[..4]),
                    _ => row[8 * group..][..8].copy_from_slice(&lanes),
                }
            }
        }
    }
}

/// Each value of the residual of a DCT that has only this first coefficient.
#[inline(always)]
pub(super) fn of_dc(size: Size, bit_depth: u8, coefficient: i32) -> i32 {
    let scaled = |value: i32| rounded(value * HALF_ROOT, 12);
    let max = (1 << (bit_depth + 5).max(15)) - 1;
    let row = scaled(if size.log2_w.abs_diff(size.log2_h) == 1 { scaled(coefficient) } else { coefficient });
    rounded(scaled(rounded(row, ROW_SHIFTS[size.tx_number()].into()).clamp(!max, max)), COLUMN_SHIFT)
}

/// Transforms lines that have zeros from `used` on, and returns where the outputs are.
#[inline(always)]
fn transform_lines(
    lines: &mut Lines,
    transform: LineTransform,
    log2_length: u8,
    used: usize,
    max: i32,
) -> &'static [u8] {
    match (transform, log2_length) {
        (LineTransform::Identity, _) => {
            let (times, rest) = IDENTITY_FACTORS[usize::from(log2_length - 2)];
            lines[..used]
                .iter_mut()
                .for_each(|lanes| *lanes = each(|i| times * lanes[i] + rounded(rest * lanes[i], 12)));
            &IN_ORDER[..1 << log2_length]
        }
        (LineTransform::Adst | LineTransform::FlippedAdst, 2) => {
            let inputs = [lines[0], lines[1], lines[2], lines[3]];
            (0..4).for_each(|i| lines[i] = weighed(inputs, ADST_4[i]));
            if transform == LineTransform::Adst { &IN_ORDER[..4] } else { &[3, 2, 1, 0] }
        }
        _ => {
            let network = Network::of(transform, log2_length, used);
            for &Step { a, b, operation } in &network.steps[..network.count] {
                let (a, b) = (usize::from(a % 64), usize::from(b % 64));
                let (x, y) = (lines[a], lines[b]);
                match operation {
                    Operation::Rotate([first, second]) => {
                        (lines[a], lines[b]) = (weighed([x, y], first), weighed([x, y], second))
                    }
                    Operation::Spread([first, second]) => {
                        (lines[a], lines[b]) = (weighed([x], [first]), weighed([x], [second]))
                    }
                    Operation::AddAndSubtract => {
                        (lines[a], lines[b]) =
                            (each(|i| (x[i] + y[i]).clamp(!max, max)), each(|i| (x[i] - y[i]).clamp(!max, max)));
                    }
                    Operation::Copy => lines[b] = x,
                    Operation::Negate => lines[b] = each(|i| (-x[i]).min(max)),
                }
            }
            &network.outputs[..1 << log2_length]
        }
    }
}

/// The ADST of four points (7.13.2.6) as a matrix, by output.
pub(super) const ADST_4: [[i16; 4]; 4] = {
    const SINES: [i16; 4] = [1321, 2482, 3344, 3803];
    let [one, two, three, four] = SINES;
    [[one, three, four, two], [two, three, -one, -four], [three, 0, -three, three], [four, -three, two, -one]]
};

/// The transform of a lossless block of 4x4 (7.13.2.10).
pub(super) fn walsh_hadamard(coefficients: impl Iterator<Item = Level>, out: &mut [i32]) {
    let mut rows = [[0; 4]; 4];
    coefficients.for_each(|Level { x, y, value }| rows[usize::from(y)][usize::from(x)] = value);
    out[..16].copy_from_slice(blockscope_core::internal::walsh_hadamard(rows).as_flattened());
}
