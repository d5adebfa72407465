//! Motion vectors and their prediction (8.5.3.2).

mod amvp;
mod derivation;
mod merge;
mod temporal;

pub(crate) use derivation::Derivation;
pub(crate) use merge::{MergeBlock, MergeRules};

use blockscope_core::trace::{CandidateList, Fate, ListKind, Neighbour, Probe, VectorScaling};
use blockscope_core::{Point, Rect, RefList};

use crate::model::{BlockMotion, Mv, Neighbourhood, Slice};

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
