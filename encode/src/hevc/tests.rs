//! The writer is held to other encoders' bytes, and the rows to what decoders make of them.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_core::decode::{DecodeInput, DecodedPicture, Stage, TraceRequest};
use blockscope_core::index::{CodedPicture, IndexEvent, NalId};
use blockscope_core::nal::{split_annex_b, unescape};
use blockscope_core::{Component, Frame, Rect};
use blockscope_hevc::internal::{self, OpenPicture};

use super::choices::{Explored, walk};
use super::coder::Coder;
use super::decisions::{Ctu, Unit};
use super::reading;
use crate::choices::{Kind, Outcome, Question};

/// A stream's first pictures, decoded.
struct Clip {
    nals: Vec<Vec<u8>>,
    coded: Vec<CodedPicture>,
    decoded: Vec<Arc<DecodedPicture>>,
}

impl Clip {
    fn of(bytes: &[u8], pictures: usize) -> Self {
        let nals: Vec<_> = split_annex_b(bytes).map(|range| bytes[range].to_vec()).collect();
        let mut indexer = blockscope_hevc::layered_indexer();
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

    fn with_input<T>(&self, i: usize, trace: &TraceRequest, work: impl FnOnce(&DecodeInput) -> T) -> T {
        let info = &self.coded[i].info;
        let slices: Vec<_> = info.slices.iter().map(|slice| &self.nals[slice.nal as usize][..]).collect();
        let references: Vec<_> = self.decoded.iter().filter(|it| info.dependencies.contains(&it.id)).cloned().collect();
        work(&DecodeInput { info, slices: &slices, references: &references, trace, cancel: &AtomicBool::new(false) })
    }

    fn open<T>(&self, i: usize, work: impl FnOnce(&OpenPicture, Vec<Ctu>) -> T) -> T {
        let work = |picture: &OpenPicture| work(picture, reading::read(picture).unwrap());
        self.with_input(i, &TraceRequest::default(), |input| internal::open(&*self.coded[i].decoder, input, work))
            .unwrap()
    }

    fn sound_pictures(&self) -> impl Iterator<Item = usize> {
        (0..self.decoded.len()).filter(|&i| self.decoded[i].faults.is_empty())
    }

    fn reconstruction(&self, i: usize) -> &Frame {
        &self.decoded[i].stages.iter().find(|(stage, _)| *stage == Stage::Reconstruction).unwrap().1
    }

    /// Something near a picture, with an edge and some noise that no prediction has.
    fn source(&self, i: usize) -> Frame {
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
    fn outcome(&self, i: usize, area: Rect, source: &Frame) -> Outcome {
        let units = self.decoded[i].trace.iter().flat_map(|trace| &trace.units);
        let bits = units.filter(|unit| area.contains(unit.area.origin())).map(|it| f64::from(it.bits.total())).sum();
        let format = source.format;
        let error = |&component: &Component| {
            let area = area.intersection(format.crop).unwrap_or_default().subsampled(format.chroma.shifts(component));
            let places = (area.y..area.bottom()).flat_map(|y| (area.x..area.right()).map(move |x| (x, y)));
            let [a, b] = [source, self.reconstruction(i)].map(|frame| frame.plane(component));
            places.map(|(x, y)| (f64::from(a.at(x, y)) - f64::from(b.at(x, y))).powi(2)).sum::<f64>()
        };
        Outcome { bits, sse_y: error(&Component::Y), sse: format.chroma.components().iter().map(error).sum() }
    }
}

fn assert_alike(ours: Outcome, decoders: Outcome, case: &str) {
    // The trace holds bits in single precision.
    let has_same_bits = (ours.bits - decoders.bits).abs() < 1e-3 + 1e-6 * ours.bits;
    assert!(
        has_same_bits && (ours.sse_y, ours.sse) == (decoders.sse_y, decoders.sse),
        "{case}: {ours:?}, {decoders:?}"
    );
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|path| ["265", "bit", "bin", "hevc"].iter().any(|&it| path.extension().is_some_and(|own| own == it)));
    files.sort();
    files
}

fn own_streams() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    ["codec/hevc/tests/decode/data", "assets/samples"].iter().flat_map(|it| files_in(&root.join(it))).collect()
}

/// The data of each slice segment.
fn write(coder: &mut Coder, ctus: &[Ctu]) -> Vec<Vec<u8>> {
    let code = |(i, ctu): (usize, &Ctu)| {
        let root = coder.begin_ctu(ctu);
        coder.code_node(root, &ctu.units);
        coder.end_ctu(ctu, ctus.get(i + 1))
    };
    ctus.iter().enumerate().filter_map(code).collect()
}

/// Says how many pictures it has checked.
fn check_rewriting(path: &Path, pictures: usize) -> usize {
    let clip = Clip::of(&std::fs::read(path).unwrap(), pictures);
    let check = |&i: &usize| {
        clip.open(i, |picture, ctus| {
            let case = format!("{}, picture {i}", path.display());
            let mut coder = Coder::new(picture, true);
            let written = write(&mut coder, &ctus);
            assert_eq!(written.len(), picture.segments().len(), "{case}");
            for ((written, segment), slice) in written.iter().zip(picture.segments()).zip(&clip.coded[i].info.slices) {
                let nal = unescape(&clip.nals[slice.nal as usize]);
                let padding = nal[segment.data_offset..].strip_prefix(&written[..]);
                assert!(padding.is_some_and(|rest| rest.iter().all(|&byte| byte == 0)), "{case}: other bytes");
            }
            let format = picture.sps().format;
            for &component in format.chroma.components() {
                let area = format.bounds().subsampled(format.chroma.shifts(component));
                let expected = clip.reconstruction(i).plane(component).rows(area);
                assert!(coder.processes.plane(component).rows(area).eq(expected), "{case}: other samples");
            }
        });
    };
    clip.sound_pictures().inspect(check).count()
}

#[test]
fn decisions_give_the_bytes_and_the_samples_that_they_were_read_from() {
    assert!(own_streams().iter().map(|path| check_rewriting(path, 8)).sum::<usize>() > own_streams().len());
}

#[test]
fn further_streams_are_written_again_byte_for_byte() {
    let Some((folder, pictures)) =
        std::env::var_os("BLOCKSCOPE_STREAMS").zip(std::env::var("BLOCKSCOPE_PICTURES").ok())
    else {
        // Written directly, since the harness would hide it.
        return io::stderr().write_all(b"skipped without BLOCKSCOPE_PICTURES: further HEVC streams\n").unwrap();
    };
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder);
    let files = ["hevc", "shvc"].map(|name| files_in(&folder.join(name))).concat();
    let count: usize = files.iter().map(|path| check_rewriting(path, pictures.parse().unwrap())).sum();
    println!("{count} pictures of {} streams", files.len());
    assert!(count >= files.len() / 2 && count > 0);
}

fn explore_at(picture: &OpenPicture, ctus: &[Ctu], source: &Frame, unit: &Unit) -> Explored {
    let question = Question { source, at: Some(unit.area.origin()), lambda_scale: 1.0 };
    walk(picture, ctus, &question, |_| true, |found| found).pop().unwrap().1.pop().unwrap()
}

#[test]
fn each_real_row_has_the_decoders_bits_and_errors() {
    for path in own_streams() {
        let clip = Clip::of(&std::fs::read(&path).unwrap(), 2);
        for i in clip.sound_pictures() {
            let source = &clip.source(i);
            let question = Question { source, at: None, lambda_scale: 1.0 };
            // What is tried in one CTU must leave no trace in the next, so they are neighbours.
            let is_own = |ctu| (1..4).contains(&ctu);
            let found = clip.open(i, |picture, ctus| walk(picture, &ctus, &question, is_own, |found| found));
            for Explored { table, .. } in found.into_iter().flat_map(|(_, found)| found) {
                let case = format!("{}, picture {i}, {:?}", path.display(), table.area);
                assert_alike(table.real.outcome, clip.outcome(i, table.area, source), &case);
            }
        }
    }
}

fn escaped(payload: &[u8]) -> Vec<u8> {
    let mut nal = Vec::new();
    for &byte in payload {
        if nal.ends_with(&[0, 0]) && byte <= 3 {
            nal.push(3);
        }
        nal.push(byte);
    }
    nal
}

/// The stream up to a picture, with other units in one area of it.
fn with_choice(clip: &Clip, i: usize, picture: &OpenPicture, ctus: &[Ctu], area: Rect, units: &[Unit]) -> Vec<u8> {
    let mut ctus = ctus.to_vec();
    let own = &mut ctus.iter_mut().find(|ctu| ctu.area.contains(area.origin())).unwrap().units;
    let is_replaced = |unit: &Unit| area.contains(unit.area.origin());
    let replaced = own.iter().position(is_replaced).unwrap()..=own.iter().rposition(is_replaced).unwrap();
    own.splice(replaced, units.iter().cloned());
    let slices = &clip.coded[i].info.slices;
    let mut nals = clip.nals[..=slices[slices.len() - 1].nal as usize].to_vec();
    for ((data, segment), slice) in
        write(&mut Coder::new(picture, true), &ctus).iter().zip(picture.segments()).zip(slices)
    {
        let nal = &mut nals[slice.nal as usize];
        *nal = escaped(&[&unescape(nal)[..segment.data_offset], data].concat());
    }
    nals.iter().flat_map(|nal| [&[0, 0, 0, 1], &nal[..]].concat()).collect()
}

/// Whether a picture is among those that FFmpeg makes of a stream.
fn ffmpeg_decodes(ffmpeg: &Path, stream: &[u8], frame: &Frame) -> bool {
    let file = std::env::temp_dir().join(format!("blockscope-choice-{}.265", std::process::id()));
    std::fs::write(&file, stream).unwrap();
    let arguments = ["-fps_mode", "passthrough", "-f", "rawvideo", "-"];
    let output = Command::new(ffmpeg).args(["-v", "error", "-i"]).arg(&file).args(arguments).output().unwrap();
    std::fs::remove_file(file).unwrap();
    let format = frame.format;
    let rows =
        |&component: &Component| frame.plane(component).rows(format.crop.subsampled(format.chroma.shifts(component)));
    let width = format.luma_bit_depth.div_ceil(8).into();
    let samples = format.chroma.components().iter().flat_map(rows).flatten();
    let bytes: Vec<_> = samples.flat_map(|sample| sample.to_le_bytes().into_iter().take(width)).collect();
    output.stdout.chunks(bytes.len()).any(|picture| picture == bytes)
}

/// `BLOCKSCOPE_FFMPEG` names a second decoder for it.
#[test]
fn a_row_that_is_written_into_the_stream_has_the_bits_and_errors_that_it_said() {
    let ffmpeg = std::env::var_os("BLOCKSCOPE_FFMPEG").map(PathBuf::from);
    let mut seed = 1usize;
    let mut random = |count: usize| {
        seed = seed.wrapping_mul(1_103_515_245).wrapping_add(12_345) % (1 << 31);
        (seed >> 8) % count
    };
    let mut kinds = Vec::new();
    let mut by_ffmpeg = 0;
    for path in own_streams() {
        let bytes = std::fs::read(&path).unwrap();
        let clip = Clip::of(&bytes, 3);
        for i in clip.sound_pictures() {
            let source = &clip.source(i);
            let ffmpeg = ffmpeg.as_ref().filter(|ffmpeg| ffmpeg_decodes(ffmpeg, &bytes, &clip.decoded[i].frame));
            clip.open(i, |picture, ctus| {
                // Entry points would have to move.
                if picture.pps().wavefronts || ctus[0].tile != picture.sps().format.bounds() {
                    return;
                }
                let units = &ctus[random(ctus.len())].units;
                let Explored { table, decisions } = explore_at(picture, &ctus, source, &units[random(units.len())]);
                let mut rows: Vec<_> = table.others.iter().zip(&decisions).collect();
                rows.sort_by_key(|(row, _)| row.kind);
                for rows in rows.chunk_by(|a, b| a.0.kind == b.0.kind) {
                    let (row, units) = rows[random(rows.len())];
                    let case = format!("{}, picture {i}, {:?}, {}", path.display(), table.area, row.name);
                    let area = if row.kind == Kind::Joined { units[0].area } else { table.area };
                    let stream = with_choice(&clip, i, picture, &ctus, area, units);
                    let other = Clip::of(&stream, i + 1);
                    assert!(other.decoded[i].faults.is_empty(), "{case}: {:?}", other.decoded[i].faults);
                    let mut expected = other.outcome(i, area, source);
                    if row.kind == Kind::Joined {
                        expected = expected.times(row.outcome.bits / expected.bits);
                        assert!((row.outcome.sse - expected.sse).abs() <= 1e-3 * expected.sse, "{case}");
                    } else {
                        assert_alike(row.outcome, expected, &case);
                    }
                    if let Some(ffmpeg) = ffmpeg {
                        assert!(ffmpeg_decodes(ffmpeg, &stream, &other.decoded[i].frame), "{case}");
                        by_ffmpeg += 1;
                    }
                    kinds.push(row.kind);
                }
            });
        }
    }
    println!("{} rows, and {by_ffmpeg} of them by FFmpeg too", kinds.len());
    kinds.sort();
    kinds.dedup();
    assert_eq!(kinds.len(), 8, "all but PCM: {kinds:?}");
    assert!(ffmpeg.is_none() || by_ffmpeg > 50);
}
