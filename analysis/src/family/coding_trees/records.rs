//! What `inspect` says of a coding unit.

use blockscope_core::model::{Block, Part};
use blockscope_core::trace::{Annex, Neighbour, PictureTrace, PredictionDetail, SaoKind};
use serde_json::{Value, json};

use crate::records::candidates::candidate_list;
use crate::records::json::{keyed, merged};
use crate::records::{Traced, joined};

pub(super) fn inspection(traced: &Traced, block: Block) -> Value {
    let Traced { header, trace, annex, .. } = *traced;
    let index = block.index();
    let detail = traced.detail(block);
    let ctu_index = trace.ctu_index_of(index);
    let ctu = trace.ctus.get(ctu_index).map(|ctu| joined(ctu, json!({ "syntax": annex.ctu_syntax.get(&ctu_index) })));
    let parts = block.parts().enumerate();
    let predictions: Vec<_> = parts.map(|(i, part)| prediction(traced, part, detail.predictions.get(i))).collect();
    let head = json!({
        "slice_header": traced.slice_header(block),
        "merge_region": 1 << header.info().log2_merge_region,
        "splits": detail.splits,
        "reference_line": trace.units[index].intra.as_ref().map(|intra| intra.reference_line),
        "intra_blocks": detail.intra,
    });
    merged(vec![
        keyed("ctu", ctu),
        head,
        keyed("predictions", predictions),
        keyed("transforms", traced.transforms(block)),
        keyed("filters", filters(trace, annex, index)),
        json!({ "syntax": detail.syntax }),
    ])
}

fn prediction(&Traced { trace, annex, .. }: &Traced, part: Part, detail: Option<&PredictionDetail>) -> Value {
    let (index, block) = (part.index(), part.prediction());
    let lost = Neighbour::SPATIAL.into_iter().enumerate().filter(|(bit, _)| block.lost_neighbours >> bit & 1 == 1);
    let own = json!({
        "kind": block.kind,
        "lost_neighbours": lost.map(|(_, neighbour)| neighbour).collect::<Vec<_>>(),
        "gpm": block.gpm,
        "mmvd_offsets": annex.mmvd_offsets.get(&index),
        "subblocks": block.subblocks.of(&trace.subblocks),
        "samples_read": block.samples_read,
    });
    let designed = annex.designed_refinements.get(&index).map(|it| {
        let searches: Vec<_> = it.searches.iter().map(|refined| &refined.search).collect();
        json!({ "design_refinement": { "from": it.motion, "start": it.start, "searches": searches } })
    });
    let retold = detail.map(|detail| {
        let facts = Traced::facts(detail);
        let roles = annex.roles.get(&index).map_or(&[][..], Vec::as_slice);
        let lists: Vec<_> = detail.lists.iter().map(|list| candidate_list(list, roles)).collect();
        merged(vec![keyed("lists", lists), keyed("facts", facts)])
    });
    merged(vec![json!(block.area), json!(block.motion), own, designed.into(), json!(detail), retold.into()])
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
