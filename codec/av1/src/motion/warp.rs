//! Warped motion: the neighbours that a local model is fitted to (7.10.4), the fit (7.11.3.8), and its shears (7.11.3.6).

use super::{Neighbourhood, Side};
use crate::model::{Block, RefFrame, Warp, rounded_evenly};
use crate::tables::filters::RECIPROCALS;
use crate::trace::WarpSample;

/// LEAST_SQUARES_SAMPLES_MAX.
const MOST_SAMPLES: usize = 8;
/// The matrix has 16 fractional bits.
const ONE: i64 = 1 << 16;

#[derive(Default)]
pub(crate) struct WarpSamples {
    samples: [WarpSample; MOST_SAMPLES],
    len: usize,
}

impl Neighbourhood<'_> {
    /// Visits the neighbours that have only the block's own reference, until `is_enough` says so.
    #[inline(always)]
    fn any_warp_sample(&self, mut is_enough: impl FnMut(&Block) -> bool) -> bool {
        let cells = self.block.cells();
        let mut visit =
            |block: &Block| block.ref_frame == [self.block.ref_frame[0], RefFrame::NONE] && is_enough(block);
        // A corner that belongs to a block along a side is not counted again.
        let (mut has_left_corner, mut has_right_corner) = (true, cells.w.max(cells.h) <= 16);
        for side in Side::BOTH {
            let mut offset = 0;
            while offset < self.reach(side) {
                let neighbour = self.block_beside(side, offset);
                let start = |block: &Block| side.ordered(block.at().x, block.at().y).0;
                has_left_corner &= start(neighbour) >= start(self.block);
                has_right_corner &= side == Side::Left || neighbour.cells().right() <= cells.right();
                if visit(neighbour) {
                    return true;
                }
                offset += side.length(neighbour);
            }
        }
        let mut corner = |x: i32| self.grid.in_tile(x, cells.y - 1).is_some_and(&mut visit);
        has_left_corner && corner(cells.x - 1) || has_right_corner && corner(cells.right())
    }

    #[inline]
    pub(crate) fn has_warp_samples(&self) -> bool {
        self.any_warp_sample(|_| true)
    }

    /// Once the block's own vector is known.
    pub(crate) fn warp_samples(&self) -> WarpSamples {
        let (own, limit) = (self.block.mv[0], (1 << self.block.size.log2_longer()).clamp(16, 112));
        let mut found = WarpSamples::default();
        self.any_warp_sample(|neighbour| {
            let mv = neighbour.mv[0];
            let is_used = u32::from(mv.x.abs_diff(own.x)) + u32::from(mv.y.abs_diff(own.y)) <= limit;
            found.samples[found.len] = WarpSample { area: neighbour.area(), mv, is_used };
            found.len += 1;
            found.len == MOST_SAMPLES
        });
        // Where all move too differently, the first serves all the same.
        found.samples[0].is_used |= found.all().iter().all(|sample| !sample.is_used);
        found
    }
}

impl WarpSamples {
    pub(crate) fn all(&self) -> &[WarpSample] {
        &self.samples[..self.len]
    }

    /// LocalWarpParams, by least squares. `None` where the samples do not settle them.
    pub(crate) fn fit(&self, block: &Block) -> Option<[i32; 6]> {
        let (centre, mv) = (block.area().centre(), block.mv[0]);
        let product = |a: i32, b: i32, rounding: i32| i64::from(((a * b) >> 2) + a + b + rounding);
        // The normal equations: the symmetric matrix, and the right sides for across and for down.
        let (mut xx, mut xy, mut yy, mut across, mut down) = (0, 0, 0, [0; 2], [0; 2]);
        for sample in self.all().iter().filter(|sample| sample.is_used) {
            let (x, y) = (8 * (sample.area.centre().x - centre.x), 8 * (sample.area.centre().y - centre.y));
            let (dx, dy) = (i32::from(sample.mv.x) - i32::from(mv.x), i32::from(sample.mv.y) - i32::from(mv.y));
            if dx.abs().max(dy.abs()) < 256 {
                (xx, xy, yy) = (xx + product(x, x, 8), xy + product(x, y, 4), yy + product(y, y, 8));
                across = [across[0] + product(x, x + dx, 8), across[1] + product(y, x + dx, 4)];
                down = [down[0] + product(x, y + dy, 4), down[1] + product(y, y + dy, 8)];
            }
        }
        let (factor, shift) = reciprocal(xx * yy - xy * xy)?;
        let (factor, shift) = (factor << 16u32.saturating_sub(shift), shift.saturating_sub(16));
        const FURTHEST: i64 = (1 << 13) - 1;
        let solve =
            |value: i64, usual: i64| rounded_evenly(value * factor, shift).clamp(usual - FURTHEST, usual + FURTHEST);
        let [a, b] = [solve(yy * across[0] - xy * across[1], ONE), solve(xx * across[1] - xy * across[0], 0)];
        let [c, d] = [solve(yy * down[0] - xy * down[1], 0), solve(xx * down[1] - xy * down[0], ONE)];
        // The block's centre moves by its own vector.
        let offset = |length: i16, by_x: i64, by_y: i64| {
            ((i64::from(length) << 13) - i64::from(centre.x - 1) * by_x - i64::from(centre.y - 1) * by_y)
                .clamp(-1 << 23, (1 << 23) - 1)
        };
        Some([offset(mv.x, a - ONE, b), offset(mv.y, c, d - ONE), a, b, c, d].map(|value| value as i32))
    }
}

/// A factor and a shift that stand for dividing (7.11.3.7).
fn reciprocal(divisor: i64) -> Option<(i64, u32)> {
    let log2 = divisor.abs().checked_ilog2()?;
    let rest = divisor.abs() - (1 << log2);
    let fraction = if log2 > 8 { rounded_evenly(rest, log2 - 8) } else { rest << (8 - log2) };
    Some((divisor.signum() * i64::from(RECIPROCALS[fraction as usize]), log2 + 14))
}

impl Warp {
    /// `None` for a model that distorts too much.
    pub(crate) fn new(parameters: [i32; 6]) -> Option<Self> {
        let [_, _, a, b, c, d] = parameters.map(i64::from);
        let (factor, shift) = reciprocal(a)?;
        let shear =
            [a - ONE, b, rounded_evenly(c * ONE * factor, shift), d - rounded_evenly(b * c * factor, shift) - ONE];
        let shear @ [alpha, beta, gamma, delta] =
            shear.map(|value| (rounded_evenly(value.clamp(-32_768, 32_767), 6) << 6) as i32);
        let furthest = (4 * alpha.abs() + 7 * beta.abs()).max(4 * gamma.abs() + 4 * delta.abs());
        (i64::from(furthest) < ONE).then_some(Self { parameters, shear })
    }
}
