//! The invariants of VP9's trace.

mod filters;
mod motion;
mod planted_faults;
mod probabilities;
mod samples;
mod syntax;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use blockscope_analysis::{Index, Opener, Stream};
use blockscope_core::decode::{BlockDepth, DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;
use blockscope_core::model::StageId;
use blockscope_core::trace::{BlockDetail, PictureTrace};
use blockscope_core::{Component, Frame, Point, Rect};
use blockscope_vp9::internal::{self as vp9, FrameHeader, Tables};

use crate::superblocks::positions;
use crate::{Verdict, files_in, further_streams, in_repository};

/// A frame, traced in full.
#[derive(Clone, Copy)]
struct Case<'a> {
    stream: &'a Arc<Stream>,
    index: &'a Index,
    /// The frames that it may depend on, traced at picture level.
    others: &'a BTreeMap<PictureId, Arc<DecodedPicture>>,
    picture: &'a DecodedPicture,
    trace: &'a PictureTrace,
    tables: &'a Tables,
    header: &'a FrameHeader,
}

struct Block<'a> {
    index: usize,
    modes: &'a vp9::Block,
    detail: &'a BlockDetail,
    story: &'a vp9::Detail,
}

fn tables_of(picture: &DecodedPicture) -> &Tables {
    picture.annex().own().unwrap()
}

/// The block that has the cell of 8x8 samples at a position.
fn block_at(picture: &DecodedPicture, at: Point) -> Option<(usize, &vp9::TracedBlock)> {
    let unit = picture.trace.as_ref()?.unit_at(Point::new(at.x & -8, at.y & -8), false)?;
    Some((unit, &tables_of(picture).blocks[unit]))
}

impl<'a> Case<'a> {
    fn with(self, picture: &'a DecodedPicture) -> Self {
        let (trace, tables) = (picture.trace.as_ref().unwrap(), tables_of(picture));
        Self { picture, trace, tables, header: tables.header.as_ref().unwrap(), ..self }
    }

    fn blocks(&self) -> impl Iterator<Item = Block<'a>> + use<'a> {
        let tables = self.tables;
        self.trace.details.iter().map(move |detail| {
            let index = detail.unit;
            Block { index, modes: &tables.blocks[index].modes, detail, story: &tables.details[&index] }
        })
    }

    fn shifts(&self, component: Component) -> (u8, u8) {
        if component.is_luma() { (0, 0) } else { self.header.colour.shifts }
    }

    fn plane(&self, frame: &'a Frame, component: Component) -> Plane<'a> {
        let (plane, copies) = (frame.plane(component), u8::from(self.shifts(component) == (0, 1)));
        let bounds = Rect::new(0, 0, plane.width() as i32, plane.height() as i32).subsampled_up((0, copies));
        Plane { plane, copies, bounds }
    }

    fn stage(&self, stage: StageId, component: Component) -> Plane<'a> {
        self.plane(self.picture.stage_frames().find(|&(kept, _)| kept == stage).unwrap().1, component)
    }

    fn most(&self) -> i32 {
        (1 << self.header.colour.bit_depth) - 1
    }
}

/// In its own samples, although 4:4:0 has each row twice.
#[derive(Clone, Copy)]
struct Plane<'a> {
    plane: &'a blockscope_core::Plane,
    copies: u8,
    bounds: Rect,
}

impl Plane<'_> {
    /// A position outside has the nearest sample inside.
    fn at(self, x: i32, y: i32) -> i32 {
        self.plane.at(x.clamp(0, self.bounds.w - 1), y.clamp(0, self.bounds.h - 1) << self.copies).into()
    }

    /// Whether it has these values in an area, as far as that lies inside.
    fn has(self, area: Rect, value: impl Fn(usize) -> i32) -> bool {
        let mut inside = positions(area).enumerate().filter(|&(_, at)| self.bounds.contains(at));
        inside.all(|(i, at)| self.at(at.x, at.y) == value(i))
    }
}

type BlockCheck = fn(&Case, &Block) -> Verdict;
type FrameCheck = fn(&Case) -> Verdict;

const BLOCK_CHECKS: &[(&str, BlockCheck)] = &[
    ("the partitions lead to the block", syntax::partitions),
    ("the symbols give the block's choices", syntax::choices),
    ("the segment gives the qindex and the filter level", filters::levels),
    ("tokens and steps give the coefficients", samples::coefficients),
    ("coefficients and transform type give the residual", samples::residuals),
    ("intra edges and modes give the prediction", samples::intra),
    ("fates and candidates follow from the neighbours", motion::searches),
    ("candidates, mode and difference give the vector", motion::vectors),
    ("the footprints and the filter give each prediction", motion::predictions),
    ("the mean of the predictions is the block's", motion::means),
];

const FRAME_CHECKS: &[(&str, FrameCheck)] = &[
    ("the blocks tile the frame", syntax::tiling),
    ("the decisions come out of the tiles' bytes, at the price of their probabilities", syntax::decisions),
    ("the slots and the contexts follow the refreshes", syntax::slots),
    ("the probabilities are loaded as they were saved", probabilities::loading),
    ("the decisions give the counts", probabilities::counts),
    ("the counts give the adapted probabilities", probabilities::adaptation),
    ("prediction plus residual is the reconstruction", samples::reconstruction),
    ("the luma edges are those of the transforms", filters::edges),
    ("the edges' levels and filters give the frame", filters::samples),
];

/// Calls back with a file's first sound frames, if it is VP9.
fn for_each_case(path: &Path, pictures: usize, mut take: impl FnMut(&Case)) {
    let stream = Opener::default().all_layers().path(path).ok().filter(|it| it.codec_id().key() == "vp9");
    let Some(stream) = &stream else { return };
    let index = &stream.index_while(|index| index.pictures.len() <= pictures);
    let ids = || index.picture_ids().take(pictures);
    let others = &stream.decode(ids(), &TraceRequest::picture_level()).map(|it| (it.id, it)).collect();
    let everything = TraceRequest::block_level(Rect::new(0, 0, 1 << 16, 1 << 16), BlockDepth::Everything);
    let request = TraceRequest { edges: true, stages: true, ..everything };
    let small = ids().filter(|&id| index.pictures[id as usize].info.bytes < crate::BYTES_PER_BAND);
    for picture in stream.decode(small, &request).filter(|it| it.faults.is_empty() && it.rests_on.is_none()) {
        let (trace, tables) = (picture.trace.as_ref().unwrap(), tables_of(&picture));
        take(&Case {
            stream,
            index,
            others,
            picture: &picture,
            trace,
            tables,
            header: tables.header.as_ref().unwrap(),
        });
    }
}

fn check_names() -> impl Iterator<Item = &'static str> {
    BLOCK_CHECKS.iter().map(|check| check.0).chain(FRAME_CHECKS.iter().map(|check| check.0))
}

fn run_check(case: &Case, name: &str) -> Verdict {
    if let Some((_, check)) = FRAME_CHECKS.iter().find(|check| check.0 == name) {
        return check(case);
    }
    let (_, check) = BLOCK_CHECKS.iter().find(|check| check.0 == name).unwrap();
    case.blocks().map(|block| check(case, &block).map_err(|why| format!("{:?}: {why}", block.modes.area()))).sum()
}

/// The small ones, which keeps the tests quick.
fn own_files() -> Vec<PathBuf> {
    let folders = ["analysis/tests/kinds/data", "codec/vp9/tests/decode/data"];
    let files = folders.into_iter().flat_map(|it| files_in(&in_repository(it)));
    files.filter(|path| path.metadata().unwrap().len() < 12_000).collect()
}

fn check_all(files: Vec<PathBuf>, pictures: usize) -> BTreeMap<&'static str, usize> {
    let (mut checked, mut failures) = (BTreeMap::new(), Vec::new());
    for path in files {
        for_each_case(&path, pictures, |case| {
            for name in check_names() {
                match run_check(case, name) {
                    Ok(count) => *checked.entry(name).or_default() += count,
                    Err(why) => {
                        failures.push(format!("{}, picture {}: {name}: {why}", case.stream.name(), case.picture.id))
                    }
                }
            }
        });
    }
    checked.iter().for_each(|(check, count)| println!("{count:>12} {check}"));
    assert!(failures.is_empty(), "{} failures:\n{}", failures.len(), failures.join("\n"));
    checked
}

#[test]
fn the_invariants_hold_on_our_own_vp9_streams() {
    let checked = check_all(own_files(), 8);
    assert_eq!(checked.values().filter(|&&count| count > 0).count(), check_names().count());
}

#[test]
fn the_invariants_hold_on_vp9_among_further_streams() {
    if let Some((folder, pictures)) = further_streams().zip(std::env::var("BLOCKSCOPE_PICTURES").ok()) {
        check_all(files_in(&folder), pictures.parse().expect("a number"));
    }
}
