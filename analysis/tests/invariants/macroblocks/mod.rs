//! The invariants of H.264: those of the other codecs that apply, and its own.

mod edges;
mod samples;
mod syntax;
mod vectors;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use blockscope_analysis::Stream;
use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::trace::Tool;

use crate::case::{Block, Case, Headers};
use crate::{
    BlockCheck, PictureCheck, Report, files_in, footprints, further_streams, in_repository, residual, without_samples,
};

const BLOCK_CHECKS: &[(&str, BlockCheck)] = &[
    ("elements add up to the macroblock's bits", syntax::elements_add_up),
    ("bins and code words come out of the slice's bytes", syntax::replay),
    ("the syntax gives differences, modes and levels", syntax::gives_choices),
    ("neighbours have the motion and the fate of their place", vectors::neighbours),
    ("each rule holds, and gives the vector", vectors::rules),
    ("collocated blocks are those of their picture", vectors::collocated),
    ("residuals are those that were added", samples::residuals_are_shown),
    ("levels, matrix and QP give the residual", samples::residuals),
    ("intra modes follow from their neighbours", samples::intra_modes),
    ("intra reference samples and predictions are the decoded ones", samples::intra_parts),
];

const PICTURE_CHECKS: &[(&str, PictureCheck)] = &[
    ("prediction plus residual is the reconstruction", residual::reconstruction),
    ("a slice's macroblocks add up to its data", syntax::slices_add_up),
    ("edges are those that the macroblocks call for", edges::causes),
    ("only samples at filtered edges change", edges::changes),
    ("legends count what the trace has", edges::legends),
];

impl Case<'_> {
    /// Whether positions are those of the frame throughout.
    fn is_progressive(&self) -> bool {
        self.trace.units.iter().all(|unit| !unit.tools.has(Tool::FieldMacroblock))
    }

    /// The frame row of a row of a macroblock's area, in a plane whose macroblocks have this height.
    fn frame_row(&self, block: &Block, y: i32, height: i32) -> i32 {
        self.annex.macroblocks[block.index].frame_row(y, height)
    }
}

fn check_file(path: &Path, pictures: usize, report: &mut Report) {
    let Ok(stream) = Stream::opener().path(path) else { return };
    let index = stream.index_while(|index| index.standard().key == "avc" && index.pictures.len() < pictures);
    let is_large = index.pictures.iter().any(|picture| picture.info.format.bounds().area() > 1 << 19);
    let is_partly_traced = index.pictures.iter().any(|it| it.info.sequence.tools.contains(&"Separate colour planes"));
    if index.standard().key != "avc" || is_large || is_partly_traced {
        return;
    }
    let ids = index.picture_ids().take(pictures);
    let traced: BTreeMap<_, _> = stream.decode(ids, &TraceRequest::picture_level()).map(|it| (it.id, it)).collect();
    let mut headers = Headers::new(&stream);
    for &id in traced.keys() {
        let coded = &index.pictures[id as usize];
        headers.read_through(&coded.info);
        let whole = TraceRequest::block_level(coded.info.format.bounds(), BlockDepth::Everything);
        let decoded = stream.decode([id], &TraceRequest { edges: true, stages: true, ..whole }).next().unwrap();
        if !decoded.faults.is_empty() {
            continue;
        }
        let (case, place) = (Case::new(coded, &decoded, &traced, &headers), format!("{}, picture {id}", stream.name()));
        for &(name, check) in BLOCK_CHECKS {
            let of_block = |block: Block| check(&case, &block).map_err(|why| format!("{:?}: {why}", block.unit.area));
            report.note(name, &place, case.blocks().map(of_block).sum());
        }
        PICTURE_CHECKS.iter().for_each(|(name, check)| report.note(name, &place, check(&case)));
    }
    assert_eq!(without_samples::check(&stream, pictures), traced.len(), "{} needs no samples", stream.name());
    report.note("nothing is read outside the footprints", stream.name(), footprints::check(path, &stream, pictures));
}

fn check_all(files: impl Iterator<Item = PathBuf>, pictures: usize) {
    let mut report = Report::default();
    files.for_each(|path| check_file(&path, pictures, &mut report));
    report.checked.iter().for_each(|(check, count)| println!("{count:>12} {check}"));
    assert!(report.failures.is_empty(), "{} failures:\n{}", report.failures.len(), report.failures.join("\n"));
    assert_eq!(
        report.checked.values().filter(|&&count| count > 0).count(),
        BLOCK_CHECKS.len() + PICTURE_CHECKS.len() + 1
    );
}

#[test]
fn the_invariants_hold_on_our_own_streams() {
    let files = ["assets/samples", "codec/avc/tests/decode/data"].map(|folder| files_in(&in_repository(folder)));
    check_all(files.concat().into_iter().filter(|path| path.extension().is_some_and(|it| it == "264")), 5);
}

#[test]
fn the_invariants_hold_on_further_streams() {
    let pictures = std::env::var("BLOCKSCOPE_PICTURES").ok().map(|count| count.parse().expect("a number"));
    if let Some((folder, pictures)) = further_streams().map(|folder| folder.join("avc")).zip(pictures) {
        check_all(files_in(&folder).into_iter(), pictures);
    }
}
