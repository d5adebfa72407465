use std::path::Path;

use blockscope_core::index::{IndexEvent, Indexer};
use blockscope_core::syntax::SyntaxItem;
use blockscope_core::trace::{ListOrigin, ScalingListSet};
use serde_json::{Value, json};

use super::*;

/// A set in the form of the reference records, without its id.
fn as_record(set: &ScalingListSet) -> (String, Value) {
    let lists = set.lists.iter().map(|list| {
        let matrix: Vec<_> = list.coded.chunks(list.side.into()).collect();
        let mut record = json!({"size_id": list.id / 6, "matrix_id": list.id % 6, "matrix": matrix});
        list.dc.into_iter().for_each(|dc| record["dc"] = dc.into());
        record
    });
    (set.source.to_lowercase(), lists.collect())
}

/// Checks that the lists sent for each picture are those of the latest record of their parameter set.
fn check_against(bytes: &[u8], records: &str) {
    let records: Vec<Value> = serde_json::from_str(records).unwrap();
    let mut indexer = blockscope_hevc::indexer();
    let mut sent = 0;
    let mut checked = 0;
    for (id, nal) in (0..).zip(index(bytes).nals) {
        let mut items = Vec::new();
        let is_slice = indexer.push(id, nal, &mut Vec::new(), Some(&mut items)).is_vcl;
        sent += usize::from(items.contains(&SyntaxItem::Open("scaling_list_data".into())));
        // The records of a long stream cover only its start.
        if sent > records.len() {
            break;
        }
        let Some((source, lists)) = is_slice.then(|| lists_of_open_picture(&*indexer)).flatten() else { continue };
        let is_source = |record: &&Value| format!("{} {}", record["set"].as_str().unwrap(), record["id"]) == source;
        assert_eq!(lists, records[..sent].iter().rfind(is_source).unwrap()["lists"]);
        checked += 1;
    }
    assert!(sent >= records.len() && checked > 0);
}

fn lists_of_open_picture(indexer: &dyn Indexer) -> Option<(String, Value)> {
    let mut events = Vec::new();
    indexer.fork().finish(&mut events);
    let Some(IndexEvent::Picture(picture)) = events.first() else { panic!("no picture is open") };
    picture.decoder.scaling_lists().filter(|set| set.source != "defaults").map(|set| as_record(&set))
}

#[test]
fn matrices_equal_the_reference_decoders() {
    check_against(TOUR, include_str!("data/tour.scaling.json"));
}

#[test]
fn matrices_of_conformance_streams_equal_the_reference_decoders() {
    let folder = |variable| Some(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(std::env::var_os(variable)?));
    let Some((streams, records)) = folder("BLOCKSCOPE_STREAMS").zip(folder("BLOCKSCOPE_RECORDS")) else {
        let message = b"skipped without BLOCKSCOPE_STREAMS and BLOCKSCOPE_RECORDS: the reference decoder's matrices\n";
        return std::io::Write::write_all(&mut std::io::stderr(), message).unwrap();
    };
    for name in ["SLIST_A_Sony_5", "SLIST_C_Sony_4"] {
        let bytes = std::fs::read(streams.join(format!("hevc/{name}.bit"))).unwrap();
        let record = records.join(format!("hevc/{name}.scaling.json"));
        check_against(&bytes, &std::fs::read_to_string(record).unwrap());
    }
}

#[test]
fn the_chain_of_a_large_list_starts_from_its_dc() {
    let set = index(TOUR).pictures[0].decoder.scaling_lists().unwrap();
    let list = &set.lists[12];
    assert_eq!((list.block_size, list.dc, list.origin), (16, Some(12), ListOrigin::Explicit));
    assert!(list.full.iter().copied().eq((0..=255).map(|i| 12 + 2 * (i % 16 / 2 + i / 32))));
    assert!(list.chain[..8].iter().map(|step| step.difference).eq([4, 0, 2, 0, 2, 0, 0, 2]));
    assert_eq!(list.bits, 1 + list.chain.iter().map(|step| u32::from(step.bits)).sum::<u32>());
    assert_eq!([2, 3].map(|id| set.lists[id].origin), [ListOrigin::CopyOf(1), ListOrigin::Default]);
}
