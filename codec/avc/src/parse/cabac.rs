//! The elements of slice data as arithmetic code (9.3).

use blockscope_core::Result;
use blockscope_core::arithmetic::ArithmeticDecoder;
use blockscope_core::cabac;
use blockscope_core::index::SliceType;
use blockscope_core::probability::{Cursor, Probabilities, Probability};
use blockscope_core::trace::{CodedElement, SyntaxLog};

use super::bits::{BitReader, with_bit_counts};
use super::cabac_levels;
use super::entropy::{BlockSyntax, Entropy, MVD, REF_IDX, out_of_range};
use super::neighbours::Side;
use crate::headers::SliceHeader;
use crate::model::{Level, Mv};
use crate::tables::INITIAL_VALUES;
use crate::tables::offsets::{
    CHROMA_MODE, CHROMA_PATTERN, DIFFERENCES, FIELD, INTRA_IN_B, INTRA_IN_P, LUMA_PATTERN, MB_TYPE_B, MB_TYPE_I,
    MB_TYPE_P, PREDICTED_MODE, QP_DELTA, REFERENCE, REMAINING_MODE, SKIP_B, SKIP_P, SUB_TYPE_B, SUB_TYPE_P,
    TRANSFORM_SIZE,
};

/// By `ctxIdx`.
#[inline]
pub(crate) fn initial_contexts(slice: &SliceHeader) -> impl Iterator<Item = Probability> {
    let table = if slice.slice_type == SliceType::I { 0 } else { 1 + slice.cabac_init_idc };
    INITIAL_VALUES[table].iter().map(|&(m, n)| Probability::initial(m.into(), n.into(), slice.qp))
}

/// By `ctxIdx`, with room for any increment after the last.
pub(super) struct Models([Probability; 1024 + 256]);

impl Models {
    pub(super) fn new(slice: &SliceHeader) -> Self {
        let mut models = Self([Probability::default(); _]);
        models.0.iter_mut().zip(initial_contexts(slice)).for_each(|(variable, initial)| *variable = initial);
        models
    }
}

impl Probabilities for Models {
    type First = u16;

    #[inline(always)]
    fn onward(&mut self, first: u16) -> &mut [Probability; 256] {
        self.0[usize::from(first) % 1024..].first_chunk_mut().expect("there is room after every context")
    }
}

pub(super) type Cabac<'data, 'models, L = Option<Box<SyntaxLog>>> = cabac::Cabac<'data, 'models, Models, L>;

/// A bin outside the innermost loops, where code size matters more than the call.
#[inline(always)]
fn bin(cabac: &mut Cabac, first: u16, increment: u8) -> u8 {
    with_bit_counts!(cabac.bin(first, increment).into())
}

#[inline(always)]
fn terminating_bin(cabac: &mut Cabac) -> bool {
    let bin = cabac.engine.terminate();
    cabac.log_bypass(bin.into(), 1);
    bin
}

/// Table 9-36. `increments` are those of the first bin, the luma pattern, the chroma pattern and the mode.
fn intra_type(cabac: &mut Cabac, first: u16, increments: [u8; 6]) -> u8 {
    if bin(cabac, first, increments[0]) == 0 {
        return 0;
    }
    if terminating_bin(cabac) {
        return 25;
    }
    let luma = bin(cabac, first, increments[1]);
    let chroma = if bin(cabac, first, increments[2]) == 0 { 0 } else { 1 + bin(cabac, first, increments[3]) };
    1 + 12 * luma + 4 * chroma + 2 * bin(cabac, first, increments[4]) + bin(cabac, first, increments[5])
}

const SUFFIX_INCREMENTS: [u8; 6] = [0, 1, 2, 2, 3, 3];

/// Table 9-37; `None` for the prefix of an intra type.
#[inline(always)]
fn inter_type<L: cabac::Log>(cabac: &mut Cabac<L>, is_b: bool, increment: u8) -> Option<u8> {
    if !is_b {
        if cabac.bin(MB_TYPE_P, 0) {
            return None;
        }
        let is_split_in_two = u8::from(cabac.bin(MB_TYPE_P, 1));
        let last = u8::from(cabac.bin(MB_TYPE_P, 2 + is_split_in_two));
        return Some(if is_split_in_two == 1 { 2 - last } else { 3 * last });
    }
    if !cabac.bin(MB_TYPE_B, increment) {
        return Some(0);
    }
    if !cabac.bin(MB_TYPE_B, 3) {
        return Some(1 + u8::from(cabac.bin(MB_TYPE_B, 5)));
    }
    let mut bins = 0;
    for increment in [4, 5, 5, 5] {
        bins = 2 * bins + u8::from(cabac.bin(MB_TYPE_B, increment));
    }
    match bins {
        0..8 => Some(3 + bins),
        0b1101 => None,
        0b1110 => Some(11),
        0b1111 => Some(22),
        _ => Some(12 + 2 * (bins - 8) + u8::from(cabac.bin(MB_TYPE_B, 5))),
    }
}

#[inline(never)]
fn logged_inter_type(cabac: &mut Cabac, is_b: bool, increment: u8) -> Option<u8> {
    inter_type(cabac, is_b, increment)
}

/// Table 9-38.
fn b_sub_type(cabac: &mut Cabac) -> u8 {
    let mut next = |increment| bin(cabac, SUB_TYPE_B, increment);
    match () {
        () if next(0) == 0 => 0,
        () if next(1) == 0 => 1 + next(3),
        () if next(2) == 0 => 3 + 2 * next(3) + next(3),
        () if next(3) == 0 => 7 + 2 * next(3) + next(3),
        () => 11 + next(3),
    }
}

/// One component of `mvd`. `sum` is that of the neighbours' absolute values.
#[inline(always)]
fn difference<L: cabac::Log>(cabac: &mut Cabac<L>, name: &'static str, first: u16, sum: u8) -> Result<i16> {
    if !cabac.bin(first, u8::from(sum > 2) + u8::from(sum > 32)) {
        return Ok(cabac.element(name, 0));
    }
    let mut magnitude = 1;
    while magnitude < 9 && cabac.bin(first, (magnitude as u8 + 2).min(6)) {
        magnitude += 1;
    }
    if magnitude == 9 {
        magnitude += cabac.exp_golomb_bins(3, 14, 17) as i32;
    }
    let value = i16::try_from(if cabac.bypass() { -magnitude } else { magnitude }).map_err(|_| out_of_range(name))?;
    Ok(cabac.element(name, value))
}

#[inline(always)]
fn differences<L: cabac::Log>(cabac: &mut Cabac<L>, list: usize, sums: [u8; 2]) -> Result<Mv> {
    let x = difference(cabac, MVD[list][0], DIFFERENCES[0], sums[0])?;
    Ok(Mv { x, y: difference(cabac, MVD[list][1], DIFFERENCES[1], sums[1])? })
}

/// `coded_block_pattern`.
#[inline(always)]
fn pattern<L: cabac::Log>(cabac: &mut Cabac<L>, [left, above]: [&Side; 2], has_chroma: bool) -> u8 {
    // A luma bin's increment is A + 2 * B, where a quarter to the left (A) or above (B) counts if it is empty.
    // The cursor is told the next bin's increment after a 0 and after a 1.
    let is_empty = |side: &Side, block| u8::from(side.is_empty(block));
    let (upper_left, lower_left) = (is_empty(left, 0), is_empty(left, 2));
    let (above_first, above_second) = (2 * is_empty(above, 0), 2 * is_empty(above, 2));
    let mut cursor = Cursor::new(cabac.models, LUMA_PATTERN, upper_left + above_first);
    let first = u8::from(cursor.bin(cabac, 0, 1 + above_second, above_second));
    let third_increment = lower_left + 2 * (1 - first);
    let second = u8::from(cursor.bin(cabac, 0, third_increment, third_increment));
    let third = u8::from(cursor.bin(cabac, 0, 1 + 2 * (1 - second), 2 * (1 - second)));
    let mut pattern = first | second << 1 | third << 2 | u8::from(cursor.bin(cabac, 0, 0, 0)) << 3;
    let increment = |flag| left.count(flag) + 2 * above.count(flag);
    if has_chroma && cabac.bin(CHROMA_PATTERN, increment(Side::CHROMA_CODED)) {
        // CodedBlockPatternChroma is 1 or 2.
        pattern |= 16 << u8::from(cabac.bin(CHROMA_PATTERN, 4 + increment(Side::CHROMA_AC)));
    }
    pattern
}

#[inline(never)]
fn logged_pattern(cabac: &mut Cabac, sides: [&Side; 2], has_chroma: bool) -> u8 {
    pattern(cabac, sides, has_chroma)
}

impl Entropy for Cabac<'_, '_> {
    const IS_CABAC: bool = true;

    #[inline(always)]
    fn is_skipped(&mut self, slice_type: SliceType, increment: u8) -> Result<bool> {
        Ok(self.inline_flag("mb_skip_flag", if slice_type == SliceType::B { SKIP_B } else { SKIP_P }, increment))
    }

    #[inline(always)]
    fn is_at_end(&mut self) -> bool {
        let is_last = terminating_bin(self);
        self.element("end_of_slice_flag", is_last)
    }

    fn field_flag(&mut self, increment: u8) -> bool {
        self.flag("mb_field_decoding_flag", FIELD, increment)
    }

    #[inline(always)]
    fn mb_type(&mut self, slice_type: SliceType, increment: u8) -> Result<u8> {
        let is_b = slice_type == SliceType::B;
        let inter_type = match slice_type {
            SliceType::I => None,
            _ if self.is_logging() => logged_inter_type(self, is_b, increment),
            _ => self.unlogged(
                #[inline(always)]
                |it| inter_type(it, is_b, increment),
            ),
        };
        let mb_type = inter_type.unwrap_or_else(|| match slice_type {
            SliceType::I => intra_type(self, MB_TYPE_I, [increment, 3, 4, 5, 6, 7]),
            SliceType::P => 5 + intra_type(self, INTRA_IN_P, SUFFIX_INCREMENTS),
            SliceType::B => 23 + intra_type(self, INTRA_IN_B, SUFFIX_INCREMENTS),
        });
        Ok(self.element("mb_type", mb_type))
    }

    fn sub_mb_type(&mut self, slice_type: SliceType) -> Result<u8> {
        let sub_type = match slice_type {
            SliceType::B => b_sub_type(self),
            _ if bin(self, SUB_TYPE_P, 0) == 1 => 0,
            _ if bin(self, SUB_TYPE_P, 1) == 0 => 1,
            _ => 3 - bin(self, SUB_TYPE_P, 2),
        };
        Ok(self.element("sub_mb_type", sub_type))
    }

    #[inline(always)]
    fn transform_size_flag(&mut self, increment: u8) -> bool {
        self.inline_flag("transform_size_8x8_flag", TRANSFORM_SIZE, increment)
    }

    #[inline]
    fn intra_remainder(&mut self, names: [&'static str; 2], _: u8) -> Option<u8> {
        with_bit_counts!({
            if self.inline_flag(names[0], PREDICTED_MODE, 0) {
                return None;
            }
            let mut remainder = 0;
            for place in 0..3 {
                remainder |= u8::from(self.bin(REMAINING_MODE, 0)) << place;
            }
            Some(self.element(names[1], remainder))
        })
    }

    fn chroma_mode(&mut self, increment: u8) -> Result<u8> {
        Ok(self.unary("intra_chroma_pred_mode", 3, CHROMA_MODE, |bin| Some(if bin == 0 { increment } else { 3 })))
    }

    fn ref_idx(&mut self, list: usize, max: u32, increment: u8) -> Result<i8> {
        let increments = |bin: u8| Some(if bin == 0 { increment } else { (bin + 3).min(5) });
        match self.unary(REF_IDX[list], max as u8 + 1, REFERENCE, increments) {
            index if u32::from(index) > max => Err(out_of_range(REF_IDX[list])),
            index => Ok(index as i8),
        }
    }

    fn mvd(&mut self, list: usize, sums: [u8; 2]) -> Result<Mv> {
        if self.is_logging() {
            return differences(self, list, sums);
        }
        with_bit_counts!(self.unlogged(
            #[inline(always)]
            |it| differences(it, list, sums)
        ))
    }

    #[inline(always)]
    fn block_pattern(&mut self, sides: [&Side; 2], _: bool, has_chroma: bool) -> Result<u8> {
        let pattern = match self.is_logging() {
            true => logged_pattern(self, sides, has_chroma),
            false => self.unlogged(
                #[inline(always)]
                |it| pattern(it, sides, has_chroma),
            ),
        };
        Ok(self.element("coded_block_pattern", pattern))
    }

    fn qp_delta(&mut self, follows_change: bool) -> i32 {
        let increments = |bin: u8| Some(if bin == 0 { follows_change.into() } else { (bin + 1).min(3) });
        let code = i32::from(self.unary_bins(128, QP_DELTA, increments));
        self.element("mb_qp_delta", if code % 2 == 1 { (code + 1) / 2 } else { -code / 2 })
    }

    #[inline(always)]
    fn block(&mut self, block: BlockSyntax, levels: &mut Vec<Level>) -> Result<u8> {
        cabac_levels::read(self, block, levels)
    }

    fn pcm_samples(&mut self, planes: &[(usize, u8)], levels: &mut Vec<Level>) -> Result<()> {
        let mut bits = BitReader { bytes: self.engine.bytes(), position: self.engine.bit_position() };
        bits.pcm_samples(planes, levels);
        self.engine = ArithmeticDecoder::new(bits.bytes, bits.position / 8)?;
        self.element("pcm_sample", planes.iter().map(|&(count, _)| count as u32).sum::<u32>());
        Ok(())
    }

    #[inline]
    fn has_overrun(&self) -> bool {
        self.engine.has_overrun()
    }

    // The bits after the stop bit are not checked, since x264 varies one of them.
    fn bytes_taken(&self) -> usize {
        self.engine.bit_position().div_ceil(8)
    }

    #[inline(always)]
    fn code_length(&self) -> f64 {
        self.engine.code_length()
    }

    fn start_log(&mut self) {
        self.log = Some(Box::new(SyntaxLog::new(&self.engine)));
    }

    fn take_log(&mut self) -> (Vec<CodedElement>, Vec<(usize, String)>) {
        (self.log.take().map(|mut log| log.take()).unwrap_or_default(), Vec::new())
    }
}
