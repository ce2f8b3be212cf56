//! A run from its plan to its stop.

use std::sync::Arc;
use std::time::Duration;

use super::chains::{Chains, Plan, Setup};
use super::group::Sink;
use super::pilot::Pilot;
use super::{Draw, Estimates, Listener, Sample, verdict};
use crate::clock::Clock;
use crate::kernels::Recipe;
use crate::kernels::exact::{Draws, Enumeration};
use crate::model::{Reduced, spread};
use crate::random::Purpose;
use crate::stats::{Columns, means_and_errors};
use crate::{Error, Model, Result, Sampler};

/// When a run that was given no steps and no time limit stops.
const DEFAULT_LIMIT: Duration = Duration::from_secs(10);
const DEFAULT_ERROR: f32 = 0.005;

/// The draws of each chain of `exact`, if draws are wanted and no steps are given.
const EXACT_STEPS: u64 = 1000;

/// Shares of a time limit by which the pilot and warm-up end at the latest.
const PILOT_SHARE: f64 = 0.3;
const WARMUP_SHARE: f64 = 0.5;

/// The share of a given time limit that warm-up takes at least, if the model mixes slowly.
const SLOW_WARMUP_SHARE: f64 = 0.25;

pub(super) fn run(settings: &Sample, model: &Model) -> Result<Estimates> {
    let by_default = settings.steps.is_none() && settings.time_limit.is_none();
    let clock = Clock::start(
        &settings.runtime,
        settings.time_limit.or(by_default.then_some(DEFAULT_LIMIT)),
    );
    let reduced = model.reduced()?;
    let is_exact = settings.choice.sampler == Sampler::Exact || reduced.variables() == 0;
    let mut estimates = if is_exact {
        enumerate(settings, model, &reduced)?
    } else {
        let recipe = settings.choice.recipe(&*reduced.density, Some(model.beta()))?;
        let mut setup = setup(settings, model, &reduced, recipe);
        let slow;
        (setup.plan, slow) = Pilot::run(settings, setup.clone(), clock.until(PILOT_SHARE))?;
        let mut chains = start(settings, &reduced, setup)?;
        warm_up(settings, &mut chains, clock, slow)?;
        draw(&mut chains, settings.steps, clock, by_default)?;
        let (setup, records) = chains.finish();
        Estimates::from_records(model, &reduced, &setup, &records, settings.choice.sampler)
    };
    if settings.runtime.is_stopped() {
        estimates.interrupted = true;
        estimates.warnings.push(format!("interrupted after {} steps", estimates.steps));
    }
    estimates.seconds = clock.elapsed();
    Ok(estimates)
}

/// A plan that is not tuned yet.
fn setup(settings: &Sample, model: &Model, reduced: &Reduced, recipe: Recipe) -> Setup {
    let chains = settings.chains.unwrap_or(4);
    Setup {
        density: spread(&reduced.density, rayon::current_num_threads() / chains),
        columns: Columns::new(reduced.density.shape()),
        beta: model.beta(),
        seed: settings.runtime.seed,
        purpose: Purpose::Chain,
        isa: settings.runtime.isa(),
        plan: Plan { recipe, chains, ladder: vec![1.0], warmup: 0, evaluations: 0 },
    }
}

fn enumerate(settings: &Sample, model: &Model, reduced: &Reduced) -> Result<Estimates> {
    let enumeration = Arc::new(Enumeration::new(&*reduced.density, &settings.runtime)?);
    let mut setup = setup(settings, model, reduced, Recipe::new(Sampler::Exact));
    setup.plan.evaluations = enumeration.log_densities.len() as u64;
    let mut estimates =
        Estimates::exact(model, reduced, &setup, &enumeration.marginals(model.beta()));
    if settings.listener.is_some() {
        setup.plan.recipe.draws = Some(Draws::new(enumeration, model.beta()));
        let mut chains = start(settings, reduced, setup)?;
        let clock = Clock::start(&settings.runtime, settings.time_limit);
        draw(&mut chains, settings.steps.or(Some(EXACT_STEPS)), clock, false)?;
        (estimates.chains, estimates.steps) = (chains.setup.plan.chains, chains.steps);
    }
    Ok(estimates)
}

fn start(settings: &Sample, reduced: &Reduced, setup: Setup) -> Result<Chains> {
    let numbers = 0..setup.plan.chains;
    let mut chains = Chains::new(setup, numbers.clone())?;
    for (chain, number) in chains.each_mut().zip(numbers) {
        let relay = |listener| Box::new(Relay { listener, number, reduced: reduced.clone() }) as _;
        chain.sinks.extend(settings.listener.clone().map(relay));
    }
    chains.start()?;
    Ok(chains)
}

/// Takes the plan's warm-up, which a time limit may shorten or, for a `slow` model, lengthen.
fn warm_up(settings: &Sample, chains: &mut Chains, clock: Clock, slow: bool) -> Result<()> {
    let (planned, latest) = (chains.setup.plan.warmup, clock.until(WARMUP_SHARE));
    let stretched = slow
        && settings.warmup.is_none()
        && settings.steps.is_none()
        && settings.time_limit.is_some();
    let (steps, clock) = if stretched { (u64::MAX, latest) } else { (planned, latest) };
    let earliest = clock.until(SLOW_WARMUP_SHARE / WARMUP_SHARE);
    chains.setup.plan.warmup = steps;
    while chains.steps < steps && !clock.is_up() && (chains.steps < planned || !earliest.is_up()) {
        let (until, left) =
            if chains.steps < planned { (planned, clock.left()) } else { (steps, earliest.left()) };
        chains.round(until, left)?;
        clock.runtime.report("warm-up", clock.elapsed() / clock.limit * WARMUP_SHARE);
    }
    chains.setup.plan.warmup = chains.steps;
    if clock.runtime.is_stopped() { Err(Error::interrupted()) } else { Ok(()) }
}

/// Takes at least one step after warm-up, and goes on until a reason to stop.
fn draw(chains: &mut Chains, steps: Option<u64>, clock: Clock, until_precise: bool) -> Result<()> {
    let warmup = chains.setup.plan.warmup;
    let last = steps.map_or(u64::MAX, |steps| steps.saturating_add(warmup));
    // Checks come at fixed steps, so that where a run stops does not depend on its speed.
    let mut check = if until_precise { warmup + 256 } else { u64::MAX };
    while chains.steps < last {
        let left = clock.left() - analysis_seconds(chains);
        if chains.steps > warmup && left < chains.step_seconds() {
            break;
        }
        chains.round(last.min(check), left)?;
        let taken = (chains.steps - warmup) as f64;
        let done = (taken / (last - warmup) as f64).max(clock.elapsed() / clock.limit);
        clock.runtime.report("sampling", done);
        if chains.steps == check {
            if is_precise(chains) {
                break;
            }
            check += check - warmup;
        }
    }
    Ok(())
}

/// What to set aside for the diagnostics at the end.
fn analysis_seconds(chains: &Chains) -> f64 {
    let rows = |record: &crate::stats::Record| record.counts.means.len() + 4 * record.counts.width;
    chains.each().map(|chain| rows(&chain.record)).sum::<usize>() as f64 * 8e-9
}

fn is_precise(chains: &Chains) -> bool {
    let records = chains.records();
    let batches: Vec<_> = records.iter().map(|record| record.estimator()).collect();
    let errors = means_and_errors(&batches, chains.setup.isa).1;
    errors.is_some_and(|errors| errors.iter().all(|&error| error < DEFAULT_ERROR))
        && verdict::has_mixed(&chains.diagnostics(), &records)
}

/// Hands a chain's draws to the user's listener.
struct Relay {
    listener: Listener,
    number: usize,
    reduced: Reduced,
}

impl Sink for Relay {
    fn wants(&self, _: u64) -> bool {
        true
    }

    fn take(&mut self, log_density: f64, state: &[u8]) -> Result<()> {
        (self.listener)(&Draw {
            chain: self.number,
            state: &self.reduced.expand(state),
            log_density,
        });
        Ok(())
    }
}
