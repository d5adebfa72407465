//! The samples that a block is predicted from (7.11.2.1), and their filters (7.11.2.11, 7.11.2.12).

use crate::model::{IntraBlock, IntraMethod, Picture, Samples, rounded};

pub(super) const ABOVE: usize = 0;
pub(super) const LEFT: usize = 1;

/// Where the first sample after the corner is in a line.
pub(super) const FIRST: usize = 16;

/// The room for a line: twice the longest side, and what a vector reads past that.
pub(super) const SIDE: usize = FIRST + 128 + 16;

/// AboveRow and LeftCol, each with the corner before it.
pub(super) struct Edges(pub(super) [[u16; SIDE]; 2]);

impl Edges {
    /// How many samples of each side the block's mode reads.
    #[inline(always)]
    pub(super) fn lengths(block: &IntraBlock) -> [usize; 2] {
        let (w, h) = (block.place.size.w() as usize, block.place.size.h() as usize);
        match block.method {
            IntraMethod::Directional { angle: ..90, .. } => [w + h, 0],
            IntraMethod::Directional { angle: 181.., .. } => [0, w + h],
            _ => [w, h],
        }
    }

    #[inline(always)]
    pub(super) fn gather(picture: &Picture, samples: &Samples, block: &IntraBlock) -> Self {
        let (area, available, [across, down]) = (block.place.area(), block.available, Self::lengths(block));
        let (frame, grey) = (picture.coded_area(block.place.plane.into()), picture.grey());
        let mut edges = Self([[0; _]; 2]);
        let [above, left] = edges.0.each_mut().map(|line| &mut line[FIRST..]);
        let nearest = match (available.left, available.above) {
            (false, false) => None,
            (left, above) => Some(samples.at(area.x - i32::from(left), area.y - i32::from(above))),
        };
        if available.above && across > 0 {
            let count = (area.w << u32::from(available.above_right)).min(frame.w - area.x).min(across as i32);
            let row = samples.row(area.y - 1, area.x..area.x + count);
            above[..row.len()].copy_from_slice(row);
            above[row.len()..across].fill(row[row.len() - 1]);
        } else {
            above[..across].fill(nearest.unwrap_or(grey - 1));
        }
        if available.left {
            let last = (area.h << u32::from(available.below_left)).min(frame.h - area.y) as usize - 1;
            let column = samples.block(area.x - 1, area.y);
            left[..down].iter_mut().enumerate().for_each(|(i, out)| *out = column.values[i.min(last) * column.stride]);
        } else {
            left[..down].fill(nearest.unwrap_or(grey + 1));
        }
        edges.set_corner(nearest.unwrap_or(grey));
        edges
    }

    #[inline(always)]
    pub(super) fn set_corner(&mut self, value: u16) {
        self.0.iter_mut().for_each(|line| line[FIRST - 1] = value);
    }

    #[inline(always)]
    pub(super) fn side(&self, side: usize) -> &[u16] {
        &self.0[side][FIRST..]
    }

    #[inline(always)]
    pub(super) fn with_corner(&self, side: usize) -> &[u16] {
        &self.0[side][FIRST - 1..]
    }

    /// Smooths the first `count` samples of a side, with a strength from 1 to 3.
    #[inline(always)]
    pub(super) fn smooth(&mut self, side: usize, count: usize, strength: u8) {
        let [outer, inner, middle] = [[0, 4, 8], [0, 5, 6], [2, 4, 4]][usize::from(strength - 1)];
        let mut line = self.0[side];
        line[FIRST - 2] = line[FIRST - 1];
        (line[FIRST + count], line[FIRST + count + 1]) = (line[FIRST + count - 1], line[FIRST + count - 1]);
        for (out, near) in self.0[side][FIRST..][..count].iter_mut().zip(line[FIRST - 2..].windows(5)) {
            *out = (outer * (near[0] + near[4]) + inner * (near[1] + near[3]) + middle * near[2] + 8) >> 4;
        }
    }

    /// Puts a new sample before each of the first `count`, which are at most 16.
    #[inline(always)]
    pub(super) fn upsample(&mut self, side: usize, count: usize, max: i32) {
        let line = &mut self.0[side];
        let old: [i32; 19] = std::array::from_fn(|i| line[FIRST - 2 + i.clamp(1, count + 1)].into());
        line[FIRST - 2] = line[FIRST - 1];
        for (pair, near) in line[FIRST - 1..].chunks_exact_mut(2).zip(old.windows(4)).take(count) {
            pair[0] = rounded(9 * (near[1] + near[2]) - near[0] - near[3], 4).clamp(0, max) as u16;
            pair[1] = near[2] as u16;
        }
    }
}
