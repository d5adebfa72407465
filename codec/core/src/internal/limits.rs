//! The shape of a codec's profiles, tiers and levels (Annex A of the ITU's standards). Each codec has its tables.

use crate::ChromaFormat;
use crate::hrd::HrdKind;
use crate::index::SequenceInfo;

#[derive(Debug)]
pub struct Limits {
    /// The least demanding come first.
    pub profiles: &'static [Profile],
    pub levels: &'static [Level],
    /// The name of the element that gives the level.
    pub level_element: &'static str,
    /// The [`Level::idc`] of a sequence.
    pub level_of: fn(&SequenceInfo) -> u8,
    /// MaxDpbSize for pictures of so many luma samples: the smaller they are, the more of them.
    pub dpb_size: fn(&Level, u64) -> u64,
    pub rates: fn(&Profile, &Tier, Demand) -> Rates,
    /// The most pictures a second.
    pub fastest: fn(&Level) -> f64,
    /// The breach of a rule that only this codec has.
    pub further_breach: fn(&Level, &SequenceInfo) -> Option<String>,
    pub compatibility: Option<Compatibility>,
}

impl Limits {
    /// Those of a codec whose streams are held to none.
    pub const NONE: Self = Self {
        profiles: &[],
        levels: &[],
        level_element: "general_level_idc",
        level_of: |sequence| sequence.level_idc,
        dpb_size: |_, _| u64::MAX,
        rates: |profile, tier, _| Rates::plain(profile, tier),
        fastest: |_| 300.0,
        further_breach: |_, _| None,
        compatibility: None,
    };

    pub fn profile(&self, name: &str) -> Option<&'static Profile> {
        self.profiles.iter().find(|profile| profile.name == name)
    }
}

/// The flags by which a parameter set names further profiles that it conforms to.
#[derive(Debug)]
pub struct Compatibility {
    pub unit_type: u8,
    /// Each element with its profile.
    pub flags: &'static [(&'static str, &'static str)],
}

#[derive(Debug)]
pub struct Level {
    pub idc: u8,
    /// MaxLumaPs.
    pub picture_size: u64,
    /// MaxLumaSr.
    pub sample_rate: u64,
    /// In a VVC access unit; slice segments in an HEVC picture.
    pub slices: usize,
    pub tile_columns: u64,
    pub tile_rows: u64,
    pub tiles: u64,
    pub tiers: [TierRow; 2],
    /// The luma samples that the decoded picture buffer holds, where the level gives those.
    pub buffered_samples: u64,
}

pub struct Tier {
    /// MaxCPB, in units that the profile gives.
    pub cpb_size: u64,
    /// MaxBR, likewise.
    pub bit_rate: u64,
    /// MinCrBase.
    pub compression: u8,
}

/// The fields of a [`Tier`]; all 0 where the level lacks the tier.
pub type TierRow = (u64, u64, u8);

pub const fn level(
    idc: u8,
    picture_size: u64,
    sample_rate: u64,
    slices: usize,
    (tile_columns, tile_rows, tiles): (u64, u64, u64),
    tiers: [TierRow; 2],
) -> Level {
    Level { idc, picture_size, sample_rate, slices, tile_columns, tile_rows, tiles, tiers, buffered_samples: 0 }
}

impl Level {
    pub fn tier(&self, high: bool) -> Option<Tier> {
        let (cpb_size, bit_rate, compression) = self.tiers[usize::from(high)];
        (cpb_size > 0).then_some(Tier { cpb_size, bit_rate, compression })
    }

    pub fn longest_side(&self) -> u64 {
        (8 * self.picture_size).isqrt()
    }

    /// Whether a picture has no more than this fraction of the largest size.
    pub fn has_room(&self, picture_size: u64, numerator: u64, denominator: u64) -> bool {
        picture_size * denominator <= self.picture_size * numerator
    }
}

#[derive(Debug)]
pub struct Profile {
    pub name: &'static str,
    pub bit_depth: u8,
    pub chroma: ChromaFormat,
    /// CpbVclFactor.
    pub buffer_factor: u64,
    /// FormatCapabilityFactor: the bytes of an uncompressed luma sample and its chroma.
    pub format_capability: f64,
    /// MinCrScaleFactor.
    pub compression_scale: f64,
    /// A bit for each group of tools that not all of the codec's profiles have.
    pub tools: u8,
}

pub const fn profile(
    name: &'static str,
    bit_depth: u8,
    chroma: ChromaFormat,
    buffer_factor: u64,
    format_capability: f64,
    compression_scale: f64,
) -> Profile {
    Profile { name, bit_depth, chroma, buffer_factor, format_capability, compression_scale, tools: 0 }
}

impl Profile {
    /// Whether a decoder for this profile also decodes the other.
    pub fn covers(&self, other: &Self) -> bool {
        let keeps_up = |feature| self.is(feature) || !other.is(feature);
        self.bit_depth >= other.bit_depth
            && self.chroma >= other.chroma
            && self.prediction() >= other.prediction()
            && self.tools & other.tools == other.tools
            && keeps_up("Multilayer")
            && keeps_up("High Throughput")
    }

    /// Whether it covers the other with no more chroma, no more than 10 bits or the other's, and no further features.
    pub fn is_near_above(&self, other: &Self) -> bool {
        let is_alike = |feature| self.is(feature) == other.is(feature);
        self.covers(other)
            && self.chroma == other.chroma
            && self.bit_depth <= other.bit_depth.max(10)
            && is_alike("Multilayer")
            && is_alike("High Throughput")
    }

    /// Ordered from one picture, through intra pictures, to all kinds.
    fn prediction(&self) -> (bool, bool) {
        (!self.is("Still"), !self.is("Intra"))
    }

    pub fn is(&self, word: &str) -> bool {
        self.name.contains(word)
    }
}

/// What a sequence says, beside its profile and level, that bears on its rates.
#[derive(Clone, Copy)]
pub struct Demand {
    pub high_tier: bool,
    /// `general_lower_bit_rate_constraint_flag`.
    pub lower_bit_rate: bool,
}

/// What a profile, a level and a tier together allow.
pub struct Rates {
    /// For the VCL HRD, in bits and bits per second.
    pub cpb_size: u64,
    pub bit_rate: u64,
    /// What the NAL HRD may have, in tenths of that.
    pub nal_tenths: u64,
    /// The most bytes that a luma sample may be coded in.
    pub bytes_per_sample: f64,
}

impl Rates {
    /// Those with an HbrFactor of 1.
    pub fn plain(profile: &Profile, tier: &Tier) -> Self {
        Self {
            cpb_size: tier.cpb_size * profile.buffer_factor,
            bit_rate: tier.bit_rate * profile.buffer_factor,
            nal_tenths: 11,
            bytes_per_sample: profile.format_capability / Self::compression(profile, tier),
        }
    }

    /// MinCr with an HbrFactor of 1.
    pub fn compression(profile: &Profile, tier: &Tier) -> f64 {
        f64::from(tier.compression) * profile.compression_scale
    }

    /// The largest bit rate and buffer size.
    pub fn of(&self, kind: HrdKind) -> (u64, u64) {
        let scaled = |vcl: u64| if kind == HrdKind::Nal { vcl * self.nal_tenths / 10 } else { vcl };
        (scaled(self.bit_rate), scaled(self.cpb_size))
    }
}
