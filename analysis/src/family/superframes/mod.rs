//! VP9: its candidate vectors, its probabilities, and the levels of its loop filter.

mod candidates;
mod compound;
pub(crate) mod decisions;
mod filters;
mod intra;
mod names;
mod overlays;
pub(crate) mod probabilities;
mod records;
mod summary;
pub(crate) mod tables;
mod words;

use blockscope_core::decode::DecodedPicture;
use blockscope_core::model::{Block, Part};
use blockscope_core::standard::Standard;
use blockscope_core::trace::{IntraDetail, PredictionUnit, TransformBlock, TransformKind};
use blockscope_core::{MotionVector, Rect, RefList};
use blockscope_vp9::internal::{RefFrame, tx_type_of};
use serde_json::Value;

use super::structures::{LevelBlock, Structures};
use super::{Draw, Family, ModeSource, NamedMode, SegmentOf, Slot, Words, heritage};
use crate::Picture;
use crate::draw::canvas::Canvas;
use crate::draw::diagram::sheet::Sheet;
use crate::draw::subject::Subject;
use crate::draw::{Figure, Legend, Scene, Theme, Topic};
use crate::records::Traced;
use crate::records::line::Line;

pub(crate) struct Superframes;

impl Family for Superframes {
    fn words(&self) -> &'static Words {
        &words::WORDS
    }

    fn structures(&self) -> &'static Structures {
        &words::STRUCTURES
    }

    fn reference_name(&self, ref_idx: u8) -> Option<&'static str> {
        RefFrame::ALL.get(usize::from(ref_idx) + 1).copied().map(names::reference)
    }

    fn has_one_list(&self) -> bool {
        true
    }

    fn has_slices(&self) -> bool {
        false
    }

    fn has_temporal_ids(&self) -> bool {
        false
    }

    fn has_order_counts(&self) -> bool {
        false
    }

    fn has_matrices(&self) -> bool {
        false
    }

    fn lies_ahead(&self, scene: &Scene, ref_idx: u8) -> bool {
        tables::frame(scene.picture).is_some_and(|(_, header)| header.references[usize::from(ref_idx)].sign_bias)
    }

    fn intra_parts(&self, picture: &DecodedPicture, block: Block) -> Option<Vec<Rect>> {
        let modes = Some(tables::traced(picture, block)?.modes).filter(|it| !it.is_inter())?;
        Some(modes.parts().iter().map(|&quarter| modes.part_area(quarter)).collect())
    }

    fn is_held_back(&self, picture: &Picture) -> bool {
        tables::header_of(picture).is_some_and(|header| !header.show_frame)
    }

    fn slots(&self, picture: &Picture) -> Option<[Slot; 8]> {
        tables::slots(picture)
    }

    fn render_size(&self, picture: &Picture) -> Option<[u32; 2]> {
        Some(tables::header_of(picture)?.render_size)
    }

    fn named_modes(&self) -> &'static [NamedMode] {
        &tables::NAMED_MODES
    }

    fn segment_of(&self) -> Option<SegmentOf> {
        Some(|picture, block| Some(tables::traced(picture, block)?.modes.segment_id))
    }

    fn filter_level_of(&self) -> Option<SegmentOf> {
        Some(|picture, block| Some(tables::traced(picture, block)?.filter_level.level))
    }

    fn transform_quantiser(&self, block: Block, _: &TransformBlock) -> i32 {
        block.quantiser()
    }

    fn vector_difference(&self, picture: &DecodedPicture, part: Part, list: RefList) -> Option<MotionVector> {
        let mut derivations = tables::detail(picture, part.block())?.derivations.iter();
        Some(derivations.find(|it| (it.area, it.list) == (part.area(), list.index()))?.difference?.into())
    }

    fn partition_depth(&self, picture: &DecodedPicture, block: Block) -> Option<usize> {
        tables::partition_depth(picture, block)
    }

    fn transform_name(&self, kinds: [TransformKind; 2]) -> Option<&'static str> {
        Some(tx_type_of(kinds).name())
    }

    fn level_blocks(&self, scene: &Scene, block: Block) -> Vec<LevelBlock> {
        heritage::level_blocks(scene, block)
    }

    fn block_keys(&self, traced: &Traced, block: Block, line: &mut Line) {
        records::block_keys(traced, block, line);
    }

    fn inspection(&self, traced: &Traced, block: Block) -> Value {
        records::inspection(traced, block).unwrap_or_default()
    }

    fn own_overlays(&self) -> &'static [(&'static str, Draw)] {
        &[
            ("segments", overlays::segments),
            ("tx-type", overlays::tx_types),
            ("blend", overlays::compounds),
            ("interp-filter", overlays::interpolation),
            ("filter-level", overlays::filter_levels),
        ]
    }

    fn draw_modes(&self, title: &str, scene: &Scene, canvas: &mut Canvas) -> Legend {
        overlays::modes(title, scene, canvas)
    }

    fn draw_edges(&self, scene: &Scene, canvas: &mut Canvas) -> Legend {
        overlays::edges(scene, canvas)
    }

    fn prediction_facts(&self, sheet: &mut Sheet, subject: &Subject) {
        summary::prediction_facts(sheet, subject);
    }

    fn motion_facts(&self, sheet: &mut Sheet, subject: &Subject, _: &PredictionUnit) {
        summary::motion_facts(sheet, subject);
    }

    fn scaling_facts(&self, sheet: &mut Sheet, subject: &Subject, block: &TransformBlock) {
        summary::scaling_facts(sheet, subject, block);
    }

    fn with_own_figures(&self, topic: Topic, subject: &Subject, theme: Theme, shared: Vec<Figure>) -> Vec<Figure> {
        match topic {
            Topic::Summary => shared.into_iter().chain(summary::partitions(subject, theme)).collect(),
            Topic::References => [compound::figures(subject, theme), shared].concat(),
            _ => shared,
        }
    }

    fn candidate_figures(&self, subject: &Subject, theme: Theme) -> Vec<Figure> {
        candidates::figures(subject, theme)
    }

    fn annotate_candidates(&self, subject: &Subject, canvas: &mut Canvas) -> Option<Legend> {
        candidates::annotate(subject, canvas)
    }

    fn intra_choice(&self, sheet: &mut Sheet, subject: &Subject, intra: &IntraDetail) {
        intra::choice(sheet, subject, intra);
    }

    fn intra_sources(&self, subject: &Subject, intra: &IntraDetail) -> Vec<ModeSource> {
        intra::sources(subject, intra)
    }

    fn filter_figures(&self, subject: &Subject, theme: Theme) -> Vec<Figure> {
        filters::of_block(subject, theme)
    }

    fn has_picture_filters(&self, _: &Standard) -> bool {
        true
    }

    fn picture_filter_figures(&self, scene: &Scene, theme: Theme) -> Vec<Figure> {
        filters::of_frame(scene, theme)
    }
}
