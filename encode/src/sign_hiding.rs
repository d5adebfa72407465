//! A coefficient while it is quantised, and the sign data hiding of HEVC and VVC.

#[derive(Clone, Copy, Default)]
pub(crate) struct Coefficient {
    /// In steps.
    pub(crate) value: f32,
    /// The squared error of one step.
    pub(crate) weight: f32,
    pub(crate) magnitude: u32,
    /// What sending it adds to the cost, over a zero past the last level, and the part of that for `sig_coeff_flag`.
    pub(crate) cost: f32,
    pub(crate) flag_cost: f32,
}

impl Coefficient {
    #[inline]
    pub(crate) fn error(&self, magnitude: u32) -> f32 {
        self.weight * (self.value.abs() - magnitude as f32).powi(2)
    }
}

/// Makes the parity of a sub-block's sum tell its first sign, by the cheapest step that keeps both its ends.
pub(crate) fn hide_sign(block: &mut [Coefficient], max_magnitude: u32, lambda: f32) {
    /// About what a step up costs from zero, and from any other magnitude.
    const STEP_BITS: [f32; 2] = [3.0, 1.0];
    let is_level = |it: &Coefficient| it.magnitude > 0;
    let Some((first, last)) = block.iter().position(is_level).zip(block.iter().rposition(is_level)) else { return };
    let is_odd = block.iter().map(|it| it.magnitude).sum::<u32>() % 2 == 1;
    if last - first <= 3 || is_odd == (block[first].value < 0.0) {
        return;
    }
    let mut best = (f32::INFINITY, first, 0);
    for (i, it) in block.iter().enumerate().take(last + 1).skip(first) {
        let least = u32::from(i == first || i == last);
        let down = it.magnitude.checked_sub(1).filter(|&lower| lower >= least);
        let up = Some(it.magnitude + 1).filter(|&higher| higher <= max_magnitude);
        for magnitude in down.into_iter().chain(up) {
            let bits = STEP_BITS[usize::from(magnitude.min(it.magnitude) > 0)];
            let bits = if magnitude > it.magnitude { bits } else { -bits };
            let cost = it.error(magnitude) - it.error(it.magnitude) + lambda * bits;
            best = if cost < best.0 { (cost, i, magnitude) } else { best };
        }
    }
    block[best.1].magnitude = best.2;
}
