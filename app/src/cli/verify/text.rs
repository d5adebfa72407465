//! What `verify` prints alike for a file and for a pipe.

use std::io::{self, Write};

use blockscope_analysis::records::joined;
use blockscope_analysis::{Finding, Verification};
use serde_json::json;

use crate::cli::Input;
use crate::cli::csv::Csv;
use crate::cli::report::counted;

pub(super) fn write_csv(out: &mut impl Write, csv: &mut Csv, input: &Input, findings: &[Finding]) -> io::Result<()> {
    const COLUMNS: [&str; 9] = ["file", "kind", "offset", "nal", "picture", "ctu", "x", "y", "message"];
    csv.begin(out, &COLUMNS)?;
    findings.iter().map(|finding| json!(finding)).try_for_each(|finding| {
        let ctu = &finding["ctu"];
        let more =
            json!({ "file": input.file.display().to_string(), "ctu": ctu["address"], "x": ctu["x"], "y": ctu["y"] });
        let row = joined(&finding, more);
        csv.write(out, &COLUMNS.into_iter().map(|key| (key, row[key].clone())).collect())
    })
}

pub(super) fn summary(
    &Verification { pictures, hashes_checked, hashes_matched, .. }: &Verification,
    findings: usize,
) -> String {
    let hashes = match hashes_checked {
        0 => "no picture hashes to check".into(),
        _ => format!("{hashes_matched} of {hashes_checked} picture hashes match"),
    };
    format!("{} decoded, {hashes}, {}", counted(pictures, "picture"), counted(findings, "finding"))
}
