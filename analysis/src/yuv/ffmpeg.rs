//! A source in a format that only the user's FFmpeg reads, decoded to a temporary Y4M file.

use std::ffi::OsString;
use std::io::{self, Read, Seek};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex, Weak};
use std::time::SystemTime;

use super::YuvFile;
use crate::OpenError;
use crate::schedule::lock;
use crate::source::Source;

/// What Y4M can hold. FFmpeg takes the one nearest to the file's own.
const FORMATS: &str = "gray|gray10le|gray12le|gray16le|yuv420p|yuv422p|yuv444p|yuvj420p|yuvj422p|yuvj444p|\
yuv420p10le|yuv422p10le|yuv444p10le|yuv420p12le|yuv422p12le|yuv444p12le|yuv420p16le|yuv422p16le|yuv444p16le";

/// A file's path, length and time, and the number of pictures that were asked for.
type Key = (PathBuf, u64, Option<SystemTime>, usize);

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

/// At most so many of the first pictures.
pub(crate) fn decode(source: &Source, pictures: usize) -> Result<YuvFile, Failure> {
    let key = match source {
        Source::File { path: Some(path), len, modified, .. } => Some((path.clone(), *len, *modified, pictures)),
        _ => None,
    };
    let known = lock(&DECODED).iter().filter(|(its, _)| Some(its) == key.as_ref()).find_map(|(_, it)| it.upgrade());
    let decoded = known.map_or_else(|| run(source, pictures).map(Arc::new), Ok)?;
    let mut all = lock(&DECODED);
    all.retain(|(its, decoded)| decoded.strong_count() > 0 && Some(its) != key.as_ref());
    all.extend(key.map(|key| (key, Arc::downgrade(&decoded))));
    let file = YuvFile::y4m(&decoded).ok().flatten().filter(|file| file.len() > 0);
    file.ok_or_else(|| Failure("FFmpeg finds no picture in it".to_owned()))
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

fn run(source: &Source, pictures: usize) -> Result<Source, Failure> {
    if is_text(source)? {
        return Err(Failure("Text, such as a playlist, is not given to FFmpeg".to_owned()));
    }
    let (protocol, url, stdin) = input(source)?;
    let (output, mut log) = (tempfile::tempfile()?, tempfile::tempfile()?);
    // Numbering the pictures anew keeps FFmpeg from dropping or repeating any.
    let filters = format!("settb=1/25,setpts=N,format={FORMATS}");
    let status = Command::new("ffmpeg")
        .args(["-nostdin", "-v", "error", "-xerror", "-protocol_whitelist", protocol, "-i"])
        .arg(url)
        .args(["-map", "0:v:0", "-vf", &filters, "-r", "25", "-frames:v", &pictures.to_string()])
        .args(["-strict", "-1", "-f", "yuv4mpegpipe", "pipe:1"])
        .stdin(stdin)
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
