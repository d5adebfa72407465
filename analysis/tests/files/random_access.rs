use std::sync::{LazyLock, mpsc};
use std::time::Duration;

use blockscope_analysis::{Lane, Session};
use blockscope_assets::{HEVC_TOUR, VVC_TOUR};
use blockscope_core::Rect;
use blockscope_core::decode::BlockDepth;
use blockscope_core::sequential::IndexedStream;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// Each tour twice over, and its pictures from a plain decode that uses no scheduler.
static TOURS: LazyLock<[(Vec<u8>, Vec<Frame>); 2]> = LazyLock::new(|| {
    [(VVC_TOUR, blockscope_vvc::indexer()), (HEVC_TOUR, blockscope_hevc::indexer())].map(|(sample, mut indexer)| {
        let bytes = sample.bytes.repeat(2);
        let plain = IndexedStream::new(&mut *indexer, &bytes);
        let frames = plain.decode(&TraceRequest::default()).map(|(_, picture)| picture.frame.clone()).collect();
        (bytes, frames)
    })
});

fn trace() -> impl Strategy<Value = TraceRequest> {
    prop_oneof![
        Just(TraceRequest::default()),
        Just(TraceRequest::picture_level()),
        Just(TraceRequest { stages: true, edges: true, ..TraceRequest::picture_level() }),
        (0..416, 0..240).prop_map(|(x, y)| TraceRequest::block_level(Rect::new(x, y, 1, 1), BlockDepth::Everything)),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 12, rng_seed: RngSeed::Fixed(266), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_jump_gives_the_samples_of_decoding_from_the_start(
        tour in 0..2usize,
        budget in prop_oneof![Just(0), Just(3 << 20), Just(1usize << 30)],
        jumps in prop::collection::vec((0..34u32, 0..34u32, trace()), 1..5),
    ) {
        let (bytes, expected) = &TOURS[tour];
        let (wake, woken) = mpsc::channel();
        let stream = Stream::opener().bytes("tour", bytes.clone()).unwrap();
        let session = Session::start(stream, budget, move || _ = wake.send(()));
        for (abandoned, id, trace) in jumps {
            session.request(Lane::Picture, abandoned, &trace);
            session.prefetch(&[abandoned + 1, id + 1], &trace);
            let picture = loop {
                match session.request(Lane::Picture, id, &trace) {
                    Some(picture) => break picture,
                    None => woken.recv_timeout(Duration::from_secs(120)).expect("the session never woke"),
                }
            };
            prop_assert!(picture.frame == expected[id as usize], "picture {} differs", id);
            prop_assert!(picture.trace.is_some() >= trace.picture && (!trace.stages || !picture.stages.is_empty()));
        }
    }
}
