//! A plane's noise: squares of 32 luma samples from random places of the template, which may fade into each other
//! (7.18.3.5).

use super::Random;
use super::template::Template;
use crate::headers::FilmGrain;
use crate::model::rounded;

pub(super) struct Noise<'a> {
    grain: &'a FilmGrain,
    template: &'a Template,
    shifts: (u8, u8),
    /// The row that was asked for last, and the same row of the squares above, which reach into it.
    rows: [Vec<i16>; 2],
}

/// The weights of the earlier and of the later square, for each column or row that they share.
fn overlap(shift: u8) -> &'static [[i32; 2]] {
    if shift == 0 { &[[27, 17], [17, 27]] } else { &[[23, 22]] }
}

impl<'a> Noise<'a> {
    pub(super) fn new(grain: &'a FilmGrain, template: &'a Template, shifts: (u8, u8), width: usize) -> Self {
        Self { grain, template, shifts, rows: [0; 2].map(|_| vec![0; width.next_multiple_of(32 >> shifts.0)]) }
    }

    pub(super) fn row(&mut self, y: usize) -> &[i16] {
        let height = 32 >> self.shifts.1;
        let (stripe, row) = (y / height, y % height);
        self.cut(0, stripe, row);
        if let Some(&weights) = overlap(self.shifts.1).get(row).filter(|_| self.grain.overlaps && stripe > 0) {
            self.cut(1, stripe - 1, row + height);
            let [own, above] = &mut self.rows;
            own.iter_mut().zip(above).for_each(|(own, above)| *own = self.template.blend([*above, *own], weights));
        }
        &self.rows[0]
    }

    /// Fills one of `rows` with a row of a stripe's squares.
    fn cut(&mut self, into: usize, stripe: usize, row: usize) {
        let mut random =
            Random(self.grain.seed ^ u16::from_be_bytes([(stripe * 37 + 178) as u8, (stripe * 173 + 105) as u8]));
        let start = |offset: usize, shift: u8| if shift == 0 { 9 + 2 * offset } else { 6 + offset };
        let (width, mut beyond) = (32 >> self.shifts.0, &[][..]);
        for square in self.rows[into].chunks_exact_mut(width) {
            let offsets = random.next(8);
            let source =
                &self.template.rows[start(offsets % 16, self.shifts.1) + row][start(offsets / 16, self.shifts.0)..];
            square.copy_from_slice(&source[..width]);
            for ((own, &earlier), &weights) in
                square.iter_mut().zip(beyond).zip(overlap(self.shifts.0)).filter(|_| self.grain.overlaps)
            {
                *own = self.template.blend([earlier, *own], weights);
            }
            beyond = &source[width..];
        }
    }
}

impl Template {
    fn blend(&self, values: [i16; 2], weights: [i32; 2]) -> i16 {
        rounded(i32::from(values[0]) * weights[0] + i32::from(values[1]) * weights[1], 5).clamp(!self.max, self.max)
            as i16
    }
}
