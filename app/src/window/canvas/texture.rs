//! A picture as textures: tiled, since graphics cards limit their size, and halved again and again,
//! since they would alias a large picture that is shown small.

use std::sync::{Arc, OnceLock};

use egui::{Color32, ColorImage, Painter, TextureFilter, TextureHandle, TextureOptions, pos2};
use rayon::prelude::*;

const TILE: usize = 1024;
/// No level is made smaller than this on its longer side.
const SMALLEST: usize = 256;

pub(super) struct TiledImage {
    /// From the full size down.
    levels: Vec<Level>,
}

struct Level {
    size: [usize; 2],
    tiles: Vec<Tile>,
}

struct Tile {
    origin: [usize; 2],
    image: Arc<ColorImage>,
    /// Uploaded when first seen.
    texture: OnceLock<TextureHandle>,
}

impl TiledImage {
    pub(super) fn new(mut image: ColorImage) -> Self {
        let mut levels = vec![Level::new(&image)];
        while image.width().max(image.height()) > SMALLEST {
            image = halved(&image);
            levels.push(Level::new(&image));
        }
        Self { levels }
    }

    pub(super) fn paint(&self, painter: &Painter, whole: egui::Rect) {
        let pixels = whole.size() * painter.pixels_per_point();
        let is_fine_enough = |level: &&Level| level.size[0] as f32 >= pixels.x && level.size[1] as f32 >= pixels.y;
        let fine_enough = self.levels.iter().rev().find(is_fine_enough);
        let level = fine_enough.unwrap_or(&self.levels[0]);
        let texel = whole.size() / egui::vec2(level.size[0] as f32, level.size[1] as f32);
        let corner = |x: usize, y: usize| whole.min + egui::vec2(x as f32, y as f32) * texel;
        for tile in &level.tiles {
            let [x, y] = tile.origin;
            let rect = egui::Rect::from_min_max(corner(x, y), corner(x + tile.image.width(), y + tile.image.height()));
            if rect.intersects(painter.clip_rect()) {
                let options = TextureOptions { minification: TextureFilter::Linear, ..TextureOptions::NEAREST };
                let texture =
                    tile.texture.get_or_init(|| painter.ctx().load_texture("picture", tile.image.clone(), options));
                painter.image(
                    texture.id(),
                    rect,
                    egui::Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)),
                    Color32::WHITE,
                );
            }
        }
    }
}

impl Level {
    fn new(image: &ColorImage) -> Self {
        let [w, h] = image.size;
        let origins = (0..h).step_by(TILE).flat_map(|y| (0..w).step_by(TILE).map(move |x| [x, y]));
        let tile = |[x, y]: [usize; 2]| Tile {
            origin: [x, y],
            image: Arc::new(image.region_by_pixels([x, y], [TILE.min(w - x), TILE.min(h - y)])),
            texture: OnceLock::new(),
        };
        Self { size: image.size, tiles: origins.map(tile).collect() }
    }
}

fn halved(image: &ColorImage) -> ColorImage {
    let [w, h] = image.size;
    let mut half = ColorImage::filled([w.div_ceil(2), h.div_ceil(2)], Color32::BLACK);
    half.pixels.par_chunks_mut(w.div_ceil(2)).with_min_len(64).enumerate().for_each(|(y, row)| {
        let [upper, lower] = [2 * y, (2 * y + 1).min(h - 1)].map(|y| &image.pixels[y * w..][..w]);
        for (x, pixel) in row.iter_mut().enumerate() {
            let (left, right) = (2 * x, (2 * x + 1).min(w - 1));
            let sum = |c: usize| [upper[left], upper[right], lower[left], lower[right]].map(|p| u16::from(p[c]));
            let mean = |c: usize| ((sum(c).iter().sum::<u16>() + 2) / 4) as u8;
            *pixel = Color32::from_rgb(mean(0), mean(1), mean(2));
        }
    });
    half
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halving_averages_and_repeats_an_odd_edge() {
        let half = halved(&ColorImage::from_gray([3, 2], &[0, 100, 50, 100, 200, 70]));
        assert_eq!(half.pixels, [Color32::from_gray(100), Color32::from_gray(60)]);
    }

    #[test]
    fn tiles_cover_every_level_once() {
        let image = TiledImage::new(ColorImage::filled([2100, 30], Color32::RED));
        assert_eq!(image.levels.iter().map(|level| level.tiles.len()).collect::<Vec<_>>(), [3, 2, 1, 1, 1]);
        for level in &image.levels {
            let pixels: usize = level.tiles.iter().map(|tile| tile.image.pixels.len()).sum();
            assert_eq!(pixels, level.size[0] * level.size[1]);
        }
    }
}
