//! The tokens of one transform block.

use blockscope_core::simd::vectorised;

use super::scans::Step;
use super::symbols::{Log, Symbols};
use crate::entropy::{EVEN, Engine};
use crate::model::Level;
use crate::tables::tokens::{CATEGORY_6, TAILS};
use crate::trace::Decision;

/// The probabilities of one size, plane type and kind of prediction, and room for an index that is a byte.
const PER_BLOCK: usize = 256 + 2;

/// The probabilities of the extra bits of DCT_VAL_CATEGORY1 to 5, the highest bit first.
const CATEGORIES: [&[u8]; 5] =
    [&[159], &[165, 145], &[173, 148, 140], &[176, 155, 140, 135], &[180, 157, 141, 134, 130]];
const FIRST_CATEGORY_TOKEN: usize = 5;

/// What a token adds to the context of later ones, by position. A scan reads only what it has written.
pub(super) struct Energies([u8; 1024]);

impl Default for Energies {
    fn default() -> Self {
        Self([0; _])
    }
}

pub(super) struct TokenBlock<'a> {
    pub(super) scan: &'static [Step],
    /// The number of its first probability.
    pub(super) first: usize,
    /// Of its first token.
    pub(super) context: u8,
    pub(super) bit_depth: u8,
    pub(super) energies: &'a mut Energies,
    pub(super) levels: &'a mut Vec<Level>,
}

/// Is told of each decision and element. Without a log it is nothing, and costs nothing.
trait Listener {
    fn bin(&mut self, value: bool, decision: Option<Decision>);
    fn element(&mut self, name: &'static str, value: usize, engine: &Engine);
}

impl Listener for () {
    #[inline(always)]
    fn bin(&mut self, _: bool, _: Option<Decision>) {}
    #[inline(always)]
    fn element(&mut self, _: &'static str, _: usize, _: &Engine) {}
}

impl Listener for &mut Log {
    fn bin(&mut self, value: bool, decision: Option<Decision>) {
        Log::bin(self, value, decision);
    }
    fn element(&mut self, name: &'static str, value: usize, engine: &Engine) {
        Log::element(self, name, value as i32, engine);
    }
}

struct Tokens<'a, 'b, L> {
    engine: Engine<'a>,
    first: usize,
    probabilities: &'b [u8; PER_BLOCK],
    counts: &'b mut [[u32; 2]; PER_BLOCK],
    listener: L,
}

impl<'a> Symbols<'a> {
    /// Adds the block's levels, and returns how many tokens it has.
    #[inline(always)]
    pub(super) fn read_tokens(&mut self, block: TokenBlock) -> usize {
        // Most blocks end at once.
        if !self.flag("more_coefs", block.first + 3 * usize::from(block.context)) {
            return 0;
        }
        match self.log.take() {
            None => vectorised(
                #[inline(always)]
                || self.read_more_tokens(block, ()),
            ),
            Some(log) => self.read_logged_tokens(block, log),
        }
    }

    #[cold]
    fn read_logged_tokens(&mut self, block: TokenBlock, mut log: Box<Log>) -> usize {
        let count = self.read_more_tokens(block, &mut *log);
        self.log = Some(log);
        count
    }

    #[inline(always)]
    fn read_more_tokens(&mut self, block: TokenBlock, listener: impl Listener) -> usize {
        let (probabilities, counts) =
            (self.probabilities.0[block.first..].first_chunk(), self.counts.0[block.first..].first_chunk_mut());
        let (probabilities, counts) = probabilities.zip(counts).expect("other tables follow those of the tokens");
        let mut tokens = Tokens { engine: self.engine, first: block.first, probabilities, counts, listener };
        let count = tokens.read(block);
        self.engine = tokens.engine;
        count
    }
}

impl<L: Listener> Tokens<'_, '_, L> {
    /// The block is known to have a token.
    #[inline(always)]
    fn read(&mut self, TokenBlock { scan, context, bit_depth, energies, levels, .. }: TokenBlock) -> usize {
        let (mut position, mut place, mut later) = (0, 3 * usize::from(context), scan[1..].iter());
        loop {
            let is_nonzero = self.counted(place + 1);
            let mut energy = 0;
            if is_nonzero {
                let magnitude;
                (magnitude, energy) = self.read_magnitude(place, bit_depth);
                let is_negative = self.engine.read(EVEN);
                self.listener.bin(is_negative, None);
                self.listener.element("sign_bit", is_negative.into(), &self.engine);
                let value = if is_negative { -magnitude } else { magnitude };
                levels.push(Level { x: (position % 32) as u8, y: (position / 32) as u8, value });
            } else {
                self.listener.element("token", 0, &self.engine);
            }
            energies.0[position % 1024] = energy;
            let Some(step) = later.next() else { return scan.len() };
            let [a, b] = step.neighbours.map(|position| energies.0[usize::from(position) % 1024]);
            (position, place) = (
                step.position.into(),
                step.band.wrapping_add((1u8.wrapping_add(a).wrapping_add(b) / 2).wrapping_mul(3)).into(),
            );
            // A block cannot end after a zero.
            if is_nonzero {
                let has_more = self.counted(place);
                self.listener.element("more_coefs", has_more.into(), &self.engine);
                if !has_more {
                    return scan.len() - later.len() - 1;
                }
            }
        }
    }

    #[inline(always)]
    fn counted(&mut self, place: usize) -> bool {
        let decision = Decision { probability: self.probabilities[place], number: Some(self.first + place) };
        let [zeros, ones] = &mut self.counts[place];
        let bit = self.engine.decide(decision.probability);
        match bit {
            true => *ones = ones.wrapping_add(1),
            false => *zeros = zeros.wrapping_add(1),
        }
        self.listener.bin(bit, Some(decision));
        bit
    }

    #[inline(always)]
    fn branch(&mut self, probability: u8) -> bool {
        let bit = self.engine.decide(probability);
        self.listener.bin(bit, Some(Decision { probability, number: None }));
        bit
    }

    #[inline(always)]
    fn bit(&mut self, probability: u8) -> usize {
        let bit = self.engine.read(probability);
        self.listener.bin(bit, Some(Decision { probability, number: None }));
        bit.into()
    }

    /// With its token's energy.
    #[inline(always)]
    fn read_magnitude(&mut self, place: usize, bit_depth: u8) -> (i32, u8) {
        if !self.counted(place + 2) {
            self.listener.element("token", 1, &self.engine);
            return (1, 1);
        }
        let tail = &TAILS[usize::from(self.probabilities[place + 2].saturating_sub(1))];
        if !self.branch(tail[0]) {
            let (token, energy) = if self.branch(tail[1]) { (3 + self.bit(tail[2]), 3) } else { (2, 2) };
            self.listener.element("token", token, &self.engine);
            return (token as i32, energy);
        }
        let category = if self.branch(tail[3]) {
            let pair = self.bit(tail[5]);
            2 + 2 * pair + self.bit(tail[6 + pair])
        } else {
            self.bit(tail[4])
        };
        self.listener.element("token", FIRST_CATEGORY_TOKEN + category, &self.engine);
        let probabilities = CATEGORIES.get(category).copied().unwrap_or(&CATEGORY_6[usize::from(12 - bit_depth)..]);
        let mut extra = 0;
        for &probability in probabilities {
            extra = 2 * extra + self.bit(probability);
        }
        self.listener.element("coef_bits", extra, &self.engine);
        ((3 + (2 << category) + extra) as i32, 4 + u8::from(category > 1))
    }
}
