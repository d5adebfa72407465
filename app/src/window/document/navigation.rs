//! Where the user is and has been.

use blockscope_core::index::PictureId;
use blockscope_core::trace::Footprint;

use super::decoded::Anchor;
use crate::window::terms::{Direction, NalPlace};
use crate::window::view::View;

const REMEMBERED: usize = 200;

/// One of two streams or layers that stand side by side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Side {
    /// The document's file, on the left.
    #[default]
    Own,
    Other,
}

/// What Back returns to.
#[derive(Clone, Default)]
pub(crate) struct Place {
    /// `None` until the index has a picture.
    pub picture: Option<PictureId>,
    pub anchor: Option<Anchor>,
    /// The user's choice, which counts only while that side has blocks on screen.
    pub side: Side,
    pub view: View,
    /// What a block of another picture reads from this one.
    pub footprint: Option<Footprint>,
}

impl Place {
    fn is_same_block(&self, other: &Self) -> bool {
        self.picture == other.picture && self.anchor == other.anchor
    }
}

#[derive(Default)]
pub(crate) struct Navigation {
    pub place: Place,
    /// What Back and Forward return to, the nearest last.
    pub history: Vec<Place>,
    pub future: Vec<Place>,
    /// `None` follows the picture.
    pub(super) nal: Option<NalPlace>,
    /// The entry of the findings that was visited last.
    pub finding: Option<usize>,
}

impl Navigation {
    /// Returns whether that is another picture.
    pub(super) fn go_to(&mut self, id: PictureId) -> bool {
        if self.place.picture == Some(id) {
            return false;
        }
        self.place.picture = Some(id);
        self.place.footprint = None;
        self.nal = None;
        true
    }

    /// To be called before a jump, so that Back undoes it.
    pub(super) fn remember(&mut self) {
        self.future.clear();
        self.history.pop_if(|last| last.is_same_block(&self.place));
        self.history.push(self.place.clone());
        self.history.drain(..self.history.len().saturating_sub(REMEMBERED));
    }

    /// Takes the place that Back or Forward leads to. Jumps that led nowhere are passed over.
    pub(super) fn retrace(&mut self, direction: Direction) -> Option<(PictureId, Place)> {
        let (from, to) = match direction {
            Direction::Previous => (&mut self.history, &mut self.future),
            Direction::Next => (&mut self.future, &mut self.history),
        };
        let place = std::iter::from_fn(|| from.pop()).find(|place| !place.is_same_block(&self.place))?;
        let id = place.picture?;
        to.push(self.place.clone());
        Some((id, place))
    }

    /// The entry after the one visited last, and round again.
    pub(super) fn next_finding(&self, count: usize) -> usize {
        self.finding.map(|last| last + 1).filter(|&next| next < count).unwrap_or(0)
    }
}
