//! Everything that the trace holds about one block, as JSON.
//!
//! Each key keeps one type: an enumeration is always a string, and what its variant carries stands
//! under a key of its own. Keys that do not apply are left out.

use blockscope_core::decode::{BlockDepth, DecodedPicture, TraceRequest};
use blockscope_core::model::Block;
use blockscope_core::what_if::WhatIf;
use blockscope_core::{Point, Rect};
use serde_json::{Value, json};

use super::Traced;
use super::json::{joined, keyed, merged, tidied};
use super::what_if::{self, WhatIfTotals, what_if_summary};
use crate::Picture;

/// The trace that [`inspect`] needs.
pub fn inspect_request(at: Point) -> TraceRequest {
    TraceRequest::block_level(Rect::new(at.x, at.y, 1, 1), BlockDepth::Everything)
}

/// The `blocks` record of the unit at a luma position with all its details, and under `chroma_unit`
/// the same for a separate chroma tree. `None` where nothing was decoded.
pub fn inspect(coded: &Picture, decoded: &DecodedPicture, at: Point, what_if: &WhatIf) -> Option<Value> {
    let traced = Traced::of(coded.header(), decoded)?;
    let trace = traced.trace;
    let scaling = coded.scaling_lists();
    let luma = trace.unit_at(at, false)?;
    let chroma = trace.unit_at(at, true).filter(|&chroma| chroma != luma);
    let summary = what_if_summary(what_if, &WhatIfTotals::of(what_if, coded, decoded));
    let tried = summary.map(|summary| {
        let alternatives = [luma].into_iter().chain(chroma).flat_map(|unit| trace.alternatives_of(unit));
        let alternatives: Vec<_> = alternatives.map(|other| what_if::in_full(other, &decoded.frame)).collect();
        let costs = what_if.scaling.zip(scaling.as_ref()).map(|(_, set)| coded.scaling_costs(what_if, set));
        let annex = decoded.annex();
        let mut blocks = trace.units[luma].predictions.range();
        let block = blocks.find(|&block| trace.predictions[block].area.contains(at));
        let start = block.and_then(|block| annex.template_starts.get(&block));
        let place = block.and_then(|block| annex.other_subblock_places.get(&block));
        let subblock_merge = place.map(|index| json!({ "changed": index.is_none(), "index": index }));
        joined(summary, json!({ "alternatives": alternatives, "scaling_lists": costs, "template_start": start, "subblock_merge": subblock_merge }))
    });
    let of_unit = |index| Some(record(&traced, traced.blocks.get(index)?));
    let chroma_unit = chroma.and_then(of_unit);
    Some(tidied(merged(vec![of_unit(luma)?, keyed("chroma_unit", chroma_unit), keyed("what_if", tried)])))
}

fn record(traced: &Traced, block: Block) -> Value {
    let bits = json!({ "bits_by_kind": block.bits() });
    merged(vec![json!(traced.block_record(block)), bits, traced.family.inspection(traced, block)])
}
