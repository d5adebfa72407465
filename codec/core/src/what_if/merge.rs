//! Other designs for the merge list.

use crate::trace::Neighbour;
use crate::{Point, Rect};

/// The parameters of merge list derivation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MergeRules {
    /// Log2ParMrgLevel in place of the stream's. A region is never larger than a CTU.
    pub log2_region: Option<u8>,
    /// A position in the block's own region gives way to [`Self::substitute`].
    pub replaces_neighbours: bool,
    pub(super) replacing: Replacing,
    /// The temporal candidate comes from the centre also when the bottom right is past the CTU's right edge.
    pub centre_at_right_edge: bool,
    /// The temporal candidate takes the reference index of A1, when that is inter, lies outside the
    /// region, and the block is its unit's first.
    pub temporal_reference_from_left: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Replacing {
    /// By [`MergeRules::replacement`].
    #[default]
    BySide,
    Nearest,
    /// By side, but only for 8x4 and 4x8 blocks in 8x8 regions.
    SmallBlocks,
}

impl MergeRules {
    /// Log2ParMrgLevel under these rules.
    #[inline]
    pub fn log2_region(&self, of_stream: u8, log2_ctu_size: u8) -> u8 {
        self.log2_region.map_or(of_stream, |log2| log2.min(log2_ctu_size))
    }

    /// The nearest position outside the region: upward for a neighbour above, leftward for one on the left.
    pub fn replacement(neighbour: Neighbour, at: Point, log2_region: u8) -> Point {
        let before_region = |position: i32| (position >> log2_region << log2_region) - 1;
        match neighbour {
            Neighbour::A0 | Neighbour::A1 | Neighbour::A2 => Point::new(before_region(at.x), at.y),
            _ => Point::new(at.x, before_region(at.y)),
        }
    }

    /// Where a block looks instead of at a position. It does not depend on what the position holds,
    /// which blocks that are searched in parallel cannot know.
    #[inline]
    pub fn substitute(&self, block: Rect, neighbour: Neighbour, at: Point, log2_region: u8) -> Option<Point> {
        if !self.replaces_neighbours || ((block.x ^ at.x) | (block.y ^ at.y)) >> log2_region != 0 {
            return None;
        }
        let towards = |neighbour| Self::replacement(neighbour, at, log2_region);
        match self.replacing {
            Replacing::BySide => Some(towards(neighbour)),
            Replacing::SmallBlocks => (log2_region == 3 && block.w + block.h == 12).then(|| towards(neighbour)),
            Replacing::Nearest => {
                let (left, above) = (towards(Neighbour::A1), towards(Neighbour::B1));
                Some(if at.x - left.x <= at.y - above.y { left } else { above })
            }
        }
    }

    /// Whether the blocks of an 8x8 unit share one list, in a codec where they can.
    #[inline]
    pub fn shares_lists(&self, log2_region: u8) -> bool {
        log2_region > 2 + u8::from(self.replaces_neighbours && self.replacing == Replacing::SmallBlocks)
    }

    /// Whether the right-edge rule passes over the bottom-right position of this block.
    #[inline]
    pub fn skips_corner(&self, block: Rect, log2_ctu_size: u8) -> bool {
        self.centre_at_right_edge && block.right() >> log2_ctu_size != block.x >> log2_ctu_size
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::what_if::parsed;

    fn substitute(
        setting: &str,
        block: Rect,
        neighbour: Neighbour,
        (x, y): (i32, i32),
        log2_region: u8,
    ) -> Option<(i32, i32)> {
        let rules = parsed(setting).merge.unwrap();
        rules.substitute(block, neighbour, Point::new(x, y), log2_region).map(|at| (at.x, at.y))
    }

    #[test]
    fn a_dropped_neighbour_is_replaced_from_outside_the_region() {
        assert_eq!(MergeRules::replacement(Neighbour::A1, Point::new(11, 15), 3), Point::new(7, 15));
        assert_eq!(MergeRules::replacement(Neighbour::B1, Point::new(15, 11), 3), Point::new(15, 7));
    }

    #[test]
    fn the_nearer_border_wins_and_ties_go_left() {
        let nearest = |block, at| substitute("dropped-neighbours=nearest", block, Neighbour::A1, at, 5);
        assert_eq!(nearest(Rect::new(56, 32, 8, 8), (55, 39)), Some((55, 31)));
        assert_eq!(nearest(Rect::new(40, 32, 8, 8), (39, 39)), Some((31, 39)));
    }

    #[test]
    fn small_replaces_only_for_the_halves_of_an_8x8_region() {
        let small = |block, neighbour, at, log2| substitute("dropped-neighbours=small", block, neighbour, at, log2);
        let half = Rect::new(12, 8, 4, 8);
        assert_eq!(small(half, Neighbour::A1, (11, 15), 3), Some((7, 15)));
        assert_eq!(small(half, Neighbour::B1, (15, 7), 3), None);
        assert_eq!(small(half, Neighbour::A1, (11, 15), 4), None);
        let rules = parsed("dropped-neighbours=small").merge.unwrap();
        assert_eq!([2, 3, 4].map(|log2| rules.shares_lists(log2)), [false, false, true]);
    }

    #[test]
    fn the_right_edge_rule_skips_only_corners_past_the_ctu() {
        let rules = MergeRules { centre_at_right_edge: true, ..MergeRules::default() };
        let (at_edge, inside) = (Rect::new(48, 16, 16, 16), Rect::new(16, 16, 16, 16));
        assert!(rules.skips_corner(at_edge, 6));
        assert_eq!(at_edge.centre(), Point::new(56, 24));
        assert!(!rules.skips_corner(inside, 6));
        assert!(!MergeRules::default().skips_corner(at_edge, 6));
    }
}
