//! One chain, for use inside another sampler.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use newton_std::SingleChain;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};

use crate::function;
use crate::keywords::Keywords;
use crate::model::Model;
use crate::sample::kernel_settings;
use crate::supervisor::Supervisor;

/// Steps are taken in rounds, which double until they last this long. Signals wait for a round's end.
const ROUND: Duration = Duration::from_millis(20);

#[pyclass(frozen, module = "newton_sampler._native")]
pub struct Chain(Mutex<SingleChain>);

impl Chain {
    /// Does `work` without the GIL. To wait for a chain in use could be to wait for ever.
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut SingleChain) -> newton_std::Result<T> + Send,
    ) -> PyResult<T> {
        let result = py.detach(|| self.0.try_lock().ok().map(|mut chain| work(&mut chain)));
        let in_use = || {
            PyRuntimeError::new_err("the chain is in use, by another thread or by its own function")
        };
        result.ok_or_else(in_use)?.map_err(function::exception_or)
    }
}

#[pymethods]
impl Chain {
    #[new]
    fn new(py: Python<'_>, model: &Model, keywords: &Bound<'_, PyDict>) -> PyResult<Self> {
        let keywords = Keywords::new(keywords)?;
        let (settings, supervisor) =
            (kernel_settings(&keywords)?, Supervisor::new(&keywords, model.calls_python)?);
        keywords.finish()?;
        match supervisor.attempt(
            py,
            |runtime| settings.runtime(runtime).single_chain(&model.inner),
            |_| None,
        ) {
            (Some(chain), None) => Ok(Self(Mutex::new(chain))),
            (_, raised) => {
                Err(raised.unwrap_or_else(|| PyRuntimeError::new_err("no chain was made")))
            }
        }
    }

    /// The chain that `save` gave, on the same model.
    #[staticmethod]
    fn restore(py: Python<'_>, model: &Model, saved: &[u8]) -> PyResult<Self> {
        let chain = py.detach(|| SingleChain::restore(&model.inner, saved));
        chain.map(|chain| Self(Mutex::new(chain))).map_err(function::exception_or)
    }

    fn save(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.with(py, |chain| chain.save())
    }

    fn log_density(&self, py: Python<'_>) -> PyResult<f64> {
        self.with(py, |chain| Ok(chain.log_density()))
    }

    fn acceptance(&self, py: Python<'_>) -> PyResult<Option<f64>> {
        self.with(py, |chain| Ok(chain.acceptance()))
    }

    fn step(&self, py: Python<'_>, steps: u64) -> PyResult<()> {
        let (mut left, mut round) = (steps, 1);
        while left > 0 {
            let (began, steps) = (Instant::now(), round.min(left));
            self.with(py, |chain| chain.advance(steps))?;
            py.check_signals()?;
            left -= steps;
            if began.elapsed() < ROUND {
                round *= 2;
            }
        }
        Ok(())
    }

    fn start(&self, py: Python<'_>, state: &[u8]) -> PyResult<()> {
        self.with(py, |chain| chain.start(state))
    }

    fn state<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyByteArray>> {
        Ok(PyByteArray::new(py, &self.with(py, |chain| Ok(chain.state()))?))
    }
}
