//! The decodes that are on screen or may soon be, and the requests for them.

use std::cell::Cell;

use blockscope_analysis::{Lane, Picture};
use blockscope_core::decode::TraceRequest;
use blockscope_core::index::PictureId;

use super::decoded::Decoded;
use super::file::OpenFile;
use super::playback::Playback;
use crate::window::terms::Direction;

const PREFETCH_AHEAD: usize = 6;

#[derive(Default)]
pub(crate) struct Pictures {
    /// The current picture, once it is decoded.
    pub current: Option<Decoded>,
    /// That decode lacks something that has been asked for since, such as a stage.
    is_outdated: bool,
    /// The inspected picture with the block-level trace of the selected block.
    pub detailed: Option<Decoded>,
    /// The decoded pictures that one step would lead to, the likelier first.
    pub(super) neighbours: Vec<Decoded>,
    /// The picture that the pointer is on in the filmstrip, and its decode.
    pub hovered: Cell<Option<PictureId>>,
    pub preview: Option<Decoded>,
}

impl Pictures {
    /// [`Self::current`], if it has all that was asked for.
    pub(super) fn up_to_date(&self) -> Option<&Decoded> {
        self.current.as_ref().filter(|_| !self.is_outdated)
    }

    pub(super) fn forget_current(&mut self) {
        self.current = None;
        self.detailed = None;
    }

    /// An earlier decode of the same picture stands in meanwhile.
    pub(super) fn request_current(&mut self, file: &OpenFile, id: Option<PictureId>, trace: &TraceRequest) {
        let decoded = decodable(file, id).and_then(|id| file.request(Lane::Picture, id, trace));
        self.is_outdated = decoded.is_none();
        self.current = decoded.or(self.current.take().filter(|earlier| Some(earlier.id()) == id));
    }

    /// A search has the lane while it lasts.
    pub(super) fn request_preview(&mut self, file: &OpenFile, is_searching: bool, trace: &TraceRequest) {
        self.preview = match decodable(file, self.hovered.get()) {
            _ if is_searching => None,
            Some(id) => file.request(Lane::Reference, id, trace),
            None => {
                file.session.release(Lane::Reference);
                None
            }
        };
    }

    /// `with_mates` gives a picture, then those of other layers that showing it takes.
    pub(super) fn prefetch(
        file: &OpenFile,
        current: PictureId,
        playback: &Playback,
        trace: &TraceRequest,
        with_mates: impl Fn(&Picture) -> Vec<PictureId>,
    ) {
        let mates = file.index().picture(current).into_iter().flat_map(&with_mates).skip(1);
        let ahead = beyond(file, current, playback.direction).take(PREFETCH_AHEAD).flat_map(&with_mates);
        let ids: Vec<_> = mates.chain(ahead).collect();
        file.session.prefetch(&ids, trace);
    }

    pub(super) fn find_neighbours(
        &mut self,
        file: &OpenFile,
        current: PictureId,
        playback: &Playback,
        trace: &TraceRequest,
    ) {
        let ahead = beyond(file, current, playback.direction).take(1);
        let behind = beyond(file, current, playback.direction.opposite()).take(usize::from(!playback.is_playing()));
        self.neighbours = ahead.chain(behind).filter_map(|picture| file.cached(picture.info.id, trace)).collect();
    }
}

fn decodable(file: &OpenFile, id: Option<PictureId>) -> Option<PictureId> {
    id.filter(|&id| file.index().picture(id).is_some_and(|picture| !picture.info.skipped))
}

fn beyond(file: &OpenFile, id: PictureId, direction: Direction) -> impl Iterator<Item = &Picture> {
    file.timeline.beyond(id, direction).filter(|picture| !picture.info.skipped)
}
