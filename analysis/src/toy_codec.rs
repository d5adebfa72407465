//! A codec for tests, which has nothing but this file and its line in the registry.
//!
//! It does what none of the others does. A picture may be hidden or shown again, it cannot be parsed without its
//! reference, its quantiser exceeds a QP, and it has a filter of its own.

use std::sync::Arc;

use blockscope_core::decode::{DecodeInput, DecodedPicture, PictureDecoder, PictureRank, StoredMotion};
use blockscope_core::index::{
    Codec, CodedPicture, IndexEvent, Indexer, NalHeader, NalId, PictureId, PictureInfo, RandomAccess, SequenceInfo,
    SliceInfo, SliceType,
};
use blockscope_core::internal::carriage::{Carriage, Likeness};
use blockscope_core::model::StageId;
use blockscope_core::standard::Standard;
use blockscope_core::syntax::SyntaxItem;
use blockscope_core::trace::{Annex, CodingUnit, Ctu, PictureTrace, ScalingListSet, Span};
use blockscope_core::{ChromaFormat, Component, Frame, PictureFormat, Rect};

/// Each unit begins with one of these and [`MAGIC`].
const SEQUENCE: u8 = 0x81;
const PARAMETERS: u8 = 0x82;
/// Then whether it is shown, and its level. The first has the quantiser too, and each other takes its reference's.
const PICTURE: u8 = 0x83;
/// Then the number of a picture, from 1.
const SHOW_AGAIN: u8 = 0x84;
const MAGIC: &[u8] = b"toy";

const AREA: Rect = Rect::new(0, 0, 16, 16);
const BRIGHTENING: StageId = StageId::own(0, "brightening", "Brightening");

pub(crate) static STANDARD: Standard = {
    let mut toy = Standard::new(Codec::Hevc, || Box::new(ToyIndexer::default()));
    toy.key = "toy";
    toy.name = "Toy";
    toy.usual_name = "Toy";
    toy.signature = &["toy"];
    toy.stages = &[BRIGHTENING];
    toy.carriage = &Carriage { codes: "toy1", matroska_id: "V_TOY", likeness, ..Carriage::NONE };
    toy
};

fn likeness(unit: &[u8]) -> Likeness {
    match unit.split_first().filter(|(_, rest)| rest.starts_with(MAGIC)) {
        Some((&SEQUENCE, _)) => Likeness::SequenceParameters,
        Some((&PARAMETERS, _)) => Likeness::PictureParameters,
        Some((&(PICTURE | SHOW_AGAIN), _)) => Likeness::Usual,
        _ => Likeness::Impossible,
    }
}

#[derive(Clone, Default)]
struct ToyIndexer {
    pictures: PictureId,
}

impl Indexer for ToyIndexer {
    fn push(
        &mut self,
        nal: NalId,
        unit: &[u8],
        events: &mut Vec<IndexEvent>,
        _: Option<&mut Vec<SyntaxItem>>,
    ) -> NalHeader {
        let payload = &unit[1 + MAGIC.len()..];
        if unit[0] == PICTURE {
            let info = info(self.pictures, nal);
            events.push(IndexEvent::Picture(Box::new(CodedPicture { info, decoder: Arc::new(ToyDecoder) })));
            events.extend((payload[0] == b'+').then_some(IndexEvent::Output(self.pictures)));
            self.pictures += 1;
        } else if unit[0] == SHOW_AGAIN {
            events.push(IndexEvent::Output(PictureId::from(payload[0]) - 1));
        }
        let type_name = ["SEQUENCE", "PARAMETERS", "PICTURE", "SHOW_AGAIN"][usize::from(unit[0] - SEQUENCE)];
        NalHeader { nal_unit_type: unit[0], type_name, is_vcl: unit[0] == PICTURE, layer: 0, temporal_id: 0 }
    }

    fn finish(&mut self, _: &mut Vec<IndexEvent>) {}

    fn fork(&self) -> Box<dyn Indexer> {
        Box::new(self.clone())
    }
}

fn info(id: PictureId, nal: NalId) -> PictureInfo {
    let slice_type = if id == 0 { SliceType::I } else { SliceType::P };
    let sequence = SequenceInfo {
        codec: STANDARD.codec,
        profile: "Only".into(),
        profile_idc: 0,
        high_tier: false,
        level: "1".into(),
        level_idc: 0,
        ctu_size: 16,
        mv_units: 1,
        colour: Default::default(),
        frame_rate: None,
        sample_aspect_ratio: None,
        tools: vec!["toy"],
        declared: Default::default(),
    };
    let chroma = ChromaFormat::Monochrome;
    PictureInfo {
        id,
        poc: id as i32,
        layer: 0,
        temporal_id: 0,
        type_name: "PICTURE",
        slice_type,
        random_access: (id == 0).then_some(RandomAccess::Idr),
        starts_sequence: id == 0,
        skipped: false,
        recovering: false,
        format: PictureFormat { width: 16, height: 16, chroma, luma_bit_depth: 8, chroma_bit_depth: 8, crop: AREA },
        sequence: Arc::new(sequence),
        log2_merge_region: 2,
        slices: vec![SliceInfo { nal, slice_type, qp: 0, references: Default::default() }],
        bytes: 6,
        dependencies: id.checked_sub(1).into_iter().collect(),
        kept: Vec::new(),
        hashes: Vec::new(),
        tiles: (1, 1),
        timing: Default::default(),
    }
}

struct ToyDecoder;

struct Quantiser(u8);

impl StoredMotion for Quantiser {
    fn heap_bytes(&self) -> usize {
        0
    }
}

impl PictureDecoder for ToyDecoder {
    fn decode(&self, input: &DecodeInput) -> DecodedPicture {
        let DecodeInput { info, slices, trace, .. } = input;
        let payload = &slices[0][1 + MAGIC.len()..];
        let reference = info.dependencies.first().map(|&id| input.reference(id).unwrap());
        let quantiser = reference.map_or_else(|| payload[2], |picture| picture.motion::<Quantiser>().unwrap().0);
        let before = reference.map_or(0, |picture| picture.frame.plane(Component::Y).at(0, 0));
        let frame = Frame::filled(info.format, before + u16::from(payload[1]) + 1);
        let mut annex = Annex::default();
        annex.quantisers.push(quantiser.into());
        annex.own_stages.extend(trace.stages.then(|| (BRIGHTENING, frame.clone())));
        let blocks = || PictureTrace {
            ctus: vec![Ctu { area: AREA, units: Span { start: 0, end: 1 }, ..Ctu::default() }],
            units: vec![CodingUnit { area: AREA, ..CodingUnit::default() }],
            ..PictureTrace::default()
        };
        let mut picture = DecodedPicture {
            id: info.id,
            rank: PictureRank::of(info),
            frame,
            motion: Some(Box::new(Quantiser(quantiser))),
            trace: trace.picture.then(blocks),
            stages: Vec::new(),
            faults: Vec::new(),
            concealed: Vec::new(),
            rests_on: None,
        };
        picture.set_annex(annex);
        picture
    }

    fn scaling_lists(&self) -> Option<ScalingListSet> {
        None
    }
}

mod tests {
    use blockscope_core::model::{Decoded, Request};
    use blockscope_core::what_if::WhatIf;

    use super::*;
    use crate::draw::{Layers, OVERLAYS, Scene, export};
    use crate::{Stream, records};

    /// Pictures of 11, 32 and 63. The second is hidden at first and then shown twice, and a fourth is never shown.
    fn open() -> Arc<Stream> {
        let units: [(u8, &[u8]); 8] = [
            (SEQUENCE, b""),
            (PARAMETERS, b""),
            (PICTURE, &[b'+', 10, 200]),
            (PICTURE, &[b'-', 20]),
            (SHOW_AGAIN, &[2]),
            (PICTURE, &[b'+', 30]),
            (SHOW_AGAIN, &[2]),
            (PICTURE, &[b'-', 40]),
        ];
        let bytes = units.map(|(kind, payload)| [&[0, 0, 1, kind], MAGIC, payload].concat()).concat();
        Stream::opener().bytes("toy", bytes).unwrap()
    }

    fn sample(picture: &Decoded) -> u16 {
        picture.frame().plane(Component::Y).at(0, 0)
    }

    #[test]
    fn a_picture_is_shown_twice_or_never() {
        let stream = open();
        assert_eq!(stream.codec_id().key(), "toy");
        assert_eq!(Vec::from_iter(stream.shown(&Request::default()).map(|it| sample(&it))), [11, 32, 63, 32]);
        assert_eq!(Vec::from_iter(stream.pictures([3], &Request::default()).map(|it| sample(&it))), [104]);
        assert_eq!(stream.index().units().filter(|unit| unit.kind() == "SHOW_AGAIN").count(), 2);
    }

    #[test]
    fn its_blocks_and_its_own_stage_reach_records_and_overlays() {
        let picture = open().pictures([2], &Request::blocks().with_stages()).next().unwrap();
        assert_eq!(picture.stage(BRIGHTENING).unwrap().plane(Component::Y).at(0, 0), 63);
        let mut line = Vec::new();
        records::write_block_lines(picture.header(), picture.picture(), &WhatIf::default(), &mut line).unwrap();
        assert_eq!(serde_json::from_slice::<serde_json::Value>(&line).unwrap()["qp"], 200);

        let overlays: Vec<_> = OVERLAYS.iter().copied().filter(|overlay| overlay.suits(picture.header())).collect();
        let has = |name| overlays.iter().any(|overlay| overlay.name == name);
        assert!(has("qp") && has("bits") && !has("mer") && !has("alf"));
        let scene = Scene::of(picture.header(), picture.picture(), None);
        Layers { overlays, ..Layers::default() }.draw(&scene, export::whole_picture(&picture.header().format(), 4.0));
    }
}
