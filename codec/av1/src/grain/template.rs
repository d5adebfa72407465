//! The patch of filtered noise that all of a plane's grain is cut from (7.18.3.3).

use blockscope_core::Component;

use super::Random;
use crate::headers::{FilmGrain, Sequence};
use crate::model::rounded;
use crate::tables::grain::GAUSSIAN;

/// The columns on both sides, and the rows above, that the filter leaves as they are.
const MARGIN: usize = 3;

pub(super) struct Template {
    pub(super) rows: Vec<[i16; 82]>,
    /// GrainMax.
    pub(super) max: i32,
}

impl Template {
    /// Chroma needs that of `luma`.
    pub(super) fn new(grain: &FilmGrain, sequence: &Sequence, component: Component, luma: Option<&Self>) -> Self {
        let (sx, sy) = sequence.chroma.shifts(component);
        let (w, h) = ([82, 44][usize::from(sx)], [73, 38][usize::from(sy)]);
        let (mut rows, max) = (vec![[0; 82]; h], (1 << (sequence.bit_depth - 1)) - 1);
        if !grain.is_in(component.index()) {
            return Self { rows, max };
        }
        let mut random = Random(grain.seed ^ [0, 0xb524, 0x49d8][component.index()]);
        let shift = 12 - u32::from(sequence.bit_depth) + grain.grain_scale_shift;
        rows.iter_mut().for_each(|row| row[..w].fill_with(|| rounded(GAUSSIAN[random.next(11)].into(), shift) as i16));
        let (coefficients, lag) = (&grain.planes[component.index()].coefficients, grain.lag as usize);
        for (x, y) in (MARGIN..h).flat_map(|y| (MARGIN..w - MARGIN).map(move |x| (x, y))) {
            let above = rows[y - lag..y].iter().flat_map(|row| &row[x - lag..=x + lag]);
            let earlier = above.chain(&rows[y][x - lag..x]).map(|&value| i32::from(value));
            let beside =
                luma.map(|luma| luma.mean((((x - MARGIN) << sx) + MARGIN, ((y - MARGIN) << sy) + MARGIN), (sx, sy)));
            let sum = earlier.chain(beside).zip(coefficients).map(|(value, &weight)| value * i32::from(weight)).sum();
            rows[y][x] = (i32::from(rows[y][x]) + rounded(sum, grain.coefficient_shift)).clamp(!max, max) as i16;
        }
        Self { rows, max }
    }

    /// Of the luma values that one chroma sample covers.
    fn mean(&self, (x, y): (usize, usize), (sx, sy): (u8, u8)) -> i32 {
        let values = self.rows[y..][..1 << sy].iter().flat_map(|row| &row[x..][..1 << sx]);
        rounded(values.map(|&value| i32::from(value)).sum(), (sx + sy).into())
    }
}
