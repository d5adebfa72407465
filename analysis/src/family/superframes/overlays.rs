//! VP9's choices, over the picture.

use std::collections::BTreeMap;

use blockscope_core::Rect;
use blockscope_vp9::internal::{Block, Mode, TracedBlock};

use super::{filters, names as vp9_names, tables};
use crate::draw::canvas::Canvas;
use crate::draw::names::Category;
use crate::draw::overlay::tally;
use crate::draw::palette::Ramp;
use crate::draw::{Legend, Scene, Swatch};
use crate::family::heritage::{edges, overlays};

fn all_modes<'a>(scene: &Scene<'a>) -> impl Iterator<Item = &'a Block> + Clone + use<'a> {
    tables::blocks(scene.picture).iter().map(|block| &block.modes)
}

pub(super) fn modes(title: &str, scene: &Scene, canvas: &mut Canvas) -> Legend {
    let parts = all_modes(scene).flat_map(|block| {
        block.parts().iter().map(|&quarter| (block.part_area(quarter), block.modes[quarter], block.skip))
    });
    for (area, mode, skip) in parts.clone() {
        canvas.label(area, || format!("{}{}", mode.name(), if skip { ": skip" } else { "" }));
    }
    tally::tint(title, canvas, scene.bounds(), parts.map(|(area, mode, _)| (area, vp9_names::prediction(mode))))
}

pub(super) fn segments(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let segmentation = tables::frame(scene.picture).map(|(_, header)| &header.segmentation).filter(|it| it.enabled);
    overlays::segments(scene, canvas, segmentation.map(|it| |id| vp9_names::segment(it, id)))
}

pub(super) fn tx_types(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let transforms = tables::frame(scene.picture).map_or(&[][..], |(tables, _)| &tables.transforms);
    overlays::tx_types(scene, canvas, transforms.iter().map(|it| vp9_names::tx_type(it.tx_type)))
}

fn named(
    title: &str,
    scene: &Scene,
    canvas: &mut Canvas,
    blocks: impl Iterator<Item = (Rect, Category)> + Clone,
) -> Legend {
    for (area, (_, name)) in blocks.clone() {
        canvas.label(area, || name.to_owned());
        canvas.seam(scene.inside(area));
    }
    tally::tint(title, canvas, scene.bounds(), blocks)
}

pub(super) fn compounds(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let blocks = all_modes(scene).filter(|block| block.is_compound());
    named("Compound prediction", scene, canvas, blocks.map(|it| (it.area(), vp9_names::pair(it.ref_frame))))
}

pub(super) fn interpolation(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let is_fixed = tables::frame(scene.picture).is_some_and(|(_, header)| header.interp_filter.is_some());
    let blocks = all_modes(scene).filter(|block| block.is_inter());
    named(
        "Interpolation filters",
        scene,
        canvas,
        blocks.map(|it| (it.area(), vp9_names::interpolation(it.interp_filter))),
    )
    .note_if(is_fixed, "The frame's header sets one for all blocks.")
}

pub(super) fn filter_levels(scene: &Scene, canvas: &mut Canvas) -> Legend {
    /// More causes of one level than this are not spelt out.
    const MOST_CAUSES: usize = 2;
    let mut legend = Legend::new("Loop filter levels");
    let of_frame = tables::frame(scene.picture).map_or(0, |(_, header)| header.loop_filter.level);
    if of_frame == 0 {
        return legend.note("The loop filter is off in this frame.");
    }
    let levels = scene.on_one_scale().flat_map(|it| tables::blocks(it.picture)).map(|it| it.filter_level.level);
    let (lowest, highest) = levels.fold((of_frame, of_frame), |(low, high), it| (low.min(it), high.max(it)));
    let colour = |level: u8| Ramp::Level.at((f32::from(level - lowest) + 0.5) / f32::from(highest - lowest + 1));
    // By level: its area, and a block for each kind that has it.
    let mut found = BTreeMap::<u8, (i64, BTreeMap<_, &TracedBlock>)>::new();
    for block @ TracedBlock { modes, filter_level, .. } in tables::blocks(scene.picture) {
        let (area, (samples, kinds)) = (scene.inside(modes.area()), found.entry(filter_level.level).or_default());
        canvas.tint(area, colour(filter_level.level));
        canvas.label(area, || filter_level.level.to_string());
        *samples += i64::from(area.area());
        kinds.insert((filter_level.of_segment, modes.ref_frame[0], modes.y_mode() == Mode::Zero), block);
    }
    for (level, (samples, kinds)) in found {
        let causes = |it: &&TracedBlock| {
            let changes = vp9_names::level_changes(of_frame, it.filter_level, it.modes.ref_frame[0], it.modes.y_mode());
            if changes.is_empty() { "the frame's".to_owned() } else { changes.join(", ") }
        };
        let mut causes: Vec<_> = kinds.values().map(causes).collect();
        causes.sort();
        causes.dedup();
        let causes = if causes.len() > MOST_CAUSES { "several causes".to_owned() } else { causes.join(" or ") };
        let label = format!("{level}: {causes} · {}", tally::share(samples, scene.bounds()));
        legend = legend.key(Swatch::Fill, colour(level), label);
    }
    legend.note(format!("The frame's level is {of_frame}."))
}

pub(super) fn edges(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let all = tables::frame(scene.picture).into_iter().flat_map(|(tables, _)| filters::filtered_edges(tables));
    edges::overlay(scene, canvas, all, (&vp9_names::EDGE_FILTERS, None))
}
