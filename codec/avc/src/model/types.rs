//! What the values of `mb_type`, `sub_mb_type` and the intra modes stand for (7.4.5).

use blockscope_core::index::SliceType;
use blockscope_core::trace::{Direction, IntraKind, IntraMode};

use super::Kind::{self, Direct, Inter8x8, Inter8x16, Inter16x8, Inter16x16};
use super::Macroblock;

/// Its name, its partitions, and a bit for each list that its first and its second partition use.
#[derive(Clone, Copy)]
pub(crate) struct InterType(pub(crate) &'static str, pub(crate) Kind, pub(crate) [u8; 2]);

/// Its name, its partitions' size in 4x4 blocks, and a bit for each list that they use: none if it is direct.
#[derive(Clone, Copy)]
pub(crate) struct SubType(pub(crate) &'static str, pub(crate) (usize, usize), pub(crate) u8);

static P_TYPES: [InterType; 5] = [
    InterType("P_L0_16x16", Inter16x16, [1, 1]),
    InterType("P_L0_L0_16x8", Inter16x8, [1, 1]),
    InterType("P_L0_L0_8x16", Inter8x16, [1, 1]),
    InterType("P_8x8", Inter8x8, [0, 0]),
    InterType("P_8x8ref0", Inter8x8, [0, 0]),
];

macro_rules! b_types {
    ($($name:literal $lists:expr,)*) => {[
        InterType("B_Direct_16x16", Direct, [0, 0]),
        InterType("B_L0_16x16", Inter16x16, [1, 1]),
        InterType("B_L1_16x16", Inter16x16, [2, 2]),
        InterType("B_Bi_16x16", Inter16x16, [3, 3]),
        $(InterType(concat!($name, "_16x8"), Inter16x8, $lists), InterType(concat!($name, "_8x16"), Inter8x16, $lists),)*
        InterType("B_8x8", Inter8x8, [0, 0]),
    ]};
}

static B_TYPES: [InterType; 23] = b_types! {
    "B_L0_L0" [1, 1], "B_L1_L1" [2, 2], "B_L0_L1" [1, 2], "B_L1_L0" [2, 1], "B_L0_Bi" [1, 3], "B_L1_Bi" [2, 3],
    "B_Bi_L0" [3, 1], "B_Bi_L1" [3, 2], "B_Bi_Bi" [3, 3],
};

static P_SUB_TYPES: [SubType; 4] = [
    SubType("P_L0_8x8", (2, 2), 1),
    SubType("P_L0_8x4", (2, 1), 1),
    SubType("P_L0_4x8", (1, 2), 1),
    SubType("P_L0_4x4", (1, 1), 1),
];

static B_SUB_TYPES: [SubType; 13] = [
    SubType("B_Direct_8x8", (2, 2), 0),
    SubType("B_L0_8x8", (2, 2), 1),
    SubType("B_L1_8x8", (2, 2), 2),
    SubType("B_Bi_8x8", (2, 2), 3),
    SubType("B_L0_8x4", (2, 1), 1),
    SubType("B_L0_4x8", (1, 2), 1),
    SubType("B_L1_8x4", (2, 1), 2),
    SubType("B_L1_4x8", (1, 2), 2),
    SubType("B_Bi_8x4", (2, 1), 3),
    SubType("B_Bi_4x8", (1, 2), 3),
    SubType("B_L0_4x4", (1, 1), 1),
    SubType("B_L1_4x4", (1, 1), 2),
    SubType("B_Bi_4x4", (1, 1), 3),
];

macro_rules! i_types {
    ($($pattern:literal)*) => {[
        "I_NxN",
        $(
            concat!("I_16x16_0_", $pattern), concat!("I_16x16_1_", $pattern),
            concat!("I_16x16_2_", $pattern), concat!("I_16x16_3_", $pattern),
        )*
        "I_PCM",
    ]};
}

static I_TYPES: [&str; 26] = i_types!("0_0" "1_0" "2_0" "0_1" "1_1" "2_1");

impl InterType {
    /// The intra types follow these.
    #[inline]
    pub(crate) fn all(slice_type: SliceType) -> &'static [Self] {
        match slice_type {
            SliceType::I => &[],
            SliceType::P => &P_TYPES,
            SliceType::B => &B_TYPES,
        }
    }
}

impl SubType {
    #[inline]
    pub(crate) fn all(slice_type: SliceType) -> &'static [Self] {
        if slice_type == SliceType::B { &B_SUB_TYPES } else { &P_SUB_TYPES }
    }
}

impl Macroblock {
    pub(crate) fn type_name(&self, slice_type: SliceType) -> &'static str {
        match self.kind {
            Kind::Skip if slice_type == SliceType::B => "B_Skip",
            Kind::Skip => "P_Skip",
            kind if kind.is_inter() => InterType::all(slice_type)[usize::from(self.mb_type)].0,
            _ => I_TYPES[usize::from(self.mb_type)],
        }
    }
}

/// A mode of a macroblock of this kind, or with no kind of its chroma, as the trace gives it.
pub(crate) fn intra_mode(kind: Option<Kind>, number: u8) -> IntraMode {
    const PLANE: usize = 9;
    // The Intra_4x4 mode that predicts alike.
    let small_mode = match kind {
        None => [2, 1, 0, PLANE][usize::from(number)],
        Some(Kind::Intra16x16) => [0, 1, 2, PLANE][usize::from(number)],
        _ => number.into(),
    };
    let steps = [(0, -2), (-2, 0), (0, 0), (2, -2), (-2, -2), (-1, -2), (-2, -1), (1, -2), (-2, 1), (0, 0)];
    let (dx, dy) = steps[small_mode];
    let direction = (dx != 0 || dy != 0).then_some(Direction { dx: 16 * dx, dy: 16 * dy });
    let flat = if small_mode == PLANE { IntraKind::Planar } else { IntraKind::Dc };
    IntraMode {
        kind: direction.map_or(flat, |_| IntraKind::Angular),
        signalled: number as i8,
        after_422: None,
        after_wide: None,
        signalled_direction: direction,
        direction,
    }
}
