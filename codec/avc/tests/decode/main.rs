//! The decoder on the built-in samples and some tiny streams. Expected values are the reference decoder's.

mod damage;
mod reference;
#[allow(dead_code, reason = "H.264 has no picture hashes")]
#[path = "../../../testing/mod.rs"]
mod testing;

use std::collections::BTreeSet;
use std::sync::Arc;

use blockscope_assets::{AVC_MBAFF, AVC_TOUR};
use blockscope_avc::{STANDARD, indexer};
use blockscope_core::Rect;
use blockscope_core::decode::{BlockDepth, DecodedPicture, TraceRequest};
use blockscope_core::sequential::IndexedStream;
use blockscope_core::trace::ListOrigin;
use md5::{Digest, Md5};

fn index(bytes: &[u8]) -> IndexedStream<'_> {
    IndexedStream::new(&mut *indexer(), bytes)
}

fn read(file: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/decode/data/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Each stream that can be decoded, with the digests of its samples and of its macroblocks.
fn streams() -> impl Iterator<Item = [&'static str; 3]> {
    let rows = include_str!("data/streams.tsv").lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>());
    rows.map(|row| [row[0], row[4], row[5]]).filter(|[_, samples, _]| *samples != "-")
}

/// In decoding order.
fn decode(stream: &IndexedStream, request: &TraceRequest) -> Vec<Arc<DecodedPicture>> {
    stream.decode(request).map(|(_, decoded)| decoded).collect()
}

fn output_digest(bytes: &[u8], request: &TraceRequest) -> String {
    let stream = index(bytes);
    let pictures = decode(&stream, request);
    assert_eq!(stream.faults.iter().chain(pictures.iter().flat_map(|picture| &picture.faults)).next(), None);
    let mut samples = Vec::new();
    for frame in stream.output_order.iter().map(|&id| &pictures[id as usize].frame) {
        let format = frame.format;
        for &component in format.chroma.components() {
            for sample in frame.plane(component).rows(format.crop.subsampled(format.chroma.shifts(component))).flatten()
            {
                samples.extend_from_slice(&sample.to_le_bytes()[..=usize::from(format.luma_bit_depth > 8)]);
            }
        }
    }
    format!("{:x}", Md5::digest(samples))
}

#[test]
fn pictures_are_the_reference_decoders_on_any_number_of_threads() {
    for threads in [1, 4] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        for [file, samples, _] in streams() {
            assert_eq!(pool.install(|| output_digest(&read(file), &TraceRequest::default())), samples, "{file}");
        }
    }
}

#[test]
fn the_deepest_trace_changes_no_sample() {
    let request = TraceRequest { edges: true, stages: true, ..testing::every_block(BlockDepth::Everything) };
    for [file, samples, _] in streams().filter(|[file, ..]| !file.contains("assets")) {
        assert_eq!(output_digest(&read(file), &request), samples, "{file}");
    }
}

#[test]
fn types_qps_and_vectors_are_the_reference_decoders_and_every_tool_occurs() {
    let mut tools = BTreeSet::new();
    for [file, _, macroblocks] in streams().filter(|[.., macroblocks]| *macroblocks != "-") {
        let request = TraceRequest::block_level(Rect::new(0, 0, 416, 256), BlockDepth::Derivations);
        let pictures = decode(&index(&read(file)), &request);
        let lines: String = pictures.iter().map(|picture| reference::macroblock_lines(picture)).collect();
        assert_eq!(format!("{:x}", Md5::digest(lines)), macroblocks, "{file}");
        tools.extend(testing::traces(&pictures).flat_map(|trace| &trace.units).flat_map(|unit| unit.tools.iter()));
    }
    assert_eq!(tools, STANDARD.tools.iter().copied().collect());
}

#[test]
fn slices_may_come_in_any_order() {
    let [file, samples, _] = streams().find(|[file, ..]| *file == "groups-foreground.264").unwrap();
    let bytes = read(file);
    let stream = index(&bytes);
    let mut nals = stream.nals.clone();
    for slices in stream.pictures.iter().map(|picture| &picture.info.slices) {
        assert!(slices.len() > 2);
        nals[slices[0].nal as usize..][..slices.len()].reverse();
    }
    assert_eq!(output_digest(&damage::joined(&nals), &TraceRequest::default()), samples);
}

#[test]
fn lists_that_are_not_sent_fall_back_as_table_7_2_says() {
    use ListOrigin::{CopyOf, Default, Explicit};
    let bytes = read("scaling.264");
    let stream = index(&bytes);
    let mut indexer = indexer();
    indexer.push(0, stream.nals[0], &mut Vec::new(), None);
    let [sequence, picture] = [0, 1].map(|nal| indexer.scaling_lists_in(stream.nals[nal]).unwrap().lists);
    // The encoder was told to send lists 0, 4, 5 and 7 in the SPS, and 2, 4, 5 and 6 in the PPS.
    let origins = |lists: &[_]| {
        let origin =
            |list: &blockscope_core::trace::ScalingList| if list.chain.is_empty() { list.origin } else { Explicit };
        lists.iter().map(origin).collect::<Vec<_>>()
    };
    assert_eq!(origins(&sequence), [Explicit, CopyOf(0), CopyOf(1), Default, Explicit, Explicit, Default, Explicit]);
    assert_eq!(origins(&picture), [CopyOf(0), CopyOf(0), Explicit, CopyOf(3), Explicit, Explicit, Explicit, CopyOf(7)]);
    assert_eq!((&picture[1].full, &picture[7].full), (&sequence[0].full, &sequence[7].full));
    assert_eq!(sequence[3].full[..4], [10, 14, 20, 24]);
}

#[test]
fn head_starts_change_nothing() {
    [AVC_TOUR.bytes, &read("adaptive-temporal.264")].into_iter().for_each(testing::assert_head_starts_change_nothing);
}

#[test]
fn foreign_references_do_no_harm() {
    [AVC_TOUR.bytes, AVC_MBAFF.bytes].into_iter().for_each(testing::assert_foreign_references_do_no_harm);
}
