//! The samples that a block is predicted from (8.4.4.2.2 and 8.4.4.2.3).

use blockscope_core::ChromaFormat;

use crate::model::{Availability, BandSamples, Mode, Place};

/// Where the corner sample is in a line: before it is room for what negative angles take from the other line.
pub(super) const CORNER: usize = 32;

/// The corner and up to 64 samples, with one more that a weight of zero may read.
pub(super) type Line = [u16; CORNER + 66];

pub(crate) struct References {
    above: Line,
    left: Line,
}

impl Default for References {
    fn default() -> Self {
        Self { above: [0; _], left: [0; _] }
    }
}

impl References {
    /// From the corner rightward.
    #[inline(always)]
    pub(super) fn above(&self) -> &[u16] {
        &self.above[CORNER..]
    }

    /// From the corner downward.
    #[inline(always)]
    pub(super) fn left(&self) -> &[u16] {
        &self.left[CORNER..]
    }

    #[inline(always)]
    pub(super) fn gather<const N: usize>(
        &mut self,
        band_samples: &BandSamples,
        place: Place,
        available: Availability,
        chroma: ChromaFormat,
        bit_depth: u8,
    ) {
        let (x, y) = (i32::from(place.x), i32::from(place.y));
        let (sx, sy) = chroma.shifts(place.component);
        let (above, left) = (&mut self.above[CORNER + 1..][..2 * N], &mut self.left[CORNER + 1..][..2 * N]);
        // Everything up to the last available sample is read; any gaps are dealt with afterwards.
        let reach = |mask: u16, shift: u8| (16 - mask.leading_zeros() as usize) * (4 >> shift);
        let (across, down) = (reach(available.above, sx), reach(available.left, sy));
        if across > 0 {
            let row = band_samples.block(place.component, x, y - 1).row(0, 2 * N);
            let last = row[across - 1];
            above.iter_mut().zip(row).enumerate().for_each(|(i, (out, &v))| *out = if i < across { v } else { last });
        }
        if down > 0 {
            let column = band_samples.block(place.component, x - 1, y);
            let samples = &column.values[..=(down - 1) * column.stride];
            let sample = |i: usize| samples[(i * column.stride).min(samples.len() - 1)];
            let (beside, below) = left.split_at_mut(N);
            beside.iter_mut().enumerate().for_each(|(i, out)| *out = sample(i));
            if down > N {
                below.iter_mut().enumerate().for_each(|(i, out)| *out = sample(N + i));
            } else {
                below.fill(sample(N));
            }
        }
        if available.corner {
            self.set_corner(band_samples.block(place.component, x - 1, y - 1).values[0]);
        }
        let is_whole = |mask: u16| mask != 0 && mask & mask.wrapping_add(1) == 0;
        if !(available.corner && is_whole(available.above) && is_whole(available.left)) {
            self.substitute(2 * N, available, (sx, sy), bit_depth);
        }
    }

    #[inline(always)]
    fn set_corner(&mut self, value: u16) {
        (self.above[CORNER], self.left[CORNER]) = (value, value);
    }

    /// Gives each unavailable sample the value of the one before it, going up the left side and then right.
    fn substitute(&mut self, length: usize, available: Availability, (sx, sy): (u8, u8), bit_depth: u8) {
        let mut previous = match available {
            Availability { left: 1.., .. } => self.left[CORNER + length],
            Availability { corner: true, .. } => self.left[CORNER],
            Availability { above: 1.., .. } => {
                self.above[CORNER + 1 + available.above.trailing_zeros() as usize * (4 >> sx)]
            }
            _ => 1 << (bit_depth - 1),
        };
        let mut visit = |sample: &mut u16, is_available: bool| {
            previous = if is_available { *sample } else { previous };
            *sample = previous;
        };
        for i in (0..length).rev() {
            visit(&mut self.left[CORNER + 1 + i], available.left >> (i << sy >> 2) & 1 == 1);
        }
        visit(&mut self.left[CORNER], available.corner);
        for i in 0..length {
            visit(&mut self.above[CORNER + 1 + i], available.above >> (i << sx >> 2) & 1 == 1);
        }
        self.above[CORNER] = self.left[CORNER];
    }

    /// With `flatness`, lines that bend less than that are made straight.
    #[inline(always)]
    pub(super) fn smooth<const N: usize>(&mut self, flatness: Option<u32>) {
        let bend = |line: &[u16]| (u32::from(line[0]) + u32::from(line[2 * N])).abs_diff(2 * u32::from(line[N]));
        if flatness.is_some_and(|limit| bend(self.above()).max(bend(self.left())) < limit) {
            for line in [&mut self.above, &mut self.left] {
                let (start, end) = (u32::from(line[CORNER]), u32::from(line[CORNER + 64]));
                for (i, out) in (0..64).zip(&mut line[CORNER..]) {
                    *out = (((64 - i) * start + i * end + 32) >> 6) as u16;
                }
            }
            return;
        }
        // (a + 2b + c + 2) >> 2, without leaving 16 bits.
        let filter = |a: u16, b: u16, c: u16| ((u32::from(a.midpoint(c)) + u32::from(b) + 1) >> 1) as u16;
        let corner = filter(self.left[CORNER + 1], self.left[CORNER], self.above[CORNER + 1]);
        for line in [&mut self.above, &mut self.left] {
            let mut smoothed = [0; 64];
            for i in 0..2 * N {
                smoothed[i] = filter(line[CORNER + i], line[CORNER + i + 1], line[CORNER + i + 2]);
            }
            let last = line[CORNER + 2 * N];
            line[CORNER + 1..][..2 * N].copy_from_slice(&smoothed[..2 * N]);
            line[CORNER + 2 * N] = last;
        }
        self.set_corner(corner);
    }

    /// The line that an angular mode reads, continued past the corner where the angle is negative.
    #[inline(always)]
    pub(super) fn line_for<const N: usize>(&mut self, mode: Mode) -> &Line {
        let (line, side) =
            if mode.is_vertical() { (&mut self.above, &self.left) } else { (&mut self.left, &self.above) };
        if mode.angle() < 0 {
            // A fixed count, of which a flat angle reads only the first few, spares a branch.
            let step = mode.inverse_angle();
            (1..N).for_each(|i| line[CORNER - i] = side[CORNER + ((i * step + 128) >> 8).min(N)]);
        }
        line
    }
}
