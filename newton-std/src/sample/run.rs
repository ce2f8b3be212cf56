//! A run that can be advanced, read, and advanced again.

use std::fmt;
use std::time::Instant;

use super::draws::{DrawKeeper, Draws, Relay};
use super::estimates::Estimates;
use super::settings::Sample;
use super::stop::{Stop, analysis_seconds, is_precise};
use crate::budget::{Budget, Limits};
use crate::chains::{Chains, Setup};
use crate::elimination::name_conflict;
use crate::error::Reason;
use crate::folder::RunWriter;
use crate::meter::GRACE;
use crate::stats::Record;
use crate::{Error, ErrorKind, Folder, Model, Result, Warning, WarningKind, plan};

/// The draws of each chain of an exact answer, if draws are wanted and no steps are given.
const EXACT_STEPS: u64 = 1000;

/// The same if statistics, joints or shared labels are averaged over them.
const AVERAGED_STEPS: u64 = 10_000;

/// The share of a time limit by which warm-up ends at the latest.
const WARMUP_SHARE: f64 = 0.5;

/// The most that warm-up takes if neither the user nor the pilot has asked for it.
const PLAIN_WARMUP_SHARE: f64 = 0.15;

/// The share of a given time limit that warm-up takes at least, if the model mixes slowly.
const SLOW_WARMUP_SHARE: f64 = 0.25;

/// Chains that are tuned and started, and go on when they are told to. How their steps are cut up
/// changes no draw.
///
/// ```
/// use newton_std::{Model, Sample};
///
/// let sample = Sample::new().sampler("mana".parse()?).keep_draws(true);
/// let mut run = sample.begin(&Model::ising(4, 4, 0.2, 0.2)?)?;
/// run.advance(100)?;
/// while run.estimates()?.max_standard_error.is_none_or(|error| error > 0.002) {
///     run.advance(1000)?;
/// }
/// let last = run.draws().of_chain(0).last().map(|draw| draw.state.len());
/// assert_eq!(last, Some(16));
/// # Ok::<(), newton_std::Error>(())
/// ```
pub struct Run {
    settings: Sample,
    model: Model,
    chains: Chains,
    writer: Option<RunWriter>,
    draws: Vec<DrawKeeper>,
    stop: Stop,
    began: Instant,
    /// What is known before any step.
    warnings: Vec<Warning>,
    /// What ended the run for good, leaving its chains at different steps.
    failure: Option<Error>,
}

impl Sample {
    /// Samples `model`. A run that does not converge is no error: its estimates say so. One that
    /// fails part way has its [`Estimates`] so far in [`Error::partial`].
    pub fn run(&self, model: &Model) -> Result<Estimates> {
        let has_steps = self.limits.steps.is_some() && !self.plan.choice.sampler.is_exact();
        let averages = model.is_exchangeable() || !self.plan.questions.statistics.is_empty();
        let is_heard = self.listener.is_some() || self.folder.is_some() || self.keeps_draws;
        let needs_draws = has_steps || averages || is_heard;
        let settings = self.for_one_run(needs_draws);
        let began = Instant::now();
        settings.enforce_limits(began);
        let runtime = settings.runtime.clone();
        match Run::new(settings, model, began).and_then(Run::finish) {
            Err(error) if error.is(Reason::Spent) && runtime.meter.left() == Some(0) => {
                Estimates::without_draws(model, &runtime, began.elapsed().as_secs_f64())
            }
            outcome => outcome,
        }
    }

    /// Tunes and starts the chains, or resumes those of the folder, and leaves the steps to you.
    pub fn begin(&self, model: &Model) -> Result<Run> {
        Run::new(self.for_one_run(true), model, Instant::now())
    }

    fn for_one_run(&self, needs_draws: bool) -> Self {
        let Limits { time, steps, evaluations } = self.limits;
        let (has_time_limit, is_timed) =
            (time.is_some(), time.is_some() && steps.or(evaluations).is_none());
        let has_steps_alone = steps.is_some() && evaluations.is_none();
        let mut plan = plan::Settings {
            has_time_limit,
            is_timed,
            has_steps_alone,
            needs_draws,
            ..self.plan.clone()
        };
        plan.questions.statistics.iter_mut().for_each(|one| *one = one.afresh());
        Self { plan, runtime: self.runtime.for_one_run(self.limits.evaluations), ..self.clone() }
    }

    /// Lets the limits that the user gave cut short even a step.
    fn enforce_limits(&self, began: Instant) {
        self.preparation(self.limits, began).enforce();
    }

    /// Shards must agree on their plan and their warm-up, so for them no clock cuts either short.
    fn preparation(&self, limits: Limits, began: Instant) -> Budget<'_> {
        let is_shard = self.folder.as_ref().and_then(Folder::shards).is_some();
        let limits = Limits { time: limits.time.filter(|_| !is_shard), steps: None, ..limits };
        Budget::new(&self.runtime, limits).since(began)
    }

    /// The chains that the folder holds, or else new ones on a new plan.
    fn open(&self, model: &Model, budget: Budget) -> Result<(Chains, Option<RunWriter>)> {
        let (runtime, sampler) = (&self.runtime, self.plan.choice.sampler);
        model.tell_known(runtime)?;
        let side_by_side = if runtime.workers() == 1 { 1 } else { self.plan.least_chains() };
        let reduced = model.for_run(runtime, runtime.cores() / side_by_side)?;
        let open = |folder| RunWriter::open(folder, self.shared(model), sampler, model, runtime);
        let mut writer = self.folder.as_ref().map(open).transpose()?;
        let resume =
            |writer: &mut RunWriter| writer.resume(&reduced, model.beta(), &self.plan, runtime);
        if let Some(chains) = writer.as_mut().map_or(Ok(None), resume)? {
            return Ok((chains, writer));
        }
        let asked = self.plan.restricted(model, &reduced)?;
        let setup = plan::plan(&asked, &reduced, model.beta(), budget)?;
        // A pilot that was stopped has made another plan than the next one will.
        if runtime.is_stopped() {
            return Err(Error::interrupted());
        }
        let count = setup.plan.chains;
        let numbers = writer.as_ref().map_or(Ok(0..count), |writer| writer.share(count))?;
        let mut chains = Chains::new(setup, numbers)?;
        chains.start(budget)?;
        writer.iter_mut().try_for_each(|writer| writer.begin(&mut chains))?;
        Ok((chains, writer))
    }
}

impl Run {
    fn new(settings: Sample, model: &Model, began: Instant) -> Result<Self> {
        let warnings = [model.typed_warnings(), &settings.check(model)?].concat();
        let (mut stop, runtime) = (Stop::new(settings.limits), &settings.runtime);
        let budget = settings.preparation(stop.limits, began);
        let opened = runtime.enter(model.calls_user(), || settings.open(model, budget));
        let (mut chains, writer) = opened.map_err(|error| name_conflict(error, model, runtime))?;
        let plan = &chains.setup.plan;
        if plan.exact.is_some() && stop.limits.steps.is_none() {
            // More draws cannot improve exact marginals. The default time limit, which `exact` may
            // have passed in finding them, takes none of its draws away.
            let limits = if plan.spec.sampler.is_exact() { settings.limits } else { stop.limits };
            let steps = if chains.setup.asks_of_draws() { AVERAGED_STEPS } else { EXACT_STEPS };
            stop = Stop::new(Limits { steps: Some(steps), ..limits });
        }
        if plan.exact.is_some() {
            // Its draws cost no evaluation.
            stop.limits.evaluations = None;
        }
        let (reduced, count, mut draws) =
            (chains.setup.model.clone(), chains.each().count(), vec![]);
        if let Some(listener) = &settings.listener {
            chains.add_sinks(|chain| Relay {
                listener: listener.clone(),
                chain,
                model: reduced.clone(),
            });
        }
        if settings.keeps_draws {
            chains.add_sinks(|_| {
                draws.push(DrawKeeper::new(reduced.clone(), model.variables(), count));
                draws[draws.len() - 1].clone()
            });
        }
        let (model, failure) = (model.clone(), None);
        Ok(Self { settings, model, chains, writer, draws, stop, began, warnings, failure })
    }

    /// Takes `steps` more with every chain, after any warm-up that is left, whatever the settings'
    /// steps and time limit. Only [`stop_on`](crate::Runtime::stop_on) ends it early.
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        let steps = Some(self.steps().saturating_add(steps));
        self.go_on(Stop::new(Limits { steps, ..Limits::default() }))
    }

    /// Goes on until it has taken `steps` in all, or until the settings stop it.
    pub(crate) fn advance_to(&mut self, steps: u64) -> Result<()> {
        self.go_on(self.stop.after(steps))
    }

    /// Goes on until the settings' steps or time limit, or by default until it is precise.
    pub fn finish(mut self) -> Result<Estimates> {
        self.settings.enforce_limits(self.began);
        let drawn = if self.chains.setup.plan.chains > 0 { self.go_on(self.stop) } else { Ok(()) };
        let mut estimates = match drawn {
            Err(error) if is_cut_short(&error) => error.partial().cloned().ok_or(error)?,
            Err(error) => return Err(error),
            Ok(()) => {
                let (estimate, has_draws) = (self.estimator(), self.steps() > 0);
                let (setup, records) = self.chains.finish();
                if !has_draws && setup.plan.exact.is_none() {
                    return Err(Error::interrupted());
                }
                estimate(&setup, if has_draws { &records } else { &[] })?
            }
        };
        match self.writer.map(|writer| writer.summarize(&mut estimates, &self.settings.runtime)) {
            Some(Err(error)) => Err(failed(error, estimates)),
            _ => Ok(estimates),
        }
    }

    /// The steps that each chain has taken after warm-up.
    pub fn steps(&self) -> u64 {
        self.chains.recorded()
    }

    /// The estimates so far. There are none before the first step.
    pub fn estimates(&mut self) -> Result<Estimates> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        if self.steps() == 0 && self.chains.setup.plan.exact.is_none() {
            return Err(Error::input("there are no estimates before the first step"));
        }
        let records = if self.steps() > 0 { self.chains.collected() } else { Vec::new() };
        self.estimator()(&self.chains.setup, &records)
    }

    /// The draws so far: none without [`Sample::keep_draws`].
    pub fn draws(&self) -> Draws {
        Draws::of(&self.draws)
    }

    pub(crate) fn chains(&self) -> &Chains {
        &self.chains
    }

    /// Makes estimates from the chains' records, and adds what the run knows and its chains do not.
    fn estimator(&self) -> impl FnOnce(&Setup, &[Record]) -> Result<Estimates> + use<> {
        let (model, sampler) = (self.model.clone(), self.settings.plan.choice.sampler);
        let (mut warnings, began) = (self.warnings.clone(), self.began);
        let draws = self.settings.keeps_draws.then(|| self.draws());
        let (interrupted, asked) = (self.settings.runtime.is_stopped(), self.settings.limits.steps);
        let earlier_seconds = self.writer.as_ref().map_or(0.0, |writer| writer.earlier_seconds);
        let is_resumed = earlier_seconds > 0.0;
        move |setup, records| {
            let mut estimates = Estimates::new(&model, setup, records, sampler)?;
            let steps = estimates.steps;
            if interrupted {
                let cut = format!("interrupted after {steps} steps");
                warnings.push(WarningKind::Incomplete.of(cut));
            }
            if let Some(asked) = asked.filter(|&asked| is_resumed && asked < steps) {
                let surplus = format!("the folder holds {steps} steps already, more than {asked}");
                warnings.push(WarningKind::Setting.of(surplus));
            }
            estimates.warn_first(warnings);
            (estimates.interrupted, estimates.draws) = (interrupted, draws);
            if setup.runtime.scorebook.is_dear() {
                // The kernels have also counted the scores that were looked up.
                estimates.evaluations = setup.runtime.meter.evaluations();
            }
            estimates.seconds = earlier_seconds + began.elapsed().as_secs_f64();
            Ok(estimates)
        }
    }

    /// Warms up, draws until `stop`, and saves. A failure gets the estimates so far, and is final.
    fn go_on(&mut self, stop: Stop) -> Result<()> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        let runtime = self.settings.runtime.clone();
        let Err(error) = runtime.enter(self.model.calls_user(), || {
            self.warm_up(stop)?;
            let drawn = self.draw(stop, Budget::new(&runtime, stop.limits).since(self.began));
            drawn.and(self.chains.flush())?;
            self.writer.iter_mut().try_for_each(|writer| writer.save(&mut self.chains))
        }) else {
            return Ok(());
        };
        let records = self.chains.salvage();
        let so_far = (!records.is_empty()).then(|| self.estimator()(&self.chains.setup, &records));
        let error = match so_far {
            Some(Ok(estimates)) if is_cut_short(&error) => error.with_partial(estimates),
            Some(Ok(estimates)) => failed(error, estimates),
            _ if error.is(Reason::Spent) => {
                let needed = self.chains.each().count() * self.chains.setup.model.differences();
                error.and(format!("one step takes at least {needed} evaluations"))
            }
            _ => error,
        };
        Err(self.failure.insert(error).clone())
    }

    fn round(&mut self, until: u64, seconds: f64) -> Result<()> {
        self.chains.round(until, seconds)?;
        // Steps that are slow may be cut short, and the chains cannot be saved after that.
        let is_slow =
            self.model.calls_user() && self.chains.step_seconds() > GRACE.as_secs_f64() / 2.0;
        let due = self.writer.as_mut().filter(|writer| is_slow || writer.is_due());
        due.map_or(Ok(()), |writer| writer.save(&mut self.chains))
    }

    /// Takes the plan's warm-up, which a time limit may shorten or, for a slow model, lengthen.
    fn warm_up(&mut self, stop: Stop) -> Result<()> {
        let settings = self.settings.clone();
        let budget = settings.preparation(stop.limits, self.began);
        let (is_slow, is_given) = (self.chains.setup.plan.is_slow, settings.plan.warmup.is_some());
        let stretches = is_slow && !is_given && stop.limits.steps.is_none() && !stop.when_precise;
        let share =
            if is_slow || is_given { WARMUP_SHARE } else { budget.used() + PLAIN_WARMUP_SHARE };
        let (earliest, latest) = (budget.until(SLOW_WARMUP_SHARE), budget.until(share));
        while self.chains.steps < self.chains.setup.plan.warmup && !budget.runtime.is_stopped() {
            if latest.left() <= self.chains.step_seconds() {
                self.chains.setup.plan.warmup = self.chains.steps;
                break;
            }
            self.round(self.chains.setup.plan.warmup, latest.left())?;
            budget.runtime.report("warm-up", budget.used());
            let has_ended = self.chains.steps == self.chains.setup.plan.warmup;
            if stretches && has_ended && !earliest.is_spent() {
                self.chains.setup.plan.warmup += self.chains.steps / 4;
            }
        }
        Ok(())
    }

    /// Takes at least one step after warm-up, unless it is stopped, and goes on until `stop`.
    fn draw(&mut self, stop: Stop, budget: Budget) -> Result<()> {
        let (warmup, last) = (self.chains.setup.plan.warmup, budget.steps.unwrap_or(u64::MAX));
        let mut dearest_step = 0.0;
        while self.steps() < last && !budget.runtime.is_stopped() {
            let taken = self.steps();
            if stop.next_check(&self.chains, taken) == Some(taken) && is_precise(&mut self.chains)?
            {
                break;
            }
            let evaluations = budget.evaluations_left();
            let left = budget.left() - analysis_seconds(&self.chains);
            if taken > 0 && (left < self.chains.step_seconds() || evaluations < dearest_step) {
                break;
            }
            let until =
                stop.next_check(&self.chains, taken + 1).map_or(last, |check| check.min(last));
            self.round(until.saturating_add(warmup), left)?;
            dearest_step = f64::max(dearest_step, evaluations - budget.evaluations_left());
            let by_steps =
                self.stop.limits.steps.map_or(0.0, |steps| self.steps() as f64 / steps as f64);
            budget.runtime.report("sampling", by_steps.max(budget.used()));
        }
        Ok(())
    }
}

/// Whether the time limit or Ctrl-C came in the middle of a step.
fn is_cut_short(error: &Error) -> bool {
    error.kind() == ErrorKind::Interrupted || error.is(Reason::Spent)
}

fn failed(error: Error, mut estimates: Estimates) -> Error {
    let failure = message!("the run failed part way: " {error.message()});
    estimates.warn_first([WarningKind::Incomplete.of(failure)]);
    error.with_partial(estimates)
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run")
            .field("settings", &self.settings)
            .field("steps", &self.steps())
            .finish_non_exhaustive()
    }
}
