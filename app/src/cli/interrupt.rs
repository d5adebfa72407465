//! Putting off Ctrl-C and other signals until a half-written file has been removed.

use std::ffi::c_int;
use std::fmt::Display;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, RwLock};

use signal_hook::consts::signal;
use signal_hook::{flag, low_level};

use super::Failure;

#[cfg(unix)]
const BY_THE_USER: &[c_int] = &[signal::SIGINT, signal::SIGTERM, signal::SIGQUIT];
#[cfg(not(unix))]
const BY_THE_USER: &[c_int] = &[signal::SIGINT, signal::SIGTERM];

/// These come more than once unasked: a terminal that closes sends one hang-up, and its shell another.
#[cfg(unix)]
const BY_THE_SYSTEM: &[c_int] = &[signal::SIGHUP, signal::SIGXCPU, signal::SIGXFSZ];
#[cfg(not(unix))]
const BY_THE_SYSTEM: &[c_int] = &[];

/// The signal that came, or 0.
static PENDING: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Shared by the threads that are writing a file.
static WRITING: RwLock<()> = RwLock::new(());

/// From now on a signal only sets [`is_pending`]. If the user insists with a second one, it ends the process at once.
pub(super) fn put_off() -> std::io::Result<()> {
    let came = Arc::new(AtomicBool::new(false));
    for &signal in BY_THE_USER.iter().filter(|&&signal| !is_ignored(signal)) {
        flag::register_conditional_default(signal, came.clone())?;
        flag::register(signal, came.clone())?;
    }
    for &signal in BY_THE_USER.iter().chain(BY_THE_SYSTEM).filter(|&&signal| !is_ignored(signal)) {
        flag::register_usize(signal, PENDING.clone(), signal as usize)?;
    }
    Ok(())
}

/// As `nohup` asks for. A handler would undo that.
#[cfg(unix)]
#[expect(unsafe_code, reason = "one call into the system")]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only writes the present one there.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn is_ignored(_: c_int) -> bool {
    false
}

/// Writes a subcommand's one file, which no signal cuts short.
pub(super) fn saving<E: Display>(write: impl FnOnce() -> Result<(), E>) -> Result<(), Failure> {
    put_off()?;
    write().map_err(Failure::new)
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
