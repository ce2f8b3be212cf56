//! Randomised min-fill: next to be eliminated is the variable that joins the fewest pairs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use newton_core::internal::Random;

use super::graph::Graph;

/// A variable with more neighbours has a table that no memory holds, so its fill is not counted.
pub(super) const MOST_NEIGHBOURS: usize = 48;

/// A graph in the course of its elimination.
pub(super) struct Greedy<'a> {
    graph: &'a Graph,
    /// Sorted. Variables that are gone stay in a list until they are half of it.
    neighbours: Vec<Vec<u32>>,
    degrees: Vec<usize>,
    is_gone: Vec<bool>,
    scores: Vec<u64>,
    /// Scores and their variables. An entry that differs from `scores` is out of date.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    limit: f64,
    /// Each count of pairs is scaled up at random, by at most this share.
    noise: f64,
    random: Random,
    /// Pairs of variables looked at so far.
    pub work: f64,
}

impl<'a> Greedy<'a> {
    /// Cliques of more than `limit` entries come after all others.
    pub(super) fn new(graph: &'a Graph, limit: f64, mut random: Random) -> Self {
        let variables = 0..graph.variables() as u32;
        let neighbours: Vec<_> = variables.clone().map(|v| graph.neighbours(v).to_vec()).collect();
        let mut greedy = Self {
            graph,
            degrees: neighbours.iter().map(Vec::len).collect(),
            neighbours,
            is_gone: vec![false; graph.variables()],
            scores: vec![0; graph.variables()],
            queue: BinaryHeap::new(),
            limit,
            noise: random.uniform().into(),
            random,
            work: 0.0,
        };
        variables.for_each(|variable| greedy.rescore(variable));
        greedy
    }

    /// The variable that is best eliminated next, and its neighbours.
    pub(super) fn best(&mut self) -> Option<(u32, Vec<u32>)> {
        loop {
            let &Reverse((score, variable)) = self.queue.peek()?;
            if !self.is_gone[variable as usize] && self.scores[variable as usize] == score {
                return Some((variable, self.separator(variable)));
            }
            self.queue.pop();
        }
    }

    pub(super) fn degree(&self, variable: u32) -> usize {
        self.degrees[variable as usize]
    }

    /// Removes `variable`, and joins its neighbours to each other.
    pub(super) fn eliminate(&mut self, variable: u32) {
        let separator = self.separator(variable);
        for &one in &separator {
            let list = &mut self.neighbours[one as usize];
            for &other in separator.iter().filter(|&&other| other != one) {
                if let Err(place) = list.binary_search(&other) {
                    list.insert(place, other);
                    self.degrees[one as usize] += 1;
                }
            }
        }
        self.work += separator.len().pow(2) as f64;
        self.remove(variable);
    }

    /// Removes `variable` without joining its neighbours, as when its level is known.
    pub(super) fn remove(&mut self, variable: u32) {
        self.is_gone[variable as usize] = true;
        for other in self.separator(variable) {
            let (list, degree) =
                (&mut self.neighbours[other as usize], &mut self.degrees[other as usize]);
            *degree -= 1;
            if *degree <= MOST_NEIGHBOURS || list.len() > 2 * *degree {
                list.retain(|&v| !self.is_gone[v as usize]);
            }
            self.rescore(other);
        }
    }

    fn separator(&self, variable: u32) -> Vec<u32> {
        let neighbours = self.neighbours[variable as usize].iter().copied();
        neighbours.filter(|&other| !self.is_gone[other as usize]).collect()
    }

    fn rescore(&mut self, variable: u32) {
        /// Above any count of pairs.
        const TOO_LARGE: f64 = 1e9;
        /// The work of the queue, in pairs.
        const OVERHEAD: usize = 10;
        let (list, degree) = (&self.neighbours[variable as usize], self.degree(variable));
        let chance = f64::from(self.random.uniform());
        let cost =
            if degree <= MOST_NEIGHBOURS && self.graph.clique_size(variable, list) <= self.limit {
                self.work += (degree * degree / 2) as f64;
                self.fill(list) * (1.0 + self.noise * chance)
            } else {
                TOO_LARGE + degree as f64
            };
        self.work += OVERHEAD as f64;
        // Positive numbers are ordered as their bits are.
        let score = (cost + chance).to_bits();
        self.scores[variable as usize] = score;
        self.queue.push(Reverse((score, variable)));
    }

    /// The pairs in `scope` that are not yet neighbours, each weighted by its numbers of levels.
    fn fill(&self, scope: &[u32]) -> f64 {
        let pairs_with = |(place, &one): (usize, &u32)| {
            let known = &self.neighbours[one as usize];
            let others = scope[..place].iter().filter(|other| known.binary_search(other).is_err());
            self.graph.levels(one) * others.map(|&other| self.graph.levels(other)).sum::<f64>()
        };
        scope.iter().enumerate().map(pairs_with).sum()
    }
}
