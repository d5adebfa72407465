//! The levels of a transform block (5.11.39), where most symbols of a stream are.

use std::hint::select_unpredictable;

use blockscope_core::simd::vectorised;
use blockscope_core::{Error, Result};

use super::scans::{Class, STRIDE};
use super::symbols::{MaybeLog, Symbols};
use crate::model::{CoefficientCdfs, FourWay, Level, Size};

/// The greatest level that `coeff_base` and `coeff_br` can give. The rest follows in a Golomb code.
const LONGEST_RANGE: u32 = 15;
/// The positions that a scan can have.
const POSITIONS: usize = 32 * STRIDE;

/// The room before the first position, for neighbours above the block.
const MARGIN: usize = 4 * STRIDE;

pub(super) struct Scratch {
    /// By position: the sum of the neighbours' levels for `coeff_br`, and in the high byte that for `coeff_base`. Most
    /// levels are zero, so each of the others adds itself to its neighbours. Inside a block all are zero between blocks.
    sums: [u16; MARGIN + POSITIONS],
    /// The positions that have a level, from the last, each with the level so far.
    found: [[u16; 2]; 1024],
}

impl Default for Scratch {
    fn default() -> Self {
        Self { sums: [0; _], found: [[0; 2]; _] }
    }
}

impl Scratch {
    /// Keeps the level that is found after `count` others.
    #[inline(always)]
    fn note(&mut self, further: [usize; 3], count: usize, position: u16, (base, level): (u32, u32)) {
        self.found[count % 1024] = [position, level as u16];
        let [third, fourth, fifth] = further.map(|offset| offset.min(MARGIN));
        let (at, far) = (MARGIN + usize::from(position) % POSITIONS, (base as u16) << 8);
        let near = far | level as u16;
        for (offset, share) in [(1, near), (STRIDE, near), (third, near), (fourth, far), (fifth, far)] {
            self.sums[at - offset] = self.sums[at - offset].wrapping_add(share);
        }
    }
}

/// How one block's levels are coded.
pub(super) struct LevelCoding {
    pub(super) size: Size,
    /// `txSzCtx`.
    pub(super) by_size: usize,
    /// 0 for luma and 1 for chroma.
    pub(super) by_plane: usize,
    pub(super) class: Class,
    pub(super) dc_sign_context: usize,
}

/// What a block's neighbours learn of it.
#[derive(Clone, Copy, Default)]
pub(super) struct Summary {
    pub(super) sum: u32,
    /// -1, 0 or 1.
    pub(super) dc_sign: i8,
}

impl LevelCoding {
    #[inline]
    pub(super) fn read(
        &self,
        symbols: &mut Symbols,
        cdfs: &mut CoefficientCdfs,
        scratch: &mut Scratch,
        levels: &mut Vec<Level>,
    ) -> Result<Summary> {
        let length = self.read_length_of_last(symbols, cdfs);
        if symbols.log.is_some() {
            return self.read_logging(symbols, cdfs, scratch, length, levels);
        }
        vectorised(
            #[inline(always)]
            || {
                let mut copy = Symbols { engine: symbols.engine, log: () };
                let summary = self.read_block(&mut copy, cdfs, scratch, length, levels);
                symbols.engine = copy.engine;
                summary
            },
        )
    }

    #[cold]
    #[inline(never)]
    fn read_logging(
        &self,
        symbols: &mut Symbols,
        cdfs: &mut CoefficientCdfs,
        scratch: &mut Scratch,
        length: usize,
        levels: &mut Vec<Level>,
    ) -> Result<Summary> {
        self.read_block(symbols, cdfs, scratch, length, levels)
    }

    #[inline(always)]
    fn read_block<L: MaybeLog>(
        &self,
        symbols: &mut Symbols<L>,
        cdfs: &mut CoefficientCdfs,
        scratch: &mut Scratch,
        length: usize,
        levels: &mut Vec<Level>,
    ) -> Result<Summary> {
        let last = self.read_last(symbols, cdfs, length);
        let count = self.read_magnitudes(symbols, cdfs, scratch, last);
        let mut summary = Summary::default();
        let mut is_too_long = false;
        levels.reserve(count);
        for &[position, so_far] in scratch.found[..count].iter().rev() {
            let (position, mut magnitude) = (usize::from(position), u32::from(so_far));
            let is_negative;
            if position == 0 {
                is_negative = symbols.inline_flag("dc_sign", &mut cdfs.dc_sign[self.by_plane][self.dc_sign_context]);
                summary.dc_sign = if is_negative { -1 } else { 1 };
            } else {
                is_negative = symbols.inline_literal("sign_bit", 1) == 1;
            }
            if magnitude == LONGEST_RANGE {
                let rest = read_golomb(symbols);
                is_too_long |= rest.is_none();
                magnitude = (magnitude + rest.unwrap_or(0)) & 0xf_ffff;
            }
            summary.sum += magnitude;
            let value = select_unpredictable(is_negative, -(magnitude as i32), magnitude as i32);
            levels.push(Level { x: (position % STRIDE) as u8, y: (position / STRIDE) as u8, value });
        }
        if is_too_long { Err(Error::invalid("a level's Golomb code is too long")) } else { Ok(summary) }
    }

    /// The bits that [`Self::read_last`] has.
    #[inline(always)]
    fn read_length_of_last(&self, symbols: &mut Symbols, cdfs: &mut CoefficientCdfs) -> usize {
        const NAMES: [&str; 7] =
            ["eob_pt_16", "eob_pt_32", "eob_pt_64", "eob_pt_128", "eob_pt_256", "eob_pt_512", "eob_pt_1024"];
        let by_area = usize::from(self.size.at_most(5).log2_area() - 4);
        let cdf = match by_area {
            ..5 => &mut cdfs.eob_pt[by_area][self.by_plane][usize::from(self.class != Class::TwoDimensional)],
            _ => &mut cdfs.large_eob_pt[by_area - 5][self.by_plane],
        };
        symbols.symbol(NAMES[by_area], cdf).into()
    }

    /// The place in the scan of the last level: `eob` less one.
    #[inline(always)]
    fn read_last<L: MaybeLog>(&self, symbols: &mut Symbols<L>, cdfs: &mut CoefficientCdfs, length: usize) -> usize {
        if length < 2 {
            return length;
        }
        let cdf = &mut cdfs.eob_extra[self.by_size][self.by_plane][length - 2];
        let mut last = 2 + usize::from(symbols.inline_flag("eob_extra", cdf));
        for _ in 2..length {
            last = 2 * last + symbols.inline_literal("eob_extra_bit", 1) as usize;
        }
        last
    }

    /// Goes back from the last level to the first, and returns how many are not zero.
    #[inline(always)]
    fn read_magnitudes<L: MaybeLog>(
        &self,
        symbols: &mut Symbols<L>,
        cdfs: &mut CoefficientCdfs,
        scratch: &mut Scratch,
        last: usize,
    ) -> usize {
        let (scan, neighbours) = (self.class.scan(self.size), self.class.further_neighbours());
        let base_cdfs = &mut cdfs.coeff_base[self.by_size][self.by_plane];
        let range_cdfs = &mut cdfs.coeff_br[self.by_size.min(3)][self.by_plane];
        let context = usize::from(last > 0) + usize::from(last > scan.len() / 8) + usize::from(last > scan.len() / 4);
        let cdf = &mut cdfs.coeff_base_eob[self.by_size][self.by_plane][context];
        let base = symbols.four_way::<3>("coeff_base_eob", cdf) + 1;
        let stop = scan[last];
        let level = with_range(symbols, base, &mut range_cdfs[usize::from(stop.range_context)]);
        scratch.note(neighbours, 0, stop.position, (base, level));
        let mut count = 1;
        for stop in scan[..last].iter().rev() {
            let sums = std::mem::take(&mut scratch.sums[MARGIN + usize::from(stop.position) % POSITIONS]);
            let (nearest, all) = (u32::from(sums) % 256, u32::from(sums) / 256);
            // Only the DC of a two-dimensional transform has no first context, and it ignores its neighbours.
            let most = if stop.base_context == 0 { 0 } else { 4 };
            let context = usize::from(stop.base_context) + all.div_ceil(2).min(most) as usize;
            // Among greater neighbours, a zero is too unlikely for a branch to pay.
            if all < 2 && symbols.takes_zero(&mut base_cdfs[context]) {
                continue;
            }
            let base = symbols.four_way::<4>("coeff_base", &mut base_cdfs[context]);
            let context = usize::from(stop.range_context) + nearest.div_ceil(2).min(6) as usize;
            let level = with_range(symbols, base, &mut range_cdfs[context]);
            scratch.note(neighbours, count, stop.position, (base, level));
            count += usize::from(base != 0);
        }
        count
    }
}

/// Reads any `coeff_br`, and gives the level so far.
#[inline(always)]
fn with_range<L: MaybeLog>(symbols: &mut Symbols<L>, base: u32, cdf: &mut FourWay) -> u32 {
    let (mut level, mut step) = (base, base);
    while step == 3 && level < LONGEST_RANGE {
        step = symbols.four_way::<4>("coeff_br", cdf);
        level += step;
    }
    level
}

#[inline(always)]
fn read_golomb<L: MaybeLog>(symbols: &mut Symbols<L>) -> Option<u32> {
    let mut length = 0;
    while symbols.inline_literal("golomb_length_bit", 1) == 0 {
        length += 1;
        if length == 20 {
            return None;
        }
    }
    let mut value = 1;
    for _ in 0..length {
        value = 2 * value + symbols.inline_literal("golomb_data_bit", 1);
    }
    Some(value - 1)
}
