//! A depth-first search, which follows the relaxed solution and prunes by its prices.

use newton_core::internal::Random;

use super::bounds::{Bounds, Contradiction};
use super::interval::Interval;
use super::prices::Prices;
use super::program::Program;
use crate::budget::Budget;

/// Prices are renewed once decisions have moved the relaxed solution this far. That doubles so many
/// times while the work is used up, so that a large program still comes to a leaf.
const FIRST_DRIFT: f64 = 0.3;
const DOUBLINGS: u64 = 16;

/// The rounds of pricing before the first decision.
const ROUNDS_AT_THE_ROOT: usize = 3;

/// A relaxed value is rounded up if it is this far above a whole number.
const ROUNDED_UP: f64 = 0.05;

/// The share by which chance may raise a column's rank.
const NOISE: f32 = 0.3;

/// When a search gives up.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub failures: u64,
    pub work: u64,
}

/// A decision, with the way to take the other.
struct Choice {
    mark: usize,
    column: usize,
    other: Interval,
}

pub(super) struct Tree<'a> {
    program: &'a Program,
    pub bounds: Bounds,
    prices: Prices,
    cutoff: f64,
    choices: Vec<Choice>,
    /// The columns to decide, the next one last.
    order: Vec<u32>,
    /// How far decisions have moved the relaxed solution since it was priced.
    drift: f64,
    /// False once it has left a leaf at which propagation had stopped short.
    is_thorough: bool,
    pub best: Option<Vec<f64>>,
}

impl<'a> Tree<'a> {
    /// It looks for solutions that cost at most `cutoff`.
    pub(super) fn new(program: &'a Program, prices: Prices, cutoff: f64) -> Self {
        let (bounds, choices, order) = (Bounds::new(program), Vec::new(), Vec::new());
        Self {
            program,
            bounds,
            prices,
            cutoff,
            choices,
            order,
            drift: f64::INFINITY,
            is_thorough: true,
            best: None,
        }
    }

    pub(super) fn work(&self) -> u64 {
        self.bounds.work + self.prices.work
    }

    /// Returns whether it has looked everywhere.
    pub(super) fn search(
        &mut self,
        effort: Effort,
        random: &mut Random,
        mut budget: Budget,
    ) -> bool {
        let (mut outcome, mut failures, mut charged) = (self.enforce_cutoff(), 0, 0);
        loop {
            if outcome.is_err() {
                let Some(Choice { mark, column, other }) = self.choices.pop() else {
                    return self.is_thorough;
                };
                (failures, self.drift) = (failures + 1, f64::INFINITY);
                self.bounds.back_to(self.program, mark);
                let narrowed = self.bounds.narrow(self.program, column, other);
                outcome = narrowed.and_then(|()| self.enforce_cutoff());
            } else if self.drift > FIRST_DRIFT * (1 << (DOUBLINGS * charged / effort.work)) as f64 {
                outcome = self.price(random);
            } else {
                outcome = self.decide();
            }
            let added = self.work() - std::mem::replace(&mut charged, self.work());
            if failures > effort.failures || charged >= effort.work || budget.charge(added).is_err()
            {
                return false;
            }
        }
    }

    fn enforce_cutoff(&mut self) -> Result<(), Contradiction> {
        self.bounds.require(self.program.cost_row(), self.program.costing(self.cutoff));
        self.bounds.propagate(self.program)
    }

    /// Renews the prices, and the order. Binary columns come first, and of those the ones that the
    /// relaxed solution raises most.
    fn price(&mut self, random: &mut Random) -> Result<(), Contradiction> {
        /// What sorting takes for a column, in terms read.
        const SORTING: u64 = 8;
        let Self { program, bounds, prices, .. } = self;
        for _ in 0..if self.choices.is_empty() { ROUNDS_AT_THE_ROOT } else { 1 } {
            prices.improve(program, &bounds.columns);
            prices.rule_out(program, bounds, self.cutoff)?;
        }
        let mut ranks = Vec::from_iter(bounds.open(program).map(|place| {
            let raised = (prices.values[place] - bounds.columns[place].lower) as f32;
            let noise = 1.0 + NOISE * random.uniform();
            (if program.columns[place].is_binary() { raised * noise } else { -noise }, place as u32)
        }));
        ranks.sort_by(|a, b| a.0.total_cmp(&b.0));
        bounds.work += SORTING * ranks.len() as u64;
        (self.order, self.drift) = (ranks.into_iter().map(|rank| rank.1).collect(), 0.0);
        Ok(())
    }

    /// Rounds the next column. A leaf counts as a contradiction, since nothing better is below it.
    fn decide(&mut self) -> Result<(), Contradiction> {
        let Self { program, bounds, prices, order, .. } = self;
        while order.pop_if(|next| bounds.columns[*next as usize].is_point()).is_some() {}
        let Some(column) = order.last().map(|&column| column as usize) else {
            self.keep_leaf();
            return Err(Contradiction);
        };
        let (own, mark) = (bounds.columns[column], bounds.mark());
        let value = own.nearest((prices.values[column] - ROUNDED_UP).ceil());
        let (taken, other) = match value > own.lower {
            true => (Interval::at_least(value), Interval::at_most(value - 1.0)),
            false => (Interval::at_most(value), Interval::at_least(value + 1.0)),
        };
        self.choices.push(Choice { mark, column, other });
        bounds.decide(program, column, taken)?;
        let binary =
            bounds.narrowed_since(mark).filter(|&place| program.columns[place].is_binary());
        self.drift +=
            binary.map(|place| bounds.columns[place].excess(prices.values[place])).sum::<f64>();
        Ok(())
    }

    /// Continuous columns only follow the others, so their lower bounds are their best values.
    fn keep_leaf(&mut self) {
        let values = Vec::from_iter(self.bounds.columns.iter().map(|bounds| bounds.lower));
        let cost = self.program.cost(&values);
        self.bounds.work += self.program.size();
        let is_allowed = self.program.allows(&values);
        self.is_thorough &= is_allowed;
        if is_allowed && cost <= self.cutoff {
            (self.cutoff, self.best) = (self.program.cutoff(cost), Some(values));
        }
    }
}
