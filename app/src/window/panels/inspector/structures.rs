//! A block's syntax elements under the structures that they belong to.

use std::ops::Range;

use blockscope_core::trace::CodedElement;

pub(super) const RESIDUAL: &str = "residual_coding";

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

fn structure_of(element: &CodedElement) -> &'static str {
    let has_it = |(_, starts): &&(_, &[&str])| starts.iter().any(|start| element.name.starts_with(start));
    STRUCTURES.iter().find(has_it).map_or("coding_unit", |&(name, _)| name)
}

/// Runs of elements in their order, each with its structure. Each block of coefficients is a run of its own.
pub(super) fn runs(elements: &[CodedElement]) -> Vec<(&'static str, Range<usize>)> {
    let runs = elements.chunk_by(|a, b| structure_of(a) == structure_of(b) && b.name != "last_sig_coeff_x_prefix");
    let placed = runs.scan(0, |end, run| {
        *end += run.len();
        Some((structure_of(&run[0]), *end - run.len()..*end))
    });
    placed.collect()
}
