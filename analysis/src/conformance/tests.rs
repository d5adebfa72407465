//! The samples conform; with one field changed, they fail in the way that the field explains.

use std::sync::Arc;

use blockscope_assets::{HEVC_TOUR, VVC_422, VVC_TOUR};
use blockscope_core::FaultKind;
use blockscope_core::hrd::HrdKind;
use blockscope_core::index::Capability;
use blockscope_core::nal::unescape;

use super::*;

fn open(bytes: &[u8]) -> Arc<Stream> {
    let stream = Stream::opener().bytes("test", bytes.to_vec()).unwrap();
    stream.index_all();
    stream
}

/// The stream with a new value in every fixed-length element of this name.
fn changed(bytes: &[u8], name: &str, value: u64) -> Vec<u8> {
    let stream = open(bytes);
    let mut result = Vec::new();
    for id in 0..stream.index().nals.len() as u32 {
        let syntax = stream.nal_syntax(id).unwrap();
        let mut payload = unescape(&syntax.bytes);
        for element in syntax.elements().filter(|element| element.name.base == name) {
            for (shift, bit) in (element.bit..element.bit + u64::from(element.bits)).rev().enumerate() {
                let byte = &mut payload[bit as usize / 8];
                let mask = 0x80 >> (bit % 8);
                *byte = if value >> shift & 1 == 1 { *byte | mask } else { *byte & !mask };
            }
        }
        result.extend([0, 0, 1]);
        for byte in payload {
            if byte <= 3 && result.ends_with(&[0, 0]) {
                result.push(3);
            }
            result.push(byte);
        }
    }
    result
}

fn messages(bytes: &[u8], kind: FaultKind) -> Vec<String> {
    check(&open(bytes)).into_iter().filter(|finding| finding.kind == kind).map(|finding| finding.message).collect()
}

#[test]
fn the_samples_conform() {
    for sample in blockscope_assets::SAMPLES {
        assert_eq!(check(&open(sample.bytes)), [], "{}", sample.name);
    }
}

#[test]
fn the_nal_buffer_takes_every_byte_at_the_streams_times() {
    for (sample, frame_rate) in [(VVC_TOUR, 30.0), (HEVC_TOUR, 25.0)] {
        let stream = open(sample.bytes);
        let schedules = declared_schedules(&stream);
        assert_eq!(schedules.iter().map(|schedule| schedule.kind).collect::<Vec<_>>(), [HrdKind::Nal, HrdKind::Vcl]);
        let removals = simulate(&stream, Delivery::Declared(schedules[0])).removals;
        assert_eq!(removals.iter().map(|removal| removal.bits).sum::<f64>(), 8.0 * sample.bytes.len() as f64);
        assert_eq!(removals.len(), 17);
        for (n, removal) in (0..).zip(&removals) {
            assert!((removal.time - 0.5 - f64::from(n) / frame_rate).abs() < 1e-9, "{removal:?}");
        }
    }
}

#[test]
fn access_units_have_the_sizes_of_ffmpegs_packets() {
    let stream = open(VVC_TOUR.bytes);
    let removals = simulate(&stream, Delivery::Declared(declared_schedules(&stream)[0])).removals;
    assert_eq!([removals[0].bits, removals[1].bits], [8.0 * 13_201.0, 8.0 * 3_427.0]);
}

#[test]
fn a_declared_rate_that_is_too_low_underflows() {
    // 125 << 10 bits a second bring 64,000 bits in the half second before the first picture is due.
    let found = messages(&changed(VVC_TOUR.bytes, "bit_rate_scale", 4), FaultKind::Buffer);
    assert_eq!(found.len(), 2);
    assert!(found[0].starts_with("the NAL HRD's buffer of 512000 bits underflows at 0.500 s, 41"), "{found:?}");
}

#[test]
fn the_nal_buffer_may_leave_start_codes_out() {
    // The first two access units have 16,628 bytes, and at least 36 of those are start codes. The second
    // is due 3,000 ticks of 90 kHz after the first, and by then 512,000 bits a second bring 16,603 bytes.
    let stream = open(&changed(VVC_TOUR.bytes, "bp_nal_initial_cpb_removal_delay", 20_348));
    let removals = simulate(&stream, Delivery::Declared(declared_schedules(&stream)[0])).removals;
    assert!(removals[0].bits < 8.0 * 13_201.0 && removals.iter().all(|removal| removal.breach.is_none()));
}

#[test]
fn a_declared_buffer_that_is_too_small_overflows() {
    let found = messages(&changed(VVC_TOUR.bytes, "cpb_size_scale", 5), FaultKind::Buffer);
    assert!(found[0].starts_with("an initial NAL delay is 0, or longer than its buffer takes to fill"), "{found:?}");
    assert!(found[2].starts_with("the NAL HRD's buffer of 64000 bits overflows at 0.500 s"), "{found:?}");
}

#[test]
fn a_chosen_buffer_underflows_exactly_when_a_picture_does_not_fit() {
    let stream = open(VVC_TOUR.bytes);
    let first_picture = 8 * 13_201;
    let breaches = |cpb_size| {
        let run = simulate(&stream, Delivery::Custom { bit_rate: 1_000_000, cpb_size, cbr: false, frame_rate: 30.0 });
        run.removals.iter().filter_map(|removal| Some((removal.picture, removal.breach?))).collect::<Vec<_>>()
    };
    assert_eq!(breaches(first_picture), []);
    assert_eq!(breaches(first_picture - 100), [(0, Breach::Underflow)]);
}

#[test]
fn a_constant_rate_above_the_streams_overflows() {
    let stream = open(&VVC_TOUR.bytes.repeat(3));
    let run =
        simulate(&stream, Delivery::Custom { bit_rate: 2_000_000, cpb_size: 150_000, cbr: true, frame_rate: 30.0 });
    assert_eq!(run.removals.iter().find_map(|removal| removal.breach), Some(Breach::Overflow));
}

#[test]
fn a_level_that_is_too_low_names_each_limit() {
    let found = messages(&changed(VVC_TOUR.bytes, "general_level_idc", 16), FaultKind::LevelLimit);
    for expected in [
        "99840 luma samples in a picture; level 1 allows 36864",
        "2995200 luma samples a second at 30 pictures a second; level 1 allows 552960",
        "512000 bits a second in the NAL HRD; level 1 allows 140800",
        "512000 bits in the VCL HRD's buffer; level 1 allows 350000",
    ] {
        assert!(found.iter().any(|message| message == expected), "{expected} is not in {found:?}");
    }
}

#[test]
fn profiles_tiers_and_levels_must_exist_and_fit() {
    let found = |bytes, name, value| messages(&changed(bytes, name, value), FaultKind::LevelLimit);
    assert_eq!(found(VVC_TOUR.bytes, "general_tier_flag", 1), ["level 2.1 has no High tier"]);
    assert_eq!(found(VVC_TOUR.bytes, "general_level_idc", 33), ["general_level_idc is 33, which is no level"]);
    assert_eq!(
        found(VVC_422.bytes, "general_profile_idc", 1),
        ["the pictures are 10-bit 4:2:2; the Main 10 profile allows 10-bit 4:2:0"]
    );
}

#[test]
fn a_file_needs_the_most_that_any_sequence_does() {
    let higher_level = changed(VVC_TOUR.bytes, "general_level_idc", 67);
    let file = [VVC_TOUR.bytes, VVC_TOUR.bytes, &higher_level, VVC_422.bytes].concat();
    let Requirements { sequences, needed, .. } = requirements(&open(&file));
    let runs: Vec<_> = sequences.iter().map(|run| (run.first_picture, run.sequences, run.pictures)).collect();
    assert_eq!(runs, [(0, 2, 34), (34, 1, 17), (51, 1, 9)]);
    assert_eq!(
        needed.iter().map(ToString::to_string).collect::<Vec<_>>(),
        ["Main 10 4:4:4 profile, Main tier, level 4.1"]
    );
}

#[test]
fn the_needed_profile_may_be_none_of_the_sequences() {
    let needed = |profiles: &[&str]| {
        let capability =
            |&name: &&str| Capability { profile: name.into(), high_tier: false, level: "4".into(), level_idc: 120 };
        let used: Vec<_> = profiles.iter().map(capability).collect();
        sequences::needed(blockscope_hevc::STANDARD.limits, used.iter())
            .into_iter()
            .map(|entry| entry.profile)
            .collect::<Vec<_>>()
    };
    assert_eq!(needed(&["Main Still Picture", "Main"]), ["Main"]);
    assert_eq!(needed(&["Main 12", "Main 4:2:2 10 Intra"]), ["Main 4:2:2 12"]);
    assert_eq!(needed(&["Main", "Main 4:4:4 16 Intra"]), ["Main", "Main 4:4:4 16 Intra"]);
}

#[test]
fn extreme_timing_and_rates_give_finite_results() {
    let fields = [
        "time_scale",
        "num_units_in_tick",
        "bit_rate_scale",
        "cpb_size_scale",
        "general_level_idc",
        "bp_concatenation_flag",
        "bp_nal_initial_cpb_removal_delay",
        "pt_cpb_removal_delay_minus1",
    ];
    for (field, value) in fields.into_iter().flat_map(|field| [0, 1, u64::MAX].map(|value| (field, value))) {
        let stream = open(&changed(VVC_TOUR.bytes, field, value).repeat(2));
        assert!(check(&stream).iter().all(|finding| finding.picture.is_some()));
        for schedule in declared_schedules(&stream) {
            let removals = simulate(&stream, Delivery::Declared(schedule)).removals;
            assert!(removals.iter().all(|removal| removal.fullness.is_finite()), "{field} = {value}");
            assert!(removals.is_sorted_by(|a, b| a.time <= b.time), "{field} = {value}");
        }
    }
}
