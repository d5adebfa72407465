//! Playlists on the local disk. A rendition's segments are joined end to end, and then open like any other file.

mod addressing;
mod dash;
mod folder;
mod hls;
mod joining;
mod model;
mod segment_index;
pub(crate) mod unlisted;
mod xml;

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::folder::Folder;
pub(crate) use self::joining::{Open, Selection};
pub(crate) use self::model::{Bandwidth, Format, Listed, Longest, Playlist, Rendition, SOUND_AT_END};
use self::unlisted::Role;
use crate::OpenError;
use crate::source::Source;

/// A manifest's root comes within so many bytes, after any comments.
const HEAD_BYTES: usize = 4096;

/// By the first words of the file.
pub(crate) fn format_of(source: &Source) -> Option<Format> {
    let head = |count| {
        let mut bytes = Vec::new();
        source.append_to(&mut bytes, 0, count).ok()?;
        Some(encoding_rs::UTF_8.decode(&bytes).0.trim_start().to_owned())
    };
    // A pipe is not kept waiting for more than it takes to rule both out.
    let text = head(8).filter(|it| it.is_empty() || it.starts_with(['#', '<'])).and_then(|_| head(HEAD_BYTES))?;
    let is_root = |tag: &str| tag.split([' ', '\t', '\r', '\n', '>']).next().is_some_and(|it| it.ends_with("MPD"));
    match text.starts_with('<') {
        true => text.split('<').any(is_root).then_some(Format::Dash),
        false => text.starts_with(hls::MARKER).then_some(Format::Hls),
    }
}

impl Playlist {
    /// `None` for a file that is no playlist.
    pub(crate) fn read(name: &str, source: &Source, may_leave_folder: bool) -> Result<Option<Self>, OpenError> {
        let Some(format) = format_of(source) else { return Ok(None) };
        let homeless = || format!("it is a {} playlist, whose segments are found only by its path", format.name());
        let path = source.path().ok_or_else(|| OpenError::refused(homeless()))?;
        let (text, mut folder) = (folder::text_of(source)?, Folder::of(path, may_leave_folder)?);
        if format == Format::Hls { hls::read(name, &text, &mut folder) } else { dash::read(&text, &mut folder) }
            .map(Some)
    }
}

/// The segments and further playlists that a file names, without links; none if it is no playlist.
pub fn files_of(path: &Path, may_leave_folder: bool) -> HashSet<Arc<Path>> {
    let playlist = Source::open(path).ok().and_then(|source| Playlist::read("", &source, may_leave_folder).ok()?);
    let listings = playlist.iter().flat_map(|it| &it.renditions).map(|rendition| &rendition.listing);
    let segments = listings.clone().flat_map(|listing| &listing.segments);
    let links = segments.flat_map(|segment| segment.initialization.as_deref().into_iter().chain([&segment.link]));
    let files = links.filter_map(|link| Some(link.piece.as_ref().ok()?.path.clone()));
    files.chain(listings.filter_map(|listing| listing.file.clone())).collect()
}

/// Leaves out the files that open as a part of another of them: of a playlist, or of an initialization segment.
pub fn without_parts(mut files: Vec<PathBuf>) -> Vec<PathBuf> {
    let drop_parts = |files: &mut Vec<PathBuf>, parts: HashSet<Arc<Path>>| {
        files.retain(|file| parts.is_empty() || !fs::canonicalize(file).is_ok_and(|it| parts.contains(it.as_path())));
    };
    let listed = files.iter().flat_map(|file| files_of(file, false)).collect();
    drop_parts(&mut files, listed);
    let initializations = files.iter().filter(|file| is_initialization(file));
    let unlisted = initializations.flat_map(|file| unlisted::beside(file).unwrap_or_default());
    let unlisted = unlisted.filter_map(|file| fs::canonicalize(file).ok().map(Arc::from)).collect();
    drop_parts(&mut files, unlisted);
    files
}

fn is_initialization(path: &Path) -> bool {
    Role::of(path) == Role::Initialization
}

/// Whether it is an initialization segment with segments beside it, which [`crate::Opener::segments`] finds.
pub fn has_segments_beside(path: &Path) -> bool {
    is_initialization(path) && unlisted::beside(path).is_ok_and(|segments| !segments.is_empty())
}
