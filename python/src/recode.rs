//! Writing a stream again, and the encodes of a study.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use blockscope_analysis::compare::Comparison;
use blockscope_analysis::internal::recode::{Ladders, Recoding, Settings, Stop};
use blockscope_analysis::output::PendingFile;
use blockscope_analysis::study::Plan;
use blockscope_analysis::{OpenOptions, Stream};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::reports::{Tried, with_findings};
use crate::stream::open_error;
use crate::{json, workers};

/// The files of a call, by which its errors are named.
#[derive(Clone)]
pub(crate) struct Files {
    pub stream: Arc<Stream>,
    /// The further files that the stream was opened with.
    pub parts: Vec<PathBuf>,
    pub source: Option<PathBuf>,
    pub output: Option<PathBuf>,
    /// `stream`, `default`, or a file of scaling lists.
    pub lists: PathBuf,
}

impl Files {
    fn inputs(&self) -> Vec<&Path> {
        let others = self.parts.iter().chain(&self.source).chain([&self.lists]);
        self.stream.path().into_iter().chain(others.map(PathBuf::as_path)).collect()
    }

    pub(crate) fn open_source(&self) -> Result<Option<Arc<Comparison>>, Stop> {
        let open = |path: &Path| Comparison::open(&self.stream, path, OpenOptions::default());
        self.source.as_deref().map(open).transpose().map_err(Stop::Source)
    }

    /// They are kept in the folder of the output, if there is one.
    pub(crate) fn ladders(&self, plan: &Plan, source: &Arc<Comparison>) -> Result<Ladders, Stop> {
        let ladders = Ladders::new(&self.stream, plan, source, &self.lists)?;
        let Some(folder) = &self.output else { return Ok(ladders) };
        std::fs::create_dir_all(folder).map_err(Stop::Writing)?;
        Ok(ladders.keeping(folder, &self.inputs()))
    }

    pub(crate) fn error(&self, stop: Stop) -> PyErr {
        let name =
            |path: &Option<PathBuf>| path.as_ref().map_or(self.stream.name().into(), |it| it.display().to_string());
        match stop {
            Stop::Source(error) => open_error(&name(&self.source), error),
            Stop::Writing(error) => open_error(&name(&self.output), error.into()),
            Stop::Lists(path, reason) => PyValueError::new_err(format!("{}: {reason}", path.display())),
            _ => PyValueError::new_err(format!("{}: {stop}", self.stream.name())),
        }
    }
}

pub(crate) fn recode(py: Python, files: Files, tried: &Tried, qp_offset: i32) -> PyResult<String> {
    let design = tried.plan(&files.stream)?.what_if();
    let blamed = files.clone();
    let outcome = workers::run(py, move |goes_on| {
        let mut recoding = Recoding::new(&files.stream)?;
        if let Some(source) = files.open_source()? {
            recoding = recoding.with_lists(&files.lists)?.anew(&source, Settings { qp_offset, design })?;
        }
        let output = files.output.clone().unwrap_or_default();
        let mut file = PendingFile::create(&output, &files.inputs()).map_err(Stop::Writing)?;
        let summary = recoding.run(&mut file, &mut || goes_on())?;
        file.commit().map_err(Stop::Writing)?;
        Ok(with_findings(summary.json(&files.stream.index()), [Vec::new(), summary.source_findings]))
    })?;
    json(outcome.map_err(|stop| blamed.error(stop))?)
}
