//! `infer`.

use newton_std::{Case, Sample};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};

use crate::keywords::Keywords;
use crate::model::Model;
use crate::supervisor::Supervisor;

/// The cases that are answered together. Their answers are then copied, and so held twice.
const BATCH: usize = 1024;

/// A `float64` row for each case, and the place and the first warning of each that is in doubt.
type Answers<'py> = (Bound<'py, PyByteArray>, Vec<(usize, String)>);

/// `cases` is an `int16` array with a row for each, and −1 where a variable is not observed. A row
/// of the answer has every variable's marginal and then log Z: NaN and −∞ for a case that cannot
/// occur.
#[pyfunction]
pub fn infer<'py>(
    py: Python<'py>,
    model: &Model,
    cases: &[u8],
    keywords: &Bound<'_, PyDict>,
) -> PyResult<(Option<Answers<'py>>, Option<PyErr>)> {
    let keywords = Keywords::new(keywords)?;
    let settings = Sample::new().steps(keywords.whole("steps")?).time_limit(keywords.time_limit()?);
    let supervisor = Supervisor::new(&keywords, model.calls_python)?;
    keywords.finish()?;
    let (model, entries) = (&model.inner, cases.as_chunks::<2>().0);
    let levels: usize = (0..model.variables()).map(|variable| model.levels(variable)).sum();
    let (answers, raised) = supervisor.run(py, |runtime| {
        let inference = settings.log_z(true).runtime(runtime).inference(model)?;
        let row_bytes = (levels + 1) * size_of::<f64>();
        let mut rows = Vec::with_capacity(entries.len() / model.variables() * row_bytes);
        let mut doubts = Vec::new();
        for batch in entries.chunks(BATCH * model.variables()) {
            let batch = batch.iter().map(|&bytes| u8::try_from(i16::from_ne_bytes(bytes)).ok());
            for Case { verdict, log_z, mut probabilities, warnings, .. } in
                inference.answer(&Vec::from_iter(batch))?
            {
                doubts.extend(
                    warnings.into_iter().next().map(|first| (rows.len() / row_bytes, first)),
                );
                let unknown = if verdict.is_some() { f64::NAN } else { f64::NEG_INFINITY };
                probabilities.resize(levels, f64::NAN);
                probabilities.push(log_z.map_or(unknown, |log_z| log_z.value));
                probabilities.iter().for_each(|number| rows.extend(number.to_ne_bytes()));
            }
        }
        Ok((rows, doubts))
    });
    Ok((answers.map(|(rows, doubts)| (PyByteArray::new(py, &rows), doubts)), raised))
}
