use std::iter::StepBy;
use std::ops::Range;
use std::sync::LazyLock;

use super::{Header, Part};
use crate::standard::Feature;
use crate::trace::{
    Annex, Bits, CodingUnit, IntraMode, Macroblock, Parity, PictureTrace, PredictionMode, Tool, Tools, TransformBlock,
    TransformKind, Tree,
};
use crate::{ChromaFormat, Component, Point, Rect};

/// The blocks of a decoded picture, in decoding order. Concealed areas have none.
#[derive(Clone, Copy)]
pub struct Blocks<'a> {
    pub(super) header: Option<Header<'a>>,
    pub(super) trace: &'a PictureTrace,
    pub(super) annex: &'a Annex,
}

impl<'a> Blocks<'a> {
    pub(crate) fn new(header: Option<Header<'a>>, trace: Option<&'a PictureTrace>, annex: Option<&'a Annex>) -> Self {
        static NONE: LazyLock<(PictureTrace, Annex)> = LazyLock::new(Default::default);
        Self { header, trace: trace.unwrap_or_else(|| &NONE.0), annex: annex.unwrap_or_else(|| &NONE.1) }
    }

    /// Their number.
    pub fn len(self) -> usize {
        self.trace.units.len()
    }

    /// Whether there is none.
    pub fn is_empty(self) -> bool {
        self.trace.units.is_empty()
    }

    /// By its place in decoding order.
    #[inline]
    pub fn get(self, index: usize) -> Option<Block<'a>> {
        self.trace.units.get(index).map(|unit| Block { all: self, index, unit })
    }

    /// All of them.
    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Block<'a>> + ExactSizeIterator + Clone {
        self.run(0..self.len())
    }

    #[inline]
    fn run(self, indices: Range<usize>) -> impl DoubleEndedIterator<Item = Block<'a>> + ExactSizeIterator + Clone {
        indices.clone().zip(&self.trace.units[indices]).map(move |(index, unit)| Block { all: self, index, unit })
    }

    /// All that touch an area, and some beside it. It is quick in a large picture.
    #[inline]
    pub fn near(self, area: Rect) -> impl Iterator<Item = Block<'a>> + Clone {
        let ctus = self.trace.ctus.iter().filter(move |ctu| ctu.area.intersection(area).is_some());
        ctus.flat_map(move |ctu| self.run(ctu.units.range()))
    }

    /// The one whose [`Block::area`] holds a luma position, and that codes the component.
    pub fn at(self, position: Point, component: Component) -> Option<Block<'a>> {
        self.get(self.trace.unit_at(position, !component.is_luma())?)
    }

    /// Whether they are those of the component too, which in separately coded colour planes they are not.
    pub fn describe(self, component: Component) -> bool {
        component.is_luma() || !self.annex.has_untraced_planes
    }

    /// The bits of the picture's data: those of its blocks, of filter parameters, and what closes slices.
    pub fn data_bits(self) -> f64 {
        self.trace.ctus.iter().map(|ctu| f64::from(ctu.bits)).sum()
    }

    pub(super) fn are_macroblocks(self) -> bool {
        self.header.is_some_and(|header| header.codec.has(Feature::Macroblocks))
    }
}

/// What a codec chooses a mode for: a coding unit or a macroblock.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub(crate) all: Blocks<'a>,
    pub(crate) index: usize,
    pub(crate) unit: &'a CodingUnit,
}

/// What only a block's family of codecs has.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Detail<'a> {
    /// Of HEVC and VVC. Its spans lead on into the picture's [`PictureTrace`].
    CodingUnit(&'a CodingUnit),
    /// Of H.264.
    Macroblock(&'a Macroblock),
}

impl<'a> Block<'a> {
    /// Its place in decoding order.
    #[inline]
    pub fn index(self) -> usize {
        self.index
    }

    /// Where it is drawn and selected, in luma samples. For the samples that it makes, see [`Self::rows`].
    #[inline]
    pub fn area(self) -> Rect {
        self.unit.area
    }

    /// The field that it belongs to, if it makes only every other row.
    #[inline]
    pub fn field(self) -> Option<Parity> {
        self.macroblock()?.field
    }

    /// The luma area that holds the samples which it makes. It differs from [`Self::area`] in a block of a field,
    /// whose area is the upper or lower half of a pair in which the two fields take turns.
    pub fn span(self) -> Rect {
        let area = self.area();
        let pair = 2 * area.h;
        if self.field().is_some() { Rect { y: area.y - area.y % pair, h: pair, ..area } } else { area }
    }

    /// The rows of a component's plane that it makes, from the top.
    pub fn rows(self, chroma: ChromaFormat, component: Component) -> StepBy<Range<i32>> {
        let Rect { y, h, .. } = self.span().subsampled_up(chroma.shifts(component));
        match self.field() {
            Some(parity) => (y + parity as i32..y + h).step_by(2),
            None => (y..y + h).step_by(1),
        }
    }

    /// The components that it codes.
    #[inline]
    pub fn tree(self) -> Tree {
        self.unit.tree
    }

    /// Whether it codes a component, in a format that has it.
    #[inline]
    pub fn codes(self, component: Component) -> bool {
        if component.is_luma() { self.tree().has_luma() } else { self.tree().has_chroma() }
    }

    /// How it is predicted.
    #[inline]
    pub fn mode(self) -> PredictionMode {
        self.unit.mode
    }

    /// Whether it is sent as skipped.
    #[inline]
    pub fn is_skipped(self) -> bool {
        self.unit.skip
    }

    /// The standard's name for its type, in a codec that has such names: `P_L0_16x16`.
    pub fn type_name(self) -> Option<&'static str> {
        match &self.all.annex.own {
            Some(own) => own.type_name(self.index),
            None => self.macroblock().map(|macroblock| macroblock.mb_type),
        }
    }

    /// On its codec's own scale, such as QpY. A block of chroma alone has that of the luma at its centre.
    #[inline]
    pub fn quantiser(self) -> i32 {
        self.all.annex.quantisers.get(self.index).copied().unwrap_or(self.unit.qp.into())
    }

    /// The slice that it is in, from 0.
    #[inline]
    pub fn slice(self) -> u32 {
        self.unit.slice
    }

    /// What it costs.
    #[inline]
    pub fn bits(self) -> Bits {
        self.unit.bits
    }

    /// The tools that it uses.
    #[inline]
    pub fn tools(self) -> Tools {
        self.unit.tools
    }

    /// Whether it uses a tool.
    #[inline]
    pub fn uses(self, tool: Tool) -> bool {
        self.unit.tools.has(tool)
    }

    /// That of its picture, or of its field.
    pub fn order_count(self) -> i32 {
        let of_field = self.macroblock().and_then(|macroblock| macroblock.field_poc);
        of_field.or(self.all.header.map(Header::order_count)).unwrap_or(0)
    }

    /// The modes of a component's 1, 4 or 16 intra blocks, in raster order; none unless it is intra.
    #[inline]
    pub fn intra_modes(self, component: Component) -> &'a [IntraMode] {
        let Some(modes) = &self.unit.intra else { return &[] };
        match self.macroblock().and_then(|macroblock| macroblock.intra_4x4.as_deref()) {
            _ if !component.is_luma() => &modes.chroma,
            Some(sixteen) => sixteen,
            None => &modes.luma,
        }
    }

    /// [`Self::intra_modes`], each with its area in luma samples.
    #[inline]
    pub fn intra_blocks(self, component: Component) -> impl Iterator<Item = (Rect, &'a IntraMode)> + Clone {
        let modes = self.intra_modes(component);
        let across = modes.len().isqrt().max(1) as i32;
        let Rect { x, y, w, h } = self.area();
        let (w, h) = (w / across, h / across);
        (0..).zip(modes).map(move |(i, mode)| (Rect::new(x + i % across * w, y + i / across * h, w, h), mode))
    }

    /// The parts that have motion, or a vector into their own picture.
    #[inline]
    pub fn parts(self) -> impl ExactSizeIterator<Item = Part<'a>> + Clone {
        let indices = self.unit.predictions.range();
        let blocks = self.all.trace.predictions.get(indices.clone()).unwrap_or_default();
        indices.zip(blocks).map(move |(index, prediction)| Part { block: self, index, prediction })
    }

    /// Its transform blocks, of all components.
    #[inline]
    pub fn transforms(self) -> &'a [TransformBlock] {
        self.all.trace.transforms.get(self.unit.transforms.range()).unwrap_or_default()
    }

    /// The horizontal and vertical transform of one of those, as JSON names them.
    pub fn transform_keys(self, block: &TransformBlock) -> [&'static str; 2] {
        block.transform.map(|kind| match kind {
            _ if let Some(own) = &self.all.annex.own => own.transform_key(kind),
            TransformKind::Dct2 if self.all.are_macroblocks() => "integer",
            TransformKind::Dct2 => "dct2",
            TransformKind::Dst7 => "dst7",
            TransformKind::Dct8 => "dct8",
            TransformKind::Skip => "skip",
            TransformKind::Bypass => "bypass",
        })
    }

    /// What only its family of codecs has.
    pub fn detail(self) -> Detail<'a> {
        self.macroblock().map_or(Detail::CodingUnit(self.unit), Detail::Macroblock)
    }

    #[inline]
    fn macroblock(self) -> Option<&'a Macroblock> {
        self.all.annex.macroblocks.get(self.index)
    }
}
