//! The decisions that spell a symbol, each with its probability and where that comes from.

use blockscope_core::trace::{Bin, CodedElement};
use blockscope_vp9::internal::probability_tables::{COEF, Table};
use blockscope_vp9::internal::{self as vp9};
use serde::Serialize;

/// One bit from the boolean decoder.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Decision {
    /// 0 or 1.
    pub value: u8,
    /// Of a zero, in 1/256.
    pub probability: u8,
    /// The table that has the probability. A plain bit has none.
    pub table: Option<&'static str>,
    /// Its subscripts, if the table is one that adapts.
    pub index: Vec<usize>,
    /// The same in words.
    #[serde(skip)]
    pub place: String,
}

impl Decision {
    /// The probability of its own value, from 0 to 1.
    pub fn chance(&self) -> f64 {
        (f64::from(self.probability) / 256.0 - f64::from(self.value)).abs()
    }
}

/// The table of an element's probabilities that do not adapt, and why they are what they are.
fn fixed_table(element: &str) -> (&'static str, &'static str) {
    match element {
        "default_intra_mode" => ("kf_y_mode_probs", "fixed, by the modes above and on the left"),
        "default_uv_mode" => ("kf_uv_mode_probs", "fixed, by the luma mode"),
        "partition" => ("kf_partition_probs", "fixed in intra frames"),
        "segment_id" => ("segmentation_tree_probs", "from the frame's header"),
        "seg_id_predicted" => ("segmentation_pred_prob", "from the frame's header"),
        "token" => ("pareto_table", "by the probability of node 2"),
        _ => ("cat_probs", "fixed, by the token's category"),
    }
}

/// Those of one of VP9's elements.
pub fn decisions(element: &CodedElement) -> Vec<Decision> {
    let decision = |bin: &Bin| {
        let (value, found) = (u8::from(bin.value), vp9::Decision::of(bin));
        let (table, index, place) = match found.map(|it| it.number.and_then(|it| Some((Table::holding(it)?, it)))) {
            None => (None, Vec::new(), "a plain bit".to_owned()),
            Some(Some((table, number))) => (Some(table.name), table.subscripts_of(number), table.place_of(number)),
            Some(None) => {
                let (table, place) = fixed_table(element.name);
                (Some(table), Vec::new(), place.to_owned())
            }
        };
        Decision { value, probability: found.map_or(128, |it| it.probability), table, index, place }
    };
    element.bins.iter().map(decision).collect()
}

/// Only the first token of a transform block is in band 0.
pub(super) fn begins_tokens(element: &CodedElement) -> bool {
    let first = element.bins.first().filter(|_| element.name == "more_coefs");
    first.and_then(|bin| vp9::Decision::of(bin)?.number).is_some_and(|number| COEF.subscripts_of(number)[3] == 0)
}
