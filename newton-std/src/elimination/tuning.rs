//! Fits a pool to its network. Held variables can lock a group of others through zeros, in nearly
//! every random block. Trial chains then disagree about that group, and blocks are added that spare it.

use newton_core::internal::Random;
use rayon::prelude::*;

use super::block::Builder;
use super::network::Temperature;
use super::pool::{BATCH, Pool};
use super::refusal::Refusal;
use super::tables::Tables;
use crate::budget::Spent;

/// The steps of a chain that are counted in the first round. Each round has this many more, so that
/// its blocks aim at slower modes.
const STEPS: usize = 32;

/// A block is aimed at the pair of chains that disagree most, out of so many pairs.
const PAIRS: usize = 3;

/// Chains whose shares of a variable's levels are this far apart have all but never met there.
const APART: f64 = 0.95;

/// Chains that try out a pool.
pub(crate) struct Trials<'a> {
    builder: Builder<'a>,
    temperature: Temperature,
    level_starts: Vec<usize>,
    chains: Vec<Trial>,
    /// The blocks that every chain has drawn.
    tried: usize,
    /// The steps that were counted in the last round.
    steps: usize,
    /// That of all rounds and chains, in table entries read.
    pub work: f64,
}

struct Trial {
    state: Vec<u8>,
    random: Random,
    /// How often the chain was at each level in the last round.
    visits: Vec<u16>,
}

impl<'a> Trials<'a> {
    /// Chains from two or more allowed states, each with its generator.
    pub(crate) fn new(builder: Builder<'a>, beta: f64, starts: Vec<(Vec<u8>, Random)>) -> Self {
        let trial = |(state, random): (Vec<u8>, Random)| Trial {
            state: builder.reduction.contract(&state),
            random,
            visits: Vec::new(),
        };
        let chains = starts.into_iter().map(trial).collect();
        let temperature = Temperature::hard(beta.abs());
        let level_starts = builder.reduction.network.level_starts();
        Self { builder, temperature, level_starts, chains, tried: 0, steps: 0, work: 0.0 }
    }

    /// Runs a round: every chain draws each new block once, and then takes the steps that are counted.
    pub(crate) fn run(&mut self, pool: &Pool) -> Result<(), Spent> {
        self.steps += STEPS;
        let Self { builder, temperature, steps, .. } = *self;
        let (starts, untried) = (&self.level_starts, &pool.blocks()[self.tried..]);
        let run = |tables: &mut Tables, Trial { state, random, visits }: &mut Trial| {
            for block in untried {
                builder.budget.check()?;
                block.draw(tables, temperature, state, random);
            }
            *visits = vec![0; starts[state.len()]];
            for _ in 0..steps {
                builder.budget.check()?;
                pool.choose(random).draw(tables, temperature, state, random);
                for (&level, start) in state.iter().zip(starts) {
                    visits[start + usize::from(level)] += 1;
                }
            }
            Ok(())
        };
        let tables = || Tables::new(builder.reduction, builder.budget.runtime.isa());
        self.chains.par_iter_mut().try_for_each_init(tables, run)?;
        let of_a_chain =
            untried.iter().map(|block| block.work).sum::<u64>() + steps as u64 * pool.work();
        self.work += of_a_chain as f64 * self.chains.len() as f64;
        self.tried = pool.blocks().len();
        Ok(())
    }

    /// Adds blocks to `pool` that spare the variables on which chains disagreed in the last round.
    pub(crate) fn extend(&self, pool: &mut Pool) -> Result<(), Spent> {
        let importance = |random: &mut Random| {
            let count = self.chains.len();
            let pairs = (0..PAIRS).map(|_| {
                let one = random.below(count);
                let distances = self.distances(one, (one + 1 + random.below(count - 1)) % count);
                // Squares leave little of the distances that are only noise.
                distances.map(|distance| distance * distance).collect::<Vec<f64>>()
            });
            let weight =
                |squares: &[f64]| squares.iter().map(|square| square * square).sum::<f64>();
            pairs.max_by(|a, b| weight(a).total_cmp(&weight(b))).unwrap_or_default()
        };
        pool.add(&self.builder, BATCH, &importance)
    }

    /// Whether, in the last round, there was a variable at which two chains never met.
    pub(crate) fn are_apart(&self) -> bool {
        let mut pairs =
            (0..self.chains.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
        pairs.any(|(one, other)| self.distances(one, other).any(|distance| distance > APART))
    }

    /// Where the chains ended, unless rounding would spoil the draws there.
    pub(crate) fn into_states(self) -> Result<Vec<Vec<u8>>, Refusal> {
        let (reduction, beta) = (self.builder.reduction, self.temperature.beta);
        let checked = |chain: &Trial| {
            reduction.check_state(beta, &chain.state)?;
            Ok(reduction.expand(&chain.state))
        };
        self.chains.iter().map(checked).collect()
    }

    /// For each variable, the total variation distance between two chains' visits.
    fn distances(&self, one: usize, other: usize) -> impl Iterator<Item = f64> {
        let [one, other] = [one, other].map(|chain| &self.chains[chain].visits);
        self.level_starts.windows(2).map(|ends| {
            let gaps = (ends[0]..ends[1]).map(|level| f64::from(one[level].abs_diff(other[level])));
            gaps.sum::<f64>() / (2 * self.steps) as f64
        })
    }
}
