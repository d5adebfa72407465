//! `--require`, totals, and the options that all subcommands share.

use serde_json::json;

use super::{Desk, items};

/// By FFmpeg, luma has a PSNR of 39.517 and a VMAF of 92.80, and its worst picture 91.89.
#[test]
fn a_gate_names_what_fails() {
    let desk = super::metrics::desk();
    let compare =
        |conditions: &str| format!("compare hasty.265 source.y4m --require {}", conditions.replace(' ', " --require "));
    desk.ok(&compare("psnr_y>=39.5 psnr_y<39.6 vmaf>92.7 pictures_a==5 bit_rate<1M"));
    let run = desk.run(&compare("psnr_y>=39.6 psnr_u>30 min.vmaf>=92 identical"));
    let lines: Vec<_> = run.stderr.lines().collect();
    assert!(run.status == 1 && lines.len() == 3 && run.text().contains("overall"), "{}", run.stderr);
    assert!(lines[0].ends_with("required psnr_y>=39.6, but psnr_y is 39.517485") && lines[1].contains(") is 91."));
    assert!(lines[2].ends_with("required identical, but picture 0 differs"));
    desk.ok("compare source.265 source.y4m --require identical --require psnr_y>99");

    let both =
        desk.run("compare hasty.265 x264-240p-42.264 --source source.y4m --require psnr_y>35 --require a.psnr_y>35");
    assert!(
        both.status == 1 && both.stderr.lines().count() == 1 && both.stderr.contains("psnr_y of B"),
        "{}",
        both.stderr
    );
    for (condition, cause) in
        [("psnry>1", "Did you mean psnr_y?"), ("psnr_y", "in quotes"), ("psnr_y>=nan", "expected a")]
    {
        let run = desk.run(&compare(condition));
        assert!(run.status == 2 && run.stderr.contains(cause), "{}", run.stderr);
    }
}

#[test]
fn totals_are_the_sums_of_the_rows() {
    let desk = Desk::new();
    for file in ["tour.266", "mbaff.264"] {
        let result = desk.ok(&format!("stats {file} --totals --json")).json();
        assert_eq!(result["pictures"], desk.ok(&format!("stats {file} --json")).json());
        let totals = result["totals"].as_object().unwrap();
        assert!(totals.len() > 2);
        for (kind, total) in totals {
            let rows: Vec<_> =
                items(&result["pictures"]).iter().filter(|it| kind == "all" || it["type"] == *kind).collect();
            let sum = |pointer| rows.iter().filter_map(|row| row.pointer(pointer)?.as_f64()).sum::<f64>();
            let count = rows.len() as f64;
            let area = ["/modes/intra/area", "/modes/inter/area", "/modes/skip/area"].map(sum);
            let expected = [
                ("pictures", count),
                ("bits", sum("/bits")),
                ("residual_bits", sum("/residual_bits")),
                ("qp", sum("/qp") / count),
                ("mode_skip_percent", 100.0 * area[2] / area.iter().sum::<f64>()),
            ];
            for (key, value) in expected {
                assert!((total[key].as_f64().unwrap() - value).abs() < 0.02, "{file}, {kind}, {key}: {value}");
            }
        }
    }
    assert_eq!(desk.ok("stats tour.266 --totals --csv").csv_column("pictures").last(), Some(&17.0));
    desk.ok("stats tour.266 --require pictures==17 --require I.pictures=1");
    assert_eq!(desk.run("stats tour.266 --require qp_max<10").status, 1);
}

#[test]
fn pictures_can_be_chosen_and_tables_are_csv() {
    let desk = Desk::new();
    assert_eq!(desk.ok("info tour.266 tour.265 --picture 2..3 --csv").csv_column("picture"), [2.0, 3.0, 2.0, 3.0]);
    // Picture 2 is the ninth in output order.
    let all = desk.ok("decode tour.266 -o -").stdout;
    assert!(desk.ok("decode tour.266 --picture 2 -o -").stdout == all.chunks(all.len() / 17).nth(8).unwrap());
    assert_eq!(desk.ok("verify tour.266 --picture 4..6 --json").json()["hashes_matched"], 3);
    let units = desk.ok("syntax tour.266 --picture 2 --json").json_lines();
    assert_eq!(units.iter().filter_map(|unit| unit.get("picture")).collect::<Vec<_>>(), [&json!(2)]);
    let elements: usize = units.iter().map(|unit| items(&unit["elements"]).len()).sum();
    assert_eq!(desk.ok("syntax tour.266 --picture 2 --csv").csv_column("bit").len(), elements);
    assert_eq!(
        desk.ok("blocks tour.265 --picture 1 --csv").stdout,
        desk.ok("blocks tour.265 --picture 1 --format csv").stdout
    );
    for command in ["info", "decode", "verify", "syntax", "compare tour.266"] {
        desk.refuses(&format!("{command} tour.266 --picture 17"), "there is no picture 17");
    }

    let (name, cell) = match cfg!(windows) {
        // No name there can have a quote.
        true => ("=cut,short.266", r#""'=cut,short.266","#),
        false => (r#"=cut,"short".266"#, r#""'=cut,""short"".266","#),
    };
    desk.write(name, &desk.read("tour.266")[..17_200]);
    let run = desk.run(&format!("verify {name} --csv"));
    assert!(run.status == 1 && run.text().lines().nth(1).unwrap().starts_with(cell), "{}", run.text());
    desk.ok(&format!("verify {name} --picture 0"));
}

#[test]
fn a_misspelt_subcommand_gets_a_suggestion() {
    let desk = Desk::new();
    for (line, meant) in [("comapre tour.266 tour.265", "compare"), ("stat", "stats"), ("bdrate --json", "bd-rate")] {
        desk.refuses(line, &format!("did you mean '{meant}'?"));
    }
}

#[test]
fn a_gate_fails_on_what_it_could_not_hold_against_the_other_file() {
    let desk = Desk::new();
    desk.write("small.265", include_bytes!("../../../codec/hevc/tests/decode/data/long-term.265"));
    desk.ok("decode small.265 -o whole.yuv");
    let whole = desk.read("whole.yuv");
    desk.write("cut.yuv", &whole[..2 * 96 * 64 * 3 / 2]);
    // Each sample has a 1 below the stream's last bit, which rounds away.
    let deeper: Vec<_> = whole.iter().flat_map(|&sample| (4 * u16::from(sample) + 1).to_le_bytes()).collect();
    desk.write("deeper_10bit.yuv", &deeper);
    for (rest, status) in [
        ("cut.yuv --picture 0..1 --require identical", 0),
        ("cut.yuv --picture 0..3 --require identical", 1),
        ("cut.yuv --require psnr_y>30", 1),
        ("cut.yuv", 0),
        ("deeper_10bit.yuv --require psnr_y>99", 0),
        ("deeper_10bit.yuv --require identical", 1),
    ] {
        assert_eq!(desk.run(&format!("compare small.265 {rest}")).status, status, "{rest}");
    }
}
