//! The order of a block's levels, and what selects the contexts and the Rice parameters of their bins (9.3.4.2).

use blockscope_core::index::SliceType;
use blockscope_core::trace::{PredictionMode, Tree};
use blockscope_core::{Component, Rect};

use super::Unit;
use crate::headers::{SliceHeader, Sps};
use crate::tables::scan::{DIAGONAL, Scan};

/// QStateTransTable: the next QState of dependent quantisation, by QState and the parity of the level.
pub const NEXT_STATE: [[u8; 2]; 4] = [[0, 2], [2, 0], [1, 3], [3, 1]];

// Where chroma's contexts begin among those of a syntax element.
const CHROMA_SB_CODED: usize = 2;
const CHROMA_LAST_PREFIX: usize = 20;
const CHROMA_SIG_COEFF: usize = 36;
const CHROMA_LEVEL: usize = 21;
/// The contexts of `sig_coeff_flag` for each set of quantiser states, and for each band of diagonals in one.
const LUMA_SIG_SET: usize = 12;
const CHROMA_SIG_SET: usize = 8;
const SIG_BAND: usize = 4;
/// The contexts of the level flags for each band of diagonals.
const LEVEL_BAND: usize = 5;
/// Where the contexts of `abs_level_gtx_flag[1]` begin.
pub const SECOND_GTX: usize = 32;

/// How far a unit's coefficients reach, which decides whether LFNST and MTS are signalled.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub low_frequency_ac: bool,
    pub beyond_lfnst: bool,
    pub luma_ac: bool,
    pub beyond_mts: bool,
}

impl Extent {
    /// Takes in a block's last level, at place `last` of that group.
    #[inline(always)]
    pub fn note_last(&mut self, (log2_w, log2_h): (u32, u32), is_luma: bool, skipped: bool, group: usize, last: usize) {
        if log2_w.min(log2_h) >= 2 {
            self.low_frequency_ac |= group == 0 && last > 0 && !skipped;
            self.beyond_lfnst |= group > 0 || last > 7 && log2_w == log2_h && log2_w <= 3;
        }
        self.luma_ac |= is_luma && group + last > 0;
    }

    /// `part` is the unit's first transform unit.
    #[inline]
    pub fn allows_lfnst(self, sps: &Sps, unit: &Unit, part: Rect) -> bool {
        let block =
            if unit.tree == Tree::Chroma { part.subsampled(sps.chroma_format.shifts(Component::Cb)) } else { part };
        sps.residual.lfnst_enabled
            && unit.mode == PredictionMode::Intra
            && unit.area.w.max(unit.area.h) <= 1 << sps.log2_max_tb_size
            && block.w.min(block.h) >= if unit.intra.mip[0] { 16 } else { 4 }
            && (unit.intra.isp.is_some() || self.low_frequency_ac)
            && !self.beyond_lfnst
    }

    #[inline]
    pub fn allows_mts(self, sps: &Sps, unit: &Unit) -> bool {
        let explicit = match unit.mode {
            PredictionMode::Intra => sps.residual.explicit_mts_intra_enabled,
            PredictionMode::Inter => sps.residual.explicit_mts_inter_enabled,
            _ => false,
        };
        let undivided = unit.area.w.max(unit.area.h) <= 32 && unit.intra.isp.is_none() && unit.sbt.is_none();
        explicit && undivided && self.luma_ac && !self.beyond_mts
    }
}

/// How a block divides into groups of up to 16 coefficients.
pub struct Groups {
    /// Log2 of a group's width and height.
    pub log2_size: (u32, u32),
    /// Log2 of the number of groups across and down.
    pub log2_count: (u32, u32),
    pub outer: &'static Scan,
    pub inner: &'static Scan,
}

impl Groups {
    #[inline(always)]
    pub fn new(log2_w: u32, log2_h: u32) -> Self {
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
    pub fn length(&self) -> usize {
        1 << (self.log2_size.0 + self.log2_size.1)
    }

    /// The number of the group that holds a coefficient, and its place in that.
    #[inline(always)]
    pub fn place_of(&self, x: usize, y: usize) -> (usize, usize) {
        let (w, h) = self.log2_size;
        let group = self.outer.positions[((y >> h << self.log2_count.0) + (x >> w)) % 64];
        (group.into(), self.inner.positions[(((y % (1 << h)) << w) + x % (1 << w)) % 64].into())
    }

    /// The position of the nth coefficient of the group in this column and row.
    #[inline(always)]
    pub fn position(&self, (column, row): (u8, u8), n: usize) -> (u8, u8) {
        let (x, y) = self.inner.cells[n % 16];
        ((column << self.log2_size.0) + x, (row << self.log2_size.1) + y)
    }
}

/// Which groups are coded, with a margin of one on every side.
#[derive(Default)]
pub struct CodedGroups(u128);

impl CodedGroups {
    #[inline(always)]
    pub fn insert(&mut self, (column, row): (u8, u8)) {
        self.0 |= 1 << ((row + 1) * 10 + column + 1);
    }

    /// How many are coded of the two neighbours one `step` across and one `step` down.
    #[inline(always)]
    pub fn neighbours(&self, (column, row): (u8, u8), step: i32) -> usize {
        let own = i32::from((row + 1) * 10 + column + 1);
        (self.0 >> (own + step) & 1) as usize + (self.0 >> (own + 10 * step) & 1) as usize
    }
}

/// For a block in `residual_coding()`. Its methods give `ctxInc`. A *sum* is over the five positions to the right of
/// and below a coefficient.
#[derive(Clone, Copy)]
pub struct LevelContexts {
    pub is_luma: bool,
    pub log2_size: (u32, u32),
    /// Log2 of the side beyond which all coefficients are zero.
    pub log2_limit: u32,
    /// baseLevel of `abs_remainder`.
    pub base_level: u32,
    has_rice_extension: bool,
}

impl LevelContexts {
    /// `block` is in the component's samples.
    #[inline(always)]
    pub fn new(sps: &Sps, slice: &SliceHeader, unit: &Unit, component: Component, block: Rect) -> Self {
        let tools = &sps.residual;
        let is_luma = component.is_luma();
        let half_spectrum = tools.mts_enabled && unit.sbt.is_some() && is_luma && block.w.max(block.h) < 64;
        let extended_base = || 3 - u32::from(sps.bit_depth > 12) - u32::from(slice.slice_type == SliceType::I);
        Self {
            is_luma,
            log2_size: (block.w.ilog2(), block.h.ilog2()),
            log2_limit: if half_spectrum { 4 } else { 5 },
            base_level: if tools.rrc_rice_extension { extended_base() } else { 4 },
            has_rice_extension: tools.rrc_rice_extension,
        }
    }

    /// Of the part that may have levels.
    #[inline(always)]
    pub fn log2_coded_size(&self) -> (u32, u32) {
        (self.log2_size.0.min(self.log2_limit), self.log2_size.1.min(self.log2_limit))
    }

    /// The largest prefix of the last position along a side, and the context of each of its bins.
    #[inline(always)]
    pub fn last_prefix(&self, log2_side: u32) -> (u8, impl Fn(usize) -> usize + use<>) {
        let (offset, shift) = if self.is_luma {
            ([0, 0, 0, 3, 6, 10, 15, 0][log2_side as usize % 8], (log2_side + 1) >> 2)
        } else {
            (CHROMA_LAST_PREFIX, log2_side.saturating_sub(2).min(2))
        };
        ((2 * log2_side.min(self.log2_limit) as u8).saturating_sub(1), move |bin| offset + (bin >> shift))
    }

    /// Of `sb_coded_flag`.
    #[inline(always)]
    pub fn group(&self, coded: &CodedGroups, place: (u8, u8)) -> usize {
        coded.neighbours(place, 1).min(1) + if self.is_luma { 0 } else { CHROMA_SB_CODED }
    }

    /// Of `sig_coeff_flag`, from QState and the sum of AbsLevelPass1.
    #[inline(always)]
    pub fn significance(&self, state: u8, diagonal: u8, sum: usize) -> usize {
        let set = state.saturating_sub(1) as usize;
        let base = if self.is_luma {
            LUMA_SIG_SET * set + SIG_BAND * (usize::from(diagonal < 2) + usize::from(diagonal < 5))
        } else {
            CHROMA_SIG_COEFF + CHROMA_SIG_SET * set + SIG_BAND * usize::from(diagonal < 2)
        };
        base + sum.div_ceil(2).min(3)
    }

    /// Of `par_level_flag` and the first `abs_level_gtx_flag`. `excess` is that sum less the number of its terms that
    /// are not zero.
    #[inline(always)]
    pub fn level(&self, is_last: bool, diagonal: u8, excess: usize) -> usize {
        let band = usize::from(diagonal == 0)
            + if self.is_luma { usize::from(diagonal < 3) + usize::from(diagonal < 10) } else { 0 };
        (if self.is_luma { 0 } else { CHROMA_LEVEL }) + if is_last { 0 } else { 1 + excess.min(4) + LEVEL_BAND * band }
    }

    /// 9.3.3.2, from the sum of AbsLevel. `outside` is HistValue: what a neighbour outside the block counts as.
    #[inline(always)]
    pub fn rice_parameter(&self, mut sum: u32, outside: u32, (x, y): (u8, u8), base_level: u32) -> u32 {
        if outside > 0 {
            let (right, below) = ((1 << self.log2_size.0) - 1 - x, (1 << self.log2_size.1) - 1 - y);
            sum += outside * (u32::from(right < 2) + u32::from(below < 2) + u32::from(right.min(below) == 0));
        }
        let shift = if self.has_rice_extension { (sum.clamp(8, 2048).ilog2() - 3) & !1 } else { 0 };
        let sum = (sum >> shift).saturating_sub(5 * base_level);
        u32::from(sum >= 7) + u32::from(sum >= 14) + u32::from(sum >= 28) + shift
    }
}
