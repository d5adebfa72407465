//! What a design gains as a BD-rate: it and its baseline go through the same encoder at four QPs.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};

use blockscope_encode::recode::Settings;
use serde_json::{Map, Value, json};

use super::settings::{baseline_of, names};
use super::{Recoding, Stop, Summary};
use crate::Stream;
use crate::compare::{Bjontegaard, Comparison};
use crate::output::PendingFile;
use crate::statistics::USUAL_FRAME_RATE;
use crate::study::Plan;

/// Those of the first slice. All others keep their distance from it. Intra pictures get about these from the reference
/// encoders at QP 22 to 37.
const QPS: [i32; 4] = [19, 24, 29, 34];
/// Of a thread that encodes, since the search recurses through coding trees.
pub const STACK_BYTES: usize = 16 << 20;

/// The encodes of a study.
pub struct Ladders {
    stream: Arc<Stream>,
    /// Four for each different setting.
    encodes: Vec<(Settings, Recoding)>,
    /// Of each run of the plan: its design and its baseline.
    runs: Vec<[Settings; 2]>,
    /// The folder for the streams, and the files that must not be replaced.
    keeping: Option<(PathBuf, Vec<PathBuf>)>,
}

/// One setting at four QPs.
#[derive(Clone, Debug)]
pub struct Ladder {
    /// As `NAME=VALUE`.
    pub settings: Vec<String>,
    /// Each with the first slice's QP, and its bits per second.
    pub points: Vec<(i32, f64, Summary)>,
}

/// A design against its baseline.
#[derive(Clone, Debug)]
pub struct RecodedRun {
    /// That of the design.
    pub design: Ladder,
    /// That of its baseline.
    pub baseline: Ladder,
}

impl Ladder {
    /// Its settings in one line.
    pub fn name(&self) -> String {
        if self.settings.is_empty() { "the standard".into() } else { self.settings.join(", ") }
    }

    /// Rates with their PSNRs.
    pub fn curve(&self, plane: usize) -> Vec<(f64, f64)> {
        self.points.iter().filter_map(|(_, rate, summary)| Some((*rate, summary.psnr()[plane]?))).collect()
    }

    fn json(&self) -> Value {
        let point = |(qp, rate, summary): &(i32, f64, Summary)| {
            let [y, u, v] = summary.psnr();
            json!({ "qp": qp, "bit_rate": rate, "psnr_y": y, "psnr_u": u, "psnr_v": v })
        };
        json!({ "settings": self.settings, "points": self.points.iter().map(point).collect::<Value>() })
    }
}

impl RecodedRun {
    /// In percent; negative saves bits. `None` for a plane that the pictures lack. An error says why there is none.
    pub fn bd_rate(&self, plane: usize) -> Option<Result<f64, String>> {
        let [anchor, test] = [&self.baseline, &self.design].map(|ladder| ladder.curve(plane));
        (!anchor.is_empty()).then(|| Bjontegaard::of(&anchor, &test).map(|it| it.rate_percent))
    }

    /// The BD-rates of all planes, or why luma has none.
    pub fn in_words(&self) -> String {
        if let Some(Err(reason)) = self.bd_rate(0) {
            return format!("none, since {reason}");
        }
        let rate = |(plane, name)| Some(format!("{name} {:+.2}%", self.bd_rate(plane)?.ok()?));
        ["Y", "U", "V"].into_iter().enumerate().filter_map(rate).collect::<Vec<_>>().join(", ")
    }

    /// The keys that it adds to its run. Scripts depend on them.
    pub fn json(&self) -> Map<String, Value> {
        let [y, u, v] = [0, 1, 2].map(|plane| self.bd_rate(plane).and_then(Result::ok));
        let curves = json!({ "design": self.design.json(), "baseline": self.baseline.json() });
        Map::from_iter([("bd_rate".into(), json!({ "y": y, "u": u, "v": v })), ("curves".into(), curves)])
    }
}

impl Ladders {
    /// For each run of a plan. `lists` are as for [`Recoding::with_lists`].
    pub fn new(stream: &Arc<Stream>, plan: &Plan, source: &Arc<Comparison>, lists: &Path) -> Result<Self, Stop> {
        let (index, recoding) = (stream.index(), Recoding::new(stream)?.with_lists(lists)?);
        let first_qp =
            index.pictures.iter().find_map(|picture| picture.info.slices.first()).map_or(0, |slice| slice.qp);
        let mut ladders = Self { stream: stream.clone(), encodes: Vec::new(), runs: Vec::new(), keeping: None };
        for run in plan.runs(&index) {
            let baseline =
                run.baseline.filter(|_| plan.names_baseline()).unwrap_or_else(|| baseline_of(&run.what_if, &index));
            let pair = [run.what_if, baseline].map(|design| Settings { qp_offset: 0, design });
            for settings in pair.into_iter().flat_map(|it| QPS.map(|qp| Settings { qp_offset: qp - first_qp, ..it })) {
                if ladders.encodes.iter().all(|&(known, _)| known != settings) {
                    ladders.encodes.push((settings, recoding.anew(source, settings)?));
                }
            }
            ladders.runs.push(pair);
        }
        Ok(ladders)
    }

    /// Keeps the streams in a folder that exists, and replaces none of `inputs`.
    pub fn keeping(self, folder: &Path, inputs: &[&Path]) -> Self {
        Self { keeping: Some((folder.into(), inputs.iter().map(PathBuf::from).collect())), ..self }
    }

    /// How often [`Self::run`] asks.
    pub fn steps(&self) -> usize {
        self.encodes.len() * self.stream.index().pictures.len()
    }

    /// Asks `goes_on` after each picture of each encode.
    pub fn run(&self, goes_on: &mut dyn FnMut() -> bool) -> Result<Vec<RecodedRun>, Stop> {
        let summaries = match rayon::current_num_threads().min(self.encodes.len()) {
            // A pool's only thread decodes for itself, and its process is to have no other.
            ..=1 if rayon::current_thread_index().is_some() => {
                (0..self.encodes.len()).map(|i| self.encode(i, goes_on)).collect::<Result<_, _>>()?
            }
            threads => self.encode_side_by_side(threads, goes_on)?,
        };
        let seconds = self.stream.index().output_order().len().max(1) as f64
            / self.stream.frame_rate().unwrap_or(USUAL_FRAME_RATE);
        let ladder = |wanted: Settings| {
            let encodes =
                self.encodes.iter().zip(&summaries).filter(|((it, _), _)| Settings { qp_offset: 0, ..*it } == wanted);
            let point =
                |(qp, (_, summary)): (i32, (_, &Summary))| (qp, 8.0 * summary.bytes as f64 / seconds, summary.clone());
            Ladder {
                settings: names(&wanted.design, &self.stream.index()),
                points: QPS.into_iter().zip(encodes).map(point).collect(),
            }
        };
        Ok(self
            .runs
            .iter()
            .map(|&[design, baseline]| RecodedRun { design: ladder(design), baseline: ladder(baseline) })
            .collect())
    }

    /// Each thread is a pool of its own, and so decodes for itself. The global pool may be busy with a window's pictures,
    /// and has no threads in a forked process.
    fn encode_side_by_side(&self, threads: usize, goes_on: &mut dyn FnMut() -> bool) -> Result<Vec<Summary>, Stop> {
        let (next, is_stopped) = (&AtomicUsize::new(0), &AtomicBool::new(false));
        let (steps, taken) = mpsc::channel();
        let work = move || {
            let mut goes_on = || steps.send(()).is_ok() && !is_stopped.load(Ordering::Relaxed);
            let own = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            let own = own.take_while(|&i| i < self.encodes.len() && !is_stopped.load(Ordering::Relaxed));
            own.map(|i| (i, self.encode(i, &mut goes_on).inspect_err(|_| is_stopped.store(true, Ordering::Relaxed))))
                .collect::<Vec<_>>()
        };
        let mut outcomes = std::thread::scope(|scope| {
            let spawn = |work| {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(STACK_BYTES).build();
                let pool = pool.map_err(io::Error::other)?;
                std::thread::Builder::new().spawn_scoped(scope, move || pool.install(work))
            };
            let workers: io::Result<Vec<_>> = std::iter::repeat_n(work, threads).map(spawn).collect();
            if workers.is_err() || !taken.iter().all(|()| goes_on()) {
                is_stopped.store(true, Ordering::Relaxed);
            }
            let workers = workers.map_err(|error| Stop::Refused(format!("cannot start a thread: {error}")))?;
            let outcomes =
                workers.into_iter().flat_map(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            Ok(outcomes.collect::<Vec<_>>())
        })?;
        // An encode that has failed says more than those that it has stopped.
        outcomes.sort_by_key(|(i, outcome)| (matches!(outcome, Err(Stop::Cancelled)), *i));
        let summaries = outcomes.into_iter().map(|(_, outcome)| outcome).collect::<Result<Vec<_>, _>>()?;
        if summaries.len() == self.encodes.len() { Ok(summaries) } else { Err(Stop::Cancelled) }
    }

    fn encode(&self, i: usize, goes_on: &mut dyn FnMut() -> bool) -> Result<Summary, Stop> {
        let (settings, recoding) = &self.encodes[i];
        let Some((folder, inputs)) = &self.keeping else { return recoding.run(&mut io::sink(), goes_on) };
        let words = names(&settings.design, &self.stream.index())
            .into_iter()
            .map(|it| it.replace('=', "-"))
            .chain([format!("qp{}", QPS[i % QPS.len()])]);
        let path = folder.join(format!("{}.{}", words.collect::<Vec<_>>().join("_"), recoding.codec.extension));
        let failed =
            |error: io::Error| Stop::Writing(io::Error::new(error.kind(), format!("{}: {error}", path.display())));
        let mut file =
            PendingFile::create(&path, &inputs.iter().map(PathBuf::as_path).collect::<Vec<_>>()).map_err(failed)?;
        let summary = recoding.run(&mut file, goes_on)?;
        file.flush().and_then(|()| file.commit()).map_err(failed)?;
        Ok(summary)
    }
}
