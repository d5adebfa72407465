//! Signals.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::signal;
use signal_hook::{flag, low_level};

const BY_THE_USER: &[c_int] = &[signal::SIGINT, signal::SIGTERM, signal::SIGQUIT];

/// These come more than once unasked: a terminal that closes sends one hang-up, and its shell another.
const BY_THE_SYSTEM: &[c_int] = &[signal::SIGHUP, signal::SIGXCPU, signal::SIGXFSZ];

/// The signal that came, or 0.
static PENDING: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// From now on a signal only sets [`is_pending`]. If the user insists with a second one, it ends the process at once.
pub(crate) fn put_off() -> std::io::Result<()> {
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
#[expect(unsafe_code, reason = "one call into the system")]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only writes the present one there.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

pub(crate) fn is_pending() -> bool {
    PENDING.load(Ordering::Relaxed) != 0
}

pub(super) fn end() {
    // It returns only for a signal that it does not know.
    let _ = low_level::emulate_default_handler(PENDING.load(Ordering::Relaxed) as _);
}
