//! One subcommand over many files.

use std::io::{self, Write};
use std::path::PathBuf;

use serde_json::json;

use super::report::{self, Outcome, Status};
use super::{Input, json};

#[derive(clap::Args)]
pub(super) struct Inputs {
    #[command(flatten)]
    first: Input,
    /// Further files. With --json the output is then an array of {"file", "result", "status", "error"}
    more: Vec<PathBuf>,
}

impl Inputs {
    /// A file that fails does not stop the others. The status is the worst of all.
    pub(super) fn for_each(self, as_json: bool, as_csv: bool, mut run: impl FnMut(Input) -> Outcome) -> Outcome {
        let Self { first: Input { file, choice }, more } = self;
        if more.is_empty() {
            return run(Input { file, choice });
        }
        let count = 1 + more.len();
        let mut failed = Vec::new();
        let mut worst = Status::Clean;
        for (i, file) in [file].into_iter().chain(more).enumerate() {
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
            let (status, error) = match run(Input { file, choice }) {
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
        if !failed.is_empty() {
            report::say(format_args!("{} of {count} files failed: {}", failed.len(), failed.join(", ")));
        }
        Ok(worst)
    }
}
