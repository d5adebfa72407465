//! A metric's map on the picture. The cells have A's and B's scores, negated.

use blockscope_core::Rect;

use super::canvas::Canvas;
use super::chart::figure::round_step;
use super::palette::Ramp;
use super::{Legend, names};
use crate::compare::scores::Metric;

type Cells = [(Rect, [f32; 2])];

fn number(metric: Metric, value: f32) -> String {
    names::number(format!("{value:.*}", metric.decimals() - 1))
}

fn in_unit(metric: Metric) -> &'static str {
    if metric.unit().is_empty() { "" } else { ", in dB" }
}

/// Hot is poor.
pub(super) fn level(canvas: &mut Canvas, metric: Metric, cells: &Cells) -> Legend {
    let mut scores: Vec<_> = cells.iter().map(|cell| -cell.1[0]).collect();
    scores.sort_by(f32::total_cmp);
    // The best tenth shares a colour, or a few flawless squares would take the whole scale.
    let [worst, good] = [0, scores.len() * 9 / 10].map(|rank| scores.get(rank).copied().unwrap_or(0.0));
    let good = good.max(worst + 10f32.powi(2 - metric.decimals() as i32));
    let share = |score: f32| ((good - score) / (good - worst)).clamp(0.0, 1.0);
    for &(area, [negated, _]) in cells {
        canvas.tint(area, Ramp::Heat.at(share(-negated)));
        canvas.label(area, || number(metric, -negated));
    }
    let ticks = [good, (good + worst) / 2.0, worst].map(|score| (share(score), number(metric, score)));
    Legend::new(format!("{} of each square{}", metric.label(), in_unit(metric)))
        .scale(Ramp::Heat, ticks)
        .note("The brighter a square, the poorer its quality.")
}

/// Orange where B is better.
pub(super) fn lead(canvas: &mut Canvas, metric: Metric, cells: &Cells) -> Legend {
    let largest = cells.iter().map(|(_, [a, b])| f64::from((a - b).abs())).fold(0.0, f64::max);
    let most = round_step(largest.max(10f64.powi(2 - metric.decimals() as i32))) as f32;
    let share = |lead: f32| 0.5 + 0.4 * lead.signum() * (lead.abs() / most).min(1.0).sqrt();
    let signed = |lead: f32| if lead > 0.0 { "+" } else { "" }.to_owned() + &number(metric, lead);
    for &(area, [a, b]) in cells {
        canvas.tint(area, Ramp::Signed.at(share(a - b)));
        canvas.label(area, || signed(a - b));
    }
    Legend::new(format!("B's {} minus A's{}", metric.label(), in_unit(metric)))
        .scale(Ramp::Signed, [-most, 0.0, most].map(|lead| (share(lead), signed(lead))))
        .note("B is better where it is orange, and A where it is blue.")
}
