//! The parameters of the loop filter, and the level that they give a block.

use blockscope_core::Result;
use blockscope_core::syntax::SyntaxReader;

use super::Segmentation;
use super::frame::read_signed;
use crate::model::RefFrame;

const MAX_LEVEL: i16 = 63;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LoopFilter {
    /// At 0, nothing is filtered, whatever the segments say.
    pub level: u8,
    pub sharpness: u8,
    pub delta_enabled: bool,
    /// By [`RefFrame`]. These and the next last until a frame changes or resets them.
    pub ref_deltas: [i8; 4],
    /// For ZEROMV, and for the other inter modes.
    pub mode_deltas: [i8; 2],
}

impl Default for LoopFilter {
    fn default() -> Self {
        Self { level: 0, sharpness: 0, delta_enabled: false, ref_deltas: [1, 0, -1, -1], mode_deltas: [0; 2] }
    }
}

/// How a block comes by its level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LevelCauses {
    /// The frame's level as the block's segment changes it.
    pub of_segment: u8,
    /// What the first reference and the mode add. Their deltas count double where the frame's level is 32 or more.
    pub by_reference: i16,
    pub by_mode: i16,
    /// The sum, held to the range from 0 to 63.
    pub level: u8,
}

impl LoopFilter {
    pub(super) fn read(&mut self, reader: &mut SyntaxReader) -> Result<()> {
        self.level = reader.u("loop_filter_level", 6)? as u8;
        self.sharpness = reader.u("loop_filter_sharpness", 3)? as u8;
        self.delta_enabled = reader.flag("loop_filter_delta_enabled")?;
        if self.delta_enabled && reader.flag("loop_filter_delta_update")? {
            for (flag, name, deltas) in [
                ("update_ref_delta", "loop_filter_ref_deltas", &mut self.ref_deltas[..]),
                ("update_mode_delta", "loop_filter_mode_deltas", &mut self.mode_deltas[..]),
            ] {
                for (i, delta) in deltas.iter_mut().enumerate() {
                    if reader.flag((flag, i))? {
                        *delta = read_signed(reader, (name, i), 6)? as i8;
                    }
                }
            }
        }
        Ok(())
    }

    pub fn causes(
        &self,
        segmentation: &Segmentation,
        segment: u8,
        reference: RefFrame,
        is_zero_mv: bool,
    ) -> LevelCauses {
        if self.level == 0 {
            return LevelCauses::default();
        }
        let change = segmentation.features(segment).filter_level;
        let of_segment = segmentation.changed(self.level, change).clamp(0, MAX_LEVEL);
        let scaled = |delta: i8| if self.delta_enabled { i16::from(delta) << (self.level / 32) } else { 0 };
        let by_reference = scaled(self.ref_deltas[reference as usize]);
        let by_mode = if reference == RefFrame::Intra { 0 } else { scaled(self.mode_deltas[usize::from(!is_zero_mv)]) };
        let level = (of_segment + by_reference + by_mode).clamp(0, MAX_LEVEL) as u8;
        LevelCauses { of_segment: of_segment as u8, by_reference, by_mode, level }
    }
}
