//! VP9 in its wrappers. The files are those of `fixtures/vp9/make.py`, and the MD5s are libvpx's.

use blockscope_analysis::Wrapper;
use blockscope_analysis::compare::{Comparison, SourceOptions};
use blockscope_analysis::internal::extract::Extract;
use blockscope_analysis::yuv::OutputPicture;
use blockscope_core::Component;
use md5::{Digest, Md5};

use super::faults::{findings, md5};
use super::packing::{frames_to, pcap, rtp};
use super::*;

const CLIP: &str = "960efcb6f8c5e96f452a74c698c7417c";
const LAYERS: &str = "824bdf15f9647599f9108282fd697b5f";
/// The place of the clip's second key frame in output order.
const SECOND_KEY_FRAME: usize = 24;

fn file(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/files/fixtures/vp9/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Twelve superframes of three spatial layers.
fn layers() -> Vec<u8> {
    std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../codec/vp9/tests/decode/data/layers.ivf")).unwrap()
}

/// Each layer's frame by itself, as browsers send them, with every part that a payload descriptor can have.
fn layered_capture(is_flexible: bool) -> Vec<u8> {
    let (bytes, mut payloads) = (layers(), Vec::new());
    for (number, picture) in (0..).zip(open(&bytes).index().pictures.iter()) {
        let (frame, time) = (&bytes[picture.offset as usize..][..picture.info.bytes as usize], number / 3);
        for (i, fragment) in frame.chunks(300).enumerate() {
            let flags =
                [true, time > 0, true, is_flexible, i == 0, 300 * i + 300 >= frame.len(), number + i == 0, false];
            let mut payload =
                vec![flags.into_iter().fold(0, |byte, flag| byte << 1 | u8::from(flag)), 0x80, time as u8];
            payload.push(picture.info.layer << 1);
            payload.extend(if !is_flexible { &[7][..] } else { &[3, 4][..2 * usize::from(time > 0)] });
            if number + i == 0 {
                payload.extend([0x58, 0, 96, 0, 56, 0, 192, 0, 112, 1, 128, 0, 224, 2, 0x04, 1, 0x28, 1, 2]);
            }
            payloads.push((3000 * time as u32, [&payload, fragment].concat()));
        }
    }
    pcap(&frames_to(5004, &rtp(9, 98, payloads)))
}

fn all_files() -> [(&'static str, Vec<u8>, Wrapper); 7] {
    let made = [
        ("clip.ivf", Wrapper::Ivf),
        ("clip.mp4", Wrapper::Mp4),
        ("fragmented.mp4", Wrapper::Mp4),
        ("clip.webm", Wrapper::Matroska),
        ("clip.flv", Wrapper::Flv),
        ("clip.avi", Wrapper::Avi),
        ("clip.rtpdump", Wrapper::Rtpdump),
    ];
    made.map(|(name, wrapper)| (name, file(name), wrapper))
}

/// One of each, to be damaged.
pub(super) fn kinds() -> Vec<(&'static str, Vec<u8>)> {
    let others = [("alpha.webm", file("alpha.webm")), ("layers in RTP", layered_capture(true))];
    all_files().into_iter().map(|(name, bytes, _)| (name, bytes)).chain(others).collect()
}

#[test]
fn every_wrapper_gives_the_same_pictures_at_the_same_times_and_no_finding() {
    for (name, bytes, wrapper) in all_files() {
        let stream = open(&bytes);
        assert_eq!((stream.codec_id().key(), stream.wrapper()), ("vp9", wrapper), "{name}");
        assert_eq!((md5(&stream), findings(&stream)), (CLIP.into(), vec![]), "{name}");
        for syntax in stream.all_syntax().map(Result::unwrap) {
            let is_in_place = |(i, &byte)| bytes[syntax.file_offset(i) as usize] == byte && !syntax.is_escape(i);
            assert!(syntax.bytes.iter().enumerate().all(is_in_place), "{name}, unit {}", syntax.id);
        }
        let index = stream.index();
        for picture in index.pictures.iter() {
            let microseconds = picture.time.map(|seconds| (seconds * 1e6).round() as u32);
            assert_eq!(microseconds, picture.output_position.map(|at| 40_000 * at), "{name}");
        }
        assert!(index.pictures.iter().any(|picture| picture.output_position.is_none()), "{name}");
        assert_eq!(stream.contents().duration().map(|seconds| (seconds * 25.0).round()), Some(36.0), "{name}");
    }
}

#[test]
fn the_released_opener_does_not_offer_it() {
    assert!(refusal(&file("clip.webm")).contains("VP9"));
}

#[test]
fn spatial_layers_are_counted_in_superframes_and_in_rtp() {
    for bytes in [layers(), layered_capture(false), layered_capture(true)] {
        let stream = open(&bytes);
        assert_eq!((stream.index().layers().len(), md5(&stream), findings(&stream)), (3, LAYERS.into(), vec![]));
        let lowest = Stream::opener().layer(0).bytes("test", bytes).unwrap();
        lowest.index_all();
        assert!(decode(&lowest).0.iter().map(|frame| frame.format.width).eq([96; 12]));
    }
}

#[test]
fn alpha_is_a_further_track() {
    let colour = open(&file("alpha.webm"));
    assert_eq!(Vec::from_iter(colour.tracks().iter().map(|track| &*track.codec_name)), ["VP9", "VP9 alpha"]);
    assert_eq!((md5(&colour), findings(&colour)), ("d0a9389398025f72560e87b471ecde14".into(), vec![]));
    let alpha = Stream::opener().track(1).bytes("test", file("alpha.webm")).unwrap();
    alpha.index_all();
    let (frames, mut digest) = (decode(&alpha).0, Md5::new());
    for plane in frames.iter().map(|frame| frame.plane(Component::Y)) {
        (0..plane.height()).flat_map(|y| plane.row(y)).for_each(|&sample| digest.update([sample as u8]));
    }
    assert_eq!(
        (format!("{:x}", digest.finalize()), findings(&alpha)),
        ("ae6a12b9fa7b1625680298cbbc8f98f4".into(), vec![])
    );
}

#[test]
fn chroma_440_is_written_and_read_as_it_is_coded() {
    let (stream, mut bytes) = (open(&file("chroma440.webm")), Vec::new());
    for picture in stream.decode(0..2, &TraceRequest::default()) {
        OutputPicture::after(picture, None)
            .as_coded_in(&stream.index().pictures[0].info.sequence)
            .write(&mut bytes)
            .unwrap();
    }
    assert_eq!(format!("{:x}", Md5::digest(&bytes)), "58bcb696148ae6a5d9e9c4566db32af8");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("source.yuv");
    std::fs::write(&path, bytes).unwrap();
    let comparison = Comparison::open_with(&stream, &path, &SourceOptions::default()).unwrap();
    for picture in stream.decode(0..2, &TraceRequest::default()) {
        assert!(comparison.other_frame(&picture, None).unwrap() == picture.frame);
    }
}

#[test]
fn the_record_of_an_mp4_file_gives_the_colours_that_frames_lack() {
    let stream = open(&patched(&file("hdr.mp4"), b"colr", b"free"));
    let colour = stream.index().pictures[0].info.sequence.colour;
    assert_eq!([colour.primaries, colour.transfer, colour.matrix], [9, 16, 9]);
}

#[test]
fn the_record_is_held_against_the_stream() {
    let changed = |place: usize, value: u8| {
        let mut bytes = file("clip.mp4");
        let record = position_of(&bytes, b"vpcC") + 8;
        bytes[record + place] = value;
        findings(&open(&bytes))
    };
    assert_eq!(changed(0, 2), ["the sample entry says profile 2, but the stream has profile 0 (0)"]);
    assert_eq!(changed(1, 12), ["the sample entry says level 12, which is no level"]);
    assert_eq!(changed(2, 0xa2), ["the sample entry says 10 bits, but the stream has 8"]);
    assert_eq!(changed(2, 0x86), ["the sample entry says 4:4:4, but the stream is 4:2:0"]);
}

#[test]
fn a_damaged_ivf_header_costs_only_its_own_sequence() {
    let mut bytes = file("clip.ivf");
    let sound = open(&bytes);
    let header = sound.index().pictures[5].offset as usize - 12;
    bytes[header..header + 14].fill(0x55);
    let stream = open(&bytes);
    assert!(messages(&stream)[0].contains("IVF frames"), "{:?}", messages(&stream));
    assert_eq!(stream.index().pictures.len() + 1, sound.index().pictures.len());
    assert!(decode(&stream).0.ends_with(&decode(&sound).0[SECOND_KEY_FRAME..]));
}

#[test]
fn an_index_that_overstates_a_frame_leaves_the_next_sample_alone() {
    let mut bytes = layers();
    let sound = open(&bytes);
    // The highest byte of the first size, in the index of the last sample but one.
    let index = sound.index().nals.iter().rev().filter(|nal| !nal.header.is_vcl).nth(1).unwrap().offset as usize;
    let size_bytes = usize::from(bytes[index] >> 3 & 3) + 1;
    bytes[index + size_bytes] = 0xff;
    let stream = open(&bytes);
    assert!(messages(&stream).iter().any(|it| it.ends_with("but it has 0")), "{:?}", messages(&stream));
    let layers: Vec<_> = stream.index().pictures.iter().map(|picture| picture.info.layer).collect();
    assert_eq!(layers[27..], [0, 1, 2, 0, 0, 1, 2]);
}

#[test]
fn an_extract_is_an_ivf_file_from_a_key_frame_on() {
    let sound = decode(&open(&file("clip.ivf"))).0;
    for (name, bytes, _) in all_files() {
        let stream = open(&bytes);
        for (shown, start) in [(3, 0), (SECOND_KEY_FRAME + 2, SECOND_KEY_FRAME)] {
            let picture = stream.index().output_order()[shown];
            let (extract, mut raw) = (Extract::of(&stream, picture..=picture, None, &mut || true).unwrap(), Vec::new());
            extract.write(&mut raw).unwrap();
            let new = open(&raw);
            assert_eq!((extract.exact, new.wrapper(), findings(&new)), (true, Wrapper::Ivf, vec![]), "{name}");
            assert!(decode(&new).0 == sound[start..=shown], "{name}");
        }
    }
}
