//! Opening files in the background, and taking them into use.

use std::path::PathBuf;

use blockscope_analysis::internal::playlist::without_parts;
use blockscope_analysis::{OpenError, OpenOptions};
use blockscope_core::standard::Feature;

use super::opened::Opened;
use super::state::App;
use crate::window::dialogs::{Dialog, Purpose, SourceDialog};
use crate::window::document::{Document, Original, Pairing, Parts};
use crate::window::job::{Outcome, Task};
use crate::window::settings::{DockTab, Settings, SidebarTab};
use crate::window::terms::{InspectorTab, Notice, Source, Start};
use crate::window::workspace::Workspace;

/// A sample opens at this picture, which has both intra and inter blocks.
const SAMPLE_PICTURE: u32 = 2;

const MAX_FILES: usize = 24;

impl App {
    pub(super) fn open_source(&mut self, source: Source, options: OpenOptions, start: Option<Start>) {
        if let Source::File(path) = &source
            && path.is_dir()
        {
            let folder = path.clone();
            return self.start_opening(source.name(), move || Opened::folder(&folder));
        }
        self.outside_folder |= start.as_ref().is_some_and(|start| start.outside_folder);
        // A file that is open already keeps its sound file, its segments and its operating point.
        let current = self.document().map(|it| &it.file).filter(|file| file.source.key() == source.key());
        let like = start.as_ref().and_then(|start| start.like.clone()).or_else(|| current?.parts.like.clone());
        let named = start.as_ref().map(|start| &start.segments).filter(|segments| !segments.is_empty());
        let segments = named.or(current.map(|file| &file.parts.segments)).cloned().unwrap_or_default();
        let operating_point =
            start.as_ref().and_then(|start| start.operating_point).or_else(|| current?.parts.operating_point);
        let parts = Parts { may_leave_folder: self.may_leave_folder(), segments, like, operating_point };
        self.start_opening(source.name(), move || Opened::source(source, options, parts, start));
    }

    fn may_leave_folder(&self) -> bool {
        self.outside_folder || self.settings.outside_folder
    }

    /// Segments that come with their playlist or initialization segment do not open alone.
    pub(super) fn open_together(&mut self, files: Vec<PathBuf>) {
        self.start_opening(format!("{} files", files.len()), move || Ok(Opened::Folder(without_parts(files))));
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
            None => OpenOptions { track: Some(document.stream().track().number), layer: document.file.layer },
        };
        self.open_source(document.file.source.clone(), options, track.map(|_| Start::default()));
    }

    /// Holds the file against another source, or against one more file of either kind.
    pub(super) fn pair(&mut self, original: Option<Original>, added: Option<PathBuf>) {
        let Some(document) = self.document() else { return };
        self.start_pairing(document.others.second(), original.or(document.others.original.clone()), added);
    }

    fn start_pairing(&mut self, second: Option<PathBuf>, original: Option<Original>, added: Option<PathBuf>) {
        let Some((key, stream)) = self.document().map(|it| (it.file.source.key(), it.stream().clone())) else { return };
        let Some(newest) = added.clone().or(original.as_ref().map(|it| it.path.clone())).or(second.clone()) else {
            return;
        };
        let may_leave_folder = self.may_leave_folder();
        self.start_opening(Source::File(newest).name(), move || {
            Ok(Opened::Pairing(key, Pairing::open(&stream, second, original, added, may_leave_folder)))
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
        if !self.opening.is_empty() || self.awaited.is_empty() {
            return;
        }
        // With nothing to be the source of, the first opens alone, and the last is then compared with it.
        let (path, start) = self.awaited.remove(0);
        if self.document().is_none() {
            self.open_uncoded(Original::new(path), start);
        } else {
            let last = std::mem::take(&mut self.awaited).pop().map_or(path, |(path, _)| path);
            self.pair(None, Some(last));
        }
    }

    pub(super) fn open_uncoded(&mut self, file: Original, start: Option<Start>) {
        self.opened_alone.insert(file.path.clone(), file.clone());
        self.start_opening(file.name(), move || Opened::uncoded(file, start));
    }

    pub(super) fn ask_source_format(&mut self, original: Original, reason: Option<String>) {
        let crop = self.document().and_then(Document::picture).map(|picture| picture.info.format.crop);
        let stream_size = Some(crop.map_or((1920, 1080), |crop| (crop.w as u32, crop.h as u32)));
        self.dialog = Some(Dialog::Source(SourceDialog { original, reason, stream_size }));
    }

    /// A file that is open already takes the place of its earlier self.
    fn adopt(&mut self, opened: Opened) {
        self.notice.take_if(|notice| matches!(notice, Notice::Info(_)));
        match opened {
            Opened::Stream { source, stream, layer, parts, start } => {
                // What greeting a file sets is the user's, not a tour's.
                self.set_tour_shown(false);
                self.switch_to(self.position_of(&source.key()).unwrap_or(usize::MAX));
                let own_source = Original::of_sample(&source);
                let mut document = Document::new(source, stream, &self.settings, &self.workers);
                (document.file.layer, document.file.parts) = (layer, parts);
                let earlier = self.workspace.take().filter(|_| start.is_none()).map(|earlier| earlier.document);
                earlier.iter().for_each(|earlier| document.resume(earlier));
                let tour = start.as_ref().and_then(|start| start.tour);
                start.into_iter().filter(|_| tour.is_none()).for_each(|start| self.greet(&mut document, start));
                self.workspace = Some(Workspace::new(document, &self.workers));
                self.announce_files();
                tour.into_iter().for_each(|tour| self.begin_tour(tour));
                match earlier {
                    Some(earlier) => self.start_pairing(earlier.others.second(), earlier.others.original, None),
                    None => self.start_pairing(None, own_source, None),
                }
            }
            Opened::Uncoded(path, start) => match self.opened_alone.get(&path).filter(|_| start.is_none()) {
                Some(file) => self.open_uncoded(file.clone(), None),
                None => self.awaited.push((path, start)),
            },
            Opened::Unreadable(refusal) => {
                let (original, reason) = *refusal;
                self.awaited.clear();
                self.dialog = Some(Dialog::Source(SourceDialog { original, reason: Some(reason), stream_size: None }));
            }
            Opened::Unindexed(path, reason) => {
                self.notice = Some(Notice::Error(reason));
                // Of many files, one at a time.
                if self.dialog.is_none() {
                    self.ask_file(Purpose::SoundFileFor(path));
                }
            }
            Opened::Folder(files) if !(1..=MAX_FILES).contains(&files.len()) => {
                self.notice = Some(Notice::Error(format!(
                    "The folder has {} files. To be opened whole, it must have 1 to {MAX_FILES}.",
                    files.len()
                )));
            }
            Opened::Folder(files) => {
                for file in files {
                    self.open_source(Source::File(file), OpenOptions::default(), Some(Start::default()));
                }
            }
            Opened::Pairing(key, pairing) => {
                let Some(position) = self.position_of(&key) else { return };
                self.switch_to(position);
                match (pairing.map_err(|refusal| *refusal), &mut self.workspace) {
                    (Ok(pairing), Some(Workspace { document, .. })) => {
                        let is_first_source = pairing.second.is_none() && document.others.file.is_none();
                        document.pair(pairing, &self.workers);
                        let is_for_choices = document.others.original.as_ref().is_some_and(Original::is_built_in)
                            || document.tab() == InspectorTab::Choices
                            || document.shows_savings(&self.settings);
                        if is_first_source && (is_for_choices || self.settings.dock == Some(DockTab::Study)) {
                            self.notice = document.others.remarks_on_source().map(Notice::Info);
                            document.hide_other_file();
                        } else {
                            self.settings.dock = Some(DockTab::Compare);
                        }
                    }
                    (Err((original, reason)), _) if Original::is_raw(&original.path) => {
                        self.ask_source_format(original, Some(reason));
                    }
                    (Err((file, reason)), _) => {
                        self.notice = Some(Notice::Error(format!("Cannot use {}: {reason}", file.name())))
                    }
                    (Ok(_), None) => {}
                }
            }
        }
    }

    fn greet(&mut self, document: &mut Document, mut start: Start) {
        match &document.file.source {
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
        let lacks = |feature| !document.stream().standard().has(feature);
        let is_idle = match self.settings.dock {
            Some(DockTab::Filters) => lacks(Feature::Alf),
            Some(DockTab::Study) => lacks(Feature::WhatIfs),
            _ => false,
        };
        if start.tab.is_some() || is_idle {
            self.settings.dock = None;
        }
        document.start_at(&start, self.settings.prefers_chroma());
        if document.stream().tracks().iter().filter(|track| track.standard().is_some()).count() > 1 {
            self.settings.sidebar = Some(SidebarTab::Stream);
        }
    }
}
