//! `sample`.

use newton_std::{Encoding, Estimates, Report, Sample};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::answer::{Answer, Answered, typed};
use crate::arrays::bytes_of;
use crate::keywords::Keywords;
use crate::model::Model;
use crate::statistic::Statistics;
use crate::supervisor::Supervisor;

const ENCODINGS: [(&str, Encoding); 3] = [
    ("one-hot", Encoding::OneHot),
    ("multilinear", Encoding::Multilinear),
    ("ordinal", Encoding::Ordinal),
];

/// The settings that a run shares with a single chain.
pub fn kernel_settings(keywords: &Keywords<'_>) -> PyResult<Sample> {
    Ok(Sample::new()
        .sampler(keywords.parsed("sampler")?.unwrap_or_default())
        .step_size(keywords.number("step_size")?)
        .block_size(keywords.whole("block_size")?)
        .encoding(keywords.choice("encoding", &ENCODINGS)?)
        .warmup(keywords.whole("warmup")?)
        .starts(keywords.get::<Vec<Vec<u8>>>("start", "states")?.unwrap_or_default()))
}

#[pyfunction]
pub fn sample(py: Python<'_>, model: &Model, keywords: &Bound<'_, PyDict>) -> Answered {
    let keywords = Keywords::new(keywords)?;
    let (steps, folder) = (keywords.whole("steps")?, keywords.folder()?);
    // Draws of an exact answer are put off, unless making them later would call the function again.
    let draws_now = keywords.switch("draws")?.unwrap_or(model.calls_python);
    let evaluations = keywords.whole("max_evaluations")?;
    let joints: Vec<Vec<usize>> = keywords.get("joints", "lists of variables")?.unwrap_or_default();
    let measures: Vec<(String, Py<PyAny>)> =
        keywords.get("statistics", "functions")?.unwrap_or_default();
    let (joint_count, statistics) = (joints.len(), Statistics::default());
    let may_put_off =
        !draws_now && steps.or(evaluations).is_none() && folder.is_none() && measures.is_empty();
    let settings = kernel_settings(&keywords)?
        .particles(keywords.whole("particles")?)
        .temperatures(keywords.whole("temperatures")?)
        .chains(keywords.whole("chains")?)
        .steps(steps)
        .max_evaluations(evaluations)
        .time_limit(keywords.time_limit()?)
        .folder(folder)
        .log_z(keywords.switch("log_z")? == Some(true))
        .keep_draws(true);
    let settings = joints.into_iter().fold(settings, Sample::joint);
    let add = |settings, (name, measure)| statistics.add(settings, name, measure);
    let settings = measures.into_iter().fold(settings, add);
    let supervisor = Supervisor::new(&keywords, model.calls_python)?;
    keywords.finish()?;
    let (result, raised) = supervisor.run(py, |runtime| {
        let settings = settings.runtime(runtime);
        if !may_put_off {
            return settings.run(&model.inner);
        }
        // Before the first step there are estimates only if they are exact.
        let mut run = settings.begin(&model.inner)?;
        let exact = run.estimates().ok().filter(|exact| exact.joints.len() == joint_count);
        exact.map_or_else(|| run.finish(), Ok)
    });
    Answer::of((result, statistics.take_exception().or(raised)), |estimates| {
        let arrays = arrays(&estimates);
        let answer = Answer::new(
            py,
            estimates,
            |estimates, out| estimates.write_json(out),
            |estimates| typed(estimates.typed_warnings()),
            Report::of_estimates,
        );
        Ok(answer?.with_arrays(py, arrays))
    })
}

/// The draws chain by chain, their log densities, and each level's standard error.
fn arrays(estimates: &Estimates) -> Vec<(&'static str, Vec<u8>)> {
    let (mut states, mut log_densities) = (Vec::new(), Vec::new());
    if let Some(draws) = estimates.draws() {
        for draw in (0..draws.chains()).flat_map(|chain| draws.of_chain(chain)) {
            states.extend_from_slice(draw.state);
            log_densities.push(draw.log_density);
        }
    }
    let sizes = estimates.draws().map_or([0, 1], |draws| [draws.chains() as u64, draws.interval()]);
    let errors = estimates.marginals().enumerate().flat_map(|(variable, marginal)| {
        (0..marginal.len())
            .map(move |level| estimates.standard_error(variable, level).unwrap_or(f64::NAN))
    });
    vec![
        ("draws", states),
        ("log_densities", bytes_of(log_densities)),
        ("chains_and_thin", sizes.into_iter().flat_map(u64::to_ne_bytes).collect()),
        ("standard_errors", bytes_of(errors)),
    ]
}
