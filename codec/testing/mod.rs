//! What the tests of both decoders share. The module that includes it supplies `index` and `indexer`.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_core::decode::{BlockDepth, DecodeInput, DecodedPicture, TraceRequest};
use blockscope_core::syntax::SyntaxItem;
use blockscope_core::trace::PictureTrace;
use blockscope_core::what_if::Mechanism;
use blockscope_core::{ChromaFormat, Frame, PictureFormat, Plane, Rect};

use super::{index, indexer};

/// All pictures of a sound stream, each checked against its hash.
pub(crate) fn decode(bytes: &[u8], request: &TraceRequest) -> Vec<Arc<DecodedPicture>> {
    let stream = index(bytes);
    assert_eq!(stream.faults, []);
    let checked = stream.decode(request).map(|(coded, decoded)| {
        assert_eq!(decoded.faults, []);
        let components = coded.info.format.chroma.components().iter();
        let hashes = components.map(|&component| coded.info.hashes[0].computed_for(&decoded.frame, component));
        assert_eq!(coded.info.hashes, hashes.collect::<Vec<_>>(), "picture {}", decoded.id);
        decoded
    });
    checked.collect()
}

pub(crate) fn traces(pictures: &[Arc<DecodedPicture>]) -> impl Iterator<Item = &PictureTrace> {
    pictures.iter().map(|picture| picture.trace.as_ref().expect("a trace was asked for"))
}

pub(crate) fn every_block(depth: BlockDepth) -> TraceRequest {
    TraceRequest::block_level(Rect::new(0, 0, 416, 240), depth)
}

/// Gives each picture head starts without its references, and compares their results with a plain decode.
pub(crate) fn assert_head_starts_change_nothing(bytes: &[u8]) {
    let mut request = TraceRequest::block_level(Rect::new(40, 40, 48, 48), BlockDepth::Derivations);
    [Mechanism::Merge, Mechanism::ChromaIntra].into_iter().for_each(|it| request.what_if.try_standard(it, true));
    let stream = index(bytes);
    let mut references = Vec::new();
    let story = |picture: &DecodedPicture| format!("{:?}", (&picture.trace, &picture.faults, &picture.concealed));
    for (coded, plain) in stream.decode(&request) {
        let slices: Vec<_> = coded.info.slices.iter().map(|slice| stream.nals[slice.nal as usize]).collect();
        let info = &coded.info;
        let slices = &slices[..];
        let cancel = &AtomicBool::new(false);
        let input = DecodeInput { info, slices, references: &references, trace: &request, cancel };
        let begin = |trace, cancelled| {
            let early = DecodeInput { references: &[], trace, cancel: &AtomicBool::new(cancelled), ..input };
            coded.decoder.clone().head_start(&early).expect("parsing needs no reference")
        };
        let check = |resumed: DecodedPicture| {
            assert!(resumed.frame == plain.frame && story(&resumed) == story(&plain), "picture {}", info.id);
        };
        // Without slice data, only what was read ahead can give the picture.
        let resumed = begin(&request, false);
        check(resumed.decode(&DecodeInput { slices: &[], ..input }));
        if info.id == 1 {
            [resumed, begin(&TraceRequest::default(), false), begin(&request, true)]
                .iter()
                .for_each(|starting_over| check(starting_over.decode(&input)));
        }
        references.push(plain);
    }
}

/// Whether a header has the element, with a value other than 0.
pub(crate) fn sets(bytes: &[u8], name: &str) -> bool {
    let mut indexer = indexer();
    let mut items = Vec::new();
    for (id, nal) in (0..).zip(index(bytes).nals) {
        indexer.push(id, nal, &mut Vec::new(), Some(&mut items));
    }
    items.iter().any(|item| matches!(item, SyntaxItem::Element(it) if it.name.base == name && it.value != 0))
}

/// A caller may hand over any picture as a reference. The kernels must not read past it, and the picture stays whole.
pub(crate) fn assert_foreign_references_do_no_harm(bytes: &[u8]) {
    let spoilers: [fn(PictureFormat) -> Frame; 6] = [
        |format| Frame::filled(format, u16::MAX),
        |format| Frame::filled(PictureFormat { chroma: ChromaFormat::Monochrome, ..format }, 0),
        |format| Frame::filled(PictureFormat { width: 8, height: 8, ..format }, 0),
        |format| Frame::filled(PictureFormat { luma_bit_depth: 16, chroma_bit_depth: 16, ..format }, u16::MAX),
        |format| Frame { format, planes: [0; 3].map(|_| Plane::filled(4, 4, 0)) },
        |format| Frame { format, ..Frame::filled(PictureFormat { chroma: ChromaFormat::Monochrome, ..format }, 0) },
    ];
    let stream = index(bytes);
    let trace = &TraceRequest::default();
    for spoiled in spoilers {
        let mut references = Vec::new();
        for coded in stream.pictures.iter().take(3) {
            let slices: Vec<_> = coded.info.slices.iter().map(|slice| stream.nals[slice.nal as usize]).collect();
            let cancel = &AtomicBool::new(false);
            let input = DecodeInput { info: &coded.info, slices: &slices, references: &references, trace, cancel };
            let mut decoded = coded.decoder.decode(&input);
            assert_eq!(decoded.frame.format, coded.info.format);
            decoded.frame = spoiled(coded.info.format);
            references.push(Arc::new(decoded));
        }
    }
}
