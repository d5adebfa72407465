//! Keeps the settings on disk up to date. They hold the user's notes, so nothing in the file is ever lost.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use blockscope_analysis::output::PendingFile;

use super::Settings;
use crate::window::job::{Outcome, Task, Workers};

pub(crate) struct SettingsFile {
    path: PathBuf,
    stored: Settings,
    writing: Option<Task<io::Result<Option<String>>>>,
    has_failed: bool,
    /// What the user should know, until it is dismissed.
    pub notice: Option<String>,
}

/// What is on disk. A file that is not understood in full is copied aside, and the text says so.
fn read(path: &Path) -> io::Result<(Option<Settings>, Option<String>)> {
    let bytes = match std::fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok((None, None)),
        bytes => bytes?,
    };
    let (settings, flaw) = Settings::parse(&bytes);
    let Some(flaw) = flaw else { return Ok((Some(settings), None)) };
    let mut names = (1..).map(|n| path.with_extension(format!("unreadable-{n}.json")));
    let aside =
        names.find(|name| !name.exists() || std::fs::read(name).is_ok_and(|kept| kept == bytes)).unwrap_or_default();
    std::fs::write(&aside, bytes)?;
    settings.save(path)?;
    Ok((
        Some(settings),
        Some(format!("The settings could not be read in full: {flaw}. They are kept as {}", aside.display())),
    ))
}

/// Another window may have changed the bookmarks since this one wrote `before`.
fn write(path: &Path, before: &Settings, mut settings: Settings) -> io::Result<Option<String>> {
    let (on_disk, notice) = read(path)?;
    for (file, theirs) in on_disk.map(|it| it.bookmarks).unwrap_or_default() {
        let known = before.bookmarks.get(&file).map_or(&[][..], Vec::as_slice);
        let own = settings.bookmarks.entry(file).or_default();
        let added: Vec<_> = theirs.into_iter().filter(|it| !known.contains(it) && !own.contains(it)).collect();
        own.extend(added);
    }
    settings.bookmarks.retain(|_, bookmarks| !bookmarks.is_empty());
    settings.save(path).map(|()| notice)
}

impl Settings {
    pub(super) fn save(&self, path: &Path) -> io::Result<()> {
        path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
        let mut file = PendingFile::create(path, &[])?;
        file.write_all(&serde_json::to_vec_pretty(self)?)?;
        file.commit()
    }
}

impl SettingsFile {
    pub(crate) fn open(path: PathBuf) -> Self {
        let read = read(&path);
        let stored = read.as_ref().map_or_else(|_| Settings::load(&path), |(it, _)| it.clone().unwrap_or_default());
        let mut file = Self { stored, path, writing: None, has_failed: false, notice: None };
        file.note(read.map(|(_, notice)| notice));
        file
    }

    /// A failure is told once.
    fn note(&mut self, outcome: io::Result<Option<String>>) {
        let is_new = !std::mem::replace(&mut self.has_failed, outcome.is_err());
        let failure =
            |error| is_new.then(|| format!("Settings and bookmarks are not kept: {}: {error}", self.path.display()));
        self.notice = outcome.unwrap_or_else(failure).or(self.notice.take());
    }

    pub(crate) fn stored(&self) -> &Settings {
        &self.stored
    }

    pub(crate) fn keep(&mut self, settings: &Settings, workers: &Workers) {
        if let Some(Outcome::Done(outcome)) = Task::finish(&mut self.writing) {
            self.note(outcome);
        }
        if self.writing.is_none() && *settings != self.stored {
            let before = std::mem::replace(&mut self.stored, settings.clone());
            let settings = settings.clone();
            let path = self.path.clone();
            self.writing = Some(workers.spawn(move |_| write(&path, &before, settings)));
        }
    }

    /// Returns when all is written.
    pub(crate) fn close(self, settings: &Settings) {
        self.writing.into_iter().for_each(Task::wait);
        if *settings != self.stored {
            write(&self.path, &self.stored, settings.clone()).ok();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::window::settings::Bookmark;

    #[test]
    fn two_windows_keep_each_others_bookmarks() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.json");
        let with = |picture| Settings {
            bookmarks: [("a".to_owned(), vec![Bookmark { picture, ..Bookmark::default() }])].into(),
            ..Settings::default()
        };
        let pictures = || Settings::load(&path).bookmarks["a"].iter().map(|it| it.picture).collect::<Vec<_>>();
        let [first, second] = [(); 2].map(|()| SettingsFile::open(path.clone()));
        first.close(&with(1));
        second.close(&with(2));
        assert_eq!(pictures(), [2, 1]);
        SettingsFile::open(path.clone()).close(&with(1));
        assert_eq!(pictures(), [1]);
    }
}
