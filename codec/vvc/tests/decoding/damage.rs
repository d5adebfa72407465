use blockscope_core::nal::split_annex_b;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

#[test]
fn a_slice_cut_short_keeps_the_ctus_before_the_cut() {
    let whole = decode(VVC_TOUR.bytes, &TraceRequest::picture_level());
    let stream = index(VVC_TOUR.bytes);
    let slice = split_annex_b(VVC_TOUR.bytes).nth(stream.pictures[0].info.slices[0].nal as usize).unwrap();
    let cut = index(&VVC_TOUR.bytes[..slice.start + slice.len() * 3 / 4]);
    let (_, picture) = cut.decode(&TraceRequest::picture_level()).next().unwrap();
    let ([fault], trace) = (&picture.faults[..], picture.trace.as_ref().unwrap()) else {
        panic!("{:?}", picture.faults)
    };
    assert_eq!((fault.message.as_str(), fault.picture), ("the slice data ends early", Some(0)));
    assert_eq!(fault.ctu.map(|(address, _)| address as usize), Some(trace.ctus.len()));
    assert_eq!(trace.ctus.len() + picture.concealed.len(), 7 * 4);
    let first_ctu = Rect::new(0, 0, 64, 64);
    assert!(picture.frame.plane(Component::Y).rows(first_ctu).eq(whole[0].frame.plane(Component::Y).rows(first_ctu)));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), cases: 40, failure_persistence: None, ..ProptestConfig::default() })]

    /// Recycled buffers must not show through, and no hook may trip over what is missing.
    #[test]
    fn damaged_streams_decode_the_same_with_and_without_a_trace(
        sample in prop::sample::select(&SAMPLES[1..]),
        flips in prop::collection::vec((any::<prop::sample::Index>(), 0..8u8), 1..6),
    ) {
        let mut bytes = sample.bytes.to_vec();
        flips.iter().for_each(|(at, bit)| *at.get_mut(&mut bytes) ^= 1 << bit);
        let stream = index(&bytes);
        let traced = TraceRequest { stages: true, edges: true, ..TraceRequest::block_level(Rect::new(0, 0, 416, 64), BlockDepth::Everything) };
        for ((_, plain), (_, traced)) in stream.decode(&TraceRequest::default()).zip(stream.decode(&traced)) {
            prop_assert!(plain.frame == traced.frame);
            prop_assert_eq!(&plain.faults, &traced.faults);
        }
    }
}
