//! Putting off Ctrl-C and other signals until a half-written file has been removed.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::fmt::Display;
use std::sync::RwLock;

pub(super) use system::{is_pending, put_off};

use super::Failure;

/// Shared by the threads that are writing a file.
static WRITING: RwLock<()> = RwLock::new(());

/// Writes a subcommand's one file, which no signal cuts short.
pub(super) fn saving<E: Display>(write: impl FnOnce() -> Result<(), E>) -> Result<(), Failure> {
    put_off()?;
    write().map_err(Failure::new)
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
        system::end();
    }
}
