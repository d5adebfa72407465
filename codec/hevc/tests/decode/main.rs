//! The decoder on the built-in samples and a few tiny streams. Expected values are the reference encoder's
//! picture hashes, the reference decoder's records, and the worked examples of the mechanisms.

mod damage;
mod layers;
mod scaling;
#[path = "../../../testing/mod.rs"]
mod testing;
mod trace;
mod what_ifs;

use std::sync::Arc;

use blockscope_assets::{HEVC_422, HEVC_TOUR};
use blockscope_core::decode::{BlockDepth, DecodedPicture, TraceRequest};
use blockscope_core::sequential::IndexedStream;
use blockscope_core::trace::Tool;
use blockscope_core::{Component, Rect};
use blockscope_hevc::indexer;
use testing::{
    assert_foreign_references_do_no_harm, assert_head_starts_change_nothing, decode, every_block, sets, traces,
};

const TOUR: &[u8] = HEVC_TOUR.bytes;
const CHROMA_422: &[u8] = HEVC_422.bytes;
const EXTENDED: &[u8] = include_bytes!("data/extended-16.265");
const LARGE_LEVELS: &[u8] = include_bytes!("data/extended-large-levels.265");
const LOSSLESS: &[u8] = include_bytes!("data/lossless-422.265");
const WAVEFRONTS: &[u8] = include_bytes!("data/wavefronts.265");
const TILES: &[u8] = include_bytes!("data/tiles-pcm.265");
const STREAMS: [&[u8]; 7] = [TOUR, CHROMA_422, EXTENDED, LARGE_LEVELS, LOSSLESS, WAVEFRONTS, TILES];

fn index(bytes: &[u8]) -> IndexedStream<'_> {
    IndexedStream::new(&mut *indexer(), bytes)
}

#[test]
fn pictures_match_their_hashes_on_any_number_of_threads() {
    for threads in [1, 4] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let counts = pool.install(|| STREAMS.map(|bytes| decode(bytes, &TraceRequest::default()).len()));
        assert_eq!(counts, [17, 9, 5, 2, 2, 5, 3]);
    }
}

#[test]
fn the_test_streams_use_the_tools_that_they_are_there_for() {
    for (bytes, tools) in [
        (TOUR, &[Tool::ScalingList, Tool::LostNeighbour, Tool::Amp, Tool::IntraNxN, Tool::TransformSkip][..]),
        (CHROMA_422, &[Tool::Changed422]),
        (EXTENDED, &[Tool::Weighted, Tool::CrossComponent, Tool::BiPrediction]),
        (LOSSLESS, &[Tool::Lossless, Tool::Rdpcm]),
        (TILES, &[Tool::Pcm]),
    ] {
        let pictures = decode(bytes, &TraceRequest::picture_level());
        for &tool in tools {
            assert!(traces(&pictures).flat_map(|trace| &trace.units).any(|unit| unit.tools.has(tool)), "{tool:?}");
        }
    }
}

#[test]
fn the_streams_of_the_settings_table_match_their_hashes_and_use_what_they_are_there_for() {
    let cases: [(&[u8], usize, &[&str]); 5] = [
        (
            include_bytes!("data/long-term.265"),
            8,
            &["num_long_term_sps", "num_long_term_pics", "ref_pic_list_modification_flag_l1"],
        ),
        (
            include_bytes!("data/deblocking-control.265"),
            3,
            &["deblocking_filter_override_flag", "slice_tc_offset_div2"],
        ),
        (include_bytes!("data/aligned-bypass.265"), 1, &["cabac_bypass_alignment_enabled_flag"]),
        (include_bytes!("data/cra.265"), 18, &["exact_match_flag"]),
        (include_bytes!("data/messages.265"), 4, &["conformance_window_flag", "vui_hrd_parameters_present_flag"]),
    ];
    for (bytes, count, elements) in cases {
        assert_eq!(decode(bytes, &TraceRequest::default()).len(), count);
        elements.iter().for_each(|element| assert!(sets(bytes, element), "{element}"));
    }
    assert!(!index(cases[1].0).pictures[0].info.format.chroma.has_chroma());
}

#[test]
fn foreign_references_do_no_harm() {
    [TOUR, CHROMA_422, EXTENDED].into_iter().for_each(assert_foreign_references_do_no_harm);
}

#[test]
fn pictures_are_output_by_ascending_order_count() {
    let stream = index(TOUR);
    assert!(stream.output_order.iter().map(|&id| stream.pictures[id as usize].info.poc).eq(0..17));
}

#[test]
fn sequences_are_described_in_the_standards_terms() {
    let profiles = [TOUR, CHROMA_422, WAVEFRONTS].map(|bytes| index(bytes).pictures[0].info.sequence.profile.clone());
    assert_eq!(profiles, ["Main", "Main 4:2:2 10", "Main 10"]);
    assert_eq!(index(TILES).pictures[0].info.tiles, (3, 2));
}

#[test]
fn a_head_start_changes_nothing() {
    STREAMS.into_iter().for_each(assert_head_starts_change_nothing);
}
