//! What Windows does differently.

use std::fs::File;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::process::CommandExt;
use std::process::Command;

use windows_sys::Win32::System::Console::{CTRL_C_EVENT, GenerateConsoleCtrlEvent, SetConsoleCtrlHandler};

use super::{Desk, items};

#[test]
fn wildcards_are_expanded() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("my clips")).unwrap();
    for name in ["-a.bit", "b.BIT", "my clips/c.bit"] {
        desk.write(name, &desk.read("chroma444.266"));
    }
    let files = |pattern: &str| {
        let results = desk.run_with(&["info", pattern, "tour.265", "--json"]).json();
        items(&results).iter().map(|it| it["file"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(files("*.bit"), [r".\-a.bit", "b.BIT", "tour.265"]);
    assert_eq!(files(r"my clips\?.bit"), [r"my clips\c.bit", "tour.265"]);
    for folder in [desk.path("my clips"), desk.path("my clips").canonicalize().unwrap()] {
        let folder = folder.display();
        assert_eq!(files(&format!(r"{folder}\*.bit"))[0], format!(r"{folder}\c.bit"));
    }
    desk.refuses("verify *.mp4", "no file matches *.mp4");
}

#[test]
fn nul_is_an_output() {
    let desk = Desk::new();
    desk.ok("decode chroma444.266 -o NUL");
    assert_eq!(desk.run("extract tour.265 --picture 0 -o nul").status, 0);
}

#[test]
fn a_file_that_another_program_holds_is_refused_and_kept() {
    const FILE_SHARE_READ_AND_WRITE: u32 = 3;
    let desk = Desk::new();
    desk.write("out.yuv", b"kept");
    // As C's `fopen` opens it.
    let _held = File::options().read(true).share_mode(FILE_SHARE_READ_AND_WRITE).open(desk.path("out.yuv")).unwrap();
    desk.refuses("decode tour.265 -o out.yuv", "out.yuv: another program has it open");
    assert_eq!(desk.read("out.yuv"), b"kept");
}

/// Ctrl+C reaches all that share a console, so the test starts itself again in a hidden one.
#[test]
#[expect(unsafe_code, reason = "calls into the system")]
fn ctrl_c_leaves_no_file_and_ends_with_the_system_s_status() {
    const CREATE_NO_WINDOW: u32 = 0x0800_0000;
    const CASE: &str = "BLOCKSCOPE_TEST_CASE";
    if std::env::var_os(CASE).is_none() {
        let mut again = Command::new(std::env::current_exe().unwrap());
        let output = again.arg("ctrl_c_leaves").env(CASE, "alone").creation_flags(CREATE_NO_WINDOW).output().unwrap();
        let said = String::from_utf8_lossy(&output.stdout);
        return assert!(said.contains("ok. 1 passed"), "{said}");
    }
    // SAFETY: without a handler, it only sets a flag of the process, which a child inherits.
    let ignore_ctrl_c = |ignores: bool| unsafe { SetConsoleCtrlHandler(None, ignores.into()) };
    let desk = Desk::new();
    desk.write("long", &desk.read("tour.265").repeat(200));
    let names = || std::fs::read_dir(&desk.0).unwrap().count();
    let before = names();
    ignore_ctrl_c(false);
    let mut child = desk.command(&["decode", "long", "-o", "out.yuv"]).spawn().unwrap();
    while names() == before && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    ignore_ctrl_c(true);
    // SAFETY: it takes only numbers.
    assert_ne!(unsafe { GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0) }, 0);
    assert_eq!((child.wait().unwrap().code(), names()), (Some(0xC000_013A_u32.cast_signed()), before));
}
