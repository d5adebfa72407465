//! What the samples really hold, as the subcommands print it.

use std::path::PathBuf;
use std::process::Command;

use blockscope_assets::Sample;
use serde_json::Value;
use tempfile::TempDir;

use crate::checks::file_with;

/// One picture of a sample.
pub(super) struct Facts {
    file: (TempDir, PathBuf),
    pub picture: u32,
}

impl Facts {
    pub(super) fn of(sample: Sample, picture: u32) -> Self {
        Self { file: file_with(sample.name, sample.bytes), picture }
    }

    fn run(&self, line: &str) -> Vec<Value> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_blockscope"));
        let output = command.args(line.split_whitespace()).arg(&self.file.1).output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        serde_json::Deserializer::from_slice(&output.stdout).into_iter().map(Result::unwrap).collect()
    }

    pub(super) fn info(&self) -> Value {
        self.run("info --json").remove(0)
    }

    pub(super) fn stats(&self) -> Value {
        self.run(&format!("stats --json --picture {}", self.picture))[0][0].take()
    }

    pub(super) fn blocks(&self) -> Vec<Value> {
        self.run(&format!("blocks --picture {}", self.picture))
    }

    /// `at` is a position, perhaps with options after it.
    pub(super) fn inspect(&self, at: &str) -> Value {
        self.run(&format!("inspect --picture {} --at {at}", self.picture)).remove(0)
    }

    /// Each measure's totals.
    pub(super) fn study(&self, design: &str) -> Value {
        self.run(&format!("study --json --design {design}"))[0]["runs"][0]["measures"].take()
    }

    pub(super) fn all_pictures(&self) -> String {
        format!("all {} pictures", items(&self.info()["pictures"]).len())
    }
}

#[track_caller]
pub(super) fn items(array: &Value) -> &[Value] {
    array.as_array().unwrap()
}

#[track_caller]
pub(super) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Of a study's measure: the real stream's, the baseline's and the design's.
pub(super) fn sides(measure: &Value) -> [f64; 3] {
    ["real", "baseline", "other"].map(|side| measure[side].as_f64().unwrap_or(f64::NAN))
}

pub(super) fn size(area: &Value) -> String {
    format!("{}×{}", area["w"], area["h"])
}

/// As the inspector's heading names it.
pub(super) fn place(block: &Value) -> String {
    format!("{} at ({}, {})", size(block), block["x"], block["y"])
}

pub(super) fn vector(pair: &Value) -> String {
    format!("({}, {})", pair[0], pair[1]).replace('-', "−")
}

/// For a whole number of four to six digits.
pub(super) fn grouped(number: f64) -> String {
    format!("{},{:03}", number as u32 / 1000, number as u32 % 1000)
}

/// The errors of a block's first real prediction and of its what-if's.
pub(super) fn errors(inspected: &Value) -> String {
    let pair = &inspected["what_if"]["alternatives"][0]["predictions"][0];
    format!("{:.1} to {:.1}", number(&pair["real_mse"]), number(&pair["other_mse"]))
}
