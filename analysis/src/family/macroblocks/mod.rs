//! H.264: macroblock types, fields, and how vectors, intra modes and edges come about.

mod annotation;
mod detail;
mod edges;
mod levels;
mod modes;
mod names;
mod overlays;
mod records;
mod summary;
mod vectors;

use blockscope_core::model::{Block, Part};
use blockscope_core::trace::{IntraDetail, PredictionUnit, Tool, TransformBlock, TransformKind};
use serde_json::Value;

use super::structures::{LevelBlock, Structures};
use super::{Family, ModeSource, Words};
use crate::draw::canvas::Canvas;
use crate::draw::diagram::sheet::Sheet;
use crate::draw::subject::Subject;
use crate::draw::{Figure, Legend, Scene, Theme};
use crate::records::Traced;
use crate::records::line::Line;

pub(crate) struct Macroblocks;

const WORDS: Words = Words {
    base: None,
    overlays: &[
        ["mode", "Macroblock types", "How each macroblock is predicted"],
        ["qp", "QP", "The luma quantisation parameter of each macroblock"],
        ["bits", "Bits", "What each macroblock costs, per luma sample"],
        ["slices", "Slices", "The macroblocks of each slice"],
        ["pu", "Partitions", "Macroblock and sub-macroblock partitions, and intra prediction blocks"],
        ["cu", "Macroblocks", "The grid of macroblocks, and which are field macroblocks"],
        ["chroma-intra", "Chroma intra modes", "The chroma mode of each intra macroblock"],
    ],
    terms: &[],
    short: &[],
    unit_types: "sps sei",
    syntax_scopes: None,
    no_filters: "neither a luma mapping nor signalled adaptive loop filters",
    quantisers: -48..=63,
    single_tree: ["Macroblock", "A macroblock"],
    angular: "Directional",
    planar: "Plane",
    place: "Address",
    ctu_heading: "Macroblock",
    usual_transform: "Integer transform",
    summed_residual: "Lossless",
};

const STRUCTURES: Structures = Structures {
    listed: &[
        ("slice_data", &["mb_skip", "mb_field", "end_of_"]),
        ("mb_pred", &["prev_intra", "rem_intra", "intra_chroma", "sub_mb", "ref_idx", "mvd_"]),
        ("residual_block_cavlc", &["coeff_token", "trailing_ones", "level_", "total_zeros", "run_before"]),
        ("residual_block_cabac", &["coded_block_flag", "significant", "last_significant", "coeff_"]),
    ],
    rest: "macroblock_layer",
    renamed: Some(["mb_pred", "sub_mb_type", "sub_mb_pred"]),
    parts_levels: |before, element| {
        matches!(
            (before.name, element.name),
            (_, "coeff_token" | "coded_block_flag") | ("coeff_sign_flag", "significant_coeff_flag")
        )
    },
    if_empty: Some("It lies in an earlier macroblock's mb_skip_run."),
};

impl Family for Macroblocks {
    fn words(&self) -> &'static Words {
        &WORDS
    }

    fn structures(&self) -> &'static Structures {
        &STRUCTURES
    }

    fn level_blocks(&self, scene: &Scene, block: Block) -> Vec<LevelBlock> {
        levels::blocks(scene, block)
    }

    fn block_keys(&self, _: &Traced, block: Block, line: &mut Line) {
        records::block_keys(block, line);
    }

    fn part_keys(&self, part: Part, line: &mut Line) {
        records::part_keys(part, line);
    }

    fn inspection(&self, traced: &Traced, block: Block) -> Value {
        records::inspection(traced, block)
    }

    fn draw_modes(&self, title: &str, scene: &Scene, canvas: &mut Canvas) -> Legend {
        overlays::types(title, scene, canvas)
    }

    fn draw_edges(&self, scene: &Scene, canvas: &mut Canvas) -> Legend {
        overlays::edges(scene, canvas)
    }

    fn prediction_facts(&self, sheet: &mut Sheet, subject: &Subject) {
        summary::type_facts(sheet, subject);
    }

    fn motion_facts(&self, sheet: &mut Sheet, subject: &Subject, _: &PredictionUnit) {
        summary::motion_facts(sheet, subject);
    }

    fn candidate_figures(&self, subject: &Subject, theme: Theme) -> Vec<Figure> {
        vectors::figures(subject, theme)
    }

    fn annotate_candidates(&self, subject: &Subject, canvas: &mut Canvas) -> Option<Legend> {
        annotation::neighbours(subject, canvas)
    }

    fn intra_choice(&self, sheet: &mut Sheet, subject: &Subject, intra: &IntraDetail) {
        modes::choice(sheet, subject, intra);
    }

    fn intra_sources(&self, subject: &Subject, intra: &IntraDetail) -> Vec<ModeSource> {
        let Some(prediction) = subject.mode_prediction(intra) else { return Vec::new() };
        let source = |(i, (name, away)): (usize, _)| {
            Some(ModeSource { name, at: prediction.places[i], mode: prediction.neighbours[i]?, away })
        };
        [("A", ModeSource::LEFT), ("B", ModeSource::ABOVE)].into_iter().enumerate().filter_map(source).collect()
    }

    fn sends_dc_apart(&self, subject: &Subject, block: &TransformBlock) -> bool {
        let is_subsampled = subject.scene.info.format.chroma.shifts(block.component) != (0, 0);
        block.transform[0] != TransformKind::Bypass && (is_subsampled || subject.block.uses(Tool::Intra16x16))
    }

    fn filter_figures(&self, subject: &Subject, theme: Theme) -> Vec<Figure> {
        edges::figures(subject, theme)
    }
}
