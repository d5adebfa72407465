//! Predicts a vector from the neighbours A, B, C and D (8.4.1.3).

use blockscope_core::trace::VectorRule;

use super::partitions::{MbDerivation, Part};
use crate::model::{Layout, MbPosition, MbState, Mv, NeighbourLocation, block_at};

/// A macroblock and one of its 4x4 blocks; `None` for a neighbour that is not available.
pub(super) type Source<'a> = Option<(&'a MbState, usize)>;

/// A neighbour's motion in one list, in the units of the current macroblock.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub(super) reference: i8,
    pub(super) mv: Mv,
}

/// A, B, and C or in its place D.
#[derive(Clone, Copy)]
pub(super) struct NeighbourPartitions<'a> {
    pub(super) sources: [Source<'a>; 3],
    /// Which of C and D the third is.
    pub(super) third: char,
    is_field: bool,
}

/// The available macroblocks A, B, C and D (6.4.9), found once for all partitions.
#[derive(Clone, Copy)]
pub(super) struct Around<'a> {
    left: Option<&'a MbState>,
    above: Option<&'a MbState>,
    above_right: Option<&'a MbState>,
    above_left: Option<&'a MbState>,
}

impl<'a> Around<'a> {
    /// `None` in an MBAFF frame, where they depend on the row.
    #[inline(always)]
    pub(super) fn of(layout: &Layout, states: &'a [MbState], mb_pos: MbPosition, slice: u32) -> Option<Self> {
        if layout.mbaff {
            return None;
        }
        let own = layout.index(mb_pos);
        // Above the picture, it wraps around to an index that no macroblock has.
        let above = own.wrapping_sub(layout.width << usize::from(mb_pos.is_field));
        let (has_left, has_right) = (mb_pos.x > 0, mb_pos.x + 1 < layout.width);
        let at = |is_inside: bool, index: usize| states.get(index).filter(|state| is_inside && state.slice == slice);
        Some(Self {
            left: at(has_left, own.wrapping_sub(1)),
            above: at(true, above),
            above_right: at(has_right, above.wrapping_add(1)),
            above_left: at(has_left, above.wrapping_sub(1)),
        })
    }
}

impl Part {
    /// Where A, B, C and D lie: the column of 4x4 blocks, and the luma row.
    #[inline(always)]
    pub(super) fn neighbour_places(self) -> [(isize, isize); 4] {
        let (x, row) = (self.x as isize, 4 * self.y as isize);
        [(x - 1, row), (x, row - 1), (x + self.w as isize, row - 1), (x - 1, row - 1)]
    }
}

impl MbDerivation<'_, '_> {
    #[inline(always)]
    fn outer_location(&self, (x, row): (isize, isize)) -> Option<NeighbourLocation> {
        self.pass.layout.locate(self.mb_pos, x.div_euclid(4), row, |index| {
            Some(&self.states[index]).filter(|state| state.slice == self.state.slice).map(|state| state.is_field)
        })
    }

    #[inline(always)]
    pub(super) fn source(&self, (x, row): (isize, isize)) -> Source<'_> {
        let column = x.rem_euclid(4) as usize;
        if (0..4).contains(&x) && row >= 0 {
            let block = block_at(column, row as usize);
            return (self.done >> block & 1 == 1).then_some((&*self.state, block));
        }
        if let Some(around) = &self.around {
            let state = match (x, row) {
                (..0, 0..) => around.left,
                (_, 0..) => None,
                (..0, _) => around.above_left,
                (0..4, _) => around.above,
                _ => around.above_right,
            };
            return Some((state?, block_at(column, row.rem_euclid(16) as usize)));
        }
        let location = self.outer_location((x, row))?;
        Some((&self.states[self.pass.layout.index(location.mb_pos)], block_at(column, location.row)))
    }

    #[inline(always)]
    pub(super) fn neighbours(&self, part: Part) -> NeighbourPartitions<'_> {
        let [a, b, c, d] = part.neighbour_places();
        let (third, name) = match self.source(c) {
            None => (self.source(d), 'D'),
            c => (c, 'C'),
        };
        NeighbourPartitions {
            sources: [self.source(a), self.source(b), third],
            third: name,
            is_field: self.mb_pos.is_field,
        }
    }
}

#[inline(always)]
fn median(a: i16, b: i16, c: i16) -> i16 {
    a.min(b).max(a.max(b).min(c))
}

impl NeighbourPartitions<'_> {
    #[inline(always)]
    pub(super) fn candidate(&self, i: usize, list: usize) -> Candidate {
        let Some((state, block)) = self.sources[i] else { return Candidate { reference: -1, mv: Mv::ZERO } };
        let reference = state.references[list][MbState::quarter(block)];
        let mv = state.mvs[list][block % 16];
        if state.is_field == self.is_field || reference < 0 {
            return Candidate { reference, mv };
        }
        Candidate {
            reference: if self.is_field { 2 * reference } else { reference / 2 },
            mv: mv.converted(self.is_field),
        }
    }

    #[inline(always)]
    pub(super) fn candidates(&self, list: usize) -> [Candidate; 3] {
        [self.candidate(0, list), self.candidate(1, list), self.candidate(2, list)]
    }

    #[inline(always)]
    pub(super) fn predict(&self, part: Part, candidates: [Candidate; 3], reference: i8) -> (Mv, VectorRule) {
        let [a, b, c] = candidates;
        // Each partition of 16x8 and 8x16 prefers one neighbour.
        let (side, name) = match (part.w, part.h, part.x + part.y) {
            (4, 2, 0) => (Some(b), 'B'),
            (4, 2, _) | (2, 4, 0) => (Some(a), 'A'),
            (2, 4, _) => (Some(c), self.third),
            _ => (None, 'A'),
        };
        if let Some(side) = side.filter(|side| side.reference == reference) {
            return (side.mv, VectorRule::Directional(name));
        }
        match (self.sources, [a.reference == reference, b.reference == reference, c.reference == reference]) {
            ([Some(_), None, None], _) => (a.mv, VectorRule::OnlyLeft),
            (_, [true, false, false]) => (a.mv, VectorRule::OnlyMatch('A')),
            (_, [false, true, false]) => (b.mv, VectorRule::OnlyMatch('B')),
            (_, [false, false, true]) => (c.mv, VectorRule::OnlyMatch(self.third)),
            _ => (Mv { x: median(a.mv.x, b.mv.x, c.mv.x), y: median(a.mv.y, b.mv.y, c.mv.y) }, VectorRule::Median),
        }
    }

    /// The vector of P_Skip (8.4.1.1).
    #[inline(always)]
    pub(super) fn skip_vector(&self) -> (Mv, VectorRule) {
        let candidates @ [a, b, _] = self.candidates(0);
        let is_still = |it: Candidate| it.reference == 0 && it.mv == Mv::ZERO;
        match self.sources {
            [None, ..] => (Mv::ZERO, VectorRule::SkipAtBorder('A')),
            [_, None, _] => (Mv::ZERO, VectorRule::SkipAtBorder('B')),
            _ if is_still(a) => (Mv::ZERO, VectorRule::SkipBesideStill('A')),
            _ if is_still(b) => (Mv::ZERO, VectorRule::SkipBesideStill('B')),
            _ => self.predict(Part::WHOLE, candidates, 0),
        }
    }
}
