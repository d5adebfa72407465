//! Angular prediction (8.4.5.2.13) with its position-dependent correction (8.4.5.2.15).
//!
//! A horizontal mode is predicted as the vertical one of the transposed block.

use blockscope_core::kernels::BlockMut;

use super::border::{Border, LEAD, Line};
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
    /// The taps by phase.
    #[inline(always)]
    pub(super) fn filters(self) -> &'static [[i16; 4]; 32] {
        static FILTERS: [[[i16; 4]; 32]; 3] = {
            let mut filters = [[[0; 4]; 32]; 3];
            let mut i = 0;
            while i < 32 {
                let [a, b, c, d] = INTRA_CUBIC[i];
                let phase = i as i16;
                filters[Interpolation::Cubic as usize][i] = [a as i16, b as i16, c as i16, d as i16];
                filters[Interpolation::Gaussian as usize][i] =
                    [16 - phase / 2, 32 - phase / 2, 16 + phase / 2, phase / 2];
                filters[Interpolation::Linear as usize][i] = [0, 64 - 2 * phase, 2 * phase, 0];
                i += 1;
            }
            filters
        };
        &FILTERS[self as usize]
    }
}

/// A mode applied to a block. Rows and columns are those of the transposed block for a horizontal mode.
pub(super) struct Angular {
    pub(super) is_vertical: bool,
    pub(super) slope: i32,
    /// `invAngle`, without its sign.
    inverse: usize,
    line: usize,
    rows: usize,
    pub(super) interpolation: Interpolation,
    /// `nScale`, where PDPC runs.
    pub(super) pdpc_scale: Option<u32>,
}

impl Angular {
    /// `mode` is after wide-angle mapping. With `may_correct`, the block's size and tools allow PDPC; the angle must too.
    #[inline(always)]
    pub(super) fn new(
        mode: i8,
        line: usize,
        interpolation: Interpolation,
        (w, h): (usize, usize),
        may_correct: bool,
    ) -> Self {
        let is_vertical = modes::is_vertical(mode);
        let slope = modes::slope(mode);
        let inverse = (2 * 16384 + slope.unsigned_abs()).checked_div(2 * slope.unsigned_abs()).unwrap_or(0) as usize;
        let rows = if is_vertical { h } else { w };
        let pdpc_scale = match slope {
            _ if !may_correct => None,
            ..0 => None,
            0 => Some(pdpc_scale(w, h)),
            _ => (rows.ilog2() + 8).checked_sub((3 * inverse - 2).ilog2()).map(|scale| scale.min(2)),
        };
        Self { is_vertical, slope, inverse, line, rows, interpolation, pdpc_scale }
    }

    /// The line that predicts, extended backwards as far as the slope needs, and the other line.
    #[inline(always)]
    pub(super) fn extended_lines<'a>(&self, border: &'a mut Border) -> (&'a Line, &'a Line) {
        let Border { above, left, .. } = border;
        let (main, side) = if self.is_vertical { (above, left) } else { (left, above) };
        for back in 1..LEAD + 1 - self.row_start(self.rows - 1).0.min(LEAD) {
            main[LEAD - back] = side[LEAD + ((back * self.inverse + 256) >> 9).min(self.rows)];
        }
        (main, side)
    }

    /// Where in the line a row's first tap lies, and the row's phase.
    #[inline(always)]
    pub(super) fn row_start(&self, y: usize) -> (usize, usize) {
        let shift = (y + 1 + self.line) as i32 * self.slope;
        ((LEAD + self.line).wrapping_add_signed(shift as isize >> 5), shift as usize % 32)
    }

    /// How many rows further on the direction through a column meets the other line.
    #[inline(always)]
    pub(super) fn opposite(&self, x: usize) -> usize {
        ((x + 1) * self.inverse + 256) >> 9
    }

    #[inline(always)]
    pub(super) fn predict(&self, border: &mut Border, transposed: &mut [u16], max: i32, out: &mut BlockMut) {
        let (main, side) = self.extended_lines(border);
        if self.is_vertical {
            return self.predict_rows(main, side, max, out);
        }
        let (w, h) = (out.w, out.h);
        self.predict_rows(main, side, max, &mut BlockMut::packed(transposed, h, w));
        for y in 0..h {
            out.row(y).iter_mut().zip(transposed[y..].iter().step_by(h)).for_each(|(to, &from)| *to = from);
        }
    }

    #[inline(always)]
    fn predict_rows(&self, main: &Line, side: &Line, max: i32, out: &mut BlockMut) {
        for y in 0..out.h {
            let (start, phase) = self.row_start(y);
            let source = &main[start..][..out.w + 3];
            let taps = self.interpolation.filters()[phase];
            for (out, window) in out.row(y).iter_mut().zip(source.windows(4)) {
                let sum: i32 = (0..4).map(|k| i32::from(taps[k]) * i32::from(window[k])).sum();
                *out = ((sum + 32) >> 6).max(0).min(max) as u16;
            }
        }
        if let Some(scale) = self.pdpc_scale {
            self.correct(scale, &side[LEAD..], max, out);
        }
    }

    /// Blends the first columns with the other line: with its gradient for a slope of 0, otherwise
    /// with the sample at the opposite end of the direction.
    #[inline(always)]
    fn correct(&self, scale: u32, side: &[u16], max: i32, out: &mut BlockMut) {
        for y in 0..out.h {
            for (x, out) in out.row(y).iter_mut().take(3 << scale).enumerate() {
                let own = i32::from(*out);
                let pull =
                    i32::from(side[1 + y + self.opposite(x)]) - if self.slope == 0 { side[0].into() } else { own };
                *out = (own + ((pull * pdpc_weight(x, scale) + 32) >> 6)).max(0).min(max) as u16;
            }
        }
    }
}
