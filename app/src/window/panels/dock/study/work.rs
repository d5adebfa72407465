//! A study in the background: first block by block, then, if asked, through the encoder.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use blockscope_analysis::Stream;
use blockscope_analysis::compare::Comparison;
use blockscope_analysis::internal::recode::{Ladders, RecodedRun, Stop};
use blockscope_analysis::study::{Plan, Report, Study};

pub(super) struct Order {
    pub stream: Arc<Stream>,
    pub plan: Plan,
    pub source: Option<Arc<Comparison>>,
    pub recodes: bool,
    /// `stream`, `default`, or a file of scaling lists.
    pub lists: PathBuf,
    /// The folder for the encodes, and the open files, which are not to be replaced.
    pub keeping: Option<(PathBuf, Vec<PathBuf>)>,
}

pub(super) struct Studied {
    pub report: Report,
    /// One for each run, or none.
    pub recoded: Vec<RecodedRun>,
    pub kept_in: Option<PathBuf>,
}

/// What is being done, and the share of it that is done.
#[derive(Default)]
pub(super) struct Progress(Mutex<(&'static str, f32)>);

impl Progress {
    pub(super) fn get(&self) -> (&'static str, f32) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Order {
    /// `wake` is called after each step.
    pub(super) fn run(self, progress: &Progress, cancel: &AtomicBool, wake: impl Fn()) -> Result<Studied, String> {
        let (stream, wake) = (&self.stream, &wake);
        let phase = |name, steps: usize| {
            let mut done = 0.0;
            move || {
                done += 1.0;
                *progress.0.lock().unwrap_or_else(PoisonError::into_inner) = (name, done / steps as f32);
                wake();
                !cancel.load(Ordering::Relaxed)
            }
        };
        let refused = |stop| match stop {
            Stop::Source(error) => format!("the source cannot be encoded: {error}"),
            Stop::Writing(error) => format!("the streams cannot be kept: {error}"),
            Stop::Lists(path, reason) => format!("the scaling lists of {} cannot be used: {reason}", path.display()),
            _ => format!("the stream cannot be encoded anew: {stop}"),
        };
        let study =
            Study::new(stream, self.plan, stream.index_while(|_| !cancel.load(Ordering::Relaxed)).picture_ids());
        let ladders = self.ladders().map_err(refused)?;
        let study = self.source.clone().into_iter().fold(study, Study::against);
        let mut step = phase("Studying", study.steps());
        let report = study.run(|_| step()).map_err(|error| format!("the study failed: {error}"))?;
        let recoded = ladders.map(|ladders| ladders.run(&mut phase("Encoding", ladders.steps())));
        let recoded = recoded.transpose().map_err(refused)?.unwrap_or_default();
        Ok(Studied { report, recoded, kept_in: self.keeping.map(|(folder, _)| folder) })
    }

    fn ladders(&self) -> Result<Option<Ladders>, Stop> {
        let Some(source) = self.source.as_ref().filter(|_| self.recodes) else { return Ok(None) };
        let ladders = Ladders::new(&self.stream, &self.plan, source, &self.lists)?;
        let Some((folder, inputs)) = &self.keeping else { return Ok(Some(ladders)) };
        std::fs::create_dir_all(folder).map_err(Stop::Writing)?;
        Ok(Some(ladders.keeping(folder, &inputs.iter().map(PathBuf::as_path).collect::<Vec<&Path>>())))
    }
}
