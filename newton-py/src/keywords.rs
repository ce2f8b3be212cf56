//! Keyword arguments, read with errors that name them.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use newton_std::Folder;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat};

/// Arguments that have not been read yet. One that is `None` counts as not given.
pub struct Keywords<'py>(Bound<'py, PyDict>);

impl<'py> Keywords<'py> {
    pub fn new(given: &Bound<'py, PyDict>) -> PyResult<Self> {
        given.copy().map(Self)
    }

    fn take(&self, name: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
        let value = self.0.call_method1("pop", (name, self.0.py().None()))?;
        Ok((!value.is_none()).then_some(value))
    }

    /// The argument called `name`, whose type a message would call `expected`.
    pub fn get<T: FromPyObjectOwned<'py>>(
        &self,
        name: &str,
        expected: &str,
    ) -> PyResult<Option<T>> {
        let read = |value: Bound<'py, PyAny>| {
            value.extract().map_err(|_| PyTypeError::new_err(refusal(name, expected, &value)))
        };
        self.take(name)?.map(read).transpose()
    }

    pub fn number(&self, name: &str) -> PyResult<Option<f64>> {
        self.get(name, "a number")
    }

    pub fn text(&self, name: &str) -> PyResult<Option<String>> {
        self.get(name, "a string")
    }

    pub fn switch(&self, name: &str) -> PyResult<Option<bool>> {
        self.get(name, "True or False")
    }

    pub fn path(&self, name: &str) -> PyResult<Option<PathBuf>> {
        self.get(name, "a path")
    }

    /// A whole number, also one written like `1e6`.
    pub fn whole<T: TryFrom<u64>>(&self, name: &str) -> PyResult<Option<T>> {
        let Some(value) = self.take(name)? else { return Ok(None) };
        let refusal = || refusal(name, "a whole number from 0 to 2**64 - 1", &value);
        let number: f64 = value.extract().map_err(|_| PyTypeError::new_err(refusal()))?;
        let whole = match value.is_instance_of::<PyFloat>() {
            true => {
                (number.fract() == 0.0 && (0.0..1e19).contains(&number)).then_some(number as u64)
            }
            false => value.extract().ok(),
        };
        let fitting = whole.and_then(|whole| T::try_from(whole).ok());
        fitting.map(Some).ok_or_else(|| PyValueError::new_err(refusal()))
    }

    /// A name that the library parses, such as a sampler's.
    pub fn parsed<T: FromStr<Err: Display>>(&self, name: &str) -> PyResult<Option<T>> {
        let parsed = self.text(name)?.map(|text| text.parse()).transpose();
        parsed.map_err(|error| PyValueError::new_err(format!("{name}: {error}")))
    }

    /// One of `choices`, by its name.
    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> PyResult<Option<T>> {
        let Some(text) = self.text(name)? else { return Ok(None) };
        let chosen = choices.iter().find(|choice| choice.0 == text).map(|choice| Some(choice.1));
        chosen.ok_or_else(|| {
            let names = choices.iter().map(|choice| choice.0).collect::<Vec<_>>().join(", ");
            PyValueError::new_err(format!("{name} must be one of {names}, not {text:?}"))
        })
    }

    pub fn time_limit(&self) -> PyResult<Option<Duration>> {
        const YEARS_100: f64 = 3.2e9;
        let limit = |seconds: f64| match seconds > 0.0 {
            true => Ok(Duration::from_secs_f64(seconds.min(YEARS_100))),
            false => Err(PyValueError::new_err(format!(
                "time_limit must be a number of seconds above 0, not {seconds}"
            ))),
        };
        self.number("time_limit")?.map(limit).transpose()
    }

    /// The run folder that `out`, `resume`, `force` and `thin` describe.
    pub fn folder(&self) -> PyResult<Option<Folder>> {
        let (resume, force) =
            (self.switch("resume")? == Some(true), self.switch("force")? == Some(true));
        let thin: Option<u64> = self.whole("thin")?;
        match self.path("out")? {
            Some(path) => {
                let folder = Folder::new(path).wording(crate::errors::as_keyword);
                Ok(Some(folder.resume(resume).force(force).thin(thin)))
            }
            None if resume || force || thin.is_some() => {
                Err(PyValueError::new_err("resume, force and thin need a run folder, given as out"))
            }
            None => Ok(None),
        }
    }

    /// Refuses an argument that nothing has read.
    pub fn finish(self) -> PyResult<()> {
        self.0.keys().iter().next().map_or(Ok(()), |name| {
            Err(PyTypeError::new_err(format!("got an unexpected keyword argument '{name}'")))
        })
    }
}

fn refusal(name: &str, expected: &str, value: &Bound<'_, PyAny>) -> String {
    format!("{name} must be {expected}, not {value:?}")
}
