//! What `compare` says, as JSON.

use serde_json::{Value, json};

use super::joined;
use crate::compare::measurement::{Measurement, Scored};
use crate::compare::scores::{Metrics, Scores};

/// JSON has no infinity, so an infinite PSNR becomes null.
fn named(scores: Scores, metrics: Metrics) -> Value {
    metrics.iter().filter_map(|metric| Some((metric.key(), (scores.get(metric)? * 1e6).round() / 1e6))).collect()
}

fn place(measurement: &Measurement, picture: &Scored) -> Value {
    let id = picture.difference.picture;
    json!({ "output": picture.output, "picture": id, "poc": measurement.stream().index().pictures[id as usize].info.poc })
}

fn first_block(picture: &Scored) -> Option<Value> {
    picture.difference.first.zip(picture.origin).map(|(block, origin)| joined(block, origin))
}

fn row(measurement: &Measurement, picture: &Scored) -> Value {
    joined(place(measurement, picture), named(picture.scores, measurement.metrics))
}

fn pooled(measurement: &Measurement) -> Value {
    let [overall, mean, least] = [Scores::overall, Scores::mean, Scores::least]
        .map(|pool| named(pool(measurement.scores()), measurement.metrics));
    json!({ "overall": overall, "mean": mean, "min": least })
}

/// All but the `pictures` of two files. `encodes` has both against their source, or nothing.
pub fn comparison_summary(between: &Measurement, encodes: &[Measurement], frame_rate: f64) -> Value {
    let [own, others] = between.comparison.lengths();
    let first = between.first_difference().map(|picture| joined(place(between, picture), first_block(picture)));
    let head = json!({
        "identical": between.is_identical(), "pictures_a": own, "pictures_b": others, "first_difference": first,
    });
    let encode = |encode: &Measurement| {
        let with_bits = |picture| joined(row(encode, picture), json!({ "bits": encode.bits_of(picture) }));
        let bit_rate = encode.bit_rate(frame_rate).round();
        let head = json!({ "file": encode.stream().name(), "bit_rate": bit_rate, "frame_rate": frame_rate });
        joined(
            joined(head, pooled(encode)),
            json!({ "pictures": encode.pictures.iter().map(with_bits).collect::<Value>() }),
        )
    };
    let encodes = (!encodes.is_empty()).then(|| json!({ "encodes": encodes.iter().map(encode).collect::<Value>() }));
    joined(joined(head, pooled(between)), encodes)
}

/// Its `pictures`.
pub fn comparison_rows(between: &Measurement) -> impl Iterator<Item = Value> {
    let first = |picture| first_block(picture).map(|first| json!({ "first_difference": first }));
    between.pictures.iter().map(move |picture| joined(row(between, picture), first(picture)))
}
