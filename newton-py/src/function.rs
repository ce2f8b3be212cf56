//! Calls the user's function, and keeps its exception while the run winds down.

use std::cell::RefCell;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};

use crate::arrays::doubles;
use crate::errors::exception;

thread_local! {
    /// The library carries errors as text. A function is only called on the thread that began the
    /// run, so the exception itself waits here.
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// The first exception that a function has raised on this thread since the last call.
pub fn take_exception() -> Option<PyErr> {
    RAISED.take()
}

/// That exception, or else the library's own.
pub fn exception_or(error: newton_std::Error) -> PyErr {
    take_exception().unwrap_or_else(|| exception(error))
}

/// A Python callable from the bytes of some states to the bytes of their scores. If only some of
/// them could be scored, it returns those, with NaN for the others, and the exception.
#[derive(Clone)]
pub struct Function(pub Arc<Py<PyAny>>);

impl Function {
    pub fn score(&self, states: &[u8], scores: &mut [f64], minimize: bool) -> Result<(), String> {
        Python::attach(|py| {
            self.call(py, states, scores, minimize).map_err(|raised| {
                let message = raised.to_string();
                RAISED.set(RAISED.take().or(Some(raised)));
                message.trim_end_matches([':', ' ']).to_owned()
            })
        })
    }

    fn call(
        &self,
        py: Python<'_>,
        states: &[u8],
        scores: &mut [f64],
        minimize: bool,
    ) -> PyResult<()> {
        // Every call gets its own copy, which the function may change or keep.
        let answer = self.0.bind(py).call1((PyByteArray::new(py, states),))?;
        let (bytes, mut failure) = match answer.cast_into::<PyBytes>() {
            Ok(bytes) => (bytes, None),
            Err(other) => {
                let (bytes, raised): (_, Bound<'_, PyAny>) = other.into_inner().extract()?;
                (bytes, Some(PyErr::from_value(raised)))
            }
        };
        let numbers = doubles(bytes.as_bytes());
        let forbidden = if minimize { f64::INFINITY } else { f64::NEG_INFINITY };
        let rows = states.chunks(states.len() / scores.len());
        for ((score, number), state) in scores.iter_mut().zip(numbers).zip(rows) {
            if number.is_finite() || number == forbidden {
                *score = number;
            } else {
                failure.get_or_insert_with(|| unusable(number, forbidden, state));
            }
        }
        failure.map_or(Ok(()), Err)
    }
}

fn unusable(score: f64, forbidden: f64, state: &[u8]) -> PyErr {
    const SHOWN: usize = 100;
    let (shown, more) = match state.split_at_checked(SHOWN) {
        Some((shown, [_, ..])) => (shown, " ..."),
        _ => (state, ""),
    };
    PyValueError::new_err(format!(
        "the function returned {score} for the state {shown:?}{more}; expected a finite number, \
         or {forbidden} to forbid a state"
    ))
}
