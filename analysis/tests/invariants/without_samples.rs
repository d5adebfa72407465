//! A trace made without samples, held against the one that is made with them.

use std::sync::Arc;

use blockscope_analysis::{Opener, Stream, records};
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::trace::{CodingUnit, PictureTrace, PredictionUnit, TransformBlock};
use blockscope_core::what_if::WhatIf;

/// Every field is named, so that none can be forgotten. The long arrays are too slow to compare as text.
fn differ(a: &DecodedPicture, b: &DecodedPicture) -> bool {
    fn unit(unit: &CodingUnit) -> impl PartialEq {
        let CodingUnit { area, tree, mode, skip, qp, slice, bits, tools, intra, predictions, transforms } = unit;
        (area, tree, mode, skip, qp, slice, bits, tools, intra, predictions, transforms)
    }
    fn prediction(block: &PredictionUnit) -> impl PartialEq {
        let PredictionUnit {
            area,
            kind,
            motion,
            merge,
            lost_neighbours,
            gpm,
            samples_read,
            subblocks,
            refinements,
            affine,
        } = block;
        let gpm = gpm.as_ref().map(|split| (split.partition, split.line, split.anchors, split.motion));
        (area, kind, motion, merge, lost_neighbours, gpm, samples_read, subblocks, refinements, affine)
    }
    fn transform(TransformBlock { area, component, coded, transform, qp, scaling }: &TransformBlock) -> impl PartialEq {
        (area, component, coded, transform, qp, scaling)
    }
    fn all(picture: &DecodedPicture) -> impl PartialEq {
        let trace = picture.trace.as_ref().unwrap();
        let PictureTrace {
            ctus,
            units,
            predictions,
            subblocks,
            refinements,
            affine,
            transforms,
            tiles,
            subpictures,
            filters,
            details,
            alternatives,
        } = trace;
        let long = (
            units.iter().map(unit).collect::<Vec<_>>(),
            predictions.iter().map(prediction).collect::<Vec<_>>(),
            transforms.iter().map(transform).collect::<Vec<_>>(),
            subblocks.iter().map(|part| (part.area, part.motion)).collect::<Vec<_>>(),
            refinements.iter().map(|part| (part.area, part.delta, part.early_exit, part.bdof)).collect::<Vec<_>>(),
        );
        let short =
            format!("{:?}", (ctus, affine, tiles, subpictures, filters, details, alternatives, picture.annex()));
        (long, short, picture.frame.format, &picture.faults, &picture.concealed, picture.rests_on)
    }
    all(a) != all(b)
}

/// Returns how many pictures were spared their samples.
pub(crate) fn check(stream: &Arc<Stream>, pictures: usize) -> usize {
    let ids = || stream.index().picture_ids().take(pictures);
    let request = &TraceRequest::picture_level();
    let mut spared = 0;
    for (whole, bare) in stream.decode(ids(), request).zip(stream.trace_map(ids(), request, |picture| picture)) {
        assert!(!differ(&whole, &bare), "{}, picture {}", stream.name(), whole.id);
        spared += usize::from(bare.frame.heap_bytes() == 0);
    }
    spared
}

#[test]
fn our_own_streams_have_the_same_trace_and_the_same_block_records() {
    let mut spared = Vec::new();
    for path in crate::own_streams() {
        let stream = crate::open(&path);
        spared.push((stream.name().to_owned(), check(&stream, usize::MAX)));
        let index = stream.index();
        let text = |picture: Arc<DecodedPicture>| {
            let mut text = Vec::new();
            let info = &index.pictures[picture.id as usize].info;
            records::write_blocks_of(info, &picture, &WhatIf::default(), &mut text).unwrap();
            text
        };
        let whole = stream.decode(0..6, &records::blocks_request());
        let bare = stream.trace_map(0..6, &TraceRequest::merge_lists(), |picture| picture);
        assert!(whole.map(text).eq(bare.map(text)), "{path:?}");
    }
    // DMVR reaches all pictures of the VVC tour, and none of a stream that only looks back.
    for (name, count) in [("tour.265", 17), ("tour.266", 0), ("long-term.266", 6)] {
        assert!(spared.contains(&(name.to_owned(), count)), "{name} among {spared:?}");
    }
}

#[test]
fn damage_is_reported_alike() {
    let mut faulty = 0;
    for path in crate::own_streams() {
        let mut bytes = std::fs::read(&path).unwrap();
        let length = bytes.len();
        [length / 2, length * 4 / 5].into_iter().for_each(|at| bytes[at] ^= 0x5a);
        let stream = Opener::from(crate::ALL_LAYERS).bytes(&path.to_string_lossy(), bytes).unwrap();
        let ids = stream.index_all().picture_ids().take(4);
        check(&stream, ids.len());
        faulty += stream.trace_map(ids, &TraceRequest::default(), |it| it.faults.len()).sum::<usize>();
    }
    assert!(faulty > 10, "{faulty}");
}

#[test]
fn further_streams_have_the_same_trace() {
    let Some((folder, pictures)) = crate::further_streams().zip(std::env::var("BLOCKSCOPE_PICTURES").ok()) else {
        return;
    };
    let streams =
        crate::files_in(&folder).into_iter().filter_map(|path| Opener::from(crate::ALL_LAYERS).path(path).ok());
    let counts = streams.map(|stream| {
        let pictures = pictures.parse().expect("a number");
        stream.index_while(|index| index.pictures.len() < pictures);
        check(&stream, pictures)
    });
    let counts: Vec<_> = counts.collect();
    println!("{} pictures of {} streams needed no samples", counts.iter().sum::<usize>(), counts.len());
}
