//! What the tests of all codecs share.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use blockscope_core::decode::{DecodeInput, DecodedPicture, Stage, TraceRequest};
use blockscope_core::index::{CodedPicture, IndexEvent, Indexer, NalId};
use blockscope_core::nal::split_annex_b;
use blockscope_core::trace::Tree;
use blockscope_core::{Component, Frame, Rect};

use crate::choices::Outcome;
pub(crate) use crate::recode::escaped;

/// A stream's first pictures, decoded.
pub(crate) struct Clip {
    pub(crate) nals: Vec<Vec<u8>>,
    pub(crate) coded: Vec<CodedPicture>,
    pub(crate) decoded: Vec<Arc<DecodedPicture>>,
}

impl Clip {
    pub(crate) fn of(mut indexer: Box<dyn Indexer>, bytes: &[u8], pictures: usize) -> Self {
        let nals: Vec<_> = split_annex_b(bytes).map(|range| bytes[range].to_vec()).collect();
        let mut events = Vec::new();
        (0..).zip(&nals).for_each(|(id, nal): (NalId, _)| _ = indexer.push(id, nal, &mut events, None));
        indexer.finish(&mut events);
        let picture = |event| if let IndexEvent::Picture(picture) = event { Some(*picture) } else { None };
        let coded = events.into_iter().filter_map(picture).filter(|it| !it.info.skipped).take(pictures).collect();
        let mut clip = Self { nals, coded, decoded: Vec::new() };
        for i in 0..clip.coded.len() {
            let trace = TraceRequest { stages: true, ..TraceRequest::picture_level() };
            let decoded = clip.with_input(i, &trace, |input| clip.coded[i].decoder.decode(input));
            clip.decoded.push(decoded.into());
        }
        clip
    }

    pub(crate) fn with_input<T>(&self, i: usize, trace: &TraceRequest, work: impl FnOnce(&DecodeInput) -> T) -> T {
        let info = &self.coded[i].info;
        let slices: Vec<_> = info.slices.iter().map(|slice| &self.nals[slice.nal as usize][..]).collect();
        let references: Vec<_> = self.decoded.iter().filter(|it| info.dependencies.contains(&it.id)).cloned().collect();
        work(&DecodeInput { info, slices: &slices, references: &references, trace, cancel: &AtomicBool::new(false) })
    }

    pub(crate) fn sound_pictures(&self) -> impl Iterator<Item = usize> {
        (0..self.decoded.len()).filter(|&i| self.decoded[i].faults.is_empty())
    }

    /// After any inverse luma mapping.
    pub(crate) fn reconstruction(&self, i: usize) -> &Frame {
        let mut stages = self.decoded[i].stages.iter();
        &stages.rfind(|(stage, _)| matches!(stage, Stage::Reconstruction | Stage::Lmcs)).unwrap().1
    }

    /// Something near a picture, with an edge and some noise that no prediction has.
    pub(crate) fn source(&self, i: usize) -> Frame {
        let mut frame = self.decoded[i].frame.clone();
        for &component in frame.format.chroma.components() {
            let depth = frame.format.bit_depth(component);
            for (place, sample) in (0u32..).zip(frame.plane_mut(component).samples_mut()) {
                let noise = (place.wrapping_mul(2_654_435_761) >> 29) + 12 * (place / 5 % 2);
                *sample = (u32::from(*sample) + (noise << (depth - 8))).min((1 << depth) - 1) as u16;
            }
        }
        frame
    }

    /// By the decoder's count, for all units in an area.
    pub(crate) fn outcome(&self, i: usize, area: Rect, source: &Frame) -> Outcome {
        self.outcome_in(i, area, Tree::Single, source)
    }

    /// For only luma or only chroma, unless the tree is single.
    pub(crate) fn outcome_in(&self, i: usize, area: Rect, tree: Tree, source: &Frame) -> Outcome {
        let units = self.decoded[i].trace.iter().flat_map(|trace| &trace.units);
        let units = units.filter(|unit| tree == Tree::Single || unit.tree == tree);
        let bits = units.filter(|unit| area.contains(unit.area.origin())).map(|it| f64::from(it.bits.total())).sum();
        let format = source.format;
        let error = |&component: &Component| {
            if !(if component.is_luma() { tree.has_luma() } else { tree.has_chroma() }) {
                return 0.0;
            }
            let area = area.intersection(format.crop).unwrap_or_default().subsampled(format.chroma.shifts(component));
            let places = (area.y..area.bottom()).flat_map(|y| (area.x..area.right()).map(move |x| (x, y)));
            let [a, b] = [source, self.reconstruction(i)].map(|frame| frame.plane(component));
            places.map(|(x, y)| (f64::from(a.at(x, y)) - f64::from(b.at(x, y))).powi(2)).sum::<f64>()
        };
        Outcome { bits, sse_y: error(&Component::Y), sse: format.chroma.components().iter().map(error).sum() }
    }
}

/// Holds the bits of each unit in turn to a picture's trace.
pub(crate) fn bits_checker<'a>(decoded: &'a DecodedPicture, case: &'a str) -> impl FnMut(f64) + 'a {
    let mut units = decoded.trace.iter().flat_map(|trace| &trace.units);
    move |bits| {
        let unit = units.next().unwrap();
        let [ours, decoders] = [bits, unit.bits.total().into()].map(|bits| Outcome { bits, ..Outcome::default() });
        assert_alike(ours, decoders, case);
    }
}

pub(crate) fn assert_alike(ours: Outcome, decoders: Outcome, case: &str) {
    // The trace holds bits in single precision.
    let has_same_bits = (ours.bits - decoders.bits).abs() < 1e-3 + 1e-6 * ours.bits;
    assert!(
        has_same_bits && (ours.sse_y, ours.sse) == (decoders.sse_y, decoders.sse),
        "{case}: {ours:?}, {decoders:?}"
    );
}

pub(crate) fn files_in(folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    let mut files: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|path| extensions.iter().any(|&it| path.extension().is_some_and(|own| own == it)));
    files.sort();
    files
}

/// Whether a picture is among those that FFmpeg makes of a stream.
pub(crate) fn ffmpeg_decodes(ffmpeg: &Path, demuxer: &str, stream: &[u8], frame: &Frame) -> bool {
    static FILES: AtomicUsize = AtomicUsize::new(0);
    let name = format!("blockscope-choice-{}-{}", std::process::id(), FILES.fetch_add(1, Ordering::Relaxed));
    let file = std::env::temp_dir().join(name);
    std::fs::write(&file, stream).unwrap();
    let arguments = ["-fps_mode", "passthrough", "-f", "rawvideo", "-"];
    // On several threads, its VVC decoder gives one tall stream different pictures from run to run.
    let reading = ["-v", "error", "-threads", "1", "-f", demuxer, "-i"];
    let output = Command::new(ffmpeg).args(reading).arg(&file).args(arguments).output().unwrap();
    std::fs::remove_file(file).unwrap();
    let format = frame.format;
    let rows =
        |&component: &Component| frame.plane(component).rows(format.crop.subsampled(format.chroma.shifts(component)));
    let width = format.luma_bit_depth.div_ceil(8).into();
    let samples = format.chroma.components().iter().flat_map(rows).flatten();
    let bytes: Vec<_> = samples.flat_map(|sample| sample.to_le_bytes().into_iter().take(width)).collect();
    output.stdout.chunks(bytes.len()).any(|picture| picture == bytes)
}

/// Gives numbers below a count, the same in each run.
pub(crate) fn seeded() -> impl FnMut(usize) -> usize {
    let mut seed = 1usize;
    move |count| {
        seed = seed.wrapping_mul(1_103_515_245).wrapping_add(12_345) % (1 << 31);
        (seed >> 8) % count
    }
}

/// The folder of further streams, and how many pictures of each are wanted.
pub(crate) fn further_streams(codec: &str) -> Option<(PathBuf, usize)> {
    let Some((folder, pictures)) =
        std::env::var_os("BLOCKSCOPE_STREAMS").zip(std::env::var("BLOCKSCOPE_PICTURES").ok())
    else {
        // Written directly, since the harness would hide it.
        writeln!(io::stderr(), "skipped without BLOCKSCOPE_PICTURES: further {codec} streams").unwrap();
        return None;
    };
    Some((Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder), pictures.parse().unwrap()))
}
