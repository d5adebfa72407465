//! Blends, warped and overlapped motion, and the motion field.

use blockscope_av1::internal::MotionMode;
use blockscope_core::Rect;
use blockscope_core::trace::Tool;

use crate::draw::canvas::Canvas;
use crate::draw::overlay::{flow, tally, thinning};
use crate::draw::palette::{AFFINE, GREEN, GREY, ORANGE, WHITE};
use crate::draw::{Area, Legend, Scene, Swatch};
use crate::family::superblocks::{blending, names as av1_names};

pub(crate) fn blends(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let blocks = scene.traced_blocks().iter().filter_map(|block| Some((&block.modes, av1_names::blend(&block.modes)?)));
    let mut has_lines = false;
    for (block, (_, name)) in blocks.clone() {
        canvas.label(block.area(), || name.replace(',', ":"));
        canvas.seam(scene.inside(block.area()));
        if let Some([from, to]) = blending::wedge_line(block).filter(|_| canvas.room(block.area()) >= 6.0) {
            has_lines = true;
            if canvas.sees(block.area()) {
                canvas.line(from, to, 1.5, WHITE);
            }
        }
    }
    tally::tint("Blends", canvas, scene.bounds(), blocks.map(|(block, category)| (block.area(), category))).key_if(
        has_lines,
        Swatch::Line,
        WHITE,
        "A wedge's line",
    )
}

pub(crate) fn motion_modes(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let blocks = scene.blocks().iter().zip(scene.traced_blocks()).filter_map(|(block, traced)| {
        let category = match traced.modes.motion_mode {
            MotionMode::Obmc => (GREEN, "Overlapped"),
            MotionMode::LocalWarp if block.uses(Tool::LocalWarp) => (AFFINE, "Local warp"),
            MotionMode::LocalWarp => (GREY, "Local warp with no usable model"),
            MotionMode::Simple => block.uses(Tool::GlobalWarp).then_some((ORANGE, "Global warp"))?,
        };
        Some((block.area(), category))
    });
    for (area, (_, name)) in blocks.clone() {
        canvas.label(area, || name.to_owned());
        canvas.seam(scene.inside(area));
    }
    tally::tint("Warps and overlaps", canvas, scene.bounds(), blocks)
}

pub(crate) fn motion_field(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let legend = Legend::new("Projected motion field");
    let Some(field) = scene.tables().and_then(|tables| tables.motion_field.as_ref()) else {
        return legend.note("This frame does not use one.");
    };
    let step = canvas.grid_step(22.0).max(8);
    for (y, row) in (0..).step_by(8).zip(field.cells.chunks(field.columns)) {
        let mut x = 0;
        for run in row.chunk_by(PartialEq::eq) {
            let area = Rect::new(x, y, 8 * run.len() as i32, 8);
            x = area.right();
            let Some((mv, distance)) = run[0] else { continue };
            let back = scene.displacement(mv.into()) * f32::from(distance).recip();
            canvas.tint(area, flow::colour(scene, back * -1.0));
            let is_long = back.length() * scene.adjustments.vector_scale >= canvas.px(4.0);
            for cell in (area.x..area.right()).step_by(8).map(|x| Rect::new(x, y, 8, 8)) {
                if is_long && canvas.picks(cell, step) {
                    let from = Area::from(cell).centre();
                    canvas.arrow(from, from + back * scene.adjustments.vector_scale, 1.0, WHITE);
                }
            }
        }
    }
    let sources: Vec<_> = field.sources.iter().map(|&source| av1_names::reference(source)).collect();
    if sources.is_empty() {
        return legend.note("No reference has vectors to project.");
    }
    flow::with_keys(legend, scene)
        .key(Swatch::Arrow, WHITE, "To the frame before")
        .note(format!("It is projected from {}. Nothing lands where there is no colour.", sources.join(", ")))
        .notes(thinning(step, 8))
}
