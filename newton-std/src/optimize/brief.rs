//! Searches for which there is less time than a whole one takes to prepare.
//!
//! They share one chain and one range of temperatures. Each anneals for as long as it may, and then
//! descends to a local optimum however long that takes.

use newton_core::Target;
use newton_core::internal::Random;

use super::best::Best;
use super::climb::Climber;
use super::optimum::{Optimum, Solution};
use super::range::{Costs, Range};
use crate::clock::Clock;
use crate::model::{Evaluator, Reduced};
use crate::starts::StartFinder;
use crate::{Model, Result, Sampler};

pub(super) struct BriefSearches<'a> {
    model: &'a Model,
    reduced: &'a Reduced,
    finder: StartFinder<'a>,
    climber: Climber,
    evaluator: Evaluator,
    /// Known after the first search.
    range: Option<Range>,
    /// What the last search took after it had annealed.
    closing_seconds: f64,
}

impl<'a> BriefSearches<'a> {
    /// Roughly what a whole search of `model` takes before and after it anneals.
    pub(super) fn overhead_seconds(model: &Reduced) -> f64 {
        const LEAST: f64 = 2e-3;
        const FOR_AN_OPERATION: f64 = 2e-7;
        let terms = model.constraints().map_or(0, |all| all.terms() as u64);
        LEAST + FOR_AN_OPERATION * (model.work() + terms) as f64
    }

    /// `clock` ends the search for a first allowed state.
    pub(super) fn new(
        model: &'a Model,
        reduced: &'a Reduced,
        seed: u64,
        clock: Clock<'a>,
    ) -> Result<Self> {
        let isa = clock.runtime.isa();
        Ok(Self {
            model,
            reduced,
            finder: StartFinder::new(reduced, isa, clock, Vec::new()),
            climber: Climber::new(reduced, seed, isa)?,
            evaluator: model.evaluator(isa),
            range: None,
            closing_seconds: 0.0,
        })
    }

    /// One search of at most `steps` that ends with `clock`. With 0 steps, the result is its start.
    pub(super) fn search(
        &mut self,
        given: Option<&[u8]>,
        steps: Option<u64>,
        random: &mut Random,
        clock: Clock,
    ) -> Result<Optimum> {
        let mut state = match given {
            Some(state) => self.reduced.checked(self.model, state)?,
            None => self.finder.find(0, random)?,
        };
        if steps != Some(0) {
            let (mut best, unlimited) = (Best::new(1), Clock::start(clock.runtime, None));
            if given.is_some() || self.range.is_none() {
                self.climber.climb(&state, &mut best, unlimited)?;
            }
            let range = match self.range {
                Some(range) => range,
                None => *self.range.insert(Costs::new(self.climber.barriers()?).range()),
            };
            let seconds = clock.left() - self.closing_seconds;
            self.climber.anneal(&state, range, steps.unwrap_or(u64::MAX), seconds)?;
            let (cooled, end) = (clock.elapsed(), self.climber.state().to_vec());
            self.climber.climb(&end, &mut best, unlimited)?;
            state = best.entries()[0].state.to_vec();
            self.closing_seconds = clock.elapsed() - cooled;
        }
        let state = self.reduced.expand(&state);
        let sum = self.evaluator.log_density(&state)?;
        let log_density = self.model.density().structure().corrected(&state, sum);
        let top = vec![Solution { objective: self.model.sense().orient(log_density), state }];
        let mut optimum = Optimum::new(self.model, top, Sampler::Block, clock.runtime)?;
        (optimum.seconds, optimum.seconds_to_best) = (clock.elapsed(), clock.elapsed());
        Ok(optimum)
    }
}
