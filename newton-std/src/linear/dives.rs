//! Large neighbourhood search: keeps most of a solution, and has a tree look through the rest.

use newton_core::internal::Random;

use super::bounds::{Bounds, Contradiction};
use super::part::Part;
use super::prices::Prices;
use super::program::Program;
use super::release::Release;
use super::tree::{Effort, Tree};
use crate::budget::Budget;

/// The whole program is priced until the error is this share of the bound, or for so many rounds. The
/// rounds that take more work than that are made between dives.
const PRICED: f64 = 1e-4;
const ROUNDS: usize = 96;
const FIRST_PRICING: u64 = 60_000_000;

const EFFORT: Effort = Effort { failures: 40, work: 60_000_000 };

/// The share of a solution that is let go of at first, and the factor by which it adapts.
const FIRST_SHARE: f64 = 0.2;
const ADAPTATION: f64 = 1.1;

/// After so many dives in vain, it starts again from nothing.
const MOST_IDLE: u32 = 100;

/// Columns are no longer fixed once contradictions have made it read the program this often.
const MOST_PASSES: u64 = 16;

/// A part has about this many terms at most.
const MOST_TERMS: usize = 100_000;

pub(crate) struct Dives {
    bounds: Bounds,
    prices: Prices,
    rounds: usize,
    /// For each kind of release, the share that it lets go of and the work that it has had.
    shares: [f64; 3],
    spent: [u64; 3],
    /// The solution that it works on, which after a restart is not the best.
    present: Option<Vec<f64>>,
    idle: u32,
    /// The dives from nothing that have found nothing, in a row.
    fruitless: u64,
    pub count: u64,
    pub work: u64,
    /// Whether nothing is better than what it has been given or has found.
    pub is_exhausted: bool,
}

impl Dives {
    pub(crate) fn new(program: &Program) -> Self {
        let mut bounds = Bounds::new(program);
        Self {
            is_exhausted: bounds.propagate(program).is_err(),
            bounds,
            prices: Prices::new(program),
            rounds: 0,
            shares: [FIRST_SHARE; 3],
            spent: [0; 3],
            present: None,
            idle: MOST_IDLE,
            fruitless: 0,
            count: 0,
            work: 0,
        }
    }

    /// Goes on from this solution, once it has dived from nothing.
    pub(crate) fn adopt(&mut self, values: Vec<f64>) {
        self.idle = if self.count == 0 { MOST_IDLE } else { 0 };
        self.present = Some(values);
    }

    /// Whether it has yet to make its first dive.
    pub(crate) fn is_starting(&self) -> bool {
        self.count == 0
    }

    /// A round of pricing or one dive, with at most about this much `work`. Returns what it finds.
    pub(crate) fn turn(
        &mut self,
        program: &Program,
        work: u64,
        random: &mut Random,
        budget: Budget,
    ) -> Option<Vec<f64>> {
        let Self { prices, bounds, .. } = self;
        let is_priced = prices.error <= PRICED * (prices.bound - program.constant).abs()
            && prices.bound.is_finite();
        if !is_priced && self.rounds < ROUNDS && prices.work <= FIRST_PRICING.max(self.work / 2) {
            let before = prices.work;
            prices.improve(program, &bounds.columns);
            (self.rounds, self.work) = (self.rounds + 1, self.work + prices.work - before);
            return None;
        }
        let is_fresh = self.idle >= MOST_IDLE || self.present.is_none();
        let kind =
            (0..Release::ALL.len()).min_by_key(|&kind| self.spent[kind]).filter(|_| !is_fresh);
        let failures = EFFORT.failures * if is_fresh { 1 + self.fruitless } else { 1 };
        let effort = Effort { failures, work: EFFORT.work.min(work) };
        let before = self.work;
        let (found, is_complete) = self.dive(program, kind, effort, random, budget);
        self.idle = if is_fresh || found.is_some() { 0 } else { self.idle + 1 };
        match kind {
            Some(kind) => {
                let factor = if is_complete { ADAPTATION } else { ADAPTATION.recip() };
                self.shares[kind] = (self.shares[kind] * factor).min(1.0);
                self.spent[kind] += self.work - before;
            }
            None => self.fruitless = if found.is_some() { 0 } else { self.fruitless + 1 },
        }
        let is_dearer = |values: &[f64]| {
            self.present
                .as_ref()
                .is_some_and(|present| program.cost(values) > program.cost(present))
        };
        if found.as_ref().is_some_and(|values| self.count > 0 || !is_dearer(values)) {
            self.present.clone_from(&found);
        }
        self.count += 1;
        found
    }

    /// Also says whether the tree has looked through all of its part.
    fn dive(
        &mut self,
        program: &Program,
        kind: Option<usize>,
        effort: Effort,
        random: &mut Random,
        budget: Budget,
    ) -> (Option<Vec<f64>>, bool) {
        let (root, before) = (self.bounds.mark(), self.bounds.work);
        let present = self.present.as_ref().filter(|_| kind.is_some());
        let cutoff = present.map_or(f64::INFINITY, |values| program.cutoff(program.cost(values)));
        let mut is_all = true;
        let part = self.within_cutoff(program, cutoff).and_then(|()| {
            let mark = self.bounds.mark();
            self.fix(
                program,
                kind.map_or(Vec::new(), |kind| self.kept(program, kind, random)),
                budget,
            );
            self.fix(program, self.outside_core(program, random), budget);
            is_all = self.bounds.mark() == mark;
            (!budget.is_spent()).then(|| Part::undominated(program, &mut self.bounds)).transpose()
        });
        self.bounds.back_to(program, root);
        self.work += self.bounds.work - before + 2 * program.size();
        let (found, is_complete) = match part {
            Ok(Some(part)) => {
                let mut tree = Tree::new(&part.program, self.prices.of_part(&part), cutoff);
                let is_complete = tree.search(effort, random, budget);
                self.work += tree.work();
                (tree.best.map(|values| part.expand(&values)), is_complete)
            }
            Ok(None) => (None, false),
            Err(Contradiction) => (None, true),
        };
        self.is_exhausted |= is_all && is_complete;
        (found, is_complete)
    }

    fn within_cutoff(&mut self, program: &Program, cutoff: f64) -> Result<(), Contradiction> {
        self.bounds.require(program.cost_row(), program.costing(cutoff));
        self.prices.rule_out(program, &mut self.bounds, cutoff)
    }

    /// Fixes columns at these values in turn, but for those that the others or the cutoff rule out.
    fn fix(&mut self, program: &Program, values: Vec<(usize, f64)>, mut budget: Budget) {
        let end = self.bounds.work + MOST_PASSES * program.size();
        for (column, value) in values {
            let before = self.bounds.work;
            self.bounds.try_fixing(program, column, value);
            if self.bounds.work > end || budget.charge(self.bounds.work - before).is_err() {
                break;
            }
        }
    }

    /// The present solution's columns with their values, but for a share.
    fn kept(&self, program: &Program, kind: usize, random: &mut Random) -> Vec<(usize, f64)> {
        let Some(values) = &self.present else { return Vec::new() };
        let order = Release::ALL[kind].order(program, &self.prices, values, random);
        let released = (self.shares[kind] * order.len() as f64).ceil() as usize;
        order[released..].iter().rev().map(|&column| (column, values[column])).collect()
    }

    /// If too many columns are open, those about which the prices leave the least doubt, likewise.
    fn outside_core(&self, program: &Program, random: &mut Random) -> Vec<(usize, f64)> {
        let Self { bounds, prices, .. } = self;
        let mut open = Vec::from_iter(bounds.open(program));
        let terms = |&column: &usize| program.by_column[column].len();
        let mut left: usize = open.iter().map(terms).sum();
        if left > MOST_TERMS {
            open.sort_by_cached_key(|&column| {
                (prices.reduced_costs[column].abs() as f32 * (1.0 + random.uniform())).to_bits()
            });
        }
        let is_outside = |column: &usize| {
            left -= terms(column);
            left + terms(column) > MOST_TERMS
        };
        let rounded =
            |column: usize| (column, bounds.columns[column].nearest(prices.values[column].round()));
        open.into_iter().rev().take_while(is_outside).map(rounded).collect()
    }
}
