//! Derives every generator from the seed and from what it is for, never from a thread or a lane.

use newton_core::internal::Random;
use newton_core::rand_core::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

/// The stages that draw random numbers. No two share a stream.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Purpose {
    Chain = 1,
    Pilot,
    Anneal,
    Scout,
    Order,
    Block,
    Trap,
    Thrifty,
    Learning,
    Linear,
    Bridge,
}

/// The generator of one replica: a chain at a rung.
pub(crate) fn stream(seed: u64, purpose: Purpose, chain: usize, rung: usize) -> Random {
    let mix = |key: u64, part: u64| SplitMix64::seed_from_u64(key).next_u64() ^ part;
    let key = [purpose as u64, chain as u64, rung as u64, 0].into_iter().fold(seed, mix);
    let mut random = Random::UNSEEDED;
    random.seed(&mut SplitMix64::seed_from_u64(key));
    random
}

/// Puts `items` in a uniformly random order.
pub(crate) fn shuffle<T>(items: &mut [T], random: &mut Random) {
    for last in (1..items.len()).rev() {
        items.swap(last, random.below(last + 1));
    }
}

/// Draws a place with probability in proportion to its weight, of which one must be above 0.
pub(crate) fn choose(random: &mut Random, weights: impl Iterator<Item = f64> + Clone) -> usize {
    let mut left = random.fine_uniform() * weights.clone().sum::<f64>();
    let mut chosen = 0;
    for (place, weight) in weights.enumerate().filter(|(_, weight)| *weight > 0.0) {
        (chosen, left) = (place, left - weight);
        if left < 0.0 {
            break;
        }
    }
    chosen
}
