//! Budgets: a density over subsets, held to a count or to a limit on their cost.

use std::sync::Arc;

use newton_core::internal::{Isa, Random};
use newton_core::{Change, Differences, Shape, Target};

use super::facility::Problem;
use super::{Clamp, Density};
use crate::random::shuffle;
use crate::{Error, Result};

/// Which subsets are allowed. The items of a subset are the variables at level 1.
#[derive(Clone, Debug)]
pub(crate) struct Budget {
    /// `None` for a count, which must be met exactly.
    costs: Option<Arc<[u64]>>,
    limit: u64,
    /// See [`Budget::worth`].
    worth: f64,
}

impl Budget {
    /// Exactly `count` items.
    pub(crate) fn count(count: usize) -> Self {
        Self { costs: None, limit: count as u64, worth: 0.0 }
    }

    /// Items whose `costs` add up to at most `limit`.
    pub(crate) fn cost(costs: Vec<u64>, limit: u64) -> Self {
        Self { costs: Some(costs.into()), limit, worth: 0.0 }
    }

    /// Says roughly how much log density a unit of cost buys. Informed exchanges then judge items
    /// by what they gain beyond that, or they would only propose to trade cheap items for dear
    /// ones. The target stays the same.
    pub(crate) fn worth(self, worth: f64) -> Self {
        Self { worth, ..self }
    }

    /// Whether every single flip breaks it.
    pub(crate) fn is_count(&self) -> bool {
        self.costs.is_none()
    }

    /// What `item` adds to the cost by moving to `level`.
    #[inline]
    fn price(&self, item: usize, level: u8) -> i128 {
        let cost = i128::from(self.costs.as_ref().map_or(1, |costs| costs[item]));
        if level == 1 { cost } else { -cost }
    }

    fn spent(&self, state: &[u8]) -> i128 {
        (0..state.len()).filter(|&item| state[item] == 1).map(|item| self.price(item, 1)).sum()
    }

    #[inline]
    fn allows(&self, spent: i128) -> bool {
        if self.is_count() { spent == self.limit.into() } else { spent <= self.limit.into() }
    }
}

/// A density of binary variables, with the log density −∞ outside a budget.
pub(crate) struct Budgeted {
    inner: Box<dyn Density>,
    budget: Budget,
    spent: i128,
    /// Scratch: the partners of an exchange that fit.
    fitting: Vec<u32>,
}

impl Budgeted {
    pub(crate) fn new(inner: Box<dyn Density>, budget: Budget) -> Result<Self> {
        let (items, limit) = (inner.shape().variables(), budget.limit);
        match budget.costs.as_ref().map(|costs| costs.len()) {
            None if limit > items as u64 => {
                Err(Error::input(format!("cannot choose {limit} items out of {items}")))
            }
            Some(found) if found != items => {
                Err(Error::input(format!("found {found} costs for {items} items")))
            }
            _ => Ok(Self::unchecked(inner, budget)),
        }
    }

    fn unchecked(inner: Box<dyn Density>, budget: Budget) -> Self {
        Self { inner, budget, spent: 0, fitting: Vec::new() }
    }

    fn within(&self, log_density: f64) -> f64 {
        if self.budget.allows(self.spent) { log_density } else { f64::NEG_INFINITY }
    }
}

impl Target for Budgeted {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        self.inner.shape()
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        let allowed = self.budget.allows(self.budget.spent(state));
        if allowed { self.inner.log_density(state) } else { Ok(f64::NEG_INFINITY) }
    }

    fn reset(&mut self, state: &[u8]) -> Result<f64> {
        self.spent = self.budget.spent(state);
        self.inner.reset(state).map(|log_density| self.within(log_density))
    }

    fn difference(&mut self, state: &mut [u8], now: f64, item: usize, level: u8) -> Result<f64> {
        let allowed = self.budget.allows(self.spent + self.budget.price(item, level));
        if allowed { self.inner.difference(state, now, item, level) } else { Ok(f64::NEG_INFINITY) }
    }

    fn set(&mut self, state: &mut [u8], item: usize, level: u8) {
        if state[item] != level {
            self.spent += self.budget.price(item, level);
            self.inner.set(state, item, level);
        }
    }

    fn apply(&mut self, state: &mut [u8], now: f64, changes: &[Change]) -> Result<f64> {
        self.spent += changes.iter().map(|c| self.budget.price(c.variable(), c.to())).sum::<i128>();
        self.inner.apply(state, now, changes).map(|log_density| self.within(log_density))
    }

    fn undo(&mut self, state: &mut [u8], changes: &[Change]) {
        self.spent -= changes.iter().map(|c| self.budget.price(c.variable(), c.to())).sum::<i128>();
        self.inner.undo(state, changes);
    }
}

impl Density for Budgeted {
    fn fork(&self, isa: Isa) -> Box<dyn Density> {
        Box::new(Self::unchecked(self.inner.fork(isa), self.budget.clone()))
    }

    fn work(&self) -> u64 {
        self.inner.work()
    }

    /// The fixed items go inside, and the free ones share what is left of the budget.
    fn conditioned(&self, clamp: &Clamp) -> Result<Option<Box<dyn Density>>> {
        let held: Vec<u8> = clamp.expand(&vec![0; clamp.free().len()]).collect();
        let (taken, limit) = (self.budget.spent(&held), self.budget.limit);
        let most = taken + clamp.free().len() as i128;
        if self.budget.is_count() && !(taken..=most).contains(&limit.into()) {
            return Err(Error::input(format!(
                "the fixed variables allow a count from {taken} to {most}, not {limit}"
            )));
        }
        let limit = u64::try_from(i128::from(limit) - taken).map_err(|_| {
            Error::input(format!("the fixed items cost {taken}, over the budget of {limit}"))
        })?;
        let free = |costs: &Arc<[u64]>| clamp.free().iter().map(|&i| costs[i as usize]).collect();
        let budget = Budget { costs: self.budget.costs.as_ref().map(free), limit, ..self.budget };
        Ok(Some(Box::new(Self::unchecked(clamp.hold(&*self.inner)?, budget))))
    }

    /// Drops items at random while over the budget, or adds them while under a count.
    fn repair(&self, state: &mut [u8], random: &mut Random) -> Result<()> {
        let mut spent = self.budget.spent(state);
        let level = u8::from(spent < self.budget.limit.into());
        let mut items: Vec<_> = (0..state.len()).filter(|&item| state[item] != level).collect();
        shuffle(&mut items, random);
        for item in items {
            if self.budget.allows(spent) {
                break;
            }
            state[item] = level;
            spent += self.budget.price(item, level);
        }
        Ok(())
    }

    fn budget(&self) -> Option<&Budget> {
        Some(&self.budget)
    }

    fn unbudgeted_differences(
        &mut self,
        state: &mut [u8],
        now: f64,
        out: &mut Differences<'_>,
    ) -> Result<()> {
        self.inner.differences(state, now, out)?;
        let variables = out.variables();
        if let Some(flips) = out.flips().filter(|_| self.budget.worth != 0.0) {
            for (slot, difference) in flips.iter_mut().enumerate() {
                let item = variables.get(slot);
                let price = self.budget.price(item, state[item] ^ 1) as i64;
                *difference -= (self.budget.worth * price as f64) as f32;
            }
        }
        Ok(())
    }

    fn pivot(&self) -> Option<u8> {
        self.inner.pivot().or(Some(1))
    }

    fn exchanges(
        &mut self,
        state: &mut [u8],
        now: f64,
        item: usize,
        partners: &[u32],
        out: &mut [f64],
    ) -> Result<()> {
        if self.budget.is_count() {
            return self.inner.exchanges(state, now, item, partners, out);
        }
        let (budget, level) = (&self.budget, state[item]);
        let spent = self.spent + budget.price(item, level ^ 1);
        let fits = |partner: &u32| budget.allows(spent + budget.price(*partner as usize, level));
        self.fitting.clear();
        self.fitting.extend(partners.iter().copied().filter(fits));
        let mut found = self.fitting.len();
        self.inner.exchanges(state, now, item, &self.fitting, &mut out[..found])?;
        // Spread the answers from the back, so that none is overwritten before it has moved.
        for (place, partner) in partners.iter().enumerate().rev() {
            found -= usize::from(fits(partner));
            out[place] = if fits(partner) { out[found] } else { f64::NEG_INFINITY };
        }
        Ok(())
    }

    fn facility(&self) -> Option<&Arc<Problem>> {
        self.inner.facility()
    }
}

/// [`Density::exchanges`] for any density: flips `variable`, and asks for each partner's flip.
pub(super) fn exchanges_by_flips<D: Density + ?Sized>(
    density: &mut D,
    state: &mut [u8],
    now: f64,
    variable: usize,
    partners: &[u32],
    out: &mut [f64],
) -> Result<()> {
    let level = state[variable];
    let first = density.difference(state, now, variable, level ^ 1)?;
    density.set(state, variable, level ^ 1);
    let answered = out.iter_mut().zip(partners).try_for_each(|(out, &partner)| {
        *out = if first.is_finite() {
            first + density.difference(state, now + first, partner as usize, level)?
        } else {
            // There are no differences from a forbidden state.
            let mut exchanged = state.to_vec();
            exchanged[partner as usize] = level;
            density.log_density(&exchanged)? - now
        };
        Ok(())
    });
    density.set(state, variable, level);
    answered
}
