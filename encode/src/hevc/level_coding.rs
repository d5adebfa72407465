//! How the levels of a transform block are ordered and which contexts they have (7.3.8.11 and 9.3.4.2). The writer
//! and the quantiser both go by it.

use blockscope_hevc::internal::{Context, Place, Pps, RangeTools, Residual, Scan, Sps};

use super::decisions::Unit;
use super::state::context;

pub(super) struct LevelCoding<'a> {
    pub(super) log2_size: u8,
    pub(super) is_luma: bool,
    scan: Scan,
    pub(super) is_untransformed: bool,
    pub(super) hides_signs: bool,
    pub(super) tools: &'a RangeTools,
    /// Log2 of CoeffMax + 1.
    pub(super) bits: u32,
}

/// `coded_sub_block_flag` by row and column, with a border on the right and below.
#[derive(Default)]
pub(super) struct CodedSubBlocks([[bool; 9]; 9]);

/// One coordinate of the last level.
pub(super) struct LastCode {
    pub(super) prefix: u32,
    pub(super) suffix: u32,
    pub(super) suffix_bits: u32,
}

impl<'a> LevelCoding<'a> {
    pub(super) fn new(sps: &'a Sps, pps: &Pps, unit: &Unit, place: Place, residual: &Residual) -> Self {
        let Place { log2_size, component, .. } = place;
        let chroma = sps.format.chroma;
        let mode = unit.intra_mode(place, sps).filter(|_| log2_size + chroma.shifts(component).0 <= 3);
        Self {
            log2_size,
            is_luma: component.is_luma(),
            scan: mode.map_or(Scan::Diagonal, |mode| mode.scan()),
            is_untransformed: unit.is_bypassed || residual.skips_transform,
            hides_signs: pps.sign_hiding && !unit.is_bypassed && residual.rdpcm.is_none(),
            tools: &sps.range,
            bits: sps.coefficient_bits(component),
        }
    }

    /// The column and row of a place in the scan.
    #[inline]
    pub(super) fn position(&self, place: usize) -> (u8, u8) {
        let (block_x, block_y) = self.scan.positions(self.log2_size - 2)[place / 16];
        let (x, y) = self.scan.positions(2)[place % 16];
        (4 * block_x + x, 4 * block_y + y)
    }

    #[inline]
    pub(super) fn place_of(&self, x: u8, y: u8) -> usize {
        16 * self.scan.place_of(self.log2_size - 2, x / 4, y / 4) + self.scan.place_of(2, x % 4, y % 4)
    }

    /// In the order in which they are sent.
    pub(super) fn last_codes(&self, place: usize) -> [LastCode; 2] {
        let (x, y) = self.position(place);
        let coordinates = if self.scan == Scan::Vertical { [y, x] } else { [x, y] };
        coordinates.map(u32::from).map(|value| {
            // The prefix tells the two highest bits and their place.
            let suffix_bits = value.max(2).ilog2() - 1;
            let prefix = 2 * suffix_bits + (value >> suffix_bits);
            LastCode { prefix, suffix: value % (1 << suffix_bits), suffix_bits }
        })
    }

    pub(super) fn max_last_prefix(&self) -> u32 {
        2 * u32::from(self.log2_size) - 1
    }

    pub(super) fn last_context(&self, coordinate: usize, bin: u32) -> usize {
        let log2 = self.log2_size;
        let (offset, shift) =
            if self.is_luma { (3 * (log2 - 2) + (log2 - 1) / 4, (log2 + 1) / 4) } else { (15, log2 - 2) };
        context([Context::LAST_X, Context::LAST_Y][coordinate], offset + (bin as u8 >> shift))
    }

    pub(super) fn set_coded(&self, coded: &mut CodedSubBlocks, block: usize) {
        let (x, y) = self.position(16 * block);
        coded.0[usize::from(y / 4)][usize::from(x / 4)] = true;
    }

    /// `prevCsbf`.
    pub(super) fn coded_neighbours(&self, coded: &CodedSubBlocks, block: usize) -> u8 {
        let (x, y) = self.position(16 * block);
        let (x, y) = (usize::from(x / 4), usize::from(y / 4));
        u8::from(coded.0[y][x + 1]) + 2 * u8::from(coded.0[y + 1][x])
    }

    pub(super) fn sub_block_context(&self, neighbours: u8) -> usize {
        context(Context::CODED_SUB_BLOCK, u8::from(neighbours != 0) + if self.is_luma { 0 } else { 2 })
    }

    #[inline]
    pub(super) fn significance_context(&self, place: usize, neighbours: u8) -> usize {
        let base = if self.is_luma { 0 } else { 27 };
        let pattern = self.scan.significance_contexts((self.log2_size > 2).then_some(neighbours))[place % 16];
        let later = 3 * u8::from(place >= 16);
        let increment = match (self.log2_size, self.is_luma) {
            (_, is_luma) if self.is_untransformed && self.tools.skip_contexts => 42 + u8::from(!is_luma),
            _ if place == 0 => base,
            (2, _) => base + pattern,
            (3, true) => pattern + later + if self.scan == Scan::Diagonal { 9 } else { 15 },
            (_, true) => pattern + later + 21,
            (3, false) => base + pattern + 9,
            (_, false) => base + pattern + 12,
        };
        context(Context::SIGNIFICANT, increment)
    }

    /// `had_greater1` is about the latest sub-block with levels.
    pub(super) fn magnitudes(&self, block: usize, had_greater1: bool, rice: u32) -> Magnitudes {
        let set = if !self.is_luma { 4 } else { 2 * u8::from(block > 0) } + u8::from(had_greater1);
        let max_rice = if self.tools.persistent_rice { u32::MAX } else { 4 };
        Magnitudes { set, count: 0, has_greater1: false, rice, max_rice }
    }

    /// The ones before the suffix of `coeff_abs_level_remaining`, whether a zero follows them, and the suffix with
    /// its length (9.3.3.11).
    #[inline]
    pub(super) fn remainder_code(&self, value: u32, rice: u32) -> (u32, bool, u32, u32) {
        let quotient = value >> rice;
        let limit = if self.tools.extended_precision { 32 - self.bits } else { 32 };
        let ones = if quotient < 3 { quotient } else { limit.min(3 + (quotient - 2).ilog2()) };
        let doublings = ones.saturating_sub(3);
        let base = (ones.min(3) + (1 << doublings) - 1) << rice;
        (ones, ones < limit, value - base, if ones < limit { rice + doublings } else { self.bits })
    }
}

/// Follows the levels of one sub-block, from the last.
#[derive(Clone, Copy)]
pub(super) struct Magnitudes {
    /// `ctxSet`.
    set: u8,
    count: u8,
    pub(super) has_greater1: bool,
    rice: u32,
    max_rice: u32,
}

/// What is sent of one magnitude. The flags come with their contexts, and the remainder with its Rice parameter.
#[derive(Clone, Copy, Default)]
pub(super) struct MagnitudeCode {
    pub(super) greater1: Option<(usize, bool)>,
    pub(super) greater2: Option<(usize, bool)>,
    pub(super) remainder: Option<(u32, u32)>,
}

impl Magnitudes {
    #[inline]
    pub(super) fn next(&mut self, magnitude: u32) -> MagnitudeCode {
        let mut code = MagnitudeCode::default();
        let mut base = 1;
        if self.count < 8 {
            let run = if self.has_greater1 { 0 } else { (self.count + 1).min(3) };
            code.greater1 = Some((context(Context::GREATER1, 4 * self.set + run), magnitude > 1));
            base = 2;
            if magnitude > 1 && !self.has_greater1 {
                code.greater2 = Some((context(Context::GREATER2, self.set), magnitude > 2));
                base = 3;
                self.has_greater1 = true;
            }
        }
        self.count += 1;
        code.remainder = magnitude.checked_sub(base).map(|remainder| (remainder, self.rice));
        if code.remainder.is_some() && magnitude > 3 << self.rice {
            self.rice = self.max_rice.min(self.rice + 1);
        }
        code
    }
}
