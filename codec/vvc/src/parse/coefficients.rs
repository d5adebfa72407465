//! What the two codings of transform coefficient levels share.

use blockscope_core::{Component, Rect, simd};

use super::Parser;
use super::levels::RegularBlock;
use super::levels_skip::SkippedBlock;
use crate::model::{Level, Unit};
use crate::tables::scan::{DIAGONAL, Scan};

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

/// How far a unit's coefficients reach, which decides whether LFNST and MTS are signalled.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub(super) low_frequency_ac: bool,
    pub(super) beyond_lfnst: bool,
    pub(super) luma_ac: bool,
    pub(super) beyond_mts: bool,
}

/// How a block divides into groups of up to 16 coefficients.
pub(super) struct Groups {
    /// Log2 of a group's width and height.
    pub(super) log2_size: (u32, u32),
    /// Log2 of the number of groups across and down.
    pub(super) log2_count: (u32, u32),
    pub(super) outer: &'static Scan,
    pub(super) inner: &'static Scan,
}

impl Groups {
    #[inline(always)]
    pub(super) fn new(log2_w: u32, log2_h: u32) -> Self {
        let (w, h) = match (log2_w, log2_h) {
            (2.., 2..) => (2, 2),
            _ if log2_w + log2_h <= 3 => (1.min(log2_w), 1.min(log2_h)),
            (..2, _) => (log2_w, 4 - log2_w),
            _ => (4 - log2_h, log2_h),
        };
        let across = log2_w - w;
        let down = log2_h - h;
        let scan = |w: u32, h: u32| &DIAGONAL[w as usize][h as usize];
        Self { log2_size: (w, h), log2_count: (across, down), outer: scan(across, down), inner: scan(w, h) }
    }

    #[inline(always)]
    pub(super) fn length(&self) -> usize {
        1 << (self.log2_size.0 + self.log2_size.1)
    }

    /// The position of the nth coefficient of the group in this column and row.
    #[inline(always)]
    pub(super) fn position(&self, (column, row): (u8, u8), n: usize) -> (u8, u8) {
        let (x, y) = self.inner.cells[n % 16];
        ((column << self.log2_size.0) + x, (row << self.log2_size.1) + y)
    }
}

/// Which groups are coded, with a margin of one on every side.
#[derive(Default)]
pub(super) struct CodedGroups(u128);

impl CodedGroups {
    #[inline(always)]
    pub(super) fn insert(&mut self, (column, row): (u8, u8)) {
        self.0 |= 1 << ((row + 1) * 10 + column + 1);
    }

    /// How many are coded of the two neighbours one `step` across and one `step` down.
    #[inline(always)]
    pub(super) fn neighbours(&self, (column, row): (u8, u8), step: i32) -> usize {
        let own = i32::from((row + 1) * 10 + column + 1);
        (self.0 >> (own + step) & 1) as usize + (self.0 >> (own + 10 * step) & 1) as usize
    }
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
            let half_spectrum =
                tools.mts_enabled && unit.sbt.is_some() && component.is_luma() && log2_w.max(log2_h) < 6;
            let mut block = RegularBlock {
                sps: self.sps,
                slice,
                is_luma: component.is_luma(),
                skipped,
                log2_size: (log2_w, log2_h),
                log2_limit: if half_spectrum { 4 } else { 5 },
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
