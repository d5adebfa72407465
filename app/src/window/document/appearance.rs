//! How the picture is shown: its samples, its overlays and its room on the canvas.

use std::cell::Cell;

use blockscope_analysis::Picture;
use blockscope_analysis::draw::{Adjustments, BlockFilter, Layers, Overlay};

use super::presentation::Presentation;
use crate::window::settings::Settings;

pub(crate) struct Appearance {
    pub presentation: Presentation,
    pub overlays_hidden: bool,
    /// Where the picture was drawn last.
    pub canvas: egui::Rect,
    pub pixels_per_point: f32,
    /// The share of the canvas's width that a wipe gives to this file.
    pub wipe: Cell<f32>,
    /// The window is too narrow for the sidebar beside two pictures.
    pub is_narrow: bool,
    /// The user has asked for the sidebar all the same.
    pub keeps_sidebar: bool,
}

impl Default for Appearance {
    fn default() -> Self {
        Self {
            presentation: Presentation::default(),
            overlays_hidden: false,
            canvas: egui::Rect::from_min_size(egui::Pos2::ZERO, egui::Vec2::splat(500.0)),
            pixels_per_point: 1.0,
            wipe: Cell::new(0.5),
            is_narrow: false,
            keeps_sidebar: false,
        }
    }
}

impl Appearance {
    pub(super) fn layers(&self, settings: &Settings, picture: Option<&Picture>, filter: &BlockFilter) -> Layers {
        let applies = |overlay: &&Overlay| picture.is_none_or(|picture| overlay.suits(picture.header()));
        let overlays = settings.overlays.iter().filter_map(|name| Overlay::named(name)).filter(applies).collect();
        let layers = Layers { overlays, filter: filter.clone(), ..Layers::default() };
        if self.overlays_hidden { Layers::default() } else { layers }
    }

    pub(super) fn adjustments(&self, settings: &Settings) -> Adjustments {
        let mut adjustments = Adjustments::from(settings.controls);
        adjustments.plane = self.presentation.plane.unwrap_or_default();
        adjustments
    }

    /// A point on the line of a wipe.
    pub(super) fn wipe_line(&self) -> egui::Pos2 {
        self.canvas.lerp_inside([self.wipe.get(), 0.0])
    }
}
