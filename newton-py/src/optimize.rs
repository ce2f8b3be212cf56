//! `optimize`.

use newton_std::{Optimize, Report};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};

use crate::answer::{Answer, Answered, typed};
use crate::arrays::bytes_of;
use crate::keywords::Keywords;
use crate::model::Model;
use crate::supervisor::{Outcome, Supervisor};

/// The settings of everything that anneals.
pub fn search_settings(keywords: &Keywords<'_>) -> PyResult<Optimize> {
    Ok(Optimize::new()
        .time_limit(keywords.time_limit()?)
        .steps(keywords.whole("steps")?)
        .target(keywords.number("target")?)
        .sampler(keywords.parsed("sampler")?.unwrap_or_default())
        .step_size(keywords.number("step_size")?)
        .step_decay(keywords.number("step_decay")?)
        .start(keywords.get("start", "a state")?)
        .top(keywords.whole("top")?)
        .folder(keywords.folder()?))
}

#[pyfunction]
pub fn optimize(py: Python<'_>, model: &Model, keywords: &Bound<'_, PyDict>) -> Answered {
    let keywords = Keywords::new(keywords)?;
    let (search, supervisor) =
        (search_settings(&keywords)?, Supervisor::new(&keywords, model.calls_python)?);
    let search = search.max_evaluations(keywords.whole("max_evaluations")?);
    keywords.finish()?;
    let outcome = supervisor.run(py, |runtime| search.runtime(runtime).run(&model.inner));
    Answer::of(outcome, |mut optimum| {
        // A long list of states is far quicker to hand over as an array than as JSON.
        let states = Vec::from_iter(optimum.top.iter().map(|one| &one.state[..])).concat();
        let objectives = bytes_of(optimum.top.iter().map(|one| one.objective));
        let top = std::mem::take(&mut optimum.top);
        let without_top = optimum.clone();
        optimum.top = top;
        let answer = Answer::new(
            py,
            optimum,
            |_, out| without_top.write_json(out),
            |optimum| typed(optimum.typed_warnings()),
            Report::of_optimum,
        );
        Ok(answer?.with_arrays(py, vec![("states", states), ("objectives", objectives)]))
    })
}

/// The best states of independent searches from these `starts`, end to end, and any exception that ended them.
#[pyfunction]
pub fn optimize_many<'py>(
    py: Python<'py>,
    model: &Model,
    starts: Vec<Option<Vec<u8>>>,
    keywords: &Bound<'py, PyDict>,
) -> PyResult<Outcome<Bound<'py, PyByteArray>>> {
    let keywords = Keywords::new(keywords)?;
    let (search, supervisor) =
        (search_settings(&keywords)?, Supervisor::new(&keywords, model.calls_python)?);
    keywords.finish()?;
    let (optima, raised) =
        supervisor.run(py, |runtime| search.runtime(runtime).run_many_from(&model.inner, starts));
    let states =
        optima.map(|optima| Vec::from_iter(optima.into_iter().flat_map(|optimum| optimum.state)));
    Ok((states.map(|states| PyByteArray::new(py, &states)), raised))
}
