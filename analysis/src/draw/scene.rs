//! What a drawing is made from.

use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::{PictureInfo, Reference};
use blockscope_core::internal::views;
use blockscope_core::model::{Block, Blocks, CodecId, Header, Part};
use blockscope_core::standard::Standard;
use blockscope_core::trace::{
    AffineField, CodingUnit, Ctu, PictureTrace, PredictionUnit, ScalingList, ScalingListSet, ScalingUse,
};
use blockscope_core::what_if::WhatIf;
use blockscope_core::{Component, Frame, MotionVector, PictureFormat, Point, Rect, RefList};
use blockscope_encode::choices::Table;

use super::canvas::Canvas;
use super::{Adjustments, Placement, Pos, names};
use crate::choices::Savings;
use crate::family::Family;
use crate::family::answers::coded_shifts;
use crate::family::superblocks::tables::block_bounds;
use crate::{Index, registry};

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
    pub(crate) codec: CodecId,
    pub(crate) source: Option<&'a Frame>,
    pub(crate) index: Option<&'a Index>,
    pub(crate) beside: &'a [Scene<'a>],
    pub(crate) savings: Option<&'a Savings>,
    /// The other ways to code the selected block.
    pub(crate) table: Option<&'a Table>,
    pub(crate) placement: Placement,
    pub(crate) adjustments: Adjustments,
    /// The colours under the overlays mean something already, as those of a difference or a map do.
    pub(crate) is_over_colours: bool,
}

impl<'a> Scene<'a> {
    pub(crate) fn standard(&self) -> &'static Standard {
        self.codec.standard()
    }

    pub(crate) fn family(&self) -> &'static dyn Family {
        registry::family(self.standard())
    }

    /// See [`crate::family::Words::term`].
    pub(crate) fn term(&self, usual: &'static str) -> &'static str {
        self.family().words().term(usual)
    }

    /// The codec's name for a list, or for the vector that stands in it.
    pub(crate) fn list_name(&self, list: RefList) -> &'static str {
        self.term(["L0", "L1"][list.index()])
    }

    /// The positions of the blocks, which are those before any super-resolution.
    pub(crate) fn bounds(&self) -> Rect {
        block_bounds(self.picture)
    }

    /// See [`coded_shifts`].
    pub(crate) fn shifts(&self, component: Component) -> (u8, u8) {
        coded_shifts(self.info, component)
    }

    /// The part of a block that lies in the picture.
    pub(crate) fn inside(&self, block: Rect) -> Rect {
        block.intersection(self.bounds()).unwrap_or_default()
    }

    /// By how much the picture is wider than [`Self::bounds`].
    pub(crate) fn stretch(&self) -> f32 {
        self.picture.frame.format.width as f32 / self.bounds().w.max(1) as f32
    }

    pub(crate) fn header(&self) -> Header<'a> {
        views::header(self.codec, self.info)
    }

    pub(crate) fn blocks(&self) -> Blocks<'a> {
        views::blocks(Some(self.header()), self.trace, Some(self.picture.annex()))
    }

    /// Those that are at least partly visible, and some beside them.
    pub(crate) fn visible_blocks(&self, canvas: &Canvas) -> impl Iterator<Item = Block<'a>> + use<'a> {
        self.blocks().near(canvas.viewport.samples())
    }

    /// A picture decoded without a trace shows no blocks.
    pub fn of(header: Header<'a>, picture: &'a DecodedPicture, scaling: Option<&'a ScalingListSet>) -> Self {
        static NO_TRACE: std::sync::LazyLock<PictureTrace> = std::sync::LazyLock::new(PictureTrace::default);
        Self {
            info: header.info(),
            codec: header.codec(),
            picture,
            trace: picture.trace.as_ref().unwrap_or(&NO_TRACE),
            scaling,
            what_if: WhatIf::default(),
            source: None,
            index: None,
            beside: &[],
            savings: None,
            table: None,
            placement: Placement::default(),
            adjustments: Adjustments::default(),
            is_over_colours: false,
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

    /// A part's vector in the samples of the frame, although it may count the rows of a field.
    pub(crate) fn frame_displacement(part: Part, mv: MotionVector) -> Pos {
        let [x, y] = part.displacement(mv);
        Pos::new(x, if part.block().field().is_some() { 2.0 * y } else { y })
    }

    /// Whether a block codes the plane that the overlays follow.
    pub(crate) fn has_plane(&self, block: Block) -> bool {
        block.codes(self.adjustments.plane)
    }

    /// That plane, as a word inside a sentence.
    pub(crate) fn plane_name(&self) -> &'static str {
        if self.adjustments.plane.is_luma() { "luma" } else { self.adjustments.plane.name() }
    }

    /// Makes every scale that depends on the data span `other` too, so that the two can be compared by eye.
    pub fn beside(self, other: &'a Scene<'a>) -> Self {
        Self { beside: std::slice::from_ref(other), ..self }
    }

    /// The scenes that a scale must span: this one, and any that stands beside it.
    pub(crate) fn on_one_scale(&self) -> impl Iterator<Item = &Scene<'a>> {
        std::iter::once(self).chain(self.beside)
    }

    /// Such as `POC 8`, `POC 8 of layer 0`, or `layer 0 (left)` where the layer has a name.
    pub(crate) fn reference_name(&self, reference: Reference) -> String {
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
        let lost = if reference.picture.is_none() { " lost" } else { "" };
        format!("{} {}{kind}{lost}", self.term("POC"), names::number(reference.poc))
    }

    pub(crate) fn visible_ctus(&self, canvas: &Canvas) -> impl Iterator<Item = &'a Ctu> + use<'a> {
        let visible = canvas.viewport.samples();
        self.trace.ctus.iter().filter(move |ctu| ctu.area.intersection(visible).is_some())
    }

    /// The prediction blocks of the CTUs that are at least partly visible.
    pub(crate) fn visible_predictions(&self, canvas: &Canvas) -> impl Iterator<Item = &'a PredictionUnit> + use<'a> {
        let predictions = &self.trace.predictions;
        self.visible_units(canvas).flat_map(|unit| unit.predictions.of(predictions))
    }

    pub(crate) fn scaling_list(&self, scaling: ScalingUse) -> Option<&'a ScalingList> {
        self.scaling?.lists.iter().find(|list| scaling == ScalingUse::List(list.id))
    }

    /// A vector in luma samples.
    pub(crate) fn displacement(&self, mv: MotionVector) -> Pos {
        Pos::new(mv.x as f32, mv.y as f32) * (1.0 / self.info.sequence.mv_units as f32)
    }

    /// The vector fields of an affine block, by the lists in use.
    pub(crate) fn affine_fields(
        &self,
        block: &PredictionUnit,
    ) -> impl Iterator<Item = (RefList, &'a AffineField)> + use<'a> {
        let affine = block.affine.and_then(|index| self.trace.affine.get(index as usize));
        RefList::BOTH.into_iter().filter_map(move |list| Some((list, affine?.lists[list.index()].as_ref()?)))
    }

    /// The area of each of a block's affine vectors of a component, in raster order.
    pub(crate) fn affine_cells(&self, block: Rect, component: Component) -> impl Iterator<Item = Rect> + use<> {
        let (sx, sy) = self.info.format.chroma.shifts(component);
        cells(block, 4 << sx, 4 << sy)
    }

    /// The units of the CTUs that are at least partly visible.
    pub(crate) fn visible_units(&self, canvas: &Canvas) -> impl Iterator<Item = &'a CodingUnit> + use<'a> {
        let units = &self.trace.units;
        self.visible_ctus(canvas).flat_map(|ctu| ctu.units.of(units))
    }
}

/// An area cut into equal cells, in raster order.
pub(crate) fn cells(area: Rect, w: i32, h: i32) -> impl Iterator<Item = Rect> {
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
