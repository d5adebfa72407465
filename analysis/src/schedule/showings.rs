//! A codec may show a picture twice, and it is still decoded once.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use blockscope_core::index::PictureId;
use blockscope_core::model::{Decoded, Request};

use crate::Stream;

/// Takes pictures once each, in the order of their first showings, and gives all showings.
pub struct Showings<T> {
    /// Each with whether it is that picture's last.
    due: VecDeque<(PictureId, bool)>,
    held: HashMap<PictureId, T>,
}

impl<T: Clone> Showings<T> {
    /// For an output order.
    pub fn of(order: impl IntoIterator<Item = PictureId>) -> Self {
        let order: Vec<_> = order.into_iter().collect();
        let last_places: HashMap<_, _> = order.iter().zip(0..).collect();
        let due = order.iter().zip(0usize..).map(|(id, place)| (*id, last_places[id] == place)).collect();
        Self { due, held: HashMap::new() }
    }

    /// The picture itself, and then all that are shown again before the next new one.
    pub fn add(&mut self, picture: T) -> Vec<T> {
        self.held.extend(self.due.front().map(|&(id, _)| (id, picture)));
        let mut shown = Vec::new();
        while let Some((id, is_last)) = self.due.pop_front_if(|(id, _)| self.held.contains_key(id)) {
            shown.extend(if is_last { self.held.remove(&id) } else { self.held.get(&id).cloned() });
        }
        shown
    }
}

impl Stream {
    /// Decodes the pictures that are output, in parallel, and yields them in that order: twice if one is shown twice.
    pub fn shown(self: &Arc<Self>, request: &Request) -> impl Iterator<Item = Decoded> + use<> {
        let order: Vec<_> = self.index_all().output_order().iter().copied().collect();
        let mut showings = Showings::of(order.iter().copied());
        self.pictures(order, request).flat_map(move |picture| showings.add(picture))
    }

    /// Decodes any pictures, shown or not, as [`Self::decode`] does.
    pub fn pictures<Ids: IntoIterator<Item = PictureId>>(
        self: &Arc<Self>,
        ids: Ids,
        request: &Request,
    ) -> impl Iterator<Item = Decoded> + use<Ids> {
        let decoding = self.decode(ids, request.as_ref());
        let index = self.index();
        decoding.filter_map(move |picture| index.decoded(picture))
    }
}
