//! Traces as pictures, as data: the window paints these shapes and the exporter rasterises the same ones.

mod adjustments;
pub(crate) mod annotation;
pub(crate) mod canvas;
pub(crate) mod chart;
mod chequerboard;
mod colour;
pub(crate) mod contrast;
pub(crate) mod diagram;
mod display;
pub mod export;
mod figure;
mod filter;
pub(crate) mod font;
pub mod glossary;
mod layers;
pub(crate) mod legend;
pub(crate) mod legend_pair;
mod legend_strip;
pub mod names;
pub(crate) mod overlay;
pub mod palette;
mod placement;
mod samples;
mod scene;
mod scores;
mod shape;
pub(crate) mod subject;
mod swatch;
#[cfg(test)]
pub(crate) mod tests;
mod topic;

pub use adjustments::Adjustments;
pub use chart::{Chart, ChartKind};
use colour::rgb;
use colour::screen::Screen;
pub use contrast::{Contrast, ContrastMap};
pub use display::Display;
pub use figure::{Figure, HotSpot, Link};
pub use filter::BlockFilter;
pub use layers::{Drawing, Layers, highlight};
pub use legend::Legend;
pub use overlay::{Group, OVERLAYS, Overlay};
pub use palette::{Colour, Theme};
pub use placement::Placement;
pub use samples::Samples;
pub use scene::{Scene, Selection};
pub use shape::{Align, Area, Pos, Shape, Text, Viewport};
pub(crate) use swatch::Swatch;
pub use topic::Topic;

/// Figures about a whole picture or parameter set.
pub mod panel {
    pub use super::chart::curves::rate_curves;
    pub use super::diagram::filters::filters;
    pub use super::diagram::histogram::intra_histogram;
    pub use super::diagram::matrices::scaling_lists;
    pub use super::diagram::picture::picture_summary;
    pub use super::diagram::scaling_list::scaling_list;
    pub use super::diagram::study::{StudyChart, study, study_totals};
    pub use super::diagram::what_if::scaling::other_scaling_costs;
    pub use crate::compat::drawing::scaling_costs;
}
