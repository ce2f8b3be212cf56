//! A pool of blocks. Drawing one that is chosen without regard to the state is an exact Gibbs step.

use std::ops::Range;
use std::sync::Arc;

use newton_core::internal::Random;
use rayon::prelude::*;

use super::block::{Block, Builder};
use super::order::Room;
use super::reduction::Reduction;
use super::refusal::Refusal;
use crate::budget::Spent;
use crate::random::{Purpose, stream};

/// Blocks are added so many at a time, or fewer if they would have more variables than this in all.
pub(super) const BATCH: usize = 24;
const BATCH_VARIABLES: usize = 100_000;

/// Every variable is in at least one of its blocks.
pub(crate) struct Pool {
    pub reduction: Arc<Reduction>,
    blocks: Vec<Block>,
    /// The running sum of the blocks' chances to be chosen.
    chances: Vec<f64>,
    /// The base-2 logarithms of the limits on cliques.
    bits: Range<f64>,
    seed: u64,
}

impl Pool {
    /// Random blocks, each with a limit on its cliques of 2 to a power in `bits`. Small blocks are
    /// quick, and large ones move variables that lock each other.
    pub(crate) fn new(builder: &Builder, bits: Range<f64>, seed: u64) -> Result<Self, Spent> {
        let variables = builder.reduction.graph.variables();
        let mut pool = Self::empty(builder.reduction.clone(), bits, seed);
        pool.add(builder, BATCH, &|_| vec![0.0; variables])?;
        loop {
            let is_left_out = |v: usize| pool.blocks.iter().all(|block| block.is_held[v]);
            let left_out: Vec<f64> = (0..variables).map(|v| f64::from(is_left_out(v))).collect();
            if !left_out.contains(&1.0) {
                return Ok(pool);
            }
            pool.add(builder, 1, &|_| left_out.clone())?;
        }
    }

    fn empty(reduction: Arc<Reduction>, bits: Range<f64>, seed: u64) -> Self {
        Self { reduction, blocks: Vec::new(), chances: Vec::new(), bits, seed }
    }

    /// For each block, its variables from before the reduction, in the order of their elimination.
    pub(crate) fn orders(&self) -> Vec<Vec<u32>> {
        let orders = self.blocks.iter().map(|block| block.schedule.order());
        orders.map(|order| self.reduction.expand_order(order)).collect()
    }

    /// The pool that had these [`orders`](Self::orders), of which there is at least one.
    pub(crate) fn revive(builder: &Builder, orders: &[Vec<u32>]) -> Result<Self, Refusal> {
        let (reduction, room) = (builder.reduction, Room::of_memory(builder.bytes));
        let mut pool = Self::empty(reduction.clone(), 0.0..0.0, 0);
        for order in orders {
            let tree = room.admit(&reduction.graph, &reduction.contract_order(order))?;
            pool.push(Block::new(reduction, tree));
        }
        Ok(pool)
    }

    /// Adds at `most` so many blocks, each of which spares the variables that `weigh` favours.
    pub(super) fn add(
        &mut self,
        from: &Builder,
        most: usize,
        weigh: Importance,
    ) -> Result<(), Spent> {
        let count = BATCH_VARIABLES.div_ceil(from.reduction.graph.variables().max(1)).min(most);
        let build = |number| {
            let mut random = stream(self.seed, Purpose::Block, number, 0);
            let bits =
                self.bits.start + (self.bits.end - self.bits.start) * f64::from(random.uniform());
            from.block(libm::exp2(bits), &weigh(&mut random), random)
        };
        let numbers = self.blocks.len()..self.blocks.len() + count;
        let blocks = numbers.into_par_iter().map(build).collect::<Result<Vec<_>, _>>()?;
        blocks.into_iter().for_each(|block| self.push(block));
        Ok(())
    }

    fn push(&mut self, block: Block) {
        // A block that takes four times as long is chosen half as often.
        let chance = 1.0 / libm::sqrt(block.work.max(1) as f64);
        self.chances.push(self.chances.last().unwrap_or(&0.0) + chance);
        self.blocks.push(block);
    }

    pub(super) fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    pub(crate) fn choose(&self, random: &mut Random) -> &Block {
        let (last, earlier) = self.chances.split_last().expect("a pool has a block");
        let threshold = f64::from(random.uniform()) * last;
        &self.blocks[earlier.partition_point(|&sum| sum <= threshold)]
    }

    /// The share of the variables that a block holds, on average.
    pub(crate) fn held_share(&self) -> f64 {
        let all = self.blocks.iter().flat_map(|block| &block.is_held);
        all.clone().filter(|&&is_held| is_held).count() as f64 / all.count().max(1) as f64
    }

    /// The mean work of a step, in table entries read.
    pub(crate) fn work(&self) -> u64 {
        let weighted: f64 = self.blocks.iter().map(|block| libm::sqrt(block.work as f64)).sum();
        (weighted / self.chances[self.chances.len() - 1]) as u64
    }
}

/// Gives each variable a weight from 0 to 1, for one block.
type Importance<'a> = &'a (dyn Fn(&mut Random) -> Vec<f64> + Sync);
