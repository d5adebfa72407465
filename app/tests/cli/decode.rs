use md5::{Digest, Md5};

use super::Desk;

const MD5S: [(&str, &str); 6] = [
    ("tour.266", "58b546ea271b6c56fb4e2e6285b308cd"),
    ("chroma422.266", "27237dac652b6e70346a9312567c1200"),
    ("chroma444.266", "8b071a321b00b7148ae657c2b796e5ae"),
    ("wraparound.266", "6587410c5e3d84a89005c78e250efa49"),
    ("tour.265", "26224696d034a1c20f2ed9611a56ef73"),
    ("chroma422.265", "8b2101a37774c2a7429d758a591bda11"),
];

fn md5(bytes: &[u8]) -> String {
    format!("{:x}", Md5::digest(bytes))
}

#[test]
fn the_md5_is_the_reference_decoders_on_any_number_of_threads() {
    let desk = Desk::new();
    for ((name, expected), threads) in MD5S.into_iter().flat_map(|row| [(row, 1), (row, 3)]) {
        assert_eq!(
            desk.ok(&format!("decode {name} --md5 --threads {threads}")).text(),
            format!("{expected}\n"),
            "{name}"
        );
    }
}

#[test]
fn file_pipe_and_y4m_hold_the_same_samples() {
    let desk = Desk::new();
    let (name, expected) = MD5S[5];
    let output = "ein Bild, 画像.yuv";
    assert_eq!(desk.run_with(&["decode", name, "-o", output]).status, 0);
    let raw = desk.read(output);
    assert_eq!([md5(&raw), md5(&desk.ok(&format!("decode {name} -o -")).stdout)], [expected; 2]);

    assert_eq!(desk.ok(&format!("decode {name} -o out.y4m --md5")).text().trim(), expected);
    let y4m = desk.read("out.y4m");
    let (header, frames) = y4m.split_at(y4m.iter().position(|&byte| byte == b'\n').unwrap() + 1);
    let header = str::from_utf8(header).unwrap();
    assert!(header.starts_with("YUV4MPEG2 W416 H240 F") && header.contains(" C422p10 "), "{header}");
    assert!(frames == raw.chunks(416 * 240 * 4).flat_map(|frame| [b"FRAME\n", frame].concat()).collect::<Vec<_>>());
}

#[test]
fn prediction_plus_residual_is_the_reconstruction_and_the_last_filter_gives_the_output() {
    let desk = Desk::new();
    let stage = |name| desk.ok(&format!("decode tour.265 --stage {name} -o -")).stdout;
    let prediction = stage("prediction");
    let residual = stage("residual");
    let reconstruction = stage("reconstruction");
    let residual = residual.as_chunks().0.iter().map(|&pair| i32::from(u16::from_le_bytes(pair)) - 32768);
    assert!(
        prediction
            .iter()
            .zip(residual)
            .map(|(&p, r)| (i32::from(p) + r).clamp(0, 255) as u8)
            .eq(reconstruction.clone())
    );
    assert_ne!(md5(&reconstruction), MD5S[4].1);
    assert_eq!(md5(&stage("alf")), MD5S[4].1);
    assert_eq!(desk.ok("decode wraparound.266 --stage alf --md5").text().trim(), MD5S[3].1);
}

#[test]
fn a_broken_picture_is_named_and_the_rest_is_delivered() {
    let desk = Desk::new();
    let whole = desk.read("tour.265");
    let second = desk.ok("info tour.265 --json").json()["pictures"][1]["offset"].as_u64().unwrap() as usize;
    desk.write("broken", &[&whole[..second + 200], &whole].concat());
    let run = desk.run("decode broken -o -");
    assert_eq!(run.status, 1);
    assert!(run.stderr.starts_with(&format!("blockscope: broken: byte {second}, picture 1, CTU ")), "{}", run.stderr);
    assert_eq!(md5(&run.stdout[2 * 416 * 240 * 3 / 2..]), MD5S[4].1);
}

#[test]
fn a_refused_output_leaves_everything_as_it_was() {
    let desk = Desk::new();
    desk.write("mixed", &[desk.read("tour.265"), desk.read("chroma422.265")].concat());
    let names = || std::fs::read_dir(&desk.0).unwrap().count();
    let before = names();
    desk.refuses("decode tour.265 -o ./tour.265", "input");
    desk.refuses("decode mixed -o mixed.y4m", "416x240 4:2:2 10-bit");
    desk.refuses("decode tour.265 -o nowhere/out.yuv", "cannot write nowhere/out.yuv");
    assert_eq!((names(), &desk.read("tour.265")[..]), (before, blockscope_assets::HEVC_TOUR.bytes));
}

#[test]
fn a_saturated_residual_comes_with_a_warning() {
    let Some(folder) = std::env::var_os("BLOCKSCOPE_STREAMS") else {
        return std::io::Write::write_all(
            &mut std::io::stderr(),
            b"skipped without BLOCKSCOPE_STREAMS: a saturated residual\n",
        )
        .unwrap();
    };
    let streams = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder);
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_blockscope"));
    let output = command
        .arg("decode")
        .arg(streams.join("hevc/WAVETILES_RExt_Sony_2.bit"))
        .args(["--stage", "residual"])
        .output()
        .unwrap();
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("the residual saturates"));
}

/// The MD5s are dav1d's.
#[test]
fn av1_is_written_with_its_film_grain_or_at_an_operating_point() {
    let desk = Desk::new();
    desk.write("clip.webm", include_bytes!("../../../analysis/tests/files/fixtures/av1/clip.webm"));
    desk.write("layers.ivf", include_bytes!("../../../analysis/tests/files/fixtures/av1/layers.ivf"));
    for (options, expected) in [
        ("clip.webm", "3c8037252cc361d5de2c474e2ebaf034"),
        ("clip.webm --film-grain", "5a7967b6f0db8c1d3179913f6fb351e7"),
        ("layers.ivf --operating-point 4", "97566e6655e1af6bdc9c848e9b5c55d7"),
    ] {
        assert_eq!(desk.ok(&format!("decode {options} --md5")).text().trim(), expected, "{options}");
    }
    // Its size is odd, so the chroma planes round up.
    desk.ok("decode clip.webm -o clip.y4m");
    desk.ok("compare clip.webm clip.y4m --require identical");
    assert!(desk.run("decode tour.265 --film-grain").stderr.contains("--film-grain adds nothing"));
    desk.refuses("recode clip.webm -o new.obu", "but not AV1");
    desk.refuses("choices clip.webm --source clip.y4m", "but not in AV1");
    desk.refuses("study clip.webm --design replaced-neighbours", "does not apply to AV1");
    desk.refuses("stats clip.webm --what-if mer=32", "does not apply to AV1");
}
