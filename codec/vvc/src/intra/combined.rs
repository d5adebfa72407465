//! The blend of combined inter and intra prediction (8.5.6.7).
#![allow(unsafe_code)]

use blockscope_core::kernels::{Block, BlockMut, Kernel, Vector, run};

/// Blends `weight` quarters of a planar prediction, whose rows have no gap, into an inter prediction.
pub(crate) fn blend_with_planar(planar: &[u16], weight: u32, bit_depth: u8, out: BlockMut) {
    run(if bit_depth <= 15 { out.w } else { 0 }, Blend { planar, weight, out });
}

pub(super) struct Blend<'a> {
    pub(super) planar: &'a [u16],
    pub(super) weight: u32,
    pub(super) out: BlockMut<'a>,
}

impl Kernel for Blend<'_> {
    const MIN_LANES: usize = 4;

    fn plain(self) {
        let Self { planar, weight, mut out } = self;
        for (y, planar) in planar.chunks_exact(out.w).take(out.h).enumerate() {
            for (sample, &planar) in out.row(y).iter_mut().zip(planar) {
                *sample = ((weight * u32::from(planar) + (4 - weight) * u32::from(*sample) + 2) >> 2) as u16;
            }
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        let out = self.out.checked_pointer();
        let BlockMut { w, h, stride, .. } = self.out;
        let planar = Block::new(self.planar, w).checked_pointer(w, h);
        // SAFETY: the caller vouches for `V`, and only whole vectors of the checked blocks are touched.
        unsafe {
            let weight = V::splat16((self.weight << 13) as i16);
            for x in (0..w / V::LANES).map(|i| i * V::LANES) {
                for y in 0..h {
                    let inter = V::load(out.add(y * stride + x));
                    let planar = V::load(planar.add(y * w + x));
                    inter.add16(planar.sub16(inter).mul_fraction16(weight)).store(out.add(y * stride + x));
                }
            }
        }
    }
}
