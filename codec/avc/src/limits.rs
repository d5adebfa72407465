//! The profiles and levels of Annex A.

use blockscope_core::ChromaFormat::{self, Yuv420, Yuv422, Yuv444};
use blockscope_core::internal::limits::{Level, Limits, Profile, Rates, TierRow, level, profile};

const LEVEL_1B: u8 = 9;
const LEVEL_6: u8 = 60;

pub(crate) static LIMITS: Limits = Limits {
    profiles: PROFILES,
    levels: LEVELS,
    level_element: "level_idc",
    level_of: |sequence| if sequence.level == "1b" { LEVEL_1B } else { sequence.level_idc },
    dpb_size: |level, picture_size| (level.buffered_samples / picture_size.max(1)).min(16),
    rates: |profile, tier, _| Rates { nal_tenths: 12, ..Rates::plain(profile, tier) },
    fastest: |level| if level.idc < LEVEL_6 { 172.0 } else { 300.0 },
    ..Limits::NONE
};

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

const PROFILES: &[Profile] = &[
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

/// From MaxMBPS, MaxFS and MaxDpbMbs. The limit on slices depends on the picture rate, and is not checked.
const fn avc_level(idc: u8, [rate, size, buffered]: [u64; 3], limits: TierRow) -> Level {
    let level = level(idc, 256 * size, 256 * rate, usize::MAX, (1, 1, 1), [limits, (0, 0, 0)]);
    Level { buffered_samples: 256 * buffered, ..level }
}

const LEVELS: &[Level] = &[
    avc_level(10, [1_485, 99, 396], (175, 64, 2)),
    avc_level(LEVEL_1B, [1_485, 99, 396], (350, 128, 2)),
    avc_level(11, [3_000, 396, 900], (500, 192, 2)),
    avc_level(12, [6_000, 396, 2_376], (1_000, 384, 2)),
    avc_level(13, [11_880, 396, 2_376], (2_000, 768, 2)),
    avc_level(20, [11_880, 396, 2_376], (2_000, 2_000, 2)),
    avc_level(21, [19_800, 792, 4_752], (4_000, 4_000, 2)),
    avc_level(22, [20_250, 1_620, 8_100], (4_000, 4_000, 2)),
    avc_level(30, [40_500, 1_620, 8_100], (10_000, 10_000, 2)),
    avc_level(31, [108_000, 3_600, 18_000], (14_000, 14_000, 4)),
    avc_level(32, [216_000, 5_120, 20_480], (20_000, 20_000, 4)),
    avc_level(40, [245_760, 8_192, 32_768], (25_000, 20_000, 4)),
    avc_level(41, [245_760, 8_192, 32_768], (62_500, 50_000, 2)),
    avc_level(42, [522_240, 8_704, 34_816], (62_500, 50_000, 2)),
    avc_level(50, [589_824, 22_080, 110_400], (135_000, 135_000, 2)),
    avc_level(51, [983_040, 36_864, 184_320], (240_000, 240_000, 2)),
    avc_level(52, [2_073_600, 36_864, 184_320], (240_000, 240_000, 2)),
    avc_level(60, [4_177_920, 139_264, 696_320], (240_000, 240_000, 2)),
    avc_level(61, [8_355_840, 139_264, 696_320], (480_000, 480_000, 2)),
    avc_level(62, [16_711_680, 139_264, 696_320], (800_000, 800_000, 2)),
];
