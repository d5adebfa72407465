//! What a drawing is made from.

use blockscope_core::Point;
use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::PictureInfo;
use blockscope_core::trace::{CodingUnit, Ctu, PictureTrace, ScalingListSet};

use super::canvas::Canvas;

/// One decoded picture with its trace.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub info: &'a PictureInfo,
    pub picture: &'a DecodedPicture,
    /// A selected block's annotations and figures need its block-level trace in here.
    pub trace: &'a PictureTrace,
    pub scaling: Option<&'a ScalingListSet>,
}

impl<'a> Scene<'a> {
    /// A picture decoded without a trace shows no blocks.
    pub fn new(info: &'a PictureInfo, picture: &'a DecodedPicture, scaling: Option<&'a ScalingListSet>) -> Self {
        static NO_TRACE: std::sync::LazyLock<PictureTrace> = std::sync::LazyLock::new(PictureTrace::default);
        Self { info, picture, trace: picture.trace.as_ref().unwrap_or(&NO_TRACE), scaling }
    }

    pub(super) fn visible_ctus(&self, canvas: &Canvas) -> impl Iterator<Item = &'a Ctu> + use<'a> {
        let visible = canvas.viewport.samples();
        self.trace.ctus.iter().filter(move |ctu| ctu.area.intersection(visible).is_some())
    }

    /// The units of the CTUs that are at least partly visible.
    pub(super) fn visible_units(&self, canvas: &Canvas) -> impl Iterator<Item = &'a CodingUnit> + use<'a> {
        let units = &self.trace.units;
        self.visible_ctus(canvas).flat_map(|ctu| ctu.units.of(units))
    }
}

/// A coding unit and a position in it, which picks the prediction block, sub-block and transform block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Selection {
    /// Indexes [`PictureTrace::units`].
    pub unit: usize,
    pub at: Point,
}
