//! What `bd-rate` says, as JSON.

use std::path::Path;

use serde_json::{Value, json};

use super::joined;
use crate::compare::ladder::{Ladder, Rung};
use crate::compare::measurement::Measurement;
use crate::compare::scores::{Metric, Metrics};

/// A source's ladders. The first is the anchor, and all clips have the same names in the same order.
pub struct Clip {
    /// The source's name.
    pub source: String,
    /// What its bit rates go by.
    pub frame_rate: f64,
    /// At least two.
    pub ladders: Vec<Ladder>,
}

impl Clip {
    /// Each ladder has a name, and takes so many of the next measurements.
    pub fn of<'a>(
        source: &Path,
        ladders: impl Iterator<Item = (&'a str, usize)>,
        measurements: &[Measurement],
        frame_rate: f64,
    ) -> Self {
        let mut rungs = measurements.iter().map(|measurement| Rung::of(measurement, frame_rate));
        let ladders =
            ladders.map(|(name, count)| Ladder { name: name.to_owned(), rungs: rungs.by_ref().take(count).collect() });
        Self { source: source.display().to_string(), frame_rate, ladders: ladders.collect() }
    }
}

/// Why BD-rates are missing, and which of those that were asked for say little.
pub fn doubts(clips: &[Clip], metrics: Metrics) -> Vec<String> {
    /// Of all qualities.
    const LEAST_OVERLAP: f64 = 0.5;
    let mut doubts = Vec::new();
    for Clip { source, ladders, .. } in clips {
        for ladder in &ladders[1..] {
            let is_only = clips.len() == 1 && ladders.len() == 2;
            let place = if is_only { String::new() } else { format!("{source}, {}: ", ladder.name) };
            for metric in judged_by(clips, metrics) {
                let (label, leads) = (metric.label(), metric == Metric::PsnrY || metric.is_perceptual());
                match ladder.against(&ladders[0], metric) {
                    Err(why) => doubts.push(format!("{place}{label} has no BD-rate: {why}")),
                    Ok(delta) if leads && delta.overlap < LEAST_OVERLAP => doubts.push(format!(
                        "{place}the curves share only {:.0}% of their range of {label}",
                        100.0 * delta.overlap
                    )),
                    Ok(_) => {}
                }
            }
        }
    }
    doubts
}

/// The metrics that have BD-rates: those asked for and weighted PSNR, as far as the pictures have their planes.
pub fn judged_by(clips: &[Clip], metrics: Metrics) -> Vec<Metric> {
    let rungs = || clips.iter().flat_map(|clip| &clip.ladders).flat_map(|ladder| &ladder.rungs);
    metrics.with(Metric::PsnrYuv).iter().filter(|&metric| rungs().all(|it| it.scores.get(metric).is_some())).collect()
}

/// Under `bd_rate`, a PSNR goes by its planes alone.
pub fn delta_key(metric: Metric) -> &'static str {
    metric.key().trim_start_matches("psnr_")
}

/// A ladder's BD-rate and its change of the metric at equal rate, as means over the clips. `None` if a clip has none.
pub fn mean_delta(clips: &[Clip], ladder: usize, metric: Metric) -> [Option<f64>; 2] {
    let deltas: Vec<_> = clips.iter().map(|it| it.ladders[ladder].against(&it.ladders[0], metric).ok()).collect();
    let rates: Option<f64> = deltas.iter().map(|delta| Some(delta.as_ref()?.rate_percent)).sum();
    let gains: Option<f64> = deltas.iter().map(|delta| delta.as_ref()?.psnr).sum();
    [rates, gains].map(|sum| Some(sum? / clips.len() as f64))
}

fn deltas(clips: &[Clip], ladder: usize, metrics: &[Metric]) -> Value {
    let mut deltas = json!({ "bd_rate": {}, "bd_psnr": {}, "bd_quality": {} });
    for &metric in metrics {
        let [rate, gain] = mean_delta(clips, ladder, metric);
        let key = delta_key(metric);
        deltas["bd_rate"][key] = json!(rate);
        deltas[if key == metric.key() { "bd_quality" } else { "bd_psnr" }][key] = json!(gain);
    }
    deltas
}

fn encodes(ladder: &Ladder, metrics: &[Metric]) -> Value {
    let encode = |rung: &Rung| {
        let listed = Metric::ALL.into_iter().filter(|it| Metrics::default().has(*it) || metrics.contains(it));
        let scores: Value = listed.map(|metric| (metric.key(), rung.scores.get(metric))).collect();
        let counted: Vec<_> = metrics.iter().filter(|&&it| ladder.counts(rung, it)).map(|it| it.key()).collect();
        let shape = json!({ "width": rung.size.0, "height": rung.size.1, "on_curve": counted });
        joined(joined(json!({ "file": rung.name, "bit_rate": rung.bit_rate }), scores), shape)
    };
    ladder.rungs.iter().map(encode).collect()
}

/// For at least one clip.
pub fn ladders_json(clips: &[Clip], metrics: Metrics) -> Value {
    let metrics = &judged_by(clips, metrics);
    let named = |clips: &[Clip], n: usize| {
        joined(json!({ "name": clips[0].ladders[n].name }), (n > 0).then(|| deltas(clips, n, metrics)))
    };
    let clip = |clip: &Clip| {
        let ladder =
            |(n, ladder)| joined(named(std::slice::from_ref(clip), n), json!({ "encodes": encodes(ladder, metrics) }));
        let ladders: Value = clip.ladders.iter().enumerate().map(ladder).collect();
        json!({ "source": clip.source, "frame_rate": clip.frame_rate, "ladders": ladders })
    };
    let first = &clips[0];
    let lists = json!({
        "anchor": encodes(&first.ladders[0], metrics),
        "test": encodes(&first.ladders[1], metrics),
        "ladders": (0..first.ladders.len()).map(|n| named(clips, n)).collect::<Value>(),
        "clips": clips.iter().map(clip).collect::<Value>(),
    });
    joined(joined(json!({ "frame_rate": first.frame_rate }), deltas(clips, 1, metrics)), lists)
}
