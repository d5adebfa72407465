//! The metric that the user judges by: its scores for each encode, and its map.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::compare::{Comparison, Peak, PictureDifference};
use blockscope_analysis::draw::ContrastMap;
use blockscope_analysis::internal::quality::{Metric, Metrics, ScoreMap, Scores, contrast_of_scores, sweep_scores};
use blockscope_analysis::{Session, Sweep};
use blockscope_core::Fault;
use blockscope_core::index::PictureId;

use super::decoded::Decoded;
use crate::window::job::{Job, Workers};

/// An encode against its counterpart, by all metrics that have been asked for.
#[derive(Clone)]
pub(crate) struct Scoreboard {
    pub comparison: Arc<Comparison>,
    differences: Arc<Sweep<PictureDifference>>,
    /// A sweep for each metric that the differences do not give.
    further: Vec<(Metric, Arc<Sweep<Scores>>)>,
}

impl Scoreboard {
    pub(super) fn new(comparison: &Arc<Comparison>, differences: &Arc<Sweep<PictureDifference>>) -> Self {
        Self { comparison: comparison.clone(), differences: differences.clone(), further: Vec::new() }
    }

    pub(crate) fn further(&self) -> impl Iterator<Item = Metric> {
        self.further.iter().map(|(metric, _)| *metric)
    }

    fn scores(&self, metric: Metric, id: PictureId) -> Option<Scores> {
        match self.further.iter().find(|(its, _)| *its == metric) {
            Some((_, sweep)) => sweep.get(id).map(|scores| *scores),
            None => self.differences.get(id).map(|difference| Scores::of(&difference, Peak::default())),
        }
    }

    pub(crate) fn get(&self, metric: Metric, id: PictureId) -> Option<f64> {
        self.scores(metric, id)?.get(metric)
    }

    /// Of those of these pictures that have been measured.
    pub(crate) fn overall(&self, metric: Metric, ids: std::ops::Range<PictureId>) -> Option<f64> {
        Scores::overall(ids.filter_map(|id| self.scores(metric, id))).get(metric)
    }

    /// The pictures that a perceptual metric has been through.
    pub(crate) fn done(&self, metric: Metric) -> usize {
        self.further.iter().filter(|(its, _)| *its == metric).map(|(_, sweep)| sweep.done()).sum()
    }

    /// The pictures that its sweeps have been through, in all.
    pub(crate) fn progress(&self) -> usize {
        self.differences.done() + self.further.iter().map(|(_, sweep)| 1 + sweep.done()).sum::<usize>()
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.differences.is_complete() && self.further.iter().all(|(_, sweep)| sweep.is_complete())
    }
}

/// What it takes to make a metric's map of any picture: of one encode, or of B's lead over A.
#[derive(Clone)]
pub(super) struct Mapper {
    metric: Metric,
    comparisons: Vec<Arc<Comparison>>,
}

/// The comparisons last as long as the jobs that it is a key of.
impl PartialEq for Mapper {
    fn eq(&self, other: &Self) -> bool {
        self.metric == other.metric
    }
}

impl Mapper {
    /// With a picture for each encode.
    pub(super) fn map<'a>(&self, pictures: impl IntoIterator<Item = &'a Decoded>) -> Option<ContrastMap> {
        let map = |(it, decoded): (&Arc<_>, &Decoded)| ScoreMap::of(it, &decoded.picture, self.metric).ok();
        let maps: Vec<_> = self.comparisons.iter().zip(pictures).map(map).collect::<Option<_>>()?;
        (maps.len() == self.comparisons.len()).then(|| contrast_of_scores(&maps[0], maps.get(1)))
    }
}

#[derive(Default)]
pub(crate) struct Scoring {
    pub metric: Metric,
    /// Of one encode. Two have *Who is better* in its place.
    pub shows_map: bool,
    /// One for each encode that has a counterpart to be measured against.
    pub boards: Vec<Scoreboard>,
    /// Why the metric cannot be measured.
    pub refusal: Option<String>,
    pub(super) map: Option<Arc<ContrastMap>>,
    pub(super) is_pending: bool,
    mapping: Option<Job<(Decoded, Metric), ContrastMap>>,
}

impl Scoring {
    /// The metric stays, but is measured only when it is next looked at.
    pub(super) fn restart(&mut self, boards: Vec<Scoreboard>, workers: &Workers) {
        *self = Self { metric: self.metric, boards, mapping: Some(Job::new(workers)), ..Self::default() };
    }

    pub(super) fn choose(&mut self, metric: Metric) {
        (self.metric, self.refusal) = (metric, None);
    }

    /// Starts the metric's sweeps, unless they run already.
    pub(super) fn measure<'a>(&mut self, sessions: impl Iterator<Item = &'a Session>) {
        let metric = self.metric;
        for (board, session) in self.boards.iter_mut().zip(sessions) {
            if metric.is_perceptual() && self.refusal.is_none() && board.further().all(|known| known != metric) {
                match sweep_scores(session, &board.comparison, Metrics::default().with(metric)) {
                    Ok(sweep) => board.further.push((metric, Arc::new(sweep))),
                    Err(why) => self.refusal = Some(why.to_string()),
                }
            }
        }
    }

    /// That of one encode if it is shown, or that of two unless the metric is the PSNR of luma.
    pub(super) fn mapper(&self) -> Option<Mapper> {
        let has_one = match self.boards.len() {
            1 => self.shows_map,
            count => count == 2 && self.metric != Metric::PsnrY,
        };
        let comparisons = || self.boards.iter().map(|board| board.comparison.clone()).collect();
        has_one.then(|| Mapper { metric: self.metric, comparisons: comparisons() })
    }

    /// Keeps the map of one encode up to date.
    pub(super) fn poll(&mut self, current: Option<&Decoded>) {
        let mapper = self.mapper().filter(|_| self.shows_map);
        let Some(mapping) = &mut self.mapping else { return };
        let key = current.filter(|_| mapper.is_some()).map(|decoded| (decoded.clone(), self.metric));
        self.map = mapping.request(key.clone(), |(decoded, _)| {
            let decoded = decoded.clone();
            move |_: &AtomicBool| mapper?.map([&decoded])
        });
        self.is_pending = key.is_some_and(|key| !mapping.is_done(&key));
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.boards.iter().all(Scoreboard::is_complete)
    }

    pub(super) fn sweep_bug(&self) -> Option<&Fault> {
        self.boards.iter().flat_map(|board| &board.further).find_map(|(_, sweep)| sweep.bug())
    }
}
