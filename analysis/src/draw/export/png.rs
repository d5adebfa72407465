//! Rasterises a page.

use std::collections::HashMap;
use std::io;

use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder, RgbaImage, imageops};
use skrifa::MetadataProvider;
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::{DrawSettings, OutlinePen};
use tiny_skia::{FillRule, Paint, Path, PathBuilder, PixmapMut, Transform};

use super::page::Inset;
use super::{ExportError, Page, check_size};
use crate::draw::font::{BASELINE, Face};
use crate::draw::{Area, Colour, Pos, Shape, Text, rgb};

pub(super) fn encode(image: &RgbaImage) -> io::Result<Vec<u8>> {
    let opaque: Vec<u8> = image.as_chunks::<4>().0.iter().flat_map(|&[r, g, b, _]| [r, g, b]).collect();
    let mut encoded = Vec::new();
    let encoder = PngEncoder::new(&mut encoded);
    encoder.write_image(&opaque, image.width(), image.height(), ExtendedColorType::Rgb8).map_err(io::Error::other)?;
    Ok(encoded)
}

pub(super) fn rasterise(page: &Page, density: f32) -> Result<RgbaImage, ExportError> {
    let (width, height) = ((page.width * density).round().max(1.0), (page.height * density).round().max(1.0));
    check_size(width, height)?;
    // It stays opaque, so its straight alpha is the premultiplied alpha that tiny-skia works in.
    let image = RgbaImage::from_pixel(width as u32, height as u32, rgb::pixel(page.background).into());
    let mut raster = Raster { image, density, glyphs: HashMap::new() };
    if let Some((picture, area)) = &page.picture {
        raster.picture(picture, *area);
    }
    for Inset { page, at, window } in &page.insets {
        let pixels = |value: f32| (value * density).round() as u32;
        let [x, y, right, bottom] = [window.x, window.y, window.right(), window.bottom()].map(pixels);
        let inset = rasterise(page, density)?;
        let part = imageops::crop_imm(&inset, x - pixels(at.x), y - pixels(at.y), right - x, bottom - y);
        imageops::replace(&mut raster.image, &*part, x.into(), y.into());
    }
    page.shapes.iter().for_each(|shape| raster.shape(shape.clone().placed(density, Pos::default())));
    Ok(raster.image)
}

struct Raster {
    image: RgbaImage,
    density: f32,
    /// Outlines at [`EM`], by character and boldness.
    glyphs: HashMap<(char, bool), Option<Path>>,
}

impl Raster {
    fn picture(&mut self, picture: &RgbaImage, area: Area) {
        let [x, y, w, h] = [area.x, area.y, area.w, area.h].map(|value| value * self.density);
        let shrunk =
            (w < picture.width() as f32).then(|| imageops::thumbnail(picture, w.ceil() as u32, h.ceil() as u32));
        let picture = shrunk.as_ref().unwrap_or(picture);
        let source = |pixel: u32, start: f32, length: f32, samples: u32| {
            let share = (pixel as f32 + 0.5 - start) / length;
            (0.0..1.0).contains(&share).then(|| ((share * samples as f32) as u32).min(samples - 1))
        };
        let columns: Vec<_> = (0..self.image.width()).map(|column| source(column, x, w, picture.width())).collect();
        for (row, pixels) in (0..).zip(self.image.rows_mut()) {
            let Some(from_row) = source(row, y, h, picture.height()) else { continue };
            for (pixel, from_column) in pixels.zip(&columns) {
                if let Some(from_column) = *from_column {
                    *pixel = picture[(from_column, from_row)];
                }
            }
        }
    }

    /// The shape's positions are in the image's pixels already; its widths are not.
    fn shape(&mut self, shape: Shape) {
        let whole = |width: f32| (width * self.density).round().max(1.0);
        // A line of odd width lies just past its position, in the first pixel of the block that begins there.
        let start = |centre: f32, width: f32| centre.round() - (width / 2.0).floor();
        match shape {
            Shape::Fill { area, colour } => self.fill(area, colour),
            Shape::Outline { area, width, colour } => {
                let width = whole(width);
                let [left, top, right, bottom] =
                    [area.x, area.y, area.right(), area.bottom()].map(|edge| start(edge, width));
                let across = |y| Area::new(left, y, right - left + width, width);
                let down = |x| Area::new(x, top + width, width, bottom - top - width);
                [across(top), across(bottom), down(left), down(right)]
                    .into_iter()
                    .for_each(|side| self.fill(side, colour));
            }
            Shape::Line { from, to, width, colour } if from.x == to.x => {
                self.fill(
                    Area::new(start(from.x, whole(width)), from.y.min(to.y), whole(width), (to.y - from.y).abs()),
                    colour,
                );
            }
            Shape::Line { from, to, width, colour } if from.y == to.y => {
                self.fill(
                    Area::new(from.x.min(to.x), start(from.y, whole(width)), (to.x - from.x).abs(), whole(width)),
                    colour,
                );
            }
            Shape::Line { from, to, width, colour } => {
                let along = (to - from) * (width * self.density / 2.0 / (to - from).length());
                let across = Pos::new(-along.y, along.x);
                self.polygon(&[from + across, to + across, to - across, from - across], colour);
            }
            Shape::Triangle { corners, colour } => self.polygon(&corners, colour),
            Shape::Disc { centre, radius, colour } => {
                let circle = PathBuilder::from_circle(centre.x, centre.y, radius * self.density);
                fill_path(&mut self.image, circle.as_ref(), colour, Transform::identity());
            }
            Shape::Text(text) => self.text(&text),
        }
    }

    fn fill(&mut self, area: Area, colour: Colour) {
        let (width, height) = (self.image.width() as usize, self.image.height() as usize);
        let [left, right] = [area.x, area.right()].map(|x| (x.round() as usize).min(width));
        let [top, bottom] = [area.y, area.bottom()].map(|y| (y.round() as usize).min(height));
        let over = [colour.r, colour.g, colour.b];
        let alpha = u32::from(colour.a);
        let pixels = self.image.as_chunks_mut::<4>().0;
        for y in top..bottom {
            for pixel in &mut pixels[y * width + left..y * width + right.max(left)] {
                for (under, over) in pixel.iter_mut().zip(over) {
                    *under = ((u32::from(over) * alpha + u32::from(*under) * (255 - alpha) + 127) / 255) as u8;
                }
            }
        }
    }

    fn polygon(&mut self, corners: &[Pos], colour: Colour) {
        let mut path = PathBuilder::new();
        path.move_to(corners[0].x, corners[0].y);
        corners[1..].iter().for_each(|corner| path.line_to(corner.x, corner.y));
        path.close();
        fill_path(&mut self.image, path.finish().as_ref(), colour, Transform::identity());
    }

    fn text(&mut self, text: &Text) {
        let face = Face::get(text.bold);
        let size = text.size * self.density;
        let width: f32 = text.text.chars().map(|c| face.advance(c) * size).sum();
        let mut x = (text.at.x - width * text.align.share()).round();
        let baseline = (text.at.y + BASELINE * size).round();
        for c in text.text.chars() {
            let outline = self.glyphs.entry((c, text.bold)).or_insert_with(|| outline(face, c));
            let place = Transform::from_row(size / EM, 0.0, 0.0, -size / EM, x, baseline);
            fill_path(&mut self.image, outline.as_ref(), text.colour, place);
            x += face.advance(c) * size;
        }
    }
}

fn fill_path(image: &mut RgbaImage, path: Option<&Path>, colour: Colour, transform: Transform) {
    let (width, height) = image.dimensions();
    if let (Some(mut pixmap), Some(path)) = (PixmapMut::from_bytes(image, width, height), path) {
        let mut paint = Paint::default();
        paint.set_color_rgba8(colour.r, colour.g, colour.b, colour.a);
        pixmap.fill_path(path, &paint, FillRule::Winding, transform, None);
    }
}

/// The size at which outlines are kept; the font's scaler rounds to 1/64 of a unit.
const EM: f32 = 256.0;

/// `None` for a blank glyph.
fn outline(face: &Face, c: char) -> Option<Path> {
    let mut pen = Pen(PathBuilder::new());
    let settings = DrawSettings::unhinted(Size::new(EM), LocationRef::default());
    face.font.outline_glyphs().get(face.glyph(c))?.draw(settings, &mut pen).ok()?;
    pen.0.finish()
}

struct Pen(PathBuilder);

impl OutlinePen for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, cx: f32, cy: f32, x: f32, y: f32) {
        self.0.quad_to(cx, cy, x, y);
    }

    fn curve_to(&mut self, cx0: f32, cy0: f32, cx1: f32, cy1: f32, x: f32, y: f32) {
        self.0.cubic_to(cx0, cy0, cx1, cy1, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
