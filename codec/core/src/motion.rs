use std::ops::{Add, Neg, Sub};

use serde::Serialize;

/// A displacement in the codec's own unit: 1/16 luma sample in VVC, 1/4 in HEVC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(into = "[i32; 2]")]
pub struct MotionVector {
    /// To the right.
    pub x: i32,
    /// Downward.
    pub y: i32,
}

impl MotionVector {
    /// No motion.
    pub const ZERO: Self = Self { x: 0, y: 0 };

    /// From its components.
    #[inline]
    pub const fn new(x: i32, y: i32) -> Self {
        Self { x, y }
    }

    /// Applies a function to both components.
    #[inline]
    pub fn map(self, f: impl Fn(i32) -> i32) -> Self {
        Self::new(f(self.x), f(self.y))
    }
}

impl From<MotionVector> for [i32; 2] {
    fn from(mv: MotionVector) -> Self {
        [mv.x, mv.y]
    }
}

impl Add for MotionVector {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self::new(self.x.wrapping_add(other.x), self.y.wrapping_add(other.y))
    }
}

impl Sub for MotionVector {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Neg for MotionVector {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        self.map(i32::wrapping_neg)
    }
}

/// One of the two reference picture lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum RefList {
    /// RefPicList0.
    L0,
    /// RefPicList1.
    L1,
}

impl RefList {
    /// L0, then L1.
    pub const BOTH: [Self; 2] = [Self::L0, Self::L1];

    /// 0 or 1.
    #[inline]
    pub const fn index(self) -> usize {
        self as usize
    }

    /// The opposite list.
    #[inline]
    pub const fn other(self) -> Self {
        match self {
            Self::L0 => Self::L1,
            Self::L1 => Self::L0,
        }
    }
}

/// A vector into one entry of a reference picture list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct ListMotion {
    /// Indexes the slice's reference list.
    pub ref_idx: u8,
    /// The displacement into that picture.
    pub mv: MotionVector,
}

/// The motion of a block as traces report it; the decoders keep more compact forms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Motion {
    /// `None` if L0 is not used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub l0: Option<ListMotion>,
    /// `None` if L1 is not used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub l1: Option<ListMotion>,
}

impl Motion {
    /// The motion in one list.
    #[inline]
    pub const fn list(&self, list: RefList) -> Option<ListMotion> {
        match list {
            RefList::L0 => self.l0,
            RefList::L1 => self.l1,
        }
    }

    /// The lists in use, L0 first.
    pub fn lists(self) -> impl Iterator<Item = (RefList, ListMotion)> {
        RefList::BOTH.into_iter().filter_map(move |list| Some((list, self.list(list)?)))
    }

    /// Whether both lists are used.
    #[inline]
    pub const fn is_bi(&self) -> bool {
        self.l0.is_some() && self.l1.is_some()
    }
}
