//! A block's syntax elements under the structures that they belong to.

use std::ops::Range;

use blockscope_core::trace::CodedElement;

const RESIDUAL: &str = "residual_coding";

/// How the names of each structure's elements begin. All others are the coding unit's own.
const STRUCTURES: [(&str, &[&str]); 9] = [
    ("coding_tree", &["split_cu", "split_qt", "mtt_", "non_inter"]),
    ("sao", &["sao_"]),
    ("coding_tree_unit", &["alf_"]),
    ("slice_data", &["end_of_"]),
    ("merge_data", &["merge_subblock", "regular_merge", "mmvd_", "merge_idx", "ciip_", "merge_gpm"]),
    ("mvd_coding", &["abs_mvd", "mvd_sign"]),
    ("palette_coding", &["palette_", "new_palette", "num_signalled_palette", "run_copy", "copy_above"]),
    (
        "transform_tree",
        &[
            "split_transform",
            "cbf_",
            "tu_",
            "cu_qp_delta",
            "cu_chroma_qp",
            "transform_skip",
            "log2_res",
            "res_scale",
            "explicit_rdpcm",
        ],
    ),
    (
        RESIDUAL,
        &[
            "last_sig",
            "sb_coded",
            "coded_sub",
            "sig_coeff",
            "abs_level",
            "par_level",
            "abs_remainder",
            "dec_abs",
            "coeff_",
        ],
    ),
];

const CAVLC_BLOCK: &str = "residual_block_cavlc";
const CABAC_BLOCK: &str = "residual_block_cabac";

/// The same for H.264, where all others are those of `macroblock_layer`.
const MACROBLOCK_STRUCTURES: [(&str, &[&str]); 4] = [
    ("slice_data", &["mb_skip", "mb_field", "end_of_"]),
    ("mb_pred", &["prev_intra", "rem_intra", "intra_chroma", "sub_mb", "ref_idx", "mvd_"]),
    (CAVLC_BLOCK, &["coeff_token", "trailing_ones", "level_", "total_zeros", "run_before"]),
    (CABAC_BLOCK, &["coded_block_flag", "significant", "last_significant", "coeff_"]),
];

pub(super) fn holds_levels(structure: &str) -> bool {
    [RESIDUAL, CAVLC_BLOCK, CABAC_BLOCK].contains(&structure)
}

/// Runs of elements in their order, each with its structure. Each block of coefficients is a run of its own.
pub(super) fn runs(elements: &[CodedElement], of_macroblock: bool) -> Vec<(&'static str, Range<usize>)> {
    let (structures, rest): (&[_], _) =
        if of_macroblock { (&MACROBLOCK_STRUCTURES, "macroblock_layer") } else { (&STRUCTURES, "coding_unit") };
    let has_sub_types = elements.iter().any(|element| element.name == "sub_mb_type");
    let structure_of = |element: &CodedElement| {
        let has_it = |(_, starts): &&(_, &[&str])| starts.iter().any(|start| element.name.starts_with(start));
        let name = structures.iter().find(has_it).map_or(rest, |&(name, _)| name);
        if name == "mb_pred" && has_sub_types { "sub_mb_pred" } else { name }
    };
    let begins_block = |a: &CodedElement, b: &CodedElement| match b.name {
        "significant_coeff_flag" => a.name == "coeff_sign_flag",
        name => ["last_sig_coeff_x_prefix", "coeff_token", "coded_block_flag"].contains(&name),
    };
    let runs = elements.chunk_by(|a, b| structure_of(a) == structure_of(b) && !begins_block(a, b));
    let placed = runs.scan(0, |end, run| {
        *end += run.len();
        Some((structure_of(&run[0]), *end - run.len()..*end))
    });
    placed.collect()
}
