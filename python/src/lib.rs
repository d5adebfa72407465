//! The native part of the Python package. `package/blockscope` gives it its public form.

mod decoded;
mod extract;
mod maps;
mod quality;
mod recode;
mod reports;
mod stream;
mod structure;
mod tables;
mod workers;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pyo3::import_exception!(blockscope.errors, OpenError);
pyo3::import_exception!(blockscope.errors, ForkError);

/// Plain data crosses as JSON text, so that it is exactly what the subcommands print.
fn json(value: impl serde::Serialize) -> PyResult<String> {
    serde_json::to_string(&value).map_err(|error| PyValueError::new_err(error.to_string()))
}

fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> PyErr {
    let known: Vec<_> = known.into_iter().collect();
    PyValueError::new_err(format!("there is no {what} {name:?}; choose from {}", known.join(", ")))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::decoded::Decoded;
    #[pymodule_export]
    use super::maps::{map_names, mode_names};
    #[pymodule_export]
    use super::quality::{bd_rate, compare};
    #[pymodule_export]
    use super::stream::{Run, Stream};
    #[pymodule_export]
    use super::structure::structure;
    #[pymodule_export]
    use super::workers::{after_fork_in_child, after_fork_in_parent, before_fork, set_threads};

    #[pymodule_export]
    const NONE: i16 = super::maps::NONE;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
