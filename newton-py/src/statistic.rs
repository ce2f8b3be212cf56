//! Calls the user's statistics, one at a time, from whichever thread has draws for them.

use std::sync::{Arc, Mutex, PoisonError};

use newton_std::Sample;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyByteArray;

use crate::arrays::doubles;

/// The first exception of any of a run's statistics. Its lock is held during a call.
#[derive(Clone, Default)]
pub struct Statistics(Arc<Mutex<Option<PyErr>>>);

impl Statistics {
    /// `measure` is a Python callable from the bytes of some states to the bytes of their values.
    pub fn add(&self, sample: Sample, name: String, measure: Py<PyAny>) -> Sample {
        let shared = self.0.clone();
        sample.batch_statistic(name, move |states, values| {
            let mut first = shared.lock().unwrap_or_else(PoisonError::into_inner);
            Python::attach(|py| {
                let answer = measure.bind(py).call1((PyByteArray::new(py, states),));
                let bytes = answer.and_then(|answer| Ok(answer.extract::<PyBackedBytes>()?));
                bytes.map(|bytes| values.extend(doubles(&bytes))).map_err(|raised| {
                    let message = raised.to_string();
                    first.get_or_insert(raised);
                    message
                })
            })
        })
    }

    pub fn take_exception(&self) -> Option<PyErr> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}
