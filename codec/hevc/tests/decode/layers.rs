//! Streams with two layers. Expected values are SHM's picture hashes and the settings that it was given.

use blockscope_core::FaultKind;
use blockscope_core::nal::escape_offsets;
use blockscope_core::syntax::SyntaxItem;
use blockscope_hevc::layered_indexer;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::damage::{is_covered, joined};
use super::*;

const SPATIAL: &[u8] = include_bytes!("data/layers-spatial.265");
const GAMUT: &[u8] = include_bytes!("data/layers-gamut.265");
const VIEWS: &[u8] = include_bytes!("data/layers-views.265");
const ALPHA: &[u8] = include_bytes!("data/layers-alpha.265");
const LAYERED: [&[u8]; 4] = [SPATIAL, GAMUT, VIEWS, ALPHA];

fn index_all(bytes: &[u8]) -> IndexedStream<'_> {
    IndexedStream::new(&mut *layered_indexer(), bytes)
}

fn layer_of(nal: &[u8]) -> u8 {
    (nal[0] & 1) << 5 | nal[1] >> 3
}

#[test]
fn both_layers_match_their_hashes_and_the_base_stands_alone() {
    for bytes in LAYERED {
        let stream = index_all(bytes);
        assert_eq!(stream.faults, []);
        assert!(stream.pictures.iter().map(|picture| picture.info.layer).eq([0, 1].repeat(5)));
        for (coded, decoded) in stream.decode(&TraceRequest::default()) {
            let hashes = Component::ALL.map(|component| coded.info.hashes[0].computed_for(&decoded.frame, component));
            assert_eq!((&coded.info.hashes[..], &decoded.faults[..]), (&hashes[..], &[][..]));
        }
        assert_eq!(decode(bytes, &TraceRequest::default()).len(), 5);
    }
    for element in
        ["colour_mapping_enabled_flag", "ref_region_top_offset", "scaled_ref_layer_left_offset", "phase_hor_luma"]
    {
        assert!(sets(GAMUT, element), "{element}");
    }
    assert!(sets(ALPHA, "alpha_opaque_value"));
}

#[test]
fn the_second_view_points_to_where_the_first_has_the_scene() {
    let stream = index_all(VIEWS);
    let (coded, decoded) = stream.decode(&TraceRequest::picture_level()).nth(1).unwrap();
    let reference = coded.info.slices[0].references[0][0];
    assert_eq!((reference.picture, reference.inter_layer), (Some(0), true));
    let blocks = decoded.trace.as_ref().unwrap().predictions.iter();
    let mut shifts: Vec<_> = blocks.flat_map(|block| block.motion.lists()).map(|(_, motion)| motion.mv.x).collect();
    shifts.sort_unstable();
    assert_eq!(shifts[shifts.len() / 2], 4 * 4);
}

#[test]
fn a_lost_picture_of_the_layer_below_is_reported() {
    let IndexedStream { mut nals, pictures, .. } = index_all(SPATIAL);
    nals.remove(pictures[8].info.slices[0].nal as usize);
    let bytes = joined(nals);
    let stream = index_all(&bytes);
    assert!(stream.faults.iter().any(|fault| fault.message.contains("layer 0")), "{:?}", stream.faults);
    assert_eq!(stream.decode(&TraceRequest::default()).count(), 9);
}

/// The NAL units, with a flag inverted in those of a layer.
fn with_flipped(bytes: &[u8], layer: u8, flag: &str) -> Vec<Vec<u8>> {
    let mut indexer = layered_indexer();
    let mut nals: Vec<_> = index_all(bytes).nals.into_iter().map(<[u8]>::to_vec).collect();
    for (number, nal) in (0..).zip(&mut nals) {
        let mut items = Vec::new();
        indexer.push(number, nal, &mut Vec::new(), Some(&mut items));
        let bit = items.iter().find_map(|item| match item {
            SyntaxItem::Element(element) if element.name.base == flag => Some(element.bit as usize),
            _ => None,
        });
        if let Some(bit) = bit.filter(|_| layer_of(nal) == layer) {
            assert!(escape_offsets(nal).all(|escape| escape > bit / 8));
            nal[bit / 8] ^= 0x80 >> (bit % 8);
        }
    }
    nals
}

#[test]
fn a_scalable_profile_ignores_the_screen_content_flags() {
    for flag in ["sps_scc_extension_flag", "pps_scc_extension_flag"] {
        let bytes = joined(with_flipped(GAMUT, 1, flag).iter().map(Vec::as_slice));
        assert!(sets(&bytes, flag), "{flag}");
        let stream = index_all(&bytes);
        assert_eq!((stream.pictures.len(), &stream.faults[..]), (10, &[][..]), "{flag}");
    }
}

#[test]
fn a_base_layer_outside_the_stream_is_refused_by_name() {
    let nals = with_flipped(SPATIAL, 0, "vps_base_layer_internal_flag");
    let upper = nals.iter().filter(|nal| layer_of(nal) == 1);
    let bytes = joined([&nals[0]].into_iter().chain(upper).map(Vec::as_slice));
    let stream = index_all(&bytes);
    assert!(stream.pictures.is_empty());
    assert!(stream.faults.iter().any(|it| it.kind == FaultKind::Unsupported && it.message.contains("base layer")));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 400, ..ProptestConfig::default() })]

    #[test]
    fn mutated_headers_of_layers_still_give_whole_pictures(
        stream in 0..LAYERED.len(),
        flips in prop::collection::vec((any::<prop::sample::Index>(), any::<prop::sample::Index>(), 0..8u8), 1..4),
    ) {
        let mut nals: Vec<_> = index_all(LAYERED[stream]).nals.into_iter().map(<[u8]>::to_vec).collect();
        for (nal, place, bit) in flips {
            // The parameter sets and the first two access units.
            let nal = &mut nals[nal.index(14)];
            let is_slice = nal[0] >> 1 < 32;
            let at = place.index(nal.len().min(if is_slice { 10 } else { 80 }));
            nal[at] ^= 1 << bit;
        }
        let bytes = joined(nals.iter().map(Vec::as_slice));
        let stream = index_all(&bytes);
        prop_assume!(stream.pictures.iter().all(|picture| picture.info.format.bounds().area() < 1 << 16));
        for (_, picture) in stream.decode(&every_block(BlockDepth::Derivations)) {
            prop_assert!(is_covered(&picture) && (picture.concealed.is_empty() || !picture.faults.is_empty()));
        }
    }
}
