//! What a user waits for. Each file is timed for all three; they are meant for a 4K stream with a long GOP and a
//! long 1080p one.
//!
//! `cargo bench --bench waits -- [--find] FILE...`

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use blockscope::window::{App, Desktop};
use blockscope_analysis::draw::BlockFilter;
use blockscope_analysis::{DEFAULT_BUDGET, Lane, OpenOptions, Session, Stream};
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::internal::views;
use blockscope_core::trace::Tool;
use clap::Parser;
use egui::{Context, Pos2, RawInput, Rect, vec2};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(Parser)]
struct Args {
    files: Vec<PathBuf>,
    /// Also time Find over the whole file, without samples and with them.
    #[arg(long)]
    find: bool,
    /// Be the process whose launch is timed.
    #[arg(long, hide = true)]
    launched: bool,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

/// Runs the window without a display until it hands over a texture of the picture.
fn show_first_picture(file: &Path) -> Result<()> {
    let ctx = Context::default();
    let mut app = App::new(&ctx, Desktop::default());
    app.open(file.to_owned(), OpenOptions::default());
    for _ in 0..30_000 {
        let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, vec2(1920.0, 1080.0)));
        let mut output = ctx.run_ui(RawInput { screen_rect, ..RawInput::default() }, |ui| app.show(ui));
        let is_shown = ctx.tex_manager().read().allocated().any(|(_, texture)| texture.name == "picture");
        output.textures_delta.clear();
        if is_shown {
            std::process::exit(0);
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    Err("no picture was shown".into())
}

fn launch(file: &Path) -> Result<f64> {
    let start = Instant::now();
    let status = Command::new(std::env::current_exe()?).arg("--launched").arg(file).status()?;
    status.success().then(|| start.elapsed().as_secs_f64()).ok_or_else(|| "the launch failed".into())
}

fn session(stream: &Arc<Stream>) -> (Session, mpsc::Receiver<()>) {
    let (wake, woken) = mpsc::channel();
    (Session::start(stream.clone(), DEFAULT_BUDGET, move || _ = wake.send(())), woken)
}

/// To the last picture of the longest run between random access points, with nothing cached. Also the run's length.
fn worst_jump(stream: &Arc<Stream>) -> (f64, usize) {
    let index = stream.index_all();
    let infos: Vec<_> = index.pictures.iter().map(|picture| &picture.info).collect();
    let runs = infos.chunk_by(|_, next| next.random_access.is_none());
    let Some(run @ [.., last]) = runs.max_by_key(|run| run.len()) else { return (f64::NAN, 0) };
    let (session, woken) = session(stream);
    let start = Instant::now();
    while session.request(Lane::Picture, last.id, &TraceRequest::picture_level()).is_none() && woken.recv().is_ok() {}
    (start.elapsed().as_secs_f64(), run.len())
}

fn find(stream: &Arc<Stream>, with_samples: bool) -> f64 {
    let filter = BlockFilter { tools: vec![Tool::Pcm], ..BlockFilter::default() };
    let count = move |_: &Stream, picture: &DecodedPicture| Some(filter.find(views::blocks_of(picture)).count());
    let (session, woken) = session(stream);
    let start = Instant::now();
    let sweep = if with_samples { session.sweep(0, count) } else { session.sweep_traces(0, count) };
    while !sweep.is_complete() && woken.recv().is_ok() {}
    start.elapsed().as_secs_f64()
}

fn main() -> Result<()> {
    let args = Args::parse();
    if args.launched {
        return args.files.iter().try_for_each(|file| show_first_picture(file));
    }
    println!("| Stream | Pictures | Launch to first picture | Worst jump | Its GOP | Find | Find with samples |");
    println!("|---|---|---|---|---|---|---|");
    for file in &args.files {
        let stream = Stream::opener().path(file)?;
        let first = launch(file)?;
        let (jump, gop) = worst_jump(&stream);
        let [without, with] = [false, true]
            .map(|samples| if args.find { format!("{:.1} s", find(&stream, samples)) } else { "-".into() });
        let pictures = stream.index().pictures.len();
        println!("| {} | {pictures} | {first:.2} s | {jump:.2} s | {gop} | {without} | {with} |", stream.name());
    }
    Ok(())
}
