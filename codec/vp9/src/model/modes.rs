//! The choices that a block has.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    #[default]
    Dc,
    V,
    H,
    D45,
    D135,
    D117,
    D153,
    D207,
    D63,
    Tm,
    Nearest,
    Near,
    Zero,
    New,
}

impl Mode {
    pub const INTRA: [Self; 10] =
        [Self::Dc, Self::V, Self::H, Self::D45, Self::D135, Self::D117, Self::D153, Self::D207, Self::D63, Self::Tm];
    pub const INTER: [Self; 4] = [Self::Nearest, Self::Near, Self::Zero, Self::New];

    #[rustfmt::skip]
    pub const fn name(self) -> &'static str {
        [
            "DC_PRED", "V_PRED", "H_PRED", "D45_PRED", "D135_PRED", "D117_PRED", "D153_PRED", "D207_PRED", "D63_PRED",
            "TM_PRED", "NEARESTMV", "NEARMV", "ZEROMV", "NEWMV",
        ][self as usize]
    }

    /// To the right and down, toward the samples that it copies. The longer side is 32.
    pub fn direction(self) -> Option<[i16; 2]> {
        const DIRECTIONS: [[i16; 2]; 8] =
            [[0, -32], [-32, 0], [32, -32], [-32, -32], [-16, -32], [-32, -16], [-32, 16], [16, -32]];
        DIRECTIONS.get((self as usize).checked_sub(1)?).copied()
    }

    /// Of luma below 32x32. The ADST runs away from each edge that the prediction leans on.
    #[inline(always)]
    pub(crate) fn tx_type(self) -> TxType {
        match self {
            Self::V | Self::D117 | Self::D63 => TxType::AdstDct,
            Self::H | Self::D153 | Self::D207 => TxType::DctAdst,
            Self::D135 | Self::Tm => TxType::AdstAdst,
            _ => TxType::DctDct,
        }
    }
}

/// A name has the vertical transform first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TxType {
    #[default]
    DctDct,
    AdstDct,
    DctAdst,
    AdstAdst,
    /// Of a lossless frame.
    WalshHadamard,
}

impl TxType {
    pub const ALL: [Self; 5] = [Self::DctDct, Self::AdstDct, Self::DctAdst, Self::AdstAdst, Self::WalshHadamard];

    pub fn name(self) -> &'static str {
        ["DCT_DCT", "ADST_DCT", "DCT_ADST", "ADST_ADST", "WHT"][self as usize]
    }

    /// Across and down.
    #[inline(always)]
    pub fn uses_adst(self) -> [bool; 2] {
        [matches!(self, Self::DctAdst | Self::AdstAdst), matches!(self, Self::AdstDct | Self::AdstAdst)]
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum RefFrame {
    /// It also stands where there is no second reference.
    #[default]
    Intra,
    Last,
    Golden,
    Altref,
}

impl RefFrame {
    pub const ALL: [Self; 4] = [Self::Intra, Self::Last, Self::Golden, Self::Altref];

    /// By its place among a frame's three.
    pub fn at(index: usize) -> Self {
        Self::ALL[1 + index]
    }

    /// The inverse of [`Self::at`].
    #[inline(always)]
    pub fn index(self) -> usize {
        (self as usize).saturating_sub(1)
    }

    pub fn name(self) -> &'static str {
        ["INTRA_FRAME", "LAST_FRAME", "GOLDEN_FRAME", "ALTREF_FRAME"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum InterpFilter {
    #[default]
    Regular,
    Smooth,
    Sharp,
    Bilinear,
}

impl InterpFilter {
    pub const ALL: [Self; 4] = [Self::Regular, Self::Smooth, Self::Sharp, Self::Bilinear];

    pub fn name(self) -> &'static str {
        ["EIGHTTAP", "EIGHTTAP_SMOOTH", "EIGHTTAP_SHARP", "BILINEAR"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Partition {
    #[default]
    None,
    Horizontal,
    Vertical,
    Split,
}

impl Partition {
    pub const ALL: [Self; 4] = [Self::None, Self::Horizontal, Self::Vertical, Self::Split];

    pub fn name(self) -> &'static str {
        ["PARTITION_NONE", "PARTITION_HORZ", "PARTITION_VERT", "PARTITION_SPLIT"][self as usize]
    }
}
