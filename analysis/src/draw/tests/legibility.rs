//! Colours that mean different things look different, and text can be read on what lies under it.

use blockscope_assets::{ALL_SAMPLES, VVC_TOUR};
use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::index::SliceType;
use blockscope_core::trace::{CandidateSource, Fate, Neighbour};
use blockscope_core::{Component, Frame, Rect, RefList};

use super::perception::{DICHROMATS, NORMAL, contrast, difference};
use super::{for_each_scene, texts};
use crate::draw::contrast::DECISIONS;
use crate::draw::export::Page;
use crate::draw::palette::*;
use crate::draw::{Area, Layers, OVERLAYS, Samples, Selection, Shape, Swatch, Topic, Viewport, names};

type Meaning = (Colour, &'static str);

/// In CIEDE2000, for any two meanings in one view.
const APART: f64 = 14.0;
/// For the entries of one key, under each colour blindness. Okabe and Ito's own hues keep about as much.
const APART_FOR_DICHROMATS: f64 = 10.0;
/// WCAG 2's level AA for small text.
const READABLE: f64 = 4.5;
const THEMES: [Theme; 2] = [Theme::Dark, Theme::Light];

fn fates() -> Vec<Meaning> {
    [Fate::Listed(0), Fate::SameRegion, Fate::ListFull, Fate::NotInter].map(names::fate_category).into()
}

fn sources() -> Vec<Meaning> {
    use CandidateSource::*;
    let [left, above] = [Neighbour::A1, Neighbour::B1].map(Spatial);
    let all = [left, above, Temporal(Neighbour::C0), SubblockTemporal, History(0), Pairwise, Constructed(3), Zero];
    all.map(names::source_category).into()
}

fn lists() -> Vec<Meaning> {
    vec![(of_list(RefList::L0), "L0"), (of_list(RefList::L1), "L1")]
}

fn remappings() -> Vec<Meaning> {
    vec![(WIDE_ANGLE, "wide angle"), (CHANGED_BY_TABLE, "4:2:2 table")]
}

/// What can be on screen together: a mechanism's overlays, its annotation and its diagrams.
fn views() -> Vec<Vec<Meaning>> {
    let everywhere = vec![(SELECTION, "selected"), (WHAT_IF, "what-if")];
    let affine = vec![(AFFINE, "affine"), (FALLBACK, "fallback"), (CHROMA_VECTOR, "chroma vector")];
    let intra = vec![(WHITE, "luma"), (CHROMA_INTRA, "chroma"), (fate::USED, "source"), (SKY, "reference samples")];
    let grids = vec![(CTU_GRID, "CTU"), (WHITE, "unit"), (PINK, "part"), (TRANSFORM, "transform"), (FIELD, "field")];
    vec![
        [everywhere.clone(), lists(), fates(), sources(), vec![(REGION, "region")]].concat(),
        [everywhere.clone(), lists(), affine].concat(),
        [everywhere.clone(), remappings(), intra].concat(),
        [everywhere, lists(), grids].concat(),
        [DECISIONS.to_vec(), CATEGORIES.map(|colour| (colour, "a prediction mode")).to_vec()].concat(),
    ]
}

fn too_close(meanings: &[Meaning], vision: [[f64; 3]; 3], least: f64) -> Vec<String> {
    let pairs = (0..meanings.len()).flat_map(|i| (0..i).map(move |j| (meanings[j], meanings[i])));
    let measured = pairs.map(|(a, b)| (a.1, b.1, difference(a.0, b.0, vision)));
    measured.filter(|it| it.2 < least).map(|(a, b, apart)| format!("{a} and {b}: {apart:.1}")).collect()
}

#[test]
fn in_one_view_no_two_meanings_look_alike() {
    for view in views() {
        assert_eq!(too_close(&view, NORMAL, APART), [""; 0]);
    }
}

#[test]
fn the_entries_of_a_key_stay_apart_with_colour_blindness() {
    let types =
        [(SliceType::I, "I"), (SliceType::P, "P"), (SliceType::B, "B")].map(|(it, name)| (of_slice_type(it), name));
    let mut keys = vec![fates(), sources(), lists(), types.into(), DECISIONS.to_vec()];
    keys.push([remappings(), vec![(SELECTION, "selected")]].concat());
    keys.push(vec![(AFFINE, "affine"), (FALLBACK, "fallback"), (SELECTION, "selected")]);
    keys.extend(THEMES.map(|theme| vec![(theme.accent(), "real"), (WHAT_IF, "what-if"), (GREY, "baseline")]));
    for (name, vision) in DICHROMATS {
        keys.iter().for_each(|key| assert_eq!(too_close(key, vision, APART_FOR_DICHROMATS), [""; 0], "{name}"));
    }
}

#[test]
fn no_overlay_looks_like_the_selection_or_a_what_if_or_a_field_like_a_difference() {
    let request = TraceRequest { edges: true, ..TraceRequest::picture_level() };
    let mut striped = 0;
    for &sample in ALL_SAMPLES {
        for_each_scene(sample, 0..3, &request, |scene| {
            let viewport = Viewport { area: Area::new(0.0, 0.0, 16.0, 16.0), zoom: 4.0 };
            let drawing = Layers { overlays: OVERLAYS.to_vec(), ..Layers::default() }.draw(scene, viewport);
            for key in drawing.legends.iter().flat_map(|legend| &legend.keys) {
                let is_like = |other| difference(key.colour, other, NORMAL) < APART;
                let is_frame = matches!(key.swatch, Swatch::Outline | Swatch::Line | Swatch::Corners);
                assert!(!(is_like(WHAT_IF) || is_frame && is_like(SELECTION)), "{key:?}");
            }
            let alone = Layers {
                overlays: OVERLAYS.iter().copied().filter(|it| it.name == "cu").collect(),
                ..Layers::default()
            };
            for key in alone.draw(scene, viewport).legends[0].keys.iter().filter(|key| key.label.contains("field")) {
                let mut shades = (0..=20).map(|step| Ramp::Signed.at(step as f32 / 20.0));
                assert!(shades.all(|shade| difference(key.colour, shade, NORMAL) >= APART), "{key:?}");
                striped += 1;
            }
        });
    }
    assert!(striped > 0);
}

#[test]
fn every_colour_can_be_written_in_and_written_on() {
    let ramps = [Ramp::Level, Ramp::Heat, Ramp::Signed, Ramp::Grey];
    let shades = ramps.into_iter().flat_map(|ramp| (0..=50).map(move |step| ramp.at(step as f32 / 50.0)));
    for colour in views().concat().into_iter().map(|(colour, _)| colour).chain(CATEGORIES).chain(shades) {
        assert!(contrast(colour, colour.contrasting()) >= READABLE, "{colour:?}");
        for theme in THEMES {
            for ground in [theme.background(), theme.surface()] {
                assert!(contrast(theme.ink(colour), ground) >= READABLE, "{colour:?} in {theme:?}");
            }
        }
    }
}

/// Holds each text against the fills that are painted before it, on this ground. Returns their number.
fn assert_readable(shapes: &[Shape], ground: Colour) -> usize {
    for (place, shape) in shapes.iter().enumerate() {
        let Shape::Text(text) = shape else { continue };
        let under = shapes[..place].iter().fold(ground, |under, shape| match shape {
            Shape::Fill { area, colour } if area.contains(text.at) => under.mixed(*colour, f32::from(colour.a) / 255.0),
            _ => under,
        });
        assert!(contrast(text.colour, under) >= READABLE, "{text:?} on {under:?}");
    }
    texts(shapes).count()
}

#[test]
fn sample_values_can_be_read_on_any_fill() {
    for_each_scene(VVC_TOUR, [0], &TraceRequest::default(), |scene| {
        for level in [0, 1 << (scene.info.format.luma_bit_depth - 1)] {
            let frame = Frame::filled(scene.info.format, level);
            for samples in [Samples::Muted(&frame), Samples::Plane(&frame, Component::Y)] {
                let shapes = samples.values(Viewport { area: Area::new(0.0, 0.0, 2.0, 2.0), zoom: 40.0 });
                // No fill is darker than the one or paler than the other.
                assert!([BLACK, WHITE].into_iter().all(|fill| assert_readable(&shapes, fill) >= 4));
            }
        }
    });
}

#[test]
fn an_export_has_its_sample_values_over_the_fills() {
    for_each_scene(VVC_TOUR, [2], &TraceRequest::picture_level(), |scene| {
        let viewport = Viewport { area: Area::new(100.0, 44.0, 6.0, 2.0), zoom: 40.0 };
        let overlays = OVERLAYS.iter().copied().filter(|overlay| overlay.name == "qp").collect();
        let drawing = Layers { overlays, ..Layers::default() }.draw(scene, viewport);
        let page = Page::of_view(&Samples::Muted(&scene.picture.frame), &drawing, viewport, "", Theme::Dark);
        let image = page.to_image(2.0).unwrap();
        let cell = image.enumerate_pixels().filter(|&(x, y, _)| x < 80 && y < 80);
        let colours: Vec<_> = cell.map(|(.., it)| Colour { r: it[0], g: it[1], b: it[2], a: 255 }).collect();
        assert!(colours.iter().any(|&ink| contrast(ink, colours[0]) >= READABLE));
    });
}

#[test]
fn the_text_of_the_candidates_diagrams_can_be_read_in_both_themes() {
    let request = TraceRequest::block_level(Rect::new(192, 64, 128, 128), BlockDepth::Everything);
    let mut read = 0;
    for_each_scene(VVC_TOUR, [2], &request, |scene| {
        for (unit, found) in scene.trace.units.iter().enumerate() {
            for theme in THEMES {
                let figures = Topic::Candidates.figures(scene, Selection { unit, at: found.area.centre() }, theme);
                read += figures.iter().map(|it| assert_readable(&it.shapes, theme.background())).sum::<usize>();
            }
        }
    });
    assert!(read > 500, "{read}");
}
