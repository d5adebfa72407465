//! The panel at the left.

mod both;
mod find;
mod nal_units;
mod overlays;
mod stream;

use egui::{ScrollArea, Ui};
use nal_units::NalUnits;
pub(super) use nal_units::describe as describe_nal;

use crate::window::command::Env;
use crate::window::job::Workers;
use crate::window::settings::SidebarTab;
use crate::window::terms::Action;
use crate::window::widgets;

pub(crate) struct Sidebar {
    nal_units: NalUnits,
    stream: stream::StreamTab,
}

impl Sidebar {
    pub(crate) fn new(workers: &Workers) -> Self {
        Self { nal_units: NalUnits::new(workers), stream: stream::StreamTab::new(workers) }
    }

    pub(crate) fn show(&mut self, ui: &mut Ui, env: Env, open: SidebarTab) {
        widgets::tab_bar(ui, |ui| {
            for tab in [SidebarTab::Overlays, SidebarTab::Find, SidebarTab::Stream, SidebarTab::NalUnits] {
                let action = Action::Sidebar(tab);
                if !env.offers(action) {
                    continue;
                }
                if widgets::tab(ui, env.heading(action.label()), tab == open).on_hover_text(action.keys(ui)).clicked()
                    && tab != open
                {
                    env.commands.send(action);
                }
            }
        });
        let page = ScrollArea::vertical().id_salt(open as u8).auto_shrink(false);
        match open {
            SidebarTab::Overlays => drop(page.show(ui, |ui| overlays::show(ui, env))),
            SidebarTab::Find => drop(page.show(ui, |ui| find::show(ui, env))),
            SidebarTab::Stream => drop(page.show(ui, |ui| self.stream.show(ui, env))),
            SidebarTab::NalUnits => self.nal_units.show(ui, env),
        }
    }
}
