//! The modes of an intra macroblock (7.3.5.1, 8.3.1.1, 8.3.2.1).

use blockscope_core::{ChromaFormat, Error, Result};

use super::entropy::Entropy;
use super::macroblock::Reader;
use super::neighbours::Side;
use super::recorder::Purpose;
use crate::model::{BlockBorders, Kind, Macroblock, block_position};

/// A bit for each mode that needs the samples to the left, and for each that needs those above.
pub(super) const SMALL_NEEDS: [u16; 2] = [0b1_0111_0010, 0b0_1111_1001];
pub(super) const LUMA_16X16_NEEDS: [u16; 2] = [0b1010, 0b1001];
pub(super) const CHROMA_NEEDS: [u16; 2] = [0b1010, 0b1100];

#[inline]
pub(super) fn check(mode: u8, needs: [u16; 2], sides: BlockBorders) -> Result<()> {
    let barred = (needs[0] * u16::from(!sides.left)) | (needs[1] * u16::from(!sides.above));
    if barred >> mode & 1 == 1 {
        return Err(Error::invalid("an intra mode needs neighbouring samples that are not available"));
    }
    Ok(())
}

/// From the modes to the left and above.
#[inline(always)]
pub(super) fn predicted_mode([left, above]: [u8; 2]) -> u8 {
    let is_missing = (left | above) & Side::UNAVAILABLE != 0;
    if is_missing { 2 } else { left.min(above) }
}

impl<E: Entropy> Reader<'_, E> {
    pub(super) fn read_intra(&mut self, mb: &mut Macroblock) -> Result<()> {
        let pps = &self.parameters.pps;
        mb.borders = self.neighbours.borders(self.mb_pos, pps.constrained_intra);
        let sides = mb.borders.of_block(0, 0, 16);
        let has_chroma = matches!(self.pass.chroma, ChromaFormat::Yuv420 | ChromaFormat::Yuv422);
        match mb.mb_type {
            0 => {
                mb.transform_8x8 =
                    pps.transform_8x8 && self.entropy.transform_size_flag(self.count(Side::TRANSFORM_8X8));
                if mb.transform_8x8 {
                    mb.kind = Kind::Intra8x8;
                    self.read_modes::<2>(mb, ["prev_intra8x8_pred_mode_flag", "rem_intra8x8_pred_mode"])?;
                } else {
                    mb.kind = Kind::Intra4x4;
                    self.read_modes::<1>(mb, ["prev_intra4x4_pred_mode_flag", "rem_intra4x4_pred_mode"])?;
                }
            }
            25 => {
                mb.kind = Kind::Pcm;
                return Ok(());
            }
            mb_type => {
                let code = mb_type - 1;
                mb.kind = Kind::Intra16x16;
                mb.luma_modes = [code % 4; 16];
                // Table 7-11 counts through the four modes, then the chroma patterns, then whether luma has AC levels.
                let (luma_pattern, chroma_pattern) = (code / 12 * 15, code / 4 % 3);
                mb.pattern = luma_pattern + 16 * chroma_pattern;
                check(code % 4, LUMA_16X16_NEEDS, sides)?;
            }
        }
        if has_chroma {
            mb.chroma_mode = self.entropy.chroma_mode(self.count(Side::CHROMA_MODE))?;
            check(mb.chroma_mode, CHROMA_NEEDS, sides)?;
        }
        self.charge(Purpose::Mode);
        Ok(())
    }

    /// `SIDE` is a block's, in 4x4 blocks.
    fn read_modes<const SIDE: usize>(&mut self, mb: &mut Macroblock, names: [&'static str; 2]) -> Result<()> {
        let is_enclosed = mb.borders.above && mb.borders.left == u16::MAX;
        for index in (0..16).step_by(SIDE * SIDE) {
            let (x, y) = block_position(index);
            let neighbours = [self.left.modes[y], self.above.modes[x]];
            let predicted = predicted_mode(neighbours);
            let remainder = self.entropy.intra_remainder(names, predicted);
            let mode = remainder.map_or(predicted, |remainder| remainder + u8::from(remainder >= predicted));
            if !is_enclosed {
                check(mode, SMALL_NEEDS, mb.borders.of_block(4 * x, 4 * y, 4 * SIDE))?;
            }
            for i in 0..SIDE {
                self.left.modes[y + i] = mode;
                self.above.modes[x + i] = mode;
                mb.luma_modes[4 * (y + i) + x..][..SIDE].fill(mode);
            }
            if let Some(recorder) = &mut self.recorder {
                recorder.mode(self.mb_pos, (x, y, SIDE), neighbours, predicted, remainder);
            }
        }
        Ok(())
    }
}
