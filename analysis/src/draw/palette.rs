//! Every colour that Blockscope draws with.
//!
//! Categories use the Okabe-Ito hues and quantities use ramps whose lightness is monotonic, so both
//! survive the common kinds of colour blindness. What is seen together in a mechanism's overlays, annotation and
//! diagrams needs more colours than those, and `tests/legibility.rs` keeps them apart.

use blockscope_core::RefList;
use blockscope_core::index::SliceType;

/// sRGB with straight (not premultiplied) alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Colour {
    /// Red.
    pub r: u8,
    /// Green.
    pub g: u8,
    /// Blue.
    pub b: u8,
    /// Opacity; 255 is opaque.
    pub a: u8,
}

impl Colour {
    const fn hex(rgb: u32) -> Self {
        Self { r: (rgb >> 16) as u8, g: (rgb >> 8) as u8, b: rgb as u8, a: 255 }
    }

    /// The same colour with another opacity.
    pub const fn with_alpha(self, a: u8) -> Self {
        Self { a, ..self }
    }

    /// The colour `share` of the way to `other`.
    pub fn mixed(self, other: Self, share: f32) -> Self {
        let mix = |a: u8, b: u8| (f32::from(a) + (f32::from(b) - f32::from(a)) * share + 0.5) as u8;
        Self { r: mix(self.r, other.r), g: mix(self.g, other.g), b: mix(self.b, other.b), a: mix(self.a, other.a) }
    }

    /// The light that it gives plus the glare of WCAG 2, so that the ratio of two is their contrast.
    fn brightness(self) -> f32 {
        let linear = |code: u8| match f32::from(code) / 255.0 {
            value @ ..=0.04045 => value / 12.92,
            value => ((value + 0.055) / 1.055).powf(2.4),
        };
        0.05 + 0.2126 * linear(self.r) + 0.7152 * linear(self.g) + 0.0722 * linear(self.b)
    }

    fn contrast(self, other: Self) -> f32 {
        let ratio = self.brightness() / other.brightness();
        ratio.max(ratio.recip())
    }

    /// Black or white, whichever reads better on this colour.
    pub(crate) fn contrasting(self) -> Self {
        // The geometric mean of black's brightness and white's.
        if self.brightness() > 0.229 { BLACK } else { WHITE }
    }
}

/// For shadows and halos.
pub const BLACK: Colour = Colour::hex(0x000000);
/// For marks that carry no category.
pub const WHITE: Colour = Colour::hex(0xffffff);
/// For what is absent or off.
pub const GREY: Colour = Colour::hex(0x999999);
/// A category colour.
pub const ORANGE: Colour = Colour::hex(0xe69f00);
/// A light blue category colour.
pub const SKY: Colour = Colour::hex(0x56b4e9);
/// A bluish green category colour.
pub const GREEN: Colour = Colour::hex(0x009e73);
pub(crate) const YELLOW: Colour = Colour::hex(0xf0e442);
pub(crate) const BLUE: Colour = Colour::hex(0x0072b2);
/// A red category colour.
pub const VERMILION: Colour = Colour::hex(0xd55e00);
pub(crate) const PINK: Colour = Colour::hex(0xcc79a7);

/// For series and regions that have no colour of their own; neighbours differ most.
pub(crate) const CATEGORIES: [Colour; 7] = [SKY, ORANGE, GREEN, PINK, YELLOW, BLUE, VERMILION];

/// Frames the selected block, and in a diagram the entry that was chosen. Nothing else is framed in it.
pub const SELECTION: Colour = YELLOW;
pub(crate) const FAULT: Colour = VERMILION;
pub(crate) const CTU_GRID: Colour = Colour::hex(0x4a8cff);
/// The stripes of a field macroblock. It is no hue of [`Ramp::Signed`].
pub(crate) const FIELD: Colour = Colour::hex(0x7ad61f);
pub(crate) const REGION: Colour = Colour::hex(0xffb0a0);
pub(crate) const WIDE_ANGLE: Colour = ORANGE;
pub(crate) const CHANGED_BY_TABLE: Colour = Colour::hex(0x30e8e0);
pub(crate) const AFFINE: Colour = PINK;
/// An affine block that would read too many samples.
pub(crate) const FALLBACK: Colour = Colour::hex(0xe8203a);
pub(crate) const CHROMA_VECTOR: Colour = Colour::hex(0x7fe0b0);
pub(crate) const TRANSFORM: Colour = Colour::hex(0x2fcf9a);
pub(crate) const CHROMA_INTRA: Colour = Colour::hex(0xc4b0ff);
pub(crate) const CHROMA_ALF: Colour = Colour::hex(0xf5efa6);
pub(crate) const CROSS_COMPONENT_ALF: Colour = Colour::hex(0x4a2a8a);
/// The units that Find matches.
pub(crate) const MATCH: Colour = Colour::hex(0xc6f78a);
/// Marks all that is not normative.
pub const WHAT_IF: Colour = Colour::hex(0xa566ff);

/// What became of a neighbour that a block looked at.
pub(crate) mod fate {
    use super::Colour;

    pub(crate) const USED: Colour = super::GREEN;
    /// It has motion, but the block had no need of it.
    pub(crate) const SPARE: Colour = Colour::hex(0xb5e3b0);
    /// It lies in the block's own merge estimation region.
    pub(crate) const BARRED: Colour = super::VERMILION;
    pub(crate) const EMPTY: Colour = Colour::hex(0xa3a3a3);
}

/// Where a candidate came from. They stand beside the fates and the lists, and so share no colour with those.
pub(crate) mod source {
    use super::Colour;

    pub(crate) const LEFT: Colour = Colour::hex(0x919cff);
    pub(crate) const ABOVE: Colour = Colour::hex(0x2a4bd0);
    pub(crate) const TEMPORAL: Colour = Colour::hex(0x8c5a2b);
    pub(crate) const SUBBLOCK_TEMPORAL: Colour = Colour::hex(0xd4ba8c);
    pub(crate) const HISTORY: Colour = Colour::hex(0x6b2070);
    /// Made of two other entries.
    pub(crate) const COMPOSED: Colour = Colour::hex(0x41dee7);
}

/// What two encodes decided differently. The prediction modes may be shown on top, so these are none of their hues.
pub(crate) mod differing {
    use super::Colour;

    pub(crate) const PARTITION: Colour = Colour::hex(0x30e8e0);
    pub(crate) const MODE: Colour = Colour::hex(0x8c5a2b);
    pub(crate) const BOTH: Colour = Colour::hex(0x6b2070);
}

/// A displacement of up to length 1: grey for none, and round the compass from orange on the right.
pub(crate) fn of_motion(by: super::Pos) -> Colour {
    const COMPASS: [Colour; 4] =
        [Colour::hex(0xff9d00), Colour::hex(0xe0309a), Colour::hex(0x1e78ff), Colour::hex(0x2fe0a0)];
    let quarters = (by.y.atan2(by.x) / std::f32::consts::FRAC_PI_2).rem_euclid(4.0);
    let hue = COMPASS[quarters as usize % 4].mixed(COMPASS[(quarters as usize + 1) % 4], quarters.fract());
    Colour::hex(0x707070).mixed(hue, by.length().min(1.0).sqrt())
}

/// The colour of a reference list's vectors.
pub const fn of_list(list: RefList) -> Colour {
    match list {
        RefList::L0 => SKY,
        RefList::L1 => ORANGE,
    }
}

/// The colour of I, P or B pictures.
pub const fn of_slice_type(slice_type: SliceType) -> Colour {
    match slice_type {
        SliceType::I => VERMILION,
        SliceType::P => GREEN,
        SliceType::B => SKY,
    }
}

/// A continuous scale of colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ramp {
    /// Viridis: for levels such as QP, costs and matrix entries.
    Level,
    /// Inferno: for amounts that start at nothing, such as bits.
    Heat,
    /// Blue below zero, dark at it, orange above.
    Signed,
    /// From black to white.
    Grey,
}

impl Ramp {
    /// The colour at a share of the scale, from 0 to 1.
    pub fn at(self, share: f32) -> Colour {
        let stops: &[u32] = match self {
            Self::Level => &[0x440154, 0x3b528b, 0x21918c, 0x5ec962, 0xfde725],
            Self::Heat => &[0x000004, 0x420a68, 0x932667, 0xdd513a, 0xfca50a, 0xfcffa4],
            Self::Signed => &[0xd6efff, 0x3d9bdc, 0x18191c, 0xdc8a14, 0xfff0c4],
            Self::Grey => &[0x000000, 0xffffff],
        };
        let position = share.clamp(0.0, 1.0) * (stops.len() - 1) as f32;
        let below = (position as usize).min(stops.len() - 2);
        Colour::hex(stops[below]).mixed(Colour::hex(stops[below + 1]), position - below as f32)
    }
}

/// The neutral colours of panels, figures and legends. Overlays look the same in both themes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Theme {
    /// Light text on a dark ground.
    #[default]
    Dark,
    /// Dark text on a light ground.
    Light,
}

impl Theme {
    const fn pick(self, dark: u32, light: u32) -> Colour {
        Colour::hex(if matches!(self, Self::Dark) { dark } else { light })
    }

    /// The ground of a figure.
    pub const fn background(self) -> Colour {
        self.pick(0x1b1d21, 0xffffff)
    }

    /// Cards, table rows and blocks that stand on the background.
    pub(crate) const fn surface(self) -> Colour {
        self.pick(0x2a2d33, 0xeef0f3)
    }

    /// For thin lines that divide.
    pub const fn rule(self) -> Colour {
        self.pick(0x4a4f58, 0xc3c8d0)
    }

    /// For ordinary text.
    pub const fn text(self) -> Colour {
        self.pick(0xf0f2f5, 0x0e1013)
    }

    pub(crate) const fn weak_text(self) -> Colour {
        self.pick(0xaab0ba, 0x4a505a)
    }

    /// For bars and emphasis.
    pub const fn accent(self) -> Colour {
        if matches!(self, Self::Dark) { SKY } else { BLUE }
    }

    /// A hue adjusted so that text and thin lines in it read on the background.
    pub fn ink(self, colour: Colour) -> Colour {
        /// What WCAG 2 asks of small text.
        const CONTRAST: f32 = 4.5;
        let (towards, least) = if self == Self::Dark { (WHITE, 4) } else { (BLACK, 6) };
        let mut inks = (least..20).map(|twentieths| colour.mixed(towards, twentieths as f32 / 20.0));
        inks.find(|ink| ink.contrast(self.surface()) >= CONTRAST).unwrap_or(towards)
    }
}
