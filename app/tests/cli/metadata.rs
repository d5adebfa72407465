//! HDR10+, Dolby Vision, frame packing and film grain. The values are those that FFmpeg's `showinfo` prints.

use super::*;

fn desk() -> Desk {
    let desk = Desk::new();
    for name in ["metadata.264", "metadata.265", "metadata.266"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../analysis/tests/files/fixtures/metadata");
        desk.write(name, &std::fs::read(folder.join(name)).unwrap());
    }
    desk
}

/// Each element with this name, as its value and meaning.
fn said(units: &[Value], name: &str) -> Vec<String> {
    let named = units.iter().flat_map(|unit| items(&unit["elements"])).filter(|element| element["name"] == name);
    named.map(|it| format!("{} {}", it["value"], it["meaning"].as_str().unwrap_or("")).trim().to_owned()).collect()
}

#[test]
fn the_messages_have_named_elements_in_every_codec() {
    let desk = desk();
    for (file, arrangement, views, grain) in [
        ("metadata.264", "frame_packing_arrangement_type", "content_interpretation_type", "comp_model_value"),
        ("metadata.265", "frame_packing_arrangement_type", "content_interpretation_type", "comp_model_value"),
        ("metadata.266", "fp_arrangement_type", "fp_content_interpretation_type", "fg_comp_model_value"),
    ] {
        desk.ok(&format!("verify {file}"));
        let units = desk.ok(&format!("syntax {file} --json")).json_lines();
        let said = |name: &str| said(&units, name);
        assert_eq!(said(arrangement), ["4 top and bottom"]);
        assert_eq!(said(views), ["2 frame 0 is the right view"]);
        assert_eq!(said(&format!("{grain}[0][0][1]")), ["9 horizontal high cut-off"]);
        assert_eq!(said("maxscl[0][0]"), ["7000 700 cd/m²", "8000 800 cd/m²", "10000 1000 cd/m²"]);
        assert_eq!(said("semiminor_axis_external_ellipse[1]"), ["10"]);
        assert_eq!(said("mastering_display_actual_peak_luminance[1][0]"), ["9 0.6000"]);
        assert_eq!(said("average_maxrgb[1]"), ["606 60.6 cd/m²"]);
        assert_eq!(said("bezier_curve_anchors[1][1]"), ["682 0.6667"]);
        assert_eq!(said("color_saturation_weight[0]"), ["12 1.5000"; 3]);
    }
}

#[test]
fn an_rpu_is_read_up_to_its_crc() {
    let desk = desk();
    for file in ["metadata.264", "metadata.265"] {
        let units = desk.ok(&format!("syntax {file} --json")).json_lines();
        let said = |name| said(&units, name);
        assert_eq!(said("pred_pivot_value[0][2]"), ["440 at 940"; 3]);
        assert_eq!(said("poly_coef[2]"), ["7340032 -0.125000"; 3]);
        assert_eq!(said("mmr_coef[2][6]"), ["6291456 1.750000"; 6]);
        assert_eq!(said("linear_deadzone_slope[2]"), ["2048 0.000244"]);
        assert_eq!(said("rgb_to_lms_coef[8]"), ["15962 0.974243"; 3]);
        assert_eq!(said("source_diagonal"), ["42"; 3]);
        assert_eq!(said("active_area_bottom_offset"), ["6"; 4]);
        assert_eq!(said("clip_trim"), ["2200"; 4]);
        assert_eq!(said("dm_version_index"), ["2"; 3]);
        assert_eq!(said("rpu_data_crc32").iter().filter(|it| it.ends_with(" matches")).count(), 4);
        assert!(said("rpu_data_byte[0]").is_empty() && said("ext_dm_data_byte[0]").is_empty());
    }
}

#[test]
fn brightness_is_charted_by_picture() {
    let desk = desk();
    let rows = |line: &str| -> Vec<Vec<String>> {
        let whole = |cell: &str| cell.parse::<f64>().map_or(cell.to_owned(), |nits| format!("{nits:.0}"));
        desk.ok(line).text().lines().skip(1).map(|row| row.split(',').map(whole).collect()).collect()
    };
    // The PQ codes are those of displays with 100, 1000, 600 and 4000 cd/m².
    let expected = [
        ["0", "950", "50", "100", "10", "0", "1200"],
        ["1", "950", "60", "1001", "10", "0", "1200"],
        ["2", "", "", "600", "10", "0", "1200"],
        ["3", "1000", "80", "4000", "10", "0", "1200"],
    ];
    assert_eq!(rows("chart metadata.265 --kind brightness"), [0, 3, 2, 1].map(|picture| expected[picture]));
    assert_eq!(rows("chart metadata.265 --kind brightness --picture 3 --decoding-order"), [expected[3]]);
    // Without the SEI message, MaxCLL is that of level 6, which the last RPU leaves out.
    assert_eq!(desk.ok("chart metadata.264 --kind brightness").csv_column("max_cll"), [4000.0; 4]);
    assert_eq!(
        rows("chart metadata.266 --kind brightness --decoding-order")[3],
        ["3", "1000", "80", "", "", "", "1200"]
    );
    desk.refuses("chart tour.265 --kind brightness", "neither HDR10+ nor level 1 of Dolby Vision");
}

#[test]
fn a_fault_in_the_metadata_is_a_finding_and_costs_no_picture() {
    let desk = desk();
    let mut bytes = desk.read("metadata.265");
    let mut spoil = |start: &[u8], distance: usize, mask: u8| {
        let at = bytes.windows(start.len()).position(|window| window == start).unwrap();
        bytes[at + distance] ^= mask;
    };
    spoil(b"\xb5\x00\x3c\x00\x01\x04\x01", 7, 0x40);
    spoil(b"\x7c\x01\x19", 60, 0x10);
    desk.write("spoiled.265", &bytes);
    let report = desk.run("verify spoiled.265 --json").json();
    let findings = items(&report["findings"]);
    assert!(findings.len() == 2 && findings.iter().all(|finding| finding["kind"] == "sei"), "{report}");
    assert_eq!(findings[0]["message"], "user_data_registered_itu_t_t35: num_windows is 0, outside 1..3");
    assert!(findings[1]["message"].as_str().unwrap().starts_with("Dolby Vision RPU: its CRC is 0x"));
    assert_eq!(desk.run("decode spoiled.265 --md5").text(), desk.ok("decode metadata.265 --md5").text());
    assert_eq!(desk.run("chart spoiled.265 --kind brightness").text().lines().nth(1), Some("0,,,,,,1200"));
}

#[test]
fn extracted_pictures_keep_their_hdr_messages() {
    let desk = desk();
    // In the second half, only a message of the first gives the light level.
    let bytes = desk.read("metadata.265");
    let position = |start: &[u8]| bytes.windows(start.len()).position(|window| window == start).unwrap();
    let (light, next) = (position(b"\0\0\x01\x4e\x01\x2d"), position(b"\0\0\x01\x4e\x01\x04"));
    desk.write("twice.265", &[&bytes, &bytes[..light], &bytes[next..]].concat());
    for (picture, first) in [(1, 0), (5, 4)] {
        let result = desk.ok(&format!("extract twice.265 --picture {picture} -o bug --json")).json();
        assert_eq!(result["pictures"][0], first);
        let chart = desk.ok("chart bug --kind brightness --decoding-order");
        assert_eq!(chart.csv_column("hdr10plus_average"), [50.5, 60.5]);
        assert_eq!(chart.csv_column("max_cll"), [1200.0; 2]);
    }
}
