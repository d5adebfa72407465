//! `coding_unit()` (7.3.11.5).

use blockscope_core::Result;
use blockscope_core::trace::{PredictionMode, Span, Tree};

use super::Parser;
use crate::model::{InterSyntax, Modes, Node, Unit};
use crate::tables::contexts::*;

impl Parser<'_, '_> {
    pub(super) fn coding_unit(&mut self, node: &Node) -> Result<()> {
        let Node { area, tree, quad_depth, .. } = *node;
        self.charge(|bits| &mut bits.partitioning);
        self.record(|recorder, _| recorder.begin_unit(area));
        let mut unit = Unit { area, tree, quad_depth, slice: self.slice_index, ..Unit::default() };
        if tree.has_luma() {
            self.qp.predict(&self.around, self.out, area.origin());
        }
        self.prediction_mode(&mut unit, node);
        let may_use_act = self.sps.residual.act_enabled && tree == Tree::Single;
        match unit.mode {
            PredictionMode::Intra => {
                unit.act = may_use_act && self.cabac.flag("cu_act_enabled_flag", CU_ACT_ENABLED_FLAG, 0);
                self.intra_modes(&mut unit, node);
                self.charge(|bits| &mut bits.mode);
                unit.coded = true;
            }
            PredictionMode::Palette => {
                self.palette_coding(&mut unit)?;
                self.charge(|bits| &mut bits.mode);
            }
            PredictionMode::Inter | PredictionMode::Ibc => {
                self.charge(|bits| &mut bits.mode);
                unit.inter = self.motion_syntax(&unit);
                self.charge(|bits| &mut bits.motion);
                unit.coded = match unit.inter {
                    InterSyntax::Amvp { .. } => self.cabac.flag("cu_coded_flag", CU_CODED_FLAG, 0),
                    _ => !unit.skip,
                };
                if unit.coded {
                    unit.sbt = self.sbt(&unit);
                    unit.act = may_use_act && self.cabac.flag("cu_act_enabled_flag", CU_ACT_ENABLED_FLAG, 0);
                }
            }
        }
        let first = self.out.transform_units.len();
        self.transform_tree(&mut unit)?;
        unit.transform_units = Span::new(first..self.out.transform_units.len());
        self.charge(|bits| &mut bits.residual);
        self.qp.settle(self.rules(), self.out, &mut unit);
        self.record_unit(&unit);
        self.out.push(unit);
        Ok(())
    }

    /// How many of the units to the left and above have a property.
    #[inline]
    pub(super) fn count_adjacent(&self, unit: &Unit, property: impl Fn(&Unit) -> bool) -> usize {
        self.around.count_adjacent(self.out, unit, property)
    }

    fn prediction_mode(&mut self, unit: &mut Unit, node: &Node) {
        let (may_be_inter, may_be_ibc) = self.rules().allowed_modes(node);
        if may_be_inter || may_be_ibc {
            unit.skip = self.cabac.flag("cu_skip_flag", CU_SKIP_FLAG, self.count_adjacent(unit, |other| other.skip));
        }
        let inter_or_ibc = may_be_inter
            && (unit.skip || node.modes == Modes::InterOnly || {
                let beside_intra = self.count_adjacent(unit, |other| other.mode == PredictionMode::Intra).min(1);
                !self.cabac.flag("pred_mode_flag", PRED_MODE_FLAG, beside_intra)
            });
        let is_ibc = may_be_ibc
            && inter_or_ibc == may_be_inter
            && (unit.skip && !may_be_inter || {
                let beside_ibc = self.count_adjacent(unit, |other| other.mode == PredictionMode::Ibc);
                self.cabac.flag("pred_mode_ibc_flag", PRED_MODE_IBC_FLAG, beside_ibc)
            });
        unit.mode = if is_ibc {
            PredictionMode::Ibc
        } else if inter_or_ibc {
            PredictionMode::Inter
        } else if self.rules().allows_palette(node) && self.cabac.flag("pred_mode_plt_flag", PRED_MODE_PLT_FLAG, 0) {
            PredictionMode::Palette
        } else {
            PredictionMode::Intra
        };
    }
}
