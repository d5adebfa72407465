//! Turns the elements of slice data into either entropy code. Their order and contexts come from the decoder.

mod bits;
mod cabac;
mod cabac_levels;
mod cavlc;
mod cavlc_levels;

use blockscope_avc::internal::{Element, LevelBlock, OpenPass, OpenSlice};
use blockscope_core::index::SliceType;

use crate::cabac::Cabac;
pub(super) use bits::BitWriter;
pub(super) use cabac_levels::Later;
use cavlc::Cavlc;

/// The code of one slice. A copy can go on by itself.
#[derive(Clone)]
pub(super) struct Writer {
    slice_type: SliceType,
    code: Code,
}

#[derive(Clone)]
enum Code {
    Cabac(Cabac),
    Cavlc(Cavlc),
}

impl Writer {
    /// Without `writes`, bits are only counted.
    pub(super) fn new(pass: &OpenPass, slice: &OpenSlice, writes: bool) -> Self {
        let code = match slice.is_cabac {
            true => Code::Cabac(Cabac::new(pass.initial_contexts(slice), writes)),
            false => Code::Cavlc(Cavlc::new(BitWriter::new(slice.data_start % 8, writes))),
        };
        Self { slice_type: slice.slice_type, code }
    }

    /// The length of the code so far, give or take a constant.
    pub(super) fn bits(&self) -> f64 {
        match &self.code {
            Code::Cabac(cabac) => cabac.bits(),
            Code::Cavlc(cavlc) => cavlc.bits.position() as f64,
        }
    }

    /// `skips_after` counts the skipped macroblocks that follow this one without a gap.
    pub(super) fn element(&mut self, element: Element, skips_after: u32) {
        match &mut self.code {
            Code::Cabac(cabac) => cabac::write(cabac, self.slice_type, element),
            Code::Cavlc(cavlc) => cavlc.write(element, skips_after),
        }
    }

    /// What a block would take now: exactly under CAVLC, and under CABAC as if no context adapted within it.
    pub(super) fn level_bits(&self, block: &LevelBlock, values: &[i32]) -> f32 {
        match &self.code {
            Code::Cabac(cabac) => cabac_levels::estimate(cabac, block, values),
            Code::Cavlc(_) => {
                let mut bits = BitWriter::new(0, false);
                cavlc_levels::write(&mut bits, block, values);
                bits.position() as f32
            }
        }
    }

    /// Those of [`Self::level_bits`] that depend on the level at `place`. Under CAVLC, all do.
    pub(super) fn bits_near(&self, block: &LevelBlock, values: &[i32], place: usize, later: Later) -> f32 {
        match &self.code {
            Code::Cabac(cabac) => cabac_levels::estimate_near(cabac, block, values, place, later),
            Code::Cavlc(_) => self.level_bits(block, values),
        }
    }

    /// Between two macroblocks, or in an MBAFF frame between two pairs.
    pub(super) fn go_on(&mut self) {
        if let Code::Cabac(cabac) = &mut self.code {
            cabac.go_on();
        }
    }

    /// The slice data with its trailing bits. Any bits of the header in its first byte are zeros.
    #[cfg(test)]
    pub(super) fn finish(self) -> Vec<u8> {
        match self.code {
            Code::Cabac(mut cabac) => {
                cabac.terminate(&[]);
                cabac.take_code()
            }
            Code::Cavlc(Cavlc { mut bits, .. }) => {
                bits.put(1, 1);
                bits.into_bytes()
            }
        }
    }
}
