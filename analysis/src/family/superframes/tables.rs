//! Finds VP9's own part of a trace.

use blockscope_core::decode::DecodedPicture;
use blockscope_core::model::Block;
use blockscope_vp9::internal::{self as vp9, Detail, FrameHeader, Partition, RefFrame, Tables, TracedBlock};

use super::names;
use crate::Picture;
use crate::draw::subject::Subject;
use crate::family::{NamedMode, Slot, heritage};

pub(super) fn header_of(picture: &Picture) -> Option<&FrameHeader> {
    vp9::header_of(&*picture.decoder)
}

pub(super) fn frame(picture: &DecodedPicture) -> Option<(&Tables, &FrameHeader)> {
    let tables: &Tables = picture.annex().own()?;
    Some((tables, tables.header.as_deref()?))
}

/// Whether it is traced, and held with each row of chroma twice.
pub(crate) fn is_440(picture: &DecodedPicture) -> bool {
    frame(picture).is_some_and(|(_, header)| header.colour.is_440())
}

pub(super) fn blocks(picture: &DecodedPicture) -> &[TracedBlock] {
    frame(picture).map_or(&[], |(tables, _)| &tables.blocks)
}

pub(super) fn traced<'a>(picture: &'a DecodedPicture, block: Block) -> Option<&'a TracedBlock> {
    blocks(picture).get(block.index())
}

/// Its block-level trace, if that was asked for.
pub(super) fn detail<'a>(picture: &'a DecodedPicture, block: Block) -> Option<&'a Detail> {
    frame(picture)?.0.details.get(&block.index())
}

/// The selected block, and its frame's header.
pub(super) fn selected<'a>(subject: &Subject<'a>) -> Option<(&'a TracedBlock, &'a FrameHeader)> {
    Some((traced(subject.scene.picture, subject.block)?, frame(subject.scene.picture)?.1))
}

pub(super) fn slots(picture: &Picture) -> Option<[Slot; 8]> {
    let header = header_of(picture)?;
    let references = header.references.iter().enumerate().filter(|_| !header.frame_type.is_intra());
    let references = references.map(|(i, it)| (names::reference(RefFrame::at(i)), it.slot));
    Some(heritage::slots(header.slots, header.refresh_frame_flags, references))
}

/// The partitions that divide a superblock on the way to a block. That into parts below 8x8 does not count.
pub(super) fn partition_depth(picture: &DecodedPicture, block: Block) -> Option<usize> {
    let partitions = detail(picture, block)?.partitions.iter();
    Some(partitions.filter(|(square, partition)| square.w > 8 && *partition != Partition::None).count())
}

/// The choices of a block that go by the specification's names.
pub(super) const NAMED_MODES: [NamedMode; 6] = [
    ("partition", |picture, block| Some(traced(picture, block)?.partition.name())),
    ("sub_size", |picture, block| Some(names::size(traced(picture, block)?.modes.size))),
    ("y_mode", |_, block| block.type_name()),
    ("uv_mode", |picture, block| {
        Some(traced(picture, block)?.modes).filter(|it| !it.is_inter()).map(|it| it.uv_mode.name())
    }),
    ("tx_size", |picture, block| Some(names::tx_size(traced(picture, block)?.modes.tx_size))),
    ("interp_filter", |picture, block| {
        Some(traced(picture, block)?.modes).filter(|it| it.is_inter()).map(|it| it.interp_filter.name())
    }),
];
