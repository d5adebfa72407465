//! The workbench under the picture: a row of tabs, of which at most one is open.

mod bit_rate;
mod bookmarks;
mod brightness;
mod buffers;
mod changes;
mod charts;
mod compare;
mod container;
mod diff;
mod encodes;
mod findings;
mod headers;
mod hex;
mod ladders;
mod numbers;
mod occurrences;
mod parameters;
mod references;
mod scores;
mod shares;
mod study;
mod times;

use blockscope_analysis::internal::structure::Structure;
use buffers::Buffers;
use charts::Charts;
use compare::ComparePanel;
use container::Container;
use egui::Ui;
use headers::Headers;
pub(crate) use ladders::ladder_names;
use numbers::Numbers;
use parameters::Parameters;
use study::StudyPanel;

use crate::window::command::Env;
use crate::window::job::Workers;
use crate::window::settings::DockTab;
use crate::window::terms::{Action, Direction};
use crate::window::theme::tokens;
use crate::window::widgets::{self, Icon, TimeAxis};
use crate::window::{keys, text};

pub(crate) struct Dock {
    charts: Charts,
    parameters: Parameters,
    headers: Headers,
    container: Container,
    buffers: Buffers,
    compare: ComparePanel,
    study: StudyPanel,
    numbers: Numbers,
}

impl Dock {
    pub(crate) fn new(workers: &Workers) -> Self {
        Self {
            charts: Charts::new(workers),
            parameters: Parameters::new(workers),
            headers: Headers::new(workers),
            container: Container::new(workers),
            buffers: Buffers::new(workers),
            compare: ComparePanel::new(workers),
            study: StudyPanel::new(workers),
            numbers: Numbers::default(),
        }
    }

    /// A click on the open tab closes it.
    pub(crate) fn show(&mut self, ui: &mut Ui, env: Env, axis: &TimeAxis) {
        widgets::tab_bar(ui, |ui| {
            ui.spacing_mut().item_spacing.x = if ui.available_width() < 900.0 { 6.0 } else { 12.0 };
            for action in keys::actions_of("Panels") {
                let Action::Dock(tab) = action else { continue };
                let has_tree = Structure::exists_for(env.document.stream().wrapper());
                if tab == DockTab::Container && !has_tree && env.settings.dock != Some(tab) {
                    continue;
                }
                let (label, tint) = match env.document.survey.findings.len() {
                    count @ 1.. if tab == DockTab::Findings => {
                        (format!("⚠ Findings ({})", text::grouped(count)), Some(tokens(ui).error))
                    }
                    _ => (action.label().to_owned(), None),
                };
                let response = widgets::tinted_tab(ui, &label, env.settings.dock == Some(tab), tint);
                if response.on_hover_text(action.keys(ui)).clicked() {
                    env.commands.send(action);
                }
            }
            if env.settings.dock.is_some() {
                let way = if env.settings.dock_enlarged { Direction::Next } else { Direction::Previous };
                ui.add_space(ui.available_size_before_wrap().x - 26.0);
                widgets::action_icon(ui, env.commands, Action::EnlargeDock, Icon::Walk(way));
            }
        });
        match env.settings.dock {
            None => {}
            Some(DockTab::Charts) => self.charts.show(ui, env, axis),
            Some(DockTab::References) => references::show(ui, env),
            Some(DockTab::ScalingLists) => self.parameters.show_scaling_lists(ui, env),
            Some(DockTab::Filters) => self.parameters.show_filters(ui, env),
            Some(DockTab::Headers) => self.headers.show(ui, env),
            Some(DockTab::Container) => self.container.show(ui, env),
            Some(DockTab::Buffers) => self.buffers.show(ui, env),
            Some(DockTab::Findings) => findings::show(ui, env),
            Some(DockTab::Compare) => self.compare.show(ui, env, axis),
            Some(DockTab::Study) => self.study.show(ui, env),
            Some(DockTab::Numbers) => self.numbers.show(ui, env),
            Some(DockTab::Bookmarks) => bookmarks::show(ui, env),
        }
    }
}
