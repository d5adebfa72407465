//! The command line. Each subcommand is a module with `Args` and `run`.

mod batch;
mod bd_rate;
mod blocks;
mod bug;
mod chart;
mod choices;
mod compare;
mod console;
mod csv;
mod decode;
mod diff;
mod export;
mod extract;
mod folder;
mod gate;
mod info;
mod input;
mod inspect;
mod interrupt;
mod json;
mod ladders;
mod opened;
mod recode;
mod report;
mod report_page;
mod source;
mod stats;
mod structure;
mod study;
mod syntax;
mod verify;
mod what_if;
mod wildcards;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use blockscope::window::Start;
use blockscope_analysis::draw::Overlay;
use clap::{CommandFactory, Parser, Subcommand};

use input::{Choice, Input, PictureRange, Pictures, Position, StageName};
use opened::Opened;
use report::{Failure, Outcome, Reporter, Status};
use what_if::WhatIfs;

/// Decoders recurse through coding trees with block buffers on the stack.
const STACK_BYTES: usize = 16 << 20;

const EXAMPLES: &str = "\
Examples:
  blockscope clip.mp4                                 Open the window
  blockscope clip.mp4 --picture 8 --select 96,48      Open it at a block
  blockscope info clip.mp4                            What is in the file
  blockscope decode clip.266 -o clip.y4m              Decode it
  blockscope verify capture.ts                        What is wrong, and where
  blockscope inspect clip.266 --picture 2 --at 96,48  Why a block was coded as it was
  blockscope compare clip.266 other-decoder.yuv       The first block that differs
  blockscope study clip.266 --design corner-table     What another design would gain

Where the help says NAL unit, slice, CTU, POC or QP, AV1 has OBU, tile group, superblock, order hint or qindex.
VP9 has frame or superframe index, frame, superblock, frame count or qindex.

Exit status: 0 clean; 1 the stream has faults (all that could be decoded was delivered), or --require fails;
2 wrong usage, or a file that cannot be read or is not supported;
3 an internal error in Blockscope (please report it).";

/// A bitstream analyzer for H.266/VVC, H.265/HEVC, H.264/AVC, AV1 and VP9. Without a subcommand it opens its window.
#[derive(Parser)]
#[command(name = "blockscope", version, long_version = env!("BLOCKSCOPE_VERSION"), after_help = EXAMPLES)]
#[command(override_usage = "blockscope [OPTIONS] [FILE]\n       blockscope <COMMAND> [OPTIONS] <FILE>")]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    /// The file to show in the window
    file: Option<PathBuf>,
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    segments: input::Segments,
    /// Let a playlist name files outside its own folder
    #[arg(long, global = true, display_order = 1004)]
    outside_folder: bool,
    /// Open the window at this picture, in decoding order from 0
    #[arg(long, value_name = "N", requires = "file")]
    picture: Option<u32>,
    /// Select the block at this luma position
    #[arg(long, value_name = "X,Y", requires = "file")]
    select: Option<Position>,
    /// Show these overlays, separated by commas: see `export --help`
    #[arg(long, value_name = "LIST", value_delimiter = ',', requires = "file", hide_possible_values = true)]
    #[arg(value_parser = export::overlay_names(), num_args = 0..=1)]
    overlay: Option<Vec<&'static Overlay>>,
    /// Decoding threads; 1 means one thread in total [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), display_order = 1000)]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Show codec, profile, level, format, tracks, layers and tools, and a row per picture
    Info(info::Args),
    /// Decode all pictures to raw YUV, Y4M or an MD5
    Decode(decode::Args),
    /// Check picture hashes, syntax ranges, references, level limits and buffers
    Verify(verify::Args),
    /// Print one JSON line per block: a coding unit or a macroblock in the ITU's codecs
    Blocks(blocks::Args),
    /// Print as JSON all that is known about one block
    Inspect(inspect::Args),
    /// Print every header syntax element
    Syntax(syntax::Args),
    /// Print the wrapper's boxes, elements or packets with their fields, and a transport stream's tables and PIDs
    Structure(structure::Args),
    /// Print bits, quantisers and tool usage per picture
    Stats(stats::Args),
    /// Save a chart of bits, bit rate, quantisers, modes, tools, the buffer or HDR brightness as CSV, SVG or PNG
    Chart(chart::Args),
    /// Draw pictures with overlays and a legend, or a block's diagrams, as PNG or SVG
    Export(Box<export::Args>),
    /// Measure PSNR, SSIM, VMAF and more against a source or a stream, and find the first differing block
    Compare(compare::Args),
    /// List where two streams differ in their formats, tools, encoder settings and headers
    Diff(diff::Args),
    /// Measure the BD-rates of ladders of encodes against an anchor
    BdRate(bd_rate::Args),
    /// Write one HTML page about a file, two encodes or ladders of them, to hand over
    Report(report_page::Args),
    /// Measure what another design would gain and cost over the stream
    Study(study::Args),
    /// Try the other ways to code a block, or all blocks, against the source
    Choices(choices::Args),
    /// Write an HEVC or VVC stream again from its decisions, or encode its source anew
    Recode(recode::Args),
    /// Write the smallest raw stream that decodes some pictures exactly, for a bug report
    Extract(extract::Args),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  blockscope completions bash > ~/.local/share/bash-completion/completions/blockscope"
    )]
    Completions { shell: clap_complete::Shell },
    /// Write the manual pages into a folder
    #[command(after_help = "Example:\n  blockscope manual ~/.local/share/man/man1")]
    Manual {
        /// It is made if it is not there
        folder: PathBuf,
    },
}

pub(crate) fn main() -> ExitCode {
    ExitCode::from(bug::guard(|| {
        let outcome = run(parse());
        interrupt::obey();
        outcome
    }) as u8)
}

fn arguments() -> Vec<OsString> {
    if cfg!(windows) { wildcards::expand(std::env::args_os()) } else { std::env::args_os().collect() }
}

/// A complaint about the arguments quotes them, so it is made from their harmless form.
fn parse() -> Cli {
    let words = arguments();
    let parsed = Cli::try_parse_from(&words);
    if !parsed.as_ref().is_ok_and(|cli| cli.command.is_some()) {
        refuse_misspelt_subcommand();
    }
    parsed.unwrap_or_else(|error| {
        let harmless = words.iter().map(|argument| report::harmless(argument.display()));
        Cli::try_parse_from(harmless).err().unwrap_or(error).exit()
    })
}

/// Otherwise it would pass for a file to show in the window.
fn refuse_misspelt_subcommand() {
    let Some(word) = std::env::args_os().nth(1).and_then(|word| word.into_string().ok()) else { return };
    let mut cli = Cli::command();
    if word.contains(['.', '/', std::path::MAIN_SEPARATOR]) || word.starts_with('-') || Path::new(&word).exists() {
        return;
    }
    let meant =
        report::nearest(&word, cli.get_subcommands().map(clap::Command::get_name)).filter(|meant| *meant != word);
    if let Some(meant) = meant {
        let message = format!("there is no subcommand or file '{}'; did you mean '{meant}'?", report::harmless(&word));
        cli.error(clap::error::ErrorKind::InvalidSubcommand, message).exit()
    }
}

fn run(Cli { command, file, choice, segments, outside_folder, picture, select, overlay, threads }: Cli) -> Outcome {
    start_threads(threads, command.is_some())?;
    let Some(command) = command else {
        let start = Start::new(picture, select.map(|at| at.0), overlay).outside_folder(outside_folder);
        return open_window(file, choice, start.segments(segments.files.unwrap_or_default()));
    };
    if file.is_some() || choice != Choice::default() || segments.files.is_some() {
        return Err(Failure::new("the file, --track, --layer, --like and --segments belong after the subcommand"));
    }
    input::MAY_LEAVE_FOLDER.store(outside_folder, std::sync::atomic::Ordering::Relaxed);
    match command {
        Command::Info(args) => info::run(args),
        Command::Decode(args) => decode::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Blocks(args) => blocks::run(args),
        Command::Inspect(args) => inspect::run(args),
        Command::Syntax(args) => syntax::run(args),
        Command::Structure(args) => structure::run(args),
        Command::Stats(args) => stats::run(args),
        Command::Chart(args) => chart::run(args),
        Command::Export(args) => export::run(*args),
        Command::Compare(args) => compare::run(args),
        Command::Diff(args) => diff::run(args),
        Command::BdRate(args) => bd_rate::run(args),
        Command::Report(args) => report_page::run(args),
        Command::Study(args) => study::run(args),
        Command::Choices(args) => choices::run(args),
        Command::Recode(args) => recode::run(args),
        Command::Extract(args) => extract::run(args),
        Command::Completions { shell } => print_completions(shell),
        Command::Manual { folder } => write_manual(&folder),
    }
}

/// With one thread a subcommand decodes on the main thread. The window's thread never does.
fn start_threads(threads: Option<u16>, may_use_main_thread: bool) -> Result<(), Failure> {
    let threads = threads.map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), usize::from);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
    let pool = pool.panic_handler(|_| bug::give_up());
    let pool = if threads == 1 && may_use_main_thread { pool.use_current_thread() } else { pool };
    pool.build_global().map_err(|error| Failure::new(format!("cannot start {threads} threads: {error}")))
}

fn open_window(file: Option<PathBuf>, choice: Choice, start: Start) -> Outcome {
    let has_left = console::leave_own();
    let start = blockscope::window::internal::like(start, choice.like);
    let start = blockscope::window::internal::at_operating_point(start, choice.operating_point);
    let result = blockscope::window::run_at(file, choice.into(), start);
    if let (Err(message), true) = (&result, has_left) {
        console::say_in_a_box(message);
    }
    result.map(|()| Status::Clean).map_err(Failure::new)
}

fn print_completions(shell: clap_complete::Shell) -> Outcome {
    // Through a buffer, because the generator panics when a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "blockscope", &mut script);
    io::stdout().write_all(&script)?;
    Ok(Status::Clean)
}

fn write_manual(folder: &Path) -> Outcome {
    let written = std::fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(Cli::command(), folder));
    written.map(|()| Status::Clean).map_err(|error| Failure::writing(folder.display(), &error))
}
