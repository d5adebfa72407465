//! A document with its panels, and how they share the window.

use blockscope_analysis::draw::Figure;
use egui::{CentralPanel, Panel, Ui};

use super::canvas::PictureView;
use super::command::{Commands, Env};
use super::document::Document;
use super::export::Exporting;
use super::job::Workers;
use super::panels::dock::{Dock, DockBar};
use super::panels::filmstrip::Filmstrip;
use super::panels::inspector::Inspector;
use super::panels::sidebar::Sidebar;
use super::panels::status;
use super::settings::{Settings, SidebarTab, Sizes};
use super::sizing::{self, CANVAS_SIDE, DOCK_HEIGHT, Resizable, SIDEBAR_WIDTH};
use super::terms::{Action, Notice};
use super::theme::{self, panel_frame};
use super::widgets::{Pointed, TimeAxis};

const INSPECTOR_WIDTH: f32 = Figure::WIDTH + 28.0;
/// The most of the window that the inspector may take.
const INSPECTOR_SHARE: f32 = 0.42;
const TAB_BAR_HEIGHT: f32 = 28.0;

pub(super) struct Workspace {
    pub document: Document,
    axis: TimeAxis,
    canvas: PictureView,
    filmstrip: Filmstrip,
    sidebar: Sidebar,
    inspector: Inspector,
    dock: Dock,
    dock_bar: DockBar,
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
            dock_bar: DockBar::default(),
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
        let Self { document, axis, canvas, filmstrip, sidebar, inspector, dock, dock_bar } = self;
        document.appearance.is_narrow = ui.available_width() < sizing::WIDTH_FOR_TWO_PICTURES;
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
            let width = Resizable::new("inspector", sizes.inspector, INSPECTOR_WIDTH, room);
            let panel = width.apply(ui, Panel::right("inspector")).frame(scrolling_frame(ui));
            let panel = panel.show(ui, |ui| filled(ui, |ui| inspector.show(ui, env)));
            pointed = panel.inner;
            sizes.inspector = width.dragged(ui, panel.response.rect.width()).unwrap_or(sizes.inspector);
        }
        // The tabs lie below their panel, so that they hold still while it opens and changes its height.
        let bar = Panel::bottom("dock tabs").exact_size(TAB_BAR_HEIGHT).frame(panel_frame(ui, 6, 0));
        bar.show(ui, |ui| filled(ui, |ui| dock_bar.show(ui, env)));
        sizes.dock = lower_panel(ui, settings, |ui| dock.show(ui, env, axis)).unwrap_or(sizes.dock);
        if let Some(tab) = settings.sidebar.filter(|_| !document.displaces_sidebar()) {
            let tab = if env.offers(Action::Sidebar(tab)) { tab } else { SidebarTab::Stream };
            let room = ui.available_width();
            let width = Resizable::new("sidebar", sizes.sidebar, sizing::sidebar_width(tab, room), room);
            let panel = width.apply(ui, Panel::left("sidebar")).frame(scrolling_frame(ui));
            let panel = panel.show(ui, |ui| filled(ui, |ui| sidebar.show(ui, env, tab)));
            sizes.sidebar = width.dragged(ui, panel.response.rect.width()).unwrap_or(sizes.sidebar);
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

/// Returns the height to store, if the user has changed it.
fn lower_panel(ui: &mut Ui, settings: &Settings, contents: impl FnOnce(&mut Ui)) -> Option<f32> {
    let tab = settings.dock?;
    let room = ui.available_height();
    let height = match settings.sizes.dock {
        _ if settings.dock_enlarged => f32::INFINITY,
        Sizes::FITTED_DOCK => sizing::dock_height(tab, settings.sidebar, room + TAB_BAR_HEIGHT),
        stored => stored,
    };
    let height = Resizable::new("dock", height - TAB_BAR_HEIGHT, DOCK_HEIGHT - TAB_BAR_HEIGHT, room);
    let panel = height.apply(ui, Panel::bottom("dock")).resizable(!settings.dock_enlarged);
    let rect = panel.frame(panel_frame(ui, 10, 0)).show(ui, |ui| filled(ui, contents)).response.rect;
    let dragged = height.dragged(ui, rect.height()).map(|height| height + TAB_BAR_HEIGHT);

    let grip = rect.with_max_y(rect.top()).expand2(egui::vec2(0.0, ui.style().interaction.resize_grab_radius_side));
    let is_reset = ui.input(|input| {
        input.pointer.button_double_clicked(egui::PointerButton::Primary)
            && input.pointer.interact_pos().is_some_and(|at| grip.contains(at))
    });
    if is_reset {
        ui.request_repaint();
        return Some(Sizes::FITTED_DOCK);
    }
    // A drag that passes this very height is still a drag.
    dragged.map(|height| if height == Sizes::FITTED_DOCK { height + 0.5 } else { height })
}

/// Its right margin is left to the scroll bar.
fn scrolling_frame(ui: &Ui) -> egui::Frame {
    panel_frame(ui, 0, 0).inner_margin(egui::Margin { left: 11, right: 3, top: 0, bottom: 0 })
}

/// Contents that neither shrink nor stretch their panel.
fn filled<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let (_, rect) = ui.allocate_space(ui.available_size());
    contents(&mut ui.new_child(egui::UiBuilder::new().max_rect(rect)))
}
