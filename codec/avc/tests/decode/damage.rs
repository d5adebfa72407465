//! Streams that are broken, begin late, or use what is not decoded.

use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::{FaultKind, Rect};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::{decode, index, read, streams};

pub(crate) fn joined(nals: &[&[u8]]) -> Vec<u8> {
    nals.iter().flat_map(|nal| [&[0, 0, 1], *nal].concat()).collect()
}

/// The stream without the slices that `is_lost` picks by picture and slice.
fn without(bytes: &[u8], is_lost: impl Fn(u32, usize) -> bool) -> Vec<u8> {
    let stream = index(bytes);
    let mut nals = stream.nals.clone();
    for info in stream.pictures.iter().rev().map(|picture| &picture.info) {
        for (_, slice) in info.slices.iter().enumerate().rev().filter(|&(i, _)| is_lost(info.id, i)) {
            nals.remove(slice.nal as usize);
        }
    }
    joined(&nals)
}

#[test]
fn a_lost_slice_is_concealed_and_placed() {
    // Picture 1 is an MBAFF frame of 20 macroblocks, of which the first slice has 12.
    let bytes = without(&read("adaptive-spatial.264"), |picture, slice| (picture, slice) == (1, 0));
    let picture = &decode(&index(&bytes), &TraceRequest::picture_level())[1];
    let [fault] = &picture.faults[..] else { panic!("{:?}", picture.faults) };
    assert_eq!((fault.kind, fault.ctu.map(|(address, _)| address)), (FaultKind::MissingData, Some(0)));
    assert_eq!(picture.trace.as_ref().unwrap().units.len(), 8);
    assert_eq!(picture.concealed.iter().map(|area| area.area()).sum::<i32>(), 256 * 12);
}

#[test]
fn a_lost_reference_frame_shows_in_frame_num_and_the_one_before_stands_in() {
    let bytes = without(&read("intra-refresh.264"), |picture, _| picture == 2);
    let stream = index(&bytes);
    let [fault] = &stream.faults[..] else { panic!("{:?}", stream.faults) };
    assert_eq!((fault.message.as_str(), fault.picture), ("1 reference frame is missing before frame_num 3", Some(2)));
    let after = &stream.pictures[2].info;
    assert_eq!((after.slices[0].references[0][0].picture, &after.dependencies[..]), (None, &[1][..]));
    assert_eq!(stream.output_order.len(), 11);
}

#[test]
fn after_a_start_at_a_recovery_point_only_right_pictures_are_output() {
    // The refresh begins at frame 4 of 12, with a `recovery_frame_cnt` of 3.
    for (file, output) in [("open-gop.264", 8), ("intra-refresh.264", 5)] {
        let bytes = read(file);
        let whole = index(&bytes);
        let start = whole.pictures.iter().skip(1).find(|picture| picture.info.random_access.is_some()).unwrap().info.id;
        let cut = without(&bytes, |picture, _| picture < start);
        let late = index(&cut);
        let [expected, found] = [&whole, &late].map(|stream| decode(stream, &TraceRequest::default()));
        assert_eq!((&late.faults[..], late.output_order.len()), (&[][..], output), "{file}");
        for (&id, &original) in late.output_order.iter().rev().zip(whole.output_order.iter().rev()) {
            assert!(found[id as usize].frame == expected[original as usize].frame, "{file}, picture {id}");
        }
        assert!(found.iter().all(|picture| picture.faults.is_empty()), "{file}");
    }
}

#[test]
fn what_is_not_decoded_is_refused_by_name() {
    for (file, name) in [("switching.264", "SP and SI slices"), ("partitions.264", "data partitioning")] {
        let pictures = decode(&index(&read(file)), &TraceRequest::default());
        let fault = pictures.iter().flat_map(|picture| &picture.faults).next().unwrap();
        assert_eq!((fault.kind, &fault.message), (FaultKind::Unsupported, &format!("not supported: {name}")));
        assert_eq!(pictures[0].faults, []);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 300, ..ProptestConfig::default() })]

    #[test]
    fn every_macroblock_of_a_mutated_stream_is_decoded_or_concealed(
        stream: Index,
        changes in prop::collection::vec((any::<Index>(), any::<Index>(), any::<bool>(), 1u8..), 1..6),
    ) {
        let files: Vec<_> = streams().map(|[file, ..]| file).filter(|file| !file.contains("assets")).collect();
        let bytes = read(files[stream.index(files.len())]);
        let mut nals: Vec<_> = index(&bytes).nals.iter().map(|nal| nal.to_vec()).collect();
        for (nal, byte, is_in_header, flips) in changes {
            let nal = nal.get_mut(&mut nals);
            let reach = if is_in_header { nal.len().min(10) } else { nal.len() };
            nal[byte.index(reach)] ^= flips;
        }
        let bytes = joined(&nals.iter().map(Vec::as_slice).collect::<Vec<_>>());
        let stream = index(&bytes);
        prop_assume!(stream.pictures.iter().all(|picture| picture.info.format.bounds().area() < 1 << 16));
        let request = TraceRequest::block_level(Rect::new(8, 8, 24, 24), BlockDepth::Everything);
        for (coded, picture) in stream.decode(&request) {
            let units = &picture.trace.as_ref().unwrap().units;
            let covered: i32 = units.iter().map(|unit| unit.area).chain(picture.concealed.iter().copied()).map(Rect::area).sum();
            let all = coded.info.format.bounds().area();
            let is_whole = coded.info.sequence.tools.contains(&"Separate colour planes") || covered == all;
            let may_be_field = coded.info.sequence.tools.contains(&"Field pictures");
            prop_assert!(is_whole || may_be_field && 2 * covered == all);
            prop_assert!(picture.concealed.is_empty() || !picture.faults.is_empty());
        }
    }
}
