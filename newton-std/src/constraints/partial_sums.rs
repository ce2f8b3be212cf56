//! Constraints as a chain. While variables are decided in turn, all that matters of the earlier ones
//! is the sums that they have come to. Each different set of sums is a *node*.
//!
//! A sum that can no longer break its constraint is forgotten, and one that can no longer meet it
//! has no node. So whole weights leave few nodes, and a dynamic program can run over them.

use std::sync::Arc;

use super::list::Constraints;
use super::reach::Reach;

/// Stands for any sum that is sure to meet its constraint.
const MET: f64 = f64::INFINITY;

/// The successor of a node at a level which breaks a constraint.
const NO_NODE: u32 = u32::MAX;

/// The nodes after the variables that have been decided.
pub(crate) struct PartialSums<'a> {
    constraints: &'a Constraints,
    /// What the undecided variables can add.
    reach: Reach<'a>,
    /// The constraints that have both decided and undecided variables.
    open: Vec<usize>,
    /// For each node in turn, a sum for each of those.
    sums: Vec<f64>,
    nodes: usize,
}

/// What deciding one variable does.
#[derive(Clone, Debug)]
pub(crate) struct Layer {
    /// The nodes before it.
    pub nodes: usize,
    levels: usize,
    /// Empty if the variable is in no constraint.
    successors: Arc<[u32]>,
}

impl Layer {
    /// That of a variable which leaves each of these `nodes` as it is.
    pub(crate) fn passing(nodes: usize) -> Self {
        Self { nodes, levels: 0, successors: Arc::default() }
    }

    #[inline(always)]
    pub(crate) fn next(&self, node: usize, level: usize) -> Option<usize> {
        if self.successors.is_empty() {
            return Some(node);
        }
        let next = self.successors[node * self.levels + level];
        (next != NO_NODE).then_some(next as usize)
    }
}

impl<'a> PartialSums<'a> {
    /// One node, in which the `held` variables have their levels and no other is decided. `None` if
    /// a constraint cannot be met.
    pub(crate) fn new(
        constraints: &'a Constraints,
        mut reach: Reach<'a>,
        held: impl Iterator<Item = (usize, u8)>,
    ) -> Option<Self> {
        held.for_each(|(variable, level)| reach.decide(variable, level));
        let is_possible = (0..constraints.list.len()).all(|place| reach.can_meet(place, 0.0));
        let first = Self { constraints, reach, open: Vec::new(), sums: Vec::new(), nodes: 1 };
        is_possible.then_some(first)
    }

    pub(crate) fn nodes(&self) -> usize {
        self.nodes
    }

    /// The most variables that any of the sums so far is still waiting for.
    pub(crate) fn undecided(&self) -> usize {
        self.open.iter().map(|&place| self.reach.undecided[place]).max().unwrap_or(0)
    }

    /// The most sums that a node has while `variable` is decided.
    pub(crate) fn width(&self, variable: usize) -> usize {
        self.open.len() + self.constraints.of_variable(variable).count()
    }

    /// Goes on to the nodes after `variable`, which may take these `levels`.
    pub(crate) fn decide(&mut self, variable: usize, levels: &[u8]) -> Layer {
        let Self { constraints, reach, open, .. } = self;
        // A term is 0 at level 0, so this takes the variable out of what the others can add.
        reach.decide(variable, 0);
        let known = open.len();
        let mut terms = vec![vec![0.0; known]; levels.len()];
        for (place, coefficient) in constraints.of_variable(variable) {
            let column = open.iter().position(|&other| other == place).unwrap_or(open.len());
            open.extend((column == open.len()).then_some(place));
            for (terms, &level) in terms.iter_mut().zip(levels) {
                terms.resize(open.len(), 0.0);
                terms[column] = constraints.list[place].term(variable, coefficient, level);
            }
        }

        let (width, mut sums, mut sources) = (open.len(), Vec::new(), Vec::new());
        for (level, terms) in terms.iter().enumerate() {
            for node in 0..self.nodes {
                let before =
                    self.sums[node * known..][..known].iter().chain([&0.0].into_iter().cycle());
                let after = before.zip(terms).map(|(sum, term)| sum + term).zip(&*open);
                sums.extend(after.map_while(|(sum, &place)| match sum {
                    _ if sum == MET || reach.must_meet(place, sum) => Some(MET),
                    _ => reach.can_meet(place, sum).then_some(sum),
                }));
                if sums.len() == (sources.len() + 1) * width {
                    sources.push(node * levels.len() + level);
                }
                sums.truncate(sources.len() * width);
            }
        }
        let mut successors = vec![NO_NODE; self.nodes * levels.len()];
        let nodes = self.nodes;
        self.merge(&sums, sources.len(), |row, node| successors[sources[row]] = node);
        Layer { nodes, levels: levels.len(), successors: successors.into() }
    }

    /// Makes a node of each different one among `count` rows of `sums`, and tells `link` which.
    fn merge(&mut self, sums: &[f64], count: usize, mut link: impl FnMut(usize, u32)) {
        let row = |row: usize| &sums[row * self.open.len()..][..self.open.len()];
        // The rows of each level are nearly in order, which this sort makes use of.
        let mut order = Vec::from_iter(0..count);
        order.sort_by(|&a, &b| row(a).partial_cmp(row(b)).unwrap_or(std::cmp::Ordering::Equal));
        let kept = Vec::from_iter(
            (0..self.open.len()).filter(|&c| self.reach.undecided[self.open[c]] > 0),
        );
        self.sums.clear();
        self.nodes = 0;
        for same in order.chunk_by(|&a, &b| row(a) == row(b)) {
            same.iter().for_each(|&row| link(row, self.nodes as u32));
            self.sums.extend(kept.iter().map(|&column| row(same[0])[column]));
            self.nodes += 1;
        }
        self.open = kept.into_iter().map(|column| self.open[column]).collect();
    }
}
