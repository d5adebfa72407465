//! Finds the unit on the other side of an edge without the picture's unit maps, which are cold by now.

use blockscope_core::{Point, Rect};

use super::edges::{GRID, PER_CTU};
use crate::model::{ParsedPicture, Unit};

/// The latest unit walked at each position along a CTU's edges. In decoding order, that is the one
/// left of or above the next unit there.
#[derive(Default)]
#[repr(align(64))]
pub(super) struct Frontier {
    /// By channel and segment.
    units: [[u32; PER_CTU]; 2],
}

impl Frontier {
    /// Begins with the units above a CTU.
    pub(super) fn load_above(&mut self, parsed: &ParsedPicture, ctu: Rect) {
        let count = (ctu.w / GRID) as usize;
        for (units, map) in self.units.iter_mut().zip(&parsed.maps) {
            units[..count].copy_from_slice(&map.row_from(Point::new(ctu.x, ctu.y - 1))[..count]);
        }
    }

    #[inline(always)]
    pub(super) fn unit(&self, channel: usize, segment: usize) -> usize {
        self.units[channel][segment % PER_CTU] as usize
    }

    /// Enters a unit at `count` segments. Selecting at all of them takes a few vector instructions and no branch.
    #[inline(always)]
    pub(super) fn pass(&mut self, unit: &Unit, index: usize, first: usize, count: usize) {
        for (units, covered) in self.units.iter_mut().zip([unit.tree.has_luma(), unit.tree.has_chroma()]) {
            let count = count as u32 * u32::from(covered);
            for (i, entry) in units.iter_mut().enumerate() {
                let mask = u32::from((i as u32).wrapping_sub(first as u32) < count).wrapping_neg();
                *entry ^= (*entry ^ index as u32) & mask;
            }
        }
    }
}
