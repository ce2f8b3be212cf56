//! The library's errors and warnings, as Python users should get them.

use newton_std::{Error, ErrorKind};
use pyo3::PyErr;
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyValueError};

pub fn exception(error: Error) -> PyErr {
    let message = in_keywords(&error.to_string());
    match error.kind() {
        ErrorKind::Input => PyValueError::new_err(message),
        ErrorKind::Interrupted => PyKeyboardInterrupt::new_err(message),
        _ => PyRuntimeError::new_err(message),
    }
}

/// `message` with every flag spelt as its keyword: `--step-size` becomes `step_size`.
pub fn in_keywords(message: &str) -> String {
    let respelt = message.split(' ').map(|word| {
        let bare = word.trim_start_matches(['(', '`']);
        match bare.strip_prefix("--").filter(|flag| flag.starts_with(char::is_lowercase)) {
            Some(flag) => word[..word.len() - bare.len()].to_owned() + &flag.replace('-', "_"),
            None => word.to_owned(),
        }
    });
    respelt.collect::<Vec<_>>().join(" ")
}
