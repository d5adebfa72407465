use blockscope_core::nal::escape_offsets;
use blockscope_core::syntax::SyntaxItem;
use blockscope_core::what_if::Mechanism;
use blockscope_core::{FaultKind, Frame};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

pub(super) fn joined<'a>(nals: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
    nals.into_iter().flat_map(|nal| [&[0, 0, 1], nal].concat()).collect()
}

/// A stream with one slice segment of one picture cut to a share of its bytes, or left out.
fn with_slice_cut(bytes: &[u8], picture: usize, slice: usize, percent: usize) -> Vec<u8> {
    let IndexedStream { mut nals, pictures, .. } = index(bytes);
    let nal = &mut nals[pictures[picture].info.slices[slice].nal as usize];
    *nal = &nal[..nal.len() * percent / 100];
    joined(nals)
}

fn decode_damaged(bytes: &[u8], request: &TraceRequest) -> Vec<Arc<DecodedPicture>> {
    index(bytes).decode(request).map(|(_, decoded)| decoded).collect()
}

/// Decoded and concealed areas make up the picture.
pub(super) fn is_covered(picture: &DecodedPicture) -> bool {
    let decoded = picture.trace.iter().flat_map(|trace| &trace.ctus).map(|ctu| ctu.area);
    decoded.chain(picture.concealed.iter().copied()).map(Rect::area).sum::<i32>()
        == picture.frame.format.bounds().area()
}

#[test]
fn a_slice_cut_short_names_its_ctu_and_keeps_those_before() {
    let whole = &decode(TOUR, &TraceRequest::default())[0];
    let cut = &decode_damaged(&with_slice_cut(TOUR, 0, 0, 70), &TraceRequest::picture_level())[0];
    let [fault] = &cut.faults[..] else { panic!("{:?}", cut.faults) };
    let (address, origin) = fault.ctu.unwrap();
    assert_eq!((fault.message.as_str(), fault.picture), ("the slice data ends early", Some(0)));
    assert_eq!((cut.trace.as_ref().unwrap().ctus.len() as u32, cut.concealed[0].origin()), (address, origin));
    assert!(is_covered(cut) && origin.y >= 64);
    assert!((0..origin.y as usize - 4).all(|y| cut.frame.planes[0].row(y) == whole.frame.planes[0].row(y)));
    // With no picture before it, the loss is filled from its rim.
    let lost = cut.concealed[0];
    let [above, filled] = [lost.y - 1, lost.y].map(|y| &cut.frame.planes[0].row(y as usize)[lost.x as usize..]);
    let step = |row: &[u16]| above.iter().zip(row).map(|(a, b)| u32::from(a.abs_diff(*b))).sum::<u32>();
    assert!(2 * step(filled) < step(&[128; 416]), "{above:?} {filled:?}");
}

#[test]
fn a_lost_first_slice_leaves_the_other_tiles_exact() {
    let whole = decode(TILES, &TraceRequest::default());
    let pictures = decode_damaged(&with_slice_cut(TILES, 2, 0, 0), &TraceRequest::picture_level());
    assert_eq!((pictures.len(), pictures[2].faults[0].kind), (3, FaultKind::MissingData));
    assert!(is_covered(&pictures[2]));
    for ctu in &pictures[2].trace.as_ref().unwrap().ctus {
        assert!(pictures[2].frame.planes[0].rows(ctu.area).eq(whole[2].frame.planes[0].rows(ctu.area)));
    }
}

#[test]
fn segments_that_continue_a_lost_one_are_concealed_up_to_the_next_slice() {
    let picture = &decode_damaged(&with_slice_cut(WAVEFRONTS, 0, 1, 0), &TraceRequest::picture_level())[0];
    let addresses: Vec<_> = picture.trace.as_ref().unwrap().ctus.iter().map(|ctu| ctu.address).collect();
    assert_eq!(addresses, (0..4).chain(17..35).collect::<Vec<_>>());
    assert!(is_covered(picture) && picture.faults.iter().all(|fault| fault.kind == FaultKind::MissingData));
}

#[test]
fn a_lost_picture_is_reported_once() {
    let bytes = with_slice_cut(TOUR, 1, 0, 0);
    let messages: Vec<_> = index(&bytes).faults.into_iter().map(|fault| fault.message).collect();
    assert_eq!(messages, ["the reference picture with POC 8 is missing"]);
    assert_eq!(decode_damaged(&bytes, &TraceRequest::default()).len(), 16);
}

#[test]
fn a_late_start_outputs_nothing_until_a_random_access_point() {
    let bytes = [&with_slice_cut(CHROMA_422, 0, 0, 0), WAVEFRONTS].concat();
    let stream = index(&bytes);
    assert_eq!(stream.faults.iter().map(|fault| fault.kind).collect::<Vec<_>>(), [FaultKind::LateStart]);
    assert!(stream.pictures[..8].iter().all(|picture| picture.info.recovering));
    assert_eq!(stream.output_order, [8, 10, 9, 12, 11]);
}

#[test]
fn a_missing_parameter_set_is_named() {
    let bytes = joined(index(TOUR).nals.into_iter().filter(|nal| nal[0] >> 1 != 33));
    let stream = index(&bytes);
    assert!(stream.pictures.is_empty());
    assert!(stream.faults.iter().any(|fault| fault.message == "slice_segment_header: SPS 0 is missing"));
}

/// A stream in which the first header element of this name has its last bit flipped.
fn with_element_changed(bytes: &[u8], name: &str) -> Vec<u8> {
    let mut indexer = blockscope_hevc::indexer();
    let mut is_done = false;
    let nals = (0..).zip(index(bytes).nals).map(|(id, nal)| {
        let mut items = Vec::new();
        let mut nal = nal.to_vec();
        indexer.push(id, &nal, &mut Vec::new(), Some(&mut items));
        for item in items {
            if let SyntaxItem::Element(element) = item
                && element.name.base == name
                && !std::mem::replace(&mut is_done, true)
            {
                let bit = element.bit as usize + element.bits as usize - 1;
                let byte = escape_offsets(&nal).fold(bit / 8, |byte, escape| byte + usize::from(escape <= byte));
                nal[byte] ^= 0x80 >> (bit % 8);
            }
        }
        nal
    });
    joined(nals.collect::<Vec<_>>().iter().map(Vec::as_slice))
}

#[test]
fn screen_content_tools_are_refused_by_name() {
    let bytes = with_element_changed(EXTENDED, "sps_scc_extension_flag");
    let stream = index(&bytes);
    assert!(stream.pictures.is_empty());
    assert!(stream.faults[0].kind == FaultKind::Unsupported && stream.faults[0].message.contains("screen content"));
}

#[test]
fn a_wrong_entry_point_is_reported_and_does_no_harm() {
    let picture =
        &decode_damaged(&with_element_changed(TILES, "entry_point_offset_minus1"), &TraceRequest::default())[0];
    assert!(picture.faults[0].message.starts_with("entry point 0 is announced after"));
    assert!(picture.frame == decode(TILES, &TraceRequest::default())[0].frame);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 96, ..ProptestConfig::default() })]

    #[test]
    fn mutated_streams_decode_whole_pictures_the_same_each_time(
        stream in 2..STREAMS.len(),
        flips in prop::collection::vec((any::<prop::sample::Index>(), any::<prop::sample::Index>(), 0..12usize, 1u8..), 1..5),
    ) {
        let mut nals: Vec<_> = index(STREAMS[stream]).nals.into_iter().map(<[u8]>::to_vec).collect();
        for (nal, place, closeness, mask) in flips {
            // Headers are few bytes, so the start of a NAL unit gets more than its share.
            let nal = nal.get_mut(&mut nals);
            let at = place.index(nal.len().min(8 << closeness));
            nal[at] ^= mask;
        }
        let bytes = joined(nals.iter().map(Vec::as_slice));
        prop_assume!(index(&bytes).pictures.iter().all(|picture| picture.info.format.bounds().area() < 1 << 18));
        let mut request = TraceRequest { edges: true, ..every_block(BlockDepth::Everything) };
        [Mechanism::Merge, Mechanism::ChromaIntra, Mechanism::References].into_iter().for_each(|mechanism| request.what_if.try_standard(mechanism, true));
        let traced = decode_damaged(&bytes, &request);
        prop_assert!(traced.iter().all(|picture| is_covered(picture)));
        prop_assert!(traced.iter().all(|picture| picture.concealed.is_empty() || !picture.faults.is_empty()));
        // Recycled buffers now hold something else.
        traced.iter().for_each(|picture| drop(Frame::filled(picture.frame.format, 77)));
        let plain = decode_damaged(&bytes, &TraceRequest::default());
        prop_assert!(traced.iter().zip(&plain).all(|(a, b)| a.frame == b.frame && a.faults == b.faults));
    }
}

#[test]
fn a_head_start_conceals_and_reports_the_same() {
    for (bytes, picture, slice, percent) in
        [(TOUR, 2, 0, 50), (TILES, 2, 0, 0), (TILES, 1, 0, 60), (WAVEFRONTS, 1, 1, 40)]
    {
        let cut = with_slice_cut(bytes, picture, slice, percent);
        assert!(!decode_damaged(&cut, &TraceRequest::default())[picture].concealed.is_empty());
        assert_head_starts_change_nothing(&cut);
    }
}
