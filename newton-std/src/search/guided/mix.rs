//! Shares the work among the kinds of move, by what each has lately gained for it.

use newton_core::internal::Random;

use crate::random::choose;

/// The share of the work that is spread evenly, so that no kind is forgotten.
const EVEN_SHARE: f64 = 0.15;

/// What is left of the tallies after each [`Mix::fade`].
const MEMORY: f64 = 0.98;

#[derive(Clone, Copy)]
struct Tally {
    turns: f64,
    work: f64,
    gain: f64,
}

pub(super) struct Mix {
    tallies: Vec<Tally>,
    weights: Vec<f64>,
}

impl Mix {
    pub(super) fn new(kinds: usize) -> Self {
        let tallies = vec![Tally { turns: 1.0, work: 1.0, gain: 0.0 }; kinds];
        Self { tallies, weights: vec![1.0; kinds] }
    }

    /// The place of the kind whose turn it is.
    pub(super) fn draw(&self, random: &mut Random) -> usize {
        choose(random, self.weights.iter().copied())
    }

    /// Enters a turn of a kind.
    pub(super) fn enter(&mut self, kind: usize, work: f64, gain: f64) {
        let tally = &mut self.tallies[kind];
        (tally.turns, tally.work) = (tally.turns + 1.0, tally.work + work);
        tally.gain += gain;
    }

    /// Shares the work anew, and lets the past count for less.
    pub(super) fn fade(&mut self) {
        let rate = |tally: &Tally| tally.gain / tally.work + f64::MIN_POSITIVE;
        let total: f64 = self.tallies.iter().map(rate).sum();
        let even = EVEN_SHARE / self.tallies.len() as f64;
        for (tally, weight) in self.tallies.iter_mut().zip(&mut self.weights) {
            *weight = (even + (1.0 - EVEN_SHARE) * rate(tally) / total) * tally.turns / tally.work;
            if tally.turns > 1.0 {
                tally.turns *= MEMORY;
                tally.work *= MEMORY;
                tally.gain *= MEMORY;
            }
        }
    }
}

/// What a move that was made is worth, given its gain in units of the temperature. A move along a
/// plateau counts too, and one lucky move cannot outweigh all others for long.
pub(super) fn worth(gain: f64) -> f64 {
    const ALONG_A_PLATEAU: f64 = 0.1;
    const MOST: f64 = 4.0;
    if gain.abs() > ALONG_A_PLATEAU { gain.abs().min(MOST) } else { ALONG_A_PLATEAU }
}
