//! The picture as a player shows it, and the other tiles that this may take.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use blockscope_analysis::draw::Display;
use blockscope_analysis::{Picture, Stream};
use blockscope_core::decode::TraceRequest;
use blockscope_core::index::PictureId;

use super::{Decoded, Document};
use crate::window::job::{Job, Workers};
use crate::window::view::View;

pub(crate) struct Player {
    /// What a player does to the current picture, whether or not that is shown.
    pub steps: Vec<String>,
    mosaic: Job<(Vec<PictureId>, TraceRequest), Vec<Decoded>>,
    /// All tiles of the grid on screen, once they are decoded.
    pub(super) tiles: Option<Arc<Vec<Decoded>>>,
}

impl Player {
    pub(super) fn new(workers: &Workers) -> Self {
        Self { steps: Vec::new(), mosaic: Job::new(workers), tiles: None }
    }
}

/// A picture that a player only crops is shown whole.
pub(crate) fn display_of(stream: &Stream, picture: &Picture, as_coded: bool) -> Display {
    let by_player = stream.display(picture.info.id).filter(|display| !as_coded && !display.steps().is_empty());
    by_player.unwrap_or_else(|| Display::as_coded(picture))
}

/// Nothing if it is cancelled.
pub(crate) fn decode_tiles(
    stream: &Arc<Stream>,
    ids: Vec<PictureId>,
    trace: &TraceRequest,
    cancel: &AtomicBool,
) -> Option<Vec<Decoded>> {
    let index = stream.index();
    let unless_cancelled = |tile| (!cancel.load(Ordering::Relaxed)).then(|| Decoded::new(&index, tile, trace));
    stream.decode(ids, trace).map(unless_cancelled).collect()
}

impl Document {
    /// A comparison has one picture of the other file at a time, so it shows a grid tile by tile.
    pub(crate) fn display_of(&self, picture: &Picture) -> Display {
        let display = display_of(self.stream(), picture, self.presentation.as_coded);
        if display.is_grid() && self.compare.is_some() {
            return Display::as_coded(picture);
        }
        let pair = [self.timeline.layer].into_iter().chain(self.layer_beside().map(|second| second.layer));
        let pair = pair.filter(|_| self.layer_beside().is_some());
        let mates =
            pair.filter_map(|layer| self.index().access_unit(picture.info.id).find(|it| it.info.layer == layer));
        mates.fold(display, |display, mate| {
            display.as_wide_as(&display_of(self.stream(), mate, self.presentation.as_coded))
        })
    }

    pub(super) fn follow_player(&mut self, trace: &TraceRequest) {
        let stream = self.stream().clone();
        let by_player = self.place.picture.and_then(|id| stream.display(id));
        let steps = by_player.filter(|it| !(it.is_grid() && self.compare.is_some())).map(|display| display.steps());
        self.player.steps = steps.unwrap_or_default();
        let grid = self.picture().map(|picture| self.display_of(picture)).filter(Display::is_grid);
        let key = grid.filter(|_| self.index().complete).map(|grid| (grid.pictures(), trace.clone()));
        self.player.tiles = self.player.mosaic.request(key, |key| {
            let (ids, trace) = key.clone();
            move |cancel: &AtomicBool| decode_tiles(&stream, ids, &trace, cancel)
        });
    }

    pub(super) fn switch_display(&mut self) {
        if self.player.steps.is_empty() {
            return self.tell("A player shows this picture as it is coded.");
        }
        let before = self.camera().map(|camera| camera.placement);
        self.presentation.as_coded ^= true;
        if self.camera().map(|camera| camera.placement) != before {
            self.place.view = View::Fit;
        }
    }
}
