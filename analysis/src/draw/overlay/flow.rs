use super::{Group, Overlay, mv};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::palette;
use crate::draw::{Legend, Pos, Scene, Swatch};

pub(super) const OVERLAY: Overlay = Overlay::new(
    "flow",
    "Motion as colour",
    "The way things move as a hue, and their speed as its strength",
    Group::Inter,
    draw,
)
.claiming(&[Claim::Tint]);

/// In luma samples for each step of POC.
const FULL_SPEED: f32 = 4.0;

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let full = FULL_SPEED / scene.adjustments.vector_scale;
    for block in scene.visible_blocks(canvas) {
        mv::for_each_motion(scene, block, |mv::Moving { part, area, motion, distance }| {
            // Per step forward in time, so that all references and both lists give one colour.
            let steps = distance.filter(|&steps| steps != 0).unwrap_or(1);
            let by = Scene::frame_displacement(part, motion.mv);
            canvas.tint(area, palette::of_motion(by * (1.0 / (steps as f32 * full))));
        });
    }
    let legend = Legend::new(OVERLAY.label);
    if scene.trace.predictions.is_empty() {
        return legend.note("None in this picture.");
    }
    let ways = [("Still", 0.0, 0.0), ("Right", 1.0, 0.0), ("Down", 0.0, 1.0), ("Left", -1.0, 0.0), ("Up", 0.0, -1.0)];
    ways.into_iter()
        .fold(legend, |legend, (name, x, y)| legend.key(Swatch::Fill, palette::of_motion(Pos::new(x, y)), name))
        .note(format!("Full colour means {} samples of motion for each step of POC.", (full * 100.0).round() / 100.0))
        .note(mv::list_note(scene))
}
