//! What writing a file must not cost the user.

use std::fs::File;

use super::Desk;

/// Each subcommand that can read standard input and writes a file, up to that file's name.
const WRITERS: [&str; 6] = [
    "extract - --picture 0 -o",
    "decode - -o",
    "export - --picture 0 -o",
    "chart - -o",
    "study - --picture 0..1 --what-if mer=32 -o",
    "compare - tour.265 --chart",
];

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

#[test]
fn neither_standard_input_nor_a_read_only_file_is_replaced() {
    let desk = Desk::new();
    let stream = desk.read("tour.265");
    desk.write("in.png", &stream);
    desk.write("kept.png", b"kept");
    let mut permissions = desk.path("kept.png").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(desk.path("kept.png"), permissions).unwrap();
    for writer in WRITERS {
        for (name, cause) in [("in.png", "it is the input file"), ("kept.png", "it is read-only")] {
            let mut command = desk.command(&words(writer));
            let output = command.arg(name).stdin(File::open(desk.path("in.png")).unwrap()).output().unwrap();
            let said = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.code() == Some(2) && said.contains(cause), "{writer} {name}: {said}");
        }
    }
    assert!(desk.read("in.png") == stream && desk.read("kept.png") == b"kept");
}

#[test]
fn results_are_not_appended_to_the_input() {
    let desk = Desk::new();
    for line in ["decode tour.265 -o -", "info tour.265"] {
        let input = File::options().append(true).open(desk.path("tour.265")).unwrap();
        assert_eq!(desk.command(&words(line)).stdout(input).output().unwrap().status.code(), Some(2), "{line}");
    }
    assert!(desk.read("tour.265") == blockscope_assets::HEVC_TOUR.bytes);
}

#[cfg(unix)]
mod unix {
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Child, Command};

    use super::*;

    fn shell(desk: &Desk, script: &str) -> Command {
        let mut shell = Command::new("sh");
        shell.current_dir(&desk.0).args(["-c", script, env!("CARGO_BIN_EXE_blockscope")]);
        shell
    }

    fn names(desk: &Desk) -> usize {
        std::fs::read_dir(&desk.0).unwrap().count()
    }

    /// Once it has begun its file.
    fn writing(desk: &Desk, script: &str) -> Child {
        let before = names(desk);
        let mut child = shell(desk, script).spawn().unwrap();
        while names(desk) == before && child.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        child
    }

    #[test]
    fn an_open_descriptor_is_written_where_the_shell_left_it() {
        let desk = Desk::new();
        let samples = desk.ok("decode chroma444.266 -o -").stdout;
        for script in [
            r#"printf a > out; "$0" decode chroma444.266 -o /dev/stdout >> out; printf z >> out"#,
            r#"printf a > out; "$0" decode chroma444.266 -o /dev/fd/3 3>> out; printf z >> out"#,
            r#"ln -s /dev/stdout link; { printf a; "$0" decode chroma444.266 -o link; printf z; } > out"#,
        ] {
            assert!(shell(&desk, script).status().unwrap().success());
            assert!(desk.read("out") == [b"a", &samples[..], b"z"].concat(), "{script}");
        }
    }

    #[test]
    fn a_file_that_is_read_is_never_added_to() {
        let desk = Desk::new();
        let kept = desk.read("tour.265");
        desk.write("kept", &kept);
        for script in [
            r#""$0" compare tour.265 kept >> kept"#,
            r#""$0" study tour.265 --what-if mer=16 --source kept >> kept"#,
            r#""$0" decode tour.265 -o /dev/fd/5 5< kept"#,
        ] {
            assert_eq!(shell(&desk, script).status().unwrap().code(), Some(2), "{script}");
            assert!(desk.read("kept") == kept, "{script}");
        }
    }

    #[test]
    fn a_signal_leaves_no_file() {
        let desk = Desk::new();
        desk.write("long", &desk.read("tour.265").repeat(200));
        let before = names(&desk);
        for (name, number) in [("TERM", 15), ("HUP", 1)] {
            if shell(&desk, &format!("kill -{name} $$")).status().unwrap().success() {
                let note = format!("skipped where it is ignored: SIG{name}\n");
                std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
                continue;
            }
            let mut child = writing(&desk, r#"exec "$0" decode long -o out.yuv"#);
            shell(&desk, &format!("kill -{name} {}", child.id())).status().unwrap();
            assert_eq!((child.wait().unwrap().signal(), names(&desk)), (Some(number), before), "{name}");
        }
        for line in ["decode tour.265 -o out.yuv", "chart tour.265 -o out.svg"] {
            let limited = shell(&desk, &format!(r#"ulimit -c 0; ulimit -f 1; exec "$0" {line}"#)).output().unwrap();
            assert_eq!((limited.status.success(), names(&desk)), (false, before), "{line}");
        }
    }

    #[test]
    fn a_hang_up_stays_ignored_under_nohup() {
        let desk = Desk::new();
        desk.write("long", &desk.read("tour.265").repeat(5));
        let mut child = writing(&desk, r#"trap '' HUP; exec "$0" decode long -o out.yuv"#);
        shell(&desk, &format!("kill -HUP {}", child.id())).status().unwrap();
        assert!(child.wait().unwrap().success());
        assert_eq!(desk.read("out.yuv").len(), 5 * 17 * 416 * 240 * 3 / 2);
    }
}
