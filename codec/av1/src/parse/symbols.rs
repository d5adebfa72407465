//! The symbol decoder (8.2).

use std::hint::{cold_path, select_unpredictable};
use std::sync::LazyLock;

use blockscope_core::kernels::{Kernel, Vector, run};
use blockscope_core::trace::CodedElement;

use crate::headers::codes::short_words;
use crate::model::{Cdf, Flag, FourWay};

/// The place of SymbolValue's lowest bit in the window.
const POINT: u32 = 48;
/// EC_MIN_PROB.
const LEAST: u32 = 4;
const ONE: u16 = 1 << 15;
/// A CDF adapts more slowly after 16 symbols, and again after 32.
const MAX_COUNT: u16 = 32;

/// Reads zeros past the end of its data. `Copy`, so that a hot loop can keep it in registers.
#[derive(Clone, Copy, Default)]
pub(super) struct Engine<'a> {
    bytes: &'a [u8],
    next_byte: usize,
    /// SymbolValue, followed by `spare` more bits of the data, inverted, and then by zeros.
    window: u64,
    /// SymbolRange, in the same place as SymbolValue.
    range: u64,
    spare: i32,
    adapts: bool,
}

impl<'a> Engine<'a> {
    pub(super) fn new(bytes: &'a [u8], adapts: bool) -> Self {
        let mut engine = Self { bytes, next_byte: 0, window: 0, range: u64::from(ONE) << POINT, spare: -15, adapts };
        engine.refill();
        engine
    }

    /// The bits that have left the window, which is where the trailing bit must be after the last symbol.
    #[inline]
    fn passed_bits(&self) -> usize {
        8 * self.next_byte - self.spare as usize - 15
    }

    /// The exact length of the code so far. Differences give the fractional cost of symbols.
    #[inline]
    pub(super) fn code_length(&self) -> f64 {
        static LOG2: LazyLock<Vec<f32>> =
            LazyLock::new(|| (0..ONE).map(|i| (1.0 + f32::from(i) / f32::from(ONE)).log2()).collect());
        self.passed_bits() as f64 - f64::from(LOG2[usize::from(self.range() - ONE)])
    }

    pub(super) fn has_overrun(&self) -> bool {
        self.passed_bits() >= 8 * self.bytes.len()
    }

    /// Whether a one follows the code, and then only zeros (8.2.4).
    pub(super) fn is_at_trailing_bits(&self) -> bool {
        let bit = self.passed_bits();
        let rest = self.bytes.get(bit / 8..).and_then(<[u8]>::split_first);
        rest.is_some_and(|(first, rest)| first << (bit % 8) == 0x80 && rest.iter().all(|&byte| byte == 0))
    }

    #[inline(always)]
    fn refill(&mut self) {
        let rest = self.bytes.get(self.next_byte..).unwrap_or_default();
        let word = rest.first_chunk().map_or_else(|| last_word(rest), |&word| u32::from_be_bytes(word));
        self.window |= u64::from(!word) << (POINT as i32 - 32 - self.spare);
        self.next_byte += 4;
        self.spare += 32;
    }

    #[inline(always)]
    fn value(&self) -> u16 {
        (self.window >> POINT) as u16
    }

    #[inline(always)]
    fn range(&self) -> u16 {
        (self.range >> POINT) as u16
    }

    /// The part of the range below the bottom of a value's interval, which has `later` values after it.
    #[inline(always)]
    fn bound(&self, above: u16, later: u32) -> u64 {
        let scaled = (self.range >> (POINT + 8)) * u64::from(above >> 6);
        ((scaled >> 1) + u64::from(LEAST * later)) << POINT
    }

    #[inline(always)]
    fn narrow(&mut self, bottom: u64, top: u64) {
        let range = top - bottom;
        let shift = range.leading_zeros();
        self.range = range << shift;
        self.window = (self.window - bottom) << shift;
        self.spare -= shift as i32;
        if self.spare < 0 {
            cold_path();
            self.refill();
        }
    }

    #[inline(always)]
    pub(super) fn choose(&mut self, above: u16) -> bool {
        let bound = self.bound(above, 1);
        let is_one = self.window < bound;
        let (bottom, top) = select_unpredictable(is_one, (0, bound), (bound, self.range));
        self.narrow(bottom, top);
        is_one
    }

    /// `read_bool`.
    #[inline(always)]
    pub(super) fn bit(&mut self) -> bool {
        self.choose(ONE / 2)
    }

    #[inline(always)]
    pub(super) fn flag(&mut self, cdf: &mut Flag) -> bool {
        let is_one = self.choose(cdf.above);
        if self.adapts {
            cdf.above = adapted(cdf.above, is_one, 4 + cdf.count / 16);
            cdf.count += u16::from(cdf.count < MAX_COUNT);
        }
        is_one
    }

    /// One of three or four values.
    #[inline(always)]
    pub(super) fn four_way<const VALUES: u32>(&mut self, cdf: &mut FourWay) -> u32 {
        let (value, word) = (self.window, cdf.0);
        let bounds = [0, 1, 2].map(|i| self.bound((word >> (16 * i)) as u16, (VALUES - 1).saturating_sub(i)));
        let passed = bounds.map(|bound| value < bound);
        let low_pair = select_unpredictable(passed[0], (bounds[1], bounds[0]), (bounds[0], self.range));
        let high_pair = select_unpredictable(passed[2], (0, bounds[2]), (bounds[2], bounds[1]));
        let (bottom, top) = select_unpredictable(passed[1], high_pair, low_pair);
        self.narrow(bottom, top);
        let symbol = passed.into_iter().map(u32::from).sum();
        if self.adapts {
            *cdf = FourWay(adapted_word::<VALUES>(word, symbol));
        }
        symbol
    }

    /// Takes the next symbol of four values if it is 0, which is quicker where that is likely.
    #[inline(always)]
    fn takes_zero(&mut self, cdf: &mut FourWay) -> bool {
        let word = cdf.0;
        let bound = self.bound(word as u16, 3);
        if self.window < bound {
            return false;
        }
        self.narrow(bound, self.range);
        if self.adapts {
            *cdf = FourWay(adapted_word::<4>(word, 0));
        }
        true
    }

    #[inline(always)]
    pub(super) fn symbol(&mut self, cdf: &mut Cdf) -> u8 {
        let mut symbol = 0;
        run(16, Search { engine: self, cdf, symbol: &mut symbol });
        symbol
    }
}

/// Reads a symbol of up to 16 values.
struct Search<'a, 'b> {
    engine: &'a mut Engine<'b>,
    cdf: &'a mut Cdf,
    symbol: &'a mut u8,
}

impl Search<'_, '_> {
    /// Passes the symbol's interval. If the CDF is to adapt, it counts the symbol and returns the rate.
    #[inline(always)]
    fn take(&mut self, symbol: u32) -> Option<u16> {
        let Self { engine, cdf, .. } = self;
        let last = u32::from(cdf.values) - 1;
        let bound = |i: u32| engine.bound(cdf.above[i as usize % 16], last.wrapping_sub(i) % 16);
        let (bottom, top) =
            (bound(symbol), select_unpredictable(symbol == 0, engine.range, bound(symbol.wrapping_sub(1))));
        engine.narrow(bottom, top);
        *self.symbol = symbol as u8;
        let rate = 4 + u16::from(last > 2) + u16::from(cdf.count / 16);
        cdf.count += u8::from(engine.adapts & (u16::from(cdf.count) < MAX_COUNT));
        engine.adapts.then_some(rate)
    }
}

#[allow(unsafe_code)]
impl Kernel for Search<'_, '_> {
    const MIN_LANES: usize = 16;
    const MAX_LANES: usize = 16;

    fn plain(mut self) {
        let bounds =
            (1..self.cdf.values).rev().zip(self.cdf.above).map(|(later, above)| self.engine.bound(above, later.into()));
        let symbol = bounds.take_while(|&bound| self.engine.window < bound).count() as u16;
        if let Some(rate) = self.take(symbol.into()) {
            (0..).zip(&mut self.cdf.above).for_each(|(i, above)| *above = adapted(*above, i < symbol, rate));
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(mut self) {
        /// What each bound has for the values after it, from a place that depends on their number. `ONE` is added so
        /// that signed lanes compare as unsigned ones.
        static FLOORS: [u16; 32] = {
            let (mut floors, mut i) = ([ONE; 32], 0);
            while i < 16 {
                floors[i] += LEAST as u16 * (16 - i as u16);
                i += 1;
            }
            floors
        };
        let floors = &FLOORS[16 - usize::from((self.cdf.values - 1) % 16)..][..16];
        let (factor, value) = ((self.engine.range() >> 8) as i16, (self.engine.value() ^ ONE) as i16);
        // SAFETY: the caller vouches for `V`, which has 16 lanes like each of the arrays.
        unsafe {
            // The product of `Engine::bound` has 17 bits, so the probability's lowest bit is taken apart.
            let above = V::load(&self.cdf.above);
            let lowest = above.shl16(9).shr16(15).and(V::splat16(factor >> 1));
            let bounds = above.shr16(7).mul16(V::splat16(factor)).add16(lowest.add16(V::load(floors.as_ptr())));
            let (passed, mut bytes) = (bounds.greater16(V::splat16(value)), [0; 16]);
            passed.abs16().packed().store_packed(bytes.as_mut_ptr());
            // The product adds up all bytes in its highest.
            let halves = u128::from_le_bytes(bytes);
            let symbol = (halves as u64 + (halves >> 64) as u64).wrapping_mul(u64::MAX / 255) >> 56;
            if let Some(rate) = self.take(symbol as u32) {
                let room = passed.select(V::splat16(ONE as i16).sub16(above), above);
                let steps = room.shr16(rate.into()).and(V::splat16((u16::MAX >> rate) as i16));
                passed.select(above.add16(steps), above.sub16(steps)).store(&mut self.cdf.above);
            }
        }
    }
}

#[cold]
fn last_word(rest: &[u8]) -> u32 {
    u32::from_be_bytes(std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0)))
}

/// The probability of the values above one, after a symbol that was above it or not.
#[inline(always)]
fn adapted(above: u16, was_above: bool, rate: u16) -> u16 {
    select_unpredictable(was_above, above + ((ONE - above) >> (rate % 16)), above - (above >> (rate % 16)))
}

/// [`adapted`] for all three probabilities of a [`FourWay`] at once, and its count.
#[inline(always)]
fn adapted_word<const VALUES: u32>(word: u64, symbol: u32) -> u64 {
    // Most have reached their last rate, and a branch on that takes it out of the chain from symbol to symbol.
    match word >> 48 >= MAX_COUNT.into() {
        true => adapted_at::<VALUES>(word, symbol, 2),
        false => adapted_at::<VALUES>(word, symbol, (word >> 52) as usize % 2),
    }
}

#[inline(always)]
fn adapted_at<const VALUES: u32>(word: u64, symbol: u32, stage: usize) -> u64 {
    const EACH: u64 = 0x1_0001_0001;
    let first_rate = 3 + VALUES.ilog2();
    // These keep a shift from moving bits of one probability into the next.
    let kept = const {
        let first = 0xffff >> (3 + VALUES.ilog2());
        [EACH * first, EACH * (first >> 1), EACH * (first >> 2)]
    };
    let passed = (1 << (16 * symbol)) - 1;
    let steps = select_bits(passed, (EACH * u64::from(ONE)).wrapping_sub(word), word) >> (first_rate + stage as u32)
        & kept[stage];
    word + 2 * (steps & passed) - steps + (u64::from(stage < 2) << 48)
}

#[inline(always)]
fn select_bits(mask: u64, chosen: u64, other: u64) -> u64 {
    (chosen ^ other) & mask ^ other
}

/// The elements that have been read, each with its CDF in the specification's form, or none for a literal.
#[derive(Default)]
pub(super) struct Log {
    pub(super) elements: Vec<(CodedElement, Vec<u16>)>,
    /// Where the tile begins in its OBU.
    pub(super) first_bit: usize,
}

/// Reads named elements. With `()` for a log, the recording compiles to nothing.
#[derive(Default)]
pub(super) struct Symbols<'a, L = Option<Box<Log>>> {
    pub(super) engine: Engine<'a>,
    pub(super) log: L,
}

pub(super) trait MaybeLog {
    fn active(&mut self) -> Option<&mut Log>;
}

impl MaybeLog for () {
    #[inline(always)]
    fn active(&mut self) -> Option<&mut Log> {
        None
    }
}

impl MaybeLog for Option<Box<Log>> {
    #[inline(always)]
    fn active(&mut self) -> Option<&mut Log> {
        self.as_deref_mut()
    }
}

impl<L: MaybeLog> Symbols<'_, L> {
    #[inline(always)]
    pub(super) fn inline_flag(&mut self, name: &'static str, cdf: &mut Flag) -> bool {
        match self.log.active() {
            None => self.engine.flag(cdf),
            Some(log) => log.note(name, &[cdf.above], &mut self.engine, &mut |engine| engine.flag(cdf).into()) == 1,
        }
    }

    #[inline(always)]
    pub(super) fn four_way<const VALUES: u32>(&mut self, name: &'static str, cdf: &mut FourWay) -> u32 {
        let Some(log) = self.log.active() else { return self.engine.four_way::<VALUES>(cdf) };
        let above = cdf.above();
        log.note(name, &above[..VALUES as usize - 1], &mut self.engine, &mut |engine| engine.four_way::<VALUES>(cdf))
    }

    /// Reads a symbol of four values only if it is 0, and nothing is being recorded.
    #[inline(always)]
    pub(super) fn takes_zero(&mut self, cdf: &mut FourWay) -> bool {
        self.log.active().is_none() && self.engine.takes_zero(cdf)
    }

    /// `L(bits)`.
    #[inline(always)]
    pub(super) fn inline_literal(&mut self, name: &'static str, bits: u32) -> u32 {
        match self.log.active() {
            None => literal(&mut self.engine, bits),
            Some(log) => log.note(name, &[], &mut self.engine, &mut |engine| literal(engine, bits)),
        }
    }
}

/// For all but the innermost loops, where code size matters more than the call.
impl Symbols<'_> {
    #[inline(never)]
    pub(super) fn flag(&mut self, name: &'static str, cdf: &mut Flag) -> bool {
        self.inline_flag(name, cdf)
    }

    #[inline(never)]
    pub(super) fn symbol(&mut self, name: &'static str, cdf: &mut Cdf) -> u8 {
        let Some(log) = self.log.active() else { return self.engine.symbol(cdf) };
        let Cdf { above, values, .. } = *cdf;
        log.note(name, &above[..usize::from(values) - 1], &mut self.engine, &mut |engine| engine.symbol(cdf).into())
            as u8
    }

    /// A literal of no bits is absent.
    #[inline(never)]
    pub(super) fn literal(&mut self, name: &'static str, bits: u32) -> u32 {
        if bits == 0 { 0 } else { self.inline_literal(name, bits) }
    }

    pub(super) fn bit(&mut self, name: &'static str) -> bool {
        self.literal(name, 1) == 1
    }

    /// `NS(count)`.
    pub(super) fn below(&mut self, name: &'static str, count: u32) -> u32 {
        let (bits, short) = short_words(count);
        let read = &mut |engine: &mut Engine| match literal(engine, bits) {
            value if value < short => value,
            value => 2 * value - short + u32::from(engine.bit()),
        };
        match self.log.active() {
            None => read(&mut self.engine),
            Some(log) => log.note(name, &[], &mut self.engine, read),
        }
    }
}

#[inline(always)]
fn literal(engine: &mut Engine, bits: u32) -> u32 {
    let mut value = 0;
    for _ in 0..bits {
        value = value << 1 | u32::from(engine.bit());
    }
    value
}

impl Log {
    #[cold]
    #[inline(never)]
    fn note(
        &mut self,
        name: &'static str,
        above: &[u16],
        engine: &mut Engine,
        read: &mut dyn FnMut(&mut Engine) -> u32,
    ) -> u32 {
        let before = *engine;
        let value = read(engine);
        let element = CodedElement {
            name,
            value: value as i32,
            bit: (self.first_bit + before.passed_bits() + 15) as u64,
            range: before.range(),
            offset: before.value(),
            bits: (engine.code_length() - before.code_length()) as f32,
            bins: Vec::new(),
        };
        let closing = (!above.is_empty()).then_some(ONE);
        self.elements.push((element, above.iter().map(|above| ONE - above).chain(closing).collect()));
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harness::{Noise, noise_as, run_at, same_at_all_levels};

    #[test]
    fn the_vector_search_gives_what_the_plain_one_does() {
        for seed in 0..120 {
            let (random, bytes) = (&mut Noise::new(seed), noise_as::<u8>(seed, 100, 8));
            let mut first = Cdf { values: 2 + (seed % 15) as u8, ..Cdf::default() };
            first.above[..usize::from(first.values) - 1]
                .fill_with(|| random.between(-9000, 41_000).clamp(0, 32_767) as u16);
            first.above.sort_by(|a, b| b.cmp(a));
            same_at_all_levels(&format!("{:?}", first.above), |level| {
                let (mut engine, mut cdf, mut symbols) = (Engine::new(&bytes, seed % 7 > 0), first, [0; 100]);
                for symbol in &mut symbols {
                    run_at(level, 16, Search { engine: &mut engine, cdf: &mut cdf, symbol });
                }
                (symbols, cdf.above, cdf.count, engine.window, engine.range)
            });
        }
    }
}
