//! Goes through a slice and codes each macroblock as it is told.

use blockscope_avc::internal::{Decisions, OpenPass, OpenSlice, Processes};
use blockscope_core::Result;

use super::write::Writer;

pub(super) struct Coder<'p> {
    pub(super) pass: &'p OpenPass<'p>,
    pub(super) slice: &'p OpenSlice,
    pub(super) processes: Processes<'p>,
    /// It stands before the current macroblock until that is coded.
    pub(super) writer: Writer,
    /// For each macroblock of the slice: how many skipped ones follow it without a gap.
    skips_after: Vec<u32>,
    /// The current macroblock's place in the slice.
    current: usize,
}

impl<'p> Coder<'p> {
    /// [`Self::begin_slice`] comes next.
    pub(super) fn new(pass: &'p OpenPass) -> Self {
        let slice = &pass.slices()[0];
        let writer = Writer::new(pass, slice, false);
        Self { pass, slice, processes: Processes::new(pass), writer, skips_after: Vec::new(), current: 0 }
    }

    /// `is_skipped` takes an address. Without `writes`, bits are only counted.
    pub(super) fn begin_slice(&mut self, slice: &'p OpenSlice, is_skipped: impl Fn(usize) -> bool, writes: bool) {
        self.slice = slice;
        self.processes.begin_slice(slice);
        self.writer = Writer::new(self.pass, slice, writes);
        self.skips_after = vec![0; slice.addresses.len()];
        for (i, &address) in slice.addresses.iter().enumerate().skip(1).rev() {
            self.skips_after[i - 1] = if is_skipped(address) { self.skips_after[i] + 1 } else { 0 };
        }
    }

    /// By its place in the slice. All before it have been coded.
    pub(super) fn begin_macroblock(&mut self, index: usize) {
        self.current = index;
        if index > 0 && !(self.pass.has_pairs() && index % 2 == 1) {
            self.writer.go_on();
        }
        self.processes.begin_macroblock(self.address());
    }

    pub(super) fn address(&self) -> usize {
        self.slice.addresses[self.current]
    }

    /// An error says that an intra mode lacks its samples.
    pub(super) fn code(&mut self, decisions: &Decisions) -> Result<()> {
        let skips_after = self.skips_after[self.current];
        self.processes.send(decisions, &mut |element| self.writer.element(element, skips_after))
    }

    /// The bits that [`Self::code`] would take, as the decoder's trace counts them. The writer stays where it is.
    pub(super) fn count(&mut self, decisions: &Decisions) -> Result<f64> {
        let start = self.writer.clone();
        let result = self.code(decisions);
        let end = std::mem::replace(&mut self.writer, start);
        result.map(|()| end.bits() - self.writer.bits())
    }
}
