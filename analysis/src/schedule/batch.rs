//! Decoding a list of pictures from start to end.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use blockscope_core::Fault;
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;

use super::job::{Done, HeadStarts, Job};
use super::lock;
use super::plan::Plan;
use crate::Stream;

/// How many pictures beyond its lookahead a batch searches for one to take early: about an intra period.
const HORIZON: usize = 64;

/// Pictures in the order asked for, decoded a little ahead of their reader. Dropping it cancels the rest.
pub struct Decoding<T> {
    shared: Arc<Shared<T>>,
    order: std::vec::IntoIter<PictureId>,
}

struct Shared<T> {
    stream: Arc<Stream>,
    trace: TraceRequest,
    map: Box<dyn Fn(Arc<DecodedPicture>) -> T + Send + Sync>,
    /// How many pictures may be in work at once.
    width: usize,
    cancel: AtomicBool,
    state: Mutex<State<T>>,
    result_added: Condvar,
}

struct State<T> {
    plan: Plan,
    /// The furthest step of the plan that the reader has asked for.
    frontier: usize,
    running: Vec<PictureId>,
    /// The positions of the pictures that were decoded before their turn and still lie beyond the lookahead.
    early: Vec<usize>,
    /// The picture that the reader asked for last.
    awaited: Option<PictureId>,
    head_starts: HeadStarts,
    results: HashMap<PictureId, thread::Result<T>>,
    reference_faults: Vec<Fault>,
}

impl Stream {
    /// Decodes all pictures that are output, in output order.
    pub fn decode_all(self: &Arc<Self>, trace: &TraceRequest) -> Decoding<Arc<DecodedPicture>> {
        self.decode(self.index_all().output_order().iter().copied(), trace)
    }

    /// Decodes pictures and what they depend on, in parallel, and yields them in the order given. It first reads
    /// the headers as far as that takes. Repeats, skipped leading pictures and ids past the last are left out.
    ///
    /// Memory stays bounded for decoding order and output order, but not for any order.
    pub fn decode(
        self: &Arc<Self>,
        pictures: impl IntoIterator<Item = PictureId>,
        trace: &TraceRequest,
    ) -> Decoding<Arc<DecodedPicture>> {
        self.decode_map(pictures, trace, |picture| picture)
    }

    /// Like [`Self::decode`], with a further step for each picture that also runs in parallel.
    pub fn decode_map<T: Send + 'static>(
        self: &Arc<Self>,
        pictures: impl IntoIterator<Item = PictureId>,
        trace: &TraceRequest,
        map: impl Fn(Arc<DecodedPicture>) -> T + Send + Sync + 'static,
    ) -> Decoding<T> {
        Decoding::new(self, self.existing(pictures), trace, self.threads(), map)
    }

    /// Like [`Self::decode_map`], for a reader of the trace and the faults alone, which are the same as there.
    /// A frame has its format, but may lack its samples: they are made only where a trace depends on them.
    pub fn trace_map<T: Send + 'static>(
        self: &Arc<Self>,
        pictures: impl IntoIterator<Item = PictureId>,
        trace: &TraceRequest,
        map: impl Fn(Arc<DecodedPicture>) -> T + Send + Sync + 'static,
    ) -> Decoding<T> {
        Decoding::new(self, self.existing(pictures), trace, self.threads(), map).sparing_samples()
    }

    fn existing(&self, pictures: impl IntoIterator<Item = PictureId>) -> Vec<PictureId> {
        let mut index = self.index();
        let exists = |&id: &PictureId| {
            if index.picture(id).is_none() && !index.complete {
                index = self.index_through(id);
            }
            index.picture(id).is_some()
        };
        pictures.into_iter().filter(exists).collect()
    }
}

impl<T: Send + 'static> Decoding<T> {
    pub(super) fn new(
        stream: &Arc<Stream>,
        pictures: impl IntoIterator<Item = PictureId>,
        trace: &TraceRequest,
        width: usize,
        map: impl Fn(Arc<DecodedPicture>) -> T + Send + Sync + 'static,
    ) -> Self {
        let index = stream.index();
        let mut open: Vec<bool> = index.pictures.iter().map(|picture| !picture.info.skipped).collect();
        let order: Vec<_> =
            pictures.into_iter().filter(|&id| open.get_mut(id as usize).is_some_and(std::mem::take)).collect();
        Self::of_plan(stream, Plan::new(index, &order, |_| None), order, trace, width, map)
    }

    /// Of pictures that exist and are not skipped, whose references may be `available` from an earlier batch.
    pub(crate) fn resuming(
        stream: &Arc<Stream>,
        order: Vec<PictureId>,
        available: impl FnMut(PictureId) -> Option<Arc<DecodedPicture>>,
        map: impl Fn(Arc<DecodedPicture>) -> T + Send + Sync + 'static,
    ) -> Self {
        let plan = Plan::new(stream.index(), &order, available);
        Self::of_plan(stream, plan, order, &TraceRequest::default(), stream.threads(), map)
    }

    fn of_plan(
        stream: &Arc<Stream>,
        plan: Plan,
        order: Vec<PictureId>,
        trace: &TraceRequest,
        width: usize,
        map: impl Fn(Arc<DecodedPicture>) -> T + Send + Sync + 'static,
    ) -> Self {
        let width = plan.width(width, trace);
        let shared = Shared {
            stream: stream.clone(),
            trace: trace.clone(),
            map: Box::new(map),
            width,
            cancel: AtomicBool::new(false),
            state: Mutex::new(State {
                plan,
                frontier: 0,
                running: Vec::new(),
                early: Vec::new(),
                awaited: None,
                head_starts: HeadStarts::new(width),
                results: HashMap::new(),
                reference_faults: Vec::new(),
            }),
            result_added: Condvar::new(),
        };
        Self { shared: Arc::new(shared), order: order.into_iter() }
    }

    /// On half of the threads, so that a viewer stays quick.
    pub(crate) fn gently(
        stream: &Arc<Stream>,
        pictures: impl IntoIterator<Item = PictureId>,
        trace: &TraceRequest,
        map: impl Fn(Arc<DecodedPicture>) -> T + Send + Sync + 'static,
    ) -> Self {
        Self::new(stream, pictures, trace, stream.threads().div_ceil(2), map)
    }

    /// Before the first picture is asked for.
    pub(super) fn sparing_samples(self) -> Self {
        if !self.shared.trace.reads_samples() {
            lock(&self.shared.state).plan.spare_samples();
        }
        self
    }

    /// Before the first picture is asked for: the faults then include what only `verify` looks for.
    pub(crate) fn strictly(self) -> Self {
        lock(&self.shared.state).plan.is_strict = true;
        self
    }

    /// Waits at most so long, and tells whether [`Iterator::next`] would return at once.
    pub fn is_ready_within(&self, patience: Duration) -> bool {
        let Some(id) = self.order.as_slice().first().and_then(|&id| self.ask_for(id)) else { return true };
        let is_missing = |state: &mut State<T>| !state.results.contains_key(&id);
        let waited = self.shared.result_added.wait_timeout_while(lock(&self.shared.state), patience, is_missing);
        !waited.unwrap_or_else(PoisonError::into_inner).1.timed_out()
    }

    pub(super) fn ask_for_next(&mut self) -> Option<PictureId> {
        self.order.next().and_then(|id| self.ask_for(id))
    }

    /// Moves the lookahead on to this picture.
    fn ask_for(&self, id: PictureId) -> Option<PictureId> {
        let mut state = lock(&self.shared.state);
        (state.frontier, state.awaited) = (state.frontier.max(state.plan.position(id)?), Some(id));
        self.shared.start_jobs(&mut state);
        Some(id)
    }

    #[cfg(test)]
    pub(super) fn running(&self) -> Vec<PictureId> {
        lock(&self.shared.state).running.clone()
    }

    #[cfg(test)]
    pub(super) fn width(&self) -> usize {
        self.shared.width
    }

    /// The faults met since the last call in pictures that were decoded only as references.
    pub fn take_reference_faults(&mut self) -> Vec<Fault> {
        std::mem::take(&mut lock(&self.shared.state).reference_faults)
    }
}

impl<T: Send + 'static> Shared<T> {
    /// The next picture to work on. Each one that is decoded ahead costs a frame of memory, and filling fresh
    /// pages takes as long as decoding a cheap picture. So few are, and those that best keep the threads busy.
    fn choose(&self, State { plan, frontier, running, head_starts, early, .. }: &mut State<T>) -> Option<PictureId> {
        let lookahead = if self.width == 1 { 0 } else { self.width };
        let end = (*frontier).min(plan.progress().0 + 2 * lookahead) + lookahead + 1;
        let far = end..end + HORIZON;
        let is_running = |id| running.contains(&id);
        early.retain(|&position| position >= end);
        // An intra picture is slow and mostly serial: left until its turn, it would hold up all threads.
        let intra = || plan.first_independent(far.clone(), is_running).filter(|_| early.len() < lookahead / 2);
        let spare = || plan.first_ready(far.clone(), is_running).filter(|_| early.len() < lookahead);
        let id = (if running.is_empty() { None } else { intra() })
            .or_else(|| plan.first_ready(0..end, is_running))
            .or_else(|| plan.first_not_begun(far.end, is_running, head_starts))
            .or_else(spare)?;
        early.extend(plan.position(id).filter(|_| plan.is_ready(id)));
        Some(id)
    }

    fn start_jobs(self: &Arc<Self>, state: &mut State<T>) {
        while state.running.len() < self.width && !self.cancel.load(Ordering::Relaxed) {
            let Some(id) = self.choose(state) else { return };
            let job = state.plan.job(id, &mut state.head_starts, self.width > 1 && state.running.is_empty());
            state.running.push(job.id);
            let shared = self.clone();
            self.stream.spawn(move || shared.work(job));
        }
    }

    fn work(self: &Arc<Self>, job: Job) {
        let id = job.id;
        let is_target = job.is_target;
        let no_trace = TraceRequest::default();
        match job.run(&self.stream, if is_target { &self.trace } else { &no_trace }, &self.cancel) {
            _ if self.cancel.load(Ordering::Relaxed) => {}
            Done::HeadStart(rest) => self.end_job(id, |state| _ = state.head_starts.begun.insert(id, rest)),
            Done::Picture(picture) if is_target => self.deliver(*picture),
            Done::Picture(picture) => self.end_job(id, |state| {
                state.reference_faults.extend(picture.faults.iter().map(|fault| fault.clone().in_picture(id)));
                state.plan.complete(&picture.into());
            }),
        }
    }

    fn end_job(self: &Arc<Self>, id: PictureId, note_result: impl FnOnce(&mut State<T>)) {
        let mut state = lock(&self.state);
        note_result(&mut state);
        state.running.retain(|&running| running != id);
        self.start_jobs(&mut state);
    }

    fn deliver(self: &Arc<Self>, mut picture: DecodedPicture) {
        // Stages, block details and trials can be many times the frame, too much to hold for every reference.
        let is_bulky = self.trace.stages || self.trace.blocks.is_some() || self.trace.what_if.keeps_trials;
        let reference = is_bulky.then(|| Arc::new(split_off_reference(&mut picture)));
        let id = picture.id;
        let picture = Arc::new(picture);
        self.end_job(id, |state| state.plan.complete(&reference.unwrap_or_else(|| picture.clone())));
        let result = catch_unwind(AssertUnwindSafe(|| (self.map)(picture)));
        let mut state = lock(&self.state);
        state.results.insert(id, result);
        let is_awaited = state.awaited == Some(id);
        drop(state);
        if is_awaited {
            self.result_added.notify_one();
        }
    }
}

/// A copy of the samples, with the stored motion, which only later pictures read.
fn split_off_reference(picture: &mut DecodedPicture) -> DecodedPicture {
    let frame = picture.frame.clone();
    let motion = picture.take_motion();
    let (trace, stages, concealed) = Default::default();
    let faults = picture.faults.clone();
    DecodedPicture {
        id: picture.id,
        rank: picture.rank,
        frame,
        motion,
        trace,
        stages,
        faults,
        concealed,
        rests_on: picture.rests_on,
    }
}

impl<T: Send + 'static> Iterator for Decoding<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        let id = self.ask_for_next()?;
        let shared = &self.shared;
        let mut state = lock(&shared.state);
        loop {
            if let Some(result) = state.results.remove(&id) {
                drop(state);
                return Some(result.unwrap_or_else(|panic| resume_unwind(panic)));
            }
            drop(state);
            // A reader that is itself a thread of the pool, perhaps the only one, does the work.
            let worked = rayon::yield_now() == Some(rayon::Yield::Executed);
            state = lock(&shared.state);
            if !worked && !state.results.contains_key(&id) {
                state = shared.result_added.wait(state).unwrap_or_else(PoisonError::into_inner);
            }
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.order.size_hint()
    }
}

impl<T: Send + 'static> ExactSizeIterator for Decoding<T> {}

impl<T> Drop for Decoding<T> {
    fn drop(&mut self) {
        self.shared.cancel.store(true, Ordering::Relaxed);
    }
}
