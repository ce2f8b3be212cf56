//! The library's errors and warnings, as Python users should get them.

use newton_std::{Error, ErrorKind, Setting};
use pyo3::PyErr;
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyValueError};

pub fn exception(error: Error) -> PyErr {
    let message = error.worded(as_keyword);
    match error.kind() {
        ErrorKind::Input => PyValueError::new_err(message),
        ErrorKind::Interrupted => PyKeyboardInterrupt::new_err(message),
        _ => PyRuntimeError::new_err(message),
    }
}

/// A setting as it is typed in Python.
pub fn as_keyword(setting: &Setting) -> String {
    let name = if setting.name == "query" { "queries" } else { setting.name };
    match setting.value.as_deref() {
        None => name.into(),
        Some("yes") => format!("{name}=True"),
        Some("no") => format!("{name}=False"),
        Some(value) if value.starts_with('"') || value.parse::<f64>().is_ok() => {
            format!("{name}={value}")
        }
        Some(value) => format!("{name}={value:?}"),
    }
}
