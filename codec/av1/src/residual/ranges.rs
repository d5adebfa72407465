//! The ranges that a conforming stream keeps the values of its transforms in (7.12.3, 7.13.2.2, 7.13.2.6).
//!
//! Decoders may differ where those are left, so it is checked apart from decoding, and only on request.

use blockscope_core::{Component, Fault, FaultKind, Point};

use super::network::{Network, Operation, Step as Butterfly};
use super::scaling::Scaler;
use super::transform::{ADST_4, HALF_ROOT, IDENTITY_FACTORS, walsh_hadamard};
use crate::model::{Level, LineTransform, Picture, Plan, Residual, Size, Step, TxType};
use crate::tables::transforms::ROW_SHIFTS;

/// A value, and the bits that it does not fit.
type Excess = (i64, u32);

/// The blocks of a frame that leave the ranges.
#[derive(Default)]
pub(crate) struct Ranges {
    first: Option<Fault>,
    count: usize,
}

impl Ranges {
    pub(crate) fn check(&mut self, picture: &Picture, plan: &Plan) {
        let in_order =
            plan.in_order.iter().filter_map(|step| if let Step::Residual(it) = step { Some(it) } else { None });
        for block in plan.inter_residuals.iter().chain(in_order) {
            let (scaler, bit_depth) = (Scaler::new(picture, block), picture.sequence.bit_depth);
            let coefficients = block.levels.of(&plan.levels).iter().map(|it| Level { value: scaler.scaled(it), ..*it });
            let checked = match block.is_lossless {
                true => check_lossless(bit_depth, coefficients),
                false if is_too_faint(block.place.size, bit_depth, coefficients.clone()) => Ok(()),
                false => check_block(block.place.size, block.tx_type, bit_depth, coefficients),
            };
            if let Err(excess) = checked {
                self.count += 1;
                self.first.get_or_insert_with(|| fault(picture, block, excess));
            }
        }
    }

    /// One for the whole frame.
    pub(crate) fn finish(self) -> Option<Fault> {
        let mut fault = self.first?;
        if self.count > 1 {
            fault.message += &format!("; {} transform blocks of the frame leave their range", self.count);
        }
        Some(fault)
    }
}

fn fault(picture: &Picture, block: &Residual, (value, bits): Excess) -> Fault {
    let plane = usize::from(block.place.plane);
    let (area, name) = (block.place.area(), Component::ALL[plane].name());
    let luma = area.upsampled(picture.shifts(plane));
    let message = format!(
        "the {}x{} transform of {name} at ({}, {}) reaches {value}, which does not fit {bits} bits, so decoders may differ",
        area.w, area.h, luma.x, luma.y
    );
    let superblock = -1 << picture.sequence.log2_superblock;
    let address = picture.superblock_address(Point::new(luma.x / 4, luma.y / 4));
    Fault::new(FaultKind::Syntax, message).in_ctu(address, Point::new(luma.x & superblock, luma.y & superblock))
}

fn fitting(value: i64, bits: u32) -> Result<i64, Excess> {
    if value == clamped(value, bits) { Ok(value) } else { Err((value, bits)) }
}

fn clamped(value: i64, bits: u32) -> i64 {
    value.clamp(-1 << (bits - 1), (1 << (bits - 1)) - 1)
}

fn rounded(value: i64, shift: u32) -> i64 {
    (value + (1 << shift >> 1)) >> shift
}

/// rowClampRange and colClampRange.
fn range_bits(bit_depth: u8) -> [u32; 2] {
    [u32::from(bit_depth) + 8, (u32::from(bit_depth) + 6).max(16)]
}

/// No value on the way through a line of N is more than the root of N times the line's Euclidean length, and most
/// blocks are far below the limits by that alone. A quarter of the range is left for rounding.
fn is_too_faint(size: Size, bit_depth: u8, coefficients: impl Iterator<Item = Level>) -> bool {
    let energy: i64 = coefficients.map(|level| i64::from(level.value).pow(2)).sum();
    let of_columns = energy << size.log2_area() >> (2 * ROW_SHIFTS[size.tx_number()]);
    let is_within = |(square, bits): (i64, u32)| square < (3i64 << (bits - 3)).pow(2);
    [energy << size.log2_w, of_columns].into_iter().zip(range_bits(bit_depth)).all(is_within)
}

fn check_lossless(bit_depth: u8, coefficients: impl Iterator<Item = Level>) -> Result<(), Excess> {
    let mut residual = [0; 16];
    walsh_hadamard(coefficients, &mut residual);
    residual.into_iter().try_for_each(|value| fitting(value.into(), u32::from(bit_depth) + 1).map(drop))
}

fn check_block(
    size: Size,
    tx_type: TxType,
    bit_depth: u8,
    coefficients: impl Iterator<Item = Level>,
) -> Result<(), Excess> {
    let ([across, down], [row_bits, column_bits]) = (tx_type.lines(), range_bits(bit_depth));
    let (mut rows, mut columns) = (Vec::<Line>::new(), 1);
    for Level { x, y, value } in coefficients {
        let (x, y, value) = (usize::from(x), usize::from(y), i64::from(value));
        rows.resize(rows.len().max(y + 1), [0; 64]);
        columns = columns.max(x + 1);
        let is_two_to_one = size.log2_w.abs_diff(size.log2_h) == 1;
        rows[y][x] = if is_two_to_one { rounded(value * i64::from(HALF_ROOT), 12) } else { value };
    }
    for row in &mut rows {
        *row = transformed(*row, across, (size.log2_w, columns), row_bits)?;
    }
    let row_shift = ROW_SHIFTS[size.tx_number()].into();
    (0..size.w() as usize).try_for_each(|x| {
        let column =
            std::array::from_fn(|y| rows.get(y).map_or(0, |row| clamped(rounded(row[x], row_shift), column_bits)));
        transformed(column, down, (size.log2_h, rows.len().max(1)), column_bits).map(drop)
    })
}

type Line = [i64; 64];

/// Of a line that has zeros from `used` on.
fn transformed(
    mut line: Line,
    transform: LineTransform,
    (log2_length, used): (u8, usize),
    bits: u32,
) -> Result<Line, Excess> {
    match (transform, log2_length) {
        (LineTransform::Identity, _) => {
            let (times, rest) = IDENTITY_FACTORS[usize::from(log2_length - 2)];
            Ok(line.map(|value| rounded(value * i64::from(4096 * times + rest), 12)))
        }
        (LineTransform::Adst | LineTransform::FlippedAdst, 2) => {
            let outputs = adst_4([line[0], line[1], line[2], line[3]], bits)?;
            line[..4].copy_from_slice(&outputs);
            if transform == LineTransform::FlippedAdst {
                line[..4].reverse();
            }
            Ok(line)
        }
        _ => {
            let network = Network::of(transform, log2_length, used);
            for &Butterfly { a, b, operation } in &network.steps[..network.count] {
                let (a, b) = (usize::from(a), usize::from(b));
                let (x, y) = (line[a], line[b]);
                let turned = |[u, v]: [i16; 2]| fitting(rounded(x * i64::from(u) + y * i64::from(v), 12), bits);
                match operation {
                    Operation::Rotate([first, second]) => (line[a], line[b]) = (turned(first)?, turned(second)?),
                    Operation::Spread([first, second]) => {
                        (line[a], line[b]) = (turned([first, 0])?, turned([second, 0])?)
                    }
                    Operation::AddAndSubtract => (line[a], line[b]) = (clamped(x + y, bits), clamped(x - y, bits)),
                    Operation::Copy => line[b] = x,
                    Operation::Negate => line[b] = clamped(-x, bits),
                }
            }
            Ok(std::array::from_fn(|i| {
                network.outputs[..1 << log2_length].get(i).map_or(0, |&place| line[usize::from(place)])
            }))
        }
    }
}

/// The single products and `a7` fit whenever the inputs do, so only the sums can fail.
fn adst_4(inputs: [i64; 4], bits: u32) -> Result<[i64; 4], Excess> {
    let terms = ADST_4.map(|weights| std::array::from_fn::<_, 4, _>(|i| inputs[i] * i64::from(weights[i])));
    fitting(inputs[0] - inputs[2] + inputs[3], bits)?;
    let [first, second] = [terms[0], terms[1]].map(|[a, _, c, d]| [a + c, a + c + d]);
    let outputs = terms.map(|terms| terms.iter().sum::<i64>());
    for sum in [first, second].concat().into_iter().chain([first[1] + second[1]]).chain(outputs) {
        fitting(sum, bits + 12)?;
    }
    Ok(outputs.map(|sum| rounded(sum, 12)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harness::Noise;

    fn levels(values: &[(u8, u8, i32)]) -> impl Iterator<Item = Level> + Clone {
        values.iter().map(|&(x, y, value)| Level { x, y, value })
    }

    #[test]
    fn the_limits_are_those_of_the_specification() {
        let check = |tx_type, bit_depth, values| check_block(Size::new(2, 2), tx_type, bit_depth, levels(values));
        // The first butterfly gives (a + b) * 2896 / 4096.
        assert_eq!(check(TxType::DctDct, 8, &[(0, 0, 30_000), (2, 0, 16_345)]), Ok(()));
        assert_eq!(check(TxType::DctDct, 8, &[(0, 0, 30_000), (2, 0, 16_346)]), Err((32_768, 16)));
        // At 10 bits the rows have 18, and the columns still 16.
        assert_eq!(check(TxType::DctDct, 10, &[(0, 0, 30_000), (2, 0, 16_346)]), Ok(()));
        assert_eq!(check(TxType::DctDct, 10, &[(0, 0, 90_000), (0, 2, 90_000)]), Err((46_335, 16)));
        // b7.
        assert_eq!(check(TxType::AdstAdst, 8, &[(0, 0, 20_000), (3, 0, 12_768)]), Err((32_768, 16)));
        // A DC alone gives a sixteenth of itself in each lossless sample.
        assert_eq!(check_lossless(8, levels(&[(0, 0, 16 * 255)])), Ok(()));
        assert_eq!(check_lossless(8, levels(&[(0, 0, 16 * 256)])), Err((256, 9)));
    }

    #[test]
    fn a_block_that_is_too_faint_to_be_checked_would_pass() {
        let (random, mut failed) = (&mut Noise::new(5), 0);
        for (size, tx_type) in super::super::tests::blocks() {
            let mut values = super::super::tests::coefficients(random, size, 32_000);
            failed += usize::from(check_block(size, tx_type, 8, values.iter().copied()).is_err());
            while !is_too_faint(size, 8, values.iter().copied()) {
                values.iter_mut().for_each(|level| level.value = level.value * 15 / 16);
            }
            assert_eq!(check_block(size, tx_type, 8, values.into_iter()), Ok(()), "{size:?} {tx_type:?}");
        }
        assert!(failed > 20, "{failed}");
    }
}
