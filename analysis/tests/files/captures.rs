//! Packet captures. The MD5s are FFmpeg 9's for the streams that were packed.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use blockscope_analysis::{TrackKind, Wrapper};
use blockscope_assets::{AVC_TOUR, HEVC_TOUR, VVC_TOUR};

use super::faults::{findings, md5};
use super::packing::*;
use super::wrappers::slices;
use super::*;

const TOURS: [(Sample, Format, &str); 3] = [
    (AVC_TOUR, Format::H264, "32210ac8b898c3c2ee92a0ac1522e9d0"),
    (HEVC_TOUR, Format::H265, "26224696d034a1c20f2ed9611a56ef73"),
    (VVC_TOUR, Format::H266, "58b546ea271b6c56fb4e2e6285b308cd"),
];

fn hevc_packets() -> Vec<Vec<u8>> {
    video_packets(HEVC_422.bytes, Format::H265, 400)
}

fn ip_packets(is_v6: bool, datagrams: &[Vec<u8>], size: usize) -> Vec<Vec<u8>> {
    // Linux used to send the last fragment first.
    let fragments = |(id, datagram): (u16, &Vec<u8>)| ip(is_v6, UDP, id, &udp(5004, datagram), size).into_iter().rev();
    (0..).zip(datagrams).flat_map(fragments).collect()
}

fn counts(stream: &Stream) -> [u64; 4] {
    let flow = &stream.flows()[0];
    [flow.lost.unwrap(), flow.reordered.unwrap(), flow.duplicated, flow.truncated]
}

fn assert_whole(bytes: &[u8], sample: Sample) -> Arc<Stream> {
    let stream = open(bytes);
    assert_eq!(messages(&stream), [""; 0]);
    assert!(slices(&stream) == slices(&open(sample.bytes)));
    stream
}

fn open_error(bytes: Vec<u8>) -> String {
    Stream::opener().bytes("test", bytes).err().expect("it opened").to_string()
}

fn session(media: &str) -> Vec<u8> {
    format!(
        "v=0\r\no=- 0 0 IN IP4 192.0.2.1\r\ns=-\r\nm=audio 5006 RTP/AVP 97\r\na=rtpmap:97 opus/48000/2\r\n{media}\r\n"
    )
    .into()
}

/// The segments of a connection whose parameter sets are only in its session description.
fn rtsp_frames() -> Vec<Vec<u8>> {
    let is_set = |nal: &&[u8]| matches!(nal[0] >> 1, 32..=34);
    let mut pictures = access_units(HEVC_422.bytes);
    let sets: Vec<_> = pictures[0].1.iter().copied().filter(is_set).map(|set| STANDARD.encode(set)).collect();
    pictures.iter_mut().for_each(|(_, units)| units.retain(|nal| !is_set(nal)));
    let payloads = pictures
        .iter()
        .flat_map(|(at, units)| Format::H265.payloads(units, 900).into_iter().map(|it| (*at * 3600, it)));
    let parameters = format!("sprop-pps={}; sprop-vps={};sprop-sps={}", sets[2], sets[0], sets[1]);
    let body = session(&format!("m=video 0 RTP/AVP 96\r\na=rtpmap:96 H265/90000\r\na=fmtp:96 {parameters}"));
    let mut bytes =
        [format!("RTSP/1.0 200 OK\r\nCSeq: 2\r\nContent-Length: {}\r\n\r\n", body.len()).into(), body].concat();
    for (row, packet) in rtp(5, 96, payloads).iter().enumerate() {
        bytes.extend([b"$\0", &(packet.len() as u16).to_be_bytes()[..], packet].concat());
        bytes.extend(if row % 5 == 0 {
            &b"RTSP/1.0 200 OK\r\nCSeq: 9\r\n\r\n"[..]
        } else {
            b"$\x01\0\x08\x80\xc9\0\x01abcd"
        });
    }
    let segment =
        |(row, body): (u32, &[u8])| frame(1, &ip(false, TCP, 0, &tcp((row * 700).wrapping_sub(3000), body), 9000)[0]);
    (0..).zip(bytes.chunks(700)).map(segment).collect()
}

fn in_rtp(stream: &[u8], payload_type: u8, size: usize) -> Vec<Vec<u8>> {
    frames_to(5004, &rtp(7, payload_type, stream.chunks(size).map(|chunk| (0, chunk.to_vec()))))
}

fn in_udp(stream: &[u8], port: u16, size: usize) -> Vec<Vec<u8>> {
    frames_to(port, &stream.chunks(size).map(<[u8]>::to_vec).collect::<Vec<_>>())
}

/// One of each, to be damaged.
pub(super) fn kinds() -> Vec<(&'static str, Vec<u8>)> {
    vec![
        ("pcapng", pcapng(false, &[1, 276], &ip_packets(true, &video_packets(VVC_444.bytes, Format::H266, 900), 512))),
        ("RTSP", pcap(&rtsp_frames())),
        ("TS in RTP", pcap(&in_rtp(TS.bytes, 33, 1316))),
        ("rtpdump", wrapped("hevc.rtpdump")),
    ]
}

#[test]
fn each_codec_comes_through_rtp_with_its_times() {
    for (sample, format, expected) in TOURS {
        let stream = open(&pcap(&frames_to(5004, &video_packets(sample.bytes, format, 600))));
        assert_eq!((md5(&stream), stream.wrapper()), (expected.into(), Wrapper::Pcap), "{}", sample.name);
        assert_eq!((findings(&stream), counts(&stream)), (vec![], [0; 4]), "{}", sample.name);
        for picture in stream.index().pictures.iter() {
            assert_eq!(picture.time, Some(f64::from(picture.output_position.unwrap()) / 25.0), "{}", sample.name);
        }
    }
}

#[test]
fn ffmpegs_packets_are_read() {
    let stream = assert_whole(&wrapped("hevc.rtpdump"), HEVC_422);
    let flow = &stream.flows()[0];
    assert_eq!(
        (flow.ssrc, flow.source, flow.destination.to_string()),
        (Some(0x1234_abcd), None, "192.0.2.2:5004".into())
    );
}

#[test]
fn every_form_of_file_link_and_network_gives_the_same_slices() {
    let packets = hevc_packets();
    for (row, link_type) in [0, 1, 101, 113, 276].into_iter().enumerate() {
        for (is_v6, size) in [(false, 1500), (false, 160), (true, 1500), (true, 160)] {
            let frames: Vec<_> = ip_packets(is_v6, &packets, size).iter().map(|it| frame(link_type, it)).collect();
            assert_whole(&pcap_with(row % 2 == 1, link_type, 65_535, &frames), HEVC_422);
        }
    }
    let packets = ip_packets(true, &packets, 1500);
    let sections = [pcapng(true, &[1, 113], &packets[..9]), pcapng(false, &[276, 0, 1], &packets[9..])].concat();
    let stream = assert_whole(&sections, HEVC_422);
    let flow = format!(
        "track 0: RTP from [2001:db8::1]:4000 to [2001:db8::2]:5004, SSRC 0x00001001, {} packets",
        packets.len()
    );
    assert!(stream.contents().lines().contains(&("Flow", flow + ", 0 lost, 0 reordered, 0 duplicated")));
}

#[test]
fn every_byte_behind_a_header_is_where_the_index_says() {
    for (name, bytes) in kinds() {
        let stream = open(&bytes);
        let index = stream.index();
        for (nal, syntax) in index.nals.iter().zip(stream.all_syntax()).filter(|(nal, _)| nal.header.is_vcl) {
            let syntax = syntax.unwrap();
            let in_file: Vec<_> = (2..nal.size as usize).map(|byte| bytes[syntax.file_offset(byte) as usize]).collect();
            assert!(nal.offset == syntax.file_offset(0) && in_file == syntax.bytes[2..], "{name}");
        }
    }
}

#[test]
fn reordered_and_duplicated_packets_are_mended_and_counted() {
    let mut packets = hevc_packets();
    packets.swap(0, 1);
    // Across the wrap of the sequence numbers.
    packets[4..9].rotate_left(1);
    packets.insert(20, packets[11].clone());
    packets.insert(13, packets[12].clone());
    assert_eq!(counts(&assert_whole(&pcap(&frames_to(5004, &packets)), HEVC_422)), [0, 2, 2, 0]);
}

#[test]
fn a_loss_is_a_finding_with_its_place() {
    let packets = hevc_packets();
    let bytes = pcap(&frames_to(5004, &[&packets[..8], &packets[10..]].concat()));
    let stream = open(&bytes);
    let index = stream.index();
    assert_eq!(messages(&stream), ["RTP packets are lost: the sequence number skips 2, from 1 to 4"]);
    let next_payload = position_of(&bytes, &packets[10]) + 20;
    assert_eq!((index.findings[0].offset, counts(&stream)), (Some(next_payload as u64), [2, 0, 0, 0]));
    let (kept, whole) = (slices(&stream), slices(&open(HEVC_422.bytes)));
    assert!(whole[0].starts_with(&kept[0]) && kept[0].len() < whole[0].len() && kept[1..] == whole[1..]);
    assert_eq!(index.findings[0].picture, Some(0));
}

#[test]
fn a_sender_that_begins_anew_is_not_taken_for_a_copy() {
    let mut again = hevc_packets();
    again.iter_mut().for_each(|packet| packet[4] ^= 0x40);
    let stream = open(&pcap(&frames_to(5004, &[hevc_packets(), again].concat())));
    assert_eq!(slices(&stream).len(), 2 * slices(&open(HEVC_422.bytes)).len());
    assert!(matches!(&messages(&stream)[..], [only] if only.contains("begins anew")));
}

/// Some cameras begin each session with the same SSRC, number and timestamp.
#[test]
fn nor_is_one_that_begins_anew_within_seconds() {
    let first = video_packets(HEVC_TOUR.bytes, Format::H265, 400);
    let mut a_second_later = first.clone();
    for packet in &mut a_second_later {
        let timestamp = u32::from_be_bytes(packet[4..8].try_into().unwrap());
        packet[4..8].copy_from_slice(&timestamp.wrapping_add(90_000).to_be_bytes());
    }
    // Its first packets are those of the first session.
    let mut shortened = access_units(HEVC_TOUR.bytes).into_iter().flat_map(|(_, units)| units).collect::<Vec<_>>();
    shortened.remove(shortened.iter().position(|nal| nal[0] >> 1 == 40).unwrap());
    let shortened: Vec<_> = shortened.iter().flat_map(|nal| [&[0, 0, 1], *nal].concat()).collect();
    for (again, bytes) in [
        (a_second_later, HEVC_TOUR.bytes),
        (hevc_packets(), HEVC_422.bytes),
        (video_packets(&shortened, Format::H265, 400), &shortened),
    ] {
        let stream = open(&pcap(&frames_to(5004, &[first.clone(), again].concat())));
        assert!(slices(&stream) == slices(&open(&[HEVC_TOUR.bytes, bytes].concat())));
        assert!(matches!(&messages(&stream)[..], [only] if only.contains("begins anew")));
        assert_eq!(counts(&stream), [0; 4]);
    }
}

#[test]
fn a_short_snap_length_and_a_damaged_record_are_named() {
    let frames = frames_to(5004, &hevc_packets());
    let stream = open(&pcap_with(false, 1, 300, &frames));
    assert_eq!(counts(&stream), [0, 0, 0, frames.iter().filter(|frame| frame.len() > 304).count() as u64]);
    assert!(messages(&stream).iter().any(|it| it.contains("snap length")));

    let packets = ip_packets(false, &hevc_packets(), 1500);
    let mut in_dump = wrapped("hevc.rtpdump");
    let record = position_of(&in_dump, b"\x0f\xff") - 10;
    in_dump[record..][..2].fill(0);
    let mut files = vec![in_dump];
    for (mut bytes, distance) in [(pcap(&frames), 30), (pcapng(false, &[101], &packets), 24)] {
        let size = position_of(&bytes, &packets[9][20..]) - 20 - distance;
        bytes[size..][..4].fill(0xff);
        files.push(bytes);
    }
    for bytes in files {
        let stream = open(&bytes);
        assert_eq!((counts(&stream)[0], messages(&stream).len()), (1, 2), "{:?}", messages(&stream));
        assert!(messages(&stream)[0].contains("are not captured packets"));
    }
    assert!(messages(&open(&pcap(&frames)[..5000])).iter().any(|it| it.contains("the file ends")));
}

#[test]
fn each_flow_is_a_track_and_other_traffic_is_passed_over() {
    let sound = rtp(9, 8, (0..20).map(|row| (row * 160, vec![0xd5; 160])));
    // The first byte of Opus can pass for a NAL unit header.
    let opus = rtp(10, 111, (0..20).map(|row| (row * 960, vec![0x68, row as u8, 7, 7])));
    let stun = b"\0\x01\0\0\x21\x12\xa4\x42twelve bytes".to_vec();
    let rtcp = [&b"\x80\xc8\0\x06\0\0\x10\x01"[..], &[0; 20]].concat();
    let name_query = b"\x81\x23\x01\0\0\x01\0\0\0\0\0\0\x07example\0\0\x01\0\x01".to_vec();
    let flows = [
        frames_to(5006, &sound),
        frames_to(5004, &video_packets(AVC_TOUR.bytes, Format::H264, 1200)),
        frames_to(5004, &hevc_packets()),
        in_udp(TS.bytes, 1234, 1316),
        frames_to(5004, &opus),
        frames_to(5004, &[stun, rtcp, name_query]),
    ];
    let frames: Vec<_> = (0..100).flat_map(|row| flows.iter().filter_map(move |flow| flow.get(row).cloned())).collect();
    let stream = assert_whole(&pcap(&frames), HEVC_422);
    let kinds: Vec<_> = stream.tracks().iter().map(|track| track.kind).collect();
    let (audio, video) = (TrackKind::Audio, TrackKind::Video);
    assert_eq!(kinds, [audio, video, video, audio, video, TrackKind::Other]);
    assert_eq!(stream.flows()[3].tracks, [3, 4]);
    for (track, sample) in [(1, AVC_TOUR), (4, VVC_444)] {
        let stream = Stream::opener().track(track).bytes("test", pcap(&frames)).unwrap();
        assert!(stream.index_all().findings.is_empty() && slices(&stream) == slices(&open(sample.bytes)));
    }
}

#[test]
fn transport_and_program_streams_come_through_udp_and_rtp() {
    let times = |stream: &Stream| stream.index().pictures.iter().map(|picture| picture.time).collect::<Vec<_>>();
    let twice: Vec<_> = in_udp(TS.bytes, 1234, 188).into_iter().flat_map(|frame| [frame.clone(), frame]).collect();
    let mut reordered = in_rtp(TS.bytes, 33, 1316);
    reordered.swap(2, 5);
    // FFmpeg's datagrams have 1,472 bytes unless it is told otherwise.
    for frames in [in_udp(TS.bytes, 1234, 1316), in_udp(TS.bytes, 1234, 1472), twice, reordered] {
        assert_eq!(times(&assert_whole(&pcap(&frames), VVC_444)), times(&open(TS.bytes)));
    }
    assert_whole(&pcap(&in_rtp(PROGRAM_STREAM.bytes, 96, 1400)), HEVC_422);

    let mut frames = in_rtp(TS.bytes, 33, 1316);
    frames.remove(2);
    let found = messages(&open(&pcap(&frames)));
    assert!(
        found[0].contains("continuity counter skips 7") && found[1].contains("sequence number skips 1"),
        "{found:?}"
    );
}

#[test]
fn rtsp_brings_parameter_sets_and_packets_over_tcp() {
    let mut frames = rtsp_frames();
    frames.swap(3, 5);
    frames.insert(8, frames[2].clone());
    let stream = assert_whole(&pcap(&frames), HEVC_422);
    assert_eq!(
        (md5(&stream).as_str(), stream.flows()[0].protocol),
        ("8b2101a37774c2a7429d758a591bda11", "RTP in RTSP")
    );
    assert_eq!(stream.index().contents_of(&stream.index().nals[0]), Some("from the session description"));

    let mut frames = rtsp_frames();
    frames.remove(4);
    let stream = open(&pcap(&frames));
    assert!(!messages(&stream).is_empty() && slices(&stream)[1..] == slices(&open(HEVC_422.bytes))[1..]);
}

#[test]
fn what_is_not_read_is_refused_by_name() {
    let capture = |payloads: Vec<Vec<u8>>| frames_to(5004, &rtp(1, 96, (0..).map(|row| row / 3).zip(payloads)));
    let described = |media: &str, frames: Vec<Vec<u8>>| pcap(&[frames_to(5060, &[session(media)]), frames].concat());
    let noise =
        || (0..40u32).map(|row| row.wrapping_add(1).wrapping_mul(0x9e37_79b9).to_be_bytes().repeat(9)).collect();
    let units = |sample: Sample| (0u16..).zip(access_units(sample.bytes).into_iter().flat_map(|(_, units)| units));
    let stap_b = units(AVC_TOUR)
        .map(|(don, nal)| [&[0x79], &don.to_be_bytes()[..], &(nal.len() as u16).to_be_bytes(), nal].concat());
    let with_donl = units(HEVC_422).map(|(don, nal)| [&nal[..2], &don.to_be_bytes(), &nal[2..]].concat());
    let hevc = || frames_to(5004, &hevc_packets());
    for (bytes, cause) in [
        (pcap(&capture(noise())), "encrypted with SRTP"),
        (
            described("m=video 5004 RTP/SAVP 96\r\na=rtpmap:96 H264/90000", capture(noise())),
            "H264, encrypted with SRTP",
        ),
        (pcap(&capture(stap_b.collect())), "H.264/AVC in RTP's interleaved mode"),
        (pcap(&capture(with_donl.collect())), "H.265/HEVC in RTP's interleaved mode"),
        (
            described("m=video 5004 RTP/AVP 96\r\na=rtpmap:96 H265/90000\r\na=fmtp:96 sprop-max-don-diff=2", hevc()),
            "interleaved",
        ),
        (pcap(&capture(vec![b"\x90\x80\x01\x10\x02\0\x9d\x01\x2a".to_vec(); 4])), "VP8"),
        (described("m=video 5004 RTP/AVP 96\r\na=rtpmap:96 VP8/90000", capture(vec![vec![0x18, 0xa0]; 4])), "VP8"),
        (pcap_with(false, 127, 65_535, &[vec![7; 60]]), "link type 127"),
        (pcap(&frames_to(53, &[b"nothing".to_vec()])), "no RTP"),
    ] {
        let refusal = open_error(bytes);
        assert!(refusal.contains(cause), "{refusal:?} does not say {cause}");
    }
}
