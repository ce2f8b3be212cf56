//! The chains that one worker steps together, with their ladders and records.

use std::ops::Range;

use newton_core::Step;
use newton_core::internal::Random;

use super::chains::Setup;
use crate::random::stream;
use crate::replicas::{Parts, Replicas, Saved};
use crate::stats::Record;
use crate::tempering::{Ladder, Rungs};
use crate::{Result, starts};

/// Warm-up begins with this many passes that cannot stick.
const SETTLING: u64 = 10;

/// Steps between two fresh sums of the log density.
const REFRESH: u64 = 256;

/// Takes a chain's draws after warm-up.
pub(crate) trait Sink: Send {
    /// Whether it wants the draw of this step, counted from 1.
    fn wants(&self, step: u64) -> bool;

    /// `state` has the free variables only, and `log_density` is scaled by β.
    fn take(&mut self, log_density: f64, state: &[u8]) -> Result<()>;
}

pub(crate) struct Chain {
    pub record: Record,
    pub ladder: Ladder,
    pub sinks: Vec<Box<dyn Sink>>,
}

/// All that a chain needs to go on, whichever chains it then shares a worker with.
#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    pub record: Record,
    /// The tallies that are not in the record yet.
    pub tallies: Vec<f32>,
    /// The replicas, rung by rung.
    pub replicas: Vec<Saved>,
    /// The generator of the swaps.
    pub random: Random,
}

pub(crate) struct Group {
    pub replicas: Box<dyn Replicas>,
    pub chains: Vec<Chain>,
    /// The chains' numbers in the whole run.
    pub numbers: Range<usize>,
    rungs: Rungs,
    /// Each chain's replica at the target temperature.
    cold: Vec<usize>,
    latest: Vec<Step>,
}

impl Group {
    /// Chains that have yet to start or be restored.
    pub(crate) fn new(setup: &Setup, numbers: Range<usize>) -> Result<Self> {
        let (rungs, plan) = (setup.rungs(), &setup.plan);
        let height = rungs.betas.len();
        let random = |chain, rung| stream(setup.seed, setup.purpose, chain, rung);
        let replicas = numbers.clone().flat_map(|chain| (0..height).map(move |rung| (chain, rung)));
        let parts = Parts {
            density: &setup.density,
            recipe: &plan.recipe,
            isa: setup.isa,
            randoms: replicas.map(|(chain, rung)| random(chain, rung)).collect(),
            rungs: height,
            columns: Some(&setup.columns),
        };
        let chain = |(place, number)| Chain {
            record: setup.record(),
            ladder: Ladder::new(place * height..(place + 1) * height, random(number, usize::MAX)),
            sinks: Vec::new(),
        };
        Ok(Self {
            latest: vec![Step::default(); parts.randoms.len()],
            replicas: parts.build()?,
            chains: numbers.clone().enumerate().map(chain).collect(),
            cold: (0..numbers.len()).map(|place| place * height).collect(),

            numbers,
            rungs,
        })
    }

    /// Starts the chains far apart. All rungs of a chain start together, so that its ladder has to
    /// find the other chains' modes by itself, or show that it cannot.
    pub(crate) fn start(&mut self, given: &[Vec<u8>]) -> Result<()> {
        let (first, height, mut state) = (self.numbers.start, self.rungs.betas.len(), Vec::new());
        self.replicas.start(&mut |replica, density, random| {
            if replica % height == 0 {
                let chain = first + replica / height;
                state = given
                    .get(chain)
                    .cloned()
                    .map_or_else(|| starts::find(density, chain, random), Ok)?;
            }
            Ok(state.clone())
        })?;
        self.set_rungs(self.rungs.clone())
    }

    /// Changes the temperatures, but not how many there are.
    pub(crate) fn set_rungs(&mut self, rungs: Rungs) -> Result<()> {
        self.rungs = rungs;
        self.chains
            .iter()
            .try_for_each(|chain| chain.ladder.impose(&self.rungs, &mut *self.replicas))
    }

    /// Takes the steps with these numbers, of which those below `warmup` are not recorded.
    pub(crate) fn advance(&mut self, steps: Range<u64>, warmup: u64) -> Result<()> {
        for step in steps {
            if step < warmup.min(SETTLING) {
                self.replicas.settle()?;
            }
            let watched = if step < warmup { &[] } else { &self.cold[..] };
            self.replicas.step(watched, &mut self.latest)?;
            for place in 0..self.chains.len() {
                self.note(place, step >= warmup)?;
            }
            // Early too: the way down from a start can pass huge terms, which cost a sum its digits.
            if (step + 1) % REFRESH == 0 || step < REFRESH && (step + 1).is_power_of_two() {
                self.replicas.refresh()?;
            }
            if self.rungs.betas.len() > 1 {
                for (chain, cold) in self.chains.iter_mut().zip(&mut self.cold) {
                    chain.ladder.swap(step, &self.rungs, &mut *self.replicas)?;
                    *cold = chain.ladder.replicas[0];
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn note(&mut self, place: usize, recorded: bool) -> Result<()> {
        let (Chain { record, ladder, sinks }, cold) = (&mut self.chains[place], self.cold[place]);
        let mut step = self.latest[cold];
        step.evaluations +=
            ladder.replicas[1..].iter().map(|&hot| self.latest[hot].evaluations).sum::<u64>();
        step.log_density *= self.rungs.betas[0];
        record.moved |= step.changed > 0;
        if !recorded {
            record.totals.evaluations += step.evaluations;
            return Ok(());
        }
        let due = record.note(step);
        for sink in sinks.iter_mut().filter(|sink| sink.wants(record.steps)) {
            sink.take(step.log_density, &self.replicas.state(cold))?;
        }
        if due {
            self.collect(place);
        }
        Ok(())
    }

    /// Moves a chain's tallies into its record. Doing so early changes how later sums round, so
    /// only a run that has ended may.
    pub(crate) fn collect(&mut self, place: usize) {
        self.replicas.with_tallies(place, &mut |tallies| {
            self.chains[place].record.add(tallies);
            tallies.fill(0.0);
        });
    }

    pub(crate) fn save(&mut self, place: usize) -> Snapshot {
        let mut tallies = Vec::new();
        self.replicas.with_tallies(place, &mut |own| tallies.extend_from_slice(own));
        let Chain { record, ladder, .. } = &self.chains[place];
        let replicas = ladder.replicas.iter().map(|&replica| self.replicas.save(replica)).collect();
        Snapshot { record: record.clone(), tallies, replicas, random: ladder.random }
    }

    /// Goes on from a snapshot whose sizes are those of this group's chains.
    pub(crate) fn restore(&mut self, place: usize, snapshot: Snapshot) -> Result<()> {
        let Chain { record, ladder, .. } = &mut self.chains[place];
        for (rung, (&replica, saved)) in ladder.replicas.iter().zip(&snapshot.replicas).enumerate()
        {
            self.replicas.set_beta(replica, self.rungs.betas[rung]);
            self.replicas.restore(replica, saved, self.rungs.soft && rung > 0)?;
        }
        self.replicas.with_tallies(place, &mut |own| own.copy_from_slice(&snapshot.tallies));
        (*record, ladder.random) = (snapshot.record, snapshot.random);
        Ok(())
    }
}
