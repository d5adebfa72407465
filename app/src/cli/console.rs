//! Windows gives a console to a program that is started by a double click.

/// Closes the console if it was opened for this process alone. A shell's stays, for error messages.
#[cfg(windows)]
#[expect(unsafe_code, reason = "two calls into the system")]
pub(super) fn leave_own() {
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GetConsoleProcessList(processes: *mut u32, room: u32) -> u32;
        safe fn FreeConsole() -> i32;
    }
    let mut processes = [0; 2];
    // SAFETY: the array has the room that the call is told of.
    if unsafe { GetConsoleProcessList(processes.as_mut_ptr(), 2) } == 1 {
        FreeConsole();
    }
}

#[cfg(not(windows))]
pub(super) fn leave_own() {}
