//! A finished study: its totals, one measure as a chart, and the way to the blocks behind it.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::draw;
use blockscope_analysis::draw::panel::StudyChart;
use blockscope_analysis::internal::recode::{RecodedRun, recoded_curves, recoded_study, recoded_totals};
use blockscope_analysis::study::{Measure, Report, Role, Run, Spot, Unit};
use egui::{Button, ComboBox, Label, Panel, RichText, ScrollArea, Ui};

use super::work::Studied;
use crate::window::command::{Command, Env};
use crate::window::document::{Document, Request};
use crate::window::job::{Job, Workers};
use crate::window::panels::what_if;
use crate::window::theme;
use crate::window::widgets::{self, PreparedFigure};

/// With less room than this beside the totals, only one of the two is shown.
const LEAST_CHART_WIDTH: f32 = 480.0;
/// Stands for a measure, where the chart has the curves of the encodes.
const CURVES: &str = "Rates and PSNRs of the encodes";

pub(super) struct Results {
    report: Arc<Report>,
    /// By run, if they have been encoded.
    recoded: Arc<[RecodedRun]>,
    /// By run.
    totals: Vec<Vec<Measure>>,
    /// By run: the blocks that gain and lose most, and whether any changes.
    extremes: Vec<([Option<Spot>; 2], bool)>,
    run: usize,
    measure: &'static str,
    /// The chart has a bar for each run of a sweep, not for each picture of one run.
    shows_runs: bool,
    shows_table: bool,
    table: Job<(usize, Look), PreparedFigure>,
    chart: Job<ChartKey, (PreparedFigure, Vec<usize>)>,
}

type Look = (draw::Theme, f32);

#[derive(Clone, Copy, PartialEq)]
struct ChartKey {
    /// `None` for all.
    run: Option<usize>,
    measure: &'static str,
    size: (f32, f32),
    look: Look,
}

impl Results {
    pub(super) fn new(Studied { report, recoded, .. }: Studied, shows_table: bool, workers: &Workers) -> Self {
        let totals: Vec<_> = report.runs.iter().map(Run::totals).collect();
        let extremes = report
            .runs
            .iter()
            .map(|run| ([run.best(), run.worst()], run.rows.iter().any(|row| row.first_change.is_some())));
        let charted = totals.iter().flatten().find(|measure| measure.role != Role::Detail);
        Self {
            measure: if recoded.is_empty() { charted.map_or("", |measure| measure.name) } else { CURVES },
            recoded: recoded.into(),
            extremes: extremes.collect(),
            shows_table,
            shows_runs: report.swept.is_some(),
            run: report.runs.len().saturating_sub(1),
            totals,
            report: Arc::new(report),
            table: Job::new(workers),
            chart: Job::new(workers),
        }
    }

    pub(super) fn buttons(&self, ui: &mut Ui, env: Env) {
        let Some((run, &([best, worst], has_changes))) =
            self.report.runs.get(self.run).zip(self.extremes.get(self.run))
        else {
            return;
        };
        let show = |spot: Option<Spot>| {
            spot.into_iter().for_each(|spot| env.commands.send(Request::ShowStudied(run.what_if, spot)))
        };
        ui.separator();
        if ui.add_enabled(has_changes, Button::new("Next changed block")).clicked() {
            show(next_change(env.document, run));
        }
        for (label, spot) in [("Gains most", best), ("Loses most", worst)] {
            if ui.add_enabled(spot.is_some(), Button::new(label)).on_hover_text("Go to that block").clicked() {
                show(spot);
            }
        }
        ui.menu_button("Export", |ui| {
            if ui.button("Charts as an image…").clicked() {
                let (report, recoded) = (self.report.clone(), self.recoded.clone());
                env.commands.send(Command::SaveFigures(
                    "Study".to_owned(),
                    Arc::new(move |theme| recoded_study(&report, &recoded, theme)),
                ));
            }
            if ui.button("Table as CSV…").clicked() {
                env.commands.send(Command::SaveTable(self.report.clone()));
            }
        });
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env) {
        let look = (theme::figures(ui), ui.pixels_per_point());
        let (report, recoded) = (self.report.clone(), self.recoded.clone());
        let table = self.table.latest((self.run, look), |&(run, (theme, density))| {
            move |_: &AtomicBool| {
                let totals = recoded_totals(&report, report.runs.get(run)?, recoded.get(run), theme);
                Some(PreparedFigure::new(totals, density))
            }
        });
        let Some(table) = table else { return };
        let show_table = |ui: &mut Ui| {
            ScrollArea::both()
                .id_salt("totals")
                .auto_shrink(false)
                .show(ui, |ui| table.show_untitled(ui, env.commands));
        };
        let width = table.size().x + 30.0;
        let has_room = ui.available_width() >= width + LEAST_CHART_WIDTH;
        if has_room {
            Panel::right("totals").exact_size(width).resizable(false).frame(theme::panel_frame(ui, 8, 0)).show(
                ui,
                |ui| {
                    ui.add(Label::new(RichText::new(&table.figure.title).strong()).truncate());
                    show_table(ui);
                },
            );
        }
        self.shows_table &= !has_room;
        ui.horizontal(|ui| {
            if !has_room {
                widgets::choice(ui, &mut self.shows_table, [(false, "Chart"), (true, "Totals")]);
            }
            if self.shows_table {
                ui.add(Label::new(&table.figure.title).truncate());
                return;
            }
            self.choose_chart(ui);
            if !has_room {
                ui.label(RichText::new("Not normative").small().color(what_if::ink(ui)));
                ui.add(Label::new(RichText::new(self.summary()).small()).truncate());
            }
        });
        if self.shows_table { show_table(ui) } else { self.show_chart(ui, env, look) }
    }

    /// The charted measure over all pictures.
    fn summary(&self) -> String {
        if let Some(recoded) = self.recoded.get(self.run).filter(|_| self.measure == CURVES) {
            let charted = self.totals[self.run].iter().filter(|measure| measure.role != Role::Detail);
            let changes = charted.map(|it| (it.label, it.change_from(it.real))).filter(|it| !it.1.is_empty());
            let start = format!("BD-rate: {}", recoded.in_words());
            return changes.fold(start, |all, (label, change)| format!("{all} · {label} {change}"));
        }
        let Some(measure) = self.totals[self.run].iter().find(|measure| measure.name == self.measure) else {
            return String::new();
        };
        let values = [("real", measure.real), ("baseline", measure.baseline), ("what if", measure.other)];
        let values = values
            .iter()
            .filter(|(_, value)| value.is_some())
            .map(|&(name, value)| format!("{name} {}", measure.shown(value)));
        format!("In all: {}", values.collect::<Vec<_>>().join(", "))
    }

    fn choose_chart(&mut self, ui: &mut Ui) {
        let measures = &self.totals[self.run];
        let label = |measure: &Measure| {
            format!("{}{}", measure.label, if measure.unit == Unit::Decibels { ", dB from real" } else { "" })
        };
        let current =
            measures.iter().find(|measure| measure.name == self.measure).map_or(self.measure.to_owned(), label);
        let chooser =
            ComboBox::from_id_salt("measure").width(230.0).height(420.0).truncate().selected_text(current).show_ui(
                ui,
                |ui| {
                    if !self.recoded.is_empty() {
                        ui.selectable_value(&mut self.measure, CURVES, CURVES);
                    }
                    measures
                        .iter()
                        .for_each(|measure| drop(ui.selectable_value(&mut self.measure, measure.name, label(measure))));
                },
            );
        chooser.response.accessible_name("Measure");
        let Some(option) = self.report.swept else { return };
        if self.measure == CURVES {
            let values = self.report.runs.iter().map(|run| run.value.map_or("", |value| option.label_of(value)));
            widgets::choice(ui, &mut self.run, values.enumerate());
        } else {
            widgets::choice(ui, &mut self.shows_runs, [(true, "By value"), (false, "By picture")]);
        }
    }

    fn show_chart(&mut self, ui: &mut Ui, env: Env, look: Look) {
        let size = ((ui.available_width() - theme::GAP).floor().max(160.0), ui.available_height().floor());
        let run = (!self.shows_runs || self.measure == CURVES).then_some(self.run);
        let key = ChartKey { run, measure: self.measure, size, look };
        let (report, recoded) = (self.report.clone(), self.recoded.clone());
        let chart = self.chart.latest(key, |&ChartKey { run, measure, size, look: (theme, density) }| {
            move |_: &AtomicBool| {
                let StudyChart { figure, targets, .. } = match run {
                    Some(run) if measure == CURVES => {
                        let curves = recoded_curves(&recoded[run], size, theme);
                        return Some((PreparedFigure::new(curves, density), Vec::new()));
                    }
                    Some(run) => StudyChart::of_pictures(&report.runs[run], measure, size, theme),
                    None => StudyChart::of_runs(&report, measure, size, theme),
                };
                Some((PreparedFigure::new(figure, density), targets))
            }
        });
        let Some((figure, targets)) = chart.as_deref() else { return };
        if targets.is_empty() {
            return drop(figure.show_untitled(ui, env.commands));
        }
        let rows = &self.report.runs[self.run].rows;
        let current = if self.shows_runs {
            Some(self.run)
        } else {
            rows.binary_search_by_key(&env.document.navigation.place.picture, |row| Some(row.picture)).ok()
        };
        let shown = ScrollArea::both()
            .auto_shrink(false)
            .show(ui, |ui| figure.choose(ui, targets.iter().position(|&it| Some(it) == current)));
        // A chart that is about to be replaced leads nowhere.
        match shown.inner.filter(|_| self.chart.is_done(&key)).map(|spot| targets[spot]) {
            Some(run) if self.shows_runs => self.run = run,
            Some(row) => env.commands.send(Request::GoTo(rows[row].picture)),
            None => {}
        }
    }
}

/// The first block after the selected one that a run changes, in decoding order and round again.
fn next_change(document: &Document, run: &Run) -> Option<Spot> {
    let id = document.navigation.place.picture?;
    let shown = document
        .pictures
        .current
        .as_ref()
        .filter(|decoded| decoded.what_if == run.what_if)
        .zip(document.navigation.place.anchor.zip(document.inspection.selection));
    let here = shown.and_then(|(decoded, (anchor, selection))| {
        let all = &decoded.trace().alternatives;
        let own = all.iter().rposition(|it| it.unit == selection.unit && it.area.contains(anchor.at));
        let next = own.map_or_else(|| all.partition_point(|it| it.unit <= selection.unit), |own| own + 1);
        all[next..].iter().find(|it| it.changed).map(|it| Spot::of(id, it))
    });
    let (earlier, later) =
        run.rows.split_at(run.rows.partition_point(|row| row.picture < id + u32::from(shown.is_some())));
    here.or_else(|| later.iter().chain(earlier).find_map(|row| row.first_change))
}
