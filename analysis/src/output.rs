//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// A file that takes its name only at [`Self::commit`]. Dropping it leaves nothing behind.
pub struct PendingFile {
    writer: BufWriter<File>,
    /// The temporary and the final name; `None` for a pipe or device, which is written directly.
    rename: Option<(TempPath, PathBuf)>,
}

impl PendingFile {
    /// Fails if `path` is one of `inputs` under any name.
    pub fn create(path: &Path, inputs: &[&Path]) -> io::Result<Self> {
        // Following links keeps a link to the output a link, and exposes a link to an input.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target)) {
            return Err(io::Error::other("it is the input file"));
        }
        let existing = fs::metadata(&target).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Ok(Self { writer: BufWriter::new(File::options().write(true).open(&target)?), rename: None });
        }
        let directory = target.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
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
        self.rename.map_or(Ok(()), |(temporary, target)| temporary.persist(target).map_err(|failure| failure.error))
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
    fn refuses_the_input_under_another_spelling() -> io::Result<()> {
        let directory = tempfile::tempdir()?;
        let input = directory.path().join("in.266");
        fs::write(&input, "stream")?;
        fs::create_dir(directory.path().join("below"))?;
        assert!(PendingFile::create(&directory.path().join("below/../in.266"), &[&input]).is_err());
        Ok(())
    }
}
