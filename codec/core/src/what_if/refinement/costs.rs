//! What a position costs, and which one wins.

use super::{Measure, RefinementRules, Similarity};
use crate::cost_map::{Best, CostMap};
use crate::{MotionVector, Rect};

impl RefinementRules {
    /// `own` and `other` hold the samples of `pieces`, one after another.
    pub(super) fn cost(&self, pieces: &[Rect], own: &[i32], other: &[i32]) -> u32 {
        let measure = self.measure();
        if let Measure::Similarity(similarity) = measure {
            return ((1.0 - similarity.of(own, other)) * 1e6).round() as u32;
        }
        let mut start = 0;
        let mut sum = 0;
        for piece in pieces {
            let w = piece.w as usize;
            for row in (0..piece.h as usize).step_by(if self.plain_choice { 1 } else { 2 }).map(|y| start + y * w) {
                let errors = own[row..][..w].iter().zip(&other[row..][..w]).map(|(own, other)| own.abs_diff(*other));
                sum += if measure == Measure::SquaredErrors {
                    errors.map(|error| error * error).sum::<u32>()
                } else {
                    errors.sum()
                };
            }
            start += piece.area() as usize;
        }
        sum
    }
}

impl Similarity {
    /// Of 10-bit samples, in one window.
    pub(super) fn of(self, a: &[i32], b: &[i32]) -> f64 {
        let sum =
            |term: fn(i64, i64) -> i64| a.iter().zip(b).map(|(&a, &b)| term(a.into(), b.into())).sum::<i64>() as f64;
        let count = a.len().max(1) as f64;
        let (sum_a, sum_b) = (sum(|a, _| a), sum(|_, b| b));
        let spread = |products: f64, x: f64, y: f64| (count * products - x * y) / (count * count);
        let (variance_a, variance_b) =
            (spread(sum(|a, _| a * a), sum_a, sum_a), spread(sum(|_, b| b * b), sum_b, sum_b));
        let covariance = spread(sum(|a, b| a * b), sum_a, sum_b);
        match self {
            Self::Correlation if variance_a * variance_b > 0.0 => covariance / (variance_a * variance_b).sqrt(),
            // Two flat blocks are alike; a flat one has nothing in common with another.
            Self::Correlation => f64::from(variance_a == variance_b),
            Self::Ssim => {
                let [c1, c2] = [0.01, 0.03].map(|k: f64| (k * 1023.0).powi(2));
                let (mean_a, mean_b) = (sum_a / count, sum_b / count);
                (2.0 * mean_a * mean_b + c1) * (2.0 * covariance + c2)
                    / ((mean_a * mean_a + mean_b * mean_b + c1) * (variance_a + variance_b + c2))
            }
        }
    }
}

/// The costs of one search by row and column, `None` where it did not look.
pub(super) struct Costs {
    pub(super) rows: Vec<Vec<Option<u32>>>,
    pub(super) best: Best,
    pub(super) allows_bdof: bool,
}

impl Costs {
    /// Tries the positions that the rules name, each given in steps from the centre. They compare `samples` samples.
    pub(super) fn search(rules: &RefinementRules, samples: u32, mut cost: impl FnMut(MotionVector) -> u32) -> Self {
        let reach = rules.reach();
        let as_dmvr = rules.chooses_as_dmvr();
        // DMVR's own map decides about the centre, and later about the neighbours of the winner.
        let mut map = CostMap::<3>::new(samples.max(1));
        let mut centre = cost(MotionVector::ZERO);
        if as_dmvr {
            map.put_centre(centre);
            centre = map.costs[1][1];
        }
        let ends_early = as_dmvr && map.ends_early();
        let mut best = Best { steps: MotionVector::ZERO, cost: centre, fraction: None };
        let mut look = |steps: MotionVector| {
            if steps == MotionVector::ZERO {
                return Some(centre);
            }
            let cost = (!ends_early && rules.tries(steps)).then(|| cost(steps))?;
            if cost < best.cost {
                best = Best { steps, cost, fraction: None };
            }
            Some(cost)
        };
        let rows: Vec<Vec<_>> =
            (-reach..=reach).map(|y| (-reach..=reach).map(|x| look(MotionVector::new(x, y))).collect()).collect();
        let beside = |dx: i32, dy: i32| {
            *rows.get((best.steps.y + dy + reach) as usize)?.get((best.steps.x + dx + reach) as usize)?
        };
        if let (true, Some(left), Some(right), Some(above), Some(below)) =
            (as_dmvr, beside(-1, 0), beside(1, 0), beside(0, -1), beside(0, 1))
        {
            let costs = [[u32::MAX, above, u32::MAX], [left, best.cost, right], [u32::MAX, below, u32::MAX]];
            best.fraction = CostMap { costs, exit_threshold: 0 }.best().fraction;
        }
        // The threshold is meant for every other row.
        let allows_bdof =
            rules.measures_similarity() || best.cost >= map.bdof_threshold() << u32::from(rules.plain_choice);
        Self { rows, best, allows_bdof }
    }

    pub(super) fn positions_tried(&self) -> u32 {
        self.rows.iter().flatten().flatten().count() as u32
    }
}
