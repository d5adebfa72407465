//! The coded picture buffer over time, as the stream declares it or as the user sets it.

use std::sync::atomic::AtomicBool;

use blockscope_analysis::conformance::{self, Breach, Delivery, Removal};
use blockscope_analysis::statistics::USUAL_FRAME_RATE;
use blockscope_core::hrd::{HrdKind, Schedule};
use blockscope_core::standard::Feature;
use egui::{ComboBox, DragValue, Ui};
use egui_plot::{HLine, Line, LineStyle, MarkerShape, Plot, PlotUi, Points, VLine};

use crate::window::command::Env;
use crate::window::document::Document;
use crate::window::document::Request;
use crate::window::job::{Job, Workers};
use crate::window::peaks::Peaks;
use crate::window::theme::{Tokens, tokens};
use crate::window::{text, widgets};

pub(super) struct Buffers {
    /// `None` until the index is complete.
    delivery: Option<Delivery>,
    /// The user's own rate and size, once they are entered or accepted. A verdict on a mere suggestion would mislead.
    entered: Option<Delivery>,
    curve: Job<Delivery, Curve>,
}

struct Curve {
    removals: Vec<Removal>,
    /// The times to plot against, which never go back, even where the stream's do.
    times: Vec<f64>,
    /// The fullness before each removal, and the negative of that after it.
    highs: Peaks,
    lows: Peaks,
    /// Indexes into `removals`: underflows, then overflows.
    breaches: [Vec<usize>; 2],
}

fn name(delivery: Delivery) -> String {
    let Delivery::Declared(Schedule { kind, index, bit_rate, cpb_size, cbr }) = delivery else {
        return "My own rate and size".to_owned();
    };
    let kind = if kind == HrdKind::Nal { "NAL" } else { "VCL" };
    let mode = if cbr { "CBR" } else { "VBR" };
    let rate = text::quantity(bit_rate as f64, "bit/s");
    let size = text::quantity(cpb_size as f64, "bit");
    format!("{kind} HRD {index}: {rate} {mode}, {size}")
}

/// A start for the user's own values: the stream's mean rate, and two seconds of it.
fn custom(document: &Document) -> Delivery {
    let frame_rate = document.file.frame_rate().unwrap_or(USUAL_FRAME_RATE);
    let index = document.index();
    let bits: f64 = index.nals.iter().map(|nal| f64::from(nal.size) * 8.0).sum();
    let at_frame_rate = index.output_order().len().max(1) as f64 / frame_rate;
    let seconds = document.survey.conformance.as_ref().and_then(|it| it.variable_duration).unwrap_or(at_frame_rate);
    let bit_rate = (bits / seconds / 1000.0).ceil() as u64 * 1000;
    Delivery::Custom { bit_rate, cpb_size: 2 * bit_rate, cbr: false, frame_rate }
}

impl Buffers {
    pub(super) fn new(workers: &Workers) -> Self {
        Self { delivery: None, entered: None, curve: Job::new(workers) }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env) {
        let Some(conformance) = &env.document.survey.conformance else {
            return widgets::placeholder(ui, "The buffer is simulated once all headers are read.");
        };
        let declared = || conformance.schedules.iter().copied().map(Delivery::Declared);
        let delivery = self.delivery.get_or_insert_with(|| declared().next().unwrap_or_else(|| custom(env.document)));
        let is_suggestion = matches!(delivery, Delivery::Custom { .. }) && self.entered.is_none();
        let curve = if is_suggestion {
            self.curve.clear();
            None
        } else {
            self.curve.latest(*delivery, |&delivery| {
                let stream = env.document.stream().clone();
                move |_: &AtomicBool| Some(Curve::new(conformance::simulate(&stream, delivery).removals))
            })
        };
        ui.horizontal(|ui| {
            choose(ui, delivery, &mut self.entered, declared(), env.document);
            if is_suggestion && ui.button("Simulate").clicked() {
                self.entered = Some(*delivery);
            }
            if let Some(curve) = curve.as_ref().filter(|curve| !curve.removals.is_empty()) {
                curve.verdict(ui, env);
            }
        });
        match curve {
            Some(curve) if curve.removals.is_empty() => {
                widgets::placeholder(
                    ui,
                    "No picture has a removal time: the stream lacks the timing SEI messages. Choose your own rate and size instead.",
                );
            }
            Some(curve) => {
                widgets::chart_menu(ui, env.commands, "Buffer", || {
                    let curve = curve.clone();
                    std::sync::Arc::new(move || blockscope_analysis::draw::Chart::of_buffer(&curve.removals))
                });
                curve.show(ui, env);
            }
            None if is_suggestion => {
                // AV1's decoder model is not among the schedules.
                let has_schedules = !env.document.stream().standard().has(Feature::Superblocks);
                let lack = if has_schedules && conformance.schedules.is_empty() {
                    "The stream declares no buffer. "
                } else {
                    ""
                };
                let hint = "Enter a rate and a size to try. The fields start at the mean rate and two seconds of it.";
                widgets::placeholder(ui, format!("{lack}{hint}"));
            }
            None => {}
        }
    }
}

fn choose(
    ui: &mut Ui,
    delivery: &mut Delivery,
    entered: &mut Option<Delivery>,
    declared: impl Iterator<Item = Delivery>,
    document: &Document,
) {
    let chooser = ComboBox::from_id_salt("delivery").selected_text(name(*delivery)).show_ui(ui, |ui| {
        declared.for_each(|choice| drop(ui.selectable_value(delivery, choice, name(choice))));
        let own = Delivery::Custom { bit_rate: 0, cpb_size: 0, cbr: false, frame_rate: 0.0 };
        if ui.selectable_label(matches!(delivery, Delivery::Custom { .. }), name(own)).clicked() {
            *delivery = entered.unwrap_or_else(|| custom(document));
        }
    });
    chooser.response.accessible_name("Delivery");
    let Delivery::Custom { bit_rate, cpb_size, cbr, frame_rate } = delivery else { return };
    let mut is_entered = entered.is_some();
    for (bits, name, suffix) in [(bit_rate, "Bit rate", " kbit/s"), (cpb_size, "Buffer size", " kbit")] {
        let mut thousands = *bits / 1000;
        let speed = (thousands as f64 / 200.0).max(0.2);
        let field = DragValue::new(&mut thousands).range(1..=u32::MAX).speed(speed).suffix(suffix);
        if ui.add(field).accessible_name(name).on_hover_text(name).changed() {
            *bits = thousands * 1000;
            is_entered = true;
        }
    }
    let field = DragValue::new(frame_rate).range(0.1..=1000.0).max_decimals(3).suffix(" pictures/s");
    ui.add(field).accessible_name("Frame rate");
    ui.checkbox(cbr, "CBR").on_hover_text("Bits arrive without pause, even when the buffer is full");
    *entered = is_entered.then_some(*delivery);
}

impl Curve {
    fn new(removals: Vec<Removal>) -> Self {
        let steps = removals.windows(2).map(|pair| (pair[1].time - pair[0].time).max(0.0));
        let steps = removals.first().map(|first| first.time).into_iter().chain(steps);
        let times = steps.scan(0.0, |time, step| {
            *time += step;
            Some(*time)
        });
        let with = |breach| (0..removals.len()).filter(|&at| removals[at].breach == Some(breach)).collect();
        Self {
            times: times.collect(),
            highs: removals.iter().map(|removal| removal.fullness as f32).collect(),
            lows: removals.iter().map(|removal| (removal.bits - removal.fullness) as f32).collect(),
            breaches: [Breach::Underflow, Breach::Overflow].map(with),
            removals,
        }
    }

    fn verdict(&self, ui: &mut Ui, env: Env) {
        if self.breaches.iter().all(Vec::is_empty) {
            ui.colored_label(tokens(ui).good, "✓ No underflow or overflow");
        }
        for (breaches, name) in self.breaches.iter().zip(["▼ Underflow", "▲ Overflow"]) {
            let Some(&first) = breaches.first() else { continue };
            let text = format!("{name} at {}", text::counted(breaches.len(), "picture", "pictures"));
            if ui.link(egui::RichText::new(text).color(tokens(ui).error)).on_hover_text("Go to the first").clicked() {
                env.commands.send(Request::GoTo(self.removals[first].picture));
            }
        }
    }

    fn show(&self, ui: &mut Ui, env: Env) {
        let tokens = tokens(ui);
        let width = ui.available_width();
        let current =
            self.removals.binary_search_by_key(&env.document.navigation.place.picture, |removal| Some(removal.picture));
        let plot = widgets::still(Plot::new("buffer"))
            .allow_drag([true, false])
            .allow_double_click_reset(true)
            .include_x(self.times[0])
            .include_x(self.times[self.times.len() - 1])
            .include_y(0.0)
            .set_margin_fraction(egui::vec2(0.02, 0.08))
            .y_axis_min_width(56.0)
            .x_axis_formatter(|mark, _| format!("{} s", text::trimmed(mark.value, 3)))
            .y_axis_formatter(|mark, _| text::quantity(mark.value, "bit"))
            .show(ui, |plot| {
                let factor = plot.ctx().input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 120.0).exp());
                if plot.response().hovered() && factor != 1.0 {
                    plot.zoom_bounds_around_hovered(egui::vec2(factor, 1.0));
                }
                current.into_iter().for_each(|at| plot.vline(VLine::new("", self.times[at]).color(tokens.strong)));
                self.draw(plot, tokens, width as usize / 2);
                plot.pointer_coordinate().map(|pointer| self.removals[self.nearest(pointer.x)])
            });
        let response = plot.response.accessible_name("Buffer fullness");
        let Some(Removal { picture, time, bits, fullness, .. }) = plot.inner else { return };
        let [bits, fullness] = [bits, fullness].map(|amount| text::quantity(amount, "bit"));
        let hint = format!("At {time:.3} s the buffer holds {fullness}, and picture {picture} takes {bits}.");
        if response.on_hover_text_at_pointer(hint).clicked() {
            env.commands.send(Request::GoTo(picture));
        }
    }

    fn nearest(&self, time: f64) -> usize {
        let after = self.times.partition_point(|&removal| removal < time).min(self.times.len() - 1);
        let before = after.saturating_sub(1);
        if time - self.times[before] < self.times[after] - time { before } else { after }
    }

    /// With at most `most` teeth, which keep the extremes of those they stand for.
    fn draw(&self, plot: &mut PlotUi, tokens: &Tokens, most: usize) {
        let [from, to] = [plot.plot_bounds().min()[0], plot.plot_bounds().max()[0]].map(|time| self.nearest(time));
        let visible = if plot.auto_bounds().x { 0..self.times.len() } else { from.saturating_sub(1)..to + 2 };
        let mut teeth = Vec::new();
        let mut sizes = Vec::new();
        let mut marks = [Vec::new(), Vec::new()];
        for (high, low) in self.highs.runs(visible.clone(), most).zip(self.lows.runs(visible, most)) {
            let time = self.times[high.positions.start];
            let ends = [[time, -f64::from(low.value)], [time, high.value.into()]];
            teeth.extend([ends[1], ends[0]]);
            sizes.push([time, self.removals[high.peak].cpb_size]);
            for ((marks, breaches), end) in marks.iter_mut().zip(&self.breaches).zip(ends) {
                let next = breaches.get(breaches.partition_point(|&at| at < high.positions.start));
                marks.extend(next.filter(|at| high.positions.contains(at)).map(|_| end));
            }
        }
        plot.hline(HLine::new("", 0.0).color(tokens.weak));
        plot.line(Line::new("", sizes).color(tokens.warning).style(LineStyle::dashed_loose()));
        plot.line(Line::new("", teeth).color(tokens.accent).width(1.5).allow_band(false));
        for (marks, shape) in marks.into_iter().zip([MarkerShape::Down, MarkerShape::Up]) {
            plot.points(Points::new("", marks).shape(shape).radius(5.0).color(tokens.error));
        }
    }
}
