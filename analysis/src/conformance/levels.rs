//! The limits of each level and tier (Annex A of the standards).

use crate::standards::Coding;

pub(super) struct Level {
    pub(super) idc: u8,
    /// MaxLumaPs.
    pub(super) picture_size: u64,
    /// MaxLumaSr.
    pub(super) sample_rate: u64,
    /// In a VVC access unit; slice segments in an HEVC picture.
    pub(super) slices: usize,
    pub(super) tile_columns: u64,
    pub(super) tile_rows: u64,
    pub(super) tiles: u64,
    tiers: [TierRow; 2],
    /// H.264's MaxDpbMbs, in luma samples.
    buffered_samples: u64,
}

pub(super) struct Tier {
    /// MaxCPB, in units that the profile gives.
    pub(super) cpb_size: u64,
    /// MaxBR, likewise.
    pub(super) bit_rate: u64,
    /// MinCrBase.
    pub(super) compression: u8,
}

/// The fields of a [`Tier`]; all 0 where the level lacks the tier.
type TierRow = (u64, u64, u8);

impl Level {
    pub(super) fn all(codec: Coding) -> &'static [Self] {
        match codec {
            Coding::Vvc => VVC,
            Coding::Hevc => HEVC,
            Coding::Avc => AVC,
        }
    }

    pub(super) fn tier(&self, high: bool) -> Option<Tier> {
        let (cpb_size, bit_rate, compression) = self.tiers[usize::from(high)];
        (cpb_size > 0).then_some(Tier { cpb_size, bit_rate, compression })
    }

    pub(super) fn longest_side(&self) -> u64 {
        (8 * self.picture_size).isqrt()
    }

    /// MaxDpbSize: the smaller the pictures, the more of them.
    pub(super) fn dpb_size(&self, codec: Coding, picture_size: u64) -> u64 {
        let within = |numerator, denominator| picture_size * denominator <= self.picture_size * numerator;
        match codec {
            Coding::Vvc if within(1, 2) => 16,
            Coding::Vvc if within(2, 3) => 12,
            Coding::Vvc => 8,
            Coding::Hevc if within(1, 4) => 16,
            Coding::Hevc if within(1, 2) => 12,
            Coding::Hevc if within(3, 4) => 8,
            Coding::Hevc => 6,
            Coding::Avc => (self.buffered_samples / picture_size.max(1)).min(16),
        }
    }
}

const fn level(
    idc: u8,
    picture_size: u64,
    sample_rate: u64,
    slices: usize,
    (tile_columns, tile_rows, tiles): (u64, u64, u64),
    tiers: [TierRow; 2],
) -> Level {
    Level { idc, picture_size, sample_rate, slices, tile_columns, tile_rows, tiles, tiers, buffered_samples: 0 }
}

/// From MaxMBPS, MaxFS and MaxDpbMbs. The limit on slices depends on the picture rate, and is not checked.
const fn avc_level(idc: u8, [rate, size, buffered]: [u64; 3], limits: TierRow) -> Level {
    let level = level(idc, 256 * size, 256 * rate, usize::MAX, (1, 1, 1), [limits, (0, 0, 0)]);
    Level { buffered_samples: 256 * buffered, ..level }
}

const VVC: &[Level] = &[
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

const HEVC: &[Level] = &[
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

/// Level 1b is 9.
const AVC: &[Level] = &[
    avc_level(10, [1_485, 99, 396], (175, 64, 2)),
    avc_level(9, [1_485, 99, 396], (350, 128, 2)),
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
