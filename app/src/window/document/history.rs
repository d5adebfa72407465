//! Places to begin at and to come back to.

use blockscope_core::Point;
use blockscope_core::index::PictureId;

use super::{Anchor, Document, Place, Side};
use crate::window::settings::{Bookmark, InLayer};
use crate::window::terms::{Action, Direction, InspectorTab, Start};
use crate::window::view::View;

const REMEMBERED: usize = 200;

impl Document {
    pub(crate) fn start_at(&mut self, start: &Start, chroma: bool) {
        self.place.picture = start.picture;
        self.place.anchor = start.select.map(|at| Anchor { at, chroma });
        self.preferred_tab = start.topic.map_or(self.preferred_tab, InspectorTab::Topic);
        self.zooms_on_arrival = start.topic.is_some();
    }

    pub(super) fn arrive(&mut self) {
        if self.zooms_on_arrival && self.detailed.is_some() {
            self.zooms_on_arrival = false;
            self.act(Action::ZoomToBlock);
        }
    }

    /// To be called before a jump, so that Back undoes it.
    pub(super) fn remember(&mut self) {
        self.future.clear();
        self.history.pop_if(|last| (last.picture, last.anchor) == (self.place.picture, self.place.anchor));
        self.history.push(self.place.clone());
        self.history.drain(..self.history.len().saturating_sub(REMEMBERED));
    }

    /// Goes somewhere from where Back returns.
    pub(super) fn visit(&mut self, id: PictureId) {
        self.remember();
        self.go_to(id);
    }

    /// Jumps that led nowhere are passed over.
    pub(super) fn retrace(&mut self, direction: Direction) {
        let (from, to) = match direction {
            Direction::Previous => (&mut self.history, &mut self.future),
            Direction::Next => (&mut self.future, &mut self.history),
        };
        let is_elsewhere = |place: &Place| (place.picture, place.anchor) != (self.place.picture, self.place.anchor);
        if let Some(place @ Place { picture: Some(id), .. }) = std::iter::from_fn(|| from.pop()).find(is_elsewhere) {
            to.push(self.place.clone());
            self.go_to(id);
            self.place = place;
        }
    }

    /// Of two layers side by side, it marks the inspected one.
    pub(crate) fn bookmark(&self) -> Option<Bookmark> {
        let anchor = self.place.anchor;
        let beside = self.picture_beside(self.place.picture?).filter(|_| self.side() == Side::Other);
        let info = &beside.or(self.picture())?.info;
        let is_layered = self.index().layers() != [0] || self.index().layer_descriptions().next().is_some();
        let earlier = || self.pictures_of(info.layer).take_while(|&id| id < info.id).count();
        Some(Bookmark {
            track: self.stream().track().number,
            picture: info.id,
            in_layer: is_layered.then(|| InLayer { layer: info.layer, picture: earlier() }),
            at: anchor.map(|anchor| [anchor.at.x, anchor.at.y]),
            chroma: anchor.is_some_and(|anchor| anchor.chroma),
            note: String::new(),
        })
    }

    fn pictures_of(&self, layer: u8) -> impl Iterator<Item = PictureId> {
        self.index().pictures.iter().filter(move |picture| picture.info.layer == layer).map(|picture| picture.info.id)
    }

    /// `None` while its layer has no such picture.
    pub(crate) fn bookmarked(&self, bookmark: &Bookmark) -> Option<PictureId> {
        bookmark.in_layer.map_or(Some(bookmark.picture), |it| self.pictures_of(it.layer).nth(it.picture))
    }

    pub(super) fn show_bookmark(&mut self, bookmark @ &Bookmark { at, chroma, in_layer, .. }: &Bookmark) {
        let Some(picture) = self.bookmarked(bookmark) else {
            let layer = in_layer.unwrap_or_default().layer;
            let yet = if self.index().complete { "" } else { " yet" };
            return self.tell(&format!("That picture of layer {layer} is not among those that are open{yet}."));
        };
        self.visit(picture);
        self.inspect(Side::Own);
        if let Some(layer) = self.picture().map(|it| it.info.layer).filter(|&layer| layer != self.timeline.layer) {
            self.follow_layer(layer);
            self.place.view = View::Fit;
        }
        let bounds = self.picture().map(|picture| picture.info.format.bounds());
        let at = at.map(|[x, y]| Point::new(x, y)).filter(|&at| bounds.is_some_and(|bounds| bounds.contains(at)));
        self.place.anchor = at.map(|at| Anchor { at, chroma });
        at.into_iter().for_each(|at| self.reveal(blockscope_core::Rect::new(at.x, at.y, 8, 8)));
    }
}
