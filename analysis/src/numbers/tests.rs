//! The grid of every block of every kind of stream, against what `inspect` prints and what `decode --stage` writes.

use std::sync::Arc;

use blockscope_core::decode::{BlockDepth, DecodedPicture, TraceRequest};
use blockscope_core::model::StageId;
use blockscope_core::trace::{PredictionMode, Tool, Tree};
use blockscope_core::{Component, Point, Rect, RefList};
use serde_json::{Value, json};

use super::{Numbers, Quantity};
use crate::kinds::Listed;
use crate::{Picture, Stream, records};

struct Decoded {
    coded: Picture,
    picture: Arc<DecodedPicture>,
}

impl Decoded {
    fn numbers(&self, at: Point) -> Numbers<'_> {
        Numbers { coded: &self.coded, detailed: &self.picture, staged: &self.picture, other: None, at }
    }
}

fn pictures(bytes: Vec<u8>) -> Vec<Decoded> {
    pictures_up_to(bytes, usize::MAX)
}

fn pictures_up_to(bytes: Vec<u8>, count: usize) -> Vec<Decoded> {
    let stream = Stream::opener().bytes("test", bytes).unwrap();
    let index = stream.index_all();
    let everything = TraceRequest::block_level(Rect::new(0, 0, 8192, 8192), BlockDepth::Everything);
    let request = TraceRequest { stages: true, ..everything };
    let decoded = stream.decode(index.output_order().iter().copied().take(count), &request);
    decoded.map(|picture| Decoded { coded: index.pictures[picture.id as usize].clone(), picture }).collect()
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
    let shifts = decoded.coded.info.format.chroma.shifts(component);
    let whole = area(record).subsampled(shifts);
    let grid = |quantity| decoded.numbers(area(record).origin()).grid(component, quantity);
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
            let grid = grid.as_ref().unwrap();
            let Rect { x, y, w, h } = area(&block["area"]).subsampled(shifts);
            let (x, y) = (grid.area.x + x - whole.x, grid.area.y + y - whole.y);
            let shown: Vec<_> = (0..w * h).map(|i| grid.at(x + i % w, y + i / w).value).collect();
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
    let last = grid(Quantity::Stage(stage)).unwrap();
    for (y, row) in (whole.y..whole.bottom()).zip(rows) {
        let is_output = |x| last.at(x, y).value == Some(decoded.picture.frame.plane(component).at(x, row).into());
        assert!(last.row(y) == row && (whole.x..whole.right()).all(is_output), "{place}: row {row}");
    }
    compared
}

fn check_stream(name: &str, bytes: Vec<u8>) -> usize {
    let mut compared = 0;
    for decoded in pictures(bytes) {
        for unit in &decoded.picture.trace.as_ref().unwrap().units {
            let at = unit.area.origin();
            let record = records::inspect(&decoded.coded, &decoded.picture, at, &Default::default()).unwrap();
            let record = if unit.tree == Tree::Chroma { &record["chroma_unit"] } else { &record };
            let is_coded = |it: &&Component| if it.is_luma() { unit.tree.has_luma() } else { unit.tree.has_chroma() };
            for &component in decoded.coded.info.format.chroma.components().iter().filter(is_coded) {
                let place = format!("{name}, picture {}, {component:?} of {:?}", decoded.picture.id, unit.area);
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

/// Whether the default weighting of the lists (H.264's 8.4.2.3.1, HEVC's 8.5.3.3.4.2) gives the unit's prediction.
fn is_plain_mean(numbers: Numbers, component: Component, shift: u8) -> bool {
    let lists: Vec<_> =
        RefList::BOTH.into_iter().filter_map(|it| numbers.grid(component, Quantity::List(it))).collect();
    let prediction = numbers.grid(component, Quantity::Stage(StageId::PREDICTION)).unwrap();
    let max = (1 << numbers.coded.info.format.bit_depth(component)) - 1;
    prediction.cells.iter().enumerate().all(|(i, cell)| {
        let values: Vec<_> = lists.iter().filter_map(|grid| grid.cells[i].value).collect();
        let shift = usize::from(shift) + values.len().checked_sub(1).expect("each sample has a list");
        cell.value == Some(((values.iter().sum::<i32>() + (1 << shift >> 1)) >> shift).clamp(0, max))
    })
}

#[test]
fn the_lists_give_the_prediction_unless_a_tool_follows_them() {
    const LATER: [Tool; 7] =
        [Tool::Weighted, Tool::ImplicitWeights, Tool::Bcw, Tool::Gpm, Tool::Ciip, Tool::Bdof, Tool::Prof];
    let samples = [blockscope_assets::VVC_TOUR, blockscope_assets::HEVC_TOUR].map(|it| (it.name, it.bytes.to_vec()));
    let (mut altered, mut plain_with) = (Vec::new(), Vec::new());
    for (name, bytes) in Listed::all().map(|it| (it.path, it.bytes())).chain(samples) {
        let first = Stream::opener().bytes("test", bytes.clone()).unwrap().index_all().pictures[0].header().codec();
        for decoded in pictures_up_to(bytes, 6).iter().filter(|it| it.picture.concealed.is_empty()) {
            let (blocks, format) = (decoded.coded.blocks(&decoded.picture), decoded.coded.info.format);
            let has_lmcs = decoded.coded.info.sequence.tools.contains(&"LMCS");
            for block in blocks.iter().filter(|block| block.mode() == PredictionMode::Inter) {
                for &component in format.chroma.components().iter().filter(|&&it| blocks.describe(it)) {
                    let is_avc = first.standard().key == "avc";
                    let shift = if is_avc { 0 } else { 14u8.saturating_sub(format.bit_depth(component)).max(2) };
                    let is_plain = is_plain_mean(decoded.numbers(block.area().origin()), component, shift);
                    let later = &LATER[..if component.is_luma() { 7 } else { 5 }];
                    match later.iter().filter(|&&tool| block.uses(tool)).collect::<Vec<_>>()[..] {
                        _ if component.is_luma() && has_lmcs => {}
                        [] => assert!(is_plain, "{name}, picture {}: {:?}", decoded.picture.id, block.area()),
                        [&only] if !is_plain => altered.push(only),
                        _ => {}
                    }
                    plain_with.extend([Tool::Dmvr, Tool::Affine].into_iter().filter(|&it| is_plain && block.uses(it)));
                }
            }
        }
    }
    assert_eq!(LATER.into_iter().find(|tool| !altered.contains(tool)), None);
    assert!(plain_with.contains(&Tool::Dmvr) && plain_with.contains(&Tool::Affine));
}
