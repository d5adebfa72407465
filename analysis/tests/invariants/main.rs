//! Holds the trace against what must be true of any stream, with none of the decoders' own derivations.
//!
//! Every check runs on all pictures of the repository's streams. If `BLOCKSCOPE_STREAMS` names a folder and
//! `BLOCKSCOPE_PICTURES` a number, it also runs on so many pictures of each file in there.
#![allow(clippy::disallowed_methods, reason = "a released entry point tests its successor too")]

macro_rules! ensure {
    ($condition:expr, $($message:tt)*) => {
        match $condition {
            true => {}
            false => return Err(format!($($message)*)),
        }
    };
}

mod bits;
mod case;
mod deblocking;
mod fates;
mod footprints;
mod inter;
mod intra;
mod known_values;
mod legends;
mod macroblocks;
mod motion;
mod planted_faults;
mod residual;
mod sample_filters;
mod studies;
mod superblocks;
mod superframes;
mod without_samples;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use blockscope_analysis::{OpenOptions, Opener, Stream};
use blockscope_core::Rect;
use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::standard::Feature;

use case::{Block, Case, Headers};

/// How many things a check looked at, or the first that is wrong.
type Verdict = Result<usize, String>;
type BlockCheck = fn(&Case, &Block) -> Verdict;
type PictureCheck = fn(&Case) -> Verdict;

const BLOCK_CHECKS: &[(&str, BlockCheck)] = &[
    ("the chosen candidate plus its difference is the vector", motion::candidate_plus_difference),
    ("scaled candidates follow their POC distances", motion::scaled_candidates),
    ("the syntax gives the choices", motion::syntax_gives_choices),
    ("affine fields follow their control points", motion::affine_fields),
    ("fates agree with geometry and decoding order", fates::check),
    ("elements add up to the unit's bits", bits::elements_add_up),
    ("the bins come out of the slice's bytes", bits::bins_replay),
    ("the splits lead to the unit", bits::splits_lead_to_unit),
    ("residuals are those that were added", residual::residuals_are_shown),
    ("levels, matrix and QP give the scaled coefficients", residual::scaling),
    ("coefficients and transforms give the residual", residual::transforms),
    ("intra modes follow from their neighbours", intra::modes),
    ("intra reference samples are the decoded ones", intra::reference_samples),
    ("intra predictions follow their direction or their luma", intra::predictions),
    ("vectors and weights give the chroma prediction", inter::chroma_prediction),
    ("samples read follow from the vectors", inter::samples_read),
    ("DMVR's patches, costs and choice follow from the references", inter::searches),
    ("the reasons against DMVR hold", inter::reasons_against_dmvr),
];

const PICTURE_CHECKS: &[(&str, PictureCheck)] = &[
    ("prediction plus residual is the reconstruction", residual::reconstruction),
    ("a CTU's own elements and its units add up to its bits", bits::ctus_add_up),
    ("history candidates are the recent motions", motion::history),
    ("edges have their decision's conditions and give the deblocked picture", deblocking::decisions),
    ("boundary strengths agree with the units", deblocking::strengths),
    ("the LMCS curve gives the mapped picture", sample_filters::lmcs),
    ("SAO's offsets give its picture", sample_filters::sao),
    ("ALF's coefficients give its picture", sample_filters::alf),
];

/// A full trace takes some thousand bytes for each coded one, so larger pictures are taken in bands.
const BYTES_PER_BAND: u64 = 400_000;

#[derive(Default)]
struct Report {
    checked: BTreeMap<&'static str, usize>,
    failures: Vec<String>,
}

impl Report {
    fn note(&mut self, check: &'static str, place: &str, verdict: Verdict) {
        match verdict {
            Ok(count) => *self.checked.entry(check).or_default() += count,
            Err(failure) => self.failures.push(format!("{place}: {check}: {failure}")),
        }
    }

    /// Runs the checks of the traced blocks and, if `with_picture`, those of the whole picture.
    fn check_blocks(&mut self, case: &Case, place: &str, with_picture: bool) {
        for &(name, check) in BLOCK_CHECKS {
            let of_block = |block: Block| check(case, &block).map_err(|why| format!("{:?}: {why}", block.unit.area));
            self.note(name, place, case.blocks().map(of_block).sum());
        }
        PICTURE_CHECKS.iter().filter(|_| with_picture).for_each(|(name, check)| self.note(name, place, check(case)));
    }

    fn joined(mut self, other: Self) -> Self {
        other.checked.into_iter().for_each(|(check, count)| self.note(check, "", Ok(count)));
        self.failures.extend(other.failures);
        self
    }

    fn assert_clean(self) {
        self.checked.iter().for_each(|(check, count)| println!("{count:>12} {check}"));
        assert!(self.failures.is_empty(), "{} failures:\n{}", self.failures.len(), self.failures.join("\n"));
        assert_eq!(self.checked.len(), BLOCK_CHECKS.len() + PICTURE_CHECKS.len() + 2);
        assert!(self.checked.values().all(|&count| count > 0), "a check found nothing to look at");
    }
}

const ALL_LAYERS: OpenOptions = OpenOptions { track: None, layer: Some(OpenOptions::ALL_LAYERS) };

fn check_file(path: &Path, pictures: usize) -> Report {
    let mut report = Report::default();
    let has_trees = |stream: &Arc<Stream>| stream.codec_id().has(Feature::CodingTrees);
    let Some(stream) = Opener::from(ALL_LAYERS).path(path).ok().filter(has_trees) else { return report };
    let index = stream.index_while(|index| index.pictures.len() < pictures);
    let most_samples =
        std::env::var("BLOCKSCOPE_SAMPLES").map_or(i32::MAX, |samples| samples.parse().expect("a number"));
    if index.pictures.iter().any(|picture| picture.info.format.bounds().area() > most_samples) {
        return report;
    }
    let ids = index.picture_ids().take(pictures);
    let traced: BTreeMap<_, _> = stream.decode(ids, &TraceRequest::picture_level()).map(|it| (it.id, it)).collect();
    let mut headers = Headers::new(&stream);
    for &id in traced.keys() {
        let coded = &index.pictures[id as usize];
        let place = format!("{}, picture {id}", stream.name());
        headers.read_through(&coded.info);
        let bounds = coded.info.format.bounds();
        let height = (bounds.h as u32).div_ceil((1 + coded.info.bytes / BYTES_PER_BAND) as u32).next_multiple_of(128);
        for top in (0..bounds.h).step_by(height as usize) {
            let band = TraceRequest::block_level(Rect { y: top, h: height as i32, ..bounds }, BlockDepth::Everything);
            let request = TraceRequest { edges: top == 0, stages: true, ..band };
            let decoded = stream.decode([id], &request).next().expect("it was decoded before");
            if decoded.stages.is_empty() {
                break;
            }
            report.check_blocks(&Case::new(coded, &decoded, &traced, &headers), &place, top == 0);
            if top == 0 {
                report.note(
                    "each legend count equals Find's",
                    &place,
                    legends::check(&stream, coded, &decoded).map(|()| 1),
                );
            }
        }
    }
    report.note("nothing is read outside the footprints", stream.name(), footprints::check(path, &stream, pictures));
    report
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let paths = entries.map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

fn check_all(files: Vec<PathBuf>, pictures: usize) {
    // A decode waits for the global pool, so the files get threads of their own.
    let files = std::sync::Mutex::new(files.into_iter());
    let threads = rayon::current_num_threads();
    let work = || {
        let next = std::iter::from_fn(|| files.lock().unwrap().next());
        next.map(|path| check_file(&path, pictures)).fold(Report::default(), Report::joined)
    };
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
        workers.into_iter().map(|worker| worker.join().unwrap()).fold(Report::default(), Report::joined)
    })
    .assert_clean();
}

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// The folder of further streams. A relative path counts from the repository.
fn further_streams() -> Option<PathBuf> {
    let folder = std::env::var("BLOCKSCOPE_STREAMS").ok();
    if folder.is_none() {
        // Past the test harness, which would hide it.
        writeln!(
            std::io::stderr().lock(),
            "skipped without BLOCKSCOPE_STREAMS: {}",
            std::thread::current().name().unwrap_or("a test")
        )
        .unwrap();
    }
    folder.map(|folder| in_repository(&folder))
}

fn open(path: &Path) -> Arc<Stream> {
    let stream = Opener::from(ALL_LAYERS).path(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    stream.index_all();
    stream
}

fn own_streams() -> Vec<PathBuf> {
    let folders = ["assets/samples", "codec/hevc/tests/decode/data", "codec/vvc/tests/decoding/data"];
    let files = folders.into_iter().flat_map(|folder| files_in(&in_repository(folder)));
    files.filter(|path| path.extension().is_some_and(|it| it == "265" || it == "266")).collect()
}

#[test]
fn the_invariants_hold_on_our_own_streams() {
    check_all(own_streams(), usize::MAX);
}

#[test]
fn the_invariants_hold_on_further_streams() {
    if let Some((folder, pictures)) = further_streams().zip(std::env::var("BLOCKSCOPE_PICTURES").ok()) {
        check_all(files_in(&folder), pictures.parse().expect("a number"));
    }
}
