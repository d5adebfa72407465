//! Replacing a file on Windows, where each program that has it open decides whether others may.

use std::fs::{self, File};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;

use tempfile::TempPath;

const GENERIC_WRITE: u32 = 0x4000_0000;
const DELETE: u32 = 0x0001_0000;
const ERROR_SHARING_VIOLATION: i32 = 32;

fn explained(error: io::Error) -> io::Error {
    match error.raw_os_error() {
        Some(ERROR_SHARING_VIOLATION) => io::Error::new(io::ErrorKind::ResourceBusy, "another program has it open"),
        _ => error,
    }
}

/// Asks for the right that [`rename`] needs too, so that a refusal comes before the work and not after it.
pub(super) fn open_to_replace(path: &Path) -> io::Result<File> {
    if path.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    File::options().write(true).access_mode(GENERIC_WRITE | DELETE).open(path).map_err(explained)
}

pub(super) fn rename(mut temporary: TempPath, target: &Path) -> io::Result<()> {
    match fs::rename(&temporary, target) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied && target.is_file() => {
            swap(&temporary, target).map_err(explained)?;
        }
        result => result.map_err(explained)?,
    }
    temporary.disable_cleanup(true);
    Ok(())
}

/// Not every file system can rename over an open file, but each can move one aside.
fn swap(new: &Path, target: &Path) -> io::Result<()> {
    let aside = new.with_added_extension("old");
    fs::rename(target, &aside)?;
    if let Err(error) = fs::rename(new, target) {
        return fs::rename(&aside, target).and(Err(error));
    }
    // It goes when its last reader closes it.
    _ = fs::remove_file(aside);
    Ok(())
}
