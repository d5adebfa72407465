//! The wrapper's times, and its checks against the stream. FFmpeg made the files and gave the figures.

use std::path::PathBuf;
use std::sync::LazyLock;

use blockscope_analysis::compare::{Comparison, SourceOptions};
use blockscope_analysis::conformance;
use blockscope_analysis::draw::{Chart, ChartKind, Shape, Theme};
use blockscope_analysis::internal::timing::{Frames, Leads, by_frames, durations};
use blockscope_core::FaultKind;
use serde_json::{Value, json};

use super::*;

pub(super) fn delivered(name: &str) -> PathBuf {
    format!("{}/tests/files/fixtures/delivery/{name}", env!("CARGO_MANIFEST_DIR")).into()
}

fn file(name: &str) -> Vec<u8> {
    std::fs::read(delivered(name)).unwrap()
}

pub(super) static FIGURES: LazyLock<Value> = LazyLock::new(|| serde_json::from_slice(&file("figures.json")).unwrap());

fn contents(stream: &Stream) -> Value {
    serde_json::to_value(stream.contents()).unwrap()
}

/// The one finding of the checks.
fn only_finding(bytes: &[u8]) -> Finding {
    let stream = open(bytes);
    let mut findings = conformance::check(&stream);
    assert_eq!((findings.len(), messages(&stream)), (1, vec![]), "{findings:?}");
    findings.remove(0)
}

#[test]
fn each_picture_has_ffmpegs_times_and_sync_flag() {
    for (name, packets) in FIGURES["packets"].as_object().unwrap() {
        let stream = open(&file(name));
        let (index, packets) = (stream.index(), packets.as_array().unwrap());
        assert_eq!(index.pictures.len(), packets.len(), "{name}");
        for (picture, packet) in index.pictures.iter().zip(packets) {
            let is_near = |own: f64, place: usize| (own - packet[place].as_f64().unwrap()).abs() < 1e-9;
            assert!(is_near(picture.time.unwrap(), 1), "{name}: {:?} {packet}", picture.time);
            // FFmpeg guesses the decoding times that Matroska does not have.
            let decoding = picture.decoding_time();
            assert!(decoding.map_or(name.ends_with("mkv"), |it| is_near(it, 0)), "{name}: {decoding:?} {packet}");
            assert_eq!(picture.is_sync(), packet[2].as_bool(), "{name}");
        }
        assert_eq!(conformance::check(&stream), [], "{name}");
    }
}

#[test]
fn an_edit_list_hides_what_ffmpeg_does_not_show() {
    let stream = open(&file("trimmed.mp4"));
    let index = stream.index();
    let is_hidden: Vec<_> = index.output_order().iter().map(|&id| index.pictures[id as usize].is_hidden()).collect();
    let shown = FIGURES["shown"].as_u64().unwrap() as usize;
    assert_eq!((shown, is_hidden), (37, [vec![true; 3], vec![false; 37]].concat()));
    assert_eq!(contents(&stream)["edit_list"]["hidden_at_start"], 3);
    assert_eq!(contents(&open(&file("whole.mp4")))["edit_list"]["hidden"], 0);
}

fn frame_times(bytes: &[u8]) -> Vec<f64> {
    let frames = Frames::of_stream(&open(bytes));
    (0..frames.count()).map(|frame| (1e3 * frames.time(frame).unwrap()).round() / 1e3).collect()
}

fn tenths(count: u32) -> Vec<f64> {
    (0..count).map(|tenths| f64::from(tenths) / 10.0).collect()
}

#[test]
fn frames_have_the_numbers_and_times_of_ffmpegs_showinfo() {
    let files = FIGURES["frames"].as_object().unwrap();
    assert_eq!(files.len(), 5);
    for (name, times) in files {
        let times: Vec<_> = times.as_array().unwrap().iter().map(|time| time.as_f64().unwrap()).collect();
        assert_eq!(frame_times(&file(name)), times, "{name}");
    }
}

#[test]
fn a_players_time_goes_on_where_the_wrappers_starts_anew_or_is_out_of_order() {
    assert_eq!(frame_times(&[file("whole.ts"), file("whole.ts")].concat()), tenths(80));
    let without_offsets = patched(&patched(&file("whole.mp4"), b"ctts", b"free"), b"edts", b"free");
    assert_eq!(frame_times(&without_offsets), tenths(40));
}

#[test]
fn a_time_finds_the_frame_that_is_on_screen() {
    // Ten pictures 0.1 s apart, and six more 0.5 s apart.
    let frames = Frames::of_stream(&open(&file("pauses.mkv")));
    let found = [0.0, 0.099, 0.1, 1.0, 1.49, 1.5, 3.55, 4.0].map(|seconds| frames.at_time(seconds));
    assert_eq!(found, [Some(0), Some(0), Some(1), Some(10), Some(10), Some(11), Some(15), None]);
}

#[test]
fn a_charts_image_counts_frames_and_its_table_pictures() {
    let stream = open(&file("trimmed.mp4"));
    let index = stream.index();
    let pictures: Vec<_> = index.output_order().iter().filter_map(|&id| index.picture(id)).collect();
    let plain = Chart::of_pictures(ChartKind::Bits, &pictures, 10.0, |_| None);
    let chart = by_frames(plain.clone(), &index, &Frames::of_stream(&stream));
    assert_eq!(chart.table(','), plain.table(','));
    let figure = chart.figure(Theme::Light);
    let texts = || figure.shapes.iter().filter_map(|it| if let Shape::Text(text) = it { Some(text) } else { None });
    let line = |title: &str| {
        let y = texts().find(|text| text.text == title).unwrap().at.y;
        texts().filter(|text| text.at.y == y).skip(1).collect::<Vec<_>>()
    };
    let (numbers, times) = (line("Frame"), line("Time"));
    assert!(numbers.iter().map(|it| it.text.parse::<u32>().unwrap()).eq((0..37).step_by(2)), "{numbers:?}");
    assert!(times.iter().map(|it| &it.text).take(3).eq(["0:00.0", "0:00.5", "0:01.0"]), "{times:?}");
    // The edit list hides three pictures, so both begin under the fourth bar.
    let bars = figure.shapes.iter().filter_map(|it| if let Shape::Fill { area, .. } = it { Some(area) } else { None });
    let bars: Vec<_> = bars.map(|area| area.centre().x).collect();
    let bars = &bars[bars.len() - 40..];
    for (label, bar) in [(numbers[0], 3), (times[0], 3), (numbers[5], 13), (times[2], 13)] {
        assert!((label.at.x - bars[bar]).abs() < 0.1, "{label:?}");
    }
}

#[test]
fn a_comparison_names_the_edit_list_and_can_follow_it() {
    let stream = open(&file("trimmed.mp4"));
    let folder = tempfile::tempdir().unwrap();
    let played = folder.path().join("played.yuv");
    let mut bytes = Vec::new();
    for picture in stream.decode(stream.index().output_order().iter().copied().skip(3), &Default::default()) {
        blockscope_analysis::yuv::OutputPicture::new(picture, None).write(&mut bytes).unwrap();
    }
    std::fs::write(&played, bytes).unwrap();
    let mut options = SourceOptions::default();
    let plain = Comparison::open_with(&stream, &played, &options).unwrap();
    assert!(plain.notes().iter().any(|note| note.contains("edit list")), "{:?}", plain.notes());
    options.follows_edit_lists = true;
    let followed = Comparison::open_with(&stream, &played, &options).unwrap();
    assert!(followed.notes().is_empty(), "{:?}", followed.notes());
    let compared: Vec<_> = followed.pictures().map(|it| it.unwrap().difference.picture).collect();
    assert!(compared.iter().eq(stream.index().output_order().iter().skip(3)));
}

#[test]
fn durations_and_rates_follow_the_real_times() {
    // Ten pictures 0.1 s apart, and six more 0.5 s apart.
    let stream = open(&file("pauses.mkv"));
    let (index, contents) = (stream.index(), contents(&stream));
    let shown: Vec<_> = index.output_order().iter().map(|&id| &index.pictures[id as usize]).collect();
    let milliseconds: Vec<_> = durations(&shown)[..15].iter().map(|it| (1e3 * it).round()).collect();
    assert_eq!(milliseconds, [vec![100.0; 10], vec![500.0; 5]].concat());
    let expected =
        json!({"seconds": 3.6, "gaps": 0.0, "variable_rate": true, "shortest_picture": 0.1, "longest_picture": 0.5});
    assert_eq!(contents["duration"], expected);
    let bits: f64 = index.nals.iter().map(|nal| 8.0 * f64::from(nal.size)).sum();
    assert!((stream.contents().bit_rate().unwrap() * 3.6 / bits - 1.0).abs() < 0.05);
    assert_eq!(super::times::contents(&open(&file("whole.ts")))["duration"]["seconds"], 4.0);
}

#[test]
fn a_duration_reaches_the_last_picture_however_early_that_is_decoded() {
    // Ten pictures 0.1 s apart, and three more a second apart, of which the last begins at 3 s.
    let stream = open(&file("slowing.mp4"));
    let last_decoded = stream.index().pictures.iter().filter_map(|it| it.decoding_time()).fold(0.0, f64::max);
    assert!(last_decoded < 2.5);
    assert_eq!(stream.contents().duration(), Some(3.1));
    let bits: f64 = stream.index().nals.iter().map(|nal| 8.0 * f64::from(nal.size)).sum();
    assert!((stream.contents().bit_rate().unwrap() * 3.1 / bits - 1.0).abs() < 0.05);
}

#[test]
fn pictures_arrive_by_the_delay_that_ffmpeg_multiplexes_with() {
    // Its option `muxdelay` is 0.7 s.
    let index = open(&file("whole.ts")).index();
    assert!(index.pictures.iter().all(|picture| (Leads::of(picture).decoding - 0.7).abs() < 0.101));
}

#[test]
fn a_missing_fragment_is_a_gap() {
    let parts = ["init-stream0", "chunk-stream0-00001", "chunk-stream0-00002", "chunk-stream0-00004"];
    let finding = only_finding(&parts.map(|name| file(&format!("dash/{name}.m4s"))).concat());
    assert_eq!((finding.kind, finding.picture), (FaultKind::Timing, Some(20)));
    assert!(finding.message.contains("jumps ahead by 1.000 s"), "{finding}");
}

#[test]
fn times_that_go_back_need_an_announcement() {
    let stream = open(&[file("whole.ts"), file("whole.ts")].concat());
    let findings = conformance::check(&stream);
    let says = |text: &str| findings.iter().any(|it| it.kind == FaultKind::Timing && it.message.contains(text));
    assert!(says("the PCR goes back") && says("the decoding time runs backwards"), "{findings:?}");
}

#[test]
fn a_late_pcr_is_found() {
    let mut bytes = file("whole.ts");
    let has_pcr = |packet: &&mut [u8]| packet[3] & 0x20 != 0 && packet[4] > 0 && packet[5] & 0x10 != 0;
    for packet in bytes.chunks_mut(188).filter(has_pcr).skip(5).take(4) {
        packet[5] &= !0x10;
        packet[6..12].fill(0xff);
    }
    assert!(only_finding(&bytes).message.contains("the PCR is late: it comes after 500 ms"));
}

#[test]
fn a_wrapper_that_contradicts_its_stream_is_found() {
    let whole = file("whole.mp4");
    let unordered = only_finding(&patched(&whole, b"ctts", b"free"));
    assert!(unordered.kind == FaultKind::Timing && unordered.message.contains("contradicts the output order"));
    let entry = position_of(&whole, b"stsd") + 16;
    let changed = |at: usize, byte: u8| {
        let mut bytes = whole.clone();
        bytes[at] = byte;
        only_finding(&bytes).message
    };
    assert_eq!(changed(entry + 29, 128), "the sample entry says 128x48, but the stream's pictures are 64x48");
    assert!(changed(position_of(&whole, b"avcC") + 5, 66).contains("says profile 66, but the stream has profile 100"));
    // The second entry of `stss` is sample 11.
    assert!(changed(position_of(&whole, b"stss") + 19, 12).contains("sync flag on this P picture"));
}
