//! The steps of planning, in order.

use std::sync::Arc;

use super::function::Unscored;
use super::ladder::MOST_TEMPERED;
use super::learning::Yield;
use super::pilot::{Length, Pilot};
use super::settings::Settings;
use super::{exact, tree};
use crate::chains::{Plan, Setup, Starts};
use crate::error::Reason;
use crate::kernels::Scheme;
use crate::kernels::lanes::Graph;
use crate::kernels::series::Stage;
use crate::model::check_symmetry;
use crate::random::{Purpose, stream};
use crate::scorer::Probe;
use crate::starts::StartFinder;
use crate::{Budget, Error, Reduced, Result, Runtime, engine};

/// The share of a time limit by which the trials end.
const PILOT_SHARE: f64 = 0.3;

/// That by which the search for traps ends, which follows them.
const TRAPS_SHARE: f64 = 0.4;

/// The warm-up, unless a trial finds a better one.
const WARMUP: Length = Length { operations: 1e8, least: 30, most: 1000, on_user_code: 100 };

/// Replicas times levels beyond which no chains are added just to keep cores busy: about 500 MB.
const MOST_FILLING_CELLS: usize = 1 << 23;

/// Plans a run on exp(`beta` U). It ends early if `budget` does.
pub(crate) fn plan(
    settings: &Settings,
    model: &Reduced,
    beta: f64,
    budget: Budget,
) -> Result<Setup> {
    // Labels are checked before anything is spent, and again where the chains start.
    const CHECKED_STARTS: usize = 2;
    let in_turn = (0..model.variables()).map(|i| (i % model.shape().levels(i)) as u8);
    check_labels(model, beta, [in_turn].into_iter().map(Vec::from_iter), budget)?;
    let mut setup = plan_chains(settings, model, beta, budget)?;
    check_labels(
        model,
        beta,
        setup.plan.starts.states.iter().take(CHECKED_STARTS).cloned(),
        budget,
    )?;
    setup.plan.questions = settings.questions.clone();
    Ok(setup)
}

/// If the levels are labels, scores some `states` under others, as far as the limits allow.
fn check_labels(
    model: &Reduced,
    beta: f64,
    states: impl Iterator<Item = Vec<u8>>,
    budget: Budget,
) -> Result<()> {
    if !model.is_exchangeable() {
        return Ok(());
    }
    match check_symmetry(&mut model.evaluator(budget.runtime.isa()), &Vec::from_iter(states), beta)
    {
        Err(error) if error.is(Reason::Spent) => Ok(()),
        checked => checked,
    }
}

fn plan_chains(settings: &Settings, model: &Reduced, beta: f64, budget: Budget) -> Result<Setup> {
    let runtime = budget.runtime;
    let (sampler, is_tempered) = (settings.choice.sampler, settings.temperatures > Some(1));
    let set_up = |plan| Setup::new(model.clone(), beta, runtime.clone(), plan);
    let mut known = None;
    if !(sampler.is_auto() && is_tempered) || model.variables() == 0 {
        let seconds = exact::worthwhile_seconds(settings, model, budget);
        match exact::attempt(settings, model, beta, seconds, budget)? {
            Some(solved) if is_tempered && model.variables() > 0 => known = solved.exact,
            Some(solved) => return Ok(set_up(solved)),
            None => {}
        }
    }
    let replicas = settings.chains.map(|chains| chains * settings.temperatures.unwrap_or(1));
    let mut plan = Plan::new(settings.choice.spec(model, Some(beta), replicas)?);
    plan.exact = known;

    // The first allowed state may take all the time there is, since nothing can be done without it.
    let mut finder = StartFinder::new(model, budget, settings.starts.clone()).spreading();
    let first = match settings.starts.first() {
        Some(given) => given.clone(),
        None => finder.find(0, &mut stream(runtime.seed, Purpose::Pilot, usize::MAX, 0))?,
    };
    let unscored = Unscored::of(settings, model, budget);
    let may_probe = unscored.as_ref().is_none_or(|unscored| unscored.leaves_checks(budget));
    let probe = if may_probe { Probe::new(model, &first, budget)? } else { Probe::default() };
    let enumerate = |all: Unscored| all.enumerate(settings, (model, beta), probe, budget);
    if let Some(solved) = unscored.map_or(Ok(None), enumerate)? {
        return Ok(set_up(solved));
    }
    if model.is_permutation() && plan.spec.learnt().is_none() {
        return Err(Error::input(sampler.breaks_permutations()));
    }
    plan.noise = probe.noise;
    plan.starts = Starts::shared(vec![first], false);

    let is_timed = settings.is_timed || ends_by_the_clock(settings, model, probe, budget);
    let settings = &Settings { is_timed, ..settings.clone() };
    let setup = Setup { purpose: Purpose::Pilot, ..set_up(plan) };
    let (trials, sightings) = (budget.until(PILOT_SHARE), Vec::new());
    finder.set_budget(trials);
    let learnt_step = Yield { rows: model.differences() as f64, ..Yield::default() };
    let (spread, run) = (model.variables() as f64 / 2.0, budget);
    let mut pilot = Pilot {
        settings,
        setup,
        budget: trials,
        run,
        finder,
        sightings,
        probe,
        learnt_step,
        spread,
    };
    if pilot.sizes_batches() {
        let Setup { plan, .. } = &mut pilot.setup;
        plan.evaluations += pilot.probe.refine(model, &plan.starts.states[0], budget)?;
    }
    match pilot.run_trials()? {
        Some(solved) => pilot.setup.plan = solved,
        None => {
            if settings.questions.log_z && pilot.setup.plan.exact.is_none() {
                pilot.lay_bridge()?;
            }
            pilot.setup.plan.sightings = std::mem::take(&mut pilot.sightings).into();
            pilot.size_the_run();
            pilot.finder.set_budget(budget);
            pilot.settle_starts()?;
            // A trap is a level, which under other labels is another.
            if !model.is_exchangeable() {
                pilot.setup.plan.caveats.traps = pilot.find_traps(budget.until(TRAPS_SHARE))?;
            }
            pilot.setup.plan.caveats.blur = model.magnitudes().blur(beta);
        }
    }
    Ok(Setup { purpose: Purpose::Chain, ..pilot.setup })
}

/// Whether the calls of a batched function are so slow that the default time limit will end the run.
fn ends_by_the_clock(settings: &Settings, model: &Reduced, probe: Probe, budget: Budget) -> bool {
    /// The steps of single variables that a run needs to become precise.
    const STEPS: f64 = 100.0;
    let is_counted = settings.has_steps_alone || budget.runtime.meter.is_capped();
    !is_counted && STEPS * model.variables() as f64 * probe.call_seconds > budget.left()
}

/// Rebuilds the tables of a stored plan, whose `scheme` has none yet.
pub(crate) fn revive(
    mut plan: Plan,
    stored: StoredScheme,
    model: &Reduced,
    beta: f64,
    runtime: &Runtime,
) -> Result<Setup> {
    let unfit = || Error::input("the checkpoint's sampler cannot run on this model");
    plan.spec.scheme = match stored {
        StoredScheme::Blocks(orders) => tree::revive(&plan, &orders, model, beta, runtime)?,
        _ if plan.spec.sampler.is_exact() => {
            let (chains, questions) = (Some(plan.chains), plan.questions.clone());
            let settings = Settings { chains, questions, needs_draws: true, ..Settings::default() };
            let solved = exact::enumerate(&settings, model, beta, Budget::unlimited(runtime))?;
            plan.exact = solved.exact;
            solved.spec.scheme
        }
        StoredScheme::Plain => Scheme::Plain,
        StoredScheme::Learnt(stages) => Scheme::Learnt(stages),
        StoredScheme::Phased => Scheme::Phased,
        StoredScheme::Coloured => Scheme::Coloured(Arc::new(model.colouring().ok_or_else(unfit)?)),
        StoredScheme::Lanes => Scheme::Lanes(Arc::new(Graph::new(model).ok_or_else(unfit)?)),
    };
    Ok(Setup::new(model.clone(), beta, runtime.clone(), plan))
}

/// A [`Scheme`] without its tables.
pub(crate) enum StoredScheme {
    Plain,
    Coloured,
    Phased,
    Lanes,
    /// Its tables are stored.
    Learnt(Arc<[Stage]>),
    /// See [`KernelSpec::orders`](crate::kernels::KernelSpec::orders).
    Blocks(Vec<Vec<u32>>),
}

impl Pilot<'_> {
    /// Returns a plan with the exact answer, if that turns out to be worth the time of the run.
    fn run_trials(&mut self) -> Result<Option<Plan>> {
        let settings = self.settings;
        self.setup.plan.warmup = self.steps(WARMUP);
        let can_temper = self.setup.model.variables() <= MOST_TEMPERED;
        let given = if can_temper { settings.starts.clone() } else { Vec::new() };
        let sampler = settings.choice.sampler;
        let is_by_scores = self.setup.plan.spec.learnt().is_some()
            || sampler.is_auto() && self.setup.model.is_plain();
        if is_by_scores && settings.tunes() && self.learn()? {
            if sampler.is_auto() && settings.is_timed {
                self.choose_by_the_clock()?;
            }
            return self.temper_if_stuck(self.steps(WARMUP)).map(|()| None);
        }
        let scouted = self.scout()?;
        self.sight([scouted, given].concat())?;

        let is_tree = self.setup.plan.spec.eliminates();
        if is_tree && let Some(ends) = self.use_blocks()? {
            self.sight(ends)?;
        }
        let decides_on_ladder = (sampler.is_auto() || is_tree) && settings.temperatures.is_none();
        if settings.tunes() {
            self.choose_kernel()?;
            // A named sampler is not tempered unasked, and is tried only to learn how slow it is.
            let is_cheap_to_try =
                self.is_small() && !sampler.is_biased() && settings.temperatures <= Some(1);
            if can_temper && (decides_on_ladder || is_cheap_to_try) && self.can_afford_ladder() {
                let mut ends = self.check_mixing()?;
                // Sites that stand in for each other are swapped far more cheaply than tempered.
                let plan = &mut self.setup.plan;
                if decides_on_ladder && plan.is_slow && plan.spec.is_phased() {
                    plan.spec.exchanges = true;
                    ends = self.check_mixing()?;
                }
                self.sight(ends)?;
                if sampler.is_auto() && self.setup.plan.is_slow {
                    if let Some(solved) = self.solve_after_all()? {
                        return Ok(Some(solved));
                    }
                    if let Some(ends) = self.use_blocks()? {
                        self.sight(ends)?;
                        if self.can_afford_ladder() {
                            let ends = self.check_mixing()?;
                            self.sight(ends)?;
                        }
                    }
                }
                self.setup.plan.is_slow &= decides_on_ladder;
            }
        }
        if self.needs_ladder() {
            let ends = self.tune_ladder()?;
            self.sight(if can_temper { ends } else { Vec::new() })?;
        }
        Ok(None)
    }

    /// Settles the chains and the warm-up.
    fn size_the_run(&mut self) {
        /// The first step of warm-up also settles the chains, and can take as long as this many.
        const FIRST_STEP: f64 = 6.0;
        let (plan, budget) = (&self.setup.plan, self.run);
        let step = |chains| self.seconds_with(&plan.spec, chains);
        // Fewer chains that take a step are better than more that cannot.
        let rows = |chains| self.step_evaluations(&plan.spec, chains * plan.ladder.len());
        let fits = |&chains: &usize| {
            step(chains) <= budget.left() && rows(chains) < budget.evaluations_left()
        };
        let fitting = || (1..=self.default_chains()).rfind(fits);
        let chains = self.settings.chains.or_else(fitting).unwrap_or(1);
        let has_time = FIRST_STEP * step(chains) <= budget.until(PILOT_SHARE).seconds
            && FIRST_STEP * rows(chains) <= PILOT_SHARE * budget.evaluations_left();
        let warmup = if has_time { self.settings.warmup.unwrap_or(plan.warmup) } else { 0 };
        (self.setup.plan.chains, self.setup.plan.warmup) = (chains, warmup);
    }

    /// Enough to fill a vector's lanes and, if only the clock ends the run, every core.
    fn default_chains(&self) -> usize {
        if self.sizes_batches() {
            return self.chains_for_batches();
        }
        let Setup { model, plan, columns, runtime, .. } = &self.setup;
        let replicas = engine::capacity(model, &plan.spec).unwrap_or(1);
        let on_one_core = (replicas / plan.ladder.len()).max(1);
        let room = MOST_FILLING_CELLS / (on_one_core * plan.ladder.len() * columns.width());
        let fills = self.settings.is_timed && !model.calls_user();
        let cores = if fills { runtime.workers().min(room).max(1) } else { 1 };
        // Single variables move one state of each chain at a time, and every worker needs one.
        let workers = if plan.spec.has_short_turns() { model.workers() } else { 1 };
        self.settings.least_chains().next_multiple_of(on_one_core * cores * workers)
    }
}
