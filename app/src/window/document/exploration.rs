//! The other ways to code the selected block, and what they would save in the pictures on screen.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use blockscope_analysis::compare::Comparison;
use blockscope_analysis::internal::choices::{BlockQuestion, ErrorSplit, Obstacle, PictureChoices, Savings, Table};
use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::PictureId;

use super::decoded::Decoded;
use crate::window::job::{Job, Workers};
use crate::window::terms::Direction;

/// The savings of so many pictures are kept.
const KEPT_PICTURES: usize = 64;

/// A picture of an encode, and that encode against its source.
#[derive(Clone)]
pub(super) struct Subject {
    pub comparison: Arc<Comparison>,
    pub id: PictureId,
}

impl PartialEq for Subject {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.comparison, &other.comparison) && self.id == other.id
    }
}

/// What is decoded already of all that a subject takes.
pub(super) struct AtHand {
    pub decoded: Decoded,
    pub references: Vec<Arc<DecodedPicture>>,
    /// In a coded source.
    pub counterpart: Option<Arc<DecodedPicture>>,
}

impl Subject {
    fn gather(&self, AtHand { decoded, references, counterpart }: AtHand) -> Result<PictureChoices, Obstacle> {
        PictureChoices::gather(&self.comparison, decoded.picture, references, counterpart)
    }

    /// `None` once it is cancelled.
    pub(super) fn savings(
        &self,
        at_hand: AtHand,
        lambda_scale: f64,
        progress: &(dyn Fn(f32) + Sync),
        cancel: &AtomicBool,
    ) -> Option<Savings> {
        let savings =
            self.gather(at_hand).map_or_else(Savings::lacking, |it| it.savings(lambda_scale, progress, cancel));
        unless_cancelled(savings, cancel)
    }
}

/// Work that was cut short has a result, but a wrong one.
fn unless_cancelled<T>(result: T, cancel: &AtomicBool) -> Option<T> {
    (!cancel.load(Ordering::Relaxed)).then_some(result)
}

/// The rows of one block. Two are equal when they are the very same.
pub(crate) struct BlockChoices {
    /// An error says why there is none.
    pub table: Result<Table, String>,
}

impl PartialEq for BlockChoices {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

pub(crate) struct Exploration {
    pub lambda_scale: f64,
    /// Of the selected block, once they are there.
    pub block: Option<Arc<BlockChoices>>,
    /// It follows the rows, so that they need not wait for it.
    pub error_split: Option<Arc<Result<ErrorSplit, &'static str>>>,
    /// The way to step through the savings, once they are there.
    pub(super) seeking: Option<Direction>,
    /// The place among them that the last step led to.
    pub(super) visited: Option<usize>,
    gathering: Job<Subject, Result<PictureChoices, Obstacle>>,
    tables: Job<(Subject, BlockQuestion), BlockChoices>,
    splits: Job<Arc<BlockChoices>, Result<ErrorSplit, &'static str>>,
    passes: Job<(Subject, f64), Savings>,
    /// The share of its picture that the pass under way has done.
    progress: Option<Arc<Mutex<f32>>>,
    ctx: egui::Context,
}

impl Exploration {
    pub(super) fn new(workers: &Workers) -> Self {
        Self {
            lambda_scale: 1.0,
            block: None,
            error_split: None,
            seeking: None,
            visited: None,
            gathering: Job::new(workers),
            tables: Job::new(workers),
            splits: Job::new(workers),
            passes: Job::new(workers),
            progress: None,
            ctx: workers.context().clone(),
        }
    }

    /// Stops all work, and lets go of all pictures and sources.
    pub(super) fn clear(&mut self) {
        self.gathering.clear();
        self.tables.clear();
        self.splits.clear();
        self.passes.clear();
        (self.block, self.error_split, self.seeking, self.progress) = (None, None, None, None);
    }

    /// The subject's pictures stay gathered for as long as it is given, even without a question.
    pub(super) fn follow_block(
        &mut self,
        subject: Option<(Subject, AtHand)>,
        question: Option<BlockQuestion>,
        wants_split: bool,
    ) {
        let (subject, at_hand) = subject.unzip();
        let subject = subject.filter(|subject| question.is_some() || self.gathering.is_done(subject));
        let gathered = self.gathering.request(subject.clone(), |subject| {
            let subject = subject.clone();
            move |_: &AtomicBool| Some(subject.gather(at_hand?))
        });
        let key = subject.zip(question).filter(|_| gathered.is_some());
        self.block = self.tables.request(key, |(_, question)| {
            let (gathered, question) = (gathered.clone(), question.clone());
            move |cancel: &AtomicBool| {
                let table = match &*gathered? {
                    Ok(picture) => picture.table(&question, cancel).map_err(|obstacle| obstacle.to_string()),
                    Err(obstacle) => Err(obstacle.to_string()),
                };
                unless_cancelled(BlockChoices { table }, cancel)
            }
        });
        self.error_split = self.splits.request(self.block.clone().filter(|_| wants_split), |block| {
            let block = block.clone();
            move |cancel: &AtomicBool| {
                let split = gathered.as_deref()?.as_ref().ok()?.error_split(block.table.as_ref().ok()?, cancel);
                unless_cancelled(split, cancel)
            }
        });
    }

    /// Works out the savings of these pictures in turn, and stops work on any other.
    pub(super) fn follow_savings(&mut self, wanted: Vec<(Subject, AtHand)>) {
        self.passes.collect();
        let lambda_scale = self.lambda_scale;
        let mut keys: Vec<_> = wanted.iter().map(|(subject, _)| (subject.clone(), lambda_scale)).collect();
        let is_at_work = keys.iter().any(|key| !self.passes.is_done(key));
        let progress = self.progress.take().filter(|_| is_at_work);
        self.progress = progress.or(is_at_work.then(Arc::default));
        keys.extend(self.passes.results().rev().take(KEPT_PICTURES).map(|(key, _)| key.clone()));
        self.passes.want(&keys, |(missing, _)| {
            let work = wanted.into_iter().find(|(subject, _)| subject == missing);
            let (done, ctx) = (self.progress.insert(Arc::default()).clone(), self.ctx.clone());
            move |cancel: &AtomicBool| {
                let (subject, at_hand) = work?;
                let progress = |share| {
                    *done.lock().unwrap_or_else(PoisonError::into_inner) += share;
                    ctx.request_repaint_after_secs(0.25);
                };
                subject.savings(at_hand, lambda_scale, &progress, cancel)
            }
        });
    }

    pub(super) fn savings(&self, subject: Subject) -> Option<Arc<Savings>> {
        let key = (subject, self.lambda_scale);
        let failed = || Arc::new(Savings::lacking("the search failed on an internal error"));
        self.passes.get(&key).cloned().or_else(|| self.passes.is_done(&key).then(failed))
    }

    /// While savings are worked out.
    pub(crate) fn progress(&self) -> Option<f32> {
        Some(*self.progress.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
