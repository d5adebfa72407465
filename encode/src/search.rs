//! Motion search for any codec. Its vectors are in quarter samples.

use blockscope_core::{MotionVector, Rect, RefList};

use crate::choices::SearchMap;

/// The rings of the search in whole samples, up to 64 of them.
const RINGS: [i32; 7] = [4, 8, 16, 32, 64, 128, 256];
/// In whole samples: how far a map reaches from its centre.
const MAP_REACH: std::ops::RangeInclusive<i32> = 8..=24;

/// A vector into one reference.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Found {
    pub(crate) list: RefList,
    pub(crate) reference: usize,
    pub(crate) poc: i32,
    /// A codec that has only one repeats it.
    pub(crate) predictors: [MotionVector; 2],
    pub(crate) vector: MotionVector,
    /// Its absolute error, with its bits.
    pub(crate) cost: f32,
}

impl Found {
    pub(crate) fn new(list: RefList, reference: usize, poc: i32, predictors: [MotionVector; 2]) -> Self {
        Self { list, reference, poc, predictors, vector: MotionVector::ZERO, cost: 0.0 }
    }

    /// The cheaper predictor, with about the bits that the difference from it and the reference index take.
    pub(crate) fn cheaper_predictor(&self) -> (usize, u32) {
        let [first, second] = self.predictors.map(|predictor| difference_bits(self.vector - predictor));
        (usize::from(second < first), first.min(second) + self.reference as u32)
    }
}

/// About the bits of a vector difference.
pub(crate) fn difference_bits(difference: MotionVector) -> u32 {
    let bits = |value: i32| value.unsigned_abs().checked_ilog2().map_or(1, |log2| 2 * log2 + 3);
    bits(difference.x) + bits(difference.y)
}

/// For L0 and L1.
pub(crate) fn by_list<T>(found: &[Found], value: impl Fn(&Found) -> T) -> [Option<T>; 2] {
    RefList::BOTH.map(|list| found.iter().find(|it| it.list == list).map(&value))
}

/// The vectors of each row: all, or only so many of those that promise most.
pub(crate) fn rows(singles: Vec<Found>, pair: Option<[Found; 2]>, count: Option<usize>) -> Vec<Vec<Found>> {
    let mut found: Vec<_> = singles.into_iter().map(|single| vec![single]).chain(pair.map(Vec::from)).collect();
    if let Some(count) = count {
        found.sort_by(|a, b| a[0].cost.total_cmp(&b[0].cost));
        found.truncate(count);
    }
    found
}

/// Gives vectors that were found from their region's predictors those of the block itself, which `own` has.
/// Without `has_second_difference`, the second of a pair moves to the nearer of them.
pub(crate) fn with_own_predictors(mut found: Vec<Found>, own: &[Found], has_second_difference: bool) -> Vec<Found> {
    for it in &mut found {
        let own = own.iter().find(|own| (own.list, own.reference) == (it.list, it.reference));
        it.predictors = own.map_or(it.predictors, |own| own.predictors);
    }
    if let [_, second] = &mut found[..]
        && !has_second_difference
    {
        second.vector = second.predictors[second.cheaper_predictor().0];
    }
    found
}

/// The name of a row with those vectors.
pub(crate) fn vectors_name(found: &[Found]) -> String {
    let describe = |it: &Found| {
        let [x, y] = [it.vector.x, it.vector.y].map(|length| f64::from(length) / 4.0);
        format!("({x}, {y}) in {:?}[{}], POC {}", it.list, it.reference, it.poc)
    };
    let vectors = found.iter().map(describe).collect::<Vec<_>>().join(" and ");
    format!("{} {vectors}", if found.len() == 1 { "Vector" } else { "Vectors" })
}

/// Gives each of a rival's vectors a reference with its POC, in lists of their own. `references` has a [`Found`] for
/// each entry of both lists.
pub(crate) fn place_rival(vectors: &[(MotionVector, i32)], references: &[Found]) -> Result<Vec<Found>, &'static str> {
    let in_lists = |lists: [RefList; 2]| {
        let place = |(&(vector, poc), list): (&(MotionVector, i32), RefList)| {
            let reference = references.iter().find(|it| it.list == list && it.poc == poc)?;
            Some(Found { vector: vector.map(|sixteenths| (sixteenths + 2) >> 2), ..*reference })
        };
        let mut found = vectors.iter().zip(lists).map(place).collect::<Option<Vec<_>>>()?;
        found.sort_by_key(|it| it.list.index());
        Some(found)
    };
    let found = in_lists(RefList::BOTH).or_else(|| in_lists([RefList::L1, RefList::L0]));
    found.ok_or("this slice's lists lack a reference that it uses")
}

/// A block whose vectors are searched.
pub(crate) trait Searched {
    /// The absolute error that one bit is worth.
    fn search_lambda(&self) -> f32;

    /// Whether the stream may have that vector.
    fn allows(&self, found: &Found) -> bool;

    /// The absolute error of luma at a vector of whole samples. It may be a quick estimate.
    fn whole_error(&mut self, found: &Found) -> u32;

    /// The absolute error of the decoder's luma prediction from one or two vectors.
    fn predicted_error(&mut self, found: &[Found]) -> u32;

    fn rate(&self, found: &Found) -> f32 {
        if self.allows(found) { self.search_lambda() * found.cheaper_predictor().1 as f32 } else { f32::INFINITY }
    }

    fn whole_cost(&mut self, found: Found) -> f32 {
        if self.allows(&found) { self.whole_error(&found) as f32 + self.rate(&found) } else { f32::INFINITY }
    }

    fn predicted_cost(&mut self, found: &[Found]) -> f32 {
        let rate: f32 = found.iter().map(|it| self.rate(it)).sum();
        if rate.is_finite() { self.predicted_error(found) as f32 + rate } else { rate }
    }

    /// From vectors that are known near the block, first in whole samples and then in quarters.
    fn search(&mut self, blank: Found, starts: Vec<MotionVector>) -> Found {
        self.search_in_rings(blank, starts, &RINGS)
    }

    /// The same for a block whose vector lies near one of the starts.
    fn search_nearby(&mut self, blank: Found, starts: Vec<MotionVector>) -> Found {
        self.search_in_rings(blank, starts, &RINGS[..2])
    }

    fn search_in_rings(&mut self, blank: Found, mut starts: Vec<MotionVector>, rings: &[i32]) -> Found {
        starts.extend(blank.predictors);
        let rounded = starts.iter().map(|&vector| whole(vector).map(|length| 4 * length));
        let (vector, _) =
            descend(rounded.chain([MotionVector::ZERO]), rings, |vector| self.whole_cost(Found { vector, ..blank }));
        starts.push(vector);
        let (vector, cost) = descend(starts, &[1], |vector| self.predicted_cost(&[Found { vector, ..blank }]));
        Found { vector, cost, ..blank }
    }

    /// Tries every whole vector around a search's result, and improves that if one of them leads lower.
    fn map(&mut self, found: &mut Found, real: Option<MotionVector>) -> SearchMap {
        let centre = whole(found.vector);
        let distance = |&other: &MotionVector| (whole(other).x - centre.x).abs().max((whole(other).y - centre.y).abs());
        let farthest = found.predictors.iter().chain(&real).map(distance).max().unwrap_or(0);
        let reach = (farthest + 2).clamp(*MAP_REACH.start(), *MAP_REACH.end());
        let window = Rect::new(centre.x - reach, centre.y - reach, 2 * reach + 1, 2 * reach + 1);
        let vector_at = |i: i32| MotionVector::new(4 * (window.x + i % window.w), 4 * (window.y + i / window.w));
        let costs: Vec<_> =
            (0..window.w * window.h).map(|i| self.whole_cost(Found { vector: vector_at(i), ..*found })).collect();
        let lowest = (0..).zip(&costs).min_by(|a, b| a.1.total_cmp(b.1)).map(|(i, _)| vector_at(i));
        let (vector, cost) = descend(lowest, &[1], |vector| self.predicted_cost(&[Found { vector, ..*found }]));
        if cost < found.cost {
            *found = Found { vector, cost, ..*found };
        }
        let Found { list, reference, poc, vector: best, .. } = *found;
        let mut predictors = found.predictors.to_vec();
        predictors.dedup();
        SearchMap { list, reference, poc, window, costs, predictors, real, best }
    }

    /// From the best vector of each list, it moves each in turn with the other held. Both then have the pair's cost.
    /// Without `has_second_difference`, the second is one of its predictors.
    fn best_pair(&mut self, singles: &[Found], has_second_difference: bool) -> Option<[Found; 2]> {
        let best_of = |list| singles.iter().filter(|it| it.list == list).min_by(|a, b| a.cost.total_cmp(&b.cost));
        let (mut first, mut second) = (*best_of(RefList::L0)?, *best_of(RefList::L1)?);
        let (starts, distances): (_, &[i32]) = match has_second_difference {
            true => ([&second.predictors[..], &[second.vector]].concat(), &[1]),
            false => (second.predictors.to_vec(), &[]),
        };
        (second.vector, _) =
            descend(starts, distances, |vector| self.predicted_cost(&[first, Found { vector, ..second }]));
        let (vector, cost) =
            descend([first.vector], &[1], |vector| self.predicted_cost(&[Found { vector, ..first }, second]));
        first.vector = vector;
        let is_sendable = has_second_difference || second.predictors.contains(&second.vector);
        (cost.is_finite() && is_sendable).then_some([Found { cost, ..first }, Found { cost, ..second }])
    }
}

/// The nearest vector in whole samples.
fn whole(vector: MotionVector) -> MotionVector {
    vector.map(|quarters| (quarters + 2) >> 2)
}

/// A search that still moves after so many rounds ends there.
const MAX_ROUNDS: usize = 6;

/// The cheapest of the starts, improved in rounds. A round looks in eight directions at each of the distances.
pub(crate) fn descend(
    starts: impl IntoIterator<Item = MotionVector>,
    distances: &[i32],
    mut cost: impl FnMut(MotionVector) -> f32,
) -> (MotionVector, f32) {
    const DIRECTIONS: [[i32; 2]; 8] = [[0, -1], [-1, 0], [1, 0], [0, 1], [-1, -1], [1, -1], [-1, 1], [1, 1]];
    let mut best = (MotionVector::default(), f32::INFINITY);
    let mut tried = Vec::new();
    let mut consider = |vector: MotionVector, best: &mut (MotionVector, f32)| {
        if !tried.contains(&vector) {
            tried.push(vector);
            let cost = cost(vector);
            if cost < best.1 {
                *best = (vector, cost);
            }
        }
    };
    starts.into_iter().for_each(|start| consider(start, &mut best));
    for _ in 0..MAX_ROUNDS {
        let centre = best.0;
        for &distance in distances {
            for [x, y] in DIRECTIONS {
                consider(MotionVector::new(centre.x + x * distance, centre.y + y * distance), &mut best);
            }
        }
        if best.0 == centre {
            break;
        }
    }
    best
}

#[test]
fn it_finds_the_bottom_of_a_bowl() {
    let height = |at: MotionVector| ((at.x - 37).pow(2) + 3 * (at.y + 21).pow(2)) as f32;
    assert_eq!(descend([MotionVector::default()], &[1, 2, 4, 8, 16, 32], height), (MotionVector::new(37, -21), 0.0));
}
