//! The search for a block's candidate vectors, and the context of its mode.

use std::ops::ControlFlow;

use blockscope_core::{Point, Rect};

use crate::model::{Block, Grid, Mode, Mv, RefFrame};
use crate::tables::neighbours::POSITIONS;
use crate::trace::{Fate, Offer, Round};

/// How far beyond the frame a candidate may move the block, in eighths of a sample.
const BORDER: i32 = 16 * 8;

/// Is told of each step of a search.
pub(crate) trait Observer {
    fn probed(&mut self, round: Round, cell: Point, fate: Fate, offer: Option<Offer>);
}

impl Observer for () {
    #[inline(always)]
    fn probed(&mut self, _: Round, _: Point, _: Fate, _: Option<Offer>) {}
}

/// What one block can see.
pub(crate) struct Neighbourhood<'a> {
    pub(crate) block: &'a Block,
    pub(crate) grid: &'a Grid,
    pub(crate) previous: Option<&'a Grid>,
    /// The cells of the frame, and those of the block's whole column of tiles.
    pub(crate) frame: Rect,
    pub(crate) visible: Rect,
    /// By [`RefFrame`].
    pub(crate) sign_bias: [bool; 4],
}

struct Search<'a, O> {
    reference: RefFrame,
    found: [Mv; 2],
    count: usize,
    wanted: usize,
    observer: &'a mut O,
}

impl<O: Observer> Search<'_, O> {
    #[inline(always)]
    fn offer(&mut self, round: Round, cell: Point, offer: Offer) -> ControlFlow<()> {
        if self.count > 0 && offer.mv == self.found[0] {
            self.observer.probed(round, cell, Fate::Repeated, Some(offer));
            return ControlFlow::Continue(());
        }
        self.observer.probed(round, cell, Fate::Added(self.count as u8), Some(offer));
        self.found[self.count % 2] = offer.mv;
        self.count += 1;
        if self.count == self.wanted { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Passes over a position that has no inter block.
    #[inline(always)]
    fn inter_block<'b>(&mut self, round: Round, cell: Point, block: Option<&'b Block>) -> Option<&'b Block> {
        if block.is_none_or(|block| !block.is_inter()) {
            self.observer.probed(round, cell, if block.is_some() { Fate::Intra } else { Fate::OutsideTile }, None);
            return None;
        }
        block
    }

    #[inline(always)]
    fn same_reference(&mut self, round: Round, cell: Point, block: Option<&Block>, quarter: usize) -> ControlFlow<()> {
        let Some(block) = self.inter_block(round, cell, block) else { return ControlFlow::Continue(()) };
        let reference = self.reference;
        if !block.ref_frame.contains(&reference) {
            self.observer.probed(round, cell, Fate::OtherReference, None);
            return ControlFlow::Continue(());
        }
        let mv = block.mvs[quarter % 4][usize::from(block.ref_frame[0] != reference)];
        self.offer(round, cell, Offer { mv, reference, is_mirrored: false })
    }

    #[inline(always)]
    fn other_references(
        &mut self,
        round: Round,
        cell: Point,
        block: Option<&Block>,
        sign_bias: [bool; 4],
    ) -> ControlFlow<()> {
        let Some(block) = self.inter_block(round, cell, block) else { return ControlFlow::Continue(()) };
        let (mvs, mut has_offered) = (block.mvs[3], false);
        for list in 0..block.references() {
            let reference = block.ref_frame[list];
            if reference != self.reference && (list == 0 || mvs[1] != mvs[0]) {
                let is_mirrored = sign_bias[reference as usize] != sign_bias[self.reference as usize];
                let mv = if is_mirrored {
                    Mv { x: mvs[list].x.wrapping_neg(), y: mvs[list].y.wrapping_neg() }
                } else {
                    mvs[list]
                };
                self.offer(round, cell, Offer { mv, reference, is_mirrored })?;
                has_offered = true;
            }
        }
        if !has_offered {
            self.observer.probed(round, cell, Fate::SameReference, None);
        }
        ControlFlow::Continue(())
    }
}

impl Neighbourhood<'_> {
    #[inline(always)]
    pub(crate) fn positions(&self) -> &'static [[i8; 2]; 8] {
        &POSITIONS[self.block.size.number().saturating_sub(3)]
    }

    #[inline(always)]
    fn neighbour(&self, [dx, dy]: [i8; 2]) -> (Point, Option<&Block>) {
        let cell = Point::new(i32::from(self.block.column) + i32::from(dx), i32::from(self.block.row) + i32::from(dy));
        (cell, self.visible.contains(cell).then(|| self.grid.at(cell.x, cell.y)))
    }

    /// By the modes of the first two neighbours. One that is not there counts as one with a candidate's vector.
    #[inline(always)]
    pub(crate) fn mode_context(&self) -> usize {
        /// By the kind of each: a candidate's vector, a zero, a new vector, and intra.
        const CONTEXTS: [[u8; 4]; 4] = [[2, 1, 3, 5], [1, 0, 3, 5], [3, 3, 4, 5], [5, 5, 5, 6]];
        const KINDS: [u8; 14] = [3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 0, 0, 1, 2];
        let kind = |i: usize| {
            let mode = self.neighbour(self.positions()[i]).1.map_or(Mode::Nearest, Block::y_mode);
            usize::from(KINDS[mode as usize] % 4)
        };
        CONTEXTS[kind(0)][kind(1)].into()
    }

    /// The first `wanted` candidates, of two, for the whole block or for the part that begins at a quarter.
    #[inline(always)]
    pub(crate) fn candidates(
        &self,
        reference: RefFrame,
        part: Option<usize>,
        wanted: usize,
        observer: &mut impl Observer,
    ) -> [Mv; 2] {
        let mut search = Search { reference, found: Default::default(), count: 0, wanted, observer };
        _ = self.search(&mut search, part);
        let cells = self.block.cells();
        let clamped = |length: i16, before: i32, after: i32| {
            i32::from(length).max(-64 * before - BORDER).min(64 * after + BORDER) as i16
        };
        search.found.map(|Mv { x, y }| Mv {
            x: clamped(x, cells.x, self.frame.w - cells.right()),
            y: clamped(y, cells.y, self.frame.h - cells.bottom()),
        })
    }

    #[inline(always)]
    fn search(&self, search: &mut Search<impl Observer>, part: Option<usize>) -> ControlFlow<()> {
        for (i, &position) in self.positions().iter().enumerate() {
            // A part sees the quarter in its own column above, and that in its own row on the left.
            let quarter = part.filter(|_| i < 2).map_or(3, |part| if position[0] == 0 { part | 2 } else { part | 1 });
            let (cell, block) = self.neighbour(position);
            search.same_reference(Round::Neighbours, cell, block, quarter)?;
        }
        let own = self.block.cells().origin();
        let previous = self.previous.map(|grid| grid.at(own.x, own.y));
        if previous.is_some() {
            search.same_reference(Round::Previous, own, previous, 3)?;
        }
        for &position in self.positions() {
            let (cell, block) = self.neighbour(position);
            search.other_references(Round::NeighboursAgain, cell, block, self.sign_bias)?;
        }
        if previous.is_some() {
            search.other_references(Round::PreviousAgain, own, previous, self.sign_bias)?;
        }
        ControlFlow::Continue(())
    }

    /// NearestMv and NearMv of a part: the vectors of the parts before it, the latest first, and then the candidates.
    /// A part in the second row passes over the one diagonally before it, unless it is the last.
    #[inline(always)]
    pub(crate) fn for_part(&self, part: usize, list: usize, candidates: impl FnOnce() -> [Mv; 2]) -> [Mv; 2] {
        let earlier: &[usize] = [&[][..], &[0], &[0], &[2, 1, 0]][part % 4];
        let mut earlier = earlier.iter().map(|&quarter| self.block.mvs[quarter][list]);
        let Some(nearest) = earlier.next() else { return candidates() };
        let near = earlier.find(|&mv| mv != nearest).or_else(|| candidates().into_iter().find(|&mv| mv != nearest));
        [nearest, near.unwrap_or_default()]
    }
}

/// Whether a difference from this vector has eighths.
#[inline(always)]
pub(crate) fn has_high_precision(mv: Mv, is_allowed: bool) -> bool {
    is_allowed && mv.x.unsigned_abs().max(mv.y.unsigned_abs()) < 64
}

/// Rounds toward zero to quarters, unless it may keep its eighths.
#[inline(always)]
pub(crate) fn at_coded_precision(mv: Mv, is_allowed: bool) -> Mv {
    if has_high_precision(mv, is_allowed) { mv } else { Mv { x: mv.x / 2 * 2, y: mv.y / 2 * 2 } }
}
