//! Finds a state that avoids a factor graph's zeros: backtracking with arc consistency, which
//! restarts with the variables that failed most often first.

use newton_core::internal::Random;

use crate::constraints::{Domains, Table};
use crate::model::FactorGraph;
use crate::random::shuffle;
use crate::{Budget, Error, Result};

/// Table entries to read before giving up: some seconds' worth.
const PATIENCE: u64 = 4_000_000_000;

/// The failures before the first restart. Each later one comes a quarter later.
const FIRST_FAILURES: u64 = 50;

/// Moves `state` to an allowed one, keeping its levels where it can. Returns false if the budget or
/// patience ran out first, and an error with proof that there is none.
pub(super) fn search(
    graph: &FactorGraph,
    state: &mut [u8],
    random: &mut Random,
    budget: Budget,
) -> Result<bool> {
    let tables = graph.factors.iter().map(|factor| Table {
        scope: factor.scope.clone(),
        entries: &graph.entries[factor.table.clone()],
    });
    let mut search =
        Backtracking { domains: Domains::new(&graph.levels, tables), budget, reads: 0 };
    if !search.domains.propagate() {
        return Err(Error::impossible());
    }
    let (root, mut order) = (search.domains.mark(), Vec::from_iter(0..state.len()));
    let mut failures = FIRST_FAILURES;
    while !search.has_given_up() {
        shuffle(&mut order, random);
        order.sort_by_key(|&variable| std::cmp::Reverse(search.domains.blame[variable]));
        match search.descend(&order, state, failures) {
            Some(true) => return Ok(true),
            Some(false) => return Err(Error::impossible()),
            None => search.domains.back_to(root),
        }
        failures += failures / 4;
    }
    Ok(false)
}

struct Backtracking<'a> {
    domains: Domains<'a>,
    budget: Budget<'a>,
    reads: u64,
}

impl Backtracking<'_> {
    fn has_given_up(&mut self) -> bool {
        let reads = std::mem::take(&mut self.domains.reads);
        self.reads += reads;
        self.reads >= PATIENCE || self.budget.charge(reads).is_err()
    }

    /// Whether an allowed state exists, which is then in `state`; `None` after too many failures
    /// or on giving up.
    fn descend(&mut self, order: &[usize], state: &mut [u8], mut failures: u64) -> Option<bool> {
        let (mut choices, mut next) = (Vec::new(), 0);
        while let Some(&variable) = order.get(next) {
            if self.has_given_up() {
                return None;
            }
            let (open, wanted) = (&self.domains.open[variable], usize::from(state[variable]));
            let level = (wanted..open.len()).chain(0..wanted).find(|&level| open[level])?;
            state[variable] = level as u8;
            choices.push((next, level, self.domains.mark()));
            let mut consistent = self.close(variable, |other| other != level);
            next += 1;
            while !consistent {
                let Some((position, level, mark)) = choices.pop() else { return Some(false) };
                failures = failures.checked_sub(1)?;
                self.domains.back_to(mark);
                consistent = self.close(order[position], |other| other == level);
                next = position;
            }
        }
        Some(true)
    }

    /// Closes some levels and whatever follows from that. Returns false at a contradiction.
    fn close(&mut self, variable: usize, closes: impl Fn(usize) -> bool) -> bool {
        self.domains.close(variable, closes);
        self.domains.propagate() && self.domains.open[variable].contains(&true)
    }
}
