//! How decoder-side motion vector refinement chooses among its costs (H.266 8.5.3.1, 8.5.3.4, 8.5.3.5).

use crate::MotionVector;

/// The costs of a square of search positions around a block's own vector.
#[derive(Clone, Copy, Debug)]
pub struct CostMap<const SIDE: usize> {
    /// By row and column. After an early exit only the centre counts.
    pub costs: [[u32; SIDE]; SIDE],
    /// The block's samples: a centre cost below this ends the search.
    pub exit_threshold: u32,
}

impl<const SIDE: usize> CostMap<SIDE> {
    /// The centre's row and column.
    pub const CENTRE: usize = SIDE / 2;

    #[inline]
    pub fn new(samples: u32) -> Self {
        Self { costs: [[0; SIDE]; SIDE], exit_threshold: samples }
    }

    /// The centre is favoured by a quarter.
    #[inline]
    pub fn put_centre(&mut self, cost: u32) {
        self.costs[Self::CENTRE][Self::CENTRE] = cost - cost / 4;
    }

    #[inline]
    pub fn ends_early(&self) -> bool {
        self.costs[Self::CENTRE][Self::CENTRE] < self.exit_threshold
    }

    /// The cost at a column and row, if the search looked there.
    pub fn looked_at(&self, x: usize, y: usize) -> Option<u32> {
        (!self.ends_early() || (x, y) == (Self::CENTRE, Self::CENTRE)).then_some(self.costs[y][x])
    }

    /// A winning cost below this turns BDOF off.
    #[inline]
    pub fn bdof_threshold(&self) -> u32 {
        2 * self.exit_threshold
    }

    /// The centre wins ties; among the others, the first in raster order.
    #[inline]
    pub fn best(&self) -> Best {
        let centre = self.costs[Self::CENTRE][Self::CENTRE];
        if self.ends_early() {
            return Best { steps: MotionVector::ZERO, cost: centre, fraction: None };
        }
        let all = self.costs.as_flattened();
        let cost = all.iter().copied().min().unwrap_or(centre);
        let index = all.iter().position(|&other| other == cost).filter(|_| cost < centre).unwrap_or(SIDE * SIDE / 2);
        let (x, y) = (index % SIDE, index / SIDE);
        // The low point of the parabola through the winner and its two neighbours.
        let vertex = |step: usize| {
            let (before, after) = (i64::from(all[index - step] - cost), i64::from(all[index + step] - cost));
            (8 * (before - after)).checked_div(before + after).unwrap_or(0) as i32
        };
        let is_inside = (1..SIDE - 1).contains(&x) && (1..SIDE - 1).contains(&y);
        Best {
            steps: MotionVector::new(x as i32, y as i32).map(|index| index - Self::CENTRE as i32),
            cost,
            fraction: is_inside.then(|| MotionVector::new(vertex(1), vertex(SIDE))),
        }
    }
}

/// The winning position of a [`CostMap`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Best {
    /// From the centre.
    pub steps: MotionVector,
    pub cost: u32,
    /// In 1/16 step; `None` at the map's border or after an early exit.
    pub fraction: Option<MotionVector>,
}

impl Best {
    /// In 1/16 step.
    #[inline]
    pub fn offset(&self) -> MotionVector {
        self.steps.map(|steps| 16 * steps) + self.fraction.unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_low_point_of_a_parabola() {
        let mut map = CostMap::<5>::new(128);
        // The cost is lowest at (1.25, -1).
        map.costs = std::array::from_fn(|y| {
            std::array::from_fn(|x| (1000 + (4 * x as i32 - 13).pow(2) + (4 * y as i32 - 4).pow(2)) as u32)
        });
        assert_eq!(map.best().offset(), MotionVector::new(20, -16));
    }

    #[test]
    fn the_centre_wins_ties_and_a_low_centre_ends_the_search() {
        let mut map = CostMap::<5> { costs: [[300; 5]; 5], exit_threshold: 256 };
        map.put_centre(400);
        assert_eq!(map.best(), Best { steps: MotionVector::ZERO, cost: 300, fraction: Some(MotionVector::ZERO) });
        map.costs[0][0] = 0;
        map.put_centre(340);
        assert_eq!(map.best(), Best { steps: MotionVector::ZERO, cost: 255, fraction: None });
    }
}
