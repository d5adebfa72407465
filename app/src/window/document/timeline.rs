//! The pictures in the order in which the user steps through them.

use std::sync::Arc;

use blockscope_analysis::{Index, Picture};
use blockscope_core::index::PictureId;

use crate::window::settings::Order;
use crate::window::terms::Direction;

/// In output order, the output pictures of one layer; in decoding order, all pictures.
#[derive(Clone)]
pub(crate) struct Timeline {
    pub index: Arc<Index>,
    pub order: Order,
    pub layer: u8,
}

impl PartialEq for Timeline {
    fn eq(&self, other: &Self) -> bool {
        self.begins_like(other) && self.len() == other.len()
    }
}

impl Timeline {
    /// A stream that outputs nothing has only its decoding order.
    pub(crate) fn new(index: Arc<Index>, order: Order, layer: Option<u8>) -> Self {
        let layer = layer.unwrap_or_else(|| index.layer());
        let order = if index.output_order_of(layer).is_empty() { Order::Decoding } else { order };
        Self { index, order, layer }
    }

    /// Whether one of the two is the other with more of the file indexed.
    pub(crate) fn begins_like(&self, other: &Self) -> bool {
        (self.order, self.layer) == (other.order, other.layer)
    }

    pub(crate) fn len(&self) -> usize {
        match self.order {
            Order::Output => self.index.output_order_of(self.layer).len(),
            Order::Decoding => self.index.pictures.len(),
        }
    }

    pub(crate) fn get(&self, position: usize) -> Option<&Picture> {
        match self.order {
            Order::Output => self.index.picture(*self.index.output_order_of(self.layer).get(position)?),
            Order::Decoding => self.index.pictures.get(position),
        }
    }

    pub(crate) fn starting_at(&self, position: usize) -> impl Iterator<Item = &Picture> {
        (position..self.len()).filter_map(|position| self.get(position))
    }

    pub(crate) fn position_of(&self, id: PictureId) -> Option<usize> {
        let picture = self.index.picture(id)?;
        match self.order {
            Order::Output => picture.output_position.filter(|_| picture.info.layer == self.layer).map(|at| at as usize),
            Order::Decoding => Some(id as usize),
        }
    }

    /// Like [`Self::position_of`]; a picture of another layer stands with the listed one of its access unit.
    pub(crate) fn column_of(&self, id: PictureId) -> Option<usize> {
        self.position_of(id).or_else(|| self.index.access_unit(id).find_map(|mate| self.position_of(mate.info.id)))
    }

    /// For a picture that is not listed, the place of one that is decoded next to it.
    pub(crate) fn position_near(&self, id: PictureId) -> usize {
        let mut others = (id..self.index.picture_ids().end).chain((0..id).rev());
        self.column_of(id).or_else(|| others.find_map(|other| self.position_of(other))).unwrap_or(0)
    }

    /// The pictures beyond one, nearest first. One that is shown again counts only at its first place, from which
    /// the next step would start.
    pub(crate) fn beyond(&self, id: PictureId, direction: Direction) -> impl Iterator<Item = &Picture> {
        let step = move |&position: &usize| direction.step(position, self.len());
        let is_first =
            |position, picture: &Picture| self.position_of(picture.info.id).is_none_or(|first| first == position);
        std::iter::successors(step(&self.position_near(id)), step)
            .filter_map(move |position| self.get(position).filter(|it| is_first(position, it)))
    }
}
