use std::process::Stdio;

use super::Desk;

const READERS: [&str; 6] = ["info", "decode", "verify", "blocks", "syntax", "stats"];

#[test]
fn a_missing_empty_or_foreign_file_gets_one_line_and_status_2() {
    let desk = Desk::new();
    desk.write("empty", b"");
    desk.write("letter", b"Dear reader,");
    for command in READERS {
        for (file, cause) in
            [("missing", "cannot read"), ("empty", "is empty"), ("letter", "not a video"), (".", "directory")]
        {
            if file == "." && ["info", "verify"].contains(&command) {
                continue;
            }
            let line = format!("{command} {file}");
            desk.refuses(&line, cause);
            assert_eq!(desk.run(&line).stderr.lines().count(), 1, "{line}");
        }
    }
}

#[test]
fn wrong_usage_says_what_would_be_right() {
    let desk = Desk::new();
    desk.refuses("blocks tour.266 --picture 17", "0..16");
    desk.refuses("blocks tour.266 --picture 3..1", "ends before it begins");
    desk.refuses("inspect tour.266 --picture 0 --at 416,0", "416x240");
    desk.refuses("inspect tour.266 --picture 0 --at 12", "such as 96,48");
    desk.refuses("decode tour.266 --threads 0", "--threads");
    desk.refuses("decode tour.266 --layer 1", "layer 1");
    for command in ["blocks tour.266 --picture 0", "inspect tour.266 --picture 0 --at 0,0", "syntax tour.266"] {
        desk.refuses(&format!("{command} --layer 5"), "layer 5");
    }
    desk.refuses("export tour.266 --picture 0 --figure intra-histogram --list 3 -o x.png", "scaling-lists");
    desk.refuses("export tour.266 --picture 0 --what-if scaling=against-8 -o x.png", "scaling-lists");
    desk.refuses("decode tour.266 --track 1", "no track 1");
    desk.refuses("decode tour.266 --md5 -o -", "standard output");
    desk.refuses("--track 0 decode tour.266", "after the subcommand");
}

#[test]
fn a_reader_that_goes_away_is_no_error() {
    let desk = Desk::new();
    let printers = READERS.map(|command| vec![command, "chroma444.266"]);
    for arguments in printers.into_iter().chain([vec!["decode", "tour.265", "-o", "-"], vec!["completions", "bash"]]) {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = desk.command(&arguments).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]), "{arguments:?}");
    }
}

#[test]
fn a_fault_still_counts_when_the_reader_goes_away() {
    let desk = Desk::new();
    desk.write("cut", &desk.read("tour.265")[..5000]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(desk.command(&["verify", "cut"]).stdout(writer).status().unwrap().code(), Some(1));
}

#[test]
fn help_has_examples_and_the_version_and_completions_print() {
    let desk = Desk::new();
    for command in READERS.into_iter().chain(["inspect", "compare", "export"]) {
        assert!(
            desk.ok(&format!("{command} --help")).text().contains(&format!("\n  blockscope {command} ")),
            "{command}"
        );
    }
    assert_eq!(desk.ok("-V").text(), concat!("blockscope ", env!("CARGO_PKG_VERSION"), "\n"));
    assert!(desk.ok("completions fish").text().contains("-l md5"));
}

#[test]
fn the_long_version_names_the_commit() {
    let printed = Desk::new().ok("--version").text().to_owned();
    let commit = printed.strip_prefix(concat!("blockscope ", env!("CARGO_PKG_VERSION"), " (")).unwrap();
    let commit = commit.strip_suffix(")\n").unwrap();
    let git = |line: &str| {
        let output = std::process::Command::new("git").args(line.split(' ')).output().ok()?;
        output.status.success().then(|| String::from_utf8(output.stdout).unwrap())
    };
    let head = git("ls-files --error-unmatch build.rs").and_then(|_| git("rev-parse HEAD"));
    match option_env!("BLOCKSCOPE_COMMIT").or(head.as_ref().map(|head| &head[..9])) {
        Some(expected) => assert_eq!(commit, expected),
        None => assert!(commit == "unknown commit" || u64::from_str_radix(commit, 16).is_ok(), "{commit}"),
    }
}

#[test]
fn the_manual_has_a_page_for_the_program_and_each_subcommand() {
    let desk = Desk::new();
    desk.ok("manual man/man1");
    let page = |name: &str| String::from_utf8(desk.read(&format!("man/man1/{name}.1"))).unwrap();
    assert!(page("blockscope").contains(".TH blockscope 1"));
    assert!(READERS.iter().all(|command| page(&format!("blockscope-{command}")).contains(".SH OPTIONS")));
    desk.refuses("manual tour.266", "cannot write tour.266");
}

#[test]
fn a_path_may_be_absolute_and_have_spaces_and_any_script() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("my clips")).unwrap();
    desk.write("my clips/Обзор 映像 [1].266", &desk.read("chroma444.266"));
    let [input, output] = ["Обзор 映像 [1].266", "é 🎞.yuv"].map(|name| desk.path("my clips").join(name));
    let [input, output] = [&input, &output].map(|path| path.to_str().unwrap());
    assert_eq!(desk.run_with(&["decode", input, "-o", output]).status, 0);
    assert!(desk.read("my clips/é 🎞.yuv") == desk.ok("decode chroma444.266 -o -").stdout);
    assert_eq!(desk.run_with(&["verify", input, input, "--json"]).json()[1]["file"], input);
}

#[cfg(unix)]
#[test]
fn control_characters_in_a_name_do_not_reach_the_terminal() {
    let desk = Desk::new();
    let name = "a\u{1b}]0;b\u{7}\u{9b}2J\u{202e}.266";
    desk.write(name, &desk.read("tour.266")[..17_200]);
    let lines: [&[&str]; 6] = [
        &["info", name],
        &["info", name, "--json"],
        &["verify", name],
        &["compare", "tour.265", name],
        &["decode", "tour.266", name],
        &["export", "tour.266", "--picture", "0", "-o", name],
    ];
    for arguments in lines {
        let run = desk.run_with(arguments);
        let all = run.text().to_owned() + &run.stderr;
        assert!(!all.is_empty() && !all.contains(['\u{1b}', '\u{7}', '\u{9b}', '\u{202e}']), "{all:?}");
    }
}

#[test]
fn the_memory_limit_names_the_size_and_the_way_to_raise_it() {
    let desk = Desk::new();
    let output = desk.command(&["decode", "tour.266"]).env("BLOCKSCOPE_MEMORY_LIMIT", "1M").output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(message.contains("416x240") && message.contains("BLOCKSCOPE_MEMORY_LIMIT=1G"), "{message}");
    assert_eq!(output.status.code(), Some(2));
}
