use blockscope_analysis::{OpenOptions, Opener, TrackKind, Wrapper};
use blockscope_assets::{HEVC_TOUR, SAMPLES, VVC_TOUR};
use blockscope_core::index::Codec;
use blockscope_core::nal::split_annex_b;

use super::*;

pub(super) fn slices(stream: &Stream) -> Vec<Vec<u8>> {
    let index = stream.index();
    let all = index.nals.iter().zip(stream.all_syntax());
    all.filter(|(nal, _)| nal.header.is_vcl).map(|(_, syntax)| syntax.unwrap().bytes).collect()
}

#[test]
fn every_wrapper_yields_the_slices_of_its_sample() {
    for Fixture { name, bytes, sample } in FIXTURES {
        let wrapped = open(bytes);
        let raw = open(sample.bytes);
        assert_eq!(wrapped.codec(), raw.codec(), "{name}");
        assert_eq!(slices(&wrapped), slices(&raw), "{name}");
        assert_eq!(wrapped.index().pictures.len(), raw.index().pictures.len(), "{name}");
        assert_eq!(wrapped.index().findings.get(0), None, "{name}");
    }
}

#[test]
fn every_byte_of_every_nal_unit_is_where_the_index_says() {
    for Fixture { name, bytes, .. } in FIXTURES {
        let stream = open(bytes);
        for (id, nal) in (0..).zip(stream.index().nals.iter()) {
            let syntax = stream.nal_syntax(id).unwrap();
            let in_file: Vec<_> = (0..nal.size as usize).map(|byte| bytes[syntax.file_offset(byte) as usize]).collect();
            assert_eq!((nal.offset, in_file), (syntax.file_offset(0), syntax.bytes), "{name}, NAL unit {id}");
        }
    }
}

#[test]
fn times_and_rotation_are_those_that_ffmpeg_reads() {
    let expected = [
        (Wrapper::Mp4, 90, [0.0, 0.04, 0.08]),
        (Wrapper::TransportStream, 0, [130_180.0, 133_780.0, 137_380.0].map(|ticks| ticks / 90_000.0)),
        (Wrapper::Flv, 0, [0.046, 0.086, 0.126]),
        (Wrapper::Mp4, 90, [0.0, 0.08644, 0.12644]),
        (Wrapper::Matroska, 90, [0.0, 0.04, 0.08]),
        (Wrapper::TransportStream, 0, [130_180.0, 133_780.0, 137_380.0].map(|ticks| ticks / 90_000.0)),
    ];
    for (Fixture { name, bytes, .. }, (wrapper, rotation, times)) in FIXTURES.into_iter().zip(expected) {
        let stream = open(bytes);
        assert_eq!((stream.wrapper(), stream.track().rotation), (wrapper, rotation), "{name}");
        for (picture, time) in stream.index().pictures.iter().zip(times) {
            assert!((picture.time.unwrap() - time).abs() < 1e-9, "{name}: {:?} for {time}", picture.time);
        }
        assert_eq!((stream.tracks().len(), stream.track().kind), (2, TrackKind::Video), "{name}");
    }
    assert_eq!([MP4, MATROSKA].map(|fixture| open(fixture.bytes).frame_rate()), [Some(25.0); 2]);
}

#[test]
fn raw_streams_are_told_apart_by_content() {
    for sample in SAMPLES {
        let codec = if sample.name.ends_with(".266") { Codec::Vvc } else { Codec::Hevc };
        assert_eq!(open(sample.bytes).codec(), codec, "{}", sample.name);
        // Without any parameter set, too.
        assert_eq!(open(&sample.bytes[sample.bytes.len() / 3..].repeat(8)).codec(), codec, "{}", sample.name);
    }
}

#[test]
fn start_codes_are_found_wherever_the_reads_of_the_file_end() {
    let nals: Vec<_> = split_annex_b(HEVC_TOUR.bytes).collect();
    let boundary = 64 << 10;
    for shift in 0..6 {
        let padding = boundary - nals[1].start + shift;
        let index = open(&[&vec![0; padding], HEVC_TOUR.bytes].concat()).index();
        let found = index
            .nals
            .iter()
            .map(|nal| nal.offset as usize - padding..(nal.offset + u64::from(nal.size)) as usize - padding);
        assert!(found.eq(nals.iter().cloned()), "shift {shift}");
    }
}

#[test]
fn a_transport_stream_opens_without_tables_and_from_inside_a_packet() {
    let is_table = |packet: &[u8]| [0, 0x1000].contains(&(u16::from_be_bytes([packet[1], packet[2]]) & 0x1fff));
    let without_tables: Vec<u8> = TS.bytes.chunks(188).filter(|packet| !is_table(packet)).flatten().copied().collect();
    let with_parity: Vec<u8> = TS.bytes.chunks(188).flat_map(|packet| [packet, &[0xaa; 16]].concat()).collect();
    for bytes in [&without_tables, &with_parity, &TS.bytes[77..]] {
        assert_eq!(slices(&open(bytes)), slices(&open(TS.bytes)));
    }
}

#[test]
fn refusals_name_the_cause() {
    let avc = b"\0\0\0\x01\x67\x64\0\x1f\xac\0\0\0\x01\x68\xeb\xe3\0\0\x01\x65\x88\x84";
    // As in a program's tables: full of what looks like start codes and a few parameter sets.
    let small_numbers =
        [&b"\x7fELF"[..], &[0, 0, 1, 0, 0, 0].repeat(500), &avc[..], b"\0\0\x01\x42\x01\0\0\x01\x44\x01"].concat();
    // A track is what its content says, so that is spoiled too.
    let mut other_codec = patched(&patched(MP4.bytes, b"hev1", b"av01"), b"hvcC", b"av1C");
    open(MP4.bytes).index().nals.iter().for_each(|nal| other_codec[nal.offset as usize..][..2].fill(0x80));
    let relabelled =
        patched(&patched(MATROSKA.bytes, b"V_MPEGI/ISO/VVC", b"V_MPEG4/ISO/AVC"), b"\x63\xa2", b"\x63\xa3");
    let cases: [(&[u8], &str); 11] = [
        (b"", "empty"),
        (b"Not a video, but a note.", "not a video format"),
        (avc, "H.264"),
        (&small_numbers, "not a video format"),
        (b"RIFF\0\0\0\0AVI LIST", "AVI"),
        (&other_codec, "AV1"),
        (&patched(MP4.bytes, b"hev1", b"encv"), "encrypted"),
        (&patched(MP4.bytes, b"vide", b"text"), "no video"),
        (&unindexed::interrupted(&wrapped("with-sound.mov")), "moov"),
        (&relabelled, "H.264"),
        (b"FLV\x01\x01\0\0\0\x09\0\0\0\0\x09\0\0\x08\0\0\0\0\0\0\0\x91vp08\x82\x49\x83\0\0\0\x13", "VP8"),
    ];
    for (bytes, cause) in cases {
        assert!(refusal(bytes).contains(cause), "{:?} does not say {cause}", refusal(bytes));
    }
}

#[test]
fn a_track_that_cannot_be_shown_is_refused_with_the_choices() {
    let open_track = |track| Opener::from(OpenOptions { track: Some(track), layer: None }).bytes("test", MP4.bytes);
    assert_eq!(open_track(1).unwrap().track().number, 1);
    for track in [0, 2] {
        assert!(open_track(track).err().unwrap().to_string().contains("1 is video (H.265/HEVC)"));
    }
}

#[test]
fn one_nal_units_syntax_is_the_same_from_a_checkpoint_as_from_the_start() {
    for sample in [VVC_TOUR, HEVC_TOUR] {
        let stream = open(&sample.bytes.repeat(16));
        assert!(stream.index().nals.len() > 512);
        for in_order in stream.all_syntax().map(Result::unwrap).step_by(37) {
            assert_eq!(stream.nal_syntax(in_order.id).unwrap().items, in_order.items, "NAL unit {}", in_order.id);
        }
    }
}
