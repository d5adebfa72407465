use std::any::Any;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::{
    CandidateSource, CodedElement, DeblockedEdge, EdgeDecision, EdgeThresholds, FilterTrace, ListKind, ListPrediction,
    Macroblock, MmvdOffset, ModePrediction, MotionDerivation, Neighbour, Partition, ProbeRole, RefinedSubblock,
    ResidualStep, SaturatedResidual, Span,
};
use crate::decode::Stage;
use crate::internal::OwnTables;
use crate::model::StageId;
use crate::what_if::{DesignedRefinement, OtherSearch, TemplateStart, Trial};
use crate::{Component, Frame, Motion, MotionVector, Point, Rect};

/// The part of a trace that can grow: side tables to the records of a [`super::PictureTrace`], whose fields are fixed.
///
/// A table is keyed by the index of the record that it extends. See [`crate::decode::DecodedPicture::annex`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Annex {
    /// By CTU, for those with a unit traced in full depth: the elements that belong to none of its units.
    /// A substream's closing bits count towards its last element.
    pub ctu_syntax: BTreeMap<usize, Vec<CodedElement>>,
    /// By prediction block, at block level: each use of a position, in the lists that look at it more than once.
    pub roles: BTreeMap<usize, Vec<ProbeRole>>,
    /// By prediction block, at block level: what MMVD adds in each list of the base candidate.
    pub mmvd_offsets: BTreeMap<usize, Vec<MmvdOffset>>,
    /// By transform block, in full depth: what else makes its residual, in order.
    pub residual_steps: BTreeMap<usize, Vec<ResidualStep>>,
    /// The units traced at block level whose samples neither deblocking nor SAO may change.
    pub unfiltered_units: BTreeSet<usize>,
    /// One for each of [`FilterTrace::edges`].
    pub edge_thresholds: Vec<EdgeThresholds>,
    /// The samples that [`Stage::Residual`] cannot hold, by component and in raster order.
    pub saturated_residuals: Vec<SaturatedResidual>,
    /// By prediction block, under a merge what-if: where its motion would be in its sub-block merge list.
    pub other_subblock_places: BTreeMap<usize, Option<u8>>,
    /// By prediction block, under a refinement that picks its own start.
    pub template_starts: BTreeMap<usize, TemplateStart>,
    /// By prediction block, in a stream that is not standard and whose own design refines it.
    pub designed_refinements: BTreeMap<usize, DesignedRefinement>,
    /// By affine unit, under an affine what-if: the luma samples in the box around its reads, summed over its lists.
    /// The first is real, and the second the what-if's.
    pub affine_boxes: BTreeMap<usize, [u32; 2]>,
    /// By prediction block, under [`crate::decode::TraceRequest::merge_lists`]: its run of `merge_candidates`.
    pub merge_lists: Vec<Span>,
    /// The entries of `merge_lists`.
    pub merge_candidates: Vec<(Motion, CandidateSource)>,
    /// For the inter units that are traced in full depth, and perhaps some beside them; in no particular order.
    pub list_predictions: Vec<ListPrediction>,
    /// For a what-if that keeps them, in no particular order.
    pub trials: Vec<Trial>,
    /// In H.264, one for each unit.
    pub macroblocks: Vec<Macroblock>,
    /// In H.264, one for each prediction block.
    pub partitions: Vec<Partition>,
    /// In H.264, by prediction block, at block level.
    pub motion_derivations: BTreeMap<usize, MotionDerivation>,
    /// In H.264, by unit, at block level: one for each Intra_4x4 or Intra_8x8 block, in decoding order.
    pub mode_predictions: BTreeMap<usize, Vec<ModePrediction>>,
    /// In H.264, one for each of [`FilterTrace::edges`], in place of `edge_thresholds`.
    pub edge_decisions: Vec<EdgeDecision>,
    /// By unit, in full depth: what the value of an element stands for, with the element's place in the unit's syntax.
    pub element_meanings: BTreeMap<usize, Vec<(usize, String)>>,
    /// The colour planes are coded apart, each with blocks of its own, and the trace has only those of the first.
    pub has_untraced_planes: bool,
    /// One for each unit, in a codec whose quantisers do not fit [`super::CodingUnit::qp`].
    pub quantisers: Vec<i32>,
    /// The picture after each stage that [`Stage`] has no name for, in order.
    pub own_stages: Vec<(StageId, Frame)>,
    /// The tables of a codec that defines their types itself.
    #[doc(hidden)]
    pub own: Option<Arc<dyn OwnTables>>,
}

impl Annex {
    /// The codec's own tables, if they are of this type.
    #[doc(hidden)]
    pub fn own<T: OwnTables>(&self) -> Option<&T> {
        (self.own.as_deref()? as &dyn Any).downcast_ref()
    }

    /// The uses of one position in one of a prediction block's lists, in the order of the derivation.
    pub fn roles_of(
        &self,
        prediction: usize,
        list: ListKind,
        neighbour: Neighbour,
    ) -> impl Iterator<Item = &ProbeRole> + Clone {
        let roles = self.roles.get(&prediction).into_iter().flatten();
        roles.filter(move |role| (role.list, role.neighbour) == (list, neighbour))
    }

    /// What a design's search has found for a sub-block of a prediction block.
    pub fn designed_search(
        &self,
        prediction: usize,
        subblock: &RefinedSubblock,
    ) -> Option<(&DesignedRefinement, &OtherSearch)> {
        let designed = self.designed_refinements.get(&prediction)?;
        let mut searches = designed.searches.iter().map(|refined| &refined.search);
        Some((designed, searches.find(|search| search.area.contains(subblock.area.origin()))?))
    }

    /// The motion from which a sub-block is refined, and what each list moves by. `own` is its prediction block's.
    pub fn refinement(
        &self,
        prediction: usize,
        own: Motion,
        subblock: &RefinedSubblock,
    ) -> (Motion, [MotionVector; 2]) {
        let designed = self.designed_search(prediction, subblock);
        designed.map_or((own, [subblock.delta, -subblock.delta]), |(designed, search)| (designed.motion, search.deltas))
    }

    /// The edges, each with its thresholds if the decoder gave any.
    pub fn edges<'a>(
        &'a self,
        filters: &'a FilterTrace,
    ) -> impl Iterator<Item = (&'a DeblockedEdge, Option<&'a EdgeThresholds>)> {
        filters.edges.iter().enumerate().map(|(i, edge)| (edge, self.edge_thresholds.get(i)))
    }

    /// Writes a block, given in its component's samples, into the frame of [`Stage::Residual`].
    pub fn keep_residual(&mut self, frame: &mut Frame, component: Component, block: Rect, residual: &[i32]) {
        for ((i, stored), &value) in (0..).zip(frame.plane_mut(component).rows_mut(block).flatten()).zip(residual) {
            let biased = value.saturating_add(Stage::RESIDUAL_ZERO.into());
            *stored = biased.clamp(0, u16::MAX.into()) as u16;
            if i32::from(*stored) != biased {
                let at = Point::new(block.x + i % block.w, block.y + i / block.w);
                self.saturated_residuals.push(SaturatedResidual { component, at, value });
            }
        }
    }

    /// Undoes the order in which threads happened to report.
    pub(crate) fn sort(&mut self) {
        self.saturated_residuals.sort_by_key(|sample| (sample.component.index(), sample.at.y, sample.at.x));
    }

    /// An estimate for cache budgets, of the tables that can be large.
    pub(crate) fn heap_bytes(&self) -> usize {
        size_of_val(&self.edge_thresholds[..])
            + size_of_val(&self.saturated_residuals[..])
            + size_of_val(&self.merge_candidates[..])
            + self
                .designed_refinements
                .values()
                .map(|it| size_of_val(it) + size_of_val(&it.searches[..]))
                .sum::<usize>()
            + size_of_val(&self.macroblocks[..])
            + size_of_val(&self.partitions[..])
            + size_of_val(&self.edge_decisions[..])
            + size_of_val(&self.quantisers[..])
            + self.own_stages.iter().map(|(_, frame)| frame.heap_bytes()).sum::<usize>()
            + self.own.as_ref().map_or(0, |own| own.heap_bytes())
    }
}
