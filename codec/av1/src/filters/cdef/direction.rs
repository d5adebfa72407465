//! The direction along which 8x8 samples vary least, and by how much more they vary across it (7.15.2).
#![allow(unsafe_code)]

use blockscope_core::kernels::{Block, Kernel, Vector, transpose};

pub(super) struct Directions<'a> {
    pub(super) samples: Block<'a>,
    /// Where each block begins among them.
    pub(super) starts: &'a [usize],
    /// The bit depth less 8.
    pub(super) scale: u8,
    pub(super) out: &'a mut [(u8, u32)],
}

#[inline(always)]
fn choose(costs: [i32; 8]) -> (u8, u32) {
    // Below each cost is its direction, counted so that the first wins a tie.
    let ranked = (0..8).fold(0, |best: u64, i| best.max(8 * u64::from(costs[i] as u32) + 7 - i as u64));
    let (highest, best) = ((ranked / 8) as i32, 7 - ranked as usize % 8);
    (best as u8, (highest - costs[best ^ 4]) as u32 >> 10)
}

impl Kernel for Directions<'_> {
    const MIN_LANES: usize = 8;
    const MAX_LANES: usize = 16;

    fn plain(self) {
        for (out, &start) in self.out.iter_mut().zip(self.starts) {
            // By direction: the sum of each line of samples, and how many that line has.
            let (mut sums, mut counts) = ([[0; 15]; 8], [[0; 15]; 8]);
            for y in 0..8 {
                for (x, &sample) in self.samples.at(start, 0).row(y, 8).iter().enumerate() {
                    let lines = [y + x, y + x / 2, y, 3 + y - x / 2, 7 + y - x, 3 - y / 2 + x, x, y / 2 + x];
                    for (direction, line) in lines.into_iter().enumerate() {
                        sums[direction][line] += i32::from(sample >> self.scale) - 128;
                        counts[direction][line] += 1;
                    }
                }
            }
            // 840 is a multiple of every count.
            let cost = |i: usize| (0..15).map(|line| sums[i][line].pow(2) * (840 / counts[i][line].max(1))).sum();
            *out = choose(std::array::from_fn(cost));
        }
    }

    /// Each group of lanes has a block.
    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        for (out, starts) in self.out.chunks_mut(V::LANES / 8).zip(self.starts.chunks(V::LANES / 8)) {
            let blocks = [starts[0], starts[starts.len() - 1]].map(|it| self.samples.at(it, 0).checked_pointer(8, 8));
            let mut costs = [[0; 8]; 2];
            // SAFETY: the caller vouches for `V`, the blocks were just checked, and `costs` has room for each group.
            unsafe {
                let mut rows = [V::splat16(128); 8];
                for (y, row) in rows.iter_mut().enumerate() {
                    let samples = V::gather_groups(|group| blocks[group].add(y * self.samples.stride));
                    *row = samples.shr16(self.scale.into()).sub16(*row);
                }
                let ([up, down], [five, six, seven]) = (diagonal_costs(rows), steep_costs(rows));
                let [three, two, one] = steep_costs(transpose(rows));
                let costs = costs.as_flattened_mut().as_mut_ptr();
                totals([up, one, two, three]).store_groups(costs, 8);
                totals([down, five, six, seven]).store_groups(costs.add(4), 8);
            }
            out.iter_mut().zip(costs).for_each(|(out, costs)| *out = choose(costs));
        }
    }
}

/// The sums of 16 lines, after each row is moved so many lanes further than the one before, or the one after.
#[inline(always)]
fn staggered<V: Vector, const N: usize>(rows: [V; N], is_reversed: bool) -> [V; 2] {
    /// Byte indexes, of which any eight in a row move lanes and bring in zeros.
    const MOVES: [i16; 24] = {
        let (mut moves, mut i) = ([-1; 24], 0);
        while i < 8 {
            moves[8 + i] = i as i16 * 0x202 + 0x100;
            i += 1;
        }
        moves
    };
    let mut sums = [rows[if is_reversed { N - 1 } else { 0 }], rows[0].constant16(0)];
    for by in 1..N {
        let row = rows[if is_reversed { N - 1 - by } else { by }];
        for (sum, first) in sums.iter_mut().zip([8 - by, 16 - by]) {
            *sum = sum.add16(row.shuffle_bytes(row.constants(std::array::from_fn(|i| MOVES[first + i]))));
        }
    }
    sums
}

/// Squares the sums of lines with so many samples, and weighs them. Each 32 bits have the cost of two lines.
#[inline(always)]
fn cost<V: Vector>(sums: V, counts: [usize; 8]) -> V {
    /// By count: 840 over it, as two factors that each keep a sum within 16 bits.
    const FACTORS: [[i16; 9]; 2] = [[0, 28, 20, 14, 14, 12, 10, 10, 7], [0, 30, 21, 20, 15, 14, 14, 12, 15]];
    let (mut first, mut second) = ([0; 8], [0; 8]);
    (0..8).for_each(|i| (first[i], second[i]) = (FACTORS[0][counts[i]], FACTORS[1][counts[i]]));
    sums.mul16(sums.constants(first)).multiply_pairs(sums.mul16(sums.constants(second)))
}

/// Of directions 0 and 4.
#[inline(always)]
fn diagonal_costs<V: Vector>(rows: [V; 8]) -> [V; 2] {
    const COUNTS: [[usize; 8]; 2] = [[1, 2, 3, 4, 5, 6, 7, 8], [7, 6, 5, 4, 3, 2, 1, 0]];
    let ([a, b], [c, d]) = (staggered(rows, false), staggered(rows, true));
    [cost(a, COUNTS[0]).add32(cost(b, COUNTS[1])), cost(c, COUNTS[0]).add32(cost(d, COUNTS[1]))]
}

/// Of directions 5 to 7.
#[inline(always)]
fn steep_costs<V: Vector>([a, b, c, d, e, f, g, h]: [V; 8]) -> [V; 3] {
    const COUNTS: [[usize; 8]; 2] = [[2, 4, 6, 8, 8, 8, 8, 8], [6, 4, 2, 0, 0, 0, 0, 0]];
    let pairs = [a.add16(b), c.add16(d), e.add16(f), g.add16(h)];
    let ([a, b], [c, d]) = (staggered(pairs, true), staggered(pairs, false));
    let straight = pairs[0].add16(pairs[1]).add16(pairs[2].add16(pairs[3]));
    [cost(a, COUNTS[0]).add32(cost(b, COUNTS[1])), cost(straight, [8; 8]), cost(c, COUNTS[0]).add32(cost(d, COUNTS[1]))]
}

/// Adds up the four 32-bit lanes of each.
#[inline(always)]
fn totals<V: Vector>([a, b, c, d]: [V; 4]) -> V {
    let (first, second) = (a.zip32(b), c.zip32(d));
    let [low, high] = first[0].add32(first[1]).zip64(second[0].add32(second[1]));
    low.add32(high)
}
