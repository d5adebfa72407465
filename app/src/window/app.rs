//! The application: what is open, the frame loop, and the commands that are not a document's.

use std::path::PathBuf;
use std::sync::Arc;

use blockscope_analysis::compare::Comparison;
use blockscope_analysis::draw::{Figure, Link};
use blockscope_analysis::{OpenError, OpenOptions, Stream};
use egui::{CentralPanel, Context, Panel, ThemePreference, Ui, ViewportCommand};

use super::command::{Action, Command, Commands, Env, Notice, Source};
use super::dialogs::{Dialog, ExportDialog, FileChooser, GoTo, Purpose};
use super::document::Document;
use super::export::{ExportOrder, Exporting};
use super::job::{Outcome, Task, Workers};
use super::panels::start::StartPage;
use super::panels::toolbar;
use super::settings::{DockTab, Order, Settings, SettingsFile, SidebarTab, ThemeChoice};
use super::workspace::Workspace;
use super::{keys, theme};

/// A sample opens at this picture, which has both intra and inter blocks.
const SAMPLE_PICTURE: u32 = 2;

/// What the window may use of the system that it runs on. The default, nothing, suits tests.
#[derive(Clone, Debug, Default)]
pub struct Desktop {
    /// The file that keeps the settings.
    pub settings: Option<PathBuf>,
    /// Whether to try the system's file dialogs before asking for a typed path.
    pub file_dialogs: bool,
}

/// The whole window, to be run by eframe or egui_kittest.
pub struct App {
    ctx: Context,
    workers: Workers,
    settings: Settings,
    settings_file: Option<SettingsFile>,
    file_dialogs: bool,
    start: StartPage,
    workspace: Option<Workspace>,
    opening: Option<Task<Result<Opened, String>>>,
    exporting: Option<Exporting>,
    dialog: Option<Dialog>,
    notice: Option<Notice>,
    fonts_ready: bool,
}

enum Opened {
    Stream { source: Source, stream: Arc<Stream>, layer: Option<u8>, again: bool },
    Comparison(PathBuf, Arc<Comparison>),
}

impl App {
    pub fn new(ctx: &Context, desktop: Desktop) -> Self {
        theme::install(ctx);
        let settings_file = desktop.settings.map(SettingsFile::open);
        Self {
            ctx: ctx.clone(),
            workers: Workers::new(ctx.clone()),
            settings: settings_file.as_ref().map(|file| file.stored().clone()).unwrap_or_default(),
            settings_file,
            file_dialogs: desktop.file_dialogs,
            start: StartPage::new(ctx),
            workspace: None,
            opening: None,
            exporting: None,
            dialog: None,
            notice: None,
            fonts_ready: false,
        }
    }

    /// Opens a file in the background.
    pub fn open(&mut self, file: PathBuf, options: OpenOptions) {
        self.open_source(Source::File(file), options, false);
    }

    /// Whether work in the background will still change what the window shows.
    pub fn is_busy(&self) -> bool {
        self.workers.is_busy() || self.document().is_some_and(Document::is_busy)
    }

    fn document(&self) -> Option<&Document> {
        self.workspace.as_ref().map(|workspace| &workspace.document)
    }

    fn open_source(&mut self, source: Source, options: OpenOptions, again: bool) {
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
    fn reopen(&mut self, track: Option<usize>) {
        let Some(document) = self.document() else { return };
        let options = match track {
            Some(_) => OpenOptions { track, layer: None },
            None => OpenOptions { track: Some(document.stream().track().number), layer: document.layer },
        };
        self.open_source(document.source.clone(), options, track.is_none());
    }

    fn compare_with(&mut self, path: PathBuf) {
        let Some(stream) = self.document().map(|document| document.stream().clone()) else { return };
        self.start_opening(Source::File(path.clone()).name(), move || {
            Comparison::open(&stream, &path, OpenOptions::default()).map(|it| Opened::Comparison(path, it))
        });
    }

    fn take_results(&mut self) {
        match Task::finish(&mut self.opening) {
            Some(Outcome::Done(Ok(opened))) => self.adopt(opened),
            Some(Outcome::Done(Err(reason))) => self.notice = Some(Notice::Error(reason)),
            Some(Outcome::Failed) => {
                self.notice = Some(Notice::Error("Opening failed on an internal error.".to_owned()))
            }
            None => {}
        }
        if let Some(notice) = self.exporting.as_mut().and_then(Exporting::finish) {
            (self.notice, self.exporting) = (Some(notice), None);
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

    fn apply(&mut self, command: Command) {
        if !matches!(command, Command::View(_)) {
            self.notice = None;
        }
        match command {
            Command::Do(action) if self.act(action) => {}
            Command::Open(source) => self.open_source(source, OpenOptions::default(), false),
            Command::Track(number) => self.reopen(Some(number)),
            Command::CompareWith(path) => self.compare_with(path),
            Command::SaveFigures(figures) => self.ask_export(figures),
            Command::Export(order) => self.export(*order),
            Command::Settings(settings) => self.settings = *settings,
            Command::DismissNotice => {}
            command => {
                match command {
                    Command::ShowNal(_) => self.settings.dock = Some(DockTab::Headers),
                    Command::Follow(Link::ScalingList(_)) => self.settings.dock = Some(DockTab::ScalingLists),
                    _ => {}
                }
                if let Some(workspace) = &mut self.workspace {
                    workspace.document.apply(command);
                }
            }
        }
    }

    /// Returns false for an action that is the document's.
    fn act(&mut self, action: Action) -> bool {
        let no_filter = self.document().is_some_and(|document| document.search.filter.is_empty());
        let not_comparing = self.document().is_some_and(|document| document.compare.is_none());
        match action {
            _ if action.needs_document() && self.workspace.is_none() => {}
            Action::Open => self.ask_file(Purpose::Open),
            Action::CompareWith => self.ask_file(Purpose::Compare),
            Action::Reload => self.reopen(None),
            Action::Export => self.ask_export(Vec::new()),
            Action::Settings => self.dialog = Some(Dialog::Settings),
            Action::Help => self.dialog = Some(Dialog::Help),
            Action::GoTo => self.dialog = Some(Dialog::GoTo(GoTo::default())),
            Action::Close => self.close(),
            Action::Quit => self.ctx.send_viewport_cmd(ViewportCommand::Close),
            Action::Match(_) if no_filter => self.settings.sidebar = Some(SidebarTab::Find),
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
                self.workspace.iter_mut().for_each(|workspace| workspace.document.overlays_hidden = false);
            }
            _ => return false,
        }
        true
    }

    fn close(&mut self) {
        (self.workspace, self.opening) = (None, None);
        self.ctx.send_viewport_cmd(ViewportCommand::Title("Blockscope".to_owned()));
    }

    fn ask_file(&mut self, purpose: Purpose) {
        let near = self.settings.recent.first().map(PathBuf::as_path);
        self.dialog = Some(Dialog::File(FileChooser::new(purpose, near, &self.workers, self.file_dialogs)));
    }

    fn ask_export(&mut self, figures: Vec<Figure>) {
        if self.exporting.is_some() {
            return self.notice = Some(Notice::Info("An export is still running.".to_owned()));
        }
        let Some(workspace) = &mut self.workspace else { return };
        workspace.document.playing = None;
        let (theme, workers) = (theme::figures(&self.ctx), self.file_dialogs.then(|| self.workers.clone()));
        self.dialog = Some(Dialog::Export(ExportDialog::new(&workspace.document, figures, theme, workers)));
    }

    fn export(&mut self, order: ExportOrder) {
        let Some(Workspace { document, .. }) = &mut self.workspace else { return };
        document.export_folder = order.path.parent().map(PathBuf::from);
        let compared = document.compare.as_ref().map(|compare| compare.path.clone());
        let inputs = document.stream().path().map(PathBuf::from).into_iter().chain(compared).collect();
        self.exporting = Some(Exporting::start(order, document.stream().clone(), inputs, &self.workers));
    }

    /// Keys act before anything is drawn, so that a step shows in the same frame.
    fn take_input(&mut self) {
        if self.dialog.is_none() {
            keys::pressed(&self.ctx).into_iter().for_each(|action| self.apply(action.into()));
        }
        if let Some(path) = self.ctx.input(|input| Some(input.raw.dropped_files.first()?.path().to_owned())) {
            self.dialog = None;
            self.apply(Command::Open(Source::File(path)));
        }
    }

    fn draw(&mut self, ui: &mut Ui, commands: &Commands) {
        let env = self.document().map(|document| Env { document, settings: &self.settings, commands });
        let bar = Panel::top("toolbar").resizable(false).frame(theme::panel_frame(ui, 6, 5));
        bar.show(ui, |ui| toolbar::show(ui, &self.settings, commands, env));
        let notice = self.notice.as_ref();
        match &mut self.workspace {
            Some(workspace) => workspace.show(ui, &mut self.settings, commands, notice, self.exporting.as_ref()),
            None => drop(CentralPanel::default().show(ui, |ui| self.start.show(ui, &self.settings, commands, notice))),
        }
        let env = self.workspace.as_ref().map(|it| Env { document: &it.document, settings: &self.settings, commands });
        self.dialog.take_if(|dialog| !dialog.show(ui, &self.settings, commands, env));
        super::widgets::drop_hint(ui);
    }

    /// Runs one frame.
    pub fn show(&mut self, ui: &mut Ui) {
        // A harness may create the app in the middle of a frame, whose fonts are fixed by then.
        if !std::mem::replace(&mut self.fonts_ready, true) {
            return ui.request_repaint();
        }
        self.take_input();
        self.take_results();
        if let Some(Workspace { document, .. }) = &mut self.workspace {
            document.poll(&self.settings);
            self.notice = document.notice.take().or(self.notice.take());
        }
        let commands = Commands::default();
        self.draw(ui, &commands);
        for command in commands.into_vec() {
            self.apply(command);
            ui.request_repaint();
        }

        self.follow_settings(ui);
    }

    fn follow_settings(&mut self, ui: &Ui) {
        let theme = match self.settings.theme {
            ThemeChoice::System => ThemePreference::System,
            ThemeChoice::Dark => ThemePreference::Dark,
            ThemeChoice::Light => ThemePreference::Light,
        };
        if ui.options(|options| options.theme_preference) != theme {
            ui.set_theme(theme);
            ui.request_repaint();
        }
        if ui.input(|input| input.viewport().maximized != Some(true) && input.viewport().fullscreen != Some(true)) {
            self.settings.sizes.window = (ui.content_rect().size() * ui.zoom_factor()).round().into();
        }
        if let Some(file) = self.settings_file.as_mut().filter(|_| !ui.input(|input| input.pointer.any_down())) {
            file.keep(&self.settings, &self.workers);
        }
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }

    fn on_exit(&mut self) {
        if let Some(file) = self.settings_file.take() {
            file.close(&self.settings);
        }
    }
}
