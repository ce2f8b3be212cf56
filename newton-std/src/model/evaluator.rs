//! A model as one chain scores it: its density, and −∞ wherever a constraint is broken.

use std::sync::Arc;

use newton_core::{Change, Differences, Shape, Target};

use super::density::{Density, differences_in_batches, gains_in_batches};
use super::structure::Access;
use super::terms::has_cancelled;
use crate::constraints::{Constraints, Ledger};
use crate::{Error, Result};

pub(crate) struct Evaluator {
    /// The density without the constraints.
    pub density: Box<dyn Density>,
    sums: Option<Ledger>,
    /// The user's own code is not asked about states that break a constraint.
    access: Access,
    /// Whether the way from one state to another may lead through a huge term.
    pub has_huge_term: bool,
}

impl Evaluator {
    pub(crate) fn new(
        density: Box<dyn Density>,
        constraints: Option<Arc<Constraints>>,
        access: Access,
    ) -> Self {
        Self { density, sums: constraints.map(Ledger::new), access, has_huge_term: false }
    }

    pub(crate) fn is_allowed(&mut self, state: &[u8]) -> Result<bool> {
        Ok(newton_core::Error::check(self.log_density(state))? > f64::NEG_INFINITY)
    }

    /// See [`Density::log_densities`]. States that break a constraint are not scored.
    pub(crate) fn log_densities(&mut self, states: &[u8], out: &mut [f64]) -> Result<()> {
        let Some(sums) = self.sums.as_ref().filter(|_| !states.is_empty()) else {
            return self.density.log_densities(states, out);
        };
        let each = || states.chunks(states.len() / out.len());
        let allowed: Vec<bool> = each().map(|state| sums.constraints.allow(state)).collect();
        let asked: Vec<&[u8]> =
            each().zip(&allowed).filter(|one| *one.1).map(|one| one.0).collect();
        self.density.log_densities(&asked.concat(), &mut out[..asked.len()])?;
        spread_answers(out, asked.len(), |place| allowed[place]);
        Ok(())
    }

    /// See [`Density::exchanges`].
    pub(crate) fn exchanges(
        &mut self,
        state: &mut [u8],
        now: f64,
        variable: usize,
        partners: &[u32],
        out: &mut [f64],
    ) -> Result<()> {
        if self.access != Access::Incremental {
            let vary =
                |number: usize, row: &mut [u8]| row.swap(variable, partners[number] as usize);
            let score = &mut |all: &[u8], out: &mut [f64]| self.log_densities(all, out);
            return gains_in_batches((state, now), vary, score, out);
        }
        let Some(sums) = self.sums.as_mut().filter(|sums| !sums.constraints.is_count) else {
            return self.density.exchanges(state, now, variable, partners, out);
        };
        let level = state[variable];
        let first = Change::new(variable, level, level ^ 1);
        sums.shift(first);
        let fits = |partner: u32| sums.allows(Change::new(partner as usize, level ^ 1, level));
        let fitting: Vec<u32> = partners.iter().copied().filter(|&partner| fits(partner)).collect();
        let answers = &mut out[..fitting.len()];
        let answered = self.density.exchanges(state, now, variable, &fitting, answers);
        spread_answers(out, fitting.len(), |place| fits(partners[place]));
        sums.shift(Change::new(variable, level ^ 1, level));
        answered
    }

    /// Makes one change at a time, and sums afresh if any was so large that the sum has lost digits.
    fn apply_singly(&mut self, state: &mut [u8], mut now: f64, changes: &[Change]) -> Result<f64> {
        let mut passed = now.abs();
        for change in changes {
            if now.is_finite() {
                now += self.density.difference(state, now, change.variable(), change.to())?;
                passed = passed.max(now.abs());
            }
            self.density.set(state, change.variable(), change.to());
        }
        let is_sound = now.is_finite() && !has_cancelled(passed, now);
        if is_sound { Ok(now) } else { self.density.log_density(state) }
    }

    /// Whether the state is one that the user's code is spared.
    fn is_spared(&self) -> bool {
        self.access != Access::Incremental && self.is_broken()
    }

    #[inline(always)]
    fn is_broken(&self) -> bool {
        self.sums.as_ref().is_some_and(|sums| !sums.broken().is_empty())
    }

    #[inline(always)]
    fn unless_broken(&self, log_density: f64) -> f64 {
        if self.is_broken() { f64::NEG_INFINITY } else { log_density }
    }
}

/// Moves the first `count` answers to the places that are allowed, and writes −∞ in the others. It
/// works from the back, so that no answer is overwritten before it has moved.
fn spread_answers(out: &mut [f64], mut count: usize, is_allowed: impl Fn(usize) -> bool) {
    for place in (0..out.len()).rev() {
        let allowed = is_allowed(place);
        count -= usize::from(allowed);
        out[place] = if allowed { out[count] } else { f64::NEG_INFINITY };
    }
}

impl Target for Evaluator {
    type Error = Error;

    #[inline]
    fn shape(&self) -> Shape<'_> {
        self.density.shape()
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        let allowed = self.sums.as_ref().is_none_or(|sums| sums.constraints.allow(state));
        if allowed { self.density.log_density(state) } else { Ok(f64::NEG_INFINITY) }
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        self.sums.iter_mut().for_each(|sums| sums.reset(state));
        self.density.reset(state).map(|log_density| self.unless_broken(log_density))
    }

    #[inline]
    fn difference(&mut self, state: &mut [u8], now: f64, i: usize, level: u8) -> Result<f64> {
        match &self.sums {
            Some(sums) if !sums.allows(Change::new(i, state[i], level)) => Ok(f64::NEG_INFINITY),
            _ => self.density.difference(state, now, i, level),
        }
    }

    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        match self.sums {
            None => self.density.differences(state, now, out),
            Some(_) if self.access == Access::Batched => {
                let score = &mut |all: &[u8], out: &mut [f64]| self.log_densities(all, out);
                differences_in_batches(score, state, now, out)
            }
            Some(_) => out.fill(state, |state, i, level| self.difference(state, now, i, level)),
        }
    }

    #[inline]
    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        if let Some(sums) = &mut self.sums {
            if state[variable] == level {
                return;
            }
            sums.shift(Change::new(variable, state[variable], level));
        }
        self.density.set(state, variable, level);
    }

    fn apply(&mut self, state: &mut [u8], now: f64, changes: &[Change]) -> Result<f64> {
        if let Some(sums) = &mut self.sums {
            changes.iter().for_each(|&change| _ = sums.shift(change));
        }
        if self.is_spared() {
            changes.iter().for_each(|c| self.density.set(state, c.variable(), c.to()));
            return Ok(f64::NEG_INFINITY);
        }
        let after = match self.has_huge_term {
            true => self.apply_singly(state, now, changes),
            false => self.density.apply(state, now, changes),
        };
        after.map(|log_density| self.unless_broken(log_density))
    }

    fn undo(&mut self, state: &mut [u8], changes: &[Change]) {
        if self.is_spared() {
            changes.iter().for_each(|c| self.density.set(state, c.variable(), c.from()));
        } else {
            self.density.undo(state, changes);
        }
        if let Some(sums) = &mut self.sums {
            let reversed = changes.iter().map(|c| Change::new(c.variable(), c.to(), c.from()));
            reversed.for_each(|change| _ = sums.shift(change));
        }
    }
}
