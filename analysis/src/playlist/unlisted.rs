//! An initialization segment with segments that no playlist lists.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::folder::quoted;
use super::model::{Absence, Format, Link, Listed, Listing, Playlist, Rendition};
use crate::container::mp4::boxes::FileBox;
use crate::joined::Piece;
use crate::source::{Reader, Source};
use crate::{OpenError, TrackKind};

/// Of those at the top of a file, before its first fragment.
const MAX_BOXES: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Initialization,
    Media,
    Neither,
}

impl Role {
    /// By the boxes of an MP4 file.
    pub(crate) fn of(path: &Path) -> Self {
        Self::read(path).unwrap_or(Self::Neither)
    }

    fn read(path: &Path) -> io::Result<Self> {
        let mut reader = Reader::new(&Arc::new(Source::open(path)?));
        let (mut role, mut position) = (Self::Neither, 0);
        for _ in 0..MAX_BOXES {
            let Some(found) = FileBox::at(&mut reader, position)? else { return Ok(role) };
            match (&found.code, role) {
                (b"moov", _) if found.read(&mut reader)?.child(b"mvex").is_some() => role = Self::Initialization,
                (b"moof", Self::Neither) => return Ok(Self::Media),
                (b"moov" | b"moof" | b"mdat", _) => break,
                _ => {}
            }
            position = found.body.end;
        }
        Ok(Self::Neither)
    }
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn stem_of(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

/// The name with `*` for the last number before its extension, and that number.
fn series_of(name: &str) -> Option<(String, u128)> {
    let end = stem_of(name).rfind(|it: char| it.is_ascii_digit())? + 1;
    let start = name[..end].trim_end_matches(|it: char| it.is_ascii_digit()).len();
    Some((format!("{}*{}", &name[..start], &name[end..]), name[start..end].parse().ok()?))
}

/// The words that two names share, as `stream0` in `init-stream0.m4s` and `chunk-stream0-*.m4s`.
fn likeness(name: &str, other: &str) -> usize {
    let words = |name| stem_of(name).split(|it: char| !it.is_alphanumeric()).filter(|word| !word.is_empty());
    words(name).filter(|word| words(other).any(|its| its == *word)).count()
}

/// The series of numbered segments in its folder whose name is most like its own. None if there is no series.
pub(crate) fn beside(initialization: &Path) -> Result<Vec<PathBuf>, OpenError> {
    let own = name_of(initialization);
    let mut all = BTreeMap::<_, Vec<_>>::new();
    for entry in fs::read_dir(std::path::absolute(initialization)?.parent().unwrap_or(initialization))? {
        let path = entry?.path();
        if let Some((series, number)) = series_of(&name_of(&path)).filter(|_| name_of(&path) != own) {
            all.entry(series).or_default().push((number, path));
        }
    }
    // Damage may have any one segment, and some packagers number the initialization segment too.
    all.retain(|_, files| files.iter().take(4).any(|(_, path)| Role::of(path) == Role::Media));
    let best = all.keys().map(|series| likeness(&own, series)).max();
    all.retain(|series, _| Some(likeness(&own, series)) == best);
    if all.len() > 1 {
        let names: Vec<_> = all.keys().take(8).map(|series| quoted(series)).collect();
        let names = names.join(", ");
        return Err(OpenError::refused(format!("several series of segments lie beside it ({names}); name its own")));
    }
    let mut files: Vec<_> = all.into_values().flatten().collect();
    files.sort();
    Ok(files.into_iter().map(|(_, path)| path).collect())
}

/// Shells sort `seg10` before `seg2`, so the files of one series are put in the order of their numbers.
fn in_order(mut segments: Vec<PathBuf>) -> Vec<PathBuf> {
    let series = |path: &PathBuf| series_of(&name_of(path)).map(|(series, _)| path.with_file_name(series));
    if segments.iter().all(|path| series(path).is_some() && series(path) == series(&segments[0])) {
        segments.sort_by_key(|path| series_of(&name_of(path)));
    }
    segments
}

/// With no `segments`, those [`beside`] it.
pub(crate) fn read(initialization: &Path, mut segments: Vec<PathBuf>) -> Result<Playlist, OpenError> {
    segments.retain(|path| !same_file::is_same_file(path, initialization).unwrap_or(false) || !path.is_file());
    let segments = if segments.is_empty() { beside(initialization)? } else { in_order(segments) };
    if segments.is_empty() {
        return Err(OpenError::refused("no numbered MP4 segments lie beside it; name its segments"));
    }
    let link = |path: &Path| {
        let whole = |source: Source| Ok(Piece { path: std::path::absolute(path)?.into(), bytes: 0..source.len() });
        Link { name: quoted(&name_of(path)), piece: Source::open(path).and_then(whole).map_err(Absence::from) }
    };
    let (name, initialization) = (quoted(&name_of(initialization)), Some(Arc::new(link(initialization))));
    let listed = |path: &PathBuf| Listed {
        link: link(path),
        initialization: initialization.clone(),
        duration: None,
        is_discontinuous: false,
    };
    let listing = Listing { segments: segments.iter().map(listed).collect(), ..Listing::default() };
    Ok(Playlist::of_one(Format::Segments, Rendition::new(name, TrackKind::Video, listing)))
}
