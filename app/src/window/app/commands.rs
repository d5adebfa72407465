//! Carrying out commands. Those about places in a file are passed on to the document.

use std::path::PathBuf;

use blockscope_analysis::OpenOptions;
use blockscope_analysis::draw::{Link, Theme};
use blockscope_analysis::internal::choices;
use egui::ViewportCommand;

use super::state::App;
use crate::window::command::Command;
use crate::window::dialogs::{Dialog, ExportDialog, Exported, FileChooser, Glossary, GoTo, Palette, Purpose};
use crate::window::document::{Document, Request};
use crate::window::export::{ExportOrder, Exporting};
use crate::window::settings::{DockTab, Order, SidebarTab, ThemeChoice};
use crate::window::terms::{Action, Notice, Start};
use crate::window::theme;
use crate::window::workspace::Workspace;

impl App {
    pub(super) fn apply(&mut self, command: Command) {
        let had_notice = self.notice.is_some();
        if !matches!(command, Command::Document(Request::View(_))) {
            self.notice = None;
        }
        match command {
            Command::Do(action) => {
                if !self.act(action)
                    && let Some(workspace) = &mut self.workspace
                {
                    workspace.document.act(action);
                }
            }
            Command::Open(source) => self.apply(Command::OpenAt(source, Start::default())),
            Command::OpenAt(source, start) => self.open_source(source, OpenOptions::default(), Some(start)),
            Command::Tour(tour) => self.open_tour(tour),
            Command::TourStep(position) => self.go_to_step(position),
            Command::SwitchTo(position) => self.switch_to(position),
            Command::CloseFile(position) => self.close_file(position),
            Command::Track(number) => self.reopen(Some(number)),
            Command::CompareWith(path) => self.pair(None, Some(path)),
            Command::UseSource(original) => self.pair(Some(original), None),
            Command::OpenUncoded(file) => self.open_uncoded(file, Some(Start::default())),
            Command::SaveFigures(title, redraw) => self.ask_export(Exported::Figures(title, redraw)),
            Command::SaveChart(title, make) => self.ask_export(Exported::Chart(title, make)),
            Command::CopyFigures(redraw) => self.clipboard.copy_figures(redraw),
            Command::CopyChart(make) => self.clipboard.copy_chart(make),
            Command::SaveTable(report) => self.ask_export(Exported::Table(report)),
            Command::Export(order) => self.export(*order),
            Command::Settings(settings) => self.settings = *settings,
            Command::CancelExport => self.exporting = None,
            Command::Notify(notice) => self.notice = Some(notice),
            Command::DismissNotice if had_notice => {}
            Command::DismissNotice => self.settings_file.iter_mut().for_each(|file| file.notice = None),
            Command::Document(request) => {
                match request {
                    Request::ShowNal(_) => self.settings.dock = Some(DockTab::Headers),
                    Request::Follow(Link::ScalingList(_)) => self.settings.dock = Some(DockTab::ScalingLists),
                    _ => {}
                }
                if let Some(workspace) = &mut self.workspace {
                    workspace.document.apply(request);
                }
            }
        }
    }

    /// Returns false for an action that is the document's.
    fn act(&mut self, action: Action) -> bool {
        let no_filter = self.document().is_some_and(|document| document.search.filter.is_empty());
        let not_comparing = self.document().is_some_and(|document| document.others.file.is_none());
        match action {
            _ if action.needs_document() && self.workspace.is_none() => {}
            Action::Open => self.ask_file(Purpose::Open),
            Action::CompareWith => self.ask_file(Purpose::Compare),
            Action::ChooseSource => self.ask_file(Purpose::Source),
            Action::SourceFormat => match self.document().and_then(|document| document.others.original.clone()) {
                Some(original) => self.ask_source_format(original, None),
                None => self.ask_file(Purpose::Source),
            },
            Action::Reload => self.reopen(None),
            Action::Export => self.ask_export(Exported::Pictures),
            Action::Report => self.ask_export(Exported::Report),
            Action::Extract => self.ask_export(Exported::Stream),
            Action::Settings => self.dialog = Some(Dialog::Settings),
            Action::Help => self.dialog = Some(Dialog::Help),
            Action::Glossary => self.dialog = Some(Dialog::Glossary(Glossary::default())),
            Action::Palette => self.dialog = Some(Dialog::Palette(Palette::new(self.is_touring()))),
            Action::TourStep(direction) => self.step_tour(direction),
            Action::EndTour => self.leave_tour(),
            Action::GoTo => self.dialog = Some(Dialog::GoTo(GoTo::default())),
            Action::NextFile => self.next_file(),
            Action::Close => self.close_file(self.position),
            Action::Copy | Action::CopyImage | Action::CopyCommand | Action::CopyPlace => {
                if let Some(workspace) = &self.workspace {
                    self.clipboard.copy(action, &workspace.document, &self.settings);
                }
            }
            Action::Bookmark => self.add_bookmark(),
            Action::Quit => self.ctx.send_viewport_cmd(ViewportCommand::Close),
            Action::Sidebar(tab) if self.document().is_some_and(Document::displaces_sidebar) => self.show_sidebar(tab),
            Action::Match(_) if no_filter => self.show_sidebar(SidebarTab::Find),
            Action::Saving(_) if self.document().is_some_and(|document| document.others.original.is_none()) => {
                self.ask_file(Purpose::Source)
            }
            Action::Saving(_) => {
                self.settings.inspector = true;
                if !self.settings.shows_overlay(choices::OVERLAY) {
                    self.settings.toggle_overlay(choices::OVERLAY);
                }
                self.workspace.iter_mut().for_each(|workspace| workspace.document.appearance.overlays_hidden = false);
                return false;
            }
            Action::FirstDifference if not_comparing => self.settings.dock = Some(DockTab::Compare),
            _ => return self.change_setting(action),
        }
        true
    }

    fn change_setting(&mut self, action: Action) -> bool {
        let settings = &mut self.settings;
        match action {
            Action::SwitchOrder => {
                settings.order = if settings.order == Order::Output { Order::Decoding } else { Order::Output }
            }
            Action::SwitchAxis => settings.time_axis = !settings.time_axis,
            Action::SwitchTheme if self.ctx.theme() == egui::Theme::Dark => settings.theme = ThemeChoice::Light,
            Action::SwitchTheme => settings.theme = ThemeChoice::Dark,
            Action::KeepColour => settings.keep_colour ^= true,
            Action::Legend => settings.legend ^= true,
            Action::EnlargeDock => settings.dock_enlarged ^= settings.dock.is_some(),
            Action::Inspector => settings.inspector ^= true,
            Action::Sidebar(tab) => settings.sidebar = (settings.sidebar != Some(tab)).then_some(tab),
            Action::Dock(tab) => settings.dock = (settings.dock != Some(tab)).then_some(tab),
            Action::Overlay(name) => {
                settings.toggle_overlay(name);
                self.workspace.iter_mut().for_each(|workspace| workspace.document.appearance.overlays_hidden = false);
            }
            Action::Solo(name) => {
                settings.overlays.clear();
                return self.change_setting(Action::Overlay(name));
            }
            Action::ClearOverlays => settings.overlays.clear(),
            _ => return false,
        }
        true
    }

    fn show_sidebar(&mut self, tab: SidebarTab) {
        self.settings.sidebar = Some(tab);
        if let Some(Workspace { document, .. }) = &mut self.workspace {
            document.appearance.keeps_sidebar |= document.displaces_sidebar();
        }
    }

    fn add_bookmark(&mut self) {
        let Some(Workspace { document, .. }) = &mut self.workspace else { return };
        let Some(bookmark) = document.bookmark() else { return };
        let bookmarks = self.settings.bookmarks.entry(document.file.source.key()).or_default();
        document.new_bookmark.set(Some(bookmarks.len()));
        bookmarks.push(bookmark);
        self.settings.dock = Some(DockTab::Bookmarks);
    }

    pub(super) fn ask_file(&mut self, purpose: Purpose) {
        let near = self.settings.recent.first().map(PathBuf::as_path);
        self.dialog = Some(Dialog::File(FileChooser::new(purpose, near, &self.workers, self.file_dialogs)));
    }

    fn ask_export(&mut self, what: Exported) {
        if self.exporting.is_some() {
            return self.notice = Some(Notice::Info("An export is still running.".to_owned()));
        }
        let Some(workspace) = &mut self.workspace else { return };
        workspace.document.playback.stop();
        let theme = match self.settings.export_theme {
            Some(ThemeChoice::Dark) => Theme::Dark,
            Some(ThemeChoice::Light) => Theme::Light,
            _ => theme::figures(&self.ctx),
        };
        let workers = self.file_dialogs.then(|| self.workers.clone());
        self.dialog = Some(Dialog::Export(ExportDialog::new(&workspace.document, what, theme, workers)));
    }

    fn export(&mut self, order: ExportOrder) {
        let Some(Workspace { document, .. }) = &mut self.workspace else { return };
        let choice = if order.theme == Theme::Light { ThemeChoice::Light } else { ThemeChoice::Dark };
        self.settings.export_theme = (order.theme != theme::figures(&self.ctx)).then_some(choice);
        document.export_folder = order.path.parent().map(PathBuf::from);
        self.exporting = Some(Exporting::start(order, document.paths(), &self.workers));
    }
}
