//! A tour under way. It has overlays and panels of its own, which are in force while its sample is shown.

use std::mem::swap;

use blockscope_analysis::OpenOptions;
use blockscope_core::what_if::WhatIf;
use egui::Ui;

use super::state::{App, Touring};
use crate::window::command::Commands;
use crate::window::panels::tour;
use crate::window::settings::Settings;
use crate::window::terms::{Direction, Source, Start};
use crate::window::tours::{Step, Tour};
use crate::window::widgets::spotlight;

impl Touring {
    fn step(&self) -> &'static Step {
        &self.tour.steps[self.position]
    }
}

/// All that a tour sets.
fn swap_layout(a: &mut Settings, b: &mut Settings) {
    swap(&mut a.overlays, &mut b.overlays);
    swap(&mut a.controls, &mut b.controls);
    swap(&mut a.legend, &mut b.legend);
    swap(&mut a.keep_colour, &mut b.keep_colour);
    swap(&mut a.sidebar, &mut b.sidebar);
    swap(&mut a.inspector, &mut b.inspector);
    swap(&mut a.dock, &mut b.dock);
    swap(&mut a.dock_enlarged, &mut b.dock_enlarged);
}

fn layout_of(step: &Step) -> Settings {
    let mut layout = Settings::default();
    layout.overlays = step.overlays.iter().map(|&name| name.to_owned()).collect();
    layout.sidebar = None;
    layout.dock = step.dock();
    layout.dock_enlarged = step.lower.is_some();
    // An enlarged panel leaves the picture a strip, which a legend would cover.
    (layout.inspector, layout.legend) = (step.lower.is_none(), step.lower.is_none());
    layout
}

impl App {
    pub(super) fn open_tour(&mut self, tour: &'static Tour) {
        let start = Start { tour: Some(tour), ..Start::default() };
        self.open_source(Source::Sample(tour.sample), OpenOptions::default(), Some(start));
    }

    /// Once its sample is shown.
    pub(super) fn begin_tour(&mut self, tour: &'static Tour) {
        self.end_tour();
        let other_layout = self.settings.clone();
        self.tour = Some(Touring { tour, position: 0, is_shown: false, is_framed: true, other_layout });
        self.set_tour_shown(true);
        self.go_to_step(0);
    }

    pub(super) fn end_tour(&mut self) {
        self.set_tour_shown(false);
        self.tour = None;
    }

    /// The sample stays open at its place, without the tour's what-if.
    pub(super) fn leave_tour(&mut self) {
        if self.is_touring() {
            self.workspace.iter_mut().for_each(|workspace| workspace.document.inspection.what_if = WhatIf::default());
            self.end_tour();
        }
    }

    pub(super) fn is_touring(&self) -> bool {
        self.tour.as_ref().is_some_and(|touring| touring.is_shown)
    }

    /// A step past the last ends the tour.
    pub(super) fn step_tour(&mut self, direction: Direction) {
        let Some(touring) = self.tour.as_ref().filter(|touring| touring.is_shown) else { return };
        match direction.step(touring.position, touring.tour.steps.len()) {
            Some(position) => self.go_to_step(position),
            None if direction == Direction::Next => self.leave_tour(),
            None => {}
        }
    }

    pub(super) fn go_to_step(&mut self, position: usize) {
        let touring = self.tour.as_mut().filter(|touring| touring.is_shown && position < touring.tour.steps.len());
        let Some((touring, workspace)) = touring.zip(self.workspace.as_mut()) else { return };
        touring.position = position;
        let step = touring.step();
        touring.is_framed = !step.zooms;
        swap_layout(&mut self.settings, &mut layout_of(step));
        workspace.document.stage(step, self.settings.prefers_chroma());
        spotlight::set(&self.ctx, step.figure);
    }

    /// The tour waits while another file is shown, and ends with its sample.
    pub(super) fn follow_tour(&mut self) {
        let Some(touring) = &self.tour else { return };
        match self.position_of(&Source::Sample(touring.tour.sample).key()) {
            Some(position) => self.set_tour_shown(position == self.position),
            None => self.end_tour(),
        }
    }

    pub(super) fn set_tour_shown(&mut self, is_shown: bool) {
        let Some(touring) = self.tour.as_mut().filter(|touring| touring.is_shown != is_shown) else { return };
        touring.is_shown = is_shown;
        swap_layout(&mut self.settings, &mut touring.other_layout);
        spotlight::set(&self.ctx, touring.step().figure.filter(|_| is_shown));
    }

    /// For what is stored, which is never a tour's layout.
    pub(super) fn with_own_layout(&mut self, act: impl FnOnce(&mut Self)) {
        let exchange = |app: &mut Self| {
            if let Some(touring) = app.tour.as_mut().filter(|touring| touring.is_shown) {
                swap_layout(&mut app.settings, &mut touring.other_layout);
            }
        };
        exchange(self);
        act(self);
        exchange(self);
    }

    pub(super) fn show_tour(&mut self, ui: &mut Ui, commands: &Commands) {
        let touring = self.tour.as_mut().filter(|touring| touring.is_shown);
        let Some((touring, workspace)) = touring.zip(self.workspace.as_mut()) else { return };
        // Only after this frame does the document know what room the step's panels leave to the picture.
        if !std::mem::replace(&mut touring.is_framed, true) {
            workspace.document.zoom_on_arrival();
            ui.request_repaint();
        }
        let (step, settings) = (touring.step(), &self.settings);
        let is_at_step = workspace.document.is_at(step)
            && step.overlays.iter().all(|name| settings.shows_overlay(name))
            && if step.lower.is_some() { settings.dock == step.dock() } else { settings.inspector };
        tour::show(ui, commands, touring.tour, touring.position, is_at_step);
    }
}
