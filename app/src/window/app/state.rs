//! What is open, and what is under way.

use std::collections::{HashMap, VecDeque};
use std::path::PathBuf;

use egui::Context;

use super::clipboard::Clipboard;
use super::opened::Opened;
use crate::window::dialogs::Dialog;
use crate::window::document::{Document, Original};
use crate::window::export::Exporting;
use crate::window::job::{Task, Workers};
use crate::window::panels::start::StartPage;
use crate::window::settings::{Settings, SettingsFile};
use crate::window::terms::{Notice, Start};
use crate::window::theme;
use crate::window::tours::Tour;
use crate::window::workspace::Workspace;

/// What the window may use of the system that it runs on. The default, nothing, suits tests.
#[derive(Clone, Debug, Default)]
pub struct Desktop {
    /// The file that keeps the settings.
    pub settings: Option<PathBuf>,
    /// Whether to try the system's file dialogs before asking for a typed path.
    pub file_dialogs: bool,
}

pub(super) struct Touring {
    pub tour: &'static Tour,
    /// Among its steps.
    pub position: usize,
    /// Whether its sample is the file on screen.
    pub is_shown: bool,
    /// Whether the view has been sent to the step's block.
    pub is_framed: bool,
    /// Has the overlays and panels that are not in force: the user's while the tour is shown, and else the tour's.
    pub other_layout: Settings,
}

/// The whole window, to be run by eframe or egui_kittest.
pub struct App {
    pub(super) ctx: Context,
    pub(super) workers: Workers,
    pub(super) settings: Settings,
    pub(super) settings_file: Option<SettingsFile>,
    pub(super) file_dialogs: bool,
    pub(super) start: StartPage,
    pub(super) workspace: Option<Workspace>,
    /// The other open files, and the place of the current one among them.
    pub(super) others: Vec<Workspace>,
    pub(super) position: usize,
    /// In the order in which they were asked for.
    pub(super) opening: VecDeque<Option<Task<Result<Opened, String>>>>,
    /// Files of samples, which wait for the streams that came with them.
    pub(super) awaited: Vec<(PathBuf, Option<Start>)>,
    /// How each file of samples was read that has been opened alone.
    pub(super) opened_alone: HashMap<PathBuf, Original>,
    /// The command line lets playlists leave their folders.
    pub(super) outside_folder: bool,
    pub(super) clipboard: Clipboard,
    pub(super) exporting: Option<Exporting>,
    pub(super) tour: Option<Touring>,
    pub(super) dialog: Option<Dialog>,
    pub(super) notice: Option<Notice>,
    pub(super) fonts_ready: bool,
}

impl App {
    /// A window with no file open.
    pub fn new(ctx: &Context, desktop: Desktop) -> Self {
        theme::install(ctx);
        let settings_file = desktop.settings.map(SettingsFile::open);
        let workers = Workers::new(ctx.clone());
        Self {
            ctx: ctx.clone(),
            clipboard: Clipboard::new(&workers),
            workers,
            settings: settings_file.as_ref().map(|file| file.stored().clone()).unwrap_or_default(),
            settings_file,
            file_dialogs: desktop.file_dialogs,
            start: StartPage::new(ctx),
            workspace: None,
            others: Vec::new(),
            position: 0,
            opening: VecDeque::new(),
            awaited: Vec::new(),
            opened_alone: HashMap::new(),
            outside_folder: false,
            exporting: None,
            tour: None,
            dialog: None,
            notice: None,
            fonts_ready: false,
        }
    }

    pub(super) fn document(&self) -> Option<&Document> {
        self.workspace.as_ref().map(|workspace| &workspace.document)
    }
}
