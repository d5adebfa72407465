//! Encodes against their source: `compare` and `bd_rate`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use blockscope_analysis::compare::{Comparison, Peak, SourceOptions, Upscale};
use blockscope_analysis::internal::quality::{
    Clip, Measurement, Measures, comparison_rows, comparison_summary, ladders_json, length_note,
};
use blockscope_analysis::statistics::USUAL_FRAME_RATE;
use blockscope_analysis::{Finding, OpenError, Stream};
use blockscope_core::index::PictureId;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::stream::{self, open_error};
use crate::{unknown, workers};

/// How to read a source, and what to measure.
#[derive(FromPyObject)]
pub(crate) struct Reading {
    metrics: Vec<String>,
    upscale: Option<String>,
    peak: String,
    format: Option<String>,
    depth: Option<u8>,
    size: Option<(u32, u32)>,
    offset: i32,
    edit_lists: bool,
}

impl Reading {
    fn parsed(self) -> PyResult<(SourceOptions, Measures)> {
        const FILTERS: [Upscale; 2] = [Upscale::Bicubic, Upscale::Lanczos];
        let filter = |name: String| {
            let found = FILTERS.into_iter().find(|filter| filter.name() == name);
            found.ok_or_else(|| unknown("filter", &name, FILTERS.map(Upscale::name)))
        };
        let mut options = SourceOptions::default();
        options.upscale = self.upscale.map(filter).transpose()?;
        options.format = self.format.map(|name| name.parse()).transpose().map_err(PyValueError::new_err)?;
        (options.depth, options.size, options.offset) = (self.depth, self.size, self.offset);
        options.follows_edit_lists = self.edit_lists;
        let metrics = self.metrics.iter().map(|name| name.parse()).collect::<Result<_, String>>();
        let peak = match &*self.peak {
            "ffmpeg" => Peak::Largest,
            "vtm" => Peak::Shifted,
            other => return Err(unknown("peak", other, ["ffmpeg", "vtm"])),
        };
        Ok((options, Measures { peak, ..Measures::by(metrics.map_err(PyValueError::new_err)?) }))
    }
}

/// With the file at fault.
type Refusal = (PathBuf, OpenError);

/// Measures, and gathers what the subcommands would warn of.
struct Measuring<'a> {
    goes_on: &'a dyn Fn() -> bool,
    notes: Vec<String>,
    findings: Vec<Value>,
}

impl<'a> Measuring<'a> {
    fn new(goes_on: &'a dyn Fn() -> bool) -> Self {
        Self { goes_on, notes: Vec::new(), findings: Vec::new() }
    }

    fn measure(
        &mut self,
        stream: &Arc<Stream>,
        other: &Path,
        (options, measures): (&SourceOptions, &Measures),
    ) -> Result<Measurement, Refusal> {
        let blame = |error| (other.to_owned(), error);
        let comparison = Comparison::open_with(stream, other, options).map_err(blame)?;
        let other_name = other.file_name().unwrap_or_default().to_string_lossy();
        let cut = comparison.other_is_cut().then(|| "it ends inside a picture".to_owned());
        let notes = comparison.notes().iter().cloned().chain(length_note(&comparison)).chain(cut);
        self.notes.extend(notes.map(|note| format!("{other_name}: against {}, {note}", stream.name())));
        let measurement = Measurement::of(&comparison, measures, |_| (self.goes_on)()).map_err(blame)?;
        for (side, file) in [Some(stream), comparison.other_stream()].into_iter().flatten().enumerate() {
            let (index, decoded) = (file.index(), measurement.pictures.iter().flat_map(|it| &it.findings[side]));
            index.findings.iter().chain(decoded).for_each(|finding| self.add(file.name(), finding));
        }
        Ok(measurement)
    }

    fn add(&mut self, file: &str, finding: &Finding) {
        let mut record = json!(finding);
        record["file"] = file.into();
        if !self.findings.contains(&record) {
            self.findings.push(record);
        }
    }

    fn finish(self, mut value: Value) -> Value {
        for (key, all) in [("notes", json!(self.notes)), ("findings", json!(self.findings))] {
            if all != json!([]) {
                value[key] = all;
            }
        }
        value
    }
}

fn frame_rate(all: &[Measurement]) -> f64 {
    all.iter().find_map(|it| it.stream().frame_rate()).unwrap_or(USUAL_FRAME_RATE)
}

fn answer(outcome: Result<Value, Refusal>) -> PyResult<String> {
    crate::json(outcome.map_err(|(path, error)| open_error(&path.display().to_string(), error))?)
}

#[pyfunction]
pub(crate) fn compare(
    py: Python,
    a: &stream::Stream,
    b: PathBuf,
    source: Option<PathBuf>,
    pictures: Option<(PictureId, PictureId)>,
    reading: Reading,
) -> PyResult<String> {
    let (stream, (options, measures)) = (a.stream()?, reading.parsed()?);
    answer(workers::run(py, move |goes_on| {
        let measures = measures.of_pictures(&stream, pictures.map(|(first, last)| first..=last));
        let (mut measuring, mut all) = (Measuring::new(goes_on), Vec::new());
        if let Some(source) = &source {
            let mut between = SourceOptions::default();
            between.upscale = options.upscale;
            let plain = Measures { metrics: Default::default(), ..measures.clone() };
            all.push(measuring.measure(&stream, &b, (&between, &plain))?);
            let no_encode = || (b.clone(), OpenError::Refused("with a source, it must be a coded stream".into()));
            for encode in [stream, all[0].comparison.other_stream().cloned().ok_or_else(no_encode)?] {
                all.push(measuring.measure(&encode, source, (&options, &measures))?);
            }
        } else {
            all.push(measuring.measure(&stream, &b, (&options, &measures))?);
        }
        let mut value = comparison_summary(&all[0], &all[1..], frame_rate(&all));
        value["pictures"] = comparison_rows(&all[0]).collect();
        Ok(measuring.finish(value))
    })?)
}

/// A source with its named ladders.
type ClipOf<T> = (PathBuf, Vec<(String, Vec<T>)>);

/// There is a clip, and each has the same two or more ladders, none empty.
#[pyfunction]
pub(crate) fn bd_rate(py: Python, clips: Vec<ClipOf<PyRef<stream::Stream>>>, reading: Reading) -> PyResult<String> {
    let (options, measures) = reading.parsed()?;
    let ladder = |(name, encodes): (String, Vec<PyRef<stream::Stream>>)| {
        Ok((name, encodes.iter().map(|it| it.stream()).collect::<PyResult<_>>()?))
    };
    let clip = |(source, ladders): ClipOf<_>| Ok((source, ladders.into_iter().map(ladder).collect::<PyResult<_>>()?));
    let clips: Vec<ClipOf<Arc<Stream>>> = clips.into_iter().map(clip).collect::<PyResult<_>>()?;
    answer(workers::run(py, move |goes_on| {
        let mut measuring = Measuring::new(goes_on);
        let measure = |(source, ladders): ClipOf<Arc<Stream>>| {
            let streams = ladders.iter().flat_map(|(_, streams)| streams).take_while(|_| goes_on());
            let all = streams.map(|stream| measuring.measure(stream, &source, (&options, &measures)));
            let all = all.collect::<Result<Vec<_>, Refusal>>()?;
            let names = ladders.iter().map(|(name, streams)| (name.as_str(), streams.len()));
            Ok(Clip::of(&source, names, &all, frame_rate(&all)))
        };
        let clips = clips.into_iter().map(measure).collect::<Result<Vec<_>, Refusal>>()?;
        Ok(measuring.finish(ladders_json(&clips, measures.metrics)))
    })?)
}
