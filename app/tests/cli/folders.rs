use std::fs;

use super::*;

fn delivery() -> Desk {
    let desk = Desk::new();
    fs::create_dir_all(desk.path("job/day 2")).unwrap();
    desk.write("job/a.265", &desk.read("tour.265"));
    desk.write("job/day 2/no extension", &desk.read("tour.264"));
    desk.write("job/notes.txt", b"Dear reader,");
    desk.write("job/poster.png", b"\x89PNG\r\n\x1a\n");
    desk.write("job/._a.265", b"\0\x05\x16\x07");
    desk.write("job/done", b"");
    desk
}

fn statuses(run: &Run) -> Vec<(String, u64)> {
    let row = |it: &Value| (it["file"].as_str().unwrap().replace('\\', "/"), it["status"].as_u64().unwrap());
    items(&run.json()).iter().map(row).collect()
}

#[test]
fn a_folder_gives_its_video_in_order_and_names_the_rest() {
    let desk = delivery();
    for command in ["info", "verify"] {
        let run = desk.run(&format!("{command} job --json"));
        assert_eq!(statuses(&run), [("job/a.265".into(), 0), ("job/day 2/no extension".into(), 0)]);
        assert_eq!(
            run.json()[1]["result"]["pictures"],
            desk.ok(&format!("{command} tour.264 --json")).json()["pictures"]
        );
        let passed = "passed over 4 files with no coded video: job/._a.265, job/done, job/notes.txt, job/poster.png\n";
        assert!(run.status == 0 && run.stderr.replace('\\', "/").ends_with(passed), "{}", run.stderr);
    }
    assert_eq!(statuses(&desk.run("info tour.266 job --json")).len(), 3);
}

#[test]
fn video_that_is_broken_beyond_recognition_fails() {
    let desk = delivery();
    desk.write("job/b.265", &desk.read("tour.265")[..9000]);
    desk.write("job/c.MP4", &[0; 5000]);
    desk.write("job/d.ts", b"");
    let run = desk.run("verify job --json");
    assert_eq!(statuses(&run).iter().map(|(_, status)| *status).collect::<Vec<_>>(), [0, 1, 2, 2, 0]);
    assert!(run.status == 2 && run.stderr.contains("3 of 5 files failed"), "{}", run.stderr);
}

#[test]
fn a_folder_without_video_is_refused() {
    let desk = Desk::new();
    fs::create_dir(desk.path("job")).unwrap();
    desk.refuses("verify job --json", "job: there is no video file in it");
}

#[cfg(unix)]
#[test]
fn links_in_a_circle_named_pipes_and_odd_names_do_no_harm() {
    let desk = delivery();
    std::os::unix::fs::symlink("..", desk.path("job/day 2/up")).unwrap();
    assert!(Command::new("mkfifo").arg(desk.path("job/live.ts")).status().unwrap().success());
    desk.write("job/\x1b[2J.txt", b"x");
    desk.write("job/\x1b[2J.265", &desk.read("tour.265"));
    let run = desk.run("info job");
    assert_eq!((run.status, run.text().matches("== ").count()), (0, 3));
    assert!(run.stderr.contains("live.ts") && !run.stderr.contains('\x1b') && !run.text().contains('\x1b'));
}
