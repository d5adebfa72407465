//! How often each merge index is chosen in a file: `cargo run --release --example merge_indices -- FILE`.

use std::collections::BTreeMap;
use std::error::Error;

use blockscope_analysis::Stream;
use blockscope_core::decode::TraceRequest;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("name an HEVC or VVC file")?;
    let stream = Stream::opener().path(path)?;
    let mut counts = BTreeMap::<u8, u64>::new();
    for picture in stream.decode_all(&TraceRequest::picture_level()) {
        // A damaged picture is still delivered, with its faults.
        for finding in stream.index().decoding_findings(&picture) {
            eprintln!("{finding}");
        }
        let blocks = picture.trace.iter().flat_map(|trace| &trace.predictions);
        for (index, _source) in blocks.filter_map(|block| block.merge) {
            *counts.entry(index).or_default() += 1;
        }
    }
    for (index, count) in counts {
        println!("merge index {index}: {count} blocks");
    }
    Ok(())
}
