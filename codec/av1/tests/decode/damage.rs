//! Streams that are broken, begin late, or use what is not decoded.

use blockscope_av1::internal::ObuType;
use blockscope_core::decode::TraceRequest;
use blockscope_core::{FaultKind, Point, Rect};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::{decode, deepest, index, obus, read, streams};

/// Where the OBUs of a type are.
fn places(obus: &[&[u8]], obu_type: ObuType) -> Vec<usize> {
    (0..obus.len()).filter(|&i| ObuType::of(obus[i][0]) == obu_type).collect()
}

#[test]
fn a_lost_tile_group_is_concealed_and_placed() {
    // Each frame has four tiles of 128x64, in two groups.
    let bytes = read("tiles.obu");
    let mut obus = obus(&bytes);
    obus.remove(places(&obus, ObuType::TILE_GROUP)[1]);
    let picture = &decode(&index(obus), &TraceRequest::picture_level())[0];
    let fault = &picture.faults[0];
    assert_eq!(fault.kind, FaultKind::MissingData);
    let (_, place) = fault.ctu.unwrap();
    assert!(picture.concealed.iter().any(|area| area.contains(place)));
    assert!(picture.concealed.iter().any(|area| area.contains(Point::new(255, 127))));
    assert!(picture.concealed.iter().all(|area| !area.contains(Point::new(0, 0))));
}

#[test]
fn a_stream_that_begins_late_is_right_from_its_next_key_frame() {
    let bytes = read("key-frames.obu");
    let (whole, mut late) = (index(obus(&bytes)), obus(&bytes));
    late.remove(places(&late, ObuType::FRAME)[0]);
    let late = index(late);
    assert_eq!(late.faults.iter().map(|fault| fault.kind).collect::<Vec<_>>(), [FaultKind::LateStart]);
    let [expected, found] = [&whole, &late].map(|stream| decode(stream, &TraceRequest::default()));
    assert_eq!((expected.len(), found.len()), (8, 4));
    assert!(found.iter().zip(&expected[4..]).all(|(found, expected)| found.frame == expected.frame));
}

#[test]
fn large_scale_tiles_are_refused_by_name() {
    let bytes = read("key-frames.obu");
    let mut obus = obus(&bytes);
    obus.push(&[ObuType::TILE_LIST.0 << 3 | 2, 4, 0, 0, 0, 0]);
    let [fault] = &index(obus).faults[..] else { panic!("one fault is expected") };
    assert!(fault.kind == FaultKind::Unsupported && fault.message.contains("large-scale tiles"), "{fault:?}");
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 200, ..ProptestConfig::default() })]

    #[test]
    fn a_mutated_stream_gives_whole_pictures_and_a_fault_for_what_is_concealed(
        stream: Index,
        is_traced: bool,
        changes in prop::collection::vec((any::<Index>(), any::<Index>(), any::<bool>(), 1u8..), 1..6),
    ) {
        let files: Vec<_> = streams().map(|[file, ..]| file).collect();
        let bytes = read(files[stream.index(files.len())]);
        let mut changed: Vec<_> = obus(&bytes).iter().take(14).map(|obu| obu.to_vec()).collect();
        for (obu, byte, is_in_header, flips) in changes {
            let obu = obu.get_mut(&mut changed);
            let reach = if is_in_header { obu.len().min(24) } else { obu.len() };
            obu[byte.index(reach)] ^= flips;
        }
        let stream = index(changed.iter().map(Vec::as_slice).collect());
        prop_assume!(stream.pictures.iter().all(|picture| picture.info.format.bounds().area() < 1 << 17));
        let request = if is_traced { deepest(Rect::new(8, 8, 24, 24)) } else { TraceRequest::default() };
        for (coded, picture) in stream.decode(&request) {
            prop_assert_eq!(picture.frame.format, coded.info.format);
            prop_assert!(picture.concealed.is_empty() || !picture.faults.is_empty());
            coded.decoder.with_film_grain(&picture.frame);
        }
    }
}
