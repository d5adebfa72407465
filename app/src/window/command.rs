//! What panels may ask for, and what they see.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::Arc;

use blockscope_analysis::draw::Overlay;
use blockscope_analysis::internal::words;
use blockscope_analysis::study::Report;

use super::document::{Document, OnScreen, Original, Request};
use super::export::ExportOrder;
use super::settings::Settings;
use super::terms::{Action, MakeChart, Notice, Redraw, Source, Start};
use super::tours::Tour;

pub(super) enum Command {
    Do(Action),
    Open(Source),
    OpenAt(Source, Start),
    Tour(&'static Tour),
    /// Of the tour under way, by its place.
    TourStep(usize),
    /// To another open file, by its place among the tabs.
    SwitchTo(usize),
    CloseFile(usize),
    Track(usize),
    CompareWith(PathBuf),
    UseSource(Original),
    /// Opens a Y4M or raw file alone.
    OpenUncoded(Original),
    /// With a title.
    SaveFigures(String, Redraw),
    SaveChart(&'static str, MakeChart),
    CopyFigures(Redraw),
    CopyChart(MakeChart),
    SaveTable(Arc<Report>),
    Export(Box<ExportOrder>),
    CancelExport,
    Settings(Box<Settings>),
    Notify(Notice),
    DismissNotice,
    Document(Request),
}

impl From<Action> for Command {
    fn from(action: Action) -> Self {
        Self::Do(action)
    }
}

impl From<Request> for Command {
    fn from(request: Request) -> Self {
        Self::Document(request)
    }
}

/// The commands of one frame; they are carried out after all panels are drawn.
#[derive(Default)]
pub(super) struct Commands(RefCell<Vec<Command>>);

impl Commands {
    pub(super) fn send(&self, command: impl Into<Command>) {
        self.0.borrow_mut().push(command.into());
    }

    pub(super) fn into_vec(self) -> Vec<Command> {
        self.0.into_inner()
    }
}

/// What every panel of an open file is given.
#[derive(Clone, Copy)]
pub(super) struct Env<'a> {
    pub document: &'a Document,
    pub settings: &'a Settings,
    pub commands: &'a Commands,
}

impl<'a> Env<'a> {
    pub(super) fn on_screen(self) -> OnScreen<'a> {
        OnScreen { document: self.document, settings: self.settings }
    }

    /// The open file's word for one of the ITU's codecs, inside a sentence.
    pub(super) fn term(self, usual: &'static str) -> &'static str {
        words::term(self.document.stream().standard(), usual)
    }

    /// The same over a column, or on a tab.
    pub(super) fn heading(self, usual: &'static str) -> &'static str {
        words::heading(self.document.stream().standard(), usual)
    }

    /// The same in the codec of the inspected picture, which may be the second encode's.
    pub(super) fn inspected_heading(self, usual: &'static str) -> &'static str {
        self.document.inspected().map_or(self.heading(usual), |it| words::heading(it.entry().standard(), usual))
    }

    /// What an action is called in the open file's codec.
    pub(super) fn label(self, action: Action) -> &'static str {
        let overlay = if let Action::Overlay(name) = action { Overlay::named(name) } else { None };
        overlay.map_or(self.heading(action.label()), |overlay| overlay.words(self.document.stream().standard()).0)
    }

    pub(super) fn change_settings(self, change: impl FnOnce(&mut Settings)) {
        let mut settings = self.settings.clone();
        change(&mut settings);
        self.commands.send(Command::Settings(Box::new(settings)));
    }
}
