//! The deblocking arithmetic that VVC took over from HEVC, for one line and for a vector of lines.
//!
//! A side is its samples from the edge outwards: p0, p1, … or q0, q1, …. The filters are symmetric, so each is written
//! for the `near` side, with the other as `far`. How far a result may move a sample is the codec's to say.

/// The decisions and filters for one line.
pub mod line {
    /// dp or dq: the second difference of three samples, from the `from`th away from the edge.
    #[inline(always)]
    pub fn bend<const N: usize>(side: &[i32; N], from: usize) -> i32 {
        (side[from] - 2 * side[from + 1] + side[from + 2]).abs()
    }

    /// The last condition of dSam.
    #[inline(always)]
    pub fn has_small_step<const N: usize>([p, q]: &[[i32; N]; 2], tc: i32) -> bool {
        (p[0] - q[0]).abs() < (5 * tc + 1) >> 1
    }

    /// dSam.
    #[inline(always)]
    pub fn suits_strong_filter<const N: usize>(line: &[[i32; N]; 2], beta: i32, tc: i32) -> bool {
        let [p, q] = line;
        2 * (bend(p, 0) + bend(q, 0)) < beta >> 2
            && (p[3] - p[0]).abs() + (q[3] - q[0]).abs() < beta >> 3
            && has_small_step(line, tc)
    }

    /// dEp or dEq, from dp or dq: whether the weak filter changes a second sample.
    #[inline(always)]
    pub fn suits_second_sample(bend: i32, beta: i32) -> bool {
        bend < (beta + (beta >> 1)) >> 3
    }

    /// The strong filter's three samples.
    #[inline(always)]
    pub fn strong<const N: usize>(near: &[i32; N], far: &[i32; N]) -> [i32; 3] {
        let inner = near[1] + near[0] + far[0];
        [
            (near[2] + 2 * inner + far[1] + 4) >> 3,
            (near[2] + inner + 2) >> 2,
            (2 * near[3] + 3 * near[2] + inner + 4) >> 3,
        ]
    }

    /// The weak luma filter's Δ, which is added to p0 and taken from q0.
    #[inline(always)]
    pub fn weak_delta<const N: usize>([p, q]: &[[i32; N]; 2]) -> i32 {
        (9 * (q[0] - p[0]) - 3 * (q[1] - p[1]) + 8) >> 4
    }

    /// Δp or Δq, given the change of the first sample.
    #[inline(always)]
    pub fn second_delta<const N: usize>(near: &[i32; N], change: i32) -> i32 {
        (((near[2] + near[0] + 1) >> 1) - near[1] + change) >> 1
    }

    /// The weak chroma filter's Δ.
    #[inline(always)]
    pub fn chroma_delta<const N: usize>([p, q]: &[[i32; N]; 2]) -> i32 {
        (4 * (q[0] - p[0]) + p[1] - q[1] + 4) >> 3
    }
}

/// The same with a line in each lane, for samples of up to 12 bits. Conditions are masks.
pub mod lanes {
    use crate::kernels::Vector;

    #[inline(always)]
    pub fn distance<V: Vector>(a: V, b: V) -> V {
        a.sub16(b).abs16()
    }

    #[inline(always)]
    pub fn twice<V: Vector>(a: V) -> V {
        a.add16(a)
    }

    /// `change`, but no larger than `limit` either way.
    #[inline(always)]
    pub fn limited<V: Vector>(change: V, limit: V) -> V {
        change.clamp16(limit.constant16(0).sub16(limit), limit)
    }

    #[inline(always)]
    pub fn bend<V: Vector, const N: usize>(side: &[V; N], from: usize) -> V {
        distance(side[from].add16(side[from + 2]), twice(side[from + 1]))
    }

    #[inline(always)]
    pub fn has_small_step<V: Vector, const N: usize>([p, q]: &[[V; N]; 2], tc: V) -> V {
        tc.mul16(tc.constant16(5)).rounding_shr16(1).greater16(distance(p[0], q[0]))
    }

    #[inline(always)]
    pub fn suits_strong_filter<V: Vector, const N: usize>(sides: &[[V; N]; 2], beta: V, tc: V) -> V {
        let [p, q] = sides;
        let is_straight = beta.shr16(2).greater16(twice(bend(p, 0).add16(bend(q, 0))));
        let is_flat = beta.shr16(3).greater16(distance(p[3], p[0]).add16(distance(q[3], q[0])));
        is_straight.and(is_flat).and(has_small_step(sides, tc))
    }

    /// The dp or dq below which the weak filter changes a second sample.
    #[inline(always)]
    pub fn second_sample_threshold<V: Vector>(beta: V) -> V {
        beta.add16(beta.shr16(1)).shr16(3)
    }

    #[inline(always)]
    pub fn strong<V: Vector, const N: usize>(near: &[V; N], far: &[V; N]) -> [V; 3] {
        let inner = near[1].add16(near[0]).add16(far[0]);
        let four = near[2].add16(inner);
        [
            four.add16(inner).add16(far[1]).rounding_shr16(3),
            four.rounding_shr16(2),
            twice(near[3].add16(near[2])).add16(four).rounding_shr16(3),
        ]
    }

    /// Δ, and where it is small enough for the weak filter.
    #[inline(always)]
    pub fn weak_delta<V: Vector, const N: usize>([p, q]: &[[V; N]; 2], tc: V) -> (V, V) {
        let step = q[0].sub16(p[0]);
        // (9a - 3b + 8) >> 4 would overflow, so 3a - b is multiplied by 3/16.
        let delta = twice(step).add16(step).sub16(q[1].sub16(p[1])).mul_fraction16(tc.constant16(3 << 11));
        (delta, tc.mul16(tc.constant16(10)).greater16(delta.abs16()))
    }

    #[inline(always)]
    pub fn second_delta<V: Vector, const N: usize>(near: &[V; N], change: V) -> V {
        near[2].add16(near[0]).rounding_shr16(1).sub16(near[1]).add16(change).shr16(1)
    }

    #[inline(always)]
    pub fn chroma_delta<V: Vector, const N: usize>([p, q]: &[[V; N]; 2]) -> V {
        q[0].sub16(p[0]).shl16(2).add16(p[1].sub16(q[1])).rounding_shr16(3)
    }
}
