use std::io::Write;

use blockscope_core::FaultKind;
use blockscope_core::decode::TraceRequest;
use serde_json::json;

use super::input::Opened;
use super::{Input, Outcome, Status, report};

const EXAMPLES: &str = "\
Examples:
  blockscope verify capture.ts
  blockscope verify clip.266 --json | jq '.findings[0]'";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(Args { input, json }: Args) -> Outcome {
    let Opened { stream, index, reporter } = input.open_headers(None)?;
    input.refuse_unsupported(&index)?;
    let mut findings: Vec<_> = index.findings.iter().cloned().collect();

    let checking = index.clone();
    let check = move |picture: std::sync::Arc<_>| checking.verify_picture(&picture);
    let pictures = input.pictures(&index, None);
    let infos = pictures.iter().map(|&id| &index.pictures[id as usize].info);
    let hashed = infos.filter(|info| !(info.skipped || info.recovering || info.hashes.is_empty())).count();
    let mut decoding = stream.decode_map(pictures, &TraceRequest::default(), check);
    let (decoded, mut mismatched) = (decoding.len(), 0);
    reporter.begin("Verifying", decoded);
    for found in &mut decoding {
        mismatched += usize::from(found.iter().any(|finding| finding.kind == FaultKind::HashMismatch));
        findings.extend(found);
        reporter.step();
    }
    reporter.end();
    findings.extend(decoding.take_reference_faults().into_iter().map(|fault| index.locate(fault)));
    findings.sort_by_key(|finding| finding.offset);

    let status = Status::faulty_if(!findings.is_empty() || decoded == 0);
    let mut out = report::stdout();
    if json {
        let (ok, matched) = (status == Status::Clean, hashed - mismatched);
        let report = json!({
            "ok": ok, "pictures": decoded, "hashes_checked": hashed, "hashes_matched": matched, "findings": findings,
        });
        writeln!(out, "{report:#}")?;
    } else {
        findings.iter().try_for_each(|finding| writeln!(out, "{finding}"))?;
        let hashes = match hashed {
            0 => "no picture hashes to check".into(),
            _ => format!("{} of {hashed} picture hashes match", hashed - mismatched),
        };
        writeln!(out, "{} decoded, {hashes}, {}", counted(decoded, "picture"), counted(findings.len(), "finding"))?;
    }
    out.flush()?;
    Ok(status)
}

fn counted(count: usize, noun: &str) -> String {
    match count {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    }
}
