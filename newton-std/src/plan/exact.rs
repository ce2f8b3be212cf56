//! The plan of a model that is solved exactly, and when that is worth its time.

use std::sync::Arc;

use super::settings::Settings;
use crate::chains::{Cells, Exact, Plan, Starts};
use crate::elimination::{Narrow, Refusal};
use crate::enumeration::Enumeration;
use crate::exact::{Attempt, Route};
use crate::kernels::{IndependentDraws, KernelSpec, Scheme};
use crate::limits::MOST_NOISE;
use crate::model::Structure;
use crate::random::{Purpose, stream};
use crate::scorer::Probe;
use crate::starts::StartFinder;
use crate::{Budget, Error, Reduced, Result};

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

/// A joint that would take one core longer than this is counted in exact draws.
const JOINT_SECONDS: f64 = 120.0;

/// The plan with the exact answer, and with chains of independent draws if any are wanted. `None` if
/// that is not required, and one core would take more than about `seconds`.
pub(super) fn attempt(
    settings: &Settings,
    model: &Reduced,
    beta: f64,
    seconds: f64,
    run: Budget,
) -> Result<Option<Plan>> {
    let sampler = settings.choice.sampler;
    let budget = deadline(settings, if sampler.is_exact() { run } else { run.until(LATEST_SHARE) });
    let route = Attempt { model, sampler, beta, seconds, budget }
        .route(|narrow| eliminate(settings, (model, beta), narrow, budget));
    let plan = route.and_then(|route| match route {
        Some(Route::Eliminated(plan)) => Ok(Some(plan)),
        Some(Route::Enumerate) => {
            enumerate(settings, model, beta, deadline(settings, run)).map(Some)
        }
        None => Ok(None),
    });
    let explain = |error| StartFinder::explain(model, run, error);
    if sampler.is_exact() { plan } else { plan.map_err(explain) }
}

/// The default time limit is for chains: it never cuts short work without which there is no answer.
pub(super) fn deadline<'a>(settings: &Settings, budget: Budget<'a>) -> Budget<'a> {
    if settings.has_time_limit { budget } else { Budget::unlimited(budget.runtime) }
}

/// The seconds of one core that a run can spend on an elimination.
pub(crate) fn affordable_seconds(settings: &Settings, budget: Budget) -> f64 {
    let limit = if budget.seconds.is_finite() { budget.seconds } else { UNLIMITED_SECONDS };
    // Memory holds back many cores.
    let cores = if settings.is_timed { libm::sqrt(budget.runtime.workers() as f64) } else { 1.0 };
    EXPECTED_SHARE * limit * cores
}

/// The seconds that it spends before it has tried to sample. A run that would use up its time limit
/// loses nothing by them, and tables or constraints are seldom quick to sample.
pub(super) fn worthwhile_seconds(settings: &Settings, model: &Reduced, budget: Budget) -> f64 {
    let affordable = affordable_seconds(settings, budget);
    let is_slow =
        matches!(model.structure(), Structure::Factors(_)) || model.constraints().is_some();
    if !settings.choice.sampler.is_auto()
        || settings.is_timed
        || is_slow
        || settings.questions.log_z
    {
        return affordable;
    }
    affordable.min(LEAST_SECONDS.max(SECONDS_TO_SAMPLE * model.work() as f64))
}

/// A plan with the exact marginals, and with chains of independent draws if any are needed.
fn eliminate(
    settings: &Settings,
    (model, beta): (&Reduced, f64),
    narrow: Narrow,
    budget: Budget,
) -> Result<Plan, Refusal> {
    budget.runtime.report("eliminating", 0.0);
    let (whole, sampler) = (narrow.sum(beta, budget)?, settings.choice.sampler);
    let marginals = whole.marginals(budget)?;
    let seconds = if sampler.is_exact() { f64::INFINITY } else { JOINT_SECONDS };
    let joint = |own: Vec<_>| whole.joint((model, beta), &marginals, &own, (seconds, budget));
    let (joints, chains) = match free_joints(settings, model).map(joint).collect() {
        Ok(joints) => (joints, settings.chains_if_exact()),
        Err(_) => (Vec::new(), settings.least_chains()),
    };
    let (exact, sampler) =
        (Exact { marginals, log_z: whole.log_value, joints }, sampler.eliminating());
    let start = whole.draw(&mut stream(budget.runtime.seed, Purpose::Pilot, 0, 0));
    let (evaluations, scheme) = (whole.size, Scheme::Eliminated(Arc::new(whole)));
    let plan = Plan::new(KernelSpec { scheme, ..KernelSpec::new(sampler) });
    let starts = Starts::shared(vec![start], true);
    Ok(Plan { chains, evaluations, starts, exact: Some(Arc::new(exact)), ..plan })
}

/// The same from every state's probability.
pub(super) fn enumerate(
    settings: &Settings,
    model: &Reduced,
    beta: f64,
    budget: Budget,
) -> Result<Plan> {
    let chains = settings.chains_if_exact();
    let (enumeration, runtime) = (Arc::new(Enumeration::new(model, beta, budget)?), budget.runtime);
    let likeliest = enumeration.likeliest;
    let rounding = enumeration.log_density(likeliest).abs() * f64::EPSILON;
    let is_rounded = model.variables() > 0 && !model.structure().has_terms();
    if is_rounded && rounding * beta.abs().min(1.0) > MOST_NOISE {
        return Err(Refusal::Imprecise.error("exact", runtime));
    }
    let likeliest = enumeration.state(likeliest);
    let matters = |[first, second]: &[f64; 2]| (beta * (first - second)).abs() > MOST_NOISE;
    if let Some(scores) = Probe::new(model, &likeliest, budget)?.noise.filter(matters) {
        return Err(Error::run(Probe::noise_warning(scores)));
    }
    runtime.install(|| {
        let (probabilities, log_z) = enumeration.probabilities(beta);
        let evaluations = probabilities.len() as u64;
        let mut plan = Plan { chains, evaluations, ..Plan::new(KernelSpec::enumerated()) };
        if chains > 0 {
            let draws = IndependentDraws::new(enumeration.clone(), probabilities.clone());
            plan.spec.scheme = Scheme::Enumerated(draws);
            plan.starts = Starts::shared(vec![likeliest], true);
        }
        let joint = |variables: Vec<usize>| enumeration.joint(&probabilities, &variables);
        let joints = free_joints(settings, model).map(joint).collect();
        let marginals = enumeration.marginals(probabilities);
        plan.exact = Some(Arc::new(Exact { marginals, log_z, joints }));
        Ok(plan)
    })
}

/// The free variables of each joint that is asked for.
fn free_joints(settings: &Settings, model: &Reduced) -> impl Iterator<Item = Vec<usize>> {
    let cells = settings.questions.joints.iter().map(|joint| Cells::new(joint, model));
    cells.map(|cells| cells.variables.iter().map(|variable| variable.0).collect())
}
