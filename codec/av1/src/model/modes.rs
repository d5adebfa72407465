//! The choices that a block has, each in the specification's order and with its name there.

macro_rules! named {
    ($(#[$doc:meta])* $type:ident { $first:ident $first_name:literal, $($variant:ident $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        pub enum $type { #[default] $first, $($variant,)* }

        impl $type {
            pub const ALL: &[Self] = &[Self::$first, $(Self::$variant,)*];

            pub const fn name(self) -> &'static str {
                [$first_name, $($name,)*][self as usize]
            }
        }
    };
}

named! {
    /// YMode or UVMode.
    Mode {
        Dc "DC_PRED", Vertical "V_PRED", Horizontal "H_PRED", D45 "D45_PRED", D135 "D135_PRED", D113 "D113_PRED",
        D157 "D157_PRED", D203 "D203_PRED", D67 "D67_PRED", Smooth "SMOOTH_PRED", SmoothVertical "SMOOTH_V_PRED",
        SmoothHorizontal "SMOOTH_H_PRED", Paeth "PAETH_PRED", Cfl "UV_CFL_PRED",
        Nearest "NEARESTMV", Near "NEARMV", Global "GLOBALMV", New "NEWMV",
        NearestNearest "NEAREST_NEARESTMV", NearNear "NEAR_NEARMV", NearestNew "NEAREST_NEWMV",
        NewNearest "NEW_NEARESTMV", NearNew "NEAR_NEWMV", NewNear "NEW_NEARMV", GlobalGlobal "GLOBAL_GLOBALMV",
        NewNew "NEW_NEWMV",
    }
}

named! {
    Partition {
        None "PARTITION_NONE", Horizontal "PARTITION_HORZ", Vertical "PARTITION_VERT", Split "PARTITION_SPLIT",
        HorizontalA "PARTITION_HORZ_A", HorizontalB "PARTITION_HORZ_B", VerticalA "PARTITION_VERT_A",
        VerticalB "PARTITION_VERT_B", Horizontal4 "PARTITION_HORZ_4", Vertical4 "PARTITION_VERT_4",
    }
}

named! {
    MotionMode { Simple "SIMPLE", Obmc "OBMC", LocalWarp "LOCALWARP", }
}

named! {
    /// The specification has the average third.
    CompoundType {
        Average "COMPOUND_AVERAGE", Wedge "COMPOUND_WEDGE", Difference "COMPOUND_DIFFWTD", Intra "COMPOUND_INTRA",
        Distance "COMPOUND_DISTANCE",
    }
}

named! {
    InterIntraMode { Dc "II_DC_PRED", Vertical "II_V_PRED", Horizontal "II_H_PRED", Smooth "II_SMOOTH_PRED", }
}

named! {
    /// The vertical transform is named first.
    TxType {
        DctDct "DCT_DCT", AdstDct "ADST_DCT", DctAdst "DCT_ADST", AdstAdst "ADST_ADST", FlipDct "FLIPADST_DCT",
        DctFlip "DCT_FLIPADST", FlipFlip "FLIPADST_FLIPADST", AdstFlip "ADST_FLIPADST", FlipAdst "FLIPADST_ADST",
        Identity "IDTX", VerticalDct "V_DCT", HorizontalDct "H_DCT", VerticalAdst "V_ADST", HorizontalAdst "H_ADST",
        VerticalFlip "V_FLIPADST", HorizontalFlip "H_FLIPADST",
    }
}

impl Mode {
    pub const INTRA: &[Self] = Self::ALL.split_at(Self::Nearest as usize).0;
    pub(crate) const COMPOUND: &[Self] = Self::ALL.split_at(Self::NearestNearest as usize).1;

    /// `pAngle`, in degrees anticlockwise from the right: where a directional mode takes its samples from.
    #[inline]
    pub fn angle(self, delta: i8) -> Option<i16> {
        let angle = *[90, 180, 45, 135, 113, 157, 203, 67].get((self as usize).wrapping_sub(1))?;
        Some(angle + 3 * i16::from(delta))
    }

    #[inline]
    pub(crate) fn is_smooth(self) -> bool {
        matches!(self, Self::Smooth | Self::SmoothVertical | Self::SmoothHorizontal)
    }

    #[inline]
    pub fn is_global(self) -> bool {
        matches!(self, Self::Global | Self::GlobalGlobal)
    }

    #[inline]
    pub fn has_new_mv(self) -> bool {
        matches!(self, Self::New | Self::NewNew | Self::NearNew | Self::NewNear | Self::NearestNew | Self::NewNearest)
    }

    /// `get_mode`: how each reference's vector comes about.
    #[inline]
    pub fn by_reference(self) -> [Self; 2] {
        match self {
            Self::NearestNearest => [Self::Nearest; 2],
            Self::NearNear => [Self::Near; 2],
            Self::NearestNew => [Self::Nearest, Self::New],
            Self::NewNearest => [Self::New, Self::Nearest],
            Self::NearNew => [Self::Near, Self::New],
            Self::NewNear => [Self::New, Self::Near],
            Self::GlobalGlobal => [Self::Global; 2],
            Self::NewNew => [Self::New; 2],
            single => [single; 2],
        }
    }

    /// `Mode_To_Txfm`.
    #[inline]
    pub(crate) fn implied_tx_type(self) -> TxType {
        match self {
            Self::Vertical | Self::D113 | Self::D67 | Self::SmoothVertical => TxType::AdstDct,
            Self::Horizontal | Self::D157 | Self::D203 | Self::SmoothHorizontal => TxType::DctAdst,
            Self::D135 | Self::Smooth | Self::Paeth => TxType::AdstAdst,
            _ => TxType::DctDct,
        }
    }
}

impl InterIntraMode {
    pub fn intra_mode(self) -> Mode {
        [Mode::Dc, Mode::Vertical, Mode::Horizontal, Mode::Smooth][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LineTransform {
    Dct,
    Adst,
    FlippedAdst,
    Identity,
}

impl TxType {
    #[inline]
    pub(crate) fn transforms_both_ways(self) -> bool {
        self < Self::Identity
    }

    /// That of the rows, and that of the columns.
    #[inline]
    pub(crate) fn lines(self) -> [LineTransform; 2] {
        use LineTransform::{Adst, Dct, FlippedAdst as Flip, Identity};
        #[rustfmt::skip]
        const LINES: [[LineTransform; 2]; 16] = [
            [Dct, Dct], [Dct, Adst], [Adst, Dct], [Adst, Adst], [Dct, Flip], [Flip, Dct], [Flip, Flip], [Flip, Adst],
            [Adst, Flip], [Identity, Identity], [Identity, Dct], [Dct, Identity], [Identity, Adst], [Adst, Identity],
            [Identity, Flip], [Flip, Identity],
        ];
        LINES[self as usize]
    }
}
