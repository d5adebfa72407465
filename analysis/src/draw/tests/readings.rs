//! What colours, names and figures say when they are read against one another.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use blockscope_assets::{HEVC_TOUR, Sample, VVC_TOUR, VVC_WRAP_AROUND};
use blockscope_core::RefList;
use blockscope_core::decode::TraceRequest;
use blockscope_core::index::{PictureInfo, Reference};
use blockscope_core::trace::ScalingListSet;
use blockscope_core::what_if::ScalingCoding;

use super::{for_each_scene, texts};
use crate::Stream;
use crate::draw::{Adjustments, Area, Drawing, Layers, Overlay, Scene, Shape, Theme, Viewport, panel};

fn draw(overlay: &str, scene: &Scene, zoom: f32) -> Drawing {
    let layers = Layers { overlays: vec![Overlay::named(overlay).unwrap()], ..Layers::default() };
    layers.draw(scene, Viewport { area: scene.info.format.bounds().into(), zoom })
}

fn with_pair(pair: [(Sample, u32); 2], check: impl Fn(&Scene, &Scene)) {
    let [(left, left_id), (right, right_id)] = pair;
    let request = TraceRequest::picture_level();
    for_each_scene(left, [left_id], &request, |left| {
        for_each_scene(right, [right_id], &request, |right| check(left, right));
    });
}

/// `None` unless `BLOCKSCOPE_STREAMS` names the folder of the test streams. A relative path counts from the repository.
fn with_test_stream<T>(name: &str, picture: u32, read: impl FnOnce(&Scene) -> T) -> Option<T> {
    let Some(folder) = std::env::var_os("BLOCKSCOPE_STREAMS") else {
        // Past the test harness, which would hide it.
        writeln!(std::io::stderr().lock(), "skipped without BLOCKSCOPE_STREAMS: a reading of {name}").unwrap();
        return None;
    };
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder);
    let stream = Stream::opener().path(folder.join(name)).unwrap();
    let index = stream.index_all();
    let decoded = stream.decode([picture], &TraceRequest::picture_level()).next().unwrap();
    let coded = &index.pictures[picture as usize];
    Some(read(&Scene::new(&coded.info, &decoded, coded.scaling_lists().as_ref()).with_index(&index)))
}

#[test]
fn side_by_side_a_colour_means_one_qp() {
    let colours = |scene: &Scene| {
        let shapes = draw("qp", scene, 1.0).shapes;
        let units = scene.trace.units.iter().filter(|unit| unit.tree.has_luma());
        let colour_of = |block: Area| {
            shapes.iter().find_map(|shape| match shape {
                Shape::Fill { area, colour } if *area == block => Some([colour.r, colour.g, colour.b]),
                _ => None,
            })
        };
        units.map(|unit| (unit.qp, colour_of(unit.area.into()).unwrap())).collect::<BTreeSet<_>>()
    };
    // Green rises all along the ramp.
    let rises_with_qp = |left: &Scene, right: &Scene| {
        let both: Vec<_> = colours(left).union(&colours(right)).copied().collect();
        both.windows(2).all(|pair| pair[0].0 < pair[1].0 && pair[0].1[1] < pair[1].1[1])
    };
    for pair in [[(VVC_TOUR, 0), (VVC_WRAP_AROUND, 1)], [(HEVC_TOUR, 4), (VVC_TOUR, 0)]] {
        with_pair(pair, |left, right| {
            assert!(!rises_with_qp(left, right), "the pair shows nothing");
            assert!(rises_with_qp(&left.beside(right), &right.beside(left)));
        });
    }
}

#[test]
fn side_by_side_vectors_and_matrices_share_their_scales() {
    let cases = [
        ("affine", "Vectors a", [(VVC_TOUR, 1), (VVC_WRAP_AROUND, 1)]),
        ("scaling", "Darker cells", [(VVC_TOUR, 0), (HEVC_TOUR, 0)]),
    ];
    for (overlay, start, pair) in cases {
        let scale = |scene: &Scene| {
            let notes = draw(overlay, scene, 6.0).legends.remove(0).notes;
            notes.into_iter().find(|note| note.starts_with(start)).unwrap()
        };
        with_pair(pair, |left, right| {
            // The tours have the same matrices, so one side gets coarser ones.
            let mut lists = right.scaling.cloned();
            let factors = lists.iter_mut().flat_map(|set| &mut set.lists).flat_map(|list| &mut list.coded);
            factors.for_each(|factor| *factor = factor.saturating_mul(2));
            let right = &Scene::new(right.info, right.picture, lists.as_ref());
            assert_ne!(scale(left), scale(right), "the pair shows nothing");
            assert_eq!(scale(&left.beside(right)), scale(&right.beside(left)));
        });
    }
}

#[test]
fn a_reference_to_another_layer_names_it() {
    let stream = Stream::opener().bytes(VVC_TOUR.name, VVC_TOUR.bytes).unwrap();
    let mut index = (*stream.index_all()).clone();
    let base = index.pictures.get_mut(0).unwrap();
    base.info = Arc::new(PictureInfo { layer: 30, ..(*base.info).clone() });
    for_each_scene(VVC_TOUR, [1], &TraceRequest::default(), |scene| {
        let name = |picture, inter_layer| {
            scene.with_index(&index).reference_name(Reference { picture, poc: 16, long_term: true, inter_layer })
        };
        assert_eq!(name(Some(0), true), "POC 16 of layer 30");
        assert_eq!(name(None, true), "POC 16 of another layer lost");
        assert_eq!(name(Some(0), false), "POC 16 LT");
    });
    let names = with_test_stream("vvc/SPATSCAL_A_Qualcomm_4.bit", 5, |scene| {
        scene.info.slices[0].references[0].iter().map(|&entry| scene.reference_name(entry)).collect::<Vec<_>>()
    });
    names.inspect(|names| assert_eq!(*names, ["POC 1 of layer 0", "POC 1 of layer 30"]));
}

#[test]
fn wide_angles_count_among_those_that_the_table_changed() {
    with_test_stream("vvc/10b422_B_Sony_5.bit", 0, |scene| {
        let keys = draw("chroma-intra", scene, 1.0).legends.remove(0).keys;
        assert!(keys.iter().any(|key| key.label == "Changed by the 4:2:2 table · 111 units"), "{keys:?}");
    });
}

/// Each bar's label begins with the total that its length shows, and then gives the difference.
fn assert_bars_show_totals(set: &ScalingListSet) -> Vec<i32> {
    let figure = panel::scaling_costs(set, ScalingCoding::AcFirst, None, Theme::Dark).remove(0);
    let lengths = figure.shapes.iter().filter_map(|shape| match shape {
        Shape::Fill { area, .. } if area.h == 11.0 => Some(area.w),
        _ => None,
    });
    let labels = texts(&figure.shapes).filter(|text| text.text.starts_with(|c: char| c.is_ascii_digit()));
    let numbers = |label: &str| -> Vec<i32> {
        let label = label.replace("same", "0").replace('−', "-").replace(['*', '(', ')'], "");
        label.split(' ').map(|number| number.parse().unwrap()).collect()
    };
    let bars: Vec<_> = lengths.zip(labels.map(|label| numbers(&label.text))).collect();
    let real = set.lists.iter().map(|list| list.bits as i32).sum::<i32>();
    assert_eq!((bars.len(), &bars[0].1[..]), (7, &[real][..]));
    for (length, numbers) in &bars[1..] {
        assert!((length / bars[0].0 * real as f32 - numbers[0] as f32).abs() < 0.1, "{bars:?}");
        assert_eq!(numbers[1], numbers[0] - real);
    }
    bars.iter().map(|(_, numbers)| numbers[0]).collect()
}

#[test]
fn the_scaling_what_if_labels_every_bar_with_its_total() {
    for sample in [VVC_TOUR, HEVC_TOUR] {
        for_each_scene(sample, [0], &TraceRequest::default(), |scene| {
            let totals = assert_bars_show_totals(scene.scaling.unwrap());
            assert!(totals.iter().any(|&total| total != totals[0]));
        });
    }
    with_test_stream("vvc/SCALING_B_InterDigital_1.bit", 0, |scene| assert_bars_show_totals(scene.scaling.unwrap()));
}

fn fill_at(drawing: &Drawing, x: f32, y: f32) -> Option<crate::draw::Colour> {
    drawing.shapes.iter().find_map(|shape| match shape {
        Shape::Fill { area, colour } if area.contains(crate::draw::Pos::new(x, y)) => Some(*colour),
        _ => None,
    })
}

/// In the samples' source the fields pan to the left, and picture 2 lies between POC 0 and 16.
#[test]
fn both_lists_give_a_pan_one_colour_and_opposite_distances() {
    for sample in [VVC_TOUR, HEVC_TOUR] {
        for_each_scene(sample, [2], &TraceRequest::picture_level(), |scene| {
            for list in RefList::BOTH {
                let scene = scene.adjusted(Adjustments { list: Some(list), ..Adjustments::default() });
                let flow = draw("flow", &scene, 1.0);
                let fields: Vec<_> = (0..52).filter_map(|i| fill_at(&flow, 8.0 * i as f32, 232.0)).collect();
                let left = flow.legends[0].keys.iter().find(|key| key.label == "Left").unwrap().colour;
                let is_blue = |it: &&crate::draw::Colour| it.b > it.g && it.g >= it.r;
                assert!(is_blue(&&left) && fields.iter().filter(is_blue).count() * 3 > fields.len() * 2, "{fields:?}");
            }
        });
    }
    for_each_scene(VVC_TOUR, [2], &TraceRequest::picture_level(), |scene| {
        let scene = scene.adjusted(Adjustments { list: Some(RefList::L0), ..Adjustments::default() });
        assert!(draw("ref-distance", &scene, 1.0).legends[0].keys[0].label.starts_with("POC −8 · "));
    });
}

#[test]
fn a_longer_offset_is_lighter_and_its_arrows_stay_in_their_sub_block() {
    for_each_scene(VVC_TOUR, [2], &TraceRequest::picture_level(), |scene| {
        let drawing = draw("refinement", scene, 4.0);
        let moved = scene.trace.refinements.iter().filter(|it| (it.delta.x, it.delta.y) != (0, 0));
        let lightness = |area: Area| {
            fill_at(&drawing, area.x, area.y).map(|it| 3 * u32::from(it.r) + 6 * u32::from(it.g) + u32::from(it.b))
        };
        let by_length: BTreeSet<_> = moved
            .clone()
            .map(|it| (it.delta.x.pow(2) + it.delta.y.pow(2), lightness(it.area.into()).unwrap()))
            .collect();
        let lightnesses: Vec<_> = by_length.into_iter().map(|(_, lightness)| lightness).collect();
        assert!(lightnesses.len() > 10 && lightnesses.windows(2).all(|pair| pair[0] <= pair[1] + 6));
        assert!(lightnesses[0] * 2 < lightnesses[lightnesses.len() - 1]);
        let tips = drawing
            .shapes
            .iter()
            .filter_map(|it| if let Shape::Triangle { corners, .. } = it { Some(corners[0]) } else { None });
        assert!(tips.clone().count() > 20);
        assert!(tips.into_iter().all(|tip| moved.clone().any(|it| Area::from(it.area).grown(1.0).contains(tip))));
    });
}

#[test]
fn tags_stay_in_the_view_and_off_the_block() {
    let request = TraceRequest::block_level(
        blockscope_core::Rect::new(0, 0, 416, 240),
        blockscope_core::decode::BlockDepth::Everything,
    );
    for_each_scene(VVC_TOUR, [2], &request, |scene| {
        let viewport = Viewport { area: scene.info.format.bounds().into(), zoom: 2.0 };
        let mut tags = 0;
        for (unit, block) in scene.trace.units.iter().enumerate() {
            let selection = Some(crate::draw::Selection { unit, at: block.area.origin() });
            let layers = Layers { selection, topics: vec![crate::draw::Topic::Candidates], ..Layers::default() };
            for shape in layers.draw(scene, viewport).shapes {
                let Shape::Text(text) = shape else { continue };
                let width = crate::draw::font::Style::new(text.size, text.colour).bold().width(&text.text);
                let area = Area::around(text.at, width / 2.0, text.size / 2.0);
                assert!(area.x >= 0.0 && area.y >= 0.0 && area.right() <= 416.0 && area.bottom() <= 240.0, "{text:?}");
                assert_eq!(area.intersection(block.area.into()), None, "{text:?}");
                tags += 1;
            }
        }
        assert!(tags > 500);
    });
}

#[test]
fn a_contrast_finds_the_cell_that_was_spoiled_and_keeps_the_bits() {
    use crate::draw::{Contrast, ContrastMap, Placement};
    with_pair([(VVC_TOUR, 0), (VVC_WRAP_AROUND, 0)], |a, b| {
        let mut spoiled = b.picture.frame.clone();
        let cell = blockscope_core::Rect::new(96, 48, 16, 16);
        spoiled.plane_mut(blockscope_core::Component::Y).rows_mut(cell).for_each(|row| row.fill(0));
        let errors = ContrastMap::new(Contrast::Error, [a, b], Some([&a.picture.frame, &spoiled])).unwrap();
        assert_eq!(errors.worst(true), Some(cell));
        let viewport = Viewport { area: a.info.format.bounds().into(), zoom: 1.0 };
        let worse = fill_at(&errors.draw(Placement::default(), viewport), 100.0, 50.0).unwrap();
        assert!(worse.b > worse.r + 40, "where A is better it is blue");

        let bits = ContrastMap::new(Contrast::Bits, [a, b], None).unwrap().draw(Placement::default(), viewport);
        let note = bits.legends[0].notes[0].replace(',', "");
        let noted: Vec<f64> = note.split([' ', '.']).filter_map(|word| word.parse().ok()).collect();
        assert_eq!(noted.len(), 2);
        for (scene, noted) in [a, b].into_iter().zip(noted) {
            assert!((0.97..1.0).contains(&(noted / (8.0 * scene.info.bytes as f64))), "{noted}");
        }
    });
}
