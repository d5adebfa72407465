//! Parameter sets as diagrams: the scaling lists and the filters in force.

use std::sync::atomic::AtomicBool;

use blockscope_analysis::draw::{self, Figure, Scene, panel};
use blockscope_analysis::internal::family::{has_matrices, slots_over_time};
use blockscope_analysis::internal::superblocks::quantiser_matrices;
use blockscope_analysis::internal::{probabilities, words};
use blockscope_core::trace::Tool;
use blockscope_core::what_if::{Mechanism, WhatIf};
use egui::{Align, Layout, ScrollArea, Ui};

use crate::window::command::Env;
use crate::window::document::{Decoded, Side};
use crate::window::job::{Job, Workers};
use crate::window::panels::what_if;
use crate::window::theme;
use crate::window::widgets::{self, PreparedFigure};

/// For a scroll bar.
const MARGIN: f32 = 14.0;

pub(super) struct Parameters {
    overview: FigureColumn,
    chosen: FigureColumn,
    filters: FigureColumn,
    slots: FigureColumn,
    probabilities: FigureColumn,
}

/// Figures that flow over the width of a panel and scroll.
struct FigureColumn(Job<Subject, Vec<PreparedFigure>>);

#[derive(Clone, PartialEq)]
struct Subject {
    decoded: Decoded,
    scaling_list: Option<u8>,
    what_if: WhatIf,
    theme: draw::Theme,
    width: f32,
    pixels_per_point: f32,
}

impl Parameters {
    pub(super) fn new(workers: &Workers) -> Self {
        let column = || FigureColumn(Job::new(workers));
        Self { overview: column(), chosen: column(), filters: column(), slots: column(), probabilities: column() }
    }

    pub(super) fn show_scaling_lists(&mut self, ui: &mut Ui, env: Env) {
        name_other_file(ui, env);
        if env.document.inspected().is_some_and(|it| it.entry().standard().tools.contains(&Tool::QuantiserMatrix)) {
            let absent = "This frame has no quantiser matrices: every weight is 32.";
            return self
                .overview
                .show(ui, env, absent, |scene, subject| Some(quantiser_matrices(scene, subject.theme)));
        }
        if let Some(standard) = env.document.inspected().map(|it| it.entry().standard()).filter(|it| !has_matrices(it))
        {
            return widgets::placeholder(ui, format!("{} has no quantiser matrices.", standard.usual_name));
        }
        if env.document.inspection.scaling_list.is_some() {
            let side = egui::Panel::right("list").exact_size(Figure::WIDTH + 2.0 * MARGIN).resizable(false);
            side.frame(theme::panel_frame(ui, 8, 0)).show(ui, |ui| {
                ui.add_space(2.0);
                what_if::card(ui, env, Mechanism::Scaling);
                self.chosen.show(ui, env, "This picture has no such list.", |scene, subject| {
                    let set = scene.scaling?;
                    let Subject { scaling_list, theme, .. } = subject;
                    let costs = panel::other_scaling_costs(scene, &subject.what_if, *scaling_list, *theme);
                    Some([costs, panel::scaling_list(set, (*scaling_list)?, *theme)].concat())
                });
            });
        }
        self.overview.show(ui, env, "Scaling lists are off in this picture: every factor is 16.", |scene, subject| {
            Some(vec![panel::scaling_lists(scene.scaling?, subject.scaling_list, subject.theme, subject.width)])
        });
    }

    pub(super) fn show_filters(&mut self, ui: &mut Ui, env: Env) {
        name_other_file(ui, env);
        let Some(inspected) = env.document.inspected() else { return };
        let absent = format!("This picture uses {}.", words::no_filters(inspected.entry().standard()));
        self.filters.show(ui, env, &absent, |scene, subject| Some(panel::filters(scene, subject.theme)));
    }

    pub(super) fn show_probabilities(&mut self, ui: &mut Ui, env: Env) {
        name_other_file(ui, env);
        let absent = "Only VP9's probabilities adapt once in each frame.";
        self.probabilities.show(ui, env, absent, |scene, subject| Some(probabilities::figures(scene, subject.theme)));
    }

    pub(super) fn show_slots(&mut self, ui: &mut Ui, env: Env) {
        name_other_file(ui, env);
        self.slots.show(ui, env, "This codec has no slots.", |scene, subject| {
            Some(vec![slots_over_time(scene, subject.theme, subject.width)?])
        });
    }
}

/// These panels follow the inspector, whose links lead here.
fn name_other_file(ui: &mut Ui, env: Env) {
    if let Some(other_file) = env.document.others.file.as_ref().filter(|_| env.document.side() == Side::Other) {
        widgets::note(
            ui,
            format!("These belong to the file on the right, {}.", env.document.name_of(&other_file.path)),
        );
    }
}

impl FigureColumn {
    fn show(&mut self, ui: &mut Ui, env: Env, absent: &str, draw: fn(&Scene, &Subject) -> Option<Vec<Figure>>) {
        let Some(decoded) = env.document.inspected().cloned() else { return };
        let subject = Subject {
            decoded,
            scaling_list: env.document.inspection.scaling_list,
            what_if: env.document.inspection.what_if,
            theme: theme::figures(ui),
            width: ui.available_width() - MARGIN,
            pixels_per_point: ui.pixels_per_point(),
        };
        let figures = self.0.latest(subject, |subject| {
            let subject = subject.clone();
            move |_: &AtomicBool| {
                let Subject { theme, pixels_per_point, .. } = subject;
                let redraw = move |theme| {
                    subject
                        .decoded
                        .with_scene(|scene| draw(scene, &Subject { theme, ..subject.clone() }))
                        .unwrap_or_default()
                };
                Some(PreparedFigure::all(std::sync::Arc::new(redraw), theme, 1.0, pixels_per_point))
            }
        });
        let Some(figures) = figures else { return };
        if figures.is_empty() {
            return widgets::placeholder(ui, absent);
        }
        ScrollArea::vertical().id_salt(absent).auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.x = 3.0 * theme::GAP;
            let flow = Layout::left_to_right(Align::Min).with_main_wrap(true);
            ui.with_layout(flow, |ui| widgets::figures(ui, env.commands, &figures));
        });
    }
}
