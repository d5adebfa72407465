//! The choice of a metric, and one encode's scores by it.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::draw::palette;
use blockscope_analysis::internal::quality::{Metric, chart_of_one};
use egui::{ComboBox, Ui};

use crate::window::command::Env;
use crate::window::document::{Request, Timeline};
use crate::window::job::{Job, Workers};
use crate::window::peaks::Peaks;
use crate::window::widgets::{self, TimeAxis, TimePlot, Trace};
use crate::window::{paint, text};

const OFFERED: [(Metric, &str); 8] = [
    (Metric::PsnrY, "The squared error of luma"),
    (Metric::PsnrYuv, "The PSNRs of Y, Cb and Cr, weighted 6:1:1"),
    (Metric::Ssim, "Structural similarity"),
    (Metric::MsSsim, "Structural similarity at five scales"),
    (Metric::Xpsnr, "A PSNR in which errors count for more where the source is calm"),
    (Metric::Vmaf, "For a viewer three heights from a 1080p screen"),
    (Metric::Vmaf4k, "For one and a half heights from a 4K screen"),
    (Metric::VmafNeg, "With no gain from sharpening"),
];

pub(super) fn metric_chooser(ui: &mut Ui, Env { document, commands, .. }: Env) {
    let current = document.others.scoring.metric;
    let chooser = ComboBox::from_id_salt("metric").selected_text(current.label()).width(96.0).height(300.0);
    let chooser = chooser.show_ui(ui, |ui| {
        for (metric, hint) in OFFERED {
            if ui.selectable_label(metric == current, metric.label()).on_hover_text(hint).clicked() {
                commands.send(Request::Metric(metric));
            }
        }
    });
    chooser.response.on_hover_text("The metric that the charts, maps and BD-rates use").accessible_name("Metric");
}

/// A value on an axis.
pub(super) fn mark(metric: Metric, value: f64) -> String {
    text::trimmed(value, metric.decimals()) + metric.unit()
}

/// Which comparison it is, and how far it has come.
type Progress = (usize, usize);

/// The metric, its negated values so that thinning out keeps the worst pictures, and its overall value.
type Plotted = (Metric, Peaks, Option<f64>);

pub(super) struct ScoreChart(Job<(Metric, Timeline, Progress), Plotted>);

impl ScoreChart {
    pub(super) fn new(workers: &Workers) -> Self {
        Self(Job::new(workers))
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env, axis: &TimeAxis) {
        let (scoring, timeline) = (&env.document.others.scoring, &env.document.file.timeline);
        let (Some(board), metric) = (scoring.boards.first(), scoring.metric) else { return };
        if let Some(why) = &scoring.refusal {
            return widgets::placeholder(ui, text::sentence(why));
        }
        let rows = {
            let (board, timeline) = (board.clone(), timeline.clone());
            let row = move |id| (id, board.get(metric, id).unwrap_or(f64::NAN));
            move || timeline.starting_at(0).map(|picture| row(picture.info.id)).collect::<Vec<_>>()
        };
        let progress = (Arc::as_ptr(&board.comparison).addr(), board.progress());
        let plotted = self.0.latest((metric, timeline.clone(), progress), |_| {
            let (rows, board, ids) = (rows.clone(), board.clone(), timeline.index.picture_ids());
            let shown = |(_, value): (_, f64)| if value.is_finite() { -value as f32 } else { f32::NEG_INFINITY };
            move |_: &AtomicBool| Some((metric, rows().into_iter().map(shown).collect(), board.overall(metric, ids)))
        });
        let Some((_, values, overall)) = plotted.as_deref().filter(|it| it.0 == metric) else { return };
        let ink = paint::colour(palette::GREEN);
        ui.horizontal(|ui| {
            widgets::key(ui, [(metric.label(), ink)]);
            let so_far = if board.is_complete() { "" } else { " so far" };
            overall.iter().for_each(|&value| drop(ui.label(format!("{} overall{so_far}", metric.worded(value)))));
        });
        widgets::time_chart_menu(ui, env, metric.label(), || {
            let rows = rows.clone();
            Arc::new(move || chart_of_one(metric, &rows()))
        });
        let describe = &|at| {
            let value = timeline.get(at).and_then(|picture| board.get(metric, picture.info.id));
            value.map_or("Not measured".to_owned(), |value| format!("{} {}", metric.label(), metric.worded(value)))
        };
        let (series, unit) = (&[(values, Trace::NegatedLine(ink))], &|value| mark(metric, value));
        TimePlot { series, unit, describe, ..TimePlot::filling(ui, metric.label(), env, axis) }.show(ui);
    }
}
