//! Exact answers, from a tree that eliminates every variable.

use std::sync::Arc;

use newton_core::internal::Random;

use super::narrow::Narrow;
use super::network::Temperature;
use super::reduction::Reduction;
use super::refusal::Refusal;
use super::schedule::Schedule;
use super::tables::{Pass, Tables};
use crate::budget::{Budget, Spent};

/// A network with all its messages. Its answers are about the variables from before the reduction.
pub(crate) struct Eliminated {
    reduction: Arc<Reduction>,
    schedule: Schedule,
    tables: Tables,
    /// The logarithm of the sum, or the largest log density.
    pub log_value: f64,
    /// The entries of all cliques.
    pub size: u64,
}

impl Narrow {
    /// Sums exp(`beta` U) over all states. `beta` is the one that the order was found for.
    pub(crate) fn sum(self, beta: f64, budget: Budget) -> Result<Eliminated, Refusal> {
        let summed = self.sum_again(beta, budget)?;
        summed.reduction.check_sum(beta.abs(), summed.tables.depth, summed.log_value)?;
        Ok(summed)
    }

    /// The same for a stored run, whose rounding was judged when it began.
    pub(crate) fn sum_again(self, beta: f64, budget: Budget) -> Result<Eliminated, Refusal> {
        let beta = beta.abs();
        self.ascend(beta, budget, |tables, pass| tables.sum(pass, Temperature::hard(beta)))
    }

    /// Finds the largest log density.
    pub(crate) fn maximum(self, budget: Budget) -> Result<Eliminated, Refusal> {
        let best = self.ascend(1.0, budget, Tables::maximum)?;
        best.reduction.check_maximum(best.tables.depth, best.log_value).map(|()| best)
    }

    fn ascend(
        self,
        beta: f64,
        budget: Budget,
        pass: impl FnOnce(&mut Tables, Pass) -> Result<f64, Spent>,
    ) -> Result<Eliminated, Refusal> {
        let Self { reduction, tree } = self;
        let schedule = Schedule::new(&reduction.network, &tree);
        let mut tables = Tables::new(&reduction, budget.runtime.isa());
        let value =
            pass(&mut tables, Pass { schedule: &schedule, state: &[], budget: Some(budget) })?;
        if value == f64::NEG_INFINITY {
            return Err(Refusal::Impossible);
        }
        let log_value = value + beta * reduction.constant;
        Ok(Eliminated { log_value, size: tree.size as u64, reduction, schedule, tables })
    }
}

impl Eliminated {
    /// After a sum, an independent draw.
    pub(crate) fn draw(&self, random: &mut Random) -> Vec<u8> {
        let mut state = vec![0; self.schedule.buckets.len()];
        self.tables.draw(&self.schedule, &mut state, random);
        self.reduction.expand(&state)
    }

    /// After a sum, each variable's distribution.
    pub(crate) fn marginals(&self, budget: Budget) -> Result<Vec<Vec<f64>>, Spent> {
        let mut marginals = vec![Vec::new(); self.schedule.buckets.len()];
        self.tables.marginals(&self.schedule, budget, &mut |variable, weights| {
            // Dividing by the sum keeps rounding from making a probability larger than 1.
            let total: f64 = weights.iter().sum();
            marginals[variable] = weights.iter().map(|weight| weight / total).collect();
        })?;
        Ok(self.reduction.expand_marginals(marginals))
    }

    /// After a maximum, the `count` best states in order, or all that are allowed if there are fewer.
    pub(crate) fn best_states(&self, count: usize) -> impl Iterator<Item = Vec<u8>> {
        let states = self.tables.best_states(&self.schedule, count);
        states.map(|state| self.reduction.expand(&state))
    }

    /// The variables in the order of their elimination.
    pub(crate) fn order(&self) -> Vec<u32> {
        self.reduction.expand_order(self.schedule.order())
    }
}
