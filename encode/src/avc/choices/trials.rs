//! Codes one macroblock in some way, and measures that.

use blockscope_avc::internal::{self, Decisions, Kind as MbKind, Place};
use blockscope_core::Plane;
use blockscope_core::trace::ListKind;

use crate::avc::coder::Coder;
use crate::avc::original::Original;
use crate::avc::residuals::Residuals;
use crate::choices::{Kind, Outcome, Question, Row, RowSamples, Samples, SearchMap, Tag};

pub(super) struct Trials<'a, 'p> {
    /// It stands before the macroblock, and does so again after each trial.
    pub(super) coder: &'a mut Coder<'p>,
    pub(super) question: &'a Question<'a>,
    pub(super) real: &'a Decisions,
    pub(super) place: Place,
    pub(super) original: Original,
    pub(super) lambda: f64,
    /// Every row is tried, and keeps its samples.
    pub(super) is_thorough: bool,
    pub(super) untried: Vec<(&'static str, &'static str)>,
    pub(super) searches: Vec<SearchMap>,
}

#[derive(Clone)]
pub(super) struct Trial {
    pub(super) row: Row,
    pub(super) decisions: Decisions,
}

impl Trial {
    /// As a row that says something else than how it predicts.
    pub(super) fn called(self, name: String, kind: Kind) -> Self {
        Self { row: Row { name, kind, tag: None, ..self.row }, ..self }
    }
}

fn kind_and_tag(decisions: &Decisions) -> (Kind, Option<Tag>) {
    let inferred = Some(Tag::Candidate(ListKind::Merge, 0));
    match decisions.kind {
        MbKind::Skip => (Kind::Skip, inferred),
        MbKind::Direct => (Kind::Merge, inferred),
        MbKind::Pcm => (Kind::Pcm, None),
        MbKind::Intra16x16 => (Kind::Intra, Some(Tag::LumaMode(decisions.luma_modes[0]))),
        kind if kind.is_intra() => (Kind::Intra, None),
        _ => (Kind::Vectors, None),
    }
}

impl<'a, 'p> Trials<'a, 'p> {
    pub(super) fn new(coder: &'a mut Coder<'p>, question: &'a Question<'a>, real: &'a Decisions) -> Self {
        let place = coder.pass.place(coder.address());
        Self {
            original: Original::new(question.source, coder.pass, place),
            lambda: question.lambda(real.qp),
            is_thorough: question.at.is_some(),
            untried: Vec::new(),
            searches: Vec::new(),
            coder,
            question,
            real,
            place,
        }
    }

    /// The absolute error that one bit is worth.
    pub(super) fn search_lambda(&self) -> f32 {
        self.lambda.sqrt() as f32
    }

    pub(super) fn cost(&self, trial: &Trial) -> f64 {
        trial.row.outcome.cost(self.lambda)
    }

    pub(super) fn cheapest(&self, trials: impl IntoIterator<Item = Trial>) -> Option<Trial> {
        trials.into_iter().min_by(|a, b| self.cost(a).total_cmp(&self.cost(b)))
    }

    /// With the real QP, in the real frame or field.
    pub(super) fn blank(&self, kind: MbKind) -> Decisions {
        Decisions::new(kind, self.real.is_field, self.real.qp)
    }

    pub(super) fn shown(&self, samples: &internal::Samples) -> Samples {
        self.shown_rows(|plane, y, w| &samples[plane][16 * y..][..w])
    }

    /// `row` takes a plane, a row and its width.
    fn shown_rows<'s>(&self, row: impl Fn(usize, usize, usize) -> &'s [u16]) -> Samples {
        let cut = |(plane, &component)| {
            let (w, h) = self.coder.pass.size(plane);
            let mut block = Plane::filled(w, h, 0);
            (0..h).for_each(|y| block.row_mut(y).copy_from_slice(row(plane, y, w)));
            (component, block)
        };
        Samples(self.coder.pass.components().iter().enumerate().map(cut).collect())
    }

    /// With the levels that it has.
    pub(super) fn as_it_is(&mut self, name: String, decisions: Decisions) -> Trial {
        let bits = self.coder.count(&decisions).expect("only modes that have their samples are tried");
        let prediction = self.coder.processes.reconstruct();
        let processes = &self.coder.processes;
        let error = |plane| self.original.squared_error(processes, plane) as f64;
        let sse_y = error(0);
        let sse = sse_y + (1..self.coder.pass.components().len()).map(error).sum::<f64>();
        let samples = self.is_thorough.then(|| RowSamples {
            prediction: self.shown(&prediction),
            reconstruction: self.shown_rows(|plane, y, w| processes.samples(plane).row(y, w)),
        });
        let (kind, tag) = kind_and_tag(&decisions);
        Trial { row: Row { name, kind, tag, outcome: Outcome { bits, sse_y, sse }, samples }, decisions }
    }

    pub(super) fn residuals(&mut self, like: &Decisions) -> Residuals<'_, 'p> {
        Residuals::new(self.coder, &self.original, like, self.lambda)
    }

    /// With new levels, in transform blocks of the size that it has.
    pub(super) fn quantised(&mut self, name: String, like: &Decisions) -> Trial {
        let decisions = self.residuals(like).quantise();
        self.as_it_is(name, decisions)
    }

    /// An inter macroblock with the cheaper size of transform.
    pub(super) fn with_residual(&mut self, name: String, mut like: Decisions) -> Trial {
        like.transform_8x8 = false;
        let small = self.quantised(name.clone(), &like);
        if !self.coder.processes.has_8x8_transform() {
            return small;
        }
        like.transform_8x8 = true;
        let large = self.quantised(name, &like);
        if self.cost(&large) < self.cost(&small) { large } else { small }
    }

    /// The cheaper of that and no residual, which a lossless macroblock cannot do without. `like` has no levels.
    pub(super) fn with_or_without_residual(&mut self, name: String, like: Decisions) -> Trial {
        let with = self.with_residual(name.clone(), like.clone());
        if with.decisions.pattern == 0 || self.coder.pass.is_lossless(like.qp) {
            return with;
        }
        let without = self.as_it_is(name, like);
        if self.cost(&with) < self.cost(&without) { with } else { without }
    }
}
