//! A run's chains, stepped in rounds on all threads.

use std::ops::Range;

use super::group::{Chain, Group, Sink, Snapshot, Survey};
use super::setup::Setup;
use crate::engine::{self, Saved};
use crate::stats::{Diagnostics, Record};
use crate::{Budget, Result};

/// How long a round should take: short for Ctrl-C and the progress bar, long for the threads.
const ROUND_SECONDS: f64 = 0.1;

pub(crate) struct Chains {
    pub setup: Setup,
    groups: Vec<Group>,
    /// The steps that every chain has taken, warm-up included.
    pub steps: u64,
    /// The steps and the seconds of the last round.
    pace: (u64, f64),
    /// Roughly what the walks on guides take in a step of all replicas.
    walking_seconds: f64,
}

impl Chains {
    /// The chains with these `numbers`, which have yet to start or be restored.
    pub(crate) fn new(setup: Setup, numbers: Range<usize>) -> Result<Self> {
        let (plan, workers) = (&setup.plan, setup.runtime.workers());
        let share = match engine::capacity(&setup.model, &plan.spec) {
            Some(replicas) => (replicas / plan.ladder.len()).max(1),
            None => numbers.len().div_ceil(workers).max(1),
        };
        let group = |first| Group::new(&setup, first..numbers.end.min(first + share));
        let firsts: Vec<usize> = numbers.clone().step_by(share).collect();
        let parts: Vec<_> = firsts.chunks(firsts.len().div_ceil(workers).max(1)).collect();
        let build = |part: usize| {
            Vec::from_iter(parts.get(part).copied().unwrap_or_default().iter().copied().map(group))
        };
        // Each part comes from another thread's heap, or small chains would share cache lines.
        let built = if parts.len() <= 1 {
            vec![build(0)]
        } else {
            rayon::broadcast(|thread| build(thread.index()))
        };
        let groups = built.into_iter().flatten().collect::<Result<_>>()?;
        let replicas = (numbers.len() * plan.ladder.len()) as f64;
        let walking_seconds = plan
            .spec
            .learnt()
            .into_iter()
            .flatten()
            .map(|one| replicas * one.seconds(&setup.model))
            .sum();
        Ok(Self { setup, groups, steps: 0, pace: (0, 0.0), walking_seconds })
    }

    /// `budget` ends the searches of chains that have no start in the plan.
    pub(crate) fn start(&mut self, budget: Budget) -> Result<()> {
        self.on_threads(|group, setup| group.start(setup, budget))
    }

    /// The error reported is the first chain's, on any threads.
    fn on_threads(&mut self, work: impl Fn(&mut Group, &Setup) -> Result<()> + Sync) -> Result<()> {
        let setup = &self.setup;
        let part =
            |groups: &mut [Group]| groups.iter_mut().try_for_each(|group| work(group, setup));
        setup.runtime.in_parts(&mut self.groups, part).into_iter().collect()
    }

    /// Gives each chain the sink that `make` makes for its number.
    pub(crate) fn add_sinks<S: Sink + 'static>(&mut self, mut make: impl FnMut(usize) -> S) {
        for group in &mut self.groups {
            for (place, number) in group.numbers.clone().enumerate() {
                group.add_sink(&self.setup, place, Box::new(make(number)));
            }
        }
    }

    pub(crate) fn set_step_size(&mut self, step_size: f32) -> Result<()> {
        self.groups.iter_mut().try_for_each(|group| group.engine.set_step_size(step_size))
    }

    /// Takes exactly `steps` more.
    fn advance(&mut self, steps: u64) -> Result<()> {
        self.setup.runtime.meter.count_steps(steps, self.walking_seconds);
        let steps = self.steps..self.steps + steps;
        self.steps = steps.end;
        self.on_threads(|group, setup| group.advance(steps.clone(), setup.plan.warmup))
    }

    /// The steps after warm-up.
    pub(crate) fn recorded(&self) -> u64 {
        self.steps.saturating_sub(self.setup.plan.warmup)
    }

    /// Takes a round of at least one step, ending by step `until` and, if it can, within `seconds`.
    /// How steps are cut into rounds changes no result.
    pub(crate) fn round(&mut self, until: u64, seconds: f64) -> Result<()> {
        let (last, took) = self.pace;
        let fitting = last as f64 * (ROUND_SECONDS.min(seconds * 0.7) / took).min(4.0);
        // Evaluations are looked at between rounds, and must end a run at the same step every time.
        let most = if self.setup.runtime.meter.is_capped() { 1 } else { until - self.steps };
        let steps = (fitting as u64).clamp(1, most.max(1));
        let began = std::time::Instant::now();
        self.advance(steps)?;
        self.pace = (steps, began.elapsed().as_secs_f64());
        Ok(())
    }

    /// Takes `steps` more unless the clock runs out first, and says whether it took them all.
    pub(crate) fn advance_within(&mut self, steps: u64, budget: Budget) -> Result<bool> {
        let until = self.steps + steps;
        while self.steps < until && !budget.is_spent() {
            self.round(until, budget.left())?;
            budget.runtime.report("tuning", 0.0);
        }
        Ok(self.steps == until)
    }

    /// The seconds that a step has lately taken.
    pub(crate) fn step_seconds(&self) -> f64 {
        self.pace.1 / self.pace.0.max(1) as f64
    }

    pub(crate) fn each(&self) -> impl Iterator<Item = &Chain> {
        self.groups.iter().flat_map(|group| &group.chains)
    }

    pub(crate) fn each_mut(&mut self) -> impl Iterator<Item = &mut Chain> {
        self.groups.iter_mut().flat_map(|group| &mut group.chains)
    }

    pub(crate) fn records(&self) -> Vec<&Record> {
        self.each().map(|chain| &chain.record).collect()
    }

    /// The state of each chain at the target temperature.
    pub(crate) fn states(&self) -> impl Iterator<Item = Vec<u8>> {
        self.groups.iter().flat_map(Group::states)
    }

    pub(crate) fn survey(&mut self, rung: usize) -> Result<Vec<Survey>> {
        self.groups.iter_mut().flat_map(|group| group.survey(rung)).collect()
    }

    /// Brings the statistics up to date, as they must be before the records are read or saved.
    pub(crate) fn flush(&mut self) -> Result<()> {
        self.groups.iter_mut().try_for_each(Group::flush)
    }

    pub(crate) fn diagnostics(&self) -> Result<Diagnostics> {
        let (records, runtime) = (self.records(), &self.setup.runtime);
        runtime.install(|| Ok(Diagnostics::new(&records, runtime.isa())))
    }

    /// Copies of the records with every step in them, which leaves the chains as they are.
    pub(crate) fn collected(&mut self) -> Vec<Record> {
        self.groups.iter_mut().flat_map(Group::collected).collect()
    }

    /// After a failure, which leaves chains at different steps: the records of those that have the
    /// most draws between them.
    pub(crate) fn salvage(&self) -> Vec<Record> {
        let records = self.records();
        let abreast = |steps| records.iter().filter(move |record| record.steps == steps);
        let draws = |record: &&&Record| record.counts.steps * abreast(record.steps).count() as u64;
        let best = records.iter().filter(|record| record.counts.steps > 0).max_by_key(draws);
        best.map_or(Vec::new(), |best| abreast(best.steps).map(|&record| record.clone()).collect())
    }

    pub(crate) fn snapshots(&mut self) -> impl Iterator<Item = Snapshot> {
        self.groups.iter_mut().flat_map(Group::snapshots)
    }

    /// Goes on from a snapshot of each chain, taken after `steps`.
    pub(crate) fn restore(&mut self, steps: u64, snapshots: Vec<Snapshot>) -> Result<()> {
        let mut snapshots = snapshots.into_iter();
        self.steps = steps;
        for group in &mut self.groups {
            let mut own = (0..group.chains.len()).zip(&mut snapshots);
            own.try_for_each(|(place, snapshot)| group.restore(place, snapshot))?;
        }
        Ok(())
    }

    /// Forgets what was recorded, as if all steps so far had been warm-up.
    pub(crate) fn restart_records(&mut self) {
        for group in &mut self.groups {
            group.collect_all();
            group.chains.iter_mut().for_each(|chain| chain.record = self.setup.record());
        }
    }

    /// The same chains on another ladder. A new rung starts at the state of the old one at its
    /// height, with a fresh generator.
    pub(crate) fn with_ladder(mut self, ladder: Vec<f64>) -> Result<Self> {
        let (old, new) = (self.setup.plan.ladder.len(), ladder.len());
        self.setup.plan.ladder = ladder;
        if old == new {
            self.groups.iter_mut().try_for_each(|group| group.set_rungs(self.setup.rungs()))?;
            return Ok(self);
        }
        let mut next = Self::new(self.setup.clone(), 0..self.setup.plan.chains)?;
        let mut snapshots = Vec::from_iter(next.snapshots());
        for (snapshot, earlier) in snapshots.iter_mut().zip(self.snapshots()) {
            for (rung, saved) in snapshot.replicas.iter_mut().enumerate() {
                *saved =
                    Saved { random: saved.random, ..earlier.replicas[rung * old / new].clone() };
            }
        }
        next.restore(self.steps, snapshots)?;
        Ok(next)
    }

    /// Ends the run, and frees all but the records.
    pub(crate) fn finish(self) -> (Setup, Vec<Record>) {
        let mut records = Vec::new();
        for mut group in self.groups {
            group.collect_all();
            records.extend(group.chains.into_iter().map(|chain| chain.record));
        }
        (self.setup, records)
    }
}
