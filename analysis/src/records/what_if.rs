//! The results of what-ifs, always under the key `what_if` and marked as not normative.

use blockscope_core::Frame;
use blockscope_core::decode::DecodedPicture;
use blockscope_core::standard::Feature;
use blockscope_core::what_if::{Alternative, AspectMap, Mechanism, OtherListCost, Outcome, Totals, WhatIf};
use serde_json::{Value, json};

use super::candidates::candidate_list;
use super::json::{joined, tidied};
use crate::Picture;

/// The `NAME=VALUE` settings in force.
pub fn what_if_settings(what_if: &WhatIf) -> Vec<String> {
    what_if.mechanisms().flat_map(|mechanism| what_if.settings(mechanism)).collect()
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
        Outcome::Merge { list, .. } => list.as_deref().map(|list| candidate_list(list, &[])),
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
    /// Its key in JSON and CSV.
    pub mechanism: &'static str,
    /// Each count with its key.
    pub counts: Vec<(&'static str, Option<u64>)>,
}

impl WhatIfTotals {
    /// For each mechanism that is tried. Which counts there are depends on `what_if` alone.
    pub fn of(what_if: &WhatIf, coded: &Picture, decoded: &DecodedPicture) -> Vec<Self> {
        let costs = what_if.scaling.and_then(|_| coded.scaling_lists()).map(|set| coded.scaling_costs(what_if, &set));
        let with_annex = |mechanism| {
            let totals = decoded.what_if_totals(mechanism);
            let mut own = Self::counted(what_if, mechanism, &totals, costs.as_deref().unwrap_or_default());
            let further = match mechanism {
                Mechanism::Merge if coded.standard().has(Feature::SubblockMerge) => {
                    vec![("subblock_blocks", totals.subblock_blocks), ("subblock_changed", totals.subblock_changed)]
                }
                Mechanism::Refinement if what_if.refinement.is_some_and(|rules| rules.starts_from_template()) => {
                    vec![("template_starts", totals.template_starts), ("same_starts", totals.same_starts)]
                }
                _ => Vec::new(),
            };
            own.counts.extend(further.into_iter().map(|(name, count)| (name, count.or(Some(0)))));
            own
        };
        what_if.mechanisms().map(with_annex).collect()
    }

    pub(crate) fn counted(what_if: &WhatIf, mechanism: Mechanism, totals: &Totals, costs: &[OtherListCost]) -> Self {
        let (key, own) = match mechanism {
            Mechanism::Scaling => return Self::of_scaling(costs),
            Mechanism::Merge => ("merge", vec![("lists_differing", totals.lists_differing)]),
            Mechanism::Refinement => ("refinement", vec![("positions_tried", totals.positions_tried)]),
            Mechanism::ChromaIntra if what_if.intra.aspect_map == Some(AspectMap::MostProbable) => (
                "chroma_intra",
                vec![("real_modes_in_list", totals.real_modes_in_list), ("modes_in_list", totals.modes_in_list)],
            ),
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
    }

    fn of_scaling(costs: &[OtherListCost]) -> Self {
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
