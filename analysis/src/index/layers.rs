//! The layers of a stream, and which of their pictures belong together.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use blockscope_core::FaultKind;
use blockscope_core::facts::{Alpha, LayerDescription};
use blockscope_core::index::{PictureId, PictureInfo};

use super::{Index, Picture};
use crate::OpenError;

/// An access unit is a run of pictures with one POC and rising layers.
pub(super) fn follows_in_access_unit(before: &PictureInfo, picture: &PictureInfo) -> bool {
    before.poc == picture.poc && before.layer < picture.layer
}

impl Index {
    /// The `nuh_layer_id` of each layer that has pictures, ascending.
    pub fn layers(&self) -> Vec<u8> {
        self.outputs.keys().copied().collect()
    }

    /// The layers that have slices but no pictures, ascending. See [`crate::OpenOptions::layer`].
    pub fn undecoded_layers(&self) -> Vec<u8> {
        let coded: BTreeSet<_> = self
            .nals
            .iter()
            .filter(|nal| nal.header.is_vcl && nal.picture.is_none())
            .map(|nal| nal.header.layer)
            .collect();
        coded.into_iter().filter(|layer| !self.outputs.is_empty() && !self.outputs.contains_key(layer)).collect()
    }

    /// Fails with the choices unless this layer has pictures.
    pub fn require_layer(&self, layer: u8) -> Result<(), OpenError> {
        let layers = self.layers();
        if layers.contains(&layer) {
            return Ok(());
        }
        let is_of_layer = |id| self.nals.get(id as usize).is_some_and(|nal| nal.header.layer == layer);
        let mut unsupported = self.findings.iter().filter(|finding| finding.kind == FaultKind::Unsupported);
        let cause = unsupported.find(|finding| finding.nal.is_none_or(is_of_layer));
        let cause = cause.map(|finding| format!(" ({})", finding.message)).unwrap_or_default();
        Err(OpenError::refused(format!("layer {layer} cannot be decoded{cause}; the layers that can are {layers:?}")))
    }

    /// What the layers are for, as far as the stream says, ascending. They need not have pictures.
    pub fn layer_descriptions(&self) -> impl Iterator<Item = &LayerDescription> {
        self.described_layers.values().map(|description| &**description)
    }

    /// Such as `1 (alpha)`, or only the number.
    pub fn layer_label(&self, layer: u8) -> String {
        self.described_layers.get(&layer).map_or_else(|| layer.to_string(), |it| format!("{layer} ({})", it.name))
    }

    fn access_unit_ids(&self, id: PictureId) -> RangeInclusive<PictureId> {
        let continues = |&id: &PictureId| {
            let pair = id.checked_sub(1).and_then(|before| self.picture(before)).zip(self.picture(id));
            pair.is_some_and(|(before, picture)| follows_in_access_unit(&before.info, &picture.info))
        };
        (0..=id).rfind(|id| !continues(id)).unwrap_or(id)..=(id + 1..).take_while(continues).last().unwrap_or(id)
    }

    /// The pictures of all layers that share one's time, itself included.
    pub fn access_unit(&self, id: PictureId) -> impl Iterator<Item = &Picture> {
        self.access_unit_ids(id).filter_map(|id| self.picture(id))
    }

    /// The picture whose luma is this one's opacity.
    pub(crate) fn alpha_of(&self, picture: &PictureInfo) -> Option<(PictureId, Alpha)> {
        let alpha = |layer| self.described_layers.get(&layer)?.alpha;
        let size = |info: &PictureInfo| (info.format.crop.w, info.format.crop.h);
        let mates = self.access_unit(picture.id).map(|mate| &*mate.info).filter(|_| alpha(picture.layer).is_none());
        let mut above = mates.filter(|mate| mate.layer > picture.layer && !mate.skipped && size(mate) == size(picture));
        above.find_map(|mate| Some((mate.id, alpha(mate.layer)?)))
    }

    /// The output pictures of all layers: by access unit, and in one from the lowest layer up.
    pub fn output_order_of_all_layers(&self) -> Vec<PictureId> {
        if !self.showings.is_empty() {
            return self.showings.iter().map(|shown| shown.picture).collect();
        }
        let mut orders: Vec<_> = self.outputs.values().map(|order| order.iter().copied().peekable()).collect();
        let mut merged = Vec::new();
        loop {
            let heads: Vec<_> = orders.iter_mut().filter_map(|order| order.peek().copied()).collect();
            // An access unit is due once each of its layers has come to it.
            let is_due = |&&id: &&PictureId| {
                self.access_unit(id).all(|mate| mate.output_position.is_none() || heads.contains(&mate.info.id))
            };
            let due = heads.iter().filter(is_due).min_by_key(|&&id| self.pictures[id as usize].info.poc);
            let Some(unit) = due.or(heads.first()).map(|&id| self.access_unit_ids(id)) else { return merged };
            merged.extend(orders.iter_mut().filter_map(|order| order.next_if(|id| unit.contains(id))));
        }
    }
}
