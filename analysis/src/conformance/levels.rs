//! The limits of each level and tier (Annex A of both standards).

use blockscope_core::index::Codec;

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
    pub(super) fn all(codec: Codec) -> &'static [Self] {
        match codec {
            Codec::Vvc => VVC,
            Codec::Hevc => HEVC,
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
    pub(super) fn dpb_size(&self, codec: Codec, picture_size: u64) -> u64 {
        let within = |numerator, denominator| picture_size * denominator <= self.picture_size * numerator;
        match codec {
            Codec::Vvc if within(1, 2) => 16,
            Codec::Vvc if within(2, 3) => 12,
            Codec::Vvc => 8,
            Codec::Hevc if within(1, 4) => 16,
            Codec::Hevc if within(1, 2) => 12,
            Codec::Hevc if within(3, 4) => 8,
            Codec::Hevc => 6,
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
    Level { idc, picture_size, sample_rate, slices, tile_columns, tile_rows, tiles, tiers }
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
