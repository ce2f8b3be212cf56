//! Searches for which there is less time than a whole one takes to prepare.
//!
//! They share one chain and one range of temperatures. Each anneals for as long as it may, and then
//! descends to a local optimum however long that takes.

use newton_core::internal::Random;

use super::journal::Keeper;
use super::optimum::Optimum;
use crate::kernels::{KernelSpec, Replica};
use crate::search::descent::descend;
use crate::search::{Costs, Incumbent, Range};
use crate::starts::StartFinder;
use crate::{Budget, Model, Reduced, Result};

pub(super) struct BriefSearches<'a> {
    model: &'a Model,
    reduced: &'a Reduced,
    finder: StartFinder<'a>,
    replica: Replica,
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
        LEAST + FOR_AN_OPERATION * (model.work() + model.constraint_terms()) as f64
    }

    /// `budget` ends the search for a first allowed state.
    pub(super) fn new(
        model: &'a Model,
        reduced: &'a Reduced,
        random: Random,
        budget: Budget<'a>,
    ) -> Result<Self> {
        let replica =
            Replica::new(&KernelSpec::descending(), reduced, budget.runtime.isa(), random)?;
        let finder = StartFinder::new(reduced, budget, Vec::new());
        Ok(Self { model, reduced, finder, replica, range: None, closing_seconds: 0.0 })
    }

    /// One search. With 0 steps, the result is its start.
    pub(super) fn search(
        &mut self,
        given: Option<&[u8]>,
        random: &mut Random,
        budget: Budget,
    ) -> Result<Optimum> {
        let (replica, unlimited) = (&mut self.replica, Budget::unlimited(budget.runtime));
        let state = match given {
            Some(state) => self.reduced.checked(self.model, state)?,
            None => self.finder.find(0, random)?,
        };
        let mut best = Incumbent::new(1, budget);
        best.score(&mut replica.walker.target, &state)?;
        if budget.steps != Some(0) {
            if given.is_some() || self.range.is_none() {
                descend(replica, &state, &mut best, unlimited)?;
            }
            let range = match self.range {
                Some(range) => range,
                None => *self.range.insert(Costs::new(replica.barriers()?).range()),
            };
            replica.start(&state)?;
            for beta in range.cool(budget.ending_at(budget.seconds - self.closing_seconds)) {
                replica.walker.set_beta(beta);
                replica.mover.step(&mut replica.walker, None)?;
            }
            let (cooled, end) = (budget.elapsed(), replica.walker.state.clone());
            descend(replica, &end, &mut best, unlimited)?;
            (self.closing_seconds, best.method) = (budget.elapsed() - cooled, "block");
        }
        Ok(Keeper::new(self.model, self.reduced, budget, None).close(&best)?.0)
    }
}
