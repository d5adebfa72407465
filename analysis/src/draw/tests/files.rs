use std::path::{Path, PathBuf};

use blockscope_core::{ChromaFormat, Component};

use super::colour::flat;
use crate::draw::export::{self, ExportError, Page};
use crate::draw::palette::{BLACK, WHITE};
use crate::draw::{Area, Drawing, Pos, Samples, Shape, Theme, Viewport};

/// Samples 2 to 5 of a grey picture each way, ten times as large, with some shapes.
fn page(caption: &str) -> Page {
    let mut frame = flat(ChromaFormat::Monochrome, (8, 8), 8, [100, 0, 0]);
    frame.plane_mut(Component::Y).row_mut(2)[3] = 200;
    let shapes = vec![
        Shape::Fill { area: Area::new(5.0, 5.0, 30.0, 30.0), colour: BLACK.with_alpha(51) },
        Shape::Line { from: Pos::new(4.0, 3.0), to: Pos::new(4.0, 4.0), width: 1.0, colour: WHITE },
    ];
    let viewport = Viewport { area: Area::new(2.0, 2.0, 4.0, 4.0), zoom: 10.0 };
    let drawing = Drawing { shapes, legends: Vec::new() };
    Page::of_view(&Samples::Plane(&frame, Component::Y), &drawing, viewport, caption, Theme::Light)
}

#[test]
fn a_png_has_sharp_samples_and_its_shapes_stay_in_the_view() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("view.PNG");
    page("").save(&path, 1.0, &[]).unwrap();
    let image = image::load_from_memory(&std::fs::read(path).unwrap()).unwrap().into_luma8();
    let greys = |y, xs: &[u32]| xs.iter().map(|&x| image[(x, y)][0]).collect::<Vec<_>>();
    assert_eq!(greys(9, &[9, 10, 19, 20]), [100, 200, 200, 100]);
    assert_eq!(greys(15, &[19, 20, 21]), [100, 255, 100]);
    assert_eq!(greys(39, &[29, 30, 39, 40]), [100, 80, 80, 255]);
}

#[test]
fn a_caption_is_drawn_and_density_enlarges_everything() {
    let [plain, dense] = [1.0, 2.0].map(|density| page("Hello").to_image(density).unwrap());
    assert_eq!(dense.dimensions(), (2 * plain.width(), 2 * plain.height()));
    let inked = plain.enumerate_pixels().filter(|&(_, y, pixel)| y >= 40 && pixel[0] < 160).count();
    assert!((30..200).contains(&inked), "{inked}");
    assert!(matches!(page("").to_image(1000.0), Err(ExportError::TooLarge(..))));
}

#[test]
fn markup_in_a_file_name_stays_text_in_an_svg() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("view.svg");
    page("</text><b>&\u{1}é").save(&path, 1.0, &[]).unwrap();
    let svg = std::fs::read_to_string(path).unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let texts: Vec<_> =
        document.descendants().filter(|node| node.has_tag_name("text")).map(|node| node.text()).collect();
    assert_eq!(texts, [Some("</text><b>&\u{fffd}é")]);
}

#[test]
fn the_input_and_unknown_formats_are_refused() {
    let directory = tempfile::tempdir().unwrap();
    let input = directory.path().join("stream.png");
    std::fs::write(&input, "stream").unwrap();
    assert!(matches!(page("").save(&input, 1.0, &[&input]), Err(ExportError::Write(..))));
    assert!(matches!(page("").save(input.with_extension("jpg"), 1.0, &[]), Err(ExportError::UnknownFormat(_))));
    assert_eq!(std::fs::read(&input).unwrap(), b"stream");
    assert_eq!(std::fs::read_dir(directory.path()).unwrap().count(), 1);
}

#[test]
fn numbers_fill_the_file_name_only() {
    let numbered = |path: &str| export::numbered(Path::new(path), 12);
    assert_eq!(numbered("a%d.png"), Some(PathBuf::from("a12.png")));
    assert_eq!(numbered("%d/100% and %04d.svg"), Some(PathBuf::from("%d/100% and 0012.svg")));
    assert_eq!(numbered("%d/50%.png"), None);
}
