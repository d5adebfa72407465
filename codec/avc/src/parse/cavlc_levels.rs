//! `residual_block_cavlc()` (7.3.5.3.2, 9.2).

use blockscope_core::Result;

use super::bits::{BitReader, with_bit_counts};
use super::cavlc::CodeLog;
use super::entropy::{BlockSyntax, LEVEL_LIMIT, out_of_range};
use crate::model::{Category, Level};
use crate::tables::{COEFF_TOKENS, RUNS_BEFORE, TOTAL_ZEROS, TOTAL_ZEROS_2X2, TOTAL_ZEROS_2X4};

/// Finds a code word by its leading zeros and the bits after its first one, of which `TAILS` tells all apart.
/// An entry is the word's length, which is 0 if there is none, and its value.
#[derive(Clone, Copy)]
struct Code<const TAILS: usize>([[(u8, u8); TAILS]; 17]);

impl<const TAILS: usize> Code<TAILS> {
    const EMPTY: Self = Self([[(0, 0); TAILS]; 17]);

    /// Adds words for the values from `first`.
    const fn add(&mut self, words: &[&str], first: usize) {
        let mut value = 0;
        while value < words.len() {
            let length = words[value].len();
            let Ok(word) = u32::from_str_radix(words[value], 2) else { panic!("not a code word") };
            let mut i = 0;
            while i < 17 * TAILS {
                let (zeros, tail) = (i / TAILS, i % TAILS);
                // The bits that lead to this entry: its zeros, a one and its tail.
                let bits = ((TAILS + tail) as u32) << (31 - TAILS.ilog2()) >> zeros;
                if bits >> (32 - length) == word {
                    self.0[zeros][tail] = (length as u8, (first + value) as u8);
                }
                i += 1;
            }
            value += 1;
        }
    }

    const fn each<const N: usize>(tables: &[&[&str]; N]) -> [Self; N] {
        let mut codes = [Self::EMPTY; N];
        let mut i = 0;
        while i < N {
            codes[i].add(tables[i], 0);
            i += 1;
        }
        codes
    }

    #[inline(always)]
    fn read(&self, bits: &mut BitReader, name: &str) -> Result<usize> {
        let next = bits.peek();
        // The added bit stops the count at 16, the last row of the table.
        let zeros = (next | 1 << 15).leading_zeros();
        let tail = (next << zeros >> (31 - TAILS.ilog2())) as usize % TAILS;
        let (length, value) = self.0[zeros as usize][tail];
        bits.position += usize::from(length);
        if length == 0 { Err(out_of_range(name)) } else { Ok(value.into()) }
    }
}

/// The values are 4 * TotalCoeff + TrailingOnes.
static TOKENS: [Code<32>; 6] = {
    let mut codes = [Code::EMPTY; 6];
    let mut i = 0;
    while i < 6 * 17 {
        let (table, total) = (i / 17, i % 17);
        if total < COEFF_TOKENS[table].len() {
            codes[table].add(COEFF_TOKENS[table][total], 4 * total);
        }
        i += 1;
    }
    codes
};
static ZEROS: [Code<4>; 15] = Code::each(&TOTAL_ZEROS);
static ZEROS_2X2: [Code<4>; 3] = Code::each(&TOTAL_ZEROS_2X2);
static ZEROS_2X4: [Code<4>; 7] = Code::each(&TOTAL_ZEROS_2X4);
static RUNS: [Code<4>; 7] = Code::each(&RUNS_BEFORE);

#[inline(always)]
pub(super) fn read(
    bits: &mut BitReader,
    log: Option<&mut CodeLog>,
    block: BlockSyntax,
    levels: &mut Vec<Level>,
) -> Result<u8> {
    if log.is_some() {
        return read_logged(bits, log, block, levels);
    }
    with_bit_counts!({
        let mut copy = *bits;
        let total = read_with(&mut copy, None, block, levels);
        bits.position = copy.position;
        total
    })
}

#[cold]
fn read_logged(
    bits: &mut BitReader,
    log: Option<&mut CodeLog>,
    block: BlockSyntax,
    levels: &mut Vec<Level>,
) -> Result<u8> {
    read_with(bits, log, block, levels)
}

#[inline(always)]
fn read_with(
    bits: &mut BitReader,
    mut log: Option<&mut CodeLog>,
    block: BlockSyntax,
    levels: &mut Vec<Level>,
) -> Result<u8> {
    let size = block.scan.len();
    // The columns of Table 9-5 are for nC from 0, 2, 4 and 8, and then for the chroma DC's -1 and -2.
    let (table, nc) = match block.context {
        _ if block.category == Category::ChromaDc => (3 + size / 4, -(size as i32) / 4),
        context => ((context.unwrap_or(0) | 1).ilog2().min(3) as usize, context.unwrap_or(0).into()),
    };
    let token = TOKENS[table].read(bits, "coeff_token")?;
    let (total, ones) = (token / 4, token % 4);
    if let Some(log) = &mut log {
        log.element("coeff_token", total as i32, *bits);
        log.meaning(format!("TotalCoeff {total}, TrailingOnes {ones}; nC {nc}"));
    }
    if total == 0 {
        return Ok(0);
    }
    if total > size {
        return Err(out_of_range("coeff_token"));
    }
    let mut values = [0; 16];
    for value in &mut values[..ones] {
        let sign = bits.take(1) as i32;
        *value = 1 - 2 * sign;
        log.iter_mut().for_each(|log| log.element("trailing_ones_sign_flag", sign, *bits));
    }
    let mut suffix_length = u32::from(total > 10 && ones < 3);
    // After fewer than three trailing ones, the next level cannot be one.
    let mut least = if ones < 3 { 2 } else { 0 };
    for value in &mut values[ones..total] {
        let code = read_level_code(bits, &mut log, suffix_length)? + std::mem::take(&mut least);
        let magnitude = code / 2 + 1;
        *value = if code % 2 == 0 { magnitude as i32 } else { -(magnitude as i32) };
        log.iter_mut().for_each(|log| log.meaning(format!("level {value}; suffixLength {suffix_length}")));
        suffix_length = suffix_length.max(1);
        suffix_length += u32::from(magnitude > 3 << (suffix_length - 1) && suffix_length < 6);
    }
    let mut zeros = 0;
    if total < size {
        let codes: &[_] = if size == 4 {
            &ZEROS_2X2
        } else if size == 8 {
            &ZEROS_2X4
        } else {
            &ZEROS
        };
        zeros = codes[total - 1].read(bits, "total_zeros")?;
        log.iter_mut().for_each(|log| log.element("total_zeros", zeros as i32, *bits));
        if total + zeros > size {
            return Err(out_of_range("total_zeros"));
        }
    }
    for (later, &value) in (0..total).rev().zip(&values) {
        levels.push(Level::new(block.scan[later + zeros], value));
        if zeros > 0 && later > 0 {
            let run = RUNS[zeros.min(7) - 1].read(bits, "run_before")?;
            log.iter_mut().for_each(|log| log.element("run_before", run as i32, *bits));
            zeros = zeros.checked_sub(run).ok_or_else(|| out_of_range("run_before"))?;
        }
    }
    Ok(total as u8)
}

/// levelCode (9.2.2.1).
#[inline(always)]
fn read_level_code(bits: &mut BitReader, log: &mut Option<&mut CodeLog>, suffix_length: u32) -> Result<u32> {
    let prefix = bits.peek().leading_zeros();
    bits.position += prefix as usize + 1;
    log.iter_mut().for_each(|log| log.element("level_prefix", prefix as i32, *bits));
    let (first, suffix_bits) = match prefix {
        ..14 => (prefix << suffix_length, suffix_length),
        14 => (14 << suffix_length, if suffix_length == 0 { 4 } else { suffix_length }),
        _ if 1 << (prefix - 3) > LEVEL_LIMIT => return Err(out_of_range("level_prefix")),
        _ => ((15 << suffix_length.max(1)) + (1 << (prefix - 3)) - 4096, prefix - 3),
    };
    let suffix = bits.take(suffix_bits);
    log.iter_mut().filter(|_| suffix_bits > 0).for_each(|log| log.element("level_suffix", suffix as i32, *bits));
    Ok(first + suffix)
}
