//! What each profile allows, and how it scales the level limits (Annex A of the standards).

use blockscope_core::ChromaFormat::{self, Monochrome, Yuv420, Yuv422, Yuv444};
use blockscope_core::hrd::HrdKind;

use super::levels::Tier;
use crate::standards::Coding;

pub(super) struct Profile {
    pub(super) name: &'static str,
    pub(super) bit_depth: u8,
    pub(super) chroma: ChromaFormat,
    /// CpbVclFactor.
    buffer_factor: u64,
    /// FormatCapabilityFactor: the bytes of an uncompressed luma sample and its chroma.
    format_capability: f64,
    /// MinCrScaleFactor.
    compression_scale: f64,
    /// In H.264, a bit for each group of tools that not all profiles have.
    tools: u8,
}

/// What a profile, a level and a tier together allow.
pub(super) struct Rates {
    /// For the VCL HRD, in bits and bits per second.
    cpb_size: u64,
    bit_rate: u64,
    /// What the NAL HRD may have, in tenths of that.
    nal_tenths: u64,
    /// The most bytes that a luma sample may be coded in.
    pub(super) bytes_per_sample: f64,
}

impl Rates {
    /// The largest bit rate and buffer size.
    pub(super) fn of(&self, kind: HrdKind) -> (u64, u64) {
        let scaled = |vcl: u64| if kind == HrdKind::Nal { vcl * self.nal_tenths / 10 } else { vcl };
        (scaled(self.bit_rate), scaled(self.cpb_size))
    }
}

impl Profile {
    /// The least demanding come first.
    pub(super) fn all(codec: Coding) -> &'static [Self] {
        match codec {
            Coding::Vvc => VVC,
            Coding::Hevc => HEVC,
            Coding::Avc => AVC,
        }
    }

    pub(super) fn named(codec: Coding, name: &str) -> Option<&'static Self> {
        Self::all(codec).iter().find(|profile| profile.name == name)
    }

    /// Whether a decoder for this profile also decodes the other.
    pub(super) fn covers(&self, other: &Self) -> bool {
        let keeps_up = |feature| self.is(feature) || !other.is(feature);
        self.bit_depth >= other.bit_depth
            && self.chroma >= other.chroma
            && self.prediction() >= other.prediction()
            && self.tools & other.tools == other.tools
            && keeps_up("Multilayer")
            && keeps_up("High Throughput")
    }

    /// Whether it covers the other with no more chroma, no more than 10 bits or the other's, and no further features.
    pub(super) fn is_near_above(&self, other: &Self) -> bool {
        let is_alike = |feature| self.is(feature) == other.is(feature);
        self.covers(other)
            && self.chroma == other.chroma
            && self.bit_depth <= other.bit_depth.max(10)
            && is_alike("Multilayer")
            && is_alike("High Throughput")
    }

    /// `lower_bit_rate` is HEVC's constraint flag.
    pub(super) fn rates(&self, codec: Coding, tier: &Tier, high_tier: bool, lower_bit_rate: bool) -> Rates {
        let boost = self.high_bit_rate_factor(codec, high_tier, lower_bit_rate);
        let compression = f64::from(tier.compression) * self.compression_scale / boost as f64;
        let (buffer_boost, compression) = match codec {
            Coding::Vvc => (boost, compression),
            Coding::Hevc | Coding::Avc => (1, compression.max(1.0)),
        };
        Rates {
            cpb_size: tier.cpb_size * self.buffer_factor * buffer_boost,
            bit_rate: tier.bit_rate * self.buffer_factor * boost,
            nal_tenths: if codec == Coding::Avc { 12 } else { 11 },
            bytes_per_sample: self.format_capability / compression,
        }
    }

    /// HbrFactor.
    fn high_bit_rate_factor(&self, codec: Coding, high_tier: bool, lower_bit_rate: bool) -> u64 {
        match codec {
            Coding::Avc => 1,
            Coding::Vvc => 1 + u64::from(high_tier && self.bit_depth > 10),
            Coding::Hevc => {
                match (self.is("High Throughput"), self.is("Intra") || self.is("4:4:4") && self.is("Still")) {
                    (true, true) => 24 >> u8::from(lower_bit_rate),
                    (true, false) => 6,
                    (false, true) => 2 >> u8::from(lower_bit_rate),
                    (false, false) => 1,
                }
            }
        }
    }

    /// Ordered from one picture, through intra pictures, to all kinds.
    fn prediction(&self) -> (bool, bool) {
        (!self.is("Still"), !self.is("Intra"))
    }

    pub(super) fn is(&self, word: &str) -> bool {
        self.name.contains(word)
    }
}

const fn profile(
    name: &'static str,
    bit_depth: u8,
    chroma: ChromaFormat,
    buffer_factor: u64,
    format_capability: f64,
    compression_scale: f64,
) -> Profile {
    Profile { name, bit_depth, chroma, buffer_factor, format_capability, compression_scale, tools: 0 }
}

/// Above the High profile, the size of a picture has no limit of its own.
const fn avc_profile(
    name: &'static str,
    bit_depth: u8,
    chroma: ChromaFormat,
    buffer_factor: u64,
    tools: u8,
) -> Profile {
    let format_capability = if bit_depth > 8 { f64::INFINITY } else { 1.5 };
    Profile { tools, ..profile(name, bit_depth, chroma, buffer_factor, format_capability, 1.0) }
}

const SLICE_GROUPS: u8 = 1;
const B_SLICES: u8 = 1 << 1;
const FIELDS: u8 = 1 << 2;
const CABAC: u8 = 1 << 3;
const TRANSFORM_8X8: u8 = 1 << 4;
const HIGH: u8 = B_SLICES | FIELDS | CABAC | TRANSFORM_8X8;

const AVC: &[Profile] = &[
    avc_profile("High 10 Intra", 10, Yuv420, 3000, HIGH & !B_SLICES),
    avc_profile("High 4:2:2 Intra", 10, Yuv422, 4000, HIGH & !B_SLICES),
    avc_profile("CAVLC 4:4:4 Intra", 14, Yuv444, 4000, FIELDS | TRANSFORM_8X8),
    avc_profile("High 4:4:4 Intra", 14, Yuv444, 4000, HIGH & !B_SLICES),
    avc_profile("Constrained Baseline", 8, Yuv420, 1000, 0),
    avc_profile("Baseline", 8, Yuv420, 1000, SLICE_GROUPS),
    avc_profile("Main", 8, Yuv420, 1000, B_SLICES | FIELDS | CABAC),
    avc_profile("Extended", 8, Yuv420, 1000, SLICE_GROUPS | B_SLICES | FIELDS),
    avc_profile("Constrained High", 8, Yuv420, 1250, CABAC | TRANSFORM_8X8),
    avc_profile("Progressive High", 8, Yuv420, 1250, HIGH & !FIELDS),
    avc_profile("High", 8, Yuv420, 1250, HIGH),
    avc_profile("Progressive High 10", 10, Yuv420, 3000, HIGH & !FIELDS),
    avc_profile("High 10", 10, Yuv420, 3000, HIGH),
    avc_profile("High 4:2:2", 10, Yuv422, 4000, HIGH),
    avc_profile("High 4:4:4 Predictive", 14, Yuv444, 4000, HIGH),
];

const VVC: &[Profile] = &[
    profile("Main 10 Still Picture", 10, Yuv420, 1000, 1.875, 1.0),
    profile("Main 12 Still Picture", 12, Yuv420, 2400, 1.875, 1.0),
    profile("Main 10 4:4:4 Still Picture", 10, Yuv444, 2500, 3.75, 0.75),
    profile("Main 12 4:4:4 Still Picture", 12, Yuv444, 6000, 3.75, 0.75),
    profile("Main 16 4:4:4 Still Picture", 16, Yuv444, 8000, 6.0, 0.75),
    profile("Main 12 Intra", 12, Yuv420, 2400, 1.875, 1.0),
    profile("Main 12 4:4:4 Intra", 12, Yuv444, 6000, 3.75, 0.75),
    profile("Main 16 4:4:4 Intra", 16, Yuv444, 8000, 6.0, 0.75),
    profile("Main 10", 10, Yuv420, 1000, 1.875, 1.0),
    profile("Main 12", 12, Yuv420, 1200, 1.875, 1.0),
    profile("Main 10 4:4:4", 10, Yuv444, 2500, 3.75, 0.75),
    profile("Main 12 4:4:4", 12, Yuv444, 3000, 3.75, 0.75),
    profile("Main 16 4:4:4", 16, Yuv444, 4000, 6.0, 0.75),
    profile("Multilayer Main 10", 10, Yuv420, 1000, 1.875, 1.0),
    profile("Multilayer Main 10 4:4:4", 10, Yuv444, 2500, 3.75, 0.75),
];

const HEVC: &[Profile] = &[
    profile("Main Still Picture", 8, Yuv420, 1000, 1.5, 1.0),
    profile("Main 10 Still Picture", 10, Yuv420, 1000, 1.875, 1.0),
    profile("Main 4:4:4 Still Picture", 8, Yuv444, 2000, 3.0, 0.5),
    profile("Main 4:4:4 16 Still Picture", 16, Yuv444, 4000, 6.0, 0.5),
    profile("Main Intra", 8, Yuv420, 1000, 1.5, 1.0),
    profile("Main 10 Intra", 10, Yuv420, 1000, 1.875, 1.0),
    profile("Main 12 Intra", 12, Yuv420, 1500, 2.25, 1.0),
    profile("Main 4:2:2 10 Intra", 10, Yuv422, 1667, 2.5, 0.5),
    profile("Main 4:2:2 12 Intra", 12, Yuv422, 2000, 3.0, 0.5),
    profile("Main 4:4:4 Intra", 8, Yuv444, 2000, 3.0, 0.5),
    profile("Main 4:4:4 10 Intra", 10, Yuv444, 2500, 3.75, 0.5),
    profile("Main 4:4:4 12 Intra", 12, Yuv444, 3000, 4.5, 0.5),
    profile("Main 4:4:4 16 Intra", 16, Yuv444, 4000, 6.0, 0.5),
    profile("High Throughput 4:4:4 16 Intra", 16, Yuv444, 4000, 6.0, 0.5),
    profile("Monochrome", 8, Monochrome, 667, 1.0, 1.0),
    profile("Monochrome 10", 10, Monochrome, 833, 1.25, 1.0),
    profile("Monochrome 12", 12, Monochrome, 1000, 1.5, 1.0),
    profile("Monochrome 16", 16, Monochrome, 1333, 2.0, 1.0),
    profile("Main", 8, Yuv420, 1000, 1.5, 1.0),
    profile("Main 10", 10, Yuv420, 1000, 1.875, 1.0),
    profile("Main 12", 12, Yuv420, 1500, 2.25, 1.0),
    profile("Main 4:2:2 10", 10, Yuv422, 1667, 2.5, 0.5),
    profile("Main 4:2:2 12", 12, Yuv422, 2000, 3.0, 0.5),
    profile("Main 4:4:4", 8, Yuv444, 2000, 3.0, 0.5),
    profile("Main 4:4:4 10", 10, Yuv444, 2500, 3.75, 0.5),
    profile("Main 4:4:4 12", 12, Yuv444, 3000, 4.5, 0.5),
    profile("High Throughput 4:4:4", 8, Yuv444, 2000, 3.0, 0.5),
    profile("High Throughput 4:4:4 10", 10, Yuv444, 2500, 3.75, 0.5),
    profile("High Throughput 4:4:4 14", 14, Yuv444, 3500, 5.25, 0.5),
];
