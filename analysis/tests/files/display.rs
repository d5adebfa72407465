//! Pictures as a player shows them.

use blockscope_analysis::draw::{Layers, Overlay, Pos, Samples, Scene, Shape, Viewport};
use blockscope_core::{Component, Point};
use image::RgbaImage;

use super::*;

fn shown(bytes: &[u8]) -> RgbaImage {
    let stream = open(bytes);
    let frames = decode(&stream).0;
    let colour = stream.index().pictures[0].info.sequence.colour;
    stream.display(0).unwrap().image(|id| Some(Samples::Colour(frames.get(id as usize)?, colour)))
}

/// The colours are those that the streams were made from, and libheif's for the photo.
#[test]
fn rare_matrices_and_the_wrappers_colour_give_the_true_colours() {
    let cases = [
        ("ycgco-limited.265", 0.25, [192, 48, 32]),
        ("chroma-derived-nc-limited.265", 0.75, [32, 208, 64]),
        ("gbr.265", 0.25, [192, 48, 32]),
    ];
    let is_near = |a: &[u8], b: [u8; 3]| a.iter().zip(b).all(|(a, b)| a.abs_diff(b) <= 2);
    for (name, across, expected) in cases {
        let stream = open(&quirk(name));
        let image = Samples::Colour(&decode(&stream).0[0], stream.index().pictures[0].info.sequence.colour).to_rgba();
        let pixel = image[((image.width() as f32 * across) as u32, image.height() / 2)];
        assert!(is_near(&pixel.0, expected), "{name}: {pixel:?}");
    }
    assert!(is_near(&shown(&quirk("colr.heic"))[(40, 130)].0, [0, 203, 11]));
}

/// The values are those of FFmpeg's first frame, which it turns by itself.
#[test]
fn a_turned_picture_has_its_samples_where_ffmpeg_has_them() {
    let stream = open(MP4.bytes);
    let display = stream.display(0).unwrap();
    let frame = &decode(&stream).0[0];
    let image = display.image(|_| Some(Samples::Plane(frame, Component::Y)));
    assert_eq!(image.dimensions(), (240, 416));
    for (x, y, luma) in [(0, 0, 455), (200, 31, 551), (17, 390, 435), (120, 207, 539)] {
        let (_, at) = display.sample_at(Pos::new(x as f32 + 0.5, y as f32 + 0.5)).unwrap();
        assert_eq!(frame.plane(Component::Y).at(at.x, at.y), luma);
        assert_eq!(image[(x, y)][0], (f32::from(luma) * 255.0 / 1023.0).round() as u8);
    }
}

/// 800x200 samples of two tiles of 416x240, turned anticlockwise: the second tile is on top.
#[test]
fn a_grid_is_one_picture_with_overlays_on_every_tile() {
    let stream = open(&heif::grid());
    let display = stream.display(0).unwrap();
    assert_eq!(shown(&heif::grid()).dimensions(), (200, 800));
    assert_eq!(display.sample_at(Pos::new(10.5, 799.5)), Some((0, Point::new(0, 10))));
    assert_eq!(display.sample_at(Pos::new(10.5, 0.5)), Some((1, Point::new(383, 10))));

    let index = stream.index();
    let tiles: Vec<_> = stream.decode([0, 1], &TraceRequest::picture_level()).collect();
    let scenes = tiles.iter().map(|tile| Scene::new(&index.pictures[tile.id as usize].info, tile, None));
    let pictures: Vec<_> = scenes.map(|scene| (scene, Samples::Muted(&scene.picture.frame))).collect();
    let layers = Layers { overlays: vec![Overlay::named("ctu").unwrap()], ..Layers::default() };
    let drawing = display.draw(&layers, &pictures, Viewport { area: display.area(), zoom: 1.0 }, display.area());
    let is_level_at =
        |y: f32| drawing.shapes.iter().any(|it| matches!(it, Shape::Line { from, to, .. } if from.y == y && to.y == y));
    assert!(is_level_at(800.0 - 64.0) && is_level_at(800.0 - 416.0 - 64.0) && !is_level_at(800.0 - 7.0 * 64.0));
}

#[test]
fn a_grid_that_is_not_whole_says_so() {
    let with_layout = |layout: [u8; 6]| {
        let mut bytes = heif::grid();
        let end = bytes.len();
        bytes[end - 6..].copy_from_slice(&layout);
        open(&bytes).display(0).unwrap()
    };
    assert_eq!(with_layout([0, 1, 3, 32, 0, 200]).omissions(), [""; 0]);
    assert_eq!(with_layout([1, 1, 3, 32, 1, 200]).omissions(), ["2 of the 2×2 tiles missing"]);
    let huge = with_layout([99, 99, 0x40, 0, 0x40, 0]);
    let said = "100×100 tiles not put together: a grid may have 1 to 134217728 samples, not 16384×16384";
    assert_eq!((huge.is_grid(), huge.omissions()), (false, vec![said.to_owned()]));
}
