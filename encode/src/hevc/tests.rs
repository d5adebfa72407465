//! The writer is held to other encoders' bytes, and the rows to what decoders make of them.

use std::path::{Path, PathBuf};

use blockscope_core::decode::TraceRequest;
use blockscope_core::nal::unescape;
use blockscope_core::{Component, Frame, Rect};
use blockscope_hevc::internal::{self, OpenPicture};

use super::choices::{Explored, found_vectors, walk};
use super::coder::{Coder, children};
use super::decisions::{Ctu, Unit};
use super::reading;
use crate::choices::{Kind, Question};
use crate::testing::{Clip, assert_alike, bits_checker, escaped, ffmpeg_decodes, files_in, further_streams, seeded};

const EXTENSIONS: &[&str] = &["265", "bit", "bin", "hevc"];

fn clip_of(bytes: &[u8], pictures: usize) -> Clip {
    Clip::of(blockscope_hevc::layered_indexer(), bytes, pictures)
}

fn open<T>(clip: &Clip, i: usize, work: impl FnOnce(&OpenPicture, Vec<Ctu>) -> T) -> T {
    let work = |picture: &OpenPicture| work(picture, reading::read(picture).unwrap());
    clip.with_input(i, &TraceRequest::default(), |input| internal::open(&*clip.coded[i].decoder, input, work)).unwrap()
}

fn own_streams() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    ["codec/hevc/tests/decode/data", "assets/samples"]
        .iter()
        .flat_map(|it| files_in(&root.join(it), EXTENSIONS))
        .collect()
}

/// The data of each slice segment.
fn write(coder: &mut Coder, ctus: &[Ctu]) -> Vec<Vec<u8>> {
    coder
        .code_picture(ctus, |coder, root, ctu| coder.code_node(root, &ctu.units))
        .iter()
        .map(|data| data.concat())
        .collect()
}

/// Tells `after_unit` the length of the code.
fn code_units(coder: &mut Coder, node: Rect, units: &[Unit], after_unit: &mut impl FnMut(f64)) {
    if units[0].area == node {
        coder.code_node(node, units);
        return after_unit(coder.state.cabac.bits());
    }
    coder.writer().split_cu_flag(node, true);
    children(node, units).for_each(|(part, units)| code_units(coder, part, units, after_unit));
}

/// Says how many pictures it has checked.
fn check_rewriting(path: &Path, pictures: usize) -> usize {
    let clip = clip_of(&std::fs::read(path).unwrap(), pictures);
    let check = |&i: &usize| {
        open(&clip, i, |picture, ctus| {
            let case = format!("{}, picture {i}", path.display());
            let mut coder = Coder::new(picture, true);
            let mut check_bits = bits_checker(&clip.decoded[i], &case);
            let written = coder.code_picture(&ctus, |coder, root, ctu| {
                let mut charged = coder.state.cabac.bits();
                code_units(coder, root, &ctu.units, &mut |bits| {
                    check_bits(bits - std::mem::replace(&mut charged, bits))
                });
            });
            assert_eq!(written.len(), picture.segments().len(), "{case}");
            for ((written, segment), slice) in written.iter().zip(picture.segments()).zip(&clip.coded[i].info.slices) {
                let nal = unescape(&clip.nals[slice.nal as usize]);
                let padding = nal[segment.data_offset..].strip_prefix(&written.concat()[..]);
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
    let Some((folder, pictures)) = further_streams("HEVC") else { return };
    let files = ["hevc", "shvc"].map(|name| files_in(&folder.join(name), EXTENSIONS)).concat();
    let count: usize = files.iter().map(|path| check_rewriting(path, pictures)).sum();
    println!("{count} pictures of {} streams", files.len());
    assert!(count >= files.len() / 2 && count > 0);
}

fn explore_at(picture: &OpenPicture, ctus: &[Ctu], source: &Frame, unit: &Unit) -> Explored {
    let question = Question::new(source, Some(unit.area.origin()));
    walk(picture, ctus, &question, |_| true, |found| found).pop().unwrap().1.pop().unwrap()
}

#[test]
fn each_real_row_has_the_decoders_bits_and_errors() {
    for path in own_streams() {
        let clip = clip_of(&std::fs::read(&path).unwrap(), 2);
        for i in clip.sound_pictures() {
            let source = &clip.source(i);
            let question = Question::new(source, None);
            // What is tried in one CTU must leave no trace in the next, so they are neighbours.
            let is_own = |ctu| (1..4).contains(&ctu);
            let found = open(&clip, i, |picture, ctus| walk(picture, &ctus, &question, is_own, |found| found));
            for Explored { table, .. } in found.into_iter().flat_map(|(_, found)| found) {
                let case = format!("{}, picture {i}, {:?}", path.display(), table.area);
                assert_alike(table.real.outcome, clip.outcome(i, table.area, source), &case);
            }
        }
    }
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

/// `BLOCKSCOPE_FFMPEG` names a second decoder for it.
#[test]
fn a_row_that_is_written_into_the_stream_has_the_bits_and_errors_that_it_said() {
    let ffmpeg = std::env::var_os("BLOCKSCOPE_FFMPEG").map(PathBuf::from);
    let mut random = seeded();
    let mut kinds = Vec::new();
    let mut by_ffmpeg = 0;
    for path in own_streams() {
        let bytes = std::fs::read(&path).unwrap();
        let clip = clip_of(&bytes, 3);
        for i in clip.sound_pictures() {
            let source = &clip.source(i);
            let ffmpeg =
                ffmpeg.as_ref().filter(|ffmpeg| ffmpeg_decodes(ffmpeg, "hevc", &bytes, &clip.decoded[i].frame));
            open(&clip, i, |picture, ctus| {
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
                    let other = clip_of(&stream, i + 1);
                    assert!(other.decoded[i].faults.is_empty(), "{case}: {:?}", other.decoded[i].faults);
                    let mut expected = other.outcome(i, area, source);
                    if row.kind == Kind::Joined {
                        expected = expected.times(row.outcome.bits / expected.bits);
                        assert!((row.outcome.sse - expected.sse).abs() <= 1e-3 * expected.sse, "{case}");
                    } else {
                        assert_alike(row.outcome, expected, &case);
                    }
                    if let Some(ffmpeg) = ffmpeg {
                        assert!(ffmpeg_decodes(ffmpeg, "hevc", &stream, &other.decoded[i].frame), "{case}");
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

#[test]
fn only_another_view_is_searched_among_the_lower_layers() {
    let names = |name: &str| {
        let clip = clip_of(&std::fs::read(own_streams().iter().find(|it| it.ends_with(name)).unwrap()).unwrap(), 2);
        // Half a sample further right, so that a vector would help.
        let mut source = clip.decoded[1].frame.clone();
        let (luma, area) = (source.plane_mut(Component::Y), clip.coded[1].info.format.bounds());
        luma.rows_mut(area).for_each(|row| (1..row.len()).rev().for_each(|x| row[x] = row[x].midpoint(row[x - 1])));
        let table =
            |picture: &OpenPicture, ctus: &[Ctu], unit: &Unit| explore_at(picture, ctus, &source, unit).table.others;
        let rows = open(&clip, 1, |picture, ctus| {
            Vec::from_iter(ctus[0].units.iter().flat_map(|it| table(picture, &ctus, it)))
        });
        Vec::from_iter(rows.into_iter().filter(|row| row.kind == Kind::Vectors).map(|row| row.name))
    };
    let is_still = |name: &String| name.matches('(').count() == name.matches("(0, 0)").count();
    let spatial = names("layers-spatial.265");
    assert!(!spatial.is_empty() && spatial.iter().all(is_still), "{spatial:?}");
    assert!(!names("layers-views.265").iter().all(is_still));
}

/// Counts the units of the tour, in regions of 16x16, that are searched alike before and after the region's earlier
/// units are coded, and those that are not.
fn searches_alike(log2_search_region: u8) -> [usize; 2] {
    fn visit(coder: &mut Coder, question: &Question, node: Rect, units: &[Unit], counts: &mut [usize; 2]) {
        if units[0].area == node {
            return coder.code_node(node, units);
        }
        coder.writer().split_cu_flag(node, true);
        if node.w > 16 {
            return children(node, units).for_each(|(part, units)| visit(coder, question, part, units, counts));
        }
        let at_once: Vec<_> = units.iter().map(|unit| found_vectors(coder, question, unit)).collect();
        for (unit, at_once) in units.iter().zip(at_once) {
            counts[usize::from(found_vectors(coder, question, unit) != at_once)] += 1;
            coder.code_node(unit.area, std::slice::from_ref(unit));
        }
    }
    let clip = clip_of(include_bytes!("../../../assets/samples/tour.265"), 3);
    let mut counts = [0; 2];
    for i in 1..3 {
        open(&clip, i, |picture, mut ctus| {
            super::recoding::prepare(picture, &mut ctus, 0);
            let source = clip.source(i);
            let question = Question::encoding(&source, log2_search_region);
            Coder::new(picture, false)
                .code_picture(&ctus, |coder, root, ctu| visit(coder, &question, root, &ctu.units, &mut counts));
        });
    }
    counts
}

#[test]
fn the_blocks_of_a_region_can_be_searched_at_once() {
    let [alike, other] = searches_alike(4);
    assert!(alike > 100 && other == 0, "{alike} alike, {other} not");
    assert!(searches_alike(2)[1] > 10, "a block's own predictors do depend on the blocks before it");
}
