//! The nodes of a coding tree, and the splits that each allows (6.4.1 to 6.4.3).

use blockscope_core::index::SliceType;
use blockscope_core::trace::{Split, Tree};
use blockscope_core::{Component, Rect};

use super::Parser;
use crate::model::Cut;

/// `modeType`: the prediction modes that the units below a node may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Modes {
    All,
    InterOnly,
    NoInter,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub(super) area: Rect,
    pub(super) tree: Tree,
    pub(super) modes: Modes,
    pub(super) quad_depth: u8,
    pub(super) multi_depth: u8,
    /// The binary splits that the picture's edge forced, which do not count against the depth limit.
    pub(super) forced_depth: u8,
    /// `cbSubdiv`: log2 of how many such nodes fill a CTU.
    pub(super) subdivision: u8,
    /// Whether a quantisation group, and a chroma offset group, may still begin here.
    pub(super) opens_groups: [bool; 2],
    /// Set in the middle part of a ternary split.
    pub(super) middle_of: Option<Cut>,
    /// In a chroma tree: the splits since the 64x64 node keep it in step with luma, as CCLM needs.
    pub(super) in_step_with_luma: bool,
}

/// The splits that a node allows. Pairs are horizontal, vertical.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Allowed {
    pub(super) quad: bool,
    pub(super) binary: [bool; 2],
    pub(super) ternary: [bool; 2],
}

impl Allowed {
    /// How many binary and ternary splits there are in each direction.
    pub(super) fn counts(self) -> [usize; 2] {
        [0, 1].map(|i| usize::from(self.binary[i]) + usize::from(self.ternary[i]))
    }
}

impl Parser<'_, '_> {
    pub(super) fn allowed_splits(&self, node: &Node) -> Allowed {
        let partitions = &self.headers.header.partitions;
        let is_chroma = node.tree == Tree::Chroma;
        let limits = match (self.slice.slice_type, is_chroma) {
            (SliceType::I, false) => partitions.intra_luma,
            (SliceType::I, true) => partitions.intra_chroma,
            _ => partitions.inter,
        };
        let Rect { w, h, .. } = node.area;
        let chroma = node.area.subsampled(self.sps.chroma_format.shifts(Component::Cb));
        let above_min_quad = w > 1 << limits.log2_min_qt_size;
        let quad = node.multi_depth == 0 && above_min_quad && !(is_chroma && chroma.w <= 4);
        if node.multi_depth >= limits.max_mtt_depth + node.forced_depth {
            return Allowed { quad, ..Allowed::default() };
        }

        let picture = self.headers.format.bounds();
        let (past_right, past_bottom) = (node.area.right() > picture.w, node.area.bottom() > picture.h);
        let min_side = 1 << self.sps.log2_min_cb_size;
        let inter_area = if node.modes == Modes::InterOnly { w * h } else { 0 };
        let binary = w.max(h) <= 1 << limits.log2_max_bt_size
            && !(is_chroma && chroma.area() <= 16)
            && inter_area != 32
            && !(past_right && past_bottom && above_min_quad);
        let ternary = w.max(h) <= 64.min(1 << limits.log2_max_tt_size)
            && !(is_chroma && chroma.area() <= 32)
            && inter_area != 64
            && !(past_right || past_bottom);
        // No part may straddle the 64x64 grid.
        let halve_height = h > min_side
            && (past_bottom || !past_right)
            && !(w > 64 && (h <= 64 || past_bottom))
            && node.middle_of != Some(Cut::Horizontal);
        let halve_width = w > min_side
            && !past_bottom
            && !(h > 64 && (w <= 64 || past_right))
            && !(is_chroma && chroma.w == 4)
            && node.middle_of != Some(Cut::Vertical);
        Allowed {
            quad,
            binary: [binary && halve_height, binary && halve_width],
            ternary: [ternary && h > 2 * min_side, ternary && w > 2 * min_side && !(is_chroma && chroma.w == 8)],
        }
    }
}

/// The parts of a split in quarters of the node (x, y, width, height), each with its gain in `cbSubdiv`.
pub(super) fn parts(split: Split) -> &'static [([i32; 4], u8)] {
    match split {
        Split::Quad => &[([0, 0, 2, 2], 2), ([2, 0, 2, 2], 2), ([0, 2, 2, 2], 2), ([2, 2, 2, 2], 2)],
        Split::BinaryHorizontal => &[([0, 0, 4, 2], 1), ([0, 2, 4, 2], 1)],
        Split::BinaryVertical => &[([0, 0, 2, 4], 1), ([2, 0, 2, 4], 1)],
        Split::TernaryHorizontal => &[([0, 0, 4, 1], 2), ([0, 1, 4, 2], 1), ([0, 3, 4, 1], 2)],
        Split::TernaryVertical => &[([0, 0, 1, 4], 2), ([1, 0, 2, 4], 1), ([3, 0, 1, 4], 2)],
    }
}
