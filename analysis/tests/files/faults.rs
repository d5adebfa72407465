//! Ordinary files of kinds that are easy to get wrong. The expected values are FFmpeg 9's unless a test says otherwise.

use blockscope_analysis::conformance;
use blockscope_analysis::yuv::OutputPicture;
use blockscope_core::decode::DamagedReference;
use md5::{Digest, Md5};

use super::*;

pub(super) fn file(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/files/fixtures/faults/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// All that `verify` says.
pub(super) fn findings(stream: &Arc<Stream>) -> Vec<String> {
    decode(stream).1.into_iter().chain(conformance::check(stream)).map(|finding| finding.message).collect()
}

pub(super) fn md5(stream: &Arc<Stream>) -> String {
    let mut bytes = Vec::new();
    for picture in stream.decode(stream.index().output_order().iter().copied(), &Default::default()) {
        OutputPicture::new(picture, None).write(&mut bytes).unwrap();
    }
    format!("{:x}", Md5::digest(bytes))
}

/// The 60 pictures of the stream that the files with losses were made from.
fn clean_frames() -> Vec<Frame> {
    decode(&open(&file("duplicate-slice.264"))).0
}

#[test]
fn odd_files_give_their_pictures() {
    for (name, expected) in [
        ("old-x264-444.264", "5de0ebdc61b19b67c0a771dfa36d8b36"),
        ("old-x264-lossless.264", "4cd7dc8742fee213ccf685db09138846"),
        ("avc-intra-with-sets.mov", "3c7e743651605c3c3b45f7ef0f2cab36"),
        ("screen-mirror.bin", "73144fbdaa1d23cc34eb755e74e7788a"),
        ("end-of-sequence.mp4", "9357bba2531e91b8079cd89daaeca8b9"),
    ] {
        assert_eq!(md5(&open(&file(name))), expected, "{name}");
    }
}

#[test]
fn each_fault_is_named_and_nothing_else_is() {
    for (name, cause) in [
        ("old-x264-444.264", "x264 before core 151"),
        ("old-x264-lossless.264", "x264 before core 151"),
        ("reorder-zero.264", "than the declared 0"),
        ("idr-same-id.264", "the same idr_pic_id"),
        ("interlaced-level51.264", "only levels 2.1 to 4.1 allow interlace"),
        ("duplicate-slice.264", "sent twice"),
        ("lost-idr.264", "an IDR picture seems to be lost"),
        ("joined-late.264", "PPS 0 is missing"),
    ] {
        let findings = findings(&open(&file(name)));
        assert!(!findings.is_empty() && findings.iter().all(|it| it.contains(cause)), "{name}: {findings:?}");
    }
    for name in ["field-per-sample.mp4", "pulldown-32.264", "hrd-no-timing.264"] {
        assert_eq!(findings(&open(&file(name))), [""; 0], "{name}");
    }
    assert_eq!(conformance::declared_schedules(&open(&file("hrd-no-timing.264"))).len(), 1);
}

#[test]
fn what_cannot_be_decoded_is_refused_by_name() {
    for (name, cause) in [("mpeg2-720p.ts", "MPEG-1/2"), ("mpeg2.mp4", "MPEG-1/2"), ("sample-aes.ts", "SAMPLE-AES")] {
        let refusal = Stream::opener().bytes(name, file(name)).err().unwrap().to_string();
        assert!(refusal.contains(cause), "{name}: {refusal}");
    }
}

#[test]
fn rates_count_fields_and_pulldown() {
    let fields = open(&file("field-per-sample.mp4"));
    assert_eq!(fields.frame_rate(), Some(25.0));
    // FFmpeg counts the length fields too.
    assert!((fields.contents().bit_rate().unwrap() / 173_000.0 - 1.0).abs() < 0.01);
    assert!((open(&file("pulldown-32.264")).frame_rate().unwrap() - 24_000.0 / 1001.0).abs() < 1e-9);
}

#[test]
fn a_packet_that_arrived_damaged_is_no_gap_in_the_counter() {
    let mut bytes = TS.bytes.to_vec();
    let slice = *open(TS.bytes).index().nals.iter().find(|nal| nal.header.is_vcl).unwrap();
    bytes[(slice.offset as usize / 188 + 1) * 188 + 1] |= 0x80;
    let findings = findings(&open(&bytes)).join("\n");
    assert!(findings.contains("transport_error_indicator") && !findings.contains("counter"), "{findings}");
}

#[test]
fn pictures_around_a_lost_idr_picture_keep_their_order() {
    let (clean, (frames, _)) = (clean_frames(), decode(&open(&file("lost-idr.264"))));
    assert!(frames[..20] == clean[..20] && frames[39..] == clean[40..]);
}

#[test]
fn a_lost_b_reference_gets_its_own_count() {
    let stream = open(&file("lost-b-reference.264"));
    for picture in stream.decode([2, 3], &Default::default()) {
        assert_eq!(picture.rests_on, Some(DamagedReference::Lost { poc: 4 }));
    }
}

/// JM gives the source frames 36, 37 and 38.
#[test]
fn output_has_no_holes_after_a_recovery_point() {
    let index = open(&file("cut-hrd-refresh.264")).index();
    let counts = index.output_order().iter().map(|&id| index.pictures[id as usize].info.poc);
    assert_eq!(counts.take(4).collect::<Vec<_>>(), [72, 74, 76, 78]);
}

#[test]
fn an_intra_picture_is_concealed_at_least_as_well_as_by_ffmpeg() {
    const FFMPEG_S_SQUARED_ERROR: f64 = 72.65;
    let samples = |frames: Vec<Frame>| -> Vec<u16> {
        let planes = frames.iter().flat_map(|frame| &frame.planes);
        planes.flat_map(|plane| (0..plane.height()).flat_map(|y| plane.row(y))).copied().collect()
    };
    let [clean, concealed] = [clean_frames(), decode(&open(&file("idr-slice-lost.264"))).0].map(samples);
    let squares = clean.iter().zip(&concealed).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2));
    assert!(squares.sum::<f64>() / (clean.len() as f64) < FFMPEG_S_SQUARED_ERROR);
}

#[test]
fn numbers_in_private_headers_that_look_like_start_codes_mislead_nothing() {
    type Frames = fn(u32, &[u8]) -> Vec<u8>;
    let framings: [Frames; 3] = [
        |_, unit| [&(unit.len() as u32).to_le_bytes(), unit].concat(),
        |n, unit| {
            [b"FRAM", &(unit.len() as u32).to_be_bytes(), &(256 + n).to_be_bytes(), unit, b"end\0\0\x01\xb3"].concat()
        },
        |n, unit| {
            let header = |name: &[u8], length: usize| [name, &(length as u32).to_le_bytes(), &n.to_le_bytes()].concat();
            let sound = [&[0, 1, 0x50, 0][..], &[0xd5; 160]].concat();
            [header(b"HXVF", unit.len()), unit.to_vec(), header(b"HXAF", sound.len()), sound].concat()
        },
    ];
    for raw in [blockscope_assets::AVC_TOUR, blockscope_assets::HEVC_TOUR, blockscope_assets::VVC_TOUR] {
        let raw = open(raw.bytes);
        let units: Vec<_> = raw.all_syntax().map(|it| [&[0, 0, 0, 1], &it.unwrap().bytes[..]].concat()).collect();
        for (i, framing) in framings.into_iter().enumerate() {
            let framed = open(&(0..).zip(&units).flat_map(|(n, unit)| framing(n, unit)).collect::<Vec<_>>());
            let sizes = |stream: &Stream| stream.index().units().map(|unit| unit.size()).collect::<Vec<_>>();
            assert_eq!((framed.codec_id(), sizes(&framed)), (raw.codec_id(), sizes(&raw)), "framing {i}");
        }
    }
}

#[test]
fn the_slices_of_a_still_scene_are_no_private_framing() {
    for name in ["still.264", "still.265"] {
        let expected = md5(&open(&file(name)));
        for stray in [&[0x55][..], &[0x55, 0x66].repeat(9)] {
            assert_eq!(md5(&open(&[stray, &file(name)].concat())), expected, "{name}, {stray:?}");
        }
    }
}

#[test]
fn the_version_of_x264_ends_with_its_sequence() {
    let old = file("old-x264-444.264");
    let other =
        std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../codec/avc/tests/decode/data/deep-444.264")).unwrap();
    let expected = [decode(&open(&old)).0, decode(&open(&other)).0].concat();
    assert!(decode(&open(&[old, other].concat())).0 == expected);
}
