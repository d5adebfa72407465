//! What must hold on every kind of stream. Each test runs over all of `kinds.tsv`, so a new row joins them all.

mod extract;
mod list;
mod losses;
mod muxers;
mod pipe;
mod wrappers;

use std::sync::Arc;

use blockscope_analysis::Stream;
use list::Listed;

/// With its index complete.
fn open(bytes: &[u8]) -> Arc<Stream> {
    let stream = Stream::opener().bytes("test", bytes.to_vec()).unwrap();
    stream.index_all();
    stream
}

#[test]
fn only_the_damaged_streams_have_findings() {
    for listed in Listed::all() {
        let stream = open(&listed.bytes());
        let index = stream.index();
        let pictures = stream.decode(index.output_order().iter().copied(), &Default::default());
        let findings = index.findings.len() + pictures.flat_map(|picture| index.verify_picture(&picture)).count();
        assert_eq!(findings > 0, listed.is("damage"), "{}", listed.path);
    }
}
