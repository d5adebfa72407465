//! `coding_tree()` and the dual tree (7.3.11.2, 7.3.11.4).

use blockscope_core::trace::{Split, SplitStep, Tree};
use blockscope_core::{Error, Result};

use super::Parser;
use crate::model::{Adjacent, Constraint, Modes, Node, TreeRules};
use crate::tables::contexts::*;

impl<'a> Parser<'a, '_> {
    #[inline]
    pub(super) fn rules(&self) -> TreeRules<'a> {
        TreeRules { headers: self.headers, sps: self.sps, slice: self.slice }
    }

    pub(super) fn coding_tree_unit(&mut self) -> Result<()> {
        self.coding_tree(&Node::root(self.around.ctu, self.sps))
    }

    fn coding_tree(&mut self, node: &Node) -> Result<()> {
        let rules = self.rules();
        self.qp.open_groups(rules, node);
        if node.tree == Tree::Single && rules.is_dual_tree() {
            if node.area.w > 64 {
                return self.children(node, Split::Quad);
            }
            return node.dual_trees().iter().try_for_each(|root| self.coding_tree(root));
        }
        let adjacent = Adjacent::of(node, &self.around, self.out);
        let Some(split) = self.split(node, adjacent) else {
            self.out.forks.push(None);
            return self.coding_unit(node);
        };
        if split == Split::Quad && (node.area.w != node.area.h || node.area.w < 8) {
            return Err(Error::invalid("the partitioning limits allow no split at the picture's edge"));
        }
        let modes = match rules.constraint(node, split) {
            Constraint::None => None,
            Constraint::Signalled
                if !self.cabac.flag("non_inter_flag", NON_INTER_FLAG, adjacent.non_inter_increment()) =>
            {
                Some(Modes::InterOnly)
            }
            _ => Some(Modes::NoInter),
        };
        self.out.forks.push(Some((split, modes)));
        let (node, chroma) = node.restricted(modes);
        self.children(&node, split)?;
        chroma.map_or(Ok(()), |chroma| self.coding_unit(&chroma))
    }

    fn children(&mut self, node: &Node, split: Split) -> Result<()> {
        for (part, child) in self.rules().children(node, split) {
            self.record(|recorder, _| recorder.path.push(SplitStep { area: node.area, split, part }));
            self.coding_tree(&child)?;
            self.record(|recorder, _| _ = recorder.path.pop());
        }
        Ok(())
    }

    fn split(&mut self, node: &Node, adjacent: Adjacent) -> Option<Split> {
        let allowed = self.rules().allowed_splits(node);
        let [horizontal, vertical] = allowed.counts();
        let area = node.area;
        let picture = self.headers.format.bounds();
        let cabac = &mut self.cabac;
        if area.right() <= picture.w
            && area.bottom() <= picture.h
            && !cabac.flag("split_cu_flag", SPLIT_CU_FLAG, adjacent.split_increment(area, allowed)?)
        {
            return None;
        }
        if horizontal + vertical == 0
            || allowed.quad && cabac.flag("split_qt_flag", SPLIT_QT_FLAG, adjacent.quad_increment(node.quad_depth))
        {
            return Some(Split::Quad);
        }
        let is_vertical = horizontal == 0
            || vertical != 0 && {
                let increment = adjacent.vertical_increment(area, allowed);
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
}
