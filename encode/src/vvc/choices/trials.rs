//! Codes one block in some way, measures that, and takes it back.

use blockscope_core::trace::{ListKind, PredictionMode};
use blockscope_core::{ChromaFormat, Component, Frame, Plane};
use blockscope_vvc::internal::{InterSyntax, MvdSyntax, Node, Unit};

use crate::choices::{Kind, Outcome, Question, Row, RowSamples, Samples, SearchMap, Tag};
use crate::vvc::coder::{Checkpoint, Coder};
use crate::vvc::decisions::{Branch, Coding};
use crate::vvc::residuals::Goal;
use crate::vvc::target::Target;

pub(super) struct Trials<'a, 'p> {
    pub(super) coder: &'a mut Coder<'p>,
    pub(super) target: &'a Target<'a>,
    pub(super) question: &'a Question<'a>,
    pub(super) node: Node,
    /// The real unit that lends its QP, and its motion as a start for searches.
    pub(super) like: &'a Coding,
    pub(super) lambda: f64,
    pub(super) start: Checkpoint,
    /// The length of the code from which bits count.
    pub(super) charged: f64,
    /// The part of the node whose samples each trial keeps.
    pub(super) shown: Option<Node>,
    pub(super) searches: Vec<SearchMap>,
}

#[derive(Clone)]
pub(super) struct Trial {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) outcome: Outcome,
    pub(super) branch: Branch,
    pub(super) samples: Option<RowSamples>,
}

impl Trial {
    /// If it is one unit.
    pub(super) fn coding(&self) -> Option<&Coding> {
        if let Branch::Leaf(coding) = &self.branch { Some(coding) } else { None }
    }

    pub(super) fn has_levels(&self) -> bool {
        self.branch.find(&Coding::has_levels).is_some()
    }

    pub(super) fn into_row(self) -> (Row, Branch) {
        let is_plain = matches!(self.kind, Kind::Skip | Kind::Merge | Kind::Intra | Kind::Ibc);
        let tag = self.coding().filter(|_| is_plain).and_then(|coding| tag_of(&coding.unit));
        let Self { name, kind, outcome, branch, samples } = self;
        (Row { name, kind, tag, outcome, samples }, branch)
    }
}

fn tag_of(unit: &Unit) -> Option<Tag> {
    match (unit.mode, unit.inter) {
        (PredictionMode::Ibc, InterSyntax::Merge { index }) => Some(Tag::Candidate(ListKind::Ibc, index.into())),
        (_, InterSyntax::Merge { index }) => Some(Tag::Candidate(ListKind::Merge, index.into())),
        (_, InterSyntax::SubblockMerge { index }) => Some(Tag::Candidate(ListKind::SubblockMerge, index.into())),
        (PredictionMode::Intra, _) if unit.tree.has_luma() && !unit.intra.mip[0] => {
            Some(Tag::LumaMode(unit.intra.luma))
        }
        _ => None,
    }
}

fn kind_of(unit: &Unit) -> Kind {
    match (unit.mode, unit.inter) {
        (PredictionMode::Intra, _) => Kind::Intra,
        (PredictionMode::Palette, _) => Kind::Palette,
        (PredictionMode::Ibc, _) => Kind::Ibc,
        (_, InterSyntax::Amvp { .. }) => Kind::Vectors,
        _ if unit.skip => Kind::Skip,
        _ => Kind::Merge,
    }
}

fn components(node: &Node, format: ChromaFormat) -> &'static [Component] {
    Unit { tree: node.tree, ..Unit::default() }.components(format)
}

/// Of what has just been coded below a node.
pub(super) fn outcome(coder: &Coder, target: &Target, node: &Node, charged: f64) -> Outcome {
    let format = &target.source.format;
    let mut outcome = Outcome { bits: coder.state.cabac.bits() - charged, ..Outcome::default() };
    let Some(visible) = node.area.intersection(format.crop) else { return outcome };
    for &component in components(node, format.chroma) {
        let block = visible.subsampled(format.chroma.shifts(component));
        outcome.sse +=
            target.squared_error(coder.rules.slice, component, coder.processes.plane(component), block) as f64;
        if component.is_luma() {
            outcome.sse_y = outcome.sse;
        }
    }
    outcome
}

pub(super) fn cut<'a>(source: &Frame, node: &Node, plane: impl Fn(Component) -> &'a Plane) -> Samples {
    Samples::cut(source, components(node, source.format.chroma), node.area, plane)
}

impl<'a, 'p> Trials<'a, 'p> {
    /// The coder stands before the split flags of `node`, and does so again after each trial.
    pub(super) fn new(
        coder: &'a mut Coder<'p>,
        target: &'a Target<'a>,
        question: &'a Question<'a>,
        node: Node,
        like: &'a Coding,
        charged: f64,
    ) -> Self {
        let (start, lambda) = (coder.checkpoint(), question.lambda(like.unit.qp.into()));
        Self { start, coder, target, question, node, like, lambda, charged, shown: None, searches: Vec::new() }
    }

    pub(super) fn cheapest(&self, trials: impl IntoIterator<Item = Trial>) -> Option<Trial> {
        trials.into_iter().min_by(|a, b| a.outcome.cost(self.lambda).total_cmp(&b.outcome.cost(self.lambda)))
    }

    /// Measures what has been coded since the start, and goes back there.
    pub(super) fn finish(&mut self, name: String, kind: Kind, branch: Branch) -> Trial {
        let (coder, target) = (&*self.coder, self.target);
        let outcome = outcome(coder, target, &self.node, self.charged);
        let mapped_back = |mut samples: Samples| {
            samples.0.iter_mut().for_each(|(component, block)| target.map_back(coder.rules.slice, *component, block));
            samples
        };
        let samples = self.shown.zip(coder.prediction.as_ref()).map(|(node, prediction)| RowSamples {
            prediction: mapped_back(cut(target.source, &node, |component| prediction.plane(component))),
            reconstruction: mapped_back(cut(target.source, &node, |component| coder.processes.plane(component))),
        });
        self.coder.go_back_to(&self.start, &self.node);
        Trial { name, kind, outcome, branch, samples }
    }

    fn finish_unit(&mut self, name: String, mut coding: Coding) -> Trial {
        coding.vectors = self.coder.vectors;
        let refinements = match self.coder.refinements {
            (true, true) => ", with DMVR and BDOF",
            (true, false) => ", with DMVR",
            (false, true) => ", with BDOF",
            (false, false) => "",
        };
        self.finish(name + refinements, kind_of(&coding.unit), Branch::Leaf(coding.into()))
    }

    /// With the levels that it has.
    pub(super) fn as_it_is(&mut self, name: String, coding: Coding) -> Trial {
        self.coder.code_unit(&self.node, &coding);
        self.finish_unit(name, coding)
    }

    /// With new levels in the transforms that it has.
    pub(super) fn quantised(&mut self, name: String, mut coding: Coding) -> Trial {
        self.coder.code_against(
            &self.node,
            &mut coding,
            Goal { target: self.target, lambda: self.lambda },
            &self.start,
        );
        self.finish_unit(name, coding)
    }

    /// One for the whole node, with no prediction yet.
    pub(super) fn unit(&self, mode: PredictionMode) -> Unit {
        let (Node { area, tree, quad_depth, .. }, Unit { qp, chroma_offsets, .. }) = (self.node, self.like.unit);
        Unit { area, tree, quad_depth, mode, slice: self.coder.slice, qp, chroma_offsets, ..Unit::default() }
    }

    pub(super) fn inter(&self, inter: InterSyntax, differences: MvdSyntax) -> Coding {
        Coding::new(Unit { inter, ..self.unit(PredictionMode::Inter) }, differences, self.coder.rules.sps)
    }

    /// The real unit, if the node is that.
    pub(super) fn real(&self) -> Option<&'a Coding> {
        Some(self.like).filter(|like| (like.unit.area, like.unit.tree) == (self.node.area, self.node.tree))
    }
}
