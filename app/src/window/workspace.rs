//! A document with its panels, and how they share the window.

use blockscope_analysis::draw::Figure;
use egui::{CentralPanel, Panel, Ui};

use super::canvas::PictureView;
use super::command::{Commands, Env};
use super::document::Document;
use super::export::Exporting;
use super::job::Workers;
use super::panels::dock::Dock;
use super::panels::filmstrip::Filmstrip;
use super::panels::inspector::Inspector;
use super::panels::sidebar::Sidebar;
use super::panels::status;
use super::settings::Settings;
use super::terms::Notice;
use super::theme::{self, panel_frame};
use super::widgets::{Pointed, TimeAxis};

const SIDEBAR_WIDTH: f32 = 240.0;
const INSPECTOR_WIDTH: f32 = Figure::WIDTH + 28.0;
/// The most of the window that the inspector may take.
const INSPECTOR_SHARE: f32 = 0.42;
const DOCK_HEIGHT: f32 = 150.0;
const TAB_BAR_HEIGHT: f32 = 28.0;
/// What the panels must leave to the picture.
const CANVAS_SIDE: f32 = 140.0;

pub(super) struct Workspace {
    pub document: Document,
    axis: TimeAxis,
    canvas: PictureView,
    filmstrip: Filmstrip,
    sidebar: Sidebar,
    inspector: Inspector,
    dock: Dock,
}

impl Workspace {
    pub(super) fn new(document: Document, workers: &Workers) -> Self {
        Self {
            document,
            axis: TimeAxis::default(),
            canvas: PictureView::new(workers),
            filmstrip: Filmstrip::new(workers),
            sidebar: Sidebar::new(workers),
            inspector: Inspector::new(workers),
            dock: Dock::new(workers),
        }
    }

    /// Notes in `settings` the sizes that the user drags the panels to.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        settings: &mut Settings,
        commands: &Commands,
        notice: Option<&Notice>,
        exporting: Option<&Exporting>,
    ) {
        let Self { document, axis, canvas, filmstrip, sidebar, inspector, dock } = self;
        let env = Env { document, settings, commands };
        let mut sizes = settings.sizes;
        Panel::top("filmstrip")
            .resizable(false)
            .frame(panel_frame(ui, 8, 4))
            .show(ui, |ui| filmstrip.show(ui, env, axis));
        let status_bar = Panel::bottom("status").resizable(false).frame(panel_frame(ui, 10, 2));
        status_bar.show(ui, |ui| status::show(ui, env, canvas.readout.as_deref(), exporting.map(Exporting::progress)));

        let mut pointed = Pointed::new();
        if settings.inspector {
            let room = ui.available_width() - SIDEBAR_WIDTH;
            let room = room.min(ui.available_width() * INSPECTOR_SHARE + CANVAS_SIDE);
            let panel = sized(Panel::right("inspector"), sizes.inspector, INSPECTOR_WIDTH, room);
            let panel = panel.frame(scrolling_frame(ui)).show(ui, |ui| filled(ui, |ui| inspector.show(ui, env)));
            pointed = panel.inner;
            sizes.inspector = panel.response.rect.width();
        }
        let panel = match settings.dock {
            Some(_) if settings.dock_enlarged => Panel::bottom("large dock")
                .resizable(false)
                .exact_size((ui.available_height() - CANVAS_SIDE).max(DOCK_HEIGHT)),
            Some(_) => sized(Panel::bottom("dock"), sizes.dock, DOCK_HEIGHT, ui.available_height()),
            None => Panel::bottom("dock tabs").resizable(false).exact_size(TAB_BAR_HEIGHT),
        };
        let panel = panel.frame(panel_frame(ui, 10, 0)).show(ui, |ui| filled(ui, |ui| dock.show(ui, env, axis)));
        if settings.dock.is_some() && !settings.dock_enlarged {
            sizes.dock = panel.response.rect.height();
        }
        if let Some(tab) = settings.sidebar {
            let panel = sized(Panel::left("sidebar"), sizes.sidebar, SIDEBAR_WIDTH, ui.available_width());
            let panel = panel.frame(scrolling_frame(ui)).show(ui, |ui| filled(ui, |ui| sidebar.show(ui, env, tab)));
            sizes.sidebar = panel.response.rect.width();
        }
        let backdrop = egui::Frame::new().fill(theme::tokens(ui).canvas);
        let area = CentralPanel::no_frame().frame(backdrop).show(ui, |ui| canvas.show(ui, env, &pointed, notice)).inner;

        let is_current = canvas.is_current(env);
        document.appearance.canvas = area;
        document.appearance.pixels_per_point = ui.pixels_per_point();
        settings.sizes = sizes;
        if let Some(wait) = is_current.then(|| document.play_on(ui.time())).flatten() {
            ui.request_repaint_after_secs(wait as f32);
        }
    }
}

/// Its right margin is left to the scroll bar.
fn scrolling_frame(ui: &Ui) -> egui::Frame {
    panel_frame(ui, 0, 0).inner_margin(egui::Margin { left: 11, right: 3, top: 0, bottom: 0 })
}

fn sized(panel: Panel, size: f32, least: f32, room: f32) -> Panel {
    let most = (room - CANVAS_SIDE).max(least);
    panel.resizable(true).size_range(least..=most).default_size(size.max(least).min(most))
}

/// Contents that neither shrink nor stretch their panel.
fn filled<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let (_, rect) = ui.allocate_space(ui.available_size());
    contents(&mut ui.new_child(egui::UiBuilder::new().max_rect(rect)))
}
