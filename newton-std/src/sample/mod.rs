//! Sampling: a pilot makes a plan, chains follow it, and their records become estimates.

mod chains;
mod drive;
mod estimates;
mod folder;
mod group;
mod json;
mod pilot;
mod scouts;
mod verdict;
mod watch;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use newton_core::Encoding;

pub use estimates::{Ess, Estimates, Estimator};
pub use folder::Folder;
pub(crate) use watch::Glimpse;

use crate::kernels::Choice;
use crate::{Error, Model, Result, Runtime, Sampler};

const MOST_CHAINS: usize = 1 << 16;
const MOST_TEMPERATURES: usize = 1 << 10;

type Listener = Arc<dyn Fn(&Draw) + Send + Sync>;

/// The settings of a sampling run. The defaults suit any model.
///
/// Without [`steps`](Self::steps) or a [`time_limit`](Self::time_limit), a run stops once it has
/// converged with every marginal's standard error under 0.005, or after 10 seconds.
///
/// ```
/// use newton_std::{Model, Sample};
///
/// let estimates = Sample::new().steps(2000).run(&Model::ising(4, 4, 0.2, 0.2)?)?;
/// assert!(estimates.converged && (estimates.marginal(0)[1] - 0.74).abs() < 0.02);
/// # Ok::<(), newton_std::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Sample {
    choice: Choice,
    temperatures: Option<usize>,
    chains: Option<usize>,
    warmup: Option<u64>,
    steps: Option<u64>,
    time_limit: Option<Duration>,
    runtime: Runtime,
    listener: Option<Listener>,
    folder: Option<Folder>,
    watcher: Option<watch::Watcher>,
}

/// One step of one chain, after warm-up.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Draw<'a> {
    /// The chain, from 0.
    pub chain: usize,
    /// The level of every variable, fixed ones too.
    pub state: &'a [u8],
    /// The state's log density.
    pub log_density: f64,
}

impl Sample {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The sampler; [`Sampler::Auto`] by default.
    #[must_use]
    pub fn sampler(mut self, sampler: Sampler) -> Self {
        self.choice.sampler = sampler;
        self
    }

    /// α, or τ for `block` and `sweep`. By default it is tuned. `auto` refuses one.
    #[must_use]
    pub fn step_size(mut self, step_size: impl Into<Option<f64>>) -> Self {
        self.choice.step_size = step_size.into();
        self
    }

    /// The most variables in a block of `block`. By default it is tuned.
    #[must_use]
    pub fn block_size(mut self, block_size: impl Into<Option<usize>>) -> Self {
        self.choice.block_size = block_size.into();
        self
    }

    /// The encoding of the Newton proposal; one-hot by default.
    #[must_use]
    pub fn encoding(mut self, encoding: impl Into<Option<Encoding>>) -> Self {
        self.choice.encoding = encoding.into();
        self
    }

    /// The particles of `dsvgd`; 64 by default. More have less bias, at a cost in their square.
    #[must_use]
    pub fn particles(mut self, particles: impl Into<Option<usize>>) -> Self {
        self.choice.particles = particles.into();
        self
    }

    /// The rungs of each chain's tempering ladder; 1 turns tempering off. By default `auto`
    /// decides, and a named sampler is not tempered.
    #[must_use]
    pub fn temperatures(self, temperatures: impl Into<Option<usize>>) -> Self {
        Self { temperatures: temperatures.into(), ..self }
    }

    /// The chains at the target temperature: by default 4, or 16 for `sweep` without tempering.
    #[must_use]
    pub fn chains(self, chains: impl Into<Option<usize>>) -> Self {
        Self { chains: chains.into(), ..self }
    }

    /// The steps that each chain discards first. 0 also turns tuning off.
    #[must_use]
    pub fn warmup(self, steps: impl Into<Option<u64>>) -> Self {
        Self { warmup: steps.into(), ..self }
    }

    /// Stops after this many steps of each chain, after warm-up.
    #[must_use]
    pub fn steps(self, steps: impl Into<Option<u64>>) -> Self {
        Self { steps: steps.into(), ..self }
    }

    /// Stops after this long, tuning and warm-up included.
    #[must_use]
    pub fn time_limit(self, limit: impl Into<Option<Duration>>) -> Self {
        Self { time_limit: limit.into(), ..self }
    }

    /// The seed, the threads and the like.
    #[must_use]
    pub fn runtime(self, runtime: Runtime) -> Self {
        Self { runtime, ..self }
    }

    /// Calls `listener` with every draw: in order within a chain, from any thread.
    #[must_use]
    pub fn on_draw(self, listener: impl Fn(&Draw) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..self }
    }

    /// Keeps the draws, a summary and a checkpoint in a folder.
    #[must_use]
    pub fn folder(self, folder: impl Into<Option<Folder>>) -> Self {
        Self { folder: folder.into(), ..self }
    }

    /// Samples `model`. A run that does not converge is no error: its estimates say so.
    pub fn run(&self, model: &Model) -> Result<Estimates> {
        let warnings = [model.warnings(), &self.check()?].concat();
        self.runtime.install(|| drive::run(self, model, warnings))
    }

    fn check(&self) -> Result<Vec<String>> {
        let counts = [
            ("--chains", self.chains, MOST_CHAINS),
            ("--temperatures", self.temperatures, MOST_TEMPERATURES),
        ];
        for (flag, count, most) in counts {
            if let Some(count) = count.filter(|count| !(1..=most).contains(count)) {
                return Err(Error::input(format!("{flag} must be from 1 to {most}, not {count}")));
            }
        }
        if self.steps == Some(0) {
            return Err(Error::input("--steps must be at least 1"));
        }
        let sampler = self.choice.sampler;
        if self.temperatures > Some(1) && (sampler.is_biased() || sampler == Sampler::Exact) {
            return Err(Error::input(format!(
                "--temperatures needs a Markov chain without bias, such as mana, and not `{sampler}`"
            )));
        }
        self.folder.iter().try_for_each(|folder| folder.check(self))?;
        self.choice.check()
    }
}

impl fmt::Debug for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sample")
            .field("sampler", &self.choice.sampler)
            .field("steps", &self.steps)
            .field("time_limit", &self.time_limit)
            .finish_non_exhaustive()
    }
}
