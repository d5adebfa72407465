//! The picture as a player shows it, and the other tiles that this may take.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use blockscope_analysis::draw::Display;
use blockscope_analysis::{Index, Picture, Stream};
use blockscope_core::decode::TraceRequest;
use blockscope_core::index::PictureId;

use super::{Decoded, Document};
use crate::window::job::{Job, Workers};
use crate::window::view::View;

pub(crate) struct Player {
    /// What a player does to the current picture, whether or not that is shown.
    pub steps: Vec<String>,
    /// What a player would do besides.
    pub omissions: Vec<String>,
    mosaic: Job<(Vec<PictureId>, TraceRequest), Vec<Decoded>>,
    /// All tiles of the grid on screen, once they are decoded.
    pub(super) tiles: Option<Arc<Vec<Decoded>>>,
}

impl Player {
    pub(super) fn new(workers: &Workers) -> Self {
        Self { steps: Vec::new(), omissions: Vec::new(), mosaic: Job::new(workers), tiles: None }
    }
}

/// What decides how any picture of a document is laid out.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    as_coded: bool,
    is_compared: bool,
    /// Two that stand side by side.
    pub layers: Option<[u8; 2]>,
}

impl Layout {
    /// A comparison has one picture of the other file at a time, so it shows a grid tile by tile.
    pub(super) fn display(self, stream: &Stream, index: &Index, picture: &Picture) -> Display {
        let display = self.alone(stream, picture);
        if display.is_grid() && self.is_compared {
            return Display::as_coded(picture);
        }
        let mate = |layer| index.access_unit(picture.info.id).find(|it| it.info.layer == layer);
        let mates = self.layers.into_iter().flatten().filter_map(mate);
        mates.fold(display, |display, mate| display.as_wide_as(&self.alone(stream, mate)))
    }

    /// A picture that a player only crops is shown whole.
    fn alone(self, stream: &Stream, picture: &Picture) -> Display {
        let by_player = stream.display(picture.info.id).filter(|display| !self.as_coded && !display.steps().is_empty());
        by_player.unwrap_or_else(|| Display::as_coded(picture))
    }
}

/// Nothing if it is cancelled.
fn decode_tiles(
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
    pub(super) fn layout(&self) -> Layout {
        let layers = self.layer_beside().map(|second| [self.timeline.layer, second.layer]);
        Layout { as_coded: self.presentation.as_coded, is_compared: self.compare.is_some(), layers }
    }

    pub(crate) fn display_of(&self, picture: &Picture) -> Display {
        self.layout().display(self.stream(), self.index(), picture)
    }

    pub(super) fn follow_player(&mut self, trace: &TraceRequest) {
        let stream = self.stream().clone();
        let by_player = self.place.picture.and_then(|id| stream.display(id));
        (self.player.steps, self.player.omissions) = match by_player {
            Some(grid) if grid.is_grid() && self.compare.is_some() => {
                (Vec::new(), vec!["tiles not put together while two files are compared".to_owned()])
            }
            display => display.map(|display| (display.steps(), display.omissions())).unwrap_or_default(),
        };
        let grid = self.picture().map(|picture| self.display_of(picture)).filter(Display::is_grid);
        let key = grid.filter(|_| self.index().complete).map(|grid| (grid.pictures(), trace.clone()));
        self.player.tiles = self.player.mosaic.request(key, |key| {
            let (ids, trace) = key.clone();
            move |cancel: &AtomicBool| decode_tiles(&stream, ids, &trace, cancel)
        });
    }

    pub(super) fn switch_display(&mut self) {
        if self.player.steps.is_empty() {
            return match self.player.omissions.join("; ") {
                omissions if omissions.is_empty() => self.tell("A player shows this picture as it is coded."),
                omissions => self.tell(&format!("This picture is shown only as it is coded: {omissions}.")),
            };
        }
        let before = self.camera().map(|camera| camera.placement);
        self.presentation.as_coded ^= true;
        if self.camera().map(|camera| camera.placement) != before {
            self.place.view = View::Fit;
        }
    }
}
