//! The result of any run, in the one form that the Python side reads.

use std::collections::HashMap;
use std::io;

use newton_std::{Report, Warning, WarningKind};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};

use crate::supervisor::Outcome;

/// An answer and an exception, of which at least one is there.
pub type Answered = PyResult<(Option<Answer>, Option<PyErr>)>;

#[pyclass(frozen, module = "newton_sampler._native")]
pub struct Answer {
    /// What the command prints with `--json`.
    #[pyo3(get)]
    json: Py<PyBytes>,
    /// Each warning, and whether it says that the chains cannot be trusted.
    #[pyo3(get)]
    warnings: Vec<(String, bool)>,
    /// The arrays that the JSON lacks.
    #[pyo3(get)]
    arrays: HashMap<&'static str, Py<PyByteArray>>,
    report: Box<dyn Fn() -> Report + Send + Sync>,
}

impl Answer {
    pub fn new<T: Send + Sync + 'static>(
        py: Python<'_>,
        result: T,
        write_json: impl FnOnce(&T, &mut Vec<u8>) -> io::Result<()>,
        warnings: impl FnOnce(&T) -> Vec<(String, bool)>,
        report: impl Fn(&T) -> Report + Send + Sync + 'static,
    ) -> PyResult<Self> {
        let mut json = Vec::new();
        write_json(&result, &mut json)?;
        Ok(Self {
            json: PyBytes::new(py, &json).unbind(),
            warnings: warnings(&result),
            arrays: HashMap::new(),
            report: Box::new(move || report(&result)),
        })
    }

    pub fn with_arrays(self, py: Python<'_>, arrays: Vec<(&'static str, Vec<u8>)>) -> Self {
        let arrays =
            arrays.into_iter().map(|(name, bytes)| (name, PyByteArray::new(py, &bytes).unbind()));
        Self { arrays: arrays.collect(), ..self }
    }

    /// Turns the result of an outcome into its answer.
    pub fn of<T>((result, raised): Outcome<T>, make: impl FnOnce(T) -> PyResult<Self>) -> Answered {
        Ok((result.map(make).transpose()?, raised))
    }
}

#[pymethods]
impl Answer {
    /// The page that the command writes with `--report`.
    fn html(&self) -> PyResult<String> {
        let mut html = Vec::new();
        (self.report)().write_html(&mut html)?;
        Ok(String::from_utf8(html)?)
    }
}

pub fn typed(warnings: &[Warning]) -> Vec<(String, bool)> {
    let doubts = |warning: &Warning| warning.kind == WarningKind::NotConverged;
    warnings.iter().map(|warning| (warning.to_string(), doubts(warning))).collect()
}

pub fn untyped(warnings: &[String]) -> Vec<(String, bool)> {
    warnings.iter().map(|warning| (warning.clone(), false)).collect()
}
