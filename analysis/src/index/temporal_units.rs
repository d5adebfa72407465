//! The times and the output order of a codec that says itself when a frame is shown.
//!
//! A wrapper's sample is then a temporal unit: any hidden frames, and in each layer one that is shown, which may have
//! been decoded long before. So a picture is decoded with one stamp, and is presented with another, or several, or none.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::RangeBounds;

use blockscope_core::index::{NalId, PictureId};
use blockscope_core::model::CodecId;

use super::{Index, Picture, Table};
use crate::container::Stamp;
use crate::registry;

pub(crate) fn has_temporal_units(codec: CodecId) -> bool {
    registry::framing(codec).is_some()
}

/// One showing of a picture.
#[derive(Clone, Copy)]
pub(crate) struct Shown {
    pub(crate) picture: PictureId,
    pub(crate) temporal_unit: u32,
    /// The last unit that it takes.
    pub(crate) nal: NalId,
    layer: u8,
    time: Option<f64>,
}

/// The temporal unit that is being read.
#[derive(Default)]
pub(super) struct TemporalUnits {
    number: u32,
    stamp: Option<Stamp>,
    /// Its latest showing.
    shown: Option<Shown>,
    /// That of an earlier one which had no picture to take note of a break.
    unclaimed: Option<Stamp>,
}

impl TemporalUnits {
    pub(super) fn number(&self) -> u32 {
        self.number
    }

    /// Goes on to a frame, with the stamp that has come since the last. A temporal unit shows its layers in rising
    /// order and at one time, so no delimiter is needed. A transport stream gives hidden frames times of their own.
    fn go_on(&mut self, index: &mut Index, layer: u8, stamp: Option<Stamp>) {
        let stamp = stamp.map(|stamp| Stamp { presentation: stamp.presentation.or(stamp.decoding), ..stamp });
        let is_later = |shown: Shown| stamp.is_some_and(|it| !it.is_real_time && it.presentation != shown.time);
        if self.shown.is_some_and(|shown| shown.layer >= layer || is_later(shown)) {
            self.end(index);
        }
        self.stamp = stamp.or(self.stamp);
    }

    /// The stamp of the next picture, which has no presentation time until it is shown.
    pub(super) fn decode(&mut self, index: &mut Index, layer: u8, new: Option<Stamp>) -> Stamp {
        self.go_on(index, layer, new);
        if !index.outputs.contains_key(&layer) {
            let earlier = index.top_showings(layer).filter(|shown| shown.temporal_unit < self.number);
            let order = Table::of(earlier.map(|shown| shown.picture));
            index.outputs.insert(layer, order);
        }
        let mut stamp = Stamp { presentation: None, ..self.stamp.unwrap_or_default() };
        if new.is_none() {
            // What marks the start of a sample is its first frame's, in each layer.
            let is_sync = stamp.is_sync.map(|is_sync| is_sync && self.shown.is_some());
            stamp = Stamp { is_sync, gap: 0.0, is_discontinuous: false, ..stamp };
        }
        self.unclaimed.take().map_or(stamp, |unclaimed| stamp.after(unclaimed))
    }

    /// Before a picture is shown that is not the one just decoded.
    pub(super) fn recall(&mut self, index: &mut Index, id: PictureId, new: Option<Stamp>) {
        let Some(layer) = index.picture(id).map(|picture| picture.info.layer) else { return };
        self.go_on(index, layer, new);
        self.unclaimed = self.unclaimed.into_iter().chain(new).reduce(|earlier, stamp| stamp.after(earlier));
    }

    pub(super) fn show(&mut self, index: &mut Index, id: PictureId, nal: NalId) {
        let Some(picture) = index.pictures.get_mut(id as usize) else { return };
        let (layer, time) = (picture.info.layer, self.stamp.and_then(|stamp| stamp.presentation));
        if picture.output_position.is_none() {
            (picture.time, picture.stamp.presentation) = (time, time);
        }
        let shown = Shown { picture: id, temporal_unit: self.number, nal, layer, time };
        if let Some(below) = self.shown.replace(shown).filter(|below| below.layer < layer) {
            stand_in(index, below.picture, below.layer + 1..layer);
        }
        index.showings.push(shown);
    }

    /// The indexer has come to the end of a temporal unit whose last picture is below the stream's `highest` layer.
    /// Nothing else tells that end from a gap, if the next unit begins with a higher layer and there are no times.
    pub(super) fn end_below(&mut self, index: &mut Index, last: PictureId, highest: u8) {
        if self.shown.is_some_and(|shown| shown.picture == last && shown.layer < highest) {
            self.end(index);
        }
    }

    /// Its highest shown frame stands in for those of all layers above, so that each layer has every temporal unit.
    pub(super) fn end(&mut self, index: &mut Index) {
        let Some(top) = self.shown.take() else { return };
        stand_in(index, top.picture, top.layer + 1..);
        (self.number, self.stamp) = (self.number + 1, None);
    }
}

fn stand_in(index: &mut Index, id: PictureId, layers: impl RangeBounds<u8>) {
    index.outputs.range_mut(layers).for_each(|(_, order)| order.push(id));
}

impl Shown {
    pub(super) fn renumbered(self, picture: PictureId, nal: NalId) -> Self {
        Self { picture, nal, ..self }
    }
}

impl Picture {
    /// Whether it has a period of its own, which a frame that only serves as a reference has not.
    pub(crate) fn takes_time(&self) -> bool {
        self.output_position.is_some() || !self.is_in_temporal_unit()
    }

    pub(crate) fn is_in_temporal_unit(&self) -> bool {
        has_temporal_units(self.codec)
    }
}

impl Index {
    /// Of each temporal unit, the highest showing up to a layer.
    fn top_showings(&self, layer: u8) -> impl Iterator<Item = &Shown> {
        let mut showings = self.showings.iter().filter(move |shown| shown.layer <= layer).peekable();
        std::iter::from_fn(move || {
            let first = showings.next()?;
            let above = std::iter::from_fn(|| showings.next_if(|next| next.temporal_unit == first.temporal_unit));
            Some(above.last().unwrap_or(first))
        })
    }

    /// The places in the output order, with its unrecovered pictures, at which decoding can begin. With spatial layers,
    /// a key frame is in a lower layer than the frame that its temporal unit shows. One that is never shown counts there too.
    pub(crate) fn random_access_positions(&self) -> Vec<u32> {
        let is_point = |id: PictureId| self.picture(id).is_some_and(|picture| picture.info.random_access.is_some());
        if self.showings.is_empty() {
            let order = self.output_order_with_unrecovered().iter().zip(0..);
            return order.filter(|&(&id, _)| is_point(id)).map(|(_, position)| position).collect();
        }
        let showings: Vec<_> = self.showings.iter().filter(|shown| shown.layer <= self.layer()).collect();
        let units = showings.chunk_by(|a, b| a.temporal_unit == b.temporal_unit).zip(0..);
        let is_unshown_point = |picture: &&Picture| picture.output_position.is_none() && is_point(picture.info.id);
        let unshown: BTreeSet<_> = self.pictures.iter().filter(is_unshown_point).map(|it| it.temporal_unit).collect();
        let begins = |shown: &&Shown| is_point(shown.picture) || unshown.contains(&shown.temporal_unit);
        units.filter(|(unit, _)| unit.iter().any(begins)).map(|(_, at)| at).collect()
    }

    /// The pictures of a layer's output order. One that is shown again has the time of that showing.
    pub(crate) fn shown_in(&self, layer: u8) -> impl Iterator<Item = Cow<'_, Picture>> {
        let mut showings = self.top_showings(layer);
        self.output_order_of(layer).iter().filter_map(move |&id| {
            let (shown, picture) = (showings.next(), self.picture(id)?);
            Some(match shown.filter(|shown| shown.picture == id && shown.time != picture.time) {
                Some(shown) => Cow::Owned(Picture { time: shown.time, ..picture.clone() }),
                None => Cow::Borrowed(picture),
            })
        })
    }

    /// For each place in a layer's output order, the number of its temporal unit. Empty for other codecs.
    pub(crate) fn temporal_units_in(&self, layer: u8) -> Vec<u32> {
        self.top_showings(layer).map(|shown| shown.temporal_unit).collect()
    }

    /// How many periods of the frame rate it lasts, if its codec has temporal units.
    pub(crate) fn temporal_units(&self) -> Option<usize> {
        let (first, last) = (self.showings.iter().next()?, self.showings.iter().next_back()?);
        Some((last.temporal_unit - first.temporal_unit) as usize + 1)
    }
}
