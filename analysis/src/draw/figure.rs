//! A diagram of fixed size, for the inspector, a panel or a file.

use blockscope_core::Rect;
use blockscope_core::index::PictureId;
use blockscope_core::trace::Footprint;

use super::{Area, Pos, Shape};

/// Shapes in logical pixels from the top-left corner, to be painted on [`super::Theme::background`].
#[derive(Clone, Debug, Default)]
pub struct Figure {
    /// Not among the shapes: the window shows it as a heading and the exporter adds it.
    pub title: String,
    /// In points.
    pub width: f32,
    /// In points.
    pub height: f32,
    /// In painting order.
    pub shapes: Vec<Shape>,
    /// The parts that answer to the pointer.
    pub spots: Vec<HotSpot>,
}

impl Figure {
    /// The width of the inspector's figures.
    pub const WIDTH: f32 = 320.0;

    /// So many times as large, at least 1. Text grows less, and lines keep their width.
    pub fn scaled(mut self, factor: f32) -> Self {
        for shape in &mut self.shapes {
            *shape = shape.clone().placed(factor, Pos::default());
            match shape {
                Shape::Text(text) => text.size *= factor.sqrt(),
                Shape::Disc { radius, .. } => *radius *= factor,
                _ => {}
            }
        }
        for HotSpot { area, .. } in &mut self.spots {
            *area = Area::new(area.x * factor, area.y * factor, area.w * factor, area.h * factor);
        }
        Self { width: self.width * factor, height: self.height * factor, ..self }
    }

    /// Its words and numbers: a row for each line, from left to right.
    pub fn text_rows(&self) -> Vec<Vec<&str>> {
        let texts =
            self.shapes.iter().filter_map(|shape| if let Shape::Text(text) = shape { Some(text) } else { None });
        let mut texts: Vec<_> = texts.collect();
        texts.sort_by(|a, b| a.at.y.total_cmp(&b.at.y));
        let lines = texts.chunk_by_mut(|a, b| b.at.y - a.at.y < 0.3 * a.size);
        lines
            .map(|line| {
                line.sort_by(|a, b| a.at.x.total_cmp(&b.at.x));
                line.iter().map(|text| text.text.as_str()).collect()
            })
            .collect()
    }
}

/// A part of a figure that answers to the pointer.
#[derive(Clone, Debug, Default)]
pub struct HotSpot {
    /// In the figure's coordinates.
    pub area: Area,
    /// Empty for none.
    pub tooltip: String,
    /// What to light up on the picture while it is hovered: see [`super::Layers::highlights`].
    pub highlights: Vec<Rect>,
    /// Where a click leads.
    pub link: Option<Link>,
}

/// Where a click on a hot spot leads.
#[derive(Clone, Debug)]
pub enum Link {
    /// Go to a reference picture and show the footprint there: see [`super::Layers::footprint`].
    Reference {
        /// The reference picture.
        picture: PictureId,
        /// What the block reads from it.
        footprint: Footprint,
    },
    /// Show the scaling list with this id.
    ScalingList(u8),
}
