//! Codes one block in some way, measures that, and takes it back.

use blockscope_core::trace::ListKind;
use blockscope_core::{Component, Rect};
use blockscope_hevc::internal::Partition;

use crate::choices::{Kind, Outcome, Question, RowSamples, Samples, SearchMap, Tag};
use crate::distortion::squared_error;
use crate::hevc::coder::{Checkpoint, Coder};
use crate::hevc::decisions::{MotionCode, Prediction, Step, Unit, empty_tree};

/// So small that no number of bits is worth an error of 1.
const LOSSLESS_LAMBDA: f64 = 1e-7;

pub(super) struct Trials<'a, 'p> {
    pub(super) coder: &'a mut Coder<'p>,
    pub(super) question: &'a Question<'a>,
    pub(super) area: Rect,
    /// The real unit that lends its QP, and its motion as a start for searches.
    pub(super) like: &'a Unit,
    pub(super) lambda: f64,
    pub(super) start: Checkpoint,
    /// The length of the code from which bits count.
    pub(super) charged: f64,
    /// The part of the area whose samples each trial keeps.
    pub(super) shown: Option<Rect>,
    pub(super) searches: Vec<SearchMap>,
}

#[derive(Clone)]
pub(super) struct Trial {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) outcome: Outcome,
    pub(super) units: Vec<Unit>,
    pub(super) samples: Option<RowSamples>,
}

/// Of what has just been coded in an area.
pub(super) fn outcome(coder: &Coder, question: &Question, area: Rect, charged: f64) -> Outcome {
    let format = &coder.sps.format;
    let error = |&component: &Component| {
        let Some(visible) = area.intersection(format.crop) else { return 0.0 };
        let visible = visible.subsampled(format.chroma.shifts(component));
        squared_error(question.source.plane(component), coder.processes.plane(component), visible) as f64
    };
    let sse_y = error(&Component::Y);
    let sse = sse_y + format.chroma.components()[1..].iter().map(error).sum::<f64>();
    Outcome { bits: coder.state.cabac.bits() - charged, sse_y, sse }
}

pub(super) fn kind_of(unit: &Unit) -> Kind {
    match &unit.prediction {
        _ if unit.is_skipped() => Kind::Skip,
        Prediction::Inter(_, codes) if codes.iter().all(|code| matches!(code, MotionCode::Merged(_))) => Kind::Merge,
        Prediction::Inter(..) => Kind::Vectors,
        Prediction::Intra(..) => Kind::Intra,
        Prediction::Pcm(_) => Kind::Pcm,
    }
}

/// What the Candidates tab and the fan of modes know a unit by.
pub(super) fn tag_of(prediction: &Prediction) -> Option<Tag> {
    match prediction {
        Prediction::Inter(_, codes) => match codes[..] {
            [MotionCode::Merged(index)] => Some(Tag::Candidate(ListKind::Merge, index)),
            _ => None,
        },
        Prediction::Intra(Partition::Whole, modes, _) => Some(Tag::LumaMode(modes[0].number() as u8)),
        _ => None,
    }
}

impl<'a, 'p> Trials<'a, 'p> {
    /// The coder stands before the split flag of `area`, and does so again after each trial.
    pub(super) fn new(
        coder: &'a mut Coder<'p>,
        question: &'a Question<'a>,
        area: Rect,
        like: &'a Unit,
        charged: f64,
    ) -> Self {
        let (start, lambda) = (
            coder.checkpoint(),
            if like.is_bypassed && question.is_encoding { LOSSLESS_LAMBDA } else { question.lambda(like.qp) },
        );
        Self { start, coder, question, area, like, lambda, charged, shown: None, searches: Vec::new() }
    }

    pub(super) fn cheapest(&self, trials: impl IntoIterator<Item = Trial>) -> Option<Trial> {
        trials.into_iter().min_by(|a, b| a.outcome.cost(self.lambda).total_cmp(&b.outcome.cost(self.lambda)))
    }

    /// Measures what has been coded since the start, and goes back there.
    pub(super) fn finish(&mut self, name: String, kind: Kind, units: Vec<Unit>) -> Trial {
        let outcome = outcome(self.coder, self.question, self.area, self.charged);
        let (source, coder) = (self.question.source, &*self.coder);
        let components = source.format.chroma.components();
        let samples = self.shown.zip(coder.prediction.as_ref()).map(|(area, prediction)| RowSamples {
            prediction: Samples::cut(source, components, area, |component| prediction.plane(component)),
            reconstruction: Samples::cut(source, components, area, |component| coder.processes.plane(component)),
        });
        self.coder.go_back_to(&self.start, self.area);
        Trial { name, kind, outcome, units, samples }
    }

    /// With the levels that it has.
    pub(super) fn as_it_is(&mut self, name: String, unit: Unit) -> Trial {
        self.coder.code_node(self.area, std::slice::from_ref(&unit));
        self.finish_unit(name, unit)
    }

    fn finish_unit(&mut self, name: String, unit: Unit) -> Trial {
        let motions = Some(self.coder.motions).filter(|_| !unit.is_intra());
        self.finish(name, kind_of(&unit), vec![Unit { motions, ..unit }])
    }

    /// With new levels in the tree that it has.
    pub(super) fn quantised(&mut self, name: String, mut unit: Unit, lambda: f64) -> Trial {
        self.coder.code_against(&mut unit, self.question.source, lambda);
        self.finish_unit(name, unit)
    }

    pub(super) fn unit(&self, prediction: Prediction) -> Unit {
        Unit { area: self.area, prediction, tree: Vec::new(), ..*self.like }
    }

    /// The tree with the largest blocks that a unit may have, or with `is_deeper` with blocks of half that size.
    pub(super) fn tree(&self, unit: &Unit, is_deeper: bool) -> Vec<Step> {
        let sizes = &self.coder.sps.sizes;
        let sides = std::iter::successors(Some(unit.area.w), |side| Some(side / 2));
        let is_leaf = |&w: &i32| unit.implied_split(Rect { w, h: w, ..unit.area }, sizes) != Some(true);
        let largest = sides.take(5).find(is_leaf).unwrap_or(4);
        let splits = |node: Rect| unit.implied_split(node, sizes).unwrap_or(is_deeper && node.w == largest);
        empty_tree(unit.area, self.coder.sps.format.chroma, &splits)
    }

    /// The cheaper of those two trees.
    pub(super) fn with_residual(&mut self, name: String, prediction: Prediction) -> Trial {
        let unit = self.unit(prediction);
        let [shallow, deep] = [false, true].map(|is_deeper| self.tree(&unit, is_deeper));
        let has_choice = deep.len() > shallow.len();
        let first = self.quantised(name, Unit { tree: shallow, ..unit.clone() }, self.lambda);
        if !has_choice {
            return first;
        }
        let second = self.quantised(first.name.clone(), Unit { tree: deep, ..unit }, self.lambda);
        if second.outcome.cost(self.lambda) < first.outcome.cost(self.lambda) { second } else { first }
    }
}
