//! How the levels of one block are coded. The writer and the quantiser share it.

use blockscope_core::{Component, Rect};
use blockscope_vvc::internal::contexts::*;
use blockscope_vvc::internal::{CodedGroups, Groups, LevelContexts, TreeRules, Unit};

/// A longer prefix of `abs_remainder` turns into an Exp-Golomb code.
pub(super) const MAX_RICE_PREFIX: u32 = 6;
/// The first contexts of `sig_coeff_flag` and `abs_level_gtx_flag[0]` in `residual_ts_coding()`.
pub(super) const SKIP_SIGNIFICANCE: usize = SIG_COEFF_FLAG + 60;
pub(super) const SKIP_GREATER1: usize = ABS_LEVEL_GTX_FLAG + 64;

pub(super) struct LevelCoding<'a> {
    pub(super) rules: TreeRules<'a>,
    pub(super) component: Component,
    pub(super) contexts: LevelContexts,
    pub(super) groups: Groups,
    pub(super) skips_transform: bool,
    /// It is in `residual_ts_coding()`.
    pub(super) has_skip_syntax: bool,
    pub(super) is_bdpcm: bool,
}

/// One coordinate of the last level.
pub(super) struct LastCode<F> {
    pub(super) prefix: u32,
    pub(super) max_prefix: u32,
    /// Of each bin of the prefix.
    pub(super) context: F,
    pub(super) suffix: u32,
    pub(super) suffix_bits: u32,
}

impl<'a> LevelCoding<'a> {
    /// `block` is in the component's samples.
    pub(super) fn new(
        rules: TreeRules<'a>,
        unit: &Unit,
        component: Component,
        block: Rect,
        skips_transform: bool,
    ) -> Self {
        let contexts = LevelContexts::new(rules.sps, rules.slice, unit, component, block);
        let (log2_w, log2_h) = contexts.log2_coded_size();
        Self {
            rules,
            component,
            contexts,
            groups: Groups::new(log2_w, log2_h),
            skips_transform,
            has_skip_syntax: skips_transform && !rules.slice.ts_residual_coding_disabled,
            is_bdpcm: unit.intra.bdpcm[component.index().min(1)],
        }
    }

    pub(super) fn is_dependent(&self) -> bool {
        self.rules.slice.dep_quant_used && !self.skips_transform
    }

    /// The coefficients that may have a level.
    pub(super) fn count(&self) -> usize {
        let (log2_w, log2_h) = self.contexts.log2_coded_size();
        1 << (log2_w + log2_h)
    }

    /// The column and row of the group with this number.
    #[inline]
    pub(super) fn group(&self, number: usize) -> (u8, u8) {
        self.groups.outer.cells[number % 64]
    }

    /// The column and row at a place in the block's scan.
    #[inline]
    pub(super) fn position(&self, place: usize) -> (u8, u8) {
        let length = self.groups.length();
        self.groups.position(self.group(place >> length.ilog2()), place & (length - 1))
    }

    #[inline]
    pub(super) fn place_of(&self, x: u8, y: u8) -> usize {
        let (group, n) = self.groups.place_of(x.into(), y.into());
        group * self.groups.length() + n
    }

    /// For the column, and for the row.
    #[inline]
    pub(super) fn last_codes(&self, (x, y): (u8, u8)) -> [LastCode<impl Fn(u32) -> usize + use<>>; 2] {
        let (sides, coded) = (self.contexts.log2_size, self.contexts.log2_coded_size());
        [(x, sides.0, coded.0, LAST_SIG_COEFF_X_PREFIX), (y, sides.1, coded.1, LAST_SIG_COEFF_Y_PREFIX)].map(
            |(value, log2_side, log2_coded, first)| {
                let value = u32::from(if self.rules.slice.reverse_last_sig_coeff {
                    (1 << log2_coded) - 1 - value
                } else {
                    value
                });
                let (max, increment) = self.contexts.last_prefix(log2_side);
                // From 4 on, the prefix tells the two highest bits.
                let suffix_bits = value.max(2).ilog2() - 1;
                LastCode {
                    prefix: 2 * suffix_bits + (value >> suffix_bits),
                    max_prefix: max.into(),
                    context: move |bin| first + increment(bin as usize),
                    suffix: value % (1 << suffix_bits),
                    suffix_bits,
                }
            },
        )
    }
}

/// A block's AbsLevel, with a margin of zeros to the right and below.
pub(super) struct Magnitudes {
    cells: Vec<u32>,
    stride: usize,
    /// Those that have a level.
    pub(super) groups: CodedGroups,
    log2_group: (u32, u32),
}

/// AbsLevelPass1: the part of a magnitude that its context-coded flags tell.
#[inline]
pub(super) fn first_pass(magnitude: u32) -> u32 {
    magnitude.min(4 + magnitude % 2)
}

impl Magnitudes {
    pub(super) fn new(coding: &LevelCoding) -> Self {
        let (log2_w, log2_h) = coding.contexts.log2_coded_size();
        let stride = (1 << log2_w) + 2;
        let cells = vec![0; stride * ((1 << log2_h) + 2)];
        Self { cells, stride, groups: CodedGroups::default(), log2_group: coding.groups.log2_size }
    }

    #[inline]
    fn cell(&self, (x, y): (u8, u8)) -> usize {
        usize::from(y) * self.stride + usize::from(x)
    }

    #[inline]
    pub(super) fn at(&self, position: (u8, u8)) -> u32 {
        self.cells[self.cell(position)]
    }

    #[inline]
    pub(super) fn set(&mut self, (x, y): (u8, u8), magnitude: u32) {
        if magnitude > 0 {
            let cell = self.cell((x, y));
            self.cells[cell] = magnitude;
            self.groups.insert((x >> self.log2_group.0, y >> self.log2_group.1));
        }
    }

    /// The five that select a coefficient's contexts and Rice parameter.
    #[inline]
    pub(super) fn after(&self, position: (u8, u8)) -> Template {
        let cell = self.cell(position);
        let at = |distance: usize| self.cells[cell + distance];
        Template([at(1), at(2), at(self.stride), at(self.stride + 1), at(2 * self.stride)])
    }
}

#[derive(Clone, Copy)]
pub(super) struct Template([u32; 5]);

impl Template {
    #[inline]
    pub(super) fn sum(self) -> u32 {
        self.0.iter().sum()
    }

    /// The sum of AbsLevelPass1, and that less the number of levels.
    #[inline]
    pub(super) fn first_pass_sums(self) -> (usize, usize) {
        let sum = self.0.into_iter().map(first_pass).sum::<u32>() as usize;
        (sum, sum - self.0.iter().filter(|&&magnitude| magnitude > 0).count())
    }
}
