//! Shows through a picture where its alpha layer makes it transparent.

use blockscope_core::facts::Alpha;
use blockscope_core::{Component, Frame, Point};
use image::RgbaImage;

const GREYS: [f32; 2] = [204.0, 153.0];

/// The luma of `opacity` from `origin` on belongs to the image.
pub(super) fn lay_under(image: &mut RgbaImage, opacity: &Frame, origin: Point, alpha: Alpha) {
    let side = (image.width() / 64).max(4);
    let (transparent, opaque) = (f32::from(alpha.transparent), f32::from(alpha.opaque));
    let span = if opaque == transparent { 1.0 } else { opaque - transparent };
    let plane = opacity.plane(Component::Y);
    let rows = (origin.y as usize..plane.height()).map(|y| plane.row_in_passing(y));
    for ((y, pixels), row) in image.enumerate_rows_mut().zip(rows) {
        for ((x, _, pixel), &value) in pixels.zip(row.iter().skip(origin.x as usize)) {
            let cover = ((f32::from(value) - transparent) / span).clamp(0.0, 1.0);
            let behind = (1.0 - cover) * GREYS[((x / side + y / side) % 2) as usize];
            let weight = if alpha.premultiplied { 1.0 } else { cover };
            pixel.0[..3].iter_mut().for_each(|level| *level = (f32::from(*level) * weight + behind + 0.5) as u8);
        }
    }
}
