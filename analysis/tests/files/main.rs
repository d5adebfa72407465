//! Whole files through the public interface: wrappers, damage and random access.
#![allow(clippy::disallowed_methods, reason = "a released entry point tests its successor too")]

mod av1;
mod av1_model;
mod avc;
mod captures;
mod damage;
mod display;
mod encrypted;
mod faults;
mod heif;
mod ivf;
mod layers;
mod mutation;
mod mxf;
mod packing;
mod playlists;
mod quirks;
mod random_access;
mod rules;
mod structure;
mod times;
mod traces;
mod unindexed;
mod vp9;
mod wrappers;

use std::sync::Arc;

use blockscope_analysis::{Finding, Stream};
use blockscope_assets::{HEVC_422, Sample, VVC_444};
use blockscope_core::Frame;
use blockscope_core::decode::TraceRequest;

/// A file that `fixtures/make.sh` made of a built-in sample.
struct Fixture {
    name: &'static str,
    bytes: &'static [u8],
    sample: Sample,
}

macro_rules! fixture {
    ($name:literal, $sample:expr) => {
        Fixture { name: $name, bytes: include_bytes!(concat!("fixtures/", $name)), sample: $sample }
    };
}

const MP4: Fixture = fixture!("hevc.mp4", HEVC_422);
const M2TS: Fixture = fixture!("hevc.m2ts", HEVC_422);
const FLV: Fixture = fixture!("hevc.flv", HEVC_422);
const FRAGMENTED: Fixture = fixture!("vvc-fragmented.mp4", VVC_444);
const MATROSKA: Fixture = fixture!("vvc.mkv", VVC_444);
const TS: Fixture = fixture!("vvc.ts", VVC_444);
const AVI: Fixture = fixture!("hevc.avi", HEVC_422);
const PROGRAM_STREAM: Fixture = fixture!("hevc.mpg", HEVC_422);
const FIXTURES: [Fixture; 8] = [MP4, M2TS, FLV, FRAGMENTED, MATROSKA, TS, AVI, PROGRAM_STREAM];

/// One of the small imitations of what other programs write.
fn quirk(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/files/fixtures/quirks/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// One of the files that `fixtures/wrappers/make.py` made.
fn wrapped(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/files/fixtures/wrappers/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Those of the wrapper and the headers.
fn messages(stream: &Stream) -> Vec<String> {
    stream.index().findings.iter().map(|finding| finding.message.clone()).collect()
}

/// With its index complete.
fn open(bytes: &[u8]) -> Arc<Stream> {
    let stream = Stream::opener().bytes("test", bytes.to_vec()).unwrap();
    stream.index_all();
    stream
}

fn refusal(bytes: &[u8]) -> String {
    Stream::from_bytes("test", bytes.to_vec(), Default::default()).err().expect("it opened").to_string()
}

/// The output pictures, and all findings, the picture hashes' included.
fn decode(stream: &Arc<Stream>) -> (Vec<Frame>, Vec<Finding>) {
    let index = stream.index();
    let mut findings: Vec<_> = index.findings.iter().cloned().collect();
    let pictures = stream.decode(index.output_order().iter().copied(), &TraceRequest::default());
    let frames = pictures.inspect(|picture| findings.extend(index.verify_picture(picture))).map(|p| p.frame.clone());
    (frames.collect(), findings)
}

fn position_of(bytes: &[u8], pattern: &[u8]) -> usize {
    memchr::memmem::find(bytes, pattern).expect("the pattern is not there")
}

/// `bytes` with every `from` replaced by `to`, which has the same length.
fn patched(bytes: &[u8], from: &[u8], to: &[u8]) -> Vec<u8> {
    let mut patched = bytes.to_vec();
    memchr::memmem::find_iter(bytes, from).for_each(|at| patched[at..at + from.len()].copy_from_slice(to));
    patched
}
