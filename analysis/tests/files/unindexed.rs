//! MP4 files without their index. The finished file, or the stream that was packed, says what they hold.

use blockscope_analysis::Wrapper;
use blockscope_assets::{AVC_TOUR, HEVC_TOUR, VVC_TOUR};
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::faults::md5;
use super::packing::access_units;
use super::wrappers::slices;
use super::*;

const HEAD: &[u8] = b"\0\0\0\x10ftypisom\0\0\0\0\0\0\0\0mdat";

pub(super) fn interrupted(file: &[u8]) -> Vec<u8> {
    file[..position_of(file, b"moov") - 4].to_vec()
}

/// With the parameter sets among the samples, and `sound` before each of those.
pub(super) fn with_sets(sample: Sample, mut sound: impl FnMut(usize) -> Vec<u8>) -> Vec<u8> {
    let mut file = HEAD.to_vec();
    for (row, (_, units)) in access_units(sample.bytes).into_iter().enumerate() {
        file.extend(sound(row));
        units.iter().for_each(|nal| file.extend([&(nal.len() as u32).to_be_bytes(), *nal].concat()));
    }
    file
}

fn open_like(sound: &Stream, bytes: &[u8]) -> Arc<Stream> {
    let stream = Stream::opener().like(sound).bytes("test", bytes.to_vec()).unwrap();
    stream.index_all();
    stream
}

#[test]
fn the_video_is_told_from_sound_of_any_kind() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    // PCM of each width in bytes and loudness in bits. The last is as random as compressed sound.
    let kinds = [(2, 0), (2, 3), (2, 8), (3, 10), (4, 12), (4, 20), (1, 8)];
    for (sample, (width, loudness)) in
        [AVC_TOUR, HEVC_TOUR, VVC_TOUR].into_iter().flat_map(|it| kinds.map(|kind| (it, kind)))
    {
        let mut sound_bytes = 0;
        let file = with_sets(sample, |row| {
            let values =
                (0..1000).map(|_| (i64::from(random.next_u32() as i32) >> (32 - loudness)) + i64::from(loudness == 0));
            let ordered = |value: i64| match row % 2 {
                0 => value.to_le_bytes()[..width].to_vec(),
                _ => value.to_be_bytes()[8 - width..].to_vec(),
            };
            sound_bytes += 1000 * width;
            values.flat_map(ordered).collect()
        });
        let (stream, case) = (open(&file), format!("{}, {width} bytes, {loudness} bits", sample.name));
        assert!(slices(&stream) == slices(&open(sample.bytes)), "{case}");
        let found = messages(&stream);
        assert_eq!((stream.wrapper(), found.len()), (Wrapper::Mp4, 2), "{case}: {found:?}");
        assert!(
            found[0].contains("no index") && found[1].starts_with(&format!("{sound_bytes} bytes in all")),
            "{case}"
        );
    }
}

#[test]
fn a_sound_file_lends_its_parameter_sets_and_rate() {
    let finished = wrapped("with-sound.mov");
    assert!(refusal(&interrupted(&finished)).contains("a sound file from the same camera"));
    let sound = open(&finished);
    let in_its_index = &finished[..position_of(&finished, b"stsz")];
    for file in [&interrupted(&finished), in_its_index] {
        let stream = open_like(&sound, file);
        // By FFmpeg 9, of the finished file.
        assert_eq!((md5(&stream).as_str(), stream.frame_rate()), ("b0ba4eb1706cb996e888b646847de17f", Some(50.0)));
        assert_eq!(stream.index().contents_of(&stream.index().nals[0]), Some("from the sound file"));
    }
    let stream = open_like(&open(HEVC_422.bytes), &interrupted(MP4.bytes));
    assert!(slices(&stream) == slices(&open(HEVC_422.bytes)));
}

#[test]
fn a_sound_file_changes_nothing_where_it_is_not_needed() {
    let sound = open(AVC_TOUR.bytes);
    assert_eq!(messages(&open_like(&sound, MP4.bytes)), [""; 0]);
    assert!(slices(&open_like(&sound, &with_sets(VVC_444, |_| Vec::new()))) == slices(&open(VVC_444.bytes)));
}

#[test]
fn start_codes_may_stand_in_place_of_lengths() {
    let stream = open(&[HEAD, HEVC_422.bytes].concat());
    assert!(slices(&stream) == slices(&open(HEVC_422.bytes)) && messages(&stream)[0].contains("start codes"));
}

#[test]
fn a_cut_or_a_hole_costs_only_the_pictures_there() {
    let file = with_sets(AVC_TOUR, |_| vec![0x21; 300]);
    let whole = slices(&open(&file));
    let last = position_of(&file, whole.last().unwrap());
    let stream = open(&file[..last + whole.last().unwrap().len() - 3]);
    assert_eq!(slices(&stream).len(), whole.len());
    assert!(messages(&stream).iter().any(|it| it.contains("ends 3 bytes early")));

    let mut damaged = file.clone();
    damaged[position_of(&file, &whole[2]) - 4..][..12].fill(0);
    assert!(slices(&open(&damaged)) == [&whole[..2], &whole[3..]].concat());
}
