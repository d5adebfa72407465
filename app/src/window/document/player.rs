//! The picture as a player shows it, and the other tiles that this may take.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use blockscope_analysis::Stream;
use blockscope_analysis::draw::Display;
use blockscope_core::decode::TraceRequest;
use blockscope_core::index::PictureId;

use super::decoded::Decoded;
use super::file::OpenFile;
use super::layout::Layout;
use crate::window::job::{Job, Workers};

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

    pub(super) fn poll(&mut self, file: &OpenFile, current: Option<PictureId>, layout: Layout, trace: &TraceRequest) {
        let stream = file.stream().clone();
        let index = file.index();
        let by_player = current.and_then(|id| stream.display(id));
        (self.steps, self.omissions) = match by_player {
            Some(grid) if grid.is_grid() && layout.is_compared => {
                (Vec::new(), vec!["tiles not put together while two files are compared".to_owned()])
            }
            display => display
                .map(|display| layout.with_fitting_grain(display))
                .map(|display| (display.steps(), display.omissions()))
                .unwrap_or_default(),
        };
        let picture = current.and_then(|id| index.picture(id));
        let grid = picture.map(|picture| layout.display(&stream, index, picture)).filter(Display::is_grid);
        let key = grid.filter(|_| index.complete).map(|grid| (grid.pictures(), trace.clone()));
        self.tiles = self.mosaic.request(key, |key| {
            let (ids, trace) = key.clone();
            move |cancel: &AtomicBool| decode_tiles(&stream, ids, &trace, cancel)
        });
    }

    /// Why the picture can be shown only as it is coded, if so.
    pub(super) fn why_only_as_coded(&self) -> Option<String> {
        self.steps.is_empty().then(|| match self.omissions.join("; ") {
            omissions if omissions.is_empty() => "A player shows this picture as it is coded.".to_owned(),
            omissions => format!("This picture is shown only as it is coded: {omissions}."),
        })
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
