//! `transform_tree()` and `transform_unit()` (7.3.11.8, 7.3.11.10), and the choice of transforms.

use blockscope_core::trace::{PredictionMode, Span, Tree};
use blockscope_core::{Component, Rect, Result};

use super::Parser;
use crate::model::{Cut, Extent, Sbt, TransformUnit, Unit};
use crate::tables::contexts::*;

/// What a transform unit's place in its coding unit says about its flags.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Whole,
    /// No flags: the unit has no residual, or this is the empty part of an SBT.
    Empty,
    IspPart {
        is_last: bool,
        previous_coded: bool,
        any_coded: bool,
    },
}

impl Parser<'_, '_> {
    pub(super) fn sbt(&mut self, unit: &Unit) -> Option<Sbt> {
        let Rect { w, h, .. } = unit.area;
        let allowed = self.sps.residual.sbt_enabled && unit.mode == PredictionMode::Inter && !unit.is_ciip();
        let cabac = &mut self.cabac;
        if !(allowed
            && w.max(h) <= 1 << self.sps.log2_max_tb_size
            && cabac.flag("cu_sbt_flag", CU_SBT_FLAG, (w * h <= 256).into()))
        {
            return None;
        }
        let quarter = w.max(h) >= 16 && cabac.flag("cu_sbt_quad_flag", CU_SBT_QUAD_FLAG, 0);
        let shortest = if quarter { 16 } else { 8 };
        let by_shape = usize::from(w != h) + usize::from(w > h);
        let horizontal =
            h >= shortest && (w < shortest || cabac.flag("cu_sbt_horizontal_flag", CU_SBT_HORIZONTAL_FLAG, by_shape));
        let cut = if horizontal { Cut::Horizontal } else { Cut::Vertical };
        Some(Sbt { cut, quarter, second: cabac.flag("cu_sbt_pos_flag", CU_SBT_POS_FLAG, 0) })
    }

    pub(super) fn transform_tree(&mut self, unit: &mut Unit) -> Result<()> {
        let first = self.out.transform_units.len();
        let mut extent = Extent::default();
        if unit.mode == PredictionMode::Palette {
            self.transform_unit(unit, unit.area, Role::Empty, &mut extent)?;
        } else if let Some(Sbt { cut, quarter, second }) = unit.sbt {
            let border = if !quarter {
                2
            } else if second {
                3
            } else {
                1
            };
            for (quarters, coded) in [(0..border, !second), (border..4, second)] {
                self.transform_unit(
                    unit,
                    cut.strip(unit.area, quarters),
                    if coded { Role::Whole } else { Role::Empty },
                    &mut extent,
                )?;
            }
        } else if let Some(cut) = unit.intra.isp {
            let step = if unit.area.area() == 32 { 2 } else { 1 };
            let (mut previous_coded, mut any_coded) = (false, false);
            for start in (0..4).step_by(step as usize) {
                let role = Role::IspPart { is_last: start + step == 4, previous_coded, any_coded };
                previous_coded =
                    self.transform_unit(unit, cut.strip(unit.area, start..start + step), role, &mut extent)?;
                any_coded |= previous_coded;
            }
        } else {
            self.largest_transform_units(unit, unit.area, &mut extent)?;
        }
        if unit.coded {
            let skips_transform = self.out.transform_units[first..].iter().any(|tu| tu.transform_skip.contains(&true));
            let part = self.out.transform_units[first];
            if !skips_transform && extent.allows_lfnst(self.sps, unit, part.area) {
                let first_bin = usize::from(unit.tree != Tree::Single);
                unit.lfnst =
                    self.cabac.unary("lfnst_idx", 2, LFNST_IDX, |bin| Some(if bin == 0 { first_bin } else { 2 }));
            }
            if unit.lfnst == 0 && !part.transform_skip[0] && extent.allows_mts(self.sps, unit) {
                unit.mts = self.cabac.unary("mts_idx", 4, MTS_IDX, Some);
            }
        }
        Ok(())
    }

    fn largest_transform_units(&mut self, unit: &Unit, area: Rect, extent: &mut Extent) -> Result<()> {
        if area.w.max(area.h) <= 1 << self.sps.log2_max_tb_size {
            return self
                .transform_unit(unit, area, if unit.coded { Role::Whole } else { Role::Empty }, extent)
                .map(drop);
        }
        let cut = if area.w > area.h { Cut::Vertical } else { Cut::Horizontal };
        self.largest_transform_units(unit, cut.strip(area, 0..2), extent)?;
        self.largest_transform_units(unit, cut.strip(area, 2..4), extent)
    }

    /// Returns whether luma is coded.
    #[inline]
    fn transform_unit(&mut self, unit: &Unit, area: Rect, role: Role, extent: &mut Extent) -> Result<bool> {
        let has_chroma = unit.tree.has_chroma()
            && self.sps.chroma_format.has_chroma()
            && !matches!(role, Role::IspPart { is_last: false, .. });
        let mut tu = TransformUnit { area, has_chroma, ..TransformUnit::default() };
        if role != Role::Empty {
            self.transform_unit_syntax(unit, &mut tu, role, extent)?;
        }
        self.out.transform_units.push(tu);
        Ok(tu.coded[0])
    }

    fn transform_unit_syntax(
        &mut self,
        unit: &Unit,
        tu: &mut TransformUnit,
        role: Role,
        extent: &mut Extent,
    ) -> Result<()> {
        self.coded_flags(unit, tu, role);
        let [luma, cb, cr] = tu.coded;
        let above_64 = unit.area.w > 64 || unit.area.h > 64;
        if unit.tree.has_luma() && (above_64 || luma || cb || cr) {
            self.qp_delta()?;
        }
        if unit.tree.has_chroma() && (above_64 || cb || cr) {
            self.chroma_qp_offsets();
        }
        let tools = &self.sps.residual;
        if tools.joint_cbcr_enabled && (cb && cr || unit.mode == PredictionMode::Intra && (cb || cr)) {
            let increment = 2 * usize::from(cb) + usize::from(cr) - 1;
            tu.joint_cbcr = self.cabac.flag("tu_joint_cbcr_residual_flag", TU_JOINT_CBCR_RESIDUAL_FLAG, increment);
        }
        for component in Component::ALL {
            let c = component.index();
            if !tu.has_levels(component) {
                continue;
            }
            let block = tu.area_of(component, unit).subsampled(self.sps.chroma_format.shifts(component));
            let may_skip = tools.transform_skip_enabled
                && block.w.max(block.h) <= 1 << tools.log2_transform_skip_max_size
                && unit.sbt.is_none()
                && (c > 0 || unit.intra.isp.is_none());
            tu.transform_skip[c] = unit.intra.bdpcm[c.min(1)]
                || may_skip && self.cabac.flag("transform_skip_flag", TRANSFORM_SKIP_FLAG, c.min(1));
            let first = self.out.levels.len();
            self.coefficients(unit, component, block, tu.transform_skip[c], extent);
            tu.levels[c] = Span::new(first..self.out.levels.len());
        }
        Ok(())
    }

    fn coded_flags(&mut self, unit: &Unit, tu: &mut TransformUnit, role: Role) {
        let cabac = &mut self.cabac;
        let [luma_bdpcm, chroma_bdpcm] = unit.intra.bdpcm;
        if tu.has_chroma {
            tu.coded[1] = cabac.flag("tu_cb_coded_flag", TU_CB_CODED_FLAG, chroma_bdpcm.into());
            tu.coded[2] =
                cabac.flag("tu_cr_coded_flag", TU_CR_CODED_FLAG, if chroma_bdpcm { 2 } else { tu.coded[1].into() });
        }
        if unit.tree.has_luma() {
            // The flag is left out where an empty block would have been signalled another way.
            let (implied, increment) = match role {
                Role::IspPart { is_last, previous_coded, any_coded } => {
                    (is_last && !any_coded, 2 + usize::from(previous_coded))
                }
                _ => {
                    let is_only_block = unit.area.w.max(unit.area.h) <= 1 << self.sps.log2_max_tb_size;
                    let needs_residual = unit.mode != PredictionMode::Intra || unit.act;
                    (needs_residual && is_only_block && !tu.coded[1] && !tu.coded[2], luma_bdpcm.into())
                }
            };
            tu.coded[0] = implied || cabac.flag("tu_y_coded_flag", TU_Y_CODED_FLAG, increment);
        }
    }
}
