//! Scaling lists against the reference decoder's.

use blockscope_core::index::IndexEvent;
use blockscope_core::internal::codes::{Code, bytes_of};
use blockscope_core::nal::unescape;
use blockscope_core::syntax::SyntaxReader;
use serde_json::Value;

use super::{indexer, shared_file, split};
use crate::headers::{Aps, ApsData, peek_nal_header};

fn assert_matrices(stream: &[u8], expected: &[u8]) {
    let is_aps = |nal: &&Vec<u8>| peek_nal_header(nal).type_name.ends_with("APS_NUT");
    let read = |nal: &Vec<u8>| match Aps::read(&mut SyntaxReader::new(&unescape(nal)[2..], None), &Default::default())
        .unwrap()?
    {
        Aps { id, data: ApsData::Scaling(data) } => Some((id, data)),
        _ => None,
    };
    let found: Vec<_> = split(stream).iter().filter(is_aps).filter_map(read).collect();
    let expected: Vec<Value> = serde_json::from_slice(expected).unwrap();
    assert_eq!(found.len(), expected.len());
    for ((aps_id, data), set) in found.iter().zip(&expected) {
        assert_eq!(set["aps_id"], *aps_id);
        for list in set["lists"].as_array().unwrap() {
            let id = list["id"].as_u64().unwrap() as usize;
            let rows: Vec<Vec<u8>> = serde_json::from_value(list["matrix"].clone()).unwrap();
            let side = rows.len();
            let shown = &data.trace.lists[id];
            assert_eq!(shown.coded, data.matrices[id][..side * side]);
            assert_eq!(list["dc"].as_u64(), shown.dc.map(u64::from), "the DC of list {id}");
            assert_eq!(shown.dc, id.checked_sub(14).map(|i| data.dc[i]));
            // The quarter of a 64x64 list that no coefficient uses is not sent.
            for (i, &value) in rows.iter().flatten().enumerate().filter(|(i, _)| id < 26 || i % 8 < 4 || i / 8 < 4) {
                assert_eq!(shown.coded[i], value, "entry {i} of list {id}");
            }
        }
    }
}

#[test]
fn the_tour_has_the_reference_decoders_matrices() {
    assert_matrices(blockscope_assets::VVC_TOUR.bytes, include_bytes!("tour.scaling.json"));
}

#[test]
fn so_have_the_conformance_streams_where_present() {
    for name in ["SCALING_A_InterDigital_1", "SCALING_C_InterDigital_1"] {
        let stream = shared_file(&format!("streams/vvc/{name}.bit"));
        if let Some((stream, expected)) = stream.zip(shared_file(&format!("reference/vvc/{name}.scaling.json"))) {
            assert_matrices(&stream, &expected);
        }
    }
}

/// An APS for luma alone, whose lists are copies but for that of 16x16 intra blocks, which is flat but for its DC.
fn aps_with_dc(difference: i32) -> Vec<u8> {
    let mut codes = vec![Code::Fixed(17 << 3 | 1, 16), Code::Fixed(2, 3), Code::Fixed(0, 5), Code::Flag(false)];
    for id in [2, 5, 8, 11, 14, 17, 20, 23, 26, 27] {
        match id {
            2 | 8 => codes.push(Code::Flag(true)),
            14 => {
                codes.extend([Code::Fixed(0, 2), Code::Signed(difference)]);
                codes.extend([Code::Signed(0); 64]);
            }
            _ => codes.extend([Code::Flag(true), Code::Unsigned(0)]),
        }
    }
    codes.extend([Code::Flag(false), Code::Flag(true)]);
    bytes_of(&codes)
}

#[test]
fn a_dc_difference_beyond_a_byte_is_read_but_is_a_breach() {
    for (difference, dc, is_breach) in [(127, 135, false), (-128, 136, false), (128, 136, true), (-129, 135, true)] {
        let (aps, mut events) = (aps_with_dc(difference), Vec::new());
        indexer().push(0, &aps, &mut events, None);
        let message = |event| match event {
            IndexEvent::Breach(fault) => fault.message,
            _ => "no breach".into(),
        };
        let expected = format!("PREFIX_APS: scaling_list_dc_coef[0] is {difference}, outside -128..127");
        assert_eq!(events.into_iter().map(message).collect::<Vec<_>>(), Vec::from_iter(is_breach.then_some(expected)));
        assert_eq!(indexer().scaling_lists_in(&aps).unwrap().lists[14].dc, Some(dc));
    }
}
