//! From YCbCr to RGB, by the matrices of ITU-T H.273. Only a [`Screen`] changes transfer and primaries.

use blockscope_core::simd::vectorised;
use blockscope_core::vui::matrix_name;
use blockscope_core::{ColourDescription, Component, Frame, PictureFormat};
use image::RgbaImage;
use rayon::prelude::*;

use super::matrix::dot;
use super::nonlinear::Nonlinear;
use super::primaries;
use super::screen::Screen;
use crate::draw::Colour;

/// The weights of Y, Cb and Cr in each of R, G and B, for Y from 0 to 1 and chroma from -0.5 to 0.5.
fn weights(ColourDescription { matrix, primaries, .. }: ColourDescription, format: &PictureFormat) -> [[f32; 3]; 3] {
    const BT601: (f32, f32) = (0.299, 0.114);
    const BT709: (f32, f32) = (0.2126, 0.0722);
    let derived = primaries::to_xyz(primaries).map(|[_, [red, _, blue], _]| (red, blue));
    let (kr, kb) = match matrix {
        _ if !format.chroma.has_chroma() => return [[1.0, 0.0, 0.0]; 3],
        0 => return [[0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]],
        8 => return [[1.0, -1.0, 1.0], [1.0, 1.0, 0.0], [1.0, -1.0, -1.0]],
        11 => return [[0.991_902, 0.0, 2.0], [1.0, 0.0, 0.0], [1.0 / 0.986_566, 2.0 / 0.986_566, 0.0]],
        16 | 17 => return [[1.0, -0.5, 0.5], [1.0, 0.5, 0.0], [1.0, -0.5, -0.5]],
        12 if derived.is_some() => derived.unwrap_or(BT709),
        1 => BT709,
        4 => (0.30, 0.11),
        5 | 6 => BT601,
        7 => (0.212, 0.087),
        9 => (0.2627, 0.0593),
        // Unspecified: as players do, by whether the picture is larger than standard definition.
        _ if format.crop.w >= 1280 || format.crop.h > 576 => BT709,
        _ => BT601,
    };
    let kg = 1.0 - kr - kb;
    let (red, blue) = (2.0 * (1.0 - kr), 2.0 * (1.0 - kb));
    [[1.0, 0.0, red], [1.0, -blue * kb / kg, -red * kr / kg], [1.0, blue, 0.0]]
}

/// Names matrix coefficients that are taken for unspecified although they are not.
pub(crate) fn omission(colour: ColourDescription, format: &PictureFormat) -> Option<String> {
    let ColourDescription { matrix, primaries, .. } = colour;
    let name = matrix_name(matrix);
    match matrix {
        _ if !format.chroma.has_chroma() => None,
        0..=2 | 4..=11 | 14 | 16 | 17 => None,
        12 | 13 => primaries::to_xyz(primaries).is_none().then(|| format!("{name} not converted: no primaries")),
        15 => Some(format!("{name} not converted")),
        _ => Some(format!("{name} matrix {matrix} not converted")),
    }
}

/// The code value of zero, and the number of code values from 0 to 1.
fn range(colour: ColourDescription, format: &PictureFormat, component: Component) -> (f32, f32) {
    let levels = (1_u32 << format.bit_depth(component)) as f32;
    // The reversible forms of YCgCo have more bits than the RGB that they stand for.
    let rgb_levels = levels
        / match colour.matrix {
            16 => 4.0,
            17 => 2.0,
            _ => 1.0,
        };
    let has_luma_span = component.is_luma() || matches!(colour.matrix, 0 | 8 | 16 | 17);
    let (black, span) = match (colour.full_range, has_luma_span) {
        (true, _) => (0.0, rgb_levels - 1.0),
        (false, true) => (rgb_levels * 16.0 / 256.0, rgb_levels * 219.0 / 256.0),
        (false, false) => (0.0, rgb_levels * 224.0 / 256.0),
    };
    (if component.is_luma() || colour.matrix == 0 { black } else { levels / 2.0 }, span)
}

/// One of R, G and B as a linear function of the three code values.
#[derive(Clone, Copy)]
struct Channel {
    gains: [f32; 3],
    offset: f32,
}

impl Channel {
    #[inline(always)]
    fn of(self, y: f32, cb: f32, cr: f32) -> u32 {
        // Adding 2^23 leaves the rounded value in the low bits; unlike `as u8`, that vectorises.
        const ROUNDER: f32 = 8_388_608.0;
        let value = self.gains[0] * y + self.gains[1] * cb + self.gains[2] * cr + self.offset;
        (value.clamp(0.0, 255.0) + ROUNDER).to_bits() & 0xff
    }
}

struct Conversion<'a> {
    frame: &'a Frame,
    /// A monochrome picture has its luma three times.
    sources: [Component; 3],
    channels: [Channel; 3],
}

impl<'a> Conversion<'a> {
    fn new(frame: &'a Frame, colour: ColourDescription) -> Self {
        let format = frame.format;
        let sources = Component::ALL.map(|c| if format.chroma.has_chroma() { c } else { Component::Y });
        let ranges = sources.map(|c| range(colour, &format, c));
        let channels = weights(colour, &format).map(|weights| {
            let gains: [f32; 3] = std::array::from_fn(|i| 255.0 * weights[i] / ranges[i].1);
            Channel { gains, offset: -(0..3).map(|i| gains[i] * ranges[i].0).sum::<f32>() }
        });
        Self { frame, sources, channels }
    }

    /// Chroma samples are repeated, not interpolated: what is on screen is what was decoded.
    #[inline(always)]
    fn fill_row(&self, y: usize, row: &mut [[u8; 4]]) {
        let Self { frame, sources, channels } = *self;
        let (sx, sy) = frame.format.chroma.shifts(Component::Cb);
        let luma = &*frame.plane(Component::Y).row_in_passing(y);
        let (cb, cr) =
            (frame.plane(sources[1]).row_in_passing(y >> sy), frame.plane(sources[2]).row_in_passing(y >> sy));
        let chroma = cb.iter().zip(&*cr);
        if sx == 0 {
            for ((pixel, &y), (&cb, &cr)) in row.iter_mut().zip(luma).zip(chroma) {
                *pixel = rgba(channels, y, cb, cr);
            }
            return;
        }
        let (pairs, odd) = row.as_chunks_mut::<2>();
        if let (Some(pixel), Some(&y), Some((&cb, &cr))) = (odd.first_mut(), luma.last(), chroma.clone().next_back()) {
            *pixel = rgba(channels, y, cb, cr);
        }
        for ((pair, y), (&cb, &cr)) in pairs.iter_mut().zip(luma.as_chunks::<2>().0).zip(chroma) {
            *pair = [rgba(channels, y[0], cb, cr), rgba(channels, y[1], cb, cr)];
        }
    }
}

#[inline(always)]
fn rgba([red, green, blue]: [Channel; 3], y: u16, cb: u16, cr: u16) -> [u8; 4] {
    let y = f32::from(y);
    let (cb, cr) = (f32::from(cb), f32::from(cr));
    (red.of(y, cb, cr) | green.of(y, cb, cr) << 8 | blue.of(y, cb, cr) << 16 | 0xff << 24).to_le_bytes()
}

pub(crate) fn convert(frame: &Frame, colour: ColourDescription) -> RgbaImage {
    if let Some(nonlinear) = nonlinear(frame, colour) {
        return map_signals(frame, colour, Some(nonlinear), |signal| {
            let [red, green, blue] = signal.map(|signal| (255.0 * signal + 0.5) as u8);
            [red, green, blue, 255]
        });
    }
    let conversion = Conversion::new(frame, colour);
    paint(frame, |y, row| {
        vectorised(
            #[inline(always)]
            || conversion.fill_row(y, row),
        )
    })
}

pub(crate) fn convert_for(frame: &Frame, colour: ColourDescription, screen: Screen) -> RgbaImage {
    let tables = screen.tables();
    map_signals(frame, colour, nonlinear(frame, colour), |signal| tables.pixel(signal))
}

fn nonlinear(frame: &Frame, colour: ColourDescription) -> Option<Nonlinear> {
    frame.format.chroma.has_chroma().then(|| Nonlinear::of(colour)).flatten()
}

/// `pixel_of` is given R′, G′ and B′, from 0 to 1.
fn map_signals(
    frame: &Frame,
    colour: ColourDescription,
    nonlinear: Option<Nonlinear>,
    pixel_of: impl Fn([f32; 3]) -> [u8; 4] + Sync,
) -> RgbaImage {
    let Conversion { sources, channels, .. } = Conversion::new(frame, colour);
    let ranges = sources.map(|c| range(colour, &frame.format, c));
    let (sx, sy) = frame.format.chroma.shifts(Component::Cb);
    paint(frame, |y, row| {
        let [luma, cb, cr] =
            [(0, y), (1, y >> sy), (2, y >> sy)].map(|(i, y)| frame.plane(sources[i]).row_in_passing(y));
        for (x, pixel) in row.iter_mut().enumerate() {
            let codes = [luma[x], cb[x >> sx], cr[x >> sx]].map(f32::from);
            *pixel = pixel_of(match &nonlinear {
                Some(nonlinear) => nonlinear.to_rgb([0, 1, 2].map(|i| (codes[i] - ranges[i].0) / ranges[i].1)),
                None => channels.map(|Channel { gains, offset }| (dot(gains, codes) + offset) / 255.0),
            });
        }
    })
}

/// One plane at the size of the luma.
pub(crate) fn map_plane(frame: &Frame, component: Component, colour: impl Fn(u16) -> Colour + Sync) -> RgbaImage {
    let (sx, sy) = frame.format.chroma.shifts(component);
    paint(frame, |y, row| {
        let samples = frame.plane(component).row_in_passing(y >> sy);
        row.iter_mut().enumerate().for_each(|(x, out)| *out = pixel(colour(samples[x >> sx])));
    })
}

pub(crate) fn pixel(colour: Colour) -> [u8; 4] {
    [colour.r, colour.g, colour.b, colour.a]
}

/// An image of the frame's size whose rows are filled in parallel.
pub(crate) fn paint(frame: &Frame, fill_row: impl Fn(usize, &mut [[u8; 4]]) + Sync) -> RgbaImage {
    let mut image = RgbaImage::new(frame.format.width, frame.format.height);
    let rows = image.as_chunks_mut::<4>().0.par_chunks_mut(frame.format.width.max(1) as usize);
    rows.enumerate().with_min_len(64).for_each(|(y, row)| fill_row(y, row));
    image
}

#[cfg(test)]
mod tests {
    use blockscope_core::{ChromaFormat, Rect};
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::select;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    const FORMATS: [ChromaFormat; 4] =
        [ChromaFormat::Monochrome, ChromaFormat::Yuv420, ChromaFormat::Yuv422, ChromaFormat::Yuv444];

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn the_vector_version_agrees_with_the_plain_one(
            (width, depth, chroma) in (1u32..100, 8u8..=16, select(&FORMATS)),
            (matrix, full_range) in (0u8..10, any::<bool>()),
            noise in vec(any::<u16>(), 300),
        ) {
            let crop = Rect::new(0, 0, width as i32, 1);
            let format = PictureFormat { width, height: 1, chroma, luma_bit_depth: depth, chroma_bit_depth: depth, crop };
            let mut frame = Frame::uncleared(format);
            let samples = frame.planes.iter_mut().take(chroma.components().len()).flat_map(|plane| plane.row_mut(0));
            samples.zip(noise).for_each(|(sample, noise)| *sample = noise >> (16 - depth));
            let colour = ColourDescription { matrix, full_range, ..ColourDescription::default() };
            let mut plain = vec![[0; 4]; width as usize];
            Conversion::new(&frame, colour).fill_row(0, &mut plain);
            prop_assert_eq!(convert(&frame, colour).into_raw(), plain.into_flattened());
        }
    }
}
