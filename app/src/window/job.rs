//! Work off the UI thread, addressed by what it is to yield.

use std::any::Any;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::sync::{Arc, Mutex, PoisonError};

use blockscope_core::Fault;

type AnyValue = Box<dyn Any + Send>;
type Work = Box<dyn FnOnce(&AtomicBool) -> AnyValue + Send>;

/// Starts threads, counts them, and wakes the window when one ends.
#[derive(Clone)]
pub(super) struct Workers {
    ctx: egui::Context,
    unfinished: Arc<AtomicUsize>,
    /// The panics of jobs, until they are taken.
    bugs: Arc<Mutex<Vec<Fault>>>,
}

impl Workers {
    pub(super) fn new(ctx: egui::Context) -> Self {
        Self { ctx, unfinished: Arc::default(), bugs: Arc::default() }
    }

    /// Whether any task is running. By the time that none is, the window has been asked to repaint.
    pub(super) fn is_busy(&self) -> bool {
        self.unfinished.load(Ordering::Acquire) > 0
    }

    pub(super) fn context(&self) -> &egui::Context {
        &self.ctx
    }

    pub(super) fn take_bugs(&self) -> Vec<Fault> {
        std::mem::take(&mut self.bugs.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// `work` is to look at its argument now and then, and to give up once that is set.
    pub(super) fn spawn<V: Send + 'static>(&self, work: impl FnOnce(&AtomicBool) -> V + Send + 'static) -> Task<V> {
        let (result, cancel) = self.start(Box::new(move |cancel| Box::new(work(cancel))));
        Task { result, cancel, value: PhantomData }
    }

    /// It knows no types, so that threads and channels are compiled once and not for each kind of work.
    fn start(&self, work: Work) -> (Receiver<AnyValue>, Arc<AtomicBool>) {
        let (sender, result) = channel();
        let cancel = Arc::new(AtomicBool::new(false));
        let flag = cancel.clone();
        let wake = WakeOnDrop(self.clone());
        self.unfinished.fetch_add(1, Ordering::Relaxed);
        std::thread::spawn(move || {
            let wake = wake;
            let sender = sender;
            match Fault::catch_bug(|| work(&flag)) {
                // Nobody listens once the task is dropped.
                Ok(value) => drop(sender.send(value)),
                Err(bug) => wake.0.bugs.lock().unwrap_or_else(PoisonError::into_inner).push(bug),
            }
            drop(sender);
        });
        (result, cancel)
    }
}

/// Drops values off the UI thread: giving a 4K image back to the system takes longer than a frame.
pub(super) fn discard<V: Send + Sync + 'static>(values: Vec<Arc<V>>) {
    if values.iter().any(|value| Arc::strong_count(value) == 1) {
        drop_elsewhere(Box::new(values));
    }
}

fn drop_elsewhere(value: AnyValue) {
    _ = std::thread::Builder::new().spawn(move || drop(value));
}

struct WakeOnDrop(Workers);

impl Drop for WakeOnDrop {
    fn drop(&mut self) {
        self.0.ctx.request_repaint();
        self.0.unfinished.fetch_sub(1, Ordering::Release);
    }
}

/// One piece of work. Dropping it cancels it.
pub(super) struct Task<V> {
    /// It gets a `V`.
    result: Receiver<AnyValue>,
    cancel: Arc<AtomicBool>,
    value: PhantomData<fn() -> V>,
}

pub(super) enum Outcome<V> {
    Done(V),
    /// It panicked: see [`Workers::take_bugs`].
    Failed,
}

impl<V: 'static> Task<V> {
    /// Takes the task out of `slot` once it has ended.
    pub(super) fn finish(slot: &mut Option<Self>) -> Option<Outcome<V>> {
        let outcome = slot.as_ref()?.poll()?;
        *slot = None;
        Some(outcome)
    }

    /// `None` if it panicked.
    pub(super) fn wait(self) -> Option<V> {
        Some(*self.result.recv().ok()?.downcast().ok()?)
    }

    fn poll(&self) -> Option<Outcome<V>> {
        match self.result.try_recv() {
            Ok(value) => Some(value.downcast().map_or(Outcome::Failed, |value| Outcome::Done(*value))),
            Err(TryRecvError::Disconnected) => Some(Outcome::Failed),
            Err(TryRecvError::Empty) => None,
        }
    }
}

impl<V> Task<V> {
    pub(super) fn cancel(&self) {
        self.cancel.store(true, Ordering::Relaxed);
    }
}

impl<V> Drop for Task<V> {
    fn drop(&mut self) {
        self.cancel();
    }
}

/// Values that are computed one at a time in the background, and kept while they are wanted.
///
/// Each frame, the owner says which keys it wants, most urgent first. It never waits.
pub(super) struct Job<K, V> {
    workers: Workers,
    running: Option<(K, Task<Option<V>>)>,
    /// `None` records that the work yields nothing for this key, so that it is not tried for ever.
    done: Vec<(K, Option<Arc<V>>)>,
    newest: Option<Arc<V>>,
}

impl<K: Clone + PartialEq, V: Send + Sync + 'static> Job<K, V> {
    pub(super) fn new(workers: &Workers) -> Self {
        Self { workers: workers.clone(), running: None, done: Vec::new(), newest: None }
    }

    /// Forgets all other keys, and starts on the first of `keys` that is missing.
    ///
    /// `prepare` gathers the inputs on the UI thread, and returns the work.
    pub(super) fn want<W>(&mut self, keys: &[K], prepare: impl FnOnce(&K) -> W)
    where
        W: FnOnce(&AtomicBool) -> Option<V> + Send + 'static,
    {
        self.collect();
        let unwanted = self.done.extract_if(.., |(key, _)| !keys.contains(key));
        discard(unwanted.filter_map(|(_, value)| value).collect());
        let missing = keys.iter().find(|key| !self.is_done(key));
        match (&self.running, missing) {
            (None, Some(key)) => self.running = Some((key.clone(), self.workers.spawn(prepare(key)))),
            (Some((key, task)), _) if missing != Some(key) => task.cancel(),
            _ => {}
        }
    }

    /// [`Self::want`] and [`Self::get`] for a single key.
    pub(super) fn request<W>(&mut self, key: Option<K>, prepare: impl FnOnce(&K) -> W) -> Option<Arc<V>>
    where
        W: FnOnce(&AtomicBool) -> Option<V> + Send + 'static,
    {
        self.want(key.as_slice(), prepare);
        self.get(&key?).cloned()
    }

    /// Like [`Self::request`], but an earlier key's value stands in while this one is computed.
    pub(super) fn latest<W>(&mut self, key: K, prepare: impl FnOnce(&K) -> W) -> Option<Arc<V>>
    where
        W: FnOnce(&AtomicBool) -> Option<V> + Send + 'static,
    {
        self.collect();
        let newest = self.results().next_back().map(|(_, value)| value.clone());
        self.newest = self.request(Some(key), prepare).or(newest).or(self.newest.take());
        self.newest.clone()
    }

    /// Takes the running task's result, if it has one. A cancelled task that finished anyway counts.
    pub(super) fn collect(&mut self) {
        let Some(outcome) = self.running.as_ref().and_then(|(_, task)| task.poll()) else { return };
        let Some((key, task)) = self.running.take() else { return };
        match outcome {
            Outcome::Done(Some(value)) => self.done.push((key, Some(Arc::new(value)))),
            Outcome::Done(None) if task.cancel.load(Ordering::Relaxed) => {}
            Outcome::Done(None) | Outcome::Failed => self.done.push((key, None)),
        }
    }

    pub(super) fn clear(&mut self) {
        self.running = None;
        self.newest = None;
        self.done.clear();
    }

    /// Shares another job's value for a key, if it has one.
    pub(super) fn adopt(&mut self, other: &Self, key: &K) {
        if let Some(value) = other.get(key).filter(|_| !self.is_done(key)) {
            self.done.push((key.clone(), Some(value.clone())));
        }
    }

    pub(super) fn get(&self, key: &K) -> Option<&Arc<V>> {
        self.results().find(|(known, _)| *known == key).map(|(_, value)| value)
    }

    /// Oldest first.
    pub(super) fn results(&self) -> impl DoubleEndedIterator<Item = (&K, &Arc<V>)> {
        self.done.iter().filter_map(|(key, value)| Some((key, value.as_ref()?)))
    }

    pub(super) fn is_done(&self, key: &K) -> bool {
        self.done.iter().any(|(known, _)| known == key)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn workers() -> Workers {
        Workers::new(egui::Context::default())
    }

    #[test]
    fn computes_in_order_of_urgency_and_forgets_what_is_not_wanted() {
        let mut job = Job::new(&workers());
        while !job.is_done(&2) {
            job.want(&[3, 2], |&key| move |_: &AtomicBool| Some(key * 10));
        }
        assert_eq!(job.results().map(|(_, value)| **value).collect::<Vec<_>>(), [30, 20]);
        job.want(&[2], |_| |_: &AtomicBool| unreachable!("2 is known"));
        assert!(job.get(&3).is_none() && job.get(&2).is_some());
    }

    #[test]
    fn a_newer_request_cancels_an_older_one() {
        let workers = workers();
        let mut job = Job::new(&workers);
        job.want(&[1], |_| {
            |cancel: &AtomicBool| {
                while !cancel.load(Ordering::Relaxed) {
                    std::thread::yield_now();
                }
                None
            }
        });
        while job.request(Some(2), |_| |_: &AtomicBool| Some("two")).is_none() {}
        assert!(!job.is_done(&1));
    }

    #[test]
    fn work_that_panics_is_reported_and_not_tried_again() {
        let workers = workers();
        let mut job = Job::<u8, ()>::new(&workers);
        let mut tries = 0;
        while !job.is_done(&1) {
            job.want(&[1], |_| {
                tries += 1;
                |_: &AtomicBool| panic!("a bug")
            });
        }
        assert_eq!((tries, job.get(&1)), (1, None));
        let kinds: Vec<_> = workers.take_bugs().iter().map(|bug| bug.kind).collect();
        assert_eq!(kinds, [blockscope_core::FaultKind::Internal]);
    }
}
