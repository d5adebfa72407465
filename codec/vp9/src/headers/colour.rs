//! The bit depth, colour space and subsampling, which only intra frames send.

use blockscope_core::syntax::{Remark, SyntaxReader};
use blockscope_core::{ChromaFormat, ColourDescription, Error, Result};

const SPACES: [&str; 8] =
    ["CS_UNKNOWN", "CS_BT_601", "CS_BT_709", "CS_SMPTE_170", "CS_SMPTE_240", "CS_BT_2020", "CS_RESERVED", "CS_RGB"];
/// The matrix of each in ITU-T H.273.
const MATRICES: [u8; 8] = [2, 5, 1, 6, 7, 9, 2, 0];
const RGB: u8 = 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ColourConfig {
    pub bit_depth: u8,
    pub color_space: u8,
    pub full_range: bool,
    /// `subsampling_x` and `subsampling_y`.
    pub shifts: (u8, u8),
}

impl Default for ColourConfig {
    /// That of an intra-only frame in profile 0.
    fn default() -> Self {
        Self { bit_depth: 8, color_space: 1, full_range: false, shifts: (1, 1) }
    }
}

impl ColourConfig {
    pub(super) fn read(reader: &mut SyntaxReader, profile: u8) -> Result<Self> {
        let bit_depth = if profile >= 2 { 10 + 2 * reader.u("ten_or_twelve_bit", 1)? as u8 } else { 8 };
        let color_space = reader.u("color_space", 3)? as u8;
        reader.enumeration(color_space.into(), &SPACES);
        let full_range = color_space == RGB || reader.flag("color_range")?;
        let shifts = match (profile % 2 == 1, color_space == RGB) {
            (false, true) => {
                return Err(Error::invalid(format!("color_space is CS_RGB, which profile {profile} lacks")));
            }
            (false, false) => (1, 1),
            (true, true) => (0, 0),
            (true, false) => (reader.u("subsampling_x", 1)? as u8, reader.u("subsampling_y", 1)? as u8),
        };
        if profile % 2 == 1 {
            reader.u_in("reserved_zero", 1, 0..=0)?;
            if shifts == (1, 1) {
                reader.remark(Remark::Breach(Error::invalid(format!("profile {profile} does not allow 4:2:0"))));
            }
        }
        Ok(Self { bit_depth, color_space, full_range, shifts })
    }

    /// Whether a frame of this kind can be predicted from one of the other.
    pub(crate) fn suits(&self, other: &Self) -> bool {
        (self.bit_depth, self.shifts) == (other.bit_depth, other.shifts)
    }

    pub fn is_440(&self) -> bool {
        self.shifts == (0, 1)
    }

    /// See [`crate::compat`] for 4:4:0.
    pub fn chroma(&self) -> ChromaFormat {
        match self.shifts {
            (1, 1) => ChromaFormat::Yuv420,
            (1, 0) => ChromaFormat::Yuv422,
            _ => ChromaFormat::Yuv444,
        }
    }

    /// The primaries and the transfer are left to the wrapper.
    pub(crate) fn description(&self) -> ColourDescription {
        let matrix = MATRICES[usize::from(self.color_space)];
        ColourDescription { matrix, full_range: self.full_range, ..ColourDescription::default() }
    }
}
