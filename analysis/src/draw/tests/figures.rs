//! The inspector's figures for the blocks of the sample streams.

use std::collections::HashSet;

use blockscope_assets::{
    ALL_SAMPLES, AV1_TOUR, HEVC_422, HEVC_TOUR, Sample, VP9_TOUR, VVC_422, VVC_TOUR, VVC_WRAP_AROUND,
};
use blockscope_core::Rect;
use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::trace::Tool;
use blockscope_core::what_if::WhatIf;

use super::{assert_paintable, assert_well_laid_out, for_each_scene, texts};
use crate::PictureStats;
use crate::draw::{Layers, Legend, Link, OVERLAYS, Overlay, Scene, Selection, Shape, Theme, Topic, export, panel};
use crate::family::superblocks::matrices::quantiser_matrices;
use crate::family::superframes::probabilities;
use crate::kinds::Listed;

fn everything() -> TraceRequest {
    TraceRequest::block_level(Rect::new(0, 0, 416, 240), BlockDepth::Everything)
}

fn select(scene: &Scene, unit: usize) -> Selection {
    Selection { unit, at: scene.trace.units[unit].area.intersection(scene.bounds()).unwrap_or_default().centre() }
}

/// One block for each tool and each shape not met before, which keeps the tests quick.
fn new_kinds(scene: &Scene, seen: &mut HashSet<(u8, u8, Option<Tool>, Rect)>) -> Vec<Selection> {
    let is_new = |&index: &usize| {
        let unit = &scene.trace.units[index];
        let kinds = unit
            .tools
            .iter()
            .map(|tool| (Some(tool), Rect::default()))
            .chain([(None, Rect { x: 0, y: 0, ..unit.area })]);
        kinds.filter(|&(tool, shape)| seen.insert((unit.mode as u8, unit.tree as u8, tool, shape))).count() > 0
    };
    (0..scene.trace.units.len()).filter(is_new).map(|unit| select(scene, unit)).collect()
}

#[test]
fn every_kind_of_block_has_figures_whose_text_fits_and_does_not_collide() {
    let mut topics_seen = HashSet::new();
    for &sample in ALL_SAMPLES {
        let mut kinds_seen = HashSet::new();
        for_each_scene(sample, 0..3, &everything(), |scene| {
            let panels = [panel::intra_histogram(scene, Theme::Dark), panel::filters(scene, Theme::Dark)];
            panels.iter().flatten().for_each(assert_well_laid_out);
            for selection in new_kinds(scene, &mut kinds_seen) {
                let topics = Topic::of(scene, selection);
                for &topic in &topics {
                    let figures = topic.figures(scene, selection, Theme::Light);
                    assert!(!figures.is_empty(), "{} {topic:?} {selection:?}", sample.name);
                    figures.iter().for_each(assert_well_laid_out);
                    assert!(topic.what_if_figures(scene, selection, Theme::Light).is_empty());
                    topics_seen.insert(topic);
                }
                let layers = Layers { selection: Some(selection), topics, ..Layers::default() };
                assert_paintable(&layers.draw(scene, export::whole_picture(&scene.info.format, 4.0)).shapes);
            }
        });
    }
    assert_eq!(topics_seen.len(), Topic::ALL.len());
}

#[test]
fn av1_is_explained_in_its_own_words() {
    assert_in_own_words(AV1_TOUR, "av1", &[]);
}

#[test]
fn vp9_is_explained_in_its_own_words() {
    assert_in_own_words(VP9_TOUR, "vp9", &["OBU", "hint", "ile group", "CDF", "atri"]);
}

#[test]
fn a_scaled_reference_of_vp9_is_named_with_its_size() {
    let layers = Sample { bytes: include_bytes!("../../../../codec/vp9/tests/decode/data/layers.ivf"), ..VP9_TOUR };
    for_each_scene(layers, [2], &everything(), |scene| {
        let unit = scene.trace.units.iter().position(|unit| unit.tools.has(Tool::Rpr)).unwrap();
        let figures = Topic::References.figures(scene, select(scene, unit), Theme::Dark);
        figures.iter().for_each(assert_well_laid_out);
        // The encoder was told to halve each layer for the one below.
        assert_eq!(figures[0].text_rows()[0][1], "192×112, so ×0.500 and ×0.500");
    });
}

/// No figure or legend of a codec has the words of the ITU's codecs, or these further ones.
fn assert_in_own_words(tour: Sample, kind: &str, further: &[&str]) {
    let mut kinds_seen = HashSet::new();
    let mut check = |scene: &Scene| {
        let overlays = OVERLAYS.iter().copied().filter(|overlay| overlay.suits(scene.header()));
        let mut words: Vec<String> =
            overlays.clone().flat_map(|it| <[_; 2]>::from(it.words(scene.standard()))).map(String::from).collect();
        let mut figures = [panel::picture_summary, panel::filters, quantiser_matrices, probabilities::figures]
            .map(|it| it(scene, Theme::Dark))
            .concat();
        let mut layers = vec![Layers { overlays: overlays.collect(), ..Layers::default() }];
        for selection in new_kinds(scene, &mut kinds_seen) {
            figures.extend(Topic::ALL.into_iter().flat_map(|topic| topic.figures(scene, selection, Theme::Dark)));
            layers.push(Layers { selection: Some(selection), topics: Topic::ALL.into(), ..Layers::default() });
        }
        figures.iter().for_each(assert_well_laid_out);
        for drawing in layers.iter().map(|it| it.draw(scene, export::whole_picture(&scene.info.format, 4.0))) {
            words.extend(texts(&drawing.shapes).map(|text| text.text.clone()));
            figures.push(Legend::figure(&drawing.legends, Theme::Dark, 640.0));
        }
        for figure in figures {
            words.extend(texts(&figure.shapes).map(|text| text.text.clone()));
            words.extend(figure.spots.into_iter().map(|spot| spot.tooltip).chain([figure.title]));
        }
        let foreign = ["CTU", "NAL", "POC", "QP", "Qp", "qP", "erge", "lice", "L0", "L1", "oding unit"];
        assert_eq!(words.iter().find(|text| foreign.iter().chain(further).any(|word| text.contains(word))), None);
    };
    let request =
        TraceRequest { edges: true, ..TraceRequest::block_level(Rect::new(0, 0, 512, 512), BlockDepth::Everything) };
    for_each_scene(tour, 0..5, &request, &mut check);
    for listed in Listed::all().filter(|listed| listed.is(kind)) {
        for_each_scene(Sample { bytes: listed.bytes().leak(), ..tour }, 0..5, &request, &mut check);
    }
}

#[test]
fn the_blocks_of_an_upscaled_frame_are_drawn_over_all_its_width() {
    let listed = Listed::all().find(|listed| listed.is("super-resolution")).unwrap();
    for_each_scene(Sample { bytes: listed.bytes().leak(), ..AV1_TOUR }, [0], &TraceRequest::picture_level(), |scene| {
        let layers = Layers { overlays: Overlay::named("qp").into_iter().collect(), ..Layers::default() };
        let shapes = layers.draw(scene, export::whole_picture(&scene.info.format, 1.0)).shapes;
        let ends = shapes
            .iter()
            .filter_map(|shape| if let Shape::Fill { area, .. } = shape { Some(area.right()) } else { None });
        // The encoder was given 160 columns, and a denominator of 11.
        assert_eq!((scene.bounds().w, ends.fold(0.0, f32::max).round()), (116, 160.0));
        assert_eq!(PictureStats::of_picture(scene.picture).total.area, 116 * 96);
    });
}

#[test]
fn what_ifs_say_once_that_they_are_not_normative_and_name_no_option() {
    let settings = [
        "mer=64",
        "right-edge=centre",
        "refine-search=half",
        "chroma-table=none",
        "scaling=symmetric",
        "affine-limit=144",
        "taps=2",
    ];
    let mut what_if = WhatIf::default();
    settings.into_iter().for_each(|setting| what_if.set(setting).unwrap());
    let mut explained = HashSet::new();
    for sample in [VVC_TOUR, VVC_422, HEVC_422] {
        let mut kinds_seen = HashSet::new();
        for_each_scene(sample, [0, 2], &TraceRequest { what_if, ..everything() }, |scene| {
            let legends = Layers::default().draw(scene, export::whole_picture(&scene.info.format, 1.0)).legends;
            assert_eq!(legends.iter().filter(|legend| legend.title.contains("not normative")).count(), 5);
            for (selection, topic) in
                new_kinds(scene, &mut kinds_seen).into_iter().flat_map(|at| Topic::ALL.map(|topic| (at, topic)))
            {
                let figures = topic.what_if_figures(scene, selection, Theme::Dark);
                let all = || figures.iter().flat_map(|figure| texts(&figure.shapes));
                assert_eq!(all().filter(|text| text.text == "Not normative").count(), figures.len().min(1));
                assert!(all().all(|text| !settings.iter().any(|setting| text.text.contains(setting))));
                figures.iter().for_each(assert_well_laid_out);
                explained.extend(topic.mechanism().filter(|_| figures.len() > 1));
            }
        });
    }
    assert_eq!(explained.len(), 6, "{explained:?}");
}

#[test]
fn scaling_lists_fit_at_any_width_and_the_chain_is_the_encoders() {
    for sample in [VVC_TOUR, HEVC_TOUR] {
        for_each_scene(sample, 0..1, &TraceRequest::default(), |scene| {
            let set = scene.scaling.unwrap();
            for width in [340.0, 600.0, 810.0, 1400.0] {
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
        let differences: Vec<_> = texts(&chain.shapes).take(8).map(|text| text.text.as_str()).collect();
        assert_eq!(differences, ["+4", "0", "+2", "0", "+2", "0", "0", "+2"]);
    });
}

#[test]
fn a_wrapped_footprint_leads_to_a_reference_with_a_piece_at_each_edge() {
    let mut wrapped = 0;
    for_each_scene(VVC_WRAP_AROUND, 0.., &everything(), |scene| {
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
