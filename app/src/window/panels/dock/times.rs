//! The wrapper's times along the stream.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::draw::{ChartKind, palette};
use blockscope_analysis::internal::timing::{Leads, durations};
use blockscope_analysis::{Index, Picture};
use egui::Ui;

use crate::window::command::Env;
use crate::window::document::Timeline;
use crate::window::job::{Job, Workers};
use crate::window::peaks::Peaks;
use crate::window::widgets::{self, TimePlot, Trace};
use crate::window::{paint, text};

/// In milliseconds.
struct Line {
    name: &'static str,
    highs: Peaks,
    /// Negated, so that thinning out keeps the troughs too.
    lows: Peaks,
}

impl Line {
    fn new(name: &'static str, seconds: impl Iterator<Item = f64> + Clone) -> Self {
        let peaks = |scale: f64| {
            seconds.clone().map(|it| if it.is_nan() { f32::NEG_INFINITY } else { (scale * it) as f32 }).collect()
        };
        Self { name, highs: peaks(1e3), lows: peaks(-1e3) }
    }
}

fn lines_of(kind: ChartKind, pictures: &[&Picture]) -> Vec<Line> {
    let each = |lead: fn(Leads) -> f64| pictures.iter().map(move |picture| lead(Leads::of(picture)));
    match kind {
        ChartKind::Durations => vec![Line::new("Until the next picture", durations(pictures).into_iter())],
        _ if each(|it| it.decoding).any(f64::is_finite) => vec![
            Line::new("PTS ahead of the PCR", each(|it| it.presentation)),
            Line::new("DTS ahead of the PCR", each(|it| it.decoding)),
        ],
        _ => vec![Line::new("From decoding to presentation", each(|it| it.delay))],
    }
}

pub(super) struct Times(Job<(Timeline, ChartKind), Vec<Line>>);

impl Times {
    pub(super) fn new(workers: &Workers) -> Self {
        Self(Job::new(workers))
    }

    /// Whether the wrapper has the times that the chart needs.
    pub(super) fn can_show(kind: ChartKind, index: &Index) -> bool {
        index.pictures.iter().take(64).any(|picture| match kind {
            ChartKind::Durations => picture.time.or(picture.decoding_time()).is_some(),
            _ => picture.time.and(picture.decoding_time()).is_some(),
        })
    }

    fn lines(&mut self, env: Env, kind: ChartKind) -> Option<Arc<Vec<Line>>> {
        self.0.latest((env.document.file.timeline.clone(), kind), |(timeline, _)| {
            let timeline = timeline.clone();
            move |_: &AtomicBool| Some(lines_of(kind, &timeline.starting_at(0).collect::<Vec<_>>()))
        })
    }

    pub(super) fn key(&mut self, ui: &mut Ui, env: Env, kind: ChartKind) {
        let Some(lines) = self.lines(env, kind) else { return };
        widgets::key(ui, lines.iter().map(|line| line.name).zip(inks()));
    }

    pub(super) fn show(&mut self, ui: &mut Ui, plot: TimePlot, kind: ChartKind) {
        let Some(lines) = self.lines(plot.env, kind) else { return };
        let unit = &|milliseconds: f64| format!("{} ms", text::trimmed(milliseconds, 2));
        let describe = &|position| {
            let line = |Line { name, highs, .. }: &Line| {
                format!("{name}: {}", highs.get(position).map_or("not known".into(), |it| unit(it.into())))
            };
            lines.iter().map(line).collect::<Vec<_>>().join("\n")
        };
        let both = lines.iter().zip(inks());
        let series: Vec<_> = both
            .flat_map(|(line, ink)| [(&line.highs, Trace::Line(ink)), (&line.lows, Trace::NegatedLine(ink))])
            .collect();
        TimePlot { series: &series, unit, describe, ..plot }.show(ui);
    }
}

fn inks() -> [egui::Color32; 2] {
    [palette::SKY, palette::ORANGE].map(paint::colour)
}
