//! Opening files in the background, and taking them into use.

use std::path::PathBuf;
use std::sync::Arc;

use blockscope_analysis::compare::Comparison;
use blockscope_analysis::{OpenError, OpenOptions, Stream};
use egui::ViewportCommand;

use super::App;
use crate::window::document::Document;
use crate::window::job::{Outcome, Task};
use crate::window::settings::{DockTab, Settings, SidebarTab};
use crate::window::terms::{Notice, Source};
use crate::window::workspace::Workspace;

/// A sample opens at this picture, which has both intra and inter blocks.
const SAMPLE_PICTURE: u32 = 2;

pub(super) enum Opened {
    Stream { source: Source, stream: Arc<Stream>, layer: Option<u8>, again: bool },
    Comparison(PathBuf, Arc<Comparison>),
}

impl App {
    pub(super) fn open_source(&mut self, source: Source, options: OpenOptions, again: bool) {
        self.start_opening(source.name(), move || {
            let stream = match &source {
                Source::File(path) => Stream::open(path, options)?,
                Source::Sample(sample) => Stream::from_bytes(sample.name, sample.bytes, options)?,
            };
            Ok(Opened::Stream { source, stream, layer: options.layer, again })
        });
    }

    fn start_opening(&mut self, name: String, open: impl FnOnce() -> Result<Opened, OpenError> + Send + 'static) {
        self.notice = Some(Notice::Info(format!("Opening {name}…")));
        self.opening = Some(self.workers.spawn(move |_| open().map_err(|error| format!("Cannot use {name}: {error}"))));
    }

    /// Opens the same file again: its other `track`, or else the same one at the same place.
    pub(super) fn reopen(&mut self, track: Option<usize>) {
        let Some(document) = self.document() else { return };
        let options = match track {
            Some(_) => OpenOptions { track, layer: None },
            None => OpenOptions { track: Some(document.stream().track().number), layer: document.layer },
        };
        self.open_source(document.source.clone(), options, track.is_none());
    }

    pub(super) fn compare_with(&mut self, path: PathBuf) {
        let Some(stream) = self.document().map(|document| document.stream().clone()) else { return };
        self.start_opening(Source::File(path.clone()).name(), move || {
            Comparison::open(&stream, &path, OpenOptions::default()).map(|it| Opened::Comparison(path, it))
        });
    }

    pub(super) fn finish_opening(&mut self) {
        match Task::finish(&mut self.opening) {
            Some(Outcome::Done(Ok(opened))) => self.adopt(opened),
            Some(Outcome::Done(Err(reason))) => self.notice = Some(Notice::Error(reason)),
            Some(Outcome::Failed) => self.notice = Some(Notice::internal_error("Opening")),
            None => {}
        }
    }

    fn adopt(&mut self, opened: Opened) {
        self.notice = None;
        match (opened, &mut self.workspace) {
            (Opened::Stream { source, stream, layer, again }, earlier) => {
                let mut document = Document::new(source, stream, &self.settings, &self.workers);
                document.layer = layer;
                if matches!(document.source, Source::Sample(_)) {
                    document.place.picture = Some(SAMPLE_PICTURE);
                }
                let earlier = earlier.take().filter(|_| again).map(|earlier| earlier.document);
                earlier.iter().for_each(|earlier| document.resume(earlier));
                self.greet(&document, again);
                self.workspace = Some(Workspace::new(document, &self.workers));
                if let Some(compare) = earlier.and_then(|earlier| earlier.compare) {
                    self.compare_with(compare.path);
                }
            }
            (Opened::Comparison(path, comparison), Some(workspace)) => {
                workspace.document.compare_with(path, comparison, &self.workers);
                self.settings.dock = Some(DockTab::Compare);
            }
            (Opened::Comparison(..), None) => {}
        }
    }

    fn greet(&mut self, document: &Document, again: bool) {
        self.ctx.send_viewport_cmd(ViewportCommand::Title(format!("{} – Blockscope", document.stream().name())));
        match &document.source {
            Source::File(path) => self.settings.remember(path),
            Source::Sample(_) if self.settings.overlays.is_empty() => {
                self.settings.overlays = Settings::default().overlays
            }
            Source::Sample(_) => {}
        }
        if !again && document.stream().tracks().iter().filter(|track| track.codec.is_some()).count() > 1 {
            self.settings.sidebar = Some(SidebarTab::Stream);
        }
    }

    pub(super) fn close(&mut self) {
        (self.workspace, self.opening) = (None, None);
        self.ctx.send_viewport_cmd(ViewportCommand::Title("Blockscope".to_owned()));
    }
}
