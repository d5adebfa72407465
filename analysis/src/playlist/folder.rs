//! From the names in a playlist to files. Nothing else in this module opens what a playlist names.

use std::fs;
use std::io;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};

use percent_encoding::percent_decode_str;

use super::model::{Absence, Link};
use crate::OpenError;
use crate::joined::Piece;
use crate::source::Source;

/// Of one playlist's text.
const MAX_TEXT_BYTES: u64 = 16 << 20;
/// For the texts of all playlists and what is kept about their segments, which is about half a million of those.
const BUDGET: usize = 192 << 20;
/// What a link takes beyond its names.
const LINK_BYTES: usize = 256;
const MAX_NAME_CHARACTERS: usize = 300;

/// That of the playlist which the user opened.
pub(super) struct Folder {
    /// Without links.
    path: PathBuf,
    may_be_left: bool,
    budget: usize,
    /// The latest folder that a name led to, as it was written and without links.
    latest: (PathBuf, PathBuf),
}

/// The text of a playlist: UTF-8, or what its byte-order mark says.
pub(super) fn text_of(source: &Source) -> io::Result<String> {
    if source.len() > MAX_TEXT_BYTES {
        return Err(io::Error::other(format!("a playlist may have at most {} MiB", MAX_TEXT_BYTES >> 20)));
    }
    let mut bytes = Vec::new();
    source.append_to(&mut bytes, 0, source.len() as usize)?;
    Ok(encoding_rs::UTF_8.decode(&bytes).0.into_owned())
}

/// Text from a playlist, fit for a message.
pub(super) fn quoted(text: &str) -> String {
    text.chars().take(MAX_NAME_CHARACTERS).map(|it| if it.is_control() { '?' } else { it }).collect()
}

/// A single letter is a drive, and no scheme.
fn scheme_of(uri: &str) -> Option<&str> {
    let is_scheme = |name: &&str| name.len() > 1 && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '+');
    uri.split_once(':').map(|(name, _)| name).filter(is_scheme)
}

fn without_query(uri: &str) -> &str {
    uri.split(['?', '#']).next().unwrap_or(uri)
}

fn has_drive(uri: &str) -> bool {
    matches!(uri.as_bytes(), [letter, b':', b'/', ..] if letter.is_ascii_alphabetic())
}

/// What `reference` means in a file at `base` (RFC 3986, 5.2). Both are from the folder, unless they are absolute.
pub(super) fn resolve(base: &str, reference: &str) -> String {
    let reference = reference.trim().replace('\\', "/");
    let is_from_root = reference.starts_with('/') && scheme_of(base).is_none();
    if scheme_of(&reference).is_some() || has_drive(&reference) || is_from_root {
        return reference;
    }
    let base = without_query(base);
    base[..base.rfind('/').map_or(0, |slash| slash + 1)].to_owned() + &reference
}

/// The path in a URI that is on this machine.
fn local_part(uri: &str) -> Result<&str, Absence> {
    let path = match scheme_of(uri) {
        Some(scheme) if scheme.eq_ignore_ascii_case("file") => {
            let rest = &uri[scheme.len() + 1..];
            let path = rest.strip_prefix("//").filter(|path| path.starts_with('/')).unwrap_or(rest);
            path.strip_prefix('/').filter(|path| has_drive(path)).unwrap_or(path)
        }
        Some(_) => return Err(Absence::Remote),
        None => uri,
    };
    Ok(path)
}

fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::ParentDir => drop(plain.pop()),
            other => plain.push(other),
        }
    }
    plain
}

impl From<io::Error> for Absence {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::Missing,
            // No file there can have a URI's query in its name.
            io::ErrorKind::InvalidFilename if cfg!(windows) => Self::Missing,
            _ => Self::Unreadable(error.to_string()),
        }
    }
}

impl Folder {
    pub(super) fn of(playlist: &Path, may_be_left: bool) -> io::Result<Self> {
        let path = fs::canonicalize(std::path::absolute(playlist)?.parent().unwrap_or(playlist))?;
        Ok(Self { latest: (path.clone(), path.clone()), path, may_be_left, budget: BUDGET })
    }

    fn spend(&mut self, bytes: usize) -> Result<(), OpenError> {
        let spent = || OpenError::refused("the playlist names too many segments; about half a million are the limit");
        self.budget = self.budget.checked_sub(bytes).ok_or_else(spent)?;
        Ok(())
    }

    /// The file at `uri`, or its `bytes`. A range that ends at `u64::MAX` goes to the end of the file.
    pub(super) fn link(&mut self, uri: &str, bytes: Option<Range<u64>>) -> Result<Link, OpenError> {
        self.spend(LINK_BYTES + 2 * uri.len() + self.path.as_os_str().len())?;
        let piece = self.find(uri).and_then(|(path, len)| {
            let Range { start, end } = bytes.unwrap_or(0..u64::MAX);
            let end = if end == u64::MAX { len.max(start) } else { end };
            match (start, end) {
                _ if len == 0 => Err(Absence::Unreadable("it is empty".into())),
                _ if start < end && end <= len => Ok(Piece { path: path.into(), bytes: start..end }),
                _ => Err(Absence::Unreadable(format!("bytes {start} to {end} are named, and it has {len}"))),
            }
        });
        Ok(Link { name: quoted(uri), piece })
    }

    /// The text of a further playlist, and its file.
    pub(super) fn text(&mut self, uri: &str) -> Result<Result<(String, PathBuf), Absence>, OpenError> {
        let text = self.find(uri).and_then(|(path, _)| Ok((text_of(&Source::open(&path)?)?, path)));
        self.spend(text.as_ref().map_or(0, |(text, _)| text.len()))?;
        Ok(text)
    }

    /// A file and its length.
    fn find(&mut self, uri: &str) -> Result<(PathBuf, u64), Absence> {
        let path = local_part(uri)?;
        if path.contains("{$") {
            return Err(Absence::Unreadable("variables (EXT-X-DEFINE) are not supported".into()));
        }
        // Some tools write file names where URIs belong, and some save a URI's query as part of the name.
        match self.find_path(&percent_decode_str(without_query(path)).decode_utf8_lossy()) {
            Err(Absence::Missing) => self.find_path(path),
            found => found,
        }
    }

    fn find_path(&mut self, name: &str) -> Result<(PathBuf, u64), Absence> {
        // Two slashes begin a host's name, which Windows would connect to.
        if matches!(name.as_bytes(), [b'/' | b'\\', b'/' | b'\\', ..]) {
            return Err(Absence::Remote);
        }
        // The name is judged first, so that no message tells which files there are elsewhere.
        let written = self.admit(without_dots(&self.join(name)))?;
        let (Some(folder), Some(file)) = (written.parent(), written.file_name()) else { return Err(Absence::Missing) };
        if folder != self.latest.0 {
            self.latest = (folder.to_owned(), fs::canonicalize(folder)?);
        }
        let mut path = self.admit(self.latest.1.join(file))?;
        let mut metadata = fs::symlink_metadata(&path)?;
        if metadata.is_symlink() {
            path = self.admit(fs::canonicalize(&path)?)?;
            metadata = fs::metadata(&path)?;
        }
        match metadata.is_file() {
            true => Ok((path, metadata.len())),
            false => Err(Absence::Unreadable("it is a directory, pipe or device".into())),
        }
    }

    /// On Windows the folder's own path begins with `\\?\`, so a name with a drive has to as well.
    fn join(&self, name: &str) -> PathBuf {
        match cfg!(windows) && has_drive(name) {
            true => Path::new(&format!(r"\\?\{}\", &name[..2])).join(&name[3..]),
            false => self.path.join(name),
        }
    }

    fn admit(&self, path: PathBuf) -> Result<PathBuf, Absence> {
        if self.may_be_left || path.starts_with(&self.path) { Ok(path) } else { Err(Absence::Outside) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The examples of RFC 3986, 5.4.1, before their dots are removed.
    #[test]
    fn references_are_resolved_against_the_file_that_has_them() {
        let against = |reference| resolve("b/c/d;p?q", reference);
        assert_eq!(["g", "g/", "/g", "../g", "g?y"].map(against), ["b/c/g", "b/c/g/", "/g", "b/c/../g", "b/c/g?y"]);
        assert_eq!(["http:g", "//g", r"e\f"].map(against), ["http:g", "//g", "b/c/e/f"]);
        assert_eq!(local_part(&resolve("http://a/b/c", "/g")), Err(Absence::Remote));
        assert_eq!(["file:///a/b", "file:///C:/b"].map(local_part), [Ok("/a/b"), Ok("C:/b")]);
    }
}
