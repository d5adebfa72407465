//! A console's events. The C library's signals would end with status 3, which here means a bug.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use windows_sys::Win32::Foundation::{FALSE, STATUS_CONTROL_C_EXIT, TRUE};
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::core::BOOL;

static PENDING: AtomicBool = AtomicBool::new(false);

/// From now on an event only sets [`is_pending`]. If the user insists with a second one, it ends the process at once.
#[expect(unsafe_code, reason = "one call into the system")]
pub(crate) fn put_off() -> io::Result<()> {
    // SAFETY: the handler lasts as long as the process, and may run on any thread.
    match unsafe { SetConsoleCtrlHandler(Some(handle), TRUE) } {
        FALSE => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

extern "system" fn handle(event: u32) -> BOOL {
    let is_first = !PENDING.swap(true, Ordering::Relaxed);
    match event {
        CTRL_C_EVENT | CTRL_BREAK_EVENT => is_first.into(),
        // The console is closing. Windows ends the process when this returns, or else after some seconds.
        _ => loop {
            std::thread::park();
        },
    }
}

pub(crate) fn is_pending() -> bool {
    PENDING.load(Ordering::Relaxed)
}

pub(super) fn end() {
    std::process::exit(STATUS_CONTROL_C_EXIT);
}
