use std::io::Write;
use std::sync::Arc;

use blockscope_analysis::conformance::{self, Delivery};
use blockscope_analysis::{Finding, Stream};
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::{Fault, FaultKind};
use serde_json::json;

use super::batch::Inputs;
use super::report::counted;
use super::{Failure, Input, Opened, Outcome, Status, report};

const EXAMPLES: &str = "\
Examples:
  blockscope verify capture.ts
  blockscope verify streams/*.266
  ffmpeg -i clip.mov -c:v libx265 -f hevc - | blockscope verify -
  blockscope verify clip.266 --json | jq '.findings[0]'
  blockscope verify clip.mp4 --bit-rate 4.5M --cpb-size 9M";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    buffer: Buffer,
}

#[derive(clap::Args)]
#[command(next_help_heading = "A coded picture buffer to check besides those that the stream declares")]
struct Buffer {
    /// Bits per second, such as 800k or 4.5M
    #[arg(long, value_name = "RATE", value_parser = positive, requires = "cpb_size")]
    bit_rate: Option<f64>,
    /// The buffer's size in bits
    #[arg(long, value_name = "BITS", value_parser = positive, requires = "bit_rate")]
    cpb_size: Option<f64>,
    /// Bits keep arriving when the buffer is full
    #[arg(long, requires = "bit_rate")]
    cbr: bool,
    /// Pictures per second [default: the file's]
    #[arg(long, value_name = "RATE", value_parser = positive, requires = "bit_rate")]
    frame_rate: Option<f64>,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    let scaled = [("k", 1e3), ("M", 1e6), ("G", 1e9), ("", 1.0)]
        .into_iter()
        .find_map(|(suffix, factor)| Some(text.strip_suffix(suffix)?.parse::<f64>().ok()? * factor));
    scaled.filter(|number| (1e-3..1e15).contains(number)).ok_or("expected a positive number, such as 25, 800k or 4.5M")
}

impl Buffer {
    fn delivery(&self, stream: &Stream) -> Result<Option<Delivery>, Failure> {
        let Some((bit_rate, cpb_size)) = self.bit_rate.zip(self.cpb_size) else { return Ok(None) };
        let frame_rate = self.frame_rate.or_else(|| stream.frame_rate());
        let frame_rate = frame_rate.ok_or_else(|| Failure::new("the file states no frame rate; give --frame-rate"))?;
        let bit_rate = bit_rate.ceil() as u64;
        let cpb_size = cpb_size.ceil() as u64;
        Ok(Some(Delivery::Custom { bit_rate, cpb_size, cbr: self.cbr, frame_rate }))
    }
}

pub(super) fn run(Args { inputs, json, buffer }: Args) -> Outcome {
    inputs.for_each(json, |input| verify(&input, json, &buffer))
}

fn verify(input: &Input, json: bool, buffer: &Buffer) -> Outcome {
    let Opened { stream, index, reporter, .. } = input.open_headers(None)?;
    input.refuse_unsupported(&index)?;
    let mut findings: Vec<_> = index.findings.iter().cloned().chain(conformance::check(&stream)).collect();
    if let Some(delivery) = buffer.delivery(&stream)? {
        findings.extend(conformance::simulate(&stream, delivery).findings(&index));
    }

    let checking = index.clone();
    let check = move |picture: Arc<DecodedPicture>| (picture.id, checking.verify_picture(&picture));
    let pictures: Vec<_> = input.pictures_in_layer(&index).collect();
    let has_hash = |id: u32| {
        let info = &index.pictures[id as usize].info;
        !(info.skipped || info.recovering || info.hashes.is_empty())
    };
    let mut hashed = pictures.iter().filter(|&&id| has_hash(id)).count();
    let mut decoding = stream.decode_map(pictures, &TraceRequest::default(), check);
    let decoded = decoding.len();
    let mut mismatched = 0;
    reporter.begin("Verifying", decoded);
    for (id, found) in &mut decoding {
        hashed -= usize::from(has_hash(id) && found.iter().any(|finding| finding.kind == FaultKind::Internal));
        mismatched += usize::from(found.iter().any(|finding| finding.kind == FaultKind::HashMismatch));
        findings.extend(found);
        reporter.step();
    }
    reporter.end();
    findings.extend(decoding.take_reference_faults().into_iter().map(|fault| index.locate(fault)));
    findings.sort_by_key(Finding::place);
    if decoded == 0 {
        findings
            .push(index.locate(Fault::new(FaultKind::MissingData, "the stream holds no picture that can be decoded")));
    }

    let status = Status::faulty_if(!findings.is_empty());
    let mut out = report::stdout();
    if json {
        let ok = status == Status::Clean;
        let matched = hashed - mismatched;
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
