//! Windows' shells leave `*` and `?` to the program.
//!
//! No file there has either in its name, so they are expanded in quotes too, which a path with spaces needs.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use glob::MatchOptions;

use super::report;

/// What follows these is written, and a pattern is not to pick a file for that.
const OUTPUTS: [&str; 4] = ["-o", "--output", "--chart", "--keep-streams"];

/// The program's name and its arguments, with the files in the place of each pattern. One that matches none stays.
pub(super) fn expand(mut words: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut expanded = Vec::from_iter(words.next());
    // That is how Windows' own programs are asked for help.
    for word in words.map(|word| if word == "/?" { "--help".into() } else { word }) {
        let is_output = expanded.last().is_some_and(|last| OUTPUTS.iter().any(|option| last == option));
        match word.to_str().filter(|word| !is_output && is_pattern(word)).map(matches) {
            Some(files) if files.is_empty() => {
                report::say(format_args!("no file matches {}", word.display()));
                expanded.push(word);
            }
            Some(files) => expanded.extend(files.into_iter().map(|file| unlike_an_option(file).into())),
            None => expanded.push(word),
        }
    }
    expanded
}

fn is_pattern(word: &str) -> bool {
    !word.starts_with('-') && word.trim_start_matches(r"\\?\").contains(['*', '?'])
}

/// In the order of the names. Brackets are part of a name, as everywhere on Windows.
fn matches(pattern: &str) -> Vec<PathBuf> {
    let options = MatchOptions { case_sensitive: false, require_literal_leading_dot: true, ..MatchOptions::new() };
    glob::glob_with(&pattern.replace('[', "[[]"), options).into_iter().flatten().flatten().collect()
}

fn unlike_an_option(file: PathBuf) -> PathBuf {
    if file.as_os_str().as_encoded_bytes().starts_with(b"-") { Path::new(".").join(file) } else { file }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_become_files_but_not_after_an_output_s_option() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["b.mp4", "a 1.MP4", "._b.mp4", "c[1].ts", "c1.ts"] {
            std::fs::write(folder.path().join(name), "").unwrap();
        }
        let word = |name: &&str| if name.starts_with('-') { name.into() } else { folder.path().join(name).into() };
        let cases: [(&[&str], &[&str]); 6] = [
            (&["*.mp4", "--json"], &["a 1.MP4", "b.mp4", "--json"]),
            (&["?.mp4"], &["b.mp4"]),
            (&["c[1].*"], &["c[1].ts"]),
            (&["c[1].ts"], &["c[1].ts"]),
            (&["*.mkv"], &["*.mkv"]),
            (&["-o", "*.mp4"], &["-o", "*.mp4"]),
        ];
        for (given, expected) in cases {
            let words = expand(["blockscope".into()].into_iter().chain(given.iter().map(word)));
            assert_eq!(words[1..], expected.iter().map(word).collect::<Vec<OsString>>());
        }
    }

    #[test]
    fn a_slash_with_a_question_mark_asks_for_help() {
        let words = expand(["blockscope", "verify", "/?"].map(OsString::from).into_iter());
        assert_eq!(words, ["blockscope", "verify", "--help"]);
    }
}
