//! Annealing: every worker makes runs of its own, each about twice as long as the one before.

use std::sync::atomic::{AtomicBool, Ordering};

use newton_core::Step;
use newton_core::internal::{LANES, Random};

use super::cooling::Range;
use super::incumbent::{Incumbent, exceeds};
use super::strategy::{Outcome, Proposal, Reporter, Search, Strategy, propose_if};
use super::thermostat::{Report, Thermostat};
use super::{crossover, team};
use crate::engine::{self, Engine, Parts};
use crate::kernels::{KernelSpec, Scheme, StepSizes};
use crate::model::Evaluator;
use crate::random::{Purpose, stream};
use crate::starts::StartFinder;
use crate::{Budget, Reduced, Result};

const FIRST_LENGTH: u64 = 16;

/// Of so many runs one is followed by a longer one, even if it only found the same best again.
const LENGTHENED_EVERY: usize = 4;

/// Steps between two fresh sums of the log density. The first comes at once, since the way down
/// from a random start can pass huge terms, which cost a running sum its digits.
const REFRESH: u64 = 1024;

/// The replicas of a worker that share each round trip to a batched target.
const IN_A_BATCH: usize = 2;

/// Rounded differences could send a descent round in a circle.
const MOST_PASSES: usize = 10_000;

/// Single precision hides what matters if it rounds a difference by this many final temperatures.
const MOST_ROUNDING: f64 = 0.1;

/// With the planner's kernel.
pub(crate) fn plain(search: &Search, _: &mut Incumbent) -> Proposal {
    let suits = !search.kernel()?.0.eliminates() && !needs_guidance(search);
    propose_if(suits, Annealing::planned(search, search.landscape().costs.range())?)
}

/// The same through a far wider range of temperatures.
pub(crate) fn through_every_scale(search: &Search, _: &mut Incumbent) -> Proposal {
    let (model, landscape) = (search.model, search.landscape());
    let suits = search.sampler.is_auto()
        && model.structure().pairwise().is_some()
        && model.constraints().is_none()
        && landscape.costs.have_several_scales()
        && landscape.penalties.is_none()
        && !is_blurred(search)?;
    propose_if(suits, Annealing::planned(search, landscape.costs.through_every_scale())?)
}

/// Whether `auto` leaves constraints to guided moves. Sites have far quicker exchanges of their own.
pub(super) fn needs_guidance(search: &Search) -> bool {
    let has_exchanges = search.model.structure().sites().is_some() && search.model.is_counted();
    search.sampler.is_auto() && search.model.constraints().is_some() && !has_exchanges
}

/// Whether the planner's kernel rounds away what decides between the best states.
pub(super) fn is_blurred(search: &Search) -> Result<bool> {
    let Scheme::Lanes(graph) = &search.kernel()?.0.scheme else { return Ok(false) };
    let beta = search.landscape().costs.through_every_scale().beta(1.0);
    Ok(!graph.is_precise(beta) && graph.rounding(beta) > MOST_ROUNDING)
}

pub(super) struct Annealing {
    pub name: &'static str,
    /// The model, perhaps under constraints that were only guessed.
    pub model: Reduced,
    pub kernel: (KernelSpec, StepSizes),
    pub range: Range,
    /// What each worker starts with, if they are to learn better temperatures.
    pub thermostat: Option<Thermostat>,
    /// A state that `model` allows.
    pub start: Vec<u8>,
    /// One for each worker, once it has had a slice.
    pub careers: Vec<Career>,
}

/// What a worker keeps from one slice to the next. Its engine would take too much memory.
#[derive(Clone, Copy, Default)]
pub(super) struct Career {
    slices: usize,
    runs: usize,
    length: u64,
    thermostat: Option<Thermostat>,
    /// What the last run took for each step, and after its last step.
    step_seconds: f64,
    closing_seconds: f64,
    reporter: Reporter,
}

/// Where a run begins.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Restart {
    /// At the best state, and at the middle of the temperatures.
    Warm,
    /// At random states, with a finite penalty in place of the model's zeros.
    Softened,
    Fresh,
}

impl Annealing {
    fn planned(search: &Search, range: Range) -> Result<Self> {
        let (kernel, start) = (search.kernel()?.clone(), search.landscape().local_optimum.clone());
        let (name, model) = (kernel.0.sampler.name(), search.model.clone());
        Ok(Self { name, model, kernel, range, thermostat: None, start, careers: Vec::new() })
    }

    /// The best state, unless it breaks a constraint that is only guessed.
    fn best_within<'a>(&self, best: &'a Incumbent) -> Option<&'a [u8]> {
        let state = &*best.entries().first()?.state;
        self.model.constraints().is_none_or(|constraints| constraints.allow(state)).then_some(state)
    }
}

impl Strategy for Annealing {
    fn name(&self) -> &'static str {
        self.name
    }

    fn advance(&mut self, search: &Search, best: &mut Incumbent, slice: Budget) -> Result<Outcome> {
        let mut careers = std::mem::take(&mut self.careers);
        let first =
            Career { length: FIRST_LENGTH, thermostat: self.thermostat, ..Career::default() };
        careers.resize(team::size(slice), first);
        let ended = Vec::from_iter(careers.iter().map(|_| AtomicBool::new(false)));
        let end_all = || ended.iter().for_each(|flag| flag.store(true, Ordering::Relaxed));
        let outcome = team::work(&mut careers, best, slice, |number, career, best| {
            let has_ended = &ended[if slice.steps.is_some() { number } else { 0 }];
            let worker = Worker::new((search, self, has_ended), number, career, best, slice);
            worker.and_then(Worker::run).inspect_err(|_| end_all())
        });
        self.careers = careers;
        outcome.map(|()| Outcome::Open)
    }
}

struct Worker<'a> {
    search: &'a Search<'a>,
    annealing: &'a Annealing,
    /// Set on reaching the goal, or on a failure. Workers share it, unless their steps are counted.
    has_ended: &'a AtomicBool,
    career: &'a mut Career,
    best: &'a mut Incumbent,
    slice: Budget<'a>,
    steps_left: u64,
    /// The evaluations that the search has not been told of.
    uncounted: u64,
    engine: Box<dyn Engine>,
    latest: Vec<Step>,
    evaluator: Evaluator,
    finder: StartFinder<'a>,
    /// The starts that it has asked for, counted from its worker's number.
    starts: usize,
    random: Random,
}

impl<'a> Worker<'a> {
    fn new(
        (search, annealing, has_ended): (&'a Search<'a>, &'a Annealing, &'a AtomicBool),
        number: usize,
        career: &'a mut Career,
        best: &'a mut Incumbent,
        slice: Budget<'a>,
    ) -> Result<Self> {
        let Annealing { model, kernel: (spec, _), start, .. } = annealing;
        let isa = slice.runtime.isa();
        let count = engine::capacity(model, spec).unwrap_or(IN_A_BATCH);
        let first = career.slices * (count + 1);
        let random = |replica| stream(search.seed, Purpose::Anneal, number + 1, first + replica);
        let randoms = (0..count).map(random).collect();
        let known = vec![annealing.best_within(best).unwrap_or(start).to_vec()];
        career.slices += 1;
        Ok(Self {
            search,
            annealing,
            has_ended,
            career,
            best,
            slice,
            steps_left: slice.steps.unwrap_or(u64::MAX),
            uncounted: 0,
            engine: Parts { model, spec, isa, randoms, rungs: 1, columns: None }.build()?,
            latest: vec![Step::default(); count],
            evaluator: search.model.evaluator(isa),
            finder: StartFinder::new(model, slice, known),
            starts: number * count,
            random: random(count),
        })
    }

    fn run(mut self) -> Result<()> {
        /// Time is kept back for this many closings like the last.
        const CLOSINGS: f64 = 1.5;
        let mut previous = f64::NEG_INFINITY;
        loop {
            let Career { runs, length, step_seconds, closing_seconds, .. } = *self.career;
            let budget = self.slice.ending_at(self.slice.seconds - CLOSINGS * closing_seconds);
            if self.steps_left == 0 || budget.left() <= step_seconds || self.is_done() {
                return Ok(());
            }
            // The last run takes all that is left, which would not hold this one and the next.
            let is_last =
                self.steps_left / 3 < length || budget.left() < 3.0 * length as f64 * step_seconds;
            let steps = if is_last { self.steps_left } else { length };
            let thermostat = self.career.thermostat.as_mut();
            let range = thermostat.map_or(self.annealing.range, |own| own.next(is_last));
            let report =
                self.anneal(self.next_restart(is_last), range, budget.with_steps(steps))?;
            self.career.thermostat.iter_mut().for_each(|own| own.hear(report));
            let found = report.log_density;
            // A run that finds the same best again is long enough, and more of them search wider.
            let is_repeat = !exceeds(found, previous) && !exceeds(self.best.peak(), found);
            if !is_last && (!is_repeat || runs.is_multiple_of(LENGTHENED_EVERY)) {
                let growth = if self.latest.len() == LANES { length } else { length / 3 };
                self.career.length = length.saturating_add(growth);
            }
            (self.career.runs, previous) = (runs + 1, found);
        }
    }

    fn is_done(&self) -> bool {
        self.has_ended.load(Ordering::Relaxed)
    }

    /// Warm runs and softened ones, where they apply, each take every other turn.
    fn next_restart(&self, is_last: bool) -> Restart {
        let is_even = self.career.runs.is_multiple_of(2);
        if is_even && self.search.is_warm && self.annealing.best_within(self.best).is_some() {
            Restart::Warm
        } else if self.annealing.model.can_soften() && (is_last || !is_even) {
            Restart::Softened
        } else {
            Restart::Fresh
        }
    }

    /// One run.
    fn anneal(&mut self, restart: Restart, range: Range, budget: Budget) -> Result<Report> {
        let Annealing { model, kernel: (spec, step_sizes), .. } = self.annealing;
        let (began, before, mut step_sizes) = (budget.elapsed(), self.steps_left, *step_sizes);
        self.restart(restart)?;
        self.engine.set_step_size(spec.step_size)?;
        let (mut peak, mut last_gain) = (f64::NEG_INFINITY, range.cold);
        let range = if restart == Restart::Warm { range.colder_half() } else { range };
        let mut cooling = range.cool(budget).on(model);
        while let Some(beta) = cooling.next().filter(|_| !self.is_done()) {
            self.set_beta(beta);
            // A step that is cut short may have found something too.
            self.engine.step(&[], &mut self.latest).inspect_err(|_| self.read_engine(restart))?;
            if let Some(step_size) = step_sizes.next(&self.latest) {
                self.engine.set_step_size(step_size)?;
            }
            self.steps_left -= 1;
            if exceeds(self.latest[0].log_density, peak) {
                (peak, last_gain) = (self.latest[0].log_density, beta.recip());
            }
            self.uncounted += self.latest.iter().map(|step| step.evaluations).sum::<u64>();
            if (before - self.steps_left) % REFRESH == 2 {
                self.engine.refresh()?;
            }
            let has_offered = restart != Restart::Softened && self.offer_replicas();
            if has_offered && self.best.peak() >= self.search.goal {
                self.verify()?;
            }
            self.career.reporter.tell(self.search, self.best, cooling.now, self.steps_left)?;
        }
        self.search.count(std::mem::take(&mut self.uncounted));
        let ended = budget.elapsed();
        self.career.step_seconds = (ended - began) / (before - self.steps_left).max(1) as f64;
        let found = if self.is_done() { self.best.peak() } else { self.close(restart)? };
        self.career.closing_seconds = budget.elapsed() - ended;
        Ok(Report { log_density: found, last_gain })
    }

    fn restart(&mut self, restart: Restart) -> Result<()> {
        if restart == Restart::Warm {
            return self.engine.start(&mut |_, _| Ok(self.best.state().to_vec()));
        }
        self.engine.scatter(&mut |_, random| {
            self.starts += 1;
            self.finder.find(self.starts - 1, random)
        })?;
        let is_soft = restart == Restart::Softened;
        (0..self.latest.len()).try_for_each(|replica| self.engine.soften(replica, is_soft))?;
        self.set_beta(self.annealing.range.beta(0.0));
        self.engine.settle()
    }

    fn set_beta(&mut self, beta: f64) {
        (0..self.latest.len()).for_each(|replica| self.engine.set_beta(replica, beta));
    }

    /// Offers the replicas that are among the best, and says whether there were any.
    fn offer_replicas(&mut self) -> bool {
        let now = |replica: usize| self.latest[replica].log_density;
        let leader = (0..self.latest.len()).max_by(|&a, &b| now(a).total_cmp(&now(b))).unwrap_or(0);
        let is_wanted = self.best.wants(now(leader));
        if is_wanted {
            self.search.count(std::mem::take(&mut self.uncounted));
        }
        let replicas = std::iter::once(leader).chain(0..self.latest.len());
        for replica in replicas.take_while(|_| is_wanted) {
            if self.best.wants(now(replica)) {
                self.best.offer(now(replica), &self.engine.state(replica));
            }
        }
        is_wanted
    }

    /// The same between steps, unless the replicas may be at forbidden states.
    fn read_engine(&mut self, restart: Restart) {
        for (replica, step) in self.latest.iter_mut().enumerate() {
            step.log_density = self.engine.log_density(replica);
        }
        if restart != Restart::Softened {
            self.offer_replicas();
        }
    }

    fn verify(&mut self) -> Result<()> {
        self.best.verify(&mut self.evaluator, self.slice)?;
        self.has_ended.fetch_or(self.best.peak() >= self.search.goal, Ordering::Relaxed);
        Ok(())
    }

    /// Descends to local optima and keeps them. Returns the best one's log density.
    fn close(&mut self, restart: Restart) -> Result<f64> {
        let (slice, model) = (self.slice, &self.annealing.model);
        if restart == Restart::Softened {
            self.harden()?;
        }
        for _ in (0..MOST_PASSES).take_while(|_| !slice.is_spent()) {
            if !self.engine.descend().inspect_err(|_| self.read_engine(restart))? {
                break;
            }
        }
        self.engine.refresh()?;
        self.verify()?;
        self.read_engine(Restart::Fresh);
        let replicas = (0..self.latest.len()).take_while(|_| !slice.is_spent());
        crossover::improve(model, self.best, replicas.map(|replica| self.engine.state(replica)));
        self.verify()?;
        Ok(self.latest.iter().map(|step| step.log_density).fold(f64::NEG_INFINITY, f64::max))
    }

    /// Restores the zeros, and moves each replica that is in one to an allowed state nearby.
    fn harden(&mut self) -> Result<()> {
        let mut states =
            Vec::from_iter((0..self.latest.len()).map(|replica| self.engine.state(replica)));
        for (replica, state) in states.iter_mut().enumerate() {
            if self.finder.repair(state, &mut self.random)? != Some(true) {
                *state = self.best.state().to_vec();
            }
            self.engine.soften(replica, false)?;
        }
        self.engine.start(&mut |replica, _| Ok(std::mem::take(&mut states[replica])))
    }
}
