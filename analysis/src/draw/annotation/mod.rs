//! What is drawn on the picture around a selected block.

pub(crate) mod inter;
mod intra;
mod what_if;

pub(super) use inter::footprint;
pub(super) use what_if::what_ifs;

use super::canvas::Canvas;
use super::palette::{SELECTION, WHITE};
use super::subject::Subject;
use super::{Legend, Scene, Selection, Swatch, Topic, names};

pub(super) fn selection(scene: &Scene, selection: Selection, topics: &[Topic], canvas: &mut Canvas) -> Vec<Legend> {
    let Some(subject) = Subject::new(scene, selection) else { return Vec::new() };
    canvas.outline(subject.unit.area, 2.0, SELECTION);
    canvas.reserve(subject.unit.area);
    if let Some(block) = subject.prediction().filter(|block| block.area != subject.unit.area) {
        canvas.emphasise(block.area, SELECTION);
    }
    let applying = Topic::of(scene, selection).into_iter().filter(|topic| topics.contains(topic));
    let annotate = |topic| {
        canvas.next_layer();
        match topic {
            Topic::Summary => inter::vectors(&subject, canvas),
            Topic::Candidates => scene.family().annotate_candidates(&subject, canvas),
            Topic::Refinement => inter::refinement(&subject, canvas),
            Topic::Affine => inter::affine(&subject, canvas),
            Topic::References => inter::references(&subject, canvas),
            Topic::Intra => intra::modes(&subject, canvas),
            Topic::Residual => transform_blocks(&subject, canvas),
            Topic::Filters => None,
        }
        .into_iter()
        .chain(scene.family().annotate(topic, &subject, canvas))
    };
    applying.flat_map(annotate).collect()
}

pub(crate) fn title(subject: &Subject, what: &str) -> Legend {
    Legend::new(format!("{what}: {}", names::block(subject.prediction().map_or(subject.unit.area, |block| block.area))))
}

fn transform_blocks(subject: &Subject, canvas: &mut Canvas) -> Option<Legend> {
    let (block, _) = subject.residuals().next().filter(|(block, _)| block.area != subject.unit.area)?;
    canvas.emphasise(block.area, WHITE);
    Some(title(subject, "Residual").key(Swatch::Outline, WHITE, "The transform block shown"))
}
