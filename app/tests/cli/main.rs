//! The subcommands as scripts see them.
//!
//! Expected values come from the reference decoders (VTM, HM) and from FFmpeg 9.

mod av1;
mod blocks;
mod choices;
mod compare;
mod decode;
mod delivery;
mod encodes;
mod export;
mod extract;
mod folders;
mod gate;
mod layers;
mod live;
mod metadata;
mod metrics;
mod outputs;
mod pipelines;
#[path = "../planting/mod.rs"]
mod planting;
mod recode;
mod report_page;
mod reports;
mod salvage;
mod sources;
mod structure;
mod study;
mod usage;
mod vp9_views;
mod what_if;
#[cfg(windows)]
mod windows;

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A directory to work in, with the built-in samples under their names.
struct Desk(TempDir);

struct Run {
    status: i32,
    stdout: Vec<u8>,
    stderr: String,
}

impl Desk {
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        blockscope_assets::ALL_SAMPLES.iter().for_each(|sample| desk.write(sample.name, sample.bytes));
        desk
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_blockscope"));
        command.current_dir(&self.0).args(arguments);
        command
    }

    fn run_with(&self, arguments: &[&str]) -> Run {
        let output = self.command(arguments).output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        Run { status: output.status.code().unwrap(), stdout: output.stdout, stderr }
    }

    /// The arguments are separated by spaces.
    fn run(&self, line: &str) -> Run {
        self.run_with(&line.split(' ').collect::<Vec<_>>())
    }

    /// Runs a command that must succeed in silence.
    fn ok(&self, line: &str) -> Run {
        let run = self.run(line);
        assert_eq!((run.status, run.stderr.as_str()), (0, ""), "{line}");
        run
    }

    /// Runs a command that must end with status 2, no results and this in its message.
    fn refuses(&self, line: &str, cause: &str) {
        let run = self.run(line);
        assert_eq!((run.status, run.text()), (2, ""), "{line}");
        assert!(run.stderr.contains(cause), "{line}: {:?} does not say {cause:?}", run.stderr);
    }
}

impl Run {
    fn text(&self) -> &str {
        str::from_utf8(&self.stdout).unwrap()
    }

    fn json(&self) -> Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }

    fn json_lines(&self) -> Vec<Value> {
        self.text().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    fn csv_column(&self, name: &str) -> Vec<f64> {
        let mut rows = self.text().lines().map(|line| line.split(',').collect::<Vec<_>>());
        let column = rows.next().unwrap().iter().position(|&header| header == name).unwrap();
        rows.map(|row| row[column].parse().unwrap()).collect()
    }
}

/// The elements of an array that may be left out.
fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// Whether `actual` has all of `expected`, and perhaps more keys.
fn contains(actual: &Value, expected: &Value) -> bool {
    match (actual, expected) {
        (_, Value::Object(keys)) => keys.iter().all(|(key, value)| contains(&actual[key], value)),
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| contains(a, b)),
        _ => actual == expected,
    }
}
