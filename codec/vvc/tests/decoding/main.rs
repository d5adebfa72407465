//! The decoder on the built-in samples. Expected values are the reference encoder's picture hashes,
//! counts from the reference decoder, and the worked examples of the mechanisms.

mod damage;
mod filters;
mod trace;
mod what_ifs;

use std::sync::Arc;

use blockscope_assets::{Sample, VVC_422, VVC_444, VVC_TOUR, VVC_WRAP_AROUND};
use blockscope_core::decode::{BlockDepth, DecodedPicture, TraceRequest};
use blockscope_core::sequential::IndexedStream;
use blockscope_core::trace::PictureTrace;
use blockscope_core::{Component, Rect};

const SAMPLES: [Sample; 4] = [VVC_TOUR, VVC_422, VVC_444, VVC_WRAP_AROUND];

fn index(bytes: &[u8]) -> IndexedStream<'_> {
    IndexedStream::new(&mut *blockscope_vvc::indexer(), bytes)
}

/// All pictures of a sample, each checked against its hash.
fn decode(sample: Sample, request: &TraceRequest) -> Vec<Arc<DecodedPicture>> {
    let stream = index(sample.bytes);
    let checked = stream.decode(request).map(|(coded, decoded)| {
        assert_eq!(decoded.faults, []);
        assert_eq!(coded.info.hashes.len(), 3);
        for (hash, component) in coded.info.hashes.iter().zip(Component::ALL) {
            assert_eq!(hash.computed_for(&decoded.frame, component), *hash, "{} picture {}", sample.name, decoded.id);
        }
        decoded
    });
    checked.collect()
}

fn traces(pictures: &[Arc<DecodedPicture>]) -> impl Iterator<Item = &PictureTrace> {
    pictures.iter().map(|picture| picture.trace.as_ref().expect("a trace was asked for"))
}

fn every_block(depth: BlockDepth) -> TraceRequest {
    TraceRequest::block_level(Rect::new(0, 0, 416, 240), depth)
}

#[test]
fn the_samples_match_their_picture_hashes() {
    assert_eq!(SAMPLES.map(|sample| decode(sample, &TraceRequest::default()).len()), [17, 9, 3, 5]);
}
