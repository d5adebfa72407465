//! Blending the two parts of the geometric partitioning mode (8.5.7.2).

use blockscope_core::kernels::BlockMut;
use blockscope_core::kernels::inter::{BIAS, headroom};
use blockscope_core::{Rect, RefList, simd};

use super::Predictor;
use super::block::lists_of;
use super::fetch::Filter;
use super::precision::Precision;
use crate::model::BlockMotion;
use crate::motion::gpm::Divider;

impl<T: Precision> Predictor<'_, '_, T> {
    pub(super) fn geometric(&mut self, area: Rect, partition: u8, parts: &[BlockMotion]) {
        let sps = &self.reader.headers.sps;
        let divider = Divider::new(partition, area);
        for &component in sps.chroma_format.components() {
            let target = self.reader.target(component, area, Filter::Regular);
            let (w, h) = (target.block.w as usize, target.block.h as usize);
            for ((part, buffer), turn) in parts.iter().zip(&mut *self.buffers).zip(RefList::BOTH) {
                self.reader
                    .note_list(&target, turn, |reader, out| reader.interpolate(&target, part, lists_of(part)[0], out));
                self.reader.interpolate(&target, part, lists_of(part)[0], BlockMut::packed(buffer, w, h));
            }
            if !self.reader.makes_samples {
                continue;
            }
            let mut out = self.region.block(component, target.block);
            let (sx, sy) = sps.chroma_format.shifts(component);
            let divider = Divider { across: divider.across << sx, down: divider.down << sy, ..divider };
            let [first, second] = &*self.buffers;
            simd::vectorised(
                #[inline(always)]
                || match out.w {
                    4 => blend::<T, 4>(first, second, divider, sps.bit_depth, &mut out),
                    8 => blend::<T, 8>(first, second, divider, sps.bit_depth, &mut out),
                    16 => blend::<T, 16>(first, second, divider, sps.bit_depth, &mut out),
                    32 => blend::<T, 32>(first, second, divider, sps.bit_depth, &mut out),
                    _ => blend::<T, 64>(first, second, divider, sps.bit_depth, &mut out),
                },
            );
        }
    }
}

#[inline(always)]
fn blend<T: Precision, const W: usize>(first: &[T], second: &[T], divider: Divider, bit_depth: u8, out: &mut BlockMut) {
    let shift = headroom(bit_depth) + 3;
    let max = (1 << bit_depth) - 1;
    for (y, (first, second)) in first.as_chunks::<W>().0.iter().zip(second.as_chunks::<W>().0).take(out.h).enumerate() {
        let row: [u16; W] = std::array::from_fn(|x| {
            let weight = ((divider.at(x as i32, y as i32) + 36) >> 3).clamp(0, 8);
            let (first, second): (i32, i32) = (first[x].into(), second[x].into());
            ((8 * (second + BIAS) + weight * (first - second) + (1 << shift >> 1)) >> shift).max(0).min(max) as u16
        });
        out.values[y * out.stride..][..W].copy_from_slice(&row);
    }
}
