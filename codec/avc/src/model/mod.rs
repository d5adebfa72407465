//! What the stages share.

mod decisions;
mod element;
mod layout;
mod macroblock;
mod motion;
mod recorder;
mod row;
mod slice;
mod strip;
mod types;

use std::ops::Range;

use blockscope_core::decode::DecodeInput;
use blockscope_core::{ChromaFormat, Component};

pub use decisions::{Decisions, Levels};
pub use element::{Category, Element, LevelBlock};
pub(crate) use layout::{Layout, MbPosition, NeighbourLocation};
pub use macroblock::Kind;
pub(crate) use macroblock::{BlockBorders, Borders, Macroblock, block_at, block_position};
pub(crate) use motion::{BlockMotion, Class, MbState, MotionField, Mv, RefPictureId};
pub(crate) use recorder::{Note, NotedDetail, NotedPartition, SampleRecorder};
pub(crate) use row::{BlockKind, Cause, EdgeSide, Edges, InterBlock, Level, ResidualBlock, Row};
pub(crate) use slice::{RefPicture, Reference, Slice, Weighting};
pub(crate) use strip::{Strip, Target};
pub(crate) use types::{InterType, SubType, intra_mode};

use crate::headers::Sps;

/// The macroblocks that are coded together: those of a frame or a field, and of one colour plane if planes are
/// separate.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a> {
    pub(crate) input: &'a DecodeInput<'a>,
    pub(crate) sps: &'a Sps,
    pub(crate) layout: Layout,
    /// `colour_plane_id`. A pass numbers its planes from this one.
    pub(crate) first_plane: usize,
    /// ChromaArrayType.
    pub(crate) chroma: ChromaFormat,
}

impl Pass<'_> {
    #[inline]
    pub(crate) fn planes(&self) -> usize {
        self.chroma.components().len()
    }

    /// The planes that are coded as luma is.
    #[inline]
    pub(crate) fn luma_planes(&self) -> usize {
        if self.chroma == ChromaFormat::Yuv444 { 3 } else { 1 }
    }

    #[inline]
    pub(crate) fn component(&self, plane: usize) -> Component {
        Component::ALL[self.first_plane + plane]
    }

    /// Where its colour plane lies among the states of a [`MotionField`].
    pub(crate) fn state_range(&self) -> Range<usize> {
        let count = self.layout.width * self.layout.height;
        self.first_plane * count..(self.first_plane + 1) * count
    }

    /// Log2 of a plane's subsampling.
    #[inline]
    pub(crate) fn shifts(&self, plane: usize) -> (usize, usize) {
        match self.chroma {
            ChromaFormat::Yuv420 if plane > 0 => (1, 1),
            ChromaFormat::Yuv422 if plane > 0 => (1, 0),
            _ => (0, 0),
        }
    }

    /// A macroblock's width and height in a plane.
    #[inline]
    pub(crate) fn size(&self, plane: usize) -> (usize, usize) {
        let (sx, sy) = self.shifts(plane);
        (16 >> sx, 16 >> sy)
    }

    #[inline]
    pub(crate) fn bit_depth(&self, plane: usize) -> u8 {
        if plane == 0 { self.sps.format.luma_bit_depth } else { self.sps.format.chroma_bit_depth }
    }

    #[inline]
    pub(crate) fn max_sample(&self, plane: usize) -> i16 {
        (1 << self.bit_depth(plane)) - 1
    }

    /// QP′ of a macroblock's plane.
    #[inline]
    pub(crate) fn scaling_qp(&self, macroblock: &Macroblock, plane: usize) -> usize {
        (i32::from(macroblock.qps[plane]) + 6 * (i32::from(self.bit_depth(plane)) - 8)) as usize
    }

    /// TransformBypassModeFlag.
    #[inline]
    pub(crate) fn is_lossless(&self, macroblock: &Macroblock) -> bool {
        self.sps.lossless && self.scaling_qp(macroblock, 0) == 0
    }
}
