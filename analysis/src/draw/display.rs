//! A picture as a player shows it: turned, stretched, put together from tiles, and in the screen's colours.

use std::collections::HashMap;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use blockscope_core::decode::PictureDecoder;
use blockscope_core::facts::{Alpha, Fields, Orientation};
use blockscope_core::index::PictureId;
use blockscope_core::{ColourDescription, Point, Rect};
use image::{RgbaImage, imageops};

use super::canvas::Canvas;
use super::{Area, Drawing, Layers, Placement, Pos, Samples, Scene, Screen, Viewport};
use super::{chequerboard, rgb};
use crate::family::answers::{has_film_grain, render_size};
use crate::family::superblocks::tables::coded_width;
use crate::{Index, Picture, Stream};

/// No real sample is further from square.
const MAX_ASPECT: f64 = 8.0;
/// A grid is put together only up to so many samples, as many as the largest picture has.
const MAX_GRID_AREA: i64 = 1 << 27;
/// In cd/m², for HDR video that does not say how bright it gets.
const USUAL_PEAK: f64 = 1000.0;

/// How one picture, or all the tiles of a grid, are shown. Its positions are about a luma sample apart.
#[derive(Clone, Debug, PartialEq)]
pub struct Display {
    /// Each picture, with the place of its origin and its conformance window in the whole.
    tiles: Vec<(PictureId, Point, Rect)>,
    /// Columns and rows.
    grid: Option<(u32, u32)>,
    /// The part of the whole that is shown.
    shown: Rect,
    pub(crate) orientation: Orientation,
    pub(crate) sample_aspect: f64,
    is_field: bool,
    /// `None` where the colours are shown as they are.
    screen: Option<Screen>,
    /// The picture that holds the opacity.
    alpha: Option<(PictureId, Alpha)>,
    magnification: f32,
    omissions: Vec<String>,
    /// The pictures that have film grain.
    grain: Vec<Grain>,
    /// By how much the picture is wider than its blocks, after super-resolution.
    upscaling: f32,
}

/// A picture, and what adds its film grain.
struct Grain(PictureId, AssertUnwindSafe<Arc<dyn PictureDecoder>>);

impl Clone for Grain {
    fn clone(&self) -> Self {
        Self(self.0, AssertUnwindSafe(self.1.0.clone()))
    }
}

impl PartialEq for Grain {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.1, &other.1)
    }
}

impl std::fmt::Debug for Grain {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Grain({})", self.0)
    }
}

impl Stream {
    /// How a player shows a picture; `None` for one that is not indexed.
    pub fn display(&self, picture: PictureId) -> Option<Display> {
        let index = self.index();
        let picture = index.picture(picture)?;
        let (look, crop) = (&picture.look, picture.info.format.crop);
        let mut display = Display { shown: crop, orientation: look.orientation(), ..Display::as_coded(picture) };
        display.tiles[0].2 = crop;
        self.put_together(&index, picture, &mut display);
        if let Some([w, h, dx, dy]) = look.labels.aperture {
            let whole = display.shown;
            let start = |side: i32, kept: f64, shift: f64| {
                ((f64::from(side) - kept) / 2.0 + shift).clamp(-1e6, 1e6).floor() as i32
            };
            let size = |kept: f64| kept.clamp(0.0, 1e6).round() as i32;
            let aperture =
                Rect::new(whole.x + start(whole.w, w, dx), whole.y + start(whole.h, h, dy), size(w), size(h));
            display.shown = whole.intersection(aperture).unwrap_or(whole);
        }
        display.is_field = look.is_field_sequence || matches!(picture.fields, Some(Fields::Top | Fields::Bottom));
        let in_stream = look.sample_aspect_ratio.or(picture.info.sequence.sample_aspect_ratio);
        let rendered =
            render_size(picture).map(|[w, h]| (f64::from(w) * f64::from(crop.h), f64::from(h) * f64::from(crop.w)));
        let in_stream = in_stream.map(|(w, h)| (f64::from(w), f64::from(h))).or(rendered);
        let of_picture = look.labels.picture_aspect.map(|aspect| aspect * f64::from(crop.h) / f64::from(crop.w));
        let aspect = look.labels.sample_aspect.or(of_picture).or(in_stream.map(|(w, h)| w / h));
        // Some writers stretch fields by their sample aspect, so that players which know nothing of fields do.
        let aspect = aspect.map(|aspect| if display.is_field && aspect < 0.75 { 2.0 * aspect } else { aspect });
        let is_plausible =
            |aspect: &f64| (1.0 / MAX_ASPECT..=MAX_ASPECT).contains(aspect) && (aspect - 1.0).abs() > 1e-3;
        display.sample_aspect = aspect.filter(is_plausible).unwrap_or(1.0);
        let colour = picture.info.sequence.colour;
        let brightest = look.light_level().map(|level| f64::from(level.max_content)).filter(|&level| level > 0.0);
        let peak =
            brightest.or(look.mastering_display().map(|mastering| mastering.max_luminance)).unwrap_or(USUAL_PEAK);
        let transfer = look.preferred_transfer.filter(|_| !Screen::is_hdr(colour.transfer)).unwrap_or(colour.transfer);
        let colour = ColourDescription { transfer, ..colour };
        display.screen = Screen::for_colour(colour, peak as f32);
        display.omissions.extend(Screen::omissions(colour).chain(rgb::omission(colour, &picture.info.format)));
        display.alpha = index.alpha_of(&picture.info).filter(|_| display.grid.is_none());
        let grainy = display.pictures().into_iter().filter_map(|id| index.picture(id)).filter(|it| has_film_grain(it));
        display.grain = grainy.map(|it| Grain(it.info.id, AssertUnwindSafe(it.decoder.clone()))).collect();
        Some(display)
    }

    fn put_together(&self, index: &Index, picture: &Picture, display: &mut Display) -> Option<()> {
        let own = picture.look.labels.item?;
        let item = |id| self.items().iter().find(|item| item.id == id);
        if item(own).and_then(|own| item(own.of?)).is_some_and(|whole| whole.kind == "iovl") {
            display.omissions.push("the images of an overlay item not put together".into());
        }
        let (item, grid) = self
            .items()
            .iter()
            .find_map(|item| Some((item, item.grid.as_ref().filter(|grid| grid.tiles.contains(&own))?)))?;
        let Rect { w, h, .. } = picture.info.format.crop;
        let (width, height) = item.size?;
        let side = |count: u32, tile: i32, claimed: u32| (i64::from(count) * i64::from(tile)).min(claimed.into());
        let (width, height) = (side(grid.columns, w, width), side(grid.rows, h, height));
        let (columns, rows) = (grid.columns, grid.rows);
        if !(1..=MAX_GRID_AREA).contains(&(width * height)) {
            display.omissions.push(format!(
                "{columns}×{rows} tiles not put together: a grid may have 1 to {MAX_GRID_AREA} samples, not {width}×{height}"
            ));
            return None;
        }
        let pictures: HashMap<_, _> =
            index.pictures.iter().rev().filter_map(|it| Some((it.look.labels.item?, &it.info))).collect();
        let place = |(item, i): (&u32, u32)| {
            let info = pictures.get(item).filter(|info| !info.skipped)?;
            let cell = Rect::new((i % grid.columns) as i32 * w, (i / grid.columns) as i32 * h, w, h);
            let crop = info.format.crop;
            let window = Rect { w: crop.w.min(w), h: crop.h.min(h), ..cell };
            Some((info.id, Point::new(cell.x - crop.x, cell.y - crop.y), window))
        };
        let tiles: Vec<_> = grid.tiles.iter().zip(0..grid.columns * grid.rows).filter_map(place).collect();
        if tiles.iter().all(|&(id, ..)| id != picture.info.id) {
            display.omissions.push(format!("this tile has no place among the {columns}×{rows} of its grid"));
            return None;
        }
        let missing = (columns * rows) as usize - tiles.len();
        if missing > 0 && index.complete {
            display.omissions.push(format!("{missing} of the {columns}×{rows} tiles missing"));
        }
        (display.tiles, display.grid) = (tiles, Some((grid.columns, grid.rows)));
        display.shown = Rect::new(0, 0, width as i32, height as i32);
        Some(())
    }
}

impl Display {
    /// All of a picture's samples, as they are coded.
    pub fn as_coded(picture: &Picture) -> Self {
        let shown = picture.info.format.bounds();
        let tiles = vec![(picture.info.id, Point::default(), shown)];
        Self {
            tiles,
            grid: None,
            shown,
            orientation: Orientation::default(),
            sample_aspect: 1.0,
            is_field: false,
            screen: None,
            alpha: None,
            magnification: 1.0,
            omissions: Vec::new(),
            grain: Vec::new(),
            upscaling: shown.w as f32 / coded_width(picture).max(1) as f32,
        }
    }

    /// Enlarged to another's width if it is narrower, so that two layers show the same part at one zoom.
    pub fn as_wide_as(self, other: &Self) -> Self {
        Self { magnification: self.magnification * (other.area().w / self.area().w).max(1.0), ..self }
    }

    /// For samples that are not the finished picture, or that are compared with others.
    pub fn without_film_grain(self) -> Self {
        Self { grain: Vec::new(), ..self }
    }

    /// The picture of an alpha layer that [`Self::image`] asks for, besides [`Self::pictures`].
    pub fn alpha_picture(&self) -> Option<PictureId> {
        self.alpha.map(|(id, _)| id)
    }

    /// What a player does to the picture, each in a few words; nothing if it only crops it.
    pub fn steps(&self) -> Vec<String> {
        let steps = [
            self.grid.map(|(columns, rows)| format!("{columns}×{rows} tiles put together")),
            (!self.grain.is_empty()).then(|| "film grain added".into()),
            self.is_field.then(|| "fields at frame height".into()),
            (self.sample_aspect != 1.0).then(|| format!("samples {:.2}:1", self.sample_aspect)),
            (self.orientation != Orientation::default()).then(|| self.orientation.to_string()),
        ];
        let colour = self.screen.into_iter().flat_map(Screen::steps);
        let alpha = self.alpha.map(|_| "alpha over a chequerboard".into());
        steps.into_iter().flatten().chain(colour).chain(alpha).collect()
    }

    /// What a player would do and this does not, each in a few words.
    pub fn omissions(&self) -> Vec<String> {
        self.omissions.clone()
    }

    /// The one picture, or a grid's tiles in raster order, each once.
    pub fn pictures(&self) -> Vec<PictureId> {
        let mut seen = std::collections::HashSet::new();
        self.tiles.iter().map(|&(id, ..)| id).filter(|&id| seen.insert(id)).collect()
    }

    /// Whether it is put together from tiles.
    pub fn is_grid(&self) -> bool {
        self.grid.is_some()
    }

    fn whole(&self) -> Placement {
        let aspect = (self.sample_aspect / if self.is_field { 2.0 } else { 1.0 }) as f32;
        let [x, y] = [aspect, aspect.recip()].map(|stretch| self.magnification * stretch.max(1.0));
        Placement::new(self.shown, Pos::new(x, y), self.orientation)
    }

    /// All that is shown. It begins at the origin.
    pub fn area(&self) -> Area {
        self.whole().area(self.shown)
    }

    /// Where a picture's samples fall. One that is no part of it falls where the first does.
    pub fn placement(&self, picture: PictureId) -> Placement {
        let (_, origin, _) = *self.tiles.iter().find(|&&(id, ..)| id == picture).unwrap_or(&self.tiles[0]);
        self.whole().from(origin.into())
    }

    /// Where a picture's blocks fall. They are narrower than its samples if it has super-resolution.
    pub fn block_placement(&self, picture: PictureId) -> Placement {
        self.placement(picture).stretched(self.upscaling)
    }

    /// The overlays and sample values of all pictures, in the display's positions and on one scale.
    ///
    /// The selection, the adjustments and the legends are the first picture's. Its tags stay within `sight`.
    pub fn draw(&self, layers: &Layers, pictures: &[(Scene, Samples)], viewport: Viewport, sight: Area) -> Drawing {
        let Some(&(first, samples)) = pictures.first() else { return Drawing::default() };
        let scenes: Vec<_> = pictures.iter().map(|&(scene, _)| scene).chain(first.beside.iter().copied()).collect();
        let draw = |layers: &Layers, scene: Scene, samples: Samples, placement| {
            let is_over_colours = scene.is_over_colours || samples.legend().is_some();
            let scene = Scene { beside: &scenes, placement, adjustments: first.adjustments, is_over_colours, ..scene };
            let mut drawing = layers.draw_in_sight(&scene, viewport, sight);
            let is_coded = samples.frame().format.bounds() == scene.bounds();
            let placement = if is_coded { placement.stretched(scene.stretch()) } else { placement };
            let values = samples.values_on(Canvas::new(viewport, placement), &drawing.shapes);
            drawing.shapes.extend(values);
            drawing
        };
        let common = Layers { overlays: layers.overlays.clone(), filter: layers.filter.clone(), ..Layers::default() };
        let whole = self.whole();
        let own = self.placement(first.info.id);
        let mut shapes = Vec::new();
        for &(id, origin, window) in &self.tiles {
            let placement = whole.from(origin.into());
            let is_seen = placement != own && whole.area(window).intersection(viewport.area).is_some();
            if let Some(&(scene, samples)) = pictures.iter().find(|(scene, _)| is_seen && scene.info.id == id) {
                shapes.extend(draw(&common, scene, samples, placement).shapes);
            }
        }
        let mut drawing = draw(layers, first, samples, own);
        drawing.shapes.splice(..0, shapes);
        drawing.legends.extend(samples.legend());
        if let Some(legend) = drawing.legends.first_mut().filter(|_| self.is_grid()) {
            legend.notes.insert(0, format!("Counts are of picture {}.", first.info.id));
        }
        drawing
    }

    /// The picture and its luma sample at a position of the display.
    pub fn sample_at(&self, at: Pos) -> Option<(PictureId, Point)> {
        let at = self.whole().inverse().position(at);
        let at = Some(Point::new(at.x.floor() as i32, at.y.floor() as i32)).filter(|&at| self.shown.contains(at))?;
        let &(id, origin, _) = self.tiles.iter().find(|(.., window)| window.contains(at))?;
        Some((id, Point::new(at.x - origin.x, at.y - origin.y)))
    }

    fn tile_image(&self, id: PictureId, samples: Samples) -> RgbaImage {
        if let Samples::Colour(frame, _) | Samples::Muted(frame) | Samples::Plane(frame, _) = samples
            && let Some(grainy) = self.grain.iter().find(|it| it.0 == id).and_then(|it| it.1.with_film_grain(frame))
        {
            let samples = match samples {
                Samples::Colour(_, colour) => Samples::Colour(&grainy, colour),
                Samples::Plane(_, plane) => Samples::Plane(&grainy, plane),
                _ => Samples::Muted(&grainy),
            };
            return samples.to_screen(self.screen);
        }
        let image = samples.to_screen(self.screen);
        // The stages before super-resolution have the coded width.
        let (width, window) = ((image.width() as f32 * self.upscaling).round() as u32, self.tiles[0].2);
        match self.upscaling > 1.0 && image.width() < window.w as u32 {
            true => imageops::resize(&image, width, image.height(), imageops::FilterType::Nearest),
            false => image,
        }
    }

    /// A pixel for each sample that is shown, to be stretched over [`Self::area`]. Missing tiles are black.
    pub fn image<'a>(&self, samples_of: impl Fn(PictureId) -> Option<Samples<'a>>) -> RgbaImage {
        let rgba = |id| samples_of(id).map(|samples| self.tile_image(id, samples));
        let Rect { x, y, w, h } = self.shown;
        let mut whole = match self.tiles[..] {
            [(id, ..)] if self.grid.is_none() && (x, y) == (0, 0) => {
                rgba(id).filter(|image| image.dimensions() == (w as u32, h as u32))
            }
            _ => None,
        };
        let mut whole = whole.take().unwrap_or_else(|| {
            let mut whole = RgbaImage::from_pixel(w as u32, h as u32, image::Rgba([0, 0, 0, 255]));
            for &(id, origin, window) in &self.tiles {
                let Some(tile) = rgba(id) else { continue };
                let extent = Rect::new(origin.x, origin.y, tile.width() as i32, tile.height() as i32);
                let Some(part) = window.intersection(self.shown).and_then(|part| part.intersection(extent)) else {
                    continue;
                };
                let bytes = |width: u32, x: i32, y: i32| {
                    let start = 4 * (y as usize * width as usize + x as usize);
                    start..start + 4 * part.w as usize
                };
                for row in part.y..part.bottom() {
                    let from = &tile.as_raw()[bytes(tile.width(), part.x - origin.x, row - origin.y)];
                    (*whole)[bytes(w as u32, part.x - x, row - y)].copy_from_slice(from);
                }
            }
            whole
        });
        let is_picture = || matches!(samples_of(self.tiles[0].0), Some(Samples::Colour(..) | Samples::Muted(_)));
        if let Some((opacity, alpha)) = self.alpha.and_then(|(id, alpha)| Some((samples_of(id)?.frame(), alpha)))
            && is_picture()
        {
            let (window, crop) = (self.tiles[0].2, opacity.format.crop);
            chequerboard::lay_under(
                &mut whole,
                opacity,
                Point::new(crop.x + x - window.x, crop.y + y - window.y),
                alpha,
            );
        }
        let whole = if self.orientation.is_mirrored() { imageops::flip_horizontal(&whole) } else { whole };
        match self.orientation.quarter_turns() {
            0 => whole,
            1 => imageops::rotate90(&whole),
            2 => imageops::rotate180(&whole),
            _ => imageops::rotate270(&whole),
        }
    }
}
