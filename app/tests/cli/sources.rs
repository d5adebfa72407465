//! Sources that are no plain Y4M or planar files.

use std::io::Write;
use std::process::Stdio;

use serde_json::Value;

use super::Desk;
use super::metrics::desk;

/// The rows of 4:2:2 pictures, each as groups of Cb, Y, Cr, Y.
fn groups(planar: &[u16]) -> Vec<Vec<[u16; 4]>> {
    let row = |picture: &[u16], y: usize| {
        let chroma = |plane: usize, x: usize| picture[416 * 240 + 208 * (240 * plane + y) + x];
        (0..208).map(|x| [chroma(0, x), picture[416 * y + 2 * x], chroma(1, x), picture[416 * y + 2 * x + 1]]).collect()
    };
    planar.chunks(416 * 240 * 2).flat_map(|picture| (0..240).map(move |y| row(picture, y))).collect()
}

#[test]
fn packed_formats_are_read_to_the_sample() {
    let desk = Desk::new();
    let bytes = desk.ok("decode chroma422.266 --picture 0 -o -").stdout;
    let rows = groups(&bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect::<Vec<_>>());
    let v210 = rows.iter().flat_map(|row| {
        let mut samples = row.concat();
        samples.resize(432 * 2, 0);
        let word = |three: &[u16]| three.iter().rev().fold(0, |word, &sample| word << 10 | u32::from(sample));
        samples.chunks(3).flat_map(|three| word(three).to_le_bytes()).collect::<Vec<_>>()
    });
    desk.write("card.v210", &v210.collect::<Vec<_>>());
    let y210 =
        rows.iter().flatten().flat_map(|&[cb, y0, cr, y1]| [y0, cb, y1, cr]).flat_map(|it| (it << 6).to_le_bytes());
    desk.write("card.yuv", &y210.collect::<Vec<_>>());
    desk.write("card_uyvy.yuv", &rows.concat().concat().iter().map(|sample| (sample >> 2) as u8).collect::<Vec<_>>());
    for source in ["card.v210", "card.yuv --source-format y210le"] {
        assert_eq!(desk.run(&format!("compare chroma422.266 {source} --picture 0 --require identical")).status, 0);
    }
    desk.refuses("compare chroma422.266 card.yuv", "as y210 it fits");
    // Dropping two bits leaves errors of 0 to 3, whose mean square is 3.5.
    let overall = &desk.run("compare chroma422.266 card_uyvy.yuv --json").json()["overall"];
    for key in ["psnr_y", "psnr_u", "psnr_v"] {
        assert!((overall[key].as_f64().unwrap() - 10.0 * (1023.0_f64.powi(2) / 3.5).log10()).abs() < 0.3, "{overall}");
    }
    let run = desk.run("compare tour.266 card.v210 --picture 0 --require psnr_u>30");
    assert!(run.status == 0 && run.stderr.contains("4:2:2 chroma is converted to 4:2:0"), "{}", run.stderr);
}

fn piped(desk: &Desk, line: &str, file: &str) -> Value {
    let mut command = desk.command(&line.split(' ').collect::<Vec<_>>());
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(&desk.read(file)).unwrap();
    serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap()
}

#[test]
fn a_source_may_be_piped_and_serves_both_encodes() {
    let desk = desk();
    let line = |source| format!("compare hasty.265 x264-240p-34.264 --source {source} --json");
    let expected = desk.ok(&line("source.y4m")).json();
    assert_eq!(piped(&desk, &line("-"), "source.265"), expected);
    if cfg!(unix) {
        assert_eq!(piped(&desk, &line("/dev/stdin"), "source.y4m"), expected);
    }
    desk.refuses("compare - -", "only one of the files");
}

/// The stand-in notes its arguments, and answers with the source.
#[cfg(unix)]
#[test]
fn ffmpeg_gets_a_name_as_a_file_and_nothing_else() {
    use std::os::unix::fs::PermissionsExt;

    let desk = desk();
    let name = "-concat:master.mxf";
    desk.write(name, b"\x06\x0e\x2b\x34\x02\x05 and so on");
    desk.write("list.m3u8", b"#EXTM3U\n#EXTINF:1\nsource.y4m\n");
    desk.write("list.ffconcat", b"ffconcat version 1.0\nfile source.y4m\n");
    std::fs::create_dir(desk.path("bin")).unwrap();
    let run = |source: &str| {
        let path = if desk.path("bin/ffmpeg").exists() { ":/usr/bin:/bin" } else { "" };
        let mut command = desk.command(&["compare", "--json", "hasty.265", "--", source]);
        let output = command.env("PATH", format!("{}{path}", desk.path("bin").display())).output().unwrap();
        (output.stdout, String::from_utf8(output.stderr).unwrap())
    };
    assert!(run(name).1.contains("With `ffmpeg` installed"));
    desk.write("bin/ffmpeg", b"#!/bin/sh\nprintf '%s\\n' \"$@\" > arguments\ncat source.y4m\n");
    std::fs::set_permissions(desk.path("bin/ffmpeg"), std::fs::Permissions::from_mode(0o755)).unwrap();
    assert!(run("list.ffconcat").1.contains("is not given to FFmpeg") && !desk.path("arguments").exists());
    assert!(run("list.m3u8").1.contains("list.m3u8: ") && !desk.path("arguments").exists());
    assert_eq!(run(name).0, desk.ok("compare hasty.265 source.y4m --json").stdout);
    let input = format!("-protocol_whitelist\nfile\n-i\nfile:{}\n", desk.path(name).canonicalize().unwrap().display());
    assert!(String::from_utf8(desk.read("arguments")).unwrap().contains(&input));
}

/// With `BLOCKSCOPE_FFMPEG` set, `ffmpeg` must be on the path.
#[test]
fn what_ffmpeg_reads_is_a_source() {
    let Some(ffmpeg) = std::env::var_os("BLOCKSCOPE_FFMPEG") else { return };
    let desk = desk();
    let convert = |options: &str| {
        let mut command = std::process::Command::new(&ffmpeg);
        command.current_dir(desk.path("")).args(["-v", "error", "-i", "source.y4m"]).args(options.split(' '));
        assert!(command.status().unwrap().success());
    };
    convert("-c:v ffv1 lossless.mkv");
    convert("-c:v prores_ks -profile:v hq master.mov");
    convert("-c:v v210 -f rawvideo card.v210");
    assert_eq!(desk.run("compare source.265 lossless.mkv --require identical").status, 0);
    for source in ["master.mov", "card.v210"] {
        assert_eq!(desk.run(&format!("compare source.265 {source} --require psnr_y>45 --require psnr_v>40")).status, 0);
    }
    // A lossless encode of an RGB master in BT.709 differs from it only by rounding.
    convert("-vf scale=in_color_matrix=bt709,format=gbrp -c:v ffv1 rgb.mkv");
    convert("-i rgb.mkv -map 1 -vf scale=out_color_matrix=bt709,format=yuv444p -c:v libx264 -qp 0 tagged.264");
    let run = desk.run("compare tagged.264 rgb.mkv --require psnr_y>55");
    assert!(run.status == 0 && run.stderr.contains("by the matrix bt709"), "{}", run.stderr);
    if cfg!(unix) {
        assert_eq!(piped(&desk, "compare source.265 - --json", "master.mov")["pictures_b"], 5);
    }
}

#[test]
fn a_wrong_offset_is_not_taken_for_another_format() {
    let desk = Desk::new();
    desk.ok("decode chroma422.265 -o own.yuv");
    let run = desk.run("compare chroma422.265 own.yuv --source-offset 3 --picture 0");
    assert!(run.status == 0 && run.stderr.contains("better at an offset of 0"), "{}", run.stderr);
}
