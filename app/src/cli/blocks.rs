use std::io::Write;
use std::sync::Arc;

use blockscope_analysis::records::CSV_HEADER;
use blockscope_analysis::{Index, records};
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::{PictureId, PictureInfo};
use blockscope_core::standard::Feature;
use blockscope_core::what_if::WhatIf;

use super::{Failure, Input, Opened, Outcome, Pictures, WhatIfs, report};

const EXAMPLES: &str = "\
Examples:
  blockscope blocks clip.266 --picture 2
  blockscope blocks clip.266 --picture 0..16 | jq -c 'select(.tools | index(\"affine\"))'
  blockscope blocks clip.266 --picture 2 --what-if mer=4
  blockscope blocks clip.266 --format vtm > clip.vtmbmsstats";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    pictures: Pictures,
    #[arg(long, value_enum, default_value_t = Format::Json)]
    format: Format,
    /// The same as --format csv
    #[arg(long, conflicts_with_all = ["format", "json"])]
    csv: bool,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
    #[command(flatten)]
    what_if: WhatIfs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// One JSON line per block
    Json,
    /// A row per block, or per prediction block where it has several
    Csv,
    /// VTM's block statistics, which YUView shows over the output of `decode`
    Vtm,
}

pub(super) fn run(Args { input, pictures: Pictures { range }, format, csv, json: _, what_if }: Args) -> Outcome {
    let mut opened = input.open(range)?;
    opened.reporter.yield_to_results();
    let pictures = input.pictures(&opened.index, range)?;
    let what_if = what_if.for_stream(&opened)?;
    let mut out = report::stdout();
    match if csv { Format::Csv } else { format } {
        Format::Json => write_json(&mut opened, pictures, what_if, &mut out)?,
        Format::Vtm if what_if.is_off() => write_vtm(&mut opened, pictures, &mut out)?,
        Format::Csv if what_if.is_off() => {
            out.write_all(CSV_HEADER.as_bytes())?;
            opened.trace(pictures, &TraceRequest::picture_level(), csv_rows, |text| {
                Ok(out.write_all(text.as_bytes())?)
            })?;
        }
        Format::Vtm => return Err(Failure::new("--format vtm has no place for a what-if")),
        Format::Csv => return Err(Failure::new("--format csv has no place for a what-if")),
    }
    out.flush()?;
    Ok(opened.reporter.finish())
}

fn write_json(
    opened: &mut Opened,
    pictures: Vec<PictureId>,
    what_if: WhatIf,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let request = match what_if.is_off() {
        true => TraceRequest::merge_lists(),
        false => TraceRequest { what_if, ..records::blocks_request() },
    };
    // A picture's text is many times its trace, so it is made only as it is written.
    let index = opened.index.clone();
    opened.trace(
        pictures,
        &request,
        |_, picture| picture,
        |picture| {
            Ok(records::write_block_lines(index.pictures[picture.id as usize].header(), &picture, &what_if, out)?)
        },
    )
}

fn write_vtm(opened: &mut Opened, mut pictures: Vec<PictureId>, out: &mut impl Write) -> Result<(), Failure> {
    let standard = opened.stream.standard();
    if !standard.has(Feature::CodingTrees) {
        return Err(Failure::new(format!("--format vtm has no statistics for {}; use the JSON lines", standard.name)));
    }
    // A picture's place in output order is known only once later pictures have been read.
    opened.index = opened.reporter.index(&opened.stream, None);
    let coded = &opened.index.pictures;
    let layer = opened.index.layer();
    pictures.retain(|&id| coded[id as usize].info.layer == layer && coded[id as usize].output_position.is_some());
    let none = || {
        Failure::new(format!("--format vtm goes with the output of layer {layer}, which has none of these pictures"))
    };
    let first = &coded[*pictures.first().ok_or_else(none)? as usize].info;
    let size = |info: &PictureInfo| format!("{}x{}", info.format.width, info.format.height);
    if let Some(other) = pictures.iter().map(|&id| &coded[id as usize].info).find(|other| size(other) != size(first)) {
        let (id, from, to) = (other.id, size(first), size(other));
        opened.reporter.warn(format_args!(
            "the size changes from {from} to {to} at picture {id}, but --format vtm states only the first"
        ));
    }
    out.write_all(records::vtm_header(first).as_bytes())?;
    opened.trace(pictures, &TraceRequest::picture_level(), vtm_lines, |text| Ok(out.write_all(text.as_bytes())?))
}

fn vtm_lines(index: &Index, decoded: Arc<DecodedPicture>) -> String {
    let picture = &index.pictures[decoded.id as usize];
    let known = decoded.trace.as_ref().zip(picture.output_position);
    known.map(|(trace, frame)| records::write_vtm(&picture.info, frame, trace)).unwrap_or_default()
}

fn csv_rows(index: &Index, decoded: Arc<DecodedPicture>) -> String {
    records::block_rows(index.pictures[decoded.id as usize].header(), &decoded)
}
