//! Two encodes against their source: both over time, and a summary.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::compare::{Comparison, Peak, Quality};
use blockscope_analysis::draw::{Chart, palette};
use blockscope_analysis::internal::quality::Metric;
use blockscope_analysis::internal::words;
use blockscope_analysis::statistics::USUAL_FRAME_RATE;
use blockscope_analysis::{PictureReport, PictureStats, Stream, Sweep};
use blockscope_core::index::PictureId;
use blockscope_core::trace::Tool;
use egui::{Panel, ScrollArea, Ui};

use crate::window::command::Env;
use crate::window::document::{EncodePair, Measure, Scoreboard, Timeline};
use crate::window::job::{Job, Workers};
use crate::window::peaks::Peaks;
use crate::window::widgets::{self, TimeAxis, TimePlot, Trace};
use crate::window::{paint, text, theme};

/// In points of the area: smaller differences in the use of a tool are not listed.
const NOTABLE: f64 = 1.0;

#[derive(Clone, Copy, PartialEq)]
enum Charted {
    Score(Metric),
    Bits,
    Qp,
}

impl Charted {
    fn label(self) -> &'static str {
        match self {
            Self::Score(metric) => metric.label(),
            Self::Bits => "Bits",
            Self::Qp => "QP",
        }
    }
}

type Rows = Vec<(&'static str, [String; 2])>;
/// Which pair of encodes it is, and how far it has come.
type Progress = (usize, usize);

pub(super) struct Encodes {
    charted: Charted,
    series: Job<(Charted, Timeline, Progress), (Charted, [Peaks; 2])>,
    summary: Job<Progress, [Rows; 2]>,
}

/// All that is known about the two so far, for a worker.
#[derive(Clone)]
struct Known {
    streams: [Arc<Stream>; 2],
    between: Arc<Comparison>,
    measures: Option<[Measure; 2]>,
    boards: Vec<Scoreboard>,
    reports: Option<Arc<Sweep<PictureReport>>>,
    stats: Arc<Sweep<PictureStats>>,
}

impl Known {
    fn of(Env { document, .. }: Env, encodes: &EncodePair) -> Option<(Self, Progress)> {
        let between = document.others.file.as_ref()?.comparison.clone();
        let reports = document.survey.reports.clone();
        let boards = encodes.measures.as_ref().map(|_| document.others.scoring.boards.clone()).unwrap_or_default();
        let done = encodes.progress() + boards.iter().map(Scoreboard::progress).sum::<usize>();
        let progress = (Arc::as_ptr(&encodes.stats).addr(), done + reports.as_ref().map_or(0, |it| it.done()));
        let streams = [document.stream().clone(), between.other_stream()?.clone()];
        Some((
            Self {
                streams,
                between,
                measures: encodes.measures.clone(),
                boards,
                reports,
                stats: encodes.stats.clone(),
            },
            progress,
        ))
    }

    fn stats(&self, side: usize, id: PictureId) -> Option<PictureStats> {
        Some(if side == 0 {
            self.reports.as_ref()?.get(id)?.stats.clone()
        } else {
            PictureStats::clone(&*self.stats.get(id)?)
        })
    }

    fn rows(&self, metric: Charted, timeline: &Timeline) -> Vec<(PictureId, [f64; 2])> {
        let value = |side: usize, own: PictureId| {
            let id = if side == 0 { own } else { self.between.counterpart(own)? };
            Some(match metric {
                Charted::Score(metric) => self.boards.get(side)?.get(metric, id)?,
                Charted::Bits => 8.0 * self.streams[side].index().picture(id)?.info.bytes as f64,
                Charted::Qp => self.stats(side, id)?.qp?.mean.into(),
            })
        };
        timeline
            .starting_at(0)
            .map(|it| (it.info.id, [0, 1].map(|side| value(side, it.info.id).unwrap_or(f64::NAN))))
            .collect()
    }

    fn totals(&self) -> Rows {
        let [a, b] = [0, 1].map(|side| {
            let stream = &self.streams[side];
            let known = |measures: &[Measure; 2]| {
                stream.index().picture_ids().filter_map(|id| measures[side].differences.get(id)).collect()
            };
            let known: Vec<_> = self.measures.as_ref().map(known).unwrap_or_default();
            Quality::of(stream, known.iter().map(Arc::as_ref), Peak::default())
        });
        let frame_rate = self.streams.iter().find_map(|stream| stream.frame_rate());
        let rate = |it: Quality| text::quantity(it.bits_per_picture * frame_rate.unwrap_or(USUAL_FRAME_RATE), "bit/s");
        let saving = 100.0 * (b.bits_per_picture / a.bits_per_picture - 1.0);
        let name = if frame_rate.is_some() { "Bit rate" } else { "Bit rate at 25 Hz" };
        let mut rows = vec![(name, [rate(a), format!("{} ({saving:+.1}%)", rate(b))])];
        let overall = |side: usize, metric| self.boards[side].overall(metric, self.streams[side].index().picture_ids());
        rows.extend(self.boards.iter().take(1).flat_map(Scoreboard::further).filter_map(|metric| {
            let (a, b) = (overall(0, metric)?, overall(1, metric)?);
            Some((
                metric.label(),
                [metric.worded(a), format!("{} ({:+.*})", metric.worded(b), metric.decimals(), b - a)],
            ))
        }));
        let planes = ["PSNR of Y", "PSNR of Cb", "PSNR of Cr"].into_iter().enumerate();
        let psnrs = planes.filter_map(|(i, name)| Some((name, a.psnr[i]?, b.psnr[i]?)));
        rows.extend(psnrs.map(|(name, a, b)| (name, [format!("{a:.2} dB"), format!("{b:.2} dB ({:+.2})", b - a)])));
        rows.extend(
            a.ssim_y.zip(b.ssim_y).map(|(a, b)| ("SSIM of Y", [format!("{a:.4}"), format!("{b:.4} ({:+.4})", b - a)])),
        );
        rows
    }

    /// By the share of the area, the largest difference first.
    fn tools(&self) -> Rows {
        let mut areas = BTreeMap::<Tool, [f64; 2]>::new();
        let mut whole = [f64::MIN_POSITIVE; 2];
        for side in [0, 1] {
            for stats in self.streams[side].index().picture_ids().filter_map(|id| self.stats(side, id)) {
                whole[side] += f64::from(stats.total.area);
                stats
                    .tools
                    .iter()
                    .for_each(|(tool, share)| areas.entry(*tool).or_default()[side] += f64::from(share.area));
            }
        }
        let shares = areas.into_iter().map(|(tool, area)| (tool, [0, 1].map(|side| 100.0 * area[side] / whole[side])));
        let gap = |&(_, [a, b]): &(Tool, [f64; 2])| (a - b).abs();
        let mut shares: Vec<_> = shares.filter(|it| gap(it) >= NOTABLE).collect();
        shares.sort_by(|a, b| gap(b).total_cmp(&gap(a)));
        shares.into_iter().map(|(tool, shares)| (tool.label(), shares.map(|share| format!("{share:.1}%")))).collect()
    }
}

impl Encodes {
    pub(super) fn new(workers: &Workers) -> Self {
        Self { charted: Charted::Score(Metric::PsnrY), series: Job::new(workers), summary: Job::new(workers) }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env, encodes: &EncodePair, axis: &TimeAxis) {
        let side = Panel::right("encodes").exact_size(340.0).resizable(false).frame(theme::panel_frame(ui, 8, 0));
        side.show(ui, |ui| ScrollArea::vertical().auto_shrink(false).show(ui, |ui| self.summary(ui, env, encodes)));
        let Some((known, progress)) = Known::of(env, encodes) else { return };
        let inks = [palette::SKY, palette::ORANGE].map(paint::colour);
        let scoring = &env.document.others.scoring;
        let score = Charted::Score(scoring.metric);
        if matches!(self.charted, Charted::Score(_)) {
            self.charted = score;
        }
        ui.horizontal(|ui| {
            widgets::choice(
                ui,
                &mut self.charted,
                [score, Charted::Bits, Charted::Qp].map(|it| (it, env.heading(it.label()))),
            );
            widgets::key(ui, ["A", "B"].into_iter().zip(inks));
            let other = env.document.others.file.as_ref().and_then(|file| file.comparison.other_stream());
            let [a, b] = [Some(env.document.stream()), other].map(|it| it.map(|it| words::term(it.standard(), "QP")));
            if let Some((a, b)) = a.zip(b).filter(|(a, b)| self.charted == Charted::Qp && a != b) {
                widgets::note(ui, format!("A's {a} and B's {b} have different scales."));
            }
        });
        let metric = self.charted;
        if let Some(why) = scoring.refusal.as_ref().filter(|_| metric == score) {
            return widgets::placeholder(ui, text::sentence(why));
        }
        let timeline = &env.document.file.timeline;
        let title = metric.label();
        widgets::time_chart_menu(ui, env, title, || {
            let known = known.clone();
            let timeline = timeline.clone();
            Arc::new(move || Chart::of_two(title, &known.rows(metric, &timeline)))
        });
        // Of qualities, thinning out is to keep the troughs.
        let sign = if metric == score { -1.0 } else { 1.0 };
        let series = self.series.latest((metric, timeline.clone(), progress), |(_, timeline, _)| {
            let timeline = timeline.clone();
            move |_: &AtomicBool| {
                let rows = known.rows(metric, &timeline);
                let shown = |value: f64| if value.is_finite() { sign * value as f32 } else { f32::NEG_INFINITY };
                Some((metric, [0, 1].map(|side| rows.iter().map(|row| shown(row.1[side])).collect())))
            }
        });
        let Some((_, both)) = series.as_deref().filter(|(of, _)| *of == metric) else { return };
        let unit = &|value| match metric {
            Charted::Bits => text::quantity(value, "bit"),
            Charted::Score(metric) => super::scores::mark(metric, value),
            Charted::Qp => text::trimmed(value, 4),
        };
        let trace = |ink| if sign < 0.0 { Trace::NegatedLine(ink) } else { Trace::Line(ink) };
        let series = &[(&both[0], trace(inks[0])), (&both[1], trace(inks[1]))];
        let describe = &|at| {
            let [a, b] = both.each_ref().map(|it| {
                it.get(at).filter(|it| it.is_finite()).map_or("none".to_owned(), |it| unit((sign * it).into()))
            });
            format!("A: {a}\nB: {b}")
        };
        TimePlot { series, unit, describe, ..TimePlot::filling(ui, "Both encodes", env, axis) }.show(ui);
    }

    pub(super) fn summary(&mut self, ui: &mut Ui, env: Env, encodes: &EncodePair) {
        let Some((known, progress)) = Known::of(env, encodes) else { return };
        let summary = self.summary.latest(progress, |_| move |_: &AtomicBool| Some([known.totals(), known.tools()]));
        let Some([totals, tools]) = summary.as_deref() else { return };
        if !encodes.is_complete() || !env.document.others.scoring.is_complete() {
            widgets::note(ui, "These figures cover the pictures measured so far.");
        }
        widgets::two_columns(ui, "totals", totals);
        if !tools.is_empty() {
            widgets::caption(ui, "Tools, by their share of the area");
            widgets::two_columns(ui, "tools", tools);
        }
    }
}
