//! Which rows a macroblock's table has.

use blockscope_avc::internal::{Decisions, Kind as MbKind};
use blockscope_core::index::SliceType;

use super::inter::NO_REFERENCE;
use super::intra::intra_name;
use super::trials::{Trial, Trials};
use crate::choices::{
    Kind, NO_QP_SENT, OTHER_QPS, OWN_LEVELS, Rival, Row, SECOND_ENCODE, Table, improves, second_encode_name,
};

const WHOLE: &str = "The whole macroblock";
const IN_I_SLICE: &str = "the block is in an I slice";

impl Trials<'_, '_> {
    /// With the decisions behind its other rows.
    pub(super) fn table(mut self) -> (Table, Vec<Decisions>) {
        let real = self.as_it_is(self.real_name(), self.real.clone());
        let mut trials = self.requantised();
        if self.coder.slice.slice_type == SliceType::I {
            self.untried.push(("Skip, direct, vectors and partitions", IN_I_SLICE));
        } else {
            // The real choice would only stand there twice.
            let is_new = |trial: &Trial| (trial.row.kind, trial.row.outcome) != (real.row.kind, real.row.outcome);
            trials.extend(self.inferred_rows().into_iter().filter(is_new));
            let vectors = self.vector_rows();
            trials.extend(self.joined(&vectors));
            trials.extend(vectors);
        }
        let best_cost = trials.iter().map(|trial| self.cost(trial)).fold(self.cost(&real), f64::min);
        trials.extend(self.intra_rows(best_cost));
        if let Some(best) = self.is_thorough.then(|| self.best_promising()).flatten()
            && improves(self.cost(&best), trials.iter().map(|trial| &trial.row.outcome), self.lambda)
        {
            trials.retain(|trial| trial.row.name != best.row.name);
            trials.push(best);
        }
        match self.question.rival.map(|rival| self.rival_row(rival)) {
            Some(Ok(trial)) => trials.push(trial),
            Some(Err(reason)) => self.untried.push((SECOND_ENCODE, reason)),
            None => {}
        }
        let (others, decisions) = trials.into_iter().map(|trial| (trial.row, trial.decisions)).unzip();
        let table = Table {
            area: self.place.area,
            is_chroma: false,
            qp: self.real.qp,
            lambda: self.lambda,
            real: real.row,
            others,
            source: self.is_thorough.then(|| self.shown(&self.original.samples)),
            untried: self.untried,
            searches: self.searches,
        };
        (table, decisions)
    }

    /// The best of the rows that the searches of a whole picture find, with its samples.
    fn best_promising(&mut self) -> Option<Trial> {
        let noted = self.untried.len();
        self.is_thorough = false;
        let mut trials = if self.coder.slice.slice_type == SliceType::I { Vec::new() } else { self.vector_rows() };
        trials.extend(self.intra_rows(f64::INFINITY));
        self.is_thorough = true;
        self.untried.truncate(noted);
        let Trial { row, decisions } = self.cheapest(trials)?;
        let again = self.as_it_is(String::new(), decisions);
        Some(Trial { row: Row { samples: again.row.samples, ..row }, ..again })
    }

    fn real_name(&self) -> String {
        let what = match self.real.kind {
            MbKind::Skip => "skip".into(),
            MbKind::Direct => "direct".into(),
            MbKind::Pcm => "PCM".into(),
            kind if kind.is_intra() => intra_name(self.real).replace("Intra", "intra"),
            _ => self.coder.pass.type_name(self.coder.address()).into(),
        };
        format!("The real choice: {what}")
    }

    /// The best of the rows with one partition, where the real macroblock has several.
    fn joined(&mut self, vectors: &[Trial]) -> Option<Trial> {
        if self.real.kind.partition_size() == (4, 4) {
            self.untried.push((WHOLE, "the real one is not split into inter partitions"));
            return None;
        }
        let Some(best) = self.cheapest(vectors.iter().filter(|trial| trial.row.kind == Kind::Vectors).cloned()) else {
            self.untried.push((WHOLE, NO_REFERENCE));
            return None;
        };
        Some(best.called(format!("{WHOLE}, with its best vectors"), Kind::Joined))
    }

    fn rival_row(&mut self, rival: &Rival) -> Result<Trial, &'static str> {
        let trial = match rival {
            Rival::Intra(mode) => self.rival_intra_row(*mode)?,
            Rival::Inter(_) if self.coder.slice.slice_type == SliceType::I => return Err(IN_I_SLICE),
            Rival::Inter(vectors) => self.rival_motion_row(vectors)?,
            Rival::Foreign(reason) => return Err(reason),
        };
        let name = second_encode_name(&trial.row.name);
        Ok(trial.called(name, Kind::SecondEncode))
    }

    /// The real prediction, at the real QP and at those around it.
    fn requantised(&mut self) -> Vec<Trial> {
        let like = match self.real.kind {
            MbKind::Pcm => Err("a PCM block has no levels"),
            MbKind::Skip => self.unskipped().ok_or(NO_REFERENCE),
            _ => Ok(self.real.clone()),
        };
        let mut like = match like {
            Ok(like) => like,
            Err(reason) => {
                self.untried.extend([OWN_LEVELS, OTHER_QPS].map(|name| (name, reason)));
                return Vec::new();
            }
        };
        let mut trials = vec![self.with_own_levels(&like).called(OWN_LEVELS.into(), Kind::Levels)];
        if self.coder.pass.is_lossless(like.qp) {
            self.untried.push((OTHER_QPS, "a lossless block has no quantiser"));
        } else if self.is_thorough {
            let allowed = self.coder.pass.lowest_qp()..=51;
            let (qps, beyond): (Vec<_>, Vec<_>) =
                [-2, -1, 1, 2].map(|step| like.qp + step).into_iter().partition(|qp| allowed.contains(qp));
            self.untried.extend(beyond.first().map(|_| ("Some other QPs", "the range of QPs ends before them")));
            for qp in qps {
                like.qp = qp;
                let trial = self.with_own_levels(&like);
                let sends_qp = trial.decisions.pattern != 0 || like.kind == MbKind::Intra16x16;
                let name = format!("The real choice at QP {qp}{}", if sends_qp { "" } else { NO_QP_SENT });
                trials.push(trial.called(name, Kind::Qp));
            }
        }
        trials
    }

    /// It keeps the real size of transform, if that was sent. A skipped macroblock stays so if no level pays.
    fn with_own_levels(&mut self, like: &Decisions) -> Trial {
        let trial = match like.kind.is_intra() || !like.pattern.is_multiple_of(16) {
            true => self.quantised(String::new(), like),
            false => self.with_residual(String::new(), like.clone()),
        };
        if self.real.kind == MbKind::Skip && trial.decisions.pattern == 0 {
            return self.as_it_is(String::new(), self.real.clone());
        }
        trial
    }
}
