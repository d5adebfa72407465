use blockscope_assets::{HEVC_TOUR, VVC_TOUR};
use blockscope_core::FaultKind;
use blockscope_core::decode::DamagedReference;

use super::*;

const TOURS: [Sample; 2] = [VVC_TOUR, HEVC_TOUR];

/// The bytes of a picture's only slice.
fn slice_of(stream: &Stream, picture: u32) -> std::ops::Range<usize> {
    let nal = *stream.index().nals.iter().find(|nal| nal.picture == Some(picture)).unwrap();
    nal.offset as usize..nal.offset as usize + nal.size as usize
}

/// Decodes the damaged stream followed by the whole one, which must come out exact.
fn findings_before_recovery(damaged: &[u8], whole: &[u8]) -> Vec<Finding> {
    let (expected, none) = decode(&open(whole));
    assert_eq!(none, []);
    let (frames, findings) = decode(&open(&[damaged, whole].concat()));
    assert!(frames.ends_with(&expected));
    assert!(
        findings.iter().all(|finding| finding.offset.is_some_and(|offset| offset <= damaged.len() as u64)),
        "{findings:?}"
    );
    findings
}

#[test]
fn a_slice_that_is_cut_short_is_found_at_its_byte_picture_and_ctu() {
    for sample in TOURS {
        let slice = slice_of(&open(sample.bytes), 1);
        let findings = findings_before_recovery(&sample.bytes[..slice.start + slice.len() / 2], sample.bytes);
        let first = &findings[0];
        assert_eq!((first.offset, first.picture), (Some(slice.start as u64), Some(1)), "{first}");
        assert!(first.ctu.is_some(), "{first}");
    }
}

#[test]
fn a_lost_picture_is_a_missing_reference() {
    for sample in TOURS {
        let slice = slice_of(&open(sample.bytes), 1);
        let damaged = [&sample.bytes[..slice.start - 3], &sample.bytes[slice.end..]].concat();
        let findings = findings_before_recovery(&damaged, sample.bytes);
        assert!(findings.iter().any(|f| f.kind == FaultKind::MissingReference && f.picture == Some(1)), "{findings:?}");
    }
}

#[test]
fn damage_is_followed_through_references_up_to_the_next_random_access_point() {
    for sample in TOURS {
        let whole = open(sample.bytes);
        let slice = slice_of(&whole, 1);
        let poc = whole.index().pictures[1].info.poc;
        let cases =
            [(slice.start - 3, DamagedReference::Lost { poc }, 1), (slice.end - 99, DamagedReference::Broken(1), 2)];
        for (kept, source, first_affected) in cases {
            let stream = open(&[&sample.bytes[..kept], &sample.bytes[slice.end..], sample.bytes].concat());
            let next_start = stream.index().picture_ids().end - 17;
            let pictures: Vec<_> =
                stream.decode([0, first_affected, 4, next_start + 2], &TraceRequest::picture_level()).collect();
            assert_eq!(
                pictures.iter().map(|p| p.rests_on).collect::<Vec<_>>(),
                [None, Some(source), Some(source), None]
            );
            assert_eq!(pictures[1].concealed.is_empty(), source == DamagedReference::Broken(1));
        }
    }
}

#[test]
fn a_late_start_lacks_its_parameter_sets() {
    for sample in TOURS {
        let findings =
            findings_before_recovery(&sample.bytes[slice_of(&open(sample.bytes), 0).start + 9..], sample.bytes);
        assert_eq!(findings[0].to_string(), "byte 0: the stream begins inside a NAL unit");
        assert!(findings.iter().any(|finding| finding.kind == FaultKind::MissingParameterSet));
    }
}

#[test]
fn lost_transport_packets_are_counted_and_repeated_ones_ignored() {
    let at = 20 * 188;
    let findings =
        findings_before_recovery(&[&TS.bytes[..at], &TS.bytes[at + 2 * 188..]].concat()[..], &continued(TS.bytes));
    assert_eq!(
        findings[0].to_string(),
        format!("byte {at}, picture 0: transport packets are lost: the continuity counter skips 2")
    );
    let repeated = [&TS.bytes[..at + 188], &TS.bytes[at..]].concat();
    assert!(decode(&open(&repeated)) == decode(&open(TS.bytes)));
}

/// The same packets, with the video's continuity counter going on from where theirs ends.
fn continued(stream: &[u8]) -> Vec<u8> {
    let pid = open(stream).track().id as u16;
    let is_video = |packet: &[u8]| u16::from_be_bytes([packet[1], packet[2]]) & 0x1fff == pid;
    let count = stream.chunks(188).filter(|packet| is_video(packet)).count() as u8;
    let mut stream = stream.to_vec();
    for packet in stream.chunks_mut(188).filter(|packet| is_video(packet)) {
        packet[3] = packet[3] & 0xf0 | packet[3].wrapping_add(count) & 15;
    }
    stream
}

#[test]
fn wrappers_find_their_way_again_after_stray_bytes() {
    let second_fragment = memchr::memmem::rfind(FRAGMENTED.bytes, b"moof").unwrap() - 4;
    let flv_tag = open(FLV.bytes).index().pictures[3].offset as usize;
    let flv_tag = memchr::memmem::rfind(&FLV.bytes[..flv_tag], b"hvc1").unwrap() - 12;
    let cluster = position_of(MATROSKA.bytes, b"\x1f\x43\xb6\x75");
    for (fixture, at) in [(TS, 20 * 188), (FRAGMENTED, second_fragment), (FLV, flv_tag), (MATROSKA, cluster)] {
        let stream = open(&[&fixture.bytes[..at], &[1; 37], &fixture.bytes[at..]].concat());
        let index = stream.index();
        let name = fixture.name;
        assert_eq!(
            (index.findings[0].kind, index.findings[0].offset),
            (FaultKind::Container, Some(at as u64)),
            "{name}"
        );
        assert_eq!(index.pictures.len(), open(fixture.bytes).index().pictures.len(), "{name}");
    }
}

#[test]
fn a_wrapper_that_is_cut_short_keeps_its_first_picture_and_says_so() {
    for Fixture { name, bytes, sample } in [M2TS, FLV, FRAGMENTED, MATROSKA, TS] {
        let (frames, findings) = decode(&open(&bytes[..open(bytes).index().pictures[1].offset as usize + 20]));
        assert!(frames[0] == decode(&open(sample.bytes)).0[0], "{name}");
        assert!(findings.iter().any(|finding| finding.message.starts_with("the file ends")), "{name}: {findings:?}");
    }
}

#[test]
fn an_index_that_claims_billions_of_samples_ends_with_a_finding() {
    let mut bytes = MP4.bytes.to_vec();
    let last = |code: &[u8]| memchr::memmem::rfind(MP4.bytes, code).unwrap();
    // Every sample one byte long, and as many of them as can be said, all in the first chunk.
    bytes[last(b"stsz") + 8..][..8].copy_from_slice(&[0, 0, 0, 1, 0xff, 0xff, 0xff, 0xff]);
    bytes[last(b"stsc") + 16..][..4].fill(0xff);
    let index = open(&bytes).index();
    assert!(index.findings.iter().next_back().unwrap().message.contains("more data than the file has"));
}

#[test]
fn a_file_that_shrinks_is_noticed_and_what_is_gone_is_concealed() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, VVC_TOUR.bytes).unwrap();
    let stream = Stream::opener().path(&file).unwrap();
    stream.index_all();
    assert!(!stream.changed_on_disk());
    file.as_file().set_len(slice_of(&stream, 1).start as u64).unwrap();
    assert!(stream.changed_on_disk());
    let (frames, findings) = decode(&stream);
    assert!(frames.len() == 17 && frames[0] == decode(&open(VVC_TOUR.bytes)).0[0]);
    assert!(findings.iter().any(|finding| finding.picture == Some(1) && finding.message.contains("shrunk")));
}
