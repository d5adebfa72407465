//! What `blocks` and `inspect` say of a macroblock.

use blockscope_core::RefList;
use blockscope_core::model::{Block, Detail, Part};
use blockscope_core::trace::{CodedElement, Footprint, IntraDetail, IntraPart, ModePrediction, PredictionDetail};
use serde_json::{Value, json};

use crate::records::json::{keyed, merged};
use crate::records::line::{Line, key};
use crate::records::{Traced, joined};

pub(super) fn block_keys(block: Block, line: &mut Line) {
    let Detail::Macroblock(macroblock) = block.detail() else { return };
    line.raw(key!("mb_type")).name(macroblock.mb_type);
    macroblock.sub_mb_types.iter().for_each(|names| line.raw(key!("sub_mb_types")).value(names));
    macroblock.field.iter().for_each(|parity| line.raw(key!("field")).name(parity.name()));
    line.optional(key!("field_poc"), macroblock.field_poc);
    line.raw(key!("coded_block_pattern")).number(macroblock.coded_block_pattern);
}

pub(super) fn part_keys(part: Part, line: &mut Line) {
    let Some(partition) = part.partition() else { return };
    for (key, list) in [key!("l0_field"), key!("l1_field")].into_iter().zip(RefList::BOTH) {
        part.reference_field(list).iter().for_each(|parity| line.raw(key).name(parity.name()));
    }
    line.optional(key!("l0_field_poc"), partition.reference_field_pocs[0]);
    line.optional(key!("l1_field_poc"), partition.reference_field_pocs[1]);
}

pub(super) fn inspection(traced: &Traced, block: Block) -> Value {
    let Traced { trace, annex, .. } = *traced;
    let index = block.index();
    let detail = traced.detail(block);
    let mut predicted = annex.mode_predictions.get(&index).into_iter().flatten();
    let intra_blocks: Vec<_> = detail.intra.iter().map(|intra| intra_block(intra, predicted.next())).collect();
    let parts = block.parts().enumerate();
    let predictions: Vec<_> = parts.map(|(i, part)| partition(traced, part, detail.predictions.get(i))).collect();
    let edges = trace.filters.edges.iter().zip(&annex.edge_decisions);
    let edges = edges.filter(|(edge, _)| block.area().contains(edge.start));
    let meanings = annex.element_meanings.get(&index).map_or(&[][..], Vec::as_slice);
    let meaning = |place| meanings.iter().find(|(its, _)| *its == place).map(|(_, meaning)| meaning.as_str());
    let syntax: Vec<_> = detail.syntax.iter().enumerate().map(|(i, it)| element(it, meaning(i))).collect();
    let place = trace.ctu_index_of(index);
    let whole = trace.ctus.get(place).map(|whole| {
        json!({ "address": whole.address, "slice": whole.slice, "bits": whole.bits, "syntax": annex.ctu_syntax.get(&place) })
    });
    let deblocking: Vec<_> = edges.map(|(edge, decision)| joined(edge, decision)).collect();
    merged(vec![
        keyed("slice_header", traced.slice_header(block)),
        keyed("intra_blocks", intra_blocks),
        keyed("predictions", predictions),
        keyed("transforms", traced.transforms(block)),
        keyed("filters", keyed("deblocking", deblocking)),
        keyed("syntax", syntax),
        keyed("macroblock", whole),
    ])
}

fn intra_block(intra: &IntraDetail, prediction: Option<&ModePrediction>) -> Value {
    let part = |IntraPart { component, area, above, left, smoothed, prediction, .. }: &IntraPart| {
        json!({
            "component": component, "area": area, "above": above, "left": left,
            "smoothed": smoothed, "prediction": prediction,
        })
    };
    let IntraDetail { component, area, mode, fan, parts, .. } = intra;
    json!({
        "component": component, "area": area, "mode": mode, "fan": fan,
        "parts": parts.iter().map(part).collect::<Vec<_>>(), "mode_prediction": prediction,
    })
}

fn partition(traced: &Traced, part: Part, detail: Option<&PredictionDetail>) -> Value {
    let footprint = |Footprint { list, ref_idx, block, pieces, filter, luma_samples_read, .. }: &Footprint| {
        json!({
            "list": list, "ref_idx": ref_idx, "block": block, "pieces": pieces,
            "filter": filter, "luma_samples_read": luma_samples_read,
        })
    };
    let own = json!({
        "kind": part.kind(),
        "samples_read": part.samples_read(),
        "footprints": detail.map(|detail| detail.footprints.iter().map(footprint).collect::<Vec<_>>()),
        "facts": detail.map(Traced::facts),
        "derivation": traced.annex.motion_derivations.get(&part.index()),
    });
    joined(joined(part.area(), part.motion()), own)
}

fn element(element: &CodedElement, meaning: Option<&str>) -> Value {
    let CodedElement { name, value, bit, bits, bins, range, .. } = element;
    let is_cavlc = *range == 0;
    let code_word = || bins.iter().map(|bit| if bit.value { '1' } else { '0' }).collect::<String>();
    let coded = match is_cavlc {
        true => json!({ "name": name, "value": value, "bit": bit, "bits": bits, "code_word": code_word() }),
        false => json!(element),
    };
    merged(vec![coded, keyed("meaning", meaning)])
}
