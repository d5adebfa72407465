use crate::tables::matrices;

/// Of a block or a transform block, as the logarithms of its sides in samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub log2_w: u8,
    pub log2_h: u8,
}

/// A number that no size has.
const NONE: u8 = 0;

impl Size {
    pub(crate) const SMALLEST: Self = Self::square(2);

    pub const fn new(log2_w: u8, log2_h: u8) -> Self {
        Self { log2_w, log2_h }
    }

    pub(crate) const fn square(log2: u8) -> Self {
        Self::new(log2, log2)
    }

    #[inline(always)]
    pub const fn w(self) -> i32 {
        1 << self.log2_w
    }

    #[inline(always)]
    pub const fn h(self) -> i32 {
        1 << self.log2_h
    }

    /// Across and down, in cells of 4x4 samples.
    #[inline(always)]
    pub(crate) const fn cells(self) -> (i32, i32) {
        (self.w() >> 2, self.h() >> 2)
    }

    #[inline(always)]
    pub(crate) fn log2_shorter(self) -> u8 {
        self.log2_w.min(self.log2_h)
    }

    #[inline(always)]
    pub(crate) fn log2_longer(self) -> u8 {
        self.log2_w.max(self.log2_h)
    }

    #[inline(always)]
    pub(crate) fn log2_area(self) -> u8 {
        self.log2_w + self.log2_h
    }

    /// The specification's `>= BLOCK_8X8`, which 4x16 and 16x4 meet too.
    #[inline(always)]
    pub(crate) fn has_64_samples(self) -> bool {
        self.log2_area() >= 6
    }

    /// With no side longer than this.
    #[inline(always)]
    pub(crate) fn at_most(self, log2: u8) -> Self {
        Self::new(self.log2_w.min(log2), self.log2_h.min(log2))
    }

    /// `get_plane_residual_size`.
    #[inline(always)]
    pub(crate) fn subsampled(self, (sx, sy): (u8, u8)) -> Self {
        Self::new((self.log2_w - sx).max(2), (self.log2_h - sy).max(2))
    }

    /// `Split_Tx_Size`: the longer sides are halved.
    #[inline(always)]
    pub(crate) fn split(self) -> Self {
        self.at_most((self.log2_longer() - 1).max(2))
    }

    /// `Size_Group`.
    #[inline(always)]
    pub(crate) fn group(self) -> usize {
        usize::from(self.log2_shorter() - 2).min(3)
    }

    /// Whether `Wedge_Bits` is above 0.
    #[inline(always)]
    pub(crate) fn has_wedges(self) -> bool {
        self.log2_shorter() >= 3 && self.log2_longer() <= 5
    }

    /// Its value among BLOCK_4X4 to BLOCK_64X16.
    #[inline(always)]
    pub(crate) fn block_number(self) -> usize {
        const BY_WIDTH_AND_HEIGHT: [[u8; 6]; 6] = [
            [0, 1, 16, NONE, NONE, NONE],
            [2, 3, 4, 18, NONE, NONE],
            [17, 5, 6, 7, 20, NONE],
            [NONE, 19, 8, 9, 10, NONE],
            [NONE, NONE, 21, 11, 12, 13],
            [NONE, NONE, NONE, NONE, 14, 15],
        ];
        BY_WIDTH_AND_HEIGHT[usize::from(self.log2_w - 2)][usize::from(self.log2_h - 2)].into()
    }

    /// Its value among TX_4X4 to TX_64X16.
    #[inline(always)]
    pub(crate) fn tx_number(self) -> usize {
        const BY_WIDTH_AND_HEIGHT: [[u8; 5]; 5] = [
            [0, 5, 13, NONE, NONE],
            [6, 1, 7, 15, NONE],
            [14, 8, 2, 9, 17],
            [NONE, 16, 10, 3, 11],
            [NONE, NONE, 18, 12, 4],
        ];
        BY_WIDTH_AND_HEIGHT[usize::from(self.log2_w - 2)][usize::from(self.log2_h - 2)].into()
    }

    /// The weights at a level below 15, for a transform of this size: up to 32 rows of up to 32.
    #[inline]
    pub fn quantiser_matrix(self, level: u8, is_chroma: bool) -> &'static [u8] {
        let all = &matrices::MATRICES[usize::from(level)][usize::from(is_chroma)];
        &all[matrices::OFFSETS[self.tx_number()].into()..][..1 << self.at_most(5).log2_area()]
    }

    /// The 19 sizes of transforms.
    pub fn of_transforms() -> impl Iterator<Item = Self> {
        let all = (2..=6).flat_map(|log2_w| (2..=6).map(move |log2_h| Self::new(log2_w, log2_h)));
        all.filter(|size| size.log2_w.abs_diff(size.log2_h) <= 2)
    }
}

impl Default for Size {
    fn default() -> Self {
        Self::SMALLEST
    }
}

/// As it ends the specification's names: `16X8`.
impl std::fmt::Display for Size {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}X{}", self.w(), self.h())
    }
}
