//! Putting off Ctrl-C until a half-written file has been removed.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, RwLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use super::Failure;

/// The signal that came, or 0.
static PENDING: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Shared by the threads that are writing a file.
static WRITING: RwLock<()> = RwLock::new(());

/// From now on the first signal only sets [`is_pending`]. A second one ends the process at once.
pub(super) fn put_off() -> std::io::Result<()> {
    let came = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_default(signal, came.clone())?;
        flag::register(signal, came.clone())?;
        flag::register_usize(signal, PENDING.clone(), signal as usize)?;
    }
    Ok(())
}

pub(super) fn is_pending() -> bool {
    PENDING.load(Ordering::Relaxed) != 0
}

/// Writes a file on any thread, which [`obey`] then waits for.
pub(super) fn unless_pending(write: impl FnOnce() -> Result<(), Failure>) -> Result<(), Failure> {
    let _writing = WRITING.read();
    if is_pending() { Err(Failure::new("interrupted")) } else { write() }
}

/// Ends the process as the signal would have, so that a shell sees it.
pub(super) fn obey() {
    if is_pending() {
        let _nobody_writing = WRITING.write();
        // It returns only for a signal that it does not know.
        let _ = low_level::emulate_default_handler(PENDING.load(Ordering::Relaxed) as _);
    }
}
