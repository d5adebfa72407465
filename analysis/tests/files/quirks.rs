//! Wrappers as recorders, muxers and splicers write them. Each holds a sample, whose slices must all come out.

use blockscope_analysis::Wrapper;
use blockscope_core::nal::split_annex_b;

use super::heif::boxed;
use super::wrappers::slices;
use super::*;

fn nal_units() -> impl Iterator<Item = &'static [u8]> {
    split_annex_b(HEVC_422.bytes).map(|range| &HEVC_422.bytes[range])
}

fn with_length(nal: &[u8]) -> Vec<u8> {
    [&(nal.len() as u32).to_be_bytes(), nal].concat()
}

fn with_start_code(nal: &[u8]) -> Vec<u8> {
    [&[0, 0, 0, 1], nal].concat()
}

fn hevc_configuration() -> &'static [u8] {
    let at = position_of(MP4.bytes, b"hvcC");
    &MP4.bytes[at + 4..at - 4 + u32::from_be_bytes(MP4.bytes[at - 4..at].try_into().unwrap()) as usize]
}

fn dhav() -> Vec<u8> {
    let frame = |nal| {
        let length = (with_start_code(nal).len() as u32 + 36).to_le_bytes();
        let header = [&b"DHAV\xfd\0\0\0\0\0\0\0"[..], &length, &[0, 0, 0, 0, 0, 0, 4, 0], &[0x81, 0, 12, 25]];
        [&header.concat()[..], &with_start_code(nal), b"dhav", &length].concat()
    };
    nal_units().flat_map(frame).collect()
}

/// Two tracks in each tag, behind a modifier. The second is the sample.
fn multitrack_flv() -> Vec<u8> {
    let tag = |packet_type: u8, body: &[u8]| {
        let part = |track: u8, body: &[u8]| [&[track], &(body.len() as u32).to_be_bytes()[1..], body].concat();
        let head = [0x97, 2, 0, 0, 9, 6, 0x20 | packet_type];
        let data = [&head[..], b"av01", &part(0, &[1, 2, 3, 4]), b"hvc1", &part(1, body)].concat();
        let size = data.len() as u32;
        [&[9], &size.to_be_bytes()[1..], &[0; 7], &data, &(size + 11).to_be_bytes()].concat()
    };
    let frames = nal_units().flat_map(|nal| tag(3, &with_length(nal)));
    [&b"FLV\x01\x01\0\0\0\x09\0\0\0\0"[..], &tag(0, hevc_configuration()), &frames.collect::<Vec<_>>()].concat()
}

fn element(id: &[u8], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [id, &(body.len() as u32 | 1 << 28).to_be_bytes(), &body].concat()
}

/// Blocks of two frames in Xiph's lacing, with the first byte of each stripped, after an unknown element.
fn laced_matroska() -> Vec<u8> {
    let stripping = element(b"\x50\x34", &[&element(b"\x42\x54", &[&[3]]), &element(b"\x42\x55", &[&[0]])]);
    let track = [
        element(b"\xd7", &[&[1]]),
        element(b"\x83", &[&[1]]),
        element(b"\x86", &[b"V_MPEGH/ISO/HEVC"]),
        element(b"\x63\xa2", &[hevc_configuration()]),
        element(b"\x6d\x80", &[&element(b"\x62\x40", &[&stripping])]),
    ];
    let frames: Vec<_> = nal_units().map(|nal| with_length(nal)[1..].to_vec()).collect();
    let block = |pair: &[Vec<u8>]| {
        let size = [vec![255; pair[0].len() / 255], vec![(pair[0].len() % 255) as u8]].concat();
        let lace = if pair.len() == 2 { [&[2, 1], &size[..]].concat() } else { vec![0] };
        element(b"\xa3", &[&[0x81, 0, 0], &lace, &pair.concat()])
    };
    let blocks: Vec<_> = frames.chunks(2).flat_map(block).collect();
    let cluster =
        element(b"\x1f\x43\xb6\x75", &[&element(b"\xe7", &[&[0]]), &element(b"\x4f\xff", &[b"new"]), &blocks]);
    let tracks = element(b"\x16\x54\xae\x6b", &[&element(b"\xae", &[&track.concat()])]);
    let head = element(b"\x1a\x45\xdf\xa3", &[&element(b"\x42\x82", &[b"matroska"])]);
    [head, element(b"\x18\x53\x80\x67", &[&tracks, &cluster])].concat()
}

/// Each with its wrapper, and with what its only finding says, if it has one.
pub(super) fn made_up() -> Vec<(&'static str, Vec<u8>, Wrapper, &'static str)> {
    let behind_junk = |bytes: &[u8]| [&[0x5a; 700], bytes].concat();
    let unknown = nal_units().flat_map(|nal| [&b"REC\0\0\0\x07"[..], &with_start_code(nal), &[0; 3]].concat());
    vec![
        ("DHAV", dhav(), Wrapper::Dhav, ""),
        ("multitrack FLV", multitrack_flv(), Wrapper::Flv, ""),
        ("laced Matroska", laced_matroska(), Wrapper::Matroska, ""),
        ("lengths", nal_units().flat_map(with_length).collect(), Wrapper::LengthPrefixed, ""),
        ("junk and AVI", behind_junk(AVI.bytes), Wrapper::Avi, "700 bytes come before"),
        ("junk and FLV", behind_junk(FLV.bytes), Wrapper::Flv, "700 bytes come before"),
        ("junk and MP4", behind_junk(MP4.bytes), Wrapper::Mp4, "700 bytes come before"),
        ("AVI called H.264", patched(AVI.bytes, b"\x18\0\0\0\0\0", b"\x18\0H264"), Wrapper::Avi, ""),
        ("MP4 called AV1", patched(&patched(MP4.bytes, b"hev1", b"av01"), b"hvcC", b"av1C"), Wrapper::Mp4, ""),
        ("FLV called VP8", patched(FLV.bytes, b"hvc1", b"vp08"), Wrapper::Flv, ""),
        ("unknown", unknown.collect(), Wrapper::Unknown, "wrapper is not known"),
    ]
}

/// A photo, and a movie after it.
pub(super) fn motion_photo() -> Vec<u8> {
    [quirk("colr.heic"), boxed(b"mpvd", &[MP4.bytes])].concat()
}

#[test]
fn every_slice_is_found_whatever_the_label() {
    let expected = slices(&open(HEVC_422.bytes));
    for (name, bytes, wrapper, remark) in made_up() {
        let stream = open(&bytes);
        assert_eq!(stream.wrapper(), wrapper, "{name}");
        assert!(slices(&stream) == expected, "{name}");
        let findings: Vec<_> = stream.index().findings.iter().map(Finding::to_string).collect();
        assert!(findings.len() <= usize::from(!remark.is_empty()), "{name}: {findings:?}");
        assert!(findings.concat().contains(remark), "{name}: {findings:?}");
    }
}

#[test]
fn files_that_are_joined_lose_no_picture() {
    for Fixture { name, bytes, sample } in [FRAGMENTED, MATROSKA, PROGRAM_STREAM] {
        let once = slices(&open(sample.bytes));
        assert!(slices(&open(&bytes.repeat(2))) == [once.clone(), once].concat(), "{name}");
    }
}

#[test]
fn the_movie_of_a_motion_photo_is_a_track() {
    let photo = open(&motion_photo());
    let movie = photo.tracks().iter().rfind(|track| track.codec.is_some()).unwrap().number;
    assert_ne!(movie, photo.track().number);
    let movie = Stream::opener().track(movie).bytes("test", motion_photo()).unwrap();
    movie.index_all();
    assert!(slices(&movie) == slices(&open(HEVC_422.bytes)));
}

#[test]
fn an_item_in_two_extents_and_a_quicktime_codec_id_are_read() {
    assert!(decode(&open(&quirk("two-extents.heic"))).0[0].planes == decode(&open(&quirk("colr.heic"))).0[0].planes);
    let (frames, findings) = decode(&open(&quirk("vvc-quicktime.mkv")));
    assert!(!frames.is_empty() && findings.is_empty());
}
