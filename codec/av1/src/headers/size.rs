//! The size of a frame (5.9.5 to 5.9.9).

use blockscope_core::syntax::{Remark, SyntaxReader};
use blockscope_core::{Error, FaultKind, Result};

use super::{Sequence, Slots};

/// In luma samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameSize {
    /// FrameWidth: that which the blocks cover, before super-resolution.
    pub coded_width: u32,
    /// UpscaledWidth.
    pub width: u32,
    pub height: u32,
    /// SuperresDenom, in eighths.
    pub superres_denominator: u32,
    pub render_size: [u32; 2],
}

impl FrameSize {
    /// MiCols and MiRows: the 4x4 cells across and down.
    #[inline]
    pub fn cells(&self) -> (i32, i32) {
        (2 * self.coded_width.div_ceil(8) as i32, 2 * self.height.div_ceil(8) as i32)
    }

    #[inline]
    pub fn uses_superres(&self) -> bool {
        self.superres_denominator > 8
    }

    /// `frame_size()` and `render_size()`.
    pub(super) fn read(reader: &mut SyntaxReader, sequence: &Sequence, overrides: bool) -> Result<Self> {
        let [mut width, mut height] = sequence.max_size;
        if overrides {
            let w = reader.u("frame_width_minus_1", sequence.size_bits[0])? + 1;
            let h = reader.u("frame_height_minus_1", sequence.size_bits[1])? + 1;
            // SVT-AV1 does this under super-resolution, and such a frame can still be decoded.
            if w > width || h > height {
                let message = format!("the frame is {w}x{h}, but the sequence header allows {width}x{height}");
                reader.remark(Remark::Breach(Error::invalid(message)));
            }
            (width, height) = (w, h);
        }
        let size = Self { width, height, render_size: [width, height], ..Self::default() };
        let mut size = size.with_superres(reader, sequence)?;
        if reader.flag("render_and_frame_size_different")? {
            size.render_size = [reader.u("render_width_minus_1", 16)? + 1, reader.u("render_height_minus_1", 16)? + 1];
        }
        Ok(size)
    }

    /// `frame_size_with_refs()`.
    pub(super) fn read_with_references(
        reader: &mut SyntaxReader,
        sequence: &Sequence,
        slots: &Slots,
        chosen: [u8; 7],
    ) -> Result<Self> {
        for (i, slot) in chosen.into_iter().enumerate() {
            if reader.flag(("found_ref", i))? {
                let message = format!("it takes its size from slot {slot}, whose frame is missing");
                let header = slots.header(slot).ok_or_else(|| Error::new(FaultKind::MissingReference, message))?;
                return header.size.with_superres(reader, sequence);
            }
        }
        Self::read(reader, sequence, true)
    }

    fn with_superres(self, reader: &mut SyntaxReader, sequence: &Sequence) -> Result<Self> {
        let is_used = sequence.tools.superres && reader.flag("use_superres")?;
        let denominator = if is_used { reader.u("coded_denom", 3)? + 9 } else { 8 };
        let coded_width = (self.width * 8 + denominator / 2) / denominator;
        Ok(Self { coded_width, superres_denominator: denominator, ..self })
    }
}
