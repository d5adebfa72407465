//! The writers are held to other encoders' bytes, and the rows to what decoders make of them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use blockscope_avc::internal::{self, Decisions, Kind as MbKind, OpenPass, OpenSlice};
use blockscope_core::decode::{Stage, TraceRequest};
use blockscope_core::internal::views::blocks_of;
use blockscope_core::nal::unescape;
use blockscope_core::{Component, Frame, MotionVector, Point, Rect};

use super::choices::{explore, walk};
use super::coder::Coder;
use crate::choices::{Kind, Outcome, Question, Rival, Samples, Table};
use crate::testing::{Clip, assert_alike, escaped, ffmpeg_decodes, files_in, further_streams, seeded};

fn clip_of(bytes: &[u8], pictures: usize) -> Clip {
    Clip::of(blockscope_avc::indexer(), bytes, pictures)
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn own_streams() -> Vec<PathBuf> {
    ["codec/avc/tests/decode/data", "assets/samples"]
        .iter()
        .flat_map(|it| files_in(&root().join(it), &["264"]))
        .collect()
}

fn own_clip(name: &str, pictures: usize) -> Clip {
    let path = own_streams().into_iter().find(|path| path.ends_with(name)).unwrap();
    clip_of(&std::fs::read(path).unwrap(), pictures)
}

/// Each frame, field or colour plane.
fn each_pass<T>(clip: &Clip, i: usize, work: impl FnMut(&OpenPass) -> T) -> Vec<T> {
    let decoder = &*clip.coded[i].decoder;
    clip.with_input(i, &TraceRequest::default(), |input| internal::open(decoder, input, |_, _| true, work)).unwrap()
}

fn tables(clip: &Clip, i: usize, question: &Question) -> Result<Vec<Table>, &'static str> {
    clip.with_input(i, &TraceRequest::default(), |input| explore(&*clip.coded[i].decoder, input, question))
}

/// The frame's rows and columns for a macroblock of the trace, in a component.
fn places(clip: &Clip, i: usize, area: Rect, component: Component) -> Vec<Point> {
    let block = blocks_of(&clip.decoded[i]).at(area.origin(), Component::Y).unwrap();
    let chroma = clip.decoded[i].frame.format.chroma;
    let area = area.subsampled(chroma.shifts(component));
    let rows = block.rows(chroma, component);
    rows.flat_map(|y| (area.x..area.right()).map(move |x| Point::new(x, y))).collect()
}

/// By the decoder's count. [`Clip::outcome`] knows neither fields nor separate colour planes.
fn outcome(clip: &Clip, i: usize, area: Rect, source: &Frame) -> Outcome {
    let error = |&component: &Component| {
        let window = source.format.crop.subsampled(source.format.chroma.shifts(component));
        let [a, b] = [source, clip.reconstruction(i)].map(|frame| frame.plane(component));
        let visible = places(clip, i, area, component).into_iter().filter(|&at| window.contains(at));
        visible.map(|at| (f64::from(a.at(at.x, at.y)) - f64::from(b.at(at.x, at.y))).powi(2)).sum::<f64>()
    };
    let blocks = blocks_of(&clip.decoded[i]);
    let components = source.format.chroma.components().iter().filter(|&&component| blocks.describe(component));
    Outcome { sse_y: error(&Component::Y), sse: components.map(error).sum(), ..clip.outcome(i, area, source) }
}

fn assert_samples(clip: &Clip, i: usize, area: Rect, samples: &Samples, frame: &Frame, case: &str) {
    for (component, block) in &samples.0 {
        let ours = (0..block.height()).flat_map(|y| block.row(y)).copied();
        let places = places(clip, i, area, *component);
        assert!(ours.eq(places.iter().map(|at| frame.plane(*component).at(at.x, at.y))), "{case}: other samples");
    }
}

fn nal_of(clip: &Clip, i: usize, slice: &OpenSlice) -> usize {
    clip.coded[i].info.slices[slice.index].nal as usize
}

/// The unescaped NAL unit with its header as it was. `code` codes the macroblock at an address.
fn write<'p>(
    coder: &mut Coder<'p>,
    slice: &'p OpenSlice,
    nal: &[u8],
    is_skipped: impl Fn(usize) -> bool,
    mut code: impl FnMut(&mut Coder, usize),
) -> Vec<u8> {
    coder.begin_slice(slice, is_skipped, true);
    for (index, &address) in slice.addresses.iter().enumerate() {
        coder.begin_macroblock(index);
        code(coder, address);
    }
    let (whole, rest) = (slice.data_start / 8, slice.data_start % 8);
    let mut written = [&nal[..whole], &coder.writer.clone().finish()].concat();
    written[whole] |= nal[whole] & !(0xff >> rest);
    written
}

/// Says how many pictures it has checked.
fn check_rewriting(path: &Path, pictures: usize) -> usize {
    let clip = clip_of(&std::fs::read(path).unwrap(), pictures);
    let check = |i: usize, pass: &OpenPass| {
        let case = format!("{}, picture {i}", path.display());
        let mut coder = Coder::new(pass);
        let units = clip.decoded[i].trace.iter().flat_map(|trace| &trace.units);
        let traced: HashMap<_, _> = units.map(|unit| ((unit.area.x, unit.area.y), unit.bits.total())).collect();
        let code = |coder: &mut Coder, address| {
            let real = pass.decisions(address);
            // The real samples are there from the start, so zeros take their place first.
            coder.count(&Decisions::new(MbKind::Pcm, real.is_field, real.qp)).unwrap();
            coder.processes.reconstruct();
            let (start, place) = (coder.writer.bits(), pass.place(address));
            coder.code(&real).unwrap();
            if pass.components()[0].is_luma() {
                let only = |bits| Outcome { bits, ..Outcome::default() };
                assert_alike(
                    only(coder.writer.bits() - start),
                    only(traced[&(place.area.x, place.area.y)].into()),
                    &case,
                );
            }
            coder.processes.reconstruct();
            for (plane, &component) in pass.components().iter().enumerate() {
                let (w, h) = pass.size(plane);
                let expected = |y| {
                    &clip.reconstruction(i).plane(component).row(place.line(h, y))[place.area.x as usize / 16 * w..]
                        [..w]
                };
                let is_same = (0..h).all(|y| coder.processes.samples(plane).row(y, w) == expected(y));
                assert!(is_same, "{case}, macroblock {address}: other samples");
            }
        };
        for slice in pass.slices() {
            let nal = unescape(&clip.nals[nal_of(&clip, i, slice)]);
            let mut written = write(&mut coder, slice, &nal, |address| pass.is_skipped(address), code);
            // x264 varies the last bit of an arithmetic code's last byte, after the stop bit.
            if slice.is_cabac
                && let Some(theirs) = nal.get(written.len() - 1)
            {
                *written.last_mut().unwrap() |= theirs & 1;
            }
            let padding = nal.strip_prefix(&written[..]);
            assert!(padding.is_some_and(|rest| rest.iter().all(|&byte| byte == 0)), "{case}: other bytes");
        }
    };
    clip.sound_pictures().inspect(|&i| _ = each_pass(&clip, i, |pass| check(i, pass))).count()
}

#[test]
fn decisions_give_the_bytes_the_bits_and_the_samples_that_they_were_read_from() {
    assert!(own_streams().iter().map(|path| check_rewriting(path, 10)).sum::<usize>() > 3 * own_streams().len());
}

#[test]
fn further_streams_are_written_again_byte_for_byte() {
    let Some((folder, pictures)) = further_streams("H.264") else { return };
    let files = files_in(&folder.join("avc"), &["264"]);
    let count: usize = files.iter().map(|path| check_rewriting(path, pictures)).sum();
    println!("{count} pictures of {} streams", files.len());
    assert!(count >= files.len() / 2 && count > 0);
}

#[test]
fn each_real_row_has_the_decoders_bits_and_errors() {
    for path in own_streams() {
        let clip = clip_of(&std::fs::read(&path).unwrap(), 3);
        for i in clip.sound_pictures() {
            let source = &clip.source(i);
            // What is tried in one macroblock must leave no trace in the next, so they are neighbours.
            let is_own = |number| (6..18).contains(&number);
            let check = |_, table: Table, _| {
                let case = format!("{}, picture {i}, {:?}", path.display(), table.area);
                assert_alike(table.real.outcome, outcome(&clip, i, table.area, source), &case);
            };
            each_pass(&clip, i, |pass| {
                if pass.components()[0].is_luma() {
                    walk(pass, &Question::new(source, None), is_own, check);
                }
            });
        }
    }
}

/// The stream up to a picture, with other decisions for one macroblock.
fn with_choice(clip: &Clip, i: usize, pass: &OpenPass, address: usize, choice: &Decisions) -> Vec<u8> {
    let slice = pass.slices().iter().find(|slice| slice.addresses.contains(&address)).unwrap();
    let is_skipped = |other| if other == address { choice.kind == MbKind::Skip } else { pass.is_skipped(other) };
    let code = |coder: &mut Coder, other| {
        let mut decisions = if other == address { choice.clone() } else { pass.decisions(other) };
        // Under constrained intra prediction, a later macroblock may have lost the samples for its modes.
        if other > address && coder.count(&decisions).is_err() {
            (decisions.luma_modes, decisions.chroma_mode) = ([2; 16], 0);
        }
        coder.code(&decisions).unwrap();
    };
    let last = clip.coded[i].info.slices.iter().map(|slice| slice.nal as usize).max().unwrap();
    let mut nals = clip.nals[..=last].to_vec();
    let nal = &mut nals[nal_of(clip, i, slice)];
    *nal = escaped(&write(&mut Coder::new(pass), slice, &unescape(nal), is_skipped, code));
    nals.iter().flat_map(|nal| [&[0, 0, 0, 1], &nal[..]].concat()).collect()
}

/// Writes a row of each kind of one macroblock into each picture. Returns their kinds, and how many FFmpeg decoded.
fn check_rows(path: &Path, pictures: usize, random: &mut impl FnMut(usize) -> usize) -> (Vec<Kind>, usize) {
    let ffmpeg = std::env::var_os("BLOCKSCOPE_FFMPEG").map(PathBuf::from);
    let clip = clip_of(&std::fs::read(path).unwrap(), pictures);
    let (mut kinds, mut by_ffmpeg) = (Vec::new(), 0);
    for i in clip.sound_pictures() {
        let source = &clip.source(i);
        let earlier = &clip.coded[i.saturating_sub(1)].info;
        let rivals = [Rival::Intra(random(9) as u8), Rival::Inter(vec![(MotionVector::new(20, -24), earlier.poc)])];
        each_pass(&clip, i, |pass| {
            let slice = &pass.slices()[random(pass.slices().len())];
            let address = slice.addresses[random(slice.addresses.len())];
            let at = Some(pass.place(address).area.origin());
            let question = Question { rival: Some(&rivals[random(2)]), ..Question::new(source, at) };
            // It does not know all that our decoder does.
            let ffmpeg = ffmpeg.as_ref().filter(|ffmpeg| {
                let stream = with_choice(&clip, i, pass, address, &pass.decisions(address));
                ffmpeg_decodes(ffmpeg, "h264", &stream, &clip.decoded[i].frame)
            });
            let check = |_, table: Table, decisions: Vec<Decisions>| {
                assert_alike(table.real.outcome, outcome(&clip, i, table.area, source), &path.display().to_string());
                let mut rows: Vec<_> = table.others.iter().zip(&decisions).collect();
                rows.sort_by_key(|(row, _)| row.kind);
                for rows in rows.chunk_by(|a, b| a.0.kind == b.0.kind) {
                    let (row, choice) = rows[random(rows.len())];
                    let case = &format!("{}, picture {i}, {:?}, {}", path.display(), table.area, row.name);
                    let stream = with_choice(&clip, i, pass, address, choice);
                    let other = &clip_of(&stream, i + 1);
                    assert!(other.decoded[i].faults.is_empty(), "{case}: {:?}", other.decoded[i].faults);
                    assert_alike(row.outcome, outcome(other, i, table.area, source), case);
                    let samples = row.samples.as_ref().unwrap();
                    let prediction = other.decoded[i].stages.iter().find(|(stage, _)| *stage == Stage::Prediction);
                    assert_samples(other, i, table.area, &samples.prediction, &prediction.unwrap().1, case);
                    assert_samples(other, i, table.area, &samples.reconstruction, other.reconstruction(i), case);
                    assert_samples(other, i, table.area, table.source.as_ref().unwrap(), source, case);
                    if let Some(ffmpeg) = ffmpeg {
                        assert!(ffmpeg_decodes(ffmpeg, "h264", &stream, &other.decoded[i].frame), "{case}");
                        by_ffmpeg += 1;
                    }
                    kinds.push(row.kind);
                }
            };
            walk(pass, &question, |_| pass.components()[0].is_luma(), check);
        });
    }
    (kinds, by_ffmpeg)
}

/// `BLOCKSCOPE_FFMPEG` names a second decoder for it.
#[test]
fn a_row_that_is_written_into_the_stream_has_the_bits_and_errors_that_it_said() {
    let mut random = seeded();
    let further = further_streams("H.264").map_or_else(Vec::new, |(folder, _)| files_in(&folder.join("avc"), &["264"]));
    let streams = [own_streams(), further].concat();
    let (kinds, by_ffmpeg): (Vec<_>, Vec<_>) = streams.iter().map(|path| check_rows(path, 3, &mut random)).unzip();
    let (mut kinds, by_ffmpeg) = (kinds.concat(), by_ffmpeg.iter().sum::<usize>());
    println!("{} rows, and {by_ffmpeg} of them by FFmpeg too", kinds.len());
    kinds.sort();
    kinds.dedup();
    assert_eq!(kinds.len(), 9, "all but PCM: {kinds:?}");
    assert!(std::env::var_os("BLOCKSCOPE_FFMPEG").is_none() || by_ffmpeg > 100);
}

/// The step of QP 4 is 1, and doubles with every 6 (8.5.9). Rounding to it leaves a twelfth of its square.
#[test]
fn without_a_price_on_bits_the_error_is_that_of_rounding_to_the_step() {
    for name in ["groups-raster.264", "mbaff-422.264", "deep-444.264", "open-gop.264", "lossless.264"] {
        let clip = own_clip(name, 1);
        let mut source = clip.decoded[0].frame.clone();
        let (format, mut random) = (source.format, seeded());
        // Noise that is far above the step in every coefficient, and too weak to be clipped.
        for &component in format.chroma.components() {
            let range = 1 << format.bit_depth(component);
            source.plane_mut(component).samples_mut().fill_with(|| (range / 8 + random(3 * range / 4)) as u16);
        }
        let question = Question { lambda_scale: 1e-3, ..Question::new(&source, Some(Point::new(16, 16))) };
        let table = tables(&clip, 0, &question).unwrap().remove(0);
        let qp = table.qp + 6 * (i32::from(format.luma_bit_depth) - 8);
        let expected = if name == "lossless.264" { 0.0 } else { (f64::from(qp - 4) / 3.0).exp2() / 12.0 };
        for row in table.others.iter().filter(|row| row.kind == Kind::Intra) {
            let samples =
                format.chroma.components()[1..].iter().map(|&it| table.area.subsampled(format.chroma.shifts(it)));
            let chroma = (row.outcome.sse - row.outcome.sse_y) / f64::from(samples.map(Rect::area).sum::<i32>());
            let luma = row.outcome.sse_y / 256.0;
            // The best of nine modes rounds better than most. Chroma's QP is no higher than luma's in these streams.
            let is_near = (0.5 * expected..=1.35 * expected).contains(&luma) && chroma <= 1.4 * expected;
            assert!(is_near, "{name}, {}: {luma} and {chroma}, not {expected}", row.name);
        }
    }
}

#[test]
fn the_search_finds_a_source_that_is_a_moved_reference() {
    for (name, rows_per_step) in [("groups-raster.264", 1), ("fields-temporal.264", 2)] {
        let clip = own_clip(name, 2);
        let (reference, mut source) = (clip.decoded[0].frame.plane(Component::Y), clip.decoded[0].frame.clone());
        for y in 0..reference.height() - 4 {
            source.plane_mut(Component::Y).row_mut(y)[3..]
                .copy_from_slice(&reference.row(y + 4)[..reference.width() - 3]);
        }
        let question = Question { lambda_scale: 1e-3, ..Question::new(&source, Some(Point::new(32, 0))) };
        let table = tables(&clip, 1, &question).unwrap().remove(0);
        let map = &table.searches[0];
        let [x, y] = [-3, 4 / rows_per_step];
        assert_eq!(map.best, MotionVector::new(4 * x, 4 * y), "{name}");
        let lowest = (0..).zip(&map.costs).min_by(|a, b| a.1.total_cmp(b.1)).unwrap().0;
        assert_eq!([map.window.x + lowest % map.window.w, map.window.y + lowest / map.window.w], [x, y], "{name}");
        // A second encode gives the same in the rows of frames.
        let rival = Rival::Inter(vec![(MotionVector::new(-3 * 16, 4 * 16), clip.coded[0].info.poc)]);
        let table = tables(&clip, 1, &Question { rival: Some(&rival), ..question }).unwrap().remove(0);
        let row = table.others.iter().find(|row| row.kind == Kind::SecondEncode).unwrap();
        assert_eq!(row.outcome.sse_y, 0.0, "{name}: {}", row.name);
    }
}

#[test]
fn a_whole_picture_has_a_table_for_each_macroblock_of_its_trace() {
    for name in ["fields-temporal.264", "groups-dispersed.264", "separate-planes.264"] {
        let clip = own_clip(name, 2);
        let (source, done) = (&clip.source(1), std::sync::Mutex::new(0.0));
        let progress = &|share| *done.lock().unwrap() += share;
        let tables = tables(&clip, 1, &Question { progress, ..Question::new(source, None) }).unwrap();
        let units = &clip.decoded[1].trace.as_ref().unwrap().units;
        assert!(tables.iter().map(|table| table.area).eq(units.iter().map(|unit| unit.area)), "{name}");
        assert!((*done.lock().unwrap() - 1.0f32).abs() < 1e-3, "{name}");
    }
}

#[test]
fn what_is_not_decoded_is_refused_by_name() {
    let reason = |clip: &Clip, i| tables(clip, i, &Question::new(&clip.source(i), None)).err().unwrap();
    assert!(reason(&own_clip("switching.264", 3), 2).contains("SP or SI"));
    assert!(reason(&own_clip("partitions.264", 2), 1).contains("data partitioning"));
    let mut clip = own_clip("monochrome.264", 1);
    let nal = &mut clip.nals[clip.coded[0].info.slices[0].nal as usize];
    nal.truncate(nal.len() / 2);
    assert!(reason(&clip, 0).contains("damaged"));
}

fn table_at(clip: &Clip, i: usize, source: &Frame, at: Point, lambda_scale: f64) -> Table {
    tables(clip, i, &Question { lambda_scale, ..Question::new(source, Some(at)) }).unwrap().remove(0)
}

#[test]
fn weighing_the_bits_is_cheaper_than_rounding_in_both_entropy_codes() {
    for name in ["groups-raster.264", "open-gop.264"] {
        let clip = own_clip(name, 2);
        let source = &clip.source(1);
        let cost = |lambda_scale| -> f64 {
            let tables = tables(&clip, 1, &Question { lambda_scale, ..Question::new(source, None) }).unwrap();
            let cost = |table: &Table| {
                let own = table.others.iter().find(|row| row.kind == Kind::Levels).unwrap();
                own.outcome.cost(table.lambda / lambda_scale)
            };
            tables.iter().map(cost).sum()
        };
        let [rounded, weighed, overweighed] = [1e-3, 1.0, 8.0].map(cost);
        assert!(weighed < 0.97 * rounded && weighed < overweighed, "{name}: {rounded}, {weighed}, {overweighed}");
    }
}

#[test]
fn a_row_that_cannot_be_tried_has_its_reason() {
    let untried = |name: &str| {
        let clip = own_clip(name, 1);
        table_at(&clip, 0, &clip.source(0), Point::new(0, 0), 1.0).untried
    };
    // A Baseline stream's first macroblock has no neighbour, no reference and no 8x8 transform.
    let names: Vec<_> = untried("groups-raster.264").into_iter().map(|(name, _)| name).collect();
    let luma = ["Intra 16x16, vertical", "Intra 16x16, horizontal", "Intra 16x16, plane", "Intra 8x8"];
    let chroma = ["Chroma horizontal", "Chroma vertical", "Chroma plane"];
    assert_eq!(names, [&["Skip, direct, vectors and partitions"], &luma[..], &chroma].concat());
    for (name, reason) in [("lossless.264", "lossless"), ("deep-444.264", "4:4:4"), ("separate-planes.264", "apart")] {
        assert!(untried(name).iter().any(|it| it.1.contains(reason)), "{name}");
    }
}

/// Only the other macroblock of its pair can tell a skipped one that it is a field macroblock (7.3.4).
#[test]
fn skip_is_left_out_just_where_it_would_turn_a_pair_between_frame_and_field() {
    let with_skip = |clip: &Clip, address: usize| {
        let skip = |pass: &OpenPass| Decisions::new(MbKind::Skip, pass.place(address).parity.is_some(), 0);
        clip_of(&each_pass(clip, 1, |pass| with_choice(clip, 1, pass, address, &skip(pass)))[0], 2)
    };
    let place = |clip: &Clip, address| each_pass(clip, 1, |pass| pass.place(address))[0];
    let clip = own_clip("mbaff-422.264", 2);
    let verdict = |address: usize| {
        let half = with_skip(&clip, address ^ 1);
        let (before, after) = (place(&half, address), place(&with_skip(&half, address), address));
        let table = table_at(&half, 1, &half.source(1), before.area.origin(), 1.0);
        let is_untried = table.untried.iter().any(|it| it.0 == "Skip");
        assert_eq!(is_untried, before.parity != after.parity, "macroblock {address}");
        is_untried
    };
    let verdicts: Vec<_> = (0..20).map(verdict).collect();
    assert!(verdicts.contains(&true) && verdicts.contains(&false), "{verdicts:?}");
}

#[test]
fn a_damaged_stream_gives_the_decoders_real_row_or_a_reason() {
    let mut random = seeded();
    let mut counts = [0; 2];
    for path in own_streams().iter().filter(|path| !path.starts_with(root().join("assets"))) {
        for _ in 0..3 {
            let mut bytes = std::fs::read(path).unwrap();
            let place = random(bytes.len());
            bytes[place] ^= 1 << random(8);
            let clip = clip_of(&bytes, 4);
            for i in 0..clip.decoded.len() {
                let source = &clip.source(i);
                let at = Point::new(
                    random(source.format.width as usize) as i32,
                    random(source.format.height as usize) as i32,
                );
                let result = tables(&clip, i, &Question::new(source, Some(at)));
                counts[usize::from(result.is_ok())] += 1;
                for table in result.into_iter().flatten() {
                    let case = format!("{}, byte {place}, picture {i}", path.display());
                    assert_alike(table.real.outcome, outcome(&clip, i, table.area, source), &case);
                }
            }
        }
    }
    assert!(counts.iter().all(|&count| count > 10), "{counts:?}");
}
