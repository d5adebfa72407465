//! The nodes of a coding tree, and the splits that each allows (6.4.1 to 6.4.3).

use std::cmp::Ordering;

use blockscope_core::index::SliceType;
use blockscope_core::trace::{PredictionMode, Split, Tree};
use blockscope_core::{ChromaFormat, Component, Point, Rect};

use super::{Channel, Cut, ParsedPicture, Surroundings, Unit};
use crate::headers::{PictureHeaders, SliceHeader, Sps};

/// `modeType`: the prediction modes that the units below a node may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modes {
    All,
    InterOnly,
    NoInter,
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub area: Rect,
    pub tree: Tree,
    pub modes: Modes,
    pub quad_depth: u8,
    pub multi_depth: u8,
    /// The binary splits that the picture's edge forced, which do not count against the depth limit.
    pub forced_depth: u8,
    /// `cbSubdiv`: log2 of how many such nodes fill a CTU.
    pub subdivision: u8,
    /// Whether a quantisation group, and a chroma offset group, may still begin here.
    pub opens_groups: [bool; 2],
    /// Set in the middle part of a ternary split.
    pub middle_of: Option<Cut>,
    /// In a chroma tree: the splits since the 64x64 node keep it in step with luma, as CCLM needs.
    pub in_step_with_luma: bool,
}

/// The splits that a node allows. Pairs are horizontal, vertical.
#[derive(Clone, Copy, Debug, Default)]
pub struct Allowed {
    pub quad: bool,
    pub binary: [bool; 2],
    pub ternary: [bool; 2],
}

impl Allowed {
    /// How many binary and ternary splits there are in each direction.
    pub fn counts(self) -> [usize; 2] {
        [0, 1].map(|i| usize::from(self.binary[i]) + usize::from(self.ternary[i]))
    }
}

/// What a split says about the modes below it: `modeTypeCondition`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constraint {
    None,
    NoInter,
    /// By `non_inter_flag`.
    Signalled,
}

/// A split, with the modes below it if it restricts them.
pub type Fork = (Split, Option<Modes>);

/// What the contexts of the split flags need to know of the units to the left and above.
#[derive(Clone, Copy)]
pub struct Adjacent([Option<AdjacentUnit>; 2]);

#[derive(Clone, Copy)]
struct AdjacentUnit {
    w: i32,
    h: i32,
    quad_depth: u8,
    is_intra: bool,
}

impl Adjacent {
    #[inline]
    pub fn of(node: &Node, around: &Surroundings, parsed: &ParsedPicture) -> Self {
        let of_unit = |unit: &Unit| AdjacentUnit {
            w: unit.area.w,
            h: unit.area.h,
            quad_depth: unit.quad_depth,
            is_intra: unit.mode == PredictionMode::Intra,
        };
        Self(around.adjacent(parsed, Channel::of(node.tree), node.area.origin()).map(|unit| unit.map(of_unit)))
    }

    /// `ctxInc` of `split_cu_flag`, unless no split is allowed.
    #[inline]
    pub fn split_increment(self, Rect { w, h, .. }: Rect, allowed: Allowed) -> Option<usize> {
        let [left, above] = self.0;
        let [horizontal, vertical] = allowed.counts();
        let options = (horizontal + vertical + 2 * usize::from(allowed.quad)).checked_sub(1)?;
        Some(usize::from(left.is_some_and(|n| n.h < h)) + usize::from(above.is_some_and(|n| n.w < w)) + options / 2 * 3)
    }

    /// Of `split_qt_flag`.
    #[inline]
    pub fn quad_increment(self, quad_depth: u8) -> usize {
        self.0.iter().flatten().filter(|n| n.quad_depth > quad_depth).count() + 3 * usize::from(quad_depth >= 2)
    }

    /// Of `mtt_split_cu_vertical_flag`.
    #[inline]
    pub fn vertical_increment(self, area: Rect, allowed: Allowed) -> usize {
        let [horizontal, vertical] = allowed.counts();
        match (vertical.cmp(&horizontal), self.0[0].zip(self.0[1])) {
            (Ordering::Greater, _) => 4,
            (Ordering::Less, _) => 3,
            (_, None) => 0,
            (_, Some((left, above))) => match (area.w >> above.w.ilog2()).cmp(&(area.h >> left.h.ilog2())) {
                Ordering::Equal => 0,
                Ordering::Less => 1,
                Ordering::Greater => 2,
            },
        }
    }

    /// Of `non_inter_flag`.
    #[inline]
    pub fn non_inter_increment(self) -> usize {
        self.0.iter().flatten().any(|n| n.is_intra).into()
    }
}

impl Node {
    #[inline]
    pub fn root(ctu: Rect, sps: &Sps) -> Self {
        let size = 1 << sps.log2_ctu_size;
        Self {
            area: Rect { w: size, h: size, ..ctu },
            tree: Tree::Single,
            modes: Modes::All,
            quad_depth: 0,
            multi_depth: 0,
            forced_depth: 0,
            subdivision: 0,
            opens_groups: [true; 2],
            middle_of: None,
            in_step_with_luma: true,
        }
    }

    /// The roots of the luma and the chroma tree.
    #[inline]
    pub fn dual_trees(&self) -> [Self; 2] {
        [(Tree::Luma, [true, false]), (Tree::Chroma, [false, true])].map(|(tree, opens_groups)| Self {
            tree,
            opens_groups,
            ..*self
        })
    }

    /// The same node for the parts of a split that restricts their modes, and the chroma unit that follows them if they
    /// have only luma.
    #[inline]
    pub fn restricted(&self, modes: Option<Modes>) -> (Self, Option<Self>) {
        match modes {
            Some(modes @ Modes::NoInter) => {
                (Self { tree: Tree::Luma, modes, ..*self }, Some(Self { tree: Tree::Chroma, modes, ..*self }))
            }
            _ => (Self { modes: modes.unwrap_or(self.modes), ..*self }, None),
        }
    }
}

/// What shapes the coding trees of a slice.
#[derive(Clone, Copy)]
pub struct TreeRules<'a> {
    pub headers: &'a PictureHeaders,
    pub sps: &'a Sps,
    pub slice: &'a SliceHeader,
}

impl TreeRules<'_> {
    /// Whether the slice codes luma and chroma in trees of their own throughout.
    #[inline]
    pub fn is_dual_tree(&self) -> bool {
        self.slice.slice_type == SliceType::I && self.sps.qtbtt_dual_tree_intra
    }

    /// The finest `cbSubdiv` of quantisation groups, and of chroma offset groups.
    #[inline]
    pub fn group_subdivisions(&self) -> [u8; 2] {
        let header = &self.headers.header;
        let limits =
            if self.slice.slice_type == SliceType::I { header.intra_subdivisions } else { header.inter_subdivisions };
        [limits.cu_qp_delta, limits.cu_chroma_qp_offset]
    }

    /// The parts of a split that begin in the picture, each with its number.
    #[inline]
    pub fn children(&self, node: &Node, split: Split) -> impl Iterator<Item = (u8, Node)> + use<> {
        let area = node.area;
        let picture = self.headers.format.bounds();
        let mut child = *node;
        let ternary_cut = match split {
            Split::TernaryHorizontal => Some(Cut::Horizontal),
            Split::TernaryVertical => Some(Cut::Vertical),
            _ => None,
        };
        match split {
            Split::Quad => (child.quad_depth, child.multi_depth, child.forced_depth) = (node.quad_depth + 1, 0, 0),
            Split::BinaryHorizontal => child.forced_depth += u8::from(area.bottom() > picture.h),
            Split::BinaryVertical => child.forced_depth += u8::from(area.right() > picture.w),
            _ => {
                let limits = self.group_subdivisions();
                child.opens_groups = [0, 1].map(|i| node.opens_groups[i] && node.subdivision + 2 <= limits[i]);
            }
        }
        child.multi_depth += u8::from(split != Split::Quad);
        child.in_step_with_luma &= match (area.w, area.h) {
            (64, 64) => matches!(split, Split::Quad | Split::BinaryHorizontal),
            (64, 32) => split == Split::BinaryVertical,
            _ => true,
        };
        (0..).zip(parts(split)).filter_map(move |(part, &([x, y, w, h], gain))| {
            let area = Rect::new(area.x + area.w * x / 4, area.y + area.h * y / 4, area.w * w / 4, area.h * h / 4);
            let middle_of = ternary_cut.filter(|_| part == 1);
            let child = Node { area, subdivision: child.subdivision + gain, middle_of, ..child };
            picture.contains(area.origin()).then_some((part, child))
        })
    }

    /// A split that would make tiny intra chroma blocks restricts the modes below it (7.4.12.4).
    #[inline]
    pub fn constraint(&self, node: &Node, split: Split) -> Constraint {
        let format = self.sps.chroma_format;
        if self.is_dual_tree()
            || node.modes != Modes::All
            || !matches!(format, ChromaFormat::Yuv420 | ChromaFormat::Yuv422)
        {
            return Constraint::None;
        }
        let is_binary = matches!(split, Split::BinaryHorizontal | Split::BinaryVertical);
        let smallest_part = node.area.area() / if is_binary { 2 } else { 4 };
        if smallest_part == 16 {
            return Constraint::NoInter;
        }
        let two_wide = matches!((split, node.area.w), (Split::BinaryVertical, 8) | (Split::TernaryVertical, 16));
        if !two_wide && (smallest_part != 32 || format != ChromaFormat::Yuv420) {
            return Constraint::None;
        }
        if self.slice.slice_type == SliceType::I { Constraint::NoInter } else { Constraint::Signalled }
    }

    /// In a dual tree, CCLM needs both trees to divide each 64x64 block compatibly (8.4.4).
    #[inline]
    pub fn allows_cclm(&self, node: &Node, parsed: &ParsedPicture) -> bool {
        if !self.sps.intra.cclm_enabled || !self.is_dual_tree() || self.sps.log2_ctu_size < 6 {
            return self.sps.intra.cclm_enabled;
        }
        let luma = parsed.unit_at(Channel::Luma, Point::new(node.area.x & !63, node.area.y & !63));
        let whole = luma.area.area() == 64 * 64;
        node.in_step_with_luma
            && if whole { luma.intra.isp.is_none() } else { luma.quad_depth > self.sps.log2_ctu_size - 6 }
    }

    /// Whether a unit may be inter, and whether it may be IBC.
    #[inline]
    pub fn allowed_modes(&self, Node { area, tree, modes, .. }: &Node) -> (bool, bool) {
        (
            self.slice.slice_type != SliceType::I && *modes != Modes::NoInter && area.area() > 16,
            self.sps.intra.ibc_enabled && area.w.max(area.h) <= 64 && *modes != Modes::InterOnly && tree.has_luma(),
        )
    }

    #[inline]
    pub fn allows_palette(&self, &Node { area, tree, modes, .. }: &Node) -> bool {
        let own_samples = || match tree {
            Tree::Chroma if modes == Modes::NoInter => 0,
            Tree::Chroma => area.subsampled(self.sps.chroma_format.shifts(Component::Cb)).area(),
            _ => area.area(),
        };
        self.sps.intra.palette_enabled && area.w.max(area.h) <= 64 && own_samples() > 16
    }

    #[inline]
    pub fn allowed_splits(&self, node: &Node) -> Allowed {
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
fn parts(split: Split) -> &'static [([i32; 4], u8)] {
    match split {
        Split::Quad => &[([0, 0, 2, 2], 2), ([2, 0, 2, 2], 2), ([0, 2, 2, 2], 2), ([2, 2, 2, 2], 2)],
        Split::BinaryHorizontal => &[([0, 0, 4, 2], 1), ([0, 2, 4, 2], 1)],
        Split::BinaryVertical => &[([0, 0, 2, 4], 1), ([2, 0, 2, 4], 1)],
        Split::TernaryHorizontal => &[([0, 0, 4, 1], 2), ([0, 1, 4, 2], 1), ([0, 3, 4, 1], 2)],
        Split::TernaryVertical => &[([0, 0, 1, 4], 2), ([1, 0, 2, 4], 1), ([3, 0, 1, 4], 2)],
    }
}
