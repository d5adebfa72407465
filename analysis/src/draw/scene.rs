//! What a drawing is made from.

use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::{PictureInfo, Reference};
use blockscope_core::standard::Standard;
use blockscope_core::trace::{
    AffineField, CodingUnit, Ctu, Macroblock, Partition, PictureTrace, PredictionUnit, ScalingList, ScalingListSet,
    ScalingUse,
};
use blockscope_core::what_if::WhatIf;
use blockscope_core::{Component, Frame, MotionVector, PictureFormat, Point, Rect, RefList};

use super::canvas::Canvas;
use super::{Adjustments, Placement, Pos, names};
use crate::Index;

/// One decoded picture with its trace.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    /// The picture's headers.
    pub info: &'a PictureInfo,
    /// Its samples and annex.
    pub picture: &'a DecodedPicture,
    /// A selected block's annotations and figures need its block-level trace in here.
    pub trace: &'a PictureTrace,
    /// The scaling lists in force.
    pub scaling: Option<&'a ScalingListSet>,
    /// See [`Self::with_what_if`].
    pub what_if: WhatIf,
    pub(super) source: Option<&'a Frame>,
    pub(super) index: Option<&'a Index>,
    pub(super) beside: &'a [Scene<'a>],
    pub(super) placement: Placement,
    pub(super) adjustments: Adjustments,
}

impl<'a> Scene<'a> {
    pub(super) fn standard(&self) -> &'static Standard {
        crate::standards::of(self.info)
    }

    /// A picture decoded without a trace shows no blocks.
    pub fn new(info: &'a PictureInfo, picture: &'a DecodedPicture, scaling: Option<&'a ScalingListSet>) -> Self {
        static NO_TRACE: std::sync::LazyLock<PictureTrace> = std::sync::LazyLock::new(PictureTrace::default);
        Self {
            info,
            picture,
            trace: picture.trace.as_ref().unwrap_or(&NO_TRACE),
            scaling,
            what_if: WhatIf::default(),
            source: None,
            index: None,
            beside: &[],
            placement: Placement::default(),
            adjustments: Adjustments::default(),
        }
    }

    /// Names the what-if that the picture was decoded with. Its predictions are measured against
    /// `source` if that has the picture's format, and otherwise against the decoded picture.
    pub fn with_what_if(self, what_if: WhatIf, source: Option<&'a Frame>) -> Self {
        let format = self.info.format;
        let source = source.filter(|source| PictureFormat { crop: format.crop, ..source.format } == format);
        Self { what_if, source, ..self }
    }

    /// With the stream's index, a reference to another layer can name that layer.
    pub fn with_index(self, index: &'a Index) -> Self {
        Self { index: Some(index), ..self }
    }

    /// With the user's controls over its overlays. A plane that the picture lacks gives luma.
    pub fn adjusted(self, adjustments: Adjustments) -> Self {
        let plane = if self.info.format.chroma.has_chroma() { adjustments.plane } else { Component::Y };
        Self { adjustments: Adjustments { plane, ..adjustments }, ..self }
    }

    /// For one of the trace's units, in a codec with macroblocks.
    pub(super) fn macroblock(&self, unit: &CodingUnit) -> Option<&'a Macroblock> {
        self.picture.annex().macroblocks.get(self.trace.units.element_offset(unit)?)
    }

    /// The same for one of its prediction blocks.
    pub(super) fn partition(&self, block: &PredictionUnit) -> Option<&'a Partition> {
        self.picture.annex().partitions.get(self.trace.predictions.element_offset(block)?)
    }

    /// [`Self::displacement`] in the rows of the frame, for a vector that may count those of a field.
    pub(super) fn frame_displacement(&self, mv: MotionVector, is_field: bool) -> Pos {
        self.displacement(MotionVector::new(mv.x, mv.y << u8::from(is_field)))
    }

    /// Whether a unit codes the plane that the overlays follow.
    pub(super) fn has_plane(&self, unit: &CodingUnit) -> bool {
        if self.adjustments.plane.is_luma() { unit.tree.has_luma() } else { unit.tree.has_chroma() }
    }

    /// That plane, as a word inside a sentence.
    pub(super) fn plane_name(&self) -> &'static str {
        if self.adjustments.plane.is_luma() { "luma" } else { self.adjustments.plane.name() }
    }

    /// Makes every scale that depends on the data span `other` too, so that the two can be compared by eye.
    pub fn beside(self, other: &'a Scene<'a>) -> Self {
        Self { beside: std::slice::from_ref(other), ..self }
    }

    /// The scenes that a scale must span: this one, and any that stands beside it.
    pub(super) fn on_one_scale(&self) -> impl Iterator<Item = &Scene<'a>> {
        std::iter::once(self).chain(self.beside)
    }

    /// Such as `POC 8`, `POC 8 of layer 0`, or `layer 0 (left)` where the layer has a name.
    pub(super) fn reference_name(&self, reference: Reference) -> String {
        let picture = self.index.zip(reference.picture).and_then(|(index, id)| index.picture(id));
        // Every inter-layer reference is marked as long-term, so that would add nothing.
        let kind = match self.index.zip(picture) {
            Some((index, picture)) if reference.inter_layer => {
                let layer = picture.info.layer;
                // Titles have no room for both, and the POC is the picture's own.
                if let Some(description) = index.layer_descriptions().find(|it| it.layer == layer) {
                    return format!("layer {layer} ({})", description.name.split(',').next().unwrap_or_default());
                }
                format!(" of layer {layer}")
            }
            None if reference.inter_layer => " of another layer".to_owned(),
            _ if reference.long_term => " LT".to_owned(),
            _ => String::new(),
        };
        format!("POC {}{kind}{}", names::number(reference.poc), if reference.picture.is_none() { " lost" } else { "" })
    }

    pub(super) fn visible_ctus(&self, canvas: &Canvas) -> impl Iterator<Item = &'a Ctu> + use<'a> {
        let visible = canvas.viewport.samples();
        self.trace.ctus.iter().filter(move |ctu| ctu.area.intersection(visible).is_some())
    }

    /// The prediction blocks of the CTUs that are at least partly visible.
    pub(super) fn visible_predictions(&self, canvas: &Canvas) -> impl Iterator<Item = &'a PredictionUnit> + use<'a> {
        let predictions = &self.trace.predictions;
        self.visible_units(canvas).flat_map(|unit| unit.predictions.of(predictions))
    }

    pub(super) fn scaling_list(&self, scaling: ScalingUse) -> Option<&'a ScalingList> {
        self.scaling?.lists.iter().find(|list| scaling == ScalingUse::List(list.id))
    }

    /// A vector in luma samples.
    pub(super) fn displacement(&self, mv: MotionVector) -> Pos {
        Pos::new(mv.x as f32, mv.y as f32) * (1.0 / self.info.sequence.mv_units as f32)
    }

    /// The vector fields of an affine block, by the lists in use.
    pub(super) fn affine_fields(
        &self,
        block: &PredictionUnit,
    ) -> impl Iterator<Item = (RefList, &'a AffineField)> + use<'a> {
        let affine = block.affine.and_then(|index| self.trace.affine.get(index as usize));
        RefList::BOTH.into_iter().filter_map(move |list| Some((list, affine?.lists[list.index()].as_ref()?)))
    }

    /// The area of each of a block's affine vectors of a component, in raster order.
    pub(super) fn affine_cells(&self, block: Rect, component: Component) -> impl Iterator<Item = Rect> + use<> {
        let (sx, sy) = self.info.format.chroma.shifts(component);
        cells(block, 4 << sx, 4 << sy)
    }

    /// The units of the CTUs that are at least partly visible.
    pub(super) fn visible_units(&self, canvas: &Canvas) -> impl Iterator<Item = &'a CodingUnit> + use<'a> {
        let units = &self.trace.units;
        self.visible_ctus(canvas).flat_map(|ctu| ctu.units.of(units))
    }
}

/// An area cut into equal cells, in raster order.
pub(super) fn cells(area: Rect, w: i32, h: i32) -> impl Iterator<Item = Rect> {
    let (w, h) = (w.max(1), h.max(1));
    let row = move |y| (area.x..area.right()).step_by(w as usize).map(move |x| Rect::new(x, y, w, h));
    (area.y..area.bottom()).step_by(h as usize).flat_map(row)
}

/// A coding unit and a position in it, which picks the prediction block, sub-block and transform block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Selection {
    /// Indexes [`PictureTrace::units`].
    pub unit: usize,
    /// The luma position that was picked, which chooses among the unit's blocks.
    pub at: Point,
}
