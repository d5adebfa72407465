use super::tally::{self, Tally};
use super::{Group, Overlay, mv};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::palette::{CATEGORIES, Ramp};
use crate::draw::{Colour, Legend, Scene, Swatch, names};

pub(super) const INDEX: Overlay =
    Overlay::new("ref-index", "Reference index", "Which entry of its list each block refers to", Group::Inter, indices)
        .claiming(&[Claim::Tint, Claim::Label]);

pub(super) const DISTANCE: Overlay = Overlay::new(
    "ref-distance",
    "Reference distance",
    "How far each block's reference is in POC",
    Group::Inter,
    distances,
)
.claiming(&[Claim::Tint, Claim::Label]);

fn indices(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let colour = |index: i32| Ramp::Level.at(0.95 - 0.95 * (index as f32 / 14.0).sqrt());
    // Of seven named references, the last are as common as the first.
    let has_names = scene.family().reference_name(0).is_some();
    let colour = |index: i32| if has_names { CATEGORIES[index as usize % CATEGORIES.len()] } else { colour(index) };
    let name = |index: i32| scene.family().reference_name(index as u8).map_or(format!("Index {index}"), str::to_owned);
    draw(INDEX.words(scene.standard()).0, scene, canvas, |index, _| index.into(), |index| (colour(index), name(index)))
}

fn distances(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let reach = |distance: i32| 0.12 + 0.38 * (distance.unsigned_abs() as f32).log2().clamp(0.0, 6.0) / 6.0;
    let name = |distance: i32| match scene.family().has_order_counts() {
        true => format!("{} {}", scene.family().words().heading("POC"), names::signed(distance)),
        false => format!("{} ago", names::counted(distance.unsigned_abs() as usize, "picture")),
    };
    let look = |distance: i32| (Ramp::Signed.at(0.5 + distance.signum() as f32 * reach(distance)), name(distance));
    draw(DISTANCE.label, scene, canvas, |_, distance| distance, look)
}

/// `value` is given a part's reference index and distance.
fn draw(
    title: &str,
    scene: &Scene,
    canvas: &mut Canvas,
    value: fn(u8, i32) -> i32,
    look: impl Fn(i32) -> (Colour, String),
) -> Legend {
    let mut parts = Vec::new();
    for block in scene.blocks().iter() {
        mv::for_each_motion(scene, block, |mv::Moving { area, motion, distance, .. }| {
            parts.extend(distance.map(|distance| (scene.inside(area), value(motion.ref_idx, distance))));
        });
    }
    let mut legend = Legend::new(title).note_if(parts.is_empty(), "None in this picture.");
    for (value, samples) in Tally::of(parts.iter().map(|&(area, value)| (value, area.area()))).into_sums() {
        let (colour, name) = look(value);
        for &(area, _) in parts.iter().filter(|part| part.1 == value) {
            canvas.tint(area, colour);
            canvas.label(area, || name.clone());
        }
        legend = legend.key(Swatch::Fill, colour, format!("{name} · {}", tally::share(samples, scene.bounds())));
    }
    legend.notes((!parts.is_empty()).then(|| mv::list_note(scene)))
}
