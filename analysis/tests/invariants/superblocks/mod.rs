//! The invariants of AV1's trace.

mod filter_values;
mod filters;
mod motion;
mod planted_faults;
mod samples;
mod syntax;

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use blockscope_analysis::{Index, Opener, Stream};
use blockscope_av1::internal::{self as av1, FrameHeader, Tables};
use blockscope_core::decode::{BlockDepth, DecodedPicture, TraceRequest};
use blockscope_core::model::StageId;
use blockscope_core::trace::{BlockDetail, ListPrediction, PictureTrace};
use blockscope_core::{Component, Frame, Point, Rect};

use crate::{Verdict, files_in, further_streams, in_repository};

/// A frame, traced in full.
struct Case<'a> {
    stream: &'a Arc<Stream>,
    index: &'a Index,
    picture: &'a DecodedPicture,
    trace: &'a PictureTrace,
    tables: &'a Tables,
    header: &'a FrameHeader,
    /// By cell of 4x4 samples: its block.
    cells: HashMap<(i32, i32), usize>,
    /// By list, plane and corner.
    predictions: HashMap<(usize, usize, i32, i32), &'a ListPrediction>,
}

struct Block<'a> {
    index: usize,
    modes: &'a av1::Block,
    detail: &'a BlockDetail,
    story: &'a av1::Detail,
}

impl<'a> Case<'a> {
    fn of(stream: &'a Arc<Stream>, index: &'a Index, picture: &'a DecodedPicture) -> Self {
        let (trace, tables) = (picture.trace.as_ref().unwrap(), picture.annex().own::<Tables>().unwrap());
        let of_block = |(i, block): (usize, &av1::TracedBlock)| {
            positions(block.modes.area().subsampled((2, 2))).map(move |cell| ((cell.x, cell.y), i))
        };
        let cells = tables.blocks.iter().enumerate().flat_map(of_block).collect();
        let key = |it: &ListPrediction| (it.list.index(), it.component.index(), it.block.x, it.block.y);
        let predictions = picture.annex().list_predictions.iter().map(|it| (key(it), it)).collect();
        Self { stream, index, picture, trace, tables, header: tables.header.as_ref().unwrap(), cells, predictions }
    }

    fn blocks(&self) -> impl Iterator<Item = Block<'a>> + use<'a> {
        let tables = self.tables;
        self.trace.details.iter().map(move |detail| {
            let index = detail.unit;
            Block { index, modes: &tables.blocks[index].modes, detail, story: &tables.details[&index] }
        })
    }

    fn modes_at(&self, at: Point) -> Option<(usize, &'a av1::Block)> {
        self.cells.get(&(at.x >> 2, at.y >> 2)).map(|&i| (i, &self.tables.blocks[i].modes))
    }

    fn stage(&self, stage: StageId) -> Option<&'a Frame> {
        self.picture.stage_frames().find(|&(kept, _)| kept == stage).map(|(_, frame)| frame)
    }

    fn shifts(&self, component: Component) -> (u8, u8) {
        self.header.sequence.chroma.shifts(component)
    }

    fn components(&self) -> &'static [Component] {
        self.header.sequence.chroma.components()
    }
}

pub(crate) fn positions(area: Rect) -> impl Iterator<Item = Point> {
    (area.y..area.bottom()).flat_map(move |y| (area.x..area.right()).map(move |x| Point::new(x, y)))
}

fn whole(frame: &Frame, component: Component) -> Rect {
    Rect::new(0, 0, frame.plane(component).width() as i32, frame.plane(component).height() as i32)
}

fn sample(frame: &Frame, component: Component, at: Point) -> i32 {
    frame.plane(component).at(at.x, at.y).into()
}

type BlockCheck = fn(&Case, &Block) -> Verdict;
type FrameCheck = fn(&Case) -> Verdict;

const BLOCK_CHECKS: &[(&str, BlockCheck)] = &[
    ("the partitions lead to the block", syntax::partitions),
    ("each symbol follows from its CDF, and the symbols add up", syntax::symbols),
    ("levels, steps and matrix give the coefficients", samples::coefficients),
    ("intra edges and predictions are the decoded ones", samples::intra),
    ("luma and alpha give the chroma", samples::from_luma),
    ("palettes and maps give the prediction", samples::palettes),
    ("fates agree with the neighbours, and weights add up", motion::stack),
    ("masks and weights are in range, and a wedge has its line", motion::blends),
    ("two predictions and their weights give the block's", samples::compounds),
    ("overlaps have their neighbours' motion", motion::overlaps),
    ("a local warp moves the centre by the block's vector", motion::warps),
    ("a whole-sample footprint holds the prediction", motion::footprints),
];

const FRAME_CHECKS: &[(&str, FrameCheck)] = &[
    ("the blocks tile the frame", syntax::tiling),
    ("the bits add up to the tile data", syntax::tile_data),
    ("the slots follow the refreshes", syntax::slots),
    ("prediction plus residual is the reconstruction", samples::reconstruction),
    ("deblocking changes only the lines that it lists", filters::deblocking),
    ("CDEF changes only the blocks that it lists", filters::cdef),
    ("restoration units tile the plane, and only their filters change it", filters::restoration),
    ("the last stage is the frame", filters::last_stage),
];

/// These are slow, and so only for frames of up to so many samples.
const MOST_FILTERED_AGAIN: i32 = 416 * 288;
const FILTERS_AGAIN: &[(&str, FrameCheck)] = &[
    ("the edges' levels and filters give the deblocked samples", filter_values::deblocking),
    ("directions and strengths give the samples after CDEF", filter_values::cdef),
    ("taps and boxes give the restored samples", filter_values::restoration),
];

/// Calls back with a file's first sound frames, if it is AV1.
fn for_each_case(path: &Path, pictures: usize, mut take: impl FnMut(&Case)) {
    let Some(stream) = Opener::default().all_layers().path(path).ok() else { return };
    if stream.codec_id().key() != "av1" {
        return;
    }
    let index = stream.index_while(|index| index.pictures.len() < pictures);
    let everything = TraceRequest::block_level(Rect::new(0, 0, 1 << 16, 1 << 16), BlockDepth::Everything);
    let request = TraceRequest { edges: true, stages: true, ..everything };
    // A full trace takes some thousand bytes for each coded one.
    let ids =
        index.picture_ids().take(pictures).filter(|&id| index.pictures[id as usize].info.bytes < crate::BYTES_PER_BAND);
    for picture in stream.decode(ids, &request).filter(|it| it.faults.is_empty() && it.rests_on.is_none()) {
        take(&Case::of(&stream, &index, &picture));
    }
}

fn check_names() -> impl Iterator<Item = &'static str> {
    BLOCK_CHECKS.iter().map(|check| check.0).chain(FRAME_CHECKS.iter().chain(FILTERS_AGAIN).map(|check| check.0))
}

fn run_check(case: &Case, name: &str) -> Verdict {
    if let Some((_, check)) = FRAME_CHECKS.iter().chain(FILTERS_AGAIN).find(|check| check.0 == name) {
        return check(case);
    }
    let (_, check) = BLOCK_CHECKS.iter().find(|check| check.0 == name).unwrap();
    case.blocks().map(|block| check(case, &block).map_err(|why| format!("{:?}: {why}", block.modes.area()))).sum()
}

fn check_file(path: &Path, pictures: usize, checked: &mut BTreeMap<&str, usize>, failures: &mut Vec<String>) {
    for_each_case(path, pictures, |case| {
        let is_small = case.picture.frame.format.bounds().area() <= MOST_FILTERED_AGAIN;
        for name in check_names().filter(|name| is_small || FILTERS_AGAIN.iter().all(|check| check.0 != *name)) {
            match run_check(case, name) {
                Ok(count) => *checked.entry(name).or_default() += count,
                Err(why) => {
                    failures.push(format!("{}, picture {}: {name}: {why}", case.stream.name(), case.picture.id))
                }
            }
        }
    });
}

fn own_files() -> Vec<PathBuf> {
    ["assets/samples", "analysis/tests/kinds/data"].into_iter().flat_map(|it| files_in(&in_repository(it))).collect()
}

fn check_all(files: Vec<PathBuf>, pictures: usize) -> BTreeMap<&'static str, usize> {
    let (mut checked, mut failures) = (BTreeMap::new(), Vec::new());
    files.iter().for_each(|path| check_file(path, pictures, &mut checked, &mut failures));
    checked.iter().for_each(|(check, count)| println!("{count:>12} {check}"));
    assert!(failures.is_empty(), "{} failures:\n{}", failures.len(), failures.join("\n"));
    checked
}

#[test]
fn the_invariants_hold_on_our_own_av1_streams() {
    let checked = check_all(own_files(), 9);
    assert_eq!(checked.values().filter(|&&count| count > 0).count(), check_names().count());
}

#[test]
fn the_invariants_hold_on_av1_among_further_streams() {
    if let Some((folder, pictures)) = further_streams().zip(std::env::var("BLOCKSCOPE_PICTURES").ok()) {
        check_all(files_in(&folder), pictures.parse().expect("a number"));
    }
}
