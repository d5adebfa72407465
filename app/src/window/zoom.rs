//! What the keys that zoom and pan do to the view.

use blockscope_core::Rect;

use super::terms::Action;
use super::view::{Camera, View};

const ZOOM_STEP: f32 = std::f32::consts::SQRT_2;
const PAN_STEP: f32 = 80.0;

/// Zooming keeps `block` in its place while it is in sight. `None` for an action that leaves the view alone.
pub(super) fn view_after(action: Action, camera: &Camera, block: Option<Rect>) -> Option<View> {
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
