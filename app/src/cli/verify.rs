use std::io::Write;

use blockscope_analysis::conformance::Delivery;
use blockscope_analysis::internal::repeats;
use blockscope_analysis::{Stream, Verification};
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
    let delivery = buffer.delivery(&stream)?;
    let pictures: Vec<_> = input.pictures_in_layer(&index).collect();
    reporter.begin("Verifying", pictures.iter().filter(|&&id| !index.pictures[id as usize].info.skipped).count());
    let report = Verification::run(&stream, pictures, delivery, || {
        reporter.step();
        true
    });
    reporter.end();

    let status = Status::faulty_if(!report.ok);
    let mut out = report::stdout();
    if json {
        writeln!(out, "{:#}", json!(report))?;
    } else {
        let Verification { pictures, hashes_checked, hashes_matched, findings, .. } = report;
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
