//! The arguments that several subcommands share.

use std::collections::btree_map::{BTreeMap, Entry};
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use blockscope_analysis::internal::pipe::{self, Bounds, Live, Piped};
use blockscope_analysis::{Index, OpenOptions, Opener, Stream, internal};
use blockscope_core::index::PictureId;
use blockscope_core::model::StageId;
use blockscope_core::{FaultKind, Point};
use clap::builder::{PathBufValueParser, TypedValueParser};
use same_file::Handle;

use super::{Failure, Opened, Reporter};

#[derive(Clone, Copy, Default, PartialEq, clap::Args)]
pub(super) struct Choice {
    /// The track, numbered as `info` lists them [default: the first HEVC or VVC track, else the first H.264, else AV1, else VP9]
    #[arg(long, value_name = "N", display_order = 1001)]
    pub(super) track: Option<usize>,
    /// The layer, by nuh_layer_id or spatial_id, or all [default: HEVC's base; all of the other codecs', or the highest where one is written]
    #[arg(long, value_name = "N|all", value_parser = layer_or_all, display_order = 1002)]
    pub(super) layer: Option<u8>,
    /// AV1's operating point, by its place in the sequence header [default: 0, or an AVIF file's choice]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..32), display_order = 1002)]
    pub(super) operating_point: Option<u8>,
    /// A sound file from the same camera, which lends its parameter sets to an MP4 file without an index
    #[arg(long, value_name = "FILE", value_parser = lasting_path(), display_order = 1003)]
    pub(super) like: Option<&'static Path>,
    /// The subcommand decodes nothing, so an encrypted track will do.
    #[arg(skip)]
    pub(super) reads_only_headers: bool,
    #[arg(skip)]
    pub(super) adds_film_grain: bool,
}

/// The arguments last as long as the process does.
fn lasting_path() -> impl TypedValueParser<Value = &'static Path> {
    PathBufValueParser::new().map(|path| &*Box::leak(path.into_boxed_path()))
}

fn layer_or_all(text: &str) -> Result<u8, &'static str> {
    let number = || text.parse().ok().filter(|&layer| layer != OpenOptions::ALL_LAYERS);
    (text == "all").then_some(OpenOptions::ALL_LAYERS).or_else(number).ok_or("expected a layer such as 1, or all")
}

impl Choice {
    pub(super) fn one_layer(self) -> Option<u8> {
        OpenOptions::from(self).chosen_layer()
    }

    fn opener(self) -> Opener {
        let opener = Opener::from(OpenOptions::from(self)).film_grain(self.adds_film_grain);
        self.operating_point.map_or(opener, |number| opener.operating_point(number))
    }
}

impl From<Choice> for OpenOptions {
    fn from(Choice { track, layer, .. }: Choice) -> Self {
        Self { track, layer }
    }
}

#[derive(clap::Args)]
pub(super) struct Input {
    /// A raw H.264, HEVC, VVC or AV1 stream, or any of those or VP9 in an MP4, MOV, HEIF, AVIF, Matroska, MPEG-TS, MPEG-PS, MXF, FLV, AVI, IVF, DHAV, pcap, pcapng or rtpdump file; - for standard input
    pub(super) file: PathBuf,
    #[command(flatten)]
    pub(super) choice: Choice,
    #[command(flatten)]
    pub(super) segments: Segments,
}

#[derive(Clone, Default, PartialEq, clap::Args)]
pub(super) struct Segments {
    /// FILE is an initialization segment: read it with these segments [default: the numbered ones beside it]
    #[arg(long = "segments", value_name = "SEGMENT", num_args = 0.., display_order = 1003)]
    pub(super) files: Option<Vec<PathBuf>>,
}

/// `--outside-folder`, which holds for every file that a command opens.
pub(super) static MAY_LEAVE_FOLDER: AtomicBool = AtomicBool::new(false);

#[cfg(unix)]
pub(super) fn is_pipe(path: &Path) -> bool {
    use std::os::unix::fs::FileTypeExt;
    path.metadata().is_ok_and(|it| it.file_type().is_fifo())
}

/// By its name alone. To ask Windows anything about a pipe uses up the connection that its writer waits for.
#[cfg(not(unix))]
pub(super) fn is_pipe(path: &Path) -> bool {
    path.to_string_lossy().replace('/', r"\").to_ascii_lowercase().starts_with(r"\\.\pipe\")
}

/// The pipes that have been read to their ends.
static COPIES: Mutex<BTreeMap<PathBuf, File>> = Mutex::new(BTreeMap::new());

fn copies() -> MutexGuard<'static, BTreeMap<PathBuf, File>> {
    COPIES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What to call standard input or a pipe; `None` for a file.
fn name_if_piped(path: &Path) -> Result<Option<String>, Failure> {
    match path.as_os_str() == "-" {
        true if io::stdin().is_terminal() => Err(Failure::new("standard input is a terminal; pipe a stream into it")),
        true => Ok(Some("standard input".into())),
        false => Ok(is_pipe(path).then(|| path.file_name().unwrap_or_default().to_string_lossy().into_owned())),
    }
}

fn open_pipe(path: &Path) -> io::Result<Box<dyn Read + Send>> {
    Ok(if path.as_os_str() == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) })
}

/// Pictures are read out of order, so all of standard input or a pipe is first copied to a file that vanishes with the
/// process. Gives a name with that.
pub(super) fn copy_if_piped(path: &Path) -> Result<Option<(String, File)>, Failure> {
    let Some(name) = name_if_piped(path)? else { return Ok(None) };
    let copy = || match copies().entry(path.to_owned()) {
        Entry::Occupied(copy) => copy.get().try_clone(),
        Entry::Vacant(place) => {
            let mut file = tempfile::tempfile()?;
            io::copy(&mut open_pipe(path)?, &mut file)?;
            place.insert(file).try_clone()
        }
    };
    let file = copy().map_err(|error| Failure::new(format_args!("cannot keep {name} in a temporary file: {error}")))?;
    Ok(Some((name, file)))
}

/// Fails after `>> FILE`, which would add the results to a file that is read.
pub(super) fn guard_from_standard_output(file: &Path) -> Result<(), Failure> {
    let is_file = |output: &Handle| output.as_file().metadata().is_ok_and(|it| it.is_file());
    let input = || match file.to_str() {
        Some("-") => Handle::stdin().ok(),
        _ => (!is_pipe(file) && file.is_file()).then(|| Handle::from_path(file).ok()).flatten(),
    };
    match Handle::stdout().ok().filter(is_file).is_some_and(|output| Some(output) == input()) {
        true => Err(Failure::at(file, "standard output is the input file")),
        false => Ok(()),
    }
}

impl Input {
    pub(super) fn new(file: PathBuf, choice: Choice) -> Self {
        Self { file, choice, segments: Segments::default() }
    }

    /// For a pipe whose stream can be read as it arrives. Any other is kept whole, for [`Self::open_nal_units`].
    pub(super) fn follow(&self) -> Result<Option<Live>, Failure> {
        guard_from_standard_output(&self.file)?;
        let is_redirected_file = || Handle::stdin().and_then(|it| it.as_file().metadata()).is_ok_and(|it| it.is_file());
        let is_whole = copies().contains_key(&self.file) || self.file.as_os_str() == "-" && is_redirected_file();
        let Some(name) = name_if_piped(&self.file)?.filter(|_| !is_whole && self.segments.files.is_none()) else {
            return Ok(None);
        };
        let opener = self.choice.opener();
        let open = || pipe::open(open_pipe(&self.file)?, &name, opener, Bounds::default());
        match open().map_err(|error| Failure::at(&self.file, error))? {
            Piped::Live(live) => return Ok(Some(live)),
            Piped::Whole(file) => copies().insert(self.file.clone(), file),
        };
        Ok(None)
    }

    /// Indexes the file as far as `last`, or all of it, whatever it holds.
    pub(super) fn open_nal_units(&self, last: Option<PictureId>) -> Result<Opened, Failure> {
        guard_from_standard_output(&self.file)?;
        let open_sound = |path| {
            guard_from_standard_output(path)?;
            Stream::opener().path(path).map_err(|error| Failure::at(path, error))
        };
        let sound = self.choice.like.map(open_sound).transpose()?;
        let opener = self.choice.opener().outside_folder(MAY_LEAVE_FOLDER.load(Ordering::Relaxed));
        let salvager = internal::with_clear_headers(opener.like(sound.as_deref()), self.choice.reads_only_headers);
        let stream = match (&self.segments.files, copy_if_piped(&self.file)?) {
            (Some(_), Some(_)) => return Err(Failure::new("with --segments, the file cannot be a pipe")),
            (Some(segments), None) => opener.segments(&self.file, segments),
            (None, Some((name, file))) => salvager.file(&name, file),
            (None, None) => salvager.path(&self.file),
        };
        let stream = stream.map_err(|error| {
            let hint = if internal::wants_sound_file(&error) { ": name it with --like" } else { "" };
            Failure::at(&self.file, format_args!("{error}{hint}"))
        })?;
        let reporter = Reporter::new(&self.file);
        Ok(Opened { index: reporter.index(&stream, last), stream, reporter, is_partial: last.is_some() })
    }

    /// Those that are read, and that nothing is to overwrite.
    pub(super) fn files(&self) -> Vec<&Path> {
        let segments = self.segments.files.iter().flatten().map(PathBuf::as_path);
        [self.file.as_path()].into_iter().chain(self.choice.like).chain(segments).collect()
    }

    /// For a subcommand that decodes nothing.
    pub(super) fn for_headers(self) -> Self {
        Self { choice: Choice { reads_only_headers: true, ..self.choice }, ..self }
    }

    /// Also makes sure that the layer asked for has pictures. Otherwise there may be none at all.
    pub(super) fn open_headers(&self, last: Option<PictureId>) -> Result<Opened, Failure> {
        let opened = self.open_nal_units(last)?;
        let Some(layer) = self.choice.one_layer() else { return Ok(opened) };
        let index = opened.stream.index_while(|index| !index.layers().contains(&layer));
        index.require_layer(layer).map_err(|error| Failure::at(&self.file, error))?;
        Ok(opened)
    }

    /// Opens the file for decoding a range of pictures, or all, and reports the faults in their headers.
    pub(super) fn open(&self, range: Option<PictureRange>) -> Result<Opened, Failure> {
        let mut opened = self.open_headers(range.map(|range| range.last))?;
        let Opened { index, reporter, .. } = &mut opened;
        self.refuse_unsupported(index)?;
        if index.pictures.is_empty() {
            reporter.findings(index.findings.iter());
            return Err(Failure::at(&self.file, "it holds no picture that can be decoded").in_faulty_stream());
        }
        self.check_range(index, range)?;
        let concerns =
            |picture: Option<PictureId>| range.is_none_or(|range| picture.is_some_and(|id| range.ids().contains(&id)));
        reporter.findings(index.findings.iter().filter(|finding| concerns(finding.picture)));
        Ok(opened)
    }

    /// Fails if the range goes past the last picture.
    pub(super) fn check_range(&self, index: &Index, range: Option<PictureRange>) -> Result<(), Failure> {
        let Some(PictureRange { last, .. }) = range.filter(|range| index.picture(range.last).is_none()) else {
            return Ok(());
        };
        let known = index.pictures.len().checked_sub(1).map(|last| format!("; the pictures are 0..{last}"));
        Err(Failure::at(&self.file, format_args!("there is no picture {last}{}", known.unwrap_or_default())))
    }

    /// Fails if a feature that Blockscope lacks keeps it from all pictures.
    pub(super) fn refuse_unsupported(&self, index: &Index) -> Result<(), Failure> {
        match index.findings.iter().find(|finding| finding.kind == FaultKind::Unsupported) {
            Some(finding) if index.pictures.is_empty() => Err(Failure::at(&self.file, &finding.message)),
            _ => Ok(()),
        }
    }

    /// All pictures in decoding order; with `--layer`, only that layer's.
    pub(super) fn pictures_in_layer(&self, index: &Index) -> impl Iterator<Item = PictureId> {
        let infos = index.pictures.iter().map(|picture| &picture.info);
        infos.filter(|info| self.choice.one_layer().is_none_or(|layer| layer == info.layer)).map(|info| info.id)
    }

    /// Those of them that are in the range and can be decoded. Fails if that leaves none.
    pub(super) fn pictures(&self, index: &Index, range: Option<PictureRange>) -> Result<Vec<PictureId>, Failure> {
        let in_range = |id: &PictureId| range.is_none_or(|range| range.ids().contains(id));
        let mut pictures: Vec<_> = self.pictures_in_layer(index).filter(in_range).collect();
        let why_none = match self.choice.one_layer().filter(|_| pictures.is_empty()) {
            Some(layer) => format!("none of the pictures asked for is in layer {layer}"),
            None => {
                "the pictures asked for are not decoded: they refer to what came before a random access point".into()
            }
        };
        pictures.retain(|&id| !index.pictures[id as usize].info.skipped);
        if pictures.is_empty() { Err(Failure::at(&self.file, why_none)) } else { Ok(pictures) }
    }
}

#[derive(clap::Args)]
pub(super) struct Pictures {
    /// Coded pictures in decoding order from 0; a range includes both ends [default: all]
    #[arg(long = "picture", value_name = "N|A..B")]
    pub(super) range: Option<PictureRange>,
}

impl Pictures {
    pub(super) fn has(&self, id: PictureId) -> bool {
        self.range.is_none_or(|range| range.ids().contains(&id))
    }
}

/// `N` or `A..B`, with both ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct PictureRange {
    pub(super) first: PictureId,
    pub(super) last: PictureId,
}

impl PictureRange {
    pub(super) fn ids(self) -> RangeInclusive<PictureId> {
        self.first..=self.last
    }
}

impl FromStr for PictureRange {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (first, last) = text.split_once("..").unwrap_or((text, text));
        match (first.parse(), last.parse()) {
            (Ok(first), Ok(last)) if first <= last => Ok(Self { first, last }),
            (Ok(_), Ok(_)) => Err("the range ends before it begins"),
            _ => Err("expected a picture number such as 12, or a range such as 0..16"),
        }
    }
}

/// `X,Y` in luma samples.
#[derive(Clone, Copy, Debug)]
pub(super) struct Position(pub(super) Point);

impl FromStr for Position {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |text: &str| text.trim().parse::<u16>().ok().map(i32::from);
        let point = text.split_once(',').and_then(|(x, y)| Some(Point::new(number(x)?, number(y)?)));
        point.map(Self).ok_or("expected a luma position such as 96,48")
    }
}

/// A stage of any codec; `None` for the final picture.
#[derive(Clone, Copy, Debug)]
pub(super) struct StageName(Option<StageId>);

impl StageName {
    pub(super) const FINAL: Self = Self(None);

    pub(super) fn stage(self) -> Option<StageId> {
        self.0
    }
}

impl clap::ValueEnum for StageName {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: LazyLock<Vec<StageName>> =
            LazyLock::new(|| internal::all_stages().into_iter().map(Some).chain([None]).map(StageName).collect());
        &ALL
    }

    fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
        Some(self.0.map_or("final", StageId::key).into())
    }
}
