//! Angular prediction (8.4.5.2.13) with its position-dependent correction (8.4.5.2.15).
//!
//! A horizontal mode is predicted as the vertical one of the transposed block.

use blockscope_core::kernels::BlockMut;

use super::border::{Border, LEAD};
use super::flat::{pdpc_scale, pdpc_weight};
use super::modes;
use crate::tables::interpolation::INTRA_CUBIC;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Interpolation {
    Cubic,
    Gaussian,
    /// For chroma.
    Linear,
}

impl Interpolation {
    #[inline(always)]
    fn taps(self, phase: i32) -> [i32; 4] {
        match self {
            Self::Cubic => INTRA_CUBIC[phase as usize].map(i32::from),
            Self::Gaussian => [16 - phase / 2, 32 - phase / 2, 16 + phase / 2, phase / 2],
            Self::Linear => [0, 64 - 2 * phase, 2 * phase, 0],
        }
    }
}

pub(super) struct Angular {
    /// After wide-angle mapping.
    pub(super) mode: i8,
    pub(super) line: usize,
    pub(super) interpolation: Interpolation,
    /// Whether the block's size and tools allow PDPC; the angle must too.
    pub(super) may_correct: bool,
    pub(super) max: i32,
}

impl Angular {
    /// Returns whether PDPC ran.
    #[inline(always)]
    pub(super) fn predict(&self, border: &mut Border, transposed: &mut [u16], out: &mut BlockMut) -> bool {
        if modes::is_vertical(self.mode) {
            return self.from_above(&mut border.above, border.lengths[0], &border.left[LEAD..], out);
        }
        let (w, h) = (out.w, out.h);
        let corrected = self.from_above(
            &mut border.left,
            border.lengths[1],
            &border.above[LEAD..],
            &mut BlockMut::packed(transposed, h, w),
        );
        for y in 0..h {
            out.row(y).iter_mut().zip(transposed[y..].iter().step_by(h)).for_each(|(to, &from)| *to = from);
        }
        corrected
    }

    /// `main` has its corner at [`LEAD`] and `length` samples from there; `side` begins with the corner.
    #[inline(always)]
    fn from_above(&self, main: &mut [u16], length: usize, side: &[u16], out: &mut BlockMut) -> bool {
        let slope = modes::slope(self.mode);
        // `invAngle`, without its sign.
        let inverse = (2 * 16384 + slope.unsigned_abs()).checked_div(2 * slope.unsigned_abs()).unwrap_or(0) as usize;
        if slope < 0 {
            for back in 1..=out.h {
                main[LEAD - back] = side[((back * inverse + 256) >> 9).min(out.h)];
            }
        } else {
            let last = main[LEAD + length - 1];
            main[LEAD + length..][..48].fill(last);
        }
        for y in 0..out.h {
            let shift = (y + 1 + self.line) as i32 * slope;
            let source = &main[(LEAD + self.line).wrapping_add_signed(shift as isize >> 5)..][..out.w + 3];
            let taps = self.interpolation.taps(shift & 31);
            for (out, window) in out.row(y).iter_mut().zip(source.windows(4)) {
                let sum: i32 = (0..4).map(|k| taps[k] * i32::from(window[k])).sum();
                *out = ((sum + 32) >> 6).max(0).min(self.max) as u16;
            }
        }
        self.may_correct && slope >= 0 && self.correct(inverse, side, out)
    }

    /// Blends the first columns with the other line: with its gradient for a slope of 0, otherwise
    /// with the sample at the opposite end of the direction.
    #[inline(always)]
    fn correct(&self, inverse: usize, side: &[u16], out: &mut BlockMut) -> bool {
        let scale = match inverse {
            0 => Some(pdpc_scale(out.w, out.h)),
            _ => (out.h.ilog2() + 8).checked_sub((3 * inverse - 2).ilog2()).map(|scale| scale.min(2)),
        };
        let Some(scale) = scale else { return false };
        for y in 0..out.h {
            for (x, out) in out.row(y).iter_mut().take(3 << scale).enumerate() {
                let own = i32::from(*out);
                let reference = i32::from(side[1 + y + (((x + 1) * inverse + 256) >> 9)]);
                let pull = reference - if inverse == 0 { side[0].into() } else { own };
                *out = (own + ((pull * pdpc_weight(x, scale) + 32) >> 6)).max(0).min(self.max) as u16;
            }
        }
        true
    }
}
