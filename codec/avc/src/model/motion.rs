//! The motion of a frame's macroblocks, for their neighbours, the deblocking filter and later pictures.

use blockscope_core::decode::StoredMotion;
use blockscope_core::{MotionVector, Pool, Pooled};

use super::EdgeSide;

/// In quarter samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(4))]
pub(crate) struct Mv {
    pub(crate) x: i16,
    pub(crate) y: i16,
}

impl Mv {
    pub(crate) const ZERO: Self = Self { x: 0, y: 0 };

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

/// In place of a [`super::Picked::id`].
const NO_PICTURE: u8 = u8::MAX;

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
    /// The same by [`super::Picked::id`].
    pub(crate) pictures: [[u8; 4]; 2],
    pub(crate) slice: u32,
    pub(crate) coded: u16,
    pub(crate) edge_side: EdgeSide,
    pub(crate) class: Class,
    pub(crate) is_field: bool,
    /// The side, in 4x4 blocks, of the squares within which motion does not change.
    pub(crate) grain: u8,
}

impl MbState {
    pub(crate) const CONCEALED: Self = Self {
        mvs: [[Mv::ZERO; 16]; 2],
        references: [[-1; 4]; 2],
        pictures: [[NO_PICTURE; 4]; 2],
        slice: u32::MAX,
        coded: 0,
        edge_side: EdgeSide { qps: [0; 3], is_lossless: false },
        class: Class::Concealed,
        is_field: false,
        grain: 4,
    };

    /// The quarter that holds a 4x4 block.
    #[inline]
    pub(crate) const fn quarter(block: usize) -> usize {
        block >> 2 & 2 | block >> 1 & 1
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
