//! One worker's annealing runs, each about twice as long as the one before.

use std::sync::atomic::{AtomicBool, Ordering};

use newton_core::internal::{LANES, Random};
use newton_core::{Decay, Step, StepSize, Tuner};

use super::best::{Best, exceeds};
use super::crossover;
use super::range::Range;
use super::search::Search;
use crate::kernels::Knob;
use crate::model::{Access, Density};
use crate::random::{Purpose, stream};
use crate::replicas::{Parts, Replicas};
use crate::{ErrorKind, Result, Sampler, starts};

const FIRST_LENGTH: u64 = 16;

/// Steps between two fresh sums of the log density. The first comes at once, since the way down
/// from a random start can pass huge terms, which cost a running sum its digits.
const REFRESH: u64 = 1024;

pub(super) struct Annealer<'a> {
    search: &'a Search<'a>,
    replicas: Box<dyn Replicas>,
    latest: Vec<Step>,
    density: Box<dyn Density>,
    random: Random,
    best: Best,
    /// Set on reaching the target. Workers share it, unless their steps are counted.
    reached: &'a AtomicBool,
    steps_left: u64,
    /// What the last run took after its last step, and for each step.
    closing_seconds: f64,
    step_seconds: f64,
}

impl<'a> Annealer<'a> {
    pub(super) fn new(
        search: &'a Search<'a>,
        worker: usize,
        reached: &'a AtomicBool,
    ) -> Result<Self> {
        let (runtime, density) = (search.clock.runtime, &search.density);
        let count = match density.access() {
            _ if search.recipe.sampler == Sampler::Sweep => LANES,
            Access::Batched => 2,
            _ => 1,
        };
        let random = |replica| stream(runtime.seed, Purpose::Anneal, worker + 1, replica);
        let (recipe, isa, randoms) =
            (&search.recipe, runtime.isa(), (0..count).map(random).collect());
        Ok(Self {
            search,
            replicas: Parts { density, recipe, isa, randoms, rungs: 1, columns: None }.build()?,
            latest: vec![Step::default(); count],
            density: density.fork(isa),
            random: random(count),
            best: search.first.clone(),
            reached,
            steps_left: search.settings.steps.unwrap_or(u64::MAX),
            closing_seconds: 0.0,
            step_seconds: 0.0,
        })
    }

    pub(super) fn run(mut self) -> Result<Best> {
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
            let found = match self.anneal(run, steps, time_left, is_last) {
                Err(error) if error.kind() == ErrorKind::Interrupted => break,
                found => found?,
            };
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
        Ok(self.best)
    }

    fn is_done(&self) -> bool {
        self.reached.load(Ordering::Relaxed)
    }

    /// One run of at most `steps` and `seconds`. Returns the best log density that it ended with.
    fn anneal(&mut self, run: usize, steps: u64, seconds: f64, is_last: bool) -> Result<f64> {
        let Search { clock, range, recipe, settings, .. } = self.search;
        let began = clock.elapsed();
        // Every other run improves on a given start, from half way down, or softens the zeros.
        let warm = settings.start.is_some() && run.is_multiple_of(2);
        let soft = !warm && self.density.can_soften() && (is_last || run % 2 == 1);
        self.restart(warm, soft, *range)?;

        let mut sizes = StepSizes::new(recipe.step_size, self.search)?;
        let between_looks = (20_000 / self.density.work().max(1)).clamp(1, 64);
        let between_looks =
            if self.density.access() == Access::Incremental { between_looks } else { 1 };
        let (mut taken, mut spent) = (0, 0.0);
        while taken < steps && spent < 1.0 && !self.is_done() {
            let progress = (taken as f64 / (steps - 1).max(1) as f64).max(spent);
            self.set_beta(range.beta(if warm { 0.5 + 0.5 * progress } else { progress }));
            self.replicas.step(&[], &mut self.latest)?;
            if let Some(step_size) = sizes.next(&self.latest) {
                self.replicas.set_step_size(step_size)?;
            }
            taken += 1;
            if taken % REFRESH == 0 || taken == 2 {
                self.replicas.refresh()?;
            }
            if !soft {
                self.note_replicas()?;
            }
            if taken % between_looks == 0 {
                let now = clock.elapsed();
                spent = if clock.runtime.is_stopped() { 1.0 } else { (now - began) / seconds };
                self.search.report(now, self.steps_left - taken);
            }
        }
        let ended = clock.elapsed();
        (self.steps_left, self.step_seconds) =
            (self.steps_left - taken, (ended - began) / taken.max(1) as f64);
        let found = if self.is_done() { self.best.peak() } else { self.close(soft)? };
        self.closing_seconds = clock.elapsed() - ended;
        Ok(found)
    }

    fn restart(&mut self, warm: bool, soft: bool, range: Range) -> Result<()> {
        if let Some(best) = self.best.entries().first().filter(|_| warm) {
            return self.replicas.start(&mut |_, _, _| Ok(best.state.to_vec()));
        }
        self.replicas.scatter()?;
        (0..self.latest.len()).try_for_each(|replica| self.replicas.soften(replica, soft))?;
        self.set_beta(range.beta(0.0));
        self.replicas.settle()
    }

    fn set_beta(&mut self, beta: f64) {
        (0..self.latest.len()).for_each(|replica| self.replicas.set_beta(replica, beta));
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
                self.best.offer(now(replica), &self.replicas.state(replica), seconds);
            }
        }
        if self.search.reaches(self.best.peak()) { self.verify() } else { Ok(()) }
    }

    fn verify(&mut self) -> Result<()> {
        self.best.verify(&mut *self.density)?;
        self.reached.fetch_or(self.search.reaches(self.best.peak()), Ordering::Relaxed);
        Ok(())
    }

    /// Descends to local optima and keeps them. Returns the best one's log density.
    fn close(&mut self, soft: bool) -> Result<f64> {
        if soft {
            self.harden()?;
        }
        // Bounded, because rounded differences could send a descent round in a circle.
        for _ in 0..10_000 {
            if self.search.clock.is_up() || !self.replicas.descend()? {
                break;
            }
        }
        self.replicas.refresh()?;
        for (replica, step) in self.latest.iter_mut().enumerate() {
            step.log_density = self.replicas.log_density(replica);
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
            Vec::from_iter((0..self.latest.len()).map(|replica| self.replicas.state(replica)));
        for (replica, state) in states.iter_mut().enumerate() {
            if !starts::is_allowed(&mut *self.density, state)? {
                self.density.repair(state, &mut self.random)?;
            }
            self.replicas.soften(replica, false)?;
        }
        self.replicas.start(&mut |replica, _, _| Ok(std::mem::take(&mut states[replica])))
    }

    /// Improves the best state with the regions in which a replica does better. Only a sparse
    /// graph falls into regions.
    fn cross(&mut self) {
        let is_sparse = |tables: &&crate::model::pairwise::Tables| {
            tables.rows.entries() <= 8 * tables.linear.len()
        };
        let (Some(tables), Some(best)) =
            (self.density.pairwise().filter(is_sparse), self.best.entries().first())
        else {
            return;
        };
        let (mut state, mut log_density) = (best.state.to_vec(), best.log_density);
        for replica in (0..self.latest.len()).take_while(|_| !self.search.clock.is_up()) {
            log_density += crossover::merge(tables, &mut state, &self.replicas.state(replica));
        }
        self.best.offer(log_density, &state, self.search.clock.elapsed());
    }
}

/// The step size in the course of a run.
enum StepSizes {
    Fixed,
    Decaying(Decay),
    /// α follows the temperature, by the acceptance rate.
    Tuned(Tuner, Sampler),
}

impl StepSizes {
    fn new(first: f32, search: &Search) -> Result<Self> {
        let (sampler, settings, first) =
            (search.recipe.sampler, search.settings, StepSize::new(first)?);
        let is_open = settings.choice.step_size.is_none() && !sampler.is_biased();
        Ok(match (Knob::of(settings.choice.sampler).and(settings.step_decay), Knob::of(sampler)) {
            (Some(factor), _) => Self::Decaying(Decay::new(first, factor)?),
            (None, Some(Knob::Alpha)) if is_open => Self::Tuned(Tuner::new(first), sampler),
            _ => Self::Fixed,
        })
    }

    fn next(&mut self, latest: &[Step]) -> Option<f32> {
        match self {
            Self::Fixed => None,
            Self::Decaying(decay) => decay.next().map(StepSize::get),
            Self::Tuned(tuner, sampler) => {
                let last = latest.iter().fold(None, |_, step| Some(tuner.update(step)));
                last.map(|alpha| sampler.step_size_like(alpha))
            }
        }
    }
}
