//! Holds the layers together: which pictures share an access unit, and what one layer's restart or POC reset
//! does to the others (F.8.1.3 and F.8.3).

use std::collections::BTreeMap;

use blockscope_core::index::{IndexEvent, PictureId, RandomAccess, Reference};
use blockscope_core::internal::RecentCounts;
use blockscope_core::{Fault, Result};

use super::parameter_sets::Active;
use super::pictures::{Beginning, Pictures, SegmentUnit};
use crate::headers::{NalType, Parameters, PocControl, Segment, SegmentStart};

#[derive(Clone, Default)]
pub(super) struct AccessUnits {
    /// If not, the base layer is read as a decoder of that alone reads it.
    pub(super) has_all_layers: bool,
    next_id: PictureId,
    layers: BTreeMap<u8, Pictures>,
    /// The pictures of the current access unit, which all stay open until it ends.
    current: Vec<Member>,
    /// A bit for each layer whose earlier pictures have had this access unit's POC reset.
    lowered: u64,
}

#[derive(Clone, Copy)]
struct Member {
    layer: u8,
    id: PictureId,
    poc: i32,
    is_skipped: bool,
}

/// A slice's references in other layers: RefPicSetInterLayer0 and 1, each entry with its layer.
pub(super) type OtherLayers = [Vec<(Reference, u8)>; 2];

impl AccessUnits {
    pub(super) fn layer(&mut self, layer: u8) -> &mut Pictures {
        self.layers.entry(layer).or_default()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.next_id == 0
    }

    /// Ends the access unit, if it has a picture in this layer or above.
    pub(super) fn close_from(&mut self, layer: u8, events: &mut Vec<IndexEvent>) {
        if self.current.last().is_some_and(|last| last.layer >= layer) {
            self.layers.values_mut().for_each(|pictures| pictures.close(events));
            self.current.clear();
            self.lowered = 0;
        }
    }

    pub(super) fn finish(&mut self, events: &mut Vec<IndexEvent>) {
        self.close_from(0, events);
        self.layers.values_mut().for_each(|pictures| pictures.finish(events));
    }

    pub(super) fn add_segment(
        &mut self,
        unit: SegmentUnit,
        start: SegmentStart,
        segment: Segment,
        active: &Active,
        events: &mut Vec<IndexEvent>,
    ) -> Result<()> {
        let layer = unit.header.layer;
        // The flag that marks a picture's first segment may have been lost with it.
        if !self.layer(layer).continues_with(unit, &segment, &active.parameters) {
            self.close_from(layer, events);
            self.begin(unit, start, &segment, active, events);
        }
        let others = self.other_layers(&active.parameters, &segment);
        self.layer(layer).add(unit, segment, &others, events)
    }

    fn begin(
        &mut self,
        unit: SegmentUnit,
        start: SegmentStart,
        segment: &Segment,
        active: &Active,
        events: &mut Vec<IndexEvent>,
    ) {
        let (layer, nal_type) = (unit.header.layer, NalType(unit.header.nal_unit_type));
        let (slice, sps) = (&segment.slice, &active.parameters.sps);
        let described = active.parameters.layer().filter(|_| self.has_all_layers);
        let is_above =
            |other: u8| described.and_then(|(all, _)| all.find(other)).is_some_and(|it| it.needs >> layer & 1 == 1);
        let is_aligned = described.is_some_and(|(all, _)| all.poc_lsb_aligned);

        let pictures = self.layer(layer);
        let starts_sequence = pictures.starts_sequence(nal_type, sps, layer);
        let restarts_others = match nal_type.random_access() {
            Some(RandomAccess::Bla) => true,
            Some(RandomAccess::Idr) if slice.cross_layer_bla => true,
            point => point.is_some() && pictures.is_waiting(),
        };
        let discardable = nal_type.is_discardable() || unit.header.temporal_id > 0;
        let control = described.map_or(PocControl::default(), |_| segment.poc_control);
        let is_passed_over = discardable || described.is_some() && slice.discardable;
        let mut counted =
            pictures.counter.count(slice.poc_lsb, sps.poc_lsb_bits, control, starts_sequence, is_passed_over);
        let is_random_access = nal_type.random_access().is_some();
        if !starts_sequence
            && counted.lowering.is_none()
            && pictures.restart_if_ruled_out(counted.poc, is_random_access, events)
        {
            counted = pictures.counter.count(slice.poc_lsb, sps.poc_lsb_bits, control, false, is_passed_over);
            events.push(IndexEvent::Fault(
                Fault::from(RecentCounts::error(counted.poc, is_random_access)).in_nal(unit.id),
            ));
        }
        match self.current.last() {
            // A layer that starts late cannot know the high bits, but shares them with the rest of its access unit.
            Some(below) if starts_sequence && (below.poc ^ counted.poc).trailing_zeros() >= sps.poc_lsb_bits => {
                (counted.poc, counted.anchor) = (below.poc, Some(below.poc));
            }
            Some(below) if below.poc != counted.poc => self.close_from(0, events),
            _ => {}
        }
        if let Some((all, _)) = described.filter(|_| is_aligned) {
            all.all.iter().for_each(|other| _ = self.layer(other.id));
        }
        let discards = starts_sequence && self.layer(layer).discards_prior(nal_type, start);
        for (&other, pictures) in &mut self.layers {
            if other != layer && restarts_others && (layer == 0 || is_above(other)) {
                pictures.restart(discards && layer == 0, events);
            }
            if other == layer || is_aligned && is_above(other) {
                pictures.counter.anchor = counted.anchor.or(pictures.counter.anchor);
                if let Some(by) = counted.lowering.filter(|_| self.lowered >> other & 1 == 0) {
                    pictures.lower_order_counts(by);
                    self.lowered |= 1 << other;
                }
            }
        }
        let rests_on_skipped =
            self.current.iter().any(|it| it.is_skipped && slice.reference_layers.contains(&it.layer));
        let id = self.next_id;
        self.next_id += 1;
        let beginning = Beginning {
            id,
            poc: counted.poc,
            starts_sequence,
            discards: discards && layer == 0,
            discardable,
            rests_on_skipped,
        };
        let is_skipped = self.layer(layer).begin(unit, beginning, segment, active, events);
        self.current.push(Member { layer, id, poc: counted.poc, is_skipped });
    }

    fn other_layers(&self, parameters: &Parameters, segment: &Segment) -> OtherLayers {
        let mut sets = OtherLayers::default();
        let Some(((all, own), current)) = parameters.layer().zip(self.current.last()) else { return sets };
        for &layer in &segment.slice.reference_layers {
            let picture = self.current.iter().find(|it| it.layer == layer && !it.is_skipped).map(|it| it.id);
            // A view on the far side from the base view comes first in L1.
            let [base, other] = [0, layer].map(|id| all.find(id).map_or(0, |it| it.view_id));
            let is_beyond = own.view_id > base.min(other) && own.view_id < base.max(other);
            sets[usize::from(is_beyond)]
                .push((Reference { picture, poc: current.poc, long_term: true, inter_layer: true }, layer));
        }
        sets
    }
}
