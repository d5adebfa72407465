//! The user's controls over how overlays are drawn.

use std::ops::RangeInclusive;

use blockscope_core::{Component, RefList};

/// How overlays are drawn, whichever they are: see [`super::Scene::adjusted`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Adjustments {
    /// Of the colours of blocks. Below the default, lines and marks fade too.
    pub opacity: f32,
    /// The factor on the length of vectors, and on the strength of their colours.
    pub vector_scale: f32,
    /// The one list whose motion is shown.
    pub list: Option<RefList>,
    /// Whether blocks get their labels where there is room.
    pub labels: bool,
    /// The ends of the QP scale, in place of the picture's own.
    pub qp_range: Option<(i32, i32)>,
    /// The plane of the transform blocks, bits and scaling lists.
    pub plane: Component,
}

impl Adjustments {
    /// The opacities that make sense.
    pub const OPACITIES: RangeInclusive<f32> = 0.05..=1.0;
    /// The scales of vectors that make sense.
    pub const VECTOR_SCALES: RangeInclusive<f32> = 0.1..=32.0;

    pub(super) fn shows(&self, list: RefList) -> bool {
        self.list.is_none_or(|only| only == list)
    }
}

impl Default for Adjustments {
    fn default() -> Self {
        Self { opacity: 0.65, vector_scale: 1.0, list: None, labels: true, qp_range: None, plane: Component::Y }
    }
}
