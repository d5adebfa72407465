use super::Block;
use crate::index::Reference;
use crate::trace::{InterKind, MotionOrigin, Parity, Partition, PredictionMode, PredictionUnit, RefinedSubblock};
use crate::{ListMotion, Motion, MotionVector, Rect, RefList, compat};

/// A part of a [`Block`] that is predicted with vectors.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub(super) block: Block<'a>,
    pub(super) index: usize,
    pub(super) prediction: &'a PredictionUnit,
}

impl<'a> Part<'a> {
    /// The block that it is a part of.
    #[inline]
    pub fn block(self) -> Block<'a> {
        self.block
    }

    /// Its place among all parts of the picture.
    #[inline]
    pub fn index(self) -> usize {
        self.index
    }

    /// Inside its block's area.
    #[inline]
    pub fn area(self) -> Rect {
        self.prediction.area
    }

    /// How it gets its motion, in its codec's terms and as JSON has it: `merge`, or `spatial-direct`.
    #[inline]
    pub fn kind(self) -> &'static str {
        let own = self.block.all.annex.own.as_ref();
        match self.partition() {
            _ if let Some(kind) = own.and_then(|own| own.motion_kind(self.block.index, self.index)) => kind,
            Some(partition) => origin_key(partition.origin),
            None if self.block.all.are_macroblocks() => origin_key(compat::origin_of(self.block.unit, self.prediction)),
            None => kind_key(self.prediction.kind),
        }
    }

    /// Before any refinement. It is empty if the part has several: see [`Self::for_each_motion`].
    #[inline]
    pub fn motion(self) -> Motion {
        self.prediction.motion
    }

    /// Whether its motion differs from place to place.
    #[inline]
    pub fn has_several_motions(self) -> bool {
        let PredictionUnit { affine, gpm, subblocks, .. } = self.prediction;
        affine.is_some() || gpm.is_some() || !subblocks.is_empty()
    }

    /// Visits each area that has one motion, before any refinement.
    #[inline]
    pub fn for_each_motion(self, visit: impl FnMut(Rect, Motion)) {
        self.block.all.trace.for_each_motion(self.prediction, visit);
    }

    /// One of its vectors in luma samples. In a block of a field, it counts the rows of that field.
    #[inline]
    pub fn displacement(self, vector: MotionVector) -> [f32; 2] {
        let units = self.block.all.header.map_or(1, |header| header.info.sequence.mv_units);
        [vector.x, vector.y].map(|length| length as f32 / units as f32)
    }

    /// The picture that one of its vectors points into. Where that is a field, the order count is the field's.
    #[inline]
    pub fn reference(self, list: RefList, ref_idx: u8) -> Option<Reference> {
        let header = self.block.all.header.filter(|_| self.block.mode() == PredictionMode::Inter)?;
        let slice = header.info.slices.get(self.block.slice() as usize)?;
        let reference = *slice.references[list.index()].get(usize::from(ref_idx))?;
        let of_field = self.partition().and_then(|partition| partition.reference_field_pocs[list.index()]);
        Some(Reference { poc: of_field.unwrap_or(reference.poc), ..reference })
    }

    /// Which field of its reference it reads, in a block of a field.
    #[inline]
    pub fn reference_field(self, list: RefList) -> Option<Parity> {
        self.partition()?.reference_fields[list.index()]
    }

    /// The samples that it reads from references, in all components and with the filters' margins.
    #[inline]
    pub fn samples_read(self) -> u32 {
        self.prediction.samples_read
    }

    /// The sub-blocks whose vectors the decoder has refined. The offset moves L0's vector, and L1's the other way.
    pub fn refinements(self) -> &'a [RefinedSubblock] {
        self.block.all.trace.refinements.get(self.prediction.refinements.range()).unwrap_or_default()
    }

    /// The final motion of one of its [`Self::refinements`], also in a stream that is not standard.
    pub fn refined_motion(self, subblock: &RefinedSubblock) -> Motion {
        let (start, deltas) = self.block.all.annex.refinement(self.index, self.prediction.motion, subblock);
        let moved = |list: Option<ListMotion>, delta| list.map(|list| ListMotion { mv: list.mv + delta, ..list });
        Motion { l0: moved(start.l0, deltas[0]), l1: moved(start.l1, deltas[1]) }
    }

    /// Its merge index, sub-blocks and refinements, in a codec that has those.
    #[inline]
    pub fn prediction(self) -> &'a PredictionUnit {
        self.prediction
    }

    /// How it gets its motion, in a codec with macroblocks.
    #[inline]
    pub fn partition(self) -> Option<&'a Partition> {
        self.block.all.annex.partitions.get(self.index)
    }
}

const fn kind_key(kind: InterKind) -> &'static str {
    match kind {
        InterKind::Amvp => "amvp",
        InterKind::Merge => "merge",
        InterKind::Mmvd => "mmvd",
        InterKind::Ciip => "ciip",
        InterKind::Gpm => "gpm",
        InterKind::Sbtmvp => "sbtmvp",
        InterKind::AffineMerge => "affine-merge",
        InterKind::AffineAmvp => "affine-amvp",
        InterKind::IbcMerge => "ibc-merge",
        InterKind::IbcAmvp => "ibc-amvp",
    }
}

const fn origin_key(origin: MotionOrigin) -> &'static str {
    match origin {
        MotionOrigin::Coded => "coded",
        MotionOrigin::PSkip => "p-skip",
        MotionOrigin::SpatialDirect => "spatial-direct",
        MotionOrigin::TemporalDirect => "temporal-direct",
    }
}
