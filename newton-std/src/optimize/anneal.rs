//! Annealing: every worker makes runs of its own, each about twice as long as the one before.

use std::sync::atomic::{AtomicBool, Ordering};

use newton_core::Step;
use newton_core::internal::{LANES, Random};

use super::best::{Best, exceeds};
use super::contenders::Contender;
use super::crossover;
use super::journal::Journal;
use super::range::Range;
use super::settings::Optimize;
use crate::Result;
use crate::clock::Clock;
use crate::engine::{self, Engine, Parts};
use crate::kernels::Schedule;
use crate::model::{Access, Evaluator, PairwiseTables, Reduced};
use crate::random::{Purpose, stream};
use crate::sampler::StepSizeKind;
use crate::starts::StartFinder;

const FIRST_LENGTH: u64 = 16;

/// Steps between two fresh sums of the log density. The first comes at once, since the way down
/// from a random start can pass huge terms, which cost a running sum its digits.
const REFRESH: u64 = 1024;

/// The workers of a search whose steps are counted, so that its result is that of any machine.
const COUNTED_WORKERS: usize = 4;

/// The replicas of a worker that share each round trip to a batched target.
const IN_A_BATCH: usize = 2;

/// Operations between two looks at the clock, and the most steps.
const BETWEEN_LOOKS: (u64, u64) = (20_000, 64);

/// Seconds between two reports of progress.
const BETWEEN_REPORTS: f64 = 0.02;

/// What all workers share.
pub(super) struct Annealing<'a> {
    pub settings: &'a Optimize,
    pub journal: &'a Journal<'a>,
    pub contender: &'a Contender,
    /// Those of each worker, if they are counted.
    pub steps: Option<u64>,
    pub seed: u64,
    /// Whether there was a state to improve on.
    pub is_warm: bool,
    pub clock: Clock<'a>,
    /// The log density at which the search ends.
    pub goal: f64,
}

impl Annealing<'_> {
    /// Improves `best`, which has a state. What was found is in it even after a failure.
    pub(super) fn run(&self, best: &mut Best) -> Result<()> {
        let (runtime, counted) = (self.clock.runtime, self.steps.is_some());
        let count = if counted { COUNTED_WORKERS } else { runtime.workers() };
        let reached = Vec::from_iter((0..count).map(|_| AtomicBool::new(best.peak() >= self.goal)));
        let first_save = self.clock.elapsed() + self.journal.save(best)?;
        let mut workers: Vec<_> = (0..count).map(|number| (number, best.clone())).collect();
        let work = |(number, best): &mut (usize, Best)| {
            let own = &reached[if counted { *number } else { 0 }];
            let outcome =
                Annealer::new(self, *number, best, own, first_save).and_then(Annealer::run);
            outcome.inspect_err(|_| {
                reached.iter().for_each(|flag| flag.store(true, Ordering::Relaxed))
            })
        };
        let outcomes = runtime.in_parts(&mut workers, |part| part.iter_mut().try_for_each(work));
        *best = Best::merged(workers.into_iter().map(|worker| worker.1).collect());
        outcomes.into_iter().collect()
    }

    /// The step size in the course of a run. Unless it is given, α follows the temperature.
    fn schedule(&self) -> Result<Schedule> {
        let (sampler, choice) = (self.contender.spec.sampler, &self.settings.choice);
        let is_open = choice.step_size.is_none() && !sampler.is_biased();
        match (
            choice.sampler.step_size_kind().and(self.settings.step_decay),
            sampler.step_size_kind(),
        ) {
            (Some(factor), _) => Schedule::decaying(self.contender.spec.step_size, factor),
            (None, Some(StepSizeKind::Alpha)) if is_open => Ok(Schedule::tuned(sampler)),
            _ => Ok(Schedule::Fixed),
        }
    }
}

/// The best state, unless it breaks a constraint that `model` only guesses.
fn best_within<'a>(model: &Reduced, best: &'a Best) -> Option<&'a [u8]> {
    let state = &*best.entries().first()?.state;
    model.constraints().is_none_or(|constraints| constraints.allow(state)).then_some(state)
}

struct Annealer<'a> {
    search: &'a Annealing<'a>,
    model: &'a Reduced,
    engine: Box<dyn Engine>,
    latest: Vec<Step>,
    evaluator: Evaluator,
    finder: StartFinder<'a>,
    /// The starts that it has asked for, counted from its worker's number.
    starts: usize,
    random: Random,
    best: &'a mut Best,
    /// Set on reaching the target, or on a failure. Workers share it, unless their steps are counted.
    reached: &'a AtomicBool,
    steps_left: u64,
    /// What the last run took after its last step, and for each step.
    closing_seconds: f64,
    step_seconds: f64,
    /// When progress and the best states are due to go to the journal.
    next_report: f64,
    next_save: f64,
}

impl<'a> Annealer<'a> {
    fn new(
        search: &'a Annealing<'a>,
        worker: usize,
        best: &'a mut Best,
        reached: &'a AtomicBool,
        next_save: f64,
    ) -> Result<Self> {
        let (Contender { model, spec, start, .. }, isa) =
            (search.contender, search.clock.runtime.isa());
        let count = engine::capacity(model, spec).unwrap_or(IN_A_BATCH);
        let random = |replica| stream(search.seed, Purpose::Anneal, worker + 1, replica);
        let randoms = (0..count).map(random).collect();
        let known = vec![best_within(model, best).unwrap_or(start).to_vec()];
        Ok(Self {
            search,
            model,
            engine: Parts { model, spec, isa, randoms, rungs: 1, columns: None }.build()?,
            latest: vec![Step::default(); count],
            evaluator: search.journal.reduced.evaluator(isa),
            finder: StartFinder::new(model, isa, search.clock, known),
            starts: worker * count,
            random: random(count),
            best,
            reached,
            steps_left: search.steps.unwrap_or(u64::MAX),
            closing_seconds: 0.0,
            step_seconds: 0.0,
            next_report: 0.0,
            next_save,
        })
    }

    fn run(mut self) -> Result<()> {
        let (mut length, mut previous) = (FIRST_LENGTH, f64::NEG_INFINITY);
        for run in 0.. {
            let time_left = self.search.clock.left() - 1.5 * self.closing_seconds;
            if self.steps_left == 0 || time_left <= self.step_seconds || self.is_done() {
                break;
            }
            // The last run takes all that is left, which would not hold this one and the next.
            let is_last =
                self.steps_left / 3 < length || time_left < 3.0 * length as f64 * self.step_seconds;
            let steps = if is_last { self.steps_left } else { length };
            let found = self.anneal(run, steps, time_left, is_last)?;
            // A run that finds the same best again is long enough, and more of them search wider.
            if exceeds(found, previous) || exceeds(self.best.peak(), found) || run % 4 == 0 {
                length = length.saturating_add(if self.latest.len() == LANES {
                    length
                } else {
                    length / 3
                });
            }
            previous = found;
        }
        Ok(())
    }

    fn is_done(&self) -> bool {
        self.reached.load(Ordering::Relaxed)
    }

    /// One run of at most `steps` and `seconds`. Returns the best log density that it ended with.
    fn anneal(&mut self, run: usize, steps: u64, seconds: f64, is_last: bool) -> Result<f64> {
        let Annealing { clock, contender: Contender { range, spec, .. }, is_warm, .. } =
            self.search;
        let began = clock.elapsed();
        // Every other run improves on a given start, from half way down, or softens the zeros.
        let warm =
            *is_warm && run.is_multiple_of(2) && best_within(self.model, self.best).is_some();
        let soft = !warm && self.model.can_soften() && (is_last || run % 2 == 1);
        self.restart(warm, soft, *range)?;

        let mut schedule = self.search.schedule()?;
        self.engine.set_step_size(spec.step_size)?;
        let most = if self.model.access() == Access::Incremental { BETWEEN_LOOKS.1 } else { 1 };
        let between_looks = (BETWEEN_LOOKS.0 / self.model.work()).clamp(1, most);
        let (mut taken, mut spent) = (0, 0.0);
        while taken < steps && spent < 1.0 && !self.is_done() {
            let progress = (taken as f64 / (steps - 1).max(1) as f64).max(spent);
            self.set_beta(range.beta(if warm { 0.5 + 0.5 * progress } else { progress }));
            self.engine.step(&[], &mut self.latest)?;
            if let Some(step_size) = schedule.next(&self.latest) {
                self.engine.set_step_size(step_size)?;
            }
            taken += 1;
            if taken % REFRESH == 0 || taken == 2 {
                self.engine.refresh()?;
            }
            if !soft {
                self.note_replicas()?;
            }
            if taken % between_looks == 0 {
                let now = clock.elapsed();
                spent = if clock.runtime.is_stopped() { 1.0 } else { (now - began) / seconds };
                self.tell_journal(now, self.steps_left - taken)?;
            }
        }
        let ended = clock.elapsed();
        (self.steps_left, self.step_seconds) =
            (self.steps_left - taken, (ended - began) / taken.max(1) as f64);
        let found = if self.is_done() { self.best.peak() } else { self.close(soft)? };
        self.closing_seconds = clock.elapsed() - ended;
        Ok(found)
    }

    fn tell_journal(&mut self, now: f64, steps_left: u64) -> Result<()> {
        let Annealing { settings, journal, clock, .. } = self.search;
        if now >= self.next_report {
            let by_steps =
                settings.steps.map_or(0.0, |steps| 1.0 - steps_left as f64 / steps as f64);
            journal.report(by_steps.max(now / journal.clock.limit), self.best.peak());
            self.next_report = now + BETWEEN_REPORTS;
        }
        if now >= self.next_save {
            // A copy is verified, so that the time of a checkpoint cannot change the search.
            let mut best = self.best.clone();
            best.verify(&mut self.evaluator)?;
            self.next_save = journal.save(&best)? + clock.elapsed();
        }
        Ok(())
    }

    fn restart(&mut self, warm: bool, soft: bool, range: Range) -> Result<()> {
        if let Some(best) = best_within(self.model, self.best).filter(|_| warm) {
            return self.engine.start(&mut |_, _| Ok(best.to_vec()));
        }
        self.engine.scatter(&mut |_, random| {
            self.starts += 1;
            self.finder.find(self.starts - 1, random)
        })?;
        (0..self.latest.len()).try_for_each(|replica| self.engine.soften(replica, soft))?;
        self.set_beta(range.beta(0.0));
        self.engine.settle()
    }

    fn set_beta(&mut self, beta: f64) {
        (0..self.latest.len()).for_each(|replica| self.engine.set_beta(replica, beta));
    }

    /// Keeps the replicas that are among the best, and sees whether one has reached the target.
    fn note_replicas(&mut self) -> Result<()> {
        let now = |replica: usize| self.latest[replica].log_density;
        let leader = (0..self.latest.len()).max_by(|&a, &b| now(a).total_cmp(&now(b))).unwrap_or(0);
        if !self.best.wants(now(leader)) {
            return Ok(());
        }
        let seconds = self.search.clock.elapsed();
        for replica in std::iter::once(leader).chain(0..self.latest.len()) {
            if self.best.wants(now(replica)) {
                self.best.offer(now(replica), &self.engine.state(replica), seconds);
            }
        }
        if self.best.peak() >= self.search.goal { self.verify() } else { Ok(()) }
    }

    fn verify(&mut self) -> Result<()> {
        self.best.verify(&mut self.evaluator)?;
        self.reached.fetch_or(self.best.peak() >= self.search.goal, Ordering::Relaxed);
        Ok(())
    }

    /// Descends to local optima and keeps them. Returns the best one's log density.
    fn close(&mut self, soft: bool) -> Result<f64> {
        if soft {
            self.harden()?;
        }
        // Bounded, because rounded differences could send a descent round in a circle.
        for _ in 0..10_000 {
            if self.search.clock.is_up() || !self.engine.descend()? {
                break;
            }
        }
        self.engine.refresh()?;
        for (replica, step) in self.latest.iter_mut().enumerate() {
            step.log_density = self.engine.log_density(replica);
        }
        self.verify()?;
        self.note_replicas()?;
        self.cross();
        self.verify()?;
        Ok(self.latest.iter().map(|step| step.log_density).fold(f64::NEG_INFINITY, f64::max))
    }

    /// Restores the zeros, and moves each replica that is in one to an allowed state nearby.
    fn harden(&mut self) -> Result<()> {
        let mut states =
            Vec::from_iter((0..self.latest.len()).map(|replica| self.engine.state(replica)));
        for (replica, state) in states.iter_mut().enumerate() {
            if self.finder.repair(state, &mut self.random)? != Some(true) {
                *state = self.best.entries()[0].state.to_vec();
            }
            self.engine.soften(replica, false)?;
        }
        self.engine.start(&mut |replica, _| Ok(std::mem::take(&mut states[replica])))
    }

    /// Improves the best state with the regions in which a replica does better. Only a sparse
    /// graph falls into regions.
    fn cross(&mut self) {
        let is_sparse = |tables: &&PairwiseTables| {
            self.model.constraints().is_none() && tables.rows.entries() <= 8 * tables.linear.len()
        };
        let (Some(tables), Some(best)) =
            (self.model.structure().pairwise().filter(is_sparse), self.best.entries().first())
        else {
            return;
        };
        let (mut state, mut log_density) = (best.state.to_vec(), best.log_density);
        for replica in (0..self.latest.len()).take_while(|_| !self.search.clock.is_up()) {
            log_density += crossover::merge(tables, &mut state, &self.engine.state(replica));
        }
        self.best.offer(log_density, &state, self.search.clock.elapsed());
    }
}
