//! HDR brightness over time.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::draw::Chart;
use blockscope_analysis::internal::brightness::{COLOURS, FIGURES, of_pictures};
use egui::Ui;

use crate::window::command::Env;
use crate::window::document::Timeline;
use crate::window::job::{Job, Workers};
use crate::window::peaks::Peaks;
use crate::window::terms::MakeChart;
use crate::window::widgets::{self, TimePlot, Trace};
use crate::window::{paint, text};

/// Each of the [`FIGURES`] that the stream has, with its place among them.
type Lines = Vec<(usize, Peaks)>;

pub(super) struct Brightness(Job<Timeline, Lines>);

impl Brightness {
    pub(super) fn new(workers: &Workers) -> Self {
        Self(Job::new(workers))
    }

    fn lines(&mut self, env: Env) -> Option<Arc<Lines>> {
        self.0.latest(env.document.file.timeline.clone(), |timeline| {
            let timeline = timeline.clone();
            move |_: &AtomicBool| {
                let all = &of_pictures(&timeline.index);
                let values = |figure: usize| timeline.starting_at(0).map(move |it| all[it.info.id as usize][figure]);
                let present = (0..FIGURES.len()).filter(|&figure| values(figure).any(|nits| nits.is_some()));
                let line = |figure| values(figure).map(|nits| nits.unwrap_or(f32::NEG_INFINITY)).collect();
                Some(present.map(|figure| (figure, line(figure))).collect())
            }
        })
    }

    pub(super) fn numbers(timeline: Timeline) -> MakeChart {
        Arc::new(move || {
            let pictures: Vec<_> = timeline.starting_at(0).map(|picture| picture.info.id).collect();
            Chart::of_brightness(&timeline.index, &pictures)
        })
    }

    pub(super) fn key(&mut self, ui: &mut Ui, env: Env) {
        let Some(lines) = self.lines(env) else { return };
        widgets::key(ui, lines.iter().map(|&(figure, _)| (FIGURES[figure].1, paint::colour(COLOURS[figure]))));
    }

    pub(super) fn show(&mut self, ui: &mut Ui, plot: TimePlot) {
        let Some(lines) = self.lines(plot.env) else { return };
        let nits = |value: f64| format!("{} cd/m²", text::trimmed(value, if value < 1.0 { 4 } else { 1 }));
        let describe = &|position| {
            let line = |(figure, values): &(usize, Peaks)| {
                let value = values.get(position).map_or("not sent".into(), |value| nits(value.into()));
                format!("{}: {value}", FIGURES[*figure].1)
            };
            lines.iter().map(line).collect::<Vec<_>>().join("\n")
        };
        let trace = |figure: usize| Trace::Line(paint::colour(COLOURS[figure]));
        let series: Vec<_> = lines.iter().map(|(figure, values)| (values, trace(*figure))).collect();
        // The scale leaves a margin below the darkest value.
        let unit = &|value: f64| if value < 0.0 { String::new() } else { nits(value) };
        TimePlot { series: &series, unit, describe, ..plot }.show(ui);
    }
}
