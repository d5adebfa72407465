//! One subcommand over many files.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use blockscope_analysis::internal::playlist::has_segments_beside;
use serde_json::json;

use super::folder::Listing;
use super::input::{Segments, is_pipe};
use super::report::{self, Failure, Outcome, Status};
use super::{Input, json};

#[derive(clap::Args)]
pub(super) struct Inputs {
    #[command(flatten)]
    first: Input,
    /// Further files; any may be a folder. With --json the output is then an array of {"file", "result", "status", "error"}
    more: Vec<PathBuf>,
}

impl Inputs {
    /// A file that fails does not stop the others. The status is the worst of all.
    pub(super) fn for_each(self, as_json: bool, as_csv: bool, mut run: impl FnMut(Input) -> Outcome) -> Outcome {
        let Self { first: Input { file, choice, segments }, more } = self;
        if more.is_empty() && !is_folder(&file) {
            return run(Input { file, choice, segments });
        }
        let mut listing = Listing::default();
        let has_folder = is_folder(&file) || more.iter().any(|path| is_folder(path));
        for path in std::iter::once(&file).chain(&more) {
            if is_folder(path) { listing.add_folder(path) } else { listing.entries.push((path.clone(), None)) }
        }
        let Listing { entries, not_video, .. } = listing;
        let count = entries.len();
        if count == 0 {
            tell_passed_over(&not_video);
            return Err(Failure::at(&file, "there is no video file in it"));
        }
        let mut failed = Vec::new();
        let mut worst = Status::Clean;
        for (i, (file, unlisted)) in entries.into_iter().enumerate() {
            let name = file.display().to_string();
            match as_json {
                true => write!(
                    io::stdout(),
                    "{}\n{{\"file\": {}, \"result\": ",
                    if i == 0 { '[' } else { ',' },
                    json::compact(&json!(name))
                )?,
                false if as_csv => {}
                false => writeln!(io::stdout(), "{}== {}", if i == 0 { "" } else { "\n" }, report::harmless(&name))?,
            }
            let outcome = match unlisted {
                Some(error) => Err(Failure::at(&file, format_args!("cannot list it: {error}"))),
                None if has_folder && has_segments_beside(&file) => {
                    run(Input { file, choice, segments: Segments { files: Some(Vec::new()) } })
                }
                None => run(Input { file, choice, segments: segments.clone() }),
            };
            let (status, error) = match outcome {
                Ok(status) => (status, None),
                Err(failure) => match failure.message().map(str::to_owned) {
                    Some(message) => (report::conclude(Err(failure)), Some(message)),
                    None => return Err(failure),
                },
            };
            if as_json {
                let result = if error.is_some() { "null" } else { "" };
                write!(
                    io::stdout(),
                    "{result}, \"status\": {}, \"error\": {}}}",
                    status as u8,
                    json::compact(&json!(error))
                )?;
            }
            worst = worst.max(status);
            failed.extend((status != Status::Clean).then_some(name));
        }
        if as_json {
            writeln!(io::stdout(), "\n]")?;
        }
        tell_passed_over(&not_video);
        if !failed.is_empty() {
            report::say(format_args!("{} of {count} files failed: {}", failed.len(), failed.join(", ")));
        }
        Ok(worst)
    }
}

fn is_folder(path: &Path) -> bool {
    path.as_os_str() != "-" && !is_pipe(path) && path.is_dir()
}

fn tell_passed_over(files: &[PathBuf]) {
    const NAMED: usize = 20;
    if !files.is_empty() {
        let names: Vec<_> = files.iter().take(NAMED).map(|file| file.display().to_string()).collect();
        let rest = if files.len() > NAMED { format!(" and {} more", files.len() - NAMED) } else { String::new() };
        let count = report::counted(files.len(), "file");
        report::say(format_args!("passed over {count} with no coded video: {}{rest}", names.join(", ")));
    }
}
