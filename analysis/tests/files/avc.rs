//! H.264 in wrappers, through both entry points, and against its levels.

use blockscope_analysis::{OpenOptions, Opener, Stream, conformance};
use blockscope_assets::{AVC_TOUR, HEVC_TOUR};
use blockscope_core::hrd::HrdKind;
use blockscope_core::index::Codec;

use crate::{decode, open, patched, refusal};

const RAW: &[u8] = include_bytes!("../../../codec/avc/tests/decode/data/intra-refresh.264");
const TWO_CODECS: &[u8] = include_bytes!("fixtures/avc-then-hevc.mkv");
const WRAPPED: [&[u8]; 5] = [
    include_bytes!("fixtures/avc.mp4"),
    include_bytes!("fixtures/avc.mkv"),
    include_bytes!("fixtures/avc.ts"),
    include_bytes!("fixtures/avc.flv"),
    include_bytes!("fixtures/avc.avi"),
];

#[test]
fn every_wrapper_gives_the_pictures_of_the_raw_stream() {
    let (expected, _) = decode(&open(RAW));
    assert_eq!(expected.len(), 12);
    for bytes in WRAPPED {
        let stream = open(bytes);
        let (frames, findings) = decode(&stream);
        assert!(frames == expected && findings.is_empty(), "{:?}: {findings:?}", stream.wrapper());
        assert_eq!((stream.standard().key, stream.track().codec), ("avc", None));
        assert!(stream.index().pictures.iter().all(|picture| picture.standard() == stream.standard()));
        assert!(refusal(bytes).contains("the video is H.264/AVC"));
    }
}

#[test]
fn hevc_stays_the_default_track_beside_h264() {
    assert_eq!((open(TWO_CODECS).track().number, open(TWO_CODECS).codec()), (1, Codec::Hevc));
    assert_eq!(open(HEVC_TOUR.bytes).index().pictures[0].standard().key, "hevc");
    let first = OpenOptions { track: Some(0), layer: None };
    assert_eq!(Opener::from(first).bytes("test", TWO_CODECS).unwrap().standard().key, "avc");
    assert!(Stream::from_bytes("test", TWO_CODECS, first).err().unwrap().to_string().contains("not HEVC or VVC"));
}

#[test]
fn the_encoders_own_level_and_buffer_hold() {
    let stream = open(AVC_TOUR.bytes);
    assert_eq!(conformance::check(&stream), []);
    // x264 was asked for 1000 kbit/s and 1000 kbit.
    let [schedule] = conformance::declared_schedules(&stream)[..] else { panic!("not one schedule") };
    assert_eq!((schedule.kind, schedule.bit_rate, schedule.cpb_size), (HrdKind::Nal, 1_000_000, 1_000_000));
    let removals = conformance::simulate(&stream, conformance::Delivery::Declared(schedule)).removals;
    assert_eq!(removals.len(), 17);
    assert!(removals.windows(2).all(|pair| (pair[1].time - pair[0].time - 0.04).abs() < 1e-9));
}

#[test]
fn a_level_that_is_too_low_is_found() {
    let level = open(AVC_TOUR.bytes).index().pictures[0].info.sequence.level_idc;
    let findings = conformance::check(&open(&patched(AVC_TOUR.bytes, &[0x67, 100, 0, level], &[0x67, 100, 0, 10])));
    let messages: Vec<_> = findings.iter().map(|finding| finding.message.as_str()).collect();
    // Table A-1 gives level 1 99 macroblocks and 64 kbit/s, which the High profile's NAL HRD may have 1.5 times.
    assert!(messages.contains(&"99840 luma samples in a picture; level 1 allows 25344"), "{messages:?}");
    assert!(messages.contains(&"1000000 bits a second in the NAL HRD; level 1 allows 96000"), "{messages:?}");
}
