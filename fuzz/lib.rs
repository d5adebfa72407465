//! What the fuzz targets share. libFuzzer aborts on any panic, also on one that Blockscope would catch.

use std::sync::{Arc, LazyLock, Once};

use blockscope_analysis::draw::Chart;
use blockscope_analysis::internal::with_clear_headers;
use blockscope_analysis::{Opener, PictureReport, Stream, conformance, records};
use blockscope_assets::{AVC_TOUR, HEVC_TOUR, VVC_TOUR};
use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::{Point, Rect};

/// Larger pictures are legal, but would only slow the search.
const MAX_AREA: i32 = 1 << 19;
const MAX_PICTURES: usize = 6;

/// Opens and indexes a file, and reads the syntax of all its NAL units.
pub fn open(bytes: &[u8]) -> Option<Arc<Stream>> {
    open_with(Stream::opener(), bytes)
}

/// [`open`] with choices.
pub fn open_with(opener: Opener, bytes: &[u8]) -> Option<Arc<Stream>> {
    read(opener.bytes("fuzz", bytes.to_vec()).ok()?)
}

/// Like [`open`], also for an encrypted track, and for an MP4 file that borrows the parameter sets of a sample.
pub fn salvage(bytes: &[u8]) -> Option<Arc<Stream>> {
    static SOUND: LazyLock<[Arc<Stream>; 3]> = LazyLock::new(|| {
        [AVC_TOUR, HEVC_TOUR, VVC_TOUR].map(|sample| Stream::opener().bytes(sample.name, sample.bytes).unwrap())
    });
    let opener = Stream::opener().like(&*SOUND[bytes.len() % SOUND.len()]);
    read(with_clear_headers(opener, true).bytes("fuzz", bytes.to_vec()).ok()?)
}

fn read(stream: Arc<Stream>) -> Option<Arc<Stream>> {
    let index = stream.index_all();
    for (nal, syntax) in index.nals.iter().zip(stream.all_syntax()) {
        assert_eq!(syntax.unwrap().bytes.len(), nal.size as usize);
    }
    stream.contents().lines();
    conformance::check(&stream);
    Chart::of_brightness(&index, &index.picture_ids().collect::<Vec<_>>());
    Some(stream)
}

/// Decodes the first pictures, at a level of trace that `choice` picks.
pub fn decode(stream: &Arc<Stream>, choice: usize) {
    // On one thread, so that coverage depends on the input alone.
    static POOL: Once = Once::new();
    POOL.call_once(|| rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap());

    let index = stream.index();
    if index.pictures.iter().any(|picture| picture.info.format.bounds().area() > MAX_AREA) {
        return;
    }
    let everything = TraceRequest::block_level(Rect::new(0, 0, 64, 64), BlockDepth::Everything);
    let traces =
        [TraceRequest::default(), records::blocks_request(), TraceRequest { stages: true, edges: true, ..everything }];
    for picture in stream.decode(index.picture_ids().take(MAX_PICTURES), &traces[choice % traces.len()]) {
        PictureReport::of(stream, &picture);
        records::inspect(&index.pictures[picture.id as usize], &picture, Point::new(8, 8), &Default::default());
        index.with_film_grain(picture);
    }
}
