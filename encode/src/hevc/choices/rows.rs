//! Which rows a block's table has.

use blockscope_core::Component;
use blockscope_core::index::SliceType;
use blockscope_hevc::internal::{Mode, Partition};

use super::Explored;
use super::intra::mode_name;
use super::trials::{Trial, Trials, kind_of, tag_of};
use crate::choices::{
    JOINED, Kind, NO_QP_SENT, OTHER_QPS, OWN_LEVELS, Rival, Row, SECOND_ENCODE, Samples, Table, improves,
    second_encode_name,
};
use crate::hevc::decisions::{MotionCode, Prediction, Unit, log2_size, quarters};

const SPLIT: &str = "Split in four";

type Untried = Vec<(&'static str, &'static str)>;

fn real_name(unit: &Unit) -> String {
    let what = match &unit.prediction {
        Prediction::Pcm(_) => "PCM".into(),
        Prediction::Intra(Partition::Whole, modes, _) => format!("intra, {}", mode_name(modes[0])),
        Prediction::Intra(..) => "intra, four blocks".into(),
        Prediction::Inter(_, codes) => match codes[..] {
            [MotionCode::Merged(index)] if unit.is_skipped() => format!("skip, candidate {index}"),
            [MotionCode::Merged(index)] => format!("merge, candidate {index}"),
            [MotionCode::Signalled([Some(_), Some(_)])] => "two vectors".into(),
            [_] => "one vector".into(),
            _ => format!("{} inter blocks", codes.len()),
        },
    };
    format!("The real choice: {what}")
}

impl Trial {
    pub(super) fn into_row(self) -> (Row, Vec<Unit>) {
        let Self { name, kind, outcome, units, samples } = self;
        let tag = tag_of(&units[0].prediction).filter(|_| matches!(kind, Kind::Skip | Kind::Merge | Kind::Intra));
        (Row { name, kind, tag, outcome, samples }, units)
    }
}

impl Trials<'_, '_> {
    /// For the real unit. The row with its siblings is added once those have been coded.
    pub(super) fn table(&mut self, is_thorough: bool) -> Explored {
        let unit = self.like;
        let mut untried = Untried::new();
        self.shown = is_thorough.then_some(self.area);
        let (real, _) = self.as_it_is(real_name(unit), unit.clone()).into_row();
        let mut trials = self.requantised(is_thorough, &mut untried);
        if self.coder.slice.slice_type == SliceType::I {
            untried.push(("Skip, merge and vectors", "the block is in an I slice"));
        }
        trials.extend(self.whole_rows(is_thorough));
        if let Some(best) = is_thorough.then(|| self.best())
            && improves(best.outcome.cost(self.lambda), trials.iter().map(|trial| &trial.outcome), self.lambda)
        {
            trials.retain(|trial| trial.name != best.name);
            trials.push(best);
        }
        trials.extend(self.split(&mut untried));
        match self.question.rival.map(|rival| self.rival_row(rival)) {
            Some(Ok(trial)) => trials.push(trial),
            Some(Err(reason)) => untried.push((SECOND_ENCODE, reason)),
            None => {}
        }
        if log2_size(self.area) == self.coder.sps.sizes.log2_ctu {
            untried.push((JOINED, "the block is a whole CTU"));
        }
        // The real skip would only stand there twice.
        trials.retain(|trial| trial.kind != Kind::Skip || trial.outcome != real.outcome);
        let (others, decisions) = trials.into_iter().map(Trial::into_row).unzip();
        let source = self.question.source;
        let table = Table {
            area: self.area,
            is_chroma: false,
            qp: unit.qp,
            lambda: self.lambda,
            real,
            others,
            untried,
            source: self
                .shown
                .map(|area| Samples::cut(source, source.format.chroma.components(), area, |it| source.plane(it))),
            searches: std::mem::take(&mut self.searches),
        };
        Explored { table, decisions }
    }

    fn rival_row(&mut self, rival: &Rival) -> Result<Trial, &'static str> {
        let trial = match rival {
            Rival::Intra(number) => {
                self.luma_row(Mode::all().nth(usize::from(*number)).ok_or("HEVC has no such mode")?)
            }
            Rival::Inter(_) if self.coder.slice.slice_type == SliceType::I => return Err("the block is in an I slice"),
            Rival::Inter(vectors) => self.rival_motion_row(vectors)?,
            Rival::Foreign(reason) => return Err(reason),
        };
        Ok(Trial { name: second_encode_name(&trial.name), kind: Kind::SecondEncode, ..trial })
    }

    /// Those that keep the area as one block.
    pub(super) fn whole_rows(&mut self, is_thorough: bool) -> Vec<Trial> {
        let mut trials = Vec::new();
        if self.coder.slice.slice_type != SliceType::I {
            trials.extend(self.merge_rows(is_thorough));
            trials.extend(self.vector_rows(is_thorough));
        }
        trials.extend(if is_thorough { self.all_intra_rows() } else { self.promising_intra_rows() });
        trials
    }

    /// The best of the promising ways to code the area as one block.
    pub(super) fn best(&mut self) -> Trial {
        let trials = self.whole_rows(false);
        self.cheapest(trials).expect("every block can be intra")
    }

    /// The real prediction, at the real QP and at those around it.
    fn requantised(&mut self, with_other_qps: bool, untried: &mut Untried) -> Vec<Trial> {
        let mut unit = self.like.clone();
        if kind_of(&unit) == Kind::Pcm {
            untried.extend([OWN_LEVELS, OTHER_QPS].map(|name| (name, "a PCM block has no levels")));
            return Vec::new();
        }
        if unit.tree.is_empty() {
            unit.tree = self.tree(&unit, false);
        }
        let own = self.quantised(OWN_LEVELS.into(), unit.clone(), self.lambda);
        let mut trials = vec![Trial { kind: Kind::Levels, ..own }];
        let obstacle = match () {
            _ if unit.is_bypassed => Some("a lossless block has no quantiser"),
            _ if self.coder.pps.qp_delta_depth.is_none() => Some("the PPS keeps the QP the same within a slice"),
            _ if !self.coder.may_send_qp(self.area.origin()) => {
                Some("an earlier block has sent the QP of this quantisation group")
            }
            _ => None,
        };
        untried.extend(obstacle.map(|reason| (OTHER_QPS, reason)));
        let allowed = -self.coder.sps.qp_offset(Component::Y)..=51;
        let qps = [-2, -1, 1, 2].map(|step| unit.qp + step).into_iter().filter(|qp| allowed.contains(qp));
        for qp in qps.filter(|_| with_other_qps && obstacle.is_none()) {
            let mut trial =
                self.quantised(format!("The real choice at QP {qp}"), Unit { qp, ..unit.clone() }, self.lambda);
            if !trial.units[0].has_levels() {
                trial.name += NO_QP_SENT;
            }
            trials.push(Trial { kind: Kind::Qp, ..trial });
        }
        trials
    }

    /// Each quarter takes its best way in turn.
    pub(super) fn split(&mut self, untried: &mut Untried) -> Option<Trial> {
        let sizes = self.coder.sps.sizes;
        let log2 = log2_size(self.area);
        if log2 == sizes.log2_min_unit {
            if log2 == sizes.log2_min_transform {
                untried.push((SPLIT, "the SPS allows no smaller block"));
                return None;
            }
            return Some(Trial { kind: Kind::Split, ..self.four_intra_blocks("Split in four intra blocks") });
        }
        self.coder.writer().split_cu_flag(self.area, true);
        let mut units = Vec::new();
        for part in quarters(self.area) {
            let charged = self.coder.state.cabac.bits();
            let best = Trials::new(self.coder, self.question, part, self.like, charged).best();
            self.coder.code_node(part, &best.units);
            units.extend(best.units);
        }
        Some(self.finish(SPLIT.into(), Kind::Split, units))
    }
}
