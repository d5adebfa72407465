//! The flags of `coding_tree()`, and `coding_unit()`.

use blockscope_core::trace::{PredictionMode, Split, Tree};
use blockscope_vvc::internal::contexts::*;
use blockscope_vvc::internal::{Adjacent, Constraint, Fork, InterSyntax, Modes, Node, Unit};

use super::Writer;
use crate::vvc::decisions::Coding;

impl Writer<'_> {
    pub(in crate::vvc) fn split_flags(&mut self, node: &Node, fork: Option<Fork>) {
        let allowed = self.rules.allowed_splits(node);
        let adjacent = Adjacent::of(node, &self.processes.around, &self.processes.parsed);
        let is_inside = self.rules.headers.format.bounds().intersection(node.area) == Some(node.area);
        if let Some(increment) = adjacent.split_increment(node.area, allowed).filter(|_| is_inside) {
            self.flag(SPLIT_CU_FLAG + increment, fork.is_some());
        }
        let Some((split, modes)) = fork else { return };
        let directions = allowed.counts().map(|count| count > 0);
        if allowed.quad && directions.contains(&true) {
            self.flag(SPLIT_QT_FLAG + adjacent.quad_increment(node.quad_depth), split == Split::Quad);
        }
        if split != Split::Quad {
            let is_vertical = matches!(split, Split::BinaryVertical | Split::TernaryVertical);
            if directions == [true; 2] {
                self.flag(MTT_SPLIT_CU_VERTICAL_FLAG + adjacent.vertical_increment(node.area, allowed), is_vertical);
            }
            if allowed.counts()[usize::from(is_vertical)] == 2 {
                let context =
                    MTT_SPLIT_CU_BINARY_FLAG + 2 * usize::from(is_vertical) + usize::from(node.multi_depth <= 1);
                self.flag(context, matches!(split, Split::BinaryHorizontal | Split::BinaryVertical));
            }
        }
        if self.rules.constraint(node, split) == Constraint::Signalled {
            self.flag(NON_INTER_FLAG + adjacent.non_inter_increment(), modes == Some(Modes::NoInter));
        }
    }

    /// Says whether the syntax could express it. If not, what has been written means something else.
    pub(in crate::vvc) fn coding_unit(&mut self, node: &Node, coding: &Coding) -> bool {
        let unit = &coding.unit;
        self.prediction_mode(node, unit);
        let may_use_act = self.rules.sps.residual.act_enabled && unit.tree == Tree::Single;
        if let Some(palette) = &coding.palette {
            self.palette_coding(unit, palette);
        } else if unit.mode == PredictionMode::Intra {
            if may_use_act {
                self.flag(CU_ACT_ENABLED_FLAG, unit.act);
            }
            self.intra_modes(node, unit);
        } else {
            self.motion(coding);
            if matches!(unit.inter, InterSyntax::Amvp { .. }) {
                self.flag(CU_CODED_FLAG, unit.coded);
            }
            if unit.coded {
                self.sbt(unit);
                if may_use_act {
                    self.flag(CU_ACT_ENABLED_FLAG, unit.act);
                }
            }
        }
        !unit.coded || self.transform_tree(coding)
    }

    fn prediction_mode(&mut self, node: &Node, unit: &Unit) {
        use PredictionMode::{Ibc, Inter, Intra, Palette};
        let (may_be_inter, may_be_ibc) = self.rules.allowed_modes(node);
        let is_copied = matches!(unit.mode, Inter | Ibc);
        if may_be_inter || may_be_ibc {
            self.flag(CU_SKIP_FLAG + self.count_adjacent(unit, |other| other.skip), unit.skip);
        }
        if may_be_inter && !unit.skip && node.modes != Modes::InterOnly {
            self.flag(PRED_MODE_FLAG + self.count_adjacent(unit, |other| other.mode == Intra).min(1), !is_copied);
        }
        // IBC is a kind of inter where that is allowed, and else a kind of intra, which a skip implies.
        if may_be_ibc && if may_be_inter { is_copied } else { !unit.skip } {
            self.flag(PRED_MODE_IBC_FLAG + self.count_adjacent(unit, |other| other.mode == Ibc), unit.mode == Ibc);
        }
        if !is_copied && self.rules.allows_palette(node) {
            self.flag(PRED_MODE_PLT_FLAG, unit.mode == Palette);
        }
    }
}
