//! Tiny streams for the tools and structures that the samples lack: see `data/settings.tsv`.

use blockscope_core::index::{RandomAccess, SliceType};
use blockscope_core::trace::Tool;

use super::testing::{assert_foreign_references_do_no_harm, sets};
use super::*;

/// A stream, its number of pictures, and the header elements and tools that it is there for.
type Case = (&'static [u8], usize, &'static [&'static str], &'static [Tool]);

const CRA: &[u8] = include_bytes!("data/cra.266");
const GDR: &[u8] = include_bytes!("data/gdr.266");
const LAYERS: &[u8] = include_bytes!("data/layers.266");
const LONG_TERM: &[u8] = include_bytes!("data/long-term.266");
const MONOCHROME: &[u8] = include_bytes!("data/monochrome.266");
const RESAMPLING: &[u8] = include_bytes!("data/resampling.266");
const TILES: &[u8] = include_bytes!("data/tiles-slices.266");

const CASES: [Case; 15] = [
    (CRA, 20, &["sps_affine_amvr_enabled_flag"], &[]),
    (GDR, 9, &["ph_gdr_pic_flag", "ph_virtual_boundaries_present_flag"], &[]),
    (LAYERS, 6, &["sps_inter_layer_prediction_enabled_flag", "opi_ols_idx"], &[]),
    (LONG_TERM, 6, &["sps_long_term_ref_pics_flag"], &[]),
    (MONOCHROME, 3, &[], &[]),
    (RESAMPLING, 6, &["sps_ref_pic_resampling_enabled_flag"], &[Tool::Rpr]),
    (TILES, 5, &["sh_sign_data_hiding_used_flag", "sps_ladf_enabled_flag", "sh_slice_address"], &[]),
    (include_bytes!("data/lossless.266"), 2, &["sh_ts_residual_coding_disabled_flag"], &[Tool::Bdpcm]),
    (include_bytes!("data/messages.266"), 3, &["vui_sar_width", "sps_conf_win_right_offset"], &[]),
    (include_bytes!("data/palette-act.266"), 3, &[], &[Tool::Palette, Tool::Act, Tool::Ibc]),
    (include_bytes!("data/palette-dual-tree.266"), 1, &["sps_qtbtt_dual_tree_intra_flag"], &[Tool::Palette]),
    (
        include_bytes!("data/range-extension.266"),
        2,
        &[
            "sps_rrc_rice_extension_flag",
            "sps_persistent_rice_adaptation_enabled_flag",
            "sh_reverse_last_sig_coeff_flag",
        ],
        &[],
    ),
    (include_bytes!("data/subpictures.266"), 3, &["sps_num_subpics_minus1", "sps_subpic_treated_as_pic_flag"], &[]),
    (
        include_bytes!("data/wavefronts-slices.266"),
        3,
        &["sps_entropy_coding_sync_enabled_flag", "sh_cu_chroma_qp_offset_enabled_flag", "gci_present_flag"],
        &[],
    ),
    (include_bytes!("data/weighted.266"), 5, &["sps_virtual_boundaries_present_flag"], &[Tool::Weighted]),
];

#[test]
fn each_stream_matches_its_hashes_and_uses_what_it_is_there_for() {
    for (i, (bytes, count, elements, tools)) in CASES.into_iter().enumerate() {
        assert_eq!(decode(bytes, &TraceRequest::default()).len(), count, "case {i}");
        let pictures = decode(bytes, &TraceRequest::picture_level());
        elements.iter().for_each(|element| assert!(sets(bytes, element), "case {i}: {element}"));
        for &tool in tools {
            assert!(traces(&pictures).flat_map(|trace| &trace.units).any(|unit| unit.tools.has(tool)), "{tool:?}");
        }
    }
}

#[test]
fn the_structures_are_those_that_the_encoder_was_given() {
    let infos = |bytes| index(bytes).pictures.into_iter().map(|picture| picture.info).collect::<Vec<_>>();
    let last = infos(TILES).remove(4);
    assert_eq!((last.tiles, last.slices.len(), last.slice_type), ((3, 2), 3, SliceType::P));
    assert_eq!(last.format.luma_bit_depth, 8);
    assert!(!infos(MONOCHROME)[0].format.chroma.has_chroma());
    assert!(infos(LAYERS).iter().map(|info| info.layer).eq([0, 1, 0, 1, 0, 1]));
    assert!(infos(CRA).iter().any(|info| info.poc == 16 && info.random_access == Some(RandomAccess::Cra)));
    assert!(infos(GDR).iter().any(|info| info.poc == 2 && info.random_access == Some(RandomAccess::Gdr)));
    assert!(infos(RESAMPLING).iter().any(|info| info.format.width == 96));
    assert!(infos(LONG_TERM).iter().flat_map(|info| &info.kept).any(|reference| reference.long_term));
}

#[test]
fn foreign_references_do_no_harm() {
    [VVC_TOUR.bytes, VVC_444.bytes, VVC_WRAP_AROUND.bytes, RESAMPLING, LAYERS, MONOCHROME]
        .into_iter()
        .for_each(assert_foreign_references_do_no_harm);
}

/// 8.7.3 adds 1 to Cb's QP and 3 to Cr's, and the stream gives both the same table and offsets.
#[test]
fn under_act_cr_has_its_own_qp_whether_or_not_it_is_coded() {
    let pictures = decode(include_bytes!("data/palette-act.266"), &TraceRequest::picture_level());
    let mut coded = Vec::new();
    for trace in traces(&pictures) {
        for unit in trace.units.iter().filter(|unit| unit.tools.has(Tool::Act) && !unit.tools.has(Tool::JointCbCr)) {
            for [_, cb, cr] in unit.transforms.of(&trace.transforms).as_chunks().0 {
                assert_eq!(cr.qp, cb.qp + 2, "{cr:?}");
                coded.push(cr.coded);
            }
        }
    }
    assert!(coded.contains(&false));
}
