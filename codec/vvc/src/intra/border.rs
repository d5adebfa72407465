//! The reference samples around a block (8.4.5.2.8 to 8.4.5.2.10).

use blockscope_core::{Plane, Point, Rect};

use crate::model::{Channel, ParsedPicture, Surroundings, TransformUnit};

/// Room before a line, for the samples that a negative slope projects from the other line.
pub(super) const LEAD: usize = 64;
/// The corner, up to 130 samples, and what the steepest slope reads past them.
const LENGTH: usize = LEAD + 256;

/// Where a block lies among what has been reconstructed.
#[derive(Clone, Copy)]
pub(crate) struct Vicinity<'a> {
    pub(crate) parsed: &'a ParsedPicture,
    pub(crate) around: &'a Surroundings,
    /// The block's unit, and that unit's earlier transform units.
    pub(crate) unit: usize,
    pub(crate) done: &'a [TransformUnit],
}

impl Vicinity<'_> {
    /// The reconstructed block that covers a luma position.
    #[inline]
    fn block_at(&self, channel: Channel, at: Point) -> Option<Rect> {
        let index = self.around.reaches(at).then(|| self.parsed.unit_index(channel, at))?;
        if index == self.unit {
            return self.done.iter().map(|tu| tu.area).find(|area| area.contains(at));
        }
        (index < self.unit).then(|| self.parsed.units[index].area)
    }

    /// How many of `wanted` luma positions along the top of `area` are reconstructed.
    #[inline]
    pub(super) fn usable_above(&self, channel: Channel, area: Rect, wanted: i32) -> i32 {
        if !self.around.has_above(area.y) {
            return 0;
        }
        let (mut x, end) = (area.right(), area.x + wanted);
        while x < end
            && let Some(block) = self.block_at(channel, Point::new(x, area.y - 1))
        {
            x = block.right();
        }
        x.min(end) - area.x
    }

    /// How many of `wanted` luma positions down the left of `area` are reconstructed.
    #[inline]
    pub(super) fn usable_left(&self, channel: Channel, area: Rect, wanted: i32) -> i32 {
        if !self.around.has_left(area.x) {
            return 0;
        }
        let (mut y, end) = (area.bottom(), area.y + wanted);
        while y < end
            && let Some(block) = self.block_at(channel, Point::new(area.x - 1, y))
        {
            y = block.bottom();
        }
        y.min(end) - area.y
    }
}

/// The row above and the column to the left. Each has the corner at [`LEAD`].
pub(crate) struct Border {
    pub(super) above: [u16; LENGTH],
    pub(super) left: [u16; LENGTH],
    /// The samples in each, corner included.
    pub(super) lengths: [usize; 2],
}

impl Default for Border {
    fn default() -> Self {
        Self { above: [0; LENGTH], left: [0; LENGTH], lengths: [0; 2] }
    }
}

/// The samples wanted along the top and down the left, counted from the block's corner, and how many exist.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub(super) wanted: [usize; 2],
    pub(super) usable: [usize; 2],
}

impl Border {
    /// Reads the line that lies `line` samples beyond the adjacent one, and substitutes what is missing.
    #[inline]
    pub(super) fn load(&mut self, plane: &Plane, block: Point, line: usize, reach: Reach, bit_depth: u8) {
        let (samples, stride) = (plane.samples(), plane.stride());
        let (origin, distance) = (plane.offset(block.x, block.y), line + 1);
        let [across, down] = reach.usable;
        self.lengths = reach.wanted.map(|wanted| distance + wanted);
        let (above, left) = (&mut self.above[LEAD..][..self.lengths[0]], &mut self.left[LEAD..][..self.lengths[1]]);
        // The corner exists when both sides do.
        let skipped = if across > 0 && down > 0 { 0 } else { distance };
        if across > 0 {
            let start = origin - distance * stride + skipped - distance;
            above[skipped..distance + across].copy_from_slice(&samples[start..][..distance + across - skipped]);
        }
        if down > 0 {
            let column = samples[origin + skipped * stride - distance * stride - distance..].iter().step_by(stride);
            left[skipped..distance + down].iter_mut().zip(column).for_each(|(to, &from)| *to = from);
        }
        if skipped > 0 {
            let nearest = match (across, down) {
                (0, 0) => 1 << (bit_depth - 1),
                (0, _) => left[distance],
                _ => above[distance],
            };
            above[..distance].fill(nearest);
            left[..distance].fill(nearest);
        }
        for (side, usable) in [(above, across), (left, down)] {
            let (present, missing) = side.split_at_mut(distance + usable);
            missing.fill(present[present.len() - 1]);
        }
    }

    /// The [1 2 1] filter, along both lines and round the corner.
    #[inline]
    pub(super) fn smooth(&mut self) {
        let mean = |a: u16, b: u16, c: u16| ((u32::from(a) + 2 * u32::from(b) + u32::from(c) + 2) >> 2) as u16;
        let corner = mean(self.left[LEAD + 1], self.above[LEAD], self.above[LEAD + 1]);
        let mut copy = [0; LENGTH - LEAD];
        for (side, length) in [&mut self.above, &mut self.left].into_iter().zip(self.lengths) {
            let (side, copy) = (&mut side[LEAD..][..length], &mut copy[..length]);
            copy.copy_from_slice(side);
            side[1..].iter_mut().zip(copy.windows(3)).for_each(|(to, from)| *to = mean(from[0], from[1], from[2]));
            side[0] = corner;
        }
    }

    /// Both lines from the corner on.
    #[inline]
    pub(crate) fn lines(&self) -> [&[u16]; 2] {
        [&self.above[LEAD..][..self.lengths[0]], &self.left[LEAD..][..self.lengths[1]]]
    }
}
