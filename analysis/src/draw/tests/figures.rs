//! The inspector's figures for the blocks of the sample streams.

use std::collections::HashSet;

use blockscope_assets::{HEVC_TOUR, SAMPLES, VVC_TOUR, VVC_WRAP_AROUND};
use blockscope_core::Rect;
use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::trace::Tool;

use super::{assert_paintable, assert_well_laid_out, for_each_scene, texts};
use crate::draw::{Layers, Link, Scene, Selection, Theme, Topic, Viewport, panel};

fn everything() -> TraceRequest {
    TraceRequest { edges: true, ..TraceRequest::block_level(Rect::new(0, 0, 416, 240), BlockDepth::Everything) }
}

fn select(scene: &Scene, unit: usize) -> Selection {
    Selection { unit, at: scene.trace.units[unit].area.centre() }
}

#[test]
fn every_kind_of_block_has_figures_whose_text_fits_and_does_not_collide() {
    let mut topics_seen = HashSet::new();
    for &sample in SAMPLES {
        let mut kinds_seen = HashSet::new();
        for_each_scene(sample, 0..3, &everything(), |scene| {
            let panels =
                panel::intra_histogram(scene, Theme::Dark).into_iter().chain(panel::filters(scene, Theme::Dark));
            panels.for_each(|figure| assert_well_laid_out(&figure));
            for (index, unit) in scene.trace.units.iter().enumerate() {
                // One block for each tool and each shape keeps the test quick.
                let kinds = unit.tools.iter().map(|tool| (Some(tool), 0, 0)).chain([(None, unit.area.w, unit.area.h)]);
                if kinds.filter(|&kind| kinds_seen.insert((unit.mode as u8, unit.tree as u8, kind))).count() == 0 {
                    continue;
                }
                let (selection, topics) = (select(scene, index), Topic::of(scene, select(scene, index)));
                for &topic in &topics {
                    let figures = topic.figures(scene, selection, Theme::Light);
                    assert!(!figures.is_empty(), "{} {topic:?} {:?}", sample.name, unit.area);
                    figures.iter().for_each(assert_well_laid_out);
                    topics_seen.insert(topic);
                }
                let viewport = Viewport { area: scene.info.format.bounds().into(), zoom: 4.0 };
                assert_paintable(
                    &Layers { selection: Some(selection), topics, ..Layers::default() }.draw(scene, viewport).shapes,
                );
            }
        });
    }
    assert_eq!(topics_seen.len(), Topic::ALL.len());
}

#[test]
fn scaling_lists_fit_at_any_width_and_the_chain_is_the_encoders() {
    for sample in [VVC_TOUR, HEVC_TOUR] {
        for_each_scene(sample, 0..1, &TraceRequest::default(), |scene| {
            let set = scene.scaling.unwrap();
            for width in [340.0, 600.0, 1400.0] {
                let all = panel::scaling_lists(set, Some(2), Theme::Dark, width);
                assert!(all.width <= width && all.spots.len() == set.lists.len());
                assert_well_laid_out(&all);
            }
            set.lists
                .iter()
                .flat_map(|list| panel::scaling_list(set, list.id, Theme::Dark))
                .for_each(|figure| assert_well_laid_out(&figure));
        });
    }
    // The sample's 16x16 list 0 is 12 + 2(x + y) with a DC of 12.
    for_each_scene(HEVC_TOUR, 0..1, &TraceRequest::default(), |scene| {
        let chain = panel::scaling_list(scene.scaling.unwrap(), 12, Theme::Dark).remove(1);
        let differences: Vec<_> = texts(&chain.shapes).step_by(2).take(8).map(|text| text.text.as_str()).collect();
        assert_eq!(differences, ["+4", "0", "+2", "0", "+2", "0", "0", "+2"]);
    });
}

#[test]
fn a_wrapped_footprint_leads_to_a_reference_with_a_piece_at_each_edge() {
    let mut wrapped = 0;
    for_each_scene(VVC_WRAP_AROUND, .., &everything(), |scene| {
        for unit in (0..scene.trace.units.len()).filter(|&unit| scene.trace.units[unit].tools.has(Tool::WrapAround)) {
            let figures = Topic::References.figures(scene, select(scene, unit), Theme::Dark);
            for link in figures.iter().flat_map(|figure| &figure.spots).filter_map(|spot| spot.link.as_ref()) {
                let Link::Reference { picture, footprint } = link else { panic!("{link:?}") };
                assert!(scene.info.dependencies.contains(picture));
                if let [a, b] = footprint.pieces[..] {
                    assert_eq!((a.x.min(b.x), a.right().max(b.right())), (0, 416));
                    wrapped += 1;
                }
            }
        }
    });
    assert!(wrapped > 0);
}
