use std::ops::Range;

use serde::Serialize;

use super::{
    AffineMotion, BlockDetail, FilterTrace, IntraModes, PredictionUnit, RefinedSubblock, SubblockMotion, Tools,
    TransformBlock,
};
use crate::what_if::Alternative;
use crate::{Point, Rect};

/// A run of entries in one of a [`PictureTrace`]'s arrays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    /// The first entry.
    pub start: u32,
    /// One past the last.
    pub end: u32,
}

impl Span {
    /// From a range of indices.
    #[inline]
    pub fn new(range: Range<usize>) -> Self {
        Self { start: range.start as u32, end: range.end as u32 }
    }

    /// As a range of indices.
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Its entries in an array.
    #[inline]
    pub fn of<T>(self, items: &[T]) -> &[T] {
        &items[self.range()]
    }

    /// Whether it has no entry.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }
}

/// The picture-level trace. All arrays are in decoding order.
#[derive(Clone, Debug, Default)]
pub struct PictureTrace {
    /// The CTUs that were decoded; concealed ones are absent.
    pub ctus: Vec<Ctu>,
    /// The coding units.
    pub units: Vec<CodingUnit>,
    /// The inter and IBC prediction blocks.
    pub predictions: Vec<PredictionUnit>,
    /// The sub-blocks of SbTMVP blocks.
    pub subblocks: Vec<SubblockMotion>,
    /// The sub-blocks of DMVR blocks.
    pub refinements: Vec<RefinedSubblock>,
    /// The vectors of affine units.
    pub affine: Vec<AffineMotion>,
    /// The transform blocks.
    pub transforms: Vec<TransformBlock>,
    /// In luma samples.
    pub tiles: Vec<Rect>,
    /// Empty unless the picture has several.
    pub subpictures: Vec<Rect>,
    /// What the in-loop filters did.
    pub filters: FilterTrace,
    /// The block-level trace of the units that were asked for, by ascending unit.
    pub details: Vec<BlockDetail>,
    /// The results of the requested what-ifs, by ascending unit.
    pub alternatives: Vec<Alternative>,
}

impl PictureTrace {
    /// The index of the unit that covers a position: of the chroma or of the luma tree where they differ.
    pub fn unit_at(&self, at: Point, chroma: bool) -> Option<usize> {
        let ctu = self.ctus.iter().find(|ctu| ctu.area.contains(at))?;
        let other_tree = if chroma { Tree::Luma } else { Tree::Chroma };
        ctu.units.range().find(|&i| self.units[i].tree != other_tree && self.units[i].area.contains(at))
    }

    /// The CTU that holds the unit with this index.
    pub fn ctu_of(&self, unit: usize) -> Option<&Ctu> {
        self.ctus.get(self.ctu_index_of(unit))
    }

    /// The place of [`Self::ctu_of`] in `ctus`.
    pub fn ctu_index_of(&self, unit: usize) -> usize {
        self.ctus.partition_point(|ctu| ctu.units.end as usize <= unit)
    }

    /// A unit's block-level trace, if it was asked for.
    pub fn detail(&self, unit: usize) -> Option<&BlockDetail> {
        let found = self.details.binary_search_by_key(&unit, |detail| detail.unit);
        found.ok().map(|i| &self.details[i])
    }

    /// [`Self::detail`] for a decoder to fill in.
    pub fn detail_mut(&mut self, unit: usize) -> Option<&mut BlockDetail> {
        let found = self.details.binary_search_by_key(&unit, |detail| detail.unit);
        found.ok().map(|i| &mut self.details[i])
    }

    /// An estimate for cache budgets; block-level details count by their fixed part.
    pub fn heap_bytes(&self) -> usize {
        fn bytes<T>(items: &Vec<T>) -> usize {
            items.capacity() * size_of::<T>()
        }
        let affine_fields: usize = self.affine.iter().map(AffineMotion::heap_bytes).sum();
        bytes(&self.ctus)
            + bytes(&self.units)
            + bytes(&self.predictions)
            + bytes(&self.subblocks)
            + bytes(&self.refinements)
            + bytes(&self.affine)
            + affine_fields
            + bytes(&self.transforms)
            + bytes(&self.details)
            + bytes(&self.alternatives)
            + self.filters.heap_bytes()
    }
}

/// A coding tree unit.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Ctu {
    /// The raster address.
    pub address: u32,
    /// Clipped to the picture.
    pub area: Rect,
    /// Indexes the picture's `slices`.
    pub slice: u32,
    /// Indexes [`PictureTrace::tiles`].
    pub tile: u32,
    /// Its units' bits, its filter parameters, and any bits that close a slice, tile or row.
    /// A slice's CTUs add up to the size of its data.
    pub bits: f32,
    /// Its run of [`PictureTrace::units`].
    #[serde(skip)]
    pub units: Span,
}

/// The components that a coding tree covers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Tree {
    /// Luma and chroma together.
    #[default]
    Single,
    /// Luma alone.
    Luma,
    /// Chroma alone.
    Chroma,
}

impl Tree {
    /// Whether the tree codes luma.
    #[inline]
    pub const fn has_luma(self) -> bool {
        !matches!(self, Self::Chroma)
    }

    /// Whether the tree codes chroma, in a format that has it.
    #[inline]
    pub const fn has_chroma(self) -> bool {
        !matches!(self, Self::Luma)
    }
}

/// CuPredMode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum PredictionMode {
    /// From neighbouring samples.
    #[default]
    Intra,
    /// From reference pictures.
    Inter,
    /// Intra block copy: from elsewhere in the same picture.
    Ibc,
    /// From a table of colours.
    Palette,
}

/// The exact, fractional length of a unit's arithmetic code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Bits {
    /// The split flags read since the previous unit.
    pub partitioning: f32,
    /// Prediction modes and their flags.
    pub mode: f32,
    /// Merge indices, references and vector differences.
    pub motion: f32,
    /// The transform tree, QPs and levels.
    pub residual: f32,
}

impl Bits {
    /// The sum of the four parts.
    pub fn total(self) -> f32 {
        self.partitioning + self.mode + self.motion + self.residual
    }
}

/// A coding unit.
#[derive(Clone, Debug, Default, Serialize)]
pub struct CodingUnit {
    /// In luma samples.
    pub area: Rect,
    /// The components that it codes.
    pub tree: Tree,
    /// How it is predicted.
    pub mode: PredictionMode,
    /// `cu_skip_flag`.
    pub skip: bool,
    /// QpY as the deblocking filter sees it; for a chroma-tree unit, that of the luma at its centre.
    pub qp: i8,
    /// Indexes the picture's `slices`.
    pub slice: u32,
    /// What it costs.
    pub bits: Bits,
    /// The tools that it uses.
    pub tools: Tools,
    /// The modes of an intra unit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intra: Option<IntraModes>,
    /// Inter and IBC blocks.
    #[serde(skip)]
    pub predictions: Span,
    /// Its run of [`PictureTrace::transforms`].
    #[serde(skip)]
    pub transforms: Span,
}
