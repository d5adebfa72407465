use std::io::Write;
use std::num::{NonZeroUsize, ParseIntError};

use blockscope_analysis::internal::structure::{Folding, Outline, Stop, Structure, places_of};

use super::input::{copy_if_piped, guard_from_standard_output};
use super::{Choice, Failure, Input, Opened, Outcome, PictureRange, Status, report};

const EXAMPLES: &str = "\
The file need not hold video that can be decoded. After ten samples, packets or entries in a row, the rest is one line.
The status is 1 if anything that is printed has an error.

Examples:
  blockscope structure clip.mp4 | less
  blockscope structure clip.mp4 --depth 1 --all      Each box at the top
  blockscope structure capture.ts --depth 1          The PIDs with their rates and errors, and the tables
  blockscope structure capture.ts --picture 12       The packets of one picture
  blockscope structure clip.mkv --at 0x4f2a --json   What a byte belongs to";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Only so many levels of the tree
    #[arg(long, value_name = "N")]
    depth: Option<NonZeroUsize>,
    /// Every sample, packet and entry, and the reserved fields
    #[arg(long, conflicts_with_all = ["at", "picture"])]
    all: bool,
    /// Only the nodes that hold this byte, such as 1024 or 0x400
    #[arg(long, value_name = "BYTE", value_parser = offset, conflicts_with = "picture")]
    at: Option<u64>,
    /// Only the nodes that hold these coded pictures, in decoding order from 0
    #[arg(long, value_name = "N|A..B")]
    picture: Option<PictureRange>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

fn offset(text: &str) -> Result<u64, ParseIntError> {
    text.strip_prefix("0x").map_or_else(|| text.parse(), |digits| u64::from_str_radix(digits, 16))
}

pub(super) fn run(Args { input, depth, all, at, picture, json }: Args) -> Outcome {
    let input = input.for_headers();
    let (structure, folding) = match picture {
        Some(range) => open_at_pictures(&input, range)?,
        None => {
            let structure = open(&input)?;
            let folding = match at {
                Some(at) => structure.only_at(at).map_err(|error| Failure::at(&input.file, error))?,
                None if all => Folding::None,
                None => Folding::Runs,
            };
            (structure, folding)
        }
    };
    let outline = Outline { depth: depth.map(usize::from), folding, is_json: json };
    let mut out = report::stdout();
    let has_faults = outline.write(&structure, &mut out, &|| true).map_err(|stop| match stop {
        Stop::Reading(error) => Failure::at(&input.file, format_args!("cannot read it: {error}")),
        Stop::Writing(error) => error.into(),
    })?;
    let status = Status::faulty_if(has_faults);
    out.flush()?;
    Ok(status)
}

fn open(input: &Input) -> Result<Structure, Failure> {
    if input.segments.files.is_some() || Structure::is_playlist(&input.file) {
        let stream = input.open_nal_units(Some(0))?.stream;
        return Structure::of_stream(&stream).map_err(|error| Failure::at(&input.file, error));
    }
    if let Choice { track: Some(_), .. }
    | Choice { layer: Some(_), .. }
    | Choice { like: Some(_), .. }
    | Choice { operating_point: Some(_), .. } = input.choice
    {
        return Err(Failure::new(
            "the tree has all tracks; --track, --layer, --operating-point and --like only say what --picture counts",
        ));
    }
    guard_from_standard_output(&input.file)?;
    let structure = match copy_if_piped(&input.file)? {
        Some((_, file)) => Structure::of_file(file),
        None => Structure::of_path(&input.file),
    };
    structure.map_err(|error| Failure::at(&input.file, error))
}

fn open_at_pictures(input: &Input, range: PictureRange) -> Result<(Structure, Folding), Failure> {
    let Opened { stream, index, .. } = input.open_headers(Some(range.last))?;
    input.check_range(&index, Some(range))?;
    let unreadable = |error| Failure::at(&input.file, format_args!("cannot read it: {error}"));
    let mut places = Vec::new();
    for picture in range.ids() {
        places.extend(places_of(&stream, picture).map_err(unreadable)?);
    }
    places.sort_unstable_by_key(|place| place.start);
    Ok((Structure::of_stream(&stream).map_err(unreadable)?, Folding::Within(places.into())))
}
