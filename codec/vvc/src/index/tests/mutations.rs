//! However headers are damaged, the index keeps the promises that decoding relies on.

use blockscope_assets::{VVC_422, VVC_444, VVC_TOUR, VVC_WRAP_AROUND};
use blockscope_core::index::{IndexEvent, Indexer, PictureInfo, SliceType};

use super::{Nals, shared_file, split};
use crate::harness::Noise;
use crate::headers::{ActiveReference, PictureHeaders, SliceHeader, peek_nal_header};
use crate::index::VvcIndexer;

/// Between them they have the syntax that the samples lack.
const CONFORMANCE_STREAMS: [&str; 14] = [
    "GDR_A_ERICSSON_2",
    "HRD_B_Fujitsu_2",
    "LTRP_A_ERICSSON_3",
    "MNUT_B_Nokia_3",
    "OLS_B_Tencent_6",
    "PHSH_B_Sharp_1",
    "RAP_B_HHI_1",
    "RPR_C_Alibaba_3",
    "SLICES_A_HUAWEI_3",
    "SPATSCAL_A_Qualcomm_4",
    "SUBPIC_B_HUAWEI_3",
    "SUFAPS_A_HHI_1",
    "VPS_C_ERICSSON_3",
    "WP_A_InterDigital_3",
];

#[test]
fn damaged_samples() {
    for sample in [VVC_TOUR, VVC_422, VVC_444, VVC_WRAP_AROUND] {
        try_mutations(sample.bytes, 400);
    }
}

#[test]
fn damaged_conformance_streams_where_present() {
    for stream in CONFORMANCE_STREAMS.iter().filter_map(|name| shared_file(&format!("streams/vvc/{name}.bit"))) {
        try_mutations(&stream, 100);
    }
}

fn try_mutations(stream: &[u8], count: u64) {
    let mut headers = split(stream);
    headers.truncate(80);
    headers.iter_mut().filter(|nal| peek_nal_header(nal).is_vcl).for_each(|slice| slice.truncate(300));
    let mut slices_checked = 0;
    for seed in 0..count {
        let mut nals = headers.clone();
        let noise = &mut Noise::new(seed);
        (0..noise.between(1, 4)).for_each(|_| mutate(&mut nals, noise));
        slices_checked += index_and_check(&nals, seed.is_multiple_of(8));
    }
    assert!(slices_checked > count as usize, "the damage leaves too little to check");
}

fn mutate(nals: &mut Nals, noise: &mut Noise) {
    // Half of the damage goes to the first parameter sets, on which everything else depends.
    let reach = noise.pick(&[3, nals.len() as i32 - 1]);
    let target = noise.between(0, reach) as usize;
    let other = noise.between(0, nals.len() as i32 - 1) as usize;
    let reach = noise.pick(&[12, 60, 300]).min(nals[target].len() as i32 - 1);
    let at = noise.between(0, reach) as usize;
    match noise.between(0, 9) {
        0 => drop(nals.remove(target)),
        1 => nals.insert(other, nals[target].clone()),
        2 => nals.swap(target, other),
        3 => nals[target].truncate(at + 1),
        4 => nals[target].insert(at, noise.pick(&[0, 1, 0xff])),
        5 => nals[target][at] = noise.between(0, 255) as u8,
        _ => nals[target][at] ^= 1 << noise.between(0, 7),
    }
}

fn index_and_check(nals: &Nals, recording: bool) -> usize {
    let mut indexer = VvcIndexer::default();
    let mut events = Vec::new();
    let mut slices_checked = 0;
    for (id, nal) in (0..).zip(nals) {
        indexer.push(id, nal, &mut events, recording.then_some(&mut Vec::new()));
        if let Some(picture) =
            indexer.picture.as_ref().filter(|open| open.info.slices.last().is_some_and(|s| s.nal == id))
        {
            check_slice(&picture.headers, picture.headers.slices.last().unwrap());
            slices_checked += 1;
        }
    }
    indexer.finish(&mut events);
    check_events(events);
    slices_checked
}

fn check_slice(headers: &PictureHeaders, slice: &SliceHeader) {
    let PictureHeaders { sps, layout, format, .. } = headers;
    assert_eq!(format.crop.intersection(format.bounds()), Some(format.crop));
    assert_eq!(layout.width_in_ctus, format.width.div_ceil(1 << sps.log2_ctu_size));
    assert!(layout.ctu_addresses(&slice.extent).all(|ctu| ctu < layout.width_in_ctus * layout.height_in_ctus));
    assert!(slice.subpicture < layout.subpictures.len());
    assert!((-sps.qp_bd_offset()..=63).contains(&slice.qp));
    assert!((-99..99).all(|qp| (-sps.qp_bd_offset()..=63).contains(&sps.chroma_qp.map(2, qp))));
    let used = slice.references.each_ref().map(|list| !list.is_empty());
    assert_eq!(used, [slice.slice_type >= SliceType::P, slice.slice_type == SliceType::B]);
    let scales = ActiveReference::UNSCALED / 8..=ActiveReference::UNSCALED * 2;
    assert!(slice.references.iter().flatten().flat_map(|entry| entry.scale).all(|scale| scales.contains(&scale)));
    assert!(slice.collocated.is_none_or(|c| usize::from(c.ref_idx) < slice.references[c.list.index()].len()));
    let has_weights = |list: usize| slice.weights.iter().all(|w| w.lists[list].len() >= slice.references[list].len());
    assert!(has_weights(0) && has_weights(1));
    assert!(!slice.lmcs_used || headers.lmcs.is_some());
    assert!(!slice.explicit_scaling_list_used || headers.scaling.is_some());
}

fn check_events(events: Vec<IndexEvent>) {
    let mut pictures = Vec::<PictureInfo>::new();
    let mut output = Vec::new();
    for event in events {
        match event {
            IndexEvent::Picture(picture) => {
                check_dependencies(&picture.info, &pictures);
                pictures.push(picture.info);
            }
            IndexEvent::Output(id) => {
                assert!(!pictures[id as usize].skipped && !output.contains(&id));
                output.push(id);
            }
            _ => {}
        }
    }
}

fn check_dependencies(info: &PictureInfo, earlier: &[PictureInfo]) {
    assert_eq!(info.id as usize, earlier.len());
    let previous = earlier.iter().rfind(|other| other.layer == info.layer);
    for reference in info.dependencies.iter().map(|&id| &earlier[id as usize]) {
        let samples = |info: &PictureInfo| (info.format.chroma, info.format.luma_bit_depth);
        assert!(!reference.skipped && samples(reference) == samples(info));
        let still_there = |last: &PictureInfo| {
            last.id == reference.id || last.kept.iter().any(|kept| kept.picture == Some(reference.id))
        };
        assert!(reference.layer < info.layer || previous.is_some_and(still_there));
    }
}
