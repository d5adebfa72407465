//! The motion of a frame's macroblocks, for their neighbours, the deblocking filter and later pictures.

use blockscope_core::decode::StoredMotion;
use blockscope_core::{MotionVector, Pool, Pooled};

use super::EdgeSide;
use crate::headers::{ListEntry, Structure};

/// In quarter samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(4))]
pub(crate) struct Mv {
    pub(crate) x: i16,
    pub(crate) y: i16,
}

impl Mv {
    pub(crate) const ZERO: Self = Self { x: 0, y: 0 };

    /// Keeps 16 bits of each component.
    pub(crate) fn of(vector: MotionVector) -> Self {
        Self { x: vector.x as i16, y: vector.y as i16 }
    }

    #[inline]
    pub(crate) fn plus(self, other: Self) -> Self {
        Self { x: self.x.wrapping_add(other.x), y: self.y.wrapping_add(other.y) }
    }

    /// From the rows of a frame to those of a field, or back.
    #[inline]
    pub(crate) fn converted(self, to_field: bool) -> Self {
        Self { y: if to_field { self.y / 2 } else { self.y.wrapping_mul(2) }, ..self }
    }
}

impl From<Mv> for MotionVector {
    fn from(mv: Mv) -> Self {
        Self::new(mv.x.into(), mv.y.into())
    }
}

/// A block's reference index and vector in each list: -1 and zero in a list that it does not use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BlockMotion {
    pub(crate) references: [i8; 2],
    pub(crate) mvs: [Mv; 2],
}

/// Tells reference pictures apart, whichever list, index or slice leads to them (8.4.1.2.3, 8.7.2.1).
///
/// It numbers the frames of all stores, then their top fields, then their bottom fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RefPictureId(u8);

impl RefPictureId {
    const STORES: u8 = ListEntry::NO_STORE + 1;
    /// For a list that is not used.
    pub(crate) const NONE: Self = Self(u8::MAX);

    #[inline]
    pub(crate) fn new(store: u8, structure: Structure) -> Self {
        Self(structure as u8 * Self::STORES + store)
    }

    /// The frame that contains this field, or a field of this frame.
    #[inline]
    pub(crate) fn with_structure(self, structure: Structure) -> Self {
        Self::new(self.0 % Self::STORES, structure)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Concealed,
    Intra,
    Inter,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct MbState {
    /// By list and 4x4 block in raster order; zero in a list that is not used.
    pub(crate) mvs: [[Mv; 16]; 2],
    /// By list and quarter; -1 in a list that is not used.
    pub(crate) references: [[i8; 4]; 2],
    /// The pictures that those indices stand for.
    pub(crate) pictures: [[RefPictureId; 4]; 2],
    pub(crate) slice: u32,
    /// As in [`super::Macroblock`].
    pub(crate) coded: u16,
    pub(crate) edge_side: EdgeSide,
    pub(crate) class: Class,
    pub(crate) is_field: bool,
    /// The shortest side of any partition, in 4x4 blocks: 1, 2 or 4. Motion is the same within squares of that size.
    pub(crate) min_partition: u8,
}

impl MbState {
    pub(crate) const CONCEALED: Self = Self {
        mvs: [[Mv::ZERO; 16]; 2],
        references: [[-1; 4]; 2],
        pictures: [[RefPictureId::NONE; 4]; 2],
        slice: u32::MAX,
        coded: 0,
        edge_side: EdgeSide { qps: [0; 3], is_lossless: false },
        class: Class::Concealed,
        is_field: false,
        min_partition: 4,
    };

    /// The quarter that holds a 4x4 block.
    #[inline]
    pub(crate) const fn quarter(block: usize) -> usize {
        let (column, row) = (block % 4, block / 4 % 4);
        2 * (row / 2) + column / 2
    }
}

pub(crate) struct MotionField {
    /// By [`super::Layout::index`]; one frame after the other for separate colour planes.
    pub(crate) states: Pooled<Vec<MbState>>,
    pub(crate) is_mbaff: bool,
}

impl MotionField {
    /// One of arbitrary content.
    pub(crate) fn uncleared(macroblocks: usize, is_mbaff: bool) -> Self {
        static FIELDS: Pool<Vec<MbState>> = Pool::keeping(8);
        let mut states = FIELDS.take();
        states.resize(macroblocks, MbState::CONCEALED);
        states.shrink_to_fit();
        Self { states, is_mbaff }
    }
}

impl StoredMotion for MotionField {
    fn heap_bytes(&self) -> usize {
        size_of_val(&self.states[..])
    }
}
