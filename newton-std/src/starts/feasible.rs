//! Finds a state that avoids a factor graph's zeros: backtracking with arc consistency, which
//! restarts with the variables that failed most often first.

use newton_core::internal::Random;

use crate::clock::Clock;
use crate::model::FactorTables;
use crate::random::shuffle;
use crate::{Error, Result};

/// Table entries to read before giving up: some seconds' worth.
const PATIENCE: u64 = 2_000_000_000;

/// Entries to read between two looks at the clock, and before the first: some milliseconds' worth.
const BETWEEN_LOOKS: u64 = 1 << 20;

/// Moves `state` to an allowed one, keeping its levels where it can. Returns false if time or
/// patience ran out first, and an error with proof that there is none.
pub(super) fn search(
    tables: &FactorTables,
    state: &mut [u8],
    random: &mut Random,
    clock: Clock,
) -> Result<bool> {
    let mut search = Search::new(tables, clock);
    let constraints = (0..tables.graph.factors.len()).filter(|&factor| search.has_zero[factor]);
    if !search.propagate(constraints.collect()) {
        return Err(Error::impossible());
    }
    let (root, mut order) = (search.trail.len(), Vec::from_iter(0..state.len()));
    let mut failures_allowed = 50;
    while !search.has_given_up() {
        shuffle(&mut order, random);
        order.sort_by_key(|&variable| std::cmp::Reverse(search.blame[variable]));
        match search.descend(&order, state, failures_allowed) {
            Some(true) => return Ok(true),
            Some(false) => return Err(Error::impossible()),
            None => search.back_to(root),
        }
        failures_allowed += failures_allowed / 4;
    }
    Ok(false)
}

struct Search<'a> {
    tables: &'a FactorTables,
    has_zero: Vec<bool>,
    /// Whether each level of each variable is still open.
    open: Vec<Vec<bool>>,
    /// The levels closed so far, in order.
    trail: Vec<(usize, usize)>,
    /// How many failures each variable had a part in.
    blame: Vec<u32>,
    queued: Vec<bool>,
    reads: u64,
    clock: Clock<'a>,
    /// The reads after which the clock is looked at next.
    next_look: u64,
}

impl<'a> Search<'a> {
    fn new(tables: &'a FactorTables, clock: Clock<'a>) -> Self {
        let graph = &tables.graph;
        let entries = graph.factors.iter().map(|factor| &graph.entries[factor.table.clone()]);
        Self {
            tables,
            has_zero: entries.map(|table| table.contains(&f64::NEG_INFINITY)).collect(),
            open: graph.levels.iter().map(|&levels| vec![true; levels.into()]).collect(),
            trail: Vec::new(),
            blame: vec![0; graph.levels.len()],
            queued: vec![false; graph.factors.len()],
            reads: 0,
            clock,
            next_look: BETWEEN_LOOKS,
        }
    }

    fn has_given_up(&mut self) -> bool {
        if self.reads >= self.next_look && self.reads < PATIENCE && !self.clock.is_up() {
            self.next_look = self.reads + BETWEEN_LOOKS;
        }
        self.reads >= self.next_look
    }

    /// Whether an allowed state exists, which is then in `state`; `None` after too many failures
    /// or on giving up.
    fn descend(&mut self, order: &[usize], state: &mut [u8], mut failures: u64) -> Option<bool> {
        let (mut choices, mut next) = (Vec::new(), 0);
        while let Some(&variable) = order.get(next) {
            if self.has_given_up() {
                return None;
            }
            let (open, wanted) = (&self.open[variable], usize::from(state[variable]));
            let level = (wanted..open.len()).chain(0..wanted).find(|&level| open[level])?;
            state[variable] = level as u8;
            choices.push((next, level, self.trail.len()));
            let mut consistent = self.close(variable, |other| other != level);
            next += 1;
            while !consistent {
                let Some((position, level, mark)) = choices.pop() else { return Some(false) };
                failures = failures.checked_sub(1)?;
                self.back_to(mark);
                consistent = self.close(order[position], |other| other == level);
                next = position;
            }
        }
        Some(true)
    }

    fn back_to(&mut self, mark: usize) {
        self.trail.drain(mark..).for_each(|(variable, level)| self.open[variable][level] = true);
    }

    /// Closes some levels and whatever follows from that. Returns false at a contradiction.
    fn close(&mut self, variable: usize, closes: impl Fn(usize) -> bool) -> bool {
        let mut queue = Vec::new();
        self.narrow(variable, closes, &mut queue);
        self.propagate(queue) && self.open[variable].contains(&true)
    }

    fn narrow(&mut self, variable: usize, closes: impl Fn(usize) -> bool, queue: &mut Vec<usize>) {
        let before = self.trail.len();
        for (level, open) in self.open[variable].iter_mut().enumerate() {
            if closes(level) && std::mem::take(open) {
                self.trail.push((variable, level));
            }
        }
        for touch in self.tables.touches[variable].iter().filter(|_| self.trail.len() > before) {
            let factor = touch.factor as usize;
            if self.has_zero[factor] && !std::mem::replace(&mut self.queued[factor], true) {
                queue.push(factor);
            }
        }
    }

    /// Closes every level that no allowed entry of a queued factor still uses.
    fn propagate(&mut self, mut queue: Vec<usize>) -> bool {
        let (graph, mut used) = (&self.tables.graph, Vec::new());
        while let Some(index) = queue.pop() {
            self.queued[index] = false;
            let (scope, table) = (&graph.factors[index].scope, graph.factors[index].table.clone());
            self.reads += (table.len() * scope.len()) as u64 + 16;
            used.clear();
            used.resize(scope.len(), [false; 256]);
            let mut possible = false;
            for (place, entry) in graph.entries[table].iter().enumerate() {
                let levels =
                    scope.iter().map(|&(i, stride)| (i, place / stride % self.open[i].len()));
                if entry.is_finite() && levels.clone().all(|(i, level)| self.open[i][level]) {
                    used.iter_mut().zip(levels).for_each(|(used, (_, level))| used[level] = true);
                    possible = true;
                }
            }
            if !possible {
                scope.iter().for_each(|&(variable, _)| self.blame[variable] += 1);
                queue.iter().for_each(|&factor| self.queued[factor] = false);
                return false;
            }
            for (&(variable, _), used) in scope.iter().zip(&used) {
                self.narrow(variable, |level| !used[level], &mut queue);
            }
        }
        true
    }
}
