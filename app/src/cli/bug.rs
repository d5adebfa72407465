//! Panics. Wherever one happens, and whoever catches it, the program asks for a report and ends with status 3.

use std::panic::{self, PanicHookInfo};
use std::sync::atomic::{AtomicBool, Ordering};

use blockscope_core::Fault;

use super::report::{self, Outcome, Status};

static PANICKED: AtomicBool = AtomicBool::new(false);

/// Runs the whole program.
pub(super) fn guard(run: impl FnOnce() -> Outcome) -> Status {
    let usual_hook = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        // One bug can strike in every picture.
        if !PANICKED.swap(true, Ordering::Relaxed) {
            report::say(request(panic));
            if std::env::var_os("RUST_BACKTRACE").is_some_and(|level| level != "0") {
                usual_hook(panic);
            }
        }
    }));
    match Fault::catch_bug(run).map(report::conclude) {
        Ok(status) if !PANICKED.load(Ordering::Relaxed) => status,
        _ => Status::Internal,
    }
}

/// For a panic that escapes a task of the thread pool, whose result would be awaited for ever.
pub(super) fn give_up() {
    std::process::exit(Status::Internal as i32);
}

fn request(panic: &PanicHookInfo) -> String {
    let place = panic.location().map(|place| format!(" at {place}")).unwrap_or_default();
    format!(
        "internal error{place}: {}. This is a bug in Blockscope {}, not a fault of the file. \
         Please report it with this message, the command and, if you can, the file.",
        panic.payload_as_str().unwrap_or("no cause given"),
        env!("BLOCKSCOPE_VERSION"),
    )
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;
    use crate::cli::{Failure, start_threads};

    const CASE: &str = "BLOCKSCOPE_TEST_CASE";

    fn plant() {
        panic!("a planted bug");
    }

    fn run_case(case: &str) -> Outcome {
        let caught_elsewhere = || std::thread::spawn(|| Fault::catch_bug(plant)).join().unwrap().unwrap_err();
        match case {
            "uncaught" => plant(),
            "caught" => drop([caught_elsewhere(), caught_elsewhere()]),
            "caught, then refused" => return Err(Failure::new(caught_elsewhere().message)),
            "in the pool" => {
                start_threads(Some(2), true)?;
                rayon::spawn(plant);
                loop {
                    std::thread::park();
                }
            }
            _ => {}
        }
        Ok(Status::Faulty)
    }

    /// The hook and the status belong to a process, so the test starts itself again for each case.
    #[test]
    fn any_panic_ends_with_status_3_and_one_request_for_a_report() {
        if let Ok(case) = std::env::var(CASE) {
            std::process::exit(guard(|| run_case(&case)) as i32);
        }
        let cases = [("none", 1), ("uncaught", 3), ("caught", 3), ("caught, then refused", 3), ("in the pool", 3)];
        for (case, status) in cases {
            let mut program = Command::new(std::env::current_exe().unwrap());
            let output = program.arg("any_panic_ends_with_status_3").env(CASE, case).output().unwrap();
            let said = String::from_utf8_lossy(&output.stderr);
            assert_eq!(output.status.code(), Some(status), "{case}: {said}");
            assert_eq!(said.matches("Please report it").count(), usize::from(status == 3), "{case}: {said}");
            assert_eq!(said.contains("a planted bug"), status == 3, "{case}: {said}");
        }
    }
}
