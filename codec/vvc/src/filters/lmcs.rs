//! Inverse luma mapping (8.8.2).
#![allow(unsafe_code)]

use blockscope_core::kernels::{Kernel, Vector, run};

use super::picture::Picture;
use super::rows::Rows;
use crate::headers::LmcsData;

const PIECES: usize = 16;
/// The widest vector. CTUs and the rows of a plane, with their padding, are multiples of it.
const CHUNK: usize = 32;

pub(crate) struct InverseMapping {
    /// By mapped sample.
    pub(crate) table: Vec<u16>,
    /// The same curve for vectors, where it fits their lanes.
    pieces: Option<Pieces>,
}

struct Pieces {
    /// The first mapped value of each; out of reach for those past the last.
    starts: [i16; PIECES],
    scales: [i16; PIECES],
    bit_depth: u8,
}

impl InverseMapping {
    pub(crate) fn new(curve: &LmcsData, bit_depth: u8) -> Self {
        let max = (1 << bit_depth) - 1;
        let last_piece = (curve.max_bin_idx + 1).min(PIECES - 1);
        let mut piece = curve.min_bin_idx;
        let table = (0..=max).map(|mapped| {
            while piece < last_piece && mapped >= curve.pivots[piece + 1] {
                piece += 1;
            }
            let scaled = i64::from(curve.inverse_scales[piece]) * i64::from(mapped - curve.pivots[piece]);
            let start = (piece as i64) << (bit_depth - 4);
            (start + ((scaled + (1 << 10)) >> 11)).clamp(0, max.into()) as u16
        });
        let fits = bit_depth <= 10 && curve.inverse_scales.iter().all(|&scale| i16::try_from(scale).is_ok());
        let pieces = fits.then(|| Pieces {
            starts: std::array::from_fn(|i| if i <= last_piece { curve.pivots[i] as i16 } else { i16::MAX }),
            scales: curve.inverse_scales.map(|scale| scale as i16),
            bit_depth,
        });
        Self { table: table.collect(), pieces }
    }

    /// Maps the CTUs of a row whose slices use the curve.
    pub(super) fn map_row(&self, picture: &Picture, luma: &mut Rows, row: i32) {
        let mapped = |column| picture.ctu(column, row).filter(|ctu| ctu.slice.lmcs_used);
        let mut column = 0;
        while column < picture.columns {
            // Long runs of samples suit the processor's prefetcher.
            let last = (column..).map_while(mapped).last();
            if let Some(last) = last {
                let x = column * picture.ctu_size;
                let width = ((last.area.right() - x) as usize).next_multiple_of(CHUNK);
                for y in last.area.y..last.area.bottom() {
                    run(CHUNK, MapSamples { mapping: self, samples: &mut luma.at_mut(x, y)[..width] });
                }
            }
            column = last.map_or(column, |last| last.column) + 1;
        }
    }
}

/// Maps a multiple of [`CHUNK`] samples.
struct MapSamples<'a> {
    mapping: &'a InverseMapping,
    samples: &'a mut [u16],
}

impl Kernel for MapSamples<'_> {
    const MIN_LANES: usize = 16;

    fn plain(self) {
        let table = &self.mapping.table[..];
        let Some(mask) = table.len().checked_sub(1) else { return };
        for sample in self.samples {
            *sample = table[usize::from(*sample) & mask];
        }
    }

    /// A binary search finds the pair of pieces, kept as the byte indices of a lane in tables of eight.
    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        let Some(Pieces { starts, scales, bit_depth }) = &self.mapping.pieces else { return self.plain() };
        let every_other = |values: &[i16; PIECES], from: usize| -> [i16; 8] {
            std::array::from_fn(|i| values[(2 * i + from).min(PIECES - 1)])
        };
        // SAFETY: the caller vouches for `V`.
        let zero = unsafe { V::splat16(0) };
        let mut next_starts = [zero; 3];
        for (table, ahead) in next_starts.iter_mut().zip([8, 4, 2]) {
            *table = zero.constants(every_other(starts, ahead));
        }
        let starts = [zero.constants(every_other(starts, 0)), zero.constants(every_other(starts, 1))];
        let scales = [zero.constants(every_other(scales, 0)), zero.constants(every_other(scales, 1))];
        let (piece_size, max) = (zero.constant16(1 << (bit_depth - 4)), zero.constant16((1 << bit_depth) - 1));
        for chunk in self.samples.chunks_exact_mut(V::LANES) {
            // SAFETY: the chunk is as long as the vector.
            let mapped = unsafe { V::load(chunk.as_ptr()) };
            let mut pair = zero.constant16(0x0100);
            for (table, step) in next_starts.iter().zip([0x0808, 0x0404, 0x0202]) {
                pair = pair.or(table.shuffle_bytes(pair).greater16(mapped).clear_from(zero.constant16(step)));
            }
            let odd_start = starts[1].shuffle_bytes(pair);
            let is_even = odd_start.greater16(mapped);
            let start = is_even.select(starts[0].shuffle_bytes(pair), odd_start);
            let scale = is_even.select(scales[0].shuffle_bytes(pair), scales[1].shuffle_bytes(pair));
            let piece = pair.shr16(8).add16(is_even);
            let samples = piece.mul16(piece_size).add16(mapped.sub16(start).shl16(4).mul_fraction16(scale));
            // SAFETY: the chunk is as long as the vector.
            unsafe { samples.min16(max).store(chunk.as_mut_ptr()) };
        }
    }
}

#[cfg(test)]
mod tests {

    use super::*;
    use crate::harness::{Noise, run_at, same_at_all_levels};
    use crate::test_curves::{curve, random_curve};

    #[test]
    fn a_stretched_range_is_squeezed_back() {
        // Inputs 64 to 319 are stretched to 0 to 511.
        let table = InverseMapping::new(&curve(1, &[128; 4], 10), 10).table;
        assert_eq!([0, 1, 2, 128, 511, 512, 1023].map(|mapped| table[mapped]), [64, 65, 65, 128, 320, 320, 320]);
    }

    #[test]
    fn vector_versions_agree_with_the_table() {
        let mut noise = Noise::new(1);
        for case in 0..300 {
            let bit_depth = noise.between(8, 11) as u8;
            let mapping = InverseMapping::new(&random_curve(&mut noise, bit_depth), bit_depth);
            let mapped = same_at_all_levels(&format!("case {case}"), |level| {
                let mut samples: Vec<u16> = (0..1 << bit_depth).collect();
                run_at(level, CHUNK, MapSamples { mapping: &mapping, samples: &mut samples });
                samples
            });
            assert_eq!(mapped, mapping.table);
        }
    }
}
