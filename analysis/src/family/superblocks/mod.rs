//! AV1: partitions, the stack of reference vectors, warps and masks, its filters, and the reference slots.

mod blending;
mod filters;
mod grain;
mod intra;
pub(crate) mod matrices;
mod names;
mod overlays;
mod palette;
mod parameters;
mod records;
mod stack;
mod summary;
pub(crate) mod tables;
mod warp;
mod words;

use blockscope_av1::internal::{MotionMode, RefFrame, tx_type_name};
use blockscope_core::decode::DecodedPicture;
use blockscope_core::model::{Block, Part};
use blockscope_core::standard::Standard;
use blockscope_core::trace::{IntraDetail, PredictionMode, PredictionUnit, Tool, TransformBlock, TransformKind};
use blockscope_core::{MotionVector, RefList};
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

pub(crate) struct Superblocks;

impl Family for Superblocks {
    fn words(&self) -> &'static Words {
        &words::WORDS
    }

    fn structures(&self) -> &'static Structures {
        &words::STRUCTURES
    }

    fn reference_name(&self, ref_idx: u8) -> Option<&'static str> {
        Some(names::reference(RefFrame::at(ref_idx)))
    }

    fn has_one_list(&self) -> bool {
        true
    }

    fn has_parts(&self) -> bool {
        false
    }

    fn is_held_back(&self, picture: &Picture) -> bool {
        tables::header_of(picture).is_some_and(|header| !header.show_frame)
    }

    fn slots(&self, picture: &Picture) -> Option<[Slot; 8]> {
        tables::slots(picture)
    }

    fn has_film_grain(&self, picture: &Picture) -> bool {
        tables::header_of(picture).is_some_and(|header| header.grain.is_some())
    }

    fn render_size(&self, picture: &Picture) -> Option<[u32; 2]> {
        Some(tables::header_of(picture)?.size.render_size)
    }

    fn named_modes(&self) -> &'static [NamedMode] {
        &tables::NAMED_MODES
    }

    fn segment_of(&self) -> Option<SegmentOf> {
        Some(tables::segment)
    }

    fn transform_quantiser(&self, block: Block, _: &TransformBlock) -> i32 {
        block.quantiser()
    }

    fn vector_difference(&self, picture: &DecodedPicture, part: Part, list: RefList) -> Option<MotionVector> {
        tables::vector_difference(picture, part.block(), list)
    }

    fn partition_depth(&self, picture: &DecodedPicture, block: Block) -> Option<usize> {
        tables::partition_depth(picture, block)
    }

    fn transform_name(&self, kinds: [TransformKind; 2]) -> Option<&'static str> {
        Some(tx_type_name(kinds))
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
            ("segments", overlays::coding::segments),
            ("tx-type", overlays::coding::tx_types),
            ("blend", overlays::motion::blends),
            ("warp", overlays::motion::motion_modes),
            ("motion-field", overlays::motion::motion_field),
            ("cdef", overlays::filters::cdef),
            ("restoration", overlays::filters::restoration),
        ]
    }

    fn draw_modes(&self, title: &str, scene: &Scene, canvas: &mut Canvas) -> Legend {
        overlays::coding::modes(title, scene, canvas)
    }

    fn draw_edges(&self, scene: &Scene, canvas: &mut Canvas) -> Legend {
        overlays::filters::edges(scene, canvas)
    }

    fn draw_scaling(&self, scene: &Scene, canvas: &mut Canvas) -> Option<Legend> {
        Some(overlays::coding::matrices(scene, canvas))
    }

    fn prediction_facts(&self, sheet: &mut Sheet, subject: &Subject) {
        summary::prediction_facts(sheet, subject);
    }

    fn motion_facts(&self, sheet: &mut Sheet, subject: &Subject, _: &PredictionUnit) {
        summary::motion_facts(sheet, subject);
    }

    fn scaling_facts(&self, sheet: &mut Sheet, subject: &Subject, block: &TransformBlock) {
        matrices::facts(sheet, subject, block);
    }

    fn also_has(&self, topic: Topic, subject: &Subject) -> bool {
        match topic {
            Topic::Affine => {
                subject.block.uses(Tool::GlobalWarp)
                    || subject.modes().is_some_and(|modes| modes.motion_mode == MotionMode::LocalWarp)
            }
            Topic::Intra => subject.block.uses(Tool::InterIntra) || subject.block.mode() == PredictionMode::Palette,
            _ => false,
        }
    }

    fn with_own_figures(&self, topic: Topic, subject: &Subject, theme: Theme, shared: Vec<Figure>) -> Vec<Figure> {
        match topic {
            Topic::Summary => shared.into_iter().chain(summary::partitions(subject, theme)).collect(),
            Topic::Affine => warp::figures(subject, theme),
            Topic::References => [blending::figures(subject, theme), shared].concat(),
            Topic::Intra => [palette::figures(subject, theme), shared, intra::from_luma(subject, theme)].concat(),
            _ => shared,
        }
    }

    fn annotate(&self, topic: Topic, subject: &Subject, canvas: &mut Canvas) -> Option<Legend> {
        match topic {
            Topic::Affine => warp::annotate(subject, canvas),
            Topic::References => blending::annotate(subject, canvas),
            _ => None,
        }
    }

    fn candidate_figures(&self, subject: &Subject, theme: Theme) -> Vec<Figure> {
        stack::figures(subject, theme)
    }

    fn annotate_candidates(&self, subject: &Subject, canvas: &mut Canvas) -> Option<Legend> {
        stack::annotate(subject, canvas)
    }

    fn intra_choice(&self, sheet: &mut Sheet, subject: &Subject, intra: &IntraDetail) {
        intra::choice(sheet, subject, intra);
    }

    fn intra_sources(&self, _: &Subject, _: &IntraDetail) -> Vec<ModeSource> {
        Vec::new()
    }

    fn filter_figures(&self, subject: &Subject, theme: Theme) -> Vec<Figure> {
        filters::figures(subject, theme)
    }

    fn has_picture_filters(&self, _: &Standard) -> bool {
        true
    }

    fn picture_filter_figures(&self, scene: &Scene, theme: Theme) -> Vec<Figure> {
        parameters::figures(scene, theme)
    }
}
