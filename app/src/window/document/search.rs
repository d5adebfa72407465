//! Find: the blocks that match a filter, in this picture and in the others.

use std::sync::Arc;

use blockscope_analysis::draw::BlockFilter;
use blockscope_analysis::{Lane, Session, Sweep};
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;
use blockscope_core::internal::views;

use super::timeline::Timeline;
use crate::window::terms::Direction;

/// More pictures than decoding order differs from output order by.
const NEAR: PictureId = 64;

#[derive(Default)]
pub(crate) struct Search {
    pub filter: BlockFilter,
    /// The number of matches in each picture.
    pub counts: Option<Arc<Sweep<usize>>>,
    /// The picture that counting began with.
    first: PictureId,
    pub scan: Option<Scan>,
}

/// A walk round the timeline to the next picture with a match.
pub(crate) struct Scan {
    direction: Direction,
    pub position: usize,
    remaining: usize,
}

pub(super) enum Found {
    In(PictureId, Direction),
    Nothing,
}

fn count(filter: &BlockFilter, picture: &DecodedPicture) -> usize {
    filter.find(views::blocks_of(picture)).count()
}

impl Search {
    pub(super) fn new(filter: BlockFilter, session: &Session, first: PictureId) -> Self {
        let counted = filter.clone();
        let sweep = || Arc::new(session.sweep_traces(first, move |_, picture| count(&counted, picture)));
        Self { counts: (!filter.is_empty()).then(sweep), filter, first, scan: None }
    }

    pub(super) fn is_counting(&self) -> bool {
        self.counts.as_ref().is_some_and(|counts| !counts.is_complete())
    }

    pub(super) fn start_scan(&mut self, timeline: &Timeline, from: PictureId, direction: Direction) {
        let position = direction.cycle(timeline.position_near(from), timeline.len().max(1));
        self.scan = Some(Scan { direction, position, remaining: timeline.len() });
    }

    /// Walks on as far as is known. Counting needs no samples, so a walk forward follows it, and moves it if it is
    /// elsewhere. A walk backward decodes each picture that has not been counted.
    pub(super) fn advance(&mut self, session: &Session, timeline: &Timeline) -> Option<Found> {
        let scan = self.scan.as_mut()?;
        let found = loop {
            let Some(picture) = timeline.get(scan.position).filter(|_| scan.remaining > 0) else {
                break Found::Nothing;
            };
            let id = picture.info.id;
            let counting = self.counts.as_ref().filter(|counts| !counts.is_complete() && timeline.index.complete);
            let matches = match self.counts.as_ref().and_then(|counts| counts.get(id)) {
                _ if picture.info.skipped => 0,
                Some(known) => *known,
                None if scan.direction == Direction::Next
                    && let Some(counts) = counting =>
                {
                    let near = id.saturating_sub(NEAR)..=id;
                    if !near.contains(&self.first) && !near.clone().any(|other| counts.get(other).is_some()) {
                        let first = id.saturating_sub(NEAR / 2);
                        *self = Self { scan: self.scan.take(), ..Self::new(self.filter.clone(), session, first) };
                    }
                    return None;
                }
                None => count(&self.filter, &*session.request(Lane::Reference, id, &TraceRequest::picture_level())?),
            };
            if matches > 0 {
                break Found::In(id, scan.direction);
            }
            scan.position = scan.direction.cycle(scan.position, timeline.len());
            scan.remaining -= 1;
        };
        self.scan = None;
        Some(found)
    }
}
