use std::io::Write;
use std::path::PathBuf;

use blockscope_analysis::internal::extract::Extract;
use blockscope_analysis::output::PendingFile;
use serde_json::json;

use super::{Failure, Input, Opened, Outcome, PictureRange, interrupt, report};

const EXAMPLES: &str = "\
It keeps the pictures that those asked for depend on, and the parameter sets that they use.
The result is decoded and compared before it is written.

Examples:
  blockscope extract film.mkv --picture 51234 -o bug.265
  blockscope extract capture.ts --picture 300..310 -o bug.264 --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Coded pictures in decoding order from 0; a range includes both ends
    #[arg(long, value_name = "N|A..B")]
    picture: PictureRange,
    /// The new stream, with no wrapper; - for standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(Args { input, picture, output, json }: Args) -> Outcome {
    let is_piped = output.as_os_str() == "-";
    if is_piped && json {
        return Err(Failure::new("the stream and the JSON cannot both go to standard output"));
    }
    let Opened { stream, index, mut reporter, .. } = input.open(Some(picture))?;
    let wanted = input.pictures(&index, Some(picture))?;
    let unwritable = |error| Failure::writing(output.display(), &error);
    interrupt::put_off().map_err(unwritable)?;
    let file = (!is_piped).then(|| PendingFile::create(&output, &input.files())).transpose().map_err(unwritable)?;
    let extract = Extract::of(&stream, picture.ids(), input.choice.one_layer(), &mut || !interrupt::is_pending());
    let extract = extract.map_err(|stop| Failure::at(&input.file, stop))?;

    let mut out = report::stdout();
    match file {
        Some(mut file) => extract.write(&mut file).and_then(|()| file.commit()).map_err(unwritable)?,
        None => extract.write(&mut out)?,
    }
    let left_out = input.pictures_in_layer(&index).filter(|id| picture.ids().contains(id)).count() - wanted.len();
    if left_out > 0 {
        let pictures = report::counted(left_out, "picture");
        reporter.warn(format_args!("left out for referring to what came before a random access point: {pictures}"));
    }
    reporter.findings(&extract.findings);
    if !extract.exact {
        reporter.fault("no raw stream gives the same samples, so all of it up to these pictures is written");
    }
    if json {
        writeln!(out, "{}", json!(extract))?;
    } else {
        // Standard output may be where the stream goes.
        report::say(format_args!("wrote {extract}"));
    }
    out.flush()?;
    Ok(reporter.finish())
}
