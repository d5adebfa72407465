//! Faults that cost no picture, planted in the samples, and what only looks like one.

use blockscope_analysis::conformance;
use blockscope_assets::{HEVC_TOUR, VVC_TOUR};
use blockscope_core::nal::split_annex_b;

use super::*;

fn complaints(bytes: &[u8]) -> String {
    let stream = open(bytes);
    stream.index().findings.iter().chain(&conformance::check(&stream)).map(|it| format!("{it}\n")).collect()
}

#[track_caller]
fn assert_finds(bytes: &[u8], words: &str) {
    assert!(complaints(bytes).contains(words), "no {words:?} in {}", complaints(bytes));
}

fn nal_units(bytes: &[u8]) -> Vec<Vec<u8>> {
    split_annex_b(bytes).map(|range| bytes[range].to_vec()).collect()
}

fn joined(nal_units: Vec<Vec<u8>>) -> Vec<u8> {
    nal_units.iter().flat_map(|nal| [&[0, 0, 0, 1], &nal[..]].concat()).collect()
}

/// The sample with an element of each SPS replaced by these bits.
fn with_element(sample: Sample, name: &str, bits: &str) -> Vec<u8> {
    let stream = open(sample.bytes);
    let mut units = nal_units(sample.bytes);
    for (id, _) in (0..).zip(stream.index().nals.iter()).filter(|(_, nal)| nal.header.type_name == "SPS_NUT") {
        let syntax = stream.nal_syntax(id).unwrap();
        let element = syntax.elements().filter(|it| it.name.to_string().starts_with(name)).last().unwrap();
        let unit = &syntax.bytes;
        let payload = (0..unit.len()).filter(|&i| !unit[..=i].ends_with(&[0, 0, 3]));
        let mut text: String = payload.map(|i| format!("{:08b}", unit[i])).collect();
        text.replace_range(element.bit as usize..element.bit as usize + element.bits as usize, bits);
        let mut escaped = Vec::new();
        for byte in text.trim_end_matches('0').as_bytes().chunks(8) {
            let byte = byte.iter().fold(0, |sum, bit| sum << 1 | bit & 1) << (8 - byte.len());
            escaped.extend((byte <= 3 && escaped.ends_with(&[0, 0])).then_some(3).into_iter().chain([byte]));
        }
        units[id as usize] = escaped;
    }
    joined(units)
}

#[test]
fn a_missing_vps_and_a_byte_too_many_are_found() {
    let mut units = nal_units(HEVC_TOUR.bytes);
    assert_eq!(complaints(&joined(units.clone())), "");
    units[1].push(0x55);
    assert_finds(&joined(units.clone()), "the trailing bits");
    units.remove(0);
    assert_finds(&joined(units.clone()), "VPS");
    assert!(decode(&open(&joined(units))).0 == decode(&open(HEVC_TOUR.bytes)).0);
}

#[test]
fn the_declared_picture_buffer_must_suffice() {
    assert_finds(&with_element(HEVC_TOUR, "sps_max_num_reorder_pics", "1"), "in output order than the declared 0");
    assert_finds(&with_element(VVC_TOUR, "dpb_max_num_reorder_pics", "00100"), "in output order than the declared 3");
}

#[test]
fn constraint_flags_are_held_against_the_stream() {
    assert_finds(&with_element(HEVC_422, "general_max_8bit_constraint_flag", "1"), "bit depth is above");
    assert_finds(&with_element(HEVC_422, "general_lower_bit_rate_constraint_flag", "0"), "lower_bit_rate");
    // Eighty bits more keep the alignment; the last is an alignment bit.
    let constrained = |first: &str| with_element(VVC_TOUR, "gci_present_flag", &format!("1{first:0<80}"));
    assert_eq!(complaints(&constrained("0")), "");
    assert_finds(&constrained("1"), "gci_intra_only_constraint_flag");
    assert_finds(&constrained("0001000"), "gci_sixteen_minus_max_bitdepth_constraint_idc");
}

#[test]
fn a_delimiter_must_come_first() {
    let mut units = nal_units(HEVC_TOUR.bytes);
    units.insert(0, vec![35 << 1, 1, 0x10]);
    assert_eq!(complaints(&joined(units.clone())), "");
    units.swap(0, 1);
    assert_finds(&joined(units), "delimiter comes after VPS_NUT");
}

#[test]
fn tiles_and_timing_are_held_against_their_rules() {
    assert_finds(&quirk("narrow-tiles.265"), "narrower than the 256");
    assert_finds(&quirk("hrd-contradiction.266"), "buffering period");
    assert_eq!(complaints(&quirk("elemental2.265")), "");
    assert_eq!(open(&quirk("elemental2.265")).frame_rate(), Some(15.0));
}
