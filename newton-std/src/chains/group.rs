//! The chains that one worker steps together, with their ladders and records.

use std::ops::Range;
use std::sync::Arc;

use newton_core::internal::Random;
use newton_core::{Step, Target};

use super::crossing::Crossing;
use super::observer::Observer;
use super::setup::Setup;
use super::sighting::Sighting;
use super::tempering::{Ladder, Rungs};
use crate::engine::{Engine, Saved};
use crate::model::{Access, Evaluator, first_labelling};
use crate::random::stream;
use crate::starts::StartFinder;
use crate::stats::Record;
use crate::{Budget, Result};

/// Warm-up begins with this many passes that cannot stick.
pub(crate) const SETTLING: u64 = 10;

/// Until this step the log density is also summed afresh at every power of two: the way down from
/// a start can pass huge terms, which cost a running sum its digits.
const EARLY_STEPS: u64 = 256;

/// A running sum of the log density is at least this close, in nats, to that of a sighted state
/// that the chain is in.
const RECOGNITION: f64 = 0.05;

/// Takes a chain's draws after warm-up.
pub(crate) trait Sink: Send {
    /// Whether it wants the draw of this step, counted from 1.
    fn wants(&self, step: u64) -> bool;

    /// `state` has the free variables only, and `log_density` is scaled by β.
    fn take(&mut self, step: u64, log_density: f64, state: &[u8]) -> Result<()>;
}

pub(crate) struct Chain {
    pub record: Record,
    pub ladder: Ladder,
    sinks: Vec<Box<dyn Sink>>,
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

/// What one chain shows at one step of the way to log Z.
pub(crate) struct Survey {
    /// For each rung before that one; see [`Ladder::log_ratios`].
    pub log_ratios: Vec<[f64; 2]>,
    /// The state and the log density of one rung.
    pub state: Vec<u8>,
    pub log_density: f64,
}

pub(crate) struct Group {
    pub engine: Box<dyn Engine>,
    pub chains: Vec<Chain>,
    /// The chains' numbers in the whole run.
    pub numbers: Range<usize>,
    rungs: Rungs,
    /// Each chain's replica at the target temperature.
    cold: Vec<usize>,
    latest: Vec<Step>,
    refresh_interval: u64,
    sightings: Arc<[Sighting]>,
    /// The places of the sightings whose visits are counted.
    sticky: Vec<usize>,
    /// Computes the log density of a draw afresh, if there are sinks and the engine's is a sum.
    scorer: Option<Evaluator>,
    /// Whether a state is the same under other labels.
    has_labels: bool,
    observer: Option<Observer>,
    crossing: Option<Crossing>,
}

impl Group {
    /// Chains that have yet to start or be restored.
    pub(crate) fn new(setup: &Setup, numbers: Range<usize>) -> Result<Self> {
        let (rungs, plan) = (setup.rungs(), &setup.plan);
        let height = rungs.betas.len();
        let random = |chain, rung| stream(setup.runtime.seed, setup.purpose, chain, rung);
        let replicas = numbers.clone().flat_map(|chain| (0..height).map(move |rung| (chain, rung)));
        let randoms = Vec::from_iter(replicas.map(|(chain, rung)| random(chain, rung)));
        let is_sticky = |&place: &usize| plan.sightings[place].is_sticky;
        let chain = |(place, number)| Chain {
            record: setup.record(),
            ladder: Ladder::new(place * height..(place + 1) * height, random(number, usize::MAX)),
            sinks: Vec::new(),
        };
        Ok(Self {
            latest: vec![Step::default(); randoms.len()],
            engine: setup.engine(randoms)?,
            chains: numbers.clone().enumerate().map(chain).collect(),
            cold: (0..numbers.len()).map(|place| place * height).collect(),
            numbers,
            rungs,
            refresh_interval: setup.refresh_interval(),
            sightings: plan.sightings.clone(),
            sticky: (0..plan.sightings.len()).filter(is_sticky).collect(),
            scorer: None,
            has_labels: setup.model.is_exchangeable(),
            observer: Observer::new(setup),
            crossing: Crossing::new(setup),
        })
    }

    /// Starts the chains far apart. All rungs of a chain start together, so that its ladder has to
    /// find the other chains' modes by itself, or show that it cannot.
    pub(crate) fn start(&mut self, setup: &Setup, budget: Budget) -> Result<()> {
        let (first, height, mut state) = (self.numbers.start, self.rungs.betas.len(), Vec::new());
        let starts = &setup.plan.starts;
        self.engine.start(&mut |replica, random| {
            let (chain, known) = (first + replica / height, starts.states.len());
            if replica % height == 0 {
                state = match starts.repeat || chain < known {
                    true => starts.states[chain % known].clone(),
                    false => StartFinder::new(&setup.model, budget, starts.states.clone())
                        .spreading()
                        .find(chain, random)?,
                };
            }
            Ok(state.clone())
        })?;
        self.set_rungs(self.rungs.clone())
    }

    pub(crate) fn add_sink(&mut self, setup: &Setup, place: usize, sink: Box<dyn Sink>) {
        if setup.model.access() != Access::Batched {
            self.scorer.get_or_insert_with(|| setup.model.evaluator(setup.runtime.isa()));
        }
        self.chains[place].sinks.push(sink);
    }

    /// Changes the temperatures, but not how many there are.
    pub(crate) fn set_rungs(&mut self, rungs: Rungs) -> Result<()> {
        self.rungs = rungs;
        self.chains.iter().try_for_each(|chain| chain.ladder.impose(&self.rungs, &mut *self.engine))
    }

    /// Takes the steps with these numbers, of which those below `warmup` are not recorded.
    pub(crate) fn advance(&mut self, steps: Range<u64>, warmup: u64) -> Result<()> {
        for step in steps {
            if step < warmup.min(SETTLING) {
                self.engine.settle()?;
            }
            let watched = if step < warmup { &[] } else { &self.cold[..] };
            self.engine.step(watched, &mut self.latest)?;
            let taken = step + 1;
            let is_early = taken < EARLY_STEPS && taken.is_power_of_two();
            if is_early || taken % self.refresh_interval == 0 {
                self.engine.refresh()?;
            }
            for place in 0..self.chains.len() {
                self.note(place, step >= warmup)?;
            }
            if step >= warmup {
                self.answer(taken - warmup)?;
            }
            if self.rungs.betas.len() > 1 {
                self.swap(step)?;
            }
        }
        Ok(())
    }

    /// Adds a step to the chains' sums for what is asked beside the marginals.
    fn answer(&mut self, recorded: u64) -> Result<()> {
        if let Some(observer) = &mut self.observer {
            for (place, (chain, &cold)) in self.chains.iter_mut().zip(&self.cold).enumerate() {
                observer.note(place, &self.engine.state(cold), &mut chain.record.answers);
            }
            if observer.is_due() {
                self.flush()?;
            }
        }
        let Some(crossing) = self.crossing.as_mut().filter(|one| one.is_due(recorded)) else {
            return Ok(());
        };
        let chains = self.chains.iter_mut().map(|chain| (&mut chain.ladder, &mut chain.record));
        crossing.note(&mut Vec::from_iter(chains), &self.rungs, &mut *self.engine)
    }

    /// Brings the statistics up to date.
    pub(crate) fn flush(&mut self) -> Result<()> {
        let Some(observer) = &mut self.observer else { return Ok(()) };
        observer
            .flush(&mut Vec::from_iter(self.chains.iter_mut().map(|one| &mut one.record.answers)))
    }

    pub(crate) fn survey(&mut self, rung: usize) -> impl Iterator<Item = Result<Survey>> {
        let Self { chains, rungs, engine, .. } = self;
        chains.iter().map(move |Chain { ladder, .. }| {
            let log_ratios = (0..rung).map(|rung| ladder.log_ratios(rung, rungs, &mut **engine));
            let (log_ratios, replica) = (log_ratios.collect::<Result<_>>()?, ladder.replicas[rung]);
            Ok(Survey {
                log_ratios,
                state: engine.state(replica),
                log_density: engine.log_density(replica),
            })
        })
    }

    fn swap(&mut self, step: u64) -> Result<()> {
        for (chain, cold) in self.chains.iter_mut().zip(&mut self.cold) {
            chain.ladder.swap(
                step,
                &self.rungs,
                &mut *self.engine,
                &mut chain.record.answers.trips,
            )?;
            let before = std::mem::replace(cold, chain.ladder.replicas[0]);
            if before != *cold && !chain.record.moved {
                chain.record.moved = self.engine.state(before) != self.engine.state(*cold);
            }
        }
        Ok(())
    }

    #[inline]
    fn note(&mut self, place: usize, recorded: bool) -> Result<()> {
        let (Chain { record, ladder, sinks }, cold) = (&mut self.chains[place], self.cold[place]);
        let (mut step, beta) = (self.latest[cold], self.rungs.betas[0]);
        if ladder.replicas.len() > 1 {
            step.evaluations =
                ladder.replicas.iter().map(|&one| self.latest[one].evaluations).sum();
            step.log_density = self.engine.log_density(cold);
        }
        step.log_density *= beta;
        record.moved |= step.changed > 0;
        if !recorded {
            record.totals.evaluations += step.evaluations;
            return Ok(());
        }
        let due = record.note(step);
        if record.steps % Record::BETWEEN_LOOKS == 0 {
            for &sticky in &self.sticky {
                let Sighting { state, log_weight, .. } = &self.sightings[sticky];
                let is_same = |own: Vec<u8>| {
                    own == *state
                        || self.has_labels && first_labelling(&own) == first_labelling(state)
                };
                let is_there = (step.log_density - log_weight).abs() < RECOGNITION
                    && is_same(self.engine.state(cold));
                record.visits[sticky] += u64::from(is_there);
            }
        }
        if sinks.iter().any(|sink| sink.wants(record.steps)) {
            let state = self.engine.state(cold);
            let fresh =
                self.scorer.as_mut().map(|scorer| scorer.log_density(&state)).transpose()?;
            let log_density = fresh.map_or(step.log_density, |fresh| beta * fresh);
            for sink in sinks.iter_mut().filter(|sink| sink.wants(record.steps)) {
                sink.take(record.steps, log_density, &state)?;
            }
        }
        if due {
            self.collect(place);
        }
        Ok(())
    }

    /// Moves a chain's tallies into its record. Doing so early changes how later sums round, so
    /// only a run that has ended may.
    fn collect(&mut self, place: usize) {
        self.engine.with_tallies(place, &mut |tallies| {
            self.chains[place].record.add(tallies);
            tallies.fill(0.0);
        });
    }

    pub(crate) fn collect_all(&mut self) {
        (0..self.chains.len()).for_each(|place| self.collect(place));
    }

    /// The state of each chain at the target temperature.
    pub(crate) fn states(&self) -> impl Iterator<Item = Vec<u8>> {
        self.cold.iter().map(|&replica| self.engine.state(replica))
    }

    /// A copy of each chain's record, with its tallies.
    pub(crate) fn collected(&mut self) -> impl Iterator<Item = Record> {
        self.chains.iter().enumerate().map(|(place, chain)| {
            let mut record = chain.record.clone();
            self.engine.with_tallies(place, &mut |tallies| record.add(tallies));
            record
        })
    }

    pub(crate) fn snapshots(&mut self) -> impl Iterator<Item = Snapshot> {
        self.chains.iter().enumerate().map(|(place, Chain { record, ladder, .. })| {
            let mut tallies = Vec::new();
            self.engine.with_tallies(place, &mut |own| tallies.extend_from_slice(own));
            let replicas = ladder.replicas.iter().map(|&one| self.engine.save(one)).collect();
            Snapshot { record: record.clone(), tallies, replicas, random: ladder.random }
        })
    }

    /// Goes on from a snapshot whose sizes are those of this group's chains.
    pub(crate) fn restore(&mut self, place: usize, snapshot: Snapshot) -> Result<()> {
        let Chain { record, ladder, .. } = &mut self.chains[place];
        for (rung, (&replica, saved)) in ladder.replicas.iter().zip(&snapshot.replicas).enumerate()
        {
            self.engine.set_beta(replica, self.rungs.betas[rung]);
            self.engine.restore(replica, saved, self.rungs.soft && rung > 0)?;
        }
        self.engine.with_tallies(place, &mut |own| own.copy_from_slice(&snapshot.tallies));
        (*record, ladder.random) = (snapshot.record, snapshot.random);
        Ok(())
    }
}
