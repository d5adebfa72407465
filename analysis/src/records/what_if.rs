//! The results of what-ifs, always under the key `what_if` and marked as not normative.

use blockscope_core::Frame;
use blockscope_core::trace::{PictureTrace, ScalingListSet};
use blockscope_core::what_if::{Alternative, Mechanism, OPTIONS, Outcome, Totals, WhatIf};
use serde_json::{Value, json};

use super::json::{joined, tidied};

fn tried(what_if: &WhatIf) -> Vec<Mechanism> {
    let mut mechanisms: Vec<_> = OPTIONS.iter().map(|option| option.mechanism).filter(|&m| what_if.tries(m)).collect();
    mechanisms.dedup();
    mechanisms
}

/// The `NAME=VALUE` settings in force.
pub fn what_if_settings(what_if: &WhatIf) -> Vec<String> {
    tried(what_if).into_iter().flat_map(|mechanism| what_if.settings(mechanism)).collect()
}

/// `None` without a what-if.
pub(super) fn mark(what_if: &WhatIf) -> Option<Value> {
    (!what_if.is_off()).then(|| json!({ "settings": what_if_settings(what_if), "normative": false }))
}

/// For a `blocks` record, which has the other merge list under `pus`.
pub(super) fn brief(mark: &Value, alternatives: &[Alternative]) -> Value {
    let record = |alternative| joined(alternative, json!({ "list": null }));
    tidied(joined(mark, json!({ "alternatives": alternatives.iter().map(record).collect::<Vec<_>>() })))
}

/// With the errors of both predictions against the decoded picture.
pub(super) fn in_full(alternative: &Alternative, decoded: &Frame) -> Value {
    let list = match &alternative.outcome {
        Outcome::Merge { list, .. } => list.as_deref().map(|list| super::inspect::candidate_list(list, &[])),
        _ => None,
    };
    let predictions = alternative.predictions.iter().map(|pair| {
        let [real, other] = pair.errors(decoded);
        joined(pair, json!({ "real_mse": real, "other_mse": other }))
    });
    joined(alternative, json!({ "list": list, "predictions": predictions.collect::<Vec<_>>() }))
}

/// A picture's totals for one mechanism. `None` stands for scaling lists that a coding cannot send.
pub struct WhatIfTotals {
    pub mechanism: &'static str,
    pub counts: Vec<(&'static str, Option<u64>)>,
}

impl WhatIfTotals {
    /// For each mechanism that is tried. Which counts there are depends on `what_if` alone.
    pub fn all(what_if: &WhatIf, trace: &PictureTrace, scaling: Option<&ScalingListSet>) -> Vec<Self> {
        let of = |mechanism| {
            let totals: Totals = trace.what_if_totals(mechanism);
            let (key, own) = match mechanism {
                Mechanism::Scaling => return Self::of_scaling(what_if, scaling),
                Mechanism::Merge => ("merge", vec![("lists_differing", totals.lists_differing)]),
                Mechanism::Refinement => ("refinement", vec![("positions_tried", totals.positions_tried)]),
                Mechanism::ChromaIntra => ("chroma_intra", Vec::new()),
                Mechanism::Affine => ("affine", vec![("fallbacks", totals.fallbacks)]),
                Mechanism::References => (
                    "references",
                    vec![("real_samples_read", totals.real_samples_read), ("samples_read", totals.samples_read)],
                ),
                _ => ("other", Vec::new()),
            };
            let counts = [("blocks", Some(totals.blocks)), ("changed", Some(totals.changed))].into_iter().chain(own);
            Self { mechanism: key, counts: counts.map(|(name, count)| (name, count.or(Some(0)))).collect() }
        };
        tried(what_if).into_iter().map(of).collect()
    }

    fn of_scaling(what_if: &WhatIf, scaling: Option<&ScalingListSet>) -> Self {
        let costs = what_if.scaling.zip(scaling).map(|(coding, set)| coding.costs(set)).unwrap_or_default();
        let real_bits = costs.iter().map(|cost| u64::from(cost.real_bits)).sum();
        let bits = costs.iter().map(|cost| cost.bits.map(u64::from)).sum();
        Self { mechanism: "scaling", counts: vec![("real_bits", Some(real_bits)), ("bits", bits)] }
    }
}

/// The `what_if` object of a whole picture; `None` without a what-if.
pub fn what_if_summary(what_if: &WhatIf, totals: &[WhatIfTotals]) -> Option<Value> {
    let object = |totals: &WhatIfTotals| (totals.mechanism, totals.counts.iter().copied().collect::<Value>());
    Some(joined(mark(what_if)?, json!({ "totals": totals.iter().map(object).collect::<Value>() })))
}
