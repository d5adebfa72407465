//! A block's motion, as it is stored.

use blockscope_core::{ListMotion, Motion, MotionVector, Rect, RefList};

/// A motion vector as it is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(4))]
pub(crate) struct Mv {
    pub(crate) x: i16,
    pub(crate) y: i16,
}

impl Mv {
    #[inline]
    pub(crate) fn wrapping_add(self, other: Self) -> Self {
        Self { x: self.x.wrapping_add(other.x), y: self.y.wrapping_add(other.y) }
    }
}

impl From<Mv> for MotionVector {
    fn from(mv: Mv) -> Self {
        Self::new(mv.x.into(), mv.y.into())
    }
}

impl From<MotionVector> for Mv {
    fn from(mv: MotionVector) -> Self {
        Self { x: mv.x.clamp(-32_768, 32_767) as i16, y: mv.y.clamp(-32_768, 32_767) as i16 }
    }
}

/// A block's motion in both lists. An unused list has a zero vector, so that equal motion compares equal.
#[derive(Clone, Copy, Debug, Eq)]
pub(crate) struct BlockMotion {
    mvs: [Mv; 2],
    /// Negative for an unused list.
    references: [i8; 2],
}

/// Without a branch for each field, since the outcome is hard to foresee.
impl PartialEq for BlockMotion {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        let bits = |mv: Mv| u32::from(mv.x as u16) | u32::from(mv.y as u16) << 16;
        let difference = |list: usize| bits(self.mvs[list]) ^ bits(other.mvs[list]);
        (difference(0) | difference(1) == 0) & (self.references == other.references)
    }
}

impl BlockMotion {
    /// That of an intra block.
    pub(crate) const NONE: Self = Self { mvs: [Mv { x: 0, y: 0 }; 2], references: [-1; 2] };

    #[inline]
    pub(crate) fn set(&mut self, list: RefList, reference: usize, mv: Mv) {
        (self.references[list.index()], self.mvs[list.index()]) = (reference as i8, mv);
    }

    #[inline]
    pub(crate) fn reference(&self, list: RefList) -> Option<usize> {
        usize::try_from(self.references[list.index()]).ok()
    }

    /// By list: the reference index plus one, or 0 if the list is unused.
    #[inline]
    pub(crate) fn places(&self) -> [usize; 2] {
        self.references.map(|index| (index + 1) as usize)
    }

    #[inline]
    pub(crate) fn mv(&self, list: RefList) -> Mv {
        self.mvs[list.index()]
    }

    /// The lists in use, each with its reference index and vector.
    #[inline]
    pub(crate) fn lists(self) -> impl Iterator<Item = (RefList, usize, Mv)> {
        RefList::BOTH.into_iter().filter_map(move |list| Some((list, self.reference(list)?, self.mv(list))))
    }

    #[inline]
    pub(crate) fn is_inter(&self) -> bool {
        self.references != [-1; 2]
    }

    /// What a block uses of a merge candidate: 8x4 and 4x8 blocks may not be bi-predicted.
    #[inline]
    pub(crate) fn limited_for(mut self, area: Rect) -> Self {
        if area.w + area.h == 12 && self.reference(RefList::L0).is_some() {
            (self.references[1], self.mvs[1]) = (-1, Mv::default());
        }
        self
    }
}

impl From<BlockMotion> for Motion {
    #[inline]
    fn from(motion: BlockMotion) -> Self {
        let list = |list| motion.reference(list).map(|i| ListMotion { ref_idx: i as u8, mv: motion.mv(list).into() });
        Self { l0: list(RefList::L0), l1: list(RefList::L1) }
    }
}

impl From<Motion> for BlockMotion {
    fn from(motion: Motion) -> Self {
        let mut compact = Self::NONE;
        motion.lists().for_each(|(list, entry)| compact.set(list, entry.ref_idx.into(), entry.mv.into()));
        compact
    }
}
