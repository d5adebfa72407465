//! The trees of the fixtures. The figures are those of FFmpeg 9's `-v trace` and `-c copy -f framecrc`.

use blockscope_analysis::internal::structure::{
    Folding, Kind, Node, Outline, Structure, Survey, Value, picture_in, places_of,
};

use super::*;

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/files/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn tree(bytes: &[u8]) -> Structure {
    Structure::of_bytes(bytes.to_vec()).unwrap()
}

fn children(structure: &Structure, node: &Node, folding: &Folding) -> Vec<Node> {
    let mut listing = structure.list(node, folding.clone());
    std::iter::from_fn(|| listing.next(&|| true).unwrap()).collect()
}

/// All nodes in the order of the file, with runs opened. It fails unless each one's children tile it.
fn flattened(structure: &Structure, folding: &Folding) -> Vec<Node> {
    fn add(structure: &Structure, node: &Node, folding: &Folding, all: &mut Vec<Node>) {
        let mut position = node.bits.start + 8 * node.header_bytes;
        for child in children(structure, node, folding) {
            assert_eq!(child.bits.start, position, "{} in {}", child.name, node.name);
            position = child.bits.end;
            all.extend((!matches!(child.kind, Kind::Run(_))).then(|| child.clone()));
            if !child.is_field() && child.kind != Kind::Unread {
                add(structure, &child, folding, all);
            }
        }
        assert_eq!(position, node.bits.end, "the end of {}", node.name);
    }
    let mut all = Vec::new();
    if structure.why_no_tree().is_none() {
        add(structure, &structure.root(), folding, &mut all);
    }
    all
}

fn nodes(bytes: &[u8]) -> Vec<Node> {
    flattened(&tree(bytes), &Folding::None)
}

fn size(node: &Node) -> u64 {
    node.bytes().end - node.bytes().start
}

/// The values of the fields of this name, with spaces between.
fn values(nodes: &[Node], name: &str) -> String {
    let fields = nodes.iter().filter(|node| node.name == name && node.value != Value::None);
    fields.map(|field| field.value.to_string()).collect::<Vec<_>>().join(" ")
}

fn sizes(nodes: &[Node], is_wanted: impl Fn(&Node) -> bool) -> Vec<u64> {
    nodes.iter().filter(|node| is_wanted(node)).map(size).collect()
}

fn faults(nodes: &[Node]) -> Vec<(u64, &str)> {
    nodes.iter().filter_map(|node| Some((node.bytes().start, node.fault.as_deref()?))).collect()
}

fn survey(bytes: &[u8]) -> Survey {
    tree(bytes).survey(&|_| true).unwrap().unwrap()
}

fn sound_files() -> Vec<(&'static str, Vec<u8>)> {
    let mut files = vec![("grid", heif::grid()), ("mini", heif::mini())];
    files.extend(FIXTURES.map(|fixture| (fixture.name, fixture.bytes.to_vec())));
    let more = ["avc.mp4", "avc.flv", "avc.avi", "avc.ts", "faults/mpeg2.mp4", "faults/end-of-sequence.mp4"];
    files.extend(more.map(|name| (name, fixture(name))));
    files.extend(captures::kinds().into_iter().chain(ivf::kinds()).chain(mxf::kinds()));
    files
}

#[test]
fn children_tile_their_parents_however_they_are_folded() {
    for (name, bytes) in sound_files() {
        // Joined files have several headers.
        for bytes in [bytes.repeat(2), bytes] {
            let all = nodes(&bytes);
            assert_eq!(faults(&all), [], "{name}");
            let places =
                |nodes: &[Node]| nodes.iter().map(|it| (it.bits.clone(), it.description())).collect::<Vec<_>>();
            for folding in [Folding::Runs, Folding::Decades] {
                assert!(places(&flattened(&tree(&bytes), &folding)) == places(&all), "{name}");
            }
        }
    }
}

#[test]
fn boxes_have_the_types_and_sizes_of_ffmpeg() {
    let all = nodes(&fixture("avc.mp4"));
    let boxes = all.iter().filter(|node| node.header_bytes == 8).map(|node| format!("{} {}", node.name, size(node)));
    // FFmpeg does not trace the entries of `dref` and `stsd`.
    assert_eq!(
        boxes.filter(|it| !it.starts_with("url ") && !it.starts_with("avc1")).collect::<Vec<_>>().join(","),
        "ftyp 32,free 8,mdat 3898,moov 810,mvhd 108,trak 633,tkhd 92,edts 36,elst 28,mdia 497,mdhd 32,hdlr 45,minf 412,\
         vmhd 20,dinf 36,dref 28,stbl 348,stsd 172,avcC 50,btrt 20,stts 24,stss 28,stsc 28,stsz 68,stco 20,udta 61,\
         meta 53,hdlr 33,ilst 8"
    );
    assert_eq!([values(&all, "width"), values(&all, "sample_number")], ["80 80", "1 5 9"]);
}

#[test]
fn the_samples_of_two_tracks_lie_where_ffmpeg_finds_them() {
    let all = nodes(MP4.bytes);
    let samples: Vec<_> = all.iter().filter(|node| node.name.starts_with("sample") && !node.is_field()).collect();
    // The first two are tiny, and so listed as their chunk.
    assert_eq!(samples[0].name, "samples 1 to 2");
    let offsets = [0x2c, 0x34, 0x2b1e, 0x349a, 0x349e, 0x368c, 0x3690, 0x376d, 0x37d7, 0x384a, 0x3925, 0x3998];
    assert_eq!(samples.iter().map(|it| it.bytes().start).collect::<Vec<_>>(), offsets);
    assert_eq!(samples[2].summary, "track_ID 2, DTS 48000, CTS 48000, 0.04 s");
    assert!(samples[1].summary.ends_with("sync") && size(samples[11]) == 123);
}

#[test]
fn fragments_place_their_samples_also_in_a_second_file() {
    let all = nodes(&FRAGMENTED.bytes.repeat(2));
    let bodies = all.iter().filter(|node| node.name == "moof").map(|node| node.bytes().start + 8);
    assert_eq!(bodies.take(7).collect::<Vec<_>>(), [1379, 1499, 1619, 12420, 12744, 12864, 13069]);
    let is_video = |node: &Node| node.name == "sample 1" && node.summary.starts_with("track_ID 2");
    assert_eq!(sizes(&all, is_video), [10681, 208, 89].repeat(2));
    assert!(all.iter().filter(|node| is_video(node)).nth(2).unwrap().summary.contains("DTS 151728"));
}

#[test]
fn blocks_tags_and_chunks_have_the_sizes_and_times_of_ffmpeg() {
    let matroska = nodes(MATROSKA.bytes);
    assert_eq!(sizes(&matroska, |node| node.name == "Frame" && size(node) > 50), [10681, 208, 89]);
    assert!(matroska.iter().any(|node| node.summary == "track 2, 0.08 s"));
    let flv = nodes(FLV.bytes);
    assert_eq!(
        sizes(&flv, |node| node.name == "data" && size(node) > 50),
        [10986, 2428, 494, 221, 106, 115, 219, 115, 123]
    );
    assert!(flv.iter().any(|node| node.name == "video tag" && node.summary.starts_with("0.366 s")));
    let avi = nodes(&fixture("avc.avi"));
    assert_eq!(values(&avi, "dwSize"), "1168 45 78 79 251 319 356 377 353 322 291 245");
    assert_eq!(sizes(&avi, |node| node.name == "00dc")[..3], [8 + 1168, 8 + 46, 8 + 78]);
}

#[test]
fn pes_headers_have_the_times_of_ffmpeg() {
    assert!(values(&nodes(TS.bytes), "PTS").starts_with("130180 133780 137380"));
    assert!(values(&nodes(M2TS.bytes), "PTS").starts_with("130180 133780 137380 140980 144580 148180"));
    assert!(values(&nodes(PROGRAM_STREAM.bytes), "PTS").contains("46963"));
}

#[test]
fn mxf_has_the_elements_and_descriptors_of_ffmpeg() {
    let all = nodes(&wrapped("long-gop.mxf"));
    let pictures: Vec<_> = all.iter().filter(|node| node.name == "Picture Element").collect();
    assert_eq!(pictures[..4].iter().map(|it| it.bytes().start).collect::<Vec<_>>(), [0x1c00, 0x2c00, 0x3800, 0x4400]);
    // A key and a length of four bytes come first.
    let lengths: Vec<_> = pictures.iter().map(|it| size(it) - 20).collect();
    assert_eq!(lengths, [1285, 62, 20, 36, 89, 30, 677, 66, 38, 28, 43, 47]);
    assert_eq!(sizes(&all, |node| node.name == "Sound Element"), [20 + 1920; 12]);
    let named = ["StoredWidth", "StoredHeight", "AudioSamplingRate", "IndexEditRate", "CompanyName"];
    assert_eq!(named.map(|name| values(&all, name)), ["96", "64", "48000/1", "50/1", "FFmpeg"]);
    // Its tag is dynamic. This is the High profile.
    assert_eq!(values(&all, "AVCProfile"), "100");
    assert!(values(&all, "StreamOffset").starts_with(&format!("0 {} {}", 0x2a00 - 0x1a00, 0x3600 - 0x1a00)));
    assert!(values(&all, "TemporalOffset").starts_with("0 1 1 -2 1 -1"));
    let late = nodes(&[&[0xee; 50][..], &wrapped("long-gop.mxf")].concat());
    assert_eq!((&*late[0].name, size(&late[0]), faults(&late)), ("run-in", 50, vec![]));
}

#[test]
fn captured_packets_have_the_fields_that_were_sent() {
    // What FFmpeg was told to write.
    let dump = nodes(&wrapped("hevc.rtpdump"));
    assert!(values(&dump, "sequence_number").starts_with("4090 4091 4092"));
    assert!(values(&dump, "SSRC").split(' ').all(|ssrc| ssrc == "0x1234abcd"));

    let datagrams = packing::rtp(7, 33, TS.bytes.chunks(7 * 188).map(|packets| (0, packets.to_vec())));
    let all = nodes(&packing::pcap(&packing::frames_to(5004, &datagrams)));
    let first = all.iter().find(|node| node.name == "packet 1").unwrap();
    assert!(
        first.summary.starts_with("UDP to 192.0.2.2:5004, RTP 65530") && first.summary.ends_with("7 transport packets")
    );
    assert!(values(&all, "VID").starts_with("7 8 7 8") && values(&all, "SourceAddress").starts_with("192.0.2.1"));
    assert_eq!(values(&all, "PTS"), values(&nodes(TS.bytes), "PTS"));
    assert_eq!(all.iter().filter(|it| it.name == "Fraction").nth(1).unwrap().summary, "2023-11-14 22:13:20.000100 UTC");

    let fragments = packing::ip(true, packing::UDP, 9, &packing::udp(5004, &datagrams[0]), 512);
    let all = nodes(&packing::pcapng(true, &[1, 276], &fragments));
    assert_eq!([values(&all, "FragmentOffset"), values(&all, "DestinationPort")], ["0 64 128", "5004"]);
    assert_eq!(values(&all, "DestinationAddress"), ["2001:db8::2"; 3].join(" "));
}

#[test]
fn a_capture_of_only_the_starts_of_packets_has_no_errors() {
    let frames = packing::frames_to(5004, &packing::rtp(7, 33, (0..4).map(|_| (0, TS.bytes[..376].to_vec()))));
    for kept in 1..300 {
        let all = nodes(&packing::pcap_with(false, 1, kept, &frames));
        assert_eq!(faults(&all), [], "{kept}");
    }
}

#[test]
fn a_survey_has_the_tables_and_each_pids_packets() {
    let found = survey(TS.bytes);
    let pids: Vec<_> = found.pids.iter().map(|pid| (pid.pid, pid.content.as_str(), pid.packets)).collect();
    assert_eq!(pids, [(0, "PAT", 1), (17, "SDT", 1), (256, "AAC", 1), (257, "H.266/VVC", 63), (4096, "PMT", 1)]);
    assert!(!found.has_errors());
    assert_eq!(values(&nodes(TS.bytes), "service_name"), "Service01");
}

/// One PID, with a PCR in each packet and a millisecond between them.
fn paced(count: u64) -> Vec<u8> {
    let packet = |number: u64| {
        // It wraps after five packets.
        let base = ((1 << 33) - 450 + 90 * number) % (1 << 33);
        let mut packet = vec![0x47, 1, 0, 0x30 | (number % 16) as u8, 7, 0x10];
        packet.extend(&(base << 15).to_be_bytes()[2..]);
        packet.resize(188, 0xff);
        packet
    };
    (0..count).flat_map(packet).collect()
}

#[test]
fn the_rate_follows_the_pcr_and_long_runs_fold() {
    let bytes = paced(1500);
    assert_eq!(survey(&bytes).pids[0].rate, Some(188.0 * 8.0 * 1000.0));
    let structure = tree(&bytes);
    let runs = |folding| children(&structure, &structure.root(), &folding)[10..].iter().map(|it| it.kind).collect();
    let runs: [Vec<_>; 2] = [Folding::Runs, Folding::Decades].map(runs);
    assert_eq!(runs, [vec![Kind::Run(1490)], vec![Kind::Run(90), Kind::Run(900), Kind::Run(500)]]);
    assert!(structure.survey(&|_| false).is_err());
}

#[test]
fn a_survey_counts_each_kind_of_error_but_not_a_repeated_packet() {
    let mut bytes = TS.bytes.to_vec();
    bytes[188 + 10] ^= 1;
    bytes[30 * 188 + 1] |= 0x80;
    bytes.drain(20 * 188..21 * 188);
    bytes.splice(10 * 188..10 * 188, TS.bytes[10 * 188..11 * 188].iter().copied());
    let found = survey(&bytes);
    let faulty = found.pids.iter().filter(|pid| pid.error_count() > 0);
    let errors: Vec<_> = faulty.map(|it| (it.pid, it.crc_errors, it.continuity_errors, it.transport_errors)).collect();
    assert_eq!(errors, [(0, 1, 0, 0), (257, 0, 1, 1)]);
    assert_eq!(found.pids[3].errors.iter().map(|error| error.0).collect::<Vec<_>>(), [21 * 188, 30 * 188]);
}

#[test]
fn a_section_that_spans_packets_keeps_the_places_of_its_fields() {
    let section = &TS.bytes[5..45];
    let mut bytes = vec![0x47, 0x40, 0x11, 0x30, 172, 0];
    bytes.resize(177, 0xff);
    bytes.extend([&[0][..], &section[..10], &[0x47, 0, 0x11, 0x11], &section[10..]].concat());
    bytes.resize(2 * 188, 0xff);
    bytes.extend(&TS.bytes[188..]);
    let (structure, found) = (tree(&bytes), survey(&bytes));
    let fields = children(&structure, &found.tables[0], &Folding::None);
    assert!(!found.has_errors());
    assert_eq!([fields[0].bytes(), fields.last().unwrap().bytes()], [178..179, 218..222]);
}

#[test]
fn stray_bytes_and_an_early_end_are_shown_where_they_are() {
    for (bytes, at, plural) in
        [(FRAGMENTED.bytes, 12412, "boxes"), (TS.bytes, 1880, "packets"), (FLV.bytes, 13, "tags")]
    {
        let damaged = [&bytes[..at], &[0xee; 77], &bytes[at..bytes.len() - 3]].concat();
        let all = nodes(&damaged);
        let found = faults(&all);
        assert_eq!(found[0], (at as u64, &*format!("77 bytes cannot be read as {plural}")));
        assert!(found[1].1.contains("but the file ends after"), "{found:?}");
    }
}

#[test]
fn nesting_is_limited() {
    let nested = (0..100).fold(Vec::new(), |inner, _| heif::boxed(b"moov", &[&inner]));
    assert_eq!(faults(&nodes(&nested)), [(32 * 8, "it is nested more than 32 deep")]);
}

#[test]
fn each_picture_leads_to_its_bytes_and_back() {
    for Fixture { name, bytes, .. } in FIXTURES {
        let stream = open(bytes);
        for id in stream.index().picture_ids() {
            let last = places_of(&stream, id).unwrap().pop().unwrap();
            assert_eq!(picture_in(&stream, last.end - 1..last.end).unwrap(), Some(id), "{name}");
        }
        assert_eq!(picture_in(&stream, 0..8).unwrap(), None, "{name}");
    }
    // FFmpeg's first packet of video begins here, some packets before its slice.
    assert_eq!(picture_in(&open(&fixture("avc.ts")), 564..752).unwrap(), Some(0));
}

#[test]
fn damaged_files_still_tile_and_give_json() {
    for (name, bytes) in sound_files() {
        let all = nodes(&bytes);
        let headers = all.iter().filter(|node| size(node) > 0).map(|node| node.bytes().start as usize);
        let targets: Vec<_> = headers.map(|start| start..start + 8).collect();
        for (round, damaged) in mutation::mutations(&bytes, &targets, 40).enumerate() {
            let Ok(structure) = Structure::of_bytes(damaged) else { continue };
            flattened(&structure, &Folding::Decades);
            if round % 8 == 0 {
                let mut text = Vec::new();
                Outline { is_json: true, ..Outline::default() }.write(&structure, &mut text, &|| true).unwrap();
                assert!(serde_json::from_slice::<serde_json::Value>(&text).is_ok(), "{name}, round {round}");
            }
        }
    }
}
