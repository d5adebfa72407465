//! Windows gives a console to a program that is started by a double click.

/// Closes the console if it was opened for this process alone. A shell's stays, for error messages.
/// Tells whether those now have nowhere to go.
#[cfg(windows)]
#[expect(unsafe_code, reason = "calls into the system")]
pub(super) fn leave_own() -> bool {
    use std::io::{self, IsTerminal};

    use windows_sys::Win32::System::Console::{
        FreeConsole, GetConsoleProcessList, STD_ERROR_HANDLE, STD_OUTPUT_HANDLE, SetStdHandle,
    };

    let mut processes = [0; 2];
    // SAFETY: the array has the room that the call is told of.
    if unsafe { GetConsoleProcessList(processes.as_mut_ptr(), 2) } != 1 {
        return false;
    }
    let (has_output, has_errors) = (io::stdout().is_terminal(), io::stderr().is_terminal());
    // The console's handles are forgotten, since files that are opened later may get the same numbers.
    for (stream, _) in [(STD_OUTPUT_HANDLE, has_output), (STD_ERROR_HANDLE, has_errors)].into_iter().filter(|it| it.1) {
        // SAFETY: a standard handle may be null, and what is written to it is then dropped.
        unsafe { SetStdHandle(stream, std::ptr::null_mut()) };
    }
    // SAFETY: nothing holds a handle of the console.
    unsafe { FreeConsole() };
    has_errors
}

#[cfg(not(windows))]
pub(super) fn leave_own() -> bool {
    false
}

/// For when there is no console.
pub(super) fn say_in_a_box(message: &str) {
    let dialog = rfd::MessageDialog::new().set_title("Blockscope").set_level(rfd::MessageLevel::Error);
    dialog.set_description(message).show();
}
