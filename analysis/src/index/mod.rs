//! What the pass over a file's headers has found so far.

pub(crate) mod brightness;
mod builder;
mod layers;
mod look;
mod pace;
mod sifting;
mod strays;
mod table;
mod temporal_units;
mod window;

use std::collections::BTreeMap;
use std::sync::Arc;

use blockscope_core::decode::{DecodedPicture, PictureDecoder};
use blockscope_core::facts::{Fact, Fields, LayerDescription, Metadata};
use blockscope_core::hrd::PictureTiming;
use blockscope_core::index::{Indexer, NalHeader, NalId, PictureId, PictureInfo, SequenceInfo};
use blockscope_core::internal::{views, with_other_samples};
use blockscope_core::model::{Blocks, CodecId, Decoded, Header, StreamUnit};
use blockscope_core::standard::Standard;
use blockscope_core::trace::ScalingListSet;
use blockscope_core::what_if::{BaseLayer, OtherListCost, WhatIf};
use blockscope_core::{Fault, PictureFormat};

pub(crate) use builder::{IndexBuilder, push_guarded};
pub(crate) use look::Look;
pub use table::Table;
pub(crate) use window::Mark;

use crate::Finding;
use crate::container::{Location, Scattered, Stamp};

/// A snapshot of the index. Later snapshots of the same stream only add to it.
#[derive(Clone)]
pub struct Index {
    /// In stream order, by [`NalId`].
    pub nals: Table<Nal>,
    /// In decoding order, by [`PictureId`].
    pub pictures: Table<Picture>,
    /// The faults of the wrapper and the headers; those of slice data show only in decoding.
    pub findings: Table<Finding>,
    /// The share of the file that has been read, from 0 to 1.
    pub progress: f32,
    /// The whole file has been read.
    pub complete: bool,
    pub(crate) standard: &'static Standard,
    chosen_layer: Option<u8>,
    /// The wrapper's choice.
    preferred_layer: Option<u8>,
    described_layers: BTreeMap<u8, Arc<LayerDescription>>,
    /// Every layer that has pictures, with its output order.
    outputs: BTreeMap<u8, Table<PictureId>>,
    /// For the layers that have unrecovered pictures: the output order with those.
    all_outputs: BTreeMap<u8, Table<PictureId>>,
    /// In stream order, for a codec with temporal units.
    pub(crate) showings: Table<temporal_units::Shown>,
    /// These two are as the opener asked.
    pub(crate) operating_point: u8,
    pub(crate) adds_film_grain: bool,
    /// What breaks a standard without disturbing the decode.
    pub(crate) breaches: Table<Finding>,
    /// What the parameter sets say, in a stream without pictures.
    declared: Option<(PictureFormat, Arc<SequenceInfo>)>,
    /// The number of times that each kind comes.
    pub(crate) metadata: BTreeMap<Metadata, u64>,
    /// What dynamic HDR metadata says, by the NAL unit that says it.
    brightness: Table<(NalId, Fact)>,
    pub(crate) encoder_settings: Option<Arc<str>>,
    /// The different things that NAL units hold, in words.
    contents: Table<Arc<str>>,
    scattered: Table<Scattered>,
    /// The first slice of each second field, ascending, with that field's timing.
    pub(crate) second_fields: Table<(NalId, PictureTiming)>,
    /// Of all pictures, in the unit of a picture's `duration`.
    total_duration: u64,
    /// The number that picture 0 has in the stream, for messages. It is above 0 only in a part of a pipe.
    pub(crate) numbered_from: PictureId,
    /// The indexer's state before some of the NAL units, in ascending order from the first.
    pub(crate) checkpoints: Table<(NalId, Arc<dyn Indexer>)>,
}

/// A NAL unit and its place in the file.
#[derive(Clone, Copy, Debug)]
pub struct Nal {
    /// Of its header in the file. In a transport stream the rest is spread over packets.
    pub offset: u64,
    /// With emulation-prevention bytes, without start code or length field.
    pub size: u32,
    /// Its type, layer and sub-layer.
    pub header: NalHeader,
    /// The picture that it is a slice of.
    pub picture: Option<PictureId>,
    packet_offset: u8,
    /// These two are 0, or a row of the index's table of that name, from 1.
    contents: u16,
    scattered: u32,
}

impl Nal {
    pub(crate) fn location(&self) -> Location {
        Location { offset: self.offset, packet_offset: self.packet_offset }
    }
}

/// A coded picture and its place in the file.
#[derive(Clone)]
pub struct Picture {
    /// What its headers say.
    pub info: Arc<PictureInfo>,
    /// Of its first slice in the file.
    pub offset: u64,
    /// The wrapper's presentation time in seconds, before any edit list. In AV1, that of its first showing.
    pub time: Option<f64>,
    /// Its first place in the output order of its layer; `None` if it is not output, or not yet.
    pub output_position: Option<u32>,
    pub(crate) stamp: Stamp,
    /// The number of the one that it is coded in; 0 in a codec that has none.
    pub(crate) temporal_unit: u32,
    codec: CodecId,
    pub(crate) decoder: Arc<dyn PictureDecoder>,
    pub(crate) look: Arc<Look>,
    pub(crate) fields: Option<Fields>,
    /// How long it is shown, in halves of the period that its sequence states.
    duration: u16,
    /// For a picture of a higher layer: the latest one of the lowest, and its width.
    base_layer: Option<(Arc<dyn PictureDecoder>, u32)>,
}

impl Picture {
    /// The wrapper's decoding time in seconds, before any edit list. Matroska and RTP have none.
    pub fn decoding_time(&self) -> Option<f64> {
        self.stamp.decoding
    }

    /// Whether the wrapper marks it as a place to start from; `None` if the wrapper has no such mark.
    pub fn is_sync(&self) -> Option<bool> {
        self.stamp.is_sync
    }

    /// Whether the track has an edit list that does not show it.
    pub fn is_hidden(&self) -> bool {
        let edits = &self.look.labels.edits;
        !edits.is_empty() && self.time.is_some_and(|time| !edits.iter().any(|edit| edit.shows(time)))
    }

    /// The scaling lists in force, if any.
    pub fn scaling_lists(&self) -> Option<ScalingListSet> {
        self.decoder.scaling_lists()
    }

    /// In a stream that is not standard: the design that it is decoded by.
    pub fn design(&self) -> Option<blockscope_core::what_if::WhatIf> {
        self.decoder.design()
    }

    /// What a set of this picture's layer would cost under a what-if, which may draw on the base layer.
    pub fn scaling_costs(&self, what_if: &WhatIf, set: &ScalingListSet) -> Vec<OtherListCost> {
        what_if.list_costs(self.codec, set, self.base_layer().as_ref())
    }

    /// Its codec's names and mechanisms.
    pub fn standard(&self) -> &'static Standard {
        self.codec.standard()
    }

    /// What its headers say, in terms that every codec has.
    pub fn header(&self) -> Header<'_> {
        views::header(self.codec, &self.info)
    }

    /// The blocks of a decode of this picture.
    pub fn blocks<'a>(&'a self, decoded: &'a DecodedPicture) -> Blocks<'a> {
        self.header().blocks(decoded)
    }

    fn base_layer(&self) -> Option<BaseLayer> {
        let (decoder, width) = self.base_layer.as_ref()?;
        Some(BaseLayer::new(decoder.scaling_lists()?, *width, self.info.format.width))
    }
}

impl Index {
    /// A picture's references that can be decoded. Whatever a codec claims, the graph has no cycle.
    pub(crate) fn dependencies(&self, id: PictureId) -> impl Iterator<Item = PictureId> {
        let info = &self.pictures[id as usize].info;
        let is_skipped = |other| self.picture(other).is_some_and(|picture| picture.info.skipped);
        let usable = move |&other: &PictureId| !info.skipped && other < id && !is_skipped(other);
        info.dependencies.iter().copied().filter(usable)
    }

    /// `None` for a picture that is not, or not yet, indexed.
    pub fn picture(&self, id: PictureId) -> Option<&Picture> {
        self.pictures.get(id as usize)
    }

    /// The pieces that the stream is sent in, in their order.
    pub fn units(&self) -> impl Iterator<Item = StreamUnit> {
        self.nals.iter().map(|nal| views::stream_unit(nal.header, nal.offset, nal.size, nal.picture))
    }

    /// One of its pictures together with its header; `None` for one that it does not have.
    pub fn decoded(&self, picture: Arc<DecodedPicture>) -> Option<Decoded> {
        self.picture(picture.id)
            .map(|coded| views::decoded(coded.codec, coded.info.clone(), self.with_film_grain(picture)))
    }

    /// One of its pictures with film grain in its frame, if it has any and [`crate::Opener::film_grain`] asked for it.
    /// Otherwise the same picture. The result must not serve as a reference.
    pub fn with_film_grain(&self, picture: Arc<DecodedPicture>) -> Arc<DecodedPicture> {
        let has_samples = picture.frame.heap_bytes() > 0;
        let coded = self.picture(picture.id).filter(|_| self.adds_film_grain && has_samples);
        let Some(frame) = coded.and_then(|coded| coded.decoder.with_film_grain(&picture.frame)) else { return picture };
        let (trace, stages, faults) = (picture.trace.clone(), picture.stages.clone(), picture.faults.clone());
        let mut grainy = DecodedPicture { trace, stages, faults, ..with_other_samples(&picture, frame) };
        grainy.set_annex(picture.annex().clone());
        Arc::new(grainy)
    }

    /// All pictures, in decoding order.
    pub fn picture_ids(&self) -> std::ops::Range<PictureId> {
        0..self.pictures.len() as PictureId
    }

    /// The codec's names and mechanisms.
    pub fn standard(&self) -> &'static Standard {
        self.standard
    }

    /// The side of the largest CTUs so far; 0 without pictures.
    pub fn largest_ctu_size(&self) -> u32 {
        self.pictures.iter().map(|picture| picture.info.sequence.ctu_size).max().unwrap_or(0)
    }

    /// The layer to show: the one asked for, else an AVIF item's, else the highest that VVC or AV1 outputs, or HEVC's base.
    pub fn layer(&self) -> u8 {
        let mut output = self.outputs.iter().filter(|(_, order)| !order.is_empty());
        let default = if self.standard.shows_highest_layer { output.next_back() } else { output.next() };
        let preferred = self.preferred_layer.filter(|layer| self.outputs.contains_key(layer));
        self.chosen_layer
            .or(preferred)
            .or(default.or(self.outputs.first_key_value()).map(|(&layer, _)| layer))
            .unwrap_or(0)
    }

    /// The output pictures of [`Self::layer`]. A codec may show a picture twice, or never.
    /// Where AV1 has no frame in this layer, the highest one below stands in.
    pub fn output_order(&self) -> &Table<PictureId> {
        self.output_order_of(self.layer())
    }

    /// One layer's output pictures, in order.
    pub fn output_order_of(&self, layer: u8) -> &Table<PictureId> {
        static NONE: Table<PictureId> = Table::new();
        self.outputs.get(&layer).unwrap_or(&NONE)
    }

    /// [`Self::output_order`] with the pictures that are left out of it for coming before a recovery point.
    pub fn output_order_with_unrecovered(&self) -> &Table<PictureId> {
        self.all_outputs.get(&self.layer()).unwrap_or_else(|| self.output_order())
    }

    /// The format and sequence of [`Self::layer`]'s first picture or, with no picture, of the parameter sets.
    pub fn first_sequence(&self) -> Option<(PictureFormat, &Arc<SequenceInfo>)> {
        let layer = self.layer();
        let first = self.pictures.iter().find(|picture| picture.info.layer == layer);
        let declared = self.declared.as_ref().map(|(format, sequence)| (*format, sequence));
        first.map(|picture| (picture.info.format, &picture.info.sequence)).or(declared)
    }

    /// The SEI messages or the metadata in a NAL unit, by name.
    pub fn contents_of(&self, nal: &Nal) -> Option<&str> {
        self.contents.get(usize::from(nal.contents).checked_sub(1)?).map(Arc::as_ref)
    }

    pub(crate) fn storage_of(&self, nal: &Nal) -> Option<&Scattered> {
        self.scattered.get((nal.scattered as usize).checked_sub(1)?)
    }

    /// Completes a fault's place: the byte offset, and the picture of a slice.
    pub fn locate(&self, mut fault: Fault) -> Finding {
        let slices = fault.picture.and_then(|id| self.picture(id)).map(|picture| &picture.info.slices[..]);
        if let (Some([only]), Some(_)) = (slices, fault.ctu) {
            fault.nal.get_or_insert(only.nal);
        }
        let nal = fault.nal.and_then(|id| self.nals.get(id as usize));
        let picture = fault.picture.or(nal.and_then(|nal| nal.picture));
        let offset = nal.map(|nal| nal.offset).or_else(|| Some(self.picture(picture?)?.offset));
        Finding { kind: fault.kind, message: fault.message, offset, nal: fault.nal, picture, ctu: fault.ctu }
    }
}
