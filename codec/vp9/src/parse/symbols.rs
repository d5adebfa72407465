//! Reads syntax elements, counts their decisions, and logs them for a block in full depth.

use blockscope_core::trace::{Bin, CodedElement};

use super::trees::{Branch, Tree};
use crate::entropy::{Counts, Engine, Probabilities};
use crate::trace::Decision;

pub(super) struct Symbols<'a> {
    pub(super) engine: Engine<'a>,
    pub(super) probabilities: Box<Probabilities>,
    pub(super) counts: Box<Counts>,
    pub(super) log: Option<Box<Log>>,
}

#[derive(Default)]
pub(super) struct Log {
    pub(super) elements: Vec<CodedElement>,
    /// Of the tile, in its frame.
    first_bit: usize,
    bins: Vec<Bin>,
    /// The engine at the end of the previous element: its bits, its state and its code length.
    before: (usize, [u16; 2], f64),
}

impl Log {
    pub(super) fn new(engine: &Engine, first_bit: usize) -> Self {
        Self { first_bit, before: Self::snapshot(engine), ..Self::default() }
    }

    fn snapshot(engine: &Engine) -> (usize, [u16; 2], f64) {
        (engine.passed_bits(), engine.state(), engine.code_length())
    }

    #[cold]
    pub(super) fn bin(&mut self, value: bool, decision: Option<Decision>) {
        self.bins.push(Bin { value, context: decision.map(Decision::as_context) });
    }

    /// Ends the element that the bins since the previous one belong to.
    #[cold]
    pub(super) fn element(&mut self, name: &'static str, value: i32, engine: &Engine) {
        let (passed, [range, offset], length) = std::mem::replace(&mut self.before, Self::snapshot(engine));
        let (bit, bits) = ((self.first_bit + passed) as u64, (self.before.2 - length) as f32);
        self.elements.push(CodedElement {
            name,
            value,
            bit,
            range,
            offset,
            bits,
            bins: std::mem::take(&mut self.bins),
        });
    }
}

impl Symbols<'_> {
    /// One decision by a probability that adapts.
    #[inline(always)]
    pub(super) fn counted(&mut self, number: usize) -> bool {
        let bit = self.bin(Decision { probability: self.probabilities.get(number), number: Some(number) });
        self.counts.add(number, bit);
        bit
    }

    #[inline(always)]
    pub(super) fn bin(&mut self, decision: Decision) -> bool {
        let bit = self.engine.read(decision.probability);
        if let Some(log) = &mut self.log {
            log.bin(bit, Some(decision));
        }
        bit
    }

    #[inline(always)]
    pub(super) fn named<T: Into<i32> + Copy>(&mut self, name: &'static str, value: T) -> T {
        if let Some(log) = &mut self.log {
            log.element(name, value.into(), &self.engine);
        }
        value
    }

    #[inline(always)]
    pub(super) fn flag(&mut self, name: &'static str, number: usize) -> bool {
        let bit = self.counted(number);
        self.named(name, bit)
    }

    #[inline(always)]
    pub(super) fn fixed_flag(&mut self, name: &'static str, probability: u8) -> bool {
        let bit = self.bin(Decision { probability, number: None });
        self.named(name, bit)
    }

    /// `first` is the number of the first node's probability.
    #[inline(always)]
    pub(super) fn symbol(&mut self, name: &'static str, tree: &Tree, first: usize) -> u8 {
        let value = walk(tree, |node| self.counted(first + node));
        self.named(name, value)
    }

    #[inline(always)]
    pub(super) fn fixed_symbol(&mut self, name: &'static str, tree: &Tree, probabilities: &[u8]) -> u8 {
        let value = walk(tree, |node| self.bin(Decision { probability: probabilities[node], number: None }));
        self.named(name, value)
    }
}

#[inline(always)]
fn walk(tree: &Tree, mut decide: impl FnMut(usize) -> bool) -> u8 {
    let mut node = 0;
    loop {
        match tree[node][usize::from(decide(node))] {
            Branch::Node(next) => node = next.into(),
            Branch::Value(value) => return value,
        }
    }
}
