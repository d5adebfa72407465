//! A pipe gives the findings of the file, though only a little of it is held.

use std::io::{self, Cursor, Read};
use std::sync::mpsc;
use std::time::Duration;

use blockscope_analysis::conformance::Delivery;
use blockscope_analysis::internal::pipe::{self, Bounds, Live, Piped};
use blockscope_analysis::internal::repeats::cause_of;
use blockscope_analysis::{Finding, Stream, Verification};
use blockscope_core::FaultKind;

use crate::muxers::{MUXERS, Sample, Track, matroska};
use crate::wrappers::track_of;
use crate::{Listed, open};

const BOUNDS: Bounds = Bounds { bytes: 1 << 20, stretch: 64, patience: Duration::from_millis(20) };

/// The end of a pipe, which comes when the sender goes. The timeout only keeps a failing test from hanging.
struct End(mpsc::Receiver<()>);

impl Read for End {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        let _ = self.0.recv_timeout(Duration::from_secs(20));
        Ok(0)
    }
}

struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("unplugged"))
    }
}

fn follow(bytes: &[u8]) -> Live {
    let (_open, end) = mpsc::channel();
    match pipe::open(Cursor::new(bytes.to_vec()).chain(End(end)), "test", Stream::opener(), BOUNDS).unwrap() {
        Piped::Live(live) => live,
        Piped::Whole(_) => panic!("it waited for the end"),
    }
}

fn piped(live: &Live, delivery: Option<Delivery>, is_prompt: bool) -> Verification {
    let mut findings = Vec::new();
    let mut tell = |found: &[Finding]| {
        findings.extend_from_slice(found);
        Ok(())
    };
    let mut report = live.verify(&|_| delivery, is_prompt, &mut tell).unwrap();
    report.findings = findings;
    report
}

fn of_file(bytes: &[u8], delivery: Option<Delivery>) -> Verification {
    let stream = open(bytes);
    Verification::run(&stream, 0..stream.index().pictures.len() as u32, delivery, || true)
}

fn assert_alike(mut pipe: Verification, mut file: Verification, case: &str) {
    // Where the file counts the further pictures with a fault, a pipe cannot wait for the end: it may tell them anew.
    let cause = |finding: &Finding| cause_of(finding.message.split(" (and so for").next().unwrap());
    for counted in file.findings.iter().filter(|finding| finding.message.contains(" (and so for")) {
        let Some(first) =
            pipe.findings.iter_mut().find(|it| it.offset == counted.offset && cause(it) == cause(counted))
        else {
            panic!("{case}: {counted:?} is missing")
        };
        first.message.clone_from(&counted.message);
        pipe.findings.retain(|it| cause(it) != cause(counted) || file.findings.contains(it));
    }
    for report in [&mut pipe, &mut file] {
        report.findings.sort_by_key(|it| (it.offset, it.picture, it.message.clone()));
    }
    let own = |a: &Verification, b: &Verification| -> Vec<_> {
        a.findings.iter().filter(|finding| !b.findings.contains(finding)).cloned().collect()
    };
    assert_eq!(own(&pipe, &file), own(&file, &pipe), "{case}");
    assert_eq!(serde_json::json!(pipe), serde_json::json!(file), "{case}");
}

/// With a byte changed every so often, but none at the start.
fn spoiled(mut bytes: Vec<u8>, distance: usize) -> Vec<u8> {
    bytes.iter_mut().step_by(distance).skip(1).for_each(|byte| *byte ^= 0x24);
    bytes
}

fn repeated(listed: &Listed, times: u32) -> Track {
    let raw = open(&listed.bytes());
    let mut track = track_of(listed, &raw, false);
    let count = track.samples.len() as u32;
    for round in 1..times {
        let again = track_of(listed, &raw, false).samples.into_iter();
        track.samples.extend(again.map(|sample| Sample { shown_at: sample.shown_at + round * count, ..sample }));
    }
    track
}

#[test]
fn every_kind_of_stream_has_the_findings_of_its_file() {
    // IVF is not followed, so VP9 has a test of its own.
    for listed in Listed::all().filter(|listed| !listed.is("grid") && !listed.is("vp9")) {
        let once = listed.bytes();
        let bytes = spoiled(once.repeat(3), once.len() * 7 / 5);
        assert_alike(piped(&follow(&bytes), None, false), of_file(&bytes, None), listed.path);
    }
}

#[test]
fn vp9_in_webm_has_them_too() {
    let listed = Listed::all().find(|listed| listed.is("vp9") && listed.is("hidden-frames")).unwrap();
    let bytes = matroska(&repeated(&listed, 50));
    let bytes = spoiled(bytes.clone(), bytes.len() / 11);
    let file = of_file(&bytes, None);
    assert!(file.findings.len() > 5);
    assert_alike(piped(&follow(&bytes), None, false), file, listed.path);
}

#[test]
fn a_long_damaged_stream_has_them_too_though_its_start_is_forgotten() {
    let streams = Listed::all().filter(|listed| listed.is("open-gop"));
    for (listed, wrapper) in streams.zip(["FLV", "MPEG-TS", "Matroska"].into_iter().cycle()) {
        let track = repeated(&listed, 2400 / repeated(&listed, 1).samples.len() as u32);
        let wrapped = MUXERS.iter().filter(|(name, ..)| *name == wrapper);
        let files = wrapped.map(|(name, mux, _)| (*name, mux(&track)));
        for (name, bytes) in files.chain([("raw", track.raw())]) {
            let case = format!("{} in {name}", listed.path);
            let bytes = spoiled(bytes.clone(), bytes.len() / 41);
            let (live, file) = (follow(&bytes), of_file(&bytes, None));
            assert!(file.findings.len() > 5, "{case}");
            assert_alike(piped(&live, None, name == "raw"), file, &case);
            let index = live.stream().index();
            assert!(index.picture(0).is_none() && index.nals.get(0).is_none(), "{case}");
        }
    }
}

#[test]
fn a_buffer_that_underflows_late_does_so_at_the_time_of_the_file() {
    let small = Listed::all().find(|listed| listed.is("avc") && listed.is("open-gop")).unwrap().bytes();
    let bytes = [small.repeat(40), blockscope_assets::AVC_TOUR.bytes.to_vec(), small.repeat(40)].concat();
    let mean = (8 * 25 * small.len() / open(&small).index().pictures.len()) as u64;
    let delivery = Some(Delivery::Custom { bit_rate: mean * 3 / 2, cpb_size: mean / 2, cbr: false, frame_rate: 25.0 });
    let file = of_file(&bytes, delivery);
    let underflow = file.findings.iter().find(|finding| finding.kind == FaultKind::Buffer).unwrap();
    assert!(underflow.picture > Some(4 * BOUNDS.stretch), "{underflow:?}");
    assert_alike(piped(&follow(&bytes), delivery, false), file, "");
}

#[test]
fn a_pipe_that_breaks_says_so_after_what_had_come() {
    let mut bytes = Listed::all().next().unwrap().bytes();
    let pictures = open(&bytes).index().pictures.len();
    // More than the ring holds, in zeros between NAL units.
    bytes.resize(BOUNDS.bytes as usize / 16, 0);
    let opened = pipe::open(Cursor::new(bytes.repeat(40)).chain(Broken), "test", Stream::opener(), BOUNDS);
    let Ok(Piped::Live(live)) = opened else { panic!("it is not followed") };
    let report = piped(&live, None, true);
    assert_eq!((report.pictures, report.findings), (40 * pictures, Vec::new()));
    assert_eq!(live.take_error().unwrap_err().to_string(), "unplugged");
}

#[test]
fn another_codec_is_refused_before_the_pipe_ends() {
    let bytes = include_bytes!("../files/fixtures/faults/mpeg2-720p.ts").repeat(100);
    let pipe = Cursor::new(bytes).chain(Broken);
    let refusal = pipe::open(pipe, "test", Stream::opener(), BOUNDS).err().unwrap().to_string();
    assert!(refusal.starts_with("the video is MPEG-"), "{refusal}");
}

#[test]
fn so_is_a_pipe_without_coded_video() {
    let null_packet = [&b"\x47\x1f\xff\x10"[..], &[0xff; 184]].concat();
    for (start, rest, cause) in [
        (&b"YUV4MPEG2 W16 H16\nFRAME\n"[..], &[0x80; 188][..], "uncompressed video"),
        (b"", &[b'a'; 188], "not a video format"),
        (b"", &null_packet, "video"),
    ] {
        let pipe = Cursor::new([start, &rest.repeat(8000)].concat()).chain(Broken);
        let refusal = pipe::open(pipe, "test", Stream::opener(), BOUNDS).err().unwrap().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}
