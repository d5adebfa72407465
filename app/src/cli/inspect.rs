use std::io::Write;
use std::path::PathBuf;

use blockscope_analysis::internal::encodes::Counterparts;
use blockscope_analysis::internal::numbers::Numbers;
use blockscope_analysis::internal::superblocks::coded_width;
use blockscope_analysis::{OpenOptions, records};
use blockscope_core::Rect;
use blockscope_core::decode::TraceRequest;
use blockscope_core::index::PictureId;

use super::source::{self, Layout};
use super::{Failure, Input, Outcome, PictureRange, Position, Status, WhatIfs, report};

const EXAMPLES: &str = "\
Examples:
  blockscope inspect clip.266 --picture 2 --at 96,48
  blockscope inspect clip.266 --picture 2 --at 96,48 | jq '.predictions[0].lists[0].probes'
  blockscope inspect clip.266 --picture 2 --at 96,48 --stages --against my-decoder.yuv --text";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// The coded picture, in decoding order from 0
    #[arg(long, value_name = "N")]
    picture: PictureId,
    /// A luma position in the coded picture
    #[arg(long, value_name = "X,Y")]
    at: Position,
    /// Add the block's numbers at every step: levels, each list's prediction, and the samples after each stage
    #[arg(long)]
    stages: bool,
    /// With those, the samples of this Y4M file, raw YUV or stream, and the difference from them
    #[arg(long, value_name = "FILE", requires = "stages")]
    against: Option<PathBuf>,
    /// Print only those, as grids with tabs
    #[arg(long, requires = "stages")]
    text: bool,
    #[command(flatten)]
    what_if: WhatIfs,
    #[command(flatten)]
    layout: Layout,
}

pub(super) fn run(
    Args { input, picture: id, at: Position(at), stages, against, text, what_if, layout }: Args,
) -> Outcome {
    let range = Some(PictureRange { first: id, last: id });
    let mut opened = input.open(range)?;
    let pictures = input.pictures(&opened.index, range)?;
    let coded = opened.index.pictures[id as usize].clone();
    let what_if = what_if.for_stream(&opened)?;
    let info = &coded.info;
    let fail = |why: String| Failure::at(&input.file, format_args!("picture {id} {why}"));
    let width = coded_width(&coded);
    if !(Rect { w: width as i32, ..info.format.bounds() }).contains(at) {
        let stage = if width == info.format.width { "" } else { " before super-resolution" };
        return Err(fail(format!("is {}x{}{stage} and has no position {},{}", width, info.format.height, at.x, at.y)));
    }
    let mut decoded = None;
    let request = TraceRequest { what_if, stages, ..records::inspect_request(at) };
    let keep = |picture| {
        decoded = Some(picture);
        Ok(())
    };
    opened.decode(pictures, &request, |_, picture| picture, keep)?;
    let found = decoded.and_then(|picture| Some((records::inspect(&coded, &picture, at, &what_if)?, picture)));
    let (mut record, picture) =
        found.ok_or_else(|| fail(format!("could not be decoded at {},{}", at.x, at.y)).in_faulty_stream())?;
    let (mut other, mut other_status) = (None, Status::Clean);
    if let Some(path) = &against {
        let (comparison, reporter) = source::open(&opened.stream, path, &layout.options(OpenOptions::default()))?;
        let counterpart = Counterparts::new(&comparison, [id], &TraceRequest::default()).next(&picture);
        (other, other_status) = (Some(counterpart.map_err(|error| Failure::at(path, error))?.0), reporter.finish());
    }
    let numbers = Numbers { coded: &coded, detailed: &picture, staged: &picture, other: other.as_ref(), at };
    let mut out = report::stdout();
    if text {
        out.write_all(numbers.text(false).as_bytes())?;
    } else {
        if stages {
            record["stages"] = numbers.json();
        }
        super::json::write_readable(&mut out, &record)?;
    }
    out.flush()?;
    Ok(opened.reporter.finish().max(other_status))
}
