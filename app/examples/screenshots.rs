//! Writes the pictures of `screenshots/`: `cargo run --release --example screenshots`.
//!
//! It needs a graphics adapter, for which a software one will do, but no display.

#[path = "../tests/window/driver.rs"]
mod driver;

use std::error::Error;
use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use blockscope::window::Desktop;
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
        overlays(window, &["Chroma intra modes"]).go_to(0).select(354, 70).click(Role::Tab, "Intra").press(Key::Z);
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

/// Swaps the motion vectors for other overlays.
fn overlays<'a>(window: &'a mut Window, labels: &[&str]) -> &'a mut Window {
    ["Motion vectors"].iter().chain(labels).fold(window, |window, label| window.click(Role::CheckBox, label))
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../screenshots");
    std::fs::create_dir_all(&folder)?;
    let only: Vec<_> = std::env::args().skip(1).collect();
    for &(name, sample, steps) in SHOTS.iter().filter(|shot| only.is_empty() || only.iter().any(|name| name == shot.0))
    {
        let mut window = Window::build(Harness::builder().with_pixels_per_point(1.5).wgpu(), Desktop::default());
        steps(window.open_sample(sample));
        let image = image::DynamicImage::from(window.harness.render()?).into_rgb8();
        let file = BufWriter::new(File::create(folder.join(name).with_extension("png"))?);
        image.write_with_encoder(PngEncoder::new_with_quality(file, CompressionType::Best, FilterType::Adaptive))?;
        println!("screenshots/{name}.png");
    }
    Ok(())
}
