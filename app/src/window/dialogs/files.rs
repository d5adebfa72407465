//! Choosing a file: with the system's dialog, or by typing where there is none.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::Ui;

use super::form::{confirm, main_field};
use crate::window::command::{Command, Commands};
use crate::window::document::Original;
use crate::window::job::{Outcome, Task, Workers};
use crate::window::terms::{Source, Start};
use crate::window::widgets;

/// rfd reports a missing dialog as a cancelled one, but no person cancels this fast.
const TOO_FAST: Duration = Duration::from_millis(500);

pub(crate) enum Purpose {
    Open,
    Compare,
    Source,
    /// One from the same camera as this MP4 file, which has no index.
    SoundFileFor(PathBuf),
}

pub(crate) struct FileChooser {
    purpose: Purpose,
    system: Option<Task<Answer>>,
    typed: String,
}

pub(super) enum Answer {
    Chosen(Vec<PathBuf>),
    Cancelled,
    NoDialog,
}

/// Runs a system dialog beside the window, which goes on drawing.
pub(super) fn ask(workers: &Workers, dialog: impl FnOnce() -> Option<Vec<PathBuf>> + Send + 'static) -> Task<Answer> {
    workers.spawn(move |_| {
        let start = Instant::now();
        match dialog() {
            Some(paths) => Answer::Chosen(paths),
            None if start.elapsed() < TOO_FAST => Answer::NoDialog,
            None => Answer::Cancelled,
        }
    })
}

impl FileChooser {
    /// With `system` false, only the typed path is offered.
    pub(crate) fn new(purpose: Purpose, near: Option<&Path>, workers: &Workers, system: bool) -> Self {
        let folder = near.and_then(Path::parent).map(Path::to_owned);
        let takes_several = matches!(purpose, Purpose::Open);
        let mut chooser = Self { purpose, system: None, typed: String::new() };
        let title = chooser.title();
        let dialog = move || {
            let dialog = rfd::FileDialog::new().set_title(title);
            let dialog = folder.into_iter().fold(dialog, rfd::FileDialog::set_directory);
            if takes_several { dialog.pick_files() } else { dialog.pick_file().map(|path| vec![path]) }
        };
        chooser.system = system.then(|| ask(workers, dialog));
        chooser
    }

    pub(super) fn title(&self) -> &'static str {
        match self.purpose {
            Purpose::Open => "Open a file",
            Purpose::Compare => "Compare with a stream, Y4M or YUV file",
            Purpose::Source => "The source: Y4M, YUV, a stream or what FFmpeg reads",
            Purpose::SoundFileFor(_) => "This file has no index: choose a sound one from the same camera",
        }
    }

    /// Whether to stay open; `None` when it falls to [`Self::show`] to ask.
    pub(super) fn wait_for_system(&mut self, commands: &Commands) -> Option<bool> {
        self.system.as_ref()?;
        match Task::finish(&mut self.system) {
            None => return Some(true),
            Some(Outcome::Done(Answer::NoDialog) | Outcome::Failed) => return None,
            Some(Outcome::Done(Answer::Chosen(paths))) => {
                paths.into_iter().for_each(|path| self.choose(path, commands))
            }
            Some(Outcome::Done(Answer::Cancelled)) => {}
        }
        Some(false)
    }

    pub(super) fn show(&mut self, ui: &mut Ui, commands: &Commands) {
        widgets::note(ui, "This desktop offers no file dialog, so please type or paste the path.");
        main_field(ui, &mut self.typed, "Path");
        let path = PathBuf::from(self.typed.trim());
        let state = if path.is_file() || path.is_dir() && matches!(self.purpose, Purpose::Open) {
            Ok(String::new())
        } else if self.typed.is_empty() {
            Err(String::new())
        } else {
            Err("No file has this path yet.".to_owned())
        };
        if confirm(ui, "Open", state) {
            self.choose(path, commands);
        }
    }

    fn choose(&self, path: PathBuf, commands: &Commands) {
        commands.send(match &self.purpose {
            Purpose::Open => Command::Open(Source::File(path)),
            Purpose::Compare => Command::CompareWith(path),
            Purpose::Source => Command::UseSource(Original::new(path)),
            Purpose::SoundFileFor(file) => {
                Command::OpenAt(Source::File(file.clone()), Start { like: Some(path), ..Start::default() })
            }
        });
    }
}
