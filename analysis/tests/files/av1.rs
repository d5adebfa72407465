//! AV1 in its wrappers. The files are those of `fixtures/av1/make.py`, and the MD5s are dav1d's.

use std::ops::Range;

use blockscope_analysis::internal::extract::Extract;
use blockscope_analysis::internal::timing::Frames;
use blockscope_analysis::yuv::OutputPicture;
use blockscope_analysis::{Opener, Wrapper};
use blockscope_core::FaultKind;
use blockscope_core::model::Request;
use md5::{Digest, Md5};

use super::faults::{findings, md5};
use super::heif::boxed;
use super::packing::{frames_to, pcap, rtp};
use super::*;

const CLIP: &str = "3c8037252cc361d5de2c474e2ebaf034";
const CLIP_WITH_GRAIN: &str = "5a7967b6f0db8c1d3179913f6fb351e7";
const DELIMITER: [u8; 2] = [0x12, 0];
/// The place of the clip's second key frame in output order.
const SECOND_KEY_FRAME: usize = 8;

pub(super) fn file(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/files/fixtures/av1/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn open_with(opener: Opener, bytes: Vec<u8>) -> Arc<Stream> {
    let stream = opener.bytes("test", bytes).unwrap();
    stream.index_all();
    stream
}

pub(super) fn leb128(mut value: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    [bytes, vec![value as u8]].concat()
}

fn with_length(bytes: &[u8]) -> Vec<u8> {
    [&leb128(bytes.len()), bytes].concat()
}

/// The OBUs of each temporal unit of an IVF file, without the delimiter.
fn temporal_units(name: &str) -> Vec<Vec<Vec<u8>>> {
    let bytes = file(name);
    let mut units: Vec<Vec<Vec<u8>>> = Vec::new();
    for unit in open(&bytes).index().nals.iter().map(|nal| &bytes[nal.offset as usize..][..nal.size as usize]) {
        match units.last_mut().filter(|_| unit != DELIMITER) {
            Some(last) => last.push(unit.to_vec()),
            None => units.push(Vec::new()),
        }
    }
    units
}

fn without_size(obu: &[u8]) -> Vec<u8> {
    let header_bytes = 1 + usize::from(obu[0] >> 2 & 1);
    let size_bytes = 1 + obu[header_bytes..].iter().position(|&byte| byte < 0x80).unwrap();
    [&[obu[0] & !2], &obu[1..header_bytes], &obu[header_bytes + size_bytes..]].concat()
}

fn low_overhead(units: &[Vec<Vec<u8>>]) -> Vec<u8> {
    units.iter().flat_map(|unit| [DELIMITER.to_vec(), unit.concat()].concat()).collect()
}

/// With the delimiter and any sequence header in the first frame unit.
fn length_delimited() -> Vec<u8> {
    let temporal_unit = |obus: Vec<Vec<u8>>| {
        let obus: Vec<_> = [DELIMITER.to_vec()].iter().chain(&obus).map(|obu| without_size(obu)).collect();
        let frame_units = obus.split_inclusive(|obu| matches!(obu[0] >> 3, 3 | 6));
        let frame_unit =
            |obus: &[Vec<u8>]| with_length(&obus.iter().flat_map(|it| with_length(it)).collect::<Vec<_>>());
        with_length(&frame_units.flat_map(frame_unit).collect::<Vec<_>>())
    };
    temporal_units("clip.ivf").into_iter().flat_map(temporal_unit).collect()
}

fn ivf(units: &[Vec<Vec<u8>>], rate: u32) -> Vec<u8> {
    let frame = |(time, unit): (u64, &Vec<Vec<u8>>)| {
        [&(unit.concat().len() as u32).to_le_bytes()[..], &time.to_le_bytes(), &unit.concat()].concat()
    };
    let header = [&b"DKIF\0\0\x20\0AV01\0\0\0\0"[..], &[rate, 1, 0, 0].map(u32::to_le_bytes).concat()].concat();
    header.into_iter().chain((0..).zip(units).flat_map(frame)).collect()
}

/// As AOM's carriage has it: a private stream, with start codes and emulation prevention.
fn transport_stream() -> Vec<u8> {
    let mut counters = [0u8; 3];
    let mut packets = |pid: u8, payload: &[u8]| -> Vec<u8> {
        let packet = |(i, part): (usize, &[u8])| {
            let counter = &mut counters[usize::from(pid)];
            *counter = (*counter + 1) & 15;
            let head = [0x47, if i == 0 { 0x40 } else { 0 }, pid * 32, 0x30 | *counter, 183 - part.len() as u8, 0];
            [&head[..], &vec![0xff; 182 - part.len()], part].concat()
        };
        payload.chunks(182).enumerate().flat_map(packet).collect()
    };
    let section = |table: u8, body: &[u8]| {
        let section = [&[table, 0xb0, 9 + body.len() as u8, 0, 1, 0xc1, 0, 0], body].concat();
        let shift = |crc: u32, _| (crc << 1) ^ if crc >> 31 == 1 { 0x04c1_1db7 } else { 0 };
        let crc = section.iter().fold(u32::MAX, |crc, &byte| (0..8).fold(crc ^ u32::from(byte) << 24, shift));
        [&[0], &section[..], &crc.to_be_bytes()].concat()
    };
    let mut stream = packets(0, &section(0, &[0, 1, 0xe0, 32]));
    stream.extend(packets(1, &section(2, b"\xff\xff\xf0\0\x06\xe0\x40\xf0\x0c\x05\x04AV01\x80\x04\x81\0\x0c\xc0")));
    for (number, unit) in (0u32..).zip(temporal_units("clip.ivf")) {
        let ticks = 3600 * number;
        let time = [0x21, 0, (ticks >> 14) as u8 | 1, (ticks >> 7) as u8, (ticks << 1) as u8 | 1];
        let mut pes = [&b"\0\0\x01\xbd\0\0\x84\x80\x05"[..], &time].concat();
        for obu in [DELIMITER.to_vec()].iter().chain(&unit) {
            pes.extend([0, 0, 1]);
            for &byte in obu {
                pes.extend((pes.ends_with(&[0, 0]) && byte <= 3).then_some(3));
                pes.push(byte);
            }
        }
        stream.extend(packets(2, &pes));
    }
    stream
}

/// Each element has its length, which FFmpeg's packets leave out for the last, and fragments have 100 bytes.
fn rtp_packets() -> Vec<Vec<u8>> {
    let mut payloads = Vec::new();
    for (number, unit) in (0..).zip(temporal_units("clip.ivf")) {
        let mut payload = vec![0];
        for obu in unit.iter().map(|obu| without_size(obu)) {
            for (i, fragment) in obu.chunks(100).enumerate() {
                if i > 0 {
                    payload[0] |= 0x40;
                    payloads.push((3600 * number, std::mem::replace(&mut payload, vec![0x80])));
                }
                payload.extend(with_length(fragment));
            }
        }
        payloads.push((3600 * number, payload));
    }
    rtp(9, 96, payloads)
}

fn all_files() -> Vec<(&'static str, Vec<u8>, Wrapper)> {
    let made = [
        ("clip.ivf", Wrapper::Ivf),
        ("clip.obu", Wrapper::Obu),
        ("clip.mp4", Wrapper::Mp4),
        ("fragmented.mp4", Wrapper::Mp4),
        ("clip.avif", Wrapper::Mp4),
        ("clip.webm", Wrapper::Matroska),
        ("clip.flv", Wrapper::Flv),
        ("clip.avi", Wrapper::Avi),
        ("clip.ts", Wrapper::TransportStream),
        ("clip.rtpdump", Wrapper::Rtpdump),
    ];
    let packed = [
        ("Annex B", length_delimited(), Wrapper::LengthDelimited),
        ("MPEG-TS", transport_stream(), Wrapper::TransportStream),
        ("RTP", pcap(&frames_to(5004, &rtp_packets())), Wrapper::Pcap),
    ];
    made.map(|(name, wrapper)| (name, file(name), wrapper)).into_iter().chain(packed).collect()
}

/// One of each, to be damaged.
pub(super) fn kinds() -> Vec<(&'static str, Vec<u8>)> {
    let others = ["alpha.avif", "layers.ivf"].map(|name| (name, file(name)));
    all_files().into_iter().map(|(name, bytes, _)| (name, bytes)).chain(others).collect()
}

#[test]
fn every_wrapper_gives_the_same_pictures_and_no_finding() {
    for (name, bytes, wrapper) in all_files() {
        let stream = open(&bytes);
        assert_eq!((stream.codec_id().key(), stream.wrapper()), ("av1", wrapper), "{name}");
        assert_eq!((md5(&stream), findings(&stream)), (CLIP.into(), vec![]), "{name}");
        for syntax in stream.all_syntax().map(Result::unwrap) {
            let is_in_place = |(i, &byte)| bytes[syntax.file_offset(i) as usize] == byte && !syntax.is_escape(i);
            assert!(syntax.bytes.iter().enumerate().all(is_in_place), "{name}, OBU {}", syntax.id);
        }
    }
    assert!(transport_stream().windows(3).any(|three| three == [0, 0, 3]));
}

#[test]
fn a_hidden_frame_has_the_time_of_the_temporal_unit_that_shows_it() {
    for (name, bytes, _) in
        all_files().into_iter().filter(|it| !matches!(it.2, Wrapper::Obu | Wrapper::LengthDelimited))
    {
        let stream = open(&bytes);
        let index = stream.index();
        let microseconds = |seconds: f64| (seconds * 1e6).round() as u32;
        let start = if name == "clip.ts" { 1_400_000 } else { 0 };
        for picture in index.pictures.iter() {
            assert_eq!(picture.time.map(microseconds), picture.output_position.map(|at| start + 40_000 * at), "{name}");
        }
        // The second picture is shown last before the key frame, and the one after that never.
        assert_eq!([1, 9].map(|id| index.pictures[id].output_position), [Some(7), None], "{name}");
        assert_eq!(stream.contents().duration(), Some(0.48), "{name}");
        assert_eq!(stream.frame_rate().map(microseconds), Some(25_000_000), "{name}");
    }
    let syncs: Vec<_> = open(&file("clip.mp4")).index().pictures.iter().map(|it| it.is_sync() == Some(true)).collect();
    assert!(syncs.into_iter().eq((0..13).map(|id| id % SECOND_KEY_FRAME == 0)));
}

#[test]
fn a_frame_that_is_shown_twice_has_both_times() {
    let mut units = temporal_units("clip.ivf");
    assert_eq!(units[3].concat().len(), 3, "it holds nothing but show_existing_frame");
    units.insert(4, units[3].clone());
    let stream = open(&ivf(&units, 25));
    let (index, frames) = (stream.index(), Frames::of_stream(&stream));
    assert_eq!((index.output_order()[3], findings(&stream)), (index.output_order()[4], vec![]));
    assert!((0..=13).all(|frame| (frames.time(frame).unwrap() - frame as f64 / 25.0).abs() < 1e-9));
    assert_eq!(stream.contents().duration(), Some(0.52));
}

#[test]
fn film_grain_is_added_on_request() {
    let stream = open_with(Stream::opener().film_grain(true), file("clip.webm"));
    let mut bytes = Vec::new();
    for picture in stream.shown(&Request::blocks()) {
        assert!(picture.blocks().iter().next().is_some());
        OutputPicture::after(picture.picture().clone(), None).write(&mut bytes).unwrap();
    }
    assert_eq!(format!("{:x}", Md5::digest(bytes)), CLIP_WITH_GRAIN);
}

#[test]
fn each_item_of_an_avif_file_is_a_picture() {
    let stream = open(&file("alpha.avif"));
    let sums = stream.decode(0..2, &TraceRequest::default()).map(|picture| {
        let mut bytes = Vec::new();
        OutputPicture::after(picture, None).write(&mut bytes).unwrap();
        format!("{:x}", Md5::digest(bytes))
    });
    assert_eq!(Vec::from_iter(sums), ["cb9d42142ced4d81e736d362d9071846", "68f1a6296a993f2041cc773067a38993"]);
    assert_eq!(Vec::from_iter(stream.items().iter().map(|item| item.role.name())), ["primary image", "alpha"]);
    assert_eq!((stream.wrapper(), findings(&stream)), (Wrapper::Heif, vec![]));
}

/// An AVIF file whose items all have the first temporal unit of `layers.ivf`, each with a property or none.
fn layered_image(properties: &[Option<Vec<u8>>]) -> Vec<u8> {
    let data = temporal_units("layers.ivf")[0].concat();
    let head = [boxed(b"ftyp", &[b"avif\0\0\0\0mif1"]), boxed(b"mdat", &[&data])].concat();
    let count = properties.len() as u8;
    let each = |row: &dyn Fn(u8) -> Vec<u8>| Vec::from_iter((1..=count).flat_map(row));
    let extent = [head.len() - data.len(), data.len()].map(|it| (it as u32).to_be_bytes()).concat();
    let own = each(&|id| properties[usize::from(id) - 1].clone().unwrap_or_else(|| boxed(b"free", &[])));
    let associations = boxed(b"ipma", &[&[0, 0, 0, 0, 0, 0, 0, count], &each(&|id| vec![0, id, 2, 0x81, 0x81 + id])]);
    let meta = [
        boxed(b"pitm", &[&[0, 0, 0, 0, 0, 1]]),
        boxed(
            b"iinf",
            &[&[0, 0, 0, 0, 0, count], &each(&|id| boxed(b"infe", &[&[2, 0, 0, 0, 0, id, 0, 0], b"av01\0"]))],
        ),
        boxed(b"iloc", &[&[0, 0, 0, 0, 0x44, 0, 0, count], &each(&|id| [&[0, id, 0, 0, 0, 1], &extent[..]].concat())]),
        boxed(b"iprp", &[&boxed(b"ipco", &[&boxed(b"av1C", &[]), &own]), &associations]),
    ];
    [head, boxed(b"meta", &[&[0; 4], &meta.concat()])].concat()
}

#[test]
fn an_avif_item_chooses_its_operating_point_and_its_layer() {
    let read = |opener: Opener, properties: &[Option<Vec<u8>>]| {
        let stream = open_with(opener, layered_image(properties));
        (stream.index().pictures.len(), decode(&stream).0[0].format.width, messages(&stream))
    };
    // The layers are 96, 192 and 384 wide, and operating point 3 has the first two.
    let (point, layer) = (Some(boxed(b"a1op", &[&[3]])), |id: u16| Some(boxed(b"lsel", &[&id.to_be_bytes()])));
    let usual = Stream::opener();
    assert_eq!(read(usual, &[None]), (3, 384, vec![]));
    assert_eq!(read(usual, std::slice::from_ref(&point)), (2, 192, vec![]));
    assert_eq!(read(usual.operating_point(0), std::slice::from_ref(&point)), (3, 384, vec![]));
    assert_eq!(read(usual, &[layer(0)]), (3, 96, vec![]));
    assert_eq!(read(usual, &[layer(0xffff)]), (3, 384, vec![]));
    assert_eq!(read(usual.layer(1), &[layer(0)]), (3, 192, vec![]));
    let (pictures, _, found) = read(usual, &[point, None]);
    assert!(pictures == 6 && found[0].starts_with("item 1 asks for operating point 3, and others"), "{found:?}");
}

#[test]
fn an_encrypted_track_has_its_headers_and_a_file_without_an_index_is_named() {
    let headers = |stream: Arc<Stream>| {
        let of_picture = |it: &blockscope_analysis::Picture| (it.info.poc, it.info.bytes, it.output_position, it.time);
        Vec::from_iter(stream.index_all().pictures.iter().map(of_picture))
    };
    let refused = |bytes: Vec<u8>| Stream::opener().bytes("test", bytes).err().unwrap().to_string();
    let encrypted = super::encrypted::opener().bytes("test", file("encrypted.mp4")).unwrap();
    assert_eq!(headers(encrypted.clone()), headers(open(&file("clip.mp4"))));
    assert_eq!(messages(&encrypted), ["the video is encrypted, so only its clear headers are read"]);
    assert!(refused(file("encrypted.mp4")).starts_with("the video is encrypted"));

    let cut = super::unindexed::interrupted(&file("clip.mp4"));
    let data = position_of(&cut, b"mdat") + 4;
    for bytes in [cut.clone(), [&cut[..data], &[0x5a; 700], &cut[data..]].concat()] {
        assert_eq!(refused(bytes), "not supported: AV1 in an MP4 file without an index (moov box)");
    }
}

#[test]
fn a_lost_packet_of_ffmpegs_transport_stream_costs_only_its_own_sequence() {
    let mut bytes = file("clip.ts");
    let second = open(&bytes).index().pictures[1].offset as usize / 188 * 188;
    bytes.drain(second + 188..second + 2 * 188);
    let stream = open(&bytes);
    assert!(messages(&stream).iter().any(|it| it.contains("packets are lost")), "{:?}", messages(&stream));
    assert!(decode(&stream).0.ends_with(&decode(&open(&file("clip.ivf"))).0[SECOND_KEY_FRAME..]));
}

#[test]
fn a_frame_is_shown_in_the_shape_of_its_render_size() {
    let shown = |bytes: &[u8]| open(bytes).display(0).map(|it| [it.area().w, it.area().h]).unwrap();
    assert_eq!(shown(&file("resized.obu")), [64.0, 64.0]);
    assert_eq!(shown(&with_element(file("resized.obu"), "render_width_minus_1", 95)), [96.0, 64.0]);
}

#[test]
fn an_operating_point_has_its_own_layers() {
    for (point, layers, expected) in [
        (0, 3, "3ca01e48e85620e1cf6617c2f2dd58d9"),
        (4, 2, "97566e6655e1af6bdc9c848e9b5c55d7"),
        (8, 1, "2ebfd4e8513fdf254f4ae3aca6b70bf1"),
    ] {
        let stream = open_with(Stream::opener().operating_point(point), file("layers.ivf"));
        assert_eq!((stream.index().layers().len(), md5(&stream), findings(&stream)), (layers, expected.into(), vec![]));
    }
    let beyond = open_with(Stream::opener().operating_point(9), file("layers.ivf"));
    assert!(messages(&beyond)[0].contains("operating point 9 of a sequence that has 9"));
    let other_codec = Stream::opener().operating_point(1).bytes("test", HEVC_422.bytes).err().unwrap();
    assert_eq!(other_codec.to_string(), "there is no operating point 1: the video is HEVC");
}

#[test]
fn the_highest_layer_that_a_temporal_unit_has_stands_in() {
    // Without the upper layers of the second temporal unit, and the top one of the fourth. Nothing refers to them.
    let mut units = temporal_units("layers.ivf");
    units[1].truncate(1);
    units[3].truncate(2);
    for bytes in [low_overhead(&units), ivf(&units, 30)] {
        let index = open(&bytes).index();
        let orders = [0, 1, 2].map(|layer| Vec::from_iter(index.output_order_of(layer).iter().copied()));
        assert_eq!(orders, [[0, 3, 4, 7], [1, 3, 5, 8], [2, 3, 6, 8]]);
        assert_eq!((index.layer(), index.output_order_of_all_layers()), (2, Vec::from_iter(0..9)));
    }
}

#[test]
fn a_sequence_without_layers_is_output_beside_one_with_them() {
    let [plain, layered] = ["clip.ivf", "layers.ivf"].map(|name| low_overhead(&temporal_units(name)));
    let stream = open(&[&plain[..], &layered, &plain].concat());
    let index = stream.index();
    let layers = index.output_order().iter().map(|&id| index.pictures[id as usize].info.layer);
    assert_eq!(Vec::from_iter(layers), [&[0; 12][..], &[2; 4], &[0; 12]].concat());
}

#[test]
fn the_older_openers_refuse_it() {
    for (name, bytes, _) in all_files() {
        assert!(refusal(&bytes).starts_with("the video is AV1; Stream::open decodes only"), "{name}");
        assert_eq!(open(&bytes).track().codec, None, "{name}");
    }
}

/// The bytes of the picture that is decoded after the first, and of the lengths before it.
fn second_picture(bytes: &[u8]) -> Range<usize> {
    let index = open(bytes).index();
    let nal = index.nals.iter().find(|nal| nal.picture == Some(1)).unwrap();
    nal.offset as usize - 16..nal.offset as usize + nal.size as usize
}

#[test]
fn reading_goes_on_after_damage() {
    let sound = decode(&open(&file("clip.ivf"))).0;
    for (name, bytes) in [("IVF", file("clip.ivf")), ("OBU", file("clip.obu")), ("Annex B", length_delimited())] {
        let (mut damaged, place) = (bytes.clone(), second_picture(&bytes));
        damaged[place.clone()].fill(0xff);
        let (frames, findings) = decode(&open(&damaged));
        assert!(
            findings.iter().any(|it| it.kind == FaultKind::Container && it.offset < Some(place.end as u64)),
            "{name}"
        );
        assert!(frames.ends_with(&sound[SECOND_KEY_FRAME..]), "{name}");
        assert!(
            messages(&open(&bytes[..bytes.len() - 5])).iter().any(|it| it.contains("ends 5 bytes early")),
            "{name}"
        );
    }
}

#[test]
fn a_size_that_is_too_large_swallows_no_temporal_unit() {
    let mut bytes = file("clip.obu");
    let size = second_picture(&bytes).start + 18;
    bytes[size] = 0x7f;
    let (frames, findings) = decode(&open(&bytes));
    assert!(findings[0].message.contains("obu_size is"), "{findings:?}");
    assert!(frames.ends_with(&decode(&open(&file("clip.obu"))).0[SECOND_KEY_FRAME..]));
}

#[test]
fn a_raw_stream_may_begin_anywhere() {
    let (bytes, units) = (file("clip.obu"), temporal_units("clip.ivf"));
    let sound = decode(&open(&bytes)).0;
    for (late, cause) in [(low_overhead(&units[1..]), "does not begin with"), (bytes[99..].to_vec(), "were skipped")] {
        let (frames, findings) = decode(&open(&late));
        assert!(frames == sound[SECOND_KEY_FRAME..] && findings[0].message.contains(cause), "{findings:?}");
    }
}

#[test]
fn a_lost_packet_is_concealed_in_all_planes() {
    let mut packets = rtp_packets();
    packets.remove(3);
    let stream = open(&pcap(&frames_to(5004, &packets)));
    let first = stream.decode([0], &TraceRequest::default()).next().unwrap();
    assert!(messages(&stream).iter().any(|it| it.contains("packets are lost")) && !first.concealed.is_empty());
    // With nothing to go by, it is grey up to the last column and row of its odd size.
    let mut written = Vec::new();
    OutputPicture::after(first, None).write(&mut written).unwrap();
    assert_eq!(written, [128; 65 * 49 + 2 * 33 * 25]);
    assert!(decode(&stream).0.ends_with(&decode(&open(&file("clip.ivf"))).0[SECOND_KEY_FRAME..]));
}

#[test]
fn the_configuration_record_is_held_against_the_sequence_header() {
    let bytes = file("clip.mp4");
    let record = position_of(&bytes, b"av1C") + 4;
    for (byte, flipped, expected) in [
        (0, 0x02, "has a configuration record that lacks the marker and version of av1C"),
        (1, 0x20, "says profile 1, but the stream has profile 0 (Main)"),
        (2, 0x40, "says 10-bit 4:2:0, but the stream is 8-bit 4:2:0"),
        (2, 0x0c, "says 8-bit 4:4:4, but the stream is 8-bit 4:2:0"),
        // In `seq_level_idx` of the record's own sequence header.
        (9, 0x08, "has another sequence header than the stream"),
    ] {
        let mut changed = bytes.clone();
        changed[record + byte] ^= flipped;
        assert_eq!(findings(&open(&changed)), [format!("the sample entry {expected}")]);
    }
}

/// A raw stream in which an element has another value, wherever it comes.
pub(super) fn with_element(bytes: Vec<u8>, name: &str, value: u64) -> Vec<u8> {
    with_elements(bytes, name, std::iter::repeat(value))
}

/// The same with a value for each of the first times.
pub(super) fn with_elements(mut bytes: Vec<u8>, name: &str, values: impl IntoIterator<Item = u64>) -> Vec<u8> {
    let mut values = values.into_iter();
    for syntax in open(&bytes).all_syntax().map(Result::unwrap) {
        for (element, value) in syntax.elements().filter(|element| element.name.to_string() == name).zip(&mut values) {
            for (i, bit) in (element.bit..element.bit + u64::from(element.bits)).rev().enumerate() {
                let (byte, shift) = (&mut bytes[syntax.file_offset(bit as usize / 8) as usize], 7 - bit % 8);
                *byte = *byte & !(1 << shift) | ((value >> i & 1) as u8) << shift;
            }
        }
    }
    bytes
}

#[test]
fn a_stream_is_held_to_its_level() {
    let of_level = |bytes: &[u8]| {
        let all = blockscope_analysis::conformance::check(&open(bytes)).into_iter();
        Vec::from_iter(all.filter(|it| it.kind == FaultKind::LevelLimit).map(|it| it.message))
    };
    let with_level = |idx| with_element(file("clip.obu"), "seq_level_idx[0]", idx);
    assert_eq!(of_level(&with_level(2)), ["seq_level_idx is 2, which is no level"]);
    assert_eq!(of_level(&with_element(file("alpha.avif"), "seq_level_idx[0]", 31)), [""; 0]);
    let narrow = with_element(file("clip.obu"), "max_frame_height_minus_1", 14);
    assert_eq!(of_level(&narrow), ["15 luma samples along a frame's side; level 2.0 needs 16"]);

    let clip = temporal_units("clip.ivf");
    let clips = |rate| ivf(&[&clip[..]; 20].concat(), rate);
    assert_eq!(of_level(&clips(130)), [""; 0]);
    assert_eq!(of_level(&clips(160)), ["the frame comes late even at level 2.0's 150 frame headers a second"]);
    // The top layer has 384x224 samples.
    let layers = with_element(ivf(&[&temporal_units("layers.ivf")[..]; 60].concat(), 60), "seq_level_idx[0]", 0);
    let found = of_level(&layers);
    assert_eq!(found[0], "5160960 luma samples a second to show at 60 frames a second; level 2.0 allows 4423680");
    for limit in ["5529600 luma samples a second to decode", "1500000 bits a second"] {
        assert!(found.iter().any(|message| message.ends_with(limit)), "{found:?}");
    }
}

#[test]
fn a_broken_rule_is_reported_and_costs_no_picture() {
    let clip = temporal_units("clip.ivf");
    let mut joined = clip.clone();
    let third = joined.remove(2);
    joined[1].extend(third);
    let mut late_header = clip.clone();
    late_header[2].push(clip[0][0].clone());
    let layers = low_overhead(&temporal_units("layers.ivf"));
    for (bytes, pictures, expected) in [
        (low_overhead(&joined), 13, "a layer goes on after its shown frame"),
        (low_overhead(&late_header), 13, "the sequence header follows a frame"),
        (with_element(file("clip.obu"), "still_picture", 1), 13, "a still picture is not a shown key frame"),
        (with_element(layers, "operating_point_idc[8]", 259), 12, "the same operating_point_idc"),
    ] {
        let stream = open(&bytes);
        let found = findings(&stream);
        assert!(!found.is_empty() && found.iter().all(|it| it.ends_with(expected)), "{found:?}");
        assert_eq!((stream.index().pictures.len(), messages(&stream)), (pictures, vec![]));
    }
}

#[test]
fn an_extract_has_whole_temporal_units_up_to_the_showing() {
    let sound = decode(&open(&file("clip.ivf"))).0;
    for (name, bytes, _) in all_files() {
        // The first is hidden, and the second follows the second key frame.
        for (picture, shown, start) in [(2, 3, 0), (10, 9, SECOND_KEY_FRAME)] {
            let extract = Extract::of(&open(&bytes), picture..=picture, None, &mut || true).unwrap();
            let mut raw = Vec::new();
            extract.write(&mut raw).unwrap();
            let new = open(&raw);
            assert_eq!((extract.exact, new.wrapper(), findings(&new)), (true, Wrapper::Obu, vec![]), "{name}");
            let frames = decode(&new).0;
            assert!(frames.first() == Some(&sound[start]) && frames.last() == Some(&sound[shown]), "{name}");
        }
    }
}
