//! The smallest raw stream that decodes some pictures.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;

use blockscope_analysis::Stream;
use blockscope_analysis::internal::extract::{Extract, Stop};
use blockscope_analysis::output::PendingFile;
use blockscope_core::index::PictureId;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::stream::open_error;
use crate::{json, workers};

pub(crate) fn extract(
    py: Python,
    stream: Arc<Stream>,
    parts: Vec<PathBuf>,
    pictures: RangeInclusive<PictureId>,
    layer: Option<u8>,
    output: PathBuf,
) -> PyResult<String> {
    let (name, target) = (stream.name().to_owned(), output.display().to_string());
    let outcome = workers::run(py, move |goes_on| {
        let inputs: Vec<_> = stream.path().into_iter().chain(parts.iter().map(PathBuf::as_path)).collect();
        let mut file = PendingFile::create(&output, &inputs)?;
        let extract = Extract::of(&stream, pictures, layer, &mut || goes_on())?;
        extract.write(&mut file)?;
        file.commit()?;
        Ok(extract)
    })?;
    json(outcome.map_err(|stop| match stop {
        Stop::Io(error) => open_error(&target, error.into()),
        _ => PyValueError::new_err(format!("{name}: {stop}")),
    })?)
}
