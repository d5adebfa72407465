use serde::Serialize;

use crate::{Error, Rect, Result};

/// A colour component.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Component {
    #[default]
    Y,
    Cb,
    Cr,
}

impl Component {
    pub const ALL: [Self; 3] = [Self::Y, Self::Cb, Self::Cr];
    pub const CHROMA: [Self; 2] = [Self::Cb, Self::Cr];

    /// The standards' `cIdx`.
    #[inline]
    pub const fn index(self) -> usize {
        self as usize
    }

    #[inline]
    pub const fn is_luma(self) -> bool {
        matches!(self, Self::Y)
    }

    pub const fn name(self) -> &'static str {
        ["Y", "Cb", "Cr"][self.index()]
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub enum ChromaFormat {
    #[serde(rename = "4:0:0")]
    Monochrome,
    #[default]
    #[serde(rename = "4:2:0")]
    Yuv420,
    #[serde(rename = "4:2:2")]
    Yuv422,
    #[serde(rename = "4:4:4")]
    Yuv444,
}

impl ChromaFormat {
    /// From `chroma_format_idc`, of which two bits count.
    pub const fn from_idc(idc: u32) -> Self {
        [Self::Monochrome, Self::Yuv420, Self::Yuv422, Self::Yuv444][idc as usize & 3]
    }

    /// Log2 of the horizontal and vertical subsampling of a component.
    #[inline]
    pub const fn shifts(self, component: Component) -> (u8, u8) {
        match (component, self) {
            (Component::Y, _) | (_, Self::Monochrome | Self::Yuv444) => (0, 0),
            (_, Self::Yuv420) => (1, 1),
            (_, Self::Yuv422) => (1, 0),
        }
    }

    #[inline]
    pub const fn components(self) -> &'static [Component] {
        match self {
            Self::Monochrome => &[Component::Y],
            _ => &Component::ALL,
        }
    }

    #[inline]
    pub const fn has_chroma(self) -> bool {
        !matches!(self, Self::Monochrome)
    }

    pub const fn name(self) -> &'static str {
        ["4:0:0", "4:2:0", "4:2:2", "4:4:4"][self as usize]
    }
}

/// The size and sample format of a decoded picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct PictureFormat {
    /// Coded size in luma samples.
    pub width: u32,
    pub height: u32,
    pub chroma: ChromaFormat,
    pub luma_bit_depth: u8,
    pub chroma_bit_depth: u8,
    /// The conformance window: the part that is output.
    pub crop: Rect,
}

impl PictureFormat {
    /// The longest side accepted: what VVC level 6.3 allows, rounded up.
    pub const MAX_SIDE: u32 = 32_768;
    /// The most luma samples accepted; VVC level 6.3 allows 80,216,064.
    pub const MAX_AREA: u64 = 1 << 27;

    /// Refuses sizes past the limits before anything is allocated for them.
    pub fn check_size(width: u32, height: u32) -> Result<()> {
        if width == 0 || height == 0 {
            return Err(Error::invalid(format!("the picture size is {width}x{height}")));
        }
        if width.max(height) > Self::MAX_SIDE || u64::from(width) * u64::from(height) > Self::MAX_AREA {
            return Err(Error::unsupported(format!(
                "a picture size of {width}x{height} (the limits are {} samples a side and {} in all)",
                Self::MAX_SIDE,
                Self::MAX_AREA
            )));
        }
        Ok(())
    }

    #[inline]
    pub const fn bit_depth(&self, component: Component) -> u8 {
        if component.is_luma() { self.luma_bit_depth } else { self.chroma_bit_depth }
    }

    /// The whole coded picture.
    #[inline]
    pub const fn bounds(&self) -> Rect {
        Rect::new(0, 0, self.width as i32, self.height as i32)
    }
}

/// How samples map to colours, with the code points of ITU-T H.273.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct ColourDescription {
    pub primaries: u8,
    pub transfer: u8,
    pub matrix: u8,
    pub full_range: bool,
    /// Where the chroma samples of a 4:2:0 frame lie: 0 left, 1 centre, 2 top left, and so on.
    pub chroma_location: u8,
}

impl Default for ColourDescription {
    /// Code point 2 is "unspecified".
    fn default() -> Self {
        Self { primaries: 2, transfer: 2, matrix: 2, full_range: false, chroma_location: 0 }
    }
}
