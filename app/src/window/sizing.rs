//! How large the panels open, and what the user drags them to.

use egui::{Id, Panel, Rangef, Ui};

use super::settings::{DockTab, SidebarTab};

/// What the panels must leave to the picture.
pub(super) const CANVAS_SIDE: f32 = 140.0;
pub(super) const SIDEBAR_WIDTH: f32 = 240.0;
/// In a narrower window, the sidebar gives way to two pictures side by side.
pub(super) const WIDTH_FOR_TWO_PICTURES: f32 = 1700.0;
/// With its row of tabs, like all heights of the lower panel.
pub(super) const DOCK_HEIGHT: f32 = 150.0;

/// The height that suits a tab's content, where it shares `room` with the picture.
pub(super) fn dock_height(tab: DockTab, sidebar: Option<SidebarTab>, room: f32) -> f32 {
    let (share, most) = match tab {
        DockTab::Bookmarks => (0.3, 240.0),
        // These are read together with the picture.
        DockTab::Compare => (0.45, 380.0),
        DockTab::ScalingLists => (0.45, 480.0),
        DockTab::Charts | DockTab::Pictures | DockTab::Buffers | DockTab::Findings => (0.45, 340.0),
        DockTab::References | DockTab::Numbers | DockTab::Filters | DockTab::Probabilities | DockTab::Study => {
            (0.55, 440.0)
        }
        // The list above it leads there, and needs its rows as much.
        DockTab::Headers if sidebar == Some(SidebarTab::NalUnits) => (0.55, 520.0),
        // Long tables.
        _ => (0.64, 520.0),
    };
    (room * share).min(most).round()
}

/// The width in which a tab's lines are whole, as far as `room` allows.
pub(super) fn sidebar_width(tab: SidebarTab, room: f32) -> f32 {
    let wanted: f32 = match tab {
        SidebarTab::Overlays | SidebarTab::Find => SIDEBAR_WIDTH,
        SidebarTab::Stream => 330.0,
        SidebarTab::NalUnits => 460.0,
    };
    wanted.min(room / 2.0).max(SIDEBAR_WIDTH).round()
}

/// A panel whose size the window decides, until the user drags its edge.
pub(super) struct Resizable {
    id: Id,
    size: f32,
    range: Rangef,
}

impl Resizable {
    /// `size` gives way to `least` and to what the picture needs of `room`.
    pub(super) fn new(name: &str, size: f32, least: f32, room: f32) -> Self {
        let range = Rangef::new(least, (room - CANVAS_SIDE).max(least).floor());
        Self { id: Id::unique(("size of panel", name)), size: range.clamp(size), range }
    }

    /// egui keeps a panel's last size, so a new one is forced on it for one frame.
    pub(super) fn apply(&self, ui: &Ui, panel: Panel) -> Panel {
        let last: Option<f32> = ui.data(|data| data.get_temp(self.id));
        let is_kept = last.is_some_and(|last| (last - self.size).abs() < 1.0);
        let range = if is_kept { self.range } else { Rangef::point(self.size) };
        panel.resizable(true).default_size(self.size).size_range(range)
    }

    /// Takes the size that the panel was shown at, and returns it if that is the user's doing.
    pub(super) fn dragged(&self, ui: &Ui, shown: f32) -> Option<f32> {
        ui.data_mut(|data| data.insert_temp(self.id, shown));
        let is_too_large = shown < self.range.min - 1.0;
        ((shown - self.size).abs() >= 1.0 && !is_too_large).then_some(shown)
    }
}
