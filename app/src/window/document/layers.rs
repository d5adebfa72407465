//! Choosing a layer, and the pictures of other layers that are shown with its own.

use blockscope_analysis::Picture;
use blockscope_core::decode::TraceRequest;
use blockscope_core::index::PictureId;

use super::{Decoded, Document};
use crate::window::view::View;

/// A second layer, on the right.
pub(crate) struct SecondLayer {
    pub layer: u8,
    /// Its picture in the current access unit, once it is decoded.
    pub decoded: Option<Decoded>,
}

impl Document {
    /// Makes it the timeline's. If it stood on the right, the two change places.
    pub(super) fn follow_layer(&mut self, layer: u8) {
        if self.second_layer.as_ref().is_some_and(|second| second.layer == layer) {
            self.put_beside(Some(self.timeline.layer));
        }
        self.layer = Some(layer);
    }

    /// Stays in the access unit, where the new layer has a picture in it.
    pub(super) fn choose_layer(&mut self, layer: u8) {
        self.follow_layer(layer);
        let Some(from) = self.picture().map(|picture| picture.info.clone()) else { return };
        let of_layer = self.index().pictures.iter().map(|picture| &picture.info).filter(|info| info.layer == layer);
        let distance = |id: PictureId, poc| u64::from(id.abs_diff(from.id)) + if poc == from.poc { 0 } else { 64 };
        if let Some(id) = of_layer.min_by_key(|info| distance(info.id, info.poc)).map(|info| info.id) {
            self.visit(id);
            self.place.view = View::Fit;
        }
    }

    pub(super) fn put_beside(&mut self, layer: Option<u8>) {
        self.second_layer = layer.map(|layer| SecondLayer { layer, decoded: None });
        (self.place.view, self.detailed) = (View::Fit, None);
    }

    /// Another file has the right half first.
    pub(crate) fn layer_beside(&self) -> Option<&SecondLayer> {
        self.second_layer.as_ref().filter(|_| self.compare.is_none())
    }

    /// The second layer's picture in the access unit of this one.
    pub(crate) fn picture_beside(&self, id: PictureId) -> Option<&Picture> {
        let layer = self.layer_beside()?.layer;
        self.index().access_unit(id).find(|mate| mate.info.layer == layer && !mate.info.skipped)
    }

    /// A picture, then those of other layers that showing it takes.
    pub(super) fn with_mates(&self, picture: &Picture) -> Vec<PictureId> {
        let shown = [picture].into_iter().chain(self.picture_beside(picture.info.id));
        shown.flat_map(|it| [Some(it.info.id), self.display_of(it).alpha_picture()]).flatten().collect()
    }

    pub(super) fn cached(&self, id: PictureId, trace: &TraceRequest) -> Option<Decoded> {
        Some(Decoded::new(self.index(), self.session.cached(id, trace)?, trace))
    }

    pub(super) fn follow_second_layer(&mut self, trace: &TraceRequest) {
        let wanted = self.place.picture.and_then(|id| self.picture_beside(id)).map(|mate| mate.info.id);
        let decoded = wanted.and_then(|id| self.cached(id, trace));
        if let Some(second) = &mut self.second_layer {
            second.decoded = decoded.or(second.decoded.take().filter(|earlier| Some(earlier.id()) == wanted));
        }
    }
}
