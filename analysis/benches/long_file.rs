//! Opening and seeking in long files, which it makes by repeating a clip.
//!
//! `cargo bench --bench long_file -- CLIP [PICTURES...]`, where CLIP is a raw stream that begins with
//! its parameter sets and an IDR picture.

use std::error::Error;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::mpsc;
use std::time::Instant;

use blockscope_analysis::{DEFAULT_BUDGET, Lane, Session, Stream};
use blockscope_core::decode::TraceRequest;
use peak_alloc::PeakAlloc;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

const MIB: f64 = (1 << 20) as f64;
/// Stepping through this many pictures fills the cache at 1080p.
const STEPS: usize = 300;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let Some((clip, lengths)) = arguments.split_first() else {
        println!("usage: cargo bench --bench long_file -- CLIP [PICTURES...]");
        return Ok(());
    };
    let lengths: Vec<usize> = lengths.iter().map(|length| length.parse()).collect::<Result<_, _>>()?;
    let (pictures, seconds) = decode_clip(clip.as_ref())?;
    println!("{clip}: {pictures} pictures, decoded in {seconds:.3} s on {} threads\n", rayon::current_num_threads());
    println!(
        "| Pictures | File | First picture | Index | Index heap | Late picture | Decoding all | Peak heap, less index |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    let bytes = std::fs::read(clip)?;
    for length in if lengths.is_empty() { vec![50_000, 500_000] } else { lengths } {
        let file = tempfile::NamedTempFile::new()?;
        let repeats = length.div_ceil(pictures);
        let mut writer = BufWriter::new(&file);
        (0..repeats).try_for_each(|_| writer.write_all(&bytes))?;
        writer.flush()?;
        measure(file.path(), seconds * repeats as f64)?;
    }
    Ok(())
}

/// The number of pictures, and the best of three times to decode them.
fn decode_clip(path: &Path) -> Result<(usize, f64), Box<dyn Error>> {
    let stream = Stream::opener().path(path)?;
    let index = stream.index_all();
    let timed = |_| {
        let start = Instant::now();
        stream.decode(index.picture_ids(), &TraceRequest::default()).for_each(drop);
        start.elapsed().as_secs_f64()
    };
    if index.pictures.is_empty() {
        return Err("the clip has no pictures".into());
    }
    Ok((index.pictures.len(), (0..3).map(timed).fold(f64::INFINITY, f64::min)))
}

/// From a pass of its own, in which nothing else allocates.
fn index_heap(path: &Path) -> Result<usize, Box<dyn Error>> {
    let before = HEAP.current_usage();
    let _index = Stream::opener().path(path)?.index_all();
    Ok(HEAP.current_usage().saturating_sub(before))
}

/// Prints a row. `all_seconds` is the clip's decoding time, multiplied up.
fn measure(path: &Path, all_seconds: f64) -> Result<(), Box<dyn Error>> {
    let index_bytes = index_heap(path)?;
    let (wake, woken) = mpsc::channel();
    let heap_before = HEAP.current_usage();
    let start = Instant::now();
    let trace = TraceRequest::picture_level();
    HEAP.reset_peak_usage();
    let stream = Stream::opener().path(path)?;
    let session = Session::start(stream.clone(), DEFAULT_BUDGET, move || _ = wake.send(()));
    let show = |id| {
        while session.request(Lane::Picture, id, &trace).is_none() && woken.recv().is_ok() {}
    };

    show(0);
    let first_seconds = start.elapsed().as_secs_f64();
    while !stream.index().complete && woken.recv().is_ok() {}
    let index = stream.index();
    let index_seconds = start.elapsed().as_secs_f64();

    let jump = Instant::now();
    show(index.picture_ids().end - 1);
    let late_seconds = jump.elapsed().as_secs_f64();

    index.output_order().iter().skip(index.pictures.len() / 2).take(STEPS).for_each(|&id| show(id));
    println!(
        "| {} | {:.0} MiB | {first_seconds:.3} s | {index_seconds:.2} s | {:.0} MiB | {late_seconds:.3} s | {all_seconds:.0} s | {:.0} MiB |",
        index.pictures.len(),
        stream.file_size() as f64 / MIB,
        index_bytes as f64 / MIB,
        HEAP.peak_usage().saturating_sub(heap_before + index_bytes) as f64 / MIB,
    );
    Ok(())
}
