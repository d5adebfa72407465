//! The grid of every block of every kind of stream, against what `inspect` prints and what `decode --stage` writes.

#[path = "../../../../../../analysis/tests/kinds/list.rs"]
mod list;

use blockscope_analysis::{Stream, records};
use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::model::StageId;
use blockscope_core::trace::Tree;
use blockscope_core::{Component, Rect};
use list::Listed;
use serde_json::{Value, json};

use super::grid::{Grid, Quantity};
use crate::window::document::Decoded;

fn pictures(bytes: Vec<u8>) -> Vec<Decoded> {
    let stream = Stream::opener().bytes("test", bytes).unwrap();
    let index = stream.index_all();
    let everything = TraceRequest::block_level(Rect::new(0, 0, 8192, 8192), BlockDepth::Everything);
    let request = TraceRequest { stages: true, ..everything };
    let decoded = stream.decode(index.output_order().iter().copied(), &request);
    decoded.map(|picture| Decoded::new(&index, picture, &request)).collect()
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn area(block: &Value) -> Rect {
    let [x, y, w, h] = ["x", "y", "w", "h"].map(|key| block[key].as_i64().unwrap() as i32);
    Rect::new(x, y, w, h)
}

/// Returns how many blocks of numbers were compared.
fn check_unit(decoded: &Decoded, record: &Value, component: Component, place: &str) -> usize {
    let shifts = decoded.info().format.chroma.shifts(component);
    let whole = area(record).subsampled(shifts);
    let grid = |quantity| Grid::new(decoded, decoded, area(record).origin(), component, quantity).unwrap();
    let is_own = |block: &&Value| block["component"] == json!(component);
    let transforms = items(&record["transforms"]).iter().filter(is_own);
    let parts = items(&record["intra_blocks"]).iter().flat_map(|block| items(&block["parts"])).filter(is_own);
    // CIIP blends its intra prediction with another.
    let parts = parts.filter(|_| record["mode"] == "intra");
    let mut compared = 0;
    for (quantity, key, blocks) in [
        (Quantity::Levels, "levels", transforms.clone().collect::<Vec<_>>()),
        (Quantity::Scaled, "scaled", transforms.clone().collect()),
        (Quantity::Stage(StageId::RESIDUAL), "residual", transforms.collect()),
        (Quantity::Stage(StageId::PREDICTION), "prediction", parts.collect()),
    ] {
        let grid = grid(quantity);
        for block in blocks {
            let Rect { x, y, w, h } = area(&block["area"]).subsampled(shifts);
            let (x, y) = (grid.area.x + x - whole.x, grid.area.y + y - whole.y);
            let shown: Vec<_> = (0..w * h).map(|i| grid.at(x + i % w, y + i / w).0).collect();
            let printed = block[key].get("values").cloned().unwrap_or_else(|| json!(vec![0; shown.len()]));
            assert_eq!(json!(shown), printed, "{place}: {key} of {}", block["area"]);
            compared += 1;
        }
    }

    // H.264's 6.4.1: a field macroblock has every other row of its pair.
    let rows = match record["field"].as_str() {
        Some("top") => (whole.y..).step_by(2),
        Some(_) => (whole.y - whole.h + 1..).step_by(2),
        None => (whole.y..).step_by(1),
    };
    let (stage, _) = decoded.picture.stage_frames().next_back().unwrap();
    let last = grid(Quantity::Stage(stage));
    for (y, row) in (whole.y..whole.bottom()).zip(rows) {
        let is_output = |x| last.at(x, y).0 == i32::from(decoded.picture.frame.plane(component).at(x, row));
        assert!(last.row(y) == row && (whole.x..whole.right()).all(is_output), "{place}: row {row}");
    }
    compared
}

fn check_stream(name: &str, bytes: Vec<u8>) -> usize {
    let mut compared = 0;
    for decoded in pictures(bytes) {
        for unit in &decoded.trace().units {
            let at = unit.area.origin();
            let record = records::inspect(decoded.entry(), &decoded.picture, at, &decoded.what_if).unwrap();
            let record = if unit.tree == Tree::Chroma { &record["chroma_unit"] } else { &record };
            let is_coded = |it: &&Component| if it.is_luma() { unit.tree.has_luma() } else { unit.tree.has_chroma() };
            for &component in decoded.info().format.chroma.components().iter().filter(is_coded) {
                let place = format!("{name}, picture {}, {component:?} of {:?}", decoded.id(), unit.area);
                compared += check_unit(&decoded, record, component, &place);
            }
        }
    }
    compared
}

#[test]
fn every_block_has_the_numbers_of_inspect_and_its_own_samples() {
    for listed in Listed::all() {
        let compared = check_stream(listed.path, listed.bytes());
        // A higher layer may be nothing but copies.
        assert!(compared > 0 || listed.is("layers"), "{}", listed.path);
    }
}

#[test]
fn a_residual_beyond_16_bits_is_exact() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../codec/hevc/tests/decode/data/extended-large-levels.265");
    let bytes = std::fs::read(path).unwrap();
    assert!(!pictures(bytes.clone())[0].picture.annex().saturated_residuals.is_empty());
    check_stream(path, bytes);
}
