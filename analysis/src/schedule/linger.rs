//! Keeps a pool thread awake between the pictures of a batch.

use std::cell::Cell;
use std::thread;
use std::time::{Duration, Instant};

/// Longer than the usual gap between one picture's last band and the next one's first.
const PATIENCE: Duration = Duration::from_millis(1);

/// The thread may have taken the job while it waited within other work, which has to go on soon.
const LONGEST_STAY: Duration = Duration::from_millis(10);

thread_local!(static IS_IN_JOB: Cell<bool> = const { Cell::new(false) });

/// Runs `job`, then helps the pool until it has had no work for a while. Rayon would let the thread sleep
/// sooner, and waking a core can take as long as a cheap picture, above all in a virtual machine.
pub(super) fn after(job: impl FnOnce()) {
    // A job that runs within another must not hold that one up.
    if IS_IN_JOB.replace(true) {
        return job();
    }
    job();
    let start = Instant::now();
    let mut last_work = start;
    while last_work.elapsed() < PATIENCE && start.elapsed() < LONGEST_STAY {
        match rayon::yield_now() {
            Some(rayon::Yield::Executed) => last_work = Instant::now(),
            _ => thread::yield_now(),
        }
    }
    IS_IN_JOB.set(false);
}
