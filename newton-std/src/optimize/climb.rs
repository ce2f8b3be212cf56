//! Descents to local optima, before and after the annealing.

use std::collections::HashSet;
use std::time::Instant;

use newton_core::internal::Isa;

use super::best::Best;
use super::range::Range;
use crate::clock::Clock;
use crate::kernels::{KernelSpec, Move, Walker};
use crate::model::Reduced;
use crate::random::{Purpose, stream};
use crate::{Result, Sampler};

/// Descends on the model's own numbers, whatever the annealing kernel rounds.
pub(super) struct Climber {
    walker: Walker,
    mover: Box<dyn Move>,
}

impl Climber {
    pub(super) fn new(model: &Reduced, seed: u64, isa: Isa) -> Result<Self> {
        Self::with(
            &KernelSpec { exchanges: true, ..KernelSpec::new(Sampler::Block) },
            model,
            seed,
            isa,
        )
    }

    /// A climber that makes the moves of `spec`.
    pub(super) fn with(spec: &KernelSpec, model: &Reduced, seed: u64, isa: Isa) -> Result<Self> {
        let mut walker = Walker::new(model, isa, stream(seed, Purpose::Anneal, 0, 0));
        Ok(Self { mover: spec.mover(&mut walker)?, walker })
    }

    /// Where the last climb ended.
    pub(super) fn state(&self) -> &[u8] {
        &self.walker.state
    }

    /// Offers the local optimum that `state` leads to, or as far towards it as time allows.
    pub(super) fn climb(&mut self, state: &[u8], best: &mut Best, clock: Clock) -> Result<()> {
        self.descend(state, best, clock)?;
        best.verify(&mut self.walker.target)
    }

    /// The same, leaving `best` to be verified.
    pub(super) fn descend(&mut self, state: &[u8], best: &mut Best, clock: Clock) -> Result<()> {
        self.walker.start(state)?;
        self.mover.restart(&mut self.walker)?;
        let mut descends = Ok(true);
        while matches!(descends, Ok(true)) && !clock.is_up() {
            descends = self.mover.descend(&mut self.walker);
        }
        // A failure leaves the walker at the last state that it reached.
        best.offer(self.walker.log_density(), &self.walker.state, clock.elapsed());
        descends.map(drop)
    }

    /// Cools from `state` through `range` in `steps` or `seconds`, whichever end first.
    pub(super) fn anneal(
        &mut self,
        state: &[u8],
        range: Range,
        steps: u64,
        seconds: f64,
    ) -> Result<()> {
        let began = Instant::now();
        self.walker.start(state)?;
        self.mover.restart(&mut self.walker)?;
        for step in 0..steps {
            let spent = began.elapsed().as_secs_f64();
            if spent >= seconds {
                break;
            }
            self.walker.set_beta(range.beta((spent / seconds).max(step as f64 / steps as f64)));
            self.mover.step(&mut self.walker, None)?;
        }
        Ok(())
    }

    /// What it costs to leave the state that the last climb ended in.
    pub(super) fn barriers(&mut self) -> Result<Vec<f64>> {
        self.mover.barriers(&mut self.walker)
    }

    /// Offers the states that are one change from the best, and from those that this adds. The
    /// runners-up mostly lie there, and a cold chain seldom visits them.
    pub(super) fn add_neighbours(&mut self, best: &mut Best, clock: Clock) -> Result<()> {
        let mut done = HashSet::new();
        while let Some(entry) =
            best.entries().iter().find(|entry| !done.contains(&entry.state)).cloned()
        {
            if clock.is_up() {
                break;
            }
            self.walker.start(&entry.state)?;
            let mut state = entry.state.to_vec();
            self.walker.survey(|_, variable, gains| {
                for (level, &gain) in gains.iter().enumerate() {
                    let present = std::mem::replace(&mut state[variable], level as u8);
                    best.offer(entry.log_density + f64::from(gain), &state, clock.elapsed());
                    state[variable] = present;
                }
                Ok(())
            })?;
            done.insert(entry.state);
        }
        best.verify(&mut self.walker.target)
    }
}
