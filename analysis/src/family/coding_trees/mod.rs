//! HEVC and VVC: coding trees, merge lists, refinement and their filters. The figures of the mechanisms that have an
//! overlay or a what-if too are in `draw`, each behind the feature that it needs.

mod modes;
mod overlays;
mod records;

use blockscope_core::model::Block;
use blockscope_core::trace::{IntraDetail, PredictionUnit, ResidualStep, TransformBlock};
use serde_json::Value;

use super::structures::{LevelBlock, Structures};
use super::{Family, ModeSource, Words};
use crate::draw::canvas::Canvas;
use crate::draw::diagram::sheet::Sheet;
use crate::draw::subject::Subject;
use crate::draw::{Figure, Legend, Scene, Theme, annotation, diagram, names};
use crate::records::Traced;

pub(crate) struct CodingTrees;

const WORDS: Words = Words {
    base: None,
    overlays: &[],
    terms: &[],
    short: &[],
    unit_types: "sps sei",
    syntax_scopes: Some([
        ["This unit", "The unit's elements, with the split flags read since the unit before"],
        ["Its CTU", "The CTU's filter parameters, and the flags that end a slice, tile or row"],
    ]),
    no_filters: "neither a luma mapping nor signalled adaptive loop filters",
    quantisers: -48..=63,
    single_tree: ["Coding unit (one tree)", "A unit of a single tree"],
    angular: "Angular",
    planar: "Planar",
    place: "In",
    ctu_heading: "CTU",
    usual_transform: "DCT-2",
    summed_residual: "RDPCM",
};

const STRUCTURES: Structures = Structures {
    listed: &[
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
            "residual_coding",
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
    ],
    rest: "coding_unit",
    renamed: None,
    parts_levels: |_, element| element.name == "last_sig_coeff_x_prefix",
    if_empty: None,
};

impl Family for CodingTrees {
    fn words(&self) -> &'static Words {
        &WORDS
    }

    fn structures(&self) -> &'static Structures {
        &STRUCTURES
    }

    fn level_blocks(&self, scene: &Scene, block: Block) -> Vec<LevelBlock> {
        let is_joint = |index| {
            let mut steps = scene.picture.annex().residual_steps.get(&index).into_iter().flatten();
            steps.any(|step| matches!(step, ResidualStep::JointCbcr { .. }))
        };
        let transforms = scene.trace.units[block.index()].transforms.range().zip(block.transforms());
        let with_levels = transforms.filter(|&(index, transform)| transform.coded && !is_joint(index));
        let placed = with_levels.map(|(_, &TransformBlock { component, area, .. })| LevelBlock {
            component,
            area: area.subsampled(scene.info.format.chroma.shifts(component)),
            is_dc: false,
        });
        placed.collect()
    }

    fn inspection(&self, traced: &Traced, block: Block) -> Value {
        records::inspection(traced, block)
    }

    fn draw_modes(&self, title: &str, scene: &Scene, canvas: &mut Canvas) -> Legend {
        overlays::modes(title, scene, canvas)
    }

    fn draw_edges(&self, scene: &Scene, canvas: &mut Canvas) -> Legend {
        overlays::edges(scene, canvas)
    }

    fn prediction_facts(&self, sheet: &mut Sheet, subject: &Subject) {
        let skipped = if subject.block.is_skipped() { ", skipped" } else { "" };
        sheet.fact("Prediction", format!("{}{skipped}", names::prediction_mode(subject.block.mode())));
    }

    fn motion_facts(&self, sheet: &mut Sheet, _: &Subject, part: &PredictionUnit) {
        let chosen = part.merge.map(|(index, source)| format!(", #{index}: {}", names::source(source)));
        sheet.fact("Coded as", format!("{}{}", names::inter_kind(part.kind), chosen.unwrap_or_default()));
    }

    fn candidate_figures(&self, subject: &Subject, theme: Theme) -> Vec<Figure> {
        diagram::candidates::figures(subject, theme)
    }

    fn annotate_candidates(&self, subject: &Subject, canvas: &mut Canvas) -> Option<Legend> {
        annotation::inter::neighbours(subject, canvas)
    }

    fn intra_choice(&self, sheet: &mut Sheet, subject: &Subject, intra: &IntraDetail) {
        modes::chain(sheet, subject, intra);
    }

    fn intra_sources(&self, _: &Subject, intra: &IntraDetail) -> Vec<ModeSource> {
        modes::sources(intra)
    }

    fn filter_figures(&self, subject: &Subject, theme: Theme) -> Vec<Figure> {
        diagram::filters::figures(subject, theme)
    }
}
