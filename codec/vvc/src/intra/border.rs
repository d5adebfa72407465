//! The reference samples around a block (8.4.5.2.8 to 8.4.5.2.10).

use blockscope_core::{Plane, Point, Rect};

use crate::model::{Channel, ParsedPicture, Surroundings, TransformUnit};

/// Room before a line, for the samples that a negative slope projects from the other line.
pub(super) const LEAD: usize = 64;
/// The corner, up to 130 samples, and what the steepest slope reads past them.
const LENGTH: usize = LEAD + 256;
/// How often a line's last sample is repeated for the steepest slope.
const OVERHANG: usize = 48;
/// Lines are written this many samples at a time, past their ends: most then take a single step.
const CHUNK: usize = 32;

pub(super) type Line = [u16; LENGTH];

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
        let mut x = area.right();
        let end = area.x + wanted;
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
        let mut y = area.bottom();
        let end = area.y + wanted;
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
    pub(super) above: Line,
    pub(super) left: Line,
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
    #[inline(always)]
    pub(super) fn load(&mut self, plane: &Plane, block: Point, line: usize, reach: Reach, bit_depth: u8) {
        let samples = plane.samples();
        let stride = plane.stride();
        let origin = plane.offset(block.x, block.y);
        let distance = line + 1;
        let [across, down] = reach.usable;
        self.lengths = [distance + reach.wanted[0], distance + reach.wanted[1]];
        let (above, left) = (&mut self.above[LEAD..], &mut self.left[LEAD..]);
        // The corner exists when both sides do.
        let skipped = if across > 0 && down > 0 { 0 } else { distance };
        if across > 0 {
            let row = &samples[origin - distance * stride + skipped - distance..];
            for i in (0..distance + across - skipped).step_by(CHUNK) {
                above[skipped + i..][..CHUNK].copy_from_slice(&row[i..][..CHUNK]);
            }
        }
        if down > 0 {
            let column = &samples[origin + skipped * stride - distance * stride - distance..];
            left[skipped..distance + down].iter_mut().enumerate().for_each(|(i, to)| *to = column[i * stride]);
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
        repeat_last(above, distance + across, self.lengths[0]);
        repeat_last(left, distance + down, self.lengths[1]);
    }

    /// The [1 2 1] filter, along both lines and round the corner.
    #[inline(always)]
    pub(super) fn smooth(&mut self) {
        let corner = smoothed(self.left[LEAD + 1], self.above[LEAD], self.above[LEAD + 1]);
        for (side, length) in [(&mut self.above, self.lengths[0]), (&mut self.left, self.lengths[1])] {
            let side = &mut side[LEAD..];
            let last = side[length - 1];
            // Each step is stored only once the next has read the sample before it.
            let mut pending = smoothed_chunk(side);
            let mut at = 1;
            while at + CHUNK < length - 1 {
                let next = smoothed_chunk(&side[at + CHUNK - 1..]);
                side[at..][..CHUNK].copy_from_slice(&pending);
                (pending, at) = (next, at + CHUNK);
            }
            side[at..][..CHUNK].copy_from_slice(&pending);
            side[0] = corner;
            side[length - 1..][..2].fill(last);
        }
    }

    /// Both lines from the corner on.
    #[inline]
    pub(crate) fn lines(&self) -> [&[u16]; 2] {
        [&self.above[LEAD..][..self.lengths[0]], &self.left[LEAD..][..self.lengths[1]]]
    }
}

/// Repeats the last of the `present` samples up to the line's length, and for the overhang.
#[inline(always)]
fn repeat_last(line: &mut [u16], present: usize, length: usize) {
    const STEP: usize = 2 * CHUNK;
    let last = line[present - 1];
    for at in (present..length + OVERHANG).step_by(STEP) {
        line[at..][..STEP].fill(last);
    }
}

/// `(a + 2 * b + c + 2) >> 2` without leaving 16 bits.
#[inline(always)]
fn smoothed(a: u16, b: u16, c: u16) -> u16 {
    let outer = a.midpoint(c);
    (outer | b) - ((outer ^ b) >> 1)
}

/// The smoothed samples from the second on.
#[inline(always)]
fn smoothed_chunk(samples: &[u16]) -> [u16; CHUNK] {
    let samples = &samples[..CHUNK + 2];
    let mut chunk = [0; CHUNK];
    for (i, to) in chunk.iter_mut().enumerate() {
        *to = smoothed(samples[i], samples[i + 1], samples[i + 2]);
    }
    chunk
}
