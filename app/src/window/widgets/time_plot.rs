//! Charts with a value per picture. They share one axis, and a click on any goes to that picture.

use std::borrow::Cow;
use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::internal::timing::{Counting, Ruler, by_frames};
use blockscope_analysis::{Picture, Sweep};
use egui::{Color32, PointerButton, Rangef, Rect, Response, Stroke, Ui};
use egui_plot::{Bar, BarChart, GridInput, GridMark, Line, Plot, PlotBounds, PlotTransform, Points};

use super::copy::chart_menu;
use crate::window::command::Env;
use crate::window::document::Request;
use crate::window::document::Timeline;
use crate::window::job::{Job, Workers};
use crate::window::peaks::{Peaks, Run};
use crate::window::settings::Order;
use crate::window::terms::MakeChart;
use crate::window::text;
use crate::window::theme::tokens;

/// The fewest pictures that the axis spans, so that a short stream's bars are not too wide.
const FEWEST: f64 = 17.0;
/// The points that egui_plot's base step stands for.
const GRID_UNIT: f32 = 4.0;
/// The least width of a bar, in points.
const BAR_WIDTH: f32 = 2.0;
const Y_AXIS_WIDTH: f32 = 56.0;

/// The stretch of the timeline that the charts show. Picture n lies from n to n + 1.
#[derive(Default)]
pub(crate) struct TimeAxis {
    /// `None` for all of it.
    zoomed: Cell<Option<(f64, f64)>>,
    followed: Cell<Option<usize>>,
}

impl TimeAxis {
    fn span(&self, count: usize) -> (f64, f64) {
        let whole = (count as f64).max(FEWEST);
        let (start, length) = self.zoomed.get().unwrap_or((0.0, whole));
        let length = length.clamp(FEWEST, whole);
        (start.clamp(0.0, whole - length), length)
    }

    /// The shares of the whole at which the stretch begins and ends, unless it is all of it.
    pub(crate) fn zoomed_part(&self, count: usize) -> Option<[f32; 2]> {
        let (start, length) = self.span(count);
        (length < count as f64).then(|| [start, start + length].map(|end| (end / count as f64) as f32))
    }

    /// Brings the current picture into sight when it changes.
    fn follow(&self, position: Option<usize>, count: usize) {
        let (start, length) = self.span(count);
        let moved_to = position.filter(|_| self.followed.replace(position) != position).map(|at| at as f64);
        if let Some(at) = moved_to.filter(|&at| at + 1.0 <= start || at >= start + length) {
            self.zoomed.set(Some((at - length / 2.0, length)));
        }
    }

    /// The wheel zooms at the pointer; sideways scrolling and the other buttons pan.
    fn steer(&self, response: &Response, frame: Rect, count: usize) {
        let Some(pointer) = response.hover_pos() else { return };
        let (scroll, pinch) = response.ctx.input(|input| (input.smooth_scroll_delta, input.zoom_delta()));
        let dragged = if response.dragged_by(PointerButton::Primary) { 0.0 } else { response.drag_delta().x };
        let factor = f64::from(pinch * (scroll.y / 120.0).exp());
        let shift = f64::from(scroll.x + dragged);
        if factor != 1.0 || shift != 0.0 {
            let (start, length) = self.span(count);
            let share = f64::from((pointer.x - frame.left()) / frame.width());
            let zoomed = (length / factor).max(FEWEST);
            let start = start + share * (length - zoomed) - shift / f64::from(frame.width()) * length;
            self.zoomed.set((zoomed < count as f64).then_some((start, zoomed)));
        }
    }
}

pub(crate) struct TimePlot<'a> {
    pub name: &'static str,
    pub env: Env<'a>,
    pub axis: &'a TimeAxis,
    pub height: f32,
    /// Makes it a strip, with this many points free below the bars. A strip has no axes, and its
    /// heights go with the square root, so that small pictures show beside large ones.
    pub footer: Option<f32>,
    /// The first series decides which picture a click on a shared bar means.
    pub series: &'a [(&'a Peaks, Trace<'a>)],
    /// Writes a value of the vertical axis.
    pub unit: &'a dyn Fn(f64) -> String,
    /// The tooltip's second line, for a position.
    pub describe: &'a dyn Fn(usize) -> String,
    /// Adds to the tooltip.
    pub illustrate: &'a dyn Fn(&mut Ui, &Picture),
}

/// How a series is drawn.
pub(crate) enum Trace<'a> {
    Bars(&'a dyn Fn(&Picture) -> Color32),
    /// Only the scale spans it.
    Unseen,
    Line(Color32),
    /// The series holds the negatives of its values, so that thinning out keeps the troughs.
    NegatedLine(Color32),
}

impl<'a> TimePlot<'a> {
    /// An empty chart with axes that takes the rest of a panel.
    pub(crate) fn filling(ui: &Ui, name: &'static str, env: Env<'a>, axis: &'a TimeAxis) -> Self {
        let height = (ui.available_height() - 4.0).max(40.0);
        Self {
            name,
            env,
            axis,
            height,
            footer: None,
            series: &[],
            unit: &|_| String::new(),
            describe: &|_| String::new(),
            illustrate: &|_, _| {},
        }
    }

    pub(crate) fn show(&self, ui: &mut Ui) -> PlotTransform {
        let timeline = &self.env.document.file.timeline;
        let current = self.env.document.navigation.place.picture.and_then(|id| timeline.position_of(id));
        self.axis.follow(current, timeline.len());
        let (start, length) = self.axis.span(timeline.len());
        let visible = start as usize..(start + length).ceil() as usize;
        let width = ui.available_width();
        let scaled = |value: f32| if self.footer.is_some() { value.sqrt() } else { value };
        let thinned = |(peaks, trace): &(&Peaks, Trace)| {
            let sign = if matches!(trace, Trace::NegatedLine(_)) { -1.0 } else { 1.0 };
            let runs = peaks.runs(visible.clone(), (width / BAR_WIDTH) as usize).filter(|run| run.value.is_finite());
            runs.map(|run| Run { value: scaled(sign * run.value), ..run }).collect::<Vec<_>>()
        };
        let runs: Vec<_> = self.series.iter().map(thinned).collect();
        let (bottom, top) = self.extent(runs.iter().flatten().map(|run| run.value.into()));
        let footer = self.footer.unwrap_or(0.0);
        let per_point = (top - bottom) / f64::from(self.height - footer);

        let band = ui.painter().add(egui::Shape::Noop);
        let ruler = ruler(self.env).filter(|_| self.footer.is_none());
        let marks = ruler.as_ref().map(|it| axis_marks(it, (start, start + length), width - Y_AXIS_WIDTH));
        let counting = ruler.map(|ruler| ruler.counting());
        let plot = self.plot(counting, marks.as_deref().unwrap_or_default()).show(ui, |plot| {
            let bounds =
                PlotBounds::from_min_max([start, bottom - per_point * f64::from(footer)], [start + length, top]);
            plot.set_plot_bounds(bounds);
            for ((_, trace), runs) in self.series.iter().zip(&runs) {
                match trace {
                    Trace::Bars(colour) => {
                        let gap =
                            if length * 4.0 < f64::from(width) { (length / f64::from(width)).max(0.1) } else { 0.0 };
                        plot.bar_chart(bars(timeline, runs, colour, gap, 2.0 * per_point));
                    }
                    Trace::Unseen => {}
                    Trace::Line(colour) | Trace::NegatedLine(colour) => {
                        let points: Vec<_> = runs.iter().map(|run| [run.peak as f64 + 0.5, run.value.into()]).collect();
                        if length * 6.0 < f64::from(width) || points.len() == 1 {
                            plot.points(Points::new("", points.clone()).color(*colour).radius(2.5).allow_hover(false));
                        }
                        plot.line(Line::new("", points).color(*colour).width(1.5).allow_band(false).allow_hover(false));
                    }
                }
            }
        });
        let transform = plot.transform;
        let response = plot.response.accessible_name(self.name);
        if let Some(current) = current {
            mark(ui, band, &transform, current, self.footer.unwrap_or(0.0));
        }
        self.axis.steer(&response, *transform.frame(), timeline.len());
        self.point(ui, response, &transform, runs.first().map_or(&[], Vec::as_slice));
        transform
    }

    /// Bars stand on zero; lines use all the height.
    fn extent(&self, values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
        let (least, most) = values.clone().reduce(f64::min).zip(values.reduce(f64::max)).unwrap_or((0.0, 1.0));
        match self.series.first() {
            Some((_, Trace::Bars(_))) => (0.0, most.max(1.0) * 1.06),
            _ => {
                let margin = ((most - least) * 0.1).max((most.abs() * 0.005).clamp(1e-3, 1.0));
                (least - margin, most + margin)
            }
        }
    }

    fn plot<'b>(&'b self, counting: Option<Counting>, marks: &'b [(f64, String)]) -> Plot<'b> {
        // egui_plot fades the labels of marks that it takes to be close.
        let grid = |input: GridInput| {
            marks.iter().map(|&(value, _)| GridMark { value, step_size: 100.0 * input.base_step_size }).collect()
        };
        still(Plot::new(self.name))
            .height(self.height)
            .min_size(egui::Vec2::splat(16.0))
            .show_axes(self.footer.is_none())
            .show_grid([false, self.footer.is_none()])
            .y_axis_min_width(Y_AXIS_WIDTH)
            .x_axis_label(egui::RichText::new(counting.map_or("", Counting::label)).small().weak())
            .x_grid_spacer(grid)
            .x_axis_formatter(|mark, _| {
                marks.iter().find(|(value, _)| *value == mark.value).map(|(_, label)| label.clone()).unwrap_or_default()
            })
            .y_axis_formatter(|mark, _| (self.unit)(mark.value))
    }

    fn point(&self, ui: &Ui, response: Response, transform: &PlotTransform, runs: &[Run]) {
        let timeline = &self.env.document.file.timeline;
        let Some(pointer) = response.interact_pointer_pos().or(response.hover_pos()) else { return };
        let at = transform.value_from_position(pointer).x.max(0.0) as usize;
        let position = runs.iter().find(|run| run.positions.contains(&at)).map_or(at, |run| run.peak);
        let Some(picture) = timeline.get(position) else { return };
        let wash = tokens(ui).strong.gamma_multiply(0.08);
        ui.painter_at(*transform.frame()).rect_filled(column(transform, position..position + 1), 0, wash);
        let chosen = response.clicked()
            || response.secondary_clicked() && self.footer.is_some()
            || response.dragged_by(PointerButton::Primary);
        if chosen && self.env.document.navigation.place.picture != Some(picture.info.id) {
            let goes_on = response.dragged() && !response.drag_started();
            self.env.commands.send(if goes_on { Request::Scrub } else { Request::GoTo }(picture.info.id));
        }
        response.on_hover_ui_at_pointer(|ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
            ui.strong(text::picture_among_layers(picture, timeline.index.layers().len()));
            self.env.document.describe_frame(picture).into_iter().for_each(|frame| drop(ui.label(frame)));
            ui.label((self.describe)(position));
            (self.illustrate)(ui, picture);
        });
    }
}

/// A plot that egui_plot's own gestures do not move.
pub(crate) fn still(plot: Plot<'_>) -> Plot<'_> {
    plot.allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .allow_double_click_reset(false)
        .show_x(false)
        .show_y(false)
        .show_background(false)
        .grid_spacing(GRID_UNIT..=600.0)
        .x_grid_spacer(|input| round_marks(&input, 80.0))
        .y_grid_spacer(|input| round_marks(&input, 30.0))
}

/// What labels the axes along the timeline.
pub(crate) fn ruler(Env { document, settings, .. }: Env<'_>) -> Option<Cow<'_, Ruler>> {
    document.counter.ruler(&document.file.timeline, settings.time_axis)
}

/// The labels of a stretch of the axis that is `width` points long, at the middles of their bars.
pub(crate) fn axis_marks(ruler: &Ruler, (from, to): (f64, f64), width: f32) -> Vec<(f64, String)> {
    let marks = ruler.marks(from - 0.5..to - 0.5, f64::from(width) / (to - from));
    marks.into_iter().map(|(place, label)| (place + 0.5, label)).collect()
}

/// [`chart_menu`] for a chart along the timeline, whose image is to have the same axis.
pub(crate) fn time_chart_menu(ui: &mut Ui, env: Env, title: &'static str, make: impl Fn() -> MakeChart) {
    chart_menu(ui, env.commands, title, || {
        let (make, Timeline { index, order, .. }) = (make(), env.document.file.timeline.clone());
        match env.document.counter.frames().filter(|_| order == Order::Output).cloned() {
            Some(frames) => Arc::new(move || by_frames(make(), &index, &frames)),
            None => make,
        }
    });
}

/// Grid lines at least this many points apart, at multiples of 1, 2 or 5 times a power of ten.
fn round_marks(input: &GridInput, spacing: f32) -> Vec<GridMark> {
    let least = input.base_step_size * f64::from(spacing / GRID_UNIT);
    let steps = [1.0, 2.0, 5.0, 10.0].map(|factor| factor * 10f64.powf(least.log10().floor()));
    let Some(step_size) = steps.into_iter().find(|&step| step >= least && step.is_normal()) else { return Vec::new() };
    let marks = (input.bounds.0 / step_size).ceil() as i64..=(input.bounds.1 / step_size).floor() as i64;
    marks.take(256).map(|mark| GridMark { value: mark as f64 * step_size, step_size }).collect()
}

/// Anything above nothing gets the `least` height, so that it can be seen.
fn bars(timeline: &Timeline, runs: &[Run], colour: &dyn Fn(&Picture) -> Color32, gap: f64, least: f64) -> BarChart {
    let bar = |run: &Run| {
        let start = run.positions.start as f64;
        let width = run.positions.len() as f64;
        let bar = Bar::new(start + width / 2.0, f64::from(run.value).max(least)).width(width - gap);
        Some(bar.fill(colour(timeline.get(run.peak)?)).stroke(Stroke::NONE))
    };
    BarChart::new("", runs.iter().filter(|run| run.value > 0.0).filter_map(bar).collect()).allow_hover(false)
}

/// The full height of the plot over some positions, never too thin to see.
fn column(transform: &PlotTransform, positions: Range<usize>) -> Rect {
    let [left, right] = [positions.start, positions.end].map(|at| transform.position_from_point_x(at as f64));
    let across = Rangef::new(left, right).expand(((3.0 - (right - left)) / 2.0).max(0.0));
    Rect::from_x_y_ranges(across, transform.frame().y_range())
}

fn mark(ui: &Ui, behind: egui::layers::ShapeIdx, transform: &PlotTransform, position: usize, footer: f32) {
    let rect = column(transform, position..position + 1);
    // A narrow frame would strike through the labels in the footer.
    let rect = rect.with_max_y(rect.bottom() - if rect.width() < 24.0 { footer / 2.0 } else { 0.0 });
    let painter = ui.painter_at(transform.frame().expand(1.0));
    painter.set(behind, egui::Shape::rect_filled(rect, 2, tokens(ui).selected));
    painter.rect_stroke(rect, 2, (1.0, tokens(ui).strong), egui::StrokeKind::Inside);
}

/// Series along the timeline from a sweep that is still filling in. What is unknown is minus infinity.
pub(crate) struct SweptSeries<K, const N: usize>(Job<(K, Timeline, usize), (K, [Peaks; N])>);

impl<K: Clone + PartialEq + Send + Sync + 'static, const N: usize> SweptSeries<K, N> {
    pub(crate) fn new(workers: &Workers) -> Self {
        Self(Job::new(workers))
    }

    /// `key` tells this sweep from earlier ones.
    pub(crate) fn get<T: Send + Sync + 'static>(
        &mut self,
        key: K,
        timeline: &Timeline,
        sweep: &Arc<Sweep<T>>,
        values: fn(&T) -> Option<[f32; N]>,
    ) -> Option<Arc<(K, [Peaks; N])>> {
        let series = self.0.latest((key.clone(), timeline.clone(), sweep.done()), |(key, timeline, _)| {
            let key = key.clone();
            let timeline = timeline.clone();
            let sweep = sweep.clone();
            move |_: &AtomicBool| {
                let mut series = std::array::from_fn(|_| Peaks::default());
                for picture in timeline.starting_at(0) {
                    let known = sweep.get(picture.info.id).and_then(|value| values(&value));
                    let row = known.unwrap_or([f32::NEG_INFINITY; N]);
                    series.iter_mut().zip(row).for_each(|(peaks, value): (&mut Peaks, _)| peaks.push(value));
                }
                Some((key, series))
            }
        });
        series.filter(|series| series.0 == key)
    }
}
