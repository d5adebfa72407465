//! What the two codings of transform coefficient levels share.

use blockscope_core::{Component, Rect, simd};

use super::Parser;
use super::levels::RegularBlock;
use super::levels_skip::SkippedBlock;
use crate::model::{Extent, Groups, Level, LevelContexts, Unit};

/// The distance between rows of a template array: 32 coefficients and margins.
pub(super) const ROW: usize = 40;
/// A power of two above a template array's size, so that a mask replaces the bounds check.
pub(super) const CELLS: usize = 2048;

/// The neighbourhood data that selects contexts. It is all zero between blocks.
pub(super) struct Templates {
    /// AbsLevelPass1, or in a block without a transform the signs.
    pub(super) small: [u8; CELLS],
    /// AbsLevel.
    pub(super) magnitudes: [u32; CELLS],
}

impl Default for Templates {
    fn default() -> Self {
        Self { small: [0; CELLS], magnitudes: [0; CELLS] }
    }
}

/// The index of a coefficient in a template array, which has a margin of two on every side.
#[inline(always)]
pub(super) fn cell(x: u8, y: u8) -> usize {
    (usize::from(y) + 2) * ROW + usize::from(x) + 2
}

impl Parser<'_, '_> {
    /// Appends the levels of one block, given in its component's samples.
    pub(super) fn coefficients(
        &mut self,
        unit: &Unit,
        component: Component,
        block: Rect,
        skipped: bool,
        extent: &mut Extent,
    ) {
        let (log2_w, log2_h) = (block.w.ilog2(), block.h.ilog2());
        let slice = self.slice;
        let tools = &self.sps.residual;
        let cabac = &mut self.cabac;
        let templates = &mut *self.templates;
        let levels = &mut self.out.levels;
        let first = levels.len();
        if skipped && !slice.ts_residual_coding_disabled {
            let block = SkippedBlock {
                groups: Groups::new(log2_w, log2_h),
                bdpcm: unit.intra.bdpcm[component.index().min(1)],
                rice: slice.ts_residual_coding_rice_idx.into(),
                log2_range: tools.log2_transform_range,
            };
            block.read(cabac, templates, levels);
        } else {
            let mut block = RegularBlock {
                sps: self.sps,
                slice,
                contexts: LevelContexts::new(self.sps, slice, unit, component, block),
                skipped,
                rice_statistic: &mut self.carried.rice_statistics[component.index()],
                extent,
            };
            if cabac.log.is_some() {
                block.read(cabac, templates, levels);
            } else {
                simd::vectorised(
                    #[inline(always)]
                    || {
                        cabac.unlogged(
                            #[inline(always)]
                            |cabac| block.read(cabac, templates, levels),
                        )
                    },
                );
            }
        }
        templates.small[..(block.h.min(32) as usize + 2) * ROW].fill(0);
        for &Level { x, y, .. } in &levels[first..] {
            templates.magnitudes[cell(x, y) % CELLS] = 0;
        }
    }
}
