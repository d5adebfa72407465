//! The decoder on some tiny streams. Expected values are libvpx's.

mod damage;
mod records;

use std::collections::BTreeSet;
use std::sync::Arc;

use blockscope_core::decode::{BlockDepth, DecodedPicture, TraceRequest};
use blockscope_core::sequential::IndexedStream;
use blockscope_core::{Component, Rect};
use blockscope_vp9::internal::{header_of, split_sample};
use blockscope_vp9::{STANDARD, indexer};
use md5::{Digest, Md5};

const EVERYWHERE: Rect = Rect::new(0, 0, 1 << 15, 1 << 15);

fn read(file: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/decode/data/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The frames and indexes of an IVF file.
fn units(file: &[u8]) -> Vec<&[u8]> {
    let (mut rest, mut units) = (&file[32..], Vec::new());
    while let Some(&size) = rest.first_chunk() {
        let sample;
        (sample, rest) = rest[12..].split_at(u32::from_le_bytes(size) as usize);
        units.extend(split_sample(sample).into_iter().map(|range| &sample[range]));
    }
    units
}

fn index(units: Vec<&[u8]>) -> IndexedStream<'_> {
    IndexedStream::of_units(&mut *indexer(), units)
}

/// Each stream, with the digests of its samples and of its blocks' records.
fn streams() -> impl Iterator<Item = [&'static str; 3]> {
    let rows = include_str!("data/streams.tsv").lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>());
    rows.map(|row| [row[0], row[4], row[5]])
}

/// In decoding order.
fn decode(stream: &IndexedStream, request: &TraceRequest) -> Vec<Arc<DecodedPicture>> {
    stream.decode(request).map(|(_, decoded)| decoded).collect()
}

/// Of each superframe's last shown frame.
fn output_digest(file: &str, request: &TraceRequest) -> String {
    let bytes = read(file);
    let stream = index(units(&bytes));
    let (pictures, mut digest) = (decode(&stream, request), Md5::new());
    assert_eq!(stream.faults.iter().chain(pictures.iter().flat_map(|picture| &picture.faults)).next(), None, "{file}");
    let layer = |id: &u32| stream.pictures[*id as usize].info.layer;
    for id in stream.output_order.chunk_by(|a, b| layer(a) < layer(b)).map(|shown| shown[shown.len() - 1] as usize) {
        let (frame, colour) = (&pictures[id].frame, header_of(&*stream.pictures[id].decoder).unwrap().colour);
        for component in Component::ALL {
            let (plane, step) = (frame.plane(component), 1 + usize::from(colour.is_440() && !component.is_luma()));
            assert!((0..plane.height()).all(|y| plane.row(y) == plane.row(y - y % step)), "{file}");
            for sample in (0..plane.height()).step_by(step).flat_map(|y| plane.row(y)) {
                digest.update(&sample.to_le_bytes()[..=usize::from(colour.bit_depth > 8)]);
            }
        }
    }
    format!("{:x}", digest.finalize())
}

fn deepest(region: Rect) -> TraceRequest {
    TraceRequest { edges: true, stages: true, ..TraceRequest::block_level(region, BlockDepth::Everything) }
}

#[test]
fn pictures_are_libvpxs_on_any_number_of_threads() {
    for threads in [1, 4] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        for [file, samples, _] in streams() {
            assert_eq!(pool.install(|| output_digest(file, &TraceRequest::default())), samples, "{file}");
        }
    }
}

#[test]
fn the_deepest_trace_changes_no_sample() {
    for [file, samples, _] in streams() {
        assert_eq!(output_digest(file, &deepest(EVERYWHERE)), samples, "{file}");
    }
}

#[test]
fn modes_vectors_candidates_quantisers_and_levels_are_libvpxs() {
    for [file, _, expected] in streams() {
        let pictures =
            decode(&index(units(&read(file))), &TraceRequest::block_level(EVERYWHERE, BlockDepth::Derivations));
        // libvpx finishes each row of superblocks across the tiles, so the lines are sorted.
        let text: String = pictures.iter().map(|picture| records::records(picture)).collect();
        let mut lines: Vec<_> = text.split_inclusive('\n').collect();
        lines.sort_unstable();
        assert_eq!(format!("{:x}", Md5::digest(lines.concat())), expected, "{file}");
    }
}

#[test]
fn every_tool_occurs() {
    let mut missing: BTreeSet<_> = STANDARD.tools.iter().copied().collect();
    for [file, ..] in streams() {
        for picture in decode(&index(units(&read(file))), &TraceRequest::picture_level()) {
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
        let mut stream = index(units(&bytes));
        let whole = decode(&stream, &request);
        for picture in &mut stream.pictures {
            picture.decoder = picture.decoder.clone().without_samples().unwrap();
        }
        for (parsed, whole) in decode(&stream, &request).iter().zip(&whole) {
            assert!(format!("{:?}", parsed.trace) == format!("{:?}", whole.trace), "{file}, picture {}", whole.id);
        }
    }
}

#[test]
fn a_picture_depends_only_on_what_was_kept() {
    for [file, ..] in streams() {
        let bytes = read(file);
        for pair in index(units(&bytes)).pictures.windows(2) {
            let (before, info) = (&pair[0].info, &pair[1].info);
            let was_kept = |id: u32| id == before.id || before.kept.iter().any(|kept| kept.picture == Some(id));
            let mut needed = info.kept.iter().filter_map(|kept| kept.picture).chain(info.dependencies.iter().copied());
            assert!(needed.all(was_kept), "{file}, picture {}", info.id);
        }
    }
}
