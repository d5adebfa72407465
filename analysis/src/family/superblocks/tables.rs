//! Finds AV1's own part of a trace, and what code outside this family asks of it.

use blockscope_av1::internal::{self as av1, Detail, FrameHeader, Mode, Partition, RefFrame, Tables, TracedBlock};
use blockscope_core::decode::DecodedPicture;
use blockscope_core::model::{Block, StageId};
use blockscope_core::{MotionVector, Point, Rect, RefList};

use crate::Picture;
use crate::draw::Scene;
use crate::draw::subject::Subject;
use crate::family::{NamedMode, Slot, heritage};

fn tables(picture: &DecodedPicture) -> Option<&Tables> {
    picture.annex().own()
}

pub(super) fn header_of(picture: &Picture) -> Option<&FrameHeader> {
    av1::header_of(&*picture.decoder)
}

impl<'a> Scene<'a> {
    pub(super) fn tables(&self) -> Option<&'a Tables> {
        tables(self.picture)
    }

    pub(super) fn frame_header(&self) -> Option<&'a FrameHeader> {
        self.tables()?.header.as_deref()
    }

    pub(super) fn traced_blocks(&self) -> &'a [TracedBlock] {
        self.tables().map_or(&[], |tables| &tables.blocks)
    }
}

impl<'a> Subject<'a> {
    pub(super) fn traced(&self) -> Option<&'a TracedBlock> {
        self.scene.traced_blocks().get(self.index)
    }

    pub(super) fn modes(&self) -> Option<&'a av1::Block> {
        Some(&self.traced()?.modes)
    }

    /// Its modes with its block-level trace, if that was asked for.
    pub(super) fn story(&self) -> Option<(&'a av1::Block, &'a Detail)> {
        self.modes().zip(self.scene.tables()?.details.get(&self.index))
    }
}

/// The part of a picture's positions that its blocks are in. It is narrower than the frame before super-resolution.
pub fn block_bounds(picture: &DecodedPicture) -> Rect {
    let header = tables(picture).and_then(|tables| tables.header.as_deref());
    header.map_or(picture.frame.format, FrameHeader::coded_format).bounds()
}

/// The position among the blocks of a luma sample of the finished picture.
pub fn among_blocks(picture: &DecodedPicture, at: Point) -> Point {
    let x = i64::from(at.x) * i64::from(block_bounds(picture).w) / i64::from(picture.frame.format.width.max(1));
    Point::new(x as i32, at.y)
}

/// The inverse of [`among_blocks`] for an area, with every sample that it touches.
pub(crate) fn on_picture(picture: &DecodedPicture, area: Rect) -> Rect {
    let (width, coded) = (u64::from(picture.frame.format.width), block_bounds(picture).w.max(1) as u64);
    let (left, right) = (area.x as u64 * width / coded, (area.right() as u64 * width).div_ceil(coded));
    Rect { x: left as i32, w: (right - left) as i32, ..area }
}

/// Whether a picture's samples after a stage are narrower than the finished ones.
pub fn is_before_upscaling(picture: &DecodedPicture, stage: StageId) -> bool {
    stage < av1::SUPER_RESOLUTION && block_bounds(picture) != picture.frame.format.bounds()
}

/// The width of [`block_bounds`], which the headers tell too.
pub fn coded_width(picture: &Picture) -> u32 {
    header_of(picture).map_or(picture.info.format.width, |header| header.size.coded_width)
}

pub(super) fn slots(picture: &Picture) -> Option<[Slot; 8]> {
    let header = header_of(picture)?;
    let references = (0..).zip(&header.references).filter(|_| !header.frame_type.is_intra());
    let references = references.map(|(i, it)| (super::names::reference(RefFrame::at(i)), it.slot));
    Some(heritage::slots(header.slots, header.refresh_frame_flags, references))
}

/// Whether a frame has `using_qmatrix`.
pub fn has_matrices(picture: &Picture) -> bool {
    header_of(picture).is_some_and(|header| header.quantiser.matrix_levels.is_some())
}

/// The CDF of each syntax element of a block, or of its superblock. That of a literal is empty.
pub fn cdfs(picture: &DecodedPicture, block: usize, of_superblock: bool) -> Option<&[Vec<u16>]> {
    let tables = tables(picture)?;
    let found = match of_superblock {
        true => tables.ctu_cdfs.get(&picture.trace.as_ref()?.ctu_index_of(block)),
        false => tables.details.get(&block).map(|detail| &detail.cdfs),
    };
    Some(found.map_or(&[], Vec::as_slice))
}

/// What is added to a predicted vector, in a block-level trace of a block that sends one.
pub(super) fn vector_difference(picture: &DecodedPicture, block: Block, list: RefList) -> Option<MotionVector> {
    let (tables, list) = (tables(picture)?, list.index());
    let (modes, stack) = (&tables.blocks[block.index()].modes, tables.details.get(&block.index())?.stack.as_ref()?);
    let is_sent = list < modes.references() && (modes.uses_intrabc() || modes.y_mode.by_reference()[list] == Mode::New);
    is_sent.then(|| MotionVector::from(modes.mv[list]) + -MotionVector::from(stack.predicted[list]))
}

/// The partitions that divide a superblock on the way to a block, in a block-level trace.
pub(super) fn partition_depth(picture: &DecodedPicture, block: Block) -> Option<usize> {
    let partitions = &tables(picture)?.details.get(&block.index())?.partitions;
    Some(partitions.iter().filter(|(_, partition)| *partition != Partition::None).count())
}

fn traced<'a>(picture: &'a DecodedPicture, block: Block) -> Option<&'a TracedBlock> {
    tables(picture)?.blocks.get(block.index())
}

/// The choices of a block that go by the specification's names.
pub(super) const NAMED_MODES: [NamedMode; 5] = [
    ("partition", |picture, block| Some(traced(picture, block)?.partition.name())),
    ("y_mode", |_, block| block.type_name()),
    ("uv_mode", |picture, block| {
        Some(traced(picture, block)?.modes).filter(|it| it.has_chroma && !it.is_inter).map(|it| it.uv_mode.name())
    }),
    ("motion_mode", |picture, block| {
        Some(traced(picture, block)?.modes).filter(|it| it.ref_frame[0].is_frame()).map(|it| it.motion_mode.name())
    }),
    ("compound_type", |picture, block| {
        Some(traced(picture, block)?.modes).filter(super::names::is_blended).map(|it| it.compound_type.name())
    }),
];

/// A block's `segment_id`.
pub(super) fn segment(picture: &DecodedPicture, block: Block) -> Option<u8> {
    Some(traced(picture, block)?.modes.segment_id)
}
