//! The tree of a file's wrapper.

use blockscope_analysis::OpenError;
use blockscope_analysis::internal::structure::{Folding, Outline, Stop, Structure};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::stream::{Source, open_error};
use crate::workers;

#[pyfunction]
pub(crate) fn structure(
    py: Python,
    source: Source,
    depth: Option<usize>,
    all: bool,
    at: Option<u64>,
) -> PyResult<String> {
    let (name, opened) = match source {
        Source::Bytes(bytes) => ("bytes".into(), py.detach(|| Structure::of_bytes(bytes.to_vec()))),
        Source::Path(path) => (path.display().to_string(), py.detach(|| Structure::of_path(&path))),
    };
    let structure = opened.map_err(|error| open_error(&name, error))?;
    let folding = match at {
        Some(at) => structure.only_at(at).map_err(PyValueError::new_err)?,
        None if all => Folding::None,
        None => Folding::Runs,
    };
    let written = workers::run(py, move |goes_on| {
        let mut text = Vec::new();
        Outline { depth, folding, is_json: true }.write(&structure, &mut text, goes_on).map(|_| text)
    })?;
    let text =
        written.map_err(|(Stop::Reading(error) | Stop::Writing(error))| open_error(&name, OpenError::Io(error)))?;
    Ok(String::from_utf8_lossy(&text).into_owned())
}
