//! The lower panel, of whose tabs at most one is open.

mod bar;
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
mod pictures;
mod pyramid;
mod references;
mod scores;
mod shares;
mod slots;
mod study;
mod times;

pub(crate) use bar::DockBar;
use buffers::Buffers;
use charts::Charts;
use compare::ComparePanel;
use container::Container;
use egui::Ui;
use headers::Headers;
pub(crate) use ladders::ladder_names;
use numbers::Numbers;
use parameters::Parameters;
use pictures::PictureTable;
use references::References;
use study::StudyPanel;

use crate::window::command::Env;
use crate::window::job::Workers;
use crate::window::settings::DockTab;
use crate::window::widgets::TimeAxis;

pub(crate) struct Dock {
    charts: Charts,
    pictures: PictureTable,
    parameters: Parameters,
    headers: Headers,
    container: Container,
    buffers: Buffers,
    compare: ComparePanel,
    study: StudyPanel,
    numbers: Numbers,
    references: References,
}

impl Dock {
    pub(crate) fn new(workers: &Workers) -> Self {
        Self {
            charts: Charts::new(workers),
            pictures: PictureTable::new(workers),
            parameters: Parameters::new(workers),
            headers: Headers::new(workers),
            container: Container::new(workers),
            buffers: Buffers::new(workers),
            compare: ComparePanel::new(workers),
            study: StudyPanel::new(workers),
            numbers: Numbers::default(),
            references: References::default(),
        }
    }

    pub(crate) fn show(&mut self, ui: &mut Ui, env: Env, axis: &TimeAxis) {
        ui.add_space(6.0);
        match env.settings.dock {
            None => {}
            Some(DockTab::Charts) => self.charts.show(ui, env, axis),
            Some(DockTab::Pictures) => self.pictures.show(ui, env),
            Some(DockTab::References) => self.references.show(ui, env, &mut self.parameters),
            Some(DockTab::ScalingLists) => self.parameters.show_scaling_lists(ui, env),
            Some(DockTab::Filters) => self.parameters.show_filters(ui, env),
            Some(DockTab::Probabilities) => self.parameters.show_probabilities(ui, env),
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
