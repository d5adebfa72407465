//! A diagram of fixed size, for the inspector, a panel or a file.

use blockscope_core::Rect;
use blockscope_core::index::PictureId;
use blockscope_core::trace::Footprint;

use super::{Area, Shape};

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
