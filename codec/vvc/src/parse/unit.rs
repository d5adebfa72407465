//! `coding_unit()` (7.3.11.5).

use blockscope_core::index::SliceType;
use blockscope_core::trace::{PredictionMode, Span, Tree};
use blockscope_core::{Component, Result};

use super::Parser;
use super::splits::{Modes, Node};
use crate::model::{Channel, InterSyntax, Unit};
use crate::tables::contexts::*;

impl Parser<'_, '_> {
    pub(super) fn coding_unit(&mut self, node: &Node) -> Result<()> {
        let Node { area, tree, quad_depth, .. } = *node;
        self.charge(|bits| &mut bits.partitioning);
        self.record(|recorder, _| recorder.begin_unit(area));
        let mut unit = Unit { area, tree, quad_depth, slice: self.slice_index, ..Unit::default() };
        if tree.has_luma() {
            self.predict_qp(area.origin());
        }
        self.prediction_mode(&mut unit, node.modes);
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
        self.settle_qps(&mut unit);
        self.record_unit(&unit);
        self.out.push(unit);
        Ok(())
    }

    /// How many of the units to the left and above have a property.
    #[inline]
    pub(super) fn count_adjacent(&self, unit: &Unit, property: impl Fn(&Unit) -> bool) -> usize {
        let [left, above] = self.around.adjacent(self.out, Channel::of(unit.tree), unit.area.origin());
        usize::from(left.is_some_and(&property)) + usize::from(above.is_some_and(&property))
    }

    fn prediction_mode(&mut self, unit: &mut Unit, modes: Modes) {
        let area = unit.area;
        let tools = &self.sps.intra;
        let up_to_64 = area.w <= 64 && area.h <= 64;
        let may_be_inter = self.slice.slice_type != SliceType::I && modes != Modes::NoInter && area.area() > 16;
        let may_be_ibc = tools.ibc_enabled && up_to_64 && modes != Modes::InterOnly && unit.tree.has_luma();
        if may_be_inter || may_be_ibc {
            unit.skip = self.cabac.flag("cu_skip_flag", CU_SKIP_FLAG, self.count_adjacent(unit, |other| other.skip));
        }
        let inter_or_ibc = may_be_inter
            && (unit.skip || modes == Modes::InterOnly || {
                let beside_intra = self.count_adjacent(unit, |other| other.mode == PredictionMode::Intra).min(1);
                !self.cabac.flag("pred_mode_flag", PRED_MODE_FLAG, beside_intra)
            });
        let is_ibc = may_be_ibc
            && inter_or_ibc == may_be_inter
            && (unit.skip && !may_be_inter || {
                let beside_ibc = self.count_adjacent(unit, |other| other.mode == PredictionMode::Ibc);
                self.cabac.flag("pred_mode_ibc_flag", PRED_MODE_IBC_FLAG, beside_ibc)
            });
        let own_samples = match unit.tree {
            Tree::Chroma if modes == Modes::NoInter => 0,
            Tree::Chroma => area.subsampled(self.sps.chroma_format.shifts(Component::Cb)).area(),
            _ => area.area(),
        };
        unit.mode = if is_ibc {
            PredictionMode::Ibc
        } else if inter_or_ibc {
            PredictionMode::Inter
        } else if tools.palette_enabled
            && up_to_64
            && own_samples > 16
            && self.cabac.flag("pred_mode_plt_flag", PRED_MODE_PLT_FLAG, 0)
        {
            PredictionMode::Palette
        } else {
            PredictionMode::Intra
        };
    }
}
