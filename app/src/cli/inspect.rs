use std::io::Write;

use blockscope_analysis::records;
use blockscope_core::decode::TraceRequest;
use blockscope_core::index::PictureId;

use super::{Failure, Input, Outcome, PictureRange, Position, WhatIfs, report};

const EXAMPLES: &str = "\
Examples:
  blockscope inspect clip.266 --picture 2 --at 96,48
  blockscope inspect clip.266 --picture 2 --at 96,48 | jq '.predictions[0].lists[0].probes'";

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
    #[command(flatten)]
    what_if: WhatIfs,
}

pub(super) fn run(Args { input, picture: id, at: Position(at), what_if }: Args) -> Outcome {
    let range = Some(PictureRange { first: id, last: id });
    let mut opened = input.open(range)?;
    let pictures = input.pictures(&opened.index, range)?;
    let coded = opened.index.pictures[id as usize].clone();
    let what_if = what_if.for_stream(&opened)?;
    let info = &coded.info;
    let fail = |why: String| Failure::at(&input.file, format_args!("picture {id} {why}"));
    if !info.format.bounds().contains(at) {
        return Err(fail(format!(
            "is {}x{} and has no position {},{}",
            info.format.width, info.format.height, at.x, at.y
        )));
    }
    let mut record = None;
    opened.decode(
        pictures,
        &TraceRequest { what_if, ..records::inspect_request(at) },
        |_, picture| picture,
        |picture| {
            record = records::inspect(&coded, &picture, at, &what_if);
            Ok(())
        },
    )?;
    let record = record.ok_or_else(|| fail(format!("could not be decoded at {},{}", at.x, at.y)).in_faulty_stream())?;
    let mut out = report::stdout();
    super::json::write_readable(&mut out, &record)?;
    out.flush()?;
    Ok(opened.reporter.finish())
}
