//! What only one family of codecs has, as records and figures. HEVC and VVC are one family, and H.264, AV1 and VP9
//! have one each.
//!
//! All that every codec has is read from [`blockscope_core::model`]. For the rest, records and drawings ask the
//! [`Family`] that the registry gives them, and a family builds its answer from their parts.

pub(crate) mod answers;
mod coding_trees;
mod heritage;
mod macroblocks;
pub(crate) mod structures;
pub(crate) mod superblocks;
pub(crate) mod superframes;

use std::ops::RangeInclusive;

use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::PictureId;
use blockscope_core::model::{Block, Part};
use blockscope_core::standard::{Feature, Standard};
use blockscope_core::trace::{IntraDetail, ModeNumber, PredictionUnit, TransformBlock, TransformKind};
use blockscope_core::{MotionVector, Point, Rect, RefList};
pub(crate) use coding_trees::CodingTrees;
pub(crate) use macroblocks::Macroblocks;
use serde_json::Value;
use structures::{LevelBlock, Structures};
pub(crate) use superblocks::Superblocks;
pub(crate) use superframes::Superframes;

use crate::Picture;
use crate::draw::canvas::Canvas;
use crate::draw::diagram::sheet::Sheet;
use crate::draw::subject::Subject;
use crate::draw::{Figure, Legend, Scene, Theme, Topic, diagram};
use crate::records::Traced;
use crate::records::line::Line;

pub(crate) trait Family: Sync {
    fn words(&self) -> &'static Words;

    /// The syntax structures that a block's elements belong to.
    fn structures(&self) -> &'static Structures;

    /// Where a frame's references go by name rather than by their place in a list.
    fn reference_name(&self, _ref_idx: u8) -> Option<&'static str> {
        None
    }

    /// Whether both vectors of a block choose from one list of references.
    fn has_one_list(&self) -> bool {
        false
    }

    /// Whether a block may be predicted in several parts, which the overlay `pu` shows.
    fn has_parts(&self) -> bool {
        true
    }

    /// Whether a picture may be sent in several pieces, each with a header.
    fn has_slices(&self) -> bool {
        true
    }

    /// Whether a picture says which temporal layer it is of.
    fn has_temporal_ids(&self) -> bool {
        true
    }

    /// Whether a picture says where in time it belongs. Otherwise references go by their numbers.
    fn has_order_counts(&self) -> bool {
        true
    }

    /// Whether the quantiser's step can vary by frequency.
    fn has_matrices(&self) -> bool {
        true
    }

    /// Without order counts: whether a reference counts as later in time.
    fn lies_ahead(&self, _scene: &Scene, _ref_idx: u8) -> bool {
        false
    }

    /// The parts of an intra block, where those are not just the areas of its modes.
    fn intra_parts(&self, _picture: &DecodedPicture, _block: Block) -> Option<Vec<Rect>> {
        None
    }

    /// Whether a frame is not shown when it is decoded. A later header may show it.
    fn is_held_back(&self, _picture: &Picture) -> bool {
        false
    }

    /// Where frames refer to each other through slots.
    fn slots(&self, _picture: &Picture) -> Option<[Slot; 8]> {
        None
    }

    /// Whether the standard has a player add grain to a frame.
    fn has_film_grain(&self, _picture: &Picture) -> bool {
        false
    }

    /// The size at which a frame asks to be shown, where its header has one.
    fn render_size(&self, _picture: &Picture) -> Option<[u32; 2]> {
        None
    }

    /// The columns that it adds to Python's table of blocks, before any `segment_id`.
    fn named_modes(&self) -> &'static [NamedMode] {
        &[]
    }

    /// Where blocks belong to segments.
    fn segment_of(&self) -> Option<SegmentOf> {
        None
    }

    /// Where each block has one level of the loop filter.
    fn filter_level_of(&self) -> Option<SegmentOf> {
        None
    }

    /// On the scale of [`Block::quantiser`].
    fn transform_quantiser(&self, _block: Block, transform: &TransformBlock) -> i32 {
        transform.qp.into()
    }

    /// What is added to a predicted vector, where the shared part of a block-level trace does not say.
    fn vector_difference(&self, _picture: &DecodedPicture, _part: Part, _list: RefList) -> Option<MotionVector> {
        None
    }

    /// The same of the number of splits on the way to a block.
    fn partition_depth(&self, _picture: &DecodedPicture, _block: Block) -> Option<usize> {
        None
    }

    /// Where a pair of transforms has a name of its own.
    fn transform_name(&self, _kinds: [TransformKind; 2]) -> Option<&'static str> {
        None
    }

    /// What the runs of levels in a block's syntax belong to, in their order. It needs the block's trace in full depth.
    fn level_blocks(&self, scene: &Scene, block: Block) -> Vec<LevelBlock>;

    /// Adds its keys to a block's line of `blocks`.
    fn block_keys(&self, _traced: &Traced, _block: Block, _line: &mut Line) {}

    /// The same for one of the block's parts, after its kind.
    fn part_keys(&self, _part: Part, _line: &mut Line) {}

    /// What `inspect` says of a block beyond that line.
    fn inspection(&self, traced: &Traced, block: Block) -> Value;

    /// By name, those that it has of the overlays in `draw/overlay/of_families.rs`.
    fn own_overlays(&self) -> &'static [(&'static str, Draw)] {
        &[]
    }

    /// The overlay `mode`.
    fn draw_modes(&self, title: &str, scene: &Scene, canvas: &mut Canvas) -> Legend;

    /// The overlay `deblock`.
    fn draw_edges(&self, scene: &Scene, canvas: &mut Canvas) -> Legend;

    /// The overlay `scaling`, where that has no scaling lists to show.
    fn draw_scaling(&self, _scene: &Scene, _canvas: &mut Canvas) -> Option<Legend> {
        None
    }

    /// The lines of the summary that say how a block is predicted.
    fn prediction_facts(&self, sheet: &mut Sheet, subject: &Subject);

    /// The same for how one of its parts gets its motion.
    fn motion_facts(&self, sheet: &mut Sheet, subject: &Subject, part: &PredictionUnit);

    /// The lines that say how a transform block is scaled and transformed.
    fn scaling_facts(&self, sheet: &mut Sheet, subject: &Subject, block: &TransformBlock) {
        diagram::residual::list_facts(sheet, subject, block);
    }

    /// Whether a block has a tab for a reason that only this family has.
    fn also_has(&self, _topic: Topic, _subject: &Subject) -> bool {
        false
    }

    /// Adds its figures of a tab to those that all codecs have.
    fn with_own_figures(&self, _topic: Topic, _subject: &Subject, _theme: Theme, shared: Vec<Figure>) -> Vec<Figure> {
        shared
    }

    /// The same on the picture.
    fn annotate(&self, _topic: Topic, _subject: &Subject, _canvas: &mut Canvas) -> Option<Legend> {
        None
    }

    /// How the motion was predicted or chosen.
    fn candidate_figures(&self, subject: &Subject, theme: Theme) -> Vec<Figure>;

    /// The same, drawn on the picture.
    fn annotate_candidates(&self, subject: &Subject, canvas: &mut Canvas) -> Option<Legend>;

    /// How an intra mode was sent.
    fn intra_choice(&self, sheet: &mut Sheet, subject: &Subject, intra: &IntraDetail);

    /// The modes that it derives from.
    fn intra_sources(&self, subject: &Subject, intra: &IntraDetail) -> Vec<ModeSource>;

    /// Whether the DC level of a transform block is sent with those of other blocks.
    fn sends_dc_apart(&self, _subject: &Subject, _block: &TransformBlock) -> bool {
        false
    }

    /// What the in-loop filters did to a block.
    fn filter_figures(&self, subject: &Subject, theme: Theme) -> Vec<Figure>;

    /// Whether those have parameters for a whole picture.
    fn has_picture_filters(&self, standard: &Standard) -> bool {
        standard.has(Feature::Alf)
    }

    /// The figures of those parameters.
    fn picture_filter_figures(&self, scene: &Scene, theme: Theme) -> Vec<Figure> {
        diagram::filters::of_picture(scene, theme)
    }
}

pub(crate) type Draw = fn(&Scene, &mut Canvas) -> Legend;

/// The key of a column, and a block's value in it.
pub type NamedMode = (&'static str, fn(&DecodedPicture, Block) -> Option<&'static str>);

/// A block's `segment_id`, or another small number.
pub type SegmentOf = fn(&DecodedPicture, Block) -> Option<u8>;

/// One reference slot while a frame is decoded.
pub struct Slot {
    /// What it holds.
    pub picture: Option<PictureId>,
    /// The frame's references that lead to it.
    pub references: Vec<&'static str>,
    /// The frame then takes its place.
    pub is_refreshed: bool,
}

/// What a family calls things that all have.
pub(crate) struct Words {
    /// Those whose lists go on from the next three.
    pub(crate) base: Option<&'static Words>,
    /// By name, the label and the description of the overlays that it words in its own way.
    pub(crate) overlays: &'static [[&'static str; 3]],
    /// The terms of the ITU's codecs that it has others for, each with its own inside a sentence and as a heading.
    pub(crate) terms: &'static [[&'static str; 3]],
    /// Such terms with its own over a narrow column, in a terminal and in the window: `POC`, `QP`, `units` and `slices`.
    pub(crate) short: &'static [[&'static str; 3]],
    /// What a user might look for among a stream's units.
    pub(crate) unit_types: &'static str,
    /// Where the syntax of a block and that of its CTU are shown apart: each one's label, and what it holds.
    pub(crate) syntax_scopes: Option<[[&'static str; 2]; 2]>,
    /// What a picture uses if it has no figures of its filters.
    pub(crate) no_filters: &'static str,
    /// The values of [`Block::quantiser`].
    pub(crate) quantisers: RangeInclusive<i32>,
    /// A block that codes luma and chroma, as a key and as the subject of a sentence.
    pub(crate) single_tree: [&'static str; 2],
    pub(crate) angular: &'static str,
    pub(crate) planar: &'static str,
    /// The heading of the line that places a block in its picture.
    pub(crate) place: &'static str,
    pub(crate) ctu_heading: &'static str,
    pub(crate) usual_transform: &'static str,
    /// Residuals that are sent as differences.
    pub(crate) summed_residual: &'static str,
}

impl Words {
    /// The two words that one of the lists has for a key.
    fn find(&self, list: fn(&Self) -> &'static [[&'static str; 3]], key: &str) -> Option<[&'static str; 2]> {
        let own = list(self).iter().find(|[known, ..]| *known == key).map(|&[_, words @ ..]| words);
        own.or_else(|| self.base?.find(list, key))
    }

    /// Its label and its description.
    pub(crate) fn overlay(&self, name: &str) -> Option<[&'static str; 2]> {
        self.find(|words| words.overlays, name)
    }

    /// Inside a sentence.
    pub(crate) fn term(&self, usual: &'static str) -> &'static str {
        self.find(|words| words.terms, usual).map_or(usual, |[own, _]| own)
    }

    pub(crate) fn heading(&self, usual: &'static str) -> &'static str {
        self.find(|words| words.terms, usual).map_or(usual, |[_, own]| own)
    }

    pub(crate) fn short(&self, usual: &'static str) -> &'static str {
        self.find(|words| words.short, usual).map_or(usual, |[own, _]| own)
    }

    pub(crate) fn short_heading(&self, usual: &'static str) -> &'static str {
        self.find(|words| words.short, usual).map_or(usual, |[_, own]| own)
    }
}

/// A neighbouring mode, on the picture.
pub(crate) struct ModeSource {
    pub(crate) name: &'static str,
    pub(crate) at: Point,
    pub(crate) mode: ModeNumber,
    /// Where its tag points.
    pub(crate) away: [f32; 2],
}

impl ModeSource {
    const LEFT: [f32; 2] = [-1.0, 0.3];
    const ABOVE: [f32; 2] = [0.3, -1.0];
}
