//! Every overlay and every topic's diagrams as the exporter paints them, against images that were looked at.
//!
//! `BLOCKSCOPE_SNAPSHOTS=update` writes the images anew.

use std::path::Path;

use blockscope_assets::{AV1_TOUR, HEVC_TOUR, Sample, VP9_TOUR, VVC_422, VVC_TOUR};
use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::trace::Tool;
use blockscope_core::{Frame, Rect};
use image::RgbaImage;

use super::for_each_scene;
use crate::draw::export::Page;
use crate::draw::{Layers, OVERLAYS, Samples, Selection, Theme, Topic, Viewport, panel};

/// Rasterisers round differently from one processor to the next.
const TOLERANCE: u8 = 8;

fn differing_pixels(a: &RgbaImage, b: &RgbaImage) -> usize {
    let differs = |(a, b): &(&image::Rgba<u8>, &image::Rgba<u8>)| (0..4).any(|i| a[i].abs_diff(b[i]) > TOLERANCE);
    if a.dimensions() == b.dimensions() { a.pixels().zip(b.pixels()).filter(differs).count() } else { usize::MAX }
}

fn assert_as_before(name: &str, page: &Page) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/snapshots/{name}.png"));
    if std::env::var_os("BLOCKSCOPE_SNAPSHOTS").is_some_and(|value| value == "update") {
        page.save(&path, 1.0, &[]).unwrap();
    }
    let before = image::open(&path).unwrap_or_else(|error| panic!("{name}: {error}")).into_rgba8();
    let count = differing_pixels(&before, &page.to_image(1.0).unwrap());
    assert!(count <= 4, "{name} has changed. If it should, set BLOCKSCOPE_SNAPSHOTS=update and look at the result");
}

#[test]
fn the_overlays_look_as_before() {
    let request = TraceRequest { edges: true, ..TraceRequest::picture_level() };
    let tiles =
        Sample { bytes: include_bytes!("../../../../codec/vvc/tests/decoding/data/tiles-slices.266"), ..VVC_TOUR };
    let segmented = Sample { bytes: include_bytes!("../../../tests/kinds/data/hidden.obu"), ..AV1_TOUR };
    // That of savings needs a source, and is held to the tables in `choices`.
    for &overlay in OVERLAYS.iter().filter(|overlay| overlay.name != "saving") {
        let (sample, picture) = match overlay.name {
            "chroma-intra" => (VVC_422, 0),
            "slices" => (tiles, 0),
            "sao" => (HEVC_TOUR, 0),
            "segments" => (segmented, 0),
            "tx-type" | "cdef" | "restoration" => (AV1_TOUR, 0),
            "blend" | "warp" | "motion-field" => (AV1_TOUR, 3),
            "interp-filter" | "filter-level" => (VP9_TOUR, 1),
            "intra" | "alf" | "scaling" | "tu" | "deblock" => (VVC_TOUR, 0),
            _ => (VVC_TOUR, 2),
        };
        for_each_scene(sample, [picture], &request, |scene| {
            let left = (scene.info.format.bounds().w - 160).clamp(0, 224);
            let viewport = Viewport { area: Rect::new(left, 32, 128, 96).into(), zoom: 3.0 };
            // A flat ground keeps the files small.
            let grey = Frame::filled(scene.info.format, 1 << (scene.info.format.luma_bit_depth - 1));
            let samples = Samples::of_frame(&grey, scene.info.sequence.colour, None);
            let drawing = Layers { overlays: vec![overlay], ..Layers::default() }.draw(scene, viewport);
            assert!(!drawing.shapes.is_empty(), "{}", overlay.name);
            let page = Page::of_view(&samples, &drawing, viewport, "", Theme::Dark);
            assert_as_before(&format!("overlay-{}", overlay.name), &page);
        });
    }
}

#[test]
fn the_diagrams_look_as_before() {
    let request = TraceRequest::block_level(Rect::new(0, 0, 416, 240), BlockDepth::Everything);
    for topic in Topic::ALL {
        let (picture, tool) = match topic {
            Topic::Candidates => (2, Tool::LostNeighbour),
            Topic::Refinement => (2, Tool::Dmvr),
            Topic::Affine | Topic::References => (2, Tool::Affine),
            _ => (0, Tool::WideAngle),
        };
        for_each_scene(VVC_TOUR, [picture], &request, |scene| {
            let units = scene.trace.units.iter().enumerate().filter(|(_, unit)| unit.tools.has(tool));
            let mut selections = units.map(|(unit, found)| Selection { unit, at: found.area.centre() });
            let selection = selections.find(|&selection| Topic::of(scene, selection).contains(&topic)).unwrap();
            let page = Page::of_figures(&topic.figures(scene, selection, Theme::Light), Theme::Light);
            assert_as_before(&format!("topic-{}", topic.label().to_lowercase()), &page);
        });
    }
    for_each_scene(VVC_TOUR, [0], &request, |scene| {
        assert_as_before("panel-modes", &Page::of_figures(&panel::intra_histogram(scene, Theme::Dark), Theme::Dark));
    });
}

#[test]
fn a_moved_line_is_noticed() {
    let line_at = |x| RgbaImage::from_fn(8, 8, |column, _| image::Rgba([if column == x { 40 } else { 0 }; 4]));
    assert_eq!([3, 4].map(|x| differing_pixels(&line_at(3), &line_at(x))), [0, 16]);
}
