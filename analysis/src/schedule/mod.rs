//! Decoding pictures in parallel along their dependencies, on a rayon pool.
//!
//! A picture is handed to the pool only when all its references are done, so no worker ever waits
//! for another.

mod batch;
mod cache;
mod damage;
mod gather;
mod job;
mod plan;
mod pool;
mod previous;
mod session;
mod showings;
mod sweep;
#[cfg(test)]
mod tests;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use batch::Decoding;
pub(crate) use damage::met_a_bug;
pub use gather::Gathering;
pub use session::{DEFAULT_BUDGET, Lane, Session};
pub use showings::Showings;
pub use sweep::Sweep;

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
