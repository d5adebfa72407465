//! Decoding pictures in parallel along their dependencies, on rayon's global pool.
//!
//! A picture is handed to the pool only when all its references are done, so no worker ever waits
//! for another.

mod batch;
mod cache;
mod damage;
mod job;
mod linger;
mod plan;
mod session;
mod sweep;
#[cfg(test)]
mod tests;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};

use blockscope_core::{Fault, FaultKind};

pub use batch::Decoding;
pub use session::{DEFAULT_BUDGET, Lane, Session};
pub use sweep::Sweep;

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The last resort against a bug in a codec: it costs one picture or NAL unit, not the program.
pub(crate) fn catch_bug<T>(work: impl FnOnce() -> T) -> Result<T, Fault> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Fault::new(FaultKind::Syntax, format!("internal error in Blockscope: {}", text.unwrap_or("unknown")))
    })
}
