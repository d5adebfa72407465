//! Everything that the trace holds about one block, as JSON.
//!
//! Each key keeps one type: an enumeration is always a string, and what its variant carries stands
//! under a key of its own. Keys that do not apply are left out.

use blockscope_core::decode::{BlockDepth, DecodedPicture, TraceRequest};
use blockscope_core::index::PictureInfo;
use blockscope_core::trace::{
    Annex, BlockDetail, CodingUnit, Neighbour, PictureTrace, PredictionDetail, SaoKind, ScalingUse,
};
use blockscope_core::what_if::WhatIf;
use blockscope_core::{Point, Rect};
use serde_json::{Value, json};

use super::blocks::unit_record;
use super::candidates::candidate_list;
use super::json::{joined, tidied};
use super::what_if::{self, WhatIfTotals, what_if_summary};
use crate::Picture;

/// The trace that [`inspect`] needs.
pub fn inspect_request(at: Point) -> TraceRequest {
    TraceRequest::block_level(Rect::new(at.x, at.y, 1, 1), BlockDepth::Everything)
}

/// The `blocks` record of the unit at a luma position with all its details, and under `chroma_unit`
/// the same for a separate chroma tree. `None` where nothing was decoded.
pub fn inspect(coded: &Picture, decoded: &DecodedPicture, at: Point, what_if: &WhatIf) -> Option<Value> {
    let trace = decoded.trace.as_ref()?;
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
    let chroma_unit = chroma.map(|index| unit(&coded.info, trace, decoded.annex(), index));
    Some(tidied(joined(
        unit(&coded.info, trace, decoded.annex(), luma),
        json!({ "chroma_unit": chroma_unit, "what_if": tried }),
    )))
}

fn unit(info: &PictureInfo, trace: &PictureTrace, annex: &Annex, index: usize) -> Value {
    let unit = &trace.units[index];
    let none = BlockDetail::default();
    let detail = trace.detail(index).unwrap_or(&none);
    let ctu_index = trace.ctu_index_of(index);
    let ctu = trace.ctus.get(ctu_index).map(|ctu| joined(ctu, json!({ "syntax": annex.ctu_syntax.get(&ctu_index) })));
    let blocks = unit.predictions.range().enumerate();
    let predictions: Vec<_> =
        blocks.map(|(i, block)| prediction(trace, annex, block, detail.predictions.get(i))).collect();
    let slice = info.slices.get(unit.slice as usize).map(|slice| {
        let [l0, l1] = &slice.references;
        json!({ "nal": slice.nal, "type": slice.slice_type, "qp": slice.qp, "l0": l0, "l1": l1 })
    });
    let more = json!({
        "bits_by_kind": unit.bits,
        "ctu": ctu,
        "slice_header": slice,
        "merge_region": 1 << info.log2_merge_region,
        "splits": detail.splits,
        "reference_line": unit.intra.as_ref().map(|intra| intra.reference_line),
        "intra_blocks": detail.intra,
        "predictions": predictions,
        "transforms": transforms(trace, annex, unit, detail),
        "filters": filters(trace, annex, index),
        "syntax": detail.syntax,
    });
    let mut record = joined(unit_record(info, trace, annex, index), more);
    if !annex.macroblocks.is_empty() {
        super::macroblock::reword(&mut record, trace, annex, index);
    }
    record
}

fn prediction(trace: &PictureTrace, annex: &Annex, index: usize, detail: Option<&PredictionDetail>) -> Value {
    let block = &trace.predictions[index];
    let lost = Neighbour::SPATIAL.into_iter().enumerate().filter(|(bit, _)| block.lost_neighbours >> bit & 1 == 1);
    let own = json!({
        "kind": block.kind,
        "lost_neighbours": lost.map(|(_, neighbour)| neighbour).collect::<Vec<_>>(),
        "gpm": block.gpm,
        "mmvd_offsets": annex.mmvd_offsets.get(&index),
        "subblocks": block.subblocks.of(&trace.subblocks),
        "samples_read": block.samples_read,
    });
    let retold = detail.map(|detail| {
        let facts: serde_json::Map<_, _> =
            detail.facts.iter().map(|(name, value)| (name.to_string(), json!(value))).collect();
        let roles = annex.roles.get(&index).map_or(&[][..], Vec::as_slice);
        json!({ "lists": detail.lists.iter().map(|list| candidate_list(list, roles)).collect::<Vec<_>>(), "facts": facts })
    });
    joined(joined(joined(block.area, block.motion), own), joined(detail, retold))
}

fn transforms(trace: &PictureTrace, annex: &Annex, unit: &CodingUnit, detail: &BlockDetail) -> Vec<Value> {
    let record = |index: usize| {
        let block = &trace.transforms[index];
        let scaling = match block.scaling {
            ScalingUse::List(id) => json!({ "scaling": "list", "scaling_list": id }),
            ScalingUse::Flat(reason) => json!({ "scaling": "flat", "flat_because": reason }),
        };
        let numbers = detail.residuals.iter().find(|residual| residual.transform == index);
        joined(joined(block, scaling), joined(numbers, json!({ "steps": annex.residual_steps.get(&index) })))
    };
    unit.transforms.range().map(record).collect()
}

/// The filtering of the unit's own samples: edges inside it and on its left and upper border.
fn filters(trace: &PictureTrace, annex: &Annex, index: usize) -> Value {
    let filters = &trace.filters;
    let unit = &trace.units[index];
    let codes = |luma: bool| if luma { unit.tree.has_luma() } else { unit.tree.has_chroma() };
    let origin = unit.area.origin();
    let edges =
        annex.edges(filters).filter(|(edge, _)| unit.area.contains(edge.start) && codes(edge.component.is_luma()));
    let edges = edges.map(|(edge, thresholds)| {
        let reason = thresholds.and_then(|thresholds| thresholds.why_unfiltered(edge));
        joined(joined(edge, thresholds), json!({ "unfiltered_because": reason }))
    });
    let sao = filters.sao.iter().filter(|sao| sao.area.contains(origin) && codes(sao.component.is_luma())).map(|sao| {
        let kind = match sao.kind {
            SaoKind::Band(first) => json!({ "kind": "band", "first_band": first }),
            SaoKind::Edge(class) => json!({ "kind": "edge", "class": class }),
        };
        joined(sao, kind)
    });
    json!({
        "deblocking": edges.collect::<Vec<_>>(),
        "unfiltered": annex.unfiltered_units.contains(&index).then_some(true),
        "sao": sao.collect::<Vec<_>>(),
        "alf": filters.alf.iter().find(|ctu| ctu.area.contains(origin)),
        "lmcs": filters.lmcs,
    })
}
