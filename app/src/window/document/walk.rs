//! Moving the selection from block to block, across pictures.

use blockscope_analysis::draw::Selection;
use blockscope_analysis::internal::Origin;
use blockscope_core::index::PictureId;
use blockscope_core::trace::PictureTrace;
use blockscope_core::{Component, Point};

use super::search::Found;
use super::{Anchor, Document, Side};
use crate::window::terms::Direction;

/// The block to select once the picture is decoded. The direction is that of travel.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Block(Direction),
    Ctu(Direction),
    Match(Direction),
    Costliest,
    /// The block that made this sample of a plane.
    Sample(Component, Point),
}

impl Document {
    /// Moves the selection within the picture, or on to another picture.
    pub(super) fn seek(&mut self, target: Target) {
        self.playing = None;
        // Find counts the matches of the document's own file.
        if matches!(target, Target::Match(_)) {
            self.inspect(Side::Own);
        }
        let Some(info) = self.picture().map(|picture| picture.info.clone()) else { return };
        if let Some(decoded) = self.inspected().cloned() {
            if let Some(unit) = self.pick(target, decoded.trace(), self.selection.map(|selection| selection.unit)) {
                return self.select(decoded.trace(), unit);
            }
        } else if !info.skipped {
            return self.target = Some(target);
        }
        match target {
            Target::Block(direction) | Target::Ctu(direction) => self.cross(info.id, direction, target),
            Target::Match(direction) => self.search.start_scan(&self.timeline, info.id, direction),
            Target::Costliest | Target::Sample(..) => {}
        }
    }

    /// Blocks go on in the next picture in decoding order, whatever the order of the timeline.
    fn cross(&mut self, from: PictureId, direction: Direction, target: Target) {
        let pictures = &self.index().pictures;
        let step = |&id: &usize| direction.step(id, pictures.len());
        if let Some(id) = std::iter::successors(step(&(from as usize)), step).find(|&id| !pictures[id].info.skipped) {
            self.go_to(id as PictureId);
            (self.target, self.place.anchor) = (Some(target), None);
        }
    }

    /// The unit that a target means, coming from a unit or from outside the picture.
    fn pick(&self, target: Target, trace: &PictureTrace, from: Option<usize>) -> Option<usize> {
        let step = |direction: Direction, from: Option<usize>, count: usize| match from {
            Some(from) => direction.step(from, count),
            None => (count > 0).then(|| if direction == Direction::Next { 0 } else { count - 1 }),
        };
        match target {
            Target::Block(direction) => step(direction, from, trace.units.len()),
            Target::Ctu(direction) => {
                let from = from.map(|unit| trace.ctus.partition_point(|ctu| ctu.units.end as usize <= unit));
                trace.ctus[step(direction, from, trace.ctus.len())?].units.range().next()
            }
            Target::Match(Direction::Next) => self.search.filter.next(trace, from),
            Target::Match(Direction::Previous) => self.search.filter.previous(trace, from),
            Target::Costliest => {
                let bits = |&unit: &usize| trace.units[unit].bits.total();
                (0..trace.units.len()).max_by(|a, b| bits(a).total_cmp(&bits(b)))
            }
            Target::Sample(..) => None,
        }
    }

    fn select(&mut self, trace: &PictureTrace, unit: usize) {
        let anchor = Anchor::of(&trace.units[unit]);
        self.selection = Some(Selection { unit, at: anchor.at });
        self.place.anchor = Some(anchor);
        self.reveal(trace.units[unit].area);
    }

    pub(super) fn land(&mut self) {
        let Some(decoded) = self.inspected().cloned() else { return };
        let Some(target) = self.target.take() else { return };
        if let Target::Sample(component, sample) = target {
            let Origin { unit, at, .. } = Origin::of(&decoded.picture, component, sample);
            let chroma = unit.is_some_and(|unit| Anchor::of(&decoded.trace().units[unit]).chroma);
            self.place.anchor = Some(Anchor { at, chroma });
        } else if let Some(unit) = self.pick(target, decoded.trace(), None) {
            self.select(decoded.trace(), unit);
        }
    }

    pub(super) fn follow_search(&mut self) {
        match self.search.advance(&self.session, &self.timeline) {
            Some(Found::In(id, direction)) => {
                self.go_to(id);
                self.target = Some(Target::Match(direction));
            }
            Some(Found::Nothing) => self.tell("No block of this stream matches."),
            None => {}
        }
    }
}
