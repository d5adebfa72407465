//! The decoder on the built-in samples. Expected values are the reference encoder's picture hashes,
//! counts from the reference decoder, and the worked examples of the mechanisms.

mod damage;
mod filters;
#[path = "../../../testing/mod.rs"]
mod testing;
mod tools;
mod trace;
mod what_ifs;

use std::sync::Arc;

use blockscope_assets::{Sample, VVC_422, VVC_444, VVC_TOUR, VVC_WRAP_AROUND};
use blockscope_core::decode::{BlockDepth, DecodedPicture, TraceRequest};
use blockscope_core::sequential::IndexedStream;
use blockscope_core::trace::PictureTrace;
use blockscope_core::{Component, Rect};
use blockscope_vvc::indexer;
use testing::{assert_head_starts_change_nothing, decode, every_block, traces};

const SAMPLES: [Sample; 4] = [VVC_TOUR, VVC_422, VVC_444, VVC_WRAP_AROUND];

fn index(bytes: &[u8]) -> IndexedStream<'_> {
    IndexedStream::new(&mut *indexer(), bytes)
}

#[test]
fn the_samples_match_their_picture_hashes() {
    assert_eq!(SAMPLES.map(|sample| decode(sample.bytes, &TraceRequest::default()).len()), [17, 9, 3, 5]);
}

#[test]
fn a_head_start_changes_nothing() {
    SAMPLES.into_iter().for_each(|sample| assert_head_starts_change_nothing(sample.bytes));
}
