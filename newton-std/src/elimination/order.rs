//! Looks for an order that eliminates every variable within given limits. Effort is counted and
//! never timed, so the same graph always gets the same order.

use rayon::prelude::*;

use super::graph::Graph;
use super::greedy::Greedy;
use super::refusal::Refusal;
use super::tree::Tree;
use crate::budget::{Budget, Spent};
use crate::random::{Purpose, stream};

/// Entries in all cliques that are beyond any machine.
const HOPELESS: f64 = (1_u64 << 63) as f64;

/// Offsets within a table have 32 bits, so no message may take more.
const MOST_BYTES: f64 = u32::MAX as f64 * size_of::<f64>() as f64;

/// Pairs that min-fill may look at for each entry of the best order's cliques. A pair takes about as
/// long as an entry does in all passes together.
const EFFORT: f64 = 0.1;

/// The most pairs that it looks at, in about half a second of one core.
const MOST_EFFORT: f64 = 4e7;

/// More trials seldom shrink the best order by more than this factor.
const LUCK: f64 = 64.0;

/// With so few entries for each variable, no order could save the time that it takes to find.
const CHEAP: f64 = 256.0;

/// Once an order fits, the search ends when this many times the trials that found it have not beaten
/// it, and at least the second figure.
const PATIENCE: usize = 4;
const LEAST_TRIALS: usize = 64;

/// Trials that run side by side, each to beat the best from before them.
const ROUND: usize = 4;

/// Roughly what it takes min-fill to eliminate one variable.
const OPERATIONS_A_TURN: u64 = 4096;

/// What an elimination may take.
#[derive(Clone, Copy, Debug)]
pub(super) struct Room {
    /// Entries in all cliques, as a measure of time.
    pub size: f64,
    pub bytes: f64,
}

impl Room {
    pub(super) fn of_memory(bytes: f64) -> Self {
        Self { size: f64::INFINITY, bytes }
    }

    /// The tree of `order`, if it fits.
    pub(super) fn admit(self, graph: &Graph, order: &[u32]) -> Result<Tree, Refusal> {
        self.check(Tree::new(graph, order, self.ceiling()))
    }

    pub(super) fn check(self, tree: Option<Tree>) -> Result<Tree, Refusal> {
        match tree {
            Some(tree) if self.excess_of(&tree) <= 1.0 => Ok(tree),
            Some(tree) => Err(Refusal::TooWide { bytes: tree.bytes, or_more: false }),
            None => Err(Refusal::TooWide { bytes: self.ceiling(), or_more: true }),
        }
    }

    /// The entries beyond which an order is not followed to its end.
    pub(super) fn ceiling(self) -> f64 {
        (LUCK * self.size).min(HOPELESS)
    }

    /// By what factor tables of this `size` and these `bytes` are too large. They fit up to 1.
    pub(super) fn excess(self, size: f64, bytes: f64) -> f64 {
        (size / self.size).max(bytes / self.bytes.min(MOST_BYTES))
    }

    fn excess_of(self, tree: &Tree) -> f64 {
        self.excess(tree.size, tree.bytes)
    }
}

/// The best of a few sweeps across `graph` and of as many min-fill orders as are worth their time.
pub(super) fn find_order(graph: &Graph, room: Room, budget: Budget) -> Result<Tree, Refusal> {
    let mut best: Option<Tree> = None;
    let cost = |tree: &Tree| tree.size + tree.bytes / size_of::<f64>() as f64;
    let keep_better = |best: &mut Option<Tree>, tree: Option<Tree>| {
        *best = best.take().into_iter().chain(tree).min_by(|a, b| cost(a).total_cmp(&cost(b)));
    };
    let ceiling = |best: &Option<Tree>| best.as_ref().map_or(room.ceiling(), cost);
    for order in sweeps(graph) {
        budget.check()?;
        let tree = Tree::new(graph, &order, ceiling(&best));
        keep_better(&mut best, tree);
    }
    let (mut trials, mut effort, mut found_after) = (0, 0.0, 0);
    loop {
        let is_stale = trials > LEAST_TRIALS.max(PATIENCE * found_after);
        let is_worthwhile = match &best {
            None if trials == 0 => true,
            Some(best) if trials == 0 => {
                room.excess_of(best) > 1.0 || best.size > CHEAP * graph.variables() as f64
            }
            Some(best) if room.excess_of(best) <= 1.0 && is_stale => false,
            Some(best) if room.excess_of(best) <= LUCK => {
                effort < (EFFORT * best.size.min(room.size)).min(MOST_EFFORT)
            }
            _ => trials == 1 && effort < (EFFORT * room.size).min(MOST_EFFORT) / LUCK,
        };
        if !is_worthwhile {
            break;
        }
        let round = trials..trials + if trials == 0 { 1 } else { ROUND };
        trials = round.end;
        let to_beat = ceiling(&best);
        let attempt = |trial| min_fill(graph, to_beat, trial, budget);
        for (tree, work) in round.into_par_iter().map(attempt).collect::<Result<Vec<_>, _>>()? {
            keep_better(&mut best, tree);
            effort += work;
        }
        if ceiling(&best) < to_beat {
            found_after = trials;
        }
    }
    room.check(best)
}

/// Refuses a large graph if a small part of it is too wide already, without reading the rest.
/// `part` makes a [`Graph::part`] of the size that it is asked for.
pub(super) fn probe(
    variables: usize,
    part: impl Fn(usize) -> Graph,
    room: Room,
    budget: Budget,
) -> Result<(), Refusal> {
    const SMALLEST: usize = 64;
    const GROWTH: usize = 4;
    let sizes = std::iter::successors(Some(SMALLEST), |size| size.checked_mul(GROWTH));
    for size in sizes.take_while(|&size| size < variables) {
        let (graph, share) = (part(size), size as f64 / variables as f64);
        let room = Room { size: share * room.size, ..room };
        let is_hopeful = |tree: &Tree| room.excess_of(tree) <= LUCK;
        let swept = sweeps(&graph).map(|order| Tree::new(&graph, &order, room.ceiling()));
        if swept.iter().flatten().any(is_hopeful) {
            continue;
        }
        let greedy = min_fill(&graph, room.ceiling(), 0, budget)?.0;
        if !greedy.as_ref().is_some_and(is_hopeful) {
            let trees = swept.iter().flatten().chain(&greedy);
            let bytes = trees.map(|tree| tree.bytes).fold(HOPELESS, f64::min);
            return Err(Refusal::TooWide { bytes, or_more: true });
        }
    }
    Ok(())
}

/// Orders that cross the graph from one end to the other, which suit lattices and time series: the
/// variables as they are numbered, and breadth first from a far corner.
fn sweeps(graph: &Graph) -> [Vec<u32>; 3] {
    let numbered: Vec<u32> = (0..graph.variables() as u32).collect();
    let (mut is_seen, mut breadth_first) = (vec![false; numbered.len()], Vec::new());
    for &start in &numbered {
        let done = breadth_first.len();
        graph.breadth_first(start, &mut is_seen, &mut breadth_first);
        if let Some(&corner) = breadth_first[done..].last() {
            breadth_first.drain(done..).for_each(|variable| is_seen[variable as usize] = false);
            graph.breadth_first(corner, &mut is_seen, &mut breadth_first);
        }
    }
    breadth_first.reverse();
    [breadth_first, numbered.iter().rev().copied().collect(), numbered]
}

/// One trial's tree, unless it has more than `ceiling` entries, and the work that it took.
fn min_fill(
    graph: &Graph,
    ceiling: f64,
    trial: usize,
    mut budget: Budget,
) -> Result<(Option<Tree>, f64), Spent> {
    let mut greedy = Greedy::new(graph, ceiling, stream(0, Purpose::Order, trial, 0));
    let (mut order, mut size) = (Vec::with_capacity(graph.variables()), 0.0);
    while let Some((variable, separator)) = greedy.best() {
        budget.charge(OPERATIONS_A_TURN)?;
        size += graph.clique_size(variable, &separator);
        if size > ceiling {
            return Ok((None, greedy.work));
        }
        greedy.eliminate(variable);
        order.push(variable);
    }
    Ok((Tree::new(graph, &order, ceiling), greedy.work))
}
