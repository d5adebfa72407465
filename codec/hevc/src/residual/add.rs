#![allow(unsafe_code)]

use blockscope_core::kernels::{BlockMut, Kernel, Vector};

/// Adds a residual, whose rows have no gap, to samples of up to 15 bits.
pub(super) struct AddResidual<'a> {
    pub(super) residual: &'a [i16],
    pub(super) bit_depth: u8,
    pub(super) out: BlockMut<'a>,
}

impl Kernel for AddResidual<'_> {
    const MIN_LANES: usize = 4;

    fn plain(mut self) {
        let max = i16::MAX >> (15 - self.bit_depth);
        for (y, row) in self.residual.chunks_exact(self.out.w).take(self.out.h).enumerate() {
            for (sample, &value) in self.out.row(y).iter_mut().zip(row) {
                *sample = value.saturating_add(*sample as i16).max(0).min(max) as u16;
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let (w, h) = (self.out.w, self.out.h);
        let out = self.out.checked_pointer();
        assert!(w.is_multiple_of(V::LANES) && self.residual.len() >= w * h);
        // SAFETY: the caller vouches for `V`; whole vectors cover both blocks, which were just checked.
        unsafe {
            let zero = V::splat16(0);
            let max = V::splat16(i16::MAX >> (15 - self.bit_depth));
            for x in (0..w / V::LANES).map(|strip| strip * V::LANES) {
                for y in 0..h {
                    let samples = out.add(y * self.out.stride + x);
                    let residual = self.residual.as_ptr().add(y * w + x);
                    V::load(samples).saturating_add16(V::load(residual)).clamp16(zero, max).store(samples);
                }
            }
        }
    }
}

/// The same at any depth.
pub(super) fn add_wide(residual: &[i32], bit_depth: u8, mut out: BlockMut) {
    let max = (1 << bit_depth) - 1;
    for (y, row) in residual.chunks_exact(out.w).take(out.h).enumerate() {
        for (sample, &value) in out.row(y).iter_mut().zip(row) {
            *sample = value.wrapping_add((*sample).into()).max(0).min(max) as u16;
        }
    }
}
