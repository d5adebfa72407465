//! MXF, and AVC-Intra there and in QuickTime. The MD5s and times are FFmpeg 9's.

use blockscope_analysis::{TrackKind, Wrapper};
use blockscope_core::nal::split_annex_b;

use super::faults::{findings, md5};
use super::packing::access_units;
use super::wrappers::slices;
use super::*;

const LONG_GOP_MD5: &str = "b0ba4eb1706cb996e888b646847de17f";
const LONG_GOP_POSITIONS: [u32; 12] = [0, 3, 1, 2, 5, 4, 6, 9, 7, 8, 11, 10];
const PICTURE_KEY: &[u8] = b"\x06\x0e\x2b\x34\x01\x02\x01\x01\x0d\x01\x03\x01\x15\x01\x05";

fn klv(key: &[u8], value: &[u8]) -> Vec<u8> {
    let padding = vec![0; 12 - key.len()];
    [b"\x06\x0e\x2b\x34", key, &padding, &(0x8300_0000 | value.len() as u32).to_be_bytes(), value].concat()
}

fn set(key: &[u8], items: &[(u16, &[u8])]) -> Vec<u8> {
    let item = |&(tag, value): &(u16, &[u8])| [&tag.to_be_bytes(), &(value.len() as u16).to_be_bytes(), value].concat();
    klv(&[b"\x02\x53\x01\x01\x0d\x01", key].concat(), &items.iter().flat_map(item).collect::<Vec<_>>())
}

fn numbers(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_be_bytes()).collect()
}

/// A file at 25 pictures a second, of container 1, whose first track has this coding label and these descriptor items.
fn mxf(coding: [u8; 4], descriptor: &[(u16, &[u8])], elements: &[(u32, Vec<u8>)], index: &[(u16, &[u8])]) -> Vec<u8> {
    let partition = |kind: u8| {
        klv(
            &[b"\x02\x05\x01\x01\x0d\x01\x02\x01\x01", &[kind, 4][..]].concat(),
            &[&[0; 63][..], &[1], &[0; 24]].concat(),
        )
    };
    let coding = [&b"\x06\x0e\x2b\x34\x04\x01\x01\x0a\x04\x01\x02\x02"[..], &coding].concat();
    let (rate, number) = (numbers(&[25, 1]), numbers(&[elements[0].0]));
    let tracks = [numbers(&[1, 16]), vec![2; 16]].concat();
    let element = |(number, value): &(u32, Vec<u8>)| {
        klv(&[&b"\x01\x02\x01\x01\x0d\x01\x03\x01"[..], &number.to_be_bytes()].concat(), value)
    };
    [
        partition(2),
        set(b"\x01\x01\x01\x01\x37", &[(0x3c0a, &[1; 16]), (0x4403, &tracks), (0x4701, &[3; 16])]),
        set(b"\x01\x01\x01\x01\x3b", &[(0x3c0a, &[2; 16]), (0x4804, &number), (0x4b01, &rate)]),
        set(b"\x01\x01\x01\x01\x28", &[&[(0x3c0a, &[3; 16][..]), (0x3201, &coding)], descriptor].concat()),
        elements.iter().flat_map(element).collect(),
        partition(4),
        set(
            b"\x02\x01\x01\x10\x01",
            &[&[(0x3f07, &[0, 0, 0, 1][..]), (0x3f0b, &rate), (0x3f0c, &[0; 8]), (0x3f0d, &[0; 8])], index].concat(),
        ),
    ]
    .concat()
}

fn frames(stream: &[u8]) -> Vec<Vec<u8>> {
    let frame = |units: Vec<&[u8]>| units.iter().flat_map(|nal| [&[0, 0, 0, 1], *nal].concat()).collect();
    access_units(stream).into_iter().map(|(_, units)| frame(units)).collect()
}

fn positions(stream: &Stream, rate: f64) -> Vec<u32> {
    stream.index().pictures.iter().map(|picture| (picture.time.unwrap() * rate).round() as u32).collect()
}

fn without_sets(name: &str) -> Vec<u8> {
    let stream = wrapped(name);
    let units = split_annex_b(&stream).map(|nal| &stream[nal]).filter(|nal| !matches!(nal[0] & 31, 7 | 8));
    units.flat_map(|nal| [&[0, 0, 0, 1], nal].concat()).collect()
}

/// With one sample.
fn quicktime(code: &[u8; 4], size: [u16; 2], sample: &[u8]) -> Vec<u8> {
    let boxed = |code: &[u8], body: &[u8]| [&(body.len() as u32 + 8).to_be_bytes(), code, body].concat();
    let entry = boxed(code, &[&[0; 24][..], &size.map(u16::to_be_bytes).concat(), &[0; 50]].concat());
    let table = [
        boxed(b"stsd", &[numbers(&[0, 1]), entry].concat()),
        boxed(b"stsc", &numbers(&[0, 1, 1, 1, 1])),
        boxed(b"stsz", &numbers(&[0, sample.len() as u32, 1])),
        boxed(b"stco", &numbers(&[0, 1, 8])),
    ];
    let media = [boxed(b"hdlr", b"\0\0\0\0mhlrvide"), boxed(b"minf", &boxed(b"stbl", &table.concat()))].concat();
    [boxed(b"mdat", sample), boxed(b"moov", &boxed(b"trak", &boxed(b"mdia", &media)))].concat()
}

pub(super) fn kinds() -> [(&'static str, Vec<u8>); 3] {
    let intra =
        mxf([1, 0x32, 0x21, 9], &[], &[(0x1501_0601, without_sets("intra-50-720p.264"))], &[(0x3f05, &[0, 0, 8, 0])]);
    [("OP1a", wrapped("long-gop.mxf")), ("OP-Atom", wrapped("atom.mxf")), ("AVC-Intra", intra)]
}

#[test]
fn frames_have_the_times_of_the_index_table() {
    let file = wrapped("long-gop.mxf");
    let run_in = [&b"\0\0\0\x10ftypisom"[..], &[7; 60_000], &file].concat();
    let without_random_index = file[..file.len() - usize::from(file[file.len() - 1])].to_vec();
    for bytes in [file, run_in, without_random_index] {
        let stream = open(&bytes);
        assert_eq!((stream.wrapper(), md5(&stream).as_str(), findings(&stream)), (Wrapper::Mxf, LONG_GOP_MD5, vec![]));
        assert_eq!((positions(&stream, 50.0), stream.frame_rate()), (LONG_GOP_POSITIONS.into(), Some(50.0)));
        let tracks: Vec<_> = stream.tracks().iter().map(|track| (track.kind, track.codec_name.as_str())).collect();
        assert_eq!(tracks, [(TrackKind::Video, "H.264/AVC"), (TrackKind::Audio, "PCM")]);
    }
}

#[test]
fn a_clip_is_cut_into_its_edit_units() {
    let stream = open(&wrapped("atom.mxf"));
    assert_eq!((md5(&stream).as_str(), findings(&stream)), (LONG_GOP_MD5, vec![]));

    let mut frames = frames(HEVC_422.bytes);
    let size = frames.iter().map(Vec::len).max().unwrap();
    frames.iter_mut().for_each(|frame| frame.resize(size, 0));
    let clip = frames.concat();
    // A clip may go on in a further value, at any byte.
    let values = [&clip[..1001], &clip[1001..]].map(|value| (0x1501_0601, value.to_vec()));
    let stream = open(&mxf([0; 4], &[], &values, &[(0x3f05, &numbers(&[size as u32]))]));
    assert!(slices(&stream) == slices(&open(HEVC_422.bytes)));
    assert_eq!((positions(&stream, 25.0), messages(&stream)), ((0..frames.len() as u32).collect(), vec![]));
}

#[test]
fn each_picture_track_opens_and_other_codecs_are_named() {
    let both = frames(HEVC_422.bytes).into_iter().zip(frames(VVC_444.bytes));
    let elements: Vec<_> = both.flat_map(|(hevc, vvc)| [(0x1502_0501, hevc), (0x1502_0502, vvc)]).collect();
    for (track, sample) in [HEVC_422, VVC_444].into_iter().enumerate() {
        let stream = Stream::opener().track(track).bytes("test", mxf([0; 4], &[], &elements, &[])).unwrap();
        assert_eq!(stream.index_all().pictures.len(), elements.len() / 2);
        assert!(slices(&open(sample.bytes)).starts_with(&slices(&stream)));
    }
    assert!(refusal(&wrapped("mpeg2.mxf")).contains("the video is MPEG-1/2 video"));
    let other = |coding| mxf(coding, &[], &[(0x1501_0801, vec![0xff; 99])], &[]);
    assert!(refusal(&other([3, 1, 1, 0])).contains("the video is JPEG 2000"));
    let triplet = b"\x02\x04\x01\x07\x0d\x01\x03\x01\x02\x7e\x01\0";
    let encrypted = patched(&other([0; 4]), b"\x01\x02\x01\x01\x0d\x01\x03\x01\x15\x01\x08\x01", triplet);
    assert!(refusal(&encrypted).contains("does not read encrypted video"));
}

#[test]
fn after_damage_the_pictures_keep_their_times() {
    let file = wrapped("long-gop.mxf");
    let third = memchr::memmem::find_iter(&file, PICTURE_KEY).nth(2).unwrap();
    for (at, lost, cause) in [(third, Some(2), "are not MXF keys"), (third + 17, None, "a value claims")] {
        let mut damaged = file.clone();
        damaged[at] ^= 0x10;
        let stream = open(&damaged);
        let expected =
            (0..).zip(LONG_GOP_POSITIONS).filter(|&(row, _)| Some(row) != lost).map(|(_, position)| position);
        assert_eq!(positions(&stream, 50.0), expected.collect::<Vec<_>>());
        assert!(messages(&stream)[0].contains(cause), "{:?}", messages(&stream));
    }
    assert_eq!(messages(&open(&file[..third])), ["the file ends without its footer partition"]);
}

#[test]
fn avc_intra_gets_the_parameter_sets_that_its_labels_imply() {
    // The syntax of the sets up to the VUI, which x264 words otherwise.
    let sets = |stream: &Stream| {
        let index = stream.index();
        let sets =
            index.nals.iter().zip(stream.all_syntax()).filter(|(nal, _)| matches!(nal.header.nal_unit_type, 7 | 8));
        let values = |syntax: blockscope_analysis::NalSyntax| {
            let named = syntax.elements().map(|element| (element.name.to_string(), element.value));
            named.take_while(|(name, _)| name != "overscan_info_present_flag").collect::<Vec<_>>()
        };
        sets.flat_map(|(_, syntax)| values(syntax.unwrap())).collect::<Vec<_>>()
    };
    for (name, code, size, label) in [
        ("50-720p", b"ai5q", [960, 720], [0x21, 9]),
        ("50-1080p", b"ai52", [1440, 1080], [0x21, 4]),
        ("50-1080i", b"ai55", [1440, 1080], [0x21, 2]),
        ("100-720p", b"ai1q", [1280, 720], [0x31, 9]),
        ("100-1080p", b"ai12", [1920, 1080], [0x31, 4]),
        ("100-1080i", b"ai15", [1920, 1080], [0x31, 2]),
    ] {
        let name = format!("intra-{name}.264");
        let (of_x264, sample) = (sets(&open(&wrapped(&name))), without_sets(&name));
        let fields = u32::from(name.contains("0i"));
        let (width, height) = (numbers(&[size[0].into()]), numbers(&[u32::from(size[1]) >> fields]));
        let descriptor = [(0x3203, &width[..]), (0x3202, &height), (0x320c, &[fields as u8])];
        let elements = [(0x1501_0501, sample.clone())];
        for bytes in [
            quicktime(code, size, &sample),
            mxf([1, 0x32, label[0], label[1]], &[], &elements, &[]),
            // This label names only the profile.
            mxf([1, 0x32, label[0] - 1, 1], &descriptor, &elements, &[]),
            // A sample's own sets are not added to.
            quicktime(code, size, &wrapped(&name)),
        ] {
            let stream = open(&bytes);
            assert_eq!((sets(&stream), messages(&stream)), (of_x264.clone(), vec![]), "{name}");
        }
    }
    let stream = open(&quicktime(b"ai5q", [960, 720], &without_sets("intra-50-720p.264")));
    assert_eq!((md5(&stream).as_str(), findings(&stream)), ("0d5931ddafc516422e88acbb92e298c2", vec![]));
    let unknown = open(&quicktime(b"aivx", [3840, 2160], &without_sets("intra-50-720p.264")));
    assert!(messages(&unknown).iter().any(|it| it.contains("AVC-Intra that leaves out its parameter sets")));
}
