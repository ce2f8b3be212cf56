//! A few rows that cannot all be met, with proof.

use std::collections::HashMap;

use newton_core::internal::Random;

use super::bounds::Bounds;
use super::prices::Prices;
use super::program::Program;
use super::tree::{Effort, Tree};
use crate::budget::Budget;

/// The terms that may be read for one proof, and for all that make a conflict smaller, at the least.
const LEAST_WORK: u64 = 1 << 16;
const LEAST_SHRINKING: u64 = 1 << 25;

/// With less error than this, the relaxed program has a solution.
const SETTLED: f64 = 1e-9;

/// The most rows that a message names.
const LISTED: usize = 8;

/// Tries to prove, with about so much `work`, that these `rows` cannot all be met. Returns as few of
/// them as it can still prove that of, with as much work again.
pub(crate) fn conflict(
    program: &Program,
    rows: &[u32],
    work: u64,
    random: &mut Random,
    budget: Budget,
) -> Option<Vec<u32>> {
    let mut prover = Prover { program, random, budget, spent: 0 };
    let rows = prover.refute(rows, work)?;
    let (for_each, most) =
        (LEAST_WORK.max(2 * prover.spent), prover.spent + work.max(LEAST_SHRINKING));
    Some(shrunk(rows, |rest| {
        (prover.spent < most && !budget.is_spent()).then(|| prover.refute(rest, for_each))
    }))
}

/// The same by propagation alone, which asks nothing of the columns.
pub(crate) fn plain_conflict(program: &Program) -> Option<Vec<u32>> {
    let refute = |rows: &[u32]| {
        let program = program.under(rows);
        let mut bounds = Bounds::new(&program);
        bounds.propagate(&program).err().map(|_| used(rows, &bounds))
    };
    let mut tries = 0..LEAST_SHRINKING / program.size();
    Some(shrunk(refute(&program.constraints())?, |rest| tries.next().map(|_| refute(rest))))
}

/// Leaves out runs of `rows`, ever shorter ones, wherever `refute` finds a conflict among the rest. That
/// returns `None` to give up.
fn shrunk(
    mut rows: Vec<u32>,
    mut refute: impl FnMut(&[u32]) -> Option<Option<Vec<u32>>>,
) -> Vec<u32> {
    let mut length = rows.len().div_ceil(2);
    while length > 0 {
        let mut first = 0;
        while first < rows.len() {
            match refute(&[&rows[..first], &rows[rows.len().min(first + length)..]].concat()) {
                Some(Some(fewer)) => rows = fewer,
                Some(None) => first += length,
                None => return rows,
            }
        }
        length /= 2;
    }
    rows
}

/// Those of the `rows` of a program that its `bounds` have used.
fn used(rows: &[u32], bounds: &Bounds) -> Vec<u32> {
    rows.iter().zip(&bounds.is_used).filter(|row| *row.1).map(|row| *row.0).collect()
}

/// The labels of a few of the `rows`, and how many more there are. Rows that are alike in their bounds
/// and their names take turns with the others, so that every side of a conflict is shown.
pub(crate) fn listed(
    program: &Program,
    rows: &[u32],
    label: impl Fn(usize) -> Option<String>,
) -> String {
    let mut counts = HashMap::new();
    let mut labels = Vec::from_iter(rows.iter().filter_map(|&row| {
        let (label, bounds) = (label(row as usize)?, program.rows[row as usize].bounds);
        let stem: String = label.chars().take_while(|letter| !letter.is_ascii_digit()).collect();
        let count =
            counts.entry((stem, bounds.lower.is_finite(), bounds.upper.is_finite())).or_insert(0);
        *count += 1;
        Some((*count, row, label))
    }));
    labels.sort();
    let more = labels.len().saturating_sub(LISTED);
    labels.truncate(LISTED);
    labels.sort_by_key(|label| label.1);
    let more = (more > 0).then(|| format!("and {more} more like them"));
    Vec::from_iter(labels.into_iter().map(|label| label.2).chain(more)).join(", ")
}

struct Prover<'a> {
    program: &'a Program,
    random: &'a mut Random,
    budget: Budget<'a>,
    spent: u64,
}

impl Prover<'_> {
    /// Those of the `rows` that a proof has used. Without costs, prices whose bound is above 0 are one.
    fn refute(&mut self, rows: &[u32], work: u64) -> Option<Vec<u32>> {
        let program = self.program.under(rows);
        let bounds = Vec::from_iter(program.columns.iter().map(|column| column.bounds));
        let mut prices = Prices::new(&program);
        while prices.bound <= 0.0
            && prices.error > SETTLED
            && prices.work < work / 2
            && !self.budget.is_spent()
        {
            prices.improve(&program, &bounds);
        }
        let mut tree = Tree::new(&program, prices, 0.0);
        let effort = Effort { failures: u64::MAX, work: work.max(tree.work() + 1) };
        let is_refuted = tree.search(effort, self.random, self.budget) && tree.best.is_none();
        self.spent += tree.work() + program.size();
        is_refuted.then(|| used(rows, &tree.bounds))
    }
}
