//! The subcommand `report`.

use std::io::Write;
use std::path::{Path, PathBuf};

use blockscope::window::internal::stored_bookmarks;
use blockscope_analysis::OpenOptions;
use blockscope_analysis::internal::encodes::told_apart;
use blockscope_analysis::internal::quality::Measures;
use blockscope_analysis::internal::report::{Encode, Report, Subject};
use blockscope_analysis::output::PendingFile;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use super::source::{self, Reading};
use super::{Choice, Failure, Input, Outcome, Reporter, Status, interrupt, ladders, report};

const EXAMPLES: &str = "\
The page needs no other file, and has the bookmarks that were set in the window. With a source it judges by VMAF, or by
the first of --metrics. Its verdict is also printed.

Examples:
  blockscope report capture.ts -o report.html
  blockscope report fast.265 slow.265 --source clip.y4m -o report.html
  blockscope report --source clip.y4m --upscale bicubic --ladder x264 x264-*.mp4 --ladder x265 x265-*.mp4 -o report.html";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A stream in any wrapper, and perhaps a second encode of the same clip
    #[arg(value_name = "FILE", num_args = 1..=2, required_unless_present = "ladder", conflicts_with = "ladder")]
    files: Vec<PathBuf>,
    /// The page, as an .html file
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// What was encoded
    #[arg(long, value_name = "FILE")]
    source: Option<PathBuf>,
    #[command(flatten)]
    ladders: Ladders,
    /// Leave out the window's bookmarks and their notes
    #[arg(long)]
    no_bookmarks: bool,
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    reading: Reading,
}

/// Each with its name.
struct Ladders(Vec<(String, Vec<PathBuf>)>);

impl clap::Args for Ladders {
    fn augment_args(command: Command) -> Command {
        let ladder = Arg::new("ladder").long("ladder").value_names(["NAME", "FILE"]).num_args(2..).requires("source");
        let help = "In place of the files: a name and its encodes, twice or more often. The first is the anchor";
        command.arg(ladder.help(help).action(ArgAction::Append).value_parser(value_parser!(PathBuf)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Ladders {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut all = Vec::new();
        for words in matches.get_occurrences::<PathBuf>("ladder").into_iter().flatten() {
            let (name, files) = ladders::named(words.cloned().collect())?;
            ladders::add(&mut all, &name, files);
        }
        Ok(Self(all))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|ladders| *self = ladders)
    }
}

pub(super) fn run(
    Args { files, output, source, ladders: Ladders(ladders), no_bookmarks, choice, reading }: Args,
) -> Outcome {
    if ladders.len() == 1 {
        return Err(Failure::new("it takes two ladders: give --ladder twice, with two names"));
    }
    if source.is_none() && !reading.metrics.is_empty() {
        return Err(Failure::new("--metrics needs --source"));
    }
    // So that a forgotten name does not cost an encode that a pattern has put in its place.
    if output.is_file()
        && !output.extension().is_some_and(|it| it.eq_ignore_ascii_case("html") || it.eq_ignore_ascii_case("htm"))
    {
        return Err(Failure::at(&output, "it is not replaced, since its name does not end in .html"));
    }
    let encodes = files.iter().chain(ladders.iter().flat_map(|(_, files)| files));
    let inputs: Vec<&Path> = encodes.chain(&source).map(PathBuf::as_path).collect();
    let name = |path: &Path| told_apart(path, inputs.iter().copied());
    let mut status = Status::Clean;
    let mut open = |path: &PathBuf| -> Result<_, Failure> {
        let opened = Input::new(path.clone(), choice).open(None)?;
        let options = reading.options(OpenOptions::default());
        let compared = source.as_ref().map(|source| source::open_scalable(&opened.stream, source, &options));
        let (source, reporter) = compared.transpose()?.unzip();
        status = reporter.into_iter().chain([opened.reporter]).map(Reporter::finish).fold(status, Status::max);
        let bookmarks = if no_bookmarks { Vec::new() } else { stored_bookmarks(&opened.stream) };
        Ok(Encode { stream: opened.stream, name: name(path), source, bookmarks })
    };
    let mut open_all = |files: &[PathBuf]| files.iter().map(&mut open).collect::<Result<Vec<_>, _>>();
    let subject = if ladders.is_empty() {
        Subject::Files(open_all(&files)?)
    } else {
        Subject::Ladders(
            ladders.iter().map(|(name, files)| Ok((name.clone(), open_all(files)?))).collect::<Result<_, Failure>>()?,
        )
    };
    let measures = Measures { peak: reading.peak, ..Measures::by(reading.metrics.iter().copied().collect()) };
    let (adds_vmaf, preferred) = (reading.metrics.is_empty(), reading.metrics.clone());
    let order = Report { subject, source: source.as_deref().map(name), measures, preferred, adds_vmaf };

    let unwritable = |error| Failure::writing(output.display(), &error);
    interrupt::put_off().map_err(unwritable)?;
    let mut file = PendingFile::create(&output, &[&inputs, choice.like.as_slice()].concat()).map_err(unwritable)?;
    let progress = Reporter::new(&output);
    progress.begin("Measuring", order.steps());
    let written = order.write(&mut || {
        progress.step();
        !interrupt::is_pending()
    });
    progress.end();
    let written = written.map_err(Failure::new)?;
    file.write_all(written.html.as_bytes()).and_then(|()| file.commit()).map_err(unwritable)?;
    // Standard output may be where the page goes.
    written.verdict.iter().for_each(report::say);
    Ok(status.max(Status::faulty_if(written.has_findings)))
}
