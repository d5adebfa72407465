use serde::Serialize;

use crate::{Error, Rect, Result};

/// A colour component.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Component {
    /// Luma.
    #[default]
    Y,
    /// The first chroma component.
    Cb,
    /// The second chroma component.
    Cr,
}

impl Component {
    /// In coding order.
    pub const ALL: [Self; 3] = [Self::Y, Self::Cb, Self::Cr];
    /// Cb and Cr.
    pub const CHROMA: [Self; 2] = [Self::Cb, Self::Cr];

    /// The standards' `cIdx`.
    #[inline]
    pub const fn index(self) -> usize {
        self as usize
    }

    /// Whether it is [`Self::Y`].
    #[inline]
    pub const fn is_luma(self) -> bool {
        matches!(self, Self::Y)
    }

    /// `Y`, `Cb` or `Cr`.
    pub const fn name(self) -> &'static str {
        ["Y", "Cb", "Cr"][self.index()]
    }
}

/// The subsampling of the chroma planes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub enum ChromaFormat {
    /// 4:0:0, with no chroma.
    #[serde(rename = "4:0:0")]
    Monochrome,
    /// Half the width and half the height.
    #[default]
    #[serde(rename = "4:2:0")]
    Yuv420,
    /// Half the width.
    #[serde(rename = "4:2:2")]
    Yuv422,
    /// No subsampling.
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

    /// The components that it has.
    #[inline]
    pub const fn components(self) -> &'static [Component] {
        match self {
            Self::Monochrome => &[Component::Y],
            _ => &Component::ALL,
        }
    }

    /// False for 4:0:0.
    #[inline]
    pub const fn has_chroma(self) -> bool {
        !matches!(self, Self::Monochrome)
    }

    /// Such as `4:2:0`.
    pub const fn name(self) -> &'static str {
        ["4:0:0", "4:2:0", "4:2:2", "4:4:4"][self as usize]
    }
}

/// The size and sample format of a decoded picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct PictureFormat {
    /// Coded size in luma samples.
    pub width: u32,
    /// The coded height in luma samples.
    pub height: u32,
    /// The subsampling of the chroma planes.
    pub chroma: ChromaFormat,
    /// Bits per luma sample.
    pub luma_bit_depth: u8,
    /// Bits per chroma sample.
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

    /// Bits per sample of a component.
    #[inline]
    pub const fn bit_depth(&self, component: Component) -> u8 {
        if component.is_luma() { self.luma_bit_depth } else { self.chroma_bit_depth }
    }

    /// Whether all of its planes have 8 bits.
    #[doc(hidden)]
    #[inline]
    pub const fn fits_bytes(&self) -> bool {
        self.luma_bit_depth == 8 && (self.chroma_bit_depth == 8 || !self.chroma.has_chroma())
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
    /// `colour_primaries`.
    pub primaries: u8,
    /// `transfer_characteristics`.
    pub transfer: u8,
    /// `matrix_coeffs`.
    pub matrix: u8,
    /// The samples use their whole range, with no footroom or headroom.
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
