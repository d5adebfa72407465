//! A source in a format that only the user's FFmpeg reads, decoded to a temporary Y4M file.

use std::ffi::OsString;
use std::io::{self, Read, Seek};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex, Weak};
use std::time::SystemTime;

use blockscope_core::ColourDescription;

use super::YuvFile;
use crate::OpenError;
use crate::schedule::lock;
use crate::source::Source;

/// What Y4M can hold. FFmpeg takes the one nearest to the file's own.
const FORMATS: &str = "gray|gray10le|gray12le|gray16le|yuv420p|yuv422p|yuv444p|yuvj420p|yuvj422p|yuvj444p|\
yuv420p10le|yuv422p10le|yuv444p10le|yuv420p12le|yuv422p12le|yuv444p12le|yuv420p16le|yuv422p16le|yuv444p16le";

/// Parts of FFmpeg's names for formats that have no luma.
const RGB_FORMATS: [&str; 4] = ["rgb", "bgr", "gbr", "pal8"];

/// A file's path, length and time, the number of pictures that were asked for, and how their colours are converted.
type Key = (PathBuf, u64, Option<SystemTime>, usize, String);

/// So that the encodes of a ladder share one decode, for as long as any of them holds it.
static DECODED: Mutex<Vec<(Key, Weak<Source>)>> = Mutex::new(Vec::new());

/// Why FFmpeg was of no help.
pub(crate) struct Failure(String);

impl Failure {
    /// Adds this to why Blockscope itself cannot read the file.
    pub(crate) fn after(self, error: &OpenError) -> OpenError {
        OpenError::refused(format!("{error}. {}", self.0))
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self(format!("It cannot be decoded to a temporary file: {error}"))
    }
}

/// The filter that brings a source's samples to the stream's colours, if they need one, and what to tell the user.
fn conversion(source: &Source, stream: ColourDescription) -> Result<(String, Option<String>), Failure> {
    // Given no output, FFmpeg only describes its input, as in `Video: ffv1, bgr0(pc, gbr/unknown/unknown), 416x240`.
    let said = command(source, "info")?.output().map(|it| it.stderr).unwrap_or_default();
    let said = String::from_utf8_lossy(&said);
    let line =
        said.lines().filter(|line| line.trim_start().starts_with("Stream #")).find_map(|it| it.split_once("Video: "));
    let format = line.and_then(|(_, video)| video.split_once(", ")).map_or("", |(_, format)| format);
    let (name, details) = format.split_once([',', '(']).unwrap_or((format, ""));
    if !RGB_FORMATS.iter().any(|part| name.contains(part)) {
        let is_full = (name.starts_with("yuvj") || details.starts_with("pc")) && !name.starts_with("gray");
        let note = "it has the full range and the stream does not say so, but its samples are taken as they are";
        return Ok((String::new(), (is_full && !stream.full_range).then(|| note.to_owned())));
    }
    let matrix = match stream.matrix {
        0 => return Err(Failure("It is RGB, as the stream is, and FFmpeg is used only for sources in YCbCr".into())),
        1 => "bt709",
        9 | 10 => "bt2020",
        _ => "bt601",
    };
    let range = if stream.full_range { "full" } else { "limited" };
    let note = format!("its RGB is converted by the matrix {matrix}, in the {range} range");
    Ok((format!("scale=out_color_matrix={matrix}:out_range={range},"), Some(note)))
}

/// At most so many of the first pictures, for a stream of these colours. It comes with notes for the user.
pub(crate) fn decode(
    source: &Source,
    pictures: usize,
    colour: ColourDescription,
) -> Result<(YuvFile, Vec<String>), Failure> {
    if is_text(source)? {
        return Err(Failure("Text, such as a playlist, is not given to FFmpeg".to_owned()));
    }
    let (filter, note) = conversion(source, colour)?;
    let key = match source {
        Source::File { path: Some(path), len, modified, .. } => {
            Some((path.clone(), *len, *modified, pictures, filter.clone()))
        }
        _ => None,
    };
    let known = lock(&DECODED).iter().filter(|(its, _)| Some(its) == key.as_ref()).find_map(|(_, it)| it.upgrade());
    let decoded = known.map_or_else(|| run(source, pictures, &filter).map(Arc::new), Ok)?;
    let mut all = lock(&DECODED);
    all.retain(|(its, decoded)| decoded.strong_count() > 0 && Some(its) != key.as_ref());
    all.extend(key.map(|key| (key, Arc::downgrade(&decoded))));
    let file = YuvFile::y4m(&decoded).ok().flatten().filter(|file| file.len() > 0);
    let file = file.ok_or_else(|| Failure("FFmpeg finds no picture in it".to_owned()))?;
    Ok((file, ["it is decoded by FFmpeg".to_owned()].into_iter().chain(note).collect()))
}

/// Playlists and scripts name other files and addresses, and are no pictures themselves.
fn is_text(source: &Source) -> io::Result<bool> {
    let mut head = Vec::new();
    source.append_to(&mut head, 0, 1024)?;
    Ok(head.iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace()))
}

/// The only protocol that FFmpeg may use, what it is to open, and its standard input.
fn input(source: &Source) -> io::Result<(&'static str, OsString, Stdio)> {
    let Source::File { file, path, .. } = source else { return Err(io::ErrorKind::Unsupported.into()) };
    if let Some(path) = path {
        // With this prefix, no name passes for an option or a protocol.
        let mut url = OsString::from("file:");
        url.push(std::path::absolute(path)?);
        return Ok(("file", url, Stdio::null()));
    }
    let mut file = lock(file).try_clone()?;
    file.rewind()?;
    // As a file it can be sought in, which QuickTime needs.
    let (protocol, url) = if cfg!(unix) { ("file", "file:/dev/stdin") } else { ("pipe", "pipe:0") };
    Ok((protocol, url.into(), file.into()))
}

/// With its input, and nothing more.
fn command(source: &Source, log_level: &str) -> io::Result<Command> {
    let (protocol, url, stdin) = input(source)?;
    let mut command = Command::new("ffmpeg");
    command.args(["-nostdin", "-v", log_level, "-xerror", "-protocol_whitelist", protocol, "-i"]).arg(url).stdin(stdin);
    // Started by a program that has no console, it would open one of its own.
    #[cfg(windows)]
    if !io::IsTerminal::is_terminal(&io::stderr()) {
        const CREATE_NO_WINDOW: u32 = 0x0800_0000;
        std::os::windows::process::CommandExt::creation_flags(&mut command, CREATE_NO_WINDOW);
    }
    Ok(command)
}

fn run(source: &Source, pictures: usize, conversion: &str) -> Result<Source, Failure> {
    let (output, mut log) = (tempfile::tempfile()?, tempfile::tempfile()?);
    // Numbering the pictures anew keeps FFmpeg from dropping or repeating any.
    let filters = format!("settb=1/25,setpts=N,{conversion}format={FORMATS}");
    let status = command(source, "error")?
        .args(["-map", "0:v:0", "-vf", &filters, "-r", "25", "-frames:v", &pictures.to_string()])
        .args(["-strict", "-1", "-f", "yuv4mpegpipe", "pipe:1"])
        .stdout(output.try_clone()?)
        .stderr(log.try_clone()?)
        .status();
    match status {
        Ok(status) if status.success() => Ok(Source::of_file(output, None)?),
        Ok(status) => {
            let mut said = Vec::new();
            log.rewind()?;
            log.take(1 << 16).read_to_end(&mut said)?;
            let said = String::from_utf8_lossy(&said);
            let reason = said.lines().rfind(|line| !line.trim().is_empty()).map_or(status.to_string(), str::to_owned);
            Err(Failure(format!("FFmpeg cannot read it either: {reason}")))
        }
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            Err(Failure("With `ffmpeg` installed, any file that it reads can be a source".to_owned()))
        }
        Err(error) => Err(Failure(format!("`ffmpeg` cannot be run: {error}"))),
    }
}
