use blockscope_core::decode::Stage;
use blockscope_core::{ChromaFormat, ColourDescription, Component, Frame, PictureFormat, Point, Rect};

use crate::draw::{Area, Samples, Screen, Shape, Viewport, rgb};

pub(super) fn flat(chroma: ChromaFormat, (width, height): (u32, u32), depth: u8, values: [u16; 3]) -> Frame {
    let crop = Rect::new(0, 0, width as i32, height as i32);
    let format = PictureFormat { width, height, chroma, luma_bit_depth: depth, chroma_bit_depth: depth, crop };
    let mut frame = Frame::uncleared(format);
    frame.planes.iter_mut().zip(values).for_each(|(plane, value)| plane.samples_mut().fill(value));
    frame
}

fn colours(frame: &Frame, matrix: u8, full_range: bool) -> Vec<[u8; 3]> {
    let colour = ColourDescription { matrix, full_range, ..ColourDescription::default() };
    Samples::Colour(frame, colour).to_rgba().pixels().map(|pixel| [pixel[0], pixel[1], pixel[2]]).collect()
}

fn colour_of(depth: u8, values: [u16; 3], matrix: u8, full_range: bool) -> [u8; 3] {
    colours(&flat(ChromaFormat::Yuv444, (1, 1), depth, values), matrix, full_range)[0]
}

/// The expected values are those of FFmpeg's `scale` filter with `accurate_rnd+full_chroma_int`.
#[test]
fn matrices_and_ranges_agree_with_ffmpeg() {
    let cases = [
        (1, false, [191, 78, 18]),
        (6, false, [181, 70, 21]),
        (9, false, [185, 71, 16]),
        (1, true, [182, 83, 29]),
        (5, true, [173, 76, 33]),
    ];
    for (matrix, full_range, expected) in cases {
        assert_eq!(colour_of(8, [100, 90, 180], matrix, full_range), expected, "matrix {matrix}");
    }
}

#[test]
fn deep_colour_bars_are_pure() {
    assert_eq!(colour_of(10, [250, 409, 960], 1, false), [255, 0, 0]);
    assert_eq!(colour_of(10, [294, 387, 960], 9, false), [255, 0, 0]);
    assert_eq!(colour_of(16, [60_160, 32_768, 32_768], 9, false), [255, 255, 255]);
}

#[test]
fn the_identity_matrix_is_green_blue_red() {
    assert_eq!(colour_of(8, [10, 20, 30], 0, true), [30, 10, 20]);
    assert_eq!(colour_of(8, [16, 235, 16], 0, false), [0, 0, 255]);
}

#[test]
fn an_unspecified_matrix_goes_by_picture_size() {
    let first = |size| colours(&flat(ChromaFormat::Yuv420, size, 8, [100, 90, 180]), 2, false)[0];
    assert_eq!(first((720, 2)), [181, 70, 21]);
    assert_eq!(first((1280, 2)), [191, 78, 18]);
}

#[test]
fn monochrome_is_grey_and_odd_sizes_are_filled() {
    assert_eq!(colours(&flat(ChromaFormat::Monochrome, (2, 1), 8, [126, 0, 0]), 0, false), [[128; 3]; 2]);
    assert_eq!(colours(&flat(ChromaFormat::Yuv420, (3, 3), 8, [100, 90, 180]), 1, false), [[191, 78, 18]; 9]);
}

#[test]
fn a_chroma_sample_covers_its_luma_samples() {
    let mut frame = flat(ChromaFormat::Yuv422, (4, 2), 10, [0; 3]);
    frame.plane_mut(Component::Cr).row_mut(1)[1] = 1023;
    let samples = Samples::Plane(&frame, Component::Cr);
    let greys: Vec<_> = samples.to_rgba().pixels().map(|pixel| pixel[0]).collect();
    assert_eq!(greys, [0, 0, 0, 0, 0, 0, 255, 255]);

    let values = |zoom| samples.values(Viewport { area: Area::new(0.0, 1.0, 9.0, 9.0), zoom });
    let texts = values(40.0).into_iter().filter_map(|shape| match shape {
        Shape::Text(text) => Some((text.at.x, text.at.y, text.text)),
        _ => None,
    });
    assert_eq!(texts.collect::<Vec<_>>(), [(1.0, 1.5, "0".to_owned()), (3.0, 1.5, "1023".to_owned())]);
    assert!(values(4.0).is_empty());
}

#[test]
fn the_smallest_difference_shows_with_its_sign() {
    let frame = |depth, luma| flat(ChromaFormat::Monochrome, (1, 1), depth, [luma, 0, 0]);
    let shown = |samples: Samples| (samples.value(Point::new(0, 0)), samples.to_rgba()[(0, 0)].0.map(i32::from));
    let difference = |a: Frame, b: Frame| shown(Samples::Difference(&a, &b, Component::Y));
    let (none, grey) = difference(frame(10, 400), frame(8, 100));
    let (more, orange) = difference(frame(10, 401), frame(10, 400));
    let (less, blue) = shown(Samples::Residual(&frame(10, Stage::RESIDUAL_ZERO - 1), Component::Y));
    assert_eq!([none, more, less], [Some(0), Some(1), Some(-1)]);
    assert!(orange[0] > grey[0] + 40 && blue[2] > grey[2] + 40, "{grey:?} {orange:?} {blue:?}");
}

/// The expected values are those of FFmpeg's `zscale` with `npl=203`. All are below the roll-off. zimg applies
/// HLG's system gamma to each component and not to luminance, hence the wider margin there.
#[test]
fn hdr_and_wide_colours_agree_with_ffmpeg() {
    let cases = [
        (16, [300, 512, 512], [62, 62, 62], 1),
        (16, [400, 480, 540], [153, 99, 74], 1),
        (16, [380, 540, 490], [59, 105, 133], 1),
        (18, [300, 512, 512], [77, 77, 77], 1),
        (18, [450, 470, 560], [159, 117, 102], 7),
        (1, [450, 470, 560], [147, 103, 87], 1),
        (1, [420, 560, 480], [73, 108, 132], 1),
    ];
    for (transfer, values, expected, margin) in cases {
        let colour = ColourDescription { primaries: 9, transfer, matrix: 9, ..ColourDescription::default() };
        let frame = flat(ChromaFormat::Yuv444, (1, 1), 10, values);
        let pixel = Samples::Colour(&frame, colour).to_screen(Screen::for_colour(colour, 1000.0))[(0, 0)];
        assert!(pixel.0.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= margin), "{transfer} {values:?}: {pixel:?}");
    }
}

/// Of 10-bit samples in the limited range, with `[primaries, transfer, matrix]`.
#[track_caller]
fn assert_shown(codes: [u8; 3], values: [u16; 3], is_converted: bool, expected: [u8; 3], margin: u8) {
    let [primaries, transfer, matrix] = codes;
    let colour = ColourDescription { primaries, transfer, matrix, ..ColourDescription::default() };
    let frame = flat(ChromaFormat::Yuv444, (1, 1), 10, values);
    let screen = Screen::for_colour(colour, 1000.0).filter(|_| is_converted);
    let pixel = Samples::Colour(&frame, colour).to_screen(screen)[(0, 0)];
    assert!(pixel.0.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= margin), "{codes:?} {values:?}: {pixel:?}");
}

const RED: [u16; 3] = [304, 466, 672];
const BLUE: [u16; 3] = [420, 560, 480];

/// The expected values are those of FFmpeg's `zscale`. Where the white is not D65, which that does not adapt, they are
/// those of its `colorspace` filter, applied to linear light.
#[test]
fn all_primaries_agree_with_ffmpeg() {
    let cases = [
        (4, [165, 44, 37], [76, 108, 131]),
        (5, [144, 51, 46], [88, 105, 129]),
        (6, [138, 55, 45], [91, 106, 129]),
        (7, [138, 55, 45], [91, 106, 129]),
        (8, [159, 38, 39], [82, 106, 131]),
        (11, [150, 40, 40], [86, 106, 131]),
        (12, [153, 40, 39], [85, 106, 131]),
        (22, [143, 55, 45], [89, 106, 129]),
    ];
    for (primaries, red, blue) in cases {
        assert_shown([primaries, 1, 1], RED, true, red, 1);
        assert_shown([primaries, 1, 1], BLUE, true, blue, 1);
    }
}

/// The expected values are those of FFmpeg's `zscale`, which lacks 12 and 17. Of those, 12 is BT.709's curve
/// between black and white, and 17 is worked out from H.273.
#[test]
fn all_transfers_agree_with_ffmpeg() {
    let cases = [(4, [149, 58, 53]), (5, [128, 39, 34]), (8, [200, 130, 124]), (9, [109, 55, 53]), (10, [88, 37, 36])];
    let of_cameras = [1, 2, 6, 7, 11, 12, 14, 15].map(|transfer| (transfer, [142, 51, 46]));
    for (transfer, expected) in cases.into_iter().chain(of_cameras) {
        assert_shown([1, transfer, 1], RED, true, expected, 1);
    }
    // 255 · (0.5^2.6 · 52.37 / 48)^(1 / 2.4)
    assert_shown([1, 17, 1], [502, 512, 512], true, [125; 3], 0);
}

#[test]
fn the_matrices_that_mix_light_agree_with_ffmpeg() {
    // The first was made from this RGB. The others are those of `zscale`, with the wider margin for HLG.
    assert_shown([9, 16, 14], [352, 469, 692], true, [150, 40, 40], 1);
    assert_shown([9, 16, 14], [380, 560, 470], true, [72, 101, 127], 1);
    assert_shown([9, 18, 14], [450, 490, 540], true, [140, 122, 113], 3);
    // The linear light that `zscale` gives, under BT.709's curve.
    assert_shown([9, 1, 10], RED, false, [115, 45, 45], 1);
    assert_shown([9, 1, 10], BLUE, false, [88, 107, 125], 1);
}

#[test]
fn a_code_point_is_either_understood_or_named() {
    let format = flat(ChromaFormat::Yuv444, (1, 1), 8, [0; 3]).format;
    let named = |[primaries, transfer, matrix]: [u8; 3]| {
        let colour = ColourDescription { primaries, transfer, matrix, ..ColourDescription::default() };
        Screen::omissions(colour).chain(rgb::omission(colour, &format)).collect::<Vec<_>>().join(", ")
    };
    let silent = |codes: fn(u8) -> [u8; 3]| (0..=255).filter(|&code| named(codes(code)).is_empty()).collect::<Vec<_>>();
    assert_eq!(silent(|code| [code, 1, 1]), [1, 2, 4, 5, 6, 7, 8, 9, 10, 11, 12, 22]);
    assert_eq!(silent(|code| [1, code, 1]), [1, 2, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18]);
    assert_eq!(silent(|code| [1, 1, code]), [0, 1, 2, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 16, 17]);
    assert_eq!(named([3, 16, 15]), "reserved primaries 3 not converted, IPT-C2 not converted");
    assert_eq!(named([2, 1, 13]), "chromaticity-derived constant luminance not converted: no primaries");
}
