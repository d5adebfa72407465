//! Values that VTM 23.13 and HM 16.18 give, at blocks where the trace could easily say something else.

use std::path::Path;

use blockscope_analysis::records::{inspect, inspect_request};
use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::trace::{BlockDetail, Fate};
use blockscope_core::what_if::WhatIf;
use blockscope_core::{Component, Point, Rect};
use serde_json::{Value, json};

use crate::{further_streams, in_repository, open};

fn inspected(path: &Path, picture: u32, x: i32, y: i32) -> Value {
    let stream = open(path);
    let at = Point::new(x, y);
    let decoded = stream.decode([picture], &inspect_request(at)).next().unwrap();
    inspect(&stream.index().pictures[picture as usize], &decoded, at, &WhatIf::default()).unwrap()
}

fn sample(name: &str, picture: u32, x: i32, y: i32) -> Value {
    inspected(&in_repository(name), picture, x, y)
}

/// `None` without the folder of conformance streams.
fn conformance(name: &str, picture: u32, x: i32, y: i32) -> Option<Value> {
    Some(inspected(&further_streams()?.join(name), picture, x, y))
}

fn all<'a>(list: &'a Value, key: &'a str, value: &'a str) -> impl Iterator<Item = &'a Value> {
    list.as_array().unwrap().iter().filter(move |entry| entry[key] == value)
}

fn first<'a>(list: &'a Value, key: &'a str, value: &'a str) -> &'a Value {
    all(list, key, value).next().unwrap_or_else(|| panic!("no {key} is {value} in {list}"))
}

fn probe<'a>(unit: &'a Value, neighbour: &'a str) -> &'a Value {
    first(&unit["predictions"][0]["lists"][0]["probes"], "neighbour", neighbour)
}

fn numbers(list: &Value) -> Vec<i64> {
    list.as_array().unwrap().iter().map(|value| value.as_i64().unwrap()).collect()
}

#[test]
fn ibc_predictors_are_rounded() {
    let Some(unit) = conformance("vvc/IBC_A_Tencent_2.bit", 0, 68, 136) else { return };
    let list = &unit["predictions"][0]["lists"][0];
    assert_eq!(list["candidates"][numbers(&list["chosen"])[0] as usize]["l0"]["mv"], json!([-384, 256]));
}

#[test]
fn mmvd_moves_each_list_by_its_own_offset() {
    let offsets = &sample("assets/samples/tour.266", 2, 64, 64)["predictions"][0]["mmvd_offsets"];
    assert_eq!((&offsets[0]["offset"], &offsets[0]["rule"]), (&json!([0, 16]), &json!("signalled")));
    assert_eq!((&offsets[1]["offset"], &offsets[1]["rule"]), (&json!([0, -16]), &json!("mirrored")));
}

#[test]
fn a_position_with_two_roles_has_two_fates() {
    let Some(unit) = conformance("vvc/WP_A_InterDigital_3.bit", 1, 296, 32) else { return };
    let roles = json!([{"role": "inheritance", "fate": "other-mode"}, {"role": "corner", "fate": "not-needed"}]);
    assert_eq!((&probe(&unit, "A0")["fate"], &probe(&unit, "A0")["roles"]), (&json!("other-mode"), &roles));
}

#[test]
fn a_lone_corner_does_not_blame_its_reference() {
    let Some(unit) = conformance("vvc/8b444_A_Kwai_2.bit", 1, 1064, 520) else { return };
    assert_eq!(first(&probe(&unit, "A0")["roles"], "role", "corner")["fate"], "corners-missing");
}

#[test]
fn wavefronts_bar_a_decoded_neighbour() {
    let Some(unit) = conformance("vvc/WPP_B_Sharp_2.bit", 1, 1664, 384) else { return };
    assert_eq!(probe(&unit, "B0")["fate"], "barred-by-wavefronts");
}

#[test]
fn a_4x4_ibc_block_takes_no_spatial_candidates() {
    let Some(unit) = conformance("vvc/IBC_A_Tencent_2.bit", 0, 28, 0) else { return };
    assert_eq!([&probe(&unit, "A1")["fate"], &probe(&unit, "B1")["fate"]], ["block-too-small"; 2]);
}

#[test]
fn joint_cbcr_gives_cr_a_residual() {
    let unit = sample("assets/samples/tour.266", 0, 64, 200);
    let cr = first(&unit["chroma_unit"]["transforms"], "component", "cr");
    assert_eq!(numbers(&cr["residual"]["values"])[..4], [5, 1, 1, 13]);
    assert_eq!((&cr["coded"], &cr["steps"][0]["step"]), (&json!(true), &json!("joint-cbcr")));
}

#[test]
fn the_colour_transform_gives_cr_a_residual() {
    let Some(unit) = conformance("vvc/ACT_A_Kwai_3.bit", 0, 580, 288) else { return };
    assert_eq!(
        numbers(&first(&unit["transforms"], "component", "cr")["residual"]["values"]).into_iter().min(),
        Some(-864)
    );
}

#[test]
fn planar_shows_the_standards_whole_lines() {
    let Some(unit) = conformance("vvc/IBC_A_Tencent_2.bit", 0, 256, 0) else { return };
    let left = numbers(&unit["intra_blocks"][0]["parts"][0]["left"]);
    assert_eq!((left[18], left.len()), (850, 33));
}

#[test]
fn a_residual_beyond_16_bits_is_reported() {
    let Some(folder) = further_streams() else { return };
    let request = TraceRequest { stages: true, ..TraceRequest::picture_level() };
    let picture = open(&folder.join("hevc/WAVETILES_RExt_Sony_2.bit")).decode([0], &request).next().unwrap();
    let mut saturated = picture.annex().saturated_residuals.iter();
    assert_eq!(
        saturated.find(|it| (it.component, it.at) == (Component::Y, Point::new(29, 68))).map(|it| it.value),
        Some(34_212)
    );
}

#[test]
fn a_block_before_the_qp_difference_has_its_units_qp() {
    let Some(unit) = conformance("hevc/WPP_A_ericsson_MAIN_2.bit", 5, 192, 48) else { return };
    let luma: Vec<_> = all(&unit["transforms"], "component", "y").collect();
    assert!(luma[0]["coded"] == false && luma.iter().all(|block| block["qp"] == 39), "{luma:?}");
}

#[test]
fn edges_between_lossless_units_are_not_filtered() {
    let own = sample("codec/hevc/tests/decode/data/lossless-422.265", 0, 8, 8);
    for unit in [own].into_iter().chain(conformance("hevc/LS_A_Orange_2.bit", 0, 64, 128)) {
        let edges = unit["filters"]["deblocking"].as_array().unwrap();
        assert!(edges.iter().all(|edge| edge["filter"] == "none" && edge["unfiltered_because"] == "both-sides-kept"));
        assert_eq!(unit["filters"]["unfiltered"], true);
    }
}

#[test]
fn the_range_is_256_after_bypass_alignment() {
    let Some(unit) = conformance("hevc/WAVETILES_RExt_Sony_2.bit", 1, 448, 216) else { return };
    let syntax = unit["syntax"].as_array().unwrap();
    let remaining = syntax.iter().position(|element| element["name"] == "coeff_abs_level_remaining").unwrap();
    let signs = syntax[..remaining].iter().rev().take_while(|element| element["name"] == "coeff_sign_flag");
    assert_eq!(signs.last().unwrap()["range"], 256);
}

#[test]
fn a_ctus_own_elements_have_their_own_list() {
    for (name, own) in [
        ("tour.265", &["sao_type_idx_luma", "end_of_slice_segment_flag"]),
        ("tour.266", &["sao_type_idx_luma", "alf_ctb_flag"]),
    ] {
        let unit = sample(&format!("assets/samples/{name}"), 0, 0, 0);
        for name in own {
            assert!(
                all(&unit["ctu"]["syntax"], "name", name).count() > 0
                    && all(&unit["syntax"], "name", name).count() == 0,
                "{name}"
            );
        }
    }
}

fn details(name: &str) -> Vec<BlockDetail> {
    let request = TraceRequest::block_level(Rect::new(0, 0, 416, 240), BlockDepth::Everything);
    open(&in_repository(name))
        .decode(0..3, &request)
        .flat_map(|picture| picture.trace.clone().unwrap().details)
        .collect()
}

#[test]
fn the_mode_constraint_is_called_non_inter_flag() {
    let details = details("assets/samples/tour.266");
    assert!(details.iter().flat_map(|detail| &detail.syntax).any(|element| element.name == "non_inter_flag"));
}

/// The invariants check each fate that they meet; these make sure that they meet the rare ones.
#[test]
fn our_own_streams_have_the_rare_fates() {
    // ffmpeg -f lavfi -i testsrc=s=256x144 -frames:v 3 -pix_fmt yuv420p10le -c:v libvvenc -preset medium -qp 34
    //   -vvenc-params decodedpicturehash=1:IBC=1:ForceSCC=3:WaveFrontSynchro=1:CTUSize=64 -f vvc ibc-wavefronts.266
    let details = ["codec/vvc/tests/decoding/data/ibc-wavefronts.266", "assets/samples/tour.266"].map(details).concat();
    let lists = details.iter().flat_map(|detail| &detail.predictions).flat_map(|block| &block.lists);
    let fates: Vec<_> = lists.flat_map(|list| &list.probes).map(|probe| probe.fate).collect();
    for fate in [Fate::BarredByWavefronts, Fate::BlockTooSmall, Fate::CornersMissing, Fate::OtherMode] {
        assert!(fates.contains(&fate), "{fate:?}");
    }
}
