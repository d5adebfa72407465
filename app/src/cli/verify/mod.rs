mod live;
mod text;

use std::io::Write;

use blockscope_analysis::conformance::Delivery;
use blockscope_analysis::internal::recode::design_settings;
use blockscope_analysis::internal::repeats;
use blockscope_analysis::{Stream, Verification};
use serde_json::json;

use self::text::{summary, write_csv};
use super::batch::Inputs;
use super::csv::Csv;
use super::{Failure, Input, Opened, Outcome, Pictures, Status, report};

const EXAMPLES: &str = "\
Examples:
  blockscope verify capture.ts
  blockscope verify streams/*.266
  blockscope verify deliveries/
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
    fn delivery(&self, stated_rate: Option<f64>) -> Result<Option<Delivery>, Failure> {
        let Some((bit_rate, cpb_size)) = self.bit_rate.zip(self.cpb_size) else { return Ok(None) };
        let frame_rate = self.frame_rate.or(stated_rate);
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

fn verify(input: &Input, wanted: &Pictures, csv: Option<&mut Csv>, json: bool, buffer: &Buffer) -> Outcome {
    // These are about the whole stream: some of its pictures, or a buffer whose fullness all earlier ones decide.
    let needs_all = wanted.range.is_some() || input.choice.one_layer().is_some() || buffer.cbr;
    if let Some(live) = if needs_all { None } else { input.follow()? } {
        buffer.delivery(live.frame_rate())?;
        let asked = |part: &Stream| buffer.delivery(part.frame_rate().or(live.frame_rate())).ok().flatten();
        return live::run(input, &live, &asked, csv, json);
    }
    let Opened { stream, index, reporter, .. } = input.open_headers(None)?;
    input.refuse_unsupported(&index)?;
    input.check_range(&index, wanted.range)?;
    let delivery = buffer.delivery(stream.frame_rate())?;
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
        let findings = &report.findings;
        if let Some(settings) = design_settings(&index) {
            writeln!(out, "The stream is {}", super::info::not_standard(&settings))?;
        }
        for places in repeats::fold(findings) {
            let (first, last) = (&findings[places[0]], &findings[places[places.len() - 1]]);
            writeln!(out, "{}{}", first.worded(stream.standard()), repeats::extent(places.len(), first, last))?;
        }
        writeln!(out, "{}", summary(&report, findings.len()))?;
    }
    out.flush()?;
    Ok(status)
}
