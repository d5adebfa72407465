//! Blockscope against FFmpeg, run in turn on the same files.
//!
//! `cargo bench --bench speed -- [--runs N] FILE...` needs `ffmpeg` on the path. Each time is the best
//! of N runs (default 3). Peak memory is shown where the system has `/proc`.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use blockscope_analysis::{Lane, Session, Stream, records};
use blockscope_core::decode::TraceRequest;
use blockscope_core::hash::PlaneHash;
use clap::Parser;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const COLUMNS: [&str; 10] = [
    "Time over FFmpeg's, 1 thread",
    "2 threads",
    "Two threads over one",
    "Two processes over one",
    "Picture trace over none",
    "Block trace over one picture",
    "Memory over FFmpeg's",
    "`stats` over `decode`",
    "`blocks` over `decode`",
    "`verify` over `decode`, with MD5s",
];

#[derive(Parser)]
struct Args {
    files: Vec<PathBuf>,
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let Args { files, runs, .. } = Args::parse();
    // Traces are timed in this process, on one thread.
    rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(16 << 20).build_global()?;
    println!("| Stream | Seconds, 1 thread | {} |\n|---|---|{}", COLUMNS.join(" | "), "---|".repeat(COLUMNS.len()));
    let mut rows = Vec::new();
    for file in &files {
        let stream = Stream::opener().path(file).map_err(|error| format!("{}: {error}", file.display()))?;
        let (seconds, ratios) = measure(file, &stream, runs)?;
        print_row(stream.name(), &format!("{seconds:.3}"), ratios);
        rows.push((stream.standard().name, ratios));
    }
    rows.sort_by_key(|&(codec, _)| codec);
    for rows in rows.chunk_by(|a, b| a.0 == b.0) {
        let mean = |column: usize| {
            let logs = || rows.iter().map(|(_, ratios)| ratios[column].ln()).filter(|log| log.is_finite());
            (logs().sum::<f64>() / logs().count() as f64).exp()
        };
        print_row(&format!("**{}, geometric mean**", rows[0].0), "", std::array::from_fn(mean));
    }
    Ok(())
}

fn print_row(name: &str, seconds: &str, ratios: [f64; COLUMNS.len()]) {
    let cells = ratios.map(|ratio| if ratio.is_finite() { format!("{ratio:.2}") } else { "-".into() });
    println!("| {name} | {seconds} | {} |", cells.join(" | "));
}

/// Blockscope's time on one thread, and the ratios of [`COLUMNS`].
fn measure(file: &Path, stream: &Arc<Stream>, runs: u32) -> Result<(f64, [f64; COLUMNS.len()])> {
    let index = stream.index_all();
    let decode_all = |trace| timed(|| stream.decode(index.picture_ids(), &trace).for_each(drop));
    let mut best = [f64::INFINITY; 12];
    for _ in 0..runs {
        let [one_picture, one_block] = picture_and_block_seconds(stream);
        let times = [
            seconds(blockscope(file, 1))?,
            seconds(ffmpeg(file, 1))?,
            seconds(blockscope(file, 2))?,
            seconds(ffmpeg(file, 2))?,
            side_by_side_seconds(file)?,
            decode_all(TraceRequest::default()),
            decode_all(TraceRequest::picture_level()),
            one_picture,
            one_block,
            seconds(subcommand("stats", file, 1))?,
            seconds(subcommand("blocks", file, 1))?,
            seconds(subcommand("verify", file, 1))?,
        ];
        best = std::array::from_fn(|i| best[i].min(times[i]));
    }
    let [
        ours_1,
        theirs_1,
        ours_2,
        theirs_2,
        side_by_side,
        untraced,
        traced,
        one_picture,
        one_block,
        stats,
        blocks,
        verify,
    ] = best;
    let has_md5s = index.pictures.iter().any(|picture| matches!(picture.info.hashes[..], [PlaneHash::Md5(_), ..]));
    let memory = peak_memory(blockscope(file, 2))? / peak_memory(ffmpeg(file, 2))?;
    let threads = ours_1 / ours_2;
    let processes = 2.0 * ours_1 / side_by_side;
    Ok((
        ours_1,
        [
            ours_1 / theirs_1,
            ours_2 / theirs_2,
            threads,
            processes,
            traced / untraced,
            one_block / one_picture,
            memory,
            stats / ours_1,
            blocks / ours_1,
            if has_md5s { verify / ours_1 } else { f64::NAN },
        ],
    ))
}

/// Two one-thread decodes at once, which share nothing: the most that the machine gives a second thread.
fn side_by_side_seconds(file: &Path) -> Result<f64> {
    let start = Instant::now();
    let mut other = blockscope(file, 1).stderr(Stdio::null()).spawn()?;
    let own = seconds(blockscope(file, 1));
    other.wait()?;
    own.map(|_| start.elapsed().as_secs_f64())
}

fn blockscope(file: &Path, threads: u32) -> Command {
    subcommand("decode", file, threads)
}

fn subcommand(name: &str, file: &Path, threads: u32) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_blockscope"));
    command.arg(name).arg(file).args(["--threads", &threads.to_string()]).stdout(Stdio::null());
    command
}

fn ffmpeg(file: &Path, threads: u32) -> Command {
    let mut command = Command::new("ffmpeg");
    command.args(["-v", "error", "-nostdin", "-noautorotate", "-threads", &threads.to_string(), "-i"]).arg(file);
    command.args(["-map", "0:v:0", "-fps_mode", "passthrough", "-f", "null", "-"]);
    command
}

fn timed(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn seconds(mut command: Command) -> Result<f64> {
    let start = Instant::now();
    let output = command.output().map_err(|error| format!("{command:?}: {error}"))?;
    // `verify` exits with 1 for a finding.
    if !(output.status.success() || output.status.code() == Some(1) && output.stderr.is_empty()) {
        return Err(format!("{command:?} failed: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(start.elapsed().as_secs_f64())
}

/// The highest resident size in KiB, from a run of its own so that watching costs no measured time.
fn peak_memory(mut command: Command) -> Result<f64> {
    let mut child = command.stderr(Stdio::null()).spawn()?;
    let mut peak = f64::NAN;
    while child.try_wait()?.is_none() {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        peak = line.and_then(|line| line.split_whitespace().next()?.parse().ok()).unwrap_or(peak);
        std::thread::sleep(Duration::from_millis(1));
    }
    Ok(peak)
}

/// Over the first pictures, each with its references at hand: decoding it without a trace, and again
/// with the block-level trace of its centre, as a click in the window does.
fn picture_and_block_seconds(stream: &Arc<Stream>) -> [f64; 2] {
    let (wake, woken) = std::sync::mpsc::channel();
    let session = Session::start(stream.clone(), usize::MAX / 2, move || _ = wake.send(()));
    let wait = |id, trace: TraceRequest| {
        timed(|| while session.request(Lane::Block, id, &trace).is_none() && woken.recv().is_ok() {})
    };
    let mut totals = [0.0; 2];
    for info in stream.index().pictures.iter().map(|picture| &picture.info).filter(|info| !info.skipped).take(8) {
        totals[0] += wait(info.id, TraceRequest::default());
        totals[1] += wait(info.id, records::inspect_request(info.format.bounds().centre()));
    }
    totals
}
