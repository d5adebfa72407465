//! The grid of every block of every kind of stream, against what `inspect` prints and what `decode --stage` writes.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use blockscope_core::decode::{BlockDepth, DecodedPicture, TraceRequest};
use blockscope_core::model::{Block, StageId};
use blockscope_core::trace::{PredictionMode, Tool, Tree};
use blockscope_core::{Component, Point, Rect, RefList};
use serde_json::{Value, json};

use super::{Cell, Numbers, Quantity};
use crate::family::superblocks::tables::block_bounds;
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
    let is_440 = !component.is_luma() && decoded.coded.info.sequence.tools.contains(&"4:4:0");
    let shifts = if is_440 { (0, 1) } else { decoded.coded.info.format.chroma.shifts(component) };
    let is_own = |block: &&Value| block["component"] == json!(component);
    // AV1's chroma may begin in the blocks before.
    let own_blocks = items(&record["transforms"]).iter().filter(is_own).map(|block| area(&block["area"]));
    let whole = own_blocks.fold(area(record), Rect::hull).subsampled(shifts);
    let plane = block_bounds(&decoded.picture).subsampled_up(shifts);
    let grid = |quantity| decoded.numbers(area(record).origin()).grid(component, quantity);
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
            let mut printed = block[key].get("values").cloned().unwrap_or_else(|| json!(vec![0; shown.len()]));
            let is_beyond =
                |i: &i32| matches!(quantity, Quantity::Stage(_)) && !plane.contains(Point::new(x + i % w, y + i / w));
            (0..w * h).filter(is_beyond).for_each(|i| printed[i as usize] = Value::Null);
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
    let (stage, _) = decoded.picture.stage_frames().rfind(|(stage, _)| stage.key() != "film-grain").unwrap();
    let last = grid(Quantity::Stage(stage)).unwrap();
    let (output, bounds) = (decoded.picture.frame.plane(component), decoded.picture.frame.format.bounds());
    // Super-resolution gives the block more columns.
    let scaled = |x: i32| x * bounds.w / block_bounds(&decoded.picture).w;
    assert!((last.area.x - scaled(whole.x)).abs() <= 1 && last.area.w >= scaled(whole.w) - 1, "{place}");
    for (y, row) in (whole.y..whole.bottom()).zip(rows) {
        let held = row << u8::from(is_440);
        let sample =
            |x| (x < output.width() as i32 && held < output.height() as i32).then(|| output.at(x, held).into());
        let is_output = |x| last.at(x, y).value == sample(x);
        assert!(last.row(y) == row && (last.area.x..last.area.right()).all(is_output), "{place}: row {row}");
    }
    compared
}

fn check_stream(name: &str, bytes: Vec<u8>) -> usize {
    let mut compared = 0;
    for decoded in pictures(bytes) {
        // AV1's blocks go on to a multiple of eight samples.
        let units = decoded.picture.trace.as_ref().unwrap().units.iter();
        for unit in units.filter(|unit| block_bounds(&decoded.picture).contains(unit.area.origin())) {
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

/// For each sample of a unit: the default weighting of its lists (H.264's 8.4.2.3.1, HEVC's 8.5.3.3.4.2), and its prediction.
fn means_and_predictions(numbers: Numbers, component: Component) -> Vec<(i32, i32)> {
    let depth = numbers.coded.info.format.bit_depth(component);
    let is_avc = numbers.coded.header().codec().standard().key == "avc";
    let headroom = if is_avc { 0 } else { 14usize.saturating_sub(depth.into()).max(2) };
    let lists: Vec<_> =
        RefList::BOTH.into_iter().filter_map(|it| numbers.grid(component, Quantity::List(it))).collect();
    let prediction = numbers.grid(component, Quantity::Stage(StageId::PREDICTION)).unwrap();
    let pair = |(i, cell): (usize, &Cell)| {
        let values: Vec<_> = lists.iter().filter_map(|grid| grid.cells[i].value).collect();
        let shift = headroom + values.len().checked_sub(1).expect("each sample has a list");
        (((values.iter().sum::<i32>() + (1 << shift >> 1)) >> shift).clamp(0, (1 << depth) - 1), cell.value.unwrap())
    };
    prediction.cells.iter().enumerate().map(pair).collect()
}

#[test]
fn the_lists_give_the_prediction_unless_a_tool_follows_them() {
    use Tool::{Affine, Bcw, Bdof, Ciip, Dmvr, Gpm, ImplicitWeights, Prof, Weighted};
    const LATER: [Tool; 7] = [Ciip, Weighted, ImplicitWeights, Bcw, Gpm, Bdof, Prof];
    let samples = [blockscope_assets::VVC_TOUR, blockscope_assets::HEVC_TOUR].map(|it| (it.name, it.bytes.to_vec()));
    let (mut altered, mut plain_with) = (HashSet::new(), HashSet::new());
    for (name, bytes) in Listed::all().filter(|it| !it.has_slots()).map(|it| (it.path, it.bytes())).chain(samples) {
        for decoded in pictures_up_to(bytes, 6).iter().filter(|it| it.picture.concealed.is_empty()) {
            let (blocks, info) = (decoded.coded.blocks(&decoded.picture), &decoded.coded.info);
            for &component in info.format.chroma.components().iter().filter(|&&it| blocks.describe(it)) {
                let later = |block: Block| {
                    let tools = LATER[..if component.is_luma() { 7 } else { 5 }].iter().copied();
                    tools.filter(|&tool| block.uses(tool)).collect::<Vec<_>>()
                };
                let mut inter: Vec<_> = blocks.iter().filter(|block| block.mode() == PredictionMode::Inter).collect();
                inter.sort_by_key(|&block| later(block).len());
                // LMCS maps luma through one curve in a slice, which is learnt from the plain blocks.
                let (has_curve, mut curve) =
                    (component.is_luma() && info.sequence.tools.contains(&"LMCS"), HashMap::new());
                for block in inter {
                    let mapped = |mean| if has_curve { curve.get(&(block.slice(), mean)).copied() } else { Some(mean) };
                    let pairs = means_and_predictions(decoded.numbers(block.area().origin()), component);
                    let is_plain = pairs.iter().all(|&(mean, own)| mapped(mean).is_none_or(|it| it == own));
                    match later(block)[..] {
                        [] => {
                            assert!(is_plain, "{name}, picture {}: {component:?} of {:?}", info.id, block.area());
                            curve.extend(
                                pairs.into_iter().filter(|_| has_curve).map(|it| ((block.slice(), it.0), it.1)),
                            );
                            plain_with.extend(
                                [Dmvr, Affine]
                                    .into_iter()
                                    .filter(|&it| block.uses(it))
                                    .map(|it| (it, component.index())),
                            );
                        }
                        [only] if !is_plain => _ = altered.insert(only),
                        _ => {}
                    }
                }
            }
        }
    }
    assert_eq!(LATER[1..].iter().find(|tool| !altered.contains(tool)), None);
    assert_eq!(plain_with.len(), 2 * 3, "{plain_with:?}");
}
