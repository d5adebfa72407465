//! Other designs for affine motion.

use crate::trace::ChromaAverage;
use crate::{MotionVector, Rect};

/// The parameters of affine vector derivation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AffineRules {
    /// How chroma vectors follow from luma vectors.
    pub chroma: ChromaAveraging,
    pub(super) further_chroma: Option<FurtherAveraging>,
    /// The largest bounding box of a bi-predicted unit. That of a uni-predicted one changes in proportion.
    pub box_limit: u16,
    /// In thousandths of what a translated block reads.
    pub(super) budget: Option<u32>,
    /// The luma samples of the smallest picture that has limits.
    pub(super) limits_from: u32,
    /// The luma samples that a whole picture may read.
    pub(super) cap: Option<u32>,
}

/// How a chroma sub-block's vector follows from the luma vectors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ChromaAveraging {
    /// The first and the last luma vector, halves rounded towards zero.
    #[default]
    Standard,
    /// All luma vectors that the chroma block covers, four in 4:2:0, halves rounded upward.
    MeanOfAll,
    /// The standard's two, halves rounded upward.
    RoundedUp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FurtherAveraging {
    AwayFromZero,
    /// The diagonal of the aligned 2x2 luma group, in any format.
    As420,
    Row,
    Column,
}

impl Default for AffineRules {
    fn default() -> Self {
        Self::STANDARD
    }
}

impl AffineRules {
    /// What VVC does.
    pub const STANDARD: Self = Self {
        chroma: ChromaAveraging::Standard,
        further_chroma: None,
        box_limit: 225,
        budget: None,
        limits_from: 0,
        cap: None,
    };

    /// Whether units fall back just as in VVC.
    pub fn has_standard_limits(&self) -> bool {
        Self { chroma: ChromaAveraging::Standard, further_chroma: None, ..*self } == Self::STANDARD
    }

    /// Whether units may fall back in a picture of so many luma samples.
    #[inline]
    pub fn has_limits_in(&self, picture: i32) -> bool {
        picture as u32 >= self.limits_from
    }

    /// The lower of [`Self::budget`] and of a unit's share of the cap on its picture's reads, for each of its lists.
    #[inline]
    pub fn largest_box(&self, unit: Rect, lists: i32, picture: i32) -> Option<i32> {
        let share = |cap: u32| i64::from(cap) * i64::from(unit.area()) / (i64::from(picture) * i64::from(lists)).max(1);
        let share = self.cap.map(|cap| share(cap).try_into().unwrap_or(i32::MAX));
        share.into_iter().chain(self.budget(unit.w, unit.h)).min()
    }

    /// The largest area of the box around all that a unit of this size reads, if there is a budget.
    #[inline]
    pub fn budget(&self, w: i32, h: i32) -> Option<i32> {
        self.budget.map(|thousandths| (i64::from(thousandths) * i64::from((w + 7) * (h + 7)) / 1000) as i32)
    }

    /// A budget or a cap takes the place of the standard's limit, but not of another.
    #[inline]
    pub fn has_box_limit(&self) -> bool {
        self.budget.is_none() && self.cap.is_none() || self.box_limit != Self::STANDARD.box_limit
    }

    /// The vector of the chroma sub-block whose top-left luma sub-block is `first`, in raster order of rows
    /// that are `columns` long.
    #[inline(always)]
    pub fn chroma_average(
        &self,
        first: usize,
        columns: usize,
        (sx, sy): (u8, u8),
        luma: impl Fn(usize) -> MotionVector,
    ) -> ChromaAverage {
        let across = usize::from(sx);
        let down = usize::from(sy) * columns;
        // Units are an even, power-of-two number of sub-blocks each way.
        let sources = match self.further_chroma {
            None | Some(FurtherAveraging::AwayFromZero) => [first, first + down + across],
            Some(FurtherAveraging::As420) => [first & !(columns | 1), first | columns | 1],
            Some(FurtherAveraging::Row) => [first & !1, first | 1],
            Some(FurtherAveraging::Column) => [first & !columns, first | columns],
        };
        let mut sum = luma(sources[0]) + luma(sources[1]);
        let result = match (self.further_chroma, self.chroma) {
            (Some(FurtherAveraging::AwayFromZero), _) => sum.map(|value| value.signum() * ((value.abs() + 1) >> 1)),
            (None, ChromaAveraging::MeanOfAll) if down > 0 => {
                sum = sum + luma(first + across) + luma(first + down);
                sum.map(|value| (value + 2) >> 2)
            }
            (None, ChromaAveraging::MeanOfAll | ChromaAveraging::RoundedUp) => sum.map(|value| (value + 1) >> 1),
            _ => sum.map(|value| value / 2),
        };
        ChromaAverage { sources: sources.map(|index| index as u32), sum, result }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::what_if::parsed;

    fn average(value: &str, first: usize, shifts: (u8, u8), luma: [(i32, i32); 4]) -> (i32, i32) {
        let rules = parsed(&format!("affine-chroma={value}")).affine.unwrap();
        let mv = rules.chroma_average(first, 2, shifts, |i| MotionVector::new(luma[i].0, luma[i].1)).result;
        (mv.x, mv.y)
    }

    #[test]
    fn each_average_of_a_420_group() {
        let group = [(91, 201), (83, 186), (106, 194), (98, 179)];
        assert_eq!(average("mean-of-four", 0, (1, 1), group), (95, 190));
        assert_eq!(average("column", 0, (1, 1), group), (98, 197));
        assert_eq!(average("row", 0, (1, 1), group), (87, 193));
        let negative = [(-17, -11), (0, 0), (0, 0), (-8, -34)];
        assert_eq!(average("standard", 0, (1, 1), negative), (-12, -22));
        assert_eq!(average("away-from-zero", 0, (1, 1), negative), (-13, -23));
    }

    #[test]
    fn as_420_gives_all_four_444_vectors_the_same() {
        let group = [(0, 0), (8, 0), (0, 8), (8, 8)];
        assert_eq!([0, 1, 2, 3].map(|first| average("as-420", first, (0, 0), group)), [(4, 4); 4]);
        assert_eq!([0, 1, 2, 3].map(|first| average("standard", first, (0, 0), group)), group);
    }

    #[test]
    fn a_cap_is_shared_out_by_area_and_by_list() {
        let rules = parsed("affine-cap=33177600").affine.unwrap();
        let largest = |lists, picture| rules.largest_box(Rect::new(0, 0, 16, 16), lists, picture);
        assert_eq!(
            [largest(2, 3840 * 2160), largest(1, 3840 * 2160), largest(2, 1920 * 1080)],
            [512, 1024, 2048].map(Some)
        );
        let rules = parsed("affine-from=2073600").affine.unwrap();
        assert_eq!([1280 * 720, 1920 * 1080].map(|picture| rules.has_limits_in(picture)), [false, true]);
    }

    #[test]
    fn a_budget_is_a_multiple_of_a_translated_blocks_reads() {
        assert_eq!(parsed("affine-budget=1.25").affine.unwrap().budget(16, 16), Some(661));
    }
}
