use super::Refinable;
use crate::{MotionVector, RefList};

/// The defaults are those of VVC's DMVR.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RefinementRules {
    /// How the second list's vector follows the first.
    pub second_vector: SecondVector,
    further_second: Option<Second>,
    /// The size of k in thousandths; its sign goes by side.
    pub(in crate::what_if) factor: Option<u32>,
    pub(in crate::what_if) truncates: bool,
    /// What a prediction is compared with.
    pub comparison: Comparison,
    /// The template is not the average, but the other list's initial prediction.
    pub(in crate::what_if) holds_template: bool,
    /// Squared errors in place of absolute ones.
    pub squared: bool,
    similarity: Option<Similarity>,
    /// The lowest cost over all rows wins, with none of DMVR's shortcuts and no parabola.
    pub(in crate::what_if) plain_choice: bool,
    /// 7x7 half-sample positions in place of 5x5 whole ones.
    pub half_samples: bool,
    /// In samples, if not 2.
    pub(in crate::what_if) range: Option<u8>,
    pub(in crate::what_if) log2_steps: u8,
    pub(in crate::what_if) shape: Shape,
    pub(in crate::what_if) further_passes: u8,
    /// Which list's vector leads the search.
    pub searched: SearchedList,
    searches_by_position: bool,
    pub(in crate::what_if) starts_from_template: bool,
    /// DMVR's own search also on the blocks that DMVR passes over, where any other design is tried anyway.
    pub beyond_dmvr: bool,
    pub(in crate::what_if) only_dmvr: bool,
    pub(in crate::what_if) only_merged: bool,
    pub(in crate::what_if) dmvr: Option<bool>,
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

/// Every way to find the second vector: those of [`SecondVector`], and more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::what_if) enum Second {
    Follows(SecondVector),
    /// k = -1 for references on opposite sides, else 1.
    BySide,
    /// It does not follow, but has a search of its own.
    Searched,
}

/// What a refinement compares a prediction with.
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

/// Every way to measure how well two blocks match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::what_if) enum Measure {
    AbsoluteErrors,
    SquaredErrors,
    Similarity(Similarity),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::what_if) enum Similarity {
    Ssim,
    Correlation,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::what_if) enum Shape {
    #[default]
    Square,
    Diamond,
    Cross,
}

/// Ties go to L0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SearchedList {
    /// Always L0.
    #[default]
    L0,
    /// The list whose reference has the lower TemporalId.
    LowestTemporalLayer,
    /// The list whose reference has the lower slice QP.
    LowestQp,
    /// The list whose reference is nearer in output order.
    NearestPoc,
    /// The list with the shorter vector.
    ShortestVector,
}

/// Every way to choose the searched list: those of [`SearchedList`], and more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::what_if) enum Leader {
    By(SearchedList),
    /// The list whose reference comes first in L0.
    FirstInL0,
}

// Callers assign to the public fields, whose types cannot grow, so a private field overrides each with the values that
// it has no room for. Only these methods know that: all else sees one value for each choice.
impl RefinementRules {
    fn second(&self) -> Second {
        self.further_second.unwrap_or(Second::Follows(self.second_vector))
    }

    pub(in crate::what_if) fn set_second(&mut self, second: Second) {
        (self.second_vector, self.further_second) = match second {
            Second::Follows(public) => (public, None),
            further => (SecondVector::default(), Some(further)),
        };
    }

    pub(super) fn measure(&self) -> Measure {
        match self.similarity {
            Some(similarity) => Measure::Similarity(similarity),
            None if self.squared => Measure::SquaredErrors,
            None => Measure::AbsoluteErrors,
        }
    }

    pub(in crate::what_if) fn set_measure(&mut self, measure: Measure) {
        (self.squared, self.similarity) = match measure {
            Measure::AbsoluteErrors => (false, None),
            Measure::SquaredErrors => (true, None),
            Measure::Similarity(similarity) => (false, Some(similarity)),
        };
    }

    fn leader(&self) -> Leader {
        if self.searches_by_position { Leader::FirstInL0 } else { Leader::By(self.searched) }
    }

    pub(in crate::what_if) fn set_leader(&mut self, leader: Leader) {
        (self.searched, self.searches_by_position) = match leader {
            Leader::By(public) => (public, false),
            Leader::FirstInL0 => (SearchedList::default(), true),
        };
    }
}

impl SecondVector {
    /// The other list's offset. `distances` are the picture's POC less that of the searched and of the other reference.
    pub fn follow(self, offset: MotionVector, distances: [i32; 2]) -> MotionVector {
        RefinementRules { second_vector: self, ..RefinementRules::default() }.follow(offset, distances)
    }
}

impl RefinementRules {
    /// Whether it is tried only on the blocks that DMVR refines, in a codec that has DMVR.
    pub fn keeps_to_dmvr(&self) -> bool {
        self.only_dmvr && !self.beyond_dmvr || Self { dmvr: None, ..*self } == Self::default()
    }

    /// Whether it passes over the blocks that send a vector difference or an MMVD offset.
    pub fn keeps_to_merged(&self) -> bool {
        self.only_merged
    }

    /// Whether DMVR counts as enabled, if that is not left to the stream. Where it is off, no block is searched.
    pub fn dmvr(&self) -> Option<bool> {
        self.dmvr
    }

    /// DMVR's own rules keep to its blocks, whether that is asked for or not.
    pub(in crate::what_if) fn normalised(self) -> Self {
        Self { only_dmvr: self.only_dmvr && Self { only_dmvr: false, ..self } != Self::default(), ..self }
    }

    /// Whether DMVR's every other row, discount on the centre, early exit and parabola are at work.
    pub fn chooses_as_dmvr(&self) -> bool {
        !self.plain_choice && !self.measures_similarity()
    }

    /// Whether the costs are millionths below 1, of a measure of which the highest wins.
    pub fn measures_similarity(&self) -> bool {
        matches!(self.measure(), Measure::Similarity(_))
    }

    /// Whether decoded samples, not the stream, pick the candidate to start from.
    pub fn starts_from_template(&self) -> bool {
        self.starts_from_template
    }

    /// Whether it reads the current picture.
    pub fn needs_template(&self) -> bool {
        self.starts_from_template || self.comparison == Comparison::DecodedTemplate
    }

    /// Whether each list has a search of its own.
    pub fn searches_both_lists(&self) -> bool {
        self.second() == Second::Searched
    }

    /// The same on the same blocks, but with a search for each list.
    pub fn with_both_lists_searched(self) -> Self {
        let mut rules = Self { factor: None, only_dmvr: self.keeps_to_dmvr(), ..self };
        rules.set_second(Second::Searched);
        rules
    }

    /// The positions in a sample.
    pub fn steps_per_sample(&self) -> i32 {
        1 << self.log2_steps.max(self.half_samples.into())
    }

    /// The steps from the centre to the border of the search.
    pub(super) fn reach(&self) -> i32 {
        let halves = self.range.map_or(if self.half_samples { 3 } else { 4 }, |range| 2 * i32::from(range));
        halves * self.steps_per_sample() / 2
    }

    pub(super) fn tries(&self, steps: MotionVector) -> bool {
        let (x, y) = (steps.x.abs(), steps.y.abs());
        match self.shape {
            Shape::Square => true,
            Shape::Diamond => x + y <= self.reach(),
            Shape::Cross => x.min(y) == 0,
        }
    }

    /// See [`SecondVector::follow`].
    pub(super) fn follow(&self, offset: MotionVector, [own, other]: [i32; 2]) -> MotionVector {
        let side = if own.signum() * other.signum() < 0 { -1 } else { 1 };
        let (numerator, denominator) = match (self.factor, self.second()) {
            (Some(thousandths), _) => (side * i64::from(thousandths), 1000),
            (None, Second::BySide | Second::Searched) => (side, 1),
            (None, Second::Follows(SecondVector::SameSide)) => (1, 1),
            (None, Second::Follows(SecondVector::PocScaled)) if own != 0 => {
                let size = i64::from(own).abs();
                ((i64::from(other) * i64::from(own.signum())).clamp(-64 * size, 64 * size), size)
            }
            (None, Second::Follows(_)) => (-1, 1),
        };
        offset.map(|value| {
            let product = numerator * i64::from(value);
            ((product + if self.truncates { 0 } else { product.signum() * (denominator / 2) }) / denominator) as i32
        })
    }

    pub(super) fn searched_list(&self, Refinable { block, places_in_l0, .. }: &Refinable) -> RefList {
        let key = |i: usize| match self.leader() {
            Leader::FirstInL0 => places_in_l0[i].map_or(i64::MAX, |place| place as i64),
            Leader::By(SearchedList::L0) => 0,
            Leader::By(SearchedList::LowestTemporalLayer) => block.ranks[i].temporal_id.into(),
            Leader::By(SearchedList::LowestQp) => block.ranks[i].qp.into(),
            Leader::By(SearchedList::NearestPoc) => i64::from(block.distances[i]).abs(),
            Leader::By(SearchedList::ShortestVector) => {
                i64::from(block.mv[i].x).pow(2) + i64::from(block.mv[i].y).pow(2)
            }
        };
        if key(1) < key(0) { RefList::L1 } else { RefList::L0 }
    }
}
