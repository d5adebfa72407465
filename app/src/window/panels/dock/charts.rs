//! Size, bit rate, QP, times and brightness along the stream.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::PictureReport;
use blockscope_analysis::draw::{self, ChartKind, palette};
use blockscope_analysis::internal::brightness;
use blockscope_analysis::internal::timing::chart_of_rates;
use blockscope_analysis::statistics::USUAL_FRAME_RATE;
use egui::{Color32, Ui};

use super::bit_rate::BitRates;
use super::brightness::Brightness;
use super::shares::{Grouping, Shares};
use super::times::Times;
use crate::window::command::Env;
use crate::window::document::Timeline;
use crate::window::job::{Job, Workers};
use crate::window::panels::filmstrip::{describe_size, picture_colour};
use crate::window::panels::hidden_frames;
use crate::window::settings::Order;
use crate::window::terms::MakeChart;
use crate::window::theme::tokens;
use crate::window::widgets::{self, SweptSeries, TimeAxis, TimePlot, Trace};
use crate::window::{paint, text};

#[derive(Clone, Copy, PartialEq)]
enum Chart {
    Size,
    BitRate,
    Qp,
    Spending,
    Shares(Grouping),
    Brightness,
    /// Durations, or the times against the clock.
    Times(ChartKind),
}

const CHARTS: [(Chart, &str); 10] = [
    (Chart::Size, "Bits"),
    (Chart::BitRate, "Bit rate"),
    (Chart::Qp, "QP"),
    (Chart::Spending, "Bits by kind"),
    (Chart::Shares(Grouping::Mode), "Modes"),
    (Chart::Shares(Grouping::Tool), "Tools"),
    (Chart::Shares(Grouping::Size), "Block sizes"),
    (Chart::Times(ChartKind::Durations), "Durations"),
    (Chart::Times(ChartKind::Times), "Times"),
    (Chart::Brightness, "HDR brightness"),
];

/// From the top of a stacked bar down.
const KINDS: [&str; 4] = ["Residual", "Motion", "Mode", "Partitioning"];

pub(super) struct Charts {
    chart: Chart,
    /// For a timeline and a frame rate.
    rates: Job<(Timeline, f64), BitRates>,
    qps: SweptSeries<(), 3>,
    spending: SweptSeries<(), 4>,
    shares: Shares,
    brightness: Brightness,
    times: Times,
}

impl Charts {
    pub(super) fn new(workers: &Workers) -> Self {
        Self {
            chart: Chart::Size,
            rates: Job::new(workers),
            qps: SweptSeries::new(workers),
            spending: SweptSeries::new(workers),
            shares: Shares::new(workers),
            brightness: Brightness::new(workers),
            times: Times::new(workers),
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env, axis: &TimeAxis) {
        let is_offered = |chart| match chart {
            Chart::Brightness => brightness::is_stated(env.document.index()),
            Chart::Times(kind) => Times::can_show(kind, env.document.index()),
            _ => true,
        };
        if !is_offered(self.chart) {
            self.chart = Chart::Size;
        }
        ui.horizontal_wrapped(|ui| {
            widgets::choice(
                ui,
                &mut self.chart,
                CHARTS
                    .into_iter()
                    .filter(|(chart, _)| is_offered(*chart))
                    .map(|(chart, name)| (chart, env.heading(name))),
            );
            ui.separator();
            self.key(ui, env);
        });
        if self.chart != Chart::BitRate && hidden_frames::are_left_out(&env.document.file.timeline) {
            widgets::note(ui, "Output order leaves out the frames that are never shown. Decoding order has them.");
        }
        let timeline = &env.document.file.timeline;
        let title = CHARTS.iter().find(|(chart, _)| *chart == self.chart).map_or("", |(_, title)| env.heading(title));
        widgets::time_chart_menu(ui, env, title, || self.numbers(env));
        let plot = TimePlot::filling(ui, "Chart", env, axis);
        match self.chart {
            Chart::Size => {
                let series =
                    &[(&env.document.file.sizes, Trace::Bars(&|picture| picture_colour(picture, timeline.layer)))];
                let describe = &|position| timeline.get(position).map(describe_size).unwrap_or_default();
                TimePlot { series, unit: &|bits| text::quantity(bits, "bit"), describe, ..plot }.show(ui);
            }
            Chart::BitRate => self.bit_rate(ui, env, axis),
            Chart::Qp => self.qp(ui, plot),
            Chart::Spending => self.spending(ui, plot),
            Chart::Shares(grouping) => self.shares.show(ui, env, grouping),
            Chart::Brightness => self.brightness.show(ui, plot),
            Chart::Times(kind) => self.times.show(ui, plot, kind),
        }
    }

    fn numbers(&self, Env { document, .. }: Env) -> MakeChart {
        let kind = match self.chart {
            Chart::Size => ChartKind::Bits,
            Chart::BitRate => ChartKind::BitRate,
            Chart::Qp => ChartKind::Qp,
            Chart::Spending => ChartKind::BitsByKind,
            Chart::Shares(Grouping::Mode) => ChartKind::Modes,
            Chart::Shares(Grouping::Tool) => ChartKind::Tools,
            Chart::Shares(Grouping::Size) => ChartKind::Sizes,
            Chart::Times(kind) => kind,
            Chart::Brightness => return Brightness::numbers(document.file.timeline.clone()),
        };
        let is_of_one = matches!(self.chart, Chart::Shares(_)) && !self.shares.whole_stream;
        let only = document.pictures.current.clone().filter(|_| is_of_one);
        let timeline = document.file.timeline.clone();
        let reports = document.survey.reports.clone();
        let frame_rate = document.file.frame_rate().unwrap_or(USUAL_FRAME_RATE);
        Arc::new(move || match &only {
            Some(it) => draw::Chart::of_pictures(kind, &[it.entry()], frame_rate, |_| Some(it.stats())),
            None => {
                let pictures: Vec<_> = timeline.starting_at(0).collect();
                let stats = |id| Some(reports.as_ref()?.get(id)?.stats.clone());
                match (kind == ChartKind::BitRate).then(|| BitRates::of_temporal_units(&timeline, frame_rate)).flatten()
                {
                    Some(rates) => chart_of_rates(&pictures, &rates),
                    None => draw::Chart::of_pictures(kind, &pictures, frame_rate, stats),
                }
            }
        })
    }

    fn key(&mut self, ui: &mut Ui, env: Env) {
        match self.chart {
            Chart::Size => widgets::note(
                ui,
                format!("The bits of each picture's {}. A click goes to the picture.", env.term("slices")),
            ),
            Chart::BitRate => self.bit_rate_key(ui, env),
            Chart::Qp => widgets::key(ui, [("Mean by area", tokens(ui).accent), ("Least and most", tokens(ui).weak)]),
            Chart::Spending => widgets::key(ui, KINDS.into_iter().zip(kind_colours())),
            Chart::Shares(_) => self.shares.key(ui),
            Chart::Brightness => self.brightness.key(ui, env),
            Chart::Times(kind) => self.times.key(ui, env, kind),
        }
    }

    fn rates(&mut self, Env { document, .. }: Env) -> Option<Arc<BitRates>> {
        let key = (document.file.timeline.clone(), document.file.frame_rate().unwrap_or(USUAL_FRAME_RATE));
        self.rates.latest(key, |(timeline, frame_rate)| {
            let timeline = timeline.clone();
            let frame_rate = *frame_rate;
            move |_: &AtomicBool| Some(BitRates::of(&timeline, frame_rate))
        })
    }

    fn bit_rate_key(&mut self, ui: &mut Ui, env: Env) {
        let Some(rates) = self.rates(env) else { return };
        let timeline = &env.document.file.timeline;
        let layers = match timeline.order {
            _ if timeline.index.layers().len() < 2 => env.heading("Slices").to_owned(),
            Order::Output => format!("Layer {}", timeline.layer),
            Order::Decoding => "All layers".to_owned(),
        };
        let full = format!("{layers}, last {}", rates.window());
        widgets::key(ui, [(&*full, tokens(ui).accent), ("Window not yet full", tokens(ui).weak)]);
    }

    fn bit_rate(&mut self, ui: &mut Ui, env: Env, axis: &TimeAxis) {
        let Some(rates) = self.rates(env) else { return };
        if env.document.file.frame_rate().is_none() {
            widgets::note(ui, format!("The file gives no frame rate: this assumes {USUAL_FRAME_RATE} per second."));
        }
        let series = &[(&rates.full, Trace::Line(tokens(ui).accent)), (&rates.filling, Trace::Line(tokens(ui).weak))];
        let unit = &|rate| text::quantity(rate, "bit/s");
        let describe = &|position| rates.describe(position);
        TimePlot { series, unit, describe, ..TimePlot::filling(ui, "Chart", env, axis) }.show(ui);
    }

    fn qp(&mut self, ui: &mut Ui, plot: TimePlot) {
        let document = plot.env.document;
        // The least QP is negated, so that thinning out keeps its troughs.
        let values = |report: &PictureReport| {
            report.stats.qp.map(|qp| [qp.mean, *qp.range().end() as f32, -*qp.range().start() as f32])
        };
        let reports = document.survey.reports.as_ref();
        let Some(series) = reports.and_then(|reports| self.qps.get((), &document.file.timeline, reports, values))
        else {
            return;
        };
        let ([mean, most, least], name) = (&series.1, plot.env.term("QP"));
        let describe = &|at| match [mean, least, most].map(|series| series.get(at)) {
            [Some(mean), Some(least), Some(most)] => format!("{name} {mean:.2}, from {} to {most}", 0.0 - least),
            _ => "Not decoded yet".to_owned(),
        };
        let strong = tokens(ui).accent;
        let weak = tokens(ui).weak.gamma_multiply(0.6);
        let series = &[(mean, Trace::Line(strong)), (most, Trace::Line(weak)), (least, Trace::NegatedLine(weak))];
        TimePlot { series, unit: &|qp| text::trimmed(qp, 1), describe, ..plot }.show(ui);
    }

    fn spending(&mut self, ui: &mut Ui, plot: TimePlot) {
        let document = plot.env.document;
        let Some(reports) = &document.survey.reports else { return };
        let Some(stacks) = self.spending.get((), &document.file.timeline, reports, |report| Some(stacked(report)))
        else {
            return;
        };
        let describe = &|position| match document.file.timeline.get(position).and_then(|it| reports.get(it.info.id)) {
            Some(report) => {
                let parts = KINDS.iter().zip(kinds(&report));
                parts
                    .map(|(kind, bits)| format!("{kind}: {} bits", text::grouped(bits.round() as u64)))
                    .collect::<Vec<_>>()
                    .join("\n")
            }
            None => "Not decoded yet".to_owned(),
        };
        let inks = kind_colours().map(|ink| move |_: &_| ink);
        let series: Vec<_> = stacks.1.iter().zip(&inks).map(|(stack, ink)| (stack, Trace::Bars(ink))).collect();
        TimePlot { series: &series, unit: &|bits| text::quantity(bits, "bit"), describe, ..plot }.show(ui);
    }
}

fn kind_colours() -> [Color32; 4] {
    [palette::ORANGE, palette::SKY, palette::GREEN, palette::GREY].map(paint::colour)
}

fn kinds(report: &PictureReport) -> [f32; 4] {
    let bits = report.stats.bits;
    [bits.residual, bits.motion, bits.mode, bits.partitioning]
}

/// The top of each kind's part of the bar.
fn stacked(report: &PictureReport) -> [f32; 4] {
    let kinds = kinds(report);
    std::array::from_fn(|kind| kinds[kind..].iter().sum())
}
