//! Matrix-based intra prediction.

use blockscope_core::kernels::Vector;

use super::{COUNT, Target, load, pair};
use crate::intra::mip::{Inputs, size_class};
use crate::tables::mip::{LARGE, MEDIUM, SMALL};

/// The weights less 32: by pair of inputs, then by output in raster order, then within the pair.
type Matrix<const OUTPUTS: usize> = [[[i16; 2]; OUTPUTS]; 4];

/// Lays out each mode's matrix as it is and for transposed prediction. `skipped` inputs have no weights.
const fn laid_out<const INPUTS: usize, const OUTPUTS: usize, const MODES: usize>(
    table: &[[[u8; INPUTS]; OUTPUTS]; MODES],
    skipped: usize,
) -> [[Matrix<OUTPUTS>; 2]; MODES] {
    let mut matrices = [[[[[0; 2]; OUTPUTS]; 4]; 2]; MODES];
    let side = OUTPUTS.isqrt();
    let mut i = 0;
    while i < MODES * OUTPUTS * INPUTS {
        let (mode, output) = (i / INPUTS / OUTPUTS, i / INPUTS % OUTPUTS);
        let column = i % INPUTS;
        let input = column + skipped;
        let weight = table[mode][output][column] as i16 - 32;
        matrices[mode][0][input / 2][output][input % 2] = weight;
        matrices[mode][1][input / 2][output % side * side + output / side][input % 2] = weight;
        i += 1;
    }
    matrices
}

static SMALL_MATRICES: [[Matrix<16>; 2]; SMALL.len()] = laid_out(&SMALL, 0);
static MEDIUM_MATRICES: [[Matrix<16>; 2]; MEDIUM.len()] = laid_out(&MEDIUM, 0);
static LARGE_MATRICES: [[Matrix<64>; 2]; LARGE.len()] = laid_out(&LARGE, 1);

#[inline(always)]
pub(super) fn predict<V: Vector>(
    above: &[u16],
    left: &[u16],
    mode: u8,
    transposed: bool,
    bit_depth: u8,
    out: &mut Target<V>,
) {
    let inputs = Inputs::new(&above[..out.w], &left[..out.h], transposed, bit_depth);
    let class = size_class(out.w, out.h);
    let mode = usize::from(mode);
    let transposed = usize::from(transposed);
    let mut coarse = [0; 64];
    if class == 2 {
        multiply(&LARGE_MATRICES[mode][transposed], &inputs, out, &mut coarse);
    } else {
        let matrices = if class == 0 { &SMALL_MATRICES[..] } else { &MEDIUM_MATRICES[..] };
        multiply(&matrices[mode][transposed], &inputs, out, &mut coarse);
    }
    upsample(&coarse, if class == 2 { 8 } else { 4 }, above, left, out);
}

#[inline(always)]
fn multiply<V: Vector, const OUTPUTS: usize>(
    matrix: &Matrix<OUTPUTS>,
    inputs: &Inputs,
    out: &Target<V>,
    coarse: &mut [i16; 64],
) {
    let half = pair(out.max, 32, 0);
    let step = V::LANES / 2;
    for first in (0..OUTPUTS).step_by(V::LANES) {
        let mut sums = [half; 2];
        for (weights, values) in matrix.iter().zip(inputs.values.as_chunks::<2>().0) {
            // The widest vector has lanes to spare.
            for (i, sum) in sums.iter_mut().enumerate().take(OUTPUTS / step) {
                let values = pair(half, values[0] as i16, values[1] as i16);
                *sum = sum.add32(load(half, &weights[first + i * step..]).multiply_pairs(values));
            }
        }
        let [low, high] = [sums[0].shr32(6), sums[1].shr32(6)];
        let changes = if V::LANES < 8 { low.zip64(high)[0].pack32(half) } else { low.narrow32(high) };
        let samples = out.clip(changes.saturating_add16(half.constant16(inputs.base as i16)));
        // SAFETY: the slice is as long as the vector.
        unsafe { samples.store(coarse[first..][..V::LANES].as_mut_ptr()) };
    }
}

/// Interpolates along the rows that the coarse samples lie in, then between those rows.
#[inline(always)]
fn upsample<V: Vector>(coarse: &[i16; 64], side: usize, above: &[u16], left: &[u16], out: &mut Target<V>) {
    let zero = out.max.constant16(0);
    let log2_across = out.w.ilog2() - side.ilog2();
    let down = out.h >> side.ilog2();
    for x in out.columns() {
        let columns = load(zero, &COUNT[x..]);
        let cells = columns.shr16(log2_across);
        let next_bytes = cells.mul16(zero.constant16(0x0202)).add16(zero.constant16(0x0100));
        let previous_bytes = next_bytes.sub16(zero.constant16(0x0202));
        let is_first = zero.constant16(1).greater16(cells);
        let previous_weights = columns.clear_from(zero.constant16((1 << log2_across) - 1)).shl16(15 - log2_across);
        let mut upper = load(zero, &above[x..]);
        for j in 0..side {
            // SAFETY: a value of `V` exists, and the slice is as long as a group.
            let row = unsafe { V::load_groups(coarse[j * side..][..8].as_ptr(), 0) };
            let border = zero.constant16(left[(j + 1) * down - 1] as i16);
            let previous = is_first.select(border, row.shuffle_bytes(previous_bytes));
            let next = row.shuffle_bytes(next_bytes);
            let lower = next.add16(previous.sub16(next).mul_fraction16(previous_weights));
            for step in 0..down {
                let upper_weight = zero.constant16(((down - 1 - step) << (15 - down.ilog2())) as i16);
                out.put(x, j * down + step, lower.add16(upper.sub16(lower).mul_fraction16(upper_weight)));
            }
            upper = lower;
        }
    }
}
