//! Other designs for decoder-side refinement, for any bi-predicted block of either codec.
//!
//! The choice among the costs is always DMVR's own, and so are its sub-blocks and its every other row.

use serde::Serialize;

use super::{Comparison, RefinementRules, SearchedList};
use crate::cost_map::CostMap;
use crate::decode::PictureRank;
use crate::{Component, Frame, MotionVector, Rect, RefList};

/// The rows and columns of a decoded template.
const TEMPLATE: i32 = 4;

/// Appends, by rows and at 10 bits, the luma prediction of an area of at most 16x16 from one list with a vector.
pub type Sampler<'a> = dyn FnMut(RefList, MotionVector, Rect, &mut Vec<i32>) + 'a;

/// A bi-predicted block. Pairs are by reference list.
#[derive(Clone, Copy, Debug)]
pub struct BiBlock {
    pub area: Rect,
    pub mv: [MotionVector; 2],
    /// Vector units per luma sample.
    pub mv_units: i32,
    /// The picture's POC less the reference's.
    pub distances: [i32; 2],
    pub ranks: [PictureRank; 2],
}

/// One search of a what-if.
#[derive(Clone, Debug, Serialize)]
pub struct OtherSearch {
    pub area: Rect,
    pub searched: RefList,
    /// What each list's vector moves by, in the codec's unit.
    pub deltas: [MotionVector; 2],
    pub positions_tried: u32,
    /// The winning cost is high enough for BDOF.
    #[serde(skip)]
    pub allows_bdof: bool,
    /// The positions are half a sample apart, not a whole one.
    pub half_samples: bool,
    /// The winning position, in steps from the centre.
    pub winner: MotionVector,
    /// By row and column, `None` where the search did not look. Squared errors are sums too.
    pub costs: Vec<Vec<Option<u32>>>,
}

impl RefinementRules {
    /// Searches each sub-block of up to 16x16, or with a decoded template the whole block.
    /// `decoded` is the finished current picture.
    pub fn search(&self, block: &BiBlock, decoded: &Frame, sampler: &mut Sampler) -> Vec<OtherSearch> {
        let areas =
            if self.comparison == Comparison::DecodedTemplate { vec![block.area] } else { tiles(block.area).collect() };
        let search = |area| {
            let mut matcher = Matcher::new(self, block, area, decoded, sampler);
            if self.half_samples {
                matcher.search::<7>(block.mv_units / 2)
            } else {
                matcher.search::<5>(block.mv_units)
            }
        };
        areas.into_iter().map(search).collect()
    }

    fn searched_list(&self, block: &BiBlock) -> RefList {
        let key = |i: usize| match self.searched {
            SearchedList::L0 => 0,
            SearchedList::LowestTemporalLayer => block.ranks[i].temporal_id.into(),
            SearchedList::LowestQp => block.ranks[i].qp.into(),
            SearchedList::NearestPoc => i64::from(block.distances[i]).abs(),
            SearchedList::ShortestVector => i64::from(block.mv[i].x).pow(2) + i64::from(block.mv[i].y).pow(2),
        };
        if key(1) < key(0) { RefList::L1 } else { RefList::L0 }
    }
}

/// An area cut into pieces of at most 16x16, in raster order.
fn tiles(area: Rect) -> impl Iterator<Item = Rect> {
    let origins =
        (area.y..area.bottom()).step_by(16).flat_map(move |y| (area.x..area.right()).step_by(16).map(move |x| (x, y)));
    origins.filter_map(move |(x, y)| Rect::new(x, y, 16, 16).intersection(area))
}

/// The costs of one search.
struct Matcher<'a, 'sampler> {
    rules: &'a RefinementRules,
    block: &'a BiBlock,
    area: Rect,
    searched: RefList,
    sampler: &'a mut Sampler<'sampler>,
    /// The areas that are compared.
    pieces: Vec<Rect>,
    /// The searched list's samples of all pieces, and what they are compared with.
    own: Vec<i32>,
    other: Vec<i32>,
}

impl<'a, 'sampler> Matcher<'a, 'sampler> {
    fn new(
        rules: &'a RefinementRules,
        block: &'a BiBlock,
        area: Rect,
        decoded: &Frame,
        sampler: &'a mut Sampler<'sampler>,
    ) -> Self {
        let (mut pieces, mut own, mut other) = (vec![area], Vec::new(), Vec::new());
        match rules.comparison {
            Comparison::Bilateral => {}
            Comparison::AverageTemplate => {
                sampler(RefList::L0, block.mv[0], area, &mut own);
                sampler(RefList::L1, block.mv[1], area, &mut other);
                other.iter_mut().zip(&own).for_each(|(other, own)| *other = (*other + own + 1) >> 1);
            }
            Comparison::DecodedTemplate => {
                let sides = [
                    Rect { y: area.y - TEMPLATE, h: TEMPLATE, ..area },
                    Rect { x: area.x - TEMPLATE, w: TEMPLATE, ..area },
                ];
                pieces = sides.into_iter().filter(|side| side.x >= 0 && side.y >= 0).flat_map(tiles).collect();
                let samples = pieces.iter().flat_map(|&piece| decoded.plane(Component::Y).rows(piece).flatten());
                other.extend(samples.map(|&sample| i32::from(sample) << 10 >> decoded.format.luma_bit_depth));
            }
        }
        Self { rules, block, area, searched: rules.searched_list(block), sampler, pieces, own, other }
    }

    /// What each list moves by when the searched one moves by `offset`.
    fn deltas(&self, offset: MotionVector) -> [MotionVector; 2] {
        let distances = [self.searched, self.searched.other()].map(|list| self.block.distances[list.index()]);
        RefList::BOTH
            .map(|list| if list == self.searched { offset } else { self.rules.second_vector.follow(offset, distances) })
    }

    fn cost(&mut self, offset: MotionVector) -> u32 {
        let deltas = self.deltas(offset);
        let sides = [(self.searched, &mut self.own), (self.searched.other(), &mut self.other)];
        for (list, samples) in
            sides.into_iter().take(if self.rules.comparison == Comparison::Bilateral { 2 } else { 1 })
        {
            samples.clear();
            self.pieces.iter().for_each(|&piece| {
                (self.sampler)(list, self.block.mv[list.index()] + deltas[list.index()], piece, samples)
            });
        }
        let (mut start, mut sum) = (0, 0);
        for piece in &self.pieces {
            for row in (0..piece.h as usize).step_by(2).map(|y| start + y * piece.w as usize) {
                let errors = self.own[row..][..piece.w as usize]
                    .iter()
                    .zip(&self.other[row..])
                    .map(|(own, other)| own.abs_diff(*other));
                sum += errors.map(|error| if self.rules.squared { error * error } else { error }).sum::<u32>();
            }
            start += piece.area() as usize;
        }
        sum
    }

    /// `step` is the distance between positions, in the codec's unit.
    fn search<const SIDE: usize>(&mut self, step: i32) -> OtherSearch {
        let mut map = CostMap::<SIDE>::new(self.pieces.iter().map(|piece| piece.area() as u32).sum::<u32>().max(1));
        map.put_centre(self.cost(MotionVector::ZERO));
        if !map.ends_early() {
            for (x, y) in (0..SIDE * SIDE).filter(|&i| i != SIDE * SIDE / 2).map(|i| (i % SIDE, i / SIDE)) {
                map.costs[y][x] =
                    self.cost(MotionVector::new(x as i32, y as i32).map(|index| (index - SIDE as i32 / 2) * step));
            }
        }
        let best = map.best();
        OtherSearch {
            area: self.area,
            searched: self.searched,
            deltas: self.deltas(best.offset().map(|sixteenths| (f64::from(sixteenths * step) / 16.0).round() as i32)),
            positions_tried: if map.ends_early() { 1 } else { (SIDE * SIDE) as u32 },
            allows_bdof: best.cost >= map.bdof_threshold(),
            half_samples: self.rules.half_samples,
            winner: best.steps,
            costs: (0..SIDE).map(|y| (0..SIDE).map(|x| map.looked_at(x, y)).collect()).collect(),
        }
    }
}
