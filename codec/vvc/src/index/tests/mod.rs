//! The index of the samples, whole and with NAL units lost, repeated or changed.

mod mutations;
mod scaling_lists;

use std::path::Path;
use std::sync::Arc;

use blockscope_assets::VVC_TOUR;
use blockscope_core::FaultKind;
use blockscope_core::index::{PictureInfo, RandomAccess};
use blockscope_core::nal::split_annex_b;
use blockscope_core::sequential::IndexedStream;
use blockscope_core::syntax::SyntaxItem;

use super::indexer;
use crate::headers::peek_nal_header;

/// As FFmpeg's `trace_headers` lists them.
const TOUR_POCS: [i32; 17] = [0, 16, 8, 4, 2, 1, 3, 6, 5, 7, 12, 10, 9, 11, 14, 13, 15];
const END_OF_SEQUENCE: [u8; 2] = [0, 21 << 3 | 1];

type Nals = Vec<Vec<u8>>;

/// A file from the folder of conformance streams beside the repository, if that is there.
fn shared_file(path: &str) -> Option<Vec<u8>> {
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2)?;
    std::fs::read(repository.parent()?.join("shared").join(path)).ok()
}

fn split(stream: &[u8]) -> Nals {
    split_annex_b(stream).map(|range| stream[range].to_vec()).collect()
}

fn tour() -> Nals {
    split(VVC_TOUR.bytes)
}

/// Where the slice of each picture is.
fn slices(nals: &Nals) -> Vec<usize> {
    (0..nals.len()).filter(|&i| peek_nal_header(&nals[i]).is_vcl).collect()
}

fn without(mut nals: Nals, type_name: &str) -> Nals {
    nals.retain(|nal| peek_nal_header(nal).type_name != type_name);
    nals
}

struct Indexed {
    pictures: Vec<PictureInfo>,
    output_pocs: Vec<i32>,
    faults: Vec<(FaultKind, String, Option<u32>)>,
}

fn index(nals: &Nals) -> Indexed {
    let stream: Vec<u8> = nals.iter().flat_map(|nal| [&[0, 0, 1], &nal[..]].concat()).collect();
    let IndexedStream { pictures, output_order, faults, .. } = IndexedStream::new(&mut *indexer(), &stream);
    Indexed {
        output_pocs: output_order.iter().map(|&id| pictures[id as usize].info.poc).collect(),
        pictures: pictures.into_iter().map(|picture| picture.info).collect(),
        faults: faults.into_iter().map(|fault| (fault.kind, fault.message, fault.picture)).collect(),
    }
}

#[test]
fn the_tour_has_its_pictures_in_both_orders() {
    let Indexed { pictures, output_pocs, faults } = index(&tour());
    assert_eq!(faults, []);
    assert_eq!(pictures.iter().map(|info| info.poc).collect::<Vec<_>>(), TOUR_POCS);
    assert_eq!(output_pocs, (0..17).collect::<Vec<_>>());
    assert!(pictures.iter().all(|info| info.hashes.len() == 3 && info.log2_merge_region == 4));
    let first = &pictures[0];
    assert_eq!((first.random_access, first.format.width, first.format.height), (Some(RandomAccess::Idr), 416, 240));
    assert_eq!(first.sequence.capability().to_string(), "Main 10 profile, Main tier, level 2.1");
    assert_eq!(first.sequence.frame_rate, Some((27_000_000, 900_000)));
}

#[test]
fn a_second_sequence_follows_the_first_and_shares_its_description() {
    for between in [vec![], vec![END_OF_SEQUENCE.to_vec()]] {
        let Indexed { pictures, output_pocs, faults } = index(&[tour(), between, tour()].concat());
        assert_eq!(faults, []);
        assert_eq!(output_pocs, (0..17).chain(0..17).collect::<Vec<_>>());
        assert!(pictures[17].starts_sequence && pictures[17].kept.is_empty());
        assert!(pictures[17..].iter().flat_map(|info| &info.dependencies).all(|&id| id >= 17));
        assert!(Arc::ptr_eq(&pictures[0].sequence, &pictures[33].sequence));
    }
}

#[test]
fn a_lost_picture_is_reported_once_and_the_rest_is_kept() {
    let mut nals = tour();
    nals.remove(slices(&nals)[2]);
    let Indexed { pictures, output_pocs, faults } = index(&nals);
    assert_eq!(faults, [(FaultKind::MissingReference, "the reference picture with POC 8 is missing".into(), Some(2))]);
    assert_eq!(output_pocs, (0..17).filter(|&poc| poc != 8).collect::<Vec<_>>());
    let lost = pictures[2].slices[0].references.iter().flatten().find(|reference| reference.poc == 8).unwrap();
    assert_eq!(lost.picture, None);
    assert_eq!(pictures[1].hashes, index(&tour()).pictures[1].hashes, "the lost picture's hash must not pass on");
}

#[test]
fn pictures_before_the_first_random_access_point_are_output_only_if_none_comes() {
    let late = without(tour(), "IDR_N_LP");
    let alone = index(&late);
    assert_eq!(alone.faults.iter().map(|fault| fault.0).collect::<Vec<_>>(), [FaultKind::LateStart]);
    assert!(alone.pictures.iter().all(|info| info.recovering));
    assert_eq!(alone.output_pocs, (1..17).collect::<Vec<_>>());
    let followed = index(&[late, tour()].concat());
    assert_eq!((followed.pictures.len(), followed.output_pocs), (33, (0..17).collect()));
}

#[test]
fn a_missing_parameter_set_is_named() {
    let no_sps = index(&without(tour(), "SPS_NUT"));
    assert_eq!(no_sps.faults, [(FaultKind::MissingParameterSet, "picture header: SPS 0 is missing".into(), None)]);
    let no_aps = index(&without(tour(), "PREFIX_APS_NUT"));
    let of_first: Vec<_> = no_aps.faults.iter().filter(|fault| fault.2 == Some(0)).map(|fault| &fault.1).collect();
    assert_eq!(of_first, ["LMCS APS 0 is missing", "scaling list APS 0 is missing", "ALF APS 7 is missing"]);
    assert_eq!(no_aps.output_pocs.len(), 17);
}

#[test]
fn a_broken_repeat_of_the_sps_leaves_the_first_in_force() {
    let mut nals = tour();
    nals.insert(slices(&nals)[1], nals[0][..20].to_vec());
    let Indexed { output_pocs, faults, .. } = index(&nals);
    assert_eq!((faults.len(), output_pocs.len()), (1, 17));
    assert!(faults[0].1.starts_with("SPS: the data ends inside "), "{faults:?}");
}

#[test]
fn timing_messages_are_read_without_any_sps() {
    let mut indexer = indexer();
    let mut record = Vec::new();
    for (id, nal) in (0..).zip(tour().iter().filter(|nal| peek_nal_header(nal).type_name == "PREFIX_SEI_NUT")) {
        indexer.push(id, nal, &mut Vec::new(), Some(&mut record));
    }
    let values = |name: &str| -> Vec<i64> {
        let value = |item: &SyntaxItem| match item {
            SyntaxItem::Element(element) if element.name.to_string() == name => Some(element.value),
            _ => None,
        };
        record.iter().filter_map(value).collect()
    };
    assert_eq!(values("bp_nal_initial_cpb_removal_delay[4][0]"), [45_000]);
    assert_eq!(values("pt_cpb_removal_delay_minus1[4]")[1..], (0..16).collect::<Vec<_>>());
}

#[test]
fn a_fork_goes_on_as_the_original_does() {
    let nals = tour();
    let mut original = indexer();
    for (id, nal) in (0..).zip(&nals) {
        let mut fork = original.fork();
        let mut records = [Vec::new(), Vec::new()];
        fork.push(id, nal, &mut Vec::new(), Some(&mut records[0]));
        original.push(id, nal, &mut Vec::new(), Some(&mut records[1]));
        assert!(records[0] == records[1] && records[0].len() > 7);
    }
}
