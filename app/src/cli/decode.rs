use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use blockscope_analysis::internal::{Showings, takes_stage};
use blockscope_analysis::output::PendingFile;
use blockscope_analysis::statistics::USUAL_FRAME_RATE;
use blockscope_analysis::yuv::{OutputFormat, OutputPicture};
use blockscope_analysis::{Index, OpenOptions};
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;
use blockscope_core::internal::CHROMA_440;
use blockscope_core::model::StageId;
use blockscope_core::standard::Feature;
use blockscope_core::trace::SaturatedResidual;
use md5::{Digest, Md5};

use super::{Failure, Input, Opened, Outcome, Pictures, StageName, input, interrupt, report};

const EXAMPLES: &str = "\
Pictures come in output order, cropped to the conformance window, planar, with one byte a sample
when all planes have 8 bits and two (little-endian) otherwise. With neither -o nor --md5 they are
discarded, for timing.

Examples:
  blockscope decode clip.266 --md5
  blockscope decode clip.mp4 -o clip.y4m
  blockscope decode clip.mp4 --y4m -o - | mpv -
  blockscope decode clip.webm --film-grain -o clip.y4m
  blockscope decode clip.266 --stage prediction -o prediction.yuv";

/// Extensions that promise something that `decode` does not write.
const OTHER_FORMATS: [&str; 18] = [
    "png", "jpg", "jpeg", "svg", "mp4", "mov", "mkv", "ts", "264", "h264", "265", "266", "hevc", "vvc", "ivf", "obu",
    "webm", "avif",
];

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    pictures: Pictures,
    /// Where to write: OUT.yuv, OUT.y4m, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Print the MD5 of what -o OUT.yuv writes
    #[arg(long)]
    md5: bool,
    /// Write Y4M whatever the output is called
    #[arg(long, requires = "output")]
    y4m: bool,
    /// The samples after this step; the residual has 16 bits, with 32768 added, and a warning if it saturates
    #[arg(long, value_enum, default_value_t = StageName::FINAL)]
    stage: StageName,
    /// Also write the pictures before a recovery point, which are not yet right
    #[arg(long)]
    all_pictures: bool,
    /// Add AV1's film grain, as a player does
    #[arg(long, conflicts_with = "stage")]
    film_grain: bool,
}

enum Target {
    Nowhere,
    Stdout(io::BufWriter<io::StdoutLock<'static>>),
    File(PendingFile),
}

impl Target {
    fn writer(&mut self) -> Option<&mut dyn Write> {
        match self {
            Self::Nowhere => None,
            Self::Stdout(out) => Some(out),
            Self::File(file) => Some(file),
        }
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer().map_or(Ok(()), |writer| writer.write_all(bytes))
    }

    fn finish(self) -> io::Result<()> {
        match self {
            Self::Nowhere => Ok(()),
            Self::Stdout(mut out) => out.flush(),
            Self::File(file) => file.commit(),
        }
    }
}

/// Takes samples, as opposed to the framing of Y4M, which the MD5 leaves out.
struct Samples {
    target: Target,
    md5: Option<Md5>,
}

impl Write for Samples {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.md5.iter_mut().for_each(|md5| md5.update(bytes));
        self.target.write(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.target.writer().map_or(Ok(()), |writer| writer.flush())
    }
}

/// Residual samples that 16 bits cannot hold.
#[derive(Clone, Copy)]
struct Saturated {
    count: usize,
    picture: PictureId,
    first: SaturatedResidual,
}

impl Saturated {
    fn of(picture: &DecodedPicture) -> Option<Self> {
        let format = picture.frame.format;
        let is_written = |sample: &&SaturatedResidual| {
            format.crop.subsampled_up(format.chroma.shifts(sample.component)).contains(sample.at)
        };
        let mut samples = picture.annex().saturated_residuals.iter().filter(is_written);
        Some(Self { first: *samples.next()?, count: 1 + samples.count(), picture: picture.id })
    }
}

impl std::fmt::Display for Saturated {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { count, picture, first: SaturatedResidual { component, at, value, .. } } = self;
        write!(
            f,
            "the residual saturates at -32768 or +32767 in {count} of its samples; the first is {value:+} in picture \
             {picture}, {} sample ({}, {}). `inspect` gives exact values",
            component.name(),
            at.x,
            at.y
        )
    }
}

pub(super) fn run(mut args: Args) -> Outcome {
    args.input.choice.adds_film_grain = args.film_grain;
    let output = args.output.as_deref();
    let stage = args.stage.stage();
    let to_stdout = output == Some(Path::new("-"));
    if to_stdout && args.md5 {
        return Err(Failure::new("--md5 and -o - cannot share standard output"));
    }
    let mut opened = args.input.open(None)?;
    let extension = output.and_then(Path::extension).unwrap_or_default().to_string_lossy().to_lowercase();
    let y4m = args.y4m || extension == "y4m";
    if OTHER_FORMATS.contains(&extension.as_str()) {
        opened
            .reporter
            .warn(format_args!("the output is uncompressed YUV despite its .{extension}; `export` writes images"));
    }
    if args.film_grain && !opened.stream.standard().has(Feature::FilmGrain) {
        let codec = opened.stream.standard().usual_name;
        opened.reporter.warn(format_args!("--film-grain adds nothing: film grain is no part of decoding {codec}"));
    }
    if let Some(stage) = stage.filter(|&stage| !takes_stage(opened.stream.codec_id(), stage)) {
        let codec = opened.stream.standard().usual_name;
        return Err(Failure::at(&args.input.file, format!("{codec} has no stage {}", stage.key())));
    }
    let index = opened.index.clone();
    let order = if args.all_pictures { index.output_order_with_unrecovered() } else { index.output_order() };
    let unrecovered = index.output_order_with_unrecovered().len() - order.len();
    if unrecovered > 0 {
        let pictures = report::counted(unrecovered, "picture");
        opened
            .reporter
            .warn(format_args!("left out {pictures} from before a recovery point; --all-pictures writes them"));
    }
    let mut order = match args.input.choice.layer {
        Some(OpenOptions::ALL_LAYERS) if index.layers().len() > 1 => index.output_order_of_all_layers(),
        _ => order.iter().copied().collect(),
    };
    args.input.check_range(&index, args.pictures.range)?;
    order.retain(|&id| args.pictures.has(id));
    opened.is_partial = args.pictures.range.is_some();
    if opened.is_partial && order.is_empty() {
        return Err(Failure::at(&args.input.file, "none of the pictures asked for is output"));
    }
    let header = if y4m {
        y4m_header(&opened, &order, stage).map_err(|why| Failure::at(&args.input.file, why))?
    } else {
        String::new()
    };
    let failed = |error| Failure::writing(output.unwrap_or(Path::new("-")).display(), &error);
    let target = match output {
        None => Target::Nowhere,
        Some(_) if to_stdout => Target::Stdout(report::stdout()),
        Some(path) => {
            // A pipe leaves nothing behind, and may keep its writer waiting for ever.
            if !input::is_pipe(path) && (path.is_file() || !path.exists()) {
                interrupt::put_off().map_err(failed)?;
            }
            Target::File(PendingFile::create(path, &args.input.files()).map_err(failed)?)
        }
    };
    let mut samples = Samples { target, md5: args.md5.then(Md5::new) };
    samples.target.write(header.as_bytes()).map_err(failed)?;

    let trace = TraceRequest { picture: stage.is_some(), stages: stage.is_some(), ..TraceRequest::default() };
    let prepare = move |index: &Index, picture: Arc<DecodedPicture>| {
        let saturated = if stage == Some(StageId::RESIDUAL) { Saturated::of(&picture) } else { None };
        let sequence = &index.pictures[picture.id as usize].info.sequence;
        let picture = OutputPicture::after(index.with_film_grain(picture), stage);
        Arc::new((if y4m { picture } else { picture.as_coded_in(sequence) }, saturated))
    };
    let first_format = order.first().map(|&id| index.pictures[id as usize].info.format);
    let mut all_saturated: Option<Saturated> = None;
    let mut write = |(picture, saturated): &(OutputPicture, Option<Saturated>)| {
        if let &Some(saturated) = saturated {
            all_saturated.get_or_insert(Saturated { count: 0, ..saturated }).count += saturated.count;
        }
        if output.is_none() && !args.md5 {
            return Ok(());
        }
        // Before super-resolution, a frame is narrower than its headers say.
        let own = OutputFormat::after(&picture.frame().format, stage);
        if y4m
            && first_format.is_some_and(|first| (first.crop.w as u32, first.crop.h as u32) != (own.width, own.height))
        {
            let why =
                format!("at this stage a picture is {own}, which its Y4M header does not say; write raw YUV instead");
            return Err(Failure::at(&args.input.file, why));
        }
        samples.target.write(if y4m { b"FRAME\n" } else { b"" }).map_err(failed)?;
        picture.write(&mut samples).map_err(failed)
    };
    let mut showings = Showings::of(order.iter().copied());
    opened
        .decode(order.iter().copied(), &trace, prepare, |new| showings.add(new).iter().try_for_each(|it| write(it)))?;

    samples.target.finish().map_err(failed)?;
    all_saturated.into_iter().for_each(|saturated| opened.reporter.warn(saturated));
    if let Some(md5) = samples.md5 {
        writeln!(io::stdout(), "{:x}", md5.finalize())?;
    }
    Ok(opened.reporter.finish())
}

fn y4m_header(
    Opened { stream, index, reporter, .. }: &Opened,
    order: &[PictureId],
    stage: Option<StageId>,
) -> Result<String, String> {
    let mut infos = order.iter().map(|&id| &index.pictures[id as usize].info);
    let first = infos.next().ok_or("it outputs no picture")?;
    let format = OutputFormat::after(&first.format, stage);
    if let Some(other) = infos.map(|info| OutputFormat::after(&info.format, stage)).find(|other| *other != format) {
        return Err(format!("Y4M cannot hold both {format} and {other} pictures; write raw YUV instead"));
    }
    let per_second = stream.frame_rate().unwrap_or(USUAL_FRAME_RATE);
    let is_exact = |&seconds: &f64| (per_second * seconds - (per_second * seconds).round()).abs() < 1e-6 * seconds;
    let seconds = [1.0, 1001.0].into_iter().find(is_exact).unwrap_or(1000.0);
    let rate = ((per_second * seconds).round().max(1.0) as u32, seconds as u32);
    let header = format.y4m_header(rate, first.sequence.sample_aspect_ratio, first.sequence.colour);
    let header = header.ok_or(format!("Y4M cannot hold {format} pictures; write raw YUV instead"))?;
    if first.sequence.colour.matrix == 0 && format.chroma.has_chroma() {
        reporter.warn("the planes are GBR, which Y4M cannot say: players will take them for YCbCr");
    }
    if first.sequence.tools.contains(&CHROMA_440) {
        reporter.warn("few programs read 4:4:0 in Y4M, so it is written as 4:4:4 with each row of chroma twice");
    }
    let depths: &[u8] = if format.chroma.has_chroma() { &[8, 9, 10, 12, 14, 16] } else { &[8, 9, 10, 12, 16] };
    if !depths.contains(&format.luma_bit_depth) {
        reporter
            .warn(format_args!("Y4M has no agreed name for {format} pictures, so other programs may refuse the file"));
    }
    Ok(match stream.contents().interlace() {
        Some((is_split, is_top_first)) => {
            if is_split {
                reporter.warn("each Y4M frame is one field, at half the frame's height");
            }
            let order = is_top_first.map_or(" I? ", |is_top| if is_top { " It " } else { " Ib " });
            header.replacen(" Ip ", order, 1)
        }
        None => header,
    })
}
