//! The video files in a folder and below it.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io};

use blockscope_analysis::Stream;
use blockscope_analysis::internal::Lack;
use blockscope_analysis::internal::playlist::{files_of, without_parts};

/// A file that is named so and cannot be recognised was meant to be video, such as a segment that was never written.
const VIDEO_EXTENSIONS: [&str; 26] = [
    "264", "265", "266", "avc", "avi", "cmfv", "flv", "h264", "h265", "h266", "heic", "hevc", "ivf", "m2ts", "m3u8",
    "m4s", "m4v", "mkv", "mov", "mp4", "mpd", "mpg", "mts", "mxf", "ts", "vvc",
];

/// What folders hold, each list in the order of the names.
#[derive(Default)]
pub(super) struct Listing {
    /// The files to read, and each folder that cannot be listed, with the reason.
    pub(super) entries: Vec<(PathBuf, Option<io::Error>)>,
    pub(super) not_video: Vec<PathBuf>,
    /// Links may lead to a folder twice, or round in a circle.
    visited: HashSet<PathBuf>,
}

impl Listing {
    /// Segments are read through their playlist or their initialization segment, and not alone.
    pub(super) fn add_folder(&mut self, folder: &Path) {
        let mut files = Vec::new();
        self.gather(folder, &mut files);
        for path in without_parts(files) {
            match fs::metadata(&path) {
                // Reading a pipe or a device might never end.
                Ok(kind) if !kind.is_file() || is_no_video(&path) => self.not_video.push(path),
                _ => self.entries.push((path, None)),
            }
        }
    }

    fn gather(&mut self, folder: &Path, files: &mut Vec<PathBuf>) {
        let paths = self.unvisited(folder).unwrap_or_else(|error| {
            self.entries.push((folder.to_owned(), Some(error)));
            Vec::new()
        });
        for path in paths {
            if path.is_dir() { self.gather(&path, files) } else { files.push(path) }
        }
    }

    fn unvisited(&mut self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        if !self.visited.insert(fs::canonicalize(folder)?) {
            return Ok(Vec::new());
        }
        let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        paths.sort();
        Ok(paths)
    }
}

/// Video that is broken or of another codec is not passed over: it fails like a file that was named.
fn is_no_video(path: &Path) -> bool {
    match Stream::opener().path(path).err().as_ref().and_then(Lack::of) {
        Some(Lack::Video) => true,
        // A playlist goes by the names of its segments, which may be those of sound or subtitles.
        Some(Lack::Content) => match files_of(path, false) {
            segments if segments.is_empty() => !is_named_as_video(path),
            segments => !segments.iter().any(|segment| is_named_as_video(segment)),
        },
        Some(Lack::Support) | None => false,
    }
}

/// Hidden files are not, since macOS keeps a file's attributes under `._` and its name.
fn is_named_as_video(path: &Path) -> bool {
    let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    let is_known = |extension: &OsStr| VIDEO_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known));
    !is_hidden && path.extension().is_some_and(is_known)
}
