//! Random access to pictures for a viewer that must never wait.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread;

use blockscope_core::PictureFormat;
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;

use super::cache::{Cache, covers};
use super::job::{Done, HeadStarts, Job};
use super::lock;
use super::plan::Plan;
use crate::{Index, Stream};

/// The default memory budget of a [`Session`], in bytes.
pub const DEFAULT_BUDGET: usize = 1 << 30;

/// References this close to a target in decoding order are traced too: the user may step to them next.
const TRACED_NEIGHBOURHOOD: PictureId = 32;

/// What a request is for, most urgent first. Each lane has one request at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lane {
    /// The picture on screen.
    Picture,
    /// The details of the selected block.
    Block,
    /// A second picture, such as a reference.
    Reference,
}

/// The slot after the lanes.
const PREFETCH: usize = 3;

/// Indexes and decodes a stream in the background. No method waits for either. Dropping it stops all work.
pub struct Session {
    pub(super) shared: Arc<Shared>,
}

pub(super) struct Shared {
    pub(super) stream: Arc<Stream>,
    pub(super) wake: Box<dyn Fn() + Send + Sync>,
    state: Mutex<State>,
    /// Signalled when a job ends, the index is complete or the session closes.
    changed: Condvar,
}

struct State {
    cache: Cache,
    /// By lane, then the prefetch.
    wants: [Option<Want>; PREFETCH + 1],
    running: Vec<Running>,
    head_starts: HeadStarts,
    closed: bool,
}

struct Want {
    pictures: Vec<PictureId>,
    trace: TraceRequest,
    plan: Plan,
    /// See [`Plan::width`].
    width: usize,
    /// A lane's picture, once it is there.
    result: Option<Arc<DecodedPicture>>,
}

struct Running {
    id: PictureId,
    trace: TraceRequest,
    bytes: usize,
    cancel: Arc<AtomicBool>,
}

impl Want {
    fn needs(&self, id: PictureId, trace: &TraceRequest) -> bool {
        self.plan.awaits(id).is_some_and(|is_target| !is_target || covers(trace, &self.trace))
    }

    fn trace_for(&self, job: &Job) -> TraceRequest {
        match self.pictures.iter().any(|target| target.abs_diff(job.id) <= TRACED_NEIGHBOURHOOD) {
            _ if job.is_target => self.trace.clone(),
            true if self.trace.picture => TraceRequest::picture_level(),
            _ => TraceRequest::default(),
        }
    }
}

impl Session {
    /// `wake` is called from any thread when the index has grown, a request has made progress or the
    /// nearest prefetched picture is ready.
    pub fn start(stream: Arc<Stream>, budget: usize, wake: impl Fn() + Send + Sync + 'static) -> Self {
        let state = State {
            cache: Cache::new(budget),
            wants: Default::default(),
            running: Vec::new(),
            head_starts: HeadStarts::new(stream.threads()),
            closed: false,
        };
        let shared =
            Arc::new(Shared { stream, wake: Box::new(wake), state: Mutex::new(state), changed: Condvar::new() });
        let indexing = shared.clone();
        thread::spawn(move || indexing.build_index());
        Self { shared }
    }

    /// The file that it decodes.
    pub fn stream(&self) -> &Arc<Stream> {
        &self.shared.stream
    }

    /// The picture with at least this trace if it is ready; otherwise it is started, in place of the
    /// lane's earlier request. Repeating a request is cheap and gives the same `Arc`.
    pub fn request(&self, lane: Lane, id: PictureId, trace: &TraceRequest) -> Option<Arc<DecodedPicture>> {
        let index = self.shared.stream.index();
        index.picture(id)?;
        let mut state = lock(&self.shared.state);
        self.shared.want(&mut state, lane as usize, index, &[id], trace);
        state.wants[lane as usize].as_ref()?.result.clone()
    }

    /// The picture with at least this trace if it is in the cache. Nothing is started.
    pub fn cached(&self, id: PictureId, trace: &TraceRequest) -> Option<Arc<DecodedPicture>> {
        lock(&self.shared.state).cache.get(id, trace)
    }

    /// Withdraws a lane's request.
    pub fn release(&self, lane: Lane) {
        let mut state = lock(&self.shared.state);
        state.wants[lane as usize] = None;
        self.shared.dispatch(&mut state);
    }

    /// Decodes the pictures that will likely be requested next, nearest first, with the threads that
    /// the lanes leave idle and as far as half the budget goes. It replaces the earlier list.
    pub fn prefetch(&self, pictures: &[PictureId], trace: &TraceRequest) {
        let index = self.shared.stream.index();
        let mut state = lock(&self.shared.state);
        let mut room = Some(state.cache.budget() / 2);
        let known = pictures.iter().filter_map(|&id| index.picture(id));
        let fitting = known.take_while(|picture| {
            room = room.and_then(|room| room.checked_sub(estimated_bytes(picture.info.format, trace)));
            room.is_some()
        });
        let pictures: Vec<_> = fitting.map(|picture| picture.info.id).collect();
        self.shared.want(&mut state, PREFETCH, index, &pictures, trace);
    }

    /// While a lane waits: how many pictures are done, of how many it needs.
    pub fn progress(&self, lane: Lane) -> Option<(usize, usize)> {
        let state = lock(&self.shared.state);
        state.wants[lane as usize].as_ref().filter(|want| want.result.is_none()).map(|want| want.plan.progress())
    }

    /// Whether indexing, a request or the prefetch is under way. Sweeps do not count.
    pub fn is_busy(&self) -> bool {
        self.shared.is_busy(&lock(&self.shared.state))
    }

    /// The bytes of pictures and traces to keep. Those that a request needs are kept even beyond it.
    pub fn set_budget(&self, bytes: usize) {
        let evicted = lock(&self.shared.state).cache.set_budget(bytes);
        self.shared.free(evicted);
    }

    /// The memory that cached pictures take now.
    pub fn cached_bytes(&self) -> usize {
        lock(&self.shared.state).cache.bytes()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let mut state = lock(&self.shared.state);
        (state.closed, state.wants) = (true, Default::default());
        self.shared.dispatch(&mut state);
        self.shared.free(state.cache.take_all());
        self.shared.changed.notify_all();
    }
}

/// Generous: three full planes stand for subsampled ones plus motion and trace.
fn estimated_bytes(format: PictureFormat, trace: &TraceRequest) -> usize {
    let frame = format.width as usize * format.height as usize * 3 * size_of::<u16>();
    if trace.stages { frame * 5 } else { frame }
}

impl Shared {
    fn build_index(&self) {
        self.stream.index_while(|_| {
            (self.wake)();
            !lock(&self.state).closed
        });
        self.notify();
        (self.wake)();
    }

    fn is_busy(&self, state: &State) -> bool {
        !state.running.is_empty() || !self.stream.index().complete
    }

    /// Waits until there is nothing more urgent to do and `paused` is clear. False if the session has closed.
    pub(super) fn wait_until_idle(&self, paused: &AtomicBool) -> bool {
        let must_wait = |state: &mut State| !state.closed && (self.is_busy(state) || paused.load(Ordering::Relaxed));
        !self.changed.wait_while(lock(&self.state), must_wait).unwrap_or_else(PoisonError::into_inner).closed
    }

    /// Has the waiters look again at something that changed outside the lock.
    pub(super) fn notify(&self) {
        drop(lock(&self.state));
        self.changed.notify_all();
    }

    fn want(
        self: &Arc<Self>,
        state: &mut State,
        slot: usize,
        index: Arc<Index>,
        pictures: &[PictureId],
        trace: &TraceRequest,
    ) {
        if state.wants[slot].as_ref().is_some_and(|want| want.pictures == pictures && want.trace == *trace) {
            return;
        }
        let cache = &mut state.cache;
        let result = pictures.first().filter(|_| slot != PREFETCH).and_then(|&id| cache.get(id, trace));
        let missing: Vec<_> = pictures.iter().copied().filter(|&id| cache.get(id, trace).is_none()).collect();
        let plan = Plan::new(index, &missing, |id| cache.get(id, &TraceRequest::default()));
        let width = plan.width(self.stream.threads(), trace);
        state.wants[slot] = Some(Want { pictures: pictures.to_vec(), trace: trace.clone(), plan, width, result });
        self.dispatch(state);
    }

    /// Cancels the jobs that nobody needs any more and starts those that can run.
    fn dispatch(self: &Arc<Self>, state: &mut State) {
        let State { cache, wants, running, head_starts, .. } = state;
        running.retain(|job| {
            let needed = wants.iter().flatten().any(|want| want.needs(job.id, &job.trace));
            job.cancel.store(!needed, Ordering::Relaxed);
            needed
        });
        head_starts.begun.retain(|&id, _| wants.iter().flatten().any(|want| want.plan.awaits(id).is_some()));
        let threads = self.stream.threads();
        let mut starting = Vec::new();
        for want in wants.iter().flatten() {
            head_starts.limit = HeadStarts::limit_for(want.width);
            // However narrow a request is, it need not wait for the pictures of a less urgent one.
            let is_served = |running: &[Running]| running.iter().any(|job| want.needs(job.id, &job.trace));
            while running.len() < if is_served(running) { want.width } else { threads } {
                let is_running = |id| running.iter().any(|job| job.id == id && want.needs(id, &job.trace));
                let plan = &want.plan;
                let end = want.plan.progress().0 + 3 * want.width + 1;
                let next =
                    plan.first_ready(0..end, is_running).or_else(|| plan.first_not_begun(end, is_running, head_starts));
                let has_all_threads = threads > 1 && running.is_empty();
                let Some(job) = next.map(|id| plan.job(id, head_starts, has_all_threads)) else { break };
                let trace = want.trace_for(&job);
                let cancel = Arc::<AtomicBool>::default();
                let bytes = estimated_bytes(job.info().format, &trace);
                running.push(Running { id: job.id, trace: trace.clone(), bytes, cancel: cancel.clone() });
                let shared = self.clone();
                starting.push(move || shared.work(job, trace, &cancel));
            }
        }
        // This goes first, so that the jobs reuse the memory.
        self.free(cache.make_room(running.iter().map(|job| job.bytes).sum()));
        starting.into_iter().for_each(|job| self.stream.spawn(job));
        self.changed.notify_all();
    }

    /// Freeing large pictures takes longer than a viewer has for a frame.
    fn free(&self, pictures: Vec<Arc<DecodedPicture>>) {
        if !pictures.is_empty() {
            self.stream.spawn(move || drop(pictures));
        }
    }

    fn work(self: &Arc<Self>, job: Job, trace: TraceRequest, cancel: &Arc<AtomicBool>) {
        if cancel.load(Ordering::Relaxed) {
            return;
        }
        let id = job.id;
        let done = job.run(&self.stream, &trace, cancel);
        let mut state = lock(&self.state);
        if cancel.load(Ordering::Relaxed) {
            return;
        }
        state.running.retain(|job| !Arc::ptr_eq(&job.cancel, cancel));
        let is_news = match done {
            Done::Picture(picture) => state.add_picture(picture.into(), trace),
            Done::HeadStart(rest) => {
                state.head_starts.begun.insert(id, rest);
                false
            }
        };
        self.dispatch(&mut state);
        let is_idle = state.running.is_empty();
        drop(state);
        if is_news || is_idle {
            (self.wake)();
        }
    }
}

impl State {
    /// Hands a picture to all who need it. True if the viewer should hear of it.
    fn add_picture(&mut self, picture: Arc<DecodedPicture>, trace: TraceRequest) -> bool {
        let mut is_news = false;
        for (slot, want) in self.wants.iter_mut().enumerate() {
            let Some(want) = want.as_mut().filter(|want| want.needs(picture.id, &trace)) else { continue };
            want.plan.complete(&picture);
            is_news |= slot != PREFETCH || want.pictures.first() == Some(&picture.id);
            if slot != PREFETCH {
                want.result = want.plan.is_done().then(|| picture.clone());
            }
        }
        self.cache.insert(picture, trace);
        is_news
    }
}
