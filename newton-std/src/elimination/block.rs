//! A block: variables that can be eliminated cheaply once all the others are held.

use std::sync::Arc;

use newton_core::internal::Random;

use super::greedy::{Greedy, MOST_NEIGHBOURS};
use super::network::Temperature;
use super::reduction::Reduction;
use super::schedule::Schedule;
use super::tables::{Pass, Tables};
use super::tree::Tree;
use crate::budget::{Budget, Spent};

/// Sparing a variable of full importance makes it 2¹² times less eligible to be held, and justifies
/// a clique 2⁸ times as large. Variables that lock each other are often a dense core of the graph.
const RELUCTANCE_BITS: f64 = 12.0;
const ALLOWANCE_BITS: f64 = 8.0;

pub(crate) struct Block {
    pub(super) schedule: Schedule,
    pub is_held: Vec<bool>,
    /// That of a draw, in table entries read.
    pub work: u64,
}

/// What a block is made from.
#[derive(Clone, Copy)]
pub(crate) struct Builder<'a> {
    pub reduction: &'a Arc<Reduction>,
    /// The most memory for a block's tables. A block whose variables share no table is always allowed.
    pub bytes: f64,
    pub budget: Budget<'a>,
}

impl Builder<'_> {
    /// A state at least as good as both of these allowed ones.
    pub(crate) fn merge(&self, states: [&[u8]; 2], mut random: Random) -> Vec<u8> {
        /// The limit on the cliques where the two agree.
        const LIMIT: f64 = 64.0;
        let [one, other] = states.map(|state| self.reduction.log_density(state));
        let mut merged = states[usize::from(other > one)].to_vec();
        let differs =
            Vec::from_iter(states[0].iter().zip(states[1]).map(|(a, b)| f64::from(a != b)));
        if let Ok(block) = self.block(LIMIT, &differs, random) {
            let tables = &mut Tables::new(self.reduction, self.budget.runtime.isa());
            block.maximise(tables, &mut merged, &mut random);
        }
        merged
    }

    /// A random block whose cliques have about `limit` entries at most. `importance` says for each
    /// variable, from 0 to 1, how much it matters that the block has it.
    pub(super) fn block(
        &self,
        mut limit: f64,
        importance: &[f64],
        random: Random,
    ) -> Result<Block, Spent> {
        const SHRINK: f64 = 4.0;
        loop {
            let tree = self.tree(limit, importance, random)?;
            if tree.bytes <= self.bytes || limit * libm::exp2(ALLOWANCE_BITS) < 1.0 {
                return Ok(Block::new(self.reduction, tree));
            }
            limit /= SHRINK;
        }
    }

    /// Runs min-fill, and whenever the next clique is too large holds one of its variables: most
    /// likely one that has many neighbours and little importance.
    fn tree(&self, limit: f64, importance: &[f64], mut random: Random) -> Result<Tree, Spent> {
        let graph = &self.reduction.graph;
        let eligibility = |&importance: &f64| {
            f64::from(random.uniform()) * libm::exp2(-RELUCTANCE_BITS * importance)
        };
        let eligibility: Vec<f64> = importance.iter().map(eligibility).collect();
        let (mut greedy, mut order) = (Greedy::new(graph, limit, random), Vec::new());
        while let Some((variable, separator)) = greedy.best() {
            self.budget.check()?;
            let size = graph.clique_size(variable, &separator);
            let score =
                |&v: &u32| greedy.degree(v).min(MOST_NEIGHBOURS) as f64 * eligibility[v as usize];
            let clique = separator.iter().copied().chain([variable]);
            let candidate = clique.max_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or(variable);
            let allowance = libm::exp2(ALLOWANCE_BITS * importance[candidate as usize]);
            if separator.is_empty() || size <= limit * allowance {
                greedy.eliminate(variable);
                order.push(variable);
            } else {
                greedy.remove(candidate);
            }
        }
        Ok(Tree::new(graph, &order, f64::INFINITY).expect("there is no ceiling"))
    }
}

impl Block {
    pub(super) fn new(reduction: &Reduction, tree: Tree) -> Self {
        let schedule = Schedule::new(&reduction.network, &tree);
        Self { work: schedule.work(), schedule, is_held: tree.is_held }
    }

    /// Draws the block's variables from their distribution given the others. `state` must be allowed
    /// at `temperature`.
    pub(crate) fn draw(
        &self,
        tables: &mut Tables,
        temperature: Temperature,
        state: &mut [u8],
        random: &mut Random,
    ) {
        if tables.sum(self.pass(state), temperature).is_ok_and(f64::is_finite) {
            tables.draw(&self.schedule, state, random);
        }
    }

    /// Gives the block's variables their best levels given the others.
    pub(crate) fn maximise(&self, tables: &mut Tables, state: &mut [u8], random: &mut Random) {
        if tables.maximum(self.pass(state)).is_ok_and(f64::is_finite) {
            tables.draw(&self.schedule, state, random);
        }
    }

    fn pass<'a>(&'a self, state: &'a [u8]) -> Pass<'a> {
        Pass { schedule: &self.schedule, state, budget: None }
    }
}
