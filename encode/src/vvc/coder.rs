//! Takes a picture's decisions in order: it reconstructs each unit and codes it, and can go back to try another.

use blockscope_core::trace::PredictionMode;
use blockscope_core::{Component, Frame, Rect};
use blockscope_vvc::internal::{Channel, Mark, Node, OpenPicture, Processes, QpState, TreeRules, Vectors};

use super::decisions::{Branch, Coding, Ctu, Division, is_chroma_of_split};
use super::state::State;
use super::write::Writer;
use crate::recode::SliceData;

pub(super) struct Coder<'a> {
    pub(super) processes: Processes<'a>,
    pub(super) state: State,
    pub(super) rules: TreeRules<'a>,
    /// The slice that is being coded.
    pub(super) slice: u16,
    /// If it is there, it gets each block's samples before the residual is added.
    pub(super) prediction: Option<Frame>,
    /// Whether DMVR, and whether BDOF, applied to the latest unit.
    pub(super) refinements: (bool, bool),
    /// Of the latest unit.
    pub(super) vectors: [Option<Vectors>; 2],
    /// If not, it only derives what the syntax and the motion need.
    pub(super) makes_samples: bool,
    /// Those of the current slice that are complete.
    substreams: SliceData,
    /// After the first CTU of the row above, for wavefronts.
    state_above: Option<State>,
}

pub(super) struct Checkpoint {
    mark: Mark,
    state: State,
}

impl<'a> Coder<'a> {
    /// Without `writes`, bits are only counted.
    pub(super) fn new(picture: &'a OpenPicture, writes: bool) -> Self {
        let headers = picture.headers;
        let rules = TreeRules { headers, sps: &headers.sps, slice: &headers.slices[0] };
        let (processes, state) = (picture.processes(), State::new(rules, writes));
        Self {
            processes,
            state,
            rules,
            slice: 0,
            prediction: None,
            refinements: (false, false),
            vectors: [None; 2],
            makes_samples: true,
            substreams: Vec::new(),
            state_above: None,
        }
    }

    pub(super) fn writer(&mut self) -> Writer<'_> {
        Writer { state: &mut self.state, processes: &self.processes, rules: self.rules }
    }

    pub(super) fn checkpoint(&self) -> Checkpoint {
        Checkpoint { mark: self.processes.mark(), state: self.state.clone() }
    }

    /// All that was coded since lies below `node`.
    pub(super) fn go_back_to(&mut self, checkpoint: &Checkpoint, node: &Node) {
        self.processes.go_back_to(&checkpoint.mark, node.area, node.tree);
        self.state.clone_from(&checkpoint.state);
    }

    fn begins_substream(&self, ctu: &Ctu) -> bool {
        ctu.begins_tile || ctu.begins_row && self.rules.sps.entropy_coding_sync_enabled
    }

    /// Codes what comes before a CTU's coding tree, and gives the root of that.
    pub(super) fn begin_ctu(&mut self, ctu: &Ctu) -> Node {
        self.slice = ctu.parameters.slice;
        self.rules.slice = &self.rules.headers.slices[usize::from(self.slice)];
        if self.begins_substream(ctu) {
            let above = self.state_above.take().filter(|_| !ctu.begins_tile);
            self.state.synchronise(&above.unwrap_or_else(|| State::new(self.rules, false)));
            self.state.qp = QpState::new(self.rules);
        }
        self.processes.begin_ctu(ctu.address, ctu.parameters);
        self.writer().filter_parameters(ctu);
        Node::root(self.processes.around.ctu, self.rules.sps)
    }

    /// Gives the data of a slice that ends here.
    pub(super) fn end_ctu(&mut self, ctu: &Ctu, next: Option<&Ctu>) -> Option<SliceData> {
        if ctu.begins_row && self.rules.sps.entropy_coding_sync_enabled {
            self.state_above.insert(State::new(self.rules, false)).synchronise(&self.state);
        }
        if next.is_none_or(|next| self.begins_substream(next)) {
            self.state.cabac.terminate(&[]);
            self.substreams.push(self.state.cabac.take_code());
        }
        next.is_none_or(|next| next.parameters.slice != self.slice).then(|| std::mem::take(&mut self.substreams))
    }

    /// Codes a node's own flags.
    pub(super) fn begin_node(&mut self, node: &Node, division: Option<Division>) {
        if is_chroma_of_split(self.rules, node) {
            return;
        }
        self.state.qp.open_groups(self.rules, node);
        match division {
            Some(Division::Implied) => {}
            Some(Division::Split(fork)) => self.writer().split_flags(node, Some(fork)),
            None => self.writer().split_flags(node, None),
        }
    }

    /// Gives the data of each slice.
    pub(super) fn code_picture(
        &mut self,
        ctus: &[Ctu],
        mut code_tree: impl FnMut(&mut Self, &Node, &Ctu),
    ) -> Vec<SliceData> {
        let code = |(i, ctu): (usize, &Ctu)| {
            let root = self.begin_ctu(ctu);
            code_tree(self, &root, ctu);
            self.end_ctu(ctu, ctus.get(i + 1))
        };
        ctus.iter().enumerate().filter_map(code).collect()
    }

    pub(super) fn code(&mut self, node: &Node, branch: &Branch) {
        match branch {
            Branch::Leaf(coding) => self.code_unit(node, coding),
            Branch::Divided(division, parts) => {
                self.begin_node(node, Some(*division));
                division.children(self.rules, node).iter().zip(parts).for_each(|(child, part)| self.code(child, part));
            }
        }
    }

    pub(super) fn code_unit(&mut self, node: &Node, coding: &Coding) {
        self.begin_unit(node, coding);
        let parts = if coding.unit.coded && self.makes_samples { coding.parts.len() } else { 0 };
        for (number, part) in coding.parts.iter().enumerate().take(parts) {
            for channel in [Channel::Luma, Channel::Chroma] {
                self.predict(coding, number, channel);
                self.processes.add_residual(number, channel, part.tu, &part.levels);
            }
        }
        self.end_unit(node, coding);
    }

    /// Makes a unit known, and predicts what does not depend on its own residuals.
    pub(super) fn begin_unit(&mut self, node: &Node, coding: &Coding) {
        self.begin_node(node, None);
        let mut unit = coding.unit;
        let Processes { parsed, around, .. } = &self.processes;
        if unit.tree.has_luma() {
            self.state.qp.predict(around, parsed, unit.area.origin());
        }
        // Where it has levels, it will send these.
        let mut wished = self.state.qp;
        if wished.awaits_delta {
            wished.luma = unit.qp.into();
        }
        if wished.awaits_chroma_offsets {
            wished.chroma_offsets = unit.chroma_offsets;
        }
        wished.settle(self.rules, parsed, &mut unit);
        let tus = coding.parts.iter().map(|part| part.tu);
        self.vectors = self.processes.begin_unit(&unit, &coding.differences, coding.palette.as_deref(), tus);
        self.refinements = if self.makes_samples { self.processes.predict_whole() } else { (false, false) };
        if unit.mode != PredictionMode::Intra {
            self.keep_prediction(unit.components(self.rules.sps.chroma_format), unit.area);
        }
    }

    /// Of an intra unit; others are predicted already.
    pub(super) fn predict(&mut self, coding: &Coding, number: usize, channel: Channel) {
        if coding.unit.mode == PredictionMode::Intra {
            self.processes.predict(number, channel);
            let tu = &coding.parts[number].tu;
            let components = tu.components(&coding.unit).iter().filter(|&&it| Channel::holding(it) == channel);
            components.for_each(|&it| self.keep_prediction(&[it], tu.area_of(it, &coding.unit)));
        }
    }

    fn keep_prediction(&mut self, components: &[Component], area: Rect) {
        let Some(prediction) = &mut self.prediction else { return };
        for &component in components {
            let block = area.subsampled(self.rules.sps.chroma_format.shifts(component));
            prediction.plane_mut(component).copy_area(self.processes.plane(component), block);
        }
    }

    /// Says whether the syntax could express the unit.
    pub(super) fn end_unit(&mut self, node: &Node, coding: &Coding) -> bool {
        let is_expressed = self.writer().coding_unit(node, coding);
        let mut unit = coding.unit;
        self.state.qp.settle(self.rules, &self.processes.parsed, &mut unit);
        self.processes.end_unit(&unit);
        is_expressed
    }
}
