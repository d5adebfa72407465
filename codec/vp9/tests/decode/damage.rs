//! Streams that are broken or begin late.

use blockscope_core::decode::TraceRequest;
use blockscope_core::{FaultKind, Point, Rect};
use blockscope_vp9::internal::header_of;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::{decode, deepest, index, read, streams, units};

#[test]
fn a_frame_that_is_cut_short_keeps_its_first_tiles() {
    // Each frame has two by two tiles.
    let bytes = read("tiles.ivf");
    let mut units = units(&bytes);
    let whole = decode(&index(units.clone()), &TraceRequest::default());
    units[0] = &units[0][..units[0].len() - 200];
    let picture = &decode(&index(units), &TraceRequest::picture_level())[0];
    let (_, place) = picture.faults[0].ctu.unwrap();
    assert!(picture.concealed.iter().any(|area| area.contains(place)));
    assert!(picture.concealed.iter().all(|area| area.x >= 256 && area.y >= 64), "{:?}", picture.concealed);
    assert_eq!(picture.frame.planes[0].row(0), whole[0].frame.planes[0].row(0));
}

#[test]
fn a_damaged_tile_leaves_the_others_and_says_what_it_costs_later_frames() {
    let bytes = read("tiles.ivf");
    let mut units = units(&bytes);
    let header = header_of(&*index(units.clone()).pictures[0].decoder).unwrap().clone();
    // The first tile's marker bit, after its size.
    let mut first = units[0].to_vec();
    first[header.compressed.end + 4] = 0xff;
    units[0] = &first;
    let pictures = decode(&index(units), &TraceRequest::picture_level());
    assert_eq!(pictures[0].faults[0].message, "tile 0: its marker bit is set");
    assert_eq!(pictures[0].faults[0].ctu, Some((0, Point::new(0, 0))));
    assert!(pictures[0].trace.as_ref().unwrap().ctus.iter().any(|ctu| ctu.tile == 1));
    assert!(pictures[1].faults[0].message.starts_with("picture 0 is damaged and has left no probabilities"));
}

#[test]
fn a_stream_that_begins_late_is_right_from_its_next_key_frame() {
    let bytes = read("key-frames.ivf");
    let (whole, late) = (index(units(&bytes)), index(units(&bytes).split_off(1)));
    assert_eq!(late.faults.iter().map(|fault| fault.kind).collect::<Vec<_>>(), [FaultKind::LateStart]);
    let [expected, found] = [&whole, &late].map(|stream| decode(stream, &TraceRequest::default()));
    assert_eq!((expected.len(), found.len()), (8, 4));
    assert!(found.iter().zip(&expected[4..]).all(|(found, expected)| found.frame == expected.frame));
}

#[test]
fn a_size_beyond_the_limits_is_refused_by_name() {
    let bytes = read("key-frames.ivf");
    let mut first = units(&bytes)[0].to_vec();
    // The width and the height begin four bits into the fifth byte.
    first[4] |= 0x0f;
    first[5..8].fill(0xff);
    let [fault] = &index(vec![&first]).faults[..] else { panic!("one fault is expected") };
    assert!(fault.kind == FaultKind::Unsupported && fault.message.contains("a picture size of 65536x"), "{fault:?}");
}

/// libvpx rejects this frame for its block size.
#[test]
fn a_block_that_the_subsampling_forbids_is_named() {
    let bytes = read("chroma440.ivf");
    let mut first = units(&bytes)[0].to_vec();
    // Swaps subsampling_x and subsampling_y.
    first[4] ^= 0x0c;
    let faults = &decode(&index(vec![&first]), &TraceRequest::default())[0].faults;
    assert!(faults.iter().any(|fault| fault.message.contains("4:2:2 does not allow a block of")), "{faults:?}");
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
        let mut changed: Vec<_> = units(&bytes).iter().take(10).map(|unit| unit.to_vec()).collect();
        for (unit, byte, is_in_header, flips) in changes {
            let unit = unit.get_mut(&mut changed);
            let reach = if is_in_header { unit.len().min(24) } else { unit.len() };
            unit[byte.index(reach)] ^= flips;
        }
        let stream = index(changed.iter().map(Vec::as_slice).collect());
        prop_assume!(stream.pictures.iter().all(|picture| picture.info.format.bounds().area() < 1 << 17));
        let request = if is_traced { deepest(Rect::new(8, 8, 24, 24)) } else { TraceRequest::default() };
        for (coded, picture) in stream.decode(&request) {
            prop_assert_eq!(picture.frame.format, coded.info.format);
            prop_assert!(picture.concealed.is_empty() || !picture.faults.is_empty());
        }
    }
}
