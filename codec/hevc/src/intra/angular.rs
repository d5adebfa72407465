//! The angular modes (8.4.4.2.6).
#![allow(unsafe_code)]

use blockscope_core::kernels::{BlockMut, Kernel, Vector, strips, transpose};

use super::references::{CORNER, Line};

/// Each row of `out`, or each column if `transposed`, is the line shifted by `angle` / 32 more than the one before.
/// The vector version takes up to 15 bits a sample.
pub(super) struct Angular<'a> {
    pub(super) line: &'a Line,
    pub(super) angle: i16,
    pub(super) transposed: bool,
    pub(super) out: BlockMut<'a>,
}

impl Angular<'_> {
    /// Where in the line a row starts, and the weight of the sample after each.
    #[inline(always)]
    fn start_of(&self, row: usize) -> (usize, i16) {
        let position = (row as i16 + 1) * self.angle;
        ((CORNER + 1).wrapping_add_signed((position >> 5).into()), position & 31)
    }

    /// # Safety
    /// The processor has `V`, and the lanes from `x` on lie in a row of a block that passed the checks of `vector`.
    #[inline(always)]
    unsafe fn row<V: Vector>(&self, x: usize, row: usize) -> V {
        let (start, weight) = self.start_of(row);
        // SAFETY: with a size and an angle of at most 32, the samples lie from 1 to CORNER + 65.
        unsafe {
            let samples = self.line.as_ptr().add(start + x);
            let (first, second) = (V::load(samples), V::load(samples.add(1)));
            first.add16(second.sub16(first).mul_fraction16(V::splat16(weight << 10)))
        }
    }
}

impl Kernel for Angular<'_> {
    const MIN_LANES: usize = 4;

    fn plain(mut self) {
        let size = self.out.w;
        let stride = self.out.stride;
        let mut row = [0; 32];
        for y in 0..size {
            let (start, weight) = self.start_of(y);
            let weight = weight as u32;
            for ((out, &a), &b) in row[..size].iter_mut().zip(&self.line[start..]).zip(&self.line[start + 1..]) {
                *out = (((32 - weight) * u32::from(a) + weight * u32::from(b) + 16) >> 5) as u16;
            }
            if self.transposed {
                (0..size).for_each(|i| self.out.values[i * stride + y] = row[i]);
            } else {
                self.out.row(y).copy_from_slice(&row[..size]);
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let size = self.out.w;
        let stride = self.out.stride;
        let out = self.out.checked_pointer();
        assert!(size == self.out.h && size.is_power_of_two() && size <= 32 && (-32..=32).contains(&self.angle));
        // SAFETY: the caller vouches for `V`, and all stores lie in the square that was just checked.
        unsafe {
            for x in strips::<V>(size) {
                if !self.transposed {
                    for y in 0..size {
                        self.row::<V>(x, y).store(out.add(y * stride + x));
                    }
                } else if V::LANES == 4 {
                    for y in (0..size).step_by(4) {
                        let [first, _] = self.row::<V>(x, y).zip16(self.row(x, y + 1));
                        let [second, _] = self.row::<V>(x, y + 2).zip16(self.row(x, y + 3));
                        for (i, two_rows) in first.zip32(second).into_iter().enumerate() {
                            two_rows.store(out.add((x + 2 * i) * stride + y));
                            two_rows.zip64(two_rows)[1].store(out.add((x + 2 * i + 1) * stride + y));
                        }
                    }
                } else {
                    for y in (0..size).step_by(8) {
                        let mut rows = [V::splat16(0); 8];
                        for (i, row) in rows.iter_mut().enumerate() {
                            *row = self.row(x, y + i);
                        }
                        for (i, row) in transpose(rows).into_iter().enumerate() {
                            row.store_groups(out.add((x + i) * stride + y), 8 * stride);
                        }
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::harness::{run_at, same_at_all_levels, seeded};

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn vector_versions_agree_with_the_plain_one(noise in any::<Line>(), bit_depth in 8u8..=15, angle in -32i16..=32) {
            let line = &noise.map(|sample| sample >> (16 - bit_depth));
            for (size, transposed) in [4, 8, 16, 32].into_iter().flat_map(|size| [(size, false), (size, true)]) {
                same_at_all_levels("angular prediction", |level| {
                    let mut samples = vec![0; 40 * size];
                    run_at(level, size, Angular { line, angle, transposed, out: BlockMut::new(&mut samples, 40, size, size) });
                    samples
                });
            }
        }
    }
}
