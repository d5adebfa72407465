//! Two encodes of one clip: A, the document's, and B. With their source, each has its own errors.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::compare::{Comparison, PictureDifference};
use blockscope_analysis::draw::{Contrast, ContrastMap};
use blockscope_analysis::internal::encodes::{Counterparts, Diff};
use blockscope_analysis::internal::quality::Metric;
use blockscope_analysis::{Index, PictureStats, Session, Stream, Sweep};
use blockscope_core::index::PictureId;

use blockscope_core::{Fault, Frame, Rect};

use super::decoded::Decoded;
use super::navigation::Side;
use super::scoring::{Mapper, Scoreboard};
use crate::window::job::{Job, Workers};

/// An encode against the source.
#[derive(Clone)]
pub(crate) struct Measure {
    pub comparison: Arc<Comparison>,
    pub differences: Arc<Sweep<PictureDifference>>,
}

/// The source of two pictures, as each encode has its samples. Two are equal when they are the very same.
pub(crate) struct Sources(pub [Frame; 2]);

impl PartialEq for Sources {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Sources {
    pub(super) fn of([a, b]: &[Measure; 2], pair: [&Decoded; 2]) -> Option<Self> {
        Some(Self([source_of(&a.comparison, pair[0])?, source_of(&b.comparison, pair[1])?]))
    }
}

type Mapped = (([Decoded; 2], Contrast), Option<Mapper>);

pub(crate) struct EncodePair {
    pub contrast: Option<Contrast>,
    pub measures: Option<[Measure; 2]>,
    /// Of B's pictures; the survey has A's.
    pub stats: Arc<Sweep<PictureStats>>,
    /// Of the pictures on screen.
    pub sources: Option<Arc<Sources>>,
    /// The pane that shows the source's samples in place of its encode's.
    pub source_in: Option<Side>,
    pub diff: Option<Arc<Diff>>,
    /// The Compare tab lists that in place of its chart.
    pub shows_diff: Cell<bool>,
    streams: [Arc<Stream>; 2],
    diffing: Job<(), Diff>,
    pub(super) map: Option<Arc<ContrastMap>>,
    pub(super) is_loading: bool,
    /// The map is still being made.
    pub(super) is_pending: bool,
    /// The encode whose worst block is to be selected once the map is there.
    seeking: Option<Side>,
    loading: Job<[Decoded; 2], Sources>,
    /// For *Who is better* by another metric than the PSNR of luma.
    pub(super) mapper: Option<Mapper>,
    mapping: Job<Mapped, ContrastMap>,
}

impl EncodePair {
    pub(super) fn new(sessions: [&Session; 2], comparisons: &[Arc<Comparison>], workers: &Workers) -> Self {
        let measure = |i: usize| Measure {
            comparison: comparisons[i].clone(),
            differences: Arc::new(sessions[i].sweep_comparison(&comparisons[i])),
        };
        let count = |_: &_, picture: &blockscope_core::decode::DecodedPicture| PictureStats::of_picture(picture);
        Self {
            contrast: None,
            measures: (comparisons.len() == 2).then(|| [0, 1].map(measure)),
            stats: Arc::new(sessions[1].sweep_traces(0, count)),
            sources: None,
            source_in: None,
            diff: None,
            shows_diff: Cell::new(false),
            streams: sessions.map(|session| session.stream().clone()),
            diffing: Job::new(workers),
            map: None,
            is_loading: false,
            is_pending: false,
            seeking: None,
            loading: Job::new(workers),
            mapper: None,
            mapping: Job::new(workers),
        }
    }

    /// The pictures that the sweeps have been through, in all.
    pub(crate) fn progress(&self) -> usize {
        self.stats.done() + self.measures.iter().flatten().map(|it| it.differences.done()).sum::<usize>()
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.stats.is_complete() && self.measures.iter().flatten().all(|it| it.differences.is_complete())
    }

    pub(super) fn poll(&mut self, pair: Option<[Decoded; 2]>) {
        self.diff = self.diffing.request(Some(()), |()| {
            let [a, b] = self.streams.clone();
            move |_: &AtomicBool| Some(Diff::of([&a, &b]))
        });
        let measures = self.measures.clone();
        let to_load = pair.clone().filter(|_| measures.is_some());
        self.sources = self.loading.request(to_load.clone(), |pair| {
            let pair = pair.clone();
            move |_: &AtomicBool| Sources::of(measures.as_ref()?, pair.each_ref())
        });
        let is_loading = to_load.is_some_and(|pair| !self.loading.is_done(&pair));
        self.is_loading = is_loading;
        let key = pair.zip(self.contrast).filter(|_| !is_loading);
        let sources = self.sources.clone();
        let key = key.map(|key| (key, self.mapper.clone().filter(|_| self.contrast == Some(Contrast::Error))));
        self.map = self.mapping.request(key.clone(), |((pair, contrast), mapper)| {
            let (pair, mapper) = (pair.clone(), mapper.clone());
            let contrast = *contrast;
            move |_: &AtomicBool| {
                if let Some(mapper) = mapper {
                    return mapper.map(&pair);
                }
                let scenes = pair.each_ref().map(Decoded::plain_scene);
                ContrastMap::new(contrast, scenes.each_ref(), sources.as_ref().map(|it| it.0.each_ref()))
            }
        });
        self.is_pending = self.contrast.is_some() && (is_loading || key.is_some_and(|key| !self.mapping.is_done(&key)));
    }

    pub(super) fn sweep_bugs(&self) -> [Option<&Fault>; 2] {
        [self.stats.bug(), self.measures.iter().flatten().find_map(|it| it.differences.bug())]
    }

    pub(super) fn seek_worst_block(&mut self, side: Side) {
        self.seeking = Some(side);
        self.source_in = None;
        self.contrast = Some(Contrast::Error);
    }

    /// The block that was sought and whose it is, once the map is there.
    pub(super) fn take_worst_block(&mut self) -> Option<(Rect, Side)> {
        let (map, side) = (self.map.as_ref()?, self.seeking.take()?);
        Some((map.worst(side == Side::Other)?, side))
    }
}

/// The picture of A in which one encode falls furthest behind the other, and a sentence about it.
pub(super) fn worst_picture(
    [a, b]: &[Scoreboard; 2],
    metric: Metric,
    between: &Comparison,
    index: &Index,
    side: Side,
) -> Option<(PictureId, String)> {
    let score = |board: &Scoreboard, id| Some(board.get(metric, id)?.min(200.0));
    let lead_of_a = |id| Some((id, score(a, id)? - score(b, between.counterpart(id)?)?));
    let sign = if side == Side::Other { 1.0 } else { -1.0 };
    let (id, lead) = index.picture_ids().filter_map(lead_of_a).max_by(|x, y| (sign * x.1).total_cmp(&(sign * y.1)))?;
    let so_far = if a.is_complete() && b.is_complete() { "" } else { " so far" };
    let [loser, winner] = if side == Side::Other { ["B", "A"] } else { ["A", "B"] };
    let unit =
        if metric == Metric::PsnrY { " dB".to_owned() } else { format!("{} of {}", metric.unit(), metric.label()) };
    Some((
        id,
        format!("{loser}'s worst picture{so_far}: {:+.*}{unit} against {winner}.", metric.decimals(), -sign * lead),
    ))
}

fn source_of(comparison: &Arc<Comparison>, decoded: &Decoded) -> Option<Frame> {
    Some(Counterparts::new(comparison, [decoded.id()], &Default::default()).next(&decoded.picture).ok()?.0)
}
