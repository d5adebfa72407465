//! Intra prediction (7.11.2, 7.11.4, 7.11.5).

mod directional;
mod edges;
mod from_luma;
mod plain;

use blockscope_core::Component;
use blockscope_core::kernels::run;
use blockscope_core::simd::vectorised;
use blockscope_core::trace::SampleBlock;

use crate::model::{Availability, Band, IntraBlock, IntraMethod, Mode, PaletteBlock, Picture};
use crate::trace::IntraStory;
use directional::Directional;
use edges::Edges;

pub(crate) fn predict(picture: &Picture, block: &IntraBlock, band: &mut Band) {
    vectorised(
        #[inline(always)]
        || predict_block(picture, block, band),
    );
}

#[inline(always)]
fn predict_block(picture: &Picture, block: &IntraBlock, band: &mut Band) {
    let (place, plane) = (block.place, usize::from(block.place.plane));
    let mut edges = Edges::gather(picture, &band.planes[plane], block);
    let mut story = picture.recorder.as_ref().and(block.traced).map(|_| begin_story(block, &edges));
    let [luma, cb, cr] = &mut band.planes;
    if let IntraMethod::FromLuma { alpha, luma_end } = block.method {
        let dc = plain::dc(&edges, block, picture.grey());
        let mut deviations = [0; 32 * 32];
        let deviations = &mut deviations[..1 << place.size.log2_area()];
        from_luma::deviations(luma, place, picture.chroma_shifts, luma_end, deviations);
        from_luma::predict(
            deviations,
            dc,
            alpha,
            picture.max_sample(),
            if plane == 1 { cb } else { cr }.block_mut(place.area()),
        );
        if let Some(story) = &mut story {
            let w = place.size.w() as usize;
            story.from_luma =
                Some((dc, SampleBlock::from_fn(w, place.size.h() as usize, |x, y| deviations[y * w + x].into())));
        }
    } else {
        let out = band.planes[plane].block_mut(place.area());
        match block.method {
            IntraMethod::Directional { angle, beside_smooth } => {
                let filters = directional::filter_edges(picture, &mut edges, block, angle, beside_smooth);
                let upsampled = filters.map(|(_, is_upsampled)| is_upsampled);
                run(8, Directional { edges: &mut edges, angle, upsampled, out });
                story.iter_mut().for_each(|story| story.edge_filters = filters);
            }
            IntraMethod::Recursive(mode) => plain::recursive(&edges, mode, picture.max_sample(), out),
            IntraMethod::Plain(Mode::Paeth) => plain::paeth(&edges, out),
            IntraMethod::Plain(mode) if mode.is_smooth() => plain::smooth(&edges, mode, out),
            _ => {
                let dc = plain::dc(&edges, block, picture.grey());
                plain::fill(out, |_, _| dc);
            }
        }
    }
    if let (Some(recorder), Some(unit), Some(story)) = (&picture.recorder, block.traced, story) {
        recorder.intra(unit, story, band.planes[plane].block(place.x.into(), place.y.into()));
    }
}

#[cold]
fn begin_story(block: &IntraBlock, edges: &Edges) -> IntraStory {
    let (place, Availability { left, above, above_right, below_left }) = (block.place, block.available);
    let lengths = Edges::lengths(block);
    IntraStory {
        component: Component::ALL[usize::from(place.plane)],
        area: place.area(),
        edges: [0, 1].map(|side| edges.with_corner(side)[..=lengths[side]].to_vec()),
        available: [left, above, above_right, below_left],
        edge_filters: Default::default(),
        from_luma: None,
    }
}

pub(crate) fn paint(block: &PaletteBlock, colour_maps: &[u8], band: &mut Band) {
    let mut out = band.planes[usize::from(block.place.plane)].block_mut(block.place.area());
    for (y, indices) in colour_maps[block.map as usize..].chunks_exact(out.w).take(out.h).enumerate() {
        out.row(y).iter_mut().zip(indices).for_each(|(out, &index)| *out = block.colours[usize::from(index % 8)]);
    }
}
