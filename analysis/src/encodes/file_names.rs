//! Names for files that may share one.

use std::path::{Path, PathBuf};

/// The file's name, after as many of its folders as tell it from each of `others` that is another file.
pub fn told_apart<'a>(path: &Path, others: impl IntoIterator<Item = &'a Path>) -> String {
    let whole = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into());
    let mut namesakes =
        others.into_iter().filter(|other| other.file_name() == path.file_name() && *other != path).peekable();
    if namesakes.peek().is_none() {
        return path.file_name().unwrap_or(path.as_os_str()).display().to_string();
    }
    let own = whole(path);
    let shared = |other: PathBuf| own.iter().rev().zip(other.iter().rev()).take_while(|(a, b)| a == b).count();
    let parts = 1 + namesakes.map(whole).filter(|other| *other != own).map(shared).max().unwrap_or(0);
    own.iter().skip(own.iter().count().saturating_sub(parts)).collect::<PathBuf>().display().to_string()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn only_namesakes_get_folders_and_only_as_many_as_it_takes() {
        let paths = ["/e/fast/1/out.265", "/e/slow/1/out.265", "/e/slow/2/out.265", "/e/slow/2/log.265", "/out.265"];
        let names = paths.map(|path| told_apart(Path::new(path), paths.map(Path::new)));
        assert_eq!(names, ["fast/1/out.265", "slow/1/out.265", "2/out.265", "log.265", "/out.265"]);
    }
}
