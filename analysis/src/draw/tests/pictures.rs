//! Overlays and annotations on the sample streams.

use std::collections::BTreeSet;

use blockscope_assets::{ALL_SAMPLES, HEVC_TOUR, VVC_422, VVC_TOUR};
use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::trace::{CodingUnit, PredictionMode, Tool};
use blockscope_core::{Point, Rect};

use super::{assert_paintable, for_each_scene};
use crate::draw::overlay::scaling;
use crate::draw::{Area, BlockFilter, Drawing, Layers, OVERLAYS, Overlay, Pos, Scene, Shape, Viewport, palette};

fn overlay(name: &str, scene: &Scene, viewport: Viewport) -> Drawing {
    Layers { overlays: vec![Overlay::named(name).unwrap()], ..Layers::default() }.draw(scene, viewport)
}

fn whole(scene: &Scene, zoom: f32) -> Viewport {
    Viewport { area: scene.info.format.bounds().into(), zoom }
}

/// The number that follows `before` in an overlay's legend, summed over a stream.
fn legend_total(sample: blockscope_assets::Sample, name: &str, before: &str) -> usize {
    let mut total = 0;
    for_each_scene(sample, 0.., &TraceRequest::picture_level(), |scene| {
        let legend = overlay(name, scene, whole(scene, 1.0)).legends.remove(0);
        let lines = legend.keys.iter().map(|key| &key.label).chain(&legend.notes);
        let counts = lines.filter_map(|line| line.strip_prefix(before));
        total += counts.map(|rest| rest.split(' ').next().unwrap().parse::<usize>().unwrap()).sum::<usize>();
    });
    total
}

/// The counts were taken with the reference decoder.
#[test]
fn legends_count_what_the_reference_decoder_counts() {
    assert_eq!(legend_total(VVC_TOUR, "mer", "Lost a neighbour · "), 349);
    assert_eq!(legend_total(VVC_TOUR, "refinement", "Moved · "), 1683);
    assert_eq!(legend_total(VVC_TOUR, "affine", "Affine · "), 149);
    assert_eq!(legend_total(VVC_422, "chroma-intra", "Changed by the 4:2:2 table · "), 166);
    assert_eq!(legend_total(VVC_TOUR, "intra", "Wide angle · "), 69);
    assert_eq!(legend_total(VVC_TOUR, "chroma-intra", "Wide angle · "), 17);
}

#[test]
fn the_filter_finds_what_the_reference_decoder_counts() {
    let filter = BlockFilter { tools: vec![Tool::Changed422], ..BlockFilter::default() };
    let mut counted = 0;
    let mut forward = 0;
    let mut backward = 0;
    for_each_scene(VVC_422, 0.., &TraceRequest::picture_level(), |&Scene { trace, .. }| {
        counted += filter.count(trace);
        forward += std::iter::successors(filter.next(trace, None), |&unit| filter.next(trace, Some(unit))).count();
        backward +=
            std::iter::successors(filter.previous(trace, None), |&unit| filter.previous(trace, Some(unit))).count();
    });
    assert_eq!([counted, forward, backward], [166; 3]);
}

#[test]
fn every_condition_of_a_filter_must_hold() {
    let unit = CodingUnit { area: Rect::new(0, 0, 16, 8), qp: 30, ..CodingUnit::default() };
    let filter = BlockFilter {
        mode: Some(PredictionMode::Intra),
        width: Some(8..=16),
        qp: Some(30..=30),
        ..BlockFilter::default()
    };
    assert!(filter.matches(&unit));
    assert!(!BlockFilter { height: Some(16..=64), ..filter.clone() }.matches(&unit));
    assert!(!BlockFilter { tools: vec![Tool::Mip], ..filter.clone() }.matches(&unit));
    assert!(!filter.matches(&CodingUnit { qp: 31, ..unit }));
}

#[test]
fn the_grid_is_exactly_the_borders_of_the_units() {
    for sample in [VVC_TOUR, HEVC_TOUR] {
        for_each_scene(sample, 0..3, &TraceRequest::picture_level(), |scene| {
            let steps = |from: Pos, to: Pos| {
                let (x, y) = (from.x as i32, from.y as i32);
                let down = from.x == to.x;
                (0..(to - from).length() as i32).map(move |i| if down { (x, y + i, true) } else { (x + i, y, false) })
            };
            let lines = overlay("cu", scene, whole(scene, 2.0)).shapes.into_iter().filter_map(|shape| match shape {
                Shape::Line { from, to, colour, .. } if colour.r > 0 => Some(steps(from, to)),
                _ => None,
            });
            let units = scene.trace.units.iter().filter(|unit| unit.tree.has_luma()).map(|unit| Area::from(unit.area));
            let borders = units
                .flat_map(|a| [(0.0, a.h), (a.w, 0.0)].map(|(dx, dy)| steps(a.origin(), a.origin().moved(dx, dy))));
            assert_eq!(lines.flatten().collect::<BTreeSet<_>>(), borders.flatten().collect());
        });
    }
}

#[test]
fn dimming_covers_once_all_that_does_not_match() {
    let filter = BlockFilter { width: Some(4..=8), ..BlockFilter::default() };
    for_each_scene(VVC_TOUR, 0..1, &TraceRequest::picture_level(), |scene| {
        let drawing = Layers { filter: filter.clone(), ..Layers::default() }.draw(scene, whole(scene, 1.0));
        for cell in crate::draw::scene::cells(scene.info.format.bounds(), 4, 4) {
            let is_lit = [false, true]
                .into_iter()
                .any(|chroma| filter.matches(&scene.trace.units[scene.trace.unit_at(cell.origin(), chroma).unwrap()]));
            let covers =
                |shape: &&Shape| matches!(shape, Shape::Fill { area, .. } if area.contains(cell.centre().into()));
            assert_eq!(drawing.shapes.iter().filter(covers).count(), usize::from(!is_lit), "{cell:?}");
        }
    });
}

#[test]
fn the_matrix_drawn_in_a_block_is_the_one_that_scaled_it() {
    let mut blocks = 0;
    for sample in [VVC_TOUR, HEVC_TOUR] {
        let request = TraceRequest::block_level(Rect::new(0, 0, 416, 240), BlockDepth::Everything);
        for_each_scene(sample, 0..2, &request, |scene| {
            for residual in scene.trace.details.iter().flat_map(|detail| &detail.residuals) {
                let block = scene.trace.transforms[residual.transform];
                let Some(list) = scene.scaling_list(block.scaling).filter(|_| block.component.is_luma()) else {
                    continue;
                };
                let drawn: Vec<_> = scaling::entries(block.area, list).collect();
                // VVC codes nothing past 32, and so has no factors there.
                for (x, y) in (0..block.area.h.min(32)).flat_map(|y| (0..block.area.w.min(32)).map(move |x| (x, y))) {
                    let at = Point::new(block.area.x + x, block.area.y + y);
                    let (_, topmost) = drawn.iter().rfind(|(cell, _)| cell.contains(at)).unwrap();
                    assert_eq!(
                        i32::from(*topmost),
                        residual.matrix.values[y as usize * residual.matrix.w + x as usize]
                    );
                }
                blocks += 1;
            }
        });
    }
    assert!(blocks > 100, "{blocks}");
}

#[test]
fn all_overlays_together_paint_at_any_zoom_and_only_near_the_viewport() {
    let layers = Layers { overlays: OVERLAYS.to_vec(), ..Layers::default() };
    let request = TraceRequest { edges: true, ..TraceRequest::picture_level() };
    for &sample in ALL_SAMPLES {
        for_each_scene(sample, 0..3, &request, |scene| {
            let count = |area, zoom| {
                let drawing = layers.draw(scene, Viewport { area, zoom });
                assert_eq!(drawing.legends.len(), OVERLAYS.len());
                assert_paintable(&drawing.shapes);
                super::assert_well_laid_out(&crate::draw::Legend::figure(&drawing.legends, Default::default(), 640.0));
                drawing.shapes.len()
            };
            let all = whole(scene, 1.0).area;
            assert!(count(all, 0.05) < count(all, 3.0) / 5);
            assert!(count(Area::new(100.5, 70.5, 20.0, 20.0), 40.0) < count(all, 40.0) / 4);
            assert!(count(Area::new(-900.0, 0.0, 300.0, 300.0), 3.0) < 10);
        });
    }
}

#[test]
fn concealed_areas_are_marked_with_no_overlay_on() {
    let cut = blockscope_assets::Sample { bytes: &HEVC_TOUR.bytes[..3000], ..HEVC_TOUR };
    for_each_scene(cut, 0..1, &TraceRequest::default(), |scene| {
        let drawing = Layers::default().draw(scene, whole(scene, 1.0));
        let is_hatched = |at: Pos| {
            let washed = |shape: &Shape| matches!(shape, Shape::Fill { area, colour } if area.contains(at) && colour.r == palette::FAULT.r);
            drawing.shapes.iter().any(washed)
        };
        assert!(is_hatched(Pos::new(400.0, 230.0)) && !is_hatched(Pos::new(8.0, 8.0)));
        assert_eq!(drawing.legends[0].title, "Damage");
    });
}
