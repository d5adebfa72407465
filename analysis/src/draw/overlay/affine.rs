use blockscope_core::trace::{PredictionUnit, Tool};
use blockscope_core::{Component, MotionVector, RefList};

use super::{Feature, Group, Overlay, thinning};
use crate::draw::canvas::Canvas;
use crate::draw::palette::{self, AFFINE, CHROMA_VECTOR, FALLBACK};
use crate::draw::{Area, Colour, Legend, Pos, Scene, Swatch, Topic, names};

pub(super) const OVERLAY: Overlay = Overlay::new(
    "affine",
    "Affine motion",
    "Control points, and the luma and chroma vector fields",
    Group::Inter,
    draw,
)
.needing(Feature::Affine)
.explained_by(Topic::Affine);

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let count = |tool| scene.trace.units.iter().filter(|unit| unit.tools.has(tool)).count();
    let (units, fallbacks) = (count(Tool::Affine), count(Tool::AffineFallback));
    if units == 0 {
        return Legend::new(OVERLAY.label).note("None in this picture.");
    }
    let blocks: Vec<_> = scene.visible_predictions(canvas).filter(|block| block.affine.is_some()).collect();
    for block in &blocks {
        let falls_back = scene.affine_fields(block).any(|(_, field)| field.fallback);
        canvas.emphasise(block.area, if falls_back { FALLBACK } else { AFFINE });
    }
    let legend = Legend::new(OVERLAY.label)
        .key(Swatch::Outline, AFFINE, format!("Affine · {}", names::counted(units, "unit")))
        .key_if(
            fallbacks > 0,
            Swatch::Outline,
            FALLBACK,
            format!("Fallback · {} of those", names::counted(fallbacks, "unit")),
        );
    draw_fields(scene, &blocks, canvas, legend)
}

/// The control points and vector fields of some blocks, with their keys added to `legend`.
pub(crate) fn draw_fields(scene: &Scene, blocks: &[&PredictionUnit], canvas: &mut Canvas, legend: Legend) -> Legend {
    let step = canvas.grid_step(20.0).max(4);
    let shrink = shrinkage(scene, step);
    // Chroma vectors lie between the luma ones, so they need all the room.
    let shows_chroma = scene.info.format.chroma.has_chroma() && step == 4;
    let arrow = |canvas: &mut Canvas, from: Pos, mv: MotionVector, width: f32, colour: Colour| {
        canvas.arrow_as(
            Swatch::ArrowFromDot,
            from,
            from + scene.displacement(mv) * (1.0 / shrink as f32),
            width,
            colour,
        );
    };
    let fields =
        || blocks.iter().flat_map(|block| scene.affine_fields(block).map(|(list, field)| (block.area, list, field)));
    canvas.next_layer();
    for (block, list, field) in fields() {
        let chroma = shows_chroma.then_some((Component::Cb, &field.chroma, CHROMA_VECTOR));
        for (component, vectors, colour) in
            [(Component::Y, &field.luma, palette::of_list(list))].into_iter().chain(chroma)
        {
            for (cell, &mv) in scene.affine_cells(block, component).zip(vectors) {
                if canvas.picks(cell, step) {
                    arrow(canvas, Area::from(cell).centre(), mv, 1.1, colour);
                }
            }
        }
    }
    canvas.next_layer();
    for (block, list, field) in fields() {
        // Just inside the corners, which several units share.
        let corners = corners(Area::from(block).grown(-canvas.px(6.0)));
        let shown = if canvas.room(block) >= 32.0 { &field.control_points[..] } else { &[] };
        for (corner, &mv) in corners.into_iter().zip(shown) {
            arrow(canvas, corner, mv, 2.0, palette::of_list(list));
            canvas.symbol(Swatch::Diamond, corner, 3.5, AFFINE);
        }
    }
    let [l0, l1] = RefList::BOTH.map(palette::of_list);
    legend
        .key(Swatch::Diamond, AFFINE, "Control point")
        .key(Swatch::ArrowFromDot, l0, "L0 luma vector")
        .key(Swatch::ArrowFromDot, l1, "L1 luma vector")
        .key_if(shows_chroma, Swatch::ArrowFromDot, CHROMA_VECTOR, "Chroma vector")
        .note(if shrink > 1 {
            format!("Vectors are drawn at 1/{shrink} of their length.")
        } else {
            "Vectors are to scale.".to_owned()
        })
        .notes(thinning(step, 4))
}

/// The power of two that keeps most of the picture's affine vectors from running into the next one.
fn shrinkage(scene: &Scene, step: i32) -> u32 {
    let mut lengths = Vec::new();
    for scene in scene.on_one_scale() {
        let fields = scene.trace.affine.iter().flat_map(|motion| motion.lists.iter().flatten());
        lengths.extend(fields.flat_map(|field| &field.control_points).map(|&mv| scene.displacement(mv).length()));
    }
    let rank = lengths.len() * 3 / 4;
    let long = if lengths.is_empty() { 0.0 } else { *lengths.select_nth_unstable_by(rank, f32::total_cmp).1 };
    ((long / (0.8 * step as f32)).round().clamp(1.0, 4096.0) as u32).next_power_of_two()
}

/// The corners that hold the control points, in their order.
pub(crate) fn corners(block: Area) -> [Pos; 3] {
    [block.origin(), block.origin().moved(block.w, 0.0), block.origin().moved(0.0, block.h)]
}
