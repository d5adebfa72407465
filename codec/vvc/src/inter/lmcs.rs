//! Forward luma mapping of inter predictions (8.7.5.2).
#![allow(unsafe_code)]

use blockscope_core::kernels::{BlockMut, Kernel, Vector, run};

use crate::headers::LmcsData;

pub(crate) struct ForwardMapping {
    /// By sample.
    pub(crate) table: Vec<u16>,
    /// The same curve for vectors, where it fits their lanes.
    pieces: Option<Pieces>,
}

/// The first eight pieces, then the last eight.
struct Pieces {
    starts: [[i16; 8]; 2],
    scales: [[i16; 8]; 2],
    bit_depth: u8,
}

impl ForwardMapping {
    pub(crate) fn new(curve: &LmcsData, bit_depth: u8) -> Self {
        let log2_piece = bit_depth - 4;
        let max = (1 << bit_depth) - 1;
        let mapped = |sample: i32| {
            let piece = sample as usize >> log2_piece;
            let within = sample % (1 << log2_piece);
            (curve.pivots[piece] + ((curve.scales[piece] * within + (1 << 10)) >> 11)).clamp(0, max) as u16
        };
        let halves = |values: &[i32]| [0, 8].map(|first| std::array::from_fn(|i| values[first + i] as i16));
        let fits = bit_depth <= 12 && curve.scales.iter().all(|&scale| i16::try_from(scale).is_ok());
        let pieces = fits.then(|| Pieces { starts: halves(&curve.pivots), scales: halves(&curve.scales), bit_depth });
        Self { table: (0..=max).map(mapped).collect(), pieces }
    }

    /// The block's width is a power of two.
    pub(crate) fn map(&self, block: BlockMut) {
        run(block.w, MapBlock { mapping: self, block });
    }
}

struct MapBlock<'a> {
    mapping: &'a ForwardMapping,
    block: BlockMut<'a>,
}

impl Kernel for MapBlock<'_> {
    const MIN_LANES: usize = 4;

    fn plain(mut self) {
        let table = &self.mapping.table[..];
        let Some(mask) = table.len().checked_sub(1) else { return };
        for y in 0..self.block.h {
            self.block.row(y).iter_mut().for_each(|sample| *sample = table[usize::from(*sample) & mask]);
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let Some(Pieces { starts, scales, bit_depth }) = self.mapping.pieces else { return self.plain() };
        let corner = self.block.checked_pointer();
        let BlockMut { w, h, stride, .. } = self.block;
        // SAFETY: the caller vouches for `V`, and only whole vectors of the checked block are touched.
        unsafe {
            let (max, piece_mask) = (V::splat16((1 << bit_depth) - 1), V::splat16((1 << (bit_depth - 4)) - 1));
            let (starts, scales) =
                ([V::repeat(starts[0]), V::repeat(starts[1])], [V::repeat(scales[0]), V::repeat(scales[1])]);
            for y in 0..h {
                for at in (0..w / V::LANES).map(|i| corner.wrapping_add(y * stride + i * V::LANES)) {
                    let samples = V::load(at);
                    // A shuffle heeds four bits of an index, so that both halves share these.
                    let bytes =
                        samples.shr16(u32::from(bit_depth - 4)).mul16(V::splat16(0x0202)).or(V::splat16(0x0100));
                    let is_upper = samples.greater16(max.shr16(1));
                    let start = is_upper.select(starts[1].shuffle_bytes(bytes), starts[0].shuffle_bytes(bytes));
                    let scale = is_upper.select(scales[1].shuffle_bytes(bytes), scales[0].shuffle_bytes(bytes));
                    start.add16(samples.and(piece_mask).shl16(4).mul_fraction16(scale)).min16(max).store(at);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {

    use super::*;
    use crate::harness::{Noise, run_at, same_at_all_levels};
    use crate::test_curves::random_curve;

    #[test]
    fn vector_versions_agree_with_the_table() {
        let mut noise = Noise::new(4);
        for (bit_depth, w) in (8..=13).flat_map(|depth| (2..=7).map(move |log2_w| (depth, 1 << log2_w))) {
            let mapping = ForwardMapping::new(&random_curve(&mut noise, bit_depth), bit_depth);
            let mapped = same_at_all_levels(&format!("width {w} at {bit_depth} bits"), |level| {
                let mut samples: Vec<u16> = (0..1 << bit_depth).collect();
                let block = BlockMut::packed(&mut samples, w, (1 << bit_depth) / w);
                run_at(level, w, MapBlock { mapping: &mapping, block });
                samples
            });
            assert_eq!(mapped, mapping.table);
        }
    }
}
