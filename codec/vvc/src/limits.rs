//! The profiles, tiers and levels of Annex A.

use blockscope_core::ChromaFormat::{Yuv420, Yuv444};
use blockscope_core::internal::limits::{Demand, Level, Limits, Profile, Rates, Tier, level, profile};

pub(crate) static LIMITS: Limits = Limits { profiles: PROFILES, levels: LEVELS, dpb_size, rates, ..Limits::NONE };

fn dpb_size(level: &Level, picture_size: u64) -> u64 {
    let steps = [(1, 2, 16), (2, 3, 12)];
    let fitting = steps.into_iter().find(|&(above, below, _)| level.has_room(picture_size, above, below));
    fitting.map_or(8, |(.., pictures)| pictures)
}

fn rates(profile: &Profile, tier: &Tier, demand: Demand) -> Rates {
    let hbr_factor = if demand.high_tier && profile.bit_depth > 10 { 2 } else { 1 };
    let plain = Rates::plain(profile, tier);
    Rates {
        cpb_size: plain.cpb_size * hbr_factor,
        bit_rate: plain.bit_rate * hbr_factor,
        bytes_per_sample: plain.bytes_per_sample * hbr_factor as f64,
        ..plain
    }
}

const PROFILES: &[Profile] = &[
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

const LEVELS: &[Level] = &[
    level(16, 36_864, 552_960, 16, (1, 1, 1), [(350, 128, 2), (0, 0, 0)]),
    level(32, 122_880, 3_686_400, 16, (1, 1, 1), [(1_500, 1_500, 2), (0, 0, 0)]),
    level(35, 245_760, 7_372_800, 20, (1, 1, 1), [(3_000, 3_000, 2), (0, 0, 0)]),
    level(48, 552_960, 16_588_800, 30, (2, 4, 4), [(6_000, 6_000, 2), (0, 0, 0)]),
    level(51, 983_040, 33_177_600, 40, (3, 9, 9), [(10_000, 10_000, 2), (0, 0, 0)]),
    level(64, 2_228_224, 66_846_720, 75, (5, 25, 25), [(12_000, 12_000, 4), (30_000, 30_000, 4)]),
    level(67, 2_228_224, 133_693_440, 75, (5, 25, 25), [(20_000, 20_000, 4), (50_000, 50_000, 4)]),
    level(80, 8_912_896, 267_386_880, 200, (10, 110, 110), [(25_000, 25_000, 6), (100_000, 100_000, 4)]),
    level(83, 8_912_896, 534_773_760, 200, (10, 110, 110), [(40_000, 40_000, 8), (160_000, 160_000, 4)]),
    level(86, 8_912_896, 1_069_547_520, 200, (10, 110, 110), [(60_000, 60_000, 8), (240_000, 240_000, 4)]),
    level(96, 35_651_584, 1_069_547_520, 600, (20, 440, 440), [(80_000, 60_000, 8), (240_000, 240_000, 4)]),
    level(99, 35_651_584, 2_139_095_040, 600, (20, 440, 440), [(120_000, 120_000, 8), (480_000, 480_000, 4)]),
    level(102, 35_651_584, 4_278_190_080, 600, (20, 440, 440), [(180_000, 240_000, 8), (800_000, 800_000, 4)]),
    level(105, 80_216_064, 4_812_963_840, 1000, (30, 990, 990), [(240_000, 320_000, 8), (1_600_000, 1_600_000, 4)]),
];
