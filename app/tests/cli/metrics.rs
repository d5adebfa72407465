//! VMAF and MS-SSIM are held against FFmpeg's `libvmaf` filter, and XPSNR against its `xpsnr` with the source first.

use blockscope_analysis::compare::Comparison;
use blockscope_analysis::internal::quality::{Metric, ScoreMap, open_uncompressed};
use blockscope_core::Rect;
use serde_json::{Value, json};

use super::{Desk, contains, items};

const ALL: &str = "--metrics vmaf,vmaf-4k,vmaf-neg,xpsnr,ms-ssim";

/// A key, its tolerance, its first five pictures and its overall value.
type Expected = (&'static str, f64, [f64; 5], f64);

fn check(result: &Value, expected: &[Expected]) {
    for &(key, tolerance, pictures, overall) in expected {
        let found = items(&result["pictures"]).iter().take(5).chain([&result["overall"]]);
        let found: Vec<_> = found.map(|it| it[key].as_f64().unwrap()).collect();
        let agree = found.iter().zip(pictures.into_iter().chain([overall])).all(|(a, b)| (a - b).abs() <= tolerance);
        assert!(found.len() == 6 && agree, "{key}: {found:?}");
    }
}

/// With the source of the hasty sample, and two ladders of it at two sizes.
pub(super) fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("source.265", blockscope_assets::HEVC_HASTY_SOURCE.bytes);
    desk.ok("decode source.265 -o source.y4m");
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/sizes")).unwrap().flatten() {
        std::fs::copy(file.path(), desk.path(file.file_name())).unwrap();
    }
    desk
}

#[test]
fn the_metrics_are_ffmpegs_at_eight_bits() {
    let desk = desk();
    let result = desk.ok(&format!("compare hasty.265 source.y4m {ALL} --json")).json();
    let expected = [
        ("vmaf", 0.06, [93.1428, 92.60739, 93.10524, 91.88567, 93.25726], 92.79967),
        ("vmaf_4k", 0.06, [96.83746, 95.43752, 95.88553, 94.90372, 96.03484], 95.819815),
        ("vmaf_neg", 0.06, [92.07902, 91.43078, 91.6524, 90.58763, 91.59971], 91.469909),
        ("ms_ssim_y", 2e-5, [0.99662, 0.99621, 0.99579, 0.99559, 0.99526], 0.995893),
        ("xpsnr_y", 0.001, [45.624, 33.6859, 33.324, 33.0334, 33.0243], 34.6928),
    ];
    check(&result, &expected);
    // Neither the form of the source, nor the threads, nor leaving out other pictures changes a score.
    let some = desk.ok(&format!("compare hasty.265 source.265 {ALL} --json --picture 3 --threads 1")).json();
    let output = some["pictures"][0]["output"].as_u64().unwrap() as usize;
    assert_eq!(some["pictures"], json!([result["pictures"][output]]));
}

#[test]
fn the_metrics_are_ffmpegs_at_ten_bits() {
    let result = Desk::new().run(&format!("compare tour.266 tour.265 {ALL} --json")).json();
    let expected = [
        ("vmaf", 0.06, [94.45348, 97.63738, 96.75399, 96.77017, 95.88974], 96.759543),
        ("vmaf_4k", 0.06, [97.95431, 99.55573, 98.87344, 98.87309, 98.15286], 98.784832),
        ("vmaf_neg", 0.06, [91.7519, 93.65402, 93.13213, 92.98454, 92.92434], 93.466618),
        ("ms_ssim_y", 2e-5, [0.99498, 0.99488, 0.99481, 0.99476, 0.99482], 0.994847),
        ("xpsnr_y", 0.001, [44.3946, 32.8269, 32.9938, 32.6615, 32.9424], 33.2394),
    ];
    check(&result, &expected);
}

/// FFmpeg's values are after `scale=416:240:flags=FILTER+accurate_rnd`.
#[test]
fn a_smaller_encode_is_upscaled_as_by_ffmpeg() {
    let desk = desk();
    desk.write("source_416x240.yuv", &desk.ok("decode source.265 -o -").stdout);
    let cases = [
        ("source.y4m --upscale bicubic", [75.83357, 31.405018, 33.445317, 31.551615]),
        ("source.265 --upscale lanczos", [78.504866, 31.808398, 33.827108, 32.197861]),
        ("source_416x240.yuv --upscale lanczos", [78.504866, 31.808398, 33.827108, 32.197861]),
    ];
    for (source, expected) in cases {
        desk.refuses(&format!("compare x265-120p-26.265 {}", source.split(' ').next().unwrap()), "--upscale bicubic");
        let run = desk.run(&format!("compare x265-120p-26.265 {source} --metrics vmaf --json"));
        assert!(run.stderr.contains("208x120 pictures are upscaled to 416x240"), "{}", run.stderr);
        let result = run.json();
        let found = ["vmaf", "psnr_y", "psnr_u", "psnr_v"].map(|key| result["overall"][key].as_f64().unwrap());
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.03), "{source}: {found:?}");
        assert_eq!(result["identical"], false);
    }
    desk.refuses(
        "compare x265-120p-26.265 x264-120p-26.264 --metrics ms-ssim",
        "at least 176x176, and these are 208x120",
    );
}

#[test]
fn with_a_source_both_encodes_have_the_metrics() {
    let csv =
        desk().run("compare x265-120p-26.265 hasty.265 --source source.y4m --upscale bicubic --metrics vmaf --csv");
    let [a, b] = ["a_vmaf", "b_vmaf"].map(|name| csv.csv_column(name)[1]);
    assert!((a - 75.44215).abs() < 0.1 && (b - 92.60739).abs() < 0.1, "{}", csv.text());
}

/// The values are those of PyPI's `bjontegaard` on SciPy's convex hulls of FFmpeg's scores.
#[test]
fn ladders_of_two_sizes_count_by_their_hulls() {
    let desk = desk();
    let ladder = |name: &str| {
        let files = ["120p", "240p"].map(|size| [26, 34, 42].map(|qp| format!("{name}-{size}-{qp}.{}", &name[1..])));
        format!("--ladder {name} {}", files.concat().join(" "))
    };
    let options = "--upscale bicubic --metrics vmaf,xpsnr,ms-ssim --json -o hull.svg --require bd_rate.vmaf<-10";
    let run = desk.run(&format!("bd-rate --source source.y4m {} {} {options}", ladder("x264"), ladder("x265")));
    let result = run.json();
    for (key, expected) in
        [("y", -20.024), ("yuv", -22.477), ("vmaf", -9.308), ("xpsnr_y", -23.217), ("ms_ssim_y", -23.946)]
    {
        assert!((result["bd_rate"][key].as_f64().unwrap() - expected).abs() < 0.1, "{key}: {}", result["bd_rate"]);
    }
    let on_hull = |key: &str| {
        let encodes = items(&result["clips"][0]["ladders"][1]["encodes"]).iter();
        encodes.map(|it| items(&it["on_curve"]).contains(&json!(key))).collect::<Vec<_>>()
    };
    assert_eq!(on_hull("psnr_y"), [false, false, true, true, true, true]);
    assert_eq!(on_hull("vmaf"), [false, true, true, true, true, true]);
    assert!(String::from_utf8(desk.read("hull.svg")).unwrap().contains("x265, convex hull"));
    assert!(run.status == 1 && run.stderr.contains("but bd_rate.vmaf of x265 is -9."), "{}", run.stderr);
}

#[test]
fn several_clips_and_ladders_have_a_mean() {
    let desk = desk();
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/ladders")).unwrap().flatten() {
        std::fs::copy(file.path(), desk.path(format!("b-{}", file.file_name().display()))).unwrap();
    }
    let (x264, x265) = ("x264-240p-34.264 x264-240p-42.264", "x265-240p-34.265 x265-240p-42.265");
    let first = format!("--source source.y4m --ladder old {x264} --ladder new {x265} --ladder same {x264}");
    let (old, new) = ("b-x265-24.265 b-x265-32.265 b-x265-40.265", "b-vvenc-24.266 b-vvenc-32.266 b-vvenc-40.266");
    let second = format!("--source b-source.y4m --ladder same {old} --ladder new {new}");
    desk.refuses(&format!("bd-rate {first} {second}"), "b-source.y4m has no ladder old");
    let result = desk.run(&format!("bd-rate {first} {second} --ladder old {old} --json")).json();
    let rate = |ladder: &Value| ladder["bd_rate"]["y"].as_f64().unwrap();
    let [a, b] = [0, 1].map(|clip| rate(&result["clips"][clip]["ladders"][1]));
    assert!((b + 14.7542).abs() < 0.01 && (rate(&result["ladders"][1]) - (a + b) / 2.0).abs() < 1e-9, "{result}");
    assert!(contains(&result["ladders"][2], &json!({ "name": "same", "bd_rate": { "y": 0.0 } })));
    let csv = desk.run(&format!("bd-rate --source b-source.y4m --anchor {old} --test {new} --csv"));
    assert_eq!(csv.csv_column("width"), [128.0; 6]);
}

#[test]
fn a_map_has_the_fault_where_it_was_planted() {
    let desk = desk();
    let mut yuv = desk.ok("decode source.265 -o -").stdout;
    // The 32x32 square at (192, 96) of the first picture becomes blocky.
    for (x, y) in (192..224).flat_map(|x| (96..128).map(move |y| (x, y))) {
        yuv[416 * y + x] = yuv[416 * (y / 4 * 4) + x / 4 * 4];
    }
    desk.write("planted_416x240.yuv", &yuv);
    let stream = open_uncompressed(&desk.path("planted_416x240.yuv"), &Default::default()).unwrap();
    let comparison = Comparison::open(&stream, &desk.path("source.y4m"), Default::default()).unwrap();
    let picture = stream.decode([0], &Default::default()).next().unwrap();
    for metric in Metric::ALL.into_iter().filter(|it| ![Metric::PsnrU, Metric::PsnrV, Metric::PsnrYuv].contains(it)) {
        let ScoreMap { squares, .. } = ScoreMap::of(&comparison, &picture, metric).unwrap();
        let (worst, _) = squares.iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
        assert_eq!(*worst, Rect::new(192, 96, 32, 32), "{metric:?}");
        assert_eq!(squares.iter().map(|square| square.0.area()).sum::<i32>(), 416 * 240);
    }
    desk.ok("export hasty.265 --second x264-240p-42.264 --source source.y4m --contrast better --metric vmaf --picture 1 -o a.svg");
    assert!(String::from_utf8(desk.read("a.svg")).unwrap().contains("B's VMAF minus A's"));
}
