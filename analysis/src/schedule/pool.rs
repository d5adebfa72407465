//! The threads that decode a stream.

use std::sync::Arc;

use rayon::ThreadPool;

use crate::Stream;

impl Stream {
    /// Decodes on this pool instead of rayon's global one, whose threads a forked process lacks.
    /// Only the first call counts.
    pub fn use_pool(&self, pool: &Arc<ThreadPool>) {
        self.pool.get_or_init(|| pool.clone());
    }

    pub(super) fn threads(&self) -> usize {
        self.pool.get().map_or_else(rayon::current_num_threads, |pool| pool.current_num_threads())
    }

    /// Runs work that splits itself among threads.
    pub(crate) fn in_pool<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match self.pool.get() {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    pub(super) fn spawn(&self, job: impl FnOnce() + Send + 'static) {
        match self.pool.get() {
            Some(pool) => pool.spawn_fifo(job),
            None => rayon::spawn_fifo(job),
        }
    }
}
