//! `verify` on a pipe that stays open.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use super::*;

/// With a fault in its second picture.
fn desk() -> Desk {
    let desk = Desk::new();
    let mut bytes = desk.read("tour.265");
    let offset = desk.ok("info tour.265 --json").json()["pictures"][1]["offset"].as_u64().unwrap();
    bytes[offset as usize + 200] ^= 0x55;
    desk.write("spoiled.265", &bytes);
    desk
}

fn start(desk: &Desk, arguments: &[&str], bytes: &[u8]) -> (Child, ChildStdin) {
    let mut child = desk.command(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(bytes).unwrap();
    (child, input)
}

/// Ends the input only once a line with this text has come. Gives all of the output.
fn output_after(text: &str, (mut child, input): (Child, ChildStdin)) -> String {
    let (sender, lines) = mpsc::channel();
    let output = BufReader::new(child.stdout.take().unwrap());
    std::thread::spawn(move || output.lines().try_for_each(|line| sender.send(line.unwrap() + "\n")));
    let mut all = String::new();
    while !all.contains(text) {
        all += &lines.recv_timeout(Duration::from_secs(60)).expect("nothing is said before the pipe ends");
    }
    drop(input);
    all.extend(lines);
    assert_eq!(child.wait().unwrap().code(), Some(1));
    all
}

#[test]
fn a_finding_is_printed_while_the_pipe_is_open() {
    let desk = desk();
    let bytes = desk.read("spoiled.265");
    let (file, pipe) =
        (desk.run("verify spoiled.265"), output_after("picture 1", start(&desk, &["verify", "-"], &bytes)));
    assert_eq!(pipe.lines().next(), file.text().lines().next());
    assert_eq!(pipe.lines().last(), file.text().lines().last());

    let table = output_after("hash-mismatch", start(&desk, &["verify", "-", "--csv"], &bytes));
    assert_eq!(table, desk.run("verify spoiled.265 --csv").text().replace("spoiled.265", "-"));
}

#[test]
fn the_json_is_that_of_the_file_whether_the_wrapper_can_be_followed_or_not() {
    let desk = desk();
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../analysis/tests/files/fixtures");
    let names = ["vvc-fragmented.mp4", "hevc.mp4", "avc.mkv", "avc.ts", "avc.flv", "avc.avi"];
    let files: Vec<_> = names.iter().map(|name| fixtures.join(name)).chain([desk.path("spoiled.265")]).collect();
    let start = |file| start(&desk, &["verify", "-", "--json"], &std::fs::read(file).unwrap());
    let runs: Vec<_> = files.iter().map(start).collect();
    // A pipe that ends within a second is taken as a file.
    std::thread::sleep(Duration::from_secs(3));
    for (file, (mut child, input)) in files.iter().zip(runs) {
        drop(input);
        let mut output = String::new();
        child.stdout.take().unwrap().read_to_string(&mut output).unwrap();
        let expected = desk.run_with(&["verify", file.to_str().unwrap(), "--json"]);
        assert_eq!(serde_json::from_str::<Value>(&output).unwrap(), expected.json(), "{file:?}");
        assert_eq!(child.wait().unwrap().code(), Some(expected.status));
    }
}
