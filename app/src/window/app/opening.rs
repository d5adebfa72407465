//! Opening files in the background, and taking them into use.

use std::path::PathBuf;
use std::sync::Arc;

use blockscope_analysis::compare::Comparison;
use blockscope_analysis::draw::Topic;
use blockscope_analysis::{OpenError, OpenOptions, Stream};

use super::App;
use crate::window::document::Document;
use crate::window::job::{Outcome, Task};
use crate::window::settings::{DockTab, Settings, SidebarTab};
use crate::window::terms::{Notice, Source, Start};
use crate::window::workspace::Workspace;

/// A sample opens at this picture, which has both intra and inter blocks.
const SAMPLE_PICTURE: u32 = 2;

pub(super) enum Opened {
    /// Without a start, the place stays what it was.
    Stream { source: Source, stream: Arc<Stream>, layer: Option<u8>, start: Option<Start> },
    /// With the key of the file that it belongs to.
    Comparison(String, PathBuf, Arc<Comparison>),
}

impl App {
    pub(super) fn open_source(&mut self, source: Source, options: OpenOptions, start: Option<Start>) {
        self.start_opening(source.name(), move || {
            let stream = match &source {
                Source::File(path) => Stream::open(path, options)?,
                Source::Sample(sample) => Stream::from_bytes(sample.name, sample.bytes, options)?,
            };
            Ok(Opened::Stream { source, stream, layer: options.layer, start })
        });
    }

    fn start_opening(&mut self, name: String, open: impl FnOnce() -> Result<Opened, OpenError> + Send + 'static) {
        self.notice = Some(Notice::Info(format!("Opening {name}…")));
        let open = move |_: &_| open().map_err(|error| format!("Cannot use {name}: {error}"));
        self.opening.push_back(Some(self.workers.spawn(open)));
    }

    /// Opens the same file again: its other `track`, or else the same one at the same place.
    pub(super) fn reopen(&mut self, track: Option<usize>) {
        let Some(document) = self.document() else { return };
        let options = match track {
            Some(_) => OpenOptions { track, layer: None },
            None => OpenOptions { track: Some(document.stream().track().number), layer: document.layer },
        };
        self.open_source(document.source.clone(), options, track.map(|_| Start::default()));
    }

    pub(super) fn compare_with(&mut self, path: PathBuf) {
        let Some((key, stream)) = self.document().map(|it| (it.source.key(), it.stream().clone())) else { return };
        self.start_opening(Source::File(path.clone()).name(), move || {
            Comparison::open(&stream, &path, OpenOptions::default()).map(|it| Opened::Comparison(key, path, it))
        });
    }

    pub(super) fn finish_opening(&mut self) {
        while let Some(outcome) = self.opening.front_mut().and_then(Task::finish) {
            self.opening.pop_front();
            match outcome {
                Outcome::Done(Ok(opened)) => self.adopt(opened),
                Outcome::Done(Err(reason)) => self.notice = Some(Notice::Error(reason)),
                Outcome::Failed => self.notice = Some(Notice::internal_error("Opening")),
            }
        }
    }

    /// A file that is open already takes the place of its earlier self.
    fn adopt(&mut self, opened: Opened) {
        self.notice.take_if(|notice| matches!(notice, Notice::Info(_)));
        match opened {
            Opened::Stream { source, stream, layer, start } => {
                self.switch_to(self.position_of(&source.key()).unwrap_or(usize::MAX));
                let mut document = Document::new(source, stream, &self.settings, &self.workers);
                document.layer = layer;
                let earlier = self.workspace.take().filter(|_| start.is_none()).map(|earlier| earlier.document);
                earlier.iter().for_each(|earlier| document.resume(earlier));
                start.into_iter().for_each(|start| self.greet(&mut document, start));
                self.workspace = Some(Workspace::new(document, &self.workers));
                self.name_window();
                if let Some(compare) = earlier.and_then(|earlier| earlier.compare) {
                    self.compare_with(compare.path);
                }
            }
            Opened::Comparison(key, path, comparison) => {
                let Some(position) = self.position_of(&key) else { return };
                self.switch_to(position);
                self.workspace
                    .iter_mut()
                    .for_each(|it| it.document.compare_with(path.clone(), comparison.clone(), &self.workers));
                self.settings.dock = Some(DockTab::Compare);
            }
        }
    }

    fn greet(&mut self, document: &mut Document, mut start: Start) {
        match &document.source {
            Source::File(path) => self.settings.remember(path),
            Source::Sample(_) => {
                start.picture.get_or_insert(SAMPLE_PICTURE);
                if self.settings.overlays.is_empty() {
                    self.settings.overlays = Settings::default().overlays;
                }
            }
        }
        if let Some(overlays) = &start.overlays {
            self.settings.overlays = overlays.iter().map(|overlay| overlay.name.to_owned()).collect();
        }
        self.settings.inspector |= start.select.is_some();
        if let Some(topic) = start.topic {
            self.settings.dock = (topic == Topic::Residual).then_some(DockTab::ScalingLists);
        }
        document.start_at(&start, self.settings.prefers_chroma());
        if document.stream().tracks().iter().filter(|track| track.codec.is_some()).count() > 1 {
            self.settings.sidebar = Some(SidebarTab::Stream);
        }
    }
}
