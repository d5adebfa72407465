//! What happens to residual samples between the transform and the picture.

use blockscope_core::kernels::BlockMut;
use blockscope_core::simd;

/// The chroma residual that was not sent, from the joint one (8.7.2).
#[inline(always)]
pub(super) fn other_chroma(joint: &[i32], negated: bool, halved: bool, out: &mut [i32]) {
    let sign = if negated { -1 } else { 1 };
    out.iter_mut().zip(joint).for_each(|(out, &value)| *out = (sign * value) >> u32::from(halved));
}

/// The inverse adaptive colour transform (8.7.4.6), from Y, Cg and Co.
#[inline(always)]
pub(super) fn from_ycgco([first, second, third]: [&mut [i32]; 3], bit_depth: u8) {
    let max = (2 << bit_depth) - 1;
    for ((first, second), third) in first.iter_mut().zip(second).zip(third) {
        let [y, cg, co] = [*first, *second, *third].map(|value| value.max(!max).min(max));
        let without_green = y - (cg >> 1);
        *first = without_green + cg;
        *second = without_green - (co >> 1);
        *third = *second + co;
    }
}

/// Luma-dependent chroma residual scaling (8.7.5.3); `scale` is in 1/2048.
#[inline(always)]
fn scale_chroma(residual: &mut [i32], scale: i32, bit_depth: u8) {
    let max = (1 << bit_depth) - 1;
    for value in residual {
        let clipped = (*value).max(!max).min(max);
        *value =
            clipped.signum() * ((clipped.unsigned_abs().wrapping_mul(scale as u32).wrapping_add(1024)) >> 11) as i32;
    }
}

/// Leaves in `residual` what was added.
pub(super) fn scale_and_add(residual: &mut [i32], chroma_scale: Option<i32>, bit_depth: u8, out: BlockMut) {
    simd::vectorised(
        #[inline(always)]
        || {
            if let Some(scale) = chroma_scale {
                scale_chroma(residual, scale, bit_depth);
            }
            add(residual, bit_depth, out);
        },
    );
}

#[inline(always)]
fn add(residual: &[i32], bit_depth: u8, mut out: BlockMut) {
    #[inline(always)]
    fn sized<const W: usize>(residual: &[i32], max: i32, out: &mut BlockMut) {
        for (y, residual) in residual.as_chunks::<W>().0.iter().enumerate() {
            let row = &mut out.values[y * out.stride..][..W];
            (0..W).for_each(|x| row[x] = (i32::from(row[x]) + residual[x]).max(0).min(max) as u16);
        }
    }
    let max = (1 << bit_depth) - 1;
    match out.w {
        1 => sized::<1>(residual, max, &mut out),
        2 => sized::<2>(residual, max, &mut out),
        4 => sized::<4>(residual, max, &mut out),
        8 => sized::<8>(residual, max, &mut out),
        16 => sized::<16>(residual, max, &mut out),
        32 => sized::<32>(residual, max, &mut out),
        _ => sized::<64>(residual, max, &mut out),
    }
}
