//! The commands that change how the picture is looked at: zoom, plane and stage.

use blockscope_analysis::draw::{Area, Viewport};
use blockscope_core::decode::Stage;
use blockscope_core::standard::Feature;
use blockscope_core::{Component, Rect};

use super::Document;
use crate::window::terms::{Action, Direction};
use crate::window::view::{View, covering};

const ZOOM_STEP: f32 = std::f32::consts::SQRT_2;
const PAN_STEP: f32 = 80.0;

impl Document {
    pub(super) fn view_after(&self, action: Action) -> Option<View> {
        let camera = self.camera()?;
        let block = self.unit().map(|unit| unit.area).or(self.place.footprint.as_ref().map(|marked| marked.block));
        let in_sight = block.map(|area| camera.screen_rect(area).center()).filter(|&at| camera.canvas.contains(at));
        let anchor = in_sight.unwrap_or(camera.canvas.center());
        Some(match action {
            Action::ZoomIn => camera.zoomed(ZOOM_STEP, anchor),
            Action::ZoomOut => camera.zoomed(1.0 / ZOOM_STEP, anchor),
            Action::ActualSize => camera.zoomed(1.0 / camera.pixels_per_sample(), anchor),
            Action::Fit => View::Fit,
            Action::ZoomToBlock => camera.framing(block?),
            Action::Pan(x, y) => camera.panned(egui::vec2(x.into(), y.into()) * -PAN_STEP),
            _ => return None,
        })
    }

    pub(super) fn reveal(&mut self, area: Rect) {
        self.place.view = self.camera().and_then(|camera| camera.revealing(area)).unwrap_or(self.place.view);
    }

    pub(crate) fn planes(&self) -> Vec<Option<Component>> {
        let components = self.picture().map_or(&[][..], |picture| picture.info.format.chroma.components());
        [None].into_iter().chain(components.iter().copied().map(Some)).collect()
    }

    pub(super) fn next_plane(&mut self) {
        self.presentation.plane = Direction::Next.among(&self.planes(), self.presentation.plane).flatten();
    }

    pub(crate) fn stage_choices(&self) -> Vec<Option<Stage>> {
        use Stage::{Alf, Deblocking, Lmcs, Prediction, Reconstruction, Residual, Sao};
        let has = |stage: &Stage| match stage {
            Lmcs => self.stream().standard().has(Feature::Lmcs),
            Sao => self.stream().standard().has(Feature::Sao),
            Alf => self.stream().standard().has(Feature::Alf),
            _ => true,
        };
        [Prediction, Residual, Reconstruction, Lmcs, Deblocking, Sao, Alf]
            .into_iter()
            .filter(has)
            .map(Some)
            .chain([None])
            .collect()
    }

    /// The part of the display that is on screen, in whole samples.
    pub(crate) fn viewport(&self) -> Option<Viewport> {
        let camera = self.camera()?;
        let area = Area::from(covering(camera.visible())).intersection(self.display_of(self.picture()?).area())?;
        Some(Viewport { area, zoom: camera.scale })
    }

    pub(super) fn step_stage(&mut self, direction: Direction) {
        self.presentation.stage = direction.among(&self.stage_choices(), self.presentation.stage).flatten();
    }
}
