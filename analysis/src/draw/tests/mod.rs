#![allow(clippy::disallowed_methods, reason = "a released entry point tests its successor too")]

mod colour;
mod figures;
mod files;
mod legibility;
mod perception;
mod pictures;
mod readings;
mod snapshots;

use blockscope_assets::Sample;
use blockscope_core::decode::TraceRequest;
use skrifa::GlyphId;

use super::font::Face;
use super::{Area, Figure, Scene, Shape, Text};
use crate::Stream;

fn for_each_scene(
    sample: Sample,
    pictures: impl IntoIterator<Item = u32>,
    request: &TraceRequest,
    mut check: impl FnMut(&Scene),
) {
    let stream = Stream::opener().bytes(sample.name, sample.bytes).unwrap();
    let index = stream.index_all();
    let ids: Vec<_> = pictures.into_iter().take_while(|&id| index.picture(id).is_some()).collect();
    assert!(!ids.is_empty());
    for picture in stream.decode(ids, request) {
        let coded = &index.pictures[picture.id as usize];
        check(&Scene::new(&coded.info, &picture, coded.scaling_lists().as_ref()).with_what_if(request.what_if, None));
    }
}

fn texts(shapes: &[Shape]) -> impl Iterator<Item = &Text> {
    shapes.iter().filter_map(|shape| if let Shape::Text(text) = shape { Some(&**text) } else { None })
}

/// Every position is a number, and the font has every character.
fn assert_paintable(shapes: &[Shape]) {
    for shape in shapes {
        let sum = match shape {
            Shape::Fill { area, .. } | Shape::Outline { area, .. } => area.centre(),
            Shape::Line { from, to, .. } => *from + *to,
            Shape::Triangle { corners: [a, b, c], .. } => *a + *b + *c,
            Shape::Disc { centre, .. } => *centre,
            Shape::Text(text) => text.at,
        };
        assert!(sum.length().is_finite(), "{shape:?}");
    }
    for text in texts(shapes) {
        assert!(text.text.chars().all(|c| Face::get(text.bold).glyph(c) != GlyphId::NOTDEF), "{text:?}");
    }
}

/// All text is inside the figure, and none runs into other text.
pub(crate) fn assert_well_laid_out(figure: &Figure) {
    assert_paintable(&figure.shapes);
    let extent = |text: &Text| {
        let width = text.text.chars().map(|c| Face::get(text.bold).advance(c) * text.size).sum::<f32>();
        Area::new(text.at.x - width * text.align.share(), text.at.y - 0.4 * text.size, width, 0.8 * text.size)
    };
    let mut lines: Vec<_> = texts(&figure.shapes).map(|text| (extent(text), &text.text)).collect();
    lines.sort_by(|a, b| a.0.y.total_cmp(&b.0.y));
    for (i, &(area, text)) in lines.iter().enumerate() {
        let is_inside =
            area.x > -0.5 && area.y > -0.5 && area.right() < figure.width + 0.5 && area.bottom() < figure.height + 0.5;
        assert!(is_inside, "{}: {text:?} at {area:?} is outside", figure.title);
        for (other, other_text) in lines[i + 1..].iter().take_while(|(other, _)| other.y < area.bottom()) {
            assert!(area.intersection(*other).is_none(), "{}: {text:?} runs into {other_text:?}", figure.title);
        }
    }
}
