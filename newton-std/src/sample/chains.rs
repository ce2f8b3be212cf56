//! A run's chains, stepped in rounds on all threads.

use std::ops::Range;
use std::sync::Arc;

use newton_core::internal::Isa;
use rayon::prelude::*;

use super::group::{Chain, Group, Snapshot};
use crate::clock::Clock;
use crate::kernels::Recipe;
use crate::model::Density;
use crate::random::Purpose;
use crate::replicas::Saved;
use crate::stats::{Columns, Diagnostics, Record};
use crate::tempering::Rungs;
use crate::{Result, replicas};

/// What the user and the pilot have decided. Nothing in it changes once the chains start.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub recipe: Recipe,
    /// The chains of the whole run, over all shards.
    pub chains: usize,
    /// Each rung's share of the model's β: only 1 without tempering.
    pub ladder: Vec<f64>,
    /// The steps that each chain discards.
    pub warmup: u64,
    /// The evaluations that the pilot made.
    pub evaluations: u64,
    /// The longest autocorrelation time of the pilot's chains on the way from their starts, in
    /// steps, or 0 if it was not measured for this kernel and ladder.
    pub lingering: f64,
    /// Where the first chains start, if scouts have found out.
    pub starts: Vec<Vec<u8>>,
}

/// A plan on a density.
#[derive(Clone)]
pub(crate) struct Setup {
    pub density: Arc<dyn Density>,
    pub columns: Columns,
    pub beta: f64,
    pub seed: u64,
    pub purpose: Purpose,
    pub isa: Isa,
    pub plan: Plan,
}

impl Setup {
    pub(crate) fn rungs(&self) -> Rungs {
        let betas: Vec<f64> = self.plan.ladder.iter().map(|share| share * self.beta).collect();
        Rungs { soft: betas.len() > 1 && self.beta > 0.0 && self.density.can_soften(), betas }
    }

    pub(crate) fn record(&self) -> Record {
        let conditionals = self.plan.recipe.averages_conditionals(&*self.density);
        Record::new(self.columns.width(), self.plan.chains, conditionals)
    }
}

/// How long a round should take: short for Ctrl-C and the progress bar, long for the threads.
const ROUND_SECONDS: f64 = 0.1;

fn per_thread(groups: usize) -> usize {
    groups.div_ceil(rayon::current_num_threads()).max(1)
}

pub(crate) struct Chains {
    pub setup: Setup,
    pub groups: Vec<Group>,
    /// The steps that every chain has taken, warm-up included.
    pub steps: u64,
    /// The steps and the seconds of the last round.
    pace: (u64, f64),
}

impl Chains {
    /// The chains with these `numbers`, which have yet to start or be restored.
    pub(crate) fn new(setup: Setup, numbers: Range<usize>) -> Result<Self> {
        let Plan { recipe, ladder, .. } = &setup.plan;
        let share = replicas::share(&*setup.density, recipe, numbers.len(), ladder.len()).max(1);
        let group = |first| Group::new(&setup, first..numbers.end.min(first + share));
        let firsts: Vec<usize> = numbers.clone().step_by(share).collect();
        let parts: Vec<_> = firsts.chunks(per_thread(firsts.len())).collect();
        let build = |part: usize| {
            Vec::from_iter(parts.get(part).copied().unwrap_or_default().iter().copied().map(group))
        };
        // Each part comes from another thread's heap, or small chains would share cache lines.
        let built = if parts.len() == 1 {
            vec![build(0)]
        } else {
            rayon::broadcast(|thread| build(thread.index()))
        };
        let groups = built.into_iter().flatten().collect::<Result<_>>()?;
        Ok(Self { setup, groups, steps: 0, pace: (0, 0.0) })
    }

    pub(crate) fn start(&mut self) -> Result<()> {
        let starts = self.setup.plan.starts.clone();
        self.on_threads(|group| group.start(&starts))
    }

    fn on_threads(&mut self, work: impl Fn(&mut Group) -> Result<()> + Sync + Send) -> Result<()> {
        let size = per_thread(self.groups.len());
        let part = |groups: &mut [Group]| groups.iter_mut().try_for_each(&work);
        if size == self.groups.len() {
            return part(&mut self.groups);
        }
        // Collected first, so that the error reported is the first chain's on any threads.
        let results: Vec<_> = self.groups.par_chunks_mut(size).with_max_len(1).map(part).collect();
        results.into_iter().collect()
    }

    /// Takes exactly `steps` more.
    pub(crate) fn advance(&mut self, steps: u64) -> Result<()> {
        let (steps, warmup) = (self.steps..self.steps + steps, self.setup.plan.warmup);
        self.steps = steps.end;
        self.on_threads(|group| group.advance(steps.clone(), warmup))
    }

    /// Takes a round of at least one step, ending by step `until` and, if it can, within `seconds`.
    /// How steps are cut into rounds changes no result.
    pub(crate) fn round(&mut self, until: u64, seconds: f64) -> Result<()> {
        let (last, took) = self.pace;
        let fitting = last as f64 * (ROUND_SECONDS.min(seconds * 0.7) / took).min(4.0);
        let steps = (fitting as u64).clamp(1, (until - self.steps).max(1));
        let began = std::time::Instant::now();
        self.advance(steps)?;
        self.pace = (steps, began.elapsed().as_secs_f64());
        Ok(())
    }

    /// Takes `steps` more unless the clock runs out first, and says whether it took them all.
    pub(crate) fn advance_within(&mut self, steps: u64, clock: Clock) -> Result<bool> {
        let until = self.steps + steps;
        while self.steps < until && !clock.is_up() {
            self.round(until, clock.left())?;
            clock.runtime.report("tuning", 0.0);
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

    pub(crate) fn diagnostics(&self) -> Diagnostics {
        Diagnostics::new(&self.records(), self.setup.isa)
    }

    pub(crate) fn snapshots(&mut self) -> impl Iterator<Item = Snapshot> {
        self.groups
            .iter_mut()
            .flat_map(|group| (0..group.chains.len()).map(|place| group.save(place)))
    }

    /// Goes on from a snapshot of each chain, taken after `steps`.
    pub(crate) fn restore(
        &mut self,
        steps: u64,
        mut snapshots: impl Iterator<Item = Snapshot>,
    ) -> Result<()> {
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
            (0..group.chains.len()).for_each(|place| group.collect(place));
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
        next.restore(self.steps, snapshots.into_iter())?;
        Ok(next)
    }

    /// Ends the run, and frees all but the records.
    pub(crate) fn finish(self) -> (Setup, Vec<Record>) {
        let mut records = Vec::new();
        for mut group in self.groups {
            (0..group.chains.len()).for_each(|place| group.collect(place));
            records.extend(group.chains.into_iter().map(|chain| chain.record));
        }
        (self.setup, records)
    }
}
