use std::io::{self, Write};

use blockscope_analysis::conformance::Delivery;
use blockscope_analysis::internal::recode::design_settings;
use blockscope_analysis::internal::repeats;
use blockscope_analysis::records::joined;
use blockscope_analysis::{Finding, Stream, Verification};
use serde_json::json;

use super::batch::Inputs;
use super::csv::Csv;
use super::report::counted;
use super::{Failure, Input, Opened, Outcome, Pictures, Status, report};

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
    #[command(flatten)]
    pictures: Pictures,
    /// Print CSV, a row per finding
    #[arg(long, conflicts_with = "json")]
    csv: bool,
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
    super::gate::scaled(text)
        .filter(|number| (1e-3..1e15).contains(number))
        .ok_or("expected a positive number, such as 25, 800k or 4.5M")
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

pub(super) fn run(Args { inputs, pictures, csv, json, buffer }: Args) -> Outcome {
    let mut table = csv.then(Csv::default);
    inputs.for_each(json, csv, |input| verify(&input, &pictures, table.as_mut(), json, &buffer))
}

fn write_csv(out: &mut impl Write, csv: &mut Csv, input: &Input, findings: &[Finding]) -> io::Result<()> {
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

fn verify(input: &Input, wanted: &Pictures, csv: Option<&mut Csv>, json: bool, buffer: &Buffer) -> Outcome {
    let Opened { stream, index, reporter, .. } = input.open_headers(None)?;
    input.refuse_unsupported(&index)?;
    input.check_range(&index, wanted.range)?;
    let delivery = buffer.delivery(&stream)?;
    let pictures: Vec<_> = input.pictures_in_layer(&index).filter(|&id| wanted.has(id)).collect();
    reporter.begin("Verifying", pictures.iter().filter(|&&id| !index.pictures[id as usize].info.skipped).count());
    let mut report = Verification::run(&stream, pictures, delivery, || {
        reporter.step();
        true
    });
    reporter.end();
    // A fault in a reference's slice data still counts, since the wanted pictures rest on it.
    report.findings.retain(|finding| finding.picture.is_none_or(|id| wanted.has(id) || finding.ctu.is_some()));
    report.ok = report.findings.is_empty();

    let status = Status::faulty_if(!report.ok);
    let mut out = report::stdout();
    if let Some(csv) = csv {
        write_csv(&mut out, csv, input, &report.findings)?;
    } else if json {
        writeln!(out, "{:#}", json!(report))?;
    } else {
        let Verification { pictures, hashes_checked, hashes_matched, findings, .. } = report;
        if let Some(settings) = design_settings(&index) {
            writeln!(out, "The stream is {}", super::info::not_standard(&settings))?;
        }
        for places in repeats::fold(&findings) {
            let (first, last) = (&findings[places[0]], &findings[places[places.len() - 1]]);
            writeln!(out, "{}{}", first.worded(stream.standard()), repeats::extent(places.len(), first, last))?;
        }
        let hashes = match hashes_checked {
            0 => "no picture hashes to check".into(),
            _ => format!("{hashes_matched} of {hashes_checked} picture hashes match"),
        };
        writeln!(out, "{} decoded, {hashes}, {}", counted(pictures, "picture"), counted(findings.len(), "finding"))?;
    }
    out.flush()?;
    Ok(status)
}
