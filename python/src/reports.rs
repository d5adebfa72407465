//! What the subcommands print of a whole stream.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use blockscope_analysis::compare::Comparison;
use blockscope_analysis::internal::brightness;
use blockscope_analysis::internal::choices::Choices;
use blockscope_analysis::internal::recode::{RecodedRun, Stop, write_study_json_with};
use blockscope_analysis::records::{self, StatsRow, Summary};
use blockscope_analysis::study::{Plan, Study};
use blockscope_analysis::{Finding, Index, OpenError, OpenOptions, Stream};
use blockscope_core::Point;
use blockscope_core::decode::TraceRequest;
use blockscope_core::index::PictureId;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use serde_json::Value;

use crate::recode::Files;
use crate::stream::open_error;
use crate::{json, workers};

/// Named designs, and `NAME=VALUE` settings.
#[derive(FromPyObject)]
pub(crate) struct Tried(Vec<String>, Vec<String>);

impl Tried {
    pub(crate) fn plan(&self, stream: &Stream) -> PyResult<Plan> {
        Plan::named(&stream.index(), &self.0, &self.1).map_err(PyValueError::new_err)
    }
}

pub(crate) fn info(stream: &Stream, pictures: &[PictureId]) -> PyResult<String> {
    let index = stream.index();
    let mut summary = Summary::new(stream, &index).json();
    summary["pictures"] =
        pictures.iter().map(|&id| records::picture_headers(&index, &index.pictures[id as usize])).collect();
    json(summary)
}

pub(crate) fn brightness(index: &Index, pictures: &[PictureId]) -> PyResult<String> {
    let all = brightness::of_pictures(index);
    let row = |&id: &PictureId| {
        let nits = all[id as usize].map(|nits| nits.map(records::rounded));
        let figures = brightness::FIGURES.iter().zip(nits).map(|((key, _), nits)| (*key, Value::from(nits)));
        [("picture", id.into())].into_iter().chain(figures).collect::<Value>()
    };
    json(pictures.iter().map(row).collect::<Vec<_>>())
}

pub(crate) fn stats(
    py: Python,
    stream: &Arc<Stream>,
    pictures: Vec<PictureId>,
    tried: &Tried,
) -> PyResult<Vec<String>> {
    let what_if = tried.plan(stream)?.what_if();
    let index = stream.index();
    let trace = TraceRequest { what_if, ..TraceRequest::picture_level() };
    let mut rows = stream.trace_map(pictures, &trace, move |picture| {
        let mut row = StatsRow::new(&index, &picture, what_if).json();
        let findings = index.decoding_findings(&picture);
        row.extend((!findings.is_empty()).then(|| ("findings".to_owned(), serde_json::json!(findings))));
        json(row)
    });
    let mut all = Vec::new();
    while let Some(row) = workers::wait(py, |patience| rows.is_ready_within(patience).then(|| rows.next()))? {
        all.push(row?);
    }
    Ok(all)
}

pub(crate) fn study(
    py: Python,
    files: Files,
    pictures: Vec<PictureId>,
    tried: &Tried,
    sweep: Option<String>,
    recodes: bool,
) -> PyResult<String> {
    let mut plan = tried.plan(&files.stream)?;
    sweep.map_or(Ok(()), |name| plan.sweep_named(&name, files.stream.standard())).map_err(PyValueError::new_err)?;
    let blamed = files.clone();
    let outcome = workers::run(py, move |goes_on| {
        let source = files.open_source()?;
        let ladders = source.as_ref().filter(|_| recodes).map(|source| files.ladders(&plan, source)).transpose()?;
        let study = source.into_iter().fold(Study::new(&files.stream, plan, pictures), Study::against);
        let mut findings = [Vec::new(), Vec::new()];
        let report = study.run(|new| {
            findings.iter_mut().zip(new).for_each(|(all, new)| all.extend_from_slice(new));
            goes_on()
        });
        let report = report.map_err(Stop::Source)?;
        let recoded = ladders.map(|ladders| ladders.run(&mut || goes_on())).transpose()?;
        let further: Vec<_> = recoded.iter().flatten().map(RecodedRun::json).collect();
        let mut text = Vec::new();
        let value =
            write_study_json_with(&report, &further, &mut text).and_then(|()| Ok(serde_json::from_slice(&text)?));
        Ok(with_findings(value.map_err(Stop::Writing)?, findings))
    })?;
    json(outcome.map_err(|stop| blamed.error(stop))?)
}

/// A luma position, whether it means the chroma tree, and a second encode.
#[derive(FromPyObject)]
pub(crate) struct Place((i32, i32), bool, Option<PathBuf>);

pub(crate) fn choices(
    py: Python,
    stream: Arc<Stream>,
    pictures: Vec<PictureId>,
    source: PathBuf,
    place: Option<Place>,
    lambda_scale: f64,
) -> PyResult<String> {
    let at = place.as_ref().map(|&Place((x, y), ..)| Point::new(x, y));
    let choices = Choices::new(&stream, pictures, at, lambda_scale);
    let choices = choices.map_err(|refusal| PyValueError::new_err(refusal.to_string()))?;
    let outcome = workers::run(py, move |goes_on| -> Result<_, (PathBuf, OpenError)> {
        let open = |path: &Path| Comparison::open(&stream, path, OpenOptions::default());
        let mut choices = choices.in_chroma_tree(matches!(place, Some(Place(_, true, _))));
        if let Some(Place(_, _, Some(path))) = place {
            choices = open(&path).and_then(|second| choices.beside(second)).map_err(|error| (path, error))?;
        }
        let mut findings = [Vec::new(), Vec::new()];
        let report = open(&source).and_then(|source| {
            choices.report(&source, |explored| {
                findings.iter_mut().zip(&explored.findings).for_each(|(all, new)| all.extend_from_slice(new));
                goes_on()
            })
        });
        Ok(report.map_err(|error| (source, error))?.into_json().map(|value| with_findings(value, findings)))
    })?;
    let value = outcome.map_err(|(path, error)| open_error(&path.display().to_string(), error))?;
    json(value.map_err(PyValueError::new_err)?)
}

/// Those of the stream and of its source, if there are any.
pub(crate) fn with_findings(mut value: Value, findings: [Vec<Finding>; 2]) -> Value {
    for (key, found) in ["findings", "source_findings"].into_iter().zip(findings).filter(|it| !it.1.is_empty()) {
        value[key] = serde_json::json!(found);
    }
    value
}
