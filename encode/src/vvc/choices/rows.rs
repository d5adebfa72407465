//! Which rows a block's table has.

use blockscope_core::index::SliceType;
use blockscope_core::trace::{PredictionMode, Split, Tree};
use blockscope_vvc::internal::{Constraint, InterSyntax, LAST_ANGLE, Modes, Unit};

use super::Explored;
use super::intra::intra_name;
use super::merge::merge_name;
use super::trials::{Trial, Trials, cut};
use crate::choices::{
    Kind, NO_QP_SENT, OTHER_QPS, OWN_LEVELS, Rival, SECOND_ENCODE, Table, improves, second_encode_name,
};
use crate::vvc::decisions::{Branch, Coding, Division, is_chroma_of_split};

const SPLIT: &str = "Splits";

type Untried = Vec<(&'static str, &'static str)>;

impl Trials<'_, '_> {
    fn real_name(&self) -> String {
        let Coding { unit, differences, .. } = self.like;
        let what = match (unit.mode, unit.inter) {
            (PredictionMode::Intra, _) => format!("intra, {}", intra_name(unit)),
            (PredictionMode::Palette, _) => "palette".into(),
            (PredictionMode::Ibc, InterSyntax::Merge { index }) => format!("IBC, candidate {index}"),
            (PredictionMode::Ibc, _) => "IBC, one block vector".into(),
            (_, InterSyntax::Amvp { control_points: 2.., .. }) => "affine vectors".into(),
            (_, InterSyntax::Amvp { .. }) if differences.ref_idx.contains(&-1) => "one vector".into(),
            (_, InterSyntax::Amvp { .. }) => "two vectors".into(),
            (_, inter) => {
                let name = merge_name(inter, self.coder.rules.headers.header.mmvd_fullpel_only);
                format!("{}, {name}", if unit.skip { "skip" } else { "merge" })
            }
        };
        format!("The real choice: {what}")
    }

    /// For the real unit. The row with its siblings is added once those have been coded.
    pub(super) fn table(&mut self, is_thorough: bool) -> Explored {
        let (node, source) = (self.node, self.target.source);
        self.shown = is_thorough.then_some(node);
        let mut untried = Untried::new();
        let (real, _) = self.as_it_is(self.real_name(), self.like.clone()).into_row();
        let mut trials = self.requantised(is_thorough, &mut untried);
        trials.extend(self.whole_rows(is_thorough));
        if let Some(best) = is_thorough.then(|| self.best())
            && improves(best.outcome.cost(self.lambda), trials.iter().map(|trial| &trial.outcome), self.lambda)
        {
            trials.retain(|trial| trial.name != best.name);
            trials.push(best);
        }
        trials.extend(self.splits(is_thorough, &mut untried));
        if is_thorough {
            self.note_obstacles(&mut untried);
        }
        match self.question.rival.map(|rival| self.rival_row(rival)) {
            Some(Ok(trial)) => trials.push(trial),
            Some(Err(reason)) => untried.push((SECOND_ENCODE, reason)),
            None => {}
        }
        // The real skip would only stand there twice.
        trials.retain(|trial| trial.kind != Kind::Skip || trial.outcome != real.outcome);
        let (others, decisions) =
            trials.into_iter().map(Trial::into_row).map(|(row, branch)| (row, (node, branch))).unzip();
        let table = Table {
            area: node.area,
            is_chroma: node.tree == Tree::Chroma,
            qp: self.like.unit.qp.into(),
            lambda: self.lambda,
            real,
            others,
            untried,
            source: self.shown.map(|node| cut(source, &node, |component| source.plane(component))),
            searches: std::mem::take(&mut self.searches),
        };
        Explored { table, decisions }
    }

    pub(super) fn inter_obstacle(&self) -> Option<&'static str> {
        match () {
            _ if self.coder.rules.allowed_modes(&self.node).0 => None,
            _ if self.coder.rules.slice.slice_type == SliceType::I => Some("the block is in an I slice"),
            _ if self.node.modes == Modes::NoInter => Some("a split above the block allows no inter block"),
            _ => Some("a block of 4x4 samples cannot be inter"),
        }
    }

    fn intra_obstacle(&self) -> Option<&'static str> {
        (self.node.modes == Modes::InterOnly).then_some("a split above the block allows only inter blocks")
    }

    fn note_obstacles(&self, untried: &mut Untried) {
        let (rules, node) = (self.coder.rules, &self.node);
        let [may_be_inter, may_be_intra] = [self.inter_obstacle(), self.intra_obstacle()].map(|it| it.is_none());
        let has_chroma = node.tree.has_chroma() && rules.sps.chroma_format.has_chroma();
        let lacks_cclm = may_be_intra && has_chroma && rules.sps.intra.cclm_enabled && !self.allows_cclm();
        let obstacles = [
            ("Skip, merge and vectors", self.inter_obstacle()),
            ("Sub-block candidates", self.subblock_obstacle().filter(|_| may_be_inter)),
            ("MMVD", (may_be_inter && !rules.sps.inter.mmvd_enabled).then_some("the SPS does not enable it")),
            ("Intra modes", self.intra_obstacle()),
            ("Chroma modes", (node.tree == Tree::Luma).then_some("chroma has a block of its own here")),
            ("CCLM", lacks_cclm.then_some("the luma and chroma trees divide this 64x64 block in different ways")),
            ("Intra block copy", rules.allowed_modes(node).1.then_some("Blockscope does not search block vectors")),
            ("Palette", (may_be_intra && rules.allows_palette(node)).then_some("Blockscope does not search palettes")),
        ];
        untried.extend(obstacles.into_iter().filter_map(|(name, reason)| Some((name, reason?))));
    }

    fn rival_row(&mut self, rival: &Rival) -> Result<Trial, &'static str> {
        let trial = match rival {
            Rival::Foreign(reason) => return Err(reason),
            _ if self.node.tree == Tree::Chroma => return Err("the block has only chroma"),
            &Rival::Intra(mode) if mode > LAST_ANGLE => return Err("VVC has no such mode"),
            &Rival::Intra(mode) => self.intra_obstacle().map_or_else(|| Ok(self.luma_row(mode)), Err)?,
            Rival::Inter(vectors) => self.inter_obstacle().map_or_else(|| self.rival_motion_row(vectors), Err)?,
        };
        Ok(Trial { name: second_encode_name(&trial.name), kind: Kind::SecondEncode, ..trial })
    }

    /// Those that keep the node as one block.
    pub(super) fn whole_rows(&mut self, is_thorough: bool) -> Vec<Trial> {
        let mut trials = Vec::new();
        if self.inter_obstacle().is_none() {
            trials.extend(self.merge_rows(is_thorough));
            trials.extend(self.vector_rows(is_thorough));
        }
        if self.intra_obstacle().is_none() {
            trials.extend(if is_thorough { self.all_intra_rows() } else { self.promising_intra_rows() });
        }
        trials
    }

    /// The best of the promising ways to code the node as one block.
    pub(super) fn best(&mut self) -> Trial {
        let trials = self.whole_rows(false);
        self.cheapest(trials).expect("a block that cannot be intra can be merged")
    }

    /// The real prediction, at the real QP and at those around it.
    fn requantised(&mut self, with_other_qps: bool, untried: &mut Untried) -> Vec<Trial> {
        let (real, rules) = (self.like, self.coder.rules);
        if real.unit.mode == PredictionMode::Palette {
            untried.extend([OWN_LEVELS, OTHER_QPS].map(|name| (name, "a palette block has no levels")));
            return Vec::new();
        }
        let own = self.quantised(String::new(), real.clone());
        let mut trials = vec![Trial { name: OWN_LEVELS.into(), kind: Kind::Levels, ..own }];
        let mut groups = self.coder.state.qp;
        groups.open_groups(rules, &self.node);
        let obstacle = match () {
            _ if !rules.headers.pps.cu_qp_delta_enabled => Some("the PPS keeps the QP the same within a slice"),
            _ if self.node.tree == Tree::Chroma => Some("a chroma block takes the QP of the luma at its centre"),
            _ if !groups.awaits_delta => Some("an earlier block has sent the QP of this quantisation group"),
            _ => None,
        };
        untried.extend(obstacle.map(|reason| (OTHER_QPS, reason)));
        let allowed = -rules.sps.qp_bd_offset() as i8..=63;
        let qps = [-2, -1, 1, 2].map(|step| real.unit.qp + step).into_iter().filter(|qp| allowed.contains(qp));
        for qp in qps.filter(|_| with_other_qps && obstacle.is_none()) {
            let trial = self.quantised(String::new(), Coding { unit: Unit { qp, ..real.unit }, ..real.clone() });
            let name = format!("The real choice at QP {qp}{}", if trial.has_levels() { "" } else { NO_QP_SENT });
            trials.push(Trial { name, kind: Kind::Qp, ..trial });
        }
        trials
    }

    /// Each that is allowed, or only the first of those.
    fn splits(&mut self, is_thorough: bool, untried: &mut Untried) -> Vec<Trial> {
        if is_chroma_of_split(self.coder.rules, &self.node) {
            untried.push((SPLIT, "the chroma of several small luma blocks stays whole"));
            return Vec::new();
        }
        let allowed = self.coder.rules.allowed_splits(&self.node);
        let mut splits = vec![
            (allowed.quad, Split::Quad, "Split in four"),
            (allowed.binary[0], Split::BinaryHorizontal, "Split in two, one above the other"),
            (allowed.binary[1], Split::BinaryVertical, "Split in two, side by side"),
            (allowed.ternary[0], Split::TernaryHorizontal, "Split in three, one above the other"),
            (allowed.ternary[1], Split::TernaryVertical, "Split in three, side by side"),
        ];
        if self.node.area.w > self.node.area.h {
            splits.swap(1, 2);
        }
        splits.retain(|&(is_allowed, ..)| is_allowed);
        if splits.is_empty() {
            untried.push((SPLIT, "the limits on sizes and depths allow none"));
        }
        splits.truncate(if is_thorough { splits.len() } else { 1 });
        splits.into_iter().map(|(_, split, name)| self.split(split, name)).collect()
    }

    /// Each part takes its best way in turn.
    pub(super) fn split(&mut self, split: Split, name: &str) -> Trial {
        let modes = match self.coder.rules.constraint(&self.node, split) {
            Constraint::None => None,
            Constraint::Signalled if self.like.unit.mode == PredictionMode::Inter => Some(Modes::InterOnly),
            _ => Some(Modes::NoInter),
        };
        let division = Division::Split((split, modes));
        self.coder.begin_node(&self.node, Some(division));
        let mut parts = Vec::new();
        for child in division.children(self.coder.rules, &self.node) {
            let charged = self.coder.state.cabac.bits();
            let best = Trials::new(self.coder, self.target, self.question, child, self.like, charged).best();
            self.coder.code(&child, &best.branch);
            parts.push(best.branch);
        }
        self.finish(name.into(), Kind::Split, Branch::Divided(division, parts))
    }
}
