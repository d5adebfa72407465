//! Keeps the settings on disk up to date. They hold the user's notes, so nothing in the file is ever lost.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use blockscope_analysis::output::PendingFile;

use super::merge::merged;
use super::values::{Bookmarks, Settings};
use crate::window::job::{Outcome, Task, Workers};

/// How long after a failure it is tried again.
const RETRY: Duration = Duration::from_secs(2);

pub(crate) struct SettingsFile {
    path: PathBuf,
    /// This window's settings when they last reached the disk.
    stored: Settings,
    /// With what is being written.
    writing: Option<(Settings, Option<Task<io::Result<Written>>>)>,
    /// Another window may have changed the file.
    is_stale: bool,
    /// After a failure: what the user was told, and when to try again.
    failure: Option<(String, Instant)>,
    /// What the user should know, until it is dismissed.
    pub notice: Option<String>,
}

struct Written {
    /// Those of all windows.
    bookmarks: Bookmarks,
    notice: Option<String>,
}

/// Keeps other windows from writing until it is dropped. Some file systems have no locks, and do without.
fn lock(path: &Path) -> Option<File> {
    let file = File::options().append(true).create(true).open(path.with_extension("lock")).ok()?;
    file.lock().ok().map(|()| file)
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
    let mut copy = PendingFile::create(&aside, &[])?;
    copy.write_all(&bytes)?;
    copy.commit()?;
    Ok((
        Some(settings),
        Some(format!("The settings could not be read in full: {flaw}. They are kept as {}", aside.display())),
    ))
}

/// Another window may have changed the bookmarks since this one wrote `before`.
fn write(path: &Path, before: &Settings, settings: &Settings) -> io::Result<Written> {
    path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
    let _lock = lock(path);
    let (on_disk, notice) = read(path)?;
    // What a missing or damaged file lacks was not removed by the user.
    let is_sound = on_disk.is_some() && notice.is_none();
    let base = if is_sound { &before.bookmarks } else { &Bookmarks::new() };
    let bookmarks = merged(base, &settings.bookmarks, on_disk.map(|it| it.bookmarks).unwrap_or_default());
    if !is_sound || settings != before {
        Settings { bookmarks: bookmarks.clone(), ..settings.clone() }.save(path)?;
    }
    Ok(Written { bookmarks, notice })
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
        let stored = Settings::load(&path);
        // The first look sets a flawed file aside, or says why it cannot.
        Self { stored, path, writing: None, is_stale: true, failure: None, notice: None }
    }

    pub(crate) fn stored(&self) -> &Settings {
        &self.stored
    }

    /// Has [`Self::keep`] look for what other windows have changed.
    pub(crate) fn refresh(&mut self) {
        self.is_stale = true;
    }

    /// Writes what has changed in `settings`, and brings the bookmarks of other windows into them.
    pub(crate) fn keep(&mut self, settings: &mut Settings, workers: &Workers) {
        if let Some(outcome) = self.writing.as_mut().and_then(|(_, task)| Task::finish(task))
            && let Some((sent, _)) = self.writing.take()
        {
            match outcome {
                Outcome::Done(Ok(written)) => self.accept(sent, written, settings),
                Outcome::Done(Err(error)) => self.fail(&error, workers),
                Outcome::Failed => self.fail(&io::Error::other("an internal error"), workers),
            }
            workers.context().request_repaint();
        }
        let is_due = match &self.failure {
            Some((_, retry)) => Instant::now() >= *retry,
            None => self.is_stale || *settings != self.stored,
        };
        if self.writing.is_none() && is_due {
            let path = self.path.clone();
            let before = self.stored.clone();
            let sent = settings.clone();
            self.writing = Some((sent.clone(), Some(workers.spawn(move |_| write(&path, &before, &sent)))));
            self.is_stale = false;
        }
    }

    /// The user may have gone on while `sent` was written.
    fn accept(&mut self, sent: Settings, Written { bookmarks, notice }: Written, settings: &mut Settings) {
        settings.bookmarks = merged(&sent.bookmarks, &settings.bookmarks, bookmarks.clone());
        self.stored = Settings { bookmarks, ..sent };
        let told = self.failure.take().map(|(told, _)| told);
        self.notice = notice.or(self.notice.take().filter(|notice| Some(notice) != told.as_ref()));
    }

    /// A failure is told once.
    fn fail(&mut self, error: &io::Error, workers: &Workers) {
        let told = self.failure.take().map(|(told, _)| told);
        let told = told.unwrap_or_else(|| self.notice.insert(self.complaint(error) + ". Trying again…").clone());
        self.failure = Some((told, Instant::now() + RETRY));
        let ctx = workers.context().clone();
        std::thread::spawn(move || {
            std::thread::sleep(RETRY);
            ctx.request_repaint();
        });
    }

    fn complaint(&self, error: &io::Error) -> String {
        format!("Settings and bookmarks are not kept: {}: {error}", self.path.display())
    }

    /// Returns when all is written. If that fails, standard error gets the bookmarks that would be lost.
    pub(crate) fn close(mut self, mut settings: Settings) {
        if let Some((sent, Some(task))) = self.writing.take()
            && let Some(Ok(written)) = task.wait()
        {
            self.accept(sent, written, &mut settings);
        }
        if settings != self.stored
            && let Err(error) = write(&self.path, &self.stored, &settings)
        {
            settings.bookmarks.retain(|file, bookmarks| self.stored.bookmarks.get(file) != Some(bookmarks));
            let unsaved = serde_json::json!({ "bookmarks": settings.bookmarks });
            _ = writeln!(io::stderr(), "blockscope: {}\n{unsaved}", self.complaint(&error));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::window::settings::values::Bookmark;

    /// A window's part in keeping its settings.
    struct Keeper(SettingsFile, Settings);

    impl Keeper {
        fn open(path: &Path) -> Self {
            let file = SettingsFile::open(path.to_owned());
            let settings = file.stored().clone();
            Self(file, settings)
        }

        fn change(&mut self, change: impl FnOnce(&mut Vec<Bookmark>)) -> &mut Self {
            change(self.1.bookmarks.entry("a".to_owned()).or_default());
            self
        }

        fn add(&mut self, picture: u32, note: &str) -> &mut Self {
            self.change(|all| all.push(Bookmark { picture, note: note.to_owned(), ..Bookmark::default() }))
        }

        fn keep(&mut self) {
            let workers = Workers::new(egui::Context::default());
            self.0.keep(&mut self.1, &workers);
            while self.0.writing.is_some() {
                std::thread::sleep(Duration::from_millis(1));
                self.0.keep(&mut self.1, &workers);
            }
        }

        fn close(self) {
            self.0.close(self.1);
        }
    }

    fn notes(settings: &Settings) -> Vec<&str> {
        settings.bookmarks.values().flatten().map(|bookmark| bookmark.note.as_str()).collect()
    }

    #[test]
    fn two_windows_keep_each_others_additions_edits_and_removals() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.json");
        Keeper::open(&path).add(1, "old").add(2, "needless").keep();
        let [mut first, mut second] = [(); 2].map(|()| Keeper::open(&path));
        first.change(|all| (all[0].note, _) = ("new".to_owned(), all.pop())).keep();
        second.add(3, "more").keep();
        assert_eq!(notes(&second.1), ["new", "more"]);
        first.0.refresh();
        first.keep();
        assert_eq!(notes(&first.1), ["new", "more"]);
        first.change(|all| drop(all.pop()));
        first.close();
        second.1.legend = false;
        second.close();
        assert_eq!(notes(&Settings::load(&path)), ["new"]);
    }

    #[test]
    fn a_note_outlasts_a_time_in_which_nothing_can_be_written() {
        for is_closed_at_once in [false, true] {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("settings.json");
            let mut keeper = Keeper::open(&path);
            std::fs::create_dir(&path).unwrap();
            keeper.add(1, "precious").keep();
            assert!(keeper.0.notice.as_ref().unwrap().contains("not kept"));
            std::fs::remove_dir(&path).unwrap();
            if is_closed_at_once {
                keeper.close();
            } else {
                keeper.0.failure.as_mut().unwrap().1 = Instant::now();
                keeper.keep();
                assert_eq!(keeper.0.notice, None);
            }
            assert_eq!(notes(&Settings::load(&path)), ["precious"]);
        }
    }

    #[test]
    fn a_file_that_is_lost_or_spoilt_meanwhile_takes_no_note_with_it() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.json");
        let mut keeper = Keeper::open(&path);
        keeper.add(1, "a").keep();
        std::fs::remove_file(&path).unwrap();
        keeper.add(2, "b").keep();
        std::fs::write(&path, "{").unwrap();
        keeper.add(3, "c").keep();
        assert_eq!(notes(&Settings::load(&path)), ["a", "b", "c"]);
    }
}
