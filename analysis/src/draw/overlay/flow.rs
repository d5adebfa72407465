use super::{Group, Overlay, mv};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::palette;
use crate::draw::{Colour, Legend, Pos, Scene, Swatch};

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

fn full_speed(scene: &Scene) -> f32 {
    FULL_SPEED / scene.adjustments.vector_scale
}

/// Of so many samples for each step forward in time.
pub(crate) fn colour(scene: &Scene, by: Pos) -> Colour {
    palette::of_motion(by * full_speed(scene).recip())
}

pub(crate) fn with_keys(legend: Legend, scene: &Scene) -> Legend {
    let ways = [("Still", 0.0, 0.0), ("Right", 1.0, 0.0), ("Down", 0.0, 1.0), ("Left", -1.0, 0.0), ("Up", 0.0, -1.0)];
    let full = (full_speed(scene) * 100.0).round() / 100.0;
    ways.into_iter()
        .fold(legend, |legend, (name, x, y)| legend.key(Swatch::Fill, palette::of_motion(Pos::new(x, y)), name))
        .note(match scene.family().has_order_counts() {
            true => format!("Full colour means {full} samples of motion for each step of {}.", scene.term("POC")),
            false => format!("Full colour means a vector of {full} samples. The stream does not say how far in time."),
        })
}

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    for block in scene.visible_blocks(canvas) {
        mv::for_each_motion(scene, block, |mv::Moving { part, area, motion, distance }| {
            // Per step forward in time, so that all references and both lists give one colour.
            let steps = match scene.family() {
                family if family.has_order_counts() => distance.filter(|&steps| steps != 0).unwrap_or(1),
                family if family.lies_ahead(scene, motion.ref_idx) => 1,
                _ => -1,
            };
            canvas.tint(area, colour(scene, Scene::frame_displacement(part, motion.mv) * (steps as f32).recip()));
        });
    }
    let legend = Legend::new(OVERLAY.label);
    if scene.trace.predictions.is_empty() {
        return legend.note("None in this picture.");
    }
    with_keys(legend, scene).note(mv::list_note(scene))
}
