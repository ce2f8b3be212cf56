//! The settings of a comparison.

use std::time::Duration;

use crate::{Runtime, Sample, Sampler};

const DEFAULT_LIMIT: Duration = Duration::from_secs(1);

/// Measures samplers against each other: their error, and how fast they mix.
///
/// ```
/// use newton_std::{Compare, Model, Reference};
///
/// let compare = Compare::new().samplers(["mana".parse()?, "gibbs".parse()?]).steps(2000);
/// let comparison = compare.run(&Model::ising(3, 3, 0.2, 0.2)?)?;
/// assert_eq!(comparison.reference, Reference::Exact);
/// assert!(comparison.rows.iter().all(|row| row.rmse < 0.02));
/// # Ok::<(), newton_std::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Compare {
    pub(super) samplers: Vec<Sampler>,
    steps: Option<u64>,
    time_limit: Option<Duration>,
    pub(super) marginals: Option<Vec<Vec<f64>>>,
    pub(super) runtime: Runtime,
}

impl Compare {
    /// One second for each of the usual samplers that the model allows.
    pub fn new() -> Self {
        Self::default()
    }

    /// The samplers to run, in order. One that cannot run on the model is then an error.
    pub fn samplers(self, samplers: impl IntoIterator<Item = Sampler>) -> Self {
        Self { samplers: samplers.into_iter().collect(), ..self }
    }

    /// Stops each sampler after this many steps of each chain, after warm-up.
    pub fn steps(self, steps: impl Into<Option<u64>>) -> Self {
        Self { steps: steps.into(), ..self }
    }

    /// Stops each sampler after this long, tuning and warm-up included.
    pub fn time_limit(self, limit: impl Into<Option<Duration>>) -> Self {
        Self { time_limit: limit.into(), ..self }
    }

    /// The marginals to measure errors against, a row for each variable. By default they are
    /// exact or, if that would take too long, come from a long run.
    pub fn reference(self, marginals: impl Into<Option<Vec<Vec<f64>>>>) -> Self {
        Self { marginals: marginals.into(), ..self }
    }

    /// The seed, the threads and the like, which are the same for every sampler.
    pub fn runtime(self, runtime: Runtime) -> Self {
        Self { runtime, ..self }
    }

    /// A run `times` as long as each sampler's.
    pub(super) fn sample(&self, times: u32) -> Sample {
        let limit = self.time_limit.or(self.steps.is_none().then_some(DEFAULT_LIMIT));
        Sample::new()
            .steps(self.steps.map(|steps| steps.saturating_mul(times.into())))
            .time_limit(limit.map(|limit| limit.saturating_mul(times)))
    }
}
