//! Makes up the samples of areas that are lost, in the same way for every codec.
//!
//! It works on finished samples alone. The intact blocks around a loss are matched against the nearest references, the
//! motion that this shows is carried into the loss, and overlapping blocks are predicted with it. Where there is no
//! reference, or the scene has changed, the loss is filled smoothly from its rim.

mod compensation;
mod loss;
mod motion;
mod spatial;

use loss::Loss;

use crate::decode::{DecodeInput, DecodedPicture, Stage};
use crate::{Frame, Rect};

/// A picture to take samples from.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub frame: &'a Frame,
    /// Its POC minus that of the damaged picture.
    pub distance: i32,
}

/// The references of a picture. One that has none takes the latest other picture that the caller supplies.
pub fn sources<'a>(input: &DecodeInput<'a>) -> Vec<Source<'a>> {
    let info = input.info;
    let source = |id, distance| Some(Source { frame: &input.reference(id)?.frame, distance });
    let by_poc = |&id: &_| {
        let kept = info.kept.iter().find(|kept| kept.picture == Some(id) && !kept.inter_layer)?;
        source(id, kept.poc.saturating_sub(info.poc))
    };
    let mut sources: Vec<_> = info.dependencies.iter().filter_map(by_poc).collect();
    if sources.is_empty() {
        let alike = input.references.iter().filter(|picture| picture.frame.format == info.format);
        sources.extend(alike.map(|picture| picture.id).max().and_then(|id| source(id, -1)));
    }
    sources.retain(|source| source.frame.format == info.format);
    sources
}

/// Fills the luma areas `lost`, which lie on a grid of 16 samples, in all planes. The sources have the frame's format.
#[cold]
pub fn conceal(frame: &mut Frame, lost: &[Rect], sources: &[Source]) {
    let loss = Loss::new(frame.format.bounds(), lost);
    let estimate = nearest_two(sources).and_then(|sources| motion::estimate(frame, &loss, sources));
    match estimate {
        Some(field) => compensation::predict(frame, &loss, &field),
        None => spatial::fill(frame, &loss),
    }
}

/// The nearest source, and the nearest on the other side in time, or else the next on the same side.
fn nearest_two<'a>(sources: &[Source<'a>]) -> Option<(Source<'a>, Option<Source<'a>>)> {
    let first = *sources.iter().min_by_key(|source| source.distance.unsigned_abs())?;
    let others = sources.iter().filter(|source| source.distance != first.distance && first.distance != 0);
    let rank = |source: &&Source| ((source.distance < 0) == (first.distance < 0), source.distance.unsigned_abs());
    Some((first, others.min_by_key(rank).copied()))
}

/// Puts the concealed samples into the prediction and all that follows, so that no filter seems to have made them.
/// With `in_fields`, each area stands for every other row of its 32, as a field macroblock's does.
#[cold]
pub fn show_in_stages(picture: &mut DecodedPicture, in_fields: bool) {
    let DecodedPicture { frame, stages, concealed, .. } = picture;
    for (_, stage) in stages.iter_mut().filter(|(stage, _)| *stage != Stage::Residual) {
        for (area, &component) in
            concealed.iter().flat_map(|area| frame.format.chroma.components().iter().map(move |it| (area, it)))
        {
            let Rect { x, y, w, h } = area.subsampled(frame.format.chroma.shifts(component));
            let columns = x as usize..(x + w) as usize;
            for row in y..y + h {
                let row = if in_fields { y - y % (2 * h) + 2 * (row - y) + y / h % 2 } else { row } as usize;
                let samples = &frame.plane(component).row_in_passing(row)[columns.clone()];
                stage.plane_mut(component).row_mut(row)[columns.clone()].copy_from_slice(samples);
            }
        }
    }
}
