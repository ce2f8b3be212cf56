//! The settings of a search.

use std::time::Duration;

use crate::budget::Limits;
use crate::plan::Choice;
use crate::{Error, Folder, Model, Result, Runtime, Sampler, Warning, WarningKind};

const MOST_TOP: usize = 100_000;

/// The settings of a search for a model's best state. Without [`steps`](Self::steps),
/// [`max_evaluations`](Self::max_evaluations) or a [`time_limit`](Self::time_limit) it takes one second.
///
/// ```
/// use newton_std::{Model, Optimize};
///
/// let optimum = Optimize::new().steps(100).run(&Model::ising(8, 8, 1.0, 0.5)?)?;
/// assert_eq!((optimum.objective, optimum.state), (160.0, vec![1; 64]));
/// # Ok::<(), newton_std::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Optimize {
    pub(super) choice: Choice,
    pub(super) limits: Limits,
    pub(super) target: Option<f64>,
    pub(super) start: Option<Vec<u8>>,
    pub(super) top: Option<usize>,
    pub(super) runtime: Runtime,
    pub(super) folder: Option<Folder>,
    /// See [`Search::is_one_of_many`](crate::search::Search::is_one_of_many).
    pub(super) is_one_of_many: bool,
}

impl Optimize {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The sampler to anneal with; `auto` by default. `exact` eliminates or enumerates, and `series`
    /// searches as `auto` does on a costly function.
    pub fn sampler(mut self, sampler: Sampler) -> Self {
        self.choice.sampler = sampler;
        self
    }

    /// α, or τ for `block` and `sweep`. By default α follows the temperature. `auto` refuses one.
    pub fn step_size(mut self, step_size: impl Into<Option<f64>>) -> Self {
        self.choice.step_size = step_size.into();
        self
    }

    /// Multiplies the step size by `factor` at every step, starting afresh at each restart.
    pub fn step_decay(mut self, factor: impl Into<Option<f64>>) -> Self {
        self.choice.step_decay = factor.into();
        self
    }

    /// Stops after this many steps of each chain, over all its restarts. With 0 the result is the
    /// [`start`](Self::start).
    pub fn steps(self, steps: impl Into<Option<u64>>) -> Self {
        Self { limits: Limits { steps: steps.into(), ..self.limits }, ..self }
    }

    /// Stops after this long.
    pub fn time_limit(self, limit: impl Into<Option<Duration>>) -> Self {
        Self { limits: Limits { time: limit.into(), ..self.limits }, ..self }
    }

    /// Scores at most this many states, and none twice. Without a time limit, a seed then repeats
    /// its result. A search that is resumed counts what it has spent already.
    pub fn max_evaluations(self, most: impl Into<Option<u64>>) -> Self {
        Self { limits: Limits { evaluations: most.into(), ..self.limits }, ..self }
    }

    /// Stops on reaching this objective, to nine significant digits, or a better one.
    pub fn target(self, objective: impl Into<Option<f64>>) -> Self {
        Self { target: objective.into(), ..self }
    }

    /// A state to improve on. The result is never worse.
    pub fn start(self, state: impl Into<Option<Vec<u8>>>) -> Self {
        Self { start: state.into(), ..self }
    }

    /// How many of the best distinct states to keep; 1 by default.
    pub fn top(self, count: impl Into<Option<usize>>) -> Self {
        Self { top: count.into(), ..self }
    }

    /// The seed, the threads and the like.
    pub fn runtime(self, runtime: Runtime) -> Self {
        Self { runtime, ..self }
    }

    /// Keeps the best states in a folder, so that a search can be resumed or split into shards.
    pub fn folder(self, folder: impl Into<Option<Folder>>) -> Self {
        Self { folder: folder.into(), ..self }
    }

    /// The least log density that counts as reaching the target.
    pub(super) fn goal(&self, model: &Model) -> f64 {
        let target = self.target.map_or(f64::INFINITY, |target| model.sense().orient(target));
        if target.is_finite() { target - 1e-9 * target.abs() } else { target }
    }

    /// Refuses settings that cannot be used, and returns what is known to warn of before a search.
    pub(super) fn warnings(&self, model: &Model) -> Result<Vec<Warning>> {
        self.folder.iter().try_for_each(Folder::check)?;
        let sampler = self.choice.sampler;
        let refusal = match self.top {
            Some(top) if !(1..=MOST_TOP).contains(&top) => {
                message!([top] " must be from 1 to {MOST_TOP}")
            }
            _ if self.limits.steps == Some(0) && self.start.is_none() => {
                message!(
                    [steps] " must be at least 1, unless `optimize` has a " [start] " to score"
                )
            }
            _ if self.limits.evaluations == Some(0) => {
                message!([max_evaluations] " must be at least 1")
            }
            _ if model.is_permutation()
                && !matches!(sampler, Sampler::Auto | Sampler::Series | Sampler::Exact) =>
            {
                sampler.breaks_permutations()
            }
            _ if self.target.is_some_and(f64::is_nan) => message!([target] " must be a number"),
            _ if model.beta() <= 0.0 => message!([beta] " must be above 0 to optimise"),
            _ => {
                let omission = model.omission().filter(|_| self.top > Some(1)).map(|why| {
                    WarningKind::Setting.of(message!([top] " leaves out some states, since {why}"))
                });
                return Ok(
                    [model.typed_warnings(), &self.choice.check()?, omission.as_slice()].concat()
                );
            }
        };
        Err(Error::input(refusal))
    }
}
