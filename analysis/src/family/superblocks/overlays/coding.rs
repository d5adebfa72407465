//! Modes, segments, transform types and quantiser matrices.

use blockscope_av1::internal::Block;
use blockscope_core::trace::{FlatReason, ScalingUse};

use crate::draw::canvas::Canvas;
use crate::draw::overlay::tally;
use crate::draw::palette::{GREY, Ramp, WHITE};
use crate::draw::{Legend, Scene, Swatch};
use crate::family::heritage::overlays::{self, is_shown};
use crate::family::superblocks::{matrices, names as av1_names};

fn label(block: &Block) -> String {
    let name = match block.filter_intra_mode {
        _ if block.uses_intrabc() => "Copy",
        _ if block.palette_size[0] > 0 => "Palette",
        _ if block.skip_mode => "Skip mode",
        Some(_) => "Filter intra",
        None => block.y_mode.name(),
    };
    if block.skip && !block.skip_mode { format!("{name}: skip") } else { name.to_owned() }
}

pub(crate) fn modes(title: &str, scene: &Scene, canvas: &mut Canvas) -> Legend {
    let blocks = scene.traced_blocks().iter().map(|block| &block.modes);
    blocks.clone().for_each(|block| canvas.label(block.area(), || label(block)));
    let has_compound = blocks.clone().any(Block::is_compound);
    tally::tint(title, canvas, scene.bounds(), blocks.map(|block| (block.area(), av1_names::prediction(block))))
        .note_if(has_compound, "A compound block counts as new if either of its vectors is.")
}

pub(crate) fn segments(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let segmentation = scene.frame_header().map(|header| &header.segmentation).filter(|it| it.enabled);
    overlays::segments(scene, canvas, segmentation.map(|it| |id| av1_names::segment(it, id)))
}

pub(crate) fn tx_types(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let kinds = scene.tables().map_or(&[][..], |tables| &tables.tx_types);
    overlays::tx_types(scene, canvas, kinds.iter().copied().map(av1_names::tx_type))
}

pub(crate) fn matrices(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let mut sums: Vec<(ScalingUse, i64)> = Vec::new();
    let colour = |scaling| match scaling {
        ScalingUse::List(level) => Ramp::Level.at(0.9 - f32::from(level) / 24.0),
        ScalingUse::Flat(FlatReason::ListsOff) => GREY,
        ScalingUse::Flat(_) => WHITE,
    };
    for block in scene.trace.transforms.iter().filter(|block| is_shown(scene, block)) {
        let area = scene.inside(block.area);
        canvas.tint(area, colour(block.scaling));
        canvas.label(area, || matrices::name(block.scaling));
        canvas.seam(area);
        match sums.iter_mut().find(|(known, _)| *known == block.scaling) {
            Some((_, sum)) => *sum += i64::from(area.area()),
            None => sums.push((block.scaling, area.area().into())),
        }
    }
    sums.sort_by_key(|&(scaling, _)| matrices::name(scaling));
    let key = |legend: Legend, (scaling, samples)| {
        let label = format!("{} · {}", matrices::name(scaling), tally::share(samples, scene.bounds()));
        legend.key(Swatch::Fill, colour(scaling), label)
    };
    let legend = Legend::new(format!("Quantiser matrices, {}", scene.plane_name()));
    sums.into_iter().fold(legend, key).note("Uncoloured blocks hold no levels.")
}
