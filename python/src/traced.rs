//! A trace with what completes it.

use blockscope_core::index::PictureInfo;
use blockscope_core::trace::{Annex, CodingUnit, IntraMode, PictureTrace, PredictionMode};
use blockscope_core::{Motion, RefList};

#[derive(Clone, Copy)]
pub(crate) struct Traced<'a> {
    pub(crate) info: &'a PictureInfo,
    pub(crate) trace: &'a PictureTrace,
    pub(crate) annex: &'a Annex,
}

impl<'a> Traced<'a> {
    /// Of a unit's 1, 4 or 16 intra blocks, in raster order.
    pub(crate) fn luma_modes(self, unit: usize) -> &'a [IntraMode] {
        match self.annex.macroblocks.get(unit).and_then(|macroblock| macroblock.intra_4x4.as_deref()) {
            Some(modes) => modes,
            None => self.trace.units[unit].intra.as_ref().map_or(&[], |modes| &modes.luma),
        }
    }

    pub(crate) fn chroma_modes(self, unit: usize) -> &'a [IntraMode] {
        self.trace.units[unit].intra.as_ref().map_or(&[], |modes| &modes.chroma)
    }

    /// By list, of the picture or field that a motion of a prediction block reads.
    pub(crate) fn reference_pocs(self, unit: &CodingUnit, block: usize, motion: Motion) -> [f64; 2] {
        let slice = self.info.slices.get(unit.slice as usize).filter(|_| unit.mode == PredictionMode::Inter);
        let of_entry =
            |list: RefList| Some(slice?.references[list.index()].get(usize::from(motion.list(list)?.ref_idx))?.poc);
        let of_field = |list: RefList| self.annex.partitions.get(block)?.reference_field_pocs[list.index()];
        RefList::BOTH.map(|list| of_field(list).or_else(|| of_entry(list)).map_or(f64::NAN, f64::from))
    }
}
