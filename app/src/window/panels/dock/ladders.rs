//! All open files as two ladders of encodes of one source, and their BD-rate.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use blockscope_analysis::Stream;
use blockscope_analysis::compare::{Bjontegaard, Peak, Quality};
use blockscope_analysis::draw::{Theme, panel};
use blockscope_analysis::statistics::USUAL_FRAME_RATE;
use egui::Ui;

use crate::window::command::Env;
use crate::window::document::Original;
use crate::window::job::{Job, Workers};
use crate::window::widgets::{self, PreparedFigure};
use crate::window::{text, theme};

/// Each ladder's name, and its rates and PSNRs.
type Curves = Vec<(String, Vec<(f64, f64)>)>;

pub(super) struct Ladders {
    /// For the addresses of the streams and of the comparison with the source.
    measuring: Job<Vec<usize>, Result<Curves, String>>,
    measured: Arc<AtomicUsize>,
    figure: Job<(Curves, egui::Vec2, Theme, f32), Vec<PreparedFigure>>,
}

/// Ladders differ in their codec, or else in their names without the last number.
pub(crate) fn ladder_names(streams: &[Arc<Stream>]) -> Vec<String> {
    let is_mixed = streams.iter().any(|stream| stream.standard().name != streams[0].standard().name);
    let name = |stream: &Arc<Stream>| {
        let stem = stream.name().rsplit_once('.').map_or(stream.name(), |(stem, _)| stem);
        let end = stem.rfind(|c: char| c.is_ascii_digit()).map_or(stem.len(), |at| at + 1);
        let (start, rest) = stem.split_at(end);
        if is_mixed {
            stream.standard().name.to_owned()
        } else {
            format!("{}…{rest}", start.trim_end_matches(|c: char| c.is_ascii_digit()))
        }
    };
    streams.iter().map(name).collect()
}

fn measure(
    streams: &[Arc<Stream>],
    original: &Original,
    done: &dyn Fn(),
    cancel: &AtomicBool,
) -> Result<Curves, String> {
    let mut curves = Curves::new();
    let pictures = |stream: &Arc<Stream>| stream.index_all().output_order().len();
    let mut frame_rate = None;
    for (stream, name) in streams.iter().zip(ladder_names(streams)) {
        let failed =
            |error: blockscope_analysis::OpenError| format!("The source does not fit {}: {error}", stream.name());
        if pictures(stream) != pictures(&streams[0]) {
            return Err(format!("{} and {} differ in length.", streams[0].name(), stream.name()));
        }
        let comparison = original.compare(stream).map_err(failed)?;
        let steps = comparison.pictures().take_while(|_| !cancel.load(Ordering::Relaxed));
        let differences =
            steps.map(|step| step.map(|it| it.difference)).collect::<Result<Vec<_>, _>>().map_err(failed)?;
        let quality = Quality::of(stream, differences.iter(), Peak::default());
        let frame_rate =
            frame_rate.get_or_insert_with(|| streams.iter().find_map(|it| it.frame_rate()).unwrap_or(USUAL_FRAME_RATE));
        let point = (quality.bits_per_picture * *frame_rate, quality.mean_psnr[0].unwrap_or(f64::NAN));
        match curves.iter_mut().find(|(known, _)| *known == name) {
            Some((_, points)) => points.push(point),
            None => curves.push((name, vec![point])),
        }
        done();
    }
    // The older codec is the anchor.
    curves.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(curves)
}

/// Each further ladder against the first.
fn verdict(curves: &Curves) -> String {
    let Some(((anchor, base), tests @ [_, ..])) = curves.split_first() else {
        return "One ladder only. A second needs another codec, or other names.".to_owned();
    };
    let one = |(test, points): &(String, Vec<_>)| match Bjontegaard::of(base, points) {
        Ok(delta) => {
            let way = if delta.rate_percent < 0.0 { "fewer" } else { "more" };
            let psnr = delta.psnr.map(|psnr| format!(", BD-PSNR {psnr:+.2} dB")).unwrap_or_default();
            format!(
                "{test} needs {:.1}% {way} bits than {anchor}: BD-rate {:+.2}%{psnr}",
                delta.rate_percent.abs(),
                delta.rate_percent
            )
        }
        Err(why) => format!("{test} against {anchor}: {why}"),
    };
    tests.iter().map(one).collect::<Vec<_>>().join(". ")
}

impl Ladders {
    pub(super) fn new(workers: &Workers) -> Self {
        Self { measuring: Job::new(workers), measured: Arc::default(), figure: Job::new(workers) }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, Env { document, commands, .. }: Env) {
        let Some((original, comparison)) = document.others.original.clone().zip(document.others.against_source())
        else {
            return;
        };
        let streams: Vec<_> = document.open_files.iter().map(|(_, stream)| stream.clone()).collect();
        let count = streams.len();
        let key = streams.iter().map(|it| Arc::as_ptr(it).addr()).chain([Arc::as_ptr(comparison).addr()]).collect();
        let curves = self.measuring.request(Some(key), |_| {
            self.measured = Arc::default();
            let measured = self.measured.clone();
            let ctx = ui.ctx().clone();
            move |cancel: &AtomicBool| {
                let done = || {
                    measured.fetch_add(1, Ordering::Relaxed);
                    ctx.request_repaint();
                };
                Some(measure(&streams, &original, &done, cancel)).filter(|_| !cancel.load(Ordering::Relaxed))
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
        let size = (ui.available_size() - egui::vec2(8.0, 40.0)).floor().max(egui::vec2(320.0, 100.0));
        let figures = self.figure.latest((curves.clone(), size, theme::figures(ui), ui.pixels_per_point()), |key| {
            let (curves, size, theme, pixels_per_point) = key.clone();
            let draw = move |theme| vec![panel::rate_curves(&verdict(&curves), &curves, size.into(), theme)];
            move |_: &AtomicBool| Some(PreparedFigure::all(Arc::new(draw), theme, 1.0, pixels_per_point))
        });
        widgets::figures(ui, commands, &figures.unwrap_or_default());
    }
}
