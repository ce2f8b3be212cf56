//! Several samplers on one model, each run as [`Sample`] would run it.

mod comparison;
#[cfg(test)]
mod tests;
mod truth;

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

pub use comparison::{Comparison, CurvePoint, Trial};
pub use truth::Reference;

use crate::kernels::{Choice, Walker};
use crate::model::Density;
use crate::random::{Purpose, stream};
use crate::sample::Glimpse;
use crate::{Error, ErrorKind, Model, Result, Runtime, Sample, Sampler};
use truth::Truth;

/// The samplers that are tried unless others are named.
const USUAL: [Sampler; 9] = {
    use Sampler::*;
    [Auto, Mana, Una, Block, Sweep, Gibbs, Lb, Gwg, Dmala]
};

const DEFAULT_LIMIT: Duration = Duration::from_secs(1);

/// Measures samplers against each other: their error, and how fast they mix.
///
/// ```
/// use newton_std::{Compare, Model, Reference, Sampler};
///
/// let compare = Compare::new().samplers([Sampler::Mana, Sampler::Gibbs]).steps(2000);
/// let comparison = compare.run(&Model::ising(3, 3, 0.2, 0.2)?)?;
/// assert_eq!(comparison.reference, Reference::Exact);
/// assert!(comparison.rows.iter().all(|row| row.rmse < 0.02));
/// # Ok::<(), newton_std::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Compare {
    samplers: Vec<Sampler>,
    steps: Option<u64>,
    time_limit: Option<Duration>,
    marginals: Option<Vec<Vec<f64>>>,
    runtime: Runtime,
}

impl Compare {
    /// One second for each of the usual samplers that the model allows.
    pub fn new() -> Self {
        Self::default()
    }

    /// The samplers to run, in order. One that cannot run on the model is then an error.
    #[must_use]
    pub fn samplers(self, samplers: impl IntoIterator<Item = Sampler>) -> Self {
        Self { samplers: samplers.into_iter().collect(), ..self }
    }

    /// Stops each sampler after this many steps of each chain, after warm-up.
    #[must_use]
    pub fn steps(self, steps: impl Into<Option<u64>>) -> Self {
        Self { steps: steps.into(), ..self }
    }

    /// Stops each sampler after this long, tuning and warm-up included.
    #[must_use]
    pub fn time_limit(self, limit: impl Into<Option<Duration>>) -> Self {
        Self { time_limit: limit.into(), ..self }
    }

    /// The marginals to measure errors against, a row for each variable. By default they come from
    /// enumeration or, if the model has too many states, from a long run.
    #[must_use]
    pub fn reference(self, marginals: impl Into<Option<Vec<Vec<f64>>>>) -> Self {
        Self { marginals: marginals.into(), ..self }
    }

    /// The seed, the threads and the like, which are the same for every sampler.
    #[must_use]
    pub fn runtime(self, runtime: Runtime) -> Self {
        Self { runtime, ..self }
    }

    /// Runs the samplers one after another. If stopped early, it has those that finished.
    pub fn run(&self, model: &Model) -> Result<Comparison> {
        let (started, reduced) = (Instant::now(), model.reduced()?);
        if reduced.variables() == 0 {
            return Err(Error::input("every variable is fixed, so there is nothing to sample"));
        }
        let (samplers, skipped) = self.entrants(&*reduced.density, model.beta())?;
        let mut warnings = model.warnings().to_vec();
        let truth = Arc::new(Truth::find(self, model, reduced, &mut warnings)?);
        let mut rows = Vec::new();
        for (place, &sampler) in samplers.iter().enumerate() {
            let (outer, count) = (self.runtime.clone(), samplers.len() as f64);
            let runtime = self.runtime.clone().on_progress(move |progress| {
                outer.report(sampler.name(), (place as f64 + progress.done) / count);
            });
            match self.trial(sampler, model, &truth, runtime) {
                _ if self.runtime.is_stopped() => break,
                trial => rows.push(trial?),
            }
        }
        if rows.is_empty() {
            return Err(Error::interrupted());
        }
        let interrupted = rows.len() < samplers.len();
        warnings.extend(
            interrupted.then(|| "interrupted: these are the samplers that finished".into()),
        );
        Ok(Comparison {
            rows,
            skipped,
            reference: truth.reference,
            reference_error: truth.error,
            seconds: started.elapsed().as_secs_f64(),
            interrupted,
            warnings,
            model: model.clone(),
            seed: self.runtime.seed,
        })
    }

    /// The samplers to run, and those of the usual ones that the model does not allow.
    fn entrants(&self, density: &dyn Density, beta: f64) -> Result<(Vec<Sampler>, Vec<Sampler>)> {
        let (mut entrants, mut skipped) = (Vec::new(), Vec::new());
        for &sampler in if self.samplers.is_empty() { &USUAL[..] } else { &self.samplers } {
            match self.admit(sampler, density, beta) {
                Ok(()) if entrants.contains(&sampler) => {}
                Ok(()) => entrants.push(sampler),
                Err(why) if self.samplers.is_empty() && why.kind() == ErrorKind::Input => {
                    skipped.push(sampler);
                }
                Err(why) => return Err(why),
            }
        }
        Ok((entrants, skipped))
    }

    /// Builds the sampler's kernel, so that a refusal comes before any other has spent its time.
    fn admit(&self, sampler: Sampler, density: &dyn Density, beta: f64) -> Result<()> {
        if sampler == Sampler::Exact {
            return Err(Error::input(
                "`exact` takes no steps to compare; it is the reference wherever the model is small enough",
            ));
        }
        let recipe = Choice { sampler, ..Choice::default() }.recipe(density, Some(beta))?;
        if recipe.sampler != Sampler::Sweep {
            let random = stream(self.runtime.seed, Purpose::Pilot, 0, 0);
            recipe.mover(&mut Walker::new(density, self.runtime.isa(), random))?;
        }
        Ok(())
    }

    /// A run `times` as long as each sampler's.
    fn sample(&self, times: u32) -> Sample {
        let limit = self.time_limit.or(self.steps.is_none().then_some(DEFAULT_LIMIT));
        Sample::new()
            .steps(self.steps.map(|steps| steps.saturating_mul(times.into())))
            .time_limit(limit.map(|limit| limit.saturating_mul(times)))
    }

    fn trial(
        &self,
        sampler: Sampler,
        model: &Model,
        truth: &Arc<Truth>,
        runtime: Runtime,
    ) -> Result<Trial> {
        let curve = Arc::new(Mutex::new(Vec::new()));
        let (points, target) = (curve.clone(), truth.clone());
        let watcher = move |glimpse: &Glimpse| {
            let Glimpse { steps, evaluations, seconds, .. } = *glimpse;
            let point =
                CurvePoint { steps, evaluations, seconds, rmse: target.rmse(&glimpse.means) };
            points.lock().expect("no holder panics").push(point);
        };
        let estimates =
            self.sample(1).sampler(sampler).runtime(runtime).watch(Arc::new(watcher)).run(model)?;
        let curve = std::mem::take(&mut *curve.lock().expect("no holder panics"));
        let rmse = truth.rmse(&truth.columns_of(|variable| estimates.marginal(variable)));
        Ok(Trial::new(sampler, estimates, rmse, curve))
    }
}
