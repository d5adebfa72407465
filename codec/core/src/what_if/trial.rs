//! The predictions from which a study measures errors.

use std::sync::Arc;

use super::PredictionPair;
use crate::trace::SampleBlock;
use crate::{Component, Frame, Rect};

/// One block's real and other predictions, for a [`super::WhatIf`] that keeps its trials.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// What was tried on the block.
    pub kind: TrialKind,
    /// In luma samples.
    pub area: Rect,
    /// The predictions, by component.
    pub planes: Vec<TrialPlane>,
    /// For [`TrialKind::Inter`], the reference samples that it would read.
    pub samples_read: u32,
}

/// The kind of prediction that a trial holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TrialKind {
    /// The luma from each entry of both merge lists, taken as it is.
    MergeEntries,
    /// Under all the what-ifs for refinement, affine motion and references together.
    Inter,
    /// Intra prediction of chroma.
    ChromaIntra,
}

/// One component's predictions, each by rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TrialPlane {
    /// The plane.
    pub component: Component,
    /// The stream's predictions.
    pub real: Vec<Arc<[u16]>>,
    /// The design's predictions.
    pub other: Vec<Arc<[u16]>>,
    /// For a block that a what-if refines: with its vectors as they were.
    pub unrefined: Option<Arc<[u16]>>,
}

impl Trial {
    /// From its fields.
    pub fn new(kind: TrialKind, area: Rect, planes: Vec<TrialPlane>) -> Self {
        Self { kind, area, planes, samples_read: 0 }
    }

    /// The trial of two lists. An entry that both have is predicted once.
    pub fn of_lists<M: PartialEq + Copy>(
        area: Rect,
        lists: [&[M]; 2],
        mut predict: impl FnMut(&M) -> Vec<u16>,
    ) -> Self {
        let mut known: Vec<(M, Arc<[u16]>)> = Vec::new();
        let [real, other] = lists.map(|list| {
            let predicted = |entry: &M| match known.iter().find(|(earlier, _)| earlier == entry) {
                Some((_, samples)) => samples.clone(),
                None => known.push_mut((*entry, predict(entry).into())).1.clone(),
            };
            list.iter().map(predicted).collect()
        });
        Self::new(
            TrialKind::MergeEntries,
            area,
            vec![TrialPlane { component: Component::Y, real, other, unrefined: None }],
        )
    }

    /// The smallest sum of squared errors among some predictions of a component.
    pub fn least_error<'a>(
        &self,
        component: Component,
        predictions: impl IntoIterator<Item = &'a Arc<[u16]>>,
        against: &Frame,
    ) -> Option<u64> {
        predictions.into_iter().map(|prediction| self.error(component, prediction, against)).min()
    }

    fn error(&self, component: Component, prediction: &[u16], against: &Frame) -> u64 {
        let block = self.area.subsampled(against.format.chroma.shifts(component));
        let rows = against.plane(component).rows(block).zip(prediction.chunks(block.w as usize));
        rows.map(|(a, b)| a.iter().zip(b).map(|(&a, &b)| u64::from(a.abs_diff(b)).pow(2)).sum::<u64>()).sum()
    }
}

impl TrialPlane {
    /// Both predictions as a what-if's result shows them.
    pub fn pair(&self, block: Rect) -> PredictionPair {
        let [real, other] = [&self.real[0], &self.other[0]].map(|samples| SampleBlock {
            w: block.w as usize,
            h: block.h as usize,
            values: samples.iter().map(|&sample| sample.into()).collect(),
        });
        PredictionPair { component: self.component, block, real, other }
    }

    /// With one prediction of each.
    pub fn new(component: Component, real: &[u16], other: &[u16]) -> Self {
        Self { component, real: vec![real.into()], other: vec![other.into()], unrefined: None }
    }
}
