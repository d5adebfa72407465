//! All open files as two ladders of encodes of one source, and their BD-rate.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use blockscope_analysis::Stream;
use blockscope_analysis::draw::Theme;
use blockscope_analysis::internal::quality::{Ladder, Measurement, Measures, Metric, Metrics, Rung, ladder_curves};
use blockscope_analysis::statistics::USUAL_FRAME_RATE;
use egui::Ui;

use crate::window::command::Env;
use crate::window::document::Original;
use crate::window::job::{Job, Workers};
use crate::window::widgets::{self, PreparedFigure};
use crate::window::{text, theme};

/// The ladders, their metric, and the figure's size, theme and density.
type Drawn = (Vec<Ladder>, Metric, egui::Vec2, Theme, f32);
/// The addresses of the streams and of the comparison with the source, and what to measure.
type Asked = (Vec<usize>, Metrics);

pub(super) struct Ladders {
    measuring: Job<Asked, Result<Vec<Ladder>, String>>,
    measured: Arc<AtomicUsize>,
    /// All that have been looked at, so that going back to one takes no time.
    metrics: Metrics,
    figure: Job<Drawn, Vec<PreparedFigure>>,
}

/// A file's name without the size of its pictures, its last number and its extension.
fn family_of(name: &str, (width, height): (i32, i32)) -> String {
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    let is_size = |word: &str| {
        [format!("{width}x{height}"), format!("{height}p"), height.to_string()].contains(&word.to_lowercase())
    };
    let words =
        stem.split_inclusive(['-', '_', '.', ' ']).filter(|word| !is_size(word.trim_end_matches(['-', '_', '.', ' '])));
    let stem: String = words.collect();
    let (start, rest) = stem.split_at(stem.rfind(|c: char| c.is_ascii_digit()).map_or(stem.len(), |at| at + 1));
    format!("{}…{}", start.trim_end_matches(|c: char| c.is_ascii_digit()), rest.trim_end_matches(['-', '_', '.', ' ']))
}

/// Ladders differ in their codec, or else in their names.
pub(crate) fn ladder_names(streams: &[Arc<Stream>]) -> Vec<String> {
    let is_mixed = streams.iter().any(|stream| stream.standard().name != streams[0].standard().name);
    let name = |stream: &Arc<Stream>| {
        let crop = stream.index().picture(0).map(|picture| picture.info.format.crop).unwrap_or_default();
        if is_mixed { stream.standard().name.to_owned() } else { family_of(stream.name(), (crop.w, crop.h)) }
    };
    streams.iter().map(name).collect()
}

fn measure(
    streams: &[Arc<Stream>],
    (original, metrics): (&Original, Metrics),
    done: &dyn Fn(),
    cancel: &AtomicBool,
) -> Result<Vec<Ladder>, String> {
    let mut ladders: Vec<Ladder> = Vec::new();
    let pictures = |stream: &Arc<Stream>| stream.index_all().output_order().len();
    if let Some(stream) = streams.iter().find(|stream| pictures(stream) != pictures(&streams[0])) {
        return Err(format!("{} and {} differ in length.", streams[0].name(), stream.name()));
    }
    let frame_rate = streams.iter().find_map(|it| it.frame_rate()).unwrap_or(USUAL_FRAME_RATE);
    for (stream, name) in streams.iter().zip(ladder_names(streams)).take_while(|_| !cancel.load(Ordering::Relaxed)) {
        let goes_on = |_: &_| !cancel.load(Ordering::Relaxed);
        let measurement = original.compare(stream).and_then(|it| Measurement::of(&it, &Measures::by(metrics), goes_on));
        let measurement = measurement.map_err(|error| format!("The source does not fit {}: {error}", stream.name()))?;
        let rung = Rung::of(&measurement, frame_rate);
        match ladders.iter_mut().find(|ladder| ladder.name == name) {
            Some(ladder) => ladder.rungs.push(rung),
            None => ladders.push(Ladder { name, rungs: vec![rung] }),
        }
        done();
    }
    // The older codec is the anchor.
    ladders.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(ladders)
}

/// Each further ladder against the first.
fn verdict(ladders: &[Ladder], metric: Metric) -> String {
    let Some((anchor, tests @ [_, ..])) = ladders.split_first() else {
        return "These files form one ladder, and a BD-rate needs two. Ladders are told apart by codec or by file name.".to_owned();
    };
    let one = |test: &Ladder| match test.against(anchor, metric) {
        Ok(delta) => {
            let way = if delta.rate_percent < 0.0 { "fewer" } else { "more" };
            let gain = delta.psnr.map(|gain| format!(", {}", metric.worded_delta(gain, 2))).unwrap_or_default();
            format!(
                "{} needs {:.1}% {way} bits than {}: BD-rate {:+.2}%{gain}",
                test.name,
                delta.rate_percent.abs(),
                anchor.name,
                delta.rate_percent
            )
        }
        Err(why) => format!("{} against {}: {why}", test.name, anchor.name),
    };
    format!("By {}, {}", metric.label(), tests.iter().map(one).collect::<Vec<_>>().join(". "))
}

impl Ladders {
    pub(super) fn new(workers: &Workers) -> Self {
        Self {
            measuring: Job::new(workers),
            measured: Arc::default(),
            metrics: Metrics::default(),
            figure: Job::new(workers),
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, Env { document, commands, .. }: Env) {
        let Some((original, comparison)) = document.others.original.clone().zip(document.others.against_source())
        else {
            return;
        };
        let streams: Vec<_> = document.rungs().map(|(_, stream)| stream.clone()).collect();
        let metric = document.others.scoring.metric;
        let metrics = if metric.is_perceptual() { self.metrics.with(metric) } else { self.metrics };
        let count = streams.len();
        let key = streams.iter().map(|it| Arc::as_ptr(it).addr()).chain([Arc::as_ptr(comparison).addr()]).collect();
        let curves = self.measuring.request(Some((key, metrics)), |_| {
            self.measured = Arc::default();
            let measured = self.measured.clone();
            let ctx = ui.ctx().clone();
            move |cancel: &AtomicBool| {
                let done = || {
                    measured.fetch_add(1, Ordering::Relaxed);
                    ctx.request_repaint();
                };
                Some(measure(&streams, (&original, metrics), &done, cancel)).filter(|_| !cancel.load(Ordering::Relaxed))
            }
        });
        let curves = match curves.as_deref() {
            Some(Ok(curves)) => curves,
            Some(Err(why)) => return widgets::placeholder(ui, why),
            None => {
                let done = self.measured.load(Ordering::Relaxed);
                return widgets::placeholder(
                    ui,
                    format!("Measuring: {done} of {}", text::counted(count, "encode", "encodes")),
                );
            }
        };
        self.metrics = metrics;
        let size = (ui.available_size() - egui::vec2(8.0, 40.0)).floor().max(egui::vec2(320.0, 100.0));
        let figures =
            self.figure.latest((curves.clone(), metric, size, theme::figures(ui), ui.pixels_per_point()), |key| {
                let (curves, metric, size, theme, pixels_per_point) = key.clone();
                let draw =
                    move |theme| vec![ladder_curves(&verdict(&curves, metric), &curves, metric, size.into(), theme)];
                move |_: &AtomicBool| Some(PreparedFigure::all(Arc::new(draw), theme, 1.0, pixels_per_point))
            });
        widgets::figures(ui, commands, &figures.unwrap_or_default());
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_rungs_of_a_ladder_share_a_name_at_any_size() {
        let rungs = [
            ("slow_720p_crf28.mp4", (1280, 720)),
            ("slow_crf22_1920x1080.mp4", (1920, 1080)),
            ("slow_crf30.mp4", (640, 360)),
        ];
        assert_eq!(rungs.map(|(name, size)| super::family_of(name, size)), ["slow_crf…"; 3]);
    }
}
