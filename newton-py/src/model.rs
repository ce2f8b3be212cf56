//! Makes models, and tells what is in them.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use newton_std::{FactorGraph, Quadratic, Sense, Shape, Value};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;

use crate::arrays::{doubles, indices};
use crate::errors::{as_keyword, exception};
use crate::function::{self, Function};
use crate::keywords::Keywords;
use crate::reader::reader;

#[pyclass(frozen, module = "newton_sampler._native")]
pub struct Model {
    pub inner: newton_std::Model,
    /// Whether a Python function scores its states.
    pub calls_python: bool,
}

/// What the variables of a quadratic model are: spins, bits, or integers within bounds.
#[derive(FromPyObject)]
enum Values {
    AreSpins(bool),
    Within(Vec<(i64, i64)>),
}

/// A linear constraint's terms, relation, bound and name.
type Constraint = (Vec<(usize, f64)>, String, f64, Option<String>);

impl Model {
    /// A model that needs no Python, built without the GIL.
    fn native(
        py: Python<'_>,
        build: impl FnOnce() -> newton_std::Result<newton_std::Model> + Send,
    ) -> PyResult<Self> {
        Ok(Self { inner: py.detach(build).map_err(exception)?, calls_python: false })
    }

    fn changed(
        &self,
        change: impl FnOnce(newton_std::Model) -> newton_std::Result<newton_std::Model>,
    ) -> PyResult<Self> {
        Ok(Self { inner: change(self.inner.clone()).map_err(exception)?, ..*self })
    }
}

#[pymethods]
impl Model {
    #[staticmethod]
    #[pyo3(signature = (score, levels, minimize, workers = 1))]
    fn from_function(
        score: Py<PyAny>,
        levels: Vec<u16>,
        minimize: bool,
        workers: usize,
    ) -> PyResult<Self> {
        let function = Function(Arc::new(score));
        let score =
            move |states: &[u8], scores: &mut [f64]| function.score(states, scores, minimize);
        let model = newton_std::Model::from_parallel_fn(Shape::mixed(&levels), workers, score);
        Ok(Self { inner: model.map_err(exception)?, calls_python: true })
    }

    /// Reads the file at `path` or, in its place, `content`.
    #[staticmethod]
    fn read(
        py: Python<'_>,
        path: PathBuf,
        content: Option<&[u8]>,
        keywords: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let keywords = Keywords::new(keywords)?;
        let reader = reader(&keywords)?;
        keywords.finish()?;
        Self::native(py, || match content {
            Some(content) => reader.parse(&path.to_string_lossy(), content),
            None => reader.read(path),
        })
    }

    /// The energy `offset` + Σ `linear` v + Σ weight v v, from the rows, columns and weights of the
    /// `pairs`.
    #[staticmethod]
    fn quadratic(
        py: Python<'_>,
        values: Values,
        offset: f64,
        linear: &[u8],
        pairs: (&[u8], &[u8], &[u8]),
    ) -> PyResult<Self> {
        Self::native(py, || {
            let variables = doubles(linear).count();
            let mut terms = match values {
                Values::AreSpins(true) => Quadratic::spins(variables),
                Values::AreSpins(false) => Quadratic::binary(variables),
                Values::Within(ranges) => {
                    Quadratic::integers(ranges.into_iter().map(|(least, most)| least..=most))?
                }
            };
            terms.add_constant(offset);
            for (variable, weight) in doubles(linear).enumerate() {
                terms.add_linear(variable, weight);
            }
            for ((i, j), weight) in indices(pairs.0).zip(indices(pairs.1)).zip(doubles(pairs.2)) {
                terms.add(i, j, weight);
            }
            terms.build(Sense::Min)
        })
    }

    /// From scopes, each with its table of logarithms.
    #[staticmethod]
    fn factors(
        py: Python<'_>,
        levels: Vec<u16>,
        factors: Vec<(Vec<usize>, PyBackedBytes)>,
    ) -> PyResult<Self> {
        Self::native(py, || {
            let mut graph = FactorGraph::new(levels);
            factors
                .iter()
                .try_for_each(|(scope, table)| graph.add(scope, doubles(table).collect()))?;
            graph.build()
        })
    }

    fn with_names(&self, names: Vec<String>) -> PyResult<Self> {
        self.changed(|model| model.with_names(names))
    }

    fn with_level_names(&self, names: Vec<Vec<String>>) -> PyResult<Self> {
        self.changed(|model| model.with_level_names(names))
    }

    fn with_beta(&self, beta: f64) -> PyResult<Self> {
        self.changed(|model| model.with_beta(beta))
    }

    fn with_sense(&self, minimize: bool) -> PyResult<Self> {
        self.changed(|model| model.with_sense(if minimize { Sense::Min } else { Sense::Max }))
    }

    fn with_count(&self, count: usize) -> PyResult<Self> {
        self.changed(|model| model.with_count(count))
    }

    fn with_permutation(&self) -> PyResult<Self> {
        self.changed(newton_std::Model::with_permutation)
    }

    fn with_exchangeable(&self) -> PyResult<Self> {
        self.changed(newton_std::Model::with_exchangeable)
    }

    fn with_likelihood(&self, variable: usize, weights: Vec<f64>) -> PyResult<Self> {
        self.changed(|model| model.with_likelihood(variable, &weights))
    }

    /// The `states` stand end to end.
    fn with_known(&self, states: &[u8], scores: &[u8]) -> PyResult<Self> {
        let states = states.chunks(self.inner.variables()).map(<[u8]>::to_vec);
        self.changed(|model| model.with_known(states.zip(doubles(scores))))
    }

    fn read_known(&self, path: PathBuf) -> PyResult<Self> {
        self.changed(|model| model.read_known(path))
    }

    fn with_constraints(&self, constraints: Vec<Constraint>) -> PyResult<Self> {
        self.changed(|model| {
            constraints.into_iter().try_fold(model, |model, (terms, relation, bound, name)| {
                model.with_constraint(terms, relation.parse()?, bound, name.as_deref())
            })
        })
    }

    fn with_constraint_on_values(&self, constraint: Constraint) -> PyResult<Self> {
        let (terms, relation, bound, name) = constraint;
        self.changed(|model| {
            model.with_constraint_on_values(terms, relation.parse()?, bound, name.as_deref())
        })
    }

    fn with_fixed(&self, levels: Vec<(usize, u8)>) -> PyResult<Self> {
        self.changed(|mut model| {
            levels
                .into_iter()
                .try_for_each(|(variable, level)| model.fix(variable, level))
                .map(|()| model)
        })
    }

    fn objective(&self, py: Python<'_>, state: &[u8]) -> PyResult<f64> {
        py.detach(|| self.inner.objective(state)).map_err(function::exception_or)
    }

    fn names(&self) -> Vec<String> {
        (0..self.inner.variables()).map(|variable| self.inner.name(variable).into()).collect()
    }

    fn levels(&self) -> Vec<usize> {
        (0..self.inner.variables()).map(|variable| self.inner.levels(variable)).collect()
    }

    fn level_names(&self) -> Option<Vec<&[String]>> {
        (0..self.inner.variables()).map(|variable| self.inner.level_names(variable)).collect()
    }

    /// Whether levels 0 and 1 stand for −1 and 1, although they have no names.
    fn has_spins(&self) -> bool {
        self.inner.level_names(0).is_none() && self.inner.value(0, 0) == Value::Number(-1)
    }

    fn fixed(&self) -> BTreeMap<usize, u8> {
        let fixed = |variable| Some((variable, self.inner.fixed(variable)?));
        (0..self.inner.variables()).filter_map(fixed).collect()
    }

    fn sense(&self) -> &'static str {
        self.inner.sense().name()
    }

    fn input_format(&self) -> Option<&'static str> {
        self.inner.format()
    }

    fn warnings(&self) -> Vec<String> {
        self.inner
            .typed_warnings()
            .iter()
            .map(|warning| warning.worded(as_keyword).message)
            .collect()
    }
}
