//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path, PathBuf, Prefix};

use same_file::Handle;
use tempfile::TempPath;

use crate::playlist::{self, unlisted::Role};

#[cfg(windows)]
mod windows;

#[cfg(windows)]
use windows::{open_to_replace, rename};

#[cfg(not(windows))]
fn open_to_replace(path: &Path) -> io::Result<File> {
    File::options().write(true).open(path)
}

#[cfg(not(windows))]
fn rename(temporary: TempPath, target: &Path) -> io::Result<()> {
    Ok(temporary.persist(target)?)
}

/// A file that takes its name only at [`Self::commit`]. Dropping it leaves nothing behind.
pub struct PendingFile {
    writer: BufWriter<File>,
    /// The temporary and the final name; `None` for a pipe, a device or an open descriptor, which is written directly.
    rename: Option<(TempPath, PathBuf)>,
}

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Where a name leads.
enum Destination {
    /// Such as `/dev/stdout`. The file behind it belongs to whoever opened it, and may be open for appending.
    Descriptor(PathBuf),
    /// It need not exist.
    Name(PathBuf),
}

/// Following links keeps a link to the output a link.
fn follow(path: &Path) -> io::Result<Destination> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let directory = fs::canonicalize(directory_of(&path)).unwrap_or_default();
        if directory == Path::new("/dev/fd") || directory.starts_with("/proc") && directory.ends_with("fd") {
            return Ok(Destination::Descriptor(path));
        }
        match fs::read_link(&path) {
            Ok(next) => path = directory_of(&path).join(next),
            Err(_) => return Ok(Destination::Name(path)),
        }
    }
    Err(io::Error::other("it is a loop of links"))
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn open_descriptor(path: &Path) -> io::Result<File> {
    // A copy of the descriptor shares its position with the shell and with what else writes there.
    #[cfg(unix)]
    if fs::canonicalize(directory_of(path)).ok() == fs::canonicalize("/dev/fd").ok() {
        use std::os::fd::AsFd;
        if path.ends_with("1") {
            return io::stdout().as_fd().try_clone_to_owned().map(File::from);
        }
        if path.ends_with("2") {
            return io::stderr().as_fd().try_clone_to_owned().map(File::from);
        }
    }
    // Linux opens the file anew, whatever the descriptor allows, but shows that in the link's own permissions.
    if fs::symlink_metadata(path).is_ok_and(|link| link.is_symlink() && link.permissions().readonly()) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is open for reading only"));
    }
    File::options().append(true).open(path)
}

/// Windows knows `NUL`, `CON` and `\\.\pipe\NAME` by their names. To ask about a pipe would use up its connection.
fn is_named_as_device(path: &Path) -> bool {
    let path = std::path::absolute(path).unwrap_or_default();
    let Some(Component::Prefix(prefix)) = path.components().next() else { return false };
    matches!(prefix.kind(), Prefix::DeviceNS(name) if !name.as_encoded_bytes().ends_with(b":"))
}

fn is_among(path: &Path, inputs: &[&Path]) -> bool {
    // Opening a pipe to ask what it is would wait for its other end.
    let identity = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    let (own, own_name) = (identity(path), fs::canonicalize(path).ok());
    inputs.iter().any(|&input| {
        let other = if input == Path::new("-") { Handle::stdin().ok() } else { identity(input) };
        own.is_some() && own == other || own_name.is_some() && own_name == fs::canonicalize(input).ok()
    })
}

fn is_segment_of(path: &Path, input: &Path) -> bool {
    let Some(own) = fs::canonicalize(path).ok().filter(|path| path.is_file()) else { return false };
    let follows_input = Role::of(&own) == Role::Media && Role::of(input) == Role::Initialization;
    follows_input || playlist::files_of(input, true).contains(own.as_path())
}

impl PendingFile {
    /// Fails if `path` is read-only, or is one of `inputs` under any name, or a segment of one. Among those, `-` is standard input.
    pub fn create(path: &Path, inputs: &[&Path]) -> io::Result<Self> {
        let direct = |file| Self { writer: BufWriter::new(file), rename: None };
        if is_named_as_device(path) {
            return File::options().write(true).open(path).map(direct);
        }
        let inputs: Vec<_> = inputs.iter().copied().filter(|input| !is_named_as_device(input)).collect();
        if is_among(path, &inputs) {
            return Err(io::Error::other("it is the input file"));
        }
        if inputs.iter().any(|input| is_segment_of(path, input)) {
            return Err(io::Error::other("it is a part of the input"));
        }
        let target = match follow(path)? {
            Destination::Descriptor(path) => return open_descriptor(&path).map(direct),
            Destination::Name(target) => target,
        };
        let existing = fs::metadata(&target).ok();
        if let Some(existing) = &existing {
            // A rename asks only the directory for permission, so the file is asked here.
            if existing.is_file() && existing.permissions().readonly() {
                return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
            }
            let file = open_to_replace(&target)?;
            if !existing.is_file() {
                return Ok(direct(file));
            }
        }
        // The working directory may change before the commit.
        let target = std::path::absolute(target)?;
        let directory = directory_of(&target);
        // Asking first keeps the temporary name out of the most common error.
        fs::metadata(directory)?;
        // Created by hand, to get the permissions of an ordinary file rather than private ones.
        let created =
            tempfile::Builder::new().prefix(".blockscope-").make_in(directory, |name| File::create_new(name))?;
        let (file, temporary) = created.into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { writer: BufWriter::new(file), rename: Some((temporary, target)) })
    }

    /// Puts the finished file in its place.
    pub fn commit(self) -> io::Result<()> {
        drop(self.writer.into_inner()?);
        self.rename.map_or(Ok(()), |(temporary, target)| rename(temporary, &target))
    }
}

impl Write for PendingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_old_file_stays_until_the_commit_and_nothing_else_is_left() -> io::Result<()> {
        let directory = tempfile::tempdir()?;
        let path = directory.path().join("out.yuv");
        fs::write(&path, "old")?;
        PendingFile::create(&path, &[])?.write_all(b"abandoned")?;
        assert_eq!(fs::read(&path)?, b"old");
        let mut file = PendingFile::create(&path, &[])?;
        file.write_all(b"new")?;
        file.commit()?;
        assert_eq!(fs::read(&path)?, b"new");
        assert_eq!(fs::read_dir(directory.path())?.count(), 1);
        Ok(())
    }

    #[test]
    fn a_file_that_is_being_read_is_replaced_and_its_reader_keeps_the_old_bytes() -> io::Result<()> {
        let directory = tempfile::tempdir()?;
        let path = directory.path().join("out.yuv");
        fs::write(&path, "old")?;
        let reader = File::open(&path)?;
        let mut file = PendingFile::create(&path, &[])?;
        file.write_all(b"new")?;
        file.commit()?;
        assert_eq!([fs::read_to_string(&path)?, io::read_to_string(reader)?], ["new", "old"]);
        assert_eq!(fs::read_dir(directory.path())?.count(), 1);
        Ok(())
    }

    #[cfg(unix)]
    #[test]
    fn a_link_stays_a_link_even_to_a_file_that_is_not_there_yet() -> io::Result<()> {
        let directory = tempfile::tempdir()?;
        let [link, circle] = ["link", "circle"].map(|name| directory.path().join(name));
        std::os::unix::fs::symlink("out.yuv", &link)?;
        std::os::unix::fs::symlink("circle", &circle)?;
        PendingFile::create(&link, &[])?.commit()?;
        assert!(link.is_symlink() && directory.path().join("out.yuv").is_file());
        assert!(PendingFile::create(&circle, &[]).is_err());
        Ok(())
    }

    #[test]
    fn refuses_the_input_under_another_spelling() -> io::Result<()> {
        let directory = tempfile::tempdir()?;
        let input = directory.path().join("in.266");
        fs::write(&input, "stream")?;
        fs::create_dir(directory.path().join("below"))?;
        assert!(PendingFile::create(&directory.path().join("below/../in.266"), &[&input]).is_err());
        Ok(())
    }
}
