//! A pass over all pictures in the time that a session has to spare.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock, Weak};
use std::thread;
use std::time::{Duration, Instant};

use blockscope_core::Fault;
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;

use super::session::Shared;
use super::{Decoding, Session};
use crate::Stream;

const WAKE_INTERVAL: Duration = Duration::from_millis(100);

/// A value for each picture, filled in over time. Dropping it stops the work.
pub struct Sweep<T> {
    results: Arc<Results<T>>,
    session: Weak<Shared>,
}

struct Results<T> {
    /// By picture; sized when the index is complete.
    values: OnceLock<Box<[OnceLock<Arc<T>>]>>,
    done: AtomicUsize,
    bug: OnceLock<Fault>,
    complete: AtomicBool,
    paused: AtomicBool,
    dropped: AtomicBool,
}

impl<T> Sweep<T> {
    /// `None` until the picture's turn has come, and always for a skipped leading picture.
    pub fn get(&self, id: PictureId) -> Option<Arc<T>> {
        self.results.values.get()?.get(id as usize)?.get().cloned()
    }

    /// The number of pictures with a value.
    pub fn done(&self) -> usize {
        self.results.done.load(Ordering::Acquire)
    }

    /// Whether every picture has been visited.
    pub fn is_complete(&self) -> bool {
        self.results.complete.load(Ordering::Acquire)
    }

    /// The internal error that ended the sweep early. It counts as complete all the same.
    pub fn bug(&self) -> Option<&Fault> {
        self.results.bug.get()
    }

    /// A paused sweep keeps its values and takes no time.
    pub fn set_paused(&self, paused: bool) {
        if self.results.paused.swap(paused, Ordering::Relaxed) && !paused {
            self.session.upgrade().inspect(|session| session.notify());
        }
    }
}

impl<T> Drop for Sweep<T> {
    fn drop(&mut self) {
        self.results.dropped.store(true, Ordering::Relaxed);
        self.set_paused(false);
    }
}

impl Session {
    /// Decodes every picture with the picture-level trace, from `first` to the end and then from the
    /// start, and keeps only what `examine` makes of it. It pauses while the session is busy.
    pub fn sweep<T: Send + Sync + 'static>(
        &self,
        first: PictureId,
        examine: impl Fn(&Stream, &DecodedPicture) -> T + Send + Sync + 'static,
    ) -> Sweep<T> {
        self.sweep_from(first, true, examine)
    }

    /// [`Self::sweep`] for a reader of the trace and the faults alone, like [`Stream::trace_map`].
    pub fn sweep_traces<T: Send + Sync + 'static>(
        &self,
        first: PictureId,
        examine: impl Fn(&Stream, &DecodedPicture) -> T + Send + Sync + 'static,
    ) -> Sweep<T> {
        self.sweep_from(first, false, examine)
    }

    fn sweep_from<T: Send + Sync + 'static>(
        &self,
        first: PictureId,
        needs_samples: bool,
        examine: impl Fn(&Stream, &DecodedPicture) -> T + Send + Sync + 'static,
    ) -> Sweep<T> {
        self.sweep_with(move |stream| {
            let stream = stream.clone();
            let examine = Arc::new(examine);
            let count = stream.index().picture_ids().end;
            [first..count, 0..first.min(count)].into_iter().flat_map(move |pictures| {
                let examined = stream.clone();
                let examine = examine.clone();
                let map = move |picture: Arc<DecodedPicture>| (picture.id, examine(&examined, &picture));
                let decoding = Decoding::gently(&stream, pictures, &TraceRequest::picture_level(), map);
                if needs_samples { decoding } else { decoding.sparing_samples() }
            })
        })
    }

    /// Draws values from the iterator that `start` makes of the fully indexed stream.
    pub(crate) fn sweep_with<T: Send + Sync + 'static, I: Iterator<Item = (PictureId, T)>>(
        &self,
        start: impl FnOnce(&Arc<Stream>) -> I + Send + 'static,
    ) -> Sweep<T> {
        let (values, done, bug, [complete, paused, dropped]) = Default::default();
        let results = Arc::new(Results { values, done, bug, complete, paused, dropped });
        let sweep = Sweep { results: results.clone(), session: Arc::downgrade(&self.shared) };
        let session = self.shared.clone();
        thread::spawn(move || {
            if results.wait_for_turn(&session)
                && let Err(bug) = Fault::catch_bug(|| results.fill(&session, start(&session.stream)))
            {
                results.bug.get_or_init(|| bug);
                results.finish(&session);
            }
        });
        sweep
    }
}

impl<T> Results<T> {
    /// False if nobody wants the values any more.
    fn wait_for_turn(&self, session: &Shared) -> bool {
        session.wait_until_idle(&self.paused) && !self.dropped.load(Ordering::Relaxed)
    }

    fn fill(&self, session: &Shared, values: impl Iterator<Item = (PictureId, T)>) {
        let slots = self.values.get_or_init(|| session.stream.index().picture_ids().map(|_| OnceLock::new()).collect());
        let mut last_wake = Instant::now();
        for (id, value) in values {
            slots[id as usize].get_or_init(|| Arc::new(value));
            self.done.fetch_add(1, Ordering::Release);
            if last_wake.elapsed() >= WAKE_INTERVAL {
                last_wake = Instant::now();
                (session.wake)();
            }
            if !self.wait_for_turn(session) {
                return;
            }
        }
        self.finish(session);
    }

    fn finish(&self, session: &Shared) {
        self.complete.store(true, Ordering::Release);
        (session.wake)();
    }
}
