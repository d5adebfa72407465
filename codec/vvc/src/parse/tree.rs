//! `coding_tree()` and the dual tree (7.3.11.2, 7.3.11.4).

use std::cmp::Ordering;

use blockscope_core::index::SliceType;
use blockscope_core::trace::{PredictionMode, Split, SplitStep, Tree};
use blockscope_core::{ChromaFormat, Error, Rect, Result};

use super::Parser;
use super::splits::{self, Modes, Node};
use crate::model::{Channel, Cut, Unit};
use crate::tables::contexts::*;

impl Parser<'_, '_> {
    /// Whether the slice codes luma and chroma in trees of their own throughout.
    pub(super) fn is_dual_tree(&self) -> bool {
        self.slice.slice_type == SliceType::I && self.sps.qtbtt_dual_tree_intra
    }

    pub(super) fn coding_tree_unit(&mut self) -> Result<()> {
        let size = 1 << self.sps.log2_ctu_size;
        self.coding_tree(&Node {
            area: Rect { w: size, h: size, ..self.around.ctu },
            tree: Tree::Single,
            modes: Modes::All,
            quad_depth: 0,
            multi_depth: 0,
            forced_depth: 0,
            subdivision: 0,
            opens_groups: [true; 2],
            middle_of: None,
            in_step_with_luma: true,
        })
    }

    fn coding_tree(&mut self, node: &Node) -> Result<()> {
        self.open_quantisation_groups(node);
        if node.tree == Tree::Single && self.is_dual_tree() {
            if node.area.w > 64 {
                return self.children(node, Split::Quad);
            }
            self.coding_tree(&Node { tree: Tree::Luma, opens_groups: [true, false], ..*node })?;
            return self.coding_tree(&Node { tree: Tree::Chroma, opens_groups: [false, true], ..*node });
        }
        let neighbours = self.around.adjacent(self.out, Channel::of(node.tree), node.area.origin());
        let neighbours = neighbours.map(|unit| unit.map(Adjacent::from));
        let Some(split) = self.split(node, neighbours) else { return self.coding_unit(node) };
        if split == Split::Quad && (node.area.w != node.area.h || node.area.w < 8) {
            return Err(Error::invalid("the partitioning limits allow no split at the picture's edge"));
        }
        match self.mode_constraint(node, split, neighbours) {
            None => self.children(node, split),
            Some(Modes::NoInter) => {
                self.children(&Node { tree: Tree::Luma, modes: Modes::NoInter, ..*node }, split)?;
                self.coding_unit(&Node { tree: Tree::Chroma, modes: Modes::NoInter, ..*node })
            }
            Some(modes) => self.children(&Node { modes, ..*node }, split),
        }
    }

    fn children(&mut self, node: &Node, split: Split) -> Result<()> {
        let area = node.area;
        let picture = self.headers.format.bounds();
        let mut child = Node { middle_of: None, ..*node };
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
        for (part, &([x, y, w, h], gain)) in splits::parts(split).iter().enumerate() {
            child.area = Rect::new(area.x + area.w * x / 4, area.y + area.h * y / 4, area.w * w / 4, area.h * h / 4);
            if picture.contains(child.area.origin()) {
                child.subdivision = node.subdivision + gain;
                child.middle_of = ternary_cut.filter(|_| part == 1);
                self.record(|recorder, _| recorder.path.push(SplitStep { area, split, part: part as u8 }));
                self.coding_tree(&child)?;
                self.record(|recorder, _| _ = recorder.path.pop());
            }
        }
        Ok(())
    }

    fn split(&mut self, node: &Node, [left, above]: [Option<Adjacent>; 2]) -> Option<Split> {
        let allowed = self.allowed_splits(node);
        let [horizontal, vertical] = allowed.counts();
        let area = node.area;
        let picture = self.headers.format.bounds();
        let cabac = &mut self.cabac;
        if area.right() <= picture.w && area.bottom() <= picture.h {
            let options = (horizontal + vertical + 2 * usize::from(allowed.quad)).checked_sub(1)?;
            let smaller =
                usize::from(left.is_some_and(|n| n.h < area.h)) + usize::from(above.is_some_and(|n| n.w < area.w));
            if !cabac.flag("split_cu_flag", SPLIT_CU_FLAG, smaller + options / 2 * 3) {
                return None;
            }
        }
        let deeper = [left, above].iter().flatten().filter(|n| n.quad_depth > node.quad_depth).count();
        if horizontal + vertical == 0
            || allowed.quad
                && cabac.flag("split_qt_flag", SPLIT_QT_FLAG, deeper + 3 * usize::from(node.quad_depth >= 2))
        {
            return Some(Split::Quad);
        }
        let is_vertical = horizontal == 0
            || vertical != 0 && {
                let increment = match (vertical.cmp(&horizontal), left.zip(above)) {
                    (Ordering::Greater, _) => 4,
                    (Ordering::Less, _) => 3,
                    (_, None) => 0,
                    (_, Some((left, above))) => match (area.w >> above.w.ilog2()).cmp(&(area.h >> left.h.ilog2())) {
                        Ordering::Equal => 0,
                        Ordering::Less => 1,
                        Ordering::Greater => 2,
                    },
                };
                cabac.flag("mtt_split_cu_vertical_flag", MTT_SPLIT_CU_VERTICAL_FLAG, increment)
            };
        let direction = usize::from(is_vertical);
        let increment = 2 * direction + usize::from(node.multi_depth <= 1);
        let is_binary = allowed.binary[direction]
            && (!allowed.ternary[direction]
                || cabac.flag("mtt_split_cu_binary_flag", MTT_SPLIT_CU_BINARY_FLAG, increment));
        Some(match (is_binary, is_vertical) {
            (true, false) => Split::BinaryHorizontal,
            (true, true) => Split::BinaryVertical,
            (false, false) => Split::TernaryHorizontal,
            (false, true) => Split::TernaryVertical,
        })
    }

    /// A split that would make tiny intra chroma blocks restricts the modes below it (7.4.12.4).
    fn mode_constraint(&mut self, node: &Node, split: Split, neighbours: [Option<Adjacent>; 2]) -> Option<Modes> {
        let format = self.sps.chroma_format;
        if self.is_dual_tree()
            || node.modes != Modes::All
            || !matches!(format, ChromaFormat::Yuv420 | ChromaFormat::Yuv422)
        {
            return None;
        }
        let is_binary = matches!(split, Split::BinaryHorizontal | Split::BinaryVertical);
        let smallest_part = node.area.area() / if is_binary { 2 } else { 4 };
        if smallest_part == 16 {
            return Some(Modes::NoInter);
        }
        let two_wide = matches!((split, node.area.w), (Split::BinaryVertical, 8) | (Split::TernaryVertical, 16));
        if !two_wide && (smallest_part != 32 || format != ChromaFormat::Yuv420) {
            return None;
        }
        let beside_intra = neighbours.iter().flatten().any(|n| n.is_intra);
        let no_inter = self.slice.slice_type == SliceType::I
            || self.cabac.flag("non_inter_flag", NON_INTER_FLAG, beside_intra.into());
        Some(if no_inter { Modes::NoInter } else { Modes::InterOnly })
    }
}

/// What the contexts of the split flags need to know of a neighbouring unit.
#[derive(Clone, Copy)]
struct Adjacent {
    w: i32,
    h: i32,
    quad_depth: u8,
    is_intra: bool,
}

impl From<&Unit> for Adjacent {
    fn from(unit: &Unit) -> Self {
        Self {
            w: unit.area.w,
            h: unit.area.h,
            quad_depth: unit.quad_depth,
            is_intra: unit.mode == PredictionMode::Intra,
        }
    }
}
