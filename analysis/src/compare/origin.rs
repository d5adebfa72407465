//! From a sample to the block that made it.

use blockscope_core::decode::DecodedPicture;
use blockscope_core::trace::Parity;
use blockscope_core::{Component, Point, Rect};
use serde::Serialize;

/// Where the trace has a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Origin {
    /// The unit's index; `None` in a concealed area.
    #[serde(skip)]
    pub unit: Option<usize>,
    /// The luma position that selects the unit, and in it the sample's prediction and transform blocks.
    pub at: Point,
    /// Of a field macroblock.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<Parity>,
    /// The prediction block, in luma samples.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub partition: Option<Rect>,
}

impl Origin {
    /// `sample` is in the component's own samples of the coded picture.
    pub fn of(picture: &DecodedPicture, component: Component, sample: Point) -> Self {
        let (sx, sy) = picture.frame.format.chroma.shifts(component);
        let unit_at = |at| picture.trace.as_ref()?.unit_at(at, !component.is_luma());
        let field_of = |unit: Option<usize>| picture.annex().macroblocks.get(unit?)?.field;
        let mut at = Point::new(sample.x << sx, sample.y << sy);
        // The rows of a field pair take turns, in each plane.
        let in_field =
            |parity: i32| Point::new(at.x, (at.y & -32) + 16 * parity + (((sample.y % (32 >> sy)) / 2) << sy));
        let [own, other] = [sample.y & 1, !sample.y & 1].map(in_field);
        if [own, other].into_iter().any(|place| field_of(unit_at(place)).is_some()) {
            let repeats_other = unit_at(own).is_none() && !picture.concealed.iter().any(|area| area.contains(own));
            at = if repeats_other { other } else { own };
        }
        let unit = unit_at(at);
        let partition = unit.and_then(|unit| partition_at(picture, unit, component, at));
        Self { unit, at, field: field_of(unit), partition }
    }
}

fn partition_at(picture: &DecodedPicture, index: usize, component: Component, at: Point) -> Option<Rect> {
    let annex = picture.annex();
    let trace = picture.trace.as_ref().filter(|_| component.is_luma() || !annex.has_untraced_planes)?;
    let unit = &trace.units[index];
    let Some(modes) = &unit.intra else {
        let mut blocks = unit.predictions.of(&trace.predictions).iter().map(|block| block.area);
        return Some(blocks.find(|area| area.contains(at)).unwrap_or(unit.area));
    };
    // Chroma that has no modes of its own is predicted as luma is.
    let follows_luma = component.is_luma() || modes.chroma.is_empty();
    let is_4x4 = annex.macroblocks.get(index).is_some_and(|macroblock| macroblock.intra_4x4.is_some());
    let across = match if follows_luma { modes.luma.len() } else { modes.chroma.len() } {
        _ if follows_luma && is_4x4 => 4,
        4 => 2,
        _ => 1,
    };
    let Rect { x, y, w, h } = unit.area;
    let (w, h) = (w / across, h / across);
    Some(Rect::new(x + (at.x - x) / w * w, y + (at.y - y) / h * h, w, h))
}
