//! The elements of slice data as variable-length codes (9.1).

use blockscope_core::index::SliceType;
use blockscope_core::trace::{Bin, CodedElement};
use blockscope_core::{Error, Result};

use super::bits::BitReader;
use super::cavlc_levels;
use super::entropy::{BlockSyntax, Entropy, MVD, REF_IDX, out_of_range};
use super::neighbours::Side;
use crate::model::{InterType, Level, Mv, SubType};
use crate::tables::{BLOCK_PATTERNS, LUMA_BLOCK_PATTERNS};

pub(super) struct Cavlc<'a> {
    bits: BitReader<'a>,
    /// The position of `rbsp_stop_one_bit`.
    end: usize,
    /// What is left of `mb_skip_run`; `None` when the next one is due.
    run: Option<u32>,
    log: Option<Box<CodeLog>>,
}

/// Lists each element with its code word, whose bits it gives as bins without a context.
#[derive(Default)]
pub(super) struct CodeLog {
    start: usize,
    elements: Vec<CodedElement>,
    meanings: Vec<(usize, String)>,
}

impl CodeLog {
    /// The element that ends where `bits` stands.
    #[cold]
    pub(super) fn element(&mut self, name: &'static str, value: i32, bits: BitReader) {
        let start = std::mem::replace(&mut self.start, bits.position);
        let mut word = BitReader { position: start, ..bits };
        let bins = (start..bits.position).map(|_| Bin { value: word.take(1) == 1, context: None }).collect();
        let bits = (bits.position - start) as f32;
        self.elements.push(CodedElement { name, value, bit: start as u64, range: 0, offset: 0, bits, bins });
    }

    /// Of the latest element.
    pub(super) fn meaning(&mut self, meaning: String) {
        self.meanings.push((self.elements.len() - 1, meaning));
    }
}

impl<'a> Cavlc<'a> {
    /// `bytes` end with the one that holds the stop bit.
    pub(super) fn new(bytes: &'a [u8], position: usize) -> Self {
        let end = (8 * bytes.len()).saturating_sub(1 + bytes.last().map_or(0, |last| last.trailing_zeros() as usize));
        Self { bits: BitReader { bytes, position }, end, run: None, log: None }
    }

    #[inline(always)]
    fn element<T: Copy + Into<i64>>(&mut self, name: &'static str, value: T) -> T {
        if let Some(log) = &mut self.log {
            log.element(name, value.into() as i32, self.bits);
        }
        value
    }

    #[inline]
    fn flag(&mut self, name: &'static str) -> bool {
        let flag = self.bits.take(1) == 1;
        self.element(name, flag)
    }

    #[inline]
    fn below(&mut self, name: &'static str, limit: usize) -> Result<u8> {
        match self.bits.exp_golomb() {
            value if value as usize >= limit => Err(out_of_range(name)),
            value => Ok(self.element(name, value as u8)),
        }
    }

    #[inline]
    fn signed(&mut self, name: &'static str) -> i32 {
        let code = self.bits.exp_golomb();
        let magnitude = (code / 2 + code % 2).min(i32::MAX as u32) as i32;
        self.element(name, if code % 2 == 1 { magnitude } else { -magnitude })
    }
}

impl Entropy for Cavlc<'_> {
    const IS_CABAC: bool = false;

    #[inline]
    fn is_skipped(&mut self, _: SliceType, _: u8) -> Result<bool> {
        let run = self.run.unwrap_or_else(|| {
            let run = self.bits.exp_golomb();
            self.element("mb_skip_run", run)
        });
        if run >= 1 << 20 {
            return Err(Error::invalid("mb_skip_run is longer than any picture"));
        }
        self.run = run.checked_sub(1);
        Ok(run > 0)
    }

    #[inline]
    fn is_at_end(&mut self) -> bool {
        self.run.is_none_or(|left| left == 0) && self.bits.position >= self.end
    }

    fn field_flag(&mut self, _: u8) -> bool {
        self.flag("mb_field_decoding_flag")
    }

    #[inline]
    fn mb_type(&mut self, slice_type: SliceType, _: u8) -> Result<u8> {
        self.below("mb_type", InterType::all(slice_type).len() + 26)
    }

    #[inline]
    fn sub_mb_type(&mut self, slice_type: SliceType) -> Result<u8> {
        self.below("sub_mb_type", SubType::all(slice_type).len())
    }

    #[inline]
    fn transform_size_flag(&mut self, _: u8) -> bool {
        self.flag("transform_size_8x8_flag")
    }

    #[inline]
    fn intra_remainder(&mut self, names: [&'static str; 2], _: u8) -> Option<u8> {
        if self.flag(names[0]) {
            return None;
        }
        let remainder = self.bits.take(3) as u8;
        Some(self.element(names[1], remainder))
    }

    #[inline]
    fn chroma_mode(&mut self, _: u8) -> Result<u8> {
        self.below("intra_chroma_pred_mode", 4)
    }

    #[inline]
    fn ref_idx(&mut self, list: usize, max: u32, _: u8) -> Result<i8> {
        if max > 1 {
            return self.below(REF_IDX[list], max as usize + 1).map(|index| index as i8);
        }
        let index = 1 - self.bits.take(1) as i8;
        Ok(self.element(REF_IDX[list], index))
    }

    #[inline]
    fn mvd(&mut self, list: usize, _: [u8; 2]) -> Result<Mv> {
        let mut read = |name| i16::try_from(self.signed(name)).map_err(|_| out_of_range(name));
        Ok(Mv { x: read(MVD[list][0])?, y: read(MVD[list][1])? })
    }

    #[inline]
    fn block_pattern(&mut self, _: [&Side; 2], is_intra: bool, has_chroma: bool) -> Result<u8> {
        let column = usize::from(is_intra);
        let patterns: &[u8] = if has_chroma { &BLOCK_PATTERNS[column] } else { &LUMA_BLOCK_PATTERNS[column] };
        let pattern =
            patterns.get(self.bits.exp_golomb() as usize).ok_or_else(|| out_of_range("coded_block_pattern"))?;
        Ok(self.element("coded_block_pattern", *pattern))
    }

    #[inline]
    fn qp_delta(&mut self, _: bool) -> i32 {
        self.signed("mb_qp_delta")
    }

    #[inline(always)]
    fn block(&mut self, block: BlockSyntax, levels: &mut Vec<Level>) -> Result<u8> {
        cavlc_levels::read(&mut self.bits, self.log.as_deref_mut(), block, levels)
    }

    fn pcm_samples(&mut self, planes: &[(usize, u8)], levels: &mut Vec<Level>) -> Result<()> {
        self.bits.pcm_samples(planes, levels);
        self.element("pcm_sample", planes.iter().map(|&(count, _)| count as u32).sum::<u32>());
        if let Some(log) = &mut self.log {
            log.elements.last_mut().into_iter().for_each(|samples| samples.bins.clear());
            log.meaning("samples, with their alignment".into());
        }
        Ok(())
    }

    #[inline]
    fn has_overrun(&self) -> bool {
        self.bits.position > self.end
    }

    fn bytes_taken(&self) -> usize {
        self.bits.bytes.len()
    }

    fn code_length(&self) -> f64 {
        self.bits.position as f64
    }

    fn start_log(&mut self) {
        self.log = Some(Box::new(CodeLog { start: self.bits.position, ..CodeLog::default() }));
    }

    fn take_log(&mut self) -> (Vec<CodedElement>, Vec<(usize, String)>) {
        self.log.take().map(|log| (log.elements, log.meanings)).unwrap_or_default()
    }
}
