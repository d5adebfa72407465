//! What headers and SEI messages say about a stream, beyond what decoding needs.

use serde::Serialize;

/// Something that a NAL unit says. Unless noted otherwise, it holds from the next picture until it is said anew.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fact {
    /// The NAL unit holds an SEI message, or other data, of this name.
    Holds(&'static str),
    /// The NAL unit holds metadata of this kind.
    Carries(Metadata),
    /// Text by which an encoder describes itself and its settings.
    EncoderSettings(String),
    /// The display that the video was graded on.
    MasteringDisplay(MasteringDisplay),
    /// How bright the video gets.
    LightLevel(LightLevel),
    /// The transfer characteristics that a display should prefer to the VUI's.
    PreferredTransfer(u8),
    /// A sample's width and height, in place of the VUI's.
    SampleAspectRatio(Option<(u16, u16)>),
    /// How pictures are to be turned for display.
    Orientation(Orientation),
    /// Whether each picture is a field.
    FieldSequence(bool),
    /// The fields of the next picture only.
    Fields(Fields),
    /// The next picture only is shown as so many fields, one after the other.
    ShownAsFields(u16),
    /// The next picture only is shown so many times.
    ShownRepeatedly(u16),
    /// HEVC's `general_lower_bit_rate_constraint_flag`.
    LowerBitRate(bool),
    /// The slice begins the second field of an H.264 picture, which is an access unit of its own with this timing.
    SecondField(crate::hrd::PictureTiming),
    /// What a layer is for.
    Layer(LayerDescription),
    /// What HDR10+ says of the next picture only, in cd/m².
    #[non_exhaustive]
    Hdr10PlusLevels {
        /// The brightest red, green and blue.
        maxscl: [f32; 3],
        /// The mean of each sample's brightest component.
        average: f32,
    },
    /// What level 1 of a Dolby Vision RPU says of the picture before it, in cd/m².
    #[non_exhaustive]
    DolbyVisionLevels {
        /// `min_pq`.
        minimum: f32,
        /// `max_pq`.
        maximum: f32,
        /// `avg_pq`.
        average: f32,
        /// MaxCLL from level 6; 0 is unknown.
        max_content: u16,
    },
}

/// One layer of several.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LayerDescription {
    /// `nuh_layer_id`.
    pub layer: u8,
    /// Such as `left`, `alpha` or `2x spatial`.
    pub name: String,
    /// The layers that it is predicted from.
    pub references: Vec<u8>,
    /// For a layer whose luma is the opacity of another's pictures.
    pub alpha: Option<Alpha>,
}

impl LayerDescription {
    /// From its fields.
    pub const fn new(layer: u8, name: String, references: Vec<u8>, alpha: Option<Alpha>) -> Self {
        Self { layer, name, references, alpha }
    }
}

/// How to read the samples of an alpha layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Alpha {
    /// The value of a sample that shows nothing of the picture.
    pub transparent: u16,
    /// The value of one that shows nothing behind it.
    pub opaque: u16,
    /// The picture's colours have been multiplied by their opacity.
    pub premultiplied: bool,
}

impl Alpha {
    /// From its fields.
    pub const fn new(transparent: u16, opaque: u16, premultiplied: bool) -> Self {
        Self { transparent, opaque, premultiplied }
    }
}

/// Data that travels with the pictures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Metadata {
    /// CEA-608 or CEA-708 captions, as ATSC A/53 sends them.
    Captions,
    /// SMPTE ST 2094-40.
    Hdr10Plus,
    /// Dynamic metadata of the UHD World Association.
    HdrVivid,
    /// A Dolby Vision reference processing unit.
    DolbyVisionRpu,
    /// A Dolby Vision enhancement layer inside the base layer's stream.
    DolbyVisionEnhancement,
}

impl Metadata {
    /// The name on screen.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Captions => "CEA-608/708 captions",
            Self::Hdr10Plus => "HDR10+",
            Self::HdrVivid => "HDR Vivid",
            Self::DolbyVisionRpu => "Dolby Vision RPU",
            Self::DolbyVisionEnhancement => "Dolby Vision enhancement layer",
        }
    }
}

/// A colour volume as in SMPTE ST 2086.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MasteringDisplay {
    /// CIE 1931 x and y, usually of green, blue and red.
    pub primaries: [[f64; 2]; 3],
    /// CIE 1931 x and y.
    pub white_point: [f64; 2],
    /// In cd/m².
    pub max_luminance: f64,
    /// In cd/m².
    pub min_luminance: f64,
}

impl MasteringDisplay {
    /// From four chromaticities, the white point last, and the two luminances.
    pub const fn new([a, b, c, white_point]: [[f64; 2]; 4], max_luminance: f64, min_luminance: f64) -> Self {
        Self { primaries: [a, b, c], white_point, max_luminance, min_luminance }
    }

    /// From the 24 bytes of the SEI message, which are also those of the `mdcv` box.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let bytes: &[u8; 24] = bytes.first_chunk()?;
        let number =
            |at: usize, count| bytes[at..at + count].iter().fold(0.0, |sum, &byte| sum * 256.0 + f64::from(byte));
        let chromaticities = [0, 4, 8, 12].map(|at| [at, at + 2].map(|at| number(at, 2) / 50_000.0));
        Some(Self::new(chromaticities, number(16, 4) / 10_000.0, number(20, 4) / 10_000.0))
    }
}

/// Content light levels in cd/m²; 0 is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LightLevel {
    /// MaxCLL: the brightest sample.
    pub max_content: u16,
    /// MaxFALL: the brightest picture's mean.
    pub max_average: u16,
}

impl LightLevel {
    /// From MaxCLL and MaxFALL.
    pub const fn new(max_content: u16, max_average: u16) -> Self {
        Self { max_content, max_average }
    }

    /// From the 4 bytes of the SEI message, which are also those of the `clli` box.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let &[a, b, c, d] = bytes.first_chunk()?;
        Some(Self::new(u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d])))
    }
}

/// How a picture is made of fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fields {
    /// It is a top field.
    Top,
    /// It is a bottom field.
    Bottom,
    /// It is a frame whose top field is shown first.
    TopFirst,
    /// It is a frame whose bottom field is shown first.
    BottomFirst,
}

/// One of the eight ways to lay a picture down: mirrored from left to right or not, then turned clockwise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Orientation {
    mirrored: bool,
    quarter_turns: u8,
}

impl Orientation {
    /// Left and right change places.
    pub const MIRRORED: Self = Self { mirrored: true, quarter_turns: 0 };
    /// Top and bottom change places.
    pub const FLIPPED: Self = Self { mirrored: true, quarter_turns: 2 };

    /// Clockwise, or anticlockwise if negative.
    pub const fn turned(quarter_turns: i32) -> Self {
        Self { mirrored: false, quarter_turns: (quarter_turns & 3) as u8 }
    }

    /// From Exif's `Orientation`, 1 to 8.
    pub fn from_exif(value: u8) -> Self {
        let turn = |quarter_turns| Self::turned(quarter_turns);
        match value {
            2 => Self::MIRRORED,
            3 => turn(2),
            4 => Self::FLIPPED,
            5 => Self::MIRRORED.then(turn(3)),
            6 => turn(1),
            7 => Self::MIRRORED.then(turn(1)),
            8 => turn(3),
            _ => Self::default(),
        }
    }

    /// This one followed by another.
    pub const fn then(self, next: Self) -> Self {
        let own = if next.mirrored { 4 - self.quarter_turns } else { self.quarter_turns };
        Self { mirrored: self.mirrored != next.mirrored, quarter_turns: (own + next.quarter_turns) % 4 }
    }

    /// Whether left and right change places before the turn.
    pub const fn is_mirrored(self) -> bool {
        self.mirrored
    }

    /// Clockwise, from 0 to 3.
    pub const fn quarter_turns(self) -> u8 {
        self.quarter_turns
    }
}

impl std::fmt::Display for Orientation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (self.mirrored, u16::from(self.quarter_turns) * 90) {
            (false, 0) => write!(f, "upright"),
            (true, 0) => write!(f, "mirrored"),
            (true, 180) => write!(f, "flipped top to bottom"),
            (false, degrees) => write!(f, "turned {degrees}° clockwise"),
            (true, degrees) => write!(f, "mirrored, then turned {degrees}° clockwise"),
        }
    }
}
