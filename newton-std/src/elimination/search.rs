//! Looks for the best state of a network that is too wide to eliminate whole.
//!
//! A *descent* anneals a fresh state by block draws. Two states are *merged* by maximising over a
//! block that spares the variables on which they differ, which takes the better one's levels in each
//! region. Descents are merged in pairs, those in pairs again and so on, and all with the best so far.

use std::ops::Range;

use newton_core::internal::Random;

use super::block::Builder;
use super::network::{Network, Temperature};
use super::pool::Pool;
use super::tables::Tables;
use crate::random::{Purpose, stream};

/// The limit on the cliques of a merge, where the two states agree.
const MERGE_LIMIT: f64 = 64.0;

/// A descent takes so many steps, at so many temperatures, for each of which the tables are loaded
/// anew. It then maximises over so many blocks.
const STEPS: usize = 80;
const STAGES: usize = 10;
const MAXIMA: usize = 8;

/// Each round has twice the descents of the one before, up to this many.
const MOST_DESCENTS: usize = 32;

/// Gives an allowed state for the descent with this number.
type Start<'a> = &'a (dyn Fn(usize) -> Vec<u8> + Sync);

/// Works in rounds, each of which has the same result on any threads unless the clock cuts it short.
pub(crate) struct Search<'a> {
    builder: Builder<'a>,
    pool: &'a Pool,
    start: Start<'a>,
    seed: u64,
    /// The inverse temperatures at which a descent typically begins and ends.
    betas: Range<f64>,
    champion: Vec<u8>,
    descents: usize,
}

impl<'a> Search<'a> {
    /// A search that improves on the allowed state `first`.
    pub(crate) fn new(
        builder: Builder<'a>,
        pool: &'a Pool,
        first: &[u8],
        start: Start<'a>,
        seed: u64,
    ) -> Self {
        let (betas, champion) =
            (betas(&builder.reduction.network), builder.reduction.contract(first));
        Self { builder, pool, start, seed, betas, champion, descents: 0 }
    }

    /// The blocks drawn so far.
    pub(crate) fn steps(&self) -> u64 {
        (self.descents * STEPS) as u64
    }

    /// Makes more descents. Returns the best state so far, and the best of this round.
    pub(crate) fn round(&mut self) -> [Vec<u8>; 2] {
        let numbers = self.descents..self.descents + self.descents.clamp(2, MOST_DESCENTS);
        self.descents = numbers.end;
        let random = stream(self.seed, Purpose::Anneal, numbers.end, usize::MAX);
        let winner = self.tournament(numbers);
        self.champion = self.merge([&winner, &self.champion], random);
        [&self.champion, &winner].map(|state| self.builder.reduction.expand(state))
    }

    /// The merger of the descents with these `numbers`.
    fn tournament(&self, numbers: Range<usize>) -> Vec<u8> {
        let random = stream(self.seed, Purpose::Anneal, numbers.start, numbers.len());
        if self.builder.clock.is_up() {
            return self.champion.clone();
        }
        if numbers.len() == 1 {
            return self.descend(numbers.start, random);
        }
        let middle = numbers.start.midpoint(numbers.end);
        let (one, other) = rayon::join(
            || self.tournament(numbers.start..middle),
            || self.tournament(middle..numbers.end),
        );
        self.merge([&one, &other], random)
    }

    fn tables(&self) -> Tables {
        Tables::new(self.builder.reduction, self.builder.clock.runtime.isa())
    }

    /// Anneals a state to a local optimum.
    fn descend(&self, number: usize, mut random: Random) -> Vec<u8> {
        let mut state = self.builder.reduction.contract(&(self.start)(number));
        let mut tables = self.tables();
        // No one temperature suits all networks, so descents begin up to twice as hot or as cold.
        let first = self.betas.start * libm::exp2(f64::from(2.0 * random.uniform() - 1.0));
        for step in (0..STEPS).take_while(|_| !self.builder.clock.is_up()) {
            let progress = (step * STAGES / STEPS) as f64 / (STAGES - 1) as f64;
            let beta = first * libm::pow(self.betas.end / first, progress);
            self.pool.step(&mut tables, Temperature::hard(beta), &mut state, &mut random);
        }
        for _ in (0..MAXIMA).take_while(|_| !self.builder.clock.is_up()) {
            self.pool.choose(&mut random).maximise(&mut tables, &mut state, &mut random);
        }
        state
    }

    /// A state at least as good as both of these allowed ones.
    fn merge(&self, states: [&[u8]; 2], mut random: Random) -> Vec<u8> {
        let [one, other] = states.map(|state| self.builder.reduction.log_density(state));
        let mut merged = states[usize::from(other > one)].to_vec();
        let differs: Vec<f64> =
            states[0].iter().zip(states[1]).map(|(a, b)| f64::from(a != b)).collect();
        if let Ok(block) = self.builder.block(MERGE_LIMIT, &differs, random) {
            block.maximise(&mut self.tables(), &mut merged, &mut random);
        }
        merged
    }
}

/// From where the steeper tables have all their entries within reach, to where the flatter ones have
/// only their best.
fn betas(network: &Network) -> Range<f64> {
    /// The gaps, in nats, between the best and the worst entry of such tables at the two ends.
    const HOT_GAP: f64 = 2.0;
    const COLD_GAP: f64 = 10.0;
    let gaps = network.factors().map(|factor| factor.largest() - factor.least);
    let mut gaps: Vec<f64> = gaps.filter(|&gap| gap > 0.0).collect();
    gaps.sort_by(f64::total_cmp);
    let quartile = |k: usize| gaps.get(gaps.len() * k / 4).copied().unwrap_or(1.0);
    HOT_GAP / quartile(3)..COLD_GAP / quartile(1)
}
