//! What a search found.

use std::io::{self, Write};

use serde::Serialize;

use super::best::{Best, Entry};
use crate::clock::Clock;
use crate::json::{self, Each, SCHEMA};
use crate::model::{Access, Reduced};
use crate::{Error, Model, Result, Sampler};

/// The best state found. Every objective is computed afresh from its state, in `f64`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Optimum {
    /// The best objective, in the model's own sense.
    pub objective: f64,
    /// The level of every variable, fixed ones too.
    pub state: Vec<u8>,
    /// The best distinct states, best first.
    pub top: Vec<Solution>,
    /// The sampler that annealed, which is never `auto`.
    pub sampler: Sampler,
    /// The time that the search took.
    pub seconds: f64,
    /// When it first reached the best objective.
    pub seconds_to_best: f64,
    /// Whether it was stopped early through [`Runtime::stop_on`](crate::Runtime::stop_on).
    pub interrupted: bool,
    /// What the user should know.
    pub warnings: Vec<String>,
    pub(crate) model: Model,
    pub(crate) seed: u64,
    /// The seconds and the objective of each improvement.
    #[cfg_attr(not(feature = "plots"), expect(dead_code, reason = "only reports draw it"))]
    pub(crate) history: Vec<(f64, f64)>,
}

/// A state with its objective.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The objective, in the model's own sense.
    pub objective: f64,
    /// The level of every variable, fixed ones too.
    pub state: Vec<u8>,
}

impl Optimum {
    pub(super) fn new(
        model: &Model,
        reduced: &Reduced,
        sampler: Sampler,
        best: &Best,
        clock: Clock,
    ) -> Result<Self> {
        let (sense, mut density) = (model.sense(), model.density().fork(clock.runtime.isa()));
        let solution = |entry: &Entry| {
            let state = reduced.expand(&entry.state);
            // The user's own code gave its figure already, and may by now have been stopped.
            let is_ours = density.access() == Access::Incremental;
            let log_density =
                if is_ours { density.log_density(&state)? } else { entry.log_density };
            Ok(Solution { objective: sense.orient(log_density), state })
        };
        let mut top = best.entries().iter().map(solution).collect::<Result<Vec<_>>>()?;
        top.sort_by(|a, b| sense.orient(b.objective).total_cmp(&sense.orient(a.objective)));
        let Solution { objective, state } = top.first().cloned().ok_or_else(Error::interrupted)?;
        let interrupted = clock.runtime.is_stopped();
        Ok(Self {
            objective,
            state,
            top,
            sampler,
            seconds: clock.elapsed(),
            seconds_to_best: best.seconds_to_peak(),
            interrupted,
            warnings: Vec::from_iter(
                interrupted.then(|| "interrupted: this is the best so far".into()),
            ),
            model: model.clone(),
            seed: clock.runtime.seed,
            history: best.history.iter().map(|&(seconds, u)| (seconds, sense.orient(u))).collect(),
        })
    }

    /// The model that was searched.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Writes what `newton optimize --json` prints. Give it a buffered writer.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let object = Object {
            head: self.head(),
            variables: Each((0..self.model.variables()).map(|variable| self.model.name(variable))),
            state: &self.state,
            top: self
                .top
                .iter()
                .map(|one| Ranked { objective: one.objective, state: &one.state })
                .collect(),
        };
        json::write(out, &object)
    }

    pub(crate) fn head(&self) -> Head<'_> {
        Head {
            schema: SCHEMA,
            input_format: self.model.format(),
            sampler: self.sampler.name(),
            seed: self.seed,
            seconds: self.seconds,
            seconds_to_best: self.seconds_to_best,
            objective: self.objective,
            sense: self.model.sense().name(),
            warnings: &self.warnings,
        }
    }
}

/// The JSON keys of every search.
#[derive(Serialize)]
pub(crate) struct Head<'a> {
    schema: u32,
    input_format: Option<&'a str>,
    sampler: &'a str,
    seed: u64,
    seconds: f64,
    seconds_to_best: f64,
    objective: f64,
    sense: &'a str,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Object<'a, V> {
    #[serde(flatten)]
    head: Head<'a>,
    variables: V,
    state: &'a [u8],
    top: Vec<Ranked<'a>>,
}

#[derive(Serialize)]
struct Ranked<'a> {
    objective: f64,
    state: &'a [u8],
}
