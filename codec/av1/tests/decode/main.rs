//! The decoder on some tiny streams. Expected values are dav1d's.

mod damage;

use std::collections::BTreeSet;
use std::sync::Arc;

use blockscope_av1::internal::split_obus;
use blockscope_av1::{STANDARD, indexer};
use blockscope_core::decode::{BlockDepth, DecodedPicture, TraceRequest};
use blockscope_core::sequential::IndexedStream;
use blockscope_core::{Component, Frame, Rect};
use md5::{Digest, Md5};

fn read(file: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/decode/data/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn obus(bytes: &[u8]) -> Vec<&[u8]> {
    split_obus(bytes).map(|range| &bytes[range]).collect()
}

fn index(obus: Vec<&[u8]>) -> IndexedStream<'_> {
    IndexedStream::of_units(&mut *indexer(), obus)
}

/// Each stream, with the digests of its samples without and with film grain.
fn streams() -> impl Iterator<Item = [&'static str; 3]> {
    let rows = include_str!("data/streams.tsv").lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>());
    rows.map(|row| [row[0], row[4], row[5]])
}

/// In decoding order.
fn decode(stream: &IndexedStream, request: &TraceRequest) -> Vec<Arc<DecodedPicture>> {
    stream.decode(request).map(|(_, decoded)| decoded).collect()
}

fn add_samples(digest: &mut Md5, frame: &Frame) {
    for &component in frame.format.chroma.components() {
        let plane = frame.plane(component);
        for sample in (0..plane.height()).flat_map(|y| plane.row(y)) {
            digest.update(&sample.to_le_bytes()[..=usize::from(frame.format.bit_depth(Component::Y) > 8)]);
        }
    }
}

/// Without and with film grain.
fn output_digests(file: &str, request: &TraceRequest) -> [String; 2] {
    let bytes = read(file);
    let stream = index(obus(&bytes));
    let pictures = decode(&stream, request);
    assert_eq!(stream.faults.iter().chain(pictures.iter().flat_map(|picture| &picture.faults)).next(), None, "{file}");
    let mut digests = [Md5::new(), Md5::new()];
    for &id in &stream.output_order {
        let frame = &pictures[id as usize].frame;
        let grainy = stream.pictures[id as usize].decoder.with_film_grain(frame);
        add_samples(&mut digests[0], frame);
        add_samples(&mut digests[1], grainy.as_ref().unwrap_or(frame));
    }
    digests.map(|digest| format!("{:x}", digest.finalize()))
}

fn deepest(region: Rect) -> TraceRequest {
    TraceRequest { edges: true, stages: true, ..TraceRequest::block_level(region, BlockDepth::Everything) }
}

#[test]
fn pictures_are_dav1ds_on_any_number_of_threads() {
    for threads in [1, 4] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        for [file, plain, grainy] in streams() {
            assert_eq!(pool.install(|| output_digests(file, &TraceRequest::default())), [plain, grainy], "{file}");
        }
    }
}

#[test]
fn the_deepest_trace_changes_no_sample() {
    for [file, plain, grainy] in streams() {
        assert_eq!(output_digests(file, &deepest(Rect::new(0, 0, 416, 240))), [plain, grainy], "{file}");
    }
}

#[test]
fn every_tool_occurs() {
    let mut missing: BTreeSet<_> = STANDARD.tools.iter().copied().collect();
    for [file, ..] in streams() {
        for picture in decode(&index(obus(&read(file))), &TraceRequest::picture_level()) {
            let units = &picture.trace.as_ref().unwrap().units;
            units.iter().flat_map(|unit| unit.tools.iter()).for_each(|tool| _ = missing.remove(&tool));
        }
    }
    assert_eq!(missing, BTreeSet::new());
}

#[test]
fn a_decoder_without_samples_gives_the_same_trace() {
    for [file, ..] in streams() {
        let (bytes, request) = (read(file), TraceRequest::picture_level());
        let mut stream = index(obus(&bytes));
        let whole = decode(&stream, &request);
        for picture in &mut stream.pictures {
            picture.decoder = picture.decoder.clone().without_samples().unwrap();
        }
        for (parsed, whole) in decode(&stream, &request).iter().zip(&whole) {
            assert!(format!("{:?}", parsed.trace) == format!("{:?}", whole.trace), "{file}, picture {}", whole.id);
        }
    }
}
