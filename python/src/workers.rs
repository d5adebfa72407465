//! The decoding threads, waiting for them without the GIL, and forks.
//!
//! A forked process has none of its parent's threads, and a lock that one of them held stays locked. So they are
//! parked during a fork, and the child starts its own. If they cannot be parked, the child refuses to decode.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, mpsc};
use std::time::{Duration, Instant};

use blockscope_analysis::internal::recode::STACK_BYTES;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::ForkError;

/// How long Ctrl+C may go unnoticed.
const SLICE: Duration = Duration::from_millis(50);
/// Longer than any one picture takes.
const PARKING_TIME: Duration = Duration::from_secs(10);

struct Workers {
    /// 0 for one per core.
    threads: usize,
    pool: Option<Arc<ThreadPool>>,
    /// Lets the parked threads go on.
    release: Option<Arc<OnceLock<()>>>,
    /// The threads were at work during the last fork.
    forked_at_work: bool,
    is_spoiled: bool,
}

/// Only taken with the GIL, so no other thread holds it during a fork.
fn workers(_: Python) -> MutexGuard<'static, Workers> {
    static WORKERS: Mutex<Workers> =
        Mutex::new(Workers { threads: 0, pool: None, release: None, forked_at_work: false, is_spoiled: false });
    lock(&WORKERS)
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// This process's threads.
pub(crate) fn pool(py: Python) -> PyResult<Arc<ThreadPool>> {
    let mut workers = workers(py);
    if workers.is_spoiled {
        drop(workers);
        return Err(ForkError::new_err(
            "this process was forked while another thread was decoding; fork earlier, or use the start method 'spawn'",
        ));
    }
    if let Some(pool) = &workers.pool {
        return Ok(pool.clone());
    }
    let pool = ThreadPoolBuilder::new().num_threads(workers.threads).stack_size(STACK_BYTES).build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
    Ok(workers.pool.insert(Arc::new(pool)).clone())
}

/// Calls `attempt` without the GIL until it has a result or a signal raises. It may wait as long as it is told.
pub(crate) fn wait<T: Send>(py: Python, mut attempt: impl FnMut(Duration) -> Option<T> + Send) -> PyResult<T> {
    loop {
        py.check_signals()?;
        if let Some(result) = py.detach(|| attempt(SLICE)) {
            return Ok(result);
        }
    }
}

/// Runs `work` on the pool. Its argument says whether the result is still wanted.
pub(crate) fn run<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(&dyn Fn() -> bool) -> T + Send + 'static,
) -> PyResult<T> {
    let is_wanted = Arc::new(AtomicBool::new(true));
    let flag = is_wanted.clone();
    let (sender, receiver) = mpsc::channel();
    let goes_on = move || flag.load(Ordering::Relaxed);
    pool(py)?.spawn(move || _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(&goes_on)))));
    let result = wait(py, move |patience| receiver.recv_timeout(patience).ok());
    is_wanted.store(false, Ordering::Relaxed);
    Ok(result?.unwrap_or_else(|panic| resume_unwind(panic)))
}

#[pyfunction]
pub(crate) fn set_threads(py: Python, threads: usize) -> PyResult<()> {
    let mut workers = workers(py);
    if workers.pool.as_ref().is_some_and(|pool| pool.current_num_threads() != threads) {
        return Err(PyRuntimeError::new_err("the threads have started; set their number before opening a stream"));
    }
    workers.threads = threads;
    Ok(())
}

/// A thread takes a broadcast between jobs or where it waits for another, and holds no lock there.
#[pyfunction]
pub(crate) fn before_fork(py: Python) {
    let mut workers = workers(py);
    let Some(pool) = workers.pool.clone() else { return };
    let release = workers.release.get_or_insert_default().clone();
    let (sender, parked) = mpsc::channel();
    pool.spawn_broadcast(move |_| {
        _ = sender.send(());
        release.wait();
    });
    let deadline = Instant::now() + PARKING_TIME;
    let is_late = |_| parked.recv_timeout(deadline.saturating_duration_since(Instant::now())).is_err();
    workers.forked_at_work = (0..pool.current_num_threads()).any(is_late);
}

#[pyfunction]
pub(crate) fn after_fork_in_parent(py: Python) {
    workers(py).release.take().inspect(|release| _ = release.set(()));
}

#[pyfunction]
pub(crate) fn after_fork_in_child(py: Python) {
    let mut workers = workers(py);
    workers.is_spoiled |= workers.forked_at_work;
    // Dropping the pool would try to wake its threads.
    std::mem::forget((workers.pool.take(), workers.release.take()));
}

/// A value that talks to this process's threads. A forked process must not even drop it.
pub(crate) struct Local<T> {
    process: u32,
    value: Option<T>,
}

impl<T> Local<T> {
    pub(crate) fn new(value: T) -> Self {
        Self { process: std::process::id(), value: Some(value) }
    }

    pub(crate) fn get(&self) -> PyResult<&T> {
        let value = self.value.as_ref().filter(|_| self.process == std::process::id());
        value.ok_or_else(|| ForkError::new_err("this belongs to the process that this one was forked from"))
    }
}

impl<T> Drop for Local<T> {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            std::mem::forget(self.value.take());
        }
    }
}
