use serde_json::json;

use super::{Desk, contains};

#[test]
fn psnr_and_ssim_are_those_of_ffmpegs_filters_for_a_stream_y4m_and_raw_yuv() {
    let desk = Desk::new();
    desk.ok("decode wraparound.266 -o other.y4m");
    desk.ok("decode wraparound.266 -o other.yuv");
    let expected = [
        ("psnr_y", [16.10, 15.93, 16.08, 15.78, 15.79], 0.005),
        ("psnr_u", [20.56, 20.79, 21.04, 20.76, 20.40], 0.005),
        ("psnr_v", [19.51, 19.91, 19.64, 20.14, 18.99], 0.005),
        ("ssim_y", [0.419_710, 0.355_030, 0.457_335, 0.328_911, 0.405_135], 0.0002),
    ];
    for other in ["wraparound.266", "other.y4m", "other.yuv"] {
        let run = desk.run(&format!("compare tour.266 {other} --csv"));
        assert!(run.status == 0 && run.stderr.contains("comparing the first 5"), "{}", run.stderr);
        for (name, values, tolerance) in expected {
            let column = run.csv_column(name);
            let agree = column.len() == 5 && column.iter().zip(values).all(|(a, b)| (a - b).abs() <= tolerance);
            assert!(agree, "{other}, {name}: {column:?}");
        }
    }
}

#[test]
fn changed_samples_lead_to_the_first_block_in_decoding_order() {
    let desk = Desk::new();
    let mut yuv = desk.ok("decode tour.266 -o -").stdout;
    desk.write("same.yuv", &yuv);
    assert!(contains(&desk.ok("compare tour.266 same.yuv --json").json(), &json!({ "identical": true })));

    // POC 8 is decoded before POC 1, and its CTU at (64, 0) before the one at (128, 0).
    for (poc, x, y) in [(1, 0, 0), (8, 130, 0), (8, 90, 58)] {
        yuv[(poc * 416 * 240 * 3 / 2 + y * 416 + x) * 2] ^= 1;
    }
    desk.write("changed.yuv", &yuv);
    let first = &desk.ok("compare tour.266 changed.yuv --json").json()["first_difference"];
    let block =
        json!({ "picture": 2, "x": 80, "y": 56, "w": 16, "h": 4, "component": "y", "sample": { "x": 90, "y": 58 } });
    assert!(contains(first, &block), "{first}");
    assert!(desk.ok("compare tour.266 changed.yuv").text().contains("picture 2 (POC 8, output 8), 16x4 at (80, 56)"));
}

#[test]
fn what_a_broken_decoder_writes_is_compared_as_far_as_it_goes() {
    let desk = Desk::new();
    let mut yuv = desk.ok("decode wraparound.266 -o -").stdout;
    let picture_bytes = yuv.len() / 5;
    desk.write("two.yuv", &yuv[..2 * picture_bytes]);
    let fewer = json!({ "identical": false, "first_difference": null, "pictures_a": 5, "pictures_b": 2 });
    assert!(contains(&desk.run("compare wraparound.266 two.yuv --json").json(), &fewer));

    yuv[2 * 7..][..2].fill(0xff);
    desk.write("cut.yuv", &yuv[..2 * picture_bytes + 100]);
    let run = desk.run("compare wraparound.266 cut.yuv --json");
    assert!(run.status == 1 && run.stderr.contains("ends inside picture 2"), "{}", run.stderr);
    let first = &run.json()["first_difference"];
    assert_eq!((&first["sample"], &first["values"][1]), (&json!({ "x": 7, "y": 0 }), &json!(65535)));
    desk.refuses("compare tour.266 tour.266 --other-layer 4", "layer 4");
}

#[test]
fn a_mismatch_is_explained() {
    let desk = Desk::new();
    desk.ok("decode tour.265 -o eight-bit.y4m");
    let eight_bit = desk.ok("decode tour.265 -o -").stdout;
    desk.write("odd.yuv", &eight_bit.repeat(3));
    desk.write("even.yuv", &eight_bit.repeat(2));
    desk.refuses("compare tour.266 chroma444.266", "416x240 4:4:4 10-bit, but the stream's is 416x240 4:2:0 10-bit");
    desk.refuses("compare tour.266 eight-bit.y4m", "416x240 4:2:0 8-bit");
    desk.refuses("compare tour.266 odd.yuv", "not a whole number of 416x240 4:2:0 10-bit pictures");
    desk.refuses("compare tour.266 even.yuv", "more than 10 bits");
}
