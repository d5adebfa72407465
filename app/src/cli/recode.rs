use std::io::Write;
use std::path::{Path, PathBuf};

use blockscope_analysis::OpenOptions;
use blockscope_analysis::internal::recode::{Recoding, Settings, Stop, Summary};
use blockscope_analysis::output::PendingFile;

use super::source::Layout;
use super::{Failure, Input, Outcome, Reporter, Status, WhatIfs, interrupt, report};

const EXAMPLES: &str = "\
Without --source, every slice is coded again from its decisions, which gives the same bytes.
With it, the source is encoded anew, with the stream's GOP, tools and filter parameters.
A design that the standard cannot signal gives a stream that only Blockscope decodes.

Examples:
  blockscope recode clip.265 -o again.265
  blockscope recode clip.265 --source clip.y4m --qp-offset 5 -o smaller.265
  blockscope recode clip.266 --source clip.y4m --what-if dmvr=off -o plain.266
  blockscope recode clip.265 --source clip.y4m --design one-list-refinement -o refined.265";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// The new stream, with start codes and no wrapper
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Encode this anew: the Y4M file, raw YUV or stream that the stream was made from
    #[arg(long, value_name = "FILE")]
    source: Option<PathBuf>,
    /// Add this to every QP
    #[arg(long, value_name = "N", requires = "source", allow_negative_numbers = true)]
    #[arg(value_parser = clap::value_parser!(i32).range(-111..=111))]
    qp_offset: Option<i32>,
    /// Quantise with these: stream, default, or a file in HM's format [default: stream]
    #[arg(long, value_name = "LISTS", requires = "source")]
    scaling_lists: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    layout: Layout,
    #[command(flatten)]
    what_if: WhatIfs,
}

/// Under the name of the file that it is about.
pub(super) fn failure(stop: Stop, [stream, source, output]: [&Path; 3]) -> Failure {
    match stop {
        Stop::Source(error) => Failure::at(source, error),
        Stop::Writing(error) => Failure::writing(output.display(), &error),
        Stop::Lists(path, reason) => Failure::at(&path, reason),
        _ => Failure::at(stream, stop),
    }
}

pub(super) fn run(Args { input, output, source, qp_offset, scaling_lists, json, layout, what_if }: Args) -> Outcome {
    let opened = input.open(None)?;
    let files = [&input.file, source.as_ref().unwrap_or(&input.file), &output].map(PathBuf::as_path);
    let lists = scaling_lists.as_deref().unwrap_or(Path::new("stream"));
    let failed = |stop| failure(stop, files);
    let mut recoding = Recoding::new(&opened.stream).map_err(failed)?;
    let what_if = what_if.for_stream(&opened)?;
    let mut other_reporter = Reporter::new(files[1]);
    if let Some(path) = &source {
        let settings = Settings { qp_offset: qp_offset.unwrap_or(0), design: what_if };
        let comparison;
        (comparison, other_reporter) =
            super::source::open(&opened.stream, path, &layout.options(OpenOptions::default()))?;
        recoding = recoding.with_lists(lists).and_then(|it| it.anew(&comparison, settings)).map_err(failed)?;
    } else if !what_if.is_off() {
        return Err(Failure::new("a design changes the pictures, so it needs --source"));
    }

    let unwritable = |error| failed(Stop::Writing(error));
    interrupt::put_off().map_err(unwritable)?;
    let mut file =
        PendingFile::create(&output, &[input.files(), vec![files[1], lists]].concat()).map_err(unwritable)?;
    let mut reporter = opened.reporter;
    reporter.begin("Recoding", opened.index.pictures.len());
    let mut goes_on = || {
        reporter.step();
        !interrupt::is_pending()
    };
    let summary = recoding.run(&mut file, &mut goes_on).map_err(failed)?;
    file.commit().map_err(unwritable)?;

    for (picture, reason) in &summary.copied {
        reporter.fault(format_args!("picture {picture} is copied as it is: {reason}"));
    }
    if summary.strays > 0 {
        reporter.warn(format_args!("{} of no picture copied as they are", report::counted(summary.strays, "slice")));
    }
    summary.warnings.iter().for_each(|warning| reporter.warn(warning));
    other_reporter.findings(&summary.source_findings);
    let status = Status::faulty_if([reporter.finish(), other_reporter.finish()].contains(&Status::Faulty));
    let old_bytes: u64 = opened.index.nals.iter().map(|nal| u64::from(nal.size)).sum();
    let mut out = report::stdout();
    if json {
        writeln!(out, "{}", summary.json(&opened.index))?;
    } else {
        // Standard output may be where the stream goes.
        report::say(in_words(&summary, old_bytes));
    }
    out.flush()?;
    Ok(status)
}

fn in_words(summary: &Summary, old_bytes: u64) -> String {
    let sizes =
        format!("wrote {} in {} bytes, from {old_bytes}", report::counted(summary.pictures, "picture"), summary.bytes);
    let psnrs = ["Y", "U", "V"]
        .into_iter()
        .zip(summary.psnr())
        .filter_map(|(plane, psnr)| Some(format!(", {plane} {:.3} dB", psnr?)));
    sizes + &psnrs.collect::<String>()
}
