//! A run from its plan to its stop.

use std::sync::Arc;
use std::time::Duration;

use super::chains::{Chains, Plan, Setup};
use super::folder::{Folder, Keeper};
use super::group::Sink;
use super::pilot::Pilot;
use super::watch::draw_watched;
use super::{Draw, Estimates, Listener, Sample, verdict};
use crate::clock::Clock;
use crate::kernels::Recipe;
use crate::kernels::exact::Draws;
use crate::model::{Access, Enumeration, Reduced, spread};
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

/// The most that warm-up takes if neither the user nor the pilot has asked for it.
const PLAIN_WARMUP_SHARE: f64 = 0.15;

/// The share of a given time limit that warm-up takes at least, if the model mixes slowly.
const SLOW_WARMUP_SHARE: f64 = 0.25;

pub(super) fn run(
    settings: &Sample,
    model: &Model,
    mut warnings: Vec<String>,
) -> Result<Estimates> {
    let (runtime, reduced) = (&settings.runtime, model.reduced()?);
    let is_exact = settings.choice.sampler == Sampler::Exact || reduced.variables() == 0;
    let steps =
        settings.steps.or((is_exact && settings.time_limit.is_none()).then_some(EXACT_STEPS));
    let by_default = steps.is_none() && settings.time_limit.is_none();
    let clock = Clock::start(runtime, settings.time_limit.or(by_default.then_some(DEFAULT_LIMIT)));
    check_size(settings, &reduced)?;
    let recipe = match is_exact {
        true => Recipe::new(Sampler::Exact),
        false => settings.choice.recipe(&*reduced.density, Some(model.beta()))?,
    };
    let keeper =
        settings.folder.as_ref().map(|folder| Keeper::open(folder, settings, model)).transpose()?;
    let mut run = Run { settings, reduced: &reduced, keeper, clock, steps, by_default };
    let mut setup = untuned(settings, model, &reduced, recipe);

    let mut estimates = if is_exact {
        let enumeration = Arc::new(Enumeration::new(&*reduced.density, runtime)?);
        setup.plan.evaluations = enumeration.log_densities.len() as u64;
        let mut exact =
            Estimates::exact(model, &reduced, &setup, &enumeration.marginals(model.beta()));
        if settings.listener.is_some() || settings.folder.is_some() {
            setup.plan.recipe.draws = Some(Draws::new(enumeration, model.beta()));
            let chains = run.chains(setup)?;
            (exact.chains, exact.steps) = (chains.setup.plan.chains, chains.steps);
        }
        exact
    } else {
        let (setup, records) = run.chains(setup)?.finish();
        Estimates::from_records(model, &reduced, &setup, &records, settings.choice.sampler)
    };
    estimates.interrupted = runtime.is_stopped();
    warnings.extend(
        estimates.interrupted.then(|| format!("interrupted after {} steps", estimates.steps)),
    );
    if let Some(asked) = settings.steps.filter(|&asked| asked < estimates.steps) {
        warnings
            .push(format!("the folder holds {} steps already, more than {asked}", estimates.steps));
    }
    estimates.warnings.splice(0..0, warnings);
    estimates.seconds = clock.elapsed();
    if let Some(keeper) = &run.keeper {
        estimates.seconds += keeper.earlier_seconds;
        keeper.summarize(&mut estimates)?;
    }
    Ok(estimates)
}

/// Refuses replicas that no machine could hold, before any is made.
fn check_size(settings: &Sample, reduced: &Reduced) -> Result<()> {
    const MOST_CELLS: usize = 2_000_000_000;
    let shards = settings.folder.as_ref().map_or(1, Folder::shards);
    let replicas =
        settings.chains.unwrap_or(1).div_ceil(shards) * settings.temperatures.unwrap_or(1);
    if replicas.saturating_mul(reduced.variables() + 100) > MOST_CELLS {
        return Err(Error::input(format!(
            "{replicas} replicas of this model would not fit in memory; lower --chains or --temperatures"
        )));
    }
    Ok(())
}

fn untuned(settings: &Sample, model: &Model, reduced: &Reduced, recipe: Recipe) -> Setup {
    let chains = settings.chains.unwrap_or(4);
    Setup {
        density: spread(&reduced.density, rayon::current_num_threads() / chains),
        columns: Columns::new(reduced.density.shape()),
        beta: model.beta(),
        seed: settings.runtime.seed,
        purpose: Purpose::Chain,
        isa: settings.runtime.isa(),
        plan: Plan {
            recipe,
            chains,
            ladder: vec![1.0],
            warmup: 0,
            evaluations: 0,
            lingering: 0.0,
            starts: Vec::new(),
        },
    }
}

struct Run<'a> {
    settings: &'a Sample,
    reduced: &'a Reduced,
    keeper: Option<Keeper<'a>>,
    clock: Clock<'a>,
    steps: Option<u64>,
    /// Whether it stops once it is precise.
    by_default: bool,
}

impl Run<'_> {
    /// Starts or resumes the chains, and takes them to the end.
    fn chains(&mut self, setup: Setup) -> Result<Chains> {
        // Shards must agree on their plan and their warm-up, so for them no clock cuts either short.
        let is_shard = self.settings.folder.as_ref().is_some_and(Folder::is_shard);
        let preparing = if is_shard { self.clock.until(f64::INFINITY) } else { self.clock };
        let resumed = self.keeper.as_mut().map(|keeper| keeper.resume(setup.clone(), self.reduced));
        let (mut chains, slow) = match resumed.transpose()?.flatten() {
            Some(chains) => (chains, false),
            None => self.start(setup, preparing)?,
        };
        if let Some(listener) = &self.settings.listener {
            let first = chains.groups[0].numbers.start;
            for (chain, number) in chains.each_mut().zip(first..) {
                let (listener, reduced) = (listener.clone(), self.reduced.clone());
                chain.sinks.push(Box::new(Relay { listener, number, reduced }));
            }
        }
        self.warm_up(&mut chains, preparing, slow)?;
        match &self.settings.watcher {
            None => self.draw(&mut chains)?,
            Some(watcher) => draw_watched(&mut chains, self.steps, watcher, |chains, steps| {
                self.steps = Some(steps);
                self.draw(chains)
            })?,
        }
        self.keeper.iter_mut().try_for_each(|keeper| keeper.save(&mut chains))?;
        if chains.steps > chains.setup.plan.warmup { Ok(chains) } else { Err(Error::interrupted()) }
    }

    /// New chains on a tuned plan, and whether the model mixes slowly.
    fn start(&mut self, mut setup: Setup, clock: Clock) -> Result<(Chains, bool)> {
        let mut slow = false;
        if setup.plan.recipe.sampler != Sampler::Exact {
            (setup.plan, slow) =
                Pilot::run(self.settings, setup.clone(), clock.until(PILOT_SHARE))?;
        }
        // A pilot that was stopped has made another plan than the next one will.
        if clock.runtime.is_stopped() {
            return Err(Error::interrupted());
        }
        let count = setup.plan.chains;
        let numbers = self.keeper.as_ref().map_or(Ok(0..count), |keeper| keeper.share(count))?;
        let mut chains = Chains::new(setup, numbers)?;
        chains.start()?;
        self.keeper.iter_mut().try_for_each(|keeper| keeper.begin(&mut chains, self.reduced))?;
        Ok((chains, slow))
    }

    fn round(&mut self, chains: &mut Chains, until: u64, seconds: f64) -> Result<()> {
        chains.round(until, seconds)?;
        self.keeper
            .iter_mut()
            .filter(|keeper| keeper.is_due())
            .try_for_each(|keeper| keeper.save(chains))
    }

    /// Takes the plan's warm-up, which a time limit may shorten or, for a `slow` model, lengthen.
    fn warm_up(&mut self, chains: &mut Chains, clock: Clock, slow: bool) -> Result<()> {
        let stretches =
            slow && self.settings.warmup.is_none() && self.steps.is_none() && !self.by_default;
        let is_wanted = slow || self.settings.warmup.is_some();
        let share = if is_wanted {
            WARMUP_SHARE
        } else {
            clock.elapsed() / clock.limit + PLAIN_WARMUP_SHARE
        };
        let (earliest, latest) = (clock.until(SLOW_WARMUP_SHARE), clock.until(share));
        while chains.steps < chains.setup.plan.warmup && !clock.runtime.is_stopped() {
            if latest.is_up() {
                chains.setup.plan.warmup = chains.steps;
                break;
            }
            self.round(chains, chains.setup.plan.warmup, latest.left())?;
            clock.runtime.report("warm-up", clock.elapsed() / clock.limit);
            if stretches && chains.steps == chains.setup.plan.warmup && !earliest.is_up() {
                chains.setup.plan.warmup += chains.steps / 4;
            }
        }
        Ok(())
    }

    /// Takes at least one step after warm-up, unless it is stopped, and goes on until it is done.
    fn draw(&mut self, chains: &mut Chains) -> Result<()> {
        let (warmup, clock) = (chains.setup.plan.warmup, self.clock);
        // A small model runs on for some milliseconds, in which a rare mode gets its chance to show.
        let first_check = match chains.setup.density.access() {
            Access::Incremental => {
                (2_000_000 / chains.setup.density.work().max(1)).clamp(256, 16_384)
            }
            _ => 256,
        };
        let last = self.steps.map_or(u64::MAX, |steps| steps.saturating_add(warmup));
        while chains.steps < last && !clock.runtime.is_stopped() {
            // Checks come at fixed steps, so that where a run stops does not depend on its speed.
            let taken = chains.steps - warmup;
            let next_check = |taken: u64| warmup + taken.max(first_check).next_power_of_two();
            if self.by_default && chains.steps == next_check(taken) && is_precise(chains) {
                break;
            }
            let left = clock.left() - analysis_seconds(chains);
            if taken > 0 && left < chains.step_seconds() {
                break;
            }
            self.round(chains, if self.by_default { next_check(taken + 1) } else { last }, left)?;
            let by_steps = (chains.steps - warmup) as f64 / (last - warmup) as f64;
            clock.runtime.report("sampling", by_steps.max(clock.elapsed() / clock.limit));
        }
        Ok(())
    }
}

/// What to set aside for the diagnostics at the end.
fn analysis_seconds(chains: &Chains) -> f64 {
    let rows = |record: &crate::stats::Record| {
        record.counts.means.len() + 4 * record.counts.width + 16 * record.log_density.means.len()
    };
    chains.each().map(|chain| rows(&chain.record)).sum::<usize>() as f64 * 8e-9
}

fn is_precise(chains: &Chains) -> bool {
    let records = chains.records();
    let batches: Vec<_> = records.iter().map(|record| record.estimator()).collect();
    let errors = means_and_errors(&batches, chains.setup.isa).1;
    errors.is_some_and(|errors| errors.iter().all(|&error| error < DEFAULT_ERROR))
        && verdict::has_mixed(&chains.diagnostics(), &records, &chains.setup.plan)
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
