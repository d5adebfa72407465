//! What `inspect` says of a macroblock in place of what it says of a coding unit.

use blockscope_core::trace::{Annex, PictureTrace};
use serde_json::{Value, json};

fn without(value: &mut Value, keys: &[&str]) {
    value.as_object_mut().into_iter().for_each(|object| object.retain(|key, _| !keys.contains(&key.as_str())));
}

fn entries(value: &mut Value) -> impl Iterator<Item = &mut Value> {
    value.as_array_mut().into_iter().flatten()
}

/// Takes out the keys that hold only stand-ins, and adds the macroblock's own.
pub(super) fn reword(record: &mut Value, trace: &PictureTrace, annex: &Annex, index: usize) {
    let unit = &trace.units[index];
    let mut whole = record["ctu"].take();
    without(&mut whole, &["tile", "area"]);
    record["macroblock"] = whole;
    without(record, &["ctu", "merge_region", "splits", "reference_line"]);
    let mut predicted = annex.mode_predictions.get(&index).into_iter().flatten();
    for block in entries(&mut record["intra_blocks"]) {
        without(block, &["choice"]);
        block["mode_prediction"] = json!(predicted.next());
        entries(&mut block["parts"]).for_each(|part| without(part, &["pdpc"]));
    }
    for (block, i) in entries(&mut record["predictions"]).zip(unit.predictions.range()) {
        without(block, &["lost_neighbours", "subblocks", "lists", "not_refined", "searches", "affine"]);
        block["kind"] = json!(annex.partitions[i].origin);
        block["derivation"] = json!(annex.motion_derivations.get(&i));
        entries(&mut block["footprints"]).for_each(|footprint| without(footprint, &["wraps"]));
    }
    for kind in entries(&mut record["transforms"]).flat_map(|block| entries(&mut block["transform"])) {
        *kind = if kind == "bypass" { kind.take() } else { json!("integer") };
    }
    let decisions =
        trace.filters.edges.iter().zip(&annex.edge_decisions).filter(|(edge, _)| unit.area.contains(edge.start));
    let edges: Vec<_> = decisions.map(|(edge, decision)| super::json::joined(edge, decision)).collect();
    record["filters"] = json!({ "deblocking": edges });
    for element in entries(&mut record["syntax"]).filter(|element| element["range"] == 0) {
        let word =
            entries(&mut element["bins"]).map(|bit| if bit["value"] == true { '1' } else { '0' }).collect::<String>();
        without(element, &["range", "offset", "bins"]);
        element["code_word"] = json!(word);
    }
    for (place, meaning) in annex.element_meanings.get(&index).into_iter().flatten() {
        record["syntax"][place]["meaning"] = json!(meaning);
    }
}
