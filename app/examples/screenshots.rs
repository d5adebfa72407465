//! Writes the pictures of `screenshots/`: `cargo run --release --example screenshots`.
//!
//! It needs a graphics adapter, for which a software one will do, but no display.

#[path = "../tests/window/driver.rs"]
mod driver;

use std::error::Error;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use blockscope::window::Desktop;
use blockscope_analysis::Stream;
use blockscope_analysis::yuv::OutputPicture;
use blockscope_core::model::{Request, StageId};
use driver::Window;
use egui::{Key, Modifiers, Role};
use egui_kittest::Harness;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};

/// A file's name, and what the user does after opening a sample.
type Shot = (&'static str, &'static str, fn(&mut Window));

const SHOTS: &[Shot] = &[
    ("window", "tour.266", |window| {
        window.select(228, 114).click(Role::Tab, "Candidates");
    }),
    ("merge", "tour.266", |window| {
        overlays(window, &["Merge regions"]).select(242, 90).click(Role::Tab, "Candidates").press(Key::Z);
    }),
    ("refinement", "tour.266", |window| {
        overlays(window, &["Refinement"]).select(212, 114).click(Role::Tab, "Refinement").press(Key::Z);
    }),
    ("intra", "chroma422.266", |window| {
        // The switch of the chroma modes lies below the sidebar's edge.
        overlays(window, &[]).chord(Modifiers::ALT, Key::Num6);
        window.go_to(0).select(354, 70).click(Role::Tab, "Intra").press(Key::Z);
    }),
    ("scaling", "tour.266", |window| {
        overlays(window, &["Scaling lists"]).go_to(0).select(240, 200).click(Role::Tab, "Residual").press(Key::K);
        window.chord(Modifiers::COMMAND, Key::Num3).press(Key::Z).press(Key::Plus).press(Key::Plus);
    }),
    ("what-if", "tour.266", |window| {
        overlays(window, &["Merge regions"]).select(242, 90).click(Role::Tab, "Candidates").press(Key::W);
        window.press(Key::Z).press(Key::Minus).press(Key::Minus);
    }),
    ("study", "tour.266", |window| {
        window.chord(Modifiers::COMMAND, Key::Num9).click(Role::Button, "Run").click(Role::Button, "Loses most");
    }),
    ("numbers", "tour.266", |window| {
        overlays(window, &["Transform blocks"]).go_to(0).select(240, 200).click(Role::Tab, "Residual").press(Key::B);
        window.press(Key::K).press(Key::Z).click(Role::Button, "Deblocking");
    }),
    ("compare", "tour.266", |window| {
        let samples = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/samples");
        overlays(window, &[])
            .chord(Modifiers::COMMAND, Key::D)
            .type_text(&format!("{samples}/tour.265"))
            .press(Key::Enter);
        window.press(Key::Home).click(Role::Button, "Who spends more").select(240, 200);
    }),
    ("choices", "hasty.265", |window| {
        overlays(window, &["Better choices"]).press(Key::F2).select(176, 40).click(Role::Tab, "Choices");
        let row = window.find(Role::Mark, "Split in four").rect().center();
        window.harness.hover_at(row);
        window.settle();
    }),
    ("affine", "tour.266", |window| {
        overlays(window, &["Affine motion"]).select(292, 68).click(Role::Tab, "Affine").press(Key::Z);
    }),
];

/// A file's name, and the steps of a job of `docs/guide.md` from the start page. They get the path of `mine.yuv`.
type Job = (&'static str, fn(&mut Window, &Path));

const GUIDE: &[Job] = &[
    ("guide/better", |window, _| {
        choose(window.open_sample("hasty.265"), Key::D, &in_repository("app/tests/data/sizes/x265-240p-26.265"));
        window.click(Role::Button, "Who is better").select(240, 200);
    }),
    ("guide/choices", |window, _| {
        let point = window.click(Role::Link, "Show me why").find(Role::Mark, "Split in four").rect().center();
        window.harness.hover_at(point);
        window.settle();
    }),
    ("guide/mismatch", |window, mine| {
        choose(window.open_sample("tour.265"), Key::D, mine).press(Key::D).press(Key::B);
        window.click(Role::Button, "Difference");
    }),
    ("guide/contents", |window, _| {
        choose(window, Key::O, &in_repository("analysis/tests/files/fixtures/hevc.mp4")).press(Key::F3);
        window.chord(Modifiers::SHIFT, Key::C).click(Role::Row, "+ mdat");
    }),
    ("guide/damage", |window, _| {
        choose(window, Key::O, &in_repository("analysis/tests/kinds/data/lost-slice.265"));
        window.chord(Modifiers::COMMAND, Key::Num7).press(Key::E);
    }),
];

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// Answers the file dialog that Ctrl and this key open.
fn choose<'a>(window: &'a mut Window, key: Key, file: &Path) -> &'a mut Window {
    window.chord(Modifiers::COMMAND, key).type_text(&file.to_string_lossy()).press(Key::Enter)
}

/// What a decoder that forgets SAO writes for `tour.265`.
fn write_without_sao(path: &Path) -> Result<(), Box<dyn Error>> {
    let stream = Stream::opener().path(in_repository("assets/samples/tour.265"))?;
    let mut file = BufWriter::new(File::create(path)?);
    for picture in stream.shown(&Request::default().with_stages()) {
        OutputPicture::after(picture.picture().clone(), Some(StageId::DEBLOCKING)).write(&mut file)?;
    }
    Ok(file.flush()?)
}

/// Swaps the motion vectors for other overlays.
fn overlays<'a>(window: &'a mut Window, labels: &[&str]) -> &'a mut Window {
    ["Motion vectors"].iter().chain(labels).fold(window, |window, label| window.click(Role::CheckBox, label))
}

/// Writes the window after these steps, unless the arguments name only other pictures.
fn shoot(name: &str, steps: impl FnOnce(&mut Window)) -> Result<(), Box<dyn Error>> {
    let only: Vec<_> = std::env::args().skip(1).collect();
    if !only.is_empty() && !only.iter().any(|wanted| wanted == name) {
        return Ok(());
    }
    let mut window = Window::build(Harness::builder().with_pixels_per_point(1.5).wgpu(), Desktop::default());
    steps(&mut window);
    let image = image::DynamicImage::from(window.harness.render()?).into_rgb8();
    let path = format!("screenshots/{name}.png");
    let file = BufWriter::new(File::create(in_repository(&path))?);
    image.write_with_encoder(PngEncoder::new_with_quality(file, CompressionType::Best, FilterType::Adaptive))?;
    println!("{path}");
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    std::fs::create_dir_all(in_repository("screenshots/guide"))?;
    for &(name, sample, steps) in SHOTS {
        shoot(name, |window| steps(window.open_sample(sample)))?;
    }
    let scratch = tempfile::tempdir()?;
    let mine = scratch.path().join("mine.yuv");
    write_without_sao(&mine)?;
    for &(name, steps) in GUIDE {
        shoot(name, |window| steps(window, &mine))?;
    }
    Ok(())
}
