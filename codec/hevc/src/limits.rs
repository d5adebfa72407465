//! The profiles, tiers and levels of Annex A.

use blockscope_core::ChromaFormat::{Monochrome, Yuv420, Yuv422, Yuv444};
use blockscope_core::index::SequenceInfo;
use blockscope_core::internal::limits::{Compatibility, Demand, Level, Limits, Profile, Rates, Tier, level, profile};

use crate::headers::NalType;

const LEVEL_5: u8 = 150;

pub(crate) static LIMITS: Limits = Limits {
    profiles: PROFILES,
    levels: LEVELS,
    dpb_size,
    rates,
    further_breach: small_ctus,
    // The later flags each stand for a family of profiles.
    compatibility: Some(Compatibility {
        unit_type: NalType::SPS.0,
        flags: &[
            ("general_profile_compatibility_flag[1]", "Main"),
            ("general_profile_compatibility_flag[2]", "Main 10"),
            ("general_profile_compatibility_flag[3]", "Main Still Picture"),
        ],
    }),
    ..Limits::NONE
};

fn dpb_size(level: &Level, picture_size: u64) -> u64 {
    let steps = [(1, 4, 16), (1, 2, 12), (3, 4, 8)];
    let fitting = steps.into_iter().find(|&(above, below, _)| level.has_room(picture_size, above, below));
    fitting.map_or(6, |(.., pictures)| pictures)
}

fn rates(profile: &Profile, tier: &Tier, demand: Demand) -> Rates {
    let is_intra = profile.is("Intra") || profile.is("4:4:4") && profile.is("Still");
    let lowering = if is_intra && demand.lower_bit_rate { 2 } else { 1 };
    let hbr_factor = match (profile.is("High Throughput"), is_intra) {
        (true, true) => 24 / lowering,
        (true, false) => 6,
        (false, true) => 2 / lowering,
        (false, false) => 1,
    };
    let compression = (Rates::compression(profile, tier) / hbr_factor as f64).max(1.0);
    let plain = Rates::plain(profile, tier);
    Rates { bit_rate: plain.bit_rate * hbr_factor, bytes_per_sample: profile.format_capability / compression, ..plain }
}

fn small_ctus(level: &Level, sequence: &SequenceInfo) -> Option<String> {
    let is_breach = level.idc >= LEVEL_5 && sequence.ctu_size < 32;
    is_breach.then(|| format!("level {} needs CTUs of 32x32 or more", sequence.level))
}

const PROFILES: &[Profile] = &[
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

const LEVELS: &[Level] = &[
    level(30, 36_864, 552_960, 16, (1, 1, 1), [(350, 128, 2), (0, 0, 0)]),
    level(60, 122_880, 3_686_400, 16, (1, 1, 1), [(1_500, 1_500, 2), (0, 0, 0)]),
    level(63, 245_760, 7_372_800, 20, (1, 1, 1), [(3_000, 3_000, 2), (0, 0, 0)]),
    level(90, 552_960, 16_588_800, 30, (2, 2, 4), [(6_000, 6_000, 2), (0, 0, 0)]),
    level(93, 983_040, 33_177_600, 40, (3, 3, 9), [(10_000, 10_000, 2), (0, 0, 0)]),
    level(120, 2_228_224, 66_846_720, 75, (5, 5, 25), [(12_000, 12_000, 4), (30_000, 30_000, 4)]),
    level(123, 2_228_224, 133_693_440, 75, (5, 5, 25), [(20_000, 20_000, 4), (50_000, 50_000, 4)]),
    level(150, 8_912_896, 267_386_880, 200, (10, 11, 110), [(25_000, 25_000, 6), (100_000, 100_000, 4)]),
    level(153, 8_912_896, 534_773_760, 200, (10, 11, 110), [(40_000, 40_000, 8), (160_000, 160_000, 4)]),
    level(156, 8_912_896, 1_069_547_520, 200, (10, 11, 110), [(60_000, 60_000, 8), (240_000, 240_000, 4)]),
    level(180, 35_651_584, 1_069_547_520, 600, (20, 22, 440), [(60_000, 60_000, 8), (240_000, 240_000, 4)]),
    level(183, 35_651_584, 2_139_095_040, 600, (20, 22, 440), [(120_000, 120_000, 8), (480_000, 480_000, 4)]),
    level(186, 35_651_584, 4_278_190_080, 600, (20, 22, 440), [(240_000, 240_000, 6), (800_000, 800_000, 4)]),
];
