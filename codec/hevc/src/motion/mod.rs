//! Motion vectors and their prediction (8.5.3.2).

mod amvp;
mod merge;
mod temporal;

pub(crate) use merge::{MergeBlock, MergeRules};
pub(crate) use temporal::MotionField;

use blockscope_core::trace::{CandidateList, Fate, ListKind, Neighbour, Probe, VectorScaling};
use blockscope_core::{ListMotion, Motion, MotionVector, Point, Rect, RefList};

use crate::coding_tree::Neighbourhood;
use crate::picture::Slice;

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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BlockMotion {
    mvs: [Mv; 2],
    /// Negative for an unused list.
    references: [i8; 2],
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

/// A vector taken from another block, with the POC distance that it spans there and the one it must span here.
#[derive(Clone, Copy, Debug)]
struct Borrowed {
    from: Neighbour,
    original: Mv,
    /// `None` when it is used as it is.
    distances: Option<(i32, i32)>,
}

impl Borrowed {
    #[inline]
    fn new(from: Neighbour, original: Mv, long_term: bool, from_distance: i32, to_distance: i32) -> Self {
        let is_scaled = !long_term && from_distance != to_distance && from_distance != 0;
        Self { from, original, distances: is_scaled.then_some((from_distance, to_distance)) }
    }

    #[inline]
    fn mv(&self) -> Mv {
        let Some((from, to)) = self.distances else { return self.original };
        let (td, tb) = (from.clamp(-128, 127), to.clamp(-128, 127));
        let factor = ((tb * ((16_384 + (td.abs() >> 1)) / td) + 32) >> 6).clamp(-4096, 4095);
        let scale = |component: i16| {
            let product = factor * i32::from(component);
            ((product + 127 + i32::from(product < 0)) >> 8).clamp(-32_768, 32_767) as i16
        };
        Mv { x: scale(self.original.x), y: scale(self.original.y) }
    }

    fn scaling(&self, list: RefList) -> Option<VectorScaling> {
        let (from_distance, to_distance) = self.distances?;
        Some(VectorScaling { list, original: self.original.into(), from_distance, to_distance })
    }
}

/// All that candidates are taken from.
#[derive(Clone, Copy)]
pub(crate) struct Predictor<'a> {
    pub(crate) around: Neighbourhood<'a>,
    pub(crate) slice: &'a Slice<'a>,
}

impl Predictor<'_> {
    /// The motion at a position, if it is available and inter.
    #[inline(always)]
    fn motion_at(&self, at: Point) -> Option<&BlockMotion> {
        self.around.available(at).map(|block| &block.motion).filter(|motion| motion.is_inter())
    }

    /// The record of a spatial position. `fate` counts only if there is motion.
    fn probe(&self, neighbour: Neighbour, at: Point, fate: Fate) -> Probe {
        let motion = self.motion_at(at).map(|&motion| motion.into());
        let fate = if motion.is_some() { fate } else { self.around.why_unavailable(at).unwrap_or(Fate::NotInter) };
        Probe { neighbour, at, snapped: None, fate, motion }
    }

    /// An empty record of a list.
    pub(crate) fn new_list(&self, kind: ListKind) -> CandidateList {
        let collocated_poc = self.slice.header.collocated.map(|(list, index)| self.slice.reference(list, index).poc);
        CandidateList { collocated_poc, ..CandidateList::new(kind) }
    }
}

#[inline(always)]
fn position(area: Rect, neighbour: Neighbour) -> Point {
    let (left, above) = (area.x - 1, area.y - 1);
    match neighbour {
        Neighbour::A0 => Point::new(left, area.bottom()),
        Neighbour::A1 => Point::new(left, area.bottom() - 1),
        Neighbour::A2 => Point::new(left, area.y),
        Neighbour::B0 => Point::new(area.right(), above),
        Neighbour::B1 => Point::new(area.right() - 1, above),
        Neighbour::B2 => Point::new(left, above),
        Neighbour::B3 => Point::new(area.x, above),
        Neighbour::C0 => Point::new(area.right(), area.bottom()),
        Neighbour::C1 => area.centre(),
    }
}
