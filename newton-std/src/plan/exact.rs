//! The plan of a model that is solved exactly, and when that is worth its time.

use std::sync::Arc;

use super::probe::Probe;
use super::settings::Settings;
use crate::chains::{Exact, Plan, Starts};
use crate::clock::Clock;
use crate::elimination::{Narrow, Refusal};
use crate::enumeration::Enumeration;
use crate::kernels::{IndependentDraws, KernelSpec, Scheme};
use crate::limits::MOST_NOISE;
use crate::model::{Reduced, Structure};
use crate::random::{Purpose, stream};
use crate::{Error, Result, Sampler};

/// The time that a run without a time limit is planned for.
const UNLIMITED_SECONDS: f64 = 10.0;

/// The share of that time, or of the limit, that an elimination is expected to take at most. It is
/// given up at the second share, which leaves the rest for sampling.
const EXPECTED_SHARE: f64 = 0.6;
const LATEST_SHARE: f64 = 0.85;

/// Vector lanes bring a pairwise model to a standard error of 0.005 in about this many seconds for
/// each unit of its work, and no run is planned in less than the second figure.
const SECONDS_TO_SAMPLE: f64 = 2e-5;
const LEAST_SECONDS: f64 = 0.05;

/// The plan of `exact`, with chains of independent draws if any are wanted.
pub(super) fn solve(settings: &Settings, model: &Reduced, beta: f64, clock: Clock) -> Result<Plan> {
    let (runtime, clock) = (clock.runtime, deadline(settings, clock));
    let chains = if settings.needs_draws { settings.least_chains() } else { 0 };
    if Enumeration::is_preferred(model, runtime) {
        return enumerate(model, beta, chains, clock);
    }
    Narrow::find(model, beta, f64::INFINITY, clock)
        .and_then(|narrow| eliminate(narrow, Sampler::Exact, beta, chains, clock))
        .map_err(|refusal| refusal.error(Sampler::Exact, runtime))
}

/// The plan of `tree` with one block, if one core can eliminate the model in about `seconds`.
pub(super) fn attempt(
    settings: &Settings,
    model: &Reduced,
    beta: f64,
    seconds: f64,
    clock: Clock,
) -> Result<Option<Plan>> {
    let clock = deadline(settings, clock.until(LATEST_SHARE));
    Narrow::find(model, beta, seconds, clock)
        .and_then(|narrow| eliminate(narrow, Sampler::Tree, beta, settings.least_chains(), clock))
        .map_or_else(|refusal| refusal.or_go_on().map(|()| None), |plan| Ok(Some(plan)))
}

/// The default time limit is for chains: it never cuts short work without which there is no answer.
pub(super) fn deadline<'a>(settings: &Settings, clock: Clock<'a>) -> Clock<'a> {
    if settings.has_time_limit { clock } else { Clock::start(clock.runtime, None) }
}

/// The seconds of one core that a run can spend on an elimination.
pub(super) fn affordable_seconds(settings: &Settings, clock: Clock) -> f64 {
    let limit = if clock.limit.is_finite() { clock.limit } else { UNLIMITED_SECONDS };
    // Memory holds back many cores.
    let cores = if settings.is_timed { libm::sqrt(clock.runtime.workers() as f64) } else { 1.0 };
    EXPECTED_SHARE * limit * cores
}

/// The seconds that it spends before it has tried to sample. A run that would use up its time limit
/// loses nothing by them, and other models than pairwise ones are seldom quick to sample.
pub(super) fn worthwhile_seconds(settings: &Settings, model: &Reduced, clock: Clock) -> f64 {
    let affordable = affordable_seconds(settings, clock);
    let has_factors = matches!(model.structure(), Structure::Factors(_));
    if settings.choice.sampler == Sampler::Tree || settings.is_timed || has_factors {
        return affordable;
    }
    affordable.min(LEAST_SECONDS.max(SECONDS_TO_SAMPLE * model.work() as f64))
}

/// A plan with the exact marginals, and with `chains` of independent draws.
fn eliminate(
    narrow: Narrow,
    sampler: Sampler,
    beta: f64,
    chains: usize,
    clock: Clock,
) -> Result<Plan, Refusal> {
    clock.runtime.report("eliminating", 0.0);
    let whole = narrow.sum(beta, clock)?;
    let exact = Exact { marginals: whole.marginals(clock)?, log_z: whole.log_value };
    let start = whole.draw(&mut stream(clock.runtime.seed, Purpose::Pilot, 0, 0));
    Ok(Plan {
        chains,
        evaluations: whole.size,
        starts: Arc::new(Starts { states: vec![start], repeat: true }),
        exact: Some(Arc::new(exact)),
        ..Plan::new(KernelSpec {
            scheme: Scheme::Eliminated(Arc::new(whole)),
            ..KernelSpec::new(sampler)
        })
    })
}

/// The same from every state's probability.
pub(super) fn enumerate(model: &Reduced, beta: f64, chains: usize, clock: Clock) -> Result<Plan> {
    let (enumeration, runtime) = (Arc::new(Enumeration::new(model, beta, clock)?), clock.runtime);
    let likeliest = enumeration.likeliest;
    let rounding = enumeration.log_density(likeliest).abs() * f64::EPSILON;
    let is_rounded = model.variables() > 0 && !model.structure().has_terms();
    if is_rounded && rounding * beta.abs().min(1.0) > MOST_NOISE {
        return Err(Refusal::Imprecise.error(Sampler::Exact, runtime));
    }
    let likeliest = enumeration.state(likeliest);
    let noise = Probe::new(model, &likeliest, clock)?.noise;
    if let Some(scores) =
        noise.filter(|[first, second]| (beta * (first - second)).abs() > MOST_NOISE)
    {
        return Err(Error::run(Probe::noise_warning(scores)));
    }
    runtime.install(|| {
        let (probabilities, log_z) = enumeration.probabilities(beta);
        let mut plan = Plan {
            chains,
            evaluations: probabilities.len() as u64,
            ..Plan::new(KernelSpec::new(Sampler::Exact))
        };
        if chains > 0 {
            plan.starts = Arc::new(Starts { states: vec![likeliest], repeat: true });
            plan.spec.scheme = Scheme::Enumerated(IndependentDraws::new(
                enumeration.clone(),
                probabilities.clone(),
            ));
        }
        plan.exact =
            Some(Arc::new(Exact { marginals: enumeration.marginals(probabilities), log_z }));
        Ok(plan)
    })
}
