//! Deblocking, CDEF and loop restoration.

use blockscope_av1::internal::RestorationFilter;

use crate::draw::canvas::Canvas;
use crate::draw::overlay::tally::{self, Tally};
use crate::draw::palette::WHITE;
use crate::draw::{Area, Legend, Scene, Swatch, names};
use crate::family::heritage::edges;
use crate::family::heritage::words::EIGHT;
use crate::family::superblocks::filters::{cdef_area, cdef_heading, filtered_edges, restored_area};
use crate::family::superblocks::{names as av1_names, parameters};

/// The pixels that a direction needs.
const DIRECTION_ROOM: f32 = 12.0;

pub(crate) fn edges(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let all = scene.tables().into_iter().flat_map(filtered_edges);
    edges::overlay(scene, canvas, all, (&av1_names::EDGE_FILTERS, Some(6)))
}

pub(crate) fn cdef(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let mut legend = Legend::new("CDEF");
    let found =
        scene.tables().zip(scene.frame_header()).and_then(|(tables, header)| Some((tables, header, header.cdef?)));
    let Some((tables, header, cdef)) = found else { return legend.note("It is off in this frame.") };
    for run in tables.cdef.chunk_by(|a, b| (a.at.x + 8, a.at.y, a.index) == (b.at.x, b.at.y, b.index)) {
        let area = cdef_area(&run[0]).hull(cdef_area(&run[run.len() - 1]));
        canvas.tint(area, EIGHT[usize::from(run[0].index)]);
    }
    let has_room = canvas.px(DIRECTION_ROOM) <= 8.0;
    let directed = || tables.cdef.iter().filter(|block| block.strengths.iter().any(|strength| strength.primary > 0));
    for block in directed().take_while(|_| has_room) {
        if canvas.sees(cdef_area(block)) {
            let (centre, reach) = (Area::from(cdef_area(block)).centre(), cdef_heading(block) * 5.5);
            canvas.line(centre - reach, centre + reach, 1.2, WHITE);
        }
    }
    let areas = tables.cdef.iter().map(|block| (block.index, scene.inside(cdef_area(block)).area()));
    for (index, samples) in Tally::of(areas).into_sums() {
        let (preset, share) = (parameters::preset(&cdef, index, header), tally::share(samples, scene.bounds()));
        legend = legend.key(Swatch::Fill, EIGHT[usize::from(index)], format!("{index}: {preset} · {share}"));
    }
    let has_directions = directed().next().is_some();
    legend
        .key_if(has_directions && has_room, Swatch::Line, WHITE, "The direction of an 8×8")
        .note("Strengths are primary/secondary. Blocks with no residual are left out.")
        .note_if(has_directions && !has_room, "Zoom in to see the directions.")
}

pub(crate) fn restoration(scene: &Scene, canvas: &mut Canvas) -> Legend {
    let title = format!("Loop restoration, {}", scene.plane_name());
    let Some((tables, header)) = scene.tables().zip(scene.frame_header()) else { return Legend::new(title) };
    let units = tables.restoration.iter().filter(|unit| unit.component == scene.adjustments.plane);
    let units = units.map(|unit| (restored_area(unit, header), unit.filter));
    for (area, filter) in units.clone() {
        canvas.seam(area);
        canvas.label(area, || match filter {
            RestorationFilter::None => "Not filtered".to_owned(),
            RestorationFilter::Wiener([down, across]) => {
                names::number(format_args!("Wiener: {down:?} down, {across:?} across"))
            }
            RestorationFilter::SelfGuided { set, .. } => format!("Self-guided: set {set}"),
        });
    }
    tally::tint(&title, canvas, scene.bounds(), units.map(|(area, filter)| (area, av1_names::restoration(filter))))
}
