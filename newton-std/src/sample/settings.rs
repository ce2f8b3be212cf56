//! The settings of a sampling run.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use newton_core::Encoding;

use super::draws::{Draw, Listener};
use crate::budget::Limits;
use crate::folder::SWITCHED_ON;
use crate::text::quoted;
use crate::{Error, Folder, Model, Result, Runtime, Sampler, Warning, plan};

/// The settings of a sampling run. The defaults suit any model.
///
/// Without [`steps`](Self::steps), [`max_evaluations`](Self::max_evaluations) or a
/// [`time_limit`](Self::time_limit), a run stops once it has converged with every marginal's standard error
/// under 0.005, or after 10 seconds.
///
/// ```
/// use newton_std::{Model, Sample};
///
/// let estimates = Sample::new().steps(2000).run(&Model::ising(4, 4, 0.2, 0.2)?)?;
/// assert!(estimates.converged && (estimates.marginal(0)[1] - 0.74).abs() < 0.02);
/// # Ok::<(), newton_std::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Sample {
    /// Its starts are of all variables, until a run restricts them.
    pub(super) plan: plan::Settings,
    pub(super) limits: Limits,
    pub(super) runtime: Runtime,
    pub(super) listener: Option<Listener>,
    pub(super) keeps_draws: bool,
    pub(super) folder: Option<Folder>,
}

impl Sample {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The sampler; `auto` by default.
    pub fn sampler(mut self, sampler: Sampler) -> Self {
        self.plan.choice.sampler = sampler;
        self
    }

    /// α, or τ for `block` and `sweep`. By default it is tuned. `auto` refuses one.
    pub fn step_size(mut self, step_size: impl Into<Option<f64>>) -> Self {
        self.plan.choice.step_size = step_size.into();
        self
    }

    /// The most variables in a block of `block`. By default it is tuned.
    pub fn block_size(mut self, block_size: impl Into<Option<usize>>) -> Self {
        self.plan.choice.block_size = block_size.into();
        self
    }

    /// The encoding of the Newton proposal; one-hot by default.
    pub fn encoding(mut self, encoding: impl Into<Option<Encoding>>) -> Self {
        self.plan.choice.encoding = encoding.into();
        self
    }

    /// The particles of `dsvgd`; 64 by default. More have less bias, at a cost in their square.
    pub fn particles(mut self, particles: impl Into<Option<usize>>) -> Self {
        self.plan.choice.particles = particles.into();
        self
    }

    /// The rungs of each chain's tempering ladder; 1 turns tempering off. By default `auto`
    /// decides, and a named sampler is not tempered.
    pub fn temperatures(mut self, temperatures: impl Into<Option<usize>>) -> Self {
        self.plan.temperatures = temperatures.into();
        self
    }

    /// The chains at the target temperature: by default 4, or as many as fill the lanes of a vector
    /// and, under a time limit alone, all cores.
    pub fn chains(mut self, chains: impl Into<Option<usize>>) -> Self {
        self.plan.chains = chains.into();
        self
    }

    /// The steps that each chain discards first. 0 also turns tuning off.
    pub fn warmup(mut self, steps: impl Into<Option<u64>>) -> Self {
        self.plan.warmup = steps.into();
        self
    }

    /// States that chains start from. Each gets one chain, and the others start far apart, so that
    /// they can vouch for it. With a [`warmup`](Self::warmup) of 0 all chains take these states in
    /// turn, and the run is then never called converged.
    pub fn starts(mut self, states: impl IntoIterator<Item = Vec<u8>>) -> Self {
        self.plan.starts = states.into_iter().collect();
        self
    }

    /// Stops after this many steps of each chain, after warm-up.
    pub fn steps(self, steps: impl Into<Option<u64>>) -> Self {
        Self { limits: Limits { steps: steps.into(), ..self.limits }, ..self }
    }

    /// Stops after this long, tuning and warm-up included.
    pub fn time_limit(self, limit: impl Into<Option<Duration>>) -> Self {
        Self { limits: Limits { time: limit.into(), ..self.limits }, ..self }
    }

    /// Scores at most this many states, tuning included, and none twice. Without a time limit, a seed
    /// then repeats its result. A run that is resumed counts what it has spent already.
    pub fn max_evaluations(self, most: impl Into<Option<u64>>) -> Self {
        Self { limits: Limits { evaluations: most.into(), ..self.limits }, ..self }
    }

    /// The seed, the threads and the like.
    pub fn runtime(self, runtime: Runtime) -> Self {
        Self { runtime, ..self }
    }

    /// Calls `listener` with every draw: in order within a chain, from any thread.
    pub fn on_draw(self, listener: impl Fn(&Draw) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..self }
    }

    /// Whether to keep [`Draws`](crate::Draws) in memory.
    pub fn keep_draws(self, keep: bool) -> Self {
        Self { keeps_draws: keep, ..self }
    }

    /// Keeps the draws, a summary and a checkpoint in a folder.
    pub fn folder(self, folder: impl Into<Option<Folder>>) -> Self {
        Self { folder: folder.into(), ..self }
    }

    /// Refuses settings that cannot be used, and returns warnings about doubtful ones.
    pub(super) fn check(&self, model: &Model) -> Result<Vec<Warning>> {
        /// Replicas times variables that no machine could hold, where a replica counts as 100 more.
        const MOST_CELLS: usize = 2_000_000_000;
        let mut warnings = self.plan.check()?;
        warnings.extend(model.check_for_sampling()?);
        model.check_labels()?;
        self.plan.questions.check(model)?;
        self.folder.iter().try_for_each(Folder::check)?;
        let shards = self.folder.as_ref().and_then(Folder::shards);
        let replicas = self.plan.chains.unwrap_or(1).div_ceil(shards.unwrap_or(1))
            * self.plan.temperatures.unwrap_or(1);
        Err(Error::input(match shards {
            _ if self.limits.steps == Some(0) => message!([steps] " must be at least 1"),
            _ if self.limits.evaluations == Some(0) => {
                message!([max_evaluations] " must be at least 1")
            }
            Some(_) if self.limits.evaluations.is_some() => {
                message!([shard] " cannot have " [max_evaluations] ", since all shards must end at the same step")
            }
            Some(_) if self.limits.steps.is_none() => {
                message!([shard] " needs " [steps] ", so that all shards end at the same step")
            }
            Some(_) if self.plan.choice.sampler.is_exact() => {
                message!("`exact` cannot be split with "[shard])
            }
            _ if replicas.saturating_mul(model.variables() + 100) > MOST_CELLS => message!(
                "{replicas} replicas of this model would not fit in memory; lower " [chains] " or "
                [temperatures]
            ),
            _ => return Ok(warnings),
        }))
    }

    /// The settings that all parts of a run must share, each with its value or with nothing.
    pub(super) fn shared(&self, model: &Model) -> Vec<(&'static str, String)> {
        fn given(value: Option<impl ToString>) -> String {
            value.map_or(String::new(), |value| value.to_string())
        }
        let plan::Settings { choice, temperatures, chains, warmup, questions, .. } = &self.plan;
        let listed = |items: Vec<String>| items.join(" ");
        let names =
            |joint: &Vec<usize>| Vec::from_iter(joint.iter().map(|&i| model.name(i))).join(",");
        let encoding = choice.encoding.map(|encoding| format!("{encoding:?}").to_lowercase());
        vec![
            ("sampler", choice.sampler.to_string()),
            ("seed", self.runtime.seed.to_string()),
            ("beta", model.beta().to_string()),
            ("step_size", given(choice.step_size)),
            ("block_size", given(choice.block_size)),
            ("particles", given(choice.particles)),
            ("encoding", given(encoding.filter(|name| name != "onehot"))),
            ("temperatures", given(*temperatures)),
            ("chains", given(*chains)),
            ("warmup", given(*warmup)),
            ("thin", given(self.folder.as_ref().and_then(Folder::thinning))),
            ("log_z", given(questions.log_z.then_some(SWITCHED_ON))),
            ("exchangeable", given(model.is_exchangeable().then_some(SWITCHED_ON))),
            ("joint", listed(questions.joints.iter().map(names).collect())),
            (
                "statistics",
                listed(questions.statistics.iter().map(|one| quoted(&one.name)).collect()),
            ),
        ]
    }
}

impl fmt::Debug for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sample")
            .field("sampler", &self.plan.choice.sampler)
            .field("steps", &self.limits.steps)
            .field("time_limit", &self.limits.time)
            .finish_non_exhaustive()
    }
}
