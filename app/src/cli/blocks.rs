use std::io::{self, Write};
use std::sync::Arc;

use blockscope_analysis::{Index, records};
use blockscope_core::decode::{DecodedPicture, TraceRequest};

use super::{Input, Outcome, PictureRange, report};

const EXAMPLES: &str = "\
Examples:
  blockscope blocks clip.266 --picture 2
  blockscope blocks clip.266 --picture 0..16 | jq -c 'select(.tools | index(\"affine\"))'
  blockscope blocks clip.266 --format vtm > clip.vtmbmsstats";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Coded pictures in decoding order from 0; a range includes both ends [default: all]
    #[arg(long, value_name = "N|A..B")]
    picture: Option<PictureRange>,
    #[arg(long, value_enum, default_value_t = Format::Json)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// One JSON line per coding unit
    Json,
    /// VTM's block statistics, which YUView shows over the output of `decode`
    Vtm,
}

pub(super) fn run(Args { input, picture: range, format }: Args) -> Outcome {
    let mut opened = input.open(range)?;
    opened.reporter.yield_to_results();
    let (mut pictures, mut out) = (input.pictures(&opened.index, range), report::stdout());
    match format {
        Format::Json => {
            opened.decode(pictures, &records::blocks_request(), json_lines, |text| Ok(out.write_all(&text?)?))?
        }
        Format::Vtm => {
            // A picture's place in output order is known only once later pictures have been read.
            opened.index = opened.reporter.index(&opened.stream, None);
            let (index, layer) = (&opened.index, opened.index.layer());
            let is_output = |picture: &blockscope_analysis::Picture| {
                picture.info.layer == layer && picture.output_position.is_some()
            };
            pictures.retain(|&id| is_output(&index.pictures[id as usize]));
            let first = pictures.first().map_or(0, |&id| id as usize);
            out.write_all(records::vtm_header(&index.pictures[first].info).as_bytes())?;
            opened.decode(pictures, &TraceRequest::picture_level(), vtm_lines, |text| {
                Ok(out.write_all(text.as_bytes())?)
            })?;
        }
    }
    out.flush()?;
    Ok(opened.reporter.finish())
}

fn json_lines(index: &Index, decoded: Arc<DecodedPicture>) -> io::Result<Vec<u8>> {
    let (info, mut text) = (&index.pictures[decoded.id as usize].info, Vec::new());
    decoded.trace.iter().try_for_each(|trace| records::write_blocks(info, trace, &mut text))?;
    Ok(text)
}

fn vtm_lines(index: &Index, decoded: Arc<DecodedPicture>) -> String {
    let picture = &index.pictures[decoded.id as usize];
    let known = decoded.trace.as_ref().zip(picture.output_position);
    known.map(|(trace, frame)| records::write_vtm(&picture.info, frame, trace)).unwrap_or_default()
}
