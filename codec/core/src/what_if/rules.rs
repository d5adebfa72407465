//! The parameters of each what-if.

use std::sync::LazyLock;

use crate::kernels::inter::tables::{EIGHT_TAPS, FOUR_TAPS, SIX_TAPS};
use crate::trace::Neighbour;
use crate::{MotionVector, Point, Rect};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MergeRules {
    /// Log2ParMrgLevel in place of the stream's. A region is never larger than a CTU.
    pub log2_region: Option<u8>,
    /// A neighbour in the block's own region gives way to [`Self::replacement`].
    pub replaces_neighbours: bool,
    /// The temporal candidate comes from the centre also when the bottom right is past the CTU's right edge.
    pub centre_at_right_edge: bool,
    /// The temporal candidate takes the reference index of A1, when that is inter, lies outside the
    /// region, and the block is its unit's first.
    pub temporal_reference_from_left: bool,
}

impl MergeRules {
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

    /// Whether the right-edge rule passes over the bottom-right position of this block.
    #[inline]
    pub fn skips_corner(&self, block: Rect, log2_ctu_size: u8) -> bool {
        self.centre_at_right_edge && block.right() >> log2_ctu_size != block.x >> log2_ctu_size
    }
}

/// The defaults are those of VVC's DMVR.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RefinementRules {
    pub second_vector: SecondVector,
    pub comparison: Comparison,
    /// Squared errors in place of absolute ones.
    pub squared: bool,
    /// 7x7 half-sample positions in place of 5x5 whole ones.
    pub half_samples: bool,
    pub searched: SearchedList,
    /// DMVR's own search also on the blocks that DMVR passes over, where any other design is tried anyway.
    pub beyond_dmvr: bool,
}

/// How the list that is not searched follows: by k times the searched one's offset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SecondVector {
    /// k = -1.
    #[default]
    Mirrored,
    /// k = 1.
    SameSide,
    /// k is the ratio of the POC distances.
    PocScaled,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Comparison {
    /// The two predictions against each other.
    #[default]
    Bilateral,
    /// The searched prediction against the average of both initial ones.
    AverageTemplate,
    /// The four rows above and columns to the left of the whole block, against the decoded picture.
    DecodedTemplate,
}

/// Ties go to L0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SearchedList {
    #[default]
    L0,
    LowestTemporalLayer,
    LowestQp,
    NearestPoc,
    ShortestVector,
}

/// How a chroma mode is adapted to 4:2:2. HEVC has no use for the drafts, and no wide angles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ChromaTable {
    #[default]
    Standard,
    Draft,
    /// The draft with modes 2 to 7 sent to 2.
    ClampedDraft,
    None,
    /// The standard's, after wide-angle mapping; a wide angle passes unchanged.
    AfterWideAngles,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AffineRules {
    pub chroma: ChromaAveraging,
    /// The largest bounding box of a bi-predicted unit. That of a uni-predicted one changes in proportion.
    pub box_limit: u16,
}

impl AffineRules {
    pub const STANDARD: Self = Self { chroma: ChromaAveraging::Standard, box_limit: 225 };
}

impl Default for AffineRules {
    fn default() -> Self {
        Self::STANDARD
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ChromaAveraging {
    /// The first and the last luma vector, halves rounded towards zero.
    #[default]
    Standard,
    /// All luma vectors that the chroma block covers: four in 4:2:0.
    MeanOfAll,
    /// The standard's two, halves rounded upward.
    RoundedUp,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReferenceRules {
    /// The luma filter's length in place of the standard's: 2 (bilinear), 4 (the chroma filter),
    /// 6 (VVC's affine filter) or 8. Resampled references keep their own.
    pub luma_taps: Option<u8>,
    /// Horizontal and vertical wrap-around in place of the stream's. The offset is the stream's own
    /// where it has one, otherwise the picture's size.
    pub wrap: Option<[bool; 2]>,
}

/// The luma filter of a length for a phase from 1 to 15. The kernels take no fewer than four taps,
/// so the bilinear filter has a zero at each end, for which no sample counts as read.
pub fn luma_filter(taps: u8, phase: usize) -> &'static [i8] {
    static BILINEAR: LazyLock<[[i8; 4]; 16]> =
        LazyLock::new(|| std::array::from_fn(|phase| [0, 64 - 4 * phase as i8, 4 * phase as i8, 0]));
    match taps {
        2 => &BILINEAR[phase],
        4 => &FOUR_TAPS[2 * phase],
        6 => &SIX_TAPS[phase][1..7],
        _ => &EIGHT_TAPS[phase],
    }
}

impl SecondVector {
    /// The other list's offset. `distances` are the picture's POC less that of the searched and of the other reference.
    pub fn follow(self, offset: MotionVector, distances: [i32; 2]) -> MotionVector {
        match (self, distances) {
            (Self::SameSide, _) => offset,
            (Self::Mirrored, _) | (_, [0, _]) => -offset,
            (Self::PocScaled, [own, other]) => {
                let k = (f64::from(other) / f64::from(own)).clamp(-64.0, 64.0);
                offset.map(|value| (k * f64::from(value)).round() as i32)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dropped_neighbour_is_replaced_from_outside_the_region() {
        assert_eq!(MergeRules::replacement(Neighbour::A1, Point::new(11, 15), 3), Point::new(7, 15));
        assert_eq!(MergeRules::replacement(Neighbour::B1, Point::new(15, 11), 3), Point::new(15, 7));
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

    #[test]
    fn the_second_vector_scales_with_poc_distances() {
        // At POC 4, an offset of (0, 1.5) samples.
        for (references, expected) in [([0, 8], -24), ([2, 8], -48), ([2, 0], 48)] {
            let other = SecondVector::PocScaled.follow(MotionVector::new(0, 24), references.map(|poc| 4 - poc));
            assert_eq!(other, MotionVector::new(0, expected));
        }
    }
}
